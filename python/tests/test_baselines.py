"""The built-in rules against their published recursions, written for all agents at once."""

import numpy as np
import pytest
import zoswarm

pytestmark = pytest.mark.filterwarnings("ignore::zoswarm.ConvergenceWarning")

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


def gradient_tracking():
    x, y = START, gradient(START)
    for _ in range(ROUNDS):
        before, x = x, W @ x - STEP * y
        y = W @ y + gradient(x) - gradient(before)
    return x


def local_steps(steps=3):
    x = START
    for _ in range(ROUNDS):
        x = W @ x
        for _ in range(steps):
            x = x - STEP * gradient(x)
    return x


def run(algorithm, network="ring", start=START, rounds=ROUNDS):
    objective = {"kind": "distance", "norm": "squared", "center": {"each": CENTERS}, "scale": {"each": SCALES[:, 0]}}
    algorithm = algorithm | {"estimator": "subgradient", "step": {"scale": STEP, "exponent": 0}}
    start = {"point": {"each": start}}
    return zoswarm.run(
        {"rounds": rounds, "network": network, "objective": objective, "start": start, "algorithm": algorithm}
    )


@pytest.mark.parametrize(
    ("algorithm", "published"),
    [
        ({"rule": "extra"}, extra),
        ({"rule": "exact-diffusion"}, exact_diffusion),
        ({"rule": "admm", "penalty": 0.7}, admm),
        ({"rule": "dual-averaging"}, dual_averaging),
        ({"rule": "choco", "compress": {"kind": "top-k", "keep": 2}, "consensus_step": 0.4}, choco),
        ({"rule": "gradient-tracking"}, gradient_tracking),
        ({"local_steps": 3}, local_steps),
    ],
)
def test_a_rule_gives_the_iterates_of_its_paper(algorithm, published):
    result = run(algorithm, start=0 * START if published is dual_averaging else START)
    assert np.allclose(result.states, published(), rtol=0, atol=1e-12)


def in_turn(graphs, directed):
    """A network whose rounds take these lists of links in turn, and its matrices of who hears whom."""
    hears = np.zeros((len(graphs), 5, 5))
    for matrix, links in zip(hears, graphs, strict=True):
        for sender, receiver in links:
            matrix[receiver - 1, sender - 1] = 1
    network = {"kind": "sequence", "graphs": graphs, "directed": directed}
    return network, hears if directed else hears + hears.transpose(0, 2, 1)


def metropolis(hears):
    degrees = hears.sum(axis=1)
    weights = hears / (1 + np.maximum.outer(degrees, degrees))
    return weights + np.diag(1 - weights.sum(axis=1))


GRAPHS = [[[1, 2], [2, 3], [3, 4], [4, 5], [5, 1], [1, 3], [1, 4]], [[2, 5], [5, 3], [4, 1]]]


def test_push_pull_gives_the_iterates_of_its_paper_on_unbalanced_links_that_change():
    network, hears = in_turn(GRAPHS, directed=True)
    x, y = START, gradient(START)
    for k in range(ROUNDS):
        pushes = hears[k % 2] + IDENTITY
        before, x = x, metropolis(hears[k % 2]) @ (x - STEP * y)
        y = pushes / pushes.sum(axis=0) @ y + gradient(x) - gradient(before)
    assert np.allclose(run({"rule": "push-pull"}, network).states, x, rtol=0, atol=1e-12)


def test_event_triggered_descent_gives_its_iterates_and_sends_when_they_have_moved():
    network, hears = in_turn(GRAPHS, directed=False)
    # `told[i, j]` is what agent i last told agent j.
    x, told, sent = START, np.zeros((5, 5, 4)), 0
    for k in range(60):
        is_due = (hears[k % 2] > 0) & (np.linalg.norm(x[:, None] - told, axis=2) >= 1 / (k + 1) ** 0.5)
        told, sent = np.where(is_due[:, :, None], x[:, None], told), sent + is_due.sum()
        mixed = x + np.einsum("ij,ijm->im", metropolis(hears[k % 2]), told.transpose(1, 0, 2) - told)
        x = mixed - STEP * gradient(mixed)
    result = run({"rule": "event-triggered", "threshold": {"scale": 1, "exponent": 0.5}}, network, rounds=60)
    assert np.allclose(result.states, x, rtol=0, atol=1e-12)
    assert (result.messages["sent"], result.messages["withheld"]) == (sent, 600 - sent) and 50 < sent < 550
    eager = run({"rule": "event-triggered", "threshold": {"scale": 1e-300, "exponent": 0}}, network)
    assert np.allclose(eager.states, run({}, network).states, rtol=0, atol=1e-12)


def test_a_function_gets_the_round_and_its_optimum_is_followed():
    box = {"kind": "box", "lower": -2, "upper": 2}
    scenario = {"rounds": 1000, "agents": 3, "dimension": 1, "network": "ring", "constraint": box}
    result = zoswarm.run(scenario | {"objective": lambda x, round: (x[0] - np.sin(round / 100)) ** 2})
    assert result.solution[0] == pytest.approx(np.sin(10), abs=0.05)
