"""Benchmarks of the release build, printed as Markdown tables. Usage: measure.py [NAME...]"""

import json
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import peers
from ablation import ablation
from accuracy import accuracy
from couplings import couplings
from from_python import array, python
from solving import ROOT, ZOSWARM
from tuning import tuning
from verdict import verdict
from zoswarm import Swarm

OWN_RULE = str(ROOT / "target/release/examples/own_rule")
CHANNELS = str(ROOT / "target/release/examples/channels")
RING = ROOT / "scenarios/ring.toml"
REPEATS = 5
# A child's peak memory counts from its parent's, so a small process of its own starts and measures it.
MEASURER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024, file=sys.stderr)
"""

Rows = Iterator[list[str]]


@dataclass
class Measured:
    wall: float
    mebibytes: float
    output: str

    def json(self) -> Any:
        return json.loads(self.output)


def zoswarm(*arguments: object, repeats: int = 1, program: str = ZOSWARM, **settings: object) -> Measured:
    """The quickest of some runs, each in a fresh folder."""
    command = [program, *map(str, arguments), *(f"--set={key}={value}" for key, value in settings.items())]
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run(
                [sys.executable, "-c", MEASURER, *command], cwd=folder, capture_output=True, text=True, check=True
            )
        wall, mebibytes = map(float, done.stderr.split())
        runs.append(Measured(wall, mebibytes, done.stdout))
    return min(runs, key=lambda run: run.wall)


def write_regression(path: Path, agents: int) -> None:
    """Ten features and a target, in ten rows for each agent."""
    random = np.random.default_rng(0)
    features = random.normal(size=(10 * agents, 10))
    table = np.column_stack([features, features.sum(axis=1) + random.normal(size=len(features))])
    np.savetxt(path, table, fmt="%.4f", delimiter=",", header=",".join("abcdefghijy"), comments="")


def speed() -> Rows:
    sizes = [(5, 100_000), (1000, 2000), (10_000, 300)]
    yield ["", *(f"{agents:,} agents" for agents, _ in sizes)]

    def ours(engine: str, **settings: Any) -> Callable[[int, int], float]:
        def rate(agents: int, rounds: int) -> float:
            done = zoswarm(
                "run", RING, "--json", "--engine", engine, repeats=1, agents=agents, rounds=rounds, **settings
            )
            return agents * rounds / float(done.json()["seconds"])

        return rate

    def on_data(agents: int, rounds: int) -> float:
        with tempfile.TemporaryDirectory() as folder:
            write_regression(path := Path(folder, "rows.csv"), agents)
            data = f"{{kind='data',file={json.dumps(str(path))},target='y',loss='absolute'}}"
            return ours("batch", algorithm="{}", objective=data)(agents, rounds)

    formula = "{kind='formula',formula='sum(abs(x - c))',params.c.uniform=[-1,1]}"
    ways: dict[str, Callable[[int, int], float]] = {
        "Numba": peers.with_numba,
        "JAX": peers.with_jax,
        "NumPy": lambda agents, rounds: peers.with_numpy(agents, min(rounds, 10_000)),
        # tvopt keeps a dense matrix of the network, and walks it in Python.
        "tvopt": lambda agents, _: peers.with_tvopt(agents, max(3, 5000 // agents)) if agents <= 1000 else 0.0,
        "`batch`, published": ours("batch"),
        "`batch`, defaults": ours("batch", algorithm="{}"),
        "`batch`, defaults, diagonal metric": ours("batch", algorithm="{metric='diagonal'}"),
        "`batch`, defaults, formula": ours("batch", algorithm="{}", objective=formula),
        "`batch`, defaults, data": on_data,
        "`batch`, tracking, built in": ours("batch", **{"algorithm.mixing": "tracking"}),
        "`batch`, tracking, as a user's Rust rule": ours(
            "batch", program=OWN_RULE, **{"algorithm.rule": "my-tracking"}
        ),
        "`actors`, published": ours("actors"),
        "`actors`, defaults": ours("actors", algorithm="{}"),
    }
    best = np.max([[[way(*size) for size in sizes] for way in ways.values()] for _ in range(REPEATS)], axis=0)
    for name, rates in zip(ways, best, strict=True):
        pairs = zip(rates, rates / best[0], strict=True)
        yield [name, *(f"{rate / 1e6:.2g} ({ratio:.2g}x)" if rate else "-" for rate, ratio in pairs)]


def channels() -> Rows:
    rings = [(1000, 2), (10_000, 2), (1000, 100)]
    yield ["ns (bytes) for each agent", *(f"{agents:,} agents, {degree} arcs each" for agents, degree in rings)]

    def measure(kind: str, agents: int, degree: int) -> tuple[int, ...]:
        printed = subprocess.check_output([CHANNELS, kind, str(agents), str(degree)], text=True)
        return tuple(map(int, printed.split()))

    for channel in ("mpsc", "watch"):
        for owner in ("agent", "arc"):
            best = [min(measure(f"{channel}-{owner}", *ring) for _ in range(REPEATS)) for ring in rings]
            yield [f"`{channel}` for each {owner}", *(f"{time:,} ({size:,})" for time, size in best)]


def scale() -> Rows:
    yield ["run on `actors`, with all outputs", "seconds", "with `link-failure`", "MiB"]
    cases: list[tuple[str, dict[str, Any]]] = [
        (f"{n:,} agents, 100 rounds", {"agents": n, "rounds": 100}) for n in (10**4, 10**5, 10**6)
    ]
    cases += [(f"1,000 agents, {rounds:,} rounds", {"rounds": rounds}) for rounds in (2000, 20_000)]
    for degree in (10, 100):
        cases.append((f"1,000 agents, {500 * degree:,} links", {"network": f"{{kind='regular',degree={degree}}}"}))
    for name, settings in cases:
        settings["repeats"] = 1 if settings.get("agents") == 10**6 else REPEATS
        plain = zoswarm("run", RING, **settings)
        failing = zoswarm("run", RING, fault="{kind='link-failure',probability=0.3}", **settings)
        yield [name, f"{plain.wall:.2f}", f"{failing.wall:.2f}", f"{max(plain.mebibytes, failing.mebibytes):.0f}"]


def mobile() -> Rows:
    yield ["agents", "seconds on `actors`", "on `batch`", "MiB on `actors`"]
    for agents in (1000, 10_000, 50_000):
        network = f"{{kind='mobile',radius={(10 / np.pi / agents) ** 0.5}}}"
        settings: dict[str, Any] = {"agents": agents, "rounds": 100, "network": network, "algorithm": "{}"}
        actors, batch = (zoswarm("run", RING, f"--engine={engine}", **settings) for engine in ("actors", "batch"))
        yield [f"{agents:,}", f"{actors.wall:.2f}", f"{batch.wall:.2f}", f"{actors.mebibytes:.0f}"]


def cuts() -> Rows:
    yield ["network", "links", "seconds"]
    networks = {
        "half of all links": "kind='erdos-renyi',probability=0.5",
        "nine tenths of them": "kind='erdos-renyi',probability=0.9",
        "half, directed": "kind='erdos-renyi',probability=0.5,directed=true",
        "a ring lattice": "kind='small-world',degree=200,probability=0",
        "complete": "kind='complete'",
    }
    for name, network in networks.items():
        done = zoswarm("stress", RING, "--json", "--out=out", agents=500, network=f"{{{network}}}")
        yield [name, f"{done.json()['network']['links']:,}", f"{done.wall:.2f}"]


def trace() -> Rows:
    yield ["method", "untraced seconds", "traced seconds", "ratio", "traced MiB"]
    methods: dict[str, dict[str, Any]] = {"published": {}, "defaults": {"algorithm": "{}"}}
    for name, method in methods.items():
        plain, traced = (zoswarm("run", RING, *flags, repeats=REPEATS, **method) for flags in ([], ["--trace"]))
        yield [
            name,
            f"{plain.wall:.2f}",
            f"{traced.wall:.2f}",
            f"{traced.wall / plain.wall:.1f}",
            f"{traced.mebibytes:.0f}",
        ]


def sweep() -> Rows:
    yield ["trials", "seconds", "MiB", "95% interval of R(500)"]
    for trials in (10_000, 100_000):
        done = zoswarm("sweep", ROOT / "scenarios/paper.toml", "--json", "--out=out", f"--trials={trials}")
        interval = done.json()["variants"][0]["squared_error"]
        yield [
            f"{trials:,}",
            f"{done.wall:.2f}",
            f"{done.mebibytes:.0f}",
            f"{interval['low']:.4f} to {interval['high']:.4f}",
        ]


def stepping() -> Rows:
    yield ["µs for a step of 50 agents", "the network's links", "100 chosen links"]
    steps = 5000
    links = [(str(agent + 1), str((agent + hop) % 50 + 1)) for agent in range(50) for hop in (1, 7)]

    def microseconds(changes: dict[str, Any], chosen: list[tuple[str, str]] | None) -> float:
        swarm = Swarm(RING, set={"agents": 50, "rounds": steps, **changes})
        start = time.perf_counter()
        for _ in range(steps):
            swarm.step(1, chosen)
        return (time.perf_counter() - start) / steps * 1e6

    methods: dict[str, dict[str, Any]] = {"published method": {}, "defaults": {"algorithm": {}}}
    for name, method in methods.items():
        ways = [(method, None), (method | {"network": "complete"}, links)]
        yield [name, *(f"{min(microseconds(*way) for _ in range(REPEATS)):.0f}" for way in ways)]


def oracle() -> Rows:
    yield ["agents", "seconds for 50 rounds"]
    program = "import sys, time\nfor line in sys.stdin: time.sleep(0.02); print(len(line), flush=True)"
    objective = f"{{kind='command',command={json.dumps([sys.executable, '-S', '-c', program])}}}"
    for agents in (1, 50):
        yield [str(agents), f"{zoswarm('run', RING, objective=objective, agents=agents, rounds=50).wall:.2f}"]


def cluster() -> Rows:
    yield ["agents", "in one process", "1 worker", "2 workers", "3 workers"]
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with ExitStack() as stack:

        def start(*command: object) -> subprocess.Popen[bytes]:
            process = subprocess.Popen(list(map(str, command)), stderr=subprocess.DEVNULL)
            stack.callback(process.kill)
            return process

        start("nats-server", "--addr=127.0.0.1", f"--port={port}")
        for agents, rounds in [(40, 20_000), (4000, 1000)]:
            scenario = [
                RING,
                f"--set=agents={agents}",
                f"--set=rounds={rounds}",
                "--set=algorithm={}",
                "--set=network={kind='regular',degree=3}",
            ]
            seconds = [zoswarm("run", *scenario, "--json").json()["seconds"]]
            for workers in (1, 2, 3):
                meeting = [f"--nats=127.0.0.1:{port}", f"--run={time.time_ns()}", f"--workers={workers}"]
                for index in range(workers):
                    start(ZOSWARM, "worker", *scenario, *meeting, f"--index={index}", "--threads=1")
                seconds.append(zoswarm("run", *scenario, *meeting, "--engine=cluster", "--json").json()["seconds"])
            yield [f"{agents:,}", *(f"{rounds / taken:,.0f}" for taken in seconds)]


TIMED = (speed, channels, scale, mobile, cuts, trace, sweep, python, array, stepping, oracle, cluster)
BENCHMARKS: dict[str, Callable[[], Rows]] = {
    each.__name__: each for each in (*TIMED, accuracy, ablation, verdict, tuning, couplings)
}


def main(names: list[str]) -> None:
    if not set(names) <= set(BENCHMARKS):
        sys.exit(f"the benchmarks are: {', '.join(BENCHMARKS)}")
    for name in names or BENCHMARKS:
        print(f"\n{name}\n")
        for index, row in enumerate(BENCHMARKS[name]()):
            print(f"| {' | '.join(row)} |" + ("\n" + "| --- " * len(row) + "|" if index == 0 else ""), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
