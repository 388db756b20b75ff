"""Checks on what a user's function returns. NumPy alone would read `None` as NaN, and text as a number."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def unmasked(value: Any) -> Any:
    """`value` with NaN wherever it is masked. NumPy alone would read what lies under the mask."""
    if not isinstance(value, np.ndarray) or not hasattr(value, "mask") or not np.ma.is_masked(value):
        return value
    return np.ma.filled(value.astype(np.float64 if value.dtype.kind in "fiub" else object), np.nan)


def as_floats(value: Any) -> NDArray[np.float64]:
    """A plain and contiguous copy."""
    return np.array(unmasked(value), np.float64)


def one_number(value: Any, source: str) -> float:
    if isinstance(value, float):
        return value
    if isinstance(value, np.ndarray) and value.size == 1:
        return float(unmasked(value).item())
    if not hasattr(value, "__float__") or isinstance(value, np.ndarray):
        raise TypeError(f"{source} must return one number, not {value!r:.80}")
    return float(value)


def vector(value: Any, source: str) -> NDArray[np.float64]:
    """A contiguous copy. A lone number counts as a vector of one, and so does a row or a column of a matrix."""
    array = np.asarray(unmasked(value))
    if array.dtype.kind not in "fiub" or sum(len > 1 for len in array.shape) > 1:
        raise TypeError(f"{source} must return a vector of real numbers, not {value!r:.80}")
    return array.astype(np.float64).ravel()
