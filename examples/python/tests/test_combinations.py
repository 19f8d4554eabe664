"""A satellite's setting or input that is bad, or would be ignored, raises a ValueError that names it."""

import re

import numpy as np
import pytest

import ukfse

T = np.arange(2.0)
VECTORS = np.ones((2, 3))
QUATERNIONS = np.ones((2, 4))
STAR = (ukfse.StarTracker(1e-3), QUATERNIONS)
SECOND = (ukfse.MountedTracker(1e-3, misaligned=True), QUATERNIONS)
MAG = (ukfse.VectorSensor(1), VECTORS, VECTORS)
COARSE = (ukfse.CoarseSunSensor(0.1), VECTORS, VECTORS)
BODY = {"inertia": [1, 2, 2]}
NO_GYRO = BODY | {"gyro": None}


def raises(message):
    return pytest.raises(ValueError, match=re.escape(message))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"torque_noise": 1e-6}, "torque_noise needs the setting inertia"),
        ({"rate": [0, 0, 1]}, "rate needs the setting inertia"),
        (BODY | {"thermal_sigma": 1e-4}, "thermal_sigma needs a gyro"),
        (BODY | {"gyro_scale_sigma": 0.01}, "gyro_scale_sigma needs a gyro"),
        (BODY | {"gyro_noise": 1e-4}, "gyro_noise needs a gyro"),
        (BODY | {"torque_noise": 1e-6, "rate_noise": 1e-3}, "rate_noise cannot go with torque_noise"),
        ({"alignment_sigma": -1}, "alignment_sigma=-1 is out of range"),
    ],
)
def test_settings_that_do_not_go_together(settings, message):
    with raises(message):
        ukfse.AttitudeEstimator(**settings)
    with raises(message):
        ukfse.estimate_attitude(T, None if "inertia" in settings else VECTORS, [STAR], **settings)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"wheels": VECTORS}, "wheels need the setting inertia, in kg m², and no gyro"),
        (NO_GYRO | {"wheels": T}, "wheels must have the shape (2, 3)"),
        (NO_GYRO | {"wheels": VECTORS * np.nan}, "wheels has no usable sample"),
        (NO_GYRO | {"spin_noise": 0}, "spin_noise needs a gyro or wheels"),
        ({"temperature": T}, "temperature needs a gyro, and the setting thermal_sigma"),
        ({"thermal_sigma": 1e-4}, "thermal_sigma needs temperature"),
        ({"thermal_sigma": 1e-4, "temperature": 20}, "temperature must have the shape (2,)"),
        ({"thermal_sigma": 1e-4, "temperature": T * np.nan}, "temperature has no usable sample"),
        ({"torquers": T}, "torquers need a VectorSensor"),
        ({"torquers": VECTORS, "readings": [MAG]}, "torquers must have the shape (2,)"),
        ({"magnetometer_range": 100}, "magnetometer_range needs a VectorSensor"),
        ({"offset_sigma": 10, "readings": [MAG]}, "offset_sigma needs an OffsetMagnetometer"),
        ({"alignment_sigma": 1e-3}, "alignment_sigma needs a misaligned MountedTracker"),
        ({"readings": [STAR, SECOND]}, "needs the setting alignment_sigma"),
        ({"readings": [SECOND, SECOND], "alignment_sigma": 1e-3}, "only one misaligned MountedTracker"),
        ({"readings": [COARSE]}, "readings[0]: nadir must be given for a CoarseSunSensor"),
        ({"readings": [(*MAG, VECTORS)]}, "and left out for any other sensor"),
        ({"readings": [(*COARSE, T)]}, "readings[0]: nadir must have the shape (2, 3)"),
    ],
)
def test_a_log_that_does_not_suit_its_settings(given, message):
    with raises(message):
        ukfse.estimate_attitude(**({"t": T, "gyro": VECTORS, "readings": [STAR]} | given))


def test_a_call_that_does_not_suit_the_settings():
    estimator = ukfse.AttitudeEstimator()
    with raises("wheels need the setting inertia"):
        estimator.predict_with_wheels(1, [0, 0, 0])
    with raises("the setting thermal_sigma"):
        estimator.set_temperature(1)
    with raises("needs the setting alignment_sigma"):
        estimator.update(SECOND[0], [1, 0, 0, 0])
    with raises("nadir must be given"):
        estimator.update(COARSE[0], [1, 0, 0], [1, 0, 0])
    with raises("on must be finite"):
        estimator.set_torquers(np.nan)


def test_the_guard_may_name_a_further_state_only_if_there_is_one():
    guard = {"cannot_jump": [False] * 13 + [True] * 9}
    assert ukfse.AttitudeEstimator(guard=guard, gyro_scale_sigma=0.01).reset([1, 0, 0, 0], 0.1)
    with raises("is out of range"):
        ukfse.AttitudeEstimator(guard=guard)


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        (ukfse.CoarseSunSensor, "sigma", [1, 1, 1]),
        (ukfse.CoarseSunSensor, "albedo", 30),
        (ukfse.CoarseSunSensor, "height", -1),
        (ukfse.HorizonSensor, "sigma", 0),
        (ukfse.MountedTracker, "sigma", [1, 0, 1]),
        (ukfse.MountedTracker, "mount", [0, 0, 0, 0]),
        (ukfse.MountedTracker, "mount", np.eye(3)),
        (ukfse.MountedTracker, "delay", np.nan),
        (ukfse.MountedTracker, "misaligned", 1e-3),
    ],
)
def test_a_bad_member_of_a_sensor_is_named(kind, name, value):
    with raises(f"{name} must"):
        kind(**({"sigma": 0.1} | {name: value}))
