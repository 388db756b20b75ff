"""Python functions as objectives."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._native import ScenarioError
from ._returned import one_number, unmasked, vector

Sampler = Callable[[NDArray[np.float64], int, int, int, int], Any]
PYTHON_KEYS = ("function", "gradient", "seeds", "blocking", "on_failure", "vectorized")


def is_function_table(objective: object) -> bool:
    return isinstance(objective, Mapping) and "function" in objective


def as_tables(objective: Any) -> list[Any]:
    """An objective as a list of tables. A list of bare functions has one for each agent."""
    if callable(objective) or _is_function_list(objective):
        return [{"function": objective}]
    if isinstance(objective, list | tuple):
        if sum(map(callable, objective)) > 1:
            raise ScenarioError(
                'beside other objectives, give one function for each agent as {"function": [f, g, ...]}'
            )
        return [{"function": table} if callable(table) else table for table in objective]
    return [objective]


def function_count(table: Mapping[str, Any]) -> int | None:
    """How many agents a table has a function for, if it has one for each."""
    return None if callable(table["function"]) else len(table["function"])


def functions(table: Mapping[str, Any]) -> dict[str, Any]:
    """A table's function and any gradient, as the native scenario takes them."""
    if table.get("seeds", "independent") not in ("independent", "paired"):
        raise ScenarioError('an objective\'s `seeds` must be "independent" or "paired"')
    if table.get("on_failure", "stop") not in ("stop", "skip"):
        raise ScenarioError('an objective\'s `on_failure` must be "stop" or "skip"')
    if unknown := set(table) - {*PYTHON_KEYS, "agents", "domain", "varying"}:
        raise ScenarioError(
            f"a function's keys are {', '.join(PYTHON_KEYS)}, agents, domain and varying, not {unknown.pop()!r}"
        )
    shared = {"may_block": bool(table.get("blocking")), "skips_on_failure": table.get("on_failure") == "skip"}
    if table.get("vectorized"):
        return _vectorized(table) | shared
    function = _sampler(table, "function", lambda value: one_number(value, "an objective"))
    gradient = None
    if table.get("gradient") is not None:
        gradient = _sampler(table, "gradient", lambda value: vector(value, "a gradient"))
        if not callable(table["gradient"]) and len(table["gradient"]) != function_count(table):
            raise ScenarioError("a list of gradients needs a list of as many functions")
    return {"function": function, "gradient": gradient, "many": None} | shared


def _vectorized(table: Mapping[str, Any]) -> dict[str, Any]:
    """A function of many points. Where the engine has only one, it gets that as a single row."""
    function, gradient = table["function"], table.get("gradient")
    if not callable(function) or not (gradient is None or callable(gradient)):
        raise ScenarioError("`vectorized` takes one function for all agents, which gets their positions as `agent`")
    if table.get("blocking"):
        raise ScenarioError("a `vectorized` function is called once for all agents, so it cannot be `blocking` too")
    values = _for_rows(function)

    def many(points: NDArray[np.float64], agents: NDArray[np.intp], round: int) -> NDArray[np.float64]:
        found = np.asarray(unmasked(values(points, agents, round)))
        if found.dtype.kind not in "fiub" or found.shape not in [(len(agents),), (len(agents), 1)]:
            raise _native.ShapeError(
                f"a vectorized objective must return a real number for each of its {len(agents)} rows, "
                f"and this one returned {found.dtype} of shape {found.shape}"
            )
        return found.astype(np.float64, copy=False).ravel()

    def one(x: NDArray[np.float64], agent: int, _seed: int, _round_seed: int, round: int) -> Any:
        return many(x[np.newaxis], np.array([agent]), round)[0]

    if gradient is None:
        return {"function": one, "gradient": None, "many": many}
    slopes = _for_rows(gradient)

    def one_gradient(x: NDArray[np.float64], agent: int, _seed: int, _round_seed: int, round: int) -> Any:
        return vector(slopes(x[np.newaxis], np.array([agent]), round), "a gradient")

    return {"function": one, "gradient": one_gradient, "many": many}


def _for_rows(function: Callable[..., Any]) -> Callable[[Any, Any, int], Any]:
    """`function`, as one that takes the points, their agents and the round."""
    positional, named = _extra_parameters(function, is_shared=True)
    if "rng" in [*positional, *named.values()]:
        raise ScenarioError(
            "a `vectorized` function cannot take `rng`, which is one sample's; use the scenario's `noise`"
        )
    sample = _adapt(function, paired=False, read=lambda value: value, is_shared=True)
    return lambda points, agents, round: sample(points, agents, 0, 0, round)


def _sampler(table: Mapping[str, Any], key: str, read: Callable[[Any], Any]) -> Sampler:
    function, paired = table[key], table.get("seeds") == "paired"
    if callable(function):
        return _adapt(function, paired, read, is_shared=True)
    if not _is_function_list(function) or "agents" in table:
        raise ScenarioError(f"`{key}` must be a function, or a list with one for each of all the agents")
    samplers = [_adapt(each, paired, read, is_shared=False) for each in function]
    return lambda x, agent, *rest: samplers[agent](x, agent, *rest)


def takes_round(table: Mapping[str, Any]) -> bool:
    each = table["function"] if _is_function_list(table["function"]) else [table["function"]]
    extras = (_extra_parameters(function, is_shared=False) for function in each)
    return any("round" in [*positional, *named.values()] for positional, named in extras)


def _is_function_list(value: object) -> bool:
    return isinstance(value, list | tuple) and len(value) > 0 and all(callable(item) for item in value)


def _extra_parameters(function: Callable[..., Any], is_shared: bool) -> tuple[list[str], dict[str, str]]:
    """What to pass after the point, by position and by name: "agent", "rng" or "round" for each."""
    try:
        parameters = list(inspect.signature(function).parameters.values())[1:]
    except (TypeError, ValueError):
        return [], {}
    positional: list[str] = []
    named: dict[str, str] = {}
    for parameter in parameters:
        is_required = parameter.default is parameter.empty
        # One function of a list may have bound its own `agent` as a default.
        is_agent = is_required or (is_shared and parameter.name == "agent")
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if parameter.name not in ("rng", "round") and not is_agent:
            continue
        role = parameter.name if parameter.name in ("rng", "round") else "agent"
        if role in [*positional, *named.values()]:
            raise ScenarioError(
                f"an objective takes the point, the agent, `rng` and `round`, so `{parameter.name}` gets no value"
            )
        if parameter.kind is parameter.POSITIONAL_ONLY:
            positional.append(role)
        else:
            named[parameter.name] = role
    return positional, named


def _adapt(function: Callable[..., Any], paired: bool, read: Callable[[Any], Any], is_shared: bool) -> Sampler:
    positional, named = _extra_parameters(function, is_shared)
    # The two usual forms skip the general one, which takes longer than many a function.
    if not positional and not named:
        return lambda x, *_: read(function(x))
    if not positional and named == {"agent": "agent"}:
        return lambda x, agent, *_: read(function(x, agent=agent))
    wants_rng = "rng" in [*positional, *named.values()]

    def sample(x: NDArray[np.float64], agent: int, seed: int, round_seed: int, round: int) -> Any:
        rng = np.random.default_rng(round_seed if paired else seed) if wants_rng else None
        given = {"agent": agent, "rng": rng, "round": round}
        value = function(
            x, *(given[role] for role in positional), **{name: given[role] for name, role in named.items()}
        )
        return read(value)

    return sample
