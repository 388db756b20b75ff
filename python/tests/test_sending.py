"""Python rules that choose what to send."""

import logging

import numpy as np
import pytest
import zoswarm

pytestmark = pytest.mark.filterwarnings("ignore::zoswarm.ConvergenceWarning")

CENTERS = np.array([[0.0, 5.0], [1.0, 1.0], [5.0, 0.0], [2.0, 2.0]])
SCENARIO = {
    "rounds": 80,
    "objective": {"kind": "distance", "norm": "squared", "center": {"each": CENTERS}},
    "constraint": {"kind": "box", "lower": -10, "upper": 10},
    "network": "ring",
    "algorithm": {"estimator": "subgradient"},
}


def run(rule, changes=None, **options):
    return zoswarm.run(SCENARIO, set={"algorithm.rule": rule} | (changes or {}), **options)


class EdgeAdmm(zoswarm.Rule):
    """Each link has a dual variable at each end, and a message is meant for its receiver alone."""

    sends = ("offer",)
    keeps_per_neighbour = ("z",)

    def send(self, agent):
        for draft in agent.outbox:
            draft["offer"] = 2 * agent["x"] - agent.neighbour(draft.receiver)["z"]

    def step(self, agent):
        for message in agent.inbox:
            # A change in place counts, as it does for the agent's own fields.
            agent.neighbour(message.sender)["z"][:] += (message["offer"] - agent.neighbour(message.sender)["z"]) / 2
        pull = sum(agent.neighbour(id)["z"] for id in agent.neighbours)
        agent["x"] = (2 * CENTERS[agent.index] + pull) / (2 + len(agent.neighbours))


def test_edge_wise_admm_follows_its_recursion_and_is_exact_under_loss():
    links = np.roll(np.eye(4), 1, axis=0) + np.roll(np.eye(4), -1, axis=0)
    x, z = np.zeros((4, 2)), np.zeros((4, 4, 2))
    for _ in range(9):
        z = links[:, :, None] * (z + 2 * x[None] - z.transpose(1, 0, 2)) / 2
        x = (2 * CENTERS + z.sum(axis=1)) / 4
    result = run(EdgeAdmm(), {"rounds": 9, "start.point": 0})
    assert np.allclose(result.states, x, rtol=0, atol=1e-13) and not result.fields["offer"].any()
    lossy = {"rounds": 300, "fault": {"kind": "message-loss", "probability": 0.3}}
    assert np.allclose(run(EdgeAdmm(), lossy).states, CENTERS.mean(axis=0), rtol=0, atol=1e-9)


class Triggered(zoswarm.Rule):
    """The built-in `event-triggered`, with a threshold of 0.05."""

    keeps_per_neighbour = ("told", "heard")
    keeps_numbers_per_neighbour = ("weight",)

    def send(self, agent):
        for draft in agent.outbox:
            memory = agent.neighbour(draft.receiver)
            memory["weight"] = draft.weight
            if np.linalg.norm(draft["x"] - memory["told"]) < 0.05:
                draft.cancel()
            else:
                memory["told"] = draft["x"]

    def step(self, agent):
        for message in agent.inbox:
            agent.neighbour(message.sender)["heard"] = message["x"]
        x = agent["x"]
        for memory in map(agent.neighbour, agent.neighbours):
            x = x + memory["weight"] * (memory["heard"] - memory["told"])
            memory["weight"] = 0
        agent["x"] = agent.project(x - agent.step_size * agent.gradient(x))


def test_a_python_rule_has_the_bits_and_counts_of_the_built_in_one_on_every_engine_and_across_a_resume(caplog):
    faults = [{"kind": "delay", "rounds": [0, 2]}, {"kind": "sleep", "probability": 0.1}]
    changes = {"fault": faults, "algorithm.step": {"scale": 0.2, "exponent": 0.8}}
    expected = run("event-triggered", changes | {"algorithm.threshold": {"scale": 0.05, "exponent": 0}})
    run(Triggered(), changes | {"rounds": 33}, out="out", trace_fields=True)
    with caplog.at_level(logging.DEBUG, "zoswarm.message"):
        logged = run(Triggered(), changes)
    assert sum(record.event == "withheld" for record in caplog.records) == expected.messages["withheld"] > 100
    others = [run(Triggered(), changes, engine="batch", threads=2), run(Triggered(), changes, out="out", resume=True)]
    for result in [logged, *others]:
        assert (result.digest, result.messages) == (expected.digest, expected.messages)
    last = zoswarm.read_trace("out", agent=1, rounds=(70, 80))[-1]
    assert {id: set(kept) for id, kept in last["neighbours"].items()} == {
        id: {"told", "heard", "weight"} for id in "24"
    }


def test_a_message_knows_its_age():
    class Stamped(zoswarm.Rule):
        sends_numbers = ("round",)
        keeps_numbers = ("oldest",)

        def send(self, agent):
            for draft in agent.outbox:
                draft["round"] = agent.round

        def step(self, agent):
            for message in agent.inbox:
                assert message.age == agent.round - message["round"]
                agent["oldest"] = max(agent["oldest"], message.age)

    for engine in ("actors", "batch"):
        result = run(Stamped(), {"fault": {"kind": "delay", "rounds": [0, 4]}}, engine=engine)
        assert result.fields["oldest"].tolist() == [4] * 4


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda agent: agent.outbox[0].__setitem__("x", [1, 2, 3]), "set `x` for agent 1 to a vector of length 3"),
        (lambda agent: agent.outbox[0]["offer"].fill(np.nan), "`offer` for agent 1 to a value that holds NaN"),
        (lambda agent: agent.outbox[0]["y"], "no field `y`, only `x`, `offer`"),
        (lambda agent: agent["z"], "kept for each neighbour"),
        (lambda agent: agent.neighbour("4"), "neighbour `4`, but its links are with agents 1 and 3"),
        (lambda agent: agent.neighbour(1)["x"], "no field `x` for each neighbour, only `z`"),
        (lambda agent: agent.neighbour(1).__setitem__("z", 0), "`z` for neighbour 1 to a vector of length 1"),
        (lambda agent: agent.outbox, "must return nothing"),
        (lambda agent: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_mistake_in_send_names_the_agent_and_round_and_a_mended_rule_resumes(mistake, words):
    class Faulty(EdgeAdmm):
        def send(self, agent):
            super().send(agent)
            return mistake(agent) if agent.round == 7 and agent.index > 0 else None

    with pytest.raises(zoswarm.RunError, match=f"agent 2 failed in round 7 .*{words}") as raised:
        run(Faulty(), out="out")
    assert raised.value.result.rounds == 6
    assert run(EdgeAdmm(), out="out", resume=True).digest == run(EdgeAdmm()).digest


def test_an_outbox_and_its_drafts_work_only_during_send():
    kept = []

    class Hoarder(zoswarm.Rule):
        def send(self, agent):
            kept.extend(agent.outbox)

        def step(self, agent):
            assert agent.round < 2 or agent.outbox

    with pytest.raises(zoswarm.RunError, match=r"round 2 .*only in `send`"):
        run(Hoarder())
    with pytest.raises(zoswarm.RunError, match="only during the call"):
        kept[0].cancel()


def test_a_helper_that_happens_to_be_named_send_is_left_alone():
    class Averaging(zoswarm.Rule):
        def send(self, agent, value):
            agent["x"] = value

        def step(self, agent):
            self.send(agent, agent.mix("x"))

    class Rounding(zoswarm.Rule):
        def send(self, value):
            return np.round(value + 0, 12)

        def step(self, agent):
            agent["x"] = self.send(agent.mix("x"))

    for rule in (Averaging(), Rounding()):
        with pytest.warns(UserWarning, match="`send` of the rule .* is not called"):
            assert np.allclose(run(rule, {"start.point": {"each": CENTERS}}).states, CENTERS.mean(axis=0))
