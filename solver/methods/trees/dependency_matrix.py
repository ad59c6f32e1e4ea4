"""The dependency matrix: which test is positive in which scenario, as sparse arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ....kb.model import KnowledgeBase
from ....kb.tree import Tree
from ...model.scenarios import Scenarios
from ...model.state import State
from .size import check_size

Ints = NDArray[np.intp]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class DependencyMatrix:
    """A diagnosis problem with numbered tests and steps, and a row for each scenario."""

    ids: Sequence[str]
    costs: Floats
    # By row: the leaves that are present, and the weight.
    present: Sequence[tuple[str, ...]]
    weights: Floats
    # The rows that still fit.
    rows: Ints
    # Parallel arrays: a test, and a row in which it is positive.
    hit_tests: Ints
    hit_rows: Ints
    # Parallel arrays: a test, and something not yet done that it needs, directly or not.
    waiting: Ints
    awaited: Ints
    # The tests that were skipped, or wait for one that was. They are ready only if no other is.
    postponed: Flags | None = None

    @classmethod
    def of(cls, kb: KnowledgeBase, scenarios: Scenarios) -> "DependencyMatrix":
        """Build the matrix for a problem in which no test has been run yet."""
        check_size(kb)
        tree, ids = kb.tree, list(kb.tree.costs)
        number = {id: place for place, id in enumerate(ids)}
        present, weights = zip(*scenarios, strict=True)
        hits = _hits(tree, ids, present)
        needs = [
            (number[id], number[need])
            for id in ids
            if id in tree.needs and tree.covers(id)
            for need in tree.prerequisites(id, ())
        ]
        return cls(
            ids,
            np.array(list(tree.costs.values()), float),
            present,
            np.array(weights, float),
            np.arange(len(present)),
            np.repeat(np.arange(len(ids)), [len(rows) for rows in hits]),
            np.concatenate([np.zeros(0, np.intp), *hits]),
            *np.array(needs, np.intp).reshape(-1, 2).T,
        )

    @cached_property
    def weight(self) -> float:
        """The total weight of the scenarios that fit the results so far."""
        return float(self.weights[self.rows].sum())

    @cached_property
    def counts(self) -> Ints:
        """For each test, the number of rows in which it is positive."""
        return np.bincount(self.hit_tests, minlength=len(self.ids))

    @cached_property
    def telling(self) -> Flags:
        """The tests whose result is not known yet."""
        return (self.counts > 0) & (self.counts < len(self.rows))

    @cached_property
    def ready(self) -> Ints:
        """The tests that can be run now.

        Their result is unknown, and they wait for no other test whose result is unknown.

        A step, or a test whose result is known, changes no later choice. So it is put off until a
        test needs it, which never costs more, and counts towards the price of that test.
        """
        ready = self.telling.copy()
        if len(self.waiting):
            ready[self.waiting[self.telling[self.awaited]]] = False
        if self.postponed is not None and (others := ready & ~self.postponed).any():
            ready = others
        return np.flatnonzero(ready)

    @cached_property
    def prices(self) -> Floats:
        """For each test, its cost plus that of the prerequisites that it still needs."""
        if not len(self.waiting):
            return self.costs
        return self.costs + np.bincount(self.waiting, self.costs[self.awaited], len(self.ids))

    @cached_property
    def ended(self) -> bool:
        """Whether the diagnosis is over.

        It is if all remaining scenarios share a leaf, or if no test can tell them apart.
        """
        if len(self.rows) < 2:
            return True
        common = set(self.present[self.rows[0]])
        for row in self.rows[1:]:
            common.intersection_update(self.present[row])
            if not common:
                return not len(self.ready)
        return True

    def split(self, test: int) -> tuple["DependencyMatrix", "DependencyMatrix"]:
        """Return the matrices that remain if this test is negative, and if it is positive."""
        positive = np.zeros(len(self.present), bool)
        first, last = self.hit_tests.searchsorted((test, test + 1))
        positive[self.hit_rows[first:last]] = True
        waiting, awaited = self.waiting, self.awaited
        if len(waiting):
            done = np.zeros(len(self.ids), bool)
            done[awaited[waiting == test]] = done[test] = True
            kept = self.telling[waiting] & ~done[awaited]
            waiting, awaited = waiting[kept], awaited[kept]
        rows, hits = positive[self.rows], positive[self.hit_rows]
        return self._side(~rows, ~hits, waiting, awaited), self._side(rows, hits, waiting, awaited)

    def _side(self, rows: Flags, hits: Flags, waiting: Ints, awaited: Ints) -> "DependencyMatrix":
        left, kept = self.rows[rows], hits.nonzero()[0]
        pairs = self.hit_tests.take(kept), self.hit_rows.take(kept)
        same = self.ids, self.costs, self.present, self.weights
        return DependencyMatrix(*same, left, *pairs, waiting, awaited, self.postponed)

    def without(self, tests: Flags) -> "DependencyMatrix":
        """A copy in which these tests are never positive, so that no search chooses them."""
        kept = np.flatnonzero(~tests.take(self.hit_tests))
        return replace(self, hit_tests=self.hit_tests.take(kept), hit_rows=self.hit_rows.take(kept))

    def classes(self) -> int:
        """Count the groups of scenarios that the tests can tell apart. Uses hashing."""
        marks = np.random.default_rng(0).integers(2**36, size=len(self.ids))
        sums = np.bincount(self.hit_rows, marks.take(self.hit_tests), len(self.present))
        return len(set(sums.take(self.rows).tolist()))

    def levelled(self) -> "DependencyMatrix":
        """Return a copy in which all rows have equal weight.

        Use it if only weights of 0 are left.
        """
        return replace(self, weights=np.ones(len(self.present)))


def _hits(tree: Tree, ids: Sequence[str], present: Sequence[tuple[str, ...]]) -> list[Ints]:
    """For each test, the rows in which it is positive, in ascending order."""
    number = {leaf: place for place, leaf in enumerate(tree.weights)}
    holding: list[list[int]] = [[] for _ in number]
    for row, leaves in enumerate(present):
        for leaf in leaves:
            holding[number[leaf]].append(row)
    pair_rows = np.repeat(np.arange(len(present)), [len(leaves) for leaves in present])
    pair_leaves = np.array([number[leaf] for leaves in present for leaf in leaves], np.intp)
    hits = []
    for id in ids:
        # Most extra tests name leaves only, and then need not be unfolded into a set first.
        named = getattr(tree.nodes[id], "detects", (id,))
        try:
            shown = list(map(number.__getitem__, named))
        except KeyError:
            shown = list(map(number.__getitem__, tree.covers(id)))
        if len(shown) * 50 < len(number):  # too few to be worth a pass over every row
            hits.append(np.array(sorted({row for leaf in shown for row in holding[leaf]}), np.intp))
            continue
        covered, positive = np.zeros(len(number), bool), np.zeros(len(present), bool)
        covered[np.fromiter(shown, np.intp, len(shown))] = True
        positive[pair_rows.compress(covered.take(pair_leaves))] = True
        hits.append(positive.nonzero()[0])
    return hits


_PRIORS: WeakKeyDictionary[Tree, DependencyMatrix] = WeakKeyDictionary()


def prior_matrix(kb: KnowledgeBase) -> DependencyMatrix:
    """The matrix before any test. It is cached, so all sessions on a knowledge base share it."""
    if kb.tree not in _PRIORS:
        _PRIORS[kb.tree] = DependencyMatrix.of(kb, Scenarios.prior(kb))
    return _PRIORS[kb.tree]


def matrix_in(state: State, postponed: frozenset[str] | None = None) -> DependencyMatrix:
    """The matrix for a state in a session. `postponed` defaults to the state's own."""
    kb, postponed = state.problem.kb, state.postponed if postponed is None else postponed
    table = DependencyMatrix.of(kb, state.scenarios) if state.fixed else prior_matrix(kb)
    if not state.history:
        return table
    weights = dict(state.scenarios)
    fits = np.array([leaves in weights for leaves in table.present], bool)
    done, given_up, late = (
        np.array([id in ids for id in table.ids], bool)
        for ids in (state.done, state.given_up, postponed)
    )
    hits, needs = fits[table.hit_rows] & ~given_up[table.hit_tests], ~done[table.awaited]
    return replace(
        table,
        weights=np.array([weights.get(leaves, 0.0) for leaves in table.present]),
        rows=np.flatnonzero(fits),
        hit_tests=table.hit_tests[hits],
        hit_rows=table.hit_rows[hits],
        waiting=table.waiting[needs],
        awaited=table.awaited[needs],
        postponed=late if postponed else None,
    )
