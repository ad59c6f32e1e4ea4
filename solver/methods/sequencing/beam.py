"""Beam search over prefixes of the order. It proves the optimum if no layer had to be cut.

Of all optimal orders, think of the shortest, and of those the one with low numbers first. Each
rule here drops only prefixes that this order cannot have, so the search finds it, unless the
incumbent is as cheap already.
"""

import math
from dataclasses import dataclass, fields

import numpy as np

from ...clock import SearchClock
from .arrays import Arrays, Counts, Flags, Floats, Ints
from .dual_bound import DualBound
from .floors import Floors
from .instance import Instance, Onward

_CELLS_AT_ONCE = 150_000  # keeps the working arrays in the processor's cache


@dataclass
class _Layer:
    """The beam's prefixes of one length.

    Each array has a row for each prefix, in order of their job numbers.
    """

    done: Flags
    paid: Floats  # the objective so far
    unfound: Floats  # the weight that is still to find
    estimate: Floats  # `paid` plus a bound on the rest
    # For a job that is left, what it would find. For one that is done, what only it has found.
    own: Floats
    # What moving the job would add to the cost: for one that is left, the best move from the end
    # back into the prefix; for one that is done, the move to the end. Below 0 means a gain.
    slack: Floats
    parent: Ints
    last: Ints

    def __len__(self) -> int:
        return len(self.paid)

    def take(self, rows: Ints | Flags | slice) -> "_Layer":
        return _Layer(*(getattr(self, field.name)[rows] for field in fields(self)))

    @staticmethod
    def join(layers: "list[_Layer]") -> "_Layer":
        if len(layers) == 1:
            return layers[0]
        names = [field.name for field in fields(_Layer)]
        return _Layer(*(np.concatenate([getattr(x, name) for x in layers]) for name in names))


class Beam:
    """One run of the beam search.

    Afterwards `best` holds an order that costs less than `limit`, or None. `bound` is valid even if
    the run was cut short.
    """

    def __init__(
        self,
        instance: Instance,
        arrays: Arrays,
        prices: DualBound,
        onward: Onward | None,
        limit: float,
    ) -> None:
        self._instance, self._arrays, self._prices, self._onward = instance, arrays, prices, onward
        self._limit = limit * arrays.scale
        self._tolerance = arrays.tolerance(self._limit)
        self._tie = 0.5 if arrays.exact else 0.0
        self._chunk = max(16, _CELLS_AT_ONCE // (arrays.size + len(arrays.shared)))
        self._row_seconds = 1e-6 + 1e-8 * (arrays.size + len(arrays.shared))
        self._weights = np.concatenate([arrays.alone, arrays.shared])
        self._floors = Floors(instance, arrays) if arrays.alone.any() else None
        self._dropped = math.inf  # the lowest estimate of a prefix that was given up unproven
        self.best: list[int] | None = None

    @property
    def bound(self) -> float:
        """A lower bound on the cost of any order that is cheaper than the best one known."""
        return self._dropped / self._arrays.scale

    def run(self, width: int, clock: SearchClock) -> None:
        """Keep the `width` most promising prefixes of each length."""
        layer = self._start()
        trace: list[tuple[Ints, Ints]] = []
        while len(layer):
            following = self._advance(layer, width, clock)
            if following is None:
                self._dropped = min(self._dropped, float(layer.estimate.min()))
                return
            layer = following
            trace.append((layer.parent, layer.last))
            complete = layer.unfound == 0
            if complete.any():
                row = int(np.where(complete, layer.paid, np.inf).argmin())
                self._limit, self.best = float(layer.paid[row]), []
                for parent, last in reversed(trace):
                    self.best.insert(0, int(last[row]))
                    row = parent[row]
                layer = layer.take(layer.estimate < self._limit - self._tolerance)
                trace[-1] = layer.parent, layer.last

    def _start(self) -> _Layer:
        done = np.zeros((1, self._arrays.size), dtype=bool)
        finders = np.zeros((1, len(self._arrays.shared)), dtype=np.float32)
        unfound, rest = self._unfound_and_bound(done, finders)
        nobody = np.full(1, -1)
        slack = np.full(done.shape, np.inf)
        own = self._arrays.own(done, finders)
        return _Layer(done, np.zeros(1), unfound, rest, own, slack, nobody, nobody)

    def _unfound_and_bound(self, done: Flags, finders: Counts) -> tuple[Floats, Floats]:
        """For each set of done jobs: the weight not yet found, and a bound on the cost left."""
        open = np.concatenate([~done, finders == 0], axis=1, dtype=float)
        return open @ self._weights, self._prices.bound(open)

    def _moves(self, layer: _Layer) -> tuple[Ints, Ints, Floats, Floats]:
        """Each allowed pair of a prefix and a next job, with its cost so far and its estimate."""
        rows, jobs = np.nonzero(self._may_follow(layer))
        paid = layer.paid[rows] + self._arrays.costs[jobs] * layer.unfound[rows]
        paid += self._onward_costs(layer, rows, jobs)
        unfound = layer.done.astype(np.float32) @ self._arrays.found_by == 0
        open = np.concatenate([~layer.done, unfound], axis=1, dtype=float)
        # The margin is for the rounding of sums from which most has been taken away again.
        rough = paid + self._prices.bound_after(open, rows, jobs) - 1e-9 * self._limit
        kept = np.flatnonzero(rough < self._limit - self._tolerance)
        return rows[kept], jobs[kept], paid[kept], np.maximum(rough, layer.estimate[rows])[kept]

    def _advance(self, layer: _Layer, width: int, clock: SearchClock) -> _Layer | None:
        """The next layer, or None if the time ran out."""
        moves = []
        for start in range(0, len(layer), self._chunk):
            clock.spend(4e-4 + self._row_seconds * min(self._chunk, len(layer) - start))
            if not clock.left:
                return None
            rows, *others = self._moves(layer.take(slice(start, start + self._chunk)))
            moves.append((rows + start, *others))
        rows, jobs, paid, rough = (np.concatenate(column) for column in zip(*moves, strict=True))
        keep = _cheapest_for_each_set(layer.done, rows, jobs, paid)

        pieces, held, cutoff = [layer.take(slice(0))], 0, math.inf
        for start in range(0, len(keep), self._chunk):
            if not clock.left:
                return None
            some = keep[start : start + self._chunk]
            some = some[rough[some] < cutoff]
            clock.spend(2e-4 + self._row_seconds * len(some))
            pieces.append(self._extend(layer, rows[some], jobs[some], paid[some], cutoff))
            held += len(pieces[-1])
            if held > 2 * width:
                pieces, held = [self._cut(_Layer.join(pieces), width)], width
                cutoff = max(self._dropped, float(pieces[0].estimate.max()))
        return self._cut(_Layer.join(pieces), width)

    def _cut(self, layer: _Layer, width: int) -> _Layer:
        if len(layer) <= width:
            return layer
        ranking = np.argsort(layer.estimate, kind="stable")
        self._dropped = min(self._dropped, float(layer.estimate[ranking[width]]))
        return layer.take(np.sort(ranking[:width]))

    def _may_follow(self, layer: _Layer) -> Flags:
        """For each prefix, the jobs that may come next.

        A job is left out if it would do better earlier in the prefix, since that order is beaten
        whatever follows. So is a job that finds nothing and that no other job needs.
        """
        arrays = self._arrays
        ready = ~layer.done
        if arrays.needs is not None:
            ready &= ready.astype(np.float32) @ arrays.needs.T == 0
        allowed: Flags = ready & (layer.slack >= -self._tolerance)
        allowed &= (layer.own > 0) | arrays.awaited
        if self._floors:
            allowed &= self._floors.dense_enough(layer.done, ready, layer.own)
        return allowed

    def _onward_costs(self, layer: _Layer, rows: Ints, jobs: Ints) -> Floats:
        costs, instance = np.zeros(len(rows)), self._instance
        for job, others in enumerate(instance.touch):
            if self._onward and others and (moves := np.flatnonzero(jobs == job)).size:
                before = layer.done[:, list(others)][rows[moves]]
                cases, case_of = np.unique(before, axis=0, return_inverse=True)
                names = np.array(instance.names)[list(others)]
                each = [self._onward(instance.names[job], tuple(names[c].tolist())) for c in cases]
                costs[moves] = np.array(each)[case_of.ravel()]
        return costs

    def _extend(self, layer: _Layer, rows: Ints, jobs: Ints, paid: Floats, cutoff: float) -> _Layer:
        """Extend each prefix by its job, and drop the new prefixes that are beaten.

        A prefix is beaten if its bound reaches the best known cost, or if one of its jobs would
        do better at its end. Both moves are sums of swaps of neighbours, so `slack` is kept up to
        date with one more swap. A move never passes a barrier. With exact numbers, a move that
        changes nothing but puts a lower number first counts as half a unit of gain.
        """
        arrays = self._arrays
        done = layer.done[rows]
        done[np.arange(len(rows)), jobs] = True
        finders = done.astype(np.float32) @ arrays.found_by
        unfound, rest = self._unfound_and_bound(done, finders)
        estimate = np.maximum(paid + rest, layer.estimate[rows])
        # Once the beam is full, what is no better than a prefix already given up can go too.
        kept = (estimate < self._limit - self._tolerance) & (estimate < cutoff)
        rows, jobs, paid, done = rows[kept], jobs[kept], paid[kept], done[kept]
        finders, unfound, estimate = finders[kept], unfound[kept], estimate[kept]

        each, own = np.arange(len(rows)), self._arrays.own(done, finders)
        was_done, was_own, slack = layer.done[rows], layer.own[rows], layer.slack[rows]
        cost, gain = arrays.costs[jobs][:, None], was_own[each, jobs][:, None]
        swap = arrays.costs * gain - cost * was_own  # going from behind the new job to before it
        lower = np.arange(arrays.size) < jobs[:, None]
        back = np.minimum(slack, -self._tie * lower) + swap
        forth = slack - swap - arrays.costs * (was_own - own)
        previous = layer.last[rows]
        forth[each, previous] -= self._tie * (jobs < previous)
        if arrays.barrier is not None:
            back[arrays.barrier.T[jobs]] = np.inf
            forth[arrays.barrier[jobs]] = np.inf
        slack = np.where(was_done, forth, back)
        slack[each, jobs] = 0.0

        beaten = np.asarray((done & (slack < -self._tolerance)).any(axis=1))
        return _Layer(done, paid, unfound, estimate, own, slack, rows, jobs).take(~beaten)


def _cheapest_for_each_set(done: Flags, rows: Ints, jobs: Ints, paid: Floats) -> Ints:
    """Keep only the cheapest move to each set of jobs, since what follows ignores their order."""
    padded = np.pad(done, ((0, 0), (0, -done.shape[1] % 64)))
    words = np.packbits(padded, axis=1, bitorder="little").view("<u8")[rows]
    words[np.arange(len(rows)), jobs // 64] |= np.uint64(1) << (jobs % 64).astype(np.uint64)
    ranking = np.lexsort((paid, *words.T))  # stable, so a tie keeps the lower numbers
    words = words[ranking]
    first = np.ones(len(rows), dtype=bool)
    first[1:] = (words[1:] != words[:-1]).any(axis=1)
    return np.sort(ranking[first])
