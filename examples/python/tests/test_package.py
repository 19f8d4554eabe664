"""The package's version, stubs and docstrings, and the code that shows how to use it."""

import re
import runpy
import sys
from pathlib import Path

import matplotlib
import numpy as np
from numpy.testing import assert_allclose

import ukfse

ROOT = Path(__file__).parents[3]


def test_the_version_is_that_of_the_header():
    header = (ROOT / "include/ukfse/version.hpp").read_text()
    assert ukfse.__version__ == ".".join(re.findall(r"#define UKFSE_VERSION_\w+ (\d+)", header))


def test_the_stubs_are_installed_with_their_units():
    folder = Path(ukfse.__file__).parent
    assert (folder / "py.typed").exists()
    assert "rad/√s. Angle random walk." in (folder / "_core.pyi").read_text(encoding="utf-8")


def test_a_record_prints_its_members():
    assert repr(ukfse.ImuSettings()).startswith("ImuSettings(gyro_noise=0.001, gyro_bias=0.01, ")


def test_the_example_plots_errors_that_keep_within_their_bounds(tmp_path, monkeypatch):
    matplotlib.use("Agg")
    picture = tmp_path / "error.png"
    monkeypatch.setattr(sys, "argv", ["plot_attitude.py", str(picture)])
    names = runpy.run_path(ROOT / "examples/python/plot_attitude.py")
    assert np.mean(np.abs(names["error"]) < names["bound"]) > 0.99
    assert np.all(names["bound"][-1] < 1)
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_the_code_of_the_manual_runs(hand, orbit, slews, drive):
    page = (ROOT / "docs/estimators/python.md").read_text(encoding="utf-8")
    imu, satellite, flaws, vehicle, sample_by_sample, scipy = re.findall(r"```python\n(.*?)```", page, re.DOTALL)

    names = dict(vars(hand))
    exec(imu + sample_by_sample + scipy, names)
    assert_allclose(names["q"], names["found"].attitude, atol=1e-15)
    assert_allclose(names["imu"].estimate().attitude, names["q"][-1], atol=0.01)

    names = vars(orbit) | {"ukfse": ukfse}
    exec(satellite, names)
    assert names["found"].found[-1]

    mount = [0.5, 0.5, 0.5, 0.5]
    names = vars(slews) | {"ukfse": ukfse, "mount": mount, "temp": 20 + np.sin(0.1 * slews.t)}
    names |= {"star": slews.tracker(delay=0.4), "star2": slews.tracker(mount)}
    exec(flaws, names)
    assert names["found"].found[-1]

    names = vars(drive) | {"ukfse": ukfse, "fix_t": drive.t, "position": drive.fixes.position}
    exec(vehicle, names)
    assert names["found"].report.fixes == 200
