"""Turns what the user gives into arrays of doubles, or says what is wrong with it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def floats(name: str, value: ArrayLike) -> Floats:
    """Numbers of any shape. What NumPy has masked, or pandas holds as missing, becomes NaN."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"it holds {array.dtype}")
        if isinstance(value, np.ma.MaskedArray):
            array = np.where(np.ma.getmaskarray(value), np.nan, array)
        elif array.dtype.kind == "O" and hasattr(value, "isna"):
            array = np.where(value.isna(), np.nan, array)
        return np.asarray(array, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers, in SI units: {error}") from None


def shaped(name: str, value: ArrayLike, *shape: int) -> Floats:
    """An array of just this shape."""
    array = floats(name, value)
    if array.shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, but has {array.shape}")
    return array


def optional(name: str, value: ArrayLike | None, *shape: int) -> Floats:
    """The same, or all NaN for None."""
    return np.full(shape, np.nan) if value is None else shaped(name, value, *shape)


def sampled(name: str, value: ArrayLike | None, *shape: int) -> Floats:
    """The same, but one that is given must hold a sample."""
    array = optional(name, value, *shape)
    if value is not None and not np.isfinite(array).any():
        raise ValueError(f"{name} has no usable sample")
    return array


def repeated(name: str, value: ArrayLike, count: int) -> Floats:
    """A vector for each of `count` rows, where one vector may stand for them all."""
    array = floats(name, value)
    return np.tile(array, (count, 1)) if array.shape == (3,) else shaped(name, array, count, 3)


def finite(name: str, value: float) -> float:
    """One finite number."""
    number = float(shaped(name, value))
    if not np.isfinite(number):
        raise ValueError(f"{name} must be finite, but is {number}")
    return number


def time_step(value: float) -> float:
    """The seconds since the last sample."""
    dt = finite("dt", value)
    if dt < 0:
        raise ValueError(f"dt is {dt}, so time runs backwards")
    return dt


def times(name: str, value: ArrayLike) -> Floats:
    """Finite seconds that never decrease."""
    t = floats(name, value)
    if t.ndim != 1 or t.size == 0:
        raise ValueError(f"{name} must have the shape (n,) with n > 0, but has {t.shape}")
    if not np.isfinite(t).all():
        row = np.argmin(np.isfinite(t))
        raise ValueError(f"{name} must be finite, but is {t[row]} in row {row}")
    backwards = np.flatnonzero(np.diff(t) < 0)
    if backwards.size > 0:
        row = backwards[0] + 1
        raise ValueError(f"{name} runs backwards in row {row}, from {t[row - 1]} to {t[row]}")
    return t
