"""Python functions as objectives."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import ScenarioError

Sampler = Callable[[NDArray[np.float64], int, int, int], float]


def is_function_table(objective: object) -> bool:
    return isinstance(objective, Mapping) and "function" in objective


def as_tables(objective: Any) -> list[Any]:
    """An objective as a list of tables. A list of bare functions has one for each agent."""
    if callable(objective) or _is_function_list(objective):
        return [{"function": objective}]
    if isinstance(objective, list | tuple):
        return [{"function": table} if callable(table) else table for table in objective]
    return [objective]


def function_count(table: Mapping[str, Any]) -> int | None:
    """How many agents a table has a function for, if it has one for each."""
    return None if callable(table["function"]) else len(table["function"])


def sampler(table: Mapping[str, Any]) -> Sampler:
    function, paired = table["function"], table.get("seeds") == "paired"
    if table.get("seeds", "independent") not in ("independent", "paired"):
        raise ScenarioError('an objective\'s `seeds` must be "independent" or "paired"')
    if callable(function):
        return _adapt(function, paired)
    if not _is_function_list(function) or "agents" in table:
        raise ScenarioError("`function` must be a function, or a list with one for each of all the agents")
    samplers = [_adapt(each, paired) for each in function]
    return lambda x, agent, seed, round_seed: samplers[agent](x, agent, seed, round_seed)


def _is_function_list(value: object) -> bool:
    return isinstance(value, list | tuple) and len(value) > 0 and all(callable(item) for item in value)


def _adapt(function: Callable[..., Any], paired: bool) -> Sampler:
    """Passes the agent to a second required parameter, and a seeded generator to one named `rng`."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        parameters = []
    wants_rng = any(parameter.name == "rng" for parameter in parameters)
    required = [
        parameter
        for parameter in parameters
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD)
        and parameter.default is parameter.empty
        and parameter.name != "rng"
    ]
    wants_agent = len(required) > 1

    def sample(x: NDArray[np.float64], agent: int, seed: int, round_seed: int) -> float:
        extras = {"rng": np.random.default_rng(round_seed if paired else seed)} if wants_rng else {}
        value = function(x, agent, **extras) if wants_agent else function(x, **extras)
        if isinstance(value, np.ndarray) and value.size == 1:
            return float(value.item())
        if not hasattr(value, "__float__") or isinstance(value, np.ndarray):
            raise TypeError(f"an objective must return one number, not {value!r:.80}")
        return float(value)

    return sample
