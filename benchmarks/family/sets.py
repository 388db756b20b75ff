"""Draws constraint sets around a chosen optimum, along with the multipliers that hold it there."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .common import Array, Table

# This bound stands for none.
HUGE = 1e20


@dataclass
class Wall:
    """A convex constraint `excess(x) <= 0` that is active at the optimum, and scaled by its multiplier."""

    excess: Callable[[Array], float]
    gradient: Array


@dataclass
class Sets:
    """Each public method draws one kind of set. They may move the optimum, which starts well inside the box."""

    random: np.random.Generator
    agents: int
    middle: Array
    ranges: Array
    optimum: Array
    # This is about the slope of an agent's objective, for a move by one range.
    slope: float
    tables: list[Table] = field(default_factory=list)
    walls: list[Wall] = field(default_factory=list)

    def box(self) -> None:
        self._box(self.ranges)

    def active_box(self) -> None:
        self.box()
        for i in range(0, len(self.optimum), 3):
            side = np.sign(self.optimum[i] - self.middle[i])
            self.optimum[i] = self.middle[i] + side * self.ranges[i]
            self._flat_wall(side * self._axis(i) / self.ranges[i])

    def wide_box(self) -> None:
        self._box(1000 * self.ranges)

    def huge_bounds(self) -> None:
        self._box(np.where(np.arange(len(self.ranges)) % 2 == 0, self.ranges, HUGE))

    def none(self) -> None:
        pass

    def ball(self) -> None:
        self._ball(self.middle, {})

    def own_balls(self) -> None:
        """Each agent has a ball, and those of the first two are active."""
        for agent in range(self.agents):
            center = self.middle + 0.3 * self.random.uniform(-1, 1, len(self.middle))
            self._ball(center, {"agents": [agent + 1]}, room=1 if agent < 2 else self.random.uniform(1.1, 1.5))

    def ellipsoid(self) -> None:
        radii = self.ranges * np.linalg.norm((self.optimum - self.middle) / self.ranges)
        self.tables.append({"kind": "ellipsoid", "center": self.middle.tolist(), "radii": radii.tolist()})
        weight = self._multiplier() * radii[0] / self.ranges[0]
        gradient = weight * (self.optimum - self.middle) / radii**2
        self.walls.append(Wall(lambda x: weight * float(np.linalg.norm((x - self.middle) / radii) - 1), gradient))

    def l1_ball(self) -> None:
        self.optimum[1::3] = self.middle[1::3]
        radius = np.abs(self.optimum - self.middle).sum()
        self.tables.append({"kind": "l1-ball", "center": self.middle.tolist(), "radius": float(radius)})
        weight = self._multiplier()
        gradient = weight * np.sign(self.optimum - self.middle)
        self.walls.append(Wall(lambda x: weight * float(np.abs(x - self.middle).sum() - radius), gradient))

    def simplex(self) -> None:
        self.optimum[:] = self.random.uniform(0.2, 1, len(self.optimum))
        self.optimum[1::3] = 0
        self.middle[:] = 0.5
        self.tables.append({"kind": "simplex", "total": float(self.optimum.sum())})
        self._flat_wall(np.ones_like(self.optimum) / np.sqrt(len(self.optimum)), is_equation=True)
        for i in range(1, len(self.optimum), 3):
            self._flat_wall(-self._axis(i))

    def affine(self) -> None:
        self.box()
        matrix = self._normals(max(1, len(self.optimum) // 4))
        self.tables.append({"kind": "affine", "matrix": matrix.tolist(), "offset": (matrix @ self.optimum).tolist()})
        for row in matrix:
            self._flat_wall(row, is_equation=True)

    def polytope(self) -> None:
        self.box()
        matrix = self._normals(len(self.optimum))
        active = max(1, len(matrix) // 3)
        offset = matrix @ self.optimum + 0.3 * (np.arange(len(matrix)) >= active)
        self.tables.append({"kind": "polytope", "matrix": matrix.tolist(), "offset": offset.tolist()})
        for row in matrix[:active]:
            self._flat_wall(row)

    def own_halfspaces(self) -> None:
        """Each agent has a halfspace, and that of the first is active."""
        self.box()
        normals = self._normals(self.agents)
        offsets = normals @ self.optimum + 0.3 * (np.arange(self.agents) > 0)
        each = {"normal": {"each": normals.tolist()}, "offset": {"each": offsets.tolist()}}
        self.tables.append({"kind": "halfspace"} | each)
        self._flat_wall(normals[0])

    def _box(self, half_sides: Array) -> None:
        lower, upper = self.middle - half_sides, self.middle + half_sides
        self.tables.append({"kind": "box", "lower": lower.tolist(), "upper": upper.tolist()})

    def _ball(self, center: Array, owners: Table, room: float = 1) -> None:
        distance = float(np.linalg.norm(self.optimum - center))
        self.tables.append({"kind": "ball", "center": center.tolist(), "radius": room * distance} | owners)
        if room == 1:
            weight = self._multiplier()
            gradient = weight * (self.optimum - center) / distance
            self.walls.append(Wall(lambda x: weight * (float(np.linalg.norm(x - center)) - distance), gradient))

    def _flat_wall(self, normal: Array, is_equation: bool = False) -> None:
        gradient = self._multiplier() * normal

        def excess(x: Array) -> float:
            rise = float(gradient @ (x - self.optimum))
            return abs(rise) if is_equation else rise

        self.walls.append(Wall(excess, gradient))

    def _normals(self, count: int) -> Array:
        normals = self.random.normal(size=(count, len(self.optimum)))
        scaled: Array = normals / np.linalg.norm(normals, axis=1, keepdims=True) / self.ranges
        return scaled

    def _axis(self, i: int) -> Array:
        return np.eye(1, len(self.optimum), i).ravel()

    def _multiplier(self) -> float:
        return self.slope * self.random.uniform(0.2, 1)
