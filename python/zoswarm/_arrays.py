"""Arrays and data frames as data sets, and matrices as networks."""

import io
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _native
from ._native import ScenarioError


def with_data_offered(table: Any, scenario: _native.Scenario, name: str) -> Any:
    """A `data` objective whose rows are given as arrays, as one that reads them under `name`."""
    if not isinstance(table, Mapping):
        return table
    others = dict(table)
    data = others.pop("data", None)
    if data is None and not isinstance(others.get("file", ""), str | os.PathLike):
        data = others.pop("file")
    if data is None:
        return table
    if "file" in others:
        raise ScenarioError("an objective takes `data` or `file`, not both")
    if hasattr(others.get("target"), "__len__") and not isinstance(others["target"], str):
        data = (data, others.pop("target"))
    scenario.offer_file(name, _as_csv(data))
    if hasattr(data, "columns") and "target" in others and others["target"] in data.columns:
        others["target"] = str(others["target"])
    exact = {"file": name, "format": "table", "header": True, "delimiter": ",", "decimal": ".", "comments": False}
    return {"kind": "data"} | exact | others


def _as_csv(data: Any) -> str:
    """A frame, an array whose last column is the target, or a pair of features and targets."""
    features, targets = data if isinstance(data, tuple) and len(data) == 2 else (data, None)
    if hasattr(features, "toarray"):
        features = features.toarray()
    if np.ndim(features) != 2:
        raise ScenarioError("`data` is a table with a row for each example, or a pair of that and the targets")
    if targets is not None and np.shape(targets) not in [(len(features),), (len(features), 1)]:
        raise ScenarioError(f"`data` has {len(features)} rows of features, and targets of shape {np.shape(targets)}")
    names = getattr(features, "columns", None)
    names = [f"x{number + 1}" for number in range(np.shape(features)[1])] if names is None else list(names)
    rows = np.asarray(features, dtype=object)
    if targets is not None:
        names, rows = [*names, "target"], np.column_stack([rows, np.asarray(targets, dtype=object)])
    text = io.StringIO()
    for row in [map(str, names), *rows]:
        print(",".join(map(_cell, row)), file=text)
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return repr(float(value))
    if isinstance(value, int | np.integer | np.bool_):
        return str(value)
    return "NA" if value is None or str(value) == "<NA>" else '"' + str(value).replace('"', '""') + '"'


def is_matrix(value: object) -> bool:
    return len(getattr(value, "shape", ())) == 2


def matrix_as_network(matrix: Any) -> dict[str, Any]:
    """A nonzero in row i, column j links agent i to agent j. Agents count from 1, or have a frame's labels."""
    size = matrix.shape[0]
    if matrix.shape != (size, size):
        raise ScenarioError(f"an adjacency matrix is square, and this one has the shape {matrix.shape}")
    ids = [str(number + 1) for number in range(size)]
    if hasattr(matrix, "columns"):
        if set(matrix.columns) != set(matrix.index):
            raise ScenarioError("the rows and the columns of an adjacency matrix must have the same labels")
        ids, matrix = list(map(str, matrix.index)), matrix[matrix.index]
    if not hasattr(matrix, "tocoo"):
        matrix = np.asarray(matrix, dtype=float)
    if np.isnan(matrix.tocoo().data if hasattr(matrix, "tocoo") else matrix).any():
        raise ScenarioError("an adjacency matrix cannot have a missing entry")
    arcs = {(start, end) for start, end in zip(*matrix.nonzero(), strict=True) if start != end}
    is_directed = any((end, start) not in arcs for start, end in arcs)
    edges = [[ids[start], ids[end]] for start, end in sorted(arcs) if is_directed or start < end]
    return {"kind": "edges", "nodes": ids, "edges": edges, "directed": is_directed}
