"""Files that other tools write are read rightly, and Perfetto and a schema validator read ours."""

import json
import re
import zipfile
from pathlib import Path

import igraph
import jsonschema
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import tomllib
import zoswarm
from sklearn.datasets import dump_svmlight_file, load_breast_cancer

GRAPH = nx.petersen_graph()
nx.set_edge_attributes(GRAPH, 2.5, "weight")
GRAPH_WRITERS = {
    "g.edgelist": nx.write_edgelist,
    "g.edgelist.gz": nx.write_weighted_edgelist,
    "g.adjlist": nx.write_adjlist,
    "g.gml": nx.write_gml,
    "g.graphml": nx.write_graphml,
    "g.edgelist.bz2": nx.write_edgelist,
    "g.gexf": nx.write_gexf,
    "g.net": nx.write_pajek,
    "g.json": lambda graph, name: Path(name).write_text(json.dumps(nx.node_link_data(graph))),
    "g.dot": nx.nx_pydot.write_dot,
    "g.mtx": lambda graph, name: scipy.io.mmwrite(name, nx.to_scipy_sparse_array(graph)),
    "dense.mtx": lambda graph, name: scipy.io.mmwrite(name, nx.to_numpy_array(graph)),
    "igraph.net": lambda graph, name: igraph.Graph.from_networkx(graph).write_pajek(name),
    "igraph.gml": lambda graph, name: igraph.Graph(len(graph), list(graph.edges), graph.is_directed()).write_gml(name),
    "igraph.dot": lambda graph, name: igraph.Graph.from_networkx(graph).write_dot(name),
    "igraph.graphml": lambda graph, name: igraph.Graph.from_networkx(graph).write_graphml(name),
    "edges.xlsx": lambda graph, name: nx.to_pandas_edgelist(graph).to_excel(name),
    "edges.csv": lambda graph, name: nx.to_pandas_edgelist(graph).to_csv(name),
    "matrix.csv": lambda graph, name: nx.to_pandas_adjacency(graph).to_csv(name),
    "matrix.txt": lambda graph, name: np.savetxt(name, nx.to_numpy_array(graph)),
}
TABLE = pd.DataFrame(np.random.default_rng(1).normal(size=(12, 3)).round(4), columns=["a", "b", "y"])
TABLE_WRITERS = {
    "indexed.csv": TABLE.to_csv,
    "packed.csv.gz": TABLE.to_csv,
    "packed.csv.xz": TABLE.to_csv,
    "packed.csv.zip": TABLE.to_csv,
    "book.xlsx": TABLE.to_excel,
    "book.ods": TABLE.to_excel,
    "european.csv": lambda name: TABLE.to_csv(name, sep=";", decimal=",", encoding="utf-8-sig", quoting=1),
    "unicode.txt": lambda name: TABLE.to_csv(name, sep="\t", index=False, encoding="utf-16"),
    "aligned.txt": lambda name: Path(name).write_text(TABLE.to_string()),
    "numpy.txt": lambda name: np.savetxt(name, TABLE, header="a b y"),
}


def digest(objective, network):
    box = {"kind": "box", "lower": -2, "upper": 2}
    return zoswarm.run(
        {"rounds": 2000, "dimension": 2, "objective": objective, "network": network, "constraint": box}
    ).digest


@pytest.mark.parametrize("name", GRAPH_WRITERS)
def test_a_graph_file_is_the_graph(name):
    GRAPH_WRITERS[name](GRAPH, name)
    objective = {"kind": "distance", "center": {"uniform": [0, 1]}}
    assert digest(objective, {"kind": "file", "file": name}) == digest(objective, GRAPH)


@pytest.mark.parametrize("name", [name for name in GRAPH_WRITERS if not any(map(name.count, ["edge", "adjlist"]))])
def test_a_directed_graph_keeps_its_direction_and_its_unlinked_agent(name):
    graph = nx.path_graph(7, nx.DiGraph)
    graph.add_node(7)
    GRAPH_WRITERS[name](graph, name)
    scenario = {"rounds": 1, "objective": {"kind": "distance", "center": [0]}}
    report = zoswarm.check(scenario | {"network": {"kind": "file", "file": name}})
    assert report["network"] == {"agents": 8, "links": 6, "directed": True}


def test_scikit_learns_file_is_its_data_and_a_penalised_optimum_is_unique():
    features, classes = (part[:300] for part in load_breast_cancer(return_X_y=True))
    dump_svmlight_file(features, classes, "cancer.svm", comment="rows", query_id=np.arange(300) // 10)
    objective = {"kind": "data", "file": "cancer.svm", "loss": "logistic", "l2": 0.01, "standardize": True}
    scenario = {"rounds": 1, "agents": 2, "network": "ring", "objective": objective, "reference": {"compute": True}}
    with pytest.warns(zoswarm.ConvergenceWarning):
        optimum = np.array(zoswarm.run(scenario)["reference"]["optimum"])
    rows = (features - features.mean(axis=0)) / features.std(axis=0) * (2 * classes[:, None] - 1)
    slope = 0.01 * optimum - (rows / (1 + np.exp(rows @ optimum))[:, None]).mean(axis=0)
    assert np.abs(slope).max() < 1e-4


@pytest.mark.parametrize("name", TABLE_WRITERS)
def test_a_table_file_is_the_table(name):
    TABLE_WRITERS[name](name)
    TABLE.to_csv("clean.csv", index=False)
    objective = {"kind": "data", "target": "y", "loss": "squared"}
    assert digest(objective | {"file": name}, GRAPH) == digest(objective | {"file": "clean.csv"}, GRAPH)


def test_the_schema_takes_every_example_and_refuses_a_typo(repository, command):
    schema = json.loads(command("schema"))
    for path in (repository / "scenarios").glob("*.toml"):
        jsonschema.validate(tomllib.loads(path.read_text()), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"rounds": 1, "constraint": {"kind": "ball", "lower": 1}}, schema)


def test_a_perfetto_trace_follows_the_trace_event_format(repository, command):
    """Each flow has one start and at most one later finish, each inside a slice of its own named thread."""
    result = command(
        "run", repository / "scenarios/lossy-radio.toml", "--set=rounds=40", "--trace", "--out=out", "--json"
    )
    events = json.loads(command("trace", "out", "--format=perfetto"))["traceEvents"]
    threads = {event["tid"]: event["args"]["name"] for event in events if event["name"] == "thread_name"}
    assert sorted(threads.values()) == [f"agent {number}" for number in range(1, 7)]
    slices, starts, finishes = ([event for event in events if event["ph"] == phase] for phase in "Xsf")
    for end in starts + finishes:
        assert sum(one["tid"] == end["tid"] and one["ts"] < end["ts"] < one["ts"] + one["dur"] for one in slices) == 1
    start_of = {start["id"]: start for start in starts}
    for finish in finishes:
        start = start_of.pop(finish["id"])
        assert finish["bp"] == "e" and finish["ts"] > start["ts"] and finish["tid"] != start["tid"]
        assert (finish["name"], finish["cat"]) == (start["name"], start["cat"])
    assert (len(finishes), len(start_of)) == (result["messages"]["delivered"], result["messages"]["in_flight"])


def run_on_sheet(rows, edit=lambda xml: xml, **keys):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("written.xlsx")
    with zipfile.ZipFile("written.xlsx") as written, zipfile.ZipFile("book.xlsx", "w") as edited:
        for name in written.namelist():
            edited.writestr(name, edit(written.read(name).decode()))
    objective = {"kind": "data", "file": "book.xlsx", "loss": "squared", **keys}
    return zoswarm.run({"rounds": 1, "agents": 1, "objective": objective})


def test_an_uncomputed_or_empty_column_of_a_workbook_is_named():
    rows = [["a", "b", "y"], *([row, row % 3, f"=A{row}+B{row}"] for row in range(2, 8))]

    def with_values(value):
        return lambda xml: re.sub(r"</f><v ?(/>|></v>)", f"</f><v>{value}</v>", xml)

    assert len(run_on_sheet(rows, with_values(4)).solution) == 2
    # openpyxl leaves a formula without a value, and XlsxWriter gives it 0.
    for edit in [str, with_values(0)]:
        with pytest.raises(zoswarm.ScenarioError, match=r"column C \(`y`\) holds formulas that were never computed"):
            run_on_sheet(rows, edit)
        with pytest.raises(zoswarm.ScenarioError, match="column `y` holds formulas that were never computed"):
            run_on_sheet(rows, edit, columns=["a", "b"])
        assert len(run_on_sheet(rows, edit, columns=["a"], target="b").solution) == 1
    with pytest.raises(zoswarm.ScenarioError, match="column `y` has no value"):
        run_on_sheet([["a", "b", "y"], [1, 2], [3, 5], [4, 1]])
    with pytest.raises(zoswarm.ScenarioError, match="column 2 has no value"):
        run_on_sheet([[1, None, 2, 7], [3, None, 5, 1], [4, None, 1, 2]])
