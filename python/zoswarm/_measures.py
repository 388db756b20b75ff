"""Python functions as measures."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._native import ScenarioError
from ._returned import one_number


@dataclass(frozen=True)
class View:
    """The swarm after one round, as a measure sees it. The arrays are copies, with a row for each agent."""

    round: int
    states: NDArray[np.float64]
    fields: dict[str, NDArray[np.float64]]
    """The sent and kept fields of your rule, by name."""


Measures = Mapping[str, Callable[[View], float]]


def add_measures(scenario: _native.Scenario, measures: Measures) -> None:
    if not isinstance(measures, Mapping):
        raise ScenarioError('`measures` maps names to functions, as in {"spread": f}')
    for name, function in measures.items():
        if not isinstance(name, str) or not callable(function):
            raise ScenarioError(f"`measures` maps names to functions, and not {name!r} to {function!r:.80}")
        scenario.add_measure(name, _adapt(function))


def _adapt(function: Callable[[View], float]) -> Callable[..., float]:
    return lambda round, states, fields: one_number(function(View(round, states, fields)), "a measure")
