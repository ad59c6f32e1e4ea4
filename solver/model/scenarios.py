"""A probability distribution over scenarios. A scenario is a set of leaves that are present."""

from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass
from functools import cached_property
from math import fsum

from ...kb.model import KnowledgeBase

Scenario = tuple[tuple[str, ...], float]
"""The leaves that are present, and the weight of that. No leaves is "nothing is wrong"."""

UNLISTED = ""
"""Under strategy `repair`, the leaf that stands for `no_fault`: a cause that is not listed."""

TRACE = 1e-30
"""The share of the weight that marks a scenario as possible without changing any figure."""


@dataclass(frozen=True)
class Scenarios:
    """The scenarios that are possible, with weights that need not add up to 1.

    A weight of 0 means "not seen yet" and never "impossible", so such a scenario is listed too.
    Under strategy `repair`, `nothing` is the weight of the machine having been cured.
    """

    singles: dict[str, float]
    overlaps: list[Scenario]
    nothing: float

    @classmethod
    def prior(cls, kb: KnowledgeBase) -> "Scenarios":
        """The scenarios of a knowledge base before any test."""
        return cls(kb.tree.weights, [(o.causes, o.weight) for o in kb.overlaps], kb.no_fault)

    @classmethod
    def of(cls, weights: Mapping[frozenset[str], float]) -> "Scenarios":
        """The scenarios with these sets of leaves and these weights."""
        return cls(
            {leaf: w for leaves, w in weights.items() if len(leaves) == 1 for leaf in leaves},
            [(tuple(sorted(leaves)), w) for leaves, w in weights.items() if len(leaves) > 1],
            weights.get(frozenset(), 0.0),
        )

    def __iter__(self) -> Iterator[Scenario]:
        yield from (((leaf,), weight) for leaf, weight in self.singles.items())
        yield from self.overlaps
        if self.nothing:
            yield (), self.nothing

    def __len__(self) -> int:
        return len(self.singles) + len(self.overlaps) + bool(self.nothing)

    @cached_property
    def total(self) -> float:
        """The sum of the weights."""
        return fsum(self.singles.values()) + fsum(w for _, w in self.overlaps) + self.nothing

    def chance(self, leaves: Set[str]) -> float:
        """The probability that any of these leaves is present."""
        weight = fsum(self.singles[leaf] for leaf in self.singles.keys() & leaves)
        weight += fsum(w for present, w in self.overlaps if not leaves.isdisjoint(present))
        return min(1.0, weight / self.total) if self.total else 0.0

    def beliefs(self) -> dict[str, float]:
        """For each leaf that can be present, the probability that it is."""
        weights = dict(self.singles)
        weights.pop(UNLISTED, None)
        for present, weight in self.overlaps:
            for leaf in present:
                weights[leaf] = weights.get(leaf, 0.0) + weight
        total = self.total
        return (
            {leaf: w / total if w < total else 1.0 for leaf, w in weights.items()} if total else {}
        )

    def common(self) -> set[str]:
        """The leaves that are present in every scenario."""
        leaves: set[str] | None = None
        for present, _ in self:
            if not (leaves := set(present) if leaves is None else leaves.intersection(present)):
                break
        return leaves or set()

    def split_by(self, leaves: Set[str]) -> bool:
        """Whether some of the scenarios have one of these leaves, and others have none."""
        hits = [not leaves.isdisjoint(present) for present, _ in self.overlaps]
        singles = self.singles.keys()
        return (any(hits) or not singles.isdisjoint(leaves)) and (
            bool(self.nothing) or not all(hits) or not singles <= leaves
        )

    def without(self, absent: Set[str]) -> "Scenarios":
        """The scenarios in which none of these leaves is present."""
        if not absent:
            return self
        singles = self.singles.copy()
        for leaf in singles.keys() & absent:
            del singles[leaf]
        overlaps = [(present, w) for present, w in self.overlaps if absent.isdisjoint(present)]
        return Scenarios(singles, overlaps, self.nothing)

    def within(self, leaves: Set[str]) -> "Scenarios":
        """The scenarios in which at least one of these leaves is present."""
        return Scenarios(
            {leaf: w for leaf, w in self.singles.items() if leaf in leaves},
            [(present, w) for present, w in self.overlaps if not leaves.isdisjoint(present)],
            0.0,
        )

    def weighed(self, leaves: Set[str], inside: float, outside: float) -> "Scenarios":
        """Multiply a weight by `inside` if its scenario has one of `leaves`, else `outside`."""
        if not inside:
            return self.without(leaves) if outside else Scenarios({}, [], 0.0)
        if not outside:
            return self.within(leaves)
        kept = outside + (inside - outside) * self.chance(leaves)
        inside, outside = inside / kept, outside / kept  # so that long series do not underflow
        return Scenarios(
            {leaf: w * (inside if leaf in leaves else outside) for leaf, w in self.singles.items()},
            [(s, w * (outside if leaves.isdisjoint(s) else inside)) for s, w in self.overlaps],
            self.nothing * outside,
        )

    def times(self, chance: Callable[[tuple[str, ...]], float]) -> "Scenarios":
        """Multiply each scenario's weight by its `chance`, and drop those whose chance is 0."""
        singles = {leaf: w * p for leaf, w in self.singles.items() if (p := chance((leaf,)))}
        overlaps = [(present, w * p) for present, w in self.overlaps if (p := chance(present))]
        return Scenarios(singles, overlaps, self.nothing * chance(()))

    def repaired(self, fixes: Mapping[str, float]) -> "Scenarios":
        """Return the scenarios after a repair that cures each given leaf with the given chance."""
        singles, overlaps, cured = dict(self.singles), dict[tuple[str, ...], float](), self.nothing
        for leaf in fixes:
            if leaf in singles:
                cured += singles[leaf] * fixes[leaf]
                singles[leaf] *= 1 - fixes[leaf]
                if fixes[leaf] == 1:
                    del singles[leaf]
        for present, weight in self.overlaps:
            for left, chance in left_after(present, fixes):
                if left[1:]:
                    overlaps[left] = overlaps.get(left, 0.0) + weight * chance
                elif left:
                    singles[left[0]] = singles.get(left[0], 0.0) + weight * chance
                else:
                    cured += weight * chance
        return Scenarios(singles, list(overlaps.items()), cured)

    def traced(self) -> "Scenarios":
        """The same scenarios, with a tiny weight (see `TRACE`) in place of each weight of 0."""
        trace = TRACE * self.total
        singles = {leaf: w or trace for leaf, w in self.singles.items()}
        return Scenarios(singles, [(s, w or trace) for s, w in self.overlaps], self.nothing)

    def still_faulty(self, fixed: Set[str]) -> "Scenarios":
        """Remove the fixed leaves from each scenario, and drop the scenarios that become empty."""
        left: dict[frozenset[str], float] = {}
        for present, weight in self:
            if rest := frozenset(present) - fixed:
                left[rest] = left.get(rest, 0.0) + weight
        return Scenarios.of(left)

    def admitting(self, others: "Scenarios") -> "Scenarios":
        """Return these scenarios, adding with weight 0 any of `others` that are missing."""
        weights = {frozenset(present): 0.0 for present, _ in others}
        return Scenarios.of(weights | {frozenset(present): w for present, w in self})

    def seen(self) -> "Scenarios":
        """The scenarios whose weight is above 0."""
        singles = {leaf: w for leaf, w in self.singles.items() if w}
        return Scenarios(
            singles, [overlap for overlap in self.overlaps if overlap[1]], self.nothing
        )

    def levelled(self) -> "Scenarios":
        """The same scenarios, all equally likely."""
        return Scenarios(
            dict.fromkeys(self.singles, 1.0),
            [(present, 1.0) for present, _ in self.overlaps],
            float(self.nothing > 0),
        )


def left_after(present: tuple[str, ...], fixes: Mapping[str, float]) -> list[Scenario]:
    """The sets of leaves that may still be present after a repair, each with its chance."""
    ways: list[Scenario] = [((), 1.0)]
    for leaf in sorted(present):
        cure = fixes.get(leaf, 0.0)
        stays = [((*left, leaf), p * (1 - cure)) for left, p in ways if cure < 1]
        ways = stays + [(left, p * cure) for left, p in ways if cure]
    return ways
