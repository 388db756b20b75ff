"""A family of generated problems whose least value is known without the product. A seed names one problem."""

import numpy as np

from .common import Array
from .constructed import Constructed
from .fitting import Fitting
from .problem import Problem

__all__ = ["Array", "Problem", "draw"]

# One problem in so many fits a model to data.
FITTING_PERIOD = 5


def draw(seed: int) -> Problem:
    random = np.random.default_rng(seed)
    return Fitting(seed, random) if seed % FITTING_PERIOD == 0 else Constructed(seed, random)
