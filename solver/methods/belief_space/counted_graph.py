"""A faster search of all states, for yes-or-no tests with error rates.

Errors are independent, so a state depends only on how many positives and negatives each test has
given, and not on their order. These counts fit in one integer, which is known before Bayes' rule is
applied. A state that many moves lead to is therefore computed only once.
"""

import math

import numpy as np

from ...clock import SearchClock
from ...policies.decision_tree import END
from ..arrays import Floats, Ints
from .graph import BATCH_BYTES, Edges, Graph
from .space import States, StateSpace

_MOST_MOVES = 12_000_000  # in all layers
_LAYER_BYTES = 150_000_000  # in the states of one layer
_KEY_BYTES = 400_000_000  # in the keys of all states, where states are compared


def full_graph(space: StateSpace, clock: SearchClock) -> Graph:
    """Search every move in every state, as far as time and memory allow."""
    countable = space.yes_or_no and math.prod(_radixes(space)) < 2**63
    return (_CountedGraph if countable else Graph)(space).search(clock)


def _radixes(space: StateSpace) -> list[int]:
    """Return, for each move, the base of its digit in the integer that identifies a state.

    The digit is positives + negatives * (runs + 1).
    """
    return [runs * (runs + 1) + 1 for runs in space.start.left[0].tolist()]


class _CountedGraph(Graph):
    """Expands a whole layer at once, and merges the branches that have equal counts."""

    def __init__(self, space: StateSpace) -> None:
        super().__init__(space)
        arrays, start = space.arrays, space.start
        places = np.cumprod([1, *_radixes(space)], dtype=np.int64)[:-1]
        # What a positive and a negative of each move add to the counts.
        self._increments = np.stack([places, places * (start.left[0].astype(np.int64) + 1)], 1)
        self._counts = np.zeros(1, np.int64)  # of each tip
        # Once a result rules out a scenario, different counts may give the same state. Only then
        # is it worth the time and memory to compare the states themselves too.
        outcomes = arrays.likelihood[arrays.results[start.wanted[0]]]
        self._comparing = not outcomes[:, :, start.beliefs[0] > 0].all()
        self._last_moves, self._last_seconds = 0, 0.0

    @property
    def _forward_only(self) -> bool:
        return not self._comparing

    def _next_layer(self, clock: SearchClock) -> States | None:
        space, arrays, tips, started = self.space, self.space.arrays, self.tips, clock.now()
        rows, moves = np.nonzero(space.ready(tips))
        if self._moves + len(rows) > _MOST_MOVES or clock.left <= self._seconds_needed(len(rows)):
            return None
        reached = self._counts[rows, None] + self._increments[moves]
        counts, first, same = np.unique(reached.ravel(), return_index=True, return_inverse=True)
        clock.spend(3e-4 + 1e-7 * len(rows))
        size = len(counts) * space.width
        if size > _LAYER_BYTES or size + len(self.number_of) * space.width > _KEY_BYTES:
            return None
        if not (found := self._children(rows[first // 2], moves[first // 2], first % 2, clock)):
            return None
        child, faults, states, kept = found
        chance = (tips.beliefs @ arrays.likelihood.T)[rows[:, None], arrays.results[moves]]
        same = same.reshape(-1, 2)
        faults = np.einsum("ij,ijk->ik", chance, faults.take(same, 0))
        price = space.price_of(tips, rows, moves)[0]
        self.edges.append(Edges(rows + self.expanded, moves, price, chance, child[same], faults))
        self._counts, self._moves = counts[kept], self._moves + len(rows)
        self._last_moves, self._last_seconds = len(rows), clock.now() - started
        return states

    def _seconds_needed(self, moves: int) -> float:
        """Estimate the time for a layer. If layers still grow, another as large will follow."""
        if self._last_moves < 10_000:  # too few to time
            return 0.0
        layers = 2 if moves > self._last_moves else 1
        return layers * self._last_seconds * moves / self._last_moves

    def _children(
        self, rows: Ints, moves: Ints, results: Ints, clock: SearchClock
    ) -> tuple[Ints, Floats, States, Ints] | None:
        """Compute the state that each result leads to. Returns None if time runs out.

        Entry i is result `results[i]` of move `moves[i]` in the unexpanded state `rows[i]`. The
        four values returned are each entry's state number or END, its `Branches.faults`, the new
        states, and the entry that led to each new state.
        """
        space, size, batch = self.space, self.size, max(1, BATCH_BYTES // self.space.width)
        child, faults = np.full(len(rows), END, np.int32), np.zeros((len(rows), 2))
        parts, kept, machines = list[States](), list[Ints](), np.zeros(batch, np.intp)
        for at in range(0, len(rows), batch):
            if not clock.left:
                return None
            part = slice(at, at + batch)
            branches = space.branches(self.tips, rows[part], moves[part], machines, results[part])
            going, states = at + branches.source[branches.on], branches.states
            faults[at + branches.source] = branches.faults
            if self._comparing:
                child[going], new = self.numbered(states)
                going, states = going[new], states.take(new)
            else:
                child[going], size = size + np.arange(len(going)), size + len(going)
            parts.append(states)
            kept.append(going)
            clock.spend(len(branches.source) * 3e-9 * space.width)
        return child, faults, States.joined(parts), np.concatenate(kept)  # type: ignore[return-value]
