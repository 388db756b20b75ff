"""Python functions as constraints."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from . import _native
from ._native import ScenarioError
from ._returned import vector

_KEYS = ("project", "lower", "upper", "agents")


def with_projections_offered(constraint: Any, scenario: _native.Scenario) -> Any:
    """A constraint, or a list of them, in which each `project` has become a `callback` that the scenario knows."""
    if isinstance(constraint, list | tuple):
        return [with_projections_offered(table, scenario) for table in constraint]
    if callable(constraint):
        raise ScenarioError('a constraint cannot be a bare function; give its projection as {"project": p}')
    if not isinstance(constraint, Mapping) or "project" not in constraint:
        return constraint
    if unknown := [key for key in constraint if key not in _KEYS]:
        raise ScenarioError(f"a projection's keys are {', '.join(_KEYS)}, not {unknown[0]!r}")
    number = scenario.offer_projection(*_adapt(constraint["project"]))
    return {"kind": "callback", "number": number} | {key: constraint[key] for key in constraint if key != "project"}


def _adapt(project: Any) -> tuple[Callable[..., Any], bool]:
    """A function of the point and the agent, and whether all agents have the same set."""
    if not callable(project):
        raise ScenarioError(
            f"`project` must be a function of the point, or of the point and the agent, not {project!r:.80}"
        )
    parameter = _agent_parameter(project)
    if parameter is None:
        return lambda x, agent: vector(project(x), "a projection"), True
    if parameter.kind is parameter.POSITIONAL_ONLY:
        return lambda x, agent: vector(project(x, agent), "a projection"), False
    return lambda x, agent: vector(project(x, **{parameter.name: agent}), "a projection"), False


def _agent_parameter(project: Callable[..., Any]) -> inspect.Parameter | None:
    """As for an objective, it is the one that is required or is named `agent`."""
    try:
        further = list(inspect.signature(project).parameters.values())[1:]
    except (TypeError, ValueError):
        return None
    single = [it for it in further if it.kind not in (it.VAR_POSITIONAL, it.VAR_KEYWORD)]
    wanted = [it for it in single if it.default is it.empty or it.name == "agent"]
    if len(wanted) > 1:
        raise ScenarioError(f"a projection takes the point and the agent, so `{wanted[1].name}` gets no value")
    return wanted[0] if wanted else None
