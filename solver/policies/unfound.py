"""Tracks the scenarios that no test has found yet, for policies that compute their own cost."""

from ..model.scenarios import Scenarios


class Unfound:
    """The scenarios in which every result so far was negative. Removing some is quick."""

    def __init__(self, scenarios: Scenarios) -> None:
        self.singles, self.overlaps = dict(scenarios.singles), dict(enumerate(scenarios.overlaps))
        self.nothing = scenarios.nothing
        self.holding: dict[str, list[int]] = {}
        for number, (leaves, _) in self.overlaps.items():
            for leaf in leaves:
                self.holding.setdefault(leaf, []).append(number)

    @property
    def weight(self) -> float:
        """The total weight of the scenarios that are left."""
        return Scenarios(self.singles, list(self.overlaps.values()), self.nothing).total

    def take_leaf(self, leaf: str, miss: float = 0.0) -> float:
        """Remove the scenarios with this leaf, as a positive test would, and return their weight.

        A share `miss` of each stays, for the cases in which the test misses the fault.
        """
        weight = self.singles.pop(leaf, 0.0)
        if miss:
            self.singles[leaf] = weight * miss
        for number in self.holding.get(leaf, ()):
            if overlap := self.overlaps.pop(number, None):
                weight += overlap[1]
                if miss:
                    self.overlaps[number] = overlap[0], overlap[1] * miss
        return weight * (1 - miss)

    def take(self, leaves: frozenset[str]) -> Scenarios:
        """Remove and return the scenarios in which any of these leaves is present."""
        singles = {leaf: self.singles.pop(leaf) for leaf in self.singles.keys() & leaves}
        numbers = {n for leaf in self.holding.keys() & leaves for n in self.holding[leaf]}
        return Scenarios(singles, [self.overlaps.pop(n) for n in numbers if n in self.overlaps], 0)
