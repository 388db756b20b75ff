"""One agent tunes a simulator's five parameters, beside Optuna's TPE at equal evaluations."""

import math
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import optuna
import zoswarm

PARAMETERS: list[dict[str, Any]] = [
    {"name": "rate", "lower": 1e-6, "upper": 0.1, "scale": "log"},
    {"name": "decay", "lower": 1e-3, "upper": 1e3, "scale": "log"},
    {"name": "layers", "lower": 1, "upper": 40, "integer": True},
    {"name": "mix", "lower": 0, "upper": 1},
    {"name": "load", "lower": 100, "upper": 5000},
]
BUDGETS = (100, 400, 2000)
NOISES = (0, 0.02)
SEEDS = range(1, 12)


def cost(x: Sequence[float], seed: int) -> float:
    """A coupled bowl with one kink, and a least value of 0 at a place that the seed draws."""
    best = np.random.default_rng(seed).uniform(0.2, 0.8, 5)
    best[2] = round(best[2] * 39) / 39
    place = [math.log10(x[0] / 1e-6) / 5, math.log10(x[1] / 1e-3) / 6, (x[2] - 1) / 39, x[3], (x[4] - 100) / 4900]
    z = 4 * (np.array(place) - best)
    return float(z[0] ** 2 + (z[1] + z[0] / 2) ** 2 / 2 + z[2] ** 2 + abs(z[3]) + (z[4] - z[3] / 2) ** 2 / 4)


def with_zoswarm(budget: int, noise: float, seed: int) -> float:
    scenario = {"parameter": PARAMETERS, "stop": {"evaluations": budget}, "noise": {"kind": "gaussian", "std": noise}}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", zoswarm.ConvergenceWarning)
        result = zoswarm.run(scenario | {"objective": lambda x: cost(x, seed)}, seed=seed)
    return cost(list(result.solution), seed)


def with_optuna(noise: float, seed: int) -> list[float]:
    """The true cost of the best trial, at each budget."""
    random = np.random.default_rng([seed, 1])

    def suggest(trial: optuna.Trial, it: dict[str, Any]) -> float:
        if it.get("integer"):
            return trial.suggest_int(it["name"], it["lower"], it["upper"])
        return trial.suggest_float(it["name"], it["lower"], it["upper"], log=it.get("scale") == "log")

    def objective(trial: optuna.Trial) -> float:
        return cost([suggest(trial, it) for it in PARAMETERS], seed) + random.normal(0, noise)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    costs = []
    for budget in BUDGETS:
        study.optimize(objective, n_trials=budget - len(study.trials))
        costs.append(cost([study.best_params[it["name"]] for it in PARAMETERS], seed))
    return costs


def tuning() -> Iterator[list[str]]:
    yield ["noise", "evaluations", "zoswarm", "Optuna"]
    for noise in NOISES:
        with ProcessPoolExecutor() as pool:
            theirs = np.median(list(pool.map(with_optuna, [noise] * len(SEEDS), SEEDS)), axis=0)
        for budget, their in zip(BUDGETS, theirs, strict=True):
            ours = np.median([with_zoswarm(budget, noise, seed) for seed in SEEDS])
            yield [str(noise), f"{budget:,}", f"{ours:.2g}", f"{their:.2g}"]
