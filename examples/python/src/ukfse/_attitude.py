"""A satellite's attitude, from an unknown start."""

from collections.abc import Sequence
from typing import TypeAlias

from numpy.typing import ArrayLike

from . import _arrays, _combinations, _core
from ._run import run_interruptibly
from ._sensors import CoarseSunSensor, Sensor, Tracker, checked_reading
from ._settings import Setting, make_settings
from ._warnings import attitude_faults, warn

Readings: TypeAlias = (
    tuple[Sensor, ArrayLike, ArrayLike]
    | tuple[CoarseSunSensor, ArrayLike, ArrayLike, ArrayLike]
    | tuple[Tracker, ArrayLike]
)


def estimate_attitude(
    t: ArrayLike,
    gyro: ArrayLike | None,
    readings: Sequence[Readings],
    *,
    wheels: ArrayLike | None = None,
    temperature: ArrayLike | None = None,
    torquers: ArrayLike | None = None,
    **settings: Setting,
) -> _core.AttitudeEstimates:
    """Estimates a satellite's attitude at each time of a log. It needs no starting attitude.

    Args:
        t: (n,) times in s, which never decrease.
        gyro: (n, 3) rates in rad/s, each the mean since the row before. Or None, with the setting `inertia`.
        readings: For each of up to 8 sensors, `(sensor, seen, reference)`, `(tracker, quaternions)` or
            `(CoarseSunSensor(sigma), seen, reference, nadir)`.
            `seen` is (n, 3) in the body frame, and the quaternions are (n, 4), with NaN where there is no reading.
            `reference` is the same vector in the reference frame, and `nadir` the direction to the Earth's centre
            in that frame. Each is (n, 3), or (3,) if it is constant.
            A sensor's place in the list is its column in `doubted`.
        wheels: (n, 3) momenta of the wheels at each time, in N m s about the body axes. They take the gyro's place,
            and need `inertia` in kg m².
        temperature: (n,) temperatures of the gyro, in K above that at which the setting `bias` holds. They need
            `thermal_sigma`. NaN keeps the value before it, which is zero at first.
        torquers: (n,) flags, not zero while the magnetorquers are on. Each `VectorSensor` and `OffsetMagnetometer`
            is then skipped. NaN keeps the value before it, which is zero at first.
        **settings: Any member of `AttitudeSettings`.

    Returns:
        Arrays of n rows, such as `attitude` (n, 4), `sigma` (n, 3) in rad and `found` (n,), and `report`.

    Raises:
        ValueError: A shape, a time or a setting is bad, or a setting or an input would have no effect.
    """
    chosen = make_settings(_core.AttitudeSettings, settings)
    if (gyro is None) == (chosen.inertia is None):
        raise ValueError("give either gyro or the setting inertia, and not both")
    _combinations.check_settings(chosen)
    times = _arrays.times("t", t)
    checked = _checked_readings(readings, times.size)
    _combinations.check_log(
        chosen,
        [entry[0] for entry in readings],
        wheels=wheels is not None,
        temperature=temperature is not None,
        torquers=torquers is not None,
    )
    if wheels is None:
        samples = _arrays.optional("gyro", gyro, times.size, 3)
    else:
        samples = _arrays.sampled("wheels", wheels, times.size, 3)
    kelvin = _arrays.sampled("temperature", temperature, times.size)
    flags = _arrays.optional("torquers", torquers, times.size)
    found, refusals = run_interruptibly(
        lambda run: _core.filter_attitude(run, chosen, times, samples, kelvin, flags, checked)
    )
    warn(*refusals, *attitude_faults(times, found, has_wheels=wheels is not None))
    return found


def _checked_readings(readings: Sequence[Readings], rows: int) -> list[_core.Readings]:
    if not 1 <= len(readings) <= _core.most_sensors:
        raise ValueError(f"readings must list from 1 to {_core.most_sensors} sensors, but lists {len(readings)}")
    checked = []
    for number, entry in enumerate(readings):
        if not isinstance(entry, Sequence) or len(entry) not in (2, 3, 4):
            raise ValueError(
                f"readings[{number}] must be (sensor, seen, reference), (tracker, quaternions) or "
                "(CoarseSunSensor, seen, reference, nadir)"
            )
        checked.append(_core.Readings(*checked_reading(f"readings[{number}]: ", (rows,), *entry)))
    return checked


class AttitudeEstimator:
    """Estimates a satellite's attitude, one sample at a time."""

    def __init__(self, **settings: Setting) -> None:
        """Takes any member of `AttitudeSettings`."""
        self._settings = make_settings(_core.AttitudeSettings, settings)
        _combinations.check_settings(self._settings)
        self._estimator = _core.AttitudeEstimator(self._settings)

    def predict(self, dt: float, gyro: ArrayLike | None = None) -> _core.Result:
        """Advances by dt seconds, over which this was the gyro's mean in rad/s. None or NaN stands for no sample."""
        if gyro is not None and self._settings.inertia is not None:
            raise ValueError("give either gyro or the setting inertia, and not both")
        rate = None if gyro is None else _arrays.shaped("gyro", gyro, 3)
        return self._estimator.predict(_arrays.time_step(dt), rate)

    def predict_with_wheels(self, dt: float, momentum: ArrayLike) -> _core.Result:
        """Advances by dt seconds, at whose end this is the wheels' momentum, in N m s about the body axes.

        It needs `inertia` in kg m². A first call with a dt of zero gives the momentum at the start.
        """
        _combinations.check_wheels(self._settings)
        return self._estimator.predict_with_wheels(_arrays.time_step(dt), _arrays.shaped("momentum", momentum, 3))

    def set_temperature(self, kelvin: float) -> None:
        """The gyro's temperature from now on, in K above that at which the setting `bias` holds.

        It needs `thermal_sigma`. It is zero at first, and NaN changes nothing.
        """
        _combinations.check_temperature(self._settings)
        self._estimator.set_temperature(float(_arrays.shaped("kelvin", kelvin)))

    def set_torquers(self, on: bool) -> None:
        """While the magnetorquers are on, `update` refuses a `VectorSensor` or an `OffsetMagnetometer`."""
        self._estimator.set_torquers(_arrays.finite("on", on) != 0)

    def update(
        self,
        sensor: Sensor,
        seen: ArrayLike,
        reference: ArrayLike | None = None,
        number: int | None = None,
        *,
        nadir: ArrayLike | None = None,
    ) -> _core.Result:
        """Fuses one reading.

        Args:
            sensor: A `VectorSensor`, `OffsetMagnetometer`, `DirectionSensor`, `CoarseSunSensor`, `HorizonSensor`,
                `StarTracker` or `MountedTracker`.
            seen: The vector in the body frame, or a tracker's quaternion.
            reference: The same vector in the reference frame. A tracker has none.
            number: From 0 to 7, the sensor's place in `doubted`. Each sensor needs its own. By default it is 0 for a
                vector, 1 for a direction or a coarse sun sensor, 2 for a tracker and 3 for a horizon sensor.
            nadir: For a `CoarseSunSensor`, the direction to the Earth's centre in the reference frame.
        """
        reading = checked_reading("", (), sensor, seen, reference, nadir)
        _combinations.check_sensor(self._settings, sensor)
        if number is None:
            number = sensor._number
        if number not in range(_core.most_sensors):
            raise ValueError(f"number must be from 0 to {_core.most_sensors - 1}, but is {number}")
        return self._estimator.update(*reading, number)

    def reset(self, attitude: ArrayLike, sigma: float) -> _core.Result:
        """Starts from a known quaternion, w first, with a σ in rad about each axis."""
        return self._estimator.reset(_arrays.shaped("attitude", attitude, 4), _arrays.finite("sigma", sigma))

    def estimate(self) -> _core.AttitudeEstimate:
        """The attitude now, with its σ and what else is known."""
        return self._estimator.estimate()

    def report(self) -> _core.AttitudeReport:
        """Counts since the estimator was made."""
        return self._estimator.report()
