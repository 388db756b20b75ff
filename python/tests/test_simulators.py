import math
import signal
import subprocess
import sys

import numpy as np
import pytest
import zoswarm

TUNING = {
    "stop": {"evaluations": 400},
    "maximize": True,
    "parameter": [
        {"name": "rate", "lower": 1e-6, "upper": 0.1, "scale": "log"},
        {"name": "layers", "lower": 1, "upper": 40, "integer": True},
    ],
}


def score(x):
    return 5 - math.log10(x[0] / 1e-3) ** 2 - (x[1] - 12) ** 2 / 50


def test_parameters_and_samples_are_in_the_users_units():
    result = zoswarm.run(TUNING | {"objective": score}, samples=True)
    assert result.parameters == {"rate": pytest.approx(1e-3, rel=0.05), "layers": 12}
    samples = result.samples
    assert len(samples["value"]) == result.evaluations <= 400
    assert np.array_equal(samples["value"], [score(x) for x in zip(samples["rate"], samples["layers"], strict=True)])


def test_a_failure_carries_the_run_so_far_or_is_skipped():
    calls = []

    def tiring(x):
        calls.append(x)
        return math.nan if len(calls) == 41 else score(x)

    with pytest.raises(zoswarm.RunError) as raised:
        zoswarm.run(TUNING | {"objective": tiring})
    assert (raised.value.result.status, raised.value.result.rounds) == ("failed", 20)

    calls.clear()
    with pytest.warns(zoswarm.ConvergenceWarning, match="skipped"):
        result = zoswarm.run(TUNING | {"objective": {"function": tiring, "on_failure": "skip"}})
    assert result.parameters["layers"] == 12


def test_a_second_interrupt_leaves_a_hung_function():
    program = """
import time, zoswarm
def hang(x):
    print(flush=True)
    time.sleep(1000)
zoswarm.run({"objective": hang, "dimension": 1, "agents": 1, "rounds": 5})
"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.readline()
        for _ in range(60):
            child.send_signal(signal.SIGINT)
            try:
                child.wait(1)
                break
            except subprocess.TimeoutExpired:
                continue
        else:
            child.kill()
        assert b"KeyboardInterrupt" in child.stderr.read()
