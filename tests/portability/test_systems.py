"""The builds that `scripts/portability` makes give this machine's bits, and handle programs, locks and Ctrl-C."""

import json
import os
import signal
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BUILDS = ROOT / "target/portability"
# The others run a program of this machine.
SCENARIOS = [path for path in sorted(ROOT.glob("scenarios/*.toml")) if "oracle" not in path.name]
RING = "agents = 4\ndimension = 2\nnetwork = 'ring'\nconstraint = { kind = 'box', lower = -3, upper = 3 }\n"
DISTANCE = RING + "objective = { kind = 'distance', center.uniform = [-1, 1] }\nrounds = 200\n"


@dataclass
class System:
    command: list
    compiler: str
    oracle: str

    def start(self, *arguments):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen([*self.command, *arguments], encoding="utf-8", **pipes)

    def run(self, *arguments, status=0):
        process = self.start(*arguments)
        stdout, stderr = process.communicate(timeout=600)
        assert process.returncode == status, stderr
        return stdout if status == 0 else stderr

    def json(self, *arguments):
        return json.loads(self.run(*arguments, "--json"))

    def write_oracle(self, mode="", keys="retries = 0"):
        subprocess.run([self.compiler, Path(__file__).with_name("oracle.c"), "-o", self.oracle], check=True)
        objective = f"objective = {{ kind = 'command', command = ['./{self.oracle}', '{mode}'], {keys} }}"
        Path("s.toml").write_text(f"{RING}rounds = 10\n{objective}\n")


HERE = System([ROOT / "target/release/zoswarm"], "cc", "oracle")
OTHERS = {
    "windows": System(
        ["wine", BUILDS / "x86_64-pc-windows-gnu/release/zoswarm.exe"], "x86_64-w64-mingw32-gcc", "oracle.exe"
    ),
    "arm": System(
        ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", BUILDS / "aarch64-unknown-linux-gnu/release/zoswarm"],
        "cc",
        "oracle",
    ),
}


@pytest.fixture(scope="session", params=OTHERS)
def system(request):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if request.param != "windows":
        yield OTHERS[request.param]
        return
    # Wine's own services would otherwise start with the first test, and hold its pipes open.
    os.environ.update(WINEPREFIX=str(BUILDS / "wine"), WINEDEBUG="-all")
    (BUILDS / "wine").mkdir(exist_ok=True)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.run(["wineserver", "--persistent"], **quiet)
    subprocess.run(["wine", "wineboot"], check=True, **quiet)
    library = BUILDS / "wine/drive_c/windows/system32/bcryptprimitives.dll"
    if not library.exists():
        source = Path(__file__).with_name("random.c")
        subprocess.run([OTHERS["windows"].compiler, "-shared", source, "-ladvapi32", "-o", library], check=True)
    yield OTHERS["windows"]
    subprocess.run(["wineserver", "--kill"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text(DISTANCE)


def wait_for(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def oracles_have_ended():
    size = Path("alive").stat().st_size
    time.sleep(1)
    return Path("alive").stat().st_size == size


def test_the_main_job_writes_its_results(system):
    scenario = os.path.relpath(ROOT / "scenarios/paper.toml")
    assert "Completed" in system.run("run", scenario)
    [folder] = Path("runs").iterdir()
    assert json.loads((folder / "result.json").read_text())["digest"] == HERE.json("run", scenario)["digest"]
    HERE.run("run", scenario, "--out", "here")
    assert sorted(os.listdir(folder)) == sorted(os.listdir("here"))


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda path: path.stem.replace("-", "_"))
def test_each_example_has_the_same_digest(system, scenario):
    system.run("init", scenario.stem)
    arguments = ["run", scenario.name, "--rounds", "300"]
    assert system.json(*arguments)["digest"] == HERE.json(*arguments)["digest"]


def test_a_traced_run_is_resumed_and_read_on_either_system(system):
    Path("s.toml").write_text(DISTANCE + "algorithm.step = { scale = 0.1, exponent = 0.7 }\n")
    expected = HERE.json("run", "s.toml", "--rounds", "400", "--trace", "--out", "whole")["digest"]
    system.run("run", "s.toml", "--trace", "--out", "größer 1")
    assert system.json("resume", "größer 1", "--rounds", "400")["digest"] == expected
    assert system.run("trace", "größer 1") == HERE.run("trace", "größer 1") == HERE.run("trace", "whole")
    system.run("report", "größer 1")


def test_check_sweep_and_stress_agree(system):
    assert system.json("check", "s.toml") == HERE.json("check", "s.toml")
    assert system.run("stress", "s.toml", "--out", "cuts").count("\n") > 2
    for runner, out in [(system, "there"), (HERE, "here")]:
        runner.run("sweep", "s.toml", "--trials", "4", "--out", out)
    assert Path("there/curves.csv").read_text() == Path("here/curves.csv").read_text()


def test_a_folder_is_locked_until_ctrl_c_stops_its_run(system):
    running = system.start("run", "s.toml", "--rounds", "1000000000", "--out", "out")
    try:
        wait_for(Path("out/scenario.toml").exists)
        assert "is in use" in system.run("resume", "out", status=2)
        running.send_signal(signal.SIGINT)
        assert "zoswarm resume out" in running.communicate(timeout=60)[1]
        assert running.returncode == 130
    finally:
        running.kill()
    system.run("report", "out")


def test_a_run_that_does_not_fit_is_refused(system):
    delay = "fault={kind='delay',rounds=500000}"
    changes = ["--set", "agents=100000", "--set", delay, "--rounds", "1000000"]
    assert "GiB of memory" in system.run("run", "s.toml", *changes, status=2)


@pytest.mark.parametrize("keys", ["persistent = true", "persistent = false"])
def test_a_program_gives_the_same_answers(system, keys):
    HERE.write_oracle(keys=keys)
    expected = HERE.json("run", "s.toml")["digest"]
    system.write_oracle(keys=keys)
    assert system.json("run", "s.toml")["digest"] == expected


@pytest.mark.parametrize(("mode", "words"), [("fail", ["status 7", "the licence has expired"]), ("flood", ["flooded"])])
def test_a_program_that_fails_is_explained(system, mode, words):
    system.write_oracle(mode)
    stderr = system.run("run", "s.toml", status=1)
    assert all(word in stderr for word in words), stderr


def test_a_program_that_hangs_is_ended_with_its_children(system):
    system.write_oracle("start-child", "retries = 0, timeout = 5")
    assert "timeout" in system.run("run", "s.toml", status=1)
    assert oracles_have_ended()


def test_no_program_outlives_a_run_that_is_killed(system):
    system.write_oracle("start-child")
    running = system.start("run", "s.toml")
    try:
        wait_for(Path("alive").exists)
    finally:
        running.kill()
    wait_for(oracles_have_ended)
