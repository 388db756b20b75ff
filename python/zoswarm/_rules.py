"""Python classes as rules."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from ._native import Agent, ScenarioError

_KINDS_OF_FIELD = (
    "sends",
    "sends_numbers",
    "keeps",
    "keeps_numbers",
    "keeps_per_neighbour",
    "keeps_numbers_per_neighbour",
    "sends_limits",
    "keeps_limits",
    "keeps_limits_per_neighbour",
)


class Rule:
    """What each agent does in a round. Subclass it, and give an instance as `algorithm.rule`.

    One instance serves all agents. All that changes must be in the agents' fields: then a run has the same bits on
    every engine, and can be resumed.
    """

    sends: Sequence[str] = ()
    """Vectors that travel with "x". Like all other fields, they start at zero."""
    keeps: Sequence[str] = ()
    """Vectors that stay with the agent."""
    sends_numbers: Sequence[str] = ()
    """Single numbers that travel with "x"."""
    keeps_numbers: Sequence[str] = ()
    """Single numbers that stay with the agent."""
    keeps_per_neighbour: Sequence[str] = ()
    """Vectors that the agent keeps once for each neighbour, in `agent.neighbour(id)`."""
    keeps_numbers_per_neighbour: Sequence[str] = ()
    """Single numbers that the agent keeps once for each neighbour."""
    sends_limits: Sequence[str] = ()
    """Vectors with a number for each limit, which travel with "price" under `variable = "own"`."""
    keeps_limits: Sequence[str] = ()
    """Such vectors that stay with the agent."""
    keeps_limits_per_neighbour: Sequence[str] = ()
    """Such vectors that the agent keeps once for each neighbour."""
    needs: Sequence[str] = ("balanced-weights",)
    """What `check` looks for: "balanced-weights", "symmetric-weights", "fixed-graph", "smoothness", "common-set"
    and "reliable-links"."""

    def start(self, agent: Agent) -> None:
        """Called once for each agent before the first round, with "x" at the starting point and an empty inbox."""

    def send(self, agent: Agent) -> None:
        """Called before the exchange for each agent that is up, to change or cancel drafts in `agent.outbox`."""

    def step(self, agent: Agent) -> None:
        """Called once for each agent that is up, in each round. A field that it does not assign keeps its value."""
        raise NotImplementedError("a rule defines `step`")


class Rules:
    """The rules of one scenario, each under a name of its own."""

    def __init__(self) -> None:
        self._by_name: dict[str, Rule] = {}

    def name(self, rule: Rule) -> str:
        """Its class's name, with a number if another instance has that."""
        stem = name = type(rule).__name__
        number = 1
        while self._by_name.setdefault(name, rule) is not rule:
            number += 1
            name = f"{stem}-{number}"
        return name

    def declarations(self) -> list[dict[str, Any]]:
        return [_declaration(name, rule) for name, rule in self._by_name.items()]


def _declaration(name: str, rule: Rule) -> dict[str, Any]:
    def names(attribute: str) -> list[str]:
        value = getattr(rule, attribute)
        if not isinstance(value, list | tuple) or not all(isinstance(item, str) for item in value):
            raise ScenarioError(f"`{attribute}` of the rule {name} must be a list of names, not {value!r}")
        return list(value)

    def is_inherited(method: str) -> bool:
        return getattr(getattr(rule, method), "__func__", None) is getattr(Rule, method)

    if is_inherited("step") or not callable(rule.step):
        raise ScenarioError(f"the rule {name} needs a method `step(self, agent)`")
    return {
        "name": name,
        "fields": {kind: names(kind) for kind in _KINDS_OF_FIELD},
        "needs": names("needs"),
        "start": None if is_inherited("start") else rule.start,
        "send": None if is_inherited("send") else _sending_method(name, rule),
        "step": rule.step,
    }


def _sending_method(name: str, rule: Rule) -> Callable[[Agent], None] | None:
    """A rule that was written before `send` had a meaning may use that name for something else."""
    if _takes_an_agent(rule.send) and not _is_a_helper(rule):
        return rule.send
    message = (
        f"the `send` of the rule {name} is not called before the exchange. That needs a method `send(self, agent)`"
    )
    warnings.warn(f"{message} which the rule does not call itself", stacklevel=2)
    return None


def _takes_an_agent(method: Callable[..., object]) -> bool:
    try:
        inspect.signature(method).bind("agent")
    except TypeError:
        return False
    except ValueError:
        pass  # A compiled function may have no signature.
    return True


def _is_a_helper(rule: Rule) -> bool:
    """Whether the rule's other methods call its `send`, and none of them knows of an outbox."""
    methods = inspect.getmembers(type(rule), inspect.isfunction)
    names = {method: function.__code__.co_names for method, function in methods}
    is_called = any("send" in used for method, used in names.items() if method != "send")
    return is_called and not any("outbox" in used for used in names.values())
