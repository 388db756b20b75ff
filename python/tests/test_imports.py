"""No group of Rust files imports each other in a circle."""

import graphlib
import re
from pathlib import Path

import pytest

CRATES = sorted((Path(__file__).parents[2] / "crates").iterdir())


def spelt_out(tree):
    """Turns `a::{b, c::{d, e}}` into the paths `a::b`, `a::c::d` and `a::c::e`."""
    tree = re.sub(r"\s+as\s+\w+|\s", "", tree)
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        tree = tree.replace(group[0], ",".join(group[1] + item for item in group[2].split(",") if item))
    return [[name for name in path.split("::") if name != "self"] for path in tree.split(",")]


def imports(source):
    """Maps each module of a crate to the modules that define what it uses. Re-exports are followed."""
    texts = {}
    for file in source.rglob("*.rs"):
        names = file.relative_to(source).with_suffix("").parts
        module = names[:-1] if names[-1] in ("mod", "lib", "main") else names
        code = file.read_text().split("#[cfg(test)]\nmod tests")[0]
        texts[module] = texts.get(module, "") + re.sub(r"//.*", "", code)

    def used_by(module, pattern):
        return [path for tree in re.findall(pattern, texts[module], re.MULTILINE) for path in spelt_out(tree)]

    def definer(module, path):
        for name in path:
            if name == "crate":
                module = ()
            elif name == "super":
                module = module[:-1]
            elif (*module, name) in texts:
                module = (*module, name)
            else:
                passed_on = [other for other in used_by(module, r"^(?:pub\S* )?use ([^;]*);") if other[-1] == name]
                return definer(module, passed_on[0]) if passed_on and is_local(module, passed_on[0]) else module
        return None

    def is_local(module, path):
        return path[0] in ("crate", "super") or (*module, path[0]) in texts

    graph = {}
    for module, text in texts.items():
        paths = used_by(module, r"^\s*use ([^;]*);")
        paths += [path.split("::") for path in re.findall(r"(?<!use )\b(?:crate|super)(?:::\w+)+", text)]
        graph[module] = {definer(module, path) for path in paths if is_local(module, path)} - {module, None}
    return graph


@pytest.mark.parametrize("crate", CRATES, ids=lambda crate: crate.name)
def test_no_files_import_each_other_in_a_circle(crate):
    graph = imports(crate / "src")
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(graph)


def test_a_circle_is_found_through_a_re_export(tmp_path):
    (tmp_path / "lib.rs").write_text("mod a;\nmod b;\npub use a::A;\n")
    (tmp_path / "a.rs").write_text("use crate::{b::{B, C}};\n")
    (tmp_path / "b.rs").write_text("use super::A;\n")
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(imports(tmp_path)).prepare()
