"""The events of messages and links, in `logging`."""

import logging
from collections import Counter

import pytest
import zoswarm

pytestmark = pytest.mark.filterwarnings("ignore::zoswarm.ConvergenceWarning")

SCENARIO = {
    "rounds": 30,
    "network": "ring",
    "objective": {"kind": "distance", "center": {"each": [1, 2, 3, 7]}},
    "fault": [
        {"kind": "message-loss", "probability": 0.3},
        {"kind": "delay", "rounds": [0, 2]},
        {"kind": "cut", "links": [[1, 2]], "from": 10, "until": 19},
    ],
}


def flows(caplog, logger):
    records = [record for record in caplog.records if record.name == logger]
    assert all(record.levelno == logging.DEBUG for record in records)
    return [(record.round, record.event, getattr(record, "from"), record.to) for record in records]


@pytest.mark.parametrize("engine", ["actors", "batch"])
def test_each_message_is_logged_as_the_trace_has_it(caplog, engine):
    quiet = zoswarm.run(SCENARIO)
    assert not flows(caplog, "zoswarm.message")
    with caplog.at_level(logging.DEBUG, "zoswarm.message"):
        result = zoswarm.run(SCENARIO, engine=engine, threads=2, out="out", trace=True)
    assert result.digest == quiet.digest and not flows(caplog, "zoswarm.link")

    logged = flows(caplog, "zoswarm.message")
    counts = Counter(event for _, event, *_ in logged)
    assert all(counts[fate] == result.messages[fate] > 0 for fate in ("sent", "delivered", "lost"))
    traced = [(it["round"], it.get("fate"), it.get("from"), it.get("to")) for it in zoswarm.read_trace(result)]
    for fate in ("lost", "delayed"):
        assert sorted(it for it in logged if it[1] == fate) == sorted(it for it in traced if it[1] == fate)


def test_a_swarm_logs_to_what_was_enabled_when_it_started(caplog):
    quiet = zoswarm.Swarm(SCENARIO)
    with caplog.at_level(logging.DEBUG, "zoswarm.link"):
        quiet.step(30)
        assert not caplog.records
        zoswarm.Swarm(SCENARIO).step(30)
    later = [flow for flow in flows(caplog, "zoswarm.link") if flow[0] > 1 and flow[2] == "1"]
    assert later == [(10, "closed", "1", "2"), (20, "opened", "1", "2")]
    assert caplog.messages[-1] == "opened round=20 from='2' to='1'"


def test_what_logging_raises_stops_the_run(caplog):
    def refuse(record):
        raise LookupError("no more")

    logger = logging.getLogger("zoswarm.message")
    logger.addFilter(refuse)
    try:
        with caplog.at_level(logging.DEBUG, logger.name):
            with pytest.raises(LookupError) as raised:
                zoswarm.run(SCENARIO | {"rounds": 100_000})
            assert raised.value.result.status == "interrupted"
            with pytest.raises(LookupError):
                zoswarm.Swarm(SCENARIO).step()
    finally:
        logger.removeFilter(refuse)
