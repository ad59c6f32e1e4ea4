"""Arrays of each move's cost and of each result's chance in each scenario."""

from functools import lru_cache
from itertools import chain

import numpy as np

from ....kb.errors import KnowledgeError
from ...model.problem import Move, Problem
from ...model.scenarios import Scenarios, left_after
from ..arrays import Floats, Ints, SparseProduct
from ..trees.size import check_size

MOST_CELLS = 10_000_000
"""The limit on the number of scenarios times the number of results of all moves."""

Sets = tuple[tuple[str, ...], ...]


class MoveArrays:
    """The costs of all moves, and the chance of each result in each scenario.

    These do not change during a session. Scenario 0 is the empty set: no fault, or a cured one.
    """

    def __init__(self, problem: Problem, sets: Sets) -> None:
        tree, self.yes_or_no = problem.tree, problem.yes_or_no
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
        # For a repair, `likelihood` is the chance that it changes nothing, and `cure` the chance
        # that it leaves no fault. `partial` has the sets that it may turn into smaller sets.
        self.cure = np.zeros((len(moves), len(sets)))
        self.partial: dict[int, tuple[Ints, Ints, Floats]] = {}
        for at, move in enumerate(moves):
            rows = self.likelihood[self.first[at] : self.first[at] + counts[at]]
            rows[:] = [[move.chance(result, ())] for result in move.results]
            by_leaf = filter(None, map(self._holding.get, move.detects or move.fixes))
            touched = np.unique(np.fromiter(chain.from_iterable(by_leaf), np.intp))
            if move.fixes:
                self._lay_repair(at, move, touched.tolist())
            elif move.tails is not None:
                seen = [tuple(sorted(move.tails[id] for id in s if id in move.tails)) for s in sets]
                alike = dict(zip(seen, sets, strict=True))  # one scenario for each set of draws
                odds = {k: tuple(move.chance(r, s) for r in move.results) for k, s in alike.items()}
                label = {chances: n for n, chances in enumerate(dict.fromkeys(odds.values()))}
                rows[:] = np.array([odds[key] for key in seen]).T
                labels[:, at] = [label[odds[key]] for key in seen]
            elif len(touched):
                rows[:, touched] = [[move.chance(r, sets[touched[0]])] for r in move.results]
            if move.tails is None and abs(move.miss + move.false_alarm - 1) > 1e-12:
                labels[touched, at] = 1
        self.labels = labels
        several = labels.max() > 1
        self.label_sums = SparseProduct(labels if several else labels > 0)
        self.label_squares = SparseProduct(labels**2) if several else None
        self.fixes = np.zeros((len(self.repairs), len(self.leaves)))  # by repair and leaf
        place = {leaf: at for at, leaf in enumerate(self.leaves)}
        for row, at in enumerate(self.repairs.tolist()):
            for leaf in moves[at].fixes.keys() & place.keys():
                self.fixes[row, place[leaf]] = moves[at].fixes[leaf]
        self.fixable = SparseProduct(self.fixes > 0)

    def beliefs(self, scenarios: Scenarios) -> Floats:
        """Return one row with the probability of each set. Every scenario must be among `sets`."""
        weights = np.zeros((1, len(self.sets)))
        for present, weight in scenarios:
            weights[0, self.column[tuple(sorted(present))]] += weight
        beliefs: Floats = weights / (weights.sum() or 1)
        return beliefs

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
    """Return arrays that include these scenarios. Those for the problem's prior are cached."""
    arrays = _of_prior(problem)
    if all(tuple(sorted(present)) in arrays.column for present, _ in scenarios):
        return arrays
    return MoveArrays(problem, _sets(problem, scenarios))


@lru_cache(maxsize=4)
def _of_prior(problem: Problem) -> MoveArrays:
    if problem.yes_or_no and problem.tree.imperfect:
        check_size(problem.kb)
    return MoveArrays(problem, _sets(problem, problem.prior))


def _sets(problem: Problem, scenarios: Scenarios) -> Sets:
    """List the scenarios, and every smaller set of leaves that repairs can turn them into.

    Raises KnowledgeError if there are too many.
    """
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
            "'answers', the number of scenarios times the number of results of all tests, steps "
            f"and repairs must be at most {MOST_CELLS:,}. Each leaf and each overlap is a "
            "scenario, and so is each part of an overlap that can remain after a repair.",
        )
    return tuple(sets)
