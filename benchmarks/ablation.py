"""Turns each mechanism of self-tuning off in turn, over the generated family.

The product has no switches for this. They are written into a copy of its source, which is built once.
"""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from family import draw
from solving import ROOT, SOLVED, gap_of, worst_tenth

# The constants were chosen on seeds below 1,000. Problems with more work than this are left out, to save time.
SEEDS = range(3000, 3250)
MOST_WORK = 2_500_000
COPY = ROOT / "target/ablation"
GAINS = "rule/descent/gains"

# Each of these mechanisms is off if its constants have these values.
NEUTRAL_CONSTANTS: dict[str, dict[str, float]] = {
    "steering the step": {"steering": 0},
    "less growth on arrival": {"slowing_exponent": 0},
    "cooling": {"cooling_share": 1e-9},
    "growing epochs": {"epochs_in_past": 1e4},
    "limits on outliers": {"outlier": 1e9},
    "least divisor": {"least_divisor": 0},
    "correction": {"corrections_in_mixing": 0, "directed_corrections_in_mixing": 0},
    "slower correction on a slow graph": {"corrections_in_mixing": np.inf, "directed_corrections_in_mixing": np.inf},
    "limit on the walls' push": {"walls_limit": 1e9},
    "control variate": {"control_rate": 0},
    "metric from innovations": {"innovation_rate": 0},
    "metric from drift": {"drift_rate": 0, "diagonal_drift_rate": 0},
    "metric from walls": {"walls_weight": 0},
    "slowing the metric": {"rounds_for_entry": np.inf},
    "no metric from noise": {"drowned": np.inf},
}
# Each of these is off if, in a file of the core, an expression is replaced by another.
NEUTRAL_EXPRESSIONS: dict[str, tuple[str, str, str]] = {
    "limit by the path": (f"{GAINS}/step_length.rs", "by_epoch.min(by_path)", "by_epoch"),
    "allowing for few dimensions": (f"{GAINS}/drift.rs", "dimension / (dimension + 2.0)", "1.0"),
    "shrinking a refuted control variate": (f"{GAINS}/adaptive.rs", "agent.oracle.state.was_mean_refuted", "false"),
    "shorter first step": (f"{GAINS}/safeguards.rs", "(distance / step_length.length(&agent.record))", "1.0_f64"),
    "small stretches, sent enlarged": (f"{GAINS}/learned_metric.rs", "setup.briefing.agents as f64", "1.0"),
    "ignoring stale fields": (f"{GAINS}/freshness.rs", "phase.last_end as f64", "f64::MIN"),
    "allowing for late messages": (f"{GAINS}/freshness.rs", "1.0 + record[self.lag]", "1.0"),
    "longer steps when pulled": (f"{GAINS}/step_length.rs", "distance / phase.epoch_len.sqrt()", "0.0"),
}
SWITCHES = """
fn constant(name: &str, default: f64) -> f64 {
    std::env::var(format!("TUNING_{name}")).map_or(default, |text| text.parse().unwrap())
}
pub(crate) static OFF: std::sync::LazyLock<String> =
    std::sync::LazyLock::new(|| std::env::var("TUNING_OFF").unwrap_or_default());
"""


def with_switches(tuning: str) -> str:
    """The text of `tuning.rs`, changed to read each constant from the environment."""
    head, values = tuning.split("const TUNING: Tuning = Tuning {")
    values = re.sub(r"(\w+): (.+),", r'\1: constant("\1", \2),', values).replace("};", "});")
    return f"{head}static TUNING: std::sync::LazyLock<Tuning> = std::sync::LazyLock::new(|| Tuning {{{values}{SWITCHES}"


def build() -> str:
    source = COPY / "source"
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "target", "runs"))
    core = source / "crates/zoswarm-core/src"
    (core / "tuning.rs").write_text(with_switches((core / "tuning.rs").read_text()))
    for name, (file, expression, neutral) in NEUTRAL_EXPRESSIONS.items():
        before, after = (core / file).read_text().split(expression)
        switch = f'(if *crate::tuning::OFF == "{name}" {{ {neutral} }} else {{ {expression} }})'
        (core / file).write_text(before + switch + after)
    command = ["cargo", "build", "--release", "--locked", "--bin=zoswarm", f"--target-dir={COPY}"]
    subprocess.run(command, cwd=source, check=True)
    return str(COPY / "release/zoswarm")


def ablation() -> Iterator[list[str]]:
    program = build()
    problems = [it for it in map(draw, SEEDS) if it.agents * it.rounds * it.dimension <= MOST_WORK]
    settings: dict[str, dict[str, str]] = {"nothing": {}}
    for name, constants in NEUTRAL_CONSTANTS.items():
        settings[name] = {f"TUNING_{constant}": str(value) for constant, value in constants.items()}
    settings |= {name: {"TUNING_OFF": name} for name in NEUTRAL_EXPRESSIONS}

    yield ["turned off", f"solved of {len(problems)}", "worst tenth", "ten times worse", "ten times better"]
    complete = None
    for name, environment in settings.items():
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            gaps = np.array(list(pool.map(partial(gap_of, program=program, environment=environment), problems)))
        # Differences far below the mark of a solved problem do not count.
        counted = np.maximum(gaps, SOLVED / 100)
        complete = counted if complete is None else complete
        changes = ((counted > 10 * complete).sum(), (counted < complete / 10).sum())
        yield [name, str((gaps < SOLVED).sum()), f"{worst_tenth(gaps):.1g}", *map(str, changes)]
