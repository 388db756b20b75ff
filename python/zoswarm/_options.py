"""The options that `run`, `sweep` and `Swarm` share."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ._native import ScenarioError

Folder = str | os.PathLike[str]
Engine = Literal["actors", "batch", "cluster"]

_MOST_THREADS = 10_000


@dataclass
class Options:
    threads: int | None
    jobs: int | None
    out: Folder | None
    force: bool
    engine: Engine = "batch"
    trace: bool = False
    resume: bool = False
    samples: bool = False
    trace_fields: bool = False

    def __post_init__(self) -> None:
        if any(count is not None and not 1 <= count <= _MOST_THREADS for count in (self.threads, self.jobs)):
            raise ScenarioError(f"`threads` and `jobs` must be from 1 to {_MOST_THREADS}")
        if (self.trace or self.trace_fields or self.resume) and self.out is None:
            raise ScenarioError("`trace` and `resume` need a folder; name one with `out`")

    @property
    def folder(self) -> Path | None:
        return None if self.out is None else Path(self.out)

    def native(self) -> dict[str, Any]:
        return vars(self) | {"out": self.folder}
