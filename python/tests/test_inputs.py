"""Arrays as data and networks, sweeps over functions, and results that travel."""

import io
import pickle
import sys
import time

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import zoswarm

RING = {"rounds": 1500, "agents": 3, "network": "ring", "constraint": {"kind": "box", "lower": -5, "upper": 5}}


def test_arrays_and_frames_are_the_data_of_their_file():
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(20, 3)), columns=["a", "y", "b"])
    frame.to_csv("rows.csv", index=False)
    loss = {"kind": "data", "loss": "squared"}
    expected = zoswarm.run(RING | {"objective": loss | {"file": "rows.csv", "target": "y"}}).digest
    features, targets = frame[["a", "b"]], frame["y"]
    for given in [
        {"data": frame, "target": "y"},
        {"data": (features, targets)},
        {"data": features.to_numpy(), "target": targets.to_numpy()},
        {"data": frame[["a", "b", "y"]].to_numpy()},
    ]:
        assert zoswarm.run(RING | {"objective": loss | given}).digest == expected
    frame.loc[4, "a"] = np.nan
    with pytest.raises(zoswarm.ScenarioError, match="`a` has no value"):
        zoswarm.run(RING | {"objective": loss | {"data": frame}})


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("convert", [nx.to_numpy_array, nx.to_scipy_sparse_array, nx.to_pandas_adjacency])
def test_an_adjacency_matrix_is_its_graph(kind, convert):
    graph = nx.cycle_graph(range(1, 4), kind)
    scenario = RING | {"objective": {"kind": "distance", "center": {"each": [0, 1, 3]}}}
    assert (
        zoswarm.run(scenario | {"network": convert(graph)}).digest == zoswarm.run(scenario | {"network": graph}).digest
    )


def test_a_sweep_varies_functions_gives_its_trials_and_resumes():
    scenario = RING | {"dimension": 1, "rounds": 300, "reference": {"optimum": [0]}}
    vary = {"objective": {"near": lambda x: (x[0] - 1) ** 2, "far": lambda x: (x[0] - 3) ** 2}}
    whole = zoswarm.sweep(scenario, 3, vary=vary)
    errors = pd.DataFrame(whole.trials).groupby("variant").error.mean()
    assert dict(errors) == pytest.approx({"near": 1, "far": 3}, abs=1e-3)
    zoswarm.sweep(scenario, 1, vary=vary, out="out")
    assert zoswarm.sweep(scenario, 3, vary=vary, out="out", resume=True).trials == whole.trials


def test_vary_does_not_replace_the_variants_of_a_file(repository):
    with pytest.raises(zoswarm.ScenarioError, match="own variants"):
        zoswarm.sweep(repository / "scenarios/paper-study.toml", 1, vary={"network": {"ring": "ring"}})


def test_influence_follows_the_path_and_results_survive_pickling():
    scenario = RING | {"network": "path", "objective": {"kind": "distance", "center": [1]}}
    result = zoswarm.run(scenario, out="out", trace=True)
    assert [(row["round"], row["path"]) for row in zoswarm.influence(result, 1)] == [(1, ["1", "2"]), (2, [*"123"])]
    for original in [result, zoswarm.check(scenario), zoswarm.sweep(scenario, 2), zoswarm.stress(scenario)]:
        copy = pickle.loads(pickle.dumps(original))
        assert (copy.to_dict(), repr(copy)) == (original.to_dict(), repr(original))


@pytest.mark.filterwarnings("ignore::zoswarm.ConvergenceWarning")
def test_a_terminal_shows_progress(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)

    def until_shown(x):
        time.sleep(0 if terminal.getvalue() else 0.01)
        return x[0] ** 2

    zoswarm.run({"rounds": 3000, "agents": 1, "dimension": 1, "objective": until_shown})
    assert "/3,000" in terminal.getvalue()
