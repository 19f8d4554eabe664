#!/usr/bin/env bash
# Usage: examples/programs/navigate/long_log.sh HOURS
#
# Writes a simulated log for measuring navigate's time and memory. A car drives round a circle of 100 m at a speed that
# varies. Its IMU reads at 200 Hz, and its receiver at 5 Hz.
set -euo pipefail

awk -v hours="${1:?usage: long_log.sh HOURS}" '
function noise(sigma) { return sigma * sqrt(12) * (rand() - 0.5) }
BEGIN {
  radius = 100
  print "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z,lat,lon,height"
  for (k = 0; k < hours * 3600 * 200; ++k) {
    t = k / 200
    speed = 10 + 5 * sin(t / 5)
    angle = (10 * t - 25 * cos(t / 5)) / radius
    printf "%.3f,%.4f,%.4f,%.4f,", t, noise(0.005), noise(0.005), speed / radius + noise(0.005)
    printf "%.3f,%.3f,%.3f,", cos(t / 5) + noise(0.05), speed ^ 2 / radius + noise(0.05), -9.808 + noise(0.05)
    if (k % 40 != 0) {
      print ",,"
      continue
    }
    north = radius * sin(angle) + noise(0.5)
    east = radius * (1 - cos(angle)) + noise(0.5)
    printf "%.8f,%.8f,%.2f\n", 48 + north / 111200, 11 + east / 74630, 500 + noise(1)
  }
}'
