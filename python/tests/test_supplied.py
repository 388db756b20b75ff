"""A user's gradient and projection in Python."""

import logging

import numpy as np
import pytest
import zoswarm

CENTERS = np.array([[0.0, 5.0], [4.0, 7.0], [5.0, 0.0]])
RING = {"agents": 3, "dimension": 2, "rounds": 400, "network": "ring"}
BOX = {"constraint": {"kind": "box", "lower": -10, "upper": 10}, "algorithm": {"estimator": "subgradient"}}


def squares(x, agent):
    return np.sum((x - CENTERS[agent]) ** 2)


def slope(x, agent):
    return 2 * (x - CENTERS[agent])


def onto_ball(x):
    return x / max(1, np.linalg.norm(x))


def test_a_gradient_serves_the_subgradient_estimator_for_all_agents_or_each():
    shared = zoswarm.run(RING | BOX | {"objective": {"function": squares, "gradient": slope}})
    assert np.allclose(shared.solution, [3, 4], atol=1e-6) and shared.evaluations == 1200
    each = {
        "function": [lambda x, agent=agent: squares(x, agent) for agent in range(3)],
        "gradient": [lambda x, agent=agent: list(slope(x, agent)) for agent in range(3)],
    }
    assert zoswarm.run(RING | BOX | {"objective": each}).digest == shared.digest


def test_a_function_and_its_gradient_draw_the_same_noise():
    draws = {"function": [], "gradient": []}

    def noting(name, function):
        return lambda x, agent, rng: draws[name].append(rng.random()) or function(x, agent)

    zoswarm.run(
        RING | BOX | {"objective": {"function": noting("function", squares), "gradient": noting("gradient", slope)}}
    )
    assert draws["function"] == draws["gradient"] and len(set(draws["gradient"])) == 1200


def test_an_unused_gradient_is_noted(caplog):
    with caplog.at_level(logging.INFO, "zoswarm"):
        zoswarm.check(RING | {"objective": {"function": squares, "gradient": slope}})
    assert "`gradient` is not used" in caplog.text


@pytest.mark.parametrize(
    ("gradient", "error", "words"),
    [
        (lambda x: np.zeros(3), zoswarm.RunError, "agent 1 failed in round 1 .*length 3, and the dimension is 2"),
        (lambda x: [0, np.inf], zoswarm.RunError, "agent 1 failed in round 1 .*holds inf"),
        (lambda x: None, TypeError, "a gradient must return a vector"),
        (lambda x: 1 / 0, ZeroDivisionError, "division"),
        ([slope] * 3, zoswarm.ScenarioError, "as many functions"),
        (3, zoswarm.ScenarioError, "`gradient` must be a function"),
        (None, zoswarm.ScenarioError, "values only"),
    ],
)
def test_a_wrong_gradient_is_named(gradient, error, words):
    with pytest.raises(error, match=words):
        zoswarm.run(RING | BOX | {"objective": {"function": squares, "gradient": gradient}})


@pytest.mark.filterwarnings("error")
def test_a_matrix_is_kept_positive_semidefinite_by_its_projection():
    def onto_cone(x):
        values, vectors = np.linalg.eigh((x.reshape(3, 3) + x.reshape(3, 3).T) / 2)
        return ((vectors * values.clip(0)) @ vectors.T).ravel()

    targets = np.random.default_rng(1).normal(size=(3, 9))
    scenario = RING | {"dimension": 9, "rounds": 1500, "objective": lambda x, agent: np.sum((x - targets[agent]) ** 2)}
    result = zoswarm.run(scenario | {"constraint": {"project": onto_cone}})
    assert np.allclose(result.solution, onto_cone(targets.mean(axis=0)), atol=1e-3)


@pytest.mark.filterwarnings("error")
def test_projections_take_the_agent_stand_in_lists_and_can_be_varied():
    def below(x, agent):
        return np.minimum(x, [10, 3 - agent])

    constraint = [{"project": below, "agents": [1, 2]}, {"kind": "box", "lower": -5, "upper": 2.5}]
    scenario = RING | {"objective": squares, "constraint": constraint, "rounds": 1500}
    assert np.allclose(zoswarm.run(scenario).solution, [2.5, 2], atol=0.02)
    balls = {"own": {"project": onto_ball, "lower": -1, "upper": 1}, "built in": {"kind": "ball", "radius": 1}}
    rows = zoswarm.sweep(RING | {"objective": squares}, 2, vary={"constraint": balls}).summary
    assert [row["error"] for row in rows] == pytest.approx([88, 88], abs=1e-3)


def test_a_projection_that_raises_ends_the_run_and_a_mended_one_resumes():
    calls = iter(range(300, -1, -1))
    scenario = RING | {"objective": squares, "constraint": {"project": lambda x: onto_ball(x) + 0 / next(calls)}}
    with pytest.raises(zoswarm.RunError, match=r"agent \d failed .*round \d+.*its projection failed: Zero") as raised:
        zoswarm.run(scenario, out="out")
    assert isinstance(raised.value.__cause__, ZeroDivisionError) and raised.value.result.rounds > 0
    scenario["constraint"] = {"project": onto_ball}
    assert zoswarm.run(scenario, out="out", resume=True).digest == zoswarm.run(scenario).digest


@pytest.mark.parametrize(
    ("constraint", "error", "words"),
    [
        ({"project": lambda x: x[:1]}, zoswarm.RunError, "agent 1 failed in round 0.*length 1, and the dimension is 2"),
        ({"project": lambda x: x.clip(0, 1, out=x) is None or None}, zoswarm.RunError, "must return a vector"),
        ({"project": lambda x, agent, more: x}, zoswarm.ScenarioError, "`more` gets no value"),
        ({"project": onto_ball, "radius": 1}, zoswarm.ScenarioError, "not 'radius'"),
        ({"project": onto_ball, "lower": 1, "upper": 0}, zoswarm.ScenarioError, "no room"),
        ({"project": "ball"}, zoswarm.ScenarioError, "must be a function"),
        (onto_ball, zoswarm.ScenarioError, "project"),
    ],
)
def test_a_wrong_projection_is_named(constraint, error, words):
    with pytest.raises(error, match=words):
        zoswarm.run(RING | {"objective": squares, "constraint": constraint})
