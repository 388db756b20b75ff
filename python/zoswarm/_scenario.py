"""From a path or a dict, with its arrays, graphs and functions, to a native scenario."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any

from . import _arrays, _native, _objectives
from ._constraints import with_projections_offered
from ._measures import Measures, add_measures
from ._native import ScenarioError
from ._rules import Rule, Rules

Source = str | os.PathLike[str] | Mapping[str, Any]

_DEEPEST = 32


def load(
    source: Source,
    changes: Mapping[str, Any] | None,
    seed: int | None,
    measures: Measures | None = None,
    variants: list[dict[str, Any]] | None = None,
) -> _native.Scenario:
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
    plain = [_arrays.with_data_offered(table, scenario, f"<data {number}>") for number, table in enumerate(tables, 1)]
    if functions or any(new is not old for new, old in zip(plain, tables, strict=True)):
        settings["objective"] = [_without_function(table) for table in plain]
    for count in filter(None, map(_objectives.function_count, functions)):
        if settings.setdefault("agents", count) != count:
            raise ScenarioError(f"there are {count} functions for {settings['agents']} agents")
    settings = _with_constraints_offered(settings, scenario)
    if seed is not None:
        settings["seed"] = seed
    if variants and (settings.get("variant") or (scenario.has_variants() and "variant" not in settings)):
        raise ScenarioError("named values in `vary` cannot be combined with the scenario's own variants")
    rules = Rules()
    for key, value in settings.items():
        if value is not None:
            scenario.assign(str(key), _plain(value, str(key), rules))
    for table in functions:
        scenario.add_callback(_objectives.functions(table))
    if variants:
        offered = [_with_constraints_offered(_with_objective_offered(it, scenario), scenario) for it in variants]
        scenario.assign("variant", _plain(offered, "variant", rules))
    for declaration in rules.declarations():
        scenario.offer_rule(declaration)
    if measures is not None:
        add_measures(scenario, measures)
    return scenario


def _with_constraints_offered(settings: dict[str, Any], scenario: _native.Scenario) -> dict[str, Any]:
    """Settings whose projections the native scenario knows. They may be under `constraint`, or `constraint.2`."""
    keys = [key for key in settings if re.fullmatch(r"constraint(\.\d+)?", str(key))]
    return settings | {key: with_projections_offered(settings[key], scenario) for key in keys}


def _with_objective_offered(variant: dict[str, Any], scenario: _native.Scenario) -> dict[str, Any]:
    """A variant whose functions and arrays the native scenario knows."""

    def offer(number: int, table: Any) -> Any:
        if _objectives.is_function_table(table):
            return _without_function(table) | {"number": scenario.offer_callback(_objectives.functions(table))}
        return _arrays.with_data_offered(table, scenario, f"<data {number} of {variant['name']}>")

    if "objective" not in variant:
        return variant
    tables = _objectives.as_tables(variant["objective"])
    offered = [offer(number, table) for number, table in enumerate(tables, 1)]
    is_unchanged = all(new is old for new, old in zip(offered, tables, strict=True))
    return variant if is_unchanged else variant | {"objective": offered}


def split_axes(vary: Mapping[str, Any]) -> tuple[list[tuple[str, list[str]]], list[dict[str, Any]]]:
    """The plain keys of `vary` as `--vary` takes them, and a variant for each combination of the named values."""
    axes = []
    variants: list[dict[str, Any]] = [{"name": ""}]
    for key, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise ScenarioError(f"`vary` needs a list of values for `{key}`, or a dict of named ones")
        if not isinstance(values, Mapping):
            values = list(values)
            if any(isinstance(value, Rule) for value in values):
                rules = Rules()
                values = {rules.name(rule) if isinstance(rule, Rule) else str(rule): rule for rule in values}
            elif any(map(callable, values)):
                names = [getattr(value, "__name__", "function") for value in values]
                if len(set(names)) < len(names):
                    names = [f"{name} {number}" for number, name in enumerate(names, 1)]
                values = dict(zip(names, values, strict=True))
            elif any(_is_graph(value) or (key == "network" and _arrays.is_matrix(value)) for value in values):
                values = {f"graph {number}": graph for number, graph in enumerate(values, 1)}
            else:
                axes.append((key, [_as_toml(key, value) for value in values]))
                continue
        variants = [
            variant | {"name": f"{variant['name']}, {name}".removeprefix(", "), key: [] if value is None else value}
            for variant in variants
            for name, value in values.items()
        ]
    return axes, [variant for variant in variants if len(variant) > 1]


def _as_toml(key: str, value: object) -> str:
    """A value of `key` as it would be written on the command line."""
    plain = _plain([] if value is None else value, key, None)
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
    defaults = {"kind": "callback"} | ({"varying": True} if _objectives.takes_round(table) else {})
    return defaults | {key: value for key, value in table.items() if key not in _objectives.PYTHON_KEYS}


def _is_graph(value: object) -> bool:
    return all(hasattr(value, name) for name in ("nodes", "edges", "is_directed"))


def _network(value: Any) -> Any:
    """A NetworkX graph, a list of them, a matrix, or a table that has one under `graph`, as a table of links."""
    table = dict(value) if isinstance(value, Mapping) else {"graph": value}
    graph = table.pop("graph", None)
    if _arrays.is_matrix(graph):
        return _arrays.matrix_as_network(graph) | table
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


def _plain(value: Any, path: str, rules: Rules | None, depth: int = 0) -> Any:
    """`value` in the types that TOML has. `path` is its dotted key. A rule becomes its name among `rules`."""
    if depth > _DEEPEST:
        raise ScenarioError(f"the scenario is nested more than {_DEEPEST} deep")
    if path in ("network", "variant.network"):
        value = _network(value)
    if path in ("algorithm.rule", "variant.algorithm.rule") and not isinstance(value, str):
        if not isinstance(value, Rule):
            raise ScenarioError(f"`{path}` must be a name or an instance of a subclass of zoswarm.Rule, not {value!r}")
        if rules is None:
            raise ScenarioError("to vary tables that hold rules, give each a name, in a dict")
        return rules.name(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "to_numpy"):
        if not getattr(value, "index", value).is_monotonic_increasing:
            raise ScenarioError(f"`{path}` is read by position, and its index is out of order; use `sort_index()`")
        value = value.to_numpy()
    if hasattr(value, "tolist"):
        return value.tolist()
    # NetworkX's views of nodes and edges are mappings too, and are meant as the sets that they also are.
    if isinstance(value, list | tuple | range | Set | Iterator):
        return [_plain(item, path, rules, depth + 1) for item in value]
    if isinstance(value, Mapping):
        items = ((key, item) for key, item in value.items() if item is not None)
        return {str(key): _plain(item, f"{path}.{key}", rules, depth + 1) for key, item in items}
    if callable(value):
        raise ScenarioError(
            f"`{path}` cannot be a function here. A function belongs in a whole `objective` or `constraint` table"
        )
    if not isinstance(value, bool | int | float | str):
        raise ScenarioError(f"`{path}` cannot hold a value of type {type(value).__name__}")
    return value
