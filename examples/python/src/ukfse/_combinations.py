"""Refuses a setting or an input that the attitude estimator would ignore."""

from collections.abc import Sequence

import numpy as np

from . import _core
from ._sensors import MountedTracker, OffsetMagnetometer, Sensor, VectorSensor

OF_GYRO = ("gyro_noise", "bias_walk", "bias", "bias_sigma", "gyro_range", "thermal_sigma", "gyro_scale_sigma")
OF_BODY = ("rate_noise", "rate", "rate_sigma", "torque_noise")


def _refuse(settings: _core.AttitudeSettings, names: Sequence[str], cause: str) -> None:
    """Raises a ValueError if one of these settings is not at its default."""
    defaults = _core.AttitudeSettings()
    for name in names:
        if not np.array_equal(getattr(settings, name), getattr(defaults, name)):
            raise ValueError(f"the setting {name} {cause}")


def check_settings(settings: _core.AttitudeSettings) -> None:
    """The settings must suit each other."""
    if settings.inertia is None:
        _refuse(settings, OF_BODY, "needs the setting inertia, and no gyro")
    else:
        _refuse(settings, OF_GYRO, "needs a gyro, so it cannot go with inertia")
    if settings.torque_noise is not None:
        _refuse(settings, ["rate_noise"], "cannot go with torque_noise, which takes its place")


def check_wheels(settings: _core.AttitudeSettings) -> None:
    """The settings must allow for wheels."""
    if settings.inertia is None:
        raise ValueError("wheels need the setting inertia, in kg m², and no gyro")


def check_temperature(settings: _core.AttitudeSettings) -> None:
    """The settings must allow for a temperature."""
    if settings.thermal_sigma == 0:
        raise ValueError("temperature needs a gyro, and the setting thermal_sigma above zero")


def check_sensor(settings: _core.AttitudeSettings, sensor: Sensor) -> None:
    """The settings must allow for this sensor."""
    if _is_misaligned(sensor) and settings.alignment_sigma == 0:
        raise ValueError("a misaligned MountedTracker needs the setting alignment_sigma above zero")


def check_log(
    settings: _core.AttitudeSettings, sensors: Sequence[Sensor], *, wheels: bool, temperature: bool, torquers: bool
) -> None:
    """The settings, the sensors and the inputs that a log has must suit each other."""
    if wheels:
        check_wheels(settings)
    elif settings.inertia is not None:
        _refuse(settings, ["spin_noise"], "needs a gyro or wheels")
    if temperature:
        check_temperature(settings)
    else:
        _refuse(settings, ["thermal_sigma"], "needs temperature")
    _check_magnetometers(settings, sensors, torquers)
    _check_trackers(settings, sensors)


def _check_magnetometers(settings: _core.AttitudeSettings, sensors: Sequence[Sensor], torquers: bool) -> None:
    with_offset = sum(isinstance(sensor, OffsetMagnetometer) for sensor in sensors)
    if with_offset > 1:
        raise ValueError("readings may have only one OffsetMagnetometer")
    if with_offset == 0:
        _refuse(settings, ["offset_sigma", "offset_walk"], "needs an OffsetMagnetometer in readings")
    if not any(isinstance(sensor, VectorSensor | OffsetMagnetometer) for sensor in sensors):
        _refuse(settings, ["magnetometer_range"], "needs a VectorSensor or an OffsetMagnetometer in readings")
        if torquers:
            raise ValueError("torquers need a VectorSensor or an OffsetMagnetometer in readings")


def _check_trackers(settings: _core.AttitudeSettings, sensors: Sequence[Sensor]) -> None:
    misaligned = [sensor for sensor in sensors if _is_misaligned(sensor)]
    if len(misaligned) > 1:
        raise ValueError("readings may have only one misaligned MountedTracker")
    if misaligned:
        check_sensor(settings, misaligned[0])
    else:
        _refuse(settings, ["alignment_sigma"], "needs a misaligned MountedTracker in readings")


def _is_misaligned(sensor: Sensor) -> bool:
    return isinstance(sensor, MountedTracker) and bool(sensor.misaligned)
