"""`run`, `check`, `sweep`, `stress`, and the questions to a trace."""

import json
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from . import _native
from ._cluster import PATIENCE, Login, meeting
from ._measures import Measures
from ._native import ScenarioError
from ._options import Engine, Folder, Options
from ._results import (
    CheckResult,
    ConvergenceWarning,
    RunResult,
    StressResult,
    SweepResult,
    issue_warnings,
    raise_with_result,
)
from ._scenario import Source, load, split_axes


def run(
    scenario: Source,
    *,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    engine: Engine = "actors",
    threads: int | None = None,
    jobs: int | None = None,
    out: Folder | None = None,
    force: bool = False,
    trace: bool = False,
    resume: bool = False,
    samples: bool = False,
    trace_fields: bool = False,
    measures: Measures | None = None,
    nats: str | None = None,
    run: str | None = None,
    workers: int | None = None,
    patience: float = PATIENCE,
    login: Login | None = None,
) -> RunResult:
    """Runs a scenario, given as a path or a dict, and with the dotted keys of `set` changed.

    It writes files only if `out` names a folder. `trace` records every message there, and `resume` goes on
    with the run that is there. `trace_fields` records your rule's fields too, and `samples` keeps every evaluation.
    Each of `measures` gets a `View` of the swarm, and becomes a column of the metrics.
    With `engine="cluster"` the agents run in `workers` calls of `worker`, which meet at `nats` under the name `run`.

    An objective's exception is raised as it is, and other failures as a `RunError`. Either has the run so far as its
    `result`.
    """
    options = Options(threads, jobs, out, force, engine, trace, resume, samples, trace_fields)
    if engine != "cluster" and (nats, run, workers, login) != (None, None, None, None):
        raise ScenarioError('`nats`, `run`, `workers` and `login` apply only with engine="cluster"')
    where = meeting(nats, run, workers, patience, login) if engine == "cluster" else None
    finished, failure = _native.run(load(scenario, set, seed, measures), options.native(), where)
    result = RunResult(finished, options.folder)
    if failure is not None:
        raise_with_result(failure, result)
    issue_warnings(result)
    return result


def check(scenario: Source, *, set: Mapping[str, Any] | None = None, seed: int | None = None) -> CheckResult:
    """Judges the conditions for convergence, without evaluating any objective."""
    fields, text = _native.check(load(scenario, set, seed))
    return CheckResult(json.loads(fields), text)


def sweep(
    scenario: Source,
    trials: int,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    threads: int | None = None,
    jobs: int | None = None,
    out: Folder | None = None,
    force: bool = False,
    resume: bool = False,
    sample_every: int | None = None,
    measures: Measures | None = None,
) -> SweepResult:
    """Runs `trials` seeds for each combination of the values in `vary`.

    `vary` maps dotted keys to lists of values, or to dicts that give each value a name. `resume` goes on with the
    sweep in `out`, to `trials` in all. The curves have a point every `sample_every` rounds. `measures` are as for
    `run`, and each gets a mean and an interval.
    """
    if trials < 1:
        raise ScenarioError("a sweep needs at least one trial")
    axes, variants = split_axes(vary or {})
    options = Options(threads, jobs, out, force, resume=resume)
    native = load(scenario, set, seed, measures, variants)
    fields, text, page, rows = _native.sweep(native, trials, axes, sample_every, options.native())
    if options.folder is not None:
        rows = (options.folder / "trials.csv").read_text(encoding="utf-8")
    result = SweepResult(json.loads(fields), text, page, options.folder, rows)
    for variant in result["variants"]:
        if variant["failed"]:
            count, cause = f"{variant['failed']} of the {variant['trials']} trials", variant["failures"][0]["message"]
            warnings.warn(f"{count} of {variant['name']} failed; the first: {cause}", ConvergenceWarning, stacklevel=2)
    return result


def stress(
    scenario: Source,
    *,
    window: int | None = None,
    error: float | None = None,
    raise_: Mapping[str, tuple[float, float]] | str | None = None,
    trials: int | None = None,
    shrink: bool = False,
    impact: bool = False,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    threads: int | None = None,
    jobs: int | None = None,
    out: Folder | None = None,
    force: bool = False,
) -> StressResult:
    """Searches for the fewest links and agents whose loss splits the swarm, or pushes its window above `window`.

    With `raise_={key: (low, high)}` it finds how far that key can go before the median trial misses `error` or
    `window`. With `shrink` it reduces the faults of a scenario that ends split or misses them. With `impact` it
    measures what each fault adds to the error.
    """
    if isinstance(raise_, Mapping):
        if len(raise_) != 1:
            raise ScenarioError("`raise_` takes one key, with its range")
        [(key, (low, high))] = raise_.items()
        raise_ = f"{key}={low}..{high}"
    if any(count is not None and count < 1 for count in (window, trials)):
        raise ScenarioError("`window` and `trials` must be at least 1")
    question = {"window": window, "error": error, "range": raise_, "trials": trials, "shrink": shrink, "impact": impact}
    options = Options(threads, jobs, out, force)
    fields, text, page = _native.search_failures(load(scenario, set, seed), question, options.native())
    return StressResult(json.loads(fields), text, page, options.folder)


def read_trace(
    run: RunResult | Folder, *, agent: object = None, rounds: tuple[int, int] | None = None
) -> list[dict[str, Any]]:
    """The events of a traced run, for `pandas.DataFrame`. `agent` is an id, and `rounds` the first and the last."""
    return _ask_trace(run, agent, rounds, None)


def influence(run: RunResult | Folder, agent: object, *, rounds: tuple[int, int] | None = None) -> list[dict[str, Any]]:
    """For each other agent of a traced run: the `round` in which this one's information reached it, and the `path`."""
    return _ask_trace(run, None, rounds, str(agent))


def _ask_trace(
    run: RunResult | Folder, agent: object, rounds: tuple[int, int] | None, source: str | None
) -> list[dict[str, Any]]:
    folder = run.folder if isinstance(run, RunResult) else run
    if folder is None:
        raise ScenarioError("this run has no folder; run it with `out` and `trace=True`")
    if rounds is not None and not (isinstance(rounds, tuple | list) and len(rounds) == 2):
        raise TypeError("`rounds` is a pair (first, last), both included")
    lines = _native.trace(folder, None if agent is None else str(agent), rounds and (rounds[0], rounds[1]), source)
    return [json.loads(line) for line in lines.split("\n") if line]
