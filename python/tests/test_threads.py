"""The thread, the stack and the context in which a user's code runs, and Ctrl-C."""

import contextvars
import json
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import zoswarm

pytestmark = pytest.mark.filterwarnings("ignore::zoswarm.ConvergenceWarning")

RING = {"agents": 3, "dimension": 1, "rounds": 5, "network": "ring", "constraint": {"kind": "ball", "radius": 1}}
WAYS = [{}, {"engine": "batch"}, {"threads": 2}, {"engine": "batch", "threads": 2}]


def with_all_kinds_of_code(note, **objective):
    class Rule(zoswarm.Rule):
        def start(self, agent):
            note()

        def step(self, agent):
            agent["x"] = agent.project(agent.mix("x") + note() + 0.1 * agent.sample(agent["x"]))

    return RING | {
        "objective": {"function": lambda x: note()} | objective,
        "constraint": {"project": lambda x: np.clip(x, -1, 1) + note(), "lower": -1, "upper": 1},
        "algorithm": {"rule": Rule()},
    }


def test_on_one_thread_all_code_runs_on_the_callers():
    threads = set()

    def note(*_):
        threads.add(threading.get_ident())
        return 0.0

    scenario, measures = with_all_kinds_of_code(note), {"m": note}
    zoswarm.run(scenario, measures=measures)
    zoswarm.run(scenario, engine="batch")
    zoswarm.run(RING | {"objective": {"kind": "distance", "center": 0}}, measures=measures)
    zoswarm.sweep(scenario, 2, measures=measures)
    zoswarm.check(scenario)
    faulty = {"fault": {"kind": "link-failure", "probability": 0.1}, "reference": {"optimum": [0]}}
    zoswarm.stress(scenario | faulty, impact=True, trials=2)
    with zoswarm.Swarm(scenario, measures=measures) as swarm:
        swarm.step(2)
    assert threads == {threading.get_ident()}


@pytest.mark.parametrize("blocking", [False, True])
def test_the_callers_context_reaches_every_thread(blocking):
    variable, seen = contextvars.ContextVar("variable", default="lost"), set()

    def note(*_):
        seen.add(variable.get())
        return 0.0

    variable.set("kept")
    scenario = with_all_kinds_of_code(note, blocking=blocking)
    for way in WAYS:
        zoswarm.run(scenario, measures={"m": note}, **way)
    zoswarm.sweep(scenario, 2, threads=2)
    swarm = zoswarm.Swarm(scenario, engine="actors")
    assert seen == {"kept"}
    variable.set("changed")
    swarm.step()
    assert seen == {"kept", "changed"}


def test_a_function_may_start_a_run_of_its_own():
    def cost(x):
        return zoswarm.run(RING | {"objective": lambda y: float((y - x) @ (y - x))}).solution[0]

    assert len({zoswarm.run(RING | {"objective": cost, "rounds": 2}, **way).digest for way in WAYS}) == 1


def python(program):
    head = f"import os, signal, threading, time, numpy as np, zoswarm\nRING = {RING}\n"
    return subprocess.run(
        [sys.executable, "-W", "ignore", "-c", head + program], capture_output=True, text=True, timeout=120
    )


def test_a_function_has_the_stack_of_the_main_thread():
    # Comparing such lists takes about 4 MiB of the C stack.
    done = python(f"""
import sys
sys.setrecursionlimit(10**6)
a, b = [], []
for _ in range(25_000 if sys.version_info < (3, 12) else 500):
    a, b = [a], [b]
for blocking in (False, True):
    scenario = RING | {{"objective": {{"function": lambda x: float(a == b), "blocking": blocking}}}}
    for way in {WAYS}:
        zoswarm.run(scenario, **way)
    zoswarm.sweep(scenario, 2, threads=2)
""")
    assert done.returncode == 0, done.stderr


INTERRUPTED = """
is_stuck = threading.Event()
def cost(x, round):
    while round == 3 and hangs:
        is_stuck.set()
        time.sleep(0.001)
    return float(x @ x)
def press():
    is_stuck.wait()
    for _ in range(2):
        time.sleep(0.3)
        os.kill(os.getpid(), signal.SIGINT)
threading.Thread(target=press, daemon=True).start()
scenario = RING | {"objective": {"function": cost, "blocking": blocking}}
hangs = True
try:
    if way.pop("steps", False):
        with zoswarm.Swarm(scenario, out="out", **way) as swarm:
            swarm.step(5)
    zoswarm.run(scenario, out="out", **way)
except KeyboardInterrupt:
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    scenario["objective"]["function"] = lambda x, round: float(x @ x)
    print(zoswarm.run(scenario, out="out", resume=True).digest == zoswarm.run(scenario).digest)
"""


@pytest.mark.parametrize("blocking", [False, True])
@pytest.mark.parametrize("way", [{}, WAYS[3], {"engine": "actors", "steps": True}], ids=str)
def test_a_second_ctrl_c_leaves_a_hanging_function_and_frees_the_folder(blocking, way):
    done = python(f"blocking, way = {blocking}, {way}\n{INTERRUPTED}")
    assert (done.returncode, done.stdout, done.stderr) == (0, "True\n", "")


def test_a_second_ctrl_c_ends_a_program_that_hangs():
    done = python("""
def press():
    while not os.path.exists("asked"):
        time.sleep(0.01)
    for _ in range(2):
        time.sleep(0.3)
        os.kill(os.getpid(), signal.SIGINT)
threading.Thread(target=press, daemon=True).start()
command = ["sh", "-c", "read x; touch asked; sleep 1000"]
zoswarm.run(RING | {"objective": {"kind": "command", "command": command, "timeout": 1000}}, out="out")
""")
    assert done.stderr.endswith("KeyboardInterrupt\n")
    assert "was interrupted" in json.loads(Path("out/result.json").read_text())["failure"]


def test_a_first_ctrl_c_within_a_function_lets_the_round_end():
    done = python("""
def cost(x, agent, round, pressed=[]):
    if (agent, round) == (1, 3) and not pressed:
        pressed.append(signal.raise_signal(signal.SIGINT))
    return float(x @ x)
zoswarm.run(RING | {"objective": cost}, out="out")
""")
    result = json.loads(Path("out/result.json").read_text())
    assert done.stderr.endswith("KeyboardInterrupt\n") and (result["status"], result["rounds"]) == ("interrupted", 3)
