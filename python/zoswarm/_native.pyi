from collections.abc import Callable
from os import PathLike
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

VERSION: str

class ScenarioError(ValueError): ...
class RunError(RuntimeError): ...

class Scenario:
    @staticmethod
    def from_file(path: str | PathLike[str]) -> Scenario: ...
    @staticmethod
    def from_dict(tables: object) -> Scenario: ...
    def assign(self, key: str, value: object) -> None: ...
    def add_callback(
        self, function: Callable[[NDArray[np.float64], int, int, int], float], may_block: bool
    ) -> None: ...

class Finished(TypedDict):
    summary: str
    text: str
    html: str
    ids: list[str]
    states: NDArray[np.float64]
    metrics: list[tuple[str, NDArray[np.float64]]]

def run(scenario: Scenario, engine: str, trace: bool, resume: bool, options: dict[str, Any]) -> Finished: ...
def check(scenario: Scenario) -> tuple[str, str]: ...
def sweep(
    scenario: Scenario, trials: int, axes: list[tuple[str, list[str]]], options: dict[str, Any]
) -> tuple[str, str, str]: ...
def trace(folder: str | PathLike[str], agent: str | None, rounds: tuple[int, int] | None) -> str: ...
def main(arguments: list[str]) -> int: ...
