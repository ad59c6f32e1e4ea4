"""A problem's moves as arrays over every set of leaves that can be present during a job."""

from functools import lru_cache

import numpy as np

from ....kb.errors import KnowledgeError
from ...model.problem import Move, Problem
from ...model.scenarios import Scenarios, left_after
from ..arrays import Floats, Ints, SparseProduct

MOST_CELLS = 10_000_000
"""Scenarios times the results of all moves. docs/knowledge.md lists the limits."""

Sets = tuple[tuple[str, ...], ...]


class MoveArrays:
    """What does not change during a session. Scenario 0 is the empty set: sound, or cured."""

    def __init__(self, problem: Problem, sets: Sets) -> None:
        tree = problem.tree
        self.ids = [id for id in problem.costs if id not in tree.reverts]
        self.moves = moves = list(map(problem.move, self.ids))
        self.number = {id: at for at, id in enumerate(self.ids)}
        self.column = {leaves: at for at, leaves in enumerate(sets)}
        self.sets, self.costs = sets, np.array([move.cost for move in moves])
        kinds = np.array([tree.kinds[id] for id in self.ids])
        self.is_test, self.is_repair = np.isin(kinds, ("leaf", "group", "extra")), kinds == "repair"
        self.repairs = np.flatnonzero(self.is_repair)
        self._holding: dict[str, list[int]] = {}
        for at, leaves in enumerate(sets):
            for leaf in leaves:
                self._holding.setdefault(leaf, []).append(at)
        self.leaves = list(self._holding)
        members = np.zeros((len(sets), len(self.leaves)), bool)
        for at, holding in enumerate(self._holding.values()):
            members[holding, at] = True
        self.members, self.holders = SparseProduct(members), SparseProduct(members.T)

        # Each result has a row of chances, and a last row of zeros pads the shorter lists.
        counts = np.array([len(move.results) for move in moves])
        self.first = np.cumsum(counts) - counts
        slots = np.arange(counts.max())
        self.results: Ints = np.where(slots < counts[:, None], self.first[:, None] + slots, -1)
        self.likelihood = np.zeros((counts.sum() + 1, len(sets)))
        # Two scenarios have the same label if a test cannot tell them apart. Scenario 0 has 0.
        labels = np.zeros((len(sets), len(moves)))
        # For a repair, `likelihood` is the chance that it changes nothing, `cure` that it leaves
        # nothing, and `partial` has the sets that it may turn into smaller ones.
        self.cure = np.zeros((len(moves), len(sets)))
        self.partial: dict[int, tuple[Ints, Ints, Floats]] = {}
        for at, move in enumerate(moves):
            rows = self.likelihood[self.first[at] : self.first[at] + counts[at]]
            rows[:] = [[move.chance(result, ())] for result in move.results]
            touched = sorted(
                {n for leaf in move.detects or move.fixes for n in self._holding.get(leaf, ())}
            )
            if move.fixes:
                self._lay_repair(at, move, touched)
            elif move.tails is not None:
                seen = [tuple(sorted(move.tails[id] for id in s if id in move.tails)) for s in sets]
                alike = dict(zip(seen, sets, strict=True))  # one scenario for each set of draws
                odds = {k: tuple(move.chance(r, s) for r in move.results) for k, s in alike.items()}
                label = {chances: n for n, chances in enumerate(dict.fromkeys(odds.values()))}
                rows[:] = np.array([odds[key] for key in seen]).T
                labels[:, at] = [label[odds[key]] for key in seen]
            elif touched:
                rows[:, touched] = [[move.chance(r, sets[touched[0]])] for r in move.results]
            if move.tails is None and abs(move.miss + move.false_alarm - 1) > 1e-12:
                labels[touched, at] = 1
        self.labels = labels
        self.label_sums = SparseProduct(labels)
        self.label_squares = SparseProduct(labels**2) if labels.max() > 1 else None
        self.fixes = np.zeros((len(self.repairs), len(self.leaves)))  # by repair and leaf
        place = {leaf: at for at, leaf in enumerate(self.leaves)}
        for row, at in enumerate(self.repairs.tolist()):
            for leaf in moves[at].fixes.keys() & place.keys():
                self.fixes[row, place[leaf]] = moves[at].fixes[leaf]
        self.fixable = SparseProduct(self.fixes > 0)

    def _lay_repair(self, at: int, move: Move, touched: list[int]) -> None:
        self.likelihood[self.first[at], touched], smaller = 0, []
        for source in touched:
            for left, chance in left_after(self.sets[source], move.fixes):
                if left == self.sets[source]:
                    self.likelihood[self.first[at], source] = chance
                elif left:
                    smaller.append((source, self.column[left], chance))
                else:
                    self.cure[at, source] = chance
        if smaller:
            sources, targets, chances = map(np.array, zip(*smaller, strict=True))
            self.partial[at] = sources, targets, chances


def arrays_for(problem: Problem, scenarios: Scenarios) -> MoveArrays:
    """Arrays that have these scenarios. All sessions on a plan share them where they can."""
    arrays = _of_prior(problem)
    if all(tuple(sorted(present)) in arrays.column for present, _ in scenarios):
        return arrays
    return MoveArrays(problem, _sets(problem, scenarios))


@lru_cache(maxsize=4)
def _of_prior(problem: Problem) -> MoveArrays:
    return MoveArrays(problem, _sets(problem, problem.prior))


def _sets(problem: Problem, scenarios: Scenarios) -> Sets:
    """The scenarios, and all that repairs can leave of them. Refuses too many."""
    sets = dict.fromkeys([(), *(tuple(sorted(present)) for present, _ in scenarios)])
    most = MOST_CELLS // sum(len(problem.tree.results(id)) for id in problem.costs)
    fixable = {
        leaf for id in problem.tree.repairs if problem.repairing for leaf in problem.move(id).fixes
    }
    pending = [leaves for leaves in sets if leaves[1:]]
    while pending and len(sets) <= most:
        leaves = pending.pop()
        for at, leaf in enumerate(leaves):
            if leaf in fixable and (left := leaves[:at] + leaves[at + 1 :]) not in sets:
                sets[left] = None
                pending.append(left)
    if len(sets) > most:
        raise KnowledgeError(
            problem.kb.name,
            f"is too large for strategy {problem.strategy!r}: with repairs, 'without' or "
            "'answers', scenarios times the results of all moves must be at most "
            f"{MOST_CELLS:,}. Each part of an overlap that repairs can leave is a scenario.",
        )
    return tuple(sets)
