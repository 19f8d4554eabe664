"""Every C++ setting is a keyword, and a bad one raises a ValueError that names it."""

import re
from pathlib import Path

import numpy as np
import pytest

import ukfse

HEADERS = Path(__file__).parents[3] / "include" / "ukfse"


def members_of(kind):
    return [name for name, member in vars(kind).items() if isinstance(member, property)]


@pytest.mark.parametrize(
    ("kind", "header"),
    [
        (ukfse.ImuSettings, "models/imu/settings.hpp"),
        (ukfse.AttitudeSettings, "models/attitude/settings.hpp"),
        (ukfse.NavigatorSettings, "models/navigator/settings.hpp"),
        (ukfse.GuardedSettings, "estimation/guarded.hpp"),
    ],
)
def test_every_setting_of_the_header_is_bound(kind, header):
    text = (HEADERS / header).read_text(encoding="utf-8")
    body = re.search(rf"^struct {kind.__name__} {{$(.*?)^}};", text, re.MULTILINE | re.DOTALL)[1]
    in_header = re.findall(r"^  (?!static)\w[\w:<>, ]* (\w+) = ", body, re.MULTILINE)
    assert sorted(members_of(kind)) == sorted(in_header), "add the setting to binding/settings.cpp"


@pytest.mark.parametrize(
    ("estimator", "kind"),
    [
        (ukfse.ImuEstimator, ukfse.ImuSettings),
        (ukfse.AttitudeEstimator, ukfse.AttitudeSettings),
        (ukfse.Navigator, ukfse.NavigatorSettings),
    ],
)
def test_each_setting_takes_its_default_and_refuses_nan(estimator, kind):
    defaults = {name: getattr(kind(), name) for name in members_of(kind)}
    for name in defaults:
        with pytest.raises(ValueError, match=f"the setting {name}="):
            estimator(**(defaults | {name: np.nan}))


@pytest.mark.parametrize(
    ("estimator", "settings", "message"),
    [
        (ukfse.ImuEstimator, {"gyro_nois": 1}, "there is no setting 'gyro_nois'. The settings are gyro_noise, "),
        (ukfse.ImuEstimator, {"gyro_bias": 0, "gyro_noise": 1}, "gyro_bias=0 is out of range"),
        (ukfse.ImuEstimator, {"motion_range": "3"}, "motion_range='3' has the wrong type or shape"),
        (ukfse.ImuEstimator, {"motion_range": None}, "motion_range=None has the wrong type or shape"),
        (ukfse.AttitudeEstimator, {"inertia": [1, 0, 1]}, "inertia=[1, 0, 1] is out of range"),
        (ukfse.AttitudeEstimator, {"guard": {"patience": 0}}, "guard={'patience': 0} is out of range"),
        (ukfse.AttitudeEstimator, {"guard": {"wait": 1}}, "there is no setting 'wait'"),
        (ukfse.AttitudeEstimator, {"guard": {"cannot_jump": [False] * 40 + [True]}}, "is out of range"),
        (ukfse.AttitudeEstimator, {"guard": {"cannot_jump": [False] * 65}}, "has the wrong type or shape"),
        (ukfse.Navigator, {"lever_arm": [0, 1]}, "lever_arm=[0, 1] has the wrong type or shape (m, three numbers."),
        (ukfse.Navigator, {"wheeled": np.True_, "step": 2}, "step=2 is out of range (s, from 0.01 to 1."),
    ],
)
def test_a_bad_setting_is_named(estimator, settings, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        estimator(**settings)
