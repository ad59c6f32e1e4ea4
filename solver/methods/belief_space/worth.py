"""What each move is worth under a belief: a test's information, and a repair's chance of a cure."""

from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Flags, Floats, SparseProduct
from .moves import MoveArrays


class Worth:
    """Tables for the rules of thumb. They only guide choices, and no figure is taken from them."""

    def __init__(self, arrays: MoveArrays) -> None:
        self._arrays, likelihood, repairs = arrays, arrays.likelihood[:-1], arrays.repairs
        # In an overlap, a repair counts for the share of the leaves that it fixes.
        sizes = np.array([max(1, len(leaves)) for leaves in arrays.sets])
        progress = (arrays.holders(arrays.fixes) / sizes).T
        self.progress, self.fails = SparseProduct(progress), likelihood[arrays.first[repairs]]
        # For each scenario its repairs, the most efficient first, padded with chances of 0.
        ranks = np.argsort(-progress / (arrays.costs[repairs] + 1e-100), axis=1, kind="stable")
        self.fixers = ranks[:, : max(1, np.count_nonzero(progress, axis=1).max(initial=0))]
        self.fix_chances = np.take_along_axis(progress, self.fixers, 1)
        ranked = [np.flatnonzero(chances) for chances in self.fix_chances.T]
        self._ranks = [(s, self.fixers[s, n], self.fix_chances[s, n]) for n, s in enumerate(ranked)]
        self.own_tests = np.array([self._own_test(at) for at in repairs.tolist()], np.intp)

    def _own_test(self, repair: int) -> int:
        """The cheapest perfect test that detects exactly what a repair fixes, or -1."""
        return self._by_leaves.get(frozenset(self._arrays.moves[repair].fixes), -1)

    @cached_property
    def _by_leaves(self) -> dict[frozenset[str], int]:
        moves = self._arrays.moves
        tests = sorted(
            np.flatnonzero(self._arrays.is_test).tolist(), key=lambda at: -moves[at].cost
        )
        sure = (
            at for at in tests if not (moves[at].miss or moves[at].false_alarm or moves[at].tails)
        )
        return {moves[at].detects: at for at in sure}

    def information(self, beliefs: Floats) -> Floats:
        """The mutual information between each move's result and the scenario, in bits."""
        arrays = self._arrays
        if arrays.yes_or_no:  # all that matters is the chance that a detected leaf is present
            (miss, alarm), present = self._error_rates, arrays.label_sums(beliefs).clip(0, 1)
            noise = present * _entropy(miss) + (1 - present) * _entropy(alarm)
            bits: Floats = _entropy(present * (1 - miss) + (1 - present) * alarm) - noise
            return bits
        usual, chances, usual_noise, more_noise = self._results
        spread = np.add.reduceat(_bits(usual + chances(beliefs)), arrays.first, 1)
        return spread - usual_noise - more_noise(beliefs)

    @cached_property
    def _error_rates(self) -> Floats:
        return np.array([(move.miss, move.false_alarm) for move in self._arrays.moves], float).T

    @cached_property
    def _results(self) -> tuple[Floats, SparseProduct, Floats, SparseProduct]:
        """Each result's chance and each move's entropy with no fault, and how faults change them.

        A test does not see most scenarios, so the changes are mostly 0 and quick to multiply.
        """
        likelihood = self._arrays.likelihood[:-1]
        noise = np.add.reduceat(_bits(likelihood), self._arrays.first)
        chances = SparseProduct((likelihood - likelihood[:, :1]).T)
        return likelihood[:, 0], chances, noise[:, 0], SparseProduct((noise - noise[:, :1]).T)

    def shares(self, weights: Floats, left: Flags) -> Floats:
        """Return, by state and repair, how much weight the repair is expected to cure.

        This assumes that in each scenario the most efficient repairs are tried first.
        """
        still, gains, left = weights.T.copy(), np.zeros(left.size), left.T.copy()
        present, rows = still.sum(1) > 0, np.arange(len(weights))
        for scenarios, fixers, chances in self._ranks:
            kept = present[scenarios]
            scenarios, fixers = scenarios[kept], fixers[kept]
            cured = still[scenarios] * chances[kept, None] * left[fixers]
            still[scenarios] -= cured
            gains += np.bincount(
                (fixers[:, None] * len(rows) + rows).ravel(), cured.ravel(), left.size
            )
        return gains.reshape(left.shape).T


@lru_cache(maxsize=4)
def worth_of(arrays: MoveArrays) -> Worth:
    """Return the tables for these arrays, from a cache that all sessions on a plan share."""
    return Worth(arrays)


def _entropy(chances: Floats) -> Floats:
    return _bits(chances) + _bits(1 - chances)


def _bits(chances: Floats) -> Floats:
    bits: Floats = -chances * np.log2(np.maximum(chances, 1e-300))
    return bits
