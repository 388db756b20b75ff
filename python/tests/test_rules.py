import warnings

import numpy as np
import pytest
import zoswarm

CENTERS = np.array([[0.0, 5.0], [1.0, 1.0], [5.0, 0.0], [2.0, 2.0]])
SCENARIO = {
    "rounds": 300,
    "objective": {"kind": "distance", "norm": "squared", "center": {"each": CENTERS}},
    "constraint": {"kind": "box", "lower": -10, "upper": 10},
    "start": {"point": 0},
    "network": {"kind": "ring"},
}


class Tracking(zoswarm.Rule):
    sends = ("y",)
    keeps = ("last",)

    def step(self, agent):
        x = agent.project(agent.mix("x") - 0.05 * agent["y"])
        g = agent.gradient(x)
        agent["y"] = agent.mix("y") + g - agent["last"]
        agent["x"], agent["last"] = x, g


def rule(step, **attributes):
    return type("Own", (zoswarm.Rule,), {"step": staticmethod(step), **attributes})()


def run(own, algorithm=None, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", zoswarm.ConvergenceWarning)
        return zoswarm.run({**SCENARIO, "algorithm": {"rule": own, **(algorithm or {})}}, **options)


def test_tracking_follows_its_recursion_in_numpy():
    weights = (np.eye(4) + np.roll(np.eye(4), 1, axis=0) + np.roll(np.eye(4), -1, axis=0)) / 3
    x, y, last = np.zeros((3, 4, 2))
    for _ in range(25):
        x = weights @ x - 0.05 * y
        y, last = weights @ y + 2 * (x - CENTERS) - last, 2 * (x - CENTERS)
    result = run(Tracking(), {"estimator": "subgradient"}, set={"rounds": 25})
    assert np.allclose(result.states, x, atol=1e-13) and result["algorithm"]["rule"] == "Tracking"


def test_descent_in_python_has_the_bits_of_the_built_in_one():
    def step(agent):
        x = agent.mix("x")
        agent["x"] = agent.project(x - agent.step_size * agent.gradient(x))

    gains = {"step": {"scale": 0.2, "exponent": 0.8}, "probe": {"scale": 1, "exponent": 0.2}, "mixing": "average"}
    faults = [{"kind": "delay", "rounds": [0, 2]}, {"kind": "crash", "agents": [2], "from": 9, "until": 20}]
    changes = {"fault": faults, "noise": {"kind": "gaussian", "std": 0.1}}
    expected = run("descent", gains, set=changes).digest
    for options in ({}, {"engine": "batch", "threads": 2}, {"threads": 3, "out": "out", "trace": True}):
        assert run(rule(step), gains, set=changes, **options).digest == expected


def test_an_agent_knows_itself_its_inbox_and_its_own_random_numbers():
    seen = {}

    def step(agent):
        inbox = [(message.sender, message.weight, message["count"]) for message in agent.inbox]
        seen[agent.id, agent.round] = (agent.index, agent.weight, inbox, agent.rng.random(), agent.rng.random())
        agent["count"] += agent.index
        agent["x"][0] += 1

    result = run(rule(step, sends_numbers=["count"]), set={"rounds": 3})
    assert seen["2", 3][:3] == (1, pytest.approx(1 / 3), [("1", 1 / 3, 0.0), ("3", 1 / 3, 4.0)])
    assert len({draw for *_, first, second in seen.values() for draw in (first, second)}) == 24
    assert result.solution.tolist() == [3, 0] and result.evaluations == 0
    first = dict(seen)
    run(rule(step, sends_numbers=["count"]), set={"rounds": 3}, engine="batch")
    assert seen == first


def test_samples_are_counted_and_traced():
    def step(agent):
        for _ in range(agent.index):
            agent.sample([1, 1])

    result = run(rule(step), set={"rounds": 2}, out="out", trace=True)
    steps = [event for event in zoswarm.read_trace(result, agent=3) if event["event"] == "step"]
    assert result.evaluations == 12 and [step["samples"] for step in steps] == [[17, 17]] * 2
    assert steps[0]["step"] is None and np.isnan(result.metrics["step"]).all()


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda agent: agent.__setitem__("y", np.zeros(3)), "set `y` to a vector of length 3"),
        (lambda agent: agent.__setitem__("x", 1.0), "set `x` to a vector of length 1"),
        (lambda agent: agent.__setitem__("x", np.zeros((2, 1))), r"shape \[2, 1\]"),
        (lambda agent: agent.__setitem__("last", [0, np.nan]), "set `last` to a value that holds NaN"),
        (lambda agent: agent["y"].fill(np.inf), "set `y` to a value that holds inf"),
        (lambda agent: agent["z"], "no field `z`, only `x`, `y`, `last`"),
        (lambda agent: agent.mix("last"), "`last` is kept"),
        (lambda agent: agent.inbox[0]["last"], "`last` is kept"),
        (lambda agent: agent["x"], "must return nothing"),
        (lambda agent: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_mistake_names_the_agent_and_round_and_a_mended_rule_resumes(mistake, words):
    class Faulty(Tracking):
        def step(self, agent):
            super().step(agent)
            return mistake(agent) if agent.round == 7 and agent.index > 0 else None

    with pytest.raises(zoswarm.RunError, match=f"agent 2 failed in round 7 .*{words}") as raised:
        run(Faulty(), out="out")
    assert raised.value.__cause__ is not None
    assert run(Tracking(), out="out", resume=True).digest == run(Tracking()).digest


def test_an_objectives_exception_passes_through_a_rule_as_itself():
    with pytest.raises(ZeroDivisionError):
        run(Tracking(), set={"objective": lambda x: 1 / 0, "agents": 3, "dimension": 1})


def test_a_step_whose_oracle_fails_can_be_skipped():
    failing = {"kind": "command", "command": ["false"], "agents": [1], "retries": 0, "on_failure": "skip"}
    result = run(Tracking(), set={"objective": [SCENARIO["objective"], failing], "rounds": 5})
    assert result["skipped_steps"] == 5 and result.states[0].any()


def test_a_failure_at_the_start_leaves_no_folder(tmp_path):
    with pytest.raises(zoswarm.RunError, match=r"agent 1 failed in round 0.*ZeroDivisionError"):
        run(rule(lambda agent: None, start=staticmethod(lambda agent: 1 / 0)), out="out")
    assert not (tmp_path / "out").exists()


def test_a_rule_of_other_fields_cannot_resume():
    run(Tracking(), set={"rounds": 5}, out="out")
    with pytest.raises(zoswarm.ScenarioError, match="other fields"):
        run(rule(lambda agent: None, sends=["last"], keeps=["y"]), out="out", resume=True)


def test_an_agent_that_is_kept_past_its_step_refuses_to_work():
    kept = []
    run(rule(kept.append), set={"rounds": 1})
    with pytest.raises(zoswarm.RunError, match="only during the call"):
        kept[0].sample([0, 0])


@pytest.mark.parametrize(
    ("own", "words"),
    [
        (Tracking, "an instance"),
        (zoswarm.Rule(), "needs a method"),
        (rule(print, sends="y"), "list of names"),
        (rule(print, sends=["y"], keeps=["y"]), "second field `y`"),
        (rule(print, needs=["smooth"]), "`smoothness`, .*not `smooth`"),
    ],
)
def test_a_badly_declared_rule_is_refused(own, words):
    with pytest.raises(zoswarm.ScenarioError, match=words):
        run(own)


def test_check_and_sweep_take_rules():
    lossy = {"fault": {"kind": "message-loss", "probability": 0.1}, "algorithm.rule": Tracking()}
    assert [warning["code"] for warning in zoswarm.check(SCENARIO, set=lossy).warnings] == ["not-doubly-stochastic"]
    vary = {"algorithm.rule": [Tracking(), Tracking(), "descent"]}
    rows = zoswarm.sweep(SCENARIO, 2, vary=vary, set={"algorithm.estimator": "subgradient"}).summary
    assert [row["variant"] for row in rows] == ["Tracking", "Tracking-2", "descent"]
    assert rows[0]["error"] == rows[1]["error"] < 1e-9 and rows[2]["error"] != rows[0]["error"]
