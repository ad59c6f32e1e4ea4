"""The weights and prerequisites of each level, computed once for a search."""

from collections import Counter
from itertools import repeat

from ....kb.model import KnowledgeBase
from ....kb.tree import TOP
from ...model.scenarios import Scenarios


class Layout:
    """Each level's weights and overlaps, and the prerequisites that it has on other levels."""

    def __init__(self, kb: KnowledgeBase, scenarios: Scenarios) -> None:
        tree = self.tree = kb.tree
        # For each leaf and group, the weight that lies wholly in it.
        self.alone = dict(scenarios.singles)
        # For each level: the overlaps that span several of its tests or reach outside it, by
        # number, each with the tests on that level that find it.
        self.crossing: dict[str, dict[int, tuple[str, ...]]] = {}
        self.overlap_weights = [weight for _, weight in scenarios.overlaps]
        # The leaves and groups that are part of an overlap with a weight above 0.
        self.in_overlaps: set[str] = set()
        for number, (leaves, weight) in enumerate(scenarios.overlaps):
            if weight:
                self._lay(number, leaves, weight)
        # For each level, what it or a level below needs from outside itself.
        self.wanted: dict[str, frozenset[str]] = {}
        self.level_weights: dict[str, list[float]] = {}
        for level, members in reversed(tree.levels.items()):
            self.level_weights[level] = weights = list(map(self.alone.get, members, repeat(0.0)))
            self.alone[level] = self.alone.get(level, 0.0) + sum(weights)
            if tree.needs:
                self._gather_needs(level, members)

    def _lay(self, number: int, leaves: tuple[str, ...], weight: float) -> None:
        tree = self.tree
        if len(tree.levels) == 1:  # a shortcut: there are no groups to look up
            self.in_overlaps.update(leaves)
            self.alone[TOP] = self.alone.get(TOP, 0.0) + weight
            self.crossing.setdefault(TOP, {})[number] = leaves
            return
        paths = [(leaf, *tree.groups_above(leaf)) for leaf in leaves]
        passing = Counter(id for path in paths for id in path)
        self.in_overlaps.update(passing)
        holder = next((id for id in paths[0] if passing[id] == len(leaves)), TOP)
        self.alone[holder] = self.alone.get(holder, 0.0) + weight
        finders: dict[str, list[str]] = {}
        for id, count in passing.items():
            if count < len(leaves):
                finders.setdefault(tree.level_of[id], []).append(id)
        for level, ids in finders.items():
            self.crossing.setdefault(level, {})[number] = tuple(ids)

    def _gather_needs(self, level: str, members: list[str]) -> None:
        tree = self.tree
        pending = [need for id in members for need in tree.needs.get(id, ())]
        wanted: set[str] = set()
        while pending:
            need = pending.pop()
            if need not in wanted and tree.level_of.get(need) != level:
                wanted.add(need)
                pending += tree.needs.get(need, ())
        for id in members:
            wanted.update(n for n in self.wanted.get(id, ()) if tree.level_of.get(n) != level)
        if wanted:
            self.wanted[level] = frozenset(wanted)

    def overlaps_found(self, level: str) -> dict[str, list[int]]:
        """For each test of a level, the numbers of the overlaps in `crossing` that it finds."""
        found: dict[str, list[int]] = {}
        for number, ids in self.crossing.get(level, {}).items():
            for id in ids:
                found.setdefault(id, []).append(number)
        return found

    def seen(self, id: str) -> bool:
        """Whether this leaf or group has a weight above 0, alone or in an overlap."""
        return bool(self.alone.get(id)) or id in self.in_overlaps

    def reaches_across(self) -> bool:
        """Whether some test has a prerequisite test on another level that may not have run yet."""
        tree = self.tree
        for level, wanted in self.wanted.items():
            if tests := {id for id in wanted if tree.kinds[id] != "preparation"}:
                above = [level, *tree.groups_above(level)]
                if tests.difference(above, *(tree.prerequisites(id, ()) for id in above)):
                    return True
        return False
