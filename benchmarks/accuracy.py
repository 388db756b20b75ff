"""The defaults beside pycma at equal samples, on the generated family."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

import cma
import numpy as np
from family import Problem, draw
from family.constructed import OTHER_SETS
from family.fitting import Fitting
from solving import LEAST_GAP, SOLVED, gap_of, worst_tenth

# The constants were chosen on seeds below 1,000.
SEEDS = range(1000, 1200)
# Under noise CMA-ES gains from a population that is some times its default.
POPULATION_FACTORS = (1, 8)

GROUPS: dict[str, Callable[[Problem], bool]] = {
    "all": lambda problem: True,
    "no noise": lambda problem: problem.noise == 0,
    "noise": lambda problem: problem.noise > 0,
    "kinks": lambda problem: problem.has_kinks,
    "losses on data": lambda problem: isinstance(problem, Fitting),
    "rotated, condition 10⁴ or more": lambda problem: problem.is_rotated and problem.condition >= 1e4,
    "sets other than boxes": lambda problem: problem.set_name in OTHER_SETS,
    "100 to 500 dimensions": lambda problem: problem.dimension >= 100,
    "directed graphs": lambda problem: problem.network.is_directed,
    "lasting and passing faults": lambda problem: bool(problem.network.lasting and problem.network.passing),
}


def with_cma(problem: Problem, population_factor: int) -> float:
    """It sees the whole sum, at the price of one sample from each agent, and meets no fault.

    It is told each coordinate's range, and an exact penalty for the constraints.
    """
    random = np.random.default_rng(problem.seed)
    lower, upper = problem.lower, problem.upper
    options = {
        "bounds": [0, 1],
        "seed": problem.seed + 1,
        "popsize_factor": population_factor,
        "CMA_diagonal": problem.dimension > 100 or (problem.dimension == 100 and not problem.is_rotated),
        "tolx": 1e-15,
        "tolfun": 0,
        "tolstagnation": problem.samples,
        "verbose": -9,
    }
    start = random.uniform(lower, upper) if problem.start is None else problem.start
    search = cma.CMAEvolutionStrategy((start - lower) / (upper - lower), 0.3, options)
    noise = problem.noise * np.sqrt(problem.agents)
    while not search.stop() and (search.countevals + search.popsize) * problem.agents <= problem.samples:
        points = search.ask()
        search.tell(points, [problem.total(lower + x * (upper - lower)) + random.normal(0, noise) for x in points])
    return problem.gap(lower + search.result.xfavorite * (upper - lower))


def with_defaults(seed: int) -> float:
    return gap_of(draw(seed))


def best_of_cma(seed: int) -> float:
    problem = draw(seed)
    warnings.filterwarnings("ignore", module="cma")
    factors = POPULATION_FACTORS if problem.noise > 0 else POPULATION_FACTORS[:1]
    return max(min(with_cma(problem, factor) for factor in factors), LEAST_GAP)


def accuracy() -> Iterator[list[str]]:
    yield ["problems", "count", "solved: defaults", "pycma", "worst tenth: defaults", "pycma"]
    problems = [draw(seed) for seed in SEEDS]
    with ProcessPoolExecutor() as pool:
        gaps = np.column_stack([list(pool.map(solve, SEEDS)) for solve in (with_defaults, best_of_cma)])
    for name, belongs in GROUPS.items():
        group = gaps[[belongs(problem) for problem in problems]]
        tails = (f"{gap:.1g}" for gap in worst_tenth(group))
        yield [name, str(len(group)), *map(str, (group < SOLVED).sum(axis=0)), *tails]
