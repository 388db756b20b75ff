"""Fields, measures and plots in Python."""

import pickle

import matplotlib
import numpy as np
import pandas as pd
import pytest
import zoswarm

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore::zoswarm.ConvergenceWarning")

CENTERS = np.array([[0.0, 5.0], [1.0, 1.0], [5.0, 0.0]])


class Counting(zoswarm.Rule):
    sends = ("y",)
    keeps_numbers = ("count",)

    def step(self, agent):
        agent["x"], agent["y"] = agent.mix("x"), agent["y"] + CENTERS[agent.index]
        agent["count"] += agent.index


SCENARIO = {
    "rounds": 20,
    "objective": {"kind": "distance", "norm": "squared", "center": {"each": CENTERS}},
    "constraint": {"kind": "box", "lower": -10, "upper": 10},
    "network": "path",
    "algorithm": {"rule": Counting()},
}
MEASURES = {"spread": lambda view: view.states.std(axis=0).sum(), "-count": lambda view: view.fields["count"].sum()}


def test_fields_and_measures_appear_in_a_result_its_files_and_a_swarm():
    result = zoswarm.run(SCENARIO, measures=MEASURES, out="out")
    assert np.array_equal(result.fields["y"], 20 * CENTERS) and result.fields["count"].tolist() == [0, 20, 40]
    assert np.array_equal(result.metrics["-count"], 3 * result.metrics["round"])
    assert result.metrics["spread"][-1] == result["measures"]["spread"] == result.states.std(axis=0).sum()
    assert np.allclose(pd.read_csv("out/metrics.csv")["spread"], result.metrics["spread"])
    assert pd.read_json("out/result.json", typ="series")["agents"][1]["fields"] == result["agents"][1]["fields"]
    assert pickle.loads(pickle.dumps(result)).fields.keys() == {"y", "count"}

    with zoswarm.Swarm(SCENARIO, measures=MEASURES) as swarm:
        swarm.step(3)
        assert np.array_equal(swarm.fields["y"], 3 * CENTERS) and not swarm.fields["y"].flags.writeable
    assert swarm.finish().metrics["-count"].tolist() == [0, 3, 6, 9] and swarm.fields["count"][1] == 3


def test_a_measure_cannot_change_the_run_or_another_measure():
    def meddle(view):
        view.states[:] = view.fields["count"][:] = 7
        return 0

    result, plain = (zoswarm.run(SCENARIO, measures=measures) for measures in ({"meddle": meddle} | MEASURES, MEASURES))
    assert result.digest == plain.digest and result["measures"] == {"meddle": 0} | plain["measures"]


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda view: 1 / 0, "ZeroDivisionError"),
        (lambda view: view.fields["z"], "KeyError: 'z'"),
        (lambda view: view.states[0], "must return one number"),
        (lambda view: None, "must return one number, not None"),
    ],
)
def test_a_measure_that_raises_ends_the_run_and_the_run_so_far_is_kept(mistake, words):
    measures = {"bad": lambda view: mistake(view) if view.round == 7 else 1}
    with pytest.raises(zoswarm.RunError, match=f"the measure `bad` failed in round 7: .*{words}") as raised:
        zoswarm.run(SCENARIO, measures=measures)
    assert raised.value.__cause__ is not None and raised.value.result.metrics["bad"][:7].tolist() == [1] * 7
    with pytest.raises(zoswarm.RunError, match="`bad` failed in round 7"):
        zoswarm.Swarm(SCENARIO, measures=measures).step(10)
    with pytest.raises(zoswarm.RunError, match="`bad` failed in round 7"):
        zoswarm.sweep(SCENARIO, 2, measures=measures)


@pytest.mark.parametrize("measures", [[len], {"a": 3}, {1: len}, {"": len}, {"error": len}])
def test_measures_that_make_no_sense_are_refused(measures):
    with pytest.raises(zoswarm.ScenarioError, match="measure"):
        zoswarm.run(SCENARIO, measures=measures)


def test_a_sweep_has_measures_in_its_tables_and_plots_them_against_any_cost():
    options = {"vary": {"network": ["path", "ring"]}, "measures": MEASURES, "out": "out"}
    zoswarm.sweep(SCENARIO, 2, **options)
    sweep = zoswarm.sweep(SCENARIO, 5, resume=True, **options)
    trials, curves = pd.DataFrame(sweep.trials), pd.DataFrame(sweep.curves)
    assert np.allclose([row["spread"] for row in sweep.summary], trials.groupby("variant")["spread"].mean())
    assert (trials["-count"] == 60).all() and (curves["-count_high"] == 3 * curves["round"]).all()

    axes = sweep.plot("messages", "-count")
    path, ring = axes.get_lines()
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["path", "ring"]
    assert np.array_equal(3 * path.get_xdata(), 4 * path.get_ydata()) and ring.get_xdata()[-1] == 120
    assert len(axes.collections) == 2 and (axes.get_xlabel(), axes.get_ylabel()) == ("Messages sent", "-count")
    sweep.plot("numbers").figure.savefig("plot.pdf")
    with pytest.raises(zoswarm.ScenarioError, match="error, squared_error, spread, -count"):
        sweep.plot(y="gap")


def test_a_sweep_of_functions_ranks_by_their_objective():
    scenario = SCENARIO | {
        "agents": 3,
        "dimension": 2,
        "algorithm": {},
        "objective": lambda x, i: sum((x - CENTERS[i]) ** 2),
    }
    steps = {"frozen": {"scale": 1e-9, "exponent": 0}, "tuned": "auto"}
    sweep = zoswarm.sweep(scenario, 30, set={"rounds": 200}, vary={"algorithm.step": steps})
    frozen, tuned = sweep.summary
    assert tuned["measure"] == "objective" and tuned["error"] == pytest.approx(28, abs=1e-3) and frozen["error"] > 40
    assert "The best mean objective is that of tuned" in repr(sweep)
