"""How often the verdict is wrong, on the generated family at random budgets."""

import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import zoswarm
from family import Array, Problem, draw

# The verdict's constants were chosen on seeds below 3,500.
SEEDS = range(3500, 5000)
FAR_OFF = 0.5
CLOSE = 0.003
# Warnings of the scenario itself, such as that of an unbounded set, are no verdict on the run.
CODES = {"no-consensus", "infeasible", "stalled", "unverified"}


def with_budget(seed: int) -> tuple[Problem, float]:
    """A problem with a random number of rounds, and a random least value to shift its objective to."""
    random = np.random.default_rng([seed, 2])
    problem = draw(seed)
    problem.rounds = int(10 ** random.uniform(1.2, 3.7))
    return problem, problem.unit * 10 ** random.uniform(-2, 1.5) * random.choice([1, 1, -1])


def judge(seed: int, is_black_box: bool) -> tuple[float, bool]:
    """How far off a run ends, as a share of the optimal value, and whether it was warned."""
    problem, least = with_budget(seed)
    offset = (least - problem.least) / problem.agents

    def sample(x: Array, agent: int) -> float:
        return problem.local(x, agent) + offset

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", zoswarm.ConvergenceWarning)
        scenario = problem.scenario(Path(folder)) | {"dimension": problem.dimension}
        constant = {"kind": "formula", "formula": str(offset)}
        scenario["objective"] = sample if is_black_box else [scenario["objective"], constant]
        result = zoswarm.run(scenario, engine="batch", threads=1)
    is_warned = any(warning["code"] in CODES for warning in result.warnings)
    return problem.gap(result.solution) * problem.unit / abs(least), is_warned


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
    seeds = [seed for seed in SEEDS if (problem := draw(seed)).dimension <= 100 and problem.agents <= 20]
    for name, is_black_box in (("formula or data", False), ("black box", True)):
        with ProcessPoolExecutor() as pool:
            off, warned = map(np.array, zip(*pool.map(judge, seeds, [is_black_box] * len(seeds)), strict=True))
        missed, false_alarms = ~warned[off > FAR_OFF], warned[off < CLOSE]
        shares = (text for it in (missed, false_alarms) for text in (str(len(it)), f"{it.mean():.1%}"))
        yield [name, str(len(seeds)), *shares]
