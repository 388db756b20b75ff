"""The commands and examples of the docs work.

Each page's `sh` and `python` blocks run in order in one empty folder. A `toml` block is a whole scenario, and is
saved under the name in its first comment. A `rust` block is part of one of the crate's examples.
`bash` blocks install, build or test the project itself, so CI is their test.
"""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, f"{command[-1]}\n{done.stdout}\n{done.stderr}"
    return done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run_and_its_links_lead_somewhere(page):
    text, printed = page.read_text(), ""
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "toml":
            name = re.match(r"# (\S+\.toml)", block)[1]
            Path(name).write_text(block)
            run("zoswarm", "run", "--json", name)
        elif language == "sh":
            printed = run("bash", "-euo", "pipefail", "-c", block)
        elif language == "python":
            run(sys.executable, "-c", block)
        elif language == "text":
            assert all(line in printed for line in block.splitlines()), printed
        elif language == "rust":
            assert any(block in example.read_text() for example in ROOT.glob("crates/zoswarm/examples/*.rs"))
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_scenario_reference_has_every_key_and_every_registered_choice(command):
    reference, schema = (ROOT / "docs/scenarios.md").read_text(), command("schema")
    keys = set(re.findall(r'"([\w-]+)": \{\s*"description"', schema))
    choices = set(re.findall(r'"([\w-]+)"', "".join(re.findall(r'"enum": \[([^]]*)\],\s*"enumDescriptions"', schema))))
    assert len(keys) > 60 and {"descent", "push-sum", "burst", "simplex"} < choices
    assert not [name for name in keys | choices if not re.search(rf'[`.{{ "]{name}[` "]', reference)]
