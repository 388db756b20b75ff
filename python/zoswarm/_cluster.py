"""Where the processes of a cluster meet, and `worker`, which is one of them."""

import os
from collections.abc import Mapping
from typing import Any

from . import _native
from ._native import ScenarioError
from ._options import Options
from ._scenario import Source, load

Login = Mapping[str, Any]

PATIENCE = 60
_LONGEST_PATIENCE = 10_000_000
_MOST_WORKERS = 10_000
_FROM_ENVIRONMENT = ("token", "user", "password", "creds", "nkey", "ca")
_LOGIN_KEYS = (*_FROM_ENVIRONMENT, "cert", "key", "tls_first")


def meeting(
    nats: str | None, run: str | None, workers: int | None, patience: float, login: Login | None
) -> dict[str, Any]:
    """What the command line's flags say of a cluster, with the same environment variables."""
    nats = nats or os.environ.get("ZOSWARM_NATS")
    if nats is None or run is None or workers is None:
        raise ScenarioError("a cluster needs the server's URL as `nats`, a name as `run`, and the number of `workers`")
    if not 1 <= workers <= _MOST_WORKERS:
        raise ScenarioError(f"`workers` must be from 1 to {_MOST_WORKERS}")
    if not 1 <= patience <= _LONGEST_PATIENCE:
        raise ScenarioError(f"`patience` must be from 1 to {_LONGEST_PATIENCE} seconds")
    login = dict(login or {})
    if unknown := set(login) - set(_LOGIN_KEYS):
        raise ScenarioError(f"the keys of `login` are {', '.join(_LOGIN_KEYS)}, not {unknown.pop()!r}")
    if ("cert" in login) != ("key" in login):
        raise ScenarioError("a `login` needs both a `cert` and its `key`, or neither")
    defaults = dict.fromkeys(_LOGIN_KEYS) | {
        it: os.environ.get(f"ZOSWARM_NATS_{it.upper()}") for it in _FROM_ENVIRONMENT
    }
    return defaults | login | {"nats": nats, "run": run, "workers": workers, "patience": patience}


def worker(
    scenario: Source,
    *,
    index: int,
    workers: int,
    run: str,
    nats: str | None = None,
    set: Mapping[str, Any] | None = None,
    threads: int | None = None,
    jobs: int | None = None,
    patience: float = PATIENCE,
    login: Login | None = None,
) -> None:
    """Runs one share of the agents for `run(..., engine="cluster")`, and returns when that run is over.

    Every process needs the same scenario, with the same functions and rule. `index` counts from 0.
    """
    where = meeting(nats, run, workers, patience, login)
    if not 0 <= index < workers:
        raise ScenarioError(f"`index` counts from 0, so with {workers} workers it must be from 0 to {workers - 1}")
    _native.worker(load(scenario, set, None), where, index, Options(threads, jobs, None, False).native())
