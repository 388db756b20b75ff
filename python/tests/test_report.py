"""The report in a real browser."""

import html
import json
import re
import shutil
import subprocess
from pathlib import Path

import networkx as nx
import pytest
import zoswarm

HOSTILE = "</script><img src=x onerror=alert(1)>"
BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])))


def in_browser(page, actions, width=1200):
    """What `actions`, the body of an async function, returns on a page that has drawn itself without error."""
    catcher = "<script>const errors = []; addEventListener('error', (event) => errors.push(event.message));</script>"
    probe = f"""<script>addEventListener('load', async () => {{
        const all = (selector) => [...document.querySelectorAll(selector)];
        const value = await (async () => {{ {actions} }})().catch((error) => errors.push(String(error)));
        const drawn = all('svg').map((svg) => svg.outerHTML).join();
        const overflow = document.documentElement.scrollWidth - innerWidth;
        const broken = /NaN|undefined|Infinity/.test(drawn);
        document.body.textContent = JSON.stringify({{ value, errors, overflow, broken }});
    }});</script>"""
    Path("page.html").write_text(page.replace("<head>", "<head>" + catcher, 1) + probe)
    options = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--user-data-dir=profile",
    ]
    options += ["--virtual-time-budget=5000", f"--window-size={width},900", "--dump-dom"]
    dom = subprocess.run(
        [BROWSER, *options, Path("page.html").resolve().as_uri()], capture_output=True, text=True, timeout=300
    )
    found = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom.stdout, re.DOTALL)[1]))
    assert not found["errors"] and not found["broken"] and found["overflow"] <= 0, found
    return found.get("value")


TITLES = "return all('figure h2').map((title) => title.textContent);"


@pytest.mark.parametrize("width", [500, 1200])
def test_a_traced_run_has_its_figures_and_they_respond(repository, width):
    page = zoswarm.run(repository / "scenarios/partition-heals.toml", out="out", trace=True).report()
    found = in_browser(
        page,
        """
        const slider = all('input[type=range]')[0];
        const dashed = () => slider.closest('figure').querySelector('svg > path[stroke-dasharray]');
        const failed = () => dashed().getAttribute('d').split('M').length - 1;
        const before = failed();
        slider.value = 0;
        slider.dispatchEvent(new Event('input'));
        all('g[cursor]')[3].dispatchEvent(new Event('click'));
        let saved;
        URL.createObjectURL = (file) => ((saved = file), '#');
        HTMLAnchorElement.prototype.click = () => {};
        all('button')[0].click();
        const svg = new DOMParser().parseFromString(await saved.text(), 'image/svg+xml').documentElement;
        const message = all('#messages td')[1].textContent;
        return [all('svg').length, before, failed(), message, svg.namespaceURI, svg.textContent];
        """,
        width,
    )
    assert found[:5] == [8, 2, 0, "to 3", "http://www.w3.org/2000/svg"]
    assert "distance from the optimum" in found[5] and "partition" in found[5]


def test_names_stay_text():
    objective = {"kind": "distance", "center": [0], "norm": "squared"}
    scenario = {
        "name": HOSTILE,
        "rounds": 300,
        "objective": objective,
        "network": nx.path_graph([HOSTILE, "<!--", "b"]),
    }
    scenario["constraint"] = {"kind": "ball", "radius": 1}
    pages = [
        zoswarm.run(scenario, out="out", trace=True),
        zoswarm.sweep(scenario | {"variant": [{"name": HOSTILE}]}, 2),
    ]
    for result in pages:
        images, text = in_browser(result.report(), "return [all('img').length, all('header p')[0].textContent];")
        assert images == 0 and text.startswith(HOSTILE)


@pytest.mark.filterwarnings("ignore::zoswarm.ConvergenceWarning")
@pytest.mark.parametrize(
    "changes",
    [
        {"agents": 1, "rounds": 2000},
        {"agents": 50_000, "rounds": 10},
        {"agents": 3, "rounds": 300_000},
        {"agents": 90, "rounds": 200, "network": {"kind": "mobile", "radius": 0.2, "directed": True}},
    ],
)
def test_extreme_runs_give_a_small_page_that_says_when_it_samples(repository, changes):
    page = zoswarm.run(repository / "scenarios/ring.toml", set=changes, engine="batch").report()
    assert len(page.encode()) < 5_000_000
    assert "sample" in in_browser(page, "return all('figcaption').map((caption) => caption.textContent).join();")


def test_a_sweep_has_bands_and_the_error_against_its_key(repository):
    page = zoswarm.sweep(
        repository / "scenarios/failing-links.toml", 4, vary={"fault.probability": [0, 0.9, 1]}
    ).report()
    titles = [
        "Error by round",
        "Error by messages",
        "Error by numbers sent",
        "R(k)",
        "Final error",
        "Joint connectivity",
    ]
    assert in_browser(page, TITLES) == titles
    assert in_browser(page, "return all('figure:first-of-type path[opacity]').length;") == 3


@pytest.mark.filterwarnings("ignore::zoswarm.ConvergenceWarning")
def test_measures_have_figures_and_a_sweeps_can_be_drawn_against_any_cost(repository):
    ring, measures = repository / "scenarios/ring.toml", {HOSTILE: lambda view: view.round - 3, "2": lambda view: 0}
    run = zoswarm.run(ring, set={"rounds": 50, "algorithm.rule": "event-triggered"}, measures=measures)
    assert in_browser(run.report(), TITLES)[1:3] == [HOSTILE, "2"]
    found = in_browser(
        zoswarm.sweep(ring, 3, set={"rounds": 50}, measures=measures).report(),
        """
        const figure = all('figure')[1];
        const against = figure.querySelector('select[aria-label=Against]');
        against.value = 'messages';
        against.dispatchEvent(new Event('change'));
        const choices = [...against.options].map((option) => option.value);
        return [choices, figure.querySelector('h2').textContent, all('img').length];
        """,
    )
    assert found == [["rounds", "samples", "messages", "numbers sent"], f"{HOSTILE} by messages", 0]


@pytest.mark.parametrize("example", ["dispatch", "charging"])
def test_a_run_under_shared_limits_shows_usage_prices_and_choices(repository, example):
    result = zoswarm.run(repository / f"scenarios/{example}.toml", set={"coupling.name": HOSTILE})
    choose = "all('select').forEach((menu) => { menu.selectedIndex = menu.length - 1; menu.onchange(); });"
    titles = in_browser(result.report(), choose + TITLES)
    assert titles[:3] == [f"Usage of {HOSTILE}", f"Price of {HOSTILE}", "Choices"]


def bars_of(title):
    """The left edge, as a share of the width, and the tooltip of each bar in the figure with this title."""
    return f"""
        const svg = document.querySelector('svg[aria-label="{title}"]');
        const bars = [...svg.querySelectorAll('rect:has(title)')];
        return bars.map((bar) => [bar.x.baseVal.value / svg.viewBox.baseVal.width, bar.textContent]);
        """


@pytest.mark.filterwarnings("ignore::zoswarm.ConvergenceWarning")
@pytest.mark.parametrize("agents", [5, 100, 10_000])
def test_the_timeline_covers_the_run_and_each_agent_has_a_bar(repository, agents):
    faults = [{"kind": "link-failure", "probability": 0.4}, {"kind": "crash", "agents": [3], "from": 5, "until": 24}]
    changes = {"agents": agents, "rounds": 600, "dimension": 1, "fault": faults}
    page = zoswarm.run(repository / "scenarios/ring.toml", set=changes, engine="batch").report()
    starts = [start for start, _ in in_browser(page, bars_of("Who is cut off when"))]
    assert sum(start > 0.8 for start in starts) > len(starts) / 10
    assert "agent 3: 20" in [words for _, words in in_browser(page, bars_of("Each agent"), 500)]


def test_the_impact_of_faults_has_its_figures(repository):
    found = zoswarm.stress(repository / "scenarios/partition-heals.toml", impact=True, trials=3)
    assert in_browser(found.report(), TITLES) == ["What each fault costs", "The error without each fault"]
