"""docker-compose.yml runs a scenario and exits, also when a container drops off the network for a while."""

import json
import os
import subprocess
import time
from pathlib import Path

import pytest
import stand_ins

ROOT = Path(__file__).parents[2]
PROJECT = f"zoswarmtest{os.getpid()}"


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, cwd=ROOT, **options).stdout


@pytest.fixture
def zoswarm():
    built = output("cargo", "build", "--locked", "--bin", "zoswarm", "--message-format=json")
    return next(filter(None, (json.loads(line).get("executable") for line in built.splitlines())))


@pytest.fixture
def compose(tmp_path, zoswarm):
    has_plugin = subprocess.run(["docker", "compose", "version"], capture_output=True).returncode == 0
    command = [*(["docker", "compose"] if has_plugin else ["docker-compose"]), "--project-name", PROJECT]
    images = stand_ins.make_all(PROJECT, tmp_path, zoswarm)
    environment = (
        os.environ | images | {"SCENARIOS": str(tmp_path), "SCENARIO": "s.toml", "RUNS": str(tmp_path / "runs")}
    )
    environment["NATS_TOKEN"] = 'it\'s "odd" \\ too'
    yield command, environment
    subprocess.run([*command, "down", "--rmi", "local", "--timeout", "1"], env=environment, cwd=ROOT)
    subprocess.run(["docker", "rmi", "--force", *images.values()], capture_output=True)


def wait_for(words, log, process):
    deadline = time.monotonic() + 300
    while words not in log.read_text():
        assert process.poll() is None and time.monotonic() < deadline, log.read_text()
        time.sleep(0.05)


def test_a_disconnected_worker_rejoins_and_everything_exits(tmp_path, zoswarm, compose):
    command, environment = compose
    scenario, log = tmp_path / "s.toml", tmp_path / "compose.log"
    scenario.write_text((ROOT / "scenarios/lossy-radio.toml").read_text().replace("rounds = 5000", "rounds = 20000"))
    with log.open("w") as out:
        up = subprocess.Popen(
            [*command, "up"], env=environment | {"PYTHONUNBUFFERED": "1"}, cwd=ROOT, stdout=out, stderr=out
        )
    try:
        wait_for("worker 1 joined the run", log, up)
        worker = output(*command, "ps", "-q", "worker-1", env=environment).strip()
        output("docker", "network", "disconnect", f"{PROJECT}_default", worker)
        wait_for("going back to round", log, up)
        output("docker", "network", "connect", f"{PROJECT}_default", worker)
        assert up.wait(timeout=600) == 0
    finally:
        up.kill()
    assert log.read_text().count("exited with code 0") == 5, log.read_text()
    result = json.loads((tmp_path / "runs/s-1/result.json").read_text())
    assert (result["engine"], result["digest"]) == (
        "cluster",
        json.loads(output(zoswarm, "run", scenario, "--json"))["digest"],
    )
