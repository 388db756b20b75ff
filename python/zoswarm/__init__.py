"""Gradient-free optimisation by a swarm of agents over a network whose links come and go."""

from ._commands import check, read_trace, run, sweep
from ._native import VERSION as __version__
from ._native import RunError, ScenarioError
from ._results import CheckResult, ConvergenceWarning, RunResult, SweepResult

__all__ = [
    "CheckResult",
    "ConvergenceWarning",
    "RunError",
    "RunResult",
    "ScenarioError",
    "SweepResult",
    "__version__",
    "check",
    "read_trace",
    "run",
    "sweep",
]
