"""The work that Python users wait for, beside a plain NumPy loop over the same work. All of it uses one thread."""

import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import peers
import zoswarm
from numpy.typing import NDArray
from solving import ROOT

Array = NDArray[np.float64]

RING = ROOT / "scenarios/ring.toml"
REPEATS = 10
LOSSES: dict[str, Callable[[Array, Array], Array]] = {
    "hinge": lambda predicted, targets: np.maximum(0, 1 - targets * predicted),
    "squared": lambda predicted, targets: (targets - predicted) ** 2,
    "logistic": lambda predicted, targets: np.logaddexp(0, -targets * predicted),
}
# It runs in a process of its own, whose peak memory is then that of this work alone.
LOAD_ARRAY = """
import time, numpy as np, zoswarm
def peak():
    return 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
random = np.random.default_rng(0)
before = peak()
data = random.normal(size=(200_000, 50)), random.normal(size=200_000)
start = time.perf_counter()
zoswarm.run({"objective": {"data": data, "loss": "squared"}, "agents": 10, "network": "ring", "rounds": 1})
print(time.perf_counter() - start, (peak() - before) / data[0].nbytes)
"""


class Descent(zoswarm.Rule):
    def step(self, agent: zoswarm.Agent) -> None:
        x = agent.mix("x")
        agent["x"] = agent.project(x - agent.step_size * agent.gradient(x))


class ReadsMessages(zoswarm.Rule):
    def step(self, agent: zoswarm.Agent) -> None:
        x = agent.weight * agent["x"]
        for message in agent.inbox:
            x += message.weight * message["x"]
        agent["x"] = agent.project(x - agent.step_size * agent.gradient(x))


def seconds_for_round(rounds: int, changes: dict[str, Any]) -> float:
    changes = changes | {"rounds": rounds, "reference.compute": False}
    return float(zoswarm.run(RING, set=changes, engine="batch", threads=1)["seconds"]) / rounds


def loss_with_numpy(features: Array, targets: Array, loss: str, rounds: int) -> float:
    """The published method on a ring. `features` has a matrix for each agent. Returns the seconds for a round."""
    random = np.random.default_rng(0)
    states = np.zeros((len(features), features.shape[2]))

    def values(points: Array) -> Any:
        return LOSSES[loss]((features @ points[:, :, np.newaxis])[:, :, 0], targets).sum(axis=1) / targets.size

    start = time.perf_counter()
    for k in range(1, rounds + 1):
        states = (np.roll(states, 1, 0) + states + np.roll(states, -1, 0)) / 3
        dither = random.uniform(-0.5, 0.5, states.shape)
        dither += np.copysign(0.5, dither)
        radius = k**-0.25
        rise = values(states + radius * dither) - values(states - radius * dither)
        states -= (rise * (0.05 / (k * radius)))[:, np.newaxis] / dither
        np.clip(states, -100, 100, out=states)
    return (time.perf_counter() - start) / rounds


def compared(name: str, ours: Callable[[], float], theirs: Callable[[], float], agents: int) -> list[str]:
    """A row of the table, from the best of several turns. Both functions return the seconds for a round."""
    own, other = np.min([(ours(), theirs()) for _ in range(REPEATS)], axis=0) / agents
    return [name, f"{1e6 * own:.3g}", f"{1e6 * other:.3g}", f"{other / own:.2g}x"]


def on_ring(name: str, rounds: int, changes: dict[str, Any]) -> list[str]:
    return compared(name, lambda: seconds_for_round(rounds, changes), lambda: 1000 / peers.with_numpy(1000, 500), 1000)


def on_data(loss: str, agents: int, rows: int, dimension: int) -> list[str]:
    random = np.random.default_rng(0)
    features = random.normal(size=(agents, rows, dimension))
    targets = np.sign(features.sum(axis=2) + random.normal(size=(agents, rows)))
    objective = {"data": (features.reshape(-1, dimension), targets.ravel()), "loss": loss, "split": "contiguous"}
    changes = {"objective": objective, "agents": agents, "dimension": dimension, "noise": {"kind": "none"}}
    # Each row of metrics takes a pass over the data too, and the first thousand rounds all have one.
    rounds = 5000
    return compared(
        f"{loss} loss, {agents} agents with {rows:,} rows of {dimension}",
        lambda: seconds_for_round(rounds, changes),
        lambda: loss_with_numpy(features, targets, loss, rounds // 10),
        agents,
    )


def python() -> Iterator[list[str]]:
    warnings.simplefilter("ignore", zoswarm.ConvergenceWarning)
    yield ["µs for each agent and round", "zoswarm", "NumPy", "speed"]
    centers = np.random.default_rng(0).uniform(-1, 1, (1000, peers.DIMENSION))

    def distance(x: Array, agent: Any) -> Any:
        return np.abs(x - centers[agent]).sum(axis=-1)

    # NumPy's loop does not keep its samples inside the set either.
    function = {"function": distance, "domain": "everywhere"}
    yield on_ring("a function", 50, {"objective": function})
    yield on_ring("a `vectorized` function", 2000, {"objective": function | {"vectorized": True}})
    yield on_ring("a rule that calls `mix`, `gradient` and `project`", 50, {"algorithm.rule": Descent()})
    yield on_ring("a rule that reads its two messages instead", 50, {"algorithm.rule": ReadsMessages()})
    for shape in [(10, 1000, 50), (100, 100, 10)]:
        for loss in LOSSES:
            yield on_data(loss, *shape)


def array() -> Iterator[list[str]]:
    yield ["one round on an array of 200,000 by 50", "seconds", "peak memory, with the array itself"]
    command = [sys.executable, "-W", "ignore", "-c", LOAD_ARRAY]
    seconds, size = min(tuple(map(float, subprocess.check_output(command).split())) for _ in range(REPEATS))
    yield ["the whole call", f"{seconds:.2f}", f"{size:.1f} times its size"]
