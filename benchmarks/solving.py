"""Solves problems of the family with a built program."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from family import Problem

ROOT = Path(__file__).resolve().parents[1]
ZOSWARM = str(ROOT / "target/release/zoswarm")
# Gaps below this are rounding.
LEAST_GAP = 1e-12
SOLVED = 0.01


def gap_of(problem: Problem, program: str = ZOSWARM, environment: dict[str, str] | None = None) -> float:
    """The gap that the defaults reach. It is infinite if the run fails."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.toml")
        path.write_text(tomli_w.dumps(problem.scenario(Path(folder))))
        command = [program, "run", str(path), "--json", "--engine=batch", "--threads=1"]
        done = subprocess.run(command, capture_output=True, text=True, cwd=folder, env=environment)
    if done.returncode != 0:
        return np.inf
    result: dict[str, Any] = json.loads(done.stdout)
    assert result["evaluations"] <= problem.samples
    return max(problem.gap(np.array(result["solution"])), LEAST_GAP)


def worst_tenth(gaps: Any) -> Any:
    """The gap that a tenth of the runs exceed, for each column."""
    return np.quantile(gaps, 0.9, axis=0, method="higher")
