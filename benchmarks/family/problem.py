"""What all problems of the family have in common."""

from abc import ABC, abstractmethod
from pathlib import Path

from .common import Array, Table
from .networks import Network


class Problem(ABC):
    seed: int
    # This is the name of the objective's shape, or of its loss.
    shape: str
    has_kinks: bool
    dimension: int
    agents: int
    rounds: int
    noise: float
    condition: float
    is_rotated: bool
    set_name: str
    # A solver that needs a range for each coordinate gets this box, which holds the optimum.
    lower: Array
    upper: Array
    # A solver begins here, or else at a random point.
    start: Array | None
    least: float
    # A gap of 1 means that the objective is this far above its least.
    unit: float
    network: Network

    @abstractmethod
    def local(self, x: Array, agent: int) -> float:
        """One agent's objective, without noise."""

    @abstractmethod
    def total(self, x: Array) -> float:
        """The sum of the objectives, without noise. Outside a set it includes an exact penalty."""

    @abstractmethod
    def tables(self, folder: Path) -> Table:
        """The scenario's objective and constraints. Any input file is written into `folder`."""

    @property
    def samples(self) -> int:
        return round(2.2 * self.agents * self.rounds)

    def gap(self, x: Array) -> float:
        return (self.total(x) - self.least) / self.unit

    def scenario(self, folder: Path) -> Table:
        start = {} if self.start is None else {"start": {"point": self.start.tolist()}}
        return {
            "agents": self.agents,
            "rounds": self.rounds,
            "seed": self.seed,
            "noise": {"kind": "gaussian", "std": self.noise},
            "reference": {"compute": False},
            **start,
            **self.tables(folder),
            **self.network.tables(self.rounds),
        }
