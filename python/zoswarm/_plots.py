"""A sweep's curves in Matplotlib."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._native import ScenarioError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Cost = Literal["rounds", "samples", "messages", "numbers"]

# Each has its key in a point of a curve, and its label.
_COSTS = {
    "rounds": ("round", "Rounds"),
    "samples": ("evaluations", "Samples"),
    "messages": ("messages", "Messages sent"),
    "numbers": ("numbers", "Numbers sent"),
}
_ERRORS = {
    "distance": "RMS distance from the optimum",
    "gap": "Gap to the optimal value",
    "objective": "Objective",
    "disagreement": "Disagreement",
}
# These are the report's. Readers with any common colour blindness can tell them apart, and the dashes survive print.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("solid", "dashed", "dotted", "dashdot")
# This fits one column of a two-column paper, in inches.
_SIZE = (4.2, 3.0)


def plot_curves(sweep: dict[str, Any], x: Cost, y: str, ax: "Axes | None") -> "Axes":
    if x not in _COSTS:
        raise ScenarioError(f"`x` must be one of {', '.join(_COSTS)}, not {x!r}")
    if y not in (known := ["error", "squared_error", *sweep["measures"]]):
        raise ScenarioError(f"`y` must be one of {', '.join(known)}, not {y!r}")
    key, x_label = _COSTS[x]
    curves = [_points(variant["curve"], key, y) for variant in sweep["variants"]]
    means = np.concatenate([curve[1] for curve in curves])
    if len(means) == 0:
        raise ScenarioError(f"this sweep has no value of `{y}` to draw")
    is_log = bool((means > 0).all())

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=_SIZE, layout="constrained")[1]
    lines = []
    for index, (cost, mean, low, high) in enumerate(curves):
        colour = _COLOURS[index % len(_COLOURS)]
        # An interval that reaches zero has no end on a log axis, so it is drawn as far below its mean as above.
        lowest = np.where(low > 0, low, mean**2 / high) if is_log else low
        ax.fill_between(cost, lowest, high, color=colour, alpha=0.2, linewidth=0)
        dashes, marker = _DASHES[index % len(_DASHES)], "o" if len(cost) == 1 else None
        lines += ax.plot(
            cost, mean, color=colour, linestyle=dashes, marker=marker, label=_label(sweep["variants"][index])
        )
    ax.set(xscale="log", yscale="log" if is_log else "linear", xlabel=x_label)
    ax.set_ylabel(_y_label(sweep, y), parse_math=False)
    ax.grid(alpha=0.25)
    if len(lines) > 1:
        for text in ax.legend(frameon=False).get_texts():
            text.set_parse_math(False)
    return ax


def _points(curve: list[dict[str, Any]], key: str, y: str) -> NDArray[np.float64]:
    """The cost, the mean and the ends of its interval, as four rows. A log axis has no place for a cost of 0."""
    estimates = [(point[key], (point | point["measures"])[y]) for point in curve]
    rows = [[cost, it["mean"], it["low"], it["high"]] for cost, it in estimates if cost and it]
    return np.array(rows, dtype=np.float64).reshape(-1, 4).T


def _label(variant: dict[str, Any]) -> str:
    """Text says by itself what it is, and a number needs the last part of its key."""
    parts = [
        value if isinstance(value, str) else f"{key.rpartition('.')[2]} = {value}"
        for key, value in variant["values"].items()
    ]
    return ", ".join(parts) or str(variant["name"])


def _y_label(sweep: dict[str, Any], y: str) -> str:
    measures = {variant["measure"] for variant in sweep["variants"]}
    if y == "error":
        return _ERRORS[measures.pop()] if len(measures) == 1 else "Error"
    return "Sum of squared distances" if y == "squared_error" else y
