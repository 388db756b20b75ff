"""The workload of scenarios/ring.toml in other tools. Each function returns agent-rounds a second."""

import time

import numpy as np
from scipy import sparse
from tvopt import costs, distributed_solvers, networks

DIMENSION = 10


def with_numpy(agents: int, rounds: int) -> float:
    """All agents at once, in one array, with a sparse matrix for the mixing."""
    random = np.random.default_rng(0)
    index = np.arange(agents)
    neighbours = np.concatenate([index, np.roll(index, 1), np.roll(index, -1)])
    mixing = sparse.csr_matrix((np.full(3 * agents, 1 / 3), (np.tile(index, 3), neighbours)))
    targets = random.uniform(-1, 1, (agents, DIMENSION))
    states = np.zeros_like(targets)
    start = time.perf_counter()
    for k in range(1, rounds + 1):
        states = mixing @ states
        dither = random.uniform(-0.5, 0.5, states.shape)
        dither += np.copysign(0.5, dither)
        radius = k**-0.25
        offsets, shift = states - targets, radius * dither
        noise = random.standard_normal((2, agents))
        rise = np.abs(offsets + shift).sum(axis=1) + noise[0] - np.abs(offsets - shift).sum(axis=1) - noise[1]
        states -= (rise * (0.05 / (k * radius)))[:, np.newaxis] / dither
        np.clip(states, -100, 100, out=states)
    return agents * rounds / (time.perf_counter() - start)


def with_tvopt(agents: int, rounds: int) -> float:
    """The distributed proximal gradient method on quadratics. It has true gradients, no noise and no set."""
    targets = np.random.default_rng(0).uniform(-1, 1, (agents, DIMENSION, 1))
    objectives = costs.SeparableCost([costs.Quadratic(np.eye(DIMENSION), -target) for target in targets])
    problem = {"f": objectives, "network": networks.Network(networks.circle_graph(agents))}
    start = time.perf_counter()
    distributed_solvers.dpgm(problem, 0.1, num_iter=rounds)
    return agents * rounds / (time.perf_counter() - start)
