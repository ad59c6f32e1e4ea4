"""Arrange the causes as ribs of a fishbone diagram, likeliest first. Rare causes are merged."""

from collections.abc import Iterator
from heapq import nlargest
from math import ceil
from typing import NamedTuple

from ...kb.figures import counted
from ...kb.model import KnowledgeBase
from ...kb.tree import TOP
from ...solver.model.scenarios import Scenarios

_MOST_CAUSES, _FOLDED_RIBS, _FOLDED_ENTRIES, _DEEPEST = 60, 6, 48, 2


class Entry(NamedTuple):
    """One line on a rib. `chance` is the probability that any of its causes is present."""

    words: str
    chance: float
    kind: str = "leaf"  # or "group", or "folded"
    depth: int = 0


class Rib(NamedTuple):
    """One rib: a top-level group or heading, a single cause, or all causes that are in no group."""

    words: str
    chance: float
    entries: list[Entry]


def ribs_of(kb: KnowledgeBase) -> tuple[list[Rib], str]:
    """The ribs, and a remark if causes are folded."""
    causes = _Causes(kb)
    top = causes.ranked(TOP)
    groups = [id for id in top if id in kb.tree.children]
    if len(kb.tree.weights) <= _MOST_CAUSES:
        if not groups and len(top) > _FOLDED_RIBS:
            return causes.by_rank(top), ""
        alone = top if len(top) <= _FOLDED_RIBS else groups
        ribs = [causes.rib(id, list(causes.below(id))) for id in alone]
        loose = [causes.entry(id) for id in top if id not in alone]
        return ribs + causes.others(top, alone, loose), ""
    if len(groups) < len(top) or len(groups) > _FOLDED_RIBS:
        groups = groups[: _FOLDED_RIBS - 1]
    rest = [id for id in top if id not in groups]
    most = _FOLDED_ENTRIES // (len(groups) + bool(rest))
    ribs = [causes.rib(id, causes.folded(causes.leaves(id), most)) for id in groups]
    ribs += causes.others(top, groups, causes.folded(rest, most))
    named = sum(entry.kind == "leaf" for rib in ribs for entry in rib.entries)
    total = len(kb.tree.weights)
    return ribs, f"Rarer branches are folded: {named} of {total:,} causes are named." * (
        named < total
    )


class _Causes:
    def __init__(self, kb: KnowledgeBase) -> None:
        self._tree, self._prior = kb.tree, Scenarios.prior(kb)
        self._weights = weights = dict.fromkeys([TOP, *kb.tree.causes], 0.0) | kb.tree.weights
        for cause in reversed(kb.causes):
            weights[cause.parent or TOP] += weights[cause.id]
        for overlap in kb.overlaps:
            holding = {TOP}  # it counts once in a group that holds two of its causes
            for id in overlap.causes:
                while id not in holding:
                    holding.add(id)
                    weights[id] += overlap.weight
                    id = kb.tree.causes[id].parent or TOP

    def ranked(self, parent: str) -> list[str]:
        children = self._tree.children.get(parent, ())
        return sorted(children, key=self._weights.__getitem__, reverse=True)

    def leaves(self, id: str) -> list[str]:
        return list(filter(self._tree.covers(id).__contains__, self._tree.weights))

    def entry(self, id: str, depth: int = 0) -> Entry:
        kind = "group" if id in self._tree.children else "leaf"
        chance = min(1.0, self._weights[id] / self._prior.total)
        return Entry(self._tree.nodes[id].label, chance, kind, depth)

    def rib(self, id: str, entries: list[Entry]) -> Rib:
        return Rib(*self.entry(id)[:2], entries)

    def below(self, parent: str, depth: int = 0) -> Iterator[Entry]:
        """Yield the entries below a group.

        Groups too deep to indent are replaced by their leaves.
        """
        for id in self.ranked(parent):
            if depth < _DEEPEST or id not in self._tree.children:
                yield self.entry(id, depth)
            yield from self.below(id, min(depth + 1, _DEEPEST))

    def folded(self, ids: list[str], most: int) -> list[Entry]:
        if len(ids) <= most:
            return [self.entry(id) for id in nlargest(most, ids, key=self._weights.__getitem__)]
        shown = nlargest(most - 1, ids, key=self._weights.__getitem__)
        rest = self._covered(set(ids).difference(shown))
        more = Entry(counted(len(rest), "more cause"), self._prior.chance(rest), "folded")
        return [*map(self.entry, shown), more]

    def others(self, top: list[str], apart: list[str], entries: list[Entry]) -> list[Rib]:
        chance = self._prior.chance(self._covered(set(top).difference(apart)))
        return [Rib("Other causes" if apart else "Causes", chance, entries)] if entries else []

    def by_rank(self, leaves: list[str]) -> list[Rib]:
        """Divide causes that have no groups among ribs, in order of probability."""
        each = ceil(len(leaves) / min(_FOLDED_RIBS, 2 * ceil(len(leaves) / 12)))
        ribs = []
        for start in range(0, len(leaves), each):
            ids = leaves[start : start + each]
            name = f"Ranks {start + 1} to {start + len(ids)}" if ids[1:] else f"Rank {start + 1}"
            ribs.append(Rib(name, self._prior.chance(set(ids)), list(map(self.entry, ids))))
        return ribs

    def _covered(self, ids: set[str]) -> set[str]:
        groups = ids.intersection(self._tree.children)
        return (ids - groups).union(*map(self._tree.covers, groups))
