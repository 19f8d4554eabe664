"""Simulated logs, each with its truth."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import ukfse

# The radii of curvature of WGS 84 at 48° north, in metres for a radian of latitude and of longitude.
METRES_PER_RADIAN = np.array([6370736.0, 6389960.0 * np.cos(np.radians(48))])


@pytest.fixture
def hand():
    """30 s of an IMU that a hand waves about. The magnetometer reads at half the rate."""
    random = np.random.default_rng(1)
    t = np.arange(3000) * 0.01
    truth = Rotation.from_euler("ZYX", np.column_stack([1 + np.sin(t), 0.8 * np.sin(1.7 * t), np.sin(0.6 * t)]))
    rate = (truth[:-1].inv() * truth[1:]).as_rotvec() / 0.01
    gyro = np.vstack([rate[0], rate]) + random.normal([0.005, -0.003, 0.004], 0.002, (t.size, 3))
    acc = truth.inv().apply([0, 0, 9.81]) + random.normal(0, 0.05, (t.size, 3))
    mag = truth.inv().apply([0, 20, -42]) + random.normal(0, 0.6, (t.size, 3))
    mag[1::2] = np.nan
    return SimpleNamespace(t=t, gyro=gyro, acc=acc, mag=mag, truth=truth)


@pytest.fixture
def orbit():
    """300 s of a tumbling satellite. The Sun rises half way, and the star tracker reads every tenth second."""
    random = np.random.default_rng(2)
    t = np.arange(300.0)
    rate = np.array([0.02, -0.01, 0.03])
    truth = Rotation.from_euler("xyz", [1, 2, 3]) * Rotation.from_rotvec(np.outer(t, rate))
    gyro = rate + random.normal([0.001, -0.002, 0.0005], 1e-4, (t.size, 3))
    field = 30 * np.column_stack([np.cos(0.002 * t), np.sin(0.002 * t), 0 * t])
    mag = truth.inv().apply(field) + random.normal(0, 0.5, (t.size, 3))
    to_sun = np.array([0, 0.6, 0.8])
    sun = truth.inv().apply(to_sun) + random.normal(0, 0.02, (t.size, 3))
    sun[t < 150] = np.nan
    star = (truth * Rotation.from_rotvec(random.normal(0, 1e-3, (t.size, 3)))).as_quat(scalar_first=True)
    star[t % 10 != 9] = np.nan
    readings = [
        (ukfse.VectorSensor(0.5), mag, field),
        (ukfse.DirectionSensor(0.02), sun, to_sun),
        (ukfse.StarTracker([1e-3, 2e-3, 3e-3]), star),
    ]
    return SimpleNamespace(
        t=t,
        rate=rate,
        gyro=gyro,
        mag=mag,
        field=field,
        sun=sun,
        to_sun=to_sun,
        star=star,
        readings=readings,
        truth=truth,
    )


@pytest.fixture
def slews():
    """300 s of a ball of 2 kg m², whose wheels turn it about every axis. Its gyro and its trackers are sound.

    `tracker(mount, delay)` simulates a tracker's quaternions, to 1e-4 rad. The truth has ten steps for each row.
    """
    random = np.random.default_rng(4)
    fine_t = np.arange(3000) * 0.1
    angles = np.sin(np.outer(fine_t, [0.05, 0.037, 0.023]) + np.array([1, 2, 3]))
    fine = Rotation.from_euler("ZYX", angles)
    t = np.arange(1.0, 300)
    truth = fine[10::10]
    mean_rate = (fine[:-10:10].inv() * truth).as_rotvec()
    rate = (fine[9:-1:10].inv() * fine[11::10]).as_rotvec() / 0.2

    def seen(vector, sigma):
        return truth.inv().apply(vector) + random.normal(0, sigma, (t.size, 3))

    def tracker(mount=(1, 0, 0, 0), delay=0):
        then = fine[np.round((t - delay) * 10).astype(int)]
        noise = Rotation.from_rotvec(random.normal(0, 1e-4, (t.size, 3)))
        return (then * Rotation.from_quat(mount, scalar_first=True) * noise).as_quat(scalar_first=True)

    return SimpleNamespace(
        t=t,
        truth=truth,
        rate=rate,
        gyro=mean_rate + random.normal(0, 1e-5, (t.size, 3)),
        wheels=truth.inv().apply([0.01, 0, 0.02]) - 2 * rate,
        nadir=np.column_stack([np.sin(0.002 * t), 0 * t, -np.cos(0.002 * t)]),
        seen=seen,
        tracker=tracker,
    )


@pytest.fixture
def drive():
    """40 s of a car that stands, drives off and weaves. Every tenth row has a fix."""
    random = np.random.default_rng(3)
    dt = 0.02
    t = np.arange(2000) * dt
    push = np.where((t > 5) & (t < 15), 1.5, 0)
    turn = np.where(t > 15, 0.3 * np.sin(0.5 * (t - 15)), 0)
    speed = np.cumsum(push) * dt
    heading = 2 + np.cumsum(turn) * dt
    true_velocity = np.column_stack([speed * np.cos(heading), speed * np.sin(heading), 0 * t])
    travel = np.cumsum(true_velocity, axis=0) * dt
    scale = np.append(METRES_PER_RADIAN, -1)
    truth = [np.radians(48), np.radians(11), 0] + travel / scale

    gyro = np.column_stack([0 * t, 0 * t, turn]) + random.normal(0, 0.003, (t.size, 3))
    acc = np.column_stack([push, speed * turn, np.full(t.size, -9.809)]) + random.normal(0, 0.05, (t.size, 3))
    position = truth + random.normal(0, 0.5, (t.size, 3)) / scale
    velocity = true_velocity + random.normal(0, 0.1, (t.size, 3))
    position[np.arange(t.size) % 10 != 0] = np.nan
    velocity[np.arange(t.size) % 10 != 0] = np.nan
    fixes = ukfse.GnssFixes(t, position, [0.5, 0.5, 0.6], velocity, [0.1, 0.1, 0.2])
    return SimpleNamespace(t=t, gyro=gyro, acc=acc, fixes=fixes, truth=truth, heading=heading, scale=scale)
