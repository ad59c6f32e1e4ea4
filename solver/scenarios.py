"""What may be true and how likely it is: the prior, Bayes' rule, and beliefs."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, replace
from functools import cached_property
from math import fsum

from ..kb.model import KnowledgeBase
from .situation import Results, Situation

Scenario = tuple[tuple[str, ...], float]
"""The leaves that are present, and the weight of that. No leaves is "nothing is wrong"."""

_DOUBT = 0.02  # it only ranks the causes of a reopened search, by how many answers they contradict


@dataclass(frozen=True)
class Scenarios:
    """Those that are possible. A weight of 0 means "not seen yet", so such a one is listed too."""

    singles: dict[str, float]
    overlaps: list[Scenario]
    nothing: float

    @classmethod
    def prior(cls, kb: KnowledgeBase) -> "Scenarios":
        """Before any test."""
        return cls(kb.tree.weights, [(o.causes, o.weight) for o in kb.overlaps], kb.no_fault)

    def __iter__(self) -> Iterator[Scenario]:
        yield from (((leaf,), weight) for leaf, weight in self.singles.items())
        yield from self.overlaps
        if self.nothing:
            yield (), self.nothing

    @cached_property
    def total(self) -> float:
        """The sum of the weights."""
        return fsum(self.singles.values()) + fsum(w for _, w in self.overlaps) + self.nothing

    def chance(self, leaves: Set[str]) -> float:
        """The probability that any of these leaves is present."""
        weight = fsum(self.singles.get(leaf, 0.0) for leaf in leaves)
        weight += sum(w for present, w in self.overlaps if not leaves.isdisjoint(present))
        return min(1.0, weight / self.total) if self.total else 0.0

    def beliefs(self) -> dict[str, float]:
        """For each leaf that can be present, the probability that it is."""
        weights = dict(self.singles)
        for present, weight in self.overlaps:
            for leaf in present:
                weights[leaf] = weights.get(leaf, 0.0) + weight
        total = self.total
        return (
            {leaf: w / total if w < total else 1.0 for leaf, w in weights.items()} if total else {}
        )

    def common(self) -> set[str]:
        """The leaves that are present in every one of them."""
        leaves: set[str] | None = None
        for present, _ in self:
            if not (leaves := set(present) if leaves is None else leaves.intersection(present)):
                break
        return leaves or set()

    def without(self, absent: Set[str]) -> "Scenarios":
        """Those in which none of these leaves is present."""
        if not absent:
            return self
        return Scenarios(
            {leaf: w for leaf, w in self.singles.items() if leaf not in absent},
            [(present, w) for present, w in self.overlaps if absent.isdisjoint(present)],
            self.nothing,
        )

    def within(self, leaves: Set[str]) -> "Scenarios":
        """Those in which at least one of these leaves is present."""
        return Scenarios(
            {leaf: w for leaf, w in self.singles.items() if leaf in leaves},
            [(present, w) for present, w in self.overlaps if not leaves.isdisjoint(present)],
            0.0,
        )

    def weighed(self, leaves: Set[str], inside: float, outside: float) -> "Scenarios":
        """One step of Bayes' rule: times `inside` where any of the leaves is present."""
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

    def levelled(self) -> "Scenarios":
        """The same scenarios, all equally likely."""
        return Scenarios(
            dict.fromkeys(self.singles, 1.0),
            [(present, 1.0) for present, _ in self.overlaps],
            float(self.nothing > 0),
        )


def enough(kb: KnowledgeBase) -> float:
    """The belief that ends a diagnosis with imperfect tests: `confidence`, less rounding."""
    return kb.confidence * (1 - 1e-12)


def given(
    kb: KnowledgeBase, scenarios: Scenarios, results: Results, doubt: float = 0.0
) -> Scenarios:
    """The scenarios that fit these results, weighed by Bayes' rule.

    Any test but a leaf's own is taken to be wrong at least as often as `doubt`.
    """
    tree = kb.tree
    absent: set[str] = set()
    for id, outcomes in results.items():
        node, least = tree.nodes[id], 0.0 if tree.kinds[id] == "leaf" else doubt
        miss, false_alarm = max(node.miss, least), max(node.false_alarm, least)
        for positive in outcomes:
            if positive:
                scenarios = scenarios.weighed(tree.covers(id), 1 - miss, false_alarm)
            elif miss or false_alarm == 1:
                scenarios = scenarios.weighed(tree.covers(id), miss, 1 - false_alarm)
            else:
                absent |= tree.covers(id)
    return scenarios.without(absent)


def posterior(kb: KnowledgeBase, situation: Situation) -> Scenarios:
    """The scenarios that fit a situation. None are left if the results contradict each other.

    If only scenarios of weight 0 fit, they start as equally likely. After a repair that did not
    cure the problem, the weights are those of the overlaps that hold the repaired leaves and
    more, or, when none of those fits, the weights of all the other causes.
    """
    doubt = _DOUBT * situation.reopened
    for candidate in (candidates := priors(kb, situation)):
        if (fitting := given(kb, candidate, situation.results, doubt)).total:
            return fitting
    return given(kb, candidates[0].levelled(), situation.results, doubt)


def plan_holds(kb: KnowledgeBase, situation: Situation, made_in: Situation) -> bool:
    """Whether a plan made on the way still holds: it was followed, and its weights are in force.

    After a repair, the weights change once no overlap with the repaired leaves fits any more.
    """
    if not situation.continues(made_in):
        return False
    if not situation.fixed:
        return True
    first = priors(kb, situation)[0]
    then, now = (bool(given(kb, first, at.results).total) for at in (made_in, situation))
    return then == now


def plausible(kb: KnowledgeBase, situation: Situation) -> Scenarios:
    """`posterior`, or if no overlap joins the positives, what the open level's group says alone."""
    if (scenarios := posterior(kb, situation)).total:
        return scenarios
    results = {id: r for id, r in situation.results.items() if id == situation.level or not r[-1]}
    return posterior(kb, replace(situation, results=results))


def priors(kb: KnowledgeBase, situation: Situation) -> list[Scenarios]:
    """The weights to start from, in order of preference. The first lists every scenario."""
    prior = Scenarios.prior(kb)
    return list(_after_repair(prior, situation.fixed)) if situation.fixed else [prior]


def _after_repair(prior: Scenarios, fixed: Iterable[str]) -> Iterator[Scenarios]:
    repaired = set(fixed)
    others = Scenarios(prior.singles, prior.overlaps, 0.0).without(repaired)
    singles = dict.fromkeys(others.singles, 0.0)
    overlaps = {frozenset(present): (present, 0.0) for present, _ in others.overlaps}
    for present, weight in prior.overlaps:
        rest = tuple(leaf for leaf in present if leaf not in repaired)
        if rest and len(rest) + len(repaired) == len(present):
            if len(rest) == 1:
                singles[rest[0]] = weight
            else:
                overlaps[frozenset(rest)] = rest, weight
    yield Scenarios(singles, list(overlaps.values()), 0.0)
    yield others
