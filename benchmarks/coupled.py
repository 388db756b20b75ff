"""Problems in which each agent has a variable of its own, drawn from a seed and solved by CVXPY for comparison."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Table = dict[str, Any]


@dataclass
class Coupled:
    """A scenario without its network, with the least cost and the prices of its first coupling."""

    scenario: Table
    least: float
    prices: Array
    # A sample's noise is given as a share of this, which is how much one agent's cost typically varies.
    typical_cost: float


def each(values: Array) -> Table:
    return {"each": values.tolist()}


def formula(text: str, **params: Array) -> Table:
    return {"formula": text, "params": {name: each(values) for name, values in params.items()}}


def box(lower: Array, upper: Array) -> Table:
    return {"kind": "box", "lower": each(lower), "upper": each(upper)}


def solved(cost: Any, limits: list[Any], sets: list[Any], typical_cost: float, **scenario: Any) -> Coupled:
    """Each of `limits` has its total on the left, and is not of the form `>=`."""
    problem = cp.Problem(cp.Minimize(cost), limits + sets)
    try:
        problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-9, tol_gap_rel=1e-9)
    except cp.error.SolverError:
        # With exponential cones it cannot always get that close.
        problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-6, tol_gap_rel=1e-6, tol_feas=1e-6)
    assert str(problem.status).startswith("optimal"), problem.status
    scenario["objective"] = {"kind": "formula"} | scenario["objective"]
    prices = -np.atleast_1d(limits[0].dual_value)
    return Coupled({"variable": "own"} | scenario, float(problem.value), prices, typical_cost)


def generators(random: np.random.Generator, agents: int) -> tuple[Array, Array, Array, Array, float]:
    """Returns curvatures a hundredfold apart, slopes, bounds, and a demand."""
    a, b = 10 ** random.uniform(-2.5, -0.5, agents), random.uniform(10, 30, agents)
    lower, upper = random.uniform(0, 20, agents), random.uniform(50, 200, agents)
    return a, b, lower, upper, float(np.sum(lower + random.uniform(0.2, 0.8) * (upper - lower)))


def dispatch(random: np.random.Generator, agents: int) -> Coupled:
    a, b, lower, upper, demand = generators(random, agents)
    x = cp.Variable(agents)
    return solved(
        a @ x**2 + b @ x,
        [cp.sum(x) == demand],
        [lower <= x, x <= upper],
        1000,
        objective=formula("a * x^2 + b * x", a=a, b=b),
        constraint=box(lower, upper),
        coupling=[{"name": "demand", "formula": "sum(x)", "equal": demand}],
    )


def generous(random: np.random.Generator, agents: int) -> Coupled:
    """A dispatch whose upper bounds are ten thousand times too wide to matter."""
    a, b, lower, upper, demand = generators(random, agents)
    x = cp.Variable(agents)
    return solved(
        a @ x**2 + b @ x,
        [cp.sum(x) == demand],
        [lower <= x],
        1000,
        objective=formula("a * x^2 + b * x", a=a, b=b),
        constraint=box(lower, 1e4 * upper),
        coupling=[{"name": "demand", "formula": "sum(x)", "equal": demand}],
    )


def kinked(random: np.random.Generator, agents: int) -> Coupled:
    """A dispatch whose costs are linear in two pieces."""
    _, b, lower, upper, demand = generators(random, agents)
    knee, jump = random.uniform(lower, upper), random.uniform(2, 20, agents)
    x = cp.Variable(agents)
    return solved(
        b @ x + jump @ cp.pos(x - knee),
        [cp.sum(x) == demand],
        [lower <= x, x <= upper],
        1000,
        objective=formula("b * x + jump * max(x - knee, 0)", b=b, jump=jump, knee=knee),
        constraint=box(lower, upper),
        coupling=[{"name": "demand", "formula": "sum(x)", "equal": demand}],
    )


def emissions(random: np.random.Generator, agents: int) -> Coupled:
    """A dispatch under a second limit, which is curved and in other units."""
    a, b, lower, upper, demand = generators(random, agents)
    dirt = 10 ** random.uniform(-6, -5, agents)
    even = lower + (demand - lower.sum()) / (upper - lower).sum() * (upper - lower)
    cap = float(dirt @ even**2)
    x = cp.Variable(agents)
    return solved(
        a @ x**2 + b @ x,
        [cp.sum(x) == demand, dirt / cap @ x**2 <= 1],
        [lower <= x, x <= upper],
        1000,
        objective=formula("a * x^2 + b * x", a=a, b=b),
        constraint=box(lower, upper),
        coupling=[
            {"name": "demand", "formula": "sum(x)", "equal": demand},
            {"name": "emissions", "at_most": cap} | formula("dirt * x^2", dirt=dirt),
        ],
    )


def charging(random: np.random.Generator, agents: int) -> Coupled:
    hours = int(random.choice([12, 18, 24]))
    tariff = random.uniform(0.1, 0.4, hours) * (1 + random.choice([0, 0.1]) * random.uniform(-1, 1, (agents, hours)))
    power = random.uniform(3, 11, (agents, 1)) * np.ones(hours)
    if random.random() < 0.5:
        power *= random.random((agents, hours)) < 0.8
    energy = random.uniform(0.15, 0.45, agents) * power.sum(axis=1)
    feeder = float(random.uniform(1.15, 1.8) * energy.sum() / hours)
    x = cp.Variable((agents, hours))
    return solved(
        cp.sum(cp.multiply(tariff, x)),
        [cp.sum(x, axis=0) <= feeder],
        [x >= 0, x <= power, cp.sum(x, axis=1) >= energy],
        5,
        objective=formula("dot(tariff, x)", tariff=tariff),
        constraint=[box(0 * power, power), {"kind": "halfspace", "normal": -1, "offset": each(-energy)}],
        coupling=[{"name": "feeder", "formula": "x", "at_most": feeder}],
    )


def tasks(random: np.random.Generator, agents: int) -> Coupled:
    """Robots divide their time among tasks, each of which needs a fixed share of it."""
    count = int(random.choice([3, 5, 8]))
    cost, need = random.uniform(1, 10, (agents, count)), agents * random.dirichlet(np.full(count, 5.0))
    x = cp.Variable((agents, count))
    return solved(
        cp.sum(cp.multiply(cost, x)),
        [cp.sum(x, axis=0) == need],
        [x >= 0, cp.sum(x, axis=1) == 1],
        5,
        dimension=count,
        objective=formula("dot(cost, x)", cost=cost),
        constraint={"kind": "simplex"},
        coupling=[{"name": "tasks", "formula": "x", "equal": need.tolist()}],
    )


def bandwidth(random: np.random.Generator, agents: int) -> Coupled:
    """Flows with logarithmic utilities share links."""
    routes = (random.random((agents, 6)) < 0.4).astype(np.float64)
    routes[np.arange(agents), random.integers(0, 6, agents)] = 1
    worth, capacity = random.uniform(1, 10, agents), random.uniform(0.3, 3, 6) * routes.sum(axis=0) + 1
    x = cp.Variable(agents)
    return solved(
        -worth @ cp.log(x + 0.1),
        [routes.T @ x <= capacity],
        [x >= 0, x <= 100],
        5,
        dimension=1,
        objective=formula("-worth * log(x + 0.1)", worth=worth) | {"domain": "constraint"},
        constraint={"kind": "box", "lower": 0, "upper": 100},
        coupling=[{"name": "links", "at_most": capacity.tolist()} | formula("route * x", route=routes)],
    )


def formation(random: np.random.Generator, agents: int) -> Coupled:
    """Robots in discs stay near their posts, in a norm with kinks, while their centroid is fixed."""
    dimension = int(random.choice([2, 3, 6]))
    posts, weight = random.uniform(-3, 3, (agents, dimension)), random.uniform(1, 3, agents)
    total = posts.sum(axis=0) + agents * random.uniform(0.5, 1.5, dimension)
    x = cp.Variable((agents, dimension))
    return solved(
        weight @ cp.norm(x - posts, axis=1),
        [cp.sum(x, axis=0) == total],
        [cp.norm(x, axis=1) <= 8],
        5,
        dimension=dimension,
        objective=formula("weight * norm(x - post)", weight=weight, post=posts),
        constraint={"kind": "ball", "radius": 8},
        coupling=[{"name": "centroid", "formula": "x", "equal": total.tolist()}],
    )


def resources(random: np.random.Generator, agents: int) -> Coupled:
    """Five activities in units far apart use three resources, which are too."""
    units, sizes = 10 ** random.uniform(-3, 3, 5), 10 ** random.uniform(-3, 3, 3)
    wish, curvature = random.uniform(2, 9, (agents, 5)), 10 ** random.uniform(-1, 1, (agents, 5))
    needs = random.uniform(0, 1, (3, agents, 5))
    stock = np.array([0.6, 0.7, 3]) * (needs * wish).sum(axis=(1, 2))
    x = cp.Variable((agents, 5))
    used = cp.hstack([size * cp.sum(cp.multiply(need, x)) for need, size in zip(needs, sizes, strict=True)])
    rows = {name: size * need / units for name, need, size in zip("abc", needs, sizes, strict=True)}
    return solved(
        cp.sum(cp.multiply(curvature, (x - wish) ** 2)),
        [used <= sizes * stock],
        [x >= 0, x <= 10],
        50,
        objective=formula("dot(curvature, (x - wish)^2)", curvature=curvature / units**2, wish=wish * units),
        constraint={"kind": "box", "lower": 0, "upper": (10 * units).tolist()},
        coupling=[
            {"name": "stock", "at_most": (sizes * stock).tolist()}
            | formula("[dot(a, x), dot(b, x), dot(c, x)]", **rows)
        ],
    )


KINDS: dict[str, Callable[[np.random.Generator, int], Coupled]] = {
    kind.__name__: kind
    for kind in (dispatch, generous, kinked, emissions, charging, tasks, bandwidth, formation, resources)
}
