"""Checks that an installed package runs a Python function and a program, with the bits of x86-64 Linux."""

import sys

import zoswarm

ORACLE = "import sys\nfor line in sys.stdin: print(abs(float(line) - 1), flush=True)"
SCENARIO = {
    "agents": 4,
    "dimension": 1,
    "rounds": 50,
    "network": "ring",
    "constraint": {"kind": "box", "lower": -3, "upper": 3},
    "algorithm": {"step": {"scale": 0.5, "exponent": 0.7}, "probe": {"scale": 0.3, "exponent": 0.25}},
}

for objective in [lambda x: abs(x[0] - 1), {"kind": "command", "command": [sys.executable, "-c", ORACLE]}]:
    digest = zoswarm.run({**SCENARIO, "objective": objective}).digest
    assert digest == "4bfb0ba91ce4783e5a786019dde5b79d", digest
print("The package gives the pinned digest.")
