"""The workload of scenarios/ring.toml in other tools. Each function returns agent-rounds a second."""

import time

import jax
import jax.numpy as jnp
import numba
import numpy as np
from scipy import sparse
from tvopt import costs, distributed_solvers, networks

DIMENSION = 10
jax.config.update("jax_enable_x64", True)  # type: ignore[no-untyped-call]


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


def with_jax(agents: int, rounds: int) -> float:
    """The whole run as one compiled loop. Compiling is not timed."""
    targets = jnp.asarray(np.random.default_rng(0).uniform(-1, 1, (agents, DIMENSION)))

    def play(done: jax.Array, states: jax.Array) -> jax.Array:
        k = done + 1.0
        dither_key, noise_key = jax.random.split(jax.random.key(done))
        states = (jnp.roll(states, 1, 0) + states + jnp.roll(states, -1, 0)) / 3
        dither = jax.random.uniform(dither_key, states.shape, minval=-0.5, maxval=0.5)
        dither += jnp.copysign(0.5, dither)
        radius = k**-0.25
        offsets, shift = states - targets, radius * dither
        noise = jax.random.normal(noise_key, (2, agents))
        rise = jnp.abs(offsets + shift).sum(axis=1) + noise[0] - jnp.abs(offsets - shift).sum(axis=1) - noise[1]
        return jnp.clip(states - (rise * (0.05 / (k * radius)))[:, jnp.newaxis] / dither, -100, 100)

    run = jax.jit(lambda states: jax.lax.fori_loop(0, rounds, play, states)).lower(targets).compile()
    start = time.perf_counter()
    run(jnp.zeros_like(targets)).block_until_ready()
    return agents * rounds / (time.perf_counter() - start)


def play_in_loops(targets: np.ndarray, rounds: int) -> np.ndarray:
    agents = len(targets)
    before, after = np.zeros_like(targets), np.zeros_like(targets)
    dither = np.empty(DIMENSION)
    for k in range(1, rounds + 1):
        radius = k**-0.25
        for i in range(agents):
            right = (i + 1) % agents
            rise = np.random.standard_normal() - np.random.standard_normal()
            for j in range(DIMENSION):
                after[i, j] = (before[i - 1, j] + before[i, j] + before[right, j]) / 3
                draw = np.random.random() - 0.5
                dither[j] = draw + np.copysign(0.5, draw)
                offset = after[i, j] - targets[i, j]
                rise += abs(offset + radius * dither[j]) - abs(offset - radius * dither[j])
            length = rise * 0.05 / (k * radius)
            for j in range(DIMENSION):
                after[i, j] = min(max(after[i, j] - length / dither[j], -100.0), 100.0)
        before, after = after, before
    return before


compiled_loops = numba.njit(fastmath=True)(play_in_loops)


def with_numba(agents: int, rounds: int) -> float:
    """Plain loops over agents and coordinates. Compiling is not timed."""
    targets = np.random.default_rng(0).uniform(-1, 1, (agents, DIMENSION))
    compiled_loops(targets, 1)
    start = time.perf_counter()
    compiled_loops(targets, rounds)
    return agents * rounds / (time.perf_counter() - start)


def with_tvopt(agents: int, rounds: int) -> float:
    """The distributed proximal gradient method on quadratics. It has true gradients, no noise and no set."""
    targets = np.random.default_rng(0).uniform(-1, 1, (agents, DIMENSION, 1))
    objectives = costs.SeparableCost([costs.Quadratic(np.eye(DIMENSION), -target) for target in targets])
    problem = {"f": objectives, "network": networks.Network(networks.circle_graph(agents))}
    start = time.perf_counter()
    distributed_solvers.dpgm(problem, 0.1, num_iter=rounds)
    return agents * rounds / (time.perf_counter() - start)
