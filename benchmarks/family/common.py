"""Types and a helper that the family's modules share."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Table = dict[str, Any]
T = TypeVar("T")


def pick(random: np.random.Generator, *choices: T) -> T:
    return choices[random.integers(len(choices))]
