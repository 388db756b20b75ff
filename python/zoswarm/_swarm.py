"""A run that its caller steps."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._measures import Measures
from ._native import ScenarioError
from ._options import Engine, Folder, Options
from ._results import RunResult, issue_warnings, raise_with_result
from ._scenario import Source, load


class Swarm:
    """A run that plays its rounds when you ask, over links that you may choose.

    It takes the options of `run`. Steps with no links given have the bits of a run. The scenario's `rounds` is the
    most that can be played. In a `with` block it is finished on the way out, so that its folder is whole and free.
    """

    def __init__(
        self,
        scenario: Source,
        *,
        set: Mapping[str, Any] | None = None,
        seed: int | None = None,
        engine: Engine = "batch",
        threads: int | None = None,
        jobs: int | None = None,
        out: Folder | None = None,
        force: bool = False,
        trace: bool = False,
        resume: bool = False,
        samples: bool = False,
        trace_fields: bool = False,
        measures: Measures | None = None,
    ) -> None:
        self._options = Options(threads, jobs, out, force, engine, trace, resume, samples, trace_fields)
        self._native = _native.Swarm(load(scenario, set, seed, measures), self._options.native())
        self._result: RunResult | None = None
        self.ids: list[str] = self._native.ids()
        """The agents' ids, in the order of `states`."""

    @property
    def round(self) -> int:
        """The rounds that have been played."""
        return self._native.round() if self._result is None else self._result.rounds

    @property
    def states(self) -> NDArray[np.float64]:
        """A read-only copy of the agents' states, one in each row."""
        states = self._native.states() if self._result is None else self._result.states.copy()
        states.flags.writeable = False
        return states.reshape(len(self.ids), -1)

    @property
    def fields(self) -> dict[str, NDArray[np.float64]]:
        """Read-only copies of your rule's sent and kept fields by name, with a row or a number for each agent."""
        result = self._result
        fields = self._native.fields() if result is None else {name: it.copy() for name, it in result.fields.items()}
        for array in fields.values():
            array.flags.writeable = False
        return fields

    @property
    def is_over(self) -> bool:
        """Whether the run has played all its rounds, met a stop rule, or been finished."""
        return self._result is not None or self._native.is_over()

    def step(self, rounds: int = 1, links: Iterable[Iterable[object]] | None = None) -> int:
        """Plays `rounds` rounds, or fewer if the run ends first, and returns how many.

        `links` are pairs of ids, or a NetworkX graph. Just those of the network's links are open, in place of the
        schedule's, and faults still apply. After a failure the swarm stands at its last whole round.
        """
        if rounds < 0:
            raise ScenarioError("a swarm cannot step back")
        edges = getattr(links, "edges", None)
        return self._native.step(rounds, links if edges is None else edges())

    def finish(self) -> RunResult:
        """Ends the run where it stands, and writes its files. If it is not over, its status is "interrupted"."""
        if self._result is None:
            finished, failure = self._native.finish()
            self._result = RunResult(finished, self._options.folder)
            if failure is not None:
                raise_with_result(failure, self._result)
            issue_warnings(self._result)
        return self._result

    def __enter__(self) -> "Swarm":
        return self

    def __exit__(self, *exception: object) -> None:
        self.finish()

    def __repr__(self) -> str:
        return f"<swarm of {len(self.ids)} agents after round {self.round}>"
