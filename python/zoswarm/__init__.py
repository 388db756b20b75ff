"""Gradient-free optimisation by a swarm of agents over a network whose links come and go."""

from ._commands import check, influence, read_trace, run, stress, sweep
from ._native import VERSION as __version__
from ._native import Agent, Message, RunError, ScenarioError
from ._results import CheckResult, ConvergenceWarning, RunResult, StressResult, SweepResult
from ._rules import Rule
from ._swarm import Swarm

__all__ = [
    "Agent",
    "CheckResult",
    "ConvergenceWarning",
    "Message",
    "Rule",
    "RunError",
    "RunResult",
    "ScenarioError",
    "StressResult",
    "Swarm",
    "SweepResult",
    "__version__",
    "check",
    "influence",
    "read_trace",
    "run",
    "stress",
    "sweep",
]
