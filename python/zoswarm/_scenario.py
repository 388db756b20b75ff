"""From a path or a dict, with its arrays, graphs and functions, to a native scenario."""

import json
import os
from collections.abc import Mapping
from typing import Any

from . import _native, _objectives
from ._native import ScenarioError

Source = str | os.PathLike[str] | Mapping[str, Any]

_DEEPEST = 32
_PYTHON_ONLY = ("function", "seeds", "blocking")


def load(source: Source, changes: Mapping[str, Any] | None, seed: int | None) -> _native.Scenario:
    if isinstance(source, str | os.PathLike):
        scenario, settings = _native.Scenario.from_file(source), {}
    elif isinstance(source, Mapping):
        scenario, settings = _native.Scenario.from_dict({}), dict(source)
    else:
        raise TypeError(f"a scenario is a path or a dict, not {type(source).__name__}")
    for key, value in (changes or {}).items():
        # Removed first, so that changes apply in their own order.
        settings.pop(key, None)
        settings[key] = value
    objective = settings.get("objective")
    tables = [] if objective is None else _objectives.as_tables(objective)
    functions = [table for table in tables if _objectives.is_function_table(table)]
    if functions:
        settings["objective"] = [_without_function(table) for table in tables]
    for count in filter(None, map(_objectives.function_count, functions)):
        if settings.setdefault("agents", count) != count:
            raise ScenarioError(f"there are {count} functions for {settings['agents']} agents")
    if seed is not None:
        settings["seed"] = seed
    for key, value in settings.items():
        if value is not None:
            scenario.assign(str(key), _plain(_network(value) if key == "network" else value))
    for table in functions:
        scenario.add_callback(_objectives.sampler(table), bool(table.get("blocking", False)))
    return scenario


def as_toml(key: str, value: object) -> str:
    """A value of `key` as it would be written on the command line."""
    plain = _plain(_network(value) if key == "network" else value)
    is_word = isinstance(plain, str) and plain.replace("-", "_").isidentifier()
    return plain if is_word and plain not in ("true", "false", "inf", "nan") else _toml(plain)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _without_function(table: Any) -> Any:
    if not _objectives.is_function_table(table):
        return table
    return {"kind": "callback"} | {key: value for key, value in table.items() if key not in _PYTHON_ONLY}


def _is_graph(value: object) -> bool:
    return all(hasattr(value, name) for name in ("nodes", "edges", "is_directed"))


def _network(value: Any) -> Any:
    """A NetworkX graph, a list of them, or a table that has either under `graph`, as a table of links."""
    table = dict(value) if isinstance(value, Mapping) else {"graph": value}
    graph = table.pop("graph", None)
    graphs = list(graph) if isinstance(graph, list | tuple) else [graph]
    if not graphs or not all(map(_is_graph, graphs)):
        return value
    if len({each.is_directed() for each in graphs}) > 1:
        raise ScenarioError("the graphs of a network must be all directed or all undirected")
    return {
        "kind": "sequence",
        "nodes": [str(node) for node in dict.fromkeys(node for each in graphs for node in each.nodes)],
        "graphs": [[[str(start), str(end)] for start, end in each.edges()] for each in graphs],
        "directed": graphs[0].is_directed(),
    } | table


def _plain(value: Any, depth: int = 0) -> Any:
    if depth > _DEEPEST:
        raise ScenarioError(f"the scenario is nested more than {_DEEPEST} deep")
    if isinstance(value, Mapping):
        return {str(key): _plain(item, depth + 1) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [_plain(item, depth + 1) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value
