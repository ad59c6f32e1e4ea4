"""One flat level as plain numbers, read straight from its file, and what a peer returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import Path

import yaml

Scenario = tuple[frozenset[int], float]
"""The tests that are positive, and the weight. Weights are not divided by their sum."""


class TooLarge(Exception):
    """The model cannot be built in the time or the memory that there is."""


@dataclass(frozen=True)
class Answer:
    """An order of all the tests, and whether it is proven the cheapest."""

    order: list[int]
    proven: bool = False


@dataclass(frozen=True)
class Instance:
    """Tests are numbered in the file's order. Scenarios of weight 0 are left out."""

    ids: list[str]
    costs: list[float]
    after: list[frozenset[int]]
    scenarios: list[Scenario]

    def found_by(self) -> list[list[int]]:
        """For each test, the numbers of the scenarios in which it is positive."""
        found: list[list[int]] = [[] for _ in self.ids]
        for number, (tests, _) in enumerate(self.scenarios):
            for test in tests:
                found[test].append(number)
        return found

    def completed(self, start: Sequence[int]) -> list[int]:
        """`start`, then the other tests in an order that `after` allows."""
        done = set(start)
        allowed = TopologicalSorter(dict(enumerate(self.after))).static_order()
        return [*start, *(test for test in allowed if test not in done)]


def read(path: Path) -> Instance:
    """A YAML knowledge base of leaves, overlaps and `after`. Anything more is refused."""
    data = yaml.load(path.read_bytes(), getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    causes = data["causes"]
    if data.keys() & {"tests", "no_fault"} or any("causes" in cause for cause in causes):
        raise ValueError(f"{path} is more than one level of leaves.")
    number = {cause["id"]: i for i, cause in enumerate(causes)}
    regions = [([cause["id"]], cause.get("weight", 0)) for cause in causes]
    regions += [(overlap["causes"], overlap["weight"]) for overlap in data.get("overlaps", ())]
    return Instance(
        ids=list(number),
        costs=[float(cause["cost"]) for cause in causes],
        after=[frozenset(number[id] for id in cause.get("after", ())) for cause in causes],
        scenarios=[(frozenset(map(number.get, ids)), float(w)) for ids, w in regions if float(w)],
    )
