import json

import networkx as nx
import pytest
import zoswarm


@pytest.mark.parametrize("seed", range(30))
def test_the_least_cut_and_crash_are_as_small_as_those_of_networkx(seed):
    graph = nx.gnp_random_graph(30, 0.15 + seed / 100, seed=seed)
    # Two dense halves with few links between them, so that the answer is not just the least degree.
    graph = nx.disjoint_union(graph, nx.complement(graph))
    graph.add_edges_from((agent % 3, 30 + agent) for agent in range(1 + seed % 5))
    found = zoswarm.stress({"rounds": 5, "network": graph, "objective": {"kind": "distance", "center": [0]}})
    assert len(found.least_cut) == nx.edge_connectivity(graph)
    assert len(found.least_crash) == nx.node_connectivity(graph)
    assert not nx.is_connected(nx.restricted_view(graph, [], [tuple(map(int, link)) for link in found.least_cut]))
    assert not nx.is_connected(nx.restricted_view(graph, map(int, found.least_crash), []))


def test_a_key_is_raised_and_faults_are_shrunk():
    scenario = {"rounds": 300, "agents": 4, "network": "ring", "objective": {"kind": "distance", "center": [0]}}
    scenario["fault"] = {"kind": "crash", "agents": [1, 2], "from": 11, "until": 100}
    assert zoswarm.stress(scenario, raise_={"fault.until": (11, 200)}, window=30, trials=1).threshold == 39
    [fault] = zoswarm.stress(scenario, shrink=True, window=30).faults
    assert (len(fault["agents"]), fault["until"] - fault["from"]) == (1, 29)


def test_the_impact_of_each_fault_and_each_agents_standing():
    scenario = {"rounds": 300, "network": "ring", "constraint": {"kind": "ball", "radius": 9}}
    scenario["objective"] = {"kind": "distance", "norm": "squared", "center": {"each": [0, 1, 2, 9]}}
    scenario["fault"] = [{"kind": "sleep", "probability": 0.1, "agents": [1]}, {"kind": "partition", "groups": [[4]]}]
    harmless, harmful = zoswarm.stress(scenario, impact=True, trials=3).impact
    assert abs(harmless["cost"]) < 0.1 < 3 < harmful["interval"][0]
    with pytest.warns(zoswarm.ConvergenceWarning):
        result = zoswarm.run(scenario, out="out")
    assert result.rounds_down[0] > 0 and result.rounds_unheard[3] == 300 and result.distances.argmax() == 3
    assert result["agents"] == json.loads((result.folder / "result.json").read_text())["agents"]
