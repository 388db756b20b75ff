"""Draws a network, with a mixture of faults that last and faults that pass."""

import numpy as np

from .common import Table, pick

LASTING = ("link-failure", "message-loss", "delay", "slow senders", "sleep", "burst")
PASSING = ("partition", "crash", "cut")
# A passing fault begins within this part of the run, and is over by the last share.
EARLIEST, LATEST, OVER = 0.05, 0.5, 0.75
# Information needs some n² rounds to spread over a ring, which a larger one does not have.
LARGEST_RING = 20


class Network:
    def __init__(self, random: np.random.Generator, agents: int) -> None:
        self.agents = agents
        kinds = ["grid", "exponential", "scale-free"] if agents > 2 else []
        self.kind = pick(random, *kinds, *(["ring", "ring"] if agents <= LARGEST_RING else []))
        self.is_directed = agents > 2 and self.kind in ("ring", "exponential") and pick(random, False, True)
        self.lasting = [pick(random, *LASTING) for _ in range(pick(random, 0, 1, 1, 2) if agents > 1 else 0)]
        self.passing = [pick(random, *PASSING) for _ in range(pick(random, 0, 0, 1, 2) if agents > 1 else 0)]
        self.spans = []
        for _ in self.passing:
            begin = random.uniform(EARLIEST, LATEST)
            self.spans.append((begin, begin + (OVER - begin) * pick(random, 0.02, 0.3, 1)))

    def tables(self, rounds: int) -> Table:
        faults = [self._fault(name) for name in self.lasting]
        for name, span in zip(self.passing, self.spans, strict=True):
            first, last = (max(1, round(share * rounds)) for share in span)
            faults.append(self._fault(name) | {"from": first, "until": last})
        network = {"kind": self.kind, "directed": self.is_directed}
        return {"network": network} | ({"fault": faults} if faults else {})

    def _fault(self, name: str) -> Table:
        def first(share: float) -> list[int]:
            return list(range(1, max(1, round(share * self.agents)) + 1))

        faults: dict[str, Table] = {
            "link-failure": {"probability": 0.2},
            "message-loss": {"probability": 0.3},
            "delay": {"rounds": [0, 5]},
            "slow senders": {"kind": "delay", "rounds": 10, "senders": first(0.2)},
            "sleep": {"probability": 0.2},
            "burst": {"fail": 0.03, "repair": 0.1},
            "partition": {"groups": [first(0.4)]},
            "crash": {"agents": first(0.1)},
            # Each kind of network links its first two agents.
            "cut": {"links": [[1, 2]]},
        }
        return {"kind": name} | faults[name]
