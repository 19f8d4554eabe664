"""Any array-like works, and a bad one raises a ValueError that names it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import ukfse


def raises(message):
    return pytest.raises(ValueError, match=re.escape(message))


def pandas_of(array):
    return pd.Series(array) if array.ndim == 1 else pd.DataFrame(array)


FORMS = {
    "list": lambda a: a.tolist(),
    "float32": lambda a: a.astype(np.float32),
    "longdouble": lambda a: a.astype(np.longdouble),
    "big-endian": lambda a: a.astype(">f8"),
    "column-major": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=0)[::2],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "read-only": lambda a: np.broadcast_to(a, a.shape),
    "masked": lambda a: np.ma.array(np.nan_to_num(a, nan=7), mask=np.isnan(a)),
    "pandas": pandas_of,
    "nullable pandas": lambda a: pandas_of(a).astype("Float64"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_array_gives_the_same_estimates(hand, form):
    log = [a[:300].astype(np.float32).astype(float) for a in (hand.t, hand.gyro, hand.acc, hand.mag)]
    found = ukfse.estimate_imu(*map(FORMS[form], log))
    assert_array_equal(found.attitude, ukfse.estimate_imu(*log).attitude)


def test_a_class_takes_lists_integers_halves_and_series():
    imu = ukfse.ImuEstimator()
    assert imu.update(np.float32(0.01), np.zeros(3, np.float16), [0, 0, 10], pd.Series([0, 20, -40]))
    assert imu.estimate().attitude == pytest.approx([1, 0, 0, 0])


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("gyro", np.transpose, "gyro must have the shape (3000, 3), but has (3, 3000)"),
        ("acc", lambda a: a[1:], "acc must have the shape (3000, 3), but has (2999, 3)"),
        ("mag", lambda a: a[:, 0], "mag must have the shape (3000, 3), but has (3000,)"),
        ("mag", lambda a: [[1, 2, 3], [4]], "mag must hold real numbers"),
        ("acc", lambda a: a + 1j, "acc must hold real numbers"),
        ("gyro", lambda a: a * np.nan, "gyro and acc have no usable sample"),
        ("t", lambda t: t[:0], "t must have the shape (n,) with n > 0"),
        ("t", lambda t: t[:, None], "t must have the shape (n,)"),
        ("t", lambda t: np.where(t == t[7], 0, t), "t runs backwards in row 7"),
        ("t", lambda t: np.where(t == t[7], np.nan, t), "t must be finite, but is nan in row 7"),
        ("t", lambda t: pd.to_datetime(t, unit="s"), "t must hold real numbers"),
        ("t", lambda t: pd.to_datetime(t, unit="s", utc=True), "t must hold real numbers"),
    ],
)
def test_a_bad_imu_log_is_named(hand, name, change, message):
    log = {"t": hand.t, "gyro": hand.gyro, "acc": hand.acc, "mag": hand.mag}
    log[name] = change(log[name])
    with raises(message):
        ukfse.estimate_imu(**log)


def test_bad_readings_are_named(orbit):
    vector, _, star = orbit.readings
    offset = (ukfse.OffsetMagnetometer(1), orbit.mag, orbit.field)
    for readings, message in [
        ([], "readings must list from 1 to 8 sensors"),
        ([vector] * 9, "readings must list from 1 to 8 sensors"),
        (vector, "readings[0] must be (sensor, seen, reference)"),
        ([(0.5, orbit.mag, orbit.field)], "readings[0]: sensor must be a VectorSensor"),
        ([vector[:2]], "readings[0]: reference must be"),
        ([(*star, orbit.field)], "readings[0]: reference must be"),
        ([(*vector[:2], orbit.field[1:])], "readings[0]: reference must have the shape (300, 3)"),
        ([vector, (star[0], orbit.mag)], "readings[1]: seen must have the shape (300, 4)"),
        ([offset, offset], "only one OffsetMagnetometer"),
    ]:
        with raises(message):
            ukfse.estimate_attitude(orbit.t, orbit.gyro, readings)


@pytest.mark.parametrize("sigma", [0, -1, np.inf, np.nan, [1, 1, 1], "wide"])
def test_a_bad_sigma_is_named(sigma):
    with raises("sigma must"):
        ukfse.VectorSensor(sigma)


def test_a_satellite_has_either_a_gyro_or_an_inertia(orbit):
    with raises("either gyro or the setting inertia"):
        ukfse.estimate_attitude(orbit.t, None, orbit.readings)
    with raises("either gyro or the setting inertia"):
        ukfse.estimate_attitude(orbit.t, orbit.gyro, orbit.readings, inertia=[1, 2, 2])
    with raises("either gyro or the setting inertia"):
        ukfse.AttitudeEstimator(inertia=[1, 2, 2]).predict(1, [0, 0, 0])


def test_bad_fixes_are_named(drive):
    for fixes, message in [
        (drive.fixes.position, "fixes must be a GnssFixes"),
        (replace(drive.fixes, t=-drive.t), "fixes.t runs backwards in row 1"),
        (replace(drive.fixes, position=np.degrees(drive.fixes.position)), "it must be in radians"),
        (replace(drive.fixes, velocity=drive.fixes.velocity[:, :2]), "fixes.velocity must have the shape (2000, 3)"),
        (replace(drive.fixes, position_sigma=[1, 1]), "fixes.position_sigma must have the shape (2000, 3)"),
    ]:
        with raises(message):
            ukfse.navigate(drive.t, drive.gyro, drive.acc, fixes)


def test_the_classes_name_a_bad_argument():
    with raises("time runs backwards"):
        ukfse.ImuEstimator().update(-0.01, [0, 0, 0], [0, 0, 9.81])
    with raises("acc must have the shape (3,)"):
        ukfse.ImuEstimator().update(0.01, [0, 0, 0], [0, 9.81])
    with raises("dt must be finite"):
        ukfse.AttitudeEstimator().predict(np.nan)
    with raises("number must be from 0 to 7"):
        ukfse.AttitudeEstimator().update(ukfse.StarTracker(1e-3), [1, 0, 0, 0], number=8)
    navigator = ukfse.Navigator()
    navigator.predict(10, [0, 0, 0], [0, 0, -9.81])
    with raises("t runs backwards"):
        navigator.predict(9, [0, 0, 0], [0, 0, -9.81])
    with raises("it must be in radians"):
        navigator.update(10, [48, 11, 500])
