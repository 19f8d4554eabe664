"""The sensors that the attitude estimator fuses."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _core
from ._arrays import Floats


@dataclass(frozen=True)
class Sensor:
    """What the sensors share."""

    sigma: ArrayLike
    _kind: ClassVar[_core.SensorKind]
    _width: ClassVar[int] = 3  # Of a reading.

    def __post_init__(self) -> None:
        """Checks sigma."""
        sigma = _arrays.floats("sigma", self.sigma)
        if sigma.ndim > 0 and not (isinstance(self, StarTracker) and sigma.shape == (3,)):
            raise ValueError(f"sigma must be one number, or three for a StarTracker, but has the shape {sigma.shape}")
        if not np.all(np.isfinite(sigma) & (sigma > 0)):
            raise ValueError(f"sigma must be positive and finite, but is {sigma}")


class VectorSensor(Sensor):
    """Reads a known vector in the body frame, as a magnetometer does. `sigma` is of each axis, in its own unit."""

    _kind = _core.SensorKind.vector


class OffsetMagnetometer(Sensor):
    """A magnetometer whose offset is estimated. There may be only one. `sigma` is of each axis, in µT."""

    _kind = _core.SensorKind.offset_magnetometer


class DirectionSensor(Sensor):
    """Reads a known direction in the body frame, as a sun sensor does. Lengths are ignored. `sigma` is in rad."""

    _kind = _core.SensorKind.direction


class StarTracker(Sensor):
    """Reads the attitude, w first and of either sign. `sigma` is in rad: one number, or one for each body axis."""

    _kind = _core.SensorKind.star_tracker
    _width = 4


def checked_reading(
    prefix: str, sensor: Sensor, seen: ArrayLike, reference: ArrayLike | None, *rows: int
) -> tuple[_core.Sensor, Floats, Floats]:
    """One reading as C++ takes it, or a log of them if `rows` gives its length. Each error begins with `prefix`."""
    if not isinstance(sensor, Sensor):
        raise ValueError(f"{prefix}sensor must be a VectorSensor, OffsetMagnetometer, DirectionSensor or StarTracker")
    if (reference is None) != isinstance(sensor, StarTracker):
        raise ValueError(f"{prefix}reference must be left out for a StarTracker, and given for any other sensor")
    if reference is not None and rows:
        reference = _arrays.repeated(f"{prefix}reference", reference, *rows)
    return (
        _core.Sensor(sensor._kind, np.ones(3) * _arrays.floats("sigma", sensor.sigma)),
        _arrays.shaped(f"{prefix}seen", seen, *rows, sensor._width),
        _arrays.optional(f"{prefix}reference", reference, *rows, 3),
    )
