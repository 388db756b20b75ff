"""Linear models that are fitted to generated data. SciPy finds their least value."""

from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from .common import Array, Table, pick
from .networks import Network
from .problem import Problem

# Correlated features are mostly sums of so many hidden factors.
FACTORS = 4


class Fitting(Problem):
    def __init__(self, seed: int, random: np.random.Generator) -> None:
        self.seed = seed
        self.shape = pick(random, "hinge", "hinge", "logistic", "absolute")
        self.has_kinks = self.shape != "logistic"
        m = self.dimension = pick(random, 20, 30, 30, 50, 100, pick(random, 200, 500))
        self.agents = pick(random, 4, 10, 30) if m <= 50 else 10
        self.rounds = 10_000
        self.noise = pick(random, 0, 1e-5, 1e-4)
        self.is_rotated = pick(random, False, True)
        self.condition = 1
        self.network = Network(random, self.agents)
        self.is_sorted = pick(random, False, True)
        self.l2 = pick(random, 0.01, 0.03)
        self.set_name = pick(random, "box", "box", "none")
        self.lower, self.upper = np.full(m, -5.0), np.full(m, 5.0)
        self.start = np.zeros(m)

        rows = 300 if m <= 100 else 900
        features = random.normal(size=(rows, m))
        if self.is_rotated:
            features = 0.4 * features + random.normal(size=(rows, FACTORS)) @ random.normal(0, 0.45, (FACTORS, m))
        self.features = features.round(3)
        signal = self.features @ random.normal(size=m)
        targets = signal / signal.std() + pick(random, 0.1, 0.5) * random.logistic(size=rows)
        self.targets = targets.round(3) if self.shape == "absolute" else np.sign(targets)
        self.unit = self.total(self.start)

    def _losses(self, x: Array, rows: slice) -> Array:
        predictions, targets = self.features[rows] @ x, self.targets[rows]
        if self.shape == "absolute":
            losses = np.abs(targets - predictions)
        elif self.shape == "hinge":
            losses = np.maximum(0, 1 - targets * predictions)
        else:
            losses = np.logaddexp(0, -targets * predictions)
        return np.asarray(losses)

    def total(self, x: Array) -> float:
        return float(self._losses(x, slice(None)).mean() + self.l2 / 2 * x @ x)

    def local(self, x: Array, agent: int) -> float:
        losses = self._losses(x, slice(agent, None, self.agents))
        return float(losses.sum() / len(self.targets) + self.l2 / 2 * x @ x / self.agents)

    @cached_property
    def least(self) -> float:  # type: ignore[override]
        rows = len(self.targets)
        signed = self.features if self.shape == "absolute" else self.targets[:, None] * self.features
        options = {"ftol": 1e-13, "gtol": 1e-10, "maxiter": 5000}
        if self.shape == "logistic":

            def primal(x: Array) -> tuple[float, Array]:
                return self.total(x), self.l2 * x - expit(-signed @ x) @ signed / rows

            return float(minimize(primal, self.start, jac=True, method="L-BFGS-B", options=options).fun)

        # The losses with kinks have a smooth dual over a box.
        gains, lowest = (self.targets, -1) if self.shape == "absolute" else (np.ones(rows), 0)

        def dual(weights: Array) -> tuple[float, Array]:
            x = weights @ signed / (rows * self.l2)
            return float(self.l2 / 2 * x @ x - gains @ weights / rows), (signed @ x - gains) / rows

        bounds = [(lowest, 1)] * rows
        return -float(minimize(dual, np.zeros(rows), jac=True, method="L-BFGS-B", bounds=bounds, options=options).fun)

    def tables(self, folder: Path) -> Table:
        path = folder / f"{self.seed}.csv"
        header = ",".join([*(f"f{i}" for i in range(self.dimension)), "y"])
        np.savetxt(path, np.column_stack([self.features, self.targets]), "%.3f", ",", header=header, comments="")
        split = "sorted" if self.is_sorted else "round-robin"
        objective = {"kind": "data", "file": str(path), "loss": self.shape, "l2": self.l2, "split": split}
        box = {"kind": "box", "lower": self.lower.tolist(), "upper": self.upper.tolist()}
        return {"objective": objective} | ({"constraint": box} if self.set_name == "box" else {})
