"""Puts into words what the estimators report of a log."""

import warnings
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Floats

# These are the limits at which the programs `satellite` and `navigate` warn.
MOST_ATTITUDE_OUTLIERS = 0.2  # A share of the measurements.
MOST_FIX_OUTLIERS = 0.1  # A share of the fixes.
LARGEST_NIS = 2  # Twice what the right noise levels give.
USEFUL_HEADING = np.radians(10)  # A σ at which the heading is of use.
LEAST_SCALE_ERROR = 0.07  # A sound MEMS gyro's scale is within a few percent.


class EstimatorWarning(UserWarning):
    """The estimator found a fault in the log, or cannot vouch for its estimates."""


def warn(*messages: str) -> None:
    """Warns at the line that called the public function."""
    for message in messages:
        warnings.warn(message, EstimatorWarning, stacklevel=3)


def _flagged(t: Floats, flags: NDArray[np.bool_], message: str) -> Iterator[str]:
    if flags.any():
        yield f"{message} (in {flags.sum()} of {t.size} rows, from t = {t[flags.argmax()]:.2f} s)"


def imu_faults(t: Floats, found: _core.ImuEstimates) -> Iterator[str]:
    """The warnings of `estimate_imu`."""
    yield from _flagged(t, found.gyro_clipped, "the gyro is clipped, and sigma allows for that")
    yield from _flagged(t, found.accelerometer_clipped, "the accelerometer is clipped, and sigma allows for that")
    yield from _flagged(t, found.gyro_frozen, "the gyro is frozen")
    yield from _flagged(t, found.accelerometer_frozen, "the accelerometer is frozen or has stopped")
    yield from _flagged(t, found.magnetometer_frozen, "the magnetometer is frozen")
    restarted = np.diff(found.restarts, prepend=found.restarts[:1]) > 0
    yield from _flagged(t, restarted, "the estimator restarts after a gap or a loss of gravity: check the units")

    axes = {"accelerometer": found.report.accelerometer_axes, "magnetometer": found.report.magnetometer_axes}
    for sensor, fault in axes.items():
        if fault is not None:
            yield f"the {sensor}'s axes are not the gyro's, so the attitude is wrong: see report.{sensor}_axes"

    # With the axes wrong, any scale that is found for the gyro means nothing.
    if found.inconsistent.any() and axes["accelerometer"] is None:
        ratio = found.gyro_turn_ratio[found.inconsistent][-1]
        cause = "gravity strays from where the gyro puts it: check the gyro, or in a vehicle raise motion_range"
        if ratio != 1:
            cause = f"the gyro reads {ratio:.2f} of the true turn: check its range, its unit and the times"
        yield from _flagged(t, found.inconsistent, cause)


def attitude_faults(t: Floats, found: _core.AttitudeEstimates, *, has_wheels: bool) -> Iterator[str]:
    """The warnings of `estimate_attitude`."""
    report = found.report
    if not found.found.any():
        yield "the attitude was never found: sigma covers the rival solutions"
    source = "the wheels' momentum" if has_wheels else "the gyro"
    yield from _flagged(t, found.gyro_doubted, f"{source} is frozen, clipped or missing, and sigma allows for that")
    for number, doubted in enumerate(found.doubted.T):
        yield from _flagged(t, doubted, f"readings[{number}] is frozen or clipped, or disagrees with the estimate")
    if report.times_lost > 0:
        yield f"the estimator was lost {report.times_lost} time(s): check the axes and the unit of {source}"
    judged = report.accepted + report.outliers
    if report.outliers > MOST_ATTITUDE_OUTLIERS * judged:
        yield f"the gate rejected {report.outliers} of {judged} readings: check the sensors' axes and sigma"


def navigation_faults(settings: _core.NavigatorSettings, found: _core.NavigationSolutions) -> Iterator[str]:
    """The warnings of `navigate`."""
    report = found.report
    if report.fixes == 0:
        yield "no fix reached the filter: check that the fixes and the IMU share a clock"
    elif not (found.heading_sigma < USEFUL_HEADING).any():
        yield "the heading was never found to 10°: that takes acceleration or turns, and an x axis that is not upright"
    if settings.wheeled and report.mount is None:
        yield "wheeled is not used: finding the mount takes driving with a known heading, or give mount"
    if report.times_lost > 0:
        yield f"the estimator was lost {report.times_lost} time(s), and sigma was too small just before"

    for sensor, doubt, cause in [
        ("gyro", report.doubts.gyro, "it is frozen or clipped, and sigma allows for that"),
        ("accelerometer", report.doubts.accelerometer, "it is frozen or clipped, and sigma allows for that"),
        ("receiver", report.doubts.receiver, "it is frozen, or its fixes disagree with the estimate"),
        ("clock", report.doubts.clock, "a stamp is wild, or a clock has stepped"),
    ]:
        if doubt.times > 0:
            yield f"the {sensor} is doubted {doubt.times} time(s), from t = {doubt.first:.2f} s: {cause}"

    if abs(report.gyro_scale - 1) > max(LEAST_SCALE_ERROR, 3 * report.gyro_scale_sigma):
        yield f"the gyro reads {report.gyro_scale:.2f} of the turn that the fixes show: check its range and its unit"
    if report.nis > LARGEST_NIS or report.outliers > MOST_FIX_OUTLIERS * report.fixes:
        yield "the IMU fits the fixes badly: check its units and axes, the clock, lever_arm and the noise settings"
