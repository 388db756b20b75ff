"""How close price tracking gets on generated problems, and whether its verdict is right."""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tomli_w
from coupled import KINDS, Coupled, Table
from solving import ZOSWARM

ROUNDS = 5000
# The rule's constants were chosen on seeds below 10.
SEEDS = range(100, 112)
# A sample's noise, as a share of how much one agent's cost varies.
NOISE = 1e-3
# A run is wrong if its gap or a violation is above this.
WRONG = 0.02
REGULAR = {"kind": "regular", "degree": 4}
LINKS_FAIL = {"kind": "link-failure", "probability": 0.2}
PLAIN: Table = {"network": REGULAR, "fault": LINKS_FAIL}
HARSH: list[Table] = [
    {"network": {"kind": "ring"}, "fault": LINKS_FAIL},
    {"network": {"kind": "ring", "directed": True}},
    {"network": {"kind": "exponential", "directed": True}, "fault": {"kind": "message-loss", "probability": 0.3}},
    {"network": REGULAR, "fault": {"kind": "delay", "rounds": [0, 10]}},
    {"network": REGULAR, "fault": {"kind": "sleep", "probability": 0.4}},
    {"network": REGULAR, "fault": {"kind": "crash", "agents": [1, 2, 3], "from": 500, "until": 2500}},
]


@dataclass
class Errors:
    gap: float
    violation: float
    price: float
    is_warned: bool


def solve(problem: Coupled, settings: Table) -> Errors:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "problem.toml").write_text(tomli_w.dumps(problem.scenario | settings))
        command = [ZOSWARM, "run", "problem.toml", "--json", "--engine=batch", "--threads=1"]
        result = json.loads(subprocess.run(command, capture_output=True, cwd=folder, check=True).stdout)
    couplings = list(result["couplings"].values())
    return Errors(
        gap=abs(result["objective"] / problem.least - 1),
        violation=max(np.max(it["violation"]) / np.max(np.abs(it["limit"])) for it in couplings),
        price=float(np.linalg.norm(couplings[0]["price"] - problem.prices) / np.linalg.norm(problem.prices)),
        is_warned=bool(result["warnings"]),
    )


def solve_all(kind: str, sizes: list[int], networks: list[Table], noise: float) -> list[Errors]:
    """Each seed takes the next size and the next network."""
    jobs = []
    for turn, seed in enumerate(SEEDS):
        agents = sizes[turn % len(sizes)]
        problem = KINDS[kind](np.random.default_rng([seed, agents]), agents)
        noisy = {"noise": {"kind": "gaussian", "std": noise * problem.typical_cost}}
        settings = {"agents": agents, "seed": seed, "rounds": ROUNDS} | noisy | networks[turn % len(networks)]
        jobs.append((problem, settings))
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(lambda job: solve(*job), jobs))


def couplings() -> Iterator[list[str]]:
    yield ["problems", "runs", "noise", "median gap", "worst gap", "worst violation", "warned", "wrong and unwarned"]
    others = [kind for kind in KINDS if kind not in ("dispatch", "charging")]
    groups = [
        ("dispatch, 30 to 300 units", ["dispatch"], [30, 100, 300], [PLAIN]),
        ("charging, 10 to 100 vehicles", ["charging"], [10, 30, 100], [PLAIN]),
        ("seven other kinds, 30 agents", others, [30], [PLAIN]),
        ("all kinds on harsh networks, 20 agents", list(KINDS), [20], HARSH),
    ]
    for name, kinds, sizes, networks in groups:
        for noise in (0, NOISE):
            runs = [errors for kind in kinds for errors in solve_all(kind, sizes, networks, noise)]
            gaps, violations = [it.gap for it in runs], [it.violation for it in runs]
            figures = [f"{figure:.0e}" for figure in (np.median(gaps), max(gaps), max(violations))]
            missed = sum(max(it.gap, it.violation) > WRONG and not it.is_warned for it in runs)
            counts = [sum(it.is_warned for it in runs), missed]
            yield [name, str(len(runs)), "yes" if noise else "no", *figures, *map(str, counts)]
            if kinds == ["dispatch"]:
                yield ["its price", "", "", "", f"{max(it.price for it in runs):.0e}", "", "", ""]
