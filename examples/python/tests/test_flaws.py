"""The attitude estimator finds, or allows for, a simulated flaw of a satellite's sensors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import ukfse

GYRO = {"gyro_noise": 1e-5, "spin_noise": 0, "bias_walk": 0, "bias_sigma": 1e-3}
WHEELS = {"inertia": [2, 2, 2], "torque_noise": 1e-4}
TRACKER = ukfse.StarTracker(1e-4)
MOUNT = Rotation.from_euler("xy", [1, 2])
SLOPE = np.array([1e-4, -2e-4, 5e-5])
SCALE = np.array([[4, 1, -2], [3, -5, 6], [-7, 2, 8]]) * 1e-3
TURN = np.array([1e-3, -2e-3, 5e-4])
STATES = ["thermal_slope", "gyro_scale", "tracker_alignment"]


def assert_finds(found, state, truth, largest_sigma):
    sigma = getattr(found, f"{state}_sigma")[-1]
    assert np.all(np.abs(getattr(found, state)[-1] - truth) < 4 * sigma)
    assert np.all(sigma < largest_sigma)


def assert_zero(found, states):
    for state in states:
        assert_array_equal(getattr(found, state), 0)
        assert_array_equal(getattr(found, f"{state}_sigma"), 0)


def last_error(found, slews):
    return (Rotation.from_quat(found.attitude[-1], scalar_first=True).inv() * slews.truth[-1]).magnitude()


def two_trackers(slews):
    second = ukfse.MountedTracker(1e-4, MOUNT.as_quat(scalar_first=True), misaligned=True)
    true_mount = Rotation.from_rotvec(TURN) * MOUNT
    return [(TRACKER, slews.tracker()), (second, slews.tracker(true_mount.as_quat(scalar_first=True)))]


def test_without_a_sigma_there_is_no_further_state(slews):
    found = ukfse.estimate_attitude(slews.t, slews.gyro, [(TRACKER, slews.tracker())], **GYRO)
    assert found.gyro_scale.shape == (slews.t.size, 3, 3)
    assert_zero(found, STATES)


def test_the_slope_with_temperature_is_found(slews):
    temperature = 5 * np.sin(0.03 * slews.t)
    gyro = slews.gyro + np.outer(temperature, SLOPE)
    readings = [(TRACKER, slews.tracker())]
    found = ukfse.estimate_attitude(slews.t, gyro, readings, temperature=temperature, thermal_sigma=2e-4, **GYRO)
    assert_finds(found, "thermal_slope", SLOPE, 1e-6)
    assert_finds(found, "bias", SLOPE * temperature[-1], 1e-5)
    assert_zero(found, ["gyro_scale", "tracker_alignment"])


def test_the_scale_of_the_gyro_is_found(slews):
    gyro = slews.gyro @ np.linalg.inv(np.eye(3) - SCALE).T
    found = ukfse.estimate_attitude(slews.t, gyro, [(TRACKER, slews.tracker())], gyro_scale_sigma=0.01, **GYRO)
    assert_finds(found, "gyro_scale", SCALE, 2e-4)
    assert_zero(found, ["thermal_slope", "tracker_alignment"])


@pytest.mark.parametrize("source", ["gyro", "wheels"])
def test_the_alignment_of_a_second_tracker_is_found(slews, source):
    given = {"gyro": slews.gyro, **GYRO} if source == "gyro" else {"gyro": None, "wheels": slews.wheels, **WHEELS}
    found = ukfse.estimate_attitude(slews.t, readings=two_trackers(slews), alignment_sigma=2e-3, **given)
    assert_finds(found, "tracker_alignment", TURN, 2e-5)
    assert_zero(found, ["thermal_slope", "gyro_scale"])


def test_the_class_gives_the_further_states_of_the_function(slews):
    settings = GYRO | {"thermal_sigma": 1e-4, "gyro_scale_sigma": 0.01, "alignment_sigma": 2e-3}
    temperature = np.where(slews.t % 2 == 0, np.sin(0.03 * slews.t), np.nan)
    readings = two_trackers(slews)
    found = ukfse.estimate_attitude(slews.t, slews.gyro, readings, temperature=temperature, **settings)

    estimator = ukfse.AttitudeEstimator(**settings)
    for i, dt in enumerate(np.diff(slews.t, prepend=slews.t[0])):
        estimator.set_temperature(temperature[i])
        assert estimator.predict(dt, slews.gyro[i])
        for number, (tracker, quaternions) in enumerate(readings):
            estimator.update(tracker, quaternions[i], number=number)
    for name in ["attitude", *STATES, *(f"{state}_sigma" for state in STATES)]:
        assert getattr(found, name)[-1].all()
        assert_array_equal(getattr(estimator.estimate(), name), getattr(found, name)[-1])


def test_wheels_give_the_rate(slews):
    found = ukfse.estimate_attitude(slews.t, None, [(TRACKER, slews.tracker())], wheels=slews.wheels, **WHEELS)
    assert_allclose(found.rate[20:], slews.rate[20:], atol=3e-4)


def test_missing_wheels_are_named_in_the_warning(slews):
    slews.wheels[100] = np.nan
    readings = [(ukfse.StarTracker(0.01), slews.tracker())]
    with pytest.warns(ukfse.EstimatorWarning, match="the wheels' momentum is frozen, clipped or missing"):
        ukfse.estimate_attitude(slews.t, None, readings, wheels=slews.wheels, **WHEELS)


def test_a_coarse_sun_sensor_allows_for_its_albedo_and_height(slews):
    to_sun = np.array([0, 0.6, 0.8])
    pull = 0.5 * (6378137 / (6378137 + 2e6)) ** 2 * -(slews.nadir @ to_sun)
    sun = slews.seen(to_sun + pull[:, None] * slews.nadir, 0.002)
    readings = [
        (ukfse.CoarseSunSensor(0.003, albedo=0.5, height=2e6), sun, to_sun, slews.nadir),
        (ukfse.HorizonSensor(0.002), slews.seen(slews.nadir, 0.002), slews.nadir),
    ]
    found = ukfse.estimate_attitude(slews.t, slews.gyro, readings, **GYRO)
    assert last_error(found, slews) < 3 * np.linalg.norm(found.sigma[-1]) < 0.005


def test_a_magnetometer_is_skipped_until_the_torquers_are_flagged_off(orbit):
    torquers = np.full(orbit.t.size, np.nan)
    torquers[[100, 120]] = [1, 0]
    orbit.mag[100:120] += 0.5
    found = ukfse.estimate_attitude(orbit.t, orbit.gyro, orbit.readings, torquers=torquers)
    orbit.mag[100:120] = np.nan
    assert_array_equal(found.attitude, ukfse.estimate_attitude(orbit.t, orbit.gyro, orbit.readings).attitude)


@pytest.mark.parametrize(
    ("sensor", "inputs", "number"),
    [
        (ukfse.CoarseSunSensor(0.01), {"seen": [1, 0, 0], "reference": [1, 0, 0], "nadir": [0, 0, 1]}, 1),
        (ukfse.MountedTracker(0.01), {"seen": [1, 0, 0, 0]}, 2),
        (ukfse.HorizonSensor(0.01), {"seen": [1, 0, 0], "reference": [1, 0, 0]}, 3),
    ],
)
def test_a_sensor_that_disagrees_is_doubted_at_its_default_number(sensor, inputs, number):
    random = np.random.default_rng(5)
    estimator = ukfse.AttitudeEstimator(guard={"patience": 1000}, **GYRO)
    assert estimator.reset([1, 0, 0, 1], 1e-3)
    for _ in range(50):
        assert estimator.predict(1, random.normal(0, 1e-5, 3))
        assert estimator.update(TRACKER, random.normal([1, 0, 0, 1], 1e-5), number=7)
        estimator.update(sensor, **(inputs | {"seen": random.normal(inputs["seen"], 0.01)}))
    assert_array_equal(np.flatnonzero(estimator.estimate().doubted), [number])
