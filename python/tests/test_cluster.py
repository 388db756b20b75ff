"""Python functions and rules on a cluster, over a real NATS server on loopback."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import zoswarm

pytestmark = pytest.mark.filterwarnings("ignore::zoswarm.ConvergenceWarning")

RING = {"agents": 5, "dimension": 2, "rounds": 40, "network": "ring", "constraint": {"kind": "ball", "radius": 9}}


@pytest.fixture
def meeting():
    command = ["nats-server", "--addr", "127.0.0.1", "--port", "-1", "--auth", "secret"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        address = next(found[1] for line in server.stderr if (found := re.search(r"client connections on (\S+)", line)))
        yield {"nats": address, "run": "r", "workers": 2, "patience": 20, "login": {"token": "secret"}}
        server.kill()


def cost(x, agent, rng):
    return np.abs(x - agent).sum() + 0.1 * rng.normal()


class Descent(zoswarm.Rule):
    keeps = ("last",)

    def step(self, agent):
        agent["last"] = agent.gradient(agent["x"])
        agent["x"] = agent.project(agent.mix("x") - 0.1 * agent["last"])


@pytest.mark.parametrize(
    "changes",
    [
        {"objective": cost},
        {"objective": {"function": cost, "blocking": True}, "fault": {"kind": "message-loss", "probability": 0.2}},
        {
            "objective": {"data": np.random.default_rng(0).normal(size=(99, 3)), "loss": "squared"},
            "algorithm": {"rule": Descent()},
        },
    ],
)
def test_a_cluster_gives_the_run_of_one_process(meeting, changes):
    options = {"seed": 7, "measures": {"first": lambda view: view.states[0, 0]}}
    with ThreadPoolExecutor() as pool:
        workers = [pool.submit(zoswarm.worker, RING | changes, index=index, **meeting) for index in range(2)]
        spread = zoswarm.run(RING | changes, engine="cluster", **options, **meeting)
        assert [worker.result() for worker in workers] == [None, None]
    local = zoswarm.run(RING | changes, **options)
    assert (spread["engine"], spread.digest) == ("cluster", local.digest)
    np.testing.assert_equal([spread.metrics, spread.fields], [local.metrics, local.fields])


def test_an_exception_is_raised_where_it_arose_and_named_everywhere(meeting):
    scenario = RING | {"objective": lambda x, agent, round: 1 / ((agent, round) != (4, 9))}
    with ThreadPoolExecutor() as pool:
        workers = [pool.submit(zoswarm.worker, scenario, index=index, **meeting) for index in range(2)]
        with pytest.raises(zoswarm.RunError, match=r"(?s)agent 5.*ZeroDivisionError") as raised:
            zoswarm.run(scenario, engine="cluster", **meeting)
        assert [type(worker.exception()) for worker in workers] == [zoswarm.RunError, ZeroDivisionError]
    assert raised.value.result.rounds == 8


def test_ctrl_c_ends_a_worker_that_waits(meeting):
    program = f"""
import os, signal, threading, zoswarm
threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
zoswarm.worker({RING} | {{"objective": sum}}, index=0, **{meeting | {"patience": 1000}})
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)
    assert done.stderr.endswith("KeyboardInterrupt\n")


def test_a_second_ctrl_c_frees_a_coordinator_whose_worker_hangs(meeting):
    program = f"""
import os, signal, threading, time, zoswarm
def cost(x, round):
    for _ in range(2 * (round == 3)):
        time.sleep(0.3)
        os.kill(os.getpid(), signal.SIGINT)
    time.sleep(1000 * (round == 3))
    return 0
scenario, meeting = {RING} | {{"objective": cost}}, {meeting | {"workers": 1}}
threading.Thread(target=lambda: zoswarm.worker(scenario, index=0, **meeting), daemon=True).start()
zoswarm.run(scenario, engine="cluster", out="out", **meeting)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)
    assert done.stderr.endswith("KeyboardInterrupt\n") and '"interrupted"' in Path("out/result.json").read_text()


def test_options_that_are_missing_or_misplaced_are_refused():
    scenario, where = RING | {"objective": cost}, {"nats": "127.0.0.1:1", "run": "r", "workers": 2}
    for call, cause in [
        (lambda: zoswarm.run(scenario, engine="cluster", nats="127.0.0.1:1"), "`workers`"),
        (lambda: zoswarm.run(scenario, **where), "only with"),
        (lambda: zoswarm.Swarm(scenario, engine="cluster"), "for `run`"),
        (lambda: zoswarm.worker(scenario, index=2, **where), "from 0 to 1"),
        (lambda: zoswarm.worker(scenario, index=0, login={"pass": "x"}, **where), "'pass'"),
    ]:
        with pytest.raises(zoswarm.ScenarioError, match=cause):
            call()
