"""Functions that take the points of many agents at once."""

from pathlib import Path

import numpy as np
import pytest
import zoswarm

pytestmark = pytest.mark.filterwarnings("ignore::zoswarm.ConvergenceWarning")

CENTERS = np.random.default_rng(0).normal(size=(7, 3))
RING = {
    "agents": 7,
    "dimension": 3,
    "rounds": 70,
    "network": "ring",
    "noise": {"kind": "gaussian", "std": 0.1},
    "constraint": {"kind": "box", "lower": -1, "upper": 3},
}
FAULTS = [
    {"kind": "message-loss", "probability": 0.2},
    {"kind": "delay", "rounds": [0, 3]},
    {"kind": "crash", "agents": [2], "from": 10, "until": 30},
]
SETTINGS = [
    {},
    {"fault": FAULTS},
    {"algorithm": {"estimator": "coordinate", "local_steps": 3}},
    {"algorithm": {"local_steps": 120}, "rounds": 2},
    {"algorithm": {"step": {"scale": 0.1, "exponent": 1}, "probe": {"scale": 0.1, "exponent": 0.25}}},
    *({"algorithm": {"rule": rule}} for rule in ["push-pull", "gradient-tracking", "event-triggered", "admm", "extra"]),
    {"variable": "own", "coupling": {"name": "total", "formula": "sum(x)", "equal": 2}},
    {"maximize": True},
]


def distance(x, agent):
    return np.abs(x - CENTERS[agent]).sum(axis=-1)


def both_forms(function, changes, others=(), **keys):
    """The files of the plain form and of the vectorized one, which are traced and keep their samples."""
    for name in ("plain", "vectorized"):
        objective = [{"function": function, "vectorized": name == "vectorized"} | keys, *others]
        result = zoswarm.run(
            RING | changes | {"objective": objective}, engine="batch", out=name, trace=True, samples=True
        )
        files = [Path(name, file).read_bytes() for file in ("metrics.csv", "samples.csv")]
        yield result.digest, result.evaluations, files, zoswarm.read_trace(name)


@pytest.mark.parametrize("changes", SETTINGS, ids=str)
def test_it_has_the_bits_of_the_plain_form(changes):
    plain, vectorized = both_forms(distance, changes)
    assert plain == vectorized


def test_it_adds_to_other_terms_and_may_serve_only_some_agents():
    others = [
        {"kind": "distance", "center": 1},
        {"function": lambda x: x[..., 0] ** 2, "vectorized": True, "agents": [4, 5, 6]},
        {"function": lambda x: x[1], "agents": [7]},
    ]
    plain, vectorized = both_forms(distance, {}, others, agents=[1, 2, 3, 4])
    assert plain == vectorized


@pytest.mark.parametrize("changes", SETTINGS[::4], ids=str)
def test_only_the_points_at_fault_are_skipped(changes):
    def fragile(x, agent):
        if (x[..., 0] > 2).any():
            raise ValueError("too far")
        return np.where(x[..., 1] > 2, np.nan, distance(x, agent))

    plain, vectorized = both_forms(fragile, changes, on_failure="skip")
    assert plain == vectorized and any(event.get("skipped") for event in plain[3])


def test_one_call_has_all_samples_of_a_phase_and_none_is_asked_twice():
    calls = []

    def counted(x, agent, round):
        calls.append((round, len(x)))
        assert x.shape == (len(agent), 3) and agent.dtype.kind == "i"
        return distance(x, agent)

    objective = {"function": counted, "vectorized": True, "varying": False}
    result = zoswarm.run(RING | {"objective": objective}, engine="batch")
    assert sum(points for _, points in calls) == result.evaluations
    assert {points for _, points in calls} == {2 * 7, 6 * 7}
    assert [round for round, points in calls if points == 2 * 7] == list(range(1, 71))
    ways = [{}, {"engine": "batch", "threads": 2}]
    assert {zoswarm.run(RING | {"objective": objective}, **way).digest for way in ways} == {result.digest}


def test_a_users_rule_steps_once_and_a_gradient_gets_rows_too():
    class Counting(zoswarm.Rule):
        steps = 0

        def step(self, agent):
            Counting.steps += 1
            agent["x"] = agent.project(agent.mix("x") - 0.1 * agent.gradient(agent["x"]))

    changes = {"algorithm": {"rule": Counting(), "estimator": "subgradient"}}
    plain, vectorized = both_forms(distance, changes, gradient=lambda x, agent: np.sign(x - CENTERS[agent]))
    assert plain == vectorized and Counting.steps == 2 * 7 * 70


@pytest.mark.parametrize("on_failure", ["stop", "skip"])
@pytest.mark.parametrize("engine", ["batch", "actors"])
def test_a_function_that_returns_the_wrong_shape_ends_the_run(engine, on_failure):
    for wrong in [lambda x: np.abs(x).sum(), lambda x: np.abs(x).sum(axis=0), lambda x: x, lambda x: None]:
        with pytest.raises(TypeError, match="a vectorized objective must return"):
            objective = {"function": wrong, "vectorized": True, "on_failure": on_failure}
            zoswarm.run(RING | {"objective": objective}, engine=engine)


def test_keys_that_do_not_suit_it_are_refused():
    for keys in [{"function": [distance] * 7}, {"blocking": True}, {"function": lambda x, rng: x}]:
        with pytest.raises(zoswarm.ScenarioError, match="`vectorized`"):
            zoswarm.run(RING | {"objective": {"function": distance, "vectorized": True} | keys})
