import _thread
import threading

import networkx as nx
import numpy as np
import pytest
import zoswarm

SCENARIO = {
    "rounds": 600,
    "objective": {"kind": "distance", "norm": "squared", "center": {"each": [[0, 5], [1, 1], [5, 0]]}},
    "constraint": {"kind": "ball", "radius": 20},
    "network": {"kind": "complete"},
}


@pytest.mark.parametrize("engine", ["batch", "actors"])
def test_steps_from_any_thread_have_the_bits_of_a_run(engine):
    swarm = zoswarm.Swarm(SCENARIO, seed=4, engine=engine)
    assert (swarm.step(10), swarm.round, swarm.ids, swarm.states.shape) == (10, 10, ["1", "2", "3"], (3, 2))
    other = threading.Thread(target=swarm.step, args=[1000])
    other.start()
    other.join()
    expected = zoswarm.run(SCENARIO, seed=4)
    assert swarm.is_over and np.array_equal(swarm.states, expected.states)
    assert swarm.finish().digest == expected.digest and swarm.finish().status == "completed" and swarm.round == 600


def test_links_in_any_form_show_in_the_trace():
    with zoswarm.Swarm(SCENARIO, out="out", trace=True) as swarm:
        for links in ([("1", "2")], [[3, 2], [1, 1]], np.array([[1, 3]]), nx.Graph([(1, 2)]), []):
            swarm.step(links=links)
    messages = [event for event in zoswarm.read_trace("out") if event["event"] == "message"]
    assert [event["from"] + event["to"] for event in messages] == ["21", "12", "32", "23", "31", "13", "21", "12"]
    assert swarm.finish().status == "interrupted"
    assert zoswarm.Swarm(SCENARIO, out="out", resume=True).round == 5


def test_misuse_is_refused_and_plays_no_round():
    swarm = zoswarm.Swarm(SCENARIO)
    for links in (["12"], [(1, 2, 3)], (1, 2)):
        with pytest.raises(TypeError, match="a pair of ids"):
            swarm.step(1, links)
    with pytest.raises(zoswarm.ScenarioError, match="no agent `0`"):
        swarm.step(1, [(0, 1)])
    with pytest.raises(zoswarm.ScenarioError, match="back"):
        swarm.step(-1)
    with pytest.raises(ValueError, match="read-only"):
        swarm.states[0] = 1
    assert swarm.finish().rounds == 0
    with pytest.raises(zoswarm.ScenarioError, match="finished"):
        swarm.step()


def test_ctrl_c_stops_a_long_step_and_the_swarm_goes_on():
    swarm = zoswarm.Swarm(SCENARIO, set={"rounds": 10**12})
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        swarm.step(10**12)
    assert swarm.round > 0 and swarm.step(3) == 3


def test_a_rule_cannot_step_its_own_swarm():
    class Meddling(zoswarm.Rule):
        def step(self, agent):
            swarm.step()

    swarm = zoswarm.Swarm(SCENARIO, set={"algorithm.rule": Meddling()})
    with pytest.raises(zoswarm.RunError, match="middle of a step"):
        swarm.step()
