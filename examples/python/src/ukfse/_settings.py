"""Fills in the C++ settings from keywords. binding/settings.cpp has their names."""

from collections.abc import Mapping
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _core

Setting: TypeAlias = ArrayLike | Mapping[str, ArrayLike] | None
Settings = TypeVar("Settings", _core.ImuSettings, _core.AttitudeSettings, _core.NavigatorSettings)


def make_settings(kind: type[Settings], given: Mapping[str, Setting]) -> Settings:
    """The defaults, with the given settings in their place. A ValueError names one that is bad."""
    settings = kind()
    culprit = ""
    for name, value in given.items():
        _assign(settings, name, value)
        # A later setting may mend the whole, so blame the one from which it has stayed invalid.
        culprit = "" if settings.valid() else culprit or name
    if culprit:
        raise _bad_value(settings, culprit, given[culprit], "is out of range")
    return settings


def _assign(settings: object, name: str, value: Setting) -> None:
    known = [key for key, member in vars(type(settings)).items() if isinstance(member, property)]
    if name not in known:
        raise ValueError(f"there is no setting {name!r}. The settings are {', '.join(known)}")
    if isinstance(value, Mapping) and isinstance(getattr(settings, name), _core.GuardedSettings):
        for key, member in value.items():
            _assign(getattr(settings, name), key, member)
        return
    try:
        array = np.asarray(value)
        setattr(settings, name, array.item() if array.ndim == 0 else array.astype(np.float64))
    except (TypeError, ValueError):
        raise _bad_value(settings, name, value, "has the wrong type or shape") from None


def _bad_value(settings: object, name: str, value: Setting, fault: str) -> ValueError:
    meaning = getattr(type(settings), name).__doc__
    return ValueError(f"the setting {name}={value!r} {fault} ({meaning}). See help(ukfse.{type(settings).__name__})")
