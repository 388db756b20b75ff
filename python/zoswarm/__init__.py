"""Gradient-free optimisation by a swarm of agents over a network whose links come and go."""

from ._cluster import worker
from ._commands import check, influence, read_trace, run, stress, sweep
from ._measures import View
from ._native import VERSION as __version__
from ._native import Agent, Draft, Message, Neighbour, RunError, ScenarioError
from ._results import CheckResult, ConvergenceWarning, RunResult, StressResult, SweepResult
from ._rules import Rule
from ._swarm import Swarm

__all__ = [
    "Agent",
    "CheckResult",
    "ConvergenceWarning",
    "Draft",
    "Message",
    "Neighbour",
    "Rule",
    "RunError",
    "RunResult",
    "ScenarioError",
    "StressResult",
    "Swarm",
    "SweepResult",
    "View",
    "__version__",
    "check",
    "influence",
    "read_trace",
    "run",
    "stress",
    "sweep",
    "worker",
]
