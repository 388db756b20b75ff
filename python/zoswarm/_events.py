"""The events of messages and links, as records of the loggers `zoswarm.message` and `zoswarm.link`."""

import logging

# By the events' target in Rust.
_LOGGERS = {f"zoswarm::{name}": logging.getLogger(f"zoswarm.{name}") for name in ("message", "link")}


def is_wanted(target: str) -> bool:
    return _LOGGERS[target].isEnabledFor(logging.DEBUG)


def log(target: str, event: str, round: int, sender: str, receiver: str) -> None:
    """The fields are attributes of the record too. Ids are quoted, so that none can pass for another line."""
    fields = {"event": event, "round": round, "from": sender, "to": receiver}
    _LOGGERS[target].debug("%s round=%d from=%r to=%r", event, round, sender, receiver, extra=fields)
