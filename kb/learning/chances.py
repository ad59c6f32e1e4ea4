"""The chances with which repairs cure: reading them, and putting others in their place."""

from collections.abc import Mapping
from dataclasses import replace
from math import fsum
from typing import NamedTuple

from ..model import KnowledgeBase

LEAST_TRIES = 2.0
"""A chance is worth at least so many tries. Else one failure could bring it to 0 for good."""


class Cure(NamedTuple):
    """One figure of `fixes`: a repair, and the leaf or group that it names."""

    repair: str
    cause: str


NO_FURTHER_FAULT = Cure("", "")
"""The chance that a machine has no fault beside its scenario. It is estimated as a repair's is,
and never stored. Before any job it is taken to be 9 cases in 10."""


def chances_of(kb: KnowledgeBase) -> dict[Cure, float]:
    """Every chance above 0, those of `fix_chance` too."""
    repairs = kb.tree.repairs.values()
    return {Cure(r.id, cause): chance for r in repairs for cause, chance in r.fixes if chance}


def cures_of(kb: KnowledgeBase, repair: str) -> dict[str, Cure]:
    """For each leaf that a repair may cure, the figure that gives its chance."""
    fixes = kb.tree.repairs[repair].fixes
    numbered = tuple((cause, n if chance else 0) for n, (cause, chance) in enumerate(fixes, 1))
    places = kb.tree.by_leaf(numbered)
    return {leaf: Cure(repair, fixes[int(n) - 1][0]) for leaf, n in places.items()}


def prior_tries(
    kb: KnowledgeBase, cases: Mapping[frozenset[str], float]
) -> dict[Cure, tuple[float, float]]:
    """Each chance as cures and failures. It is worth as many tries as its causes have cases."""
    present = dict.fromkeys(kb.tree.weights, 0.0)
    for scenario, count in cases.items() if kb.tree.repairs else ():
        for leaf in scenario:
            present[leaf] += count
    chances, counts = chances_of(kb), dict[Cure, list[float]]()
    for repair in kb.tree.repairs:
        for leaf, cure in cures_of(kb, repair).items():
            counts.setdefault(cure, []).append(present[leaf])
    tries = {cure: max(LEAST_TRIES, fsum(each)) for cure, each in counts.items()}
    own = {cure: (n * chances[cure], n * (1 - chances[cure])) for cure, n in tries.items()}
    return own | {NO_FURTHER_FAULT: (9.0, 1.0)}


def with_chances(kb: KnowledgeBase, chances: Mapping[Cure, float]) -> KnowledgeBase:
    """The same knowledge base with these chances. Those that are not given stay."""
    if not chances:
        return kb
    causes = tuple(
        replace(cause, fix_chance=chances[cure])
        if cause.fix_cost is not None and (cure := Cure(f"fix-{cause.id}", cause.id)) in chances
        else cause
        for cause in kb.causes
    )
    repairs = tuple(
        replace(r, fixes=tuple((id, chances.get(Cure(r.id, id), old)) for id, old in r.fixes))
        for r in kb.repairs
    )
    return replace(kb, causes=causes, repairs=repairs)
