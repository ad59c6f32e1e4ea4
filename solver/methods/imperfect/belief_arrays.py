"""Bayes' rule and the stopping rule, for many states of a diagnosis at once."""

from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.state import State
from ..arrays import SparseProduct
from ..trees.dependency_matrix import DependencyMatrix, Flags, Floats, Ints, matrix_in
from ..trees.greedy import WIDE_TESTS, entropy


class States(NamedTuple):
    """A row for each state: the probability of each scenario, and how often each test was run."""

    beliefs: Floats
    runs: NDArray[np.int8]

    def take(self, which: Ints | Flags) -> "States":
        """Some of these states."""
        return States(self.beliefs[which], self.runs[which])


class Options(NamedTuple):
    """For each state and test: may it come next, at what price, and is what it detects there?"""

    ready: Flags
    prices: Floats
    present: Floats


class BeliefArrays:
    """The tests that can still tell something, and the scenarios that have any weight."""

    def __init__(self, state: State, postponed: frozenset[str] | None = None) -> None:
        self.table = table = matrix_in(state, postponed)
        rows = table.rows[table.weights[table.rows] > 0]
        cover = np.zeros((len(table.present), len(table.ids)), bool)
        cover[table.hit_rows, table.hit_tests] = True
        nodes = list(map(state.problem.move, table.ids))
        left = [move.most_runs - len(state.results.get(move.id, ())) for move in nodes]
        # A test that is positive as often with the fault as without it tells nothing.
        tests = [
            test
            for test in np.flatnonzero(cover[rows].any(0) & ~cover[rows].all(0)).tolist()
            if left[test] > 0 and abs(nodes[test].miss + nodes[test].false_alarm - 1) > 1e-12
        ]
        self.ids = [table.ids[test] for test in tests]
        self.repeats = np.array([left[test] for test in tests], np.int8)
        self.miss = np.array([nodes[test].miss for test in tests])
        self.false_alarm = np.array([nodes[test].false_alarm for test in tests])
        self.costs, self.threshold = table.costs[tests], state.problem.confidence
        self._postponed = None if table.postponed is None else table.postponed[tests]
        self._inside = cover[rows][:, tests]
        self._cover = SparseProduct(self._inside)
        beliefs = table.weights[rows] / table.weight
        self.start = States(beliefs[None], np.zeros((1, len(tests)), np.int8))
        self._lay_leaves([table.present[row] for row in rows])
        self._lay_needs(table, tests)

    def _lay_leaves(self, present: list[tuple[str, ...]]) -> None:
        self._mixed = [row for row, leaves in enumerate(present) if len(leaves) > 1]
        shared = dict.fromkeys(leaf for row in self._mixed for leaf in present[row])
        column = {leaf: place for place, leaf in enumerate(shared)}
        members = np.zeros((len(present), len(column)), bool)
        for row, leaves in enumerate(present if column else ()):
            members[row, [column[leaf] for leaf in leaves if leaf in column]] = True
        self._members = SparseProduct(members)

    def _lay_needs(self, table: DependencyMatrix, tests: list[int]) -> None:
        column = np.full(len(table.ids), -1)
        column[tests] = np.arange(len(tests))
        kept = column[table.waiting] >= 0
        awaited, places = np.unique(table.awaited[kept], return_inverse=True)
        self._needs = np.zeros((len(tests), len(awaited)))
        self._needs[column[table.waiting[kept]], places] = 1
        self._need_costs = table.costs[awaited]
        # The needs that are themselves among the tests, and which tests they are.
        self._tested = np.flatnonzero(column[awaited] >= 0)
        self._tested_as = column[awaited][self._tested]

    @property
    def size(self) -> int:
        """The work for one state."""
        return max(1, self._inside.size)

    def top(self, states: States) -> Floats:
        """The belief in the likeliest leaf, or in "nothing"."""
        top: Floats = states.beliefs.max(1)
        return np.maximum(top, self._members(states.beliefs).max(1)) if self._mixed else top

    def options(self, states: States) -> Options:
        """What can be run. As with perfect tests, steps are put off until they are needed."""
        telling = states.runs < self.repeats
        if not (possible := states.beliefs > 0).all():
            inside = self._cover(possible.astype(float))
            telling &= (inside > 0) & (inside < possible.sum(1, keepdims=True))
        present = self._cover(states.beliefs).clip(0, 1)
        if not self._needs.size:
            return Options(
                self._first(telling), np.broadcast_to(self.costs, telling.shape), present
            )
        ran = states.runs > 0
        unmet = ran @ self._needs == 0
        unmet[:, self._tested] &= ~ran[:, self._tested_as]
        waits = (unmet[:, self._tested] & telling[:, self._tested_as]) @ self._needs.T[self._tested]
        prices = self.costs + (unmet * self._need_costs) @ self._needs.T
        return Options(self._first(telling & (waits == 0)), prices, present)

    def _first(self, ready: Flags) -> Flags:
        """A postponed test is ready only in the states where no other is."""
        if self._postponed is None:
            return ready
        others = ready & ~self._postponed
        return np.where(others.any(1, keepdims=True), others, ready)

    def chance(self, present: Floats, tests: Ints | slice = slice(None)) -> Floats:
        """The chance of a positive, given the chance that what a test detects is there."""
        chance: Floats = present * (1 - self.miss[tests]) + (1 - present) * self.false_alarm[tests]
        return chance

    def after(self, states: States, tests: Ints, positive: Flags) -> States:
        """Each state once its test has given its result."""
        miss, alarm = self.miss[tests], self.false_alarm[tests]
        inside, outside = np.where(positive, 1 - miss, miss), np.where(positive, alarm, 1 - alarm)
        beliefs = states.beliefs * np.where(
            self._inside.T[tests], inside[:, None], outside[:, None]
        )
        runs = states.runs.copy()
        runs[np.arange(len(tests)), tests] += 1
        return States(beliefs / np.maximum(beliefs.sum(1, keepdims=True), 1e-300), runs)

    def by_information(self, options: Options) -> Ints:
        """For each state, the test that tells the most for its price. Of equals, the first."""
        best: Ints = self._scores(options).argmax(1)
        return best

    def _scores(self, options: Options) -> Floats:
        present = options.present
        noise = present * entropy(self.miss) + (1 - present) * entropy(self.false_alarm)
        bits = np.maximum(entropy(self.chance(present)) - noise, 1e-9)
        # Rounded, so that a state gets the same test alone as in a batch.
        scores = (np.log(bits) - np.log(options.prices + 1e-300)).round(6)
        return np.where(options.ready, scores, -np.inf)

    def shortlisted(self, options: Options) -> "BeliefArrays":
        """For a quick estimate: less all but the best of the wide tests that stand alone."""
        wide = (self._inside.sum(0) * 10 > len(self._inside)) & ~self._needs.any(1)
        wide[self._tested_as] = False
        ranked = np.argsort(-self._scores(options)[0], kind="stable")
        if not len(dropped := ranked[wide[ranked]][WIDE_TESTS:]):
            return self
        short, kept = copy(self), np.setdiff1d(ranked, dropped)
        short.ids = [self.ids[test] for test in kept]
        for name in ("repeats", "miss", "false_alarm", "costs", "_needs"):
            setattr(short, name, getattr(self, name)[kept])
        short._postponed = None if self._postponed is None else self._postponed[kept]
        short._tested_as = kept.searchsorted(self._tested_as)
        short._inside = self._inside.take(kept, 1)
        short._cover = SparseProduct(short._inside)
        short.start = self.start._replace(runs=self.start.runs[:, kept])
        return short
