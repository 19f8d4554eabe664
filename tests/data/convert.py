#!/usr/bin/env python3
"""Converts a public data set into the logs behind the manual's figures. docs/reference/data.md describes each.

    tests/data/convert.py broad|drive|suchai3|wifibot CLONE "$UKFSE_DATA_DIR"

CLONE is a clone of the set's own repository. It needs NumPy, SciPy and openpyxl.
"""

import argparse
import csv
import gzip
import math
import shutil
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import openpyxl
from scipy.io import loadmat
from scipy.spatial.transform import Rotation

BROAD_TRIALS = (1, 3, 4, 5, 7, 8, 10, 12, 14, 16, 18, 24, 26, 27, 28, 30, 32, 33, 35, 36)

STANDARD_GRAVITY = 9.80665  # m/s²
DRIVE_ORIGIN = np.datetime64("2025-07-08T19:34:21.854")  # The GPS time at which the log's t is 0.
DRIVE_IMU_SPAN = (-0.125, 548.606)  # s. The t of the IMU's first and last samples, since its own clock drifts.
DRIVE_MOUNT = (180, -6.79, 185.35)  # Degrees. The roll, pitch and yaw that turn the car's vectors into the IMU's.

# The folder of each pass, its first and last Unix times, and its number of rows.
SUCHAI_PASSES = {
    "20230824": ("M-20230824", 1692888249, 1692893848, 5586),
    "20231113": ("20231113", 1699890527, 1699891526, 1000),
}
SUCHAI_HEADINGS = ("timestamp", "acc_x", "acc_y", "acc_z", "mag_x", "mag_y", "mag_z", "sun3", "sun2", "sun4")

WIFIBOT_FIX_INTERVAL = 0.5  # s
WIFIBOT_FIX_SIGMA = 0.1  # m


def write_log(path: Path, header: str, rows: Iterable[Sequence[float]]) -> None:
    """NaN becomes an empty cell."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with (gzip.open if path.suffix == ".gz" else open)(path, "wt", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header.split(","))
        writer.writerows(["" if math.isnan(cell) else f"{cell:.12g}" for cell in row] for row in rows)
    print(path)


def broad(clone: Path, out: Path) -> None:
    header = "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z,mag_x,mag_y,mag_z,ref_qw,ref_qx,ref_qy,ref_qz,movement"
    for number in BROAD_TRIALS:
        found = list((clone / "data_mat").glob(f"{number:02}_*.mat"))
        if not found:
            sys.exit(f"{clone / 'data_mat'} has no trial {number:02}")
        trial = loadmat(found[0], squeeze_me=True)
        t = np.arange(len(trial["movement"])) / trial["sampling_rate"]
        columns = [trial[name] for name in ("imu_gyr", "imu_acc", "imu_mag", "opt_quat", "movement")]
        write_log(out / "broad" / f"{found[0].stem}.csv.gz", header, np.column_stack([t, *columns]))


def drive_fix(line: str) -> list[float]:
    """A row of the log, from a line of RTKLIB's solution."""
    day, time, *words = line.split()
    t = float((np.datetime64(day.replace("/", "-") + "T" + time) - DRIVE_ORIGIN) / np.timedelta64(1, "s"))
    cells = [float(word) for word in words]
    position = cells[0:3]
    is_rtk_fixed = cells[3] == 1
    sigma = np.round(cells[5:8], 4)
    north, east, up = cells[13:16]
    velocity_sigma = np.round(cells[16:19], 4)
    truth = position if is_rtk_fixed else [math.nan] * 3
    return [t, *[math.nan] * 6, *position, *sigma, north, east, -up, *velocity_sigma, *truth]


def drive(clone: Path, out: Path) -> None:
    header = (
        "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z,lat,lon,height,sigma_n,sigma_e,sigma_d,"
        "vel_n,vel_e,vel_d,sigma_vn,sigma_ve,sigma_vd,ref_lat,ref_lon,ref_height"
    )
    folder = clone / "data" / "drive_0708"
    imu = np.genfromtxt(folder / "imu_1934.csv", delimiter=",", skip_header=1, skip_footer=1)
    milliseconds = imu[:, 6]
    t = np.interp(milliseconds, milliseconds[[0, -1]], DRIVE_IMU_SPAN).round(4)
    to_car = Rotation.from_euler("xyz", DRIVE_MOUNT, degrees=True).inv()
    gyro = to_car.apply(np.radians(imu[:, 3:6])).round(5)
    acc = to_car.apply(STANDARD_GRAVITY * imu[:, 0:3]).round(4)
    samples = np.column_stack([t, gyro, acc, np.full((len(t), 15), math.nan)])
    lines = (folder / "gnss_1934_sf.pos").read_text().splitlines()
    fixes = [drive_fix(line) for line in lines if line and not line.startswith("%")]
    write_log(out / "navigation" / "drive.csv.gz", header, sorted([*samples.tolist(), *fixes], key=lambda row: row[0]))


def suchai_rows(workbook: Path, first: int, last: int) -> list[list[float]]:
    """The complete rows between two times, oldest first."""
    headings, *rows = openpyxl.load_workbook(workbook, data_only=True).worksheets[0].values
    if not set(SUCHAI_HEADINGS) <= set(headings):
        return []
    chosen = ([row[headings.index(name)] for name in SUCHAI_HEADINGS] for row in rows)
    complete = ([float(cell) for cell in row] for row in chosen if None not in row)
    return sorted((row for row in complete if first <= row[0] <= last), key=lambda row: row[0])


def suchai3(clone: Path, out: Path) -> None:
    header = "t,gyr_x,gyr_y,gyr_z,mag_x,mag_y,mag_z,diode_minus_x,diode_minus_y,diode_minus_z"
    # The columns acc_x… hold the gyro, in °/s. The field is in mG.
    units = np.array([1, *[math.radians(1)] * 3, *[0.1] * 3, 1, 1, 1])
    for date, (folder, first, last, count) in SUCHAI_PASSES.items():
        workbooks = sorted((clone / "data" / folder).glob("*gyros*.xlsx"))
        rows = max((suchai_rows(workbook, first, last) for workbook in workbooks), key=len, default=[])
        if not rows:
            sys.exit(f"{clone / 'data' / folder} has no workbook with the pass of {date}")
        if len(rows) != count:
            print(f"warning: {date} has {len(rows)} rows, and the manual's figures are of {count}", file=sys.stderr)
        write_log(out / "suchai3" / f"{date}.csv", header, np.array(rows) * units)
        shutil.copyfile(clone / "data" / "sat000052191.txt", out / "suchai3" / f"{date}.tle")


def wifibot(clone: Path, out: Path) -> None:
    header = "t,gyr_z,vel_x,vel_y,fix_x,fix_y,ref_heading,ref_x,ref_y"
    for number in range(1, 6):
        run = np.loadtxt(clone / "python" / "examples" / "data" / f"wifibot{number}.txt", skiprows=1)
        t = run[:, 0]
        fix_rows = np.searchsorted(t, np.arange(t[0] + WIFIBOT_FIX_INTERVAL, t[-1], WIFIBOT_FIX_INTERVAL))
        fixes = np.full((len(t), 2), math.nan)
        fixes[fix_rows] = run[fix_rows, 5:7] + WIFIBOT_FIX_SIGMA * np.random.RandomState(0).randn(len(fix_rows), 2)
        write_log(out / "wifibot" / f"run{number}.csv", header, np.column_stack([run[:, :4], fixes, run[:, 4:]]))


def main() -> None:
    converters = {convert.__name__: convert for convert in (broad, drive, suchai3, wifibot)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("set", choices=converters)
    parser.add_argument("clone", type=Path)
    parser.add_argument("out", type=Path)
    arguments = parser.parse_args()
    try:
        converters[arguments.set](arguments.clone, arguments.out)
    except OSError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
