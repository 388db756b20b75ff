"""An array or a frame as a table, which the native code reads piece by piece."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import ScenarioError
from ._returned import unmasked

# A float holds every whole number up to this.
_EXACT = 2**53


class DataTable:
    """A frame, an array whose last column is the target, or a pair of features and targets."""

    def __init__(self, data: Any) -> None:
        features, targets = data if isinstance(data, tuple) and len(data) == 2 else (data, None)
        if np.ndim(features) != 2:
            raise ScenarioError("`data` is a table with a row for each example, or a pair of that and the targets")
        self.rows, width = np.shape(features)
        if targets is not None and np.shape(targets) not in [(self.rows,), (self.rows, 1)]:
            raise ScenarioError(f"`data` has {self.rows} rows of features, and targets of shape {np.shape(targets)}")
        self._names = list(getattr(features, "columns", [f"x{number + 1}" for number in range(width)]))
        self._parts = _parts_of(features)
        if targets is not None:
            self._names.append("target")
            self._parts += _parts_of(targets)
        self.coded_columns = [part.is_coded for part in self._parts for _ in range(part.values.shape[1])]

    def text(self, start: int, stop: int) -> str:
        rows = np.column_stack([part.rows(start, stop).astype(object) for part in self._parts])
        header = [map(str, self._names)] if start == 0 else []
        return "".join(",".join(map(_cell, row)) + "\n" for row in [*header, *rows])

    def numbers(self, start: int, stop: int) -> NDArray[np.float64]:
        return np.concatenate([part.numbers(start, stop) for part in self._parts], axis=1, dtype=np.float64).ravel()


class _Part:
    """Some columns of one type. Unless that is a number, each different cell gets a code."""

    def __init__(self, values: Any) -> None:
        self.values = values
        kind = values.dtype.kind
        is_huge = kind in "iu" and values.size > 0 and max(int(values.max()), -int(values.min())) > _EXACT
        self.is_coded = kind not in "fiub" or is_huge
        self._codes: dict[str, int] = {}

    def rows(self, start: int, stop: int) -> NDArray[Any]:
        rows = self.values[start:stop]
        return np.asarray(rows.toarray() if hasattr(rows, "toarray") else rows)

    def numbers(self, start: int, stop: int) -> NDArray[Any]:
        rows = self.rows(start, stop)
        if not self.is_coded:
            return rows
        codes = [self._codes.setdefault(_cell(cell), len(self._codes)) for cell in rows.astype(object).flat]
        return np.reshape(codes, rows.shape)


def _parts_of(table: Any) -> list[_Part]:
    """Views of a table's columns. A frame has a part for each."""
    if hasattr(table, "tocsr"):
        return [_Part(table.tocsr())]
    if hasattr(table, "columns") and hasattr(table, "iloc"):
        return [part for number in range(table.shape[1]) for part in _parts_of(table.iloc[:, number])]
    table = unmasked(table)
    is_plain = hasattr(table, "dtype") and getattr(table.dtype, "kind", "O") in "fiub"
    values = np.asarray(table) if is_plain else np.asarray(table, dtype=object)
    values = values if values.ndim == 2 else values[:, np.newaxis]
    if values.dtype != object:
        return [_Part(values)]
    return [_Part(_narrowed(column)[:, np.newaxis]) for column in values.T]


def _narrowed(column: NDArray[Any]) -> NDArray[Any]:
    """A column of objects, as numbers if all are of one type of number."""
    types = set(map(type, column))
    is_numeric = len(types) == 1 and issubclass(types.pop(), float | int | np.number)
    return np.array(column.tolist()) if is_numeric else column


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return repr(float(value))
    if isinstance(value, int | np.integer | np.bool_):
        return str(value)
    return "NA" if value is None or str(value) == "<NA>" else '"' + str(value).replace('"', '""') + '"'
