"""Data that is handed over as arrays and frames, against the same data in a file."""

import csv

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import zoswarm

pytestmark = pytest.mark.filterwarnings("ignore::zoswarm.ConvergenceWarning")

ROWS = 20_000
RING = {"agents": 4, "rounds": 3, "network": "ring", "reference": {"compute": False}}
random = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "a": random.normal(size=ROWS),
        "b": random.integers(-3, 3, ROWS),
        "c": random.random(ROWS) < 0.5,
        "d": random.normal(size=ROWS).astype("float32").astype(float),
        "site": np.repeat(["north", "south, far", "east", "west"], ROWS // 4),
        "serial": 2**60 + random.integers(0, 4, ROWS),
        "kind": random.choice(["cat", "dog"], ROWS),
        "rare": np.arange(ROWS) == 12_345,
    }
)
FEATURES = FRAME[["a", "b", "d"]].to_numpy()


def outcome(objective):
    result = zoswarm.run(RING | {"objective": {"kind": "data"} | objective})
    return result.digest, result.objective


@pytest.mark.parametrize(
    "keys",
    [
        {"loss": "squared", "target": "d", "columns": ["c", "a", "b"], "intercept": True, "standardize": True},
        {"loss": "hinge", "target": "kind", "columns": ["a"], "split": {"column": "site"}},
        {"loss": "logistic", "target": "rare", "columns": ["a", "d"], "split": {"column": "serial"}},
        {"loss": "hinge", "target": "b", "positive": "2", "columns": ["a"], "split": "sorted"},
    ],
    ids=str,
)
def test_a_frame_gives_the_run_that_its_file_does(keys):
    FRAME.to_csv("frame.csv", index=False)
    others = FRAME.astype({"kind": "category", "b": "Int64", "d": "float32", "a": object})
    assert outcome({"data": FRAME} | keys) == outcome({"data": others} | keys) == outcome({"file": "frame.csv"} | keys)


def test_every_layout_of_an_array_gives_one_run():
    targets = FRAME.a.to_numpy() ** 2
    whole = np.column_stack([FEATURES, targets])
    np.savetxt("whole.csv", whole, delimiter=",")
    records = np.zeros(ROWS, [("flag", "i1"), ("row", "f8", 4)])
    records["row"] = whole
    forms = [
        whole,
        np.asfortranarray(whole),
        whole.astype(">f8"),
        records["row"],
        whole[::-1].copy()[::-1],
        whole.tolist(),
    ]
    forms += [(FEATURES, targets), (scipy.sparse.coo_matrix(FEATURES), list(targets)), whole.astype(str)]
    assert {outcome({"data": form, "loss": "squared"}) for form in forms} == {
        outcome({"file": "whole.csv", "loss": "squared"})
    }


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [("a", np.nan, "no value|finite"), ("a", np.inf, "finite"), ("kind", "owl", "third class")],
)
def test_a_bad_cell_is_named_by_its_line(column, value, cause):
    frame = FRAME.copy()
    frame.loc[15_000, column] = value
    with pytest.raises(zoswarm.ScenarioError, match=f"(?s)({cause}).*<data 1>:15002:"):
        outcome({"data": frame, "loss": "hinge", "target": "kind", "columns": ["a"]})


def test_a_run_resumes_with_the_same_array_only_even_if_it_knew_that_by_its_text():
    def run(objective, **options):
        return zoswarm.run(RING | {"objective": [objective | {"loss": "squared"}]}, **options)

    # Checkpoints of formats 1 and 2 hold the hash of this text, as a run on such a file still does.
    pd.DataFrame(FEATURES, columns=["x1", "x2", "x3"]).to_csv("<data 1>", index=False, quoting=csv.QUOTE_NONNUMERIC)
    as_text = {"kind": "data", "file": "<data 1>", "format": "table", "header": True, "delimiter": ",", "decimal": "."}
    changed = FEATURES.copy()
    changed[9000, 0] += 1
    for folder, first in [("old", as_text | {"comments": False}), ("new", {"data": FEATURES})]:
        digest = run(first, out=folder).digest
        assert run({"data": FEATURES}, out=folder, resume=True).digest == digest
        with pytest.raises(zoswarm.ScenarioError, match="has changed"):
            run({"data": changed}, out=folder, resume=True)


def test_a_rule_may_assign_an_array_of_any_strides():
    records = np.array([(0, 1.0), (0, 2.0)], [("flag", "i4"), ("value", "f8")])
    unaligned = np.frombuffer(b"\0" + np.array([1.0, 2.0]).tobytes(), offset=1)
    forms = [records["value"], unaligned, np.array([2.0, 1.0])[::-1], np.array([1, 2], ">f8"), np.array([1, 2], "i1")]

    class Assign(zoswarm.Rule):
        def step(self, agent):
            agent["x"] = agent.project(forms[agent.index])

    scenario = RING | {
        "agents": 5,
        "objective": {"kind": "distance", "center": [0, 0]},
        "algorithm": {"rule": Assign()},
    }
    assert zoswarm.run(scenario).states.tolist() == [[1, 2]] * 5


def test_a_masked_value_is_missing_wherever_it_comes():
    masked = np.ma.array(FEATURES, mask=np.arange(FEATURES.size) == 3 * 50)
    for data in [masked, (FEATURES, masked[:, 0])]:
        with pytest.raises(zoswarm.ScenarioError, match="<data 1>:52:"):
            outcome({"data": data, "loss": "squared"})

    line = {
        "agents": 1,
        "dimension": 1,
        "rounds": 300,
        "constraint": {"kind": "ball", "radius": 9},
        "start": {"point": 5},
    }
    for vectorized in (False, True):
        objective = {"function": lambda x: x - 2 * np.ma.log(x) + 5, "vectorized": vectorized, "on_failure": "skip"}
        assert zoswarm.run(line | {"objective": objective}, engine="batch").solution == pytest.approx([2], abs=0.01)

    class Assign(zoswarm.Rule):
        def step(self, agent):
            agent["x"] = np.ma.array([1.0], mask=True)

    with pytest.raises(zoswarm.RunError, match="NaN"):
        zoswarm.run(line | {"objective": sum, "algorithm": {"rule": Assign()}})
