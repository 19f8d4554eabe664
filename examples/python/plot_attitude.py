"""Estimates a satellite's attitude from a simulated log, and plots the error with its 3 σ bounds.

Usage: python plot_attitude.py [PICTURE]

The satellite tumbles, and is in eclipse for the first half, with its magnetometer alone.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial.transform import Rotation

import ukfse

random = np.random.default_rng(1)
t = np.arange(1200.0)
rate = np.array([0.02, -0.01, 0.03])
bias = np.array([0.001, -0.002, 0.0005])
truth = Rotation.from_euler("xyz", [1, 2, 3]) * Rotation.from_rotvec(np.outer(t, rate))

field = 30 * np.column_stack([np.cos(0.002 * t), np.sin(0.002 * t), 0 * t])
sun = np.array([0, 0.6, 0.8])
gyro = rate + bias + random.normal(0, 1e-4, (t.size, 3))
field_seen = truth.inv().apply(field) + random.normal(0, 0.3, (t.size, 3))
sun_seen = truth.inv().apply(sun) + random.normal(0, 0.02, (t.size, 3))
sun_seen[t < 600] = np.nan

readings = [(ukfse.VectorSensor(0.3), field_seen, field), (ukfse.DirectionSensor(0.02), sun_seen, sun)]
found = ukfse.estimate_attitude(t, gyro, readings, gyro_noise=1e-4, spin_noise=0, bias_walk=1e-6, bias_sigma=0.002)

# The error is about the body axes, as sigma is.
estimate = Rotation.from_quat(found.attitude, scalar_first=True)
error = np.degrees((estimate.inv() * truth).as_rotvec())
bound = 3 * np.degrees(found.sigma)
print(f"{np.mean(np.abs(error) < bound):.1%} of the errors lie within 3 sigma")

figure, panels = plt.subplots(3, sharex=True, layout="constrained")
for axis, panel in enumerate(panels):
    panel.fill_between(t, -bound[:, axis], bound[:, axis], alpha=0.3, label="3 σ")
    panel.plot(t, error[:, axis], label="error")
    panel.set(ylabel=f"about {'xyz'[axis]}, °", ylim=(-3, 3))
panels[0].legend()
panels[-1].set_xlabel("time, s")
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1])
else:
    plt.show()
