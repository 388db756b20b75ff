"""What `run`, `check`, `sweep` and `stress` return."""

import csv
import html
import io
import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from ._plots import Cost, plot_curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._native import Finished


class ConvergenceWarning(UserWarning):
    """A run has a reason to be distrusted, or some trials of a sweep failed."""


class _Document:
    """The fields of the command's JSON output by subscript, and its summary as text."""

    def __init__(self, fields: dict[str, Any], text: str) -> None:
        self._fields, self._text = fields, text

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return dict(self._fields)

    def __getitem__(self, field: str) -> Any:
        return self._fields[field] if field in self._fields else self.to_dict()[field]

    def keys(self) -> list[str]:
        """The names that a subscript takes."""
        return list(self._fields)

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __repr__(self) -> str:
        return self._text.rstrip()


class _Reported(_Document):
    def __init__(self, fields: dict[str, Any], text: str, page: str, folder: Path | None) -> None:
        super().__init__(fields, text)
        self._page = page
        self.status: str = fields["status"]
        self.folder = folder

    def report(self) -> str:
        """The content of `report.html`."""
        return self._page

    def _repr_html_(self) -> str:
        frame = 'sandbox="allow-scripts allow-downloads" style="width:100%;height:900px;border:0"'
        return f'<iframe {frame} srcdoc="{html.escape(self._page)}"></iframe>'


class RunResult(_Reported):
    """The end of a run. `pandas.DataFrame(result.metrics)` gives its curves."""

    def __init__(self, finished: "Finished", folder: Path | None) -> None:
        fields = json.loads(finished["summary"])
        super().__init__(fields, finished["text"], finished["html"], folder)
        solution = fields["solution"]
        self.solution: NDArray[np.float64] | Any = None if solution is None else np.array(solution, dtype=np.float64)
        """The mean state. It is None under `variable = "own"`, where the answers are the `states`."""
        self.couplings: dict[str, dict[str, Any]] = fields["couplings"]
        self.ids: list[str] = finished["ids"]
        self.states: NDArray[np.float64] = finished["states"].reshape(len(self.ids), -1)
        self.fields: dict[str, NDArray[np.float64]] = finished["fields"]
        self.rounds_down: NDArray[np.int64] = finished["rounds_down"]
        self.rounds_unheard: NDArray[np.int64] = finished["rounds_unheard"]
        """For each agent, the rounds in which it was up and nothing arrived."""
        self.distances: NDArray[np.float64] = finished["distances"]
        self.rounds: int = fields["rounds"]
        self.objective: float | None = fields["objective"]
        self.error: float | None = fields["error"]
        self.disagreement: float = fields["disagreement"]
        self.violation: float = fields["violation"]
        self.evaluations: int = fields["evaluations"]
        self.messages: dict[str, int] = fields["messages"]
        self.connectivity: dict[str, Any] = fields["connectivity"]
        self.warnings: list[dict[str, str]] = fields["warnings"]
        self.digest: str = fields["digest"]
        self.metrics: dict[str, NDArray[Any]] = dict(finished["metrics"])
        self.parameters: dict[str, Any] = fields["parameters"]
        self.samples: dict[str, NDArray[Any]] | None = _sample_columns(finished["samples"], self.ids)

    def keys(self) -> list[str]:
        return [*super().keys(), "agents"]

    def to_dict(self) -> dict[str, Any]:
        keys = ("id", "state", "rounds_down", "rounds_unheard", "distance")
        columns = (self.states, self.rounds_down, self.rounds_unheard, self.distances)
        rows = zip(self.ids, *(column.tolist() for column in columns), strict=True)
        agents: list[dict[str, Any]] = [dict(zip(keys, row, strict=True)) for row in rows]
        for name, array in self.fields.items():
            # JSON has no infinity.
            values = array.astype(object)
            values[~np.isfinite(array)] = None
            for agent, value in zip(agents, values.tolist(), strict=True):
                agent.setdefault("fields", {})[name] = value
        return super().to_dict() | {"agents": agents}


def _sample_columns(text: str | None, ids: list[str]) -> dict[str, NDArray[Any]] | None:
    if text is None:
        return None
    names, *rows = csv.reader(io.StringIO(text, newline=""))
    known = set(ids)
    # The file puts an apostrophe before text that a spreadsheet would take for a formula.
    agents = np.array([row[0] if row[0] in known else row[0][1:] for row in rows], dtype=str)
    numbers = np.array([[cell or "nan" for cell in row[1:]] for row in rows], dtype=float).reshape(-1, len(names) - 1)
    columns = dict(zip(names[1:], numbers.T, strict=True))
    return {"agent": agents} | columns | {"round": columns["round"].astype(np.int64)}


def raise_with_result(failure: BaseException, result: RunResult) -> NoReturn:
    if getattr(failure, "result", None) is None:
        vars(failure)["result"] = result
    raise failure


def issue_warnings(result: RunResult) -> None:
    """Points them at the line that called the caller."""
    for warning in result.warnings:
        warnings.warn(f"{warning['message']} [{warning['code']}]", ConvergenceWarning, stacklevel=3)


class CheckResult(_Document):
    """A verdict on each condition for convergence. `ok` says that none is broken."""

    def __init__(self, fields: dict[str, Any], text: str) -> None:
        super().__init__(fields, text)
        self.ok: bool = fields["ok"]
        self.warnings: list[dict[str, str]] = fields["warnings"]
        self.connectivity: dict[str, Any] = fields["connectivity"]

    def __bool__(self) -> bool:
        return self.ok


class SweepResult(_Reported):
    """The end of a sweep. `summary`, `curves` and `trials` are the rows of its CSV files, for `pandas.DataFrame`."""

    def __init__(self, fields: dict[str, Any], text: str, page: str, folder: Path | None, trials: str) -> None:
        super().__init__(fields, text, page, folder)
        names = {variant["name"] for variant in fields["variants"]}
        header, *rows = csv.reader(io.StringIO(trials, newline=""))
        # The file may have put an apostrophe before the name of a measure.
        columns = header[: len(header) - len(fields["measures"])] + fields["measures"]
        self.trials = [_trial(dict(zip(columns, row, strict=True)), names) for row in rows]
        self.summary: list[dict[str, Any]] = []
        self.curves: list[dict[str, Any]] = []
        kept = (
            "trials",
            "failed",
            "measure",
            "median_error",
            "exponent",
            "jointly_connected",
            "evaluations",
            "messages",
            "window",
            "enough_mixing",
            "numbers",
        )
        for variant in fields["variants"]:
            labels = variant["values"] | {"variant": variant["name"]}
            self.summary.append(labels | _estimates(variant) | {key: variant[key] for key in kept})
            for point in variant["curve"]:
                quantiles = dict(zip(("q05", "q25", "q50", "q75", "q95"), point["quantiles"], strict=True))
                counts = {key: point[key] for key in ("round", "trials", "evaluations", "numbers", "messages")}
                mean_state = {"mean_state_error": (point["mean_state_error"] or {}).get("mean")}
                self.curves.append(labels | counts | mean_state | _estimates(point) | quantiles)

    def plot(self, x: Cost = "rounds", y: str = "error", ax: "Axes | None" = None) -> "Axes":
        """Draws each variant's mean of `y` with its 95% band, and returns the axes. It needs Matplotlib.

        `x` is "rounds", "samples", "messages" or "numbers". `y` is "error", "squared_error" or one of your measures.
        """
        return plot_curves(self._fields, x, y, ax)


def _trial(row: dict[str, str], names: set[str]) -> dict[str, Any]:
    # The file puts an apostrophe before text that a spreadsheet would take for a formula.
    variant = row["variant"] if row["variant"] in names else row["variant"][1:]
    texts = {"variant": variant, "failure": row["failure"] or None, "warnings": row["warnings"].split()}
    return {key: texts[key] if key in texts else _number(cell) for key, cell in row.items()}


def _number(cell: str) -> float | None:
    if cell in ("", "true", "false"):
        return cell == "true" if cell else None
    return int(cell) if cell.isdigit() else float(cell)


class StressResult(_Reported):
    """What `stress` found. The attributes of the questions that were not asked are `None`."""

    def __init__(self, fields: dict[str, Any], text: str, page: str, folder: Path | None) -> None:
        super().__init__(fields, text, page, folder)
        self.least_cut: list[list[str]] | None = fields.get("least_cut")
        self.least_crash: list[str] | None = fields.get("least_crash")
        self.threshold: float | None = fields.get("threshold")
        self.interval: list[float] | None = fields.get("interval")
        self.points: list[dict[str, Any]] | None = fields.get("points")
        self.faults: list[dict[str, Any]] | None = fields.get("faults")
        self.impact: list[dict[str, Any]] | None = fields.get("impact")


def _estimates(fields: dict[str, Any]) -> dict[str, float | None]:
    parts = (("", "mean"), ("_low", "low"), ("_high", "high"))
    estimates = {name: fields[name] for name in ("error", "squared_error")} | fields["measures"]
    return {name + suffix: (it or {}).get(part) for name, it in estimates.items() for suffix, part in parts}
