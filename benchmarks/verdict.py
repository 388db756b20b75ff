"""How often the verdict is wrong, on the generated family at random budgets."""

import dataclasses
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import zoswarm
from family import Array, Problem

# The verdict's constants were chosen on seeds below 1,000.
SEEDS = range(2000, 3000)
FAR_OFF = 0.5
CLOSE = 0.003


def judge(seed: int, is_black_box: bool) -> tuple[float, bool]:
    """How far off a run ends, as a share of the optimal value, and whether it was warned."""
    random = np.random.default_rng([seed, 2])
    problem = dataclasses.replace(Problem.draw(seed), rounds=int(10 ** random.uniform(1.2, 3.7)))
    size = problem.agents * problem.dimension
    least = size * 10 ** random.uniform(-2, 1.5) * random.choice([1, 1, -1])
    offset = (least - problem.least) / problem.agents

    def sample(x: Array, agent: int) -> float:
        return float(problem.local(x, agent) + offset)

    scenario: dict[str, Any] = problem.scenario() | {"reference": {"compute": False}}
    scenario["objective"]["formula"] += f" + ({offset})"
    if is_black_box:
        scenario["objective"] = sample
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", zoswarm.ConvergenceWarning)
        result = zoswarm.run(scenario, engine="batch", threads=1)
    return problem.gap(result.solution) * size / abs(least), bool(result.warnings)


def verdict() -> Iterator[list[str]]:
    yield [
        "objective",
        "runs",
        f"over {FAR_OFF:.0%} off",
        "of those, unwarned",
        f"within {CLOSE:.1%}",
        "of those, warned",
    ]
    # Larger problems take too long as Python functions.
    seeds = [seed for seed in SEEDS if (problem := Problem.draw(seed)).dimension <= 30 and problem.agents <= 20]
    for name, is_black_box in (("formula", False), ("black box", True)):
        with ProcessPoolExecutor() as pool:
            off, warned = map(np.array, zip(*pool.map(judge, seeds, [is_black_box] * len(seeds)), strict=True))
        missed, false_alarms = ~warned[off > FAR_OFF], warned[off < CLOSE]
        shares = (text for it in (missed, false_alarms) for text in (str(len(it)), f"{it.mean():.1%}"))
        yield [name, str(len(seeds)), *shares]
