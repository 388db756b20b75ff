"""Agents with variables of their own, against CVXPY and through the Python interface."""

import numpy as np
import pytest
import zoswarm
from coupled import KINDS

pytestmark = [
    pytest.mark.filterwarnings("error::zoswarm.ConvergenceWarning"),
    pytest.mark.filterwarnings("ignore:Solution may"),
]

CURVATURES = np.array([1.0, 2.0, 2.0])
THREE = {
    "variable": "own",
    "agents": 3,
    "dimension": 1,
    "rounds": 1000,
    "network": "ring",
    "objective": lambda x, agent: CURVATURES[agent] * x[0] ** 2,
    "constraint": {"kind": "box", "lower": 0, "upper": 10},
    "coupling": {"name": "demand", "formula": "sum(x)", "equal": 8},
}


@pytest.mark.parametrize("noise", [0, 1e-4])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_problem_ends_at_the_solvers_optimum(kind, noise):
    problem = KINDS[kind](np.random.default_rng(50), 12)
    network = {"network": {"kind": "regular", "degree": 4}, "fault": {"kind": "link-failure", "probability": 0.2}}
    noisy = {"noise": {"kind": "gaussian", "std": noise * problem.typical_cost}}
    result = zoswarm.run(problem.scenario | network | noisy | {"agents": 12, "rounds": 4000}, engine="batch")
    assert result.objective == pytest.approx(problem.least, rel=2e-3)
    for coupling in result.couplings.values():
        assert np.max(coupling["violation"]) <= 2e-3 * np.max(np.abs(coupling["limit"]))
    if kind not in ("charging", "tasks"):  # The prices of a linear problem need not be unique.
        price = next(iter(result.couplings.values()))["price"]
        assert np.linalg.norm(price - problem.prices) < 0.02 * np.linalg.norm(problem.prices)


def test_functions_and_projections_serve_and_the_metrics_follow_each_limit():
    result = zoswarm.run(THREE | {"constraint": {"project": lambda x: np.clip(x, 0, 3.5), "lower": 0, "upper": 3.5}})
    assert result.solution is None and result["solution"] is None
    assert np.allclose(result.states, [[3.5], [2.25], [2.25]], atol=1e-4)
    assert result.couplings["demand"]["price"] == result.metrics["demand price"][-1] == pytest.approx(9, abs=1e-3)
    assert result.metrics["demand total"][-1] == result.couplings["demand"]["total"]
    assert zoswarm.sweep(THREE, 2).summary[0]["error"] == pytest.approx(32, abs=1e-4)


def test_a_rule_has_prices_and_fields_for_each_limit_and_no_message_has_its_state():
    class Counting(zoswarm.Rule):
        sends_limits, keeps_limits, keeps_limits_per_neighbour = ("usage",), ("share",), ("heard",)
        look = staticmethod(lambda agent: None)

        def step(self, agent):
            self.look(agent)
            agent["usage"], agent["share"] = agent.usage([2.0]), agent.share
            agent["price"] = agent.project_price([5, 5, 5]) + agent.usage_gradient([2.0], [1, 10, 0])
            for message in agent.inbox:
                agent.neighbour(message.sender)["heard"] = message["usage"]

    couplings = [THREE["coupling"], {"name": "caps", "formula": "[x^2, 3 * x]", "at_most": [30, 60]}]
    scenario = THREE | {"coupling": couplings, "rounds": 3}
    with pytest.warns(zoswarm.ConvergenceWarning):
        fields = zoswarm.run(scenario, set={"algorithm.rule": Counting()}).fields
    assert np.allclose(
        [fields[name][0] for name in ("usage", "share", "price")], [[2, 4, 6], [8 / 3, 10, 20], [46, 41, 41]]
    )

    mistakes = [
        (lambda agent: agent.mix("x"), "no message has `x`"),
        (lambda agent: agent.inbox[0]["x"], "no message has `x`"),
        (lambda agent: agent.project_price([1]), "length 1, and the number of limits is 3"),
    ]
    for mistake, words in mistakes:
        rule = Counting()
        rule.look = mistake
        with pytest.raises(zoswarm.RunError, match=f"agent 1 failed in round 1.*{words}"):
            zoswarm.run(scenario, set={"algorithm.rule": rule})
