"""A family of generated problems whose optimum is known by construction.

In the coordinates z = W R (x - x*) / range, agent i has s_i f(z - e_i) + t_i . z, for a convex shape f, a rotation R
and weights W. The slopes t_i make the sum stationary at x*, up to a pull against those bounds that are active there.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# The formula, the same for each row in NumPy, and a subgradient that is 0 at 0.
SHAPES: dict[str, tuple[str, Callable[[Array], Array], Callable[[Array], Array]]] = {
    "quadratic": ("sum(square(Z))", lambda z: np.square(z).sum(axis=-1), lambda z: 2 * z),
    "smooth": (
        "sum(softplus(2 * (Z) + 1)) + sum(square(Z)) / 10",
        lambda z: (np.logaddexp(0, 2 * z + 1) + z * z / 10).sum(axis=-1),
        lambda z: 1 + np.tanh(z + 0.5) + z / 5,
    ),
    "kinks": ("sum(abs(Z))", lambda z: np.abs(z).sum(axis=-1), np.sign),
    "cone": (
        "norm(Z)",
        lambda z: np.linalg.norm(z, axis=-1),
        lambda z: z / np.maximum(np.linalg.norm(z, axis=-1, keepdims=True), 1e-300),
    ),
}
# The box spans about this many units of z in its flattest direction.
WIDTH = 5.0
# Above this dimension the product learns no correlations, so a rotation there comes with mild weights.
FULL_DIMENSION = 30


@dataclass(frozen=True)
class Problem:
    seed: int
    shape: str
    dimension: int
    agents: int
    condition: float
    is_rotated: bool
    has_units: bool
    noise: float
    has_active_bounds: bool
    is_black_box: bool
    network: str
    rounds: int

    @staticmethod
    def draw(seed: int) -> "Problem":
        rng = np.random.default_rng(seed)

        def pick(*choices: Any) -> Any:
            return choices[rng.integers(len(choices))]

        dimension = pick(2, 3, 5, 5, 10, 10, 20, 30, 100)
        agents = pick(1, 2, 4, 4, 8, 8, 20, 100 if dimension <= 10 else 8)
        is_rotated = pick(False, True)
        condition = pick(1, 1e2, 1e4, 1e6) if dimension <= 10 else pick(1, 1e2, 1e4)
        return Problem(
            seed=seed,
            shape=pick(*SHAPES),
            dimension=dimension,
            agents=agents,
            condition=min(condition, 10) if is_rotated and dimension > FULL_DIMENSION else condition,
            is_rotated=is_rotated,
            has_units=pick(False, True),
            noise=pick(0, 0, 0.01, 0.1, 1),
            has_active_bounds=pick(False, False, True),
            is_black_box=pick(False, True),
            network=pick("ring", "grid", "exponential", "lossy") if agents <= 20 else pick("grid", "exponential"),
            rounds=2000 if dimension <= 3 else 5000 if dimension <= 10 else 20_000,
        )

    @cached_property
    def _numbers(self) -> dict[str, Array]:
        rng = np.random.default_rng([self.seed, 1])
        m, n = self.dimension, self.agents
        ranges = 10 ** rng.uniform(-3, 3, m) if self.has_units else np.ones(m)
        middle = ranges * rng.uniform(-2, 2, m)
        place = rng.uniform(-0.7, 0.7, m)
        active = np.arange(m) % 3 == 0 if self.has_active_bounds else np.zeros(m, dtype=bool)
        place[active] = np.sign(place[active])
        weights = WIDTH * rng.permutation(np.geomspace(1, np.sqrt(self.condition), m))
        rotation = np.linalg.qr(rng.normal(size=(m, m)))[0] if self.is_rotated else np.eye(m)
        shifts = rng.normal(0, 0.3, (n, m))
        # Some agents have their kinks right at the optimum, so that it is sharp.
        shifts[::3] = 0
        heights = rng.uniform(0.5, 2, (n, 1))
        slopes = rng.normal(0, 0.3, (n, m))
        slopes -= (slopes + heights * SHAPES[self.shape][2](-shifts)).mean(axis=0)
        return {
            "lower": middle - ranges,
            "upper": middle + ranges,
            "optimum": middle + ranges * place,
            "matrix": weights[:, None] * rotation / ranges,
            "shifts": shifts,
            "heights": heights,
            "slopes": slopes,
            "pull": -WIDTH * np.sign(place) * active * rng.uniform(0.2, 1, m) / ranges,
        }

    @property
    def bounds(self) -> tuple[Array, Array]:
        return self._numbers["lower"], self._numbers["upper"]

    @property
    def samples(self) -> int:
        return round(2.2 * self.agents * self.rounds)

    def total(self, x: Array) -> float:
        """The sum of the agents' objectives, without noise."""
        it = self._numbers
        offset = x - it["optimum"]
        z = it["matrix"] @ offset
        shapes = it["heights"][:, 0] @ SHAPES[self.shape][1](z - it["shifts"])
        return float(shapes + it["slopes"].sum(axis=0) @ z + self.agents * it["pull"] @ offset)

    def local(self, x: Array, agent: int) -> float:
        """One agent's objective, without noise."""
        it = self._numbers
        offset = x - it["optimum"]
        z = it["matrix"] @ offset
        shape = it["heights"][agent, 0] * SHAPES[self.shape][1](z - it["shifts"][agent])
        return float(shape + it["slopes"][agent] @ z + it["pull"] @ offset)

    @property
    def least(self) -> float:
        return self.total(self._numbers["optimum"])

    def gap(self, x: Array) -> float:
        """How far the objective is above its least, for each agent and coordinate."""
        return (self.total(x) - self.least) / (self.agents * self.dimension)

    def scenario(self) -> dict[str, Any]:
        it = self._numbers
        params: dict[str, Any] = {"c": it["optimum"].tolist(), "e": {"each": it["shifts"].tolist()}}
        params["s"] = {"each": it["heights"][:, 0].tolist()}
        params["t"] = {"each": (it["slopes"] @ it["matrix"] + it["pull"]).tolist()}
        if self.is_rotated:
            params |= {f"r{i}": row.tolist() for i, row in enumerate(it["matrix"])}
            params["e"] = {"each": (it["shifts"] + it["matrix"] @ it["optimum"]).tolist()}
            z = f"[{', '.join(f'dot(r{i}, x)' for i in range(self.dimension))}] - e"
        else:
            params["w"] = np.diag(it["matrix"]).tolist()
            z = "w * (x - c) - e"
        failing = {"kind": "link-failure", "probability": 0.2}
        return {
            "agents": self.agents,
            "rounds": self.rounds,
            "seed": self.seed,
            "objective": {
                "kind": "formula",
                "formula": f"s * ({SHAPES[self.shape][0].replace('Z', z)}) + dot(t, x - c)",
                "params": params,
                "domain": "constraint" if self.is_black_box else "everywhere",
            },
            "noise": {"kind": "gaussian", "std": self.noise},
            "constraint": {"kind": "box", "lower": it["lower"].tolist(), "upper": it["upper"].tolist()},
            "network": {"kind": "ring" if self.network == "lossy" else self.network},
            "fault": {"kind": "message-loss", "probability": 0.3} if self.network == "lossy" else failing,
        }
