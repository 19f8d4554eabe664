#!/usr/bin/env python3
"""Scores an estimate of SUCHAI-3's attitude by the photodiodes, which the filter does not use.

    tests/data/score_photodiodes.py ESTIMATE.csv LOG.csv

It prints the lower of two correlations between the predicted and the measured light, on the -x and the -z face. The
diode on the -y face sees mostly the Earth, and is left out.
"""

import csv
import sys
from math import cos, radians, sin
from statistics import correlation

SETTLING_TIME = 400  # s. Earlier rows are not scored.
DARK = 30  # A row is in eclipse if no diode reads more.


def sun_direction(unix_time: float) -> tuple[float, float, float]:
    """In TEME, by the formula of include/ukfse/models/orbit/sun.hpp."""
    days = unix_time / 86400 - 10957.5
    anomaly = radians(357.528 + 0.9856003 * days)
    longitude = radians(280.46 + 0.9856474 * days + 1.915 * sin(anomaly) + 0.02 * sin(2 * anomaly))
    obliquity = radians(23.439 - 4e-7 * days)
    return cos(longitude), cos(obliquity) * sin(longitude), sin(obliquity) * sin(longitude)


def predicted_light(estimate: dict[str, str], face: str) -> float:
    w, x, y, z = (float(estimate["q" + part]) for part in "wxyz")
    body_axes = {
        "x": (w * w + x * x - y * y - z * z, 2 * (x * y + w * z), 2 * (x * z - w * y)),
        "z": (2 * (x * z + w * y), 2 * (y * z - w * x), w * w - x * x - y * y + z * z),
    }
    sun = sun_direction(float(estimate["t"]))
    return max(0.0, -sum(a * s for a, s in zip(body_axes[face], sun, strict=True)))


def score(estimate_path: str, log_path: str) -> float:
    with open(estimate_path) as estimates, open(log_path) as log:
        rows = list(zip(csv.DictReader(estimates), csv.DictReader(log), strict=True))
    settled = float(rows[0][1]["t"]) + SETTLING_TIME
    sunlit = [
        (estimate, row)
        for estimate, row in rows
        if float(row["t"]) > settled and max(float(row["diode_minus_" + face]) for face in "xyz") > DARK
    ]
    return min(
        correlation(
            [predicted_light(estimate, face) for estimate, _ in sunlit],
            [float(row["diode_minus_" + face]) for _, row in sunlit],
        )
        for face in "xz"
    )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    print(f"{score(sys.argv[1], sys.argv[2]):.3f}")
