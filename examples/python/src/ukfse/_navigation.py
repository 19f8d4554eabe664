"""A vehicle's position, velocity and attitude, from an IMU and a GNSS receiver."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _core
from ._arrays import Floats
from ._run import run_interruptibly
from ._settings import Setting, make_settings
from ._warnings import navigation_faults, warn


@dataclass(frozen=True, eq=False)
class GnssFixes:
    """A receiver's log of m rows. What it lacks is NaN or None.

    Attributes:
        t: (m,) times in s at which the fixes were valid. They never decrease, and need not be the IMU's.
        position: (m, 3) the antenna's latitude and longitude in rad, and its height above the ellipsoid in m.
        position_sigma: (m, 3) or (3,) the σ that the receiver states, north, east and down, in m.
        velocity: (m, 3) north, east and down, in m/s.
        velocity_sigma: (m, 3) or (3,) the σ that the receiver states, in m/s.
    """

    t: ArrayLike
    position: ArrayLike | None
    position_sigma: ArrayLike | None = None
    velocity: ArrayLike | None = None
    velocity_sigma: ArrayLike | None = None


def navigate(
    t: ArrayLike, gyro: ArrayLike, acc: ArrayLike, fixes: GnssFixes, *, smooth: bool = False, **settings: Setting
) -> _core.NavigationSolutions:
    """Estimates a vehicle's position, velocity and attitude at each time of an IMU's log. It needs no start.

    Args:
        t: (n,) times in s, which never decrease.
        gyro: (n, 3) rates in rad/s. In a row with NaN here or in `acc`, only the time passes.
        acc: (n, 3) specific forces in m/s², on the gyro's right-handed axes.
        fixes: The receiver's log.
        smooth: Use the whole log for every solution.
        **settings: Any member of `NavigatorSettings`.

    Returns:
        Arrays of n rows, such as `position` (n, 3) as in the fixes, `position_sigma` (n, 3) in m and `attitude`
        (n, 4), and `report`.

    Raises:
        ValueError: A shape, a time, a latitude or a setting is bad.
    """
    chosen = make_settings(_core.NavigatorSettings, settings)
    times = _arrays.times("t", t)
    rates = _arrays.shaped("gyro", gyro, times.size, 3)
    forces = _arrays.shaped("acc", acc, times.size, 3)
    fix_times, fix_rows = _checked_fixes(fixes)
    loop = _core.smooth_navigation if smooth else _core.filter_navigation
    found, refusals = run_interruptibly(lambda run: loop(run, chosen, times, rates, forces, fix_times, fix_rows))
    warn(*refusals, *navigation_faults(chosen, found))
    return found


def _checked_fixes(fixes: GnssFixes) -> tuple[Floats, Floats]:
    """The times and the members side by side, of the rows that have a position or a velocity."""
    if not isinstance(fixes, GnssFixes):
        raise ValueError("fixes must be a GnssFixes(t, position)")
    t = _arrays.times("fixes.t", fixes.t)

    def stated(name: str, sigma: ArrayLike | None) -> Floats:
        return _arrays.repeated(name, np.full(3, np.nan) if sigma is None else sigma, t.size)

    position = _arrays.optional("fixes.position", fixes.position, t.size, 3)
    position_sigma = stated("fixes.position_sigma", fixes.position_sigma)
    velocity = _arrays.optional("fixes.velocity", fixes.velocity, t.size, 3)
    velocity_sigma = stated("fixes.velocity_sigma", fixes.velocity_sigma)
    _check_latitude("fixes.position", position)
    present = ~np.isnan(position[:, :2]).any(axis=1) | ~np.isnan(velocity).all(axis=1)
    return t[present], np.hstack([position, position_sigma, velocity, velocity_sigma])[present]


def _check_latitude(name: str, position: Floats) -> None:
    latitude = position[..., 0]
    beyond = latitude[np.abs(latitude) > np.pi / 2]
    if beyond.size > 0:
        raise ValueError(f"{name} has a latitude of {beyond[0]}, which is beyond the pole: it must be in radians")


class Navigator:
    """Estimates a vehicle's position, velocity and attitude, one sample at a time."""

    def __init__(self, **settings: Setting) -> None:
        """Takes any member of `NavigatorSettings`."""
        self._navigator = _core.Navigator(make_settings(_core.NavigatorSettings, settings))

    def predict(self, t: float, gyro: ArrayLike, acc: ArrayLike) -> _core.Result:
        """Takes the IMU's sample at t seconds, in rad/s and m/s². With NaN in it, only the time passes."""
        rate = _arrays.shaped("gyro", gyro, 3)
        force = _arrays.shaped("acc", acc, 3)
        result = self._navigator.predict(_arrays.finite("t", t), rate, force)
        # With sound settings and a finite time, a sample is refused for no other cause.
        if not result:
            raise ValueError(f"t runs backwards, to {t}")
        return result

    def update(
        self,
        t: float,
        position: ArrayLike | None,
        position_sigma: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
        velocity_sigma: ArrayLike | None = None,
    ) -> _core.Result:
        """Takes a fix that was valid at t seconds, up to 5 s ago. Each member has three numbers, as in `GnssFixes`.

        The gate judges the fix later, and `report` counts the outliers.
        """
        fix = [
            _arrays.optional("position", position, 3),
            _arrays.optional("position_sigma", position_sigma, 3),
            _arrays.optional("velocity", velocity, 3),
            _arrays.optional("velocity_sigma", velocity_sigma, 3),
        ]
        _check_latitude("position", fix[0])
        return self._navigator.update(_arrays.finite("t", t), np.concatenate(fix))

    def solution(self) -> _core.NavigationSolution:
        """The state of the IMU at the time of the last `predict`, with its σ."""
        return self._navigator.solution()

    def report(self) -> _core.NavigatorReport:
        """The counts of fixes, and what has been found of the delay, the gyro's scale and the mount."""
        return self._navigator.report()
