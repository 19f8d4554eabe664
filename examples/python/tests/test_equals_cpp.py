"""The functions and the classes give just what reference.cpp gets from the C++ classes."""

import os
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import ukfse

IMU_SETTINGS = {"gyro_noise": 2e-3, "motion_range": 0.3}
IMU_MEMBERS = """attitude attitude_ned sigma bias rate covariance heading_sigma inclination_sigma at_rest
    field_disturbed knows_north restarts"""
ATTITUDE_SETTINGS = {"gyro_noise": 1e-4, "bias": [1e-3, 0, 0], "guard": {"patience": 5}}
ATTITUDE_MEMBERS = "attitude sigma rate bias bias_sigma offset offset_sigma found"
ATTITUDE_REPORT = "accepted outliers starts missing_inputs"
WHEELS_SETTINGS = {"inertia": [2, 2, 2], "torque_noise": 1e-5}
NAVIGATOR_SETTINGS = {"lever_arm": [0, 0, -0.2], "fix_drift": 0.1, "fix_delay_sigma": 0}
NAVIGATOR_MEMBERS = """position position_sigma velocity velocity_sigma attitude attitude_sigma heading heading_sigma
    gyro_bias gyro_bias_sigma acc_bias acc_bias_sigma"""
NAVIGATOR_REPORT = "fixes outliers nis log_likelihood gyro_scale"


def reference(mode, t, *columns):
    program = os.environ.get("UKFSE_REFERENCE") or pytest.fail("UKFSE_REFERENCE is not set: use run.sh")
    log = np.column_stack([t, *(np.broadcast_to(c, (t.size, np.shape(c)[-1])) for c in columns)])
    return np.frombuffer(subprocess.run([program, mode], input=log.tobytes(), capture_output=True, check=True).stdout)


def numbers(record, members):
    return np.concatenate([np.ravel(getattr(record, name)) for name in members.split()])


def row_by_row(found, members):
    arrays = [getattr(found, name) for name in members.split()]
    return np.hstack([array.reshape(len(array), -1) for array in arrays]).ravel()


def attitude_reference(orbit):
    return reference("attitude", orbit.t, orbit.gyro, orbit.mag, orbit.field, orbit.sun, orbit.to_sun, orbit.star)


def navigation_reference(mode, drive):
    fixes = drive.fixes
    members = [fixes.position, fixes.position_sigma, fixes.velocity, fixes.velocity_sigma]
    return reference(mode, drive.t, drive.gyro, drive.acc, *members)


@pytest.mark.parametrize(("mode", "smooth"), [("imu", False), ("smoothed_imu", True)])
def test_estimate_imu_equals_cpp(hand, mode, smooth):
    found = ukfse.estimate_imu(hand.t, hand.gyro, hand.acc, mag=hand.mag, smooth=smooth, **IMU_SETTINGS)
    assert_array_equal(row_by_row(found, IMU_MEMBERS), reference(mode, hand.t, hand.gyro, hand.acc, hand.mag))


def test_imu_estimator_equals_cpp(hand):
    imu = ukfse.ImuEstimator(**IMU_SETTINGS)
    rows = []
    for sample in zip(np.diff(hand.t, prepend=0), hand.gyro, hand.acc, hand.mag, strict=True):
        assert imu.update(*sample)
        rows.append(numbers(imu.estimate(), IMU_MEMBERS))
    assert_array_equal(np.concatenate(rows), reference("imu", hand.t, hand.gyro, hand.acc, hand.mag))


def test_estimate_attitude_equals_cpp(orbit):
    orbit.gyro[200] = np.nan
    orbit.mag[100] *= -1
    readings = [*orbit.readings, (ukfse.OffsetMagnetometer(0.6), orbit.mag, orbit.field)]
    with pytest.warns(ukfse.EstimatorWarning, match="gyro is frozen, clipped or missing"):
        found = ukfse.estimate_attitude(orbit.t, orbit.gyro, readings, **ATTITUDE_SETTINGS)
    given = np.append(row_by_row(found, ATTITUDE_MEMBERS), numbers(found.report, ATTITUDE_REPORT))
    assert_array_equal(given, attitude_reference(orbit))


def test_attitude_estimator_equals_cpp(orbit):
    estimator = ukfse.AttitudeEstimator(**ATTITUDE_SETTINGS)
    magnetometer, sun_sensor, tracker = (entry[0] for entry in orbit.readings)
    rows = []
    for i, dt in enumerate(np.diff(orbit.t, prepend=0)):
        assert estimator.predict(dt, orbit.gyro[i])
        estimator.update(magnetometer, orbit.mag[i], orbit.field[i])
        estimator.update(sun_sensor, orbit.sun[i], orbit.to_sun)
        estimator.update(tracker, orbit.star[i])
        estimator.update(ukfse.OffsetMagnetometer(0.6), orbit.mag[i], orbit.field[i], number=3)
        rows.append(numbers(estimator.estimate(), ATTITUDE_MEMBERS))
    rows.append(numbers(estimator.report(), ATTITUDE_REPORT))
    assert_array_equal(np.concatenate(rows), attitude_reference(orbit))


@pytest.fixture
def wheeled(slews):
    """A log with wheels, torquers and each of the flawed sensors, and what C++ makes of it."""
    field, to_sun, mount = [20, 0, 20], [0, 0.6, 0.8], [0.5, 0.5, 0.5, 0.5]
    torquers = slews.t % 20 > 15
    mag = slews.seen(field, 0.5)
    sun = slews.seen(to_sun + 0.2 * slews.nadir, 0.02)
    horizon = slews.seen(slews.nadir, 0.01)
    star = slews.tracker(mount, 0.4)
    star[slews.t % 10 != 9] = np.nan
    readings = [
        (ukfse.VectorSensor(0.5), mag, field),
        (ukfse.CoarseSunSensor(0.02), sun, to_sun, slews.nadir),
        (ukfse.MountedTracker([1e-3, 2e-3, 3e-3], mount, delay=0.4), star),
        (ukfse.HorizonSensor(0.01), horizon, slews.nadir),
    ]
    columns = [slews.wheels, torquers[:, None], mag, field, sun, to_sun, horizon, slews.nadir, star]
    return SimpleNamespace(readings=readings, torquers=torquers, expected=reference("wheels", slews.t, *columns))


def test_estimate_attitude_with_wheels_equals_cpp(slews, wheeled):
    found = ukfse.estimate_attitude(
        slews.t, None, wheeled.readings, wheels=slews.wheels, torquers=wheeled.torquers, **WHEELS_SETTINGS
    )
    assert_array_equal(row_by_row(found, ATTITUDE_MEMBERS), wheeled.expected)


def test_attitude_estimator_with_wheels_equals_cpp(slews, wheeled):
    estimator = ukfse.AttitudeEstimator(**WHEELS_SETTINGS)
    (magnetometer, mag, field), (diodes, sun, to_sun, nadir), (tracker, star), (limb, horizon, _) = wheeled.readings
    rows = []
    for i, dt in enumerate(np.diff(slews.t, prepend=slews.t[0])):
        assert estimator.predict_with_wheels(dt, slews.wheels[i])
        estimator.set_torquers(wheeled.torquers[i])
        estimator.update(magnetometer, mag[i], field)
        estimator.update(diodes, sun[i], to_sun, nadir=nadir[i])
        estimator.update(tracker, star[i])
        estimator.update(limb, horizon[i], nadir[i])
        rows.append(numbers(estimator.estimate(), ATTITUDE_MEMBERS))
    assert_array_equal(np.concatenate(rows), wheeled.expected)


@pytest.mark.parametrize(("mode", "smooth"), [("navigation", False), ("smoothed_navigation", True)])
def test_navigate_equals_cpp(drive, mode, smooth):
    drive.gyro[1500:1503] = np.nan
    found = ukfse.navigate(drive.t, drive.gyro, drive.acc, drive.fixes, smooth=smooth, **NAVIGATOR_SETTINGS)
    given = np.append(row_by_row(found, NAVIGATOR_MEMBERS), numbers(found.report, NAVIGATOR_REPORT))
    assert_array_equal(given, navigation_reference(mode, drive))


def test_navigator_equals_cpp(drive):
    navigator = ukfse.Navigator(**NAVIGATOR_SETTINGS)
    fixes = drive.fixes
    rows = []
    for i, t in enumerate(drive.t):
        assert navigator.predict(t, drive.gyro[i], drive.acc[i])
        if i % 10 == 0:
            assert navigator.update(t, fixes.position[i], fixes.position_sigma, fixes.velocity[i], fixes.velocity_sigma)
        rows.append(numbers(navigator.solution(), NAVIGATOR_MEMBERS))
    rows.append(numbers(navigator.report(), NAVIGATOR_REPORT))
    assert_array_equal(np.concatenate(rows), navigation_reference("navigation", drive))
