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
    _number: ClassVar[int] = 0  # Its default place in `doubted`.

    def __post_init__(self) -> None:
        """Checks sigma."""
        sigma = _arrays.floats("sigma", self.sigma)
        if sigma.ndim > 0 and not (isinstance(self, Tracker) and sigma.shape == (3,)):
            raise ValueError(f"sigma must be one number, or three for a tracker, but has the shape {sigma.shape}")
        if not np.all(np.isfinite(sigma) & (sigma > 0)):
            raise ValueError(f"sigma must be positive and finite, but is {sigma}")

    def _to_core(self) -> _core.Sensor:
        return _core.Sensor(self._kind, np.ones(3) * _arrays.floats("sigma", self.sigma))


class VectorSensor(Sensor):
    """Reads a known vector in the body frame, as a magnetometer does. `sigma` is of each axis, in its own unit."""

    _kind = _core.SensorKind.vector


class OffsetMagnetometer(Sensor):
    """A magnetometer whose offset is estimated. There may be only one. `sigma` is of each axis, in µT."""

    _kind = _core.SensorKind.offset_magnetometer


class DirectionSensor(Sensor):
    """Reads a known direction in the body frame, as a sun sensor does. Lengths are ignored. `sigma` is in rad."""

    _kind = _core.SensorKind.direction
    _number = 1


@dataclass(frozen=True)
class CoarseSunSensor(Sensor):
    """Photodiodes, whose direction to the Sun is pulled toward the nadir by the Earth's light.

    Each reading needs the directions to the Sun and to the Earth's centre, in the reference frame.

    Attributes:
        sigma: In rad. It must cover the clouds, which move the albedo by a third.
        albedo: The share of the sunlight that the Earth sends back, from 0 to 1.
        height: In m above the ground.
    """

    albedo: float = 0.3
    height: float = 500_000
    _kind = _core.SensorKind.coarse_sun
    _number = 1

    def __post_init__(self) -> None:
        """Checks each member."""
        super().__post_init__()
        if not 0 <= _arrays.finite("albedo", self.albedo) <= 1:
            raise ValueError(f"albedo must be from 0 to 1, but is {self.albedo}")
        if _arrays.finite("height", self.height) < 0:
            raise ValueError(f"height must not be negative, but is {self.height}")

    def _to_core(self) -> _core.Sensor:
        sensor = super()._to_core()
        sensor.albedo = float(self.albedo)
        sensor.height = float(self.height)
        return sensor


class HorizonSensor(Sensor):
    """Reads the direction to the Earth's centre in the body frame. Lengths are ignored. `sigma` is in rad."""

    _kind = _core.SensorKind.horizon
    _number = 3


class Tracker(Sensor):
    """What the sensors of a whole attitude share."""

    _width = 4
    _number = 2


class StarTracker(Tracker):
    """Reads the attitude, w first and of either sign. `sigma` is in rad: one number, or one for each body axis."""

    _kind = _core.SensorKind.star_tracker


@dataclass(frozen=True)
class MountedTracker(Tracker):
    """A star tracker that reads the attitude of its own axes, as it was a while ago.

    Attributes:
        sigma: In rad: one number, or one for each of its own axes.
        mount: The quaternion, w first, that turns its vectors into the body's axes.
        delay: In s, from the exposure to the update. The estimator keeps two seconds of samples to turn back by.
        misaligned: Its turn from the mount is to be estimated, which needs the setting `alignment_sigma`. One tracker
            defines the body axes, so this is for a second.
    """

    mount: ArrayLike = (1, 0, 0, 0)
    delay: float = 0
    misaligned: bool = False
    _kind = _core.SensorKind.mounted_tracker

    def __post_init__(self) -> None:
        """Checks each member."""
        super().__post_init__()
        mount = _arrays.shaped("mount", self.mount, 4)
        if not (np.isfinite(mount).all() and mount.any()):
            raise ValueError(f"mount must be finite and not zero, but is {mount}")
        _arrays.finite("delay", self.delay)
        if not isinstance(self.misaligned, bool | np.bool_):
            raise ValueError(f"misaligned must be True or False, but is {self.misaligned!r}")

    def _to_core(self) -> _core.Sensor:
        sensor = super()._to_core()
        sensor.mount = _arrays.floats("mount", self.mount)
        sensor.delay = float(self.delay)
        sensor.misaligned = bool(self.misaligned)
        return sensor


def checked_reading(
    prefix: str,
    rows: tuple[int, ...],
    sensor: Sensor,
    seen: ArrayLike,
    reference: ArrayLike | None = None,
    nadir: ArrayLike | None = None,
) -> tuple[_core.Sensor, Floats, Floats, Floats]:
    """One reading as C++ takes it, or a log of them if `rows` holds its length. Each error begins with `prefix`."""
    if not isinstance(sensor, Sensor):
        raise ValueError(
            f"{prefix}sensor must be a VectorSensor, OffsetMagnetometer, DirectionSensor, CoarseSunSensor, "
            "HorizonSensor, StarTracker or MountedTracker"
        )
    if (reference is None) != isinstance(sensor, Tracker):
        raise ValueError(f"{prefix}reference must be left out for a tracker, and given for any other sensor")
    if (nadir is None) == isinstance(sensor, CoarseSunSensor):
        raise ValueError(f"{prefix}nadir must be given for a CoarseSunSensor, and left out for any other sensor")
    return (
        sensor._to_core(),
        _arrays.shaped(f"{prefix}seen", seen, *rows, sensor._width),
        _known_vectors(f"{prefix}reference", reference, rows),
        _known_vectors(f"{prefix}nadir", nadir, rows),
    )


def _known_vectors(name: str, value: ArrayLike | None, rows: tuple[int, ...]) -> Floats:
    if value is not None and rows:
        return _arrays.repeated(name, value, *rows)
    return _arrays.optional(name, value, *rows, 3)
