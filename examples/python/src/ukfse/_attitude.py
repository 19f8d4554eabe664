"""A satellite's attitude, from an unknown start."""

from collections.abc import Sequence
from typing import TypeAlias

from numpy.typing import ArrayLike

from . import _arrays, _core
from ._run import run_interruptibly
from ._sensors import DirectionSensor, OffsetMagnetometer, Sensor, StarTracker, checked_reading
from ._settings import Setting, make_settings
from ._warnings import attitude_faults, warn

Readings: TypeAlias = tuple[Sensor, ArrayLike, ArrayLike] | tuple[StarTracker, ArrayLike]


def estimate_attitude(
    t: ArrayLike, gyro: ArrayLike | None, readings: Sequence[Readings], **settings: Setting
) -> _core.AttitudeEstimates:
    """Estimates a satellite's attitude at each time of a log. It needs no starting attitude.

    Args:
        t: (n,) times in s, which never decrease.
        gyro: (n, 3) rates in rad/s, each the mean since the row before. Or None, with the setting `inertia`.
        readings: For each of up to 8 sensors, `(sensor, seen, reference)` or `(StarTracker(sigma), quaternions)`.
            `seen` is (n, 3) in the body frame, and the quaternions are (n, 4), with NaN where there is no reading.
            `reference` is the same vector in the reference frame: (n, 3), or (3,) if it is constant.
            A sensor's place in the list is its column in `doubted`.
        **settings: Any member of `AttitudeSettings`.

    Returns:
        Arrays of n rows, such as `attitude` (n, 4), `sigma` (n, 3) in rad and `found` (n,), and `report`.

    Raises:
        ValueError: A shape, a time or a setting is bad.
    """
    chosen = make_settings(_core.AttitudeSettings, settings)
    if (gyro is None) == (chosen.inertia is None):
        raise ValueError("give either gyro or the setting inertia, and not both")
    times = _arrays.times("t", t)
    rates = _arrays.optional("gyro", gyro, times.size, 3)
    sensors = _checked_readings(readings, times.size)
    found, refusals = run_interruptibly(lambda run: _core.filter_attitude(run, chosen, times, rates, sensors))
    warn(*refusals, *attitude_faults(times, found))
    return found


def _checked_readings(readings: Sequence[Readings], rows: int) -> list[_core.Readings]:
    if not 1 <= len(readings) <= _core.most_sensors:
        raise ValueError(f"readings must list from 1 to {_core.most_sensors} sensors, but lists {len(readings)}")
    checked = []
    for number, entry in enumerate(readings):
        if not isinstance(entry, Sequence) or len(entry) not in (2, 3):
            raise ValueError(f"readings[{number}] must be (sensor, seen, reference) or (StarTracker, quaternions)")
        reference = entry[2] if len(entry) == 3 else None
        checked.append(_core.Readings(*checked_reading(f"readings[{number}]: ", entry[0], entry[1], reference, rows)))
    if sum(isinstance(entry[0], OffsetMagnetometer) for entry in readings) > 1:
        raise ValueError("readings may have only one OffsetMagnetometer")
    return checked


class AttitudeEstimator:
    """Estimates a satellite's attitude, one sample at a time."""

    def __init__(self, **settings: Setting) -> None:
        """Takes any member of `AttitudeSettings`."""
        chosen = make_settings(_core.AttitudeSettings, settings)
        self._has_gyro = chosen.inertia is None
        self._estimator = _core.AttitudeEstimator(chosen)

    def predict(self, dt: float, gyro: ArrayLike | None = None) -> _core.Result:
        """Advances by dt seconds, over which this was the gyro's mean in rad/s. None or NaN stands for no sample."""
        if gyro is not None and not self._has_gyro:
            raise ValueError("give either gyro or the setting inertia, and not both")
        rate = None if gyro is None else _arrays.shaped("gyro", gyro, 3)
        return self._estimator.predict(_arrays.time_step(dt), rate)

    def update(
        self, sensor: Sensor, seen: ArrayLike, reference: ArrayLike | None = None, number: int | None = None
    ) -> _core.Result:
        """Fuses one reading.

        Args:
            sensor: A `VectorSensor`, `OffsetMagnetometer`, `DirectionSensor` or `StarTracker`.
            seen: The vector in the body frame, or a star tracker's quaternion.
            reference: The same vector in the reference frame. A star tracker has none.
            number: From 0 to 7, the sensor's place in `doubted`. Each sensor needs its own. By default it is 0 for a
                vector, 1 for a direction and 2 for a star tracker.
        """
        if number is None:
            number = 2 if isinstance(sensor, StarTracker) else 1 if isinstance(sensor, DirectionSensor) else 0
        if number not in range(_core.most_sensors):
            raise ValueError(f"number must be from 0 to {_core.most_sensors - 1}, but is {number}")
        return self._estimator.update(*checked_reading("", sensor, seen, reference), number)

    def reset(self, attitude: ArrayLike, sigma: float) -> _core.Result:
        """Starts from a known quaternion, w first, with a σ in rad about each axis."""
        return self._estimator.reset(_arrays.shaped("attitude", attitude, 4), _arrays.finite("sigma", sigma))

    def estimate(self) -> _core.AttitudeEstimate:
        """The attitude now, with its σ and what else is known."""
        return self._estimator.estimate()

    def report(self) -> _core.AttitudeReport:
        """Counts since the estimator was made."""
        return self._estimator.report()
