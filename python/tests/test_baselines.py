"""The built-in rules against their published recursions, written for all agents at once."""

import numpy as np
import pytest
import zoswarm

RANDOM = np.random.default_rng(5)
CENTERS, START = RANDOM.normal(size=(2, 5, 4))
SCALES = RANDOM.uniform(0.5, 2, size=(5, 1))
IDENTITY = np.eye(5)
LINKS = np.roll(IDENTITY, 1, axis=0) + np.roll(IDENTITY, -1, axis=0)
W = (IDENTITY + LINKS) / 3
HALF = (IDENTITY + W) / 2
STEP, ROUNDS = 0.05, 12


def gradient(x):
    return 2 * SCALES * (x - CENTERS)


def extra():
    before, x = START, W @ START - STEP * gradient(START)
    for _ in range(ROUNDS - 1):
        before, x = x, (IDENTITY + W) @ x - HALF @ before - STEP * (gradient(x) - gradient(before))
    return x


def exact_diffusion():
    x = psi = START
    for _ in range(ROUNDS):
        adapted = x - STEP * gradient(x)
        x, psi = HALF @ (adapted + x - psi), adapted
    return x


def admm(penalty=0.7):
    x, dual, laplacian = START, 0, 2 * IDENTITY - LINKS
    for _ in range(ROUNDS):
        x = x - (gradient(x) + penalty * laplacian @ x + dual) / (2 * penalty * 2 + 1 / STEP)
        dual = dual + penalty * laplacian @ x
    return x


def dual_averaging():
    x = z = np.zeros_like(START)
    for _ in range(ROUNDS):
        z = W @ z + gradient(x)
        x = -STEP * z
    return x


def choco(keep=2, gamma=0.4):
    x, copies = START, np.zeros_like(START)
    for _ in range(ROUNDS):
        half = x - STEP * gradient(x)
        change = half - copies
        copies = copies + change * (np.abs(change) >= np.sort(np.abs(change))[:, [-keep]])
        x = half + gamma * (W - IDENTITY) @ copies
    return half


def local_steps(steps=3):
    x = START
    for _ in range(ROUNDS):
        x = W @ x
        for _ in range(steps):
            x = x - STEP * gradient(x)
    return x


@pytest.mark.filterwarnings("ignore::zoswarm.ConvergenceWarning")
@pytest.mark.parametrize(
    ("algorithm", "published"),
    [
        ({"rule": "extra"}, extra),
        ({"rule": "exact-diffusion"}, exact_diffusion),
        ({"rule": "admm", "penalty": 0.7}, admm),
        ({"rule": "dual-averaging"}, dual_averaging),
        ({"rule": "choco", "compress": {"kind": "top-k", "keep": 2}, "consensus_step": 0.4}, choco),
        ({"local_steps": 3}, local_steps),
    ],
)
def test_a_rule_gives_the_iterates_of_its_paper(algorithm, published):
    objective = {"kind": "distance", "norm": "squared", "center": {"each": CENTERS}, "scale": {"each": SCALES[:, 0]}}
    result = zoswarm.run(
        {
            "rounds": ROUNDS,
            "network": "ring",
            "objective": objective,
            "start": {"point": 0 if published is dual_averaging else {"each": START}},
            "algorithm": algorithm | {"estimator": "subgradient", "step": {"scale": STEP, "exponent": 0}},
        }
    )
    assert np.allclose(result.states, published(), rtol=0, atol=1e-12)


def test_a_function_gets_the_round_and_its_optimum_is_followed():
    box = {"kind": "box", "lower": -2, "upper": 2}
    scenario = {"rounds": 1000, "agents": 3, "dimension": 1, "network": "ring", "constraint": box}
    result = zoswarm.run(scenario | {"objective": lambda x, round: (x[0] - np.sin(round / 100)) ** 2})
    assert result.solution[0] == pytest.approx(np.sin(10), abs=0.05)
