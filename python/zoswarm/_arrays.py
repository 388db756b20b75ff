"""Arrays and data frames as data sets, and matrices as networks."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _native
from ._data import DataTable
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
    scenario.offer_array(name, DataTable(data))
    if hasattr(data, "columns") and "target" in others and others["target"] in data.columns:
        others["target"] = str(others["target"])
    exact = {"file": name, "format": "table", "header": True, "delimiter": ",", "decimal": ".", "comments": False}
    return {"kind": "data"} | exact | others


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
