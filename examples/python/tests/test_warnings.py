"""A fault in a log draws a warning. The other files show that a sound log draws none, for there it is an error."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import ukfse


def warnings_of(function, *arguments, **settings):
    with pytest.warns(ukfse.EstimatorWarning) as caught:
        function(*arguments, **settings)
    assert {warning.filename for warning in caught} == {__file__}
    return "\n".join(str(warning.message) for warning in caught)


def of_imu(hand, **settings):
    return warnings_of(ukfse.estimate_imu, hand.t, hand.gyro, hand.acc, hand.mag, **settings)


def of_satellite(orbit):
    return warnings_of(ukfse.estimate_attitude, orbit.t, orbit.gyro, orbit.readings)


def of_navigator(drive, **settings):
    return warnings_of(ukfse.navigate, drive.t, drive.gyro, drive.acc, drive.fixes, **settings)


def test_a_clipped_imu(hand):
    hand.gyro = hand.gyro.clip(-1, 1)
    hand.acc = hand.acc.clip(-9.5, 9.5)
    text = of_imu(hand, gyro_range=1, accelerometer_range=9.5)
    assert "the gyro is clipped" in text
    assert "the accelerometer is clipped" in text


@pytest.mark.parametrize(("column", "sensor"), [("gyro", "gyro"), ("acc", "accelerometer"), ("mag", "magnetometer")])
def test_a_frozen_sensor_of_an_imu(hand, column, sensor):
    readings = getattr(hand, column)
    readings[1000:] = readings[1000]
    assert f"the {sensor} is frozen" in of_imu(hand)


def test_an_accelerometer_that_stops(hand):
    hand.acc[1000:] = np.nan
    assert "the accelerometer is frozen or has stopped" in of_imu(hand)


def test_a_gap_in_an_imu_log(hand):
    hand.gyro[1000:1100] = np.nan
    assert "restarts after a gap or a loss of gravity: check the units (in 1 of 3000 rows, from t = 11.00 s)" in of_imu(
        hand
    )


def test_samples_beyond_any_range(hand):
    hand.gyro[[500, 600]] = np.inf
    assert "2 IMU samples could not be used" in of_imu(hand)


def test_a_gyro_with_the_wrong_scale(hand):
    hand.gyro *= 0.5
    assert "the gyro reads 0.5" in of_imu(hand)


def test_swapped_axes_are_named_and_reported(hand):
    with pytest.warns(ukfse.EstimatorWarning) as caught:
        found = ukfse.estimate_imu(hand.t, hand.gyro, hand.acc, hand.mag[:, [1, 2, 0]])
    assert any("the magnetometer's axes are not the gyro's" in str(warning.message) for warning in caught)
    assert found.report.accelerometer_axes is None
    assert_array_equal(found.report.magnetometer_axes.gyro_to_sensor, np.eye(3)[[1, 2, 0]])


def test_an_attitude_that_is_never_found(orbit):
    orbit.readings = orbit.readings[1:2]
    assert "the attitude was never found" in of_satellite(orbit)


def test_a_sun_sensor_that_disagrees(orbit):
    orbit.sun[:] = orbit.sun[:, [1, 2, 0]]
    text = of_satellite(orbit)
    assert "readings[1] is frozen or clipped, or disagrees" in text
    assert "the gate rejected" in text


def test_a_satellite_that_turns_unseen_by_its_gyro(orbit):
    orbit.readings = orbit.readings[:2]
    orbit.mag[200:] = orbit.mag[200:, [1, 2, 0]]
    orbit.sun[200:] = orbit.sun[200:, [1, 2, 0]]
    assert "the estimator was lost" in of_satellite(orbit)


def test_readings_without_a_reference(orbit):
    orbit.field[50:53] = np.nan
    assert "3 rows of readings[0] could not be used" in of_satellite(orbit)


def test_fixes_on_another_clock(drive):
    drive.fixes = replace(drive.fixes, t=drive.t + 1.7e9)
    assert "no fix reached the filter" in of_navigator(drive)


def test_a_vehicle_that_only_stands(drive):
    text = warnings_of(ukfse.navigate, drive.t[:240], drive.gyro[:240], drive.acc[:240], drive.fixes, wheeled=True)
    assert "the heading was never found" in text
    assert "wheeled is not used" in text


def test_a_receiver_with_no_lock(drive):
    drive.fixes.position[[1000, 1010]] = 0
    assert "2 fixes could not be used" in of_navigator(drive)


def test_a_frozen_receiver(drive):
    drive.fixes.position[1000::10] = drive.fixes.position[1000]
    drive.fixes.velocity[1000::10] = drive.fixes.velocity[1000]
    assert "the receiver is doubted" in of_navigator(drive)


def test_a_vehicle_whose_gyro_has_the_wrong_scale(drive):
    drive.gyro *= 0.8
    assert "of the turn that the fixes show" in of_navigator(drive, gyro_scale_sigma=0.2)


def test_a_vehicle_whose_gyro_is_reversed(drive):
    drive.gyro *= -1
    text = of_navigator(drive)
    assert "the IMU fits the fixes badly" in text
    assert "the estimator was lost" in text
