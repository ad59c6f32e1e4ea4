"""Read and replace the chances that repairs cure their causes."""

from collections.abc import Mapping
from dataclasses import replace
from math import fsum
from typing import NamedTuple

from ..model import KnowledgeBase

LEAST_TRIES = 2.0
"""The prior of a chance counts as at least this many tries, so one failure cannot zero it."""


class Cure(NamedTuple):
    """A repair and one leaf or group in its `fixes`. This is the key for that chance of a cure."""

    repair: str
    cause: str


NO_FURTHER_FAULT = Cure("", "")
"""The key for the chance that a machine has no fault beyond those of its scenario.

It is estimated like a repair's chance, from a prior of 9 cases in 10, and is never stored.
"""


def chances_of(kb: KnowledgeBase) -> dict[Cure, float]:
    """Every repair's chances that are above 0, including those from `fix_chance`."""
    repairs = kb.tree.repairs.values()
    return {Cure(r.id, cause): chance for r in repairs for cause, chance in r.fixes if chance}


def cures_of(kb: KnowledgeBase, repair: str) -> dict[str, Cure]:
    """For each leaf that a repair may cure, the `Cure` that holds its chance."""
    fixes = kb.tree.repairs[repair].fixes
    numbered = tuple((cause, n if chance else 0) for n, (cause, chance) in enumerate(fixes, 1))
    places = kb.tree.by_leaf(numbered)
    return {leaf: Cure(repair, fixes[int(n) - 1][0]) for leaf, n in places.items()}


def prior_tries(
    kb: KnowledgeBase, cases: Mapping[frozenset[str], float]
) -> dict[Cure, tuple[float, float]]:
    """The Beta prior of each chance, as numbers of cures and failures.

    The two add up to the number of `cases` in which the repair's causes are present.
    """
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
    """A copy of the knowledge base with these chances. Other chances stay as they are."""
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
