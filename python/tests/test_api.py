import json
import os
import signal
import threading
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import zoswarm

SWARM = {"dimension": 2, "rounds": 300, "constraint": {"kind": "box", "lower": -9, "upper": 9}}
RING = SWARM | {"agents": 4, "network": "ring"}


def test_the_package_gives_the_bits_that_the_command_stores(repository, command):
    path, stored = repository / "scenarios/meeting-point.toml", Path("stored")
    expected = command("run", path, "--json", "--out", stored)
    result = zoswarm.run(path, engine="batch")
    assert result.digest == expected["digest"]
    assert result["agents"] == expected["agents"]
    pd.testing.assert_frame_equal(pd.DataFrame(result.metrics), pd.read_csv(stored / "metrics.csv"))


def test_a_noisy_function_is_minimised_over_a_graph_with_failing_links():
    targets = np.random.default_rng(0).normal(size=(10, 2))

    def cost(x, agent, rng):
        return np.sum((x - targets[agent]) ** 2) + rng.normal(0, 0.1)

    faults = {"kind": "link-failure", "probability": 0.3}
    scenario = SWARM | {"objective": cost, "network": nx.petersen_graph(), "fault": faults}
    result = zoswarm.run(scenario)
    np.testing.assert_allclose(result.solution, targets.mean(axis=0), atol=0.03)
    assert result.states.shape == (10, 2) and result.ids == [str(node) for node in range(10)]
    assert zoswarm.run(scenario, threads=3).digest == result.digest != zoswarm.run(scenario, seed=2).digest


def test_functions_arrays_and_lists_of_graphs_mean_what_the_files_would():
    graphs = [nx.DiGraph([("a", "b")]), nx.DiGraph([("b", "c"), ("c", "a")])]
    centers = np.array([[0.0, 1], [1, 2], [5, 3]])
    table = {"kind": "distance", "norm": "l1", "center": {"each": centers}, "domain": "constraint"}
    functions = [lambda x, center=center: np.abs(x - center).sum() for center in centers]
    result = zoswarm.run(SWARM | {"objective": table, "network": graphs}, set={"rounds": np.int64(2000)})
    assert result.digest == zoswarm.run(SWARM | {"objective": functions, "network": graphs, "rounds": 2000}).digest
    assert (result.connectivity["window"], result["algorithm"]["mixing"]) == (2, "push-sum")


def test_an_exception_comes_back_as_itself_and_the_run_can_be_resumed():
    error, is_broken = KeyError("mine"), True

    def cost(x, agent):
        if is_broken and agent == 2 and abs(x[0]) < 1:
            raise error
        return x @ x

    with pytest.raises(KeyError) as caught:
        zoswarm.run(RING | {"objective": cost}, out="out")
    assert caught.value is error and caught.traceback[-1].name == "cost"
    is_broken = False
    assert (
        zoswarm.run(RING | {"objective": cost}, out="out", resume=True).digest
        == zoswarm.run(RING | {"objective": cost}).digest
    )


@pytest.mark.parametrize(
    ("changes", "kind", "words"),
    [
        ({"objective": lambda x: None}, TypeError, "one number"),
        ({"objective": lambda x: float("nan")}, zoswarm.RunError, "agent 1 failed in round 1"),
        ({"objective": [sum, sum]}, zoswarm.ScenarioError, "2 functions for 4 agents"),
        ({"objective": [sum, sum, {"kind": "formula", "formula": "x1"}]}, zoswarm.ScenarioError, "for each agent"),
        ({"objective": lambda x, i, c: 0}, zoswarm.ScenarioError, "`c` gets no value"),
        ({"objective": {"function": sum, "blockng": True}}, zoswarm.ScenarioError, "blocking.*'blockng'"),
        ({"objective": sum, "start": {"point": pd.Series({1: 0, 0: 1})}}, zoswarm.ScenarioError, "start.point.*index"),
        ({"objective": sum, "ruonds": 5}, zoswarm.ScenarioError, "did you mean `rounds`"),
        ({"objective": sum, "start": {"point": object()}}, zoswarm.ScenarioError, "type object"),
    ],
)
def test_mistakes_are_explained(changes, kind, words):
    with pytest.raises(kind, match=words):
        zoswarm.run(RING | changes)


def test_the_gil_is_released_and_ctrl_c_keeps_the_results(repository):
    def interrupt():
        while not Path("out/checkpoint.bin").exists():
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    # A shell starts background jobs with the signal ignored.
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        zoswarm.run(repository / "scenarios/paper.toml", set={"rounds": 10**12}, out="out")
    assert json.loads(Path("out/result.json").read_text())["status"] == "interrupted"


def test_blocking_functions_overlap():
    barrier = threading.Barrier(4, timeout=60)
    objective = {"function": lambda x: barrier.wait() * 0.0, "blocking": True}
    assert zoswarm.run(RING | {"objective": objective, "rounds": 3, "start": {"point": 0}}).evaluations == 24


def test_checks_sweeps_and_traces_load_into_pandas(repository, command):
    path = repository / "scenarios/bridge-fails.toml"
    assert not zoswarm.check(path).ok and zoswarm.check(path, set={"fault.until": 600}).ok
    with pytest.warns(zoswarm.ConvergenceWarning):
        result = zoswarm.run(path, set={"rounds": 600}, out="out", trace=True)
    assert (pd.DataFrame(zoswarm.read_trace("out")).event == "message").sum() == result.messages["sent"]
    assert "Did not converge" in repr(result) and "srcdoc" in result._repr_html_()
    sweep = zoswarm.sweep(path, 3, vary={"fault.until": [600, 3000], "algorithm.dither": ["sphere"]}, out="sweep")
    for rows, name in [(sweep.summary, "summary"), (sweep.curves, "curves")]:
        pd.testing.assert_frame_equal(pd.DataFrame(rows), pd.read_csv(f"sweep/{name}.csv"), check_like=True)
    assert [row["jointly_connected"] for row in sweep.summary] == [1, 0]


def test_every_way_to_ask_for_the_agent_and_the_generator_gives_one_run():
    def cost(x, agent, rng):
        return abs(x - agent).sum() + rng.normal()

    forms = [
        cost,
        lambda x, rng, i: cost(x, i, rng),
        lambda x, *, agent=None, rng=None: cost(x, agent, rng),
        lambda x, i, rng, /, unused=7: cost(x, i, rng),
        [lambda x, rng, agent=agent: cost(x, agent, rng) for agent in range(4)],
    ]
    assert len({zoswarm.run(RING | {"objective": form}).digest for form in forms}) == 1


def test_graphs_are_swept_by_name_and_failed_trials_warn():
    centers = {"kind": "distance", "center": {"each": pd.DataFrame(np.eye(4, 2))}}
    graphs = {"ring": nx.complete_graph(4), "star": nx.path_graph(4)}
    sweep = zoswarm.sweep(SWARM | {"objective": centers}, 2, vary={"network": graphs, "noise": ["none"]})
    assert [(row["variant"].split(",")[0], row["messages"]) for row in sweep.summary] == [
        ("ring", 3600),
        ("star", 1800),
    ]
    edges = {"kind": "edges", "edges": nx.Graph([(1, 2), (3, 4)]).edges}
    assert not zoswarm.check(SWARM | {"objective": centers, "network": edges})
    with pytest.warns(zoswarm.ConvergenceWarning, match="of the 9 trials.*ZeroDivisionError"):
        zoswarm.sweep(RING | {"objective": lambda x, rng: 1 / int(rng.integers(4000))}, 9)
