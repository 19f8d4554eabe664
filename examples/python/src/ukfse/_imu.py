"""The orientation of an IMU that a person holds or carries."""

from numpy.typing import ArrayLike

from . import _arrays, _core
from ._run import run_interruptibly
from ._settings import Setting, make_settings
from ._warnings import imu_faults, warn


def estimate_imu(
    t: ArrayLike,
    gyro: ArrayLike,
    acc: ArrayLike,
    mag: ArrayLike | None = None,
    *,
    smooth: bool = False,
    **settings: Setting,
) -> _core.ImuEstimates:
    """Estimates an IMU's orientation at each time of a log.

    Each row with a gyro reading is a sample, with the newest readings of the other sensors. A row with NaN in the gyro
    repeats the last estimate, with a wider σ.

    Args:
        t: (n,) times in s, which never decrease.
        gyro: (n, 3) rates in rad/s.
        acc: (n, 3) specific forces in m/s², +g upward at rest, on the gyro's right-handed axes.
        mag: (n, 3) fields in µT, on the same axes. Without it, heading counts from the start.
        smooth: Use the whole log for every estimate.
        **settings: Any member of `ImuSettings`.

    Returns:
        Arrays of n rows, such as `attitude` (n, 4), `sigma` (n, 3) in rad and `bias` (n, 3) in rad/s, and `report`.

    Raises:
        ValueError: A shape, a time or a setting is bad.
    """
    chosen = make_settings(_core.ImuSettings, settings)
    times = _arrays.times("t", t)
    rates = _arrays.shaped("gyro", gyro, times.size, 3)
    forces = _arrays.shaped("acc", acc, times.size, 3)
    fields = _arrays.optional("mag", mag, times.size, 3)
    loop = _core.smooth_imu if smooth else _core.filter_imu
    found, refusals = run_interruptibly(lambda run: loop(run, chosen, times, rates, forces, fields))
    warn(*refusals, *imu_faults(times, found))
    return found


class ImuEstimator:
    """Estimates an IMU's orientation, one sample at a time."""

    def __init__(self, **settings: Setting) -> None:
        """Takes any member of `ImuSettings`."""
        self._estimator = _core.ImuEstimator(make_settings(_core.ImuSettings, settings))

    def update(self, dt: float, gyro: ArrayLike, acc: ArrayLike, mag: ArrayLike | None = None) -> _core.Result:
        """Takes a sample in rad/s, m/s² and µT, dt seconds after the last.

        NaN in `mag` counts as no reading. NaN in `gyro` or `acc` is refused. A sample that is refused changes nothing,
        so add its dt to the next one's.
        """
        return self._estimator.update(
            _arrays.time_step(dt),
            _arrays.shaped("gyro", gyro, 3),
            _arrays.shaped("acc", acc, 3),
            _arrays.optional("mag", mag, 3),
        )

    def estimate(self) -> _core.ImuEstimate:
        """The orientation at the last sample, with its σ and what else is known."""
        return self._estimator.estimate()
