"""Problems whose optimum is known by construction.

In the coordinates z = W R (x - x*) / range, agent i has s_i f(z - e_i) + t_i . z, for a convex shape f, a rotation R
and weights W. The slopes t_i make the sum stationary at x*, up to a pull against the constraints that are active there.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from .common import Array, Table, pick
from .networks import Network
from .problem import Problem
from .sets import Sets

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
# These name methods of `Sets`. The first kinds are quick to project onto in any dimension.
BOXES = ("box", "box", "box", "active_box", "active_box", "wide_box", "huge_bounds", "none")
OTHER_SETS = ("ball", "own_balls", "ellipsoid", "l1_ball", "simplex", "affine", "polytope", "own_halfspaces")
# The other kinds cannot tell an agent that its coordinates have different units.
SETS_WITH_UNITS = ("box", "active_box", "wide_box", "ellipsoid", "affine", "polytope", "own_halfspaces")


class Constructed(Problem):
    def __init__(self, seed: int, random: np.random.Generator) -> None:
        self.seed = seed
        self.shape = pick(random, *SHAPES)
        self.has_kinks = self.shape in ("kinks", "cone")
        m = self.dimension = pick(random, 2, 3, 5, 5, 10, 10, 20, 30, 30, 100, pick(random, 200, 500))
        n = self.agents = pick(random, 1, 2, 4, 4, 8, 8, 20, 100 if m <= 10 else 8) if m <= 100 else 4
        self.rounds = 2000 if m <= 3 else 5000 if m <= 10 else 20_000
        self.noise = pick(random, 0, 0, 0.01, 0.1, 1)
        self.is_rotated = m <= 100 and pick(random, False, True)
        self.condition = pick(random, 1, 1e2, 1e4, 1e6) if m <= 10 else pick(random, 1, 1e2, 1e4)
        if m > 100 or (self.is_rotated and m > FULL_DIMENSION):
            self.condition = min(self.condition, 10)
        self.set_name = pick(random, *BOXES, *(OTHER_SETS if m <= FULL_DIMENSION else ()))
        self.has_units = self.set_name in SETS_WITH_UNITS and pick(random, False, True)
        self.is_confined = pick(random, False, True)
        self.network = Network(random, n)

        ranges = 10 ** random.uniform(-3, 3, m) if self.has_units else np.ones(m)
        middle = ranges * random.uniform(-2, 2, m)
        self.sets = Sets(random, n, middle, ranges, middle + ranges * random.uniform(-0.7, 0.7, m), WIDTH)
        getattr(self.sets, self.set_name)()
        self.optimum = self.sets.optimum
        self.lower, self.upper = self.sets.middle - ranges, self.sets.middle + ranges
        self.start = random.uniform(self.lower, self.upper) if self.set_name in ("none", "wide_box") else None
        self.pull = -sum((wall.gradient for wall in self.sets.walls), np.zeros(m))

        weights = WIDTH * random.permutation(np.geomspace(1, np.sqrt(self.condition), m))
        rotation = np.linalg.qr(random.normal(size=(m, m)))[0] if self.is_rotated else np.eye(m)
        self.matrix = weights[:, None] * rotation / ranges
        self.shifts = random.normal(0, 0.3, (n, m))
        # Some agents have their kinks right at the optimum, so that it is sharp.
        self.shifts[::3] = 0
        self.heights = random.uniform(0.5, 2, n)
        self.slopes = random.normal(0, 0.3, (n, m))
        self.slopes -= (self.slopes + self.heights[:, None] * SHAPES[self.shape][2](-self.shifts)).mean(axis=0)
        self.least = self.total(self.optimum)
        self.unit = n * m

    def total(self, x: Array) -> float:
        offset = x - self.optimum
        z = self.matrix @ offset
        shapes = self.heights @ SHAPES[self.shape][1](z - self.shifts)
        # With twice the multipliers, to cross a wall costs as much as to stay that far inside it.
        penalty = 2 * sum(max(0.0, wall.excess(x)) for wall in self.sets.walls)
        return float(shapes + self.slopes.sum(axis=0) @ z + self.agents * (self.pull @ offset + penalty))

    def local(self, x: Array, agent: int) -> float:
        offset = x - self.optimum
        z = self.matrix @ offset
        shape = self.heights[agent] * SHAPES[self.shape][1](z - self.shifts[agent])
        return float(shape + self.slopes[agent] @ z + self.pull @ offset)

    def tables(self, folder: Path) -> Table:
        params: Table = {"c": self.optimum.tolist(), "e": {"each": self.shifts.tolist()}}
        params["s"] = {"each": self.heights.tolist()}
        params["t"] = {"each": (self.slopes @ self.matrix + self.pull).tolist()}
        if self.is_rotated:
            params |= {f"r{i}": row.tolist() for i, row in enumerate(self.matrix)}
            params["e"] = {"each": (self.shifts + self.matrix @ self.optimum).tolist()}
            z = f"[{', '.join(f'dot(r{i}, x)' for i in range(self.dimension))}] - e"
        else:
            params["w"] = np.diag(self.matrix).tolist()
            z = "w * (x - c) - e"
        objective = {
            "kind": "formula",
            "formula": f"s * ({SHAPES[self.shape][0].replace('Z', z)}) + dot(t, x - c)",
            "params": params,
            "domain": "constraint" if self.is_confined else "everywhere",
        }
        constraints = {"constraint": self.sets.tables} if self.sets.tables else {}
        return {"dimension": self.dimension, "objective": objective} | constraints
