"""The defaults beside pycma at equal samples, on the generated family."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

import cma
import numpy as np
import zoswarm
from family import Problem

# The constants were fitted on seeds below 1,000.
SEEDS = range(1000, 1080)
# Gaps below this are rounding.
LEAST_GAP = 1e-12
SOLVED = 0.01
# Under noise CMA-ES gains from a population that is some times its default.
POPULATION_FACTORS = (1, 8)

GROUPS: dict[str, Callable[[Problem], bool]] = {
    "all": lambda problem: True,
    "no noise": lambda problem: problem.noise == 0,
    "noise": lambda problem: problem.noise > 0,
    "kinks": lambda problem: problem.shape in ("kinks", "cone"),
    "rotated, condition 10⁴ or more": lambda problem: problem.is_rotated and problem.condition >= 1e4,
    "units of 10⁻³ to 10³": lambda problem: problem.has_units,
    "active bounds": lambda problem: problem.has_active_bounds,
    "20 to 100 dimensions": lambda problem: problem.dimension >= 20,
    "1 or 2 agents": lambda problem: problem.agents <= 2,
    "20 to 100 agents": lambda problem: problem.agents >= 20,
}


def with_defaults(problem: Problem) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", zoswarm.ConvergenceWarning)
        result = zoswarm.run(problem.scenario() | {"reference": {"compute": False}}, engine="batch", threads=1)
    assert result.evaluations <= problem.samples
    return problem.gap(result.solution)


def with_cma(problem: Problem, population_factor: int) -> float:
    """It sees the whole sum, at the price of one sample from each agent, and is told each coordinate's range."""
    random = np.random.default_rng(problem.seed)
    lower, upper = problem.bounds
    options = {
        "bounds": [0, 1],
        "seed": problem.seed,
        "popsize_factor": population_factor,
        "CMA_diagonal": not problem.is_rotated and problem.dimension >= 100,
        "tolx": 1e-15,
        "tolfun": 0,
        "tolstagnation": problem.samples,
        "verbose": -9,
    }
    search = cma.CMAEvolutionStrategy(random.uniform(size=problem.dimension), 0.3, options)
    noise = problem.noise * np.sqrt(problem.agents)
    while not search.stop() and (search.countevals + search.popsize) * problem.agents <= problem.samples:
        points = search.ask()
        search.tell(points, [problem.total(lower + x * (upper - lower)) + random.normal(0, noise) for x in points])
    return problem.gap(lower + search.result.xfavorite * (upper - lower))


def both(problem: Problem) -> tuple[float, float]:
    warnings.filterwarnings("ignore", module="cma")
    factors = POPULATION_FACTORS if problem.noise > 0 else POPULATION_FACTORS[:1]
    return with_defaults(problem), min(with_cma(problem, factor) for factor in factors)


def accuracy() -> Iterator[list[str]]:
    yield ["problems", "count", "median gap: defaults", "pycma", f"within {SOLVED}: defaults", "pycma"]
    problems = [Problem.draw(seed) for seed in SEEDS]
    with ProcessPoolExecutor() as pool:
        gaps = np.maximum(list(pool.map(both, problems)), LEAST_GAP)
    for name, belongs in GROUPS.items():
        group = gaps[[belongs(problem) for problem in problems]]
        medians = (f"{median:.1g}" for median in np.median(group, axis=0))
        yield [name, str(len(group)), *medians, *map(str, (group < SOLVED).sum(axis=0))]
