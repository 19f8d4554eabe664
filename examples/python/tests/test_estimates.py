"""The estimates follow the truth, in the stated frames and units, also where samples are missing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import ukfse


def error_of(found, truth):
    return (Rotation.from_quat(found.attitude, scalar_first=True).inv() * truth).as_rotvec()


def test_the_imu_follows_the_truth_as_scipy_reads_it(hand):
    found = ukfse.estimate_imu(hand.t, hand.gyro, hand.acc, hand.mag)
    assert found.attitude.shape == (3000, 4)
    assert found.covariance.shape == (3000, 3, 3)
    assert found.knows_north.dtype == bool
    assert np.all(np.abs(error_of(found, hand.truth)) < 3 * found.sigma)
    assert np.all(found.sigma[-1] < np.radians(2))


@pytest.mark.parametrize("smooth", [False, True])
def test_a_row_without_a_gyro_repeats_the_estimate_with_a_wider_sigma(hand, smooth):
    hand.gyro[:5] = np.nan
    hand.gyro[1000:1020, 1] = np.nan
    found = ukfse.estimate_imu(hand.t, hand.gyro, hand.acc, hand.mag, smooth=smooth)
    assert_array_equal(found.attitude[1019], found.attitude[999])
    assert np.all(np.diff(found.inclination_sigma[999:1020]) > 0)
    assert np.all(found.sigma[:5] > 1)
    assert np.all(np.abs(error_of(found, hand.truth)) < 3 * found.sigma)


def test_sensors_with_rows_of_their_own_give_the_same_estimates(hand):
    apart = np.full((3, 3 * hand.t.size, 3), np.nan)
    apart[2, 0::3] = hand.mag
    apart[1, 1::3] = hand.acc
    apart[0, 2::3] = hand.gyro
    found = ukfse.estimate_imu(np.repeat(hand.t, 3), *apart)
    assert_array_equal(found.attitude[2::3], ukfse.estimate_imu(hand.t, hand.gyro, hand.acc, hand.mag).attitude)


def test_a_satellite_without_a_gyro_finds_its_rate(orbit):
    found = ukfse.estimate_attitude(orbit.t, None, orbit.readings, inertia=[1, 1, 1])
    assert found.found[-1]
    assert np.all(np.abs(found.rate[-1] - orbit.rate) < 3 * found.bias_sigma[-1])
    assert np.all(np.abs(error_of(found, orbit.truth)[-1]) < 3 * found.sigma[-1])


def test_the_attitude_estimator_turns_from_a_known_start():
    estimator = ukfse.AttitudeEstimator(bias_sigma=1e-6)
    assert estimator.reset([1, 0, 0, 0], 1e-3)
    assert estimator.predict(1, [0, 0, 0.2])
    assert_allclose(estimator.estimate().attitude, [np.cos(0.1), 0, 0, np.sin(0.1)], atol=1e-5)


def test_the_navigator_takes_fixes_at_times_of_their_own_and_finds_their_delay(drive):
    fixes = ukfse.GnssFixes(drive.t[::10] + 0.313, drive.fixes.position[::10], [0.5, 0.5, 0.5])
    found = ukfse.navigate(drive.t, drive.gyro, drive.acc, fixes, fix_drift=0.1)
    assert np.isnan(found.position[0]).all()
    assert np.all(np.abs((found.position - drive.truth) * drive.scale)[-1] < 3 * found.position_sigma[-1])
    assert abs(found.heading[-1] - drive.heading[-1]) < 3 * found.heading_sigma[-1]
    assert abs(found.report.fix_delay - 0.313) < 3 * found.report.fix_delay_sigma < 0.5


def test_a_refused_step_is_false_and_gives_its_cause():
    result = ukfse.ImuEstimator().update(0.01, [np.nan, 0, 0], [0, 0, 9.81])
    assert not result
    assert "not finite" in result.cause
