"""Find the cheapest staging of a few jobs, by dynamic programming over subsets of jobs.

Backward passes put a Lagrange multiplier (a price) on minutes or on stages, which gives a lower
bound for every subset. A forward pass then extends labels. A label is one way to reach a subset,
with its cost, minutes and number of stages. It is dropped if another label is as good in all three,
or if the bounds rule it out.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...clock import OutOfTime, SearchClock
from ..bitsets import bits, mask_of
from ..sequencing.arrays import Floats
from ..sequencing.subset_dp import unfound_weights
from .task import ROUNDING, Limits, Stages, Task

MOST_JOBS = 15

Masks = NDArray[np.int32]
_PRICINGS = 7
_CELLS_AT_ONCE = 2_000_000


class _Layer(NamedTuple):
    """All sets of done jobs that have one size, with each possible next stage and its cost.

    A stage that is not allowed costs infinity.
    """

    sets: Masks
    stages: Masks
    costs: Floats


class _Pricing(NamedTuple):
    """Lagrange multipliers on minutes and stages, and the table that they give.

    `least` has the least cost to finish from each set of done jobs, with those charges included.
    """

    per_minute: float
    per_stage: float
    least: Floats


class Subsets:
    """Finds optimal stagings of a small task, from tables over all subsets of its jobs.

    The tables depend on the task and the number of benches, and are reused for every deadline.
    """

    def __init__(self, task: Task, benches: float) -> None:
        self._task, instance, size = task, task.instance, len(task)
        every = np.arange(1 << size, dtype=np.int32)
        holds = (every[:, None] >> np.arange(size) & 1).astype(bool)
        cost, counts = holds @ np.array(instance.costs), holds.sum(1)
        self._minutes: Floats = (holds * np.array(task.minutes)).max(1)
        unfound = unfound_weights(instance)[::-1] + task.never  # that table goes by the jobs left
        wanted = np.array([mask_of(needs) for needs in instance.needs], np.int32)
        needs = np.bitwise_or.reduce(holds * wanted, axis=1)
        self._layers, self._row, self._sizes = [], np.zeros(1 << size, int), counts
        for done in range(size):
            sets = every[(counts == done) & (needs & ~every == 0)]
            self._row[sets] = np.arange(len(sets))
            stages = np.zeros((len(sets), 1), np.int32)
            for bit in np.nonzero(~holds[sets])[1].reshape(len(sets), -1).T.astype(np.int32):
                stages = np.hstack([stages, stages | 1 << bit[:, None]])
            stages = stages[:, 1:][:, counts[1 : stages.shape[1]] <= benches]
            costs = unfound[sets, None] * cost[stages]
            if wanted.any():
                costs[needs[stages] & ~sets[:, None] != 0] = np.inf
            self._layers.append(_Layer(sets, stages, costs))
        # The estimated time of one backward pass.
        self.pass_seconds = 5e-4 + 1e-8 * sum(layer.stages.size for layer in self._layers)
        self._pricings: list[_Pricing] = []
        self._soonest = self._finish(self._minutes, with_costs=False)
        self._fewest = self._finish(np.ones(1 << size), with_costs=False)

    def _moves(
        self, layer: _Layer, rows: slice, charge: Floats, onward: Floats, costs: bool
    ) -> Floats:
        stages = layer.stages[rows]
        values = onward.take(stages | layer.sets[rows, None]) + charge.take(stages)
        if costs:
            values += layer.costs[rows]
        elif any(self._task.instance.needs):
            values[np.isinf(layer.costs[rows])] = np.inf
        return values

    def _finish(self, charge: Floats, with_costs: bool, onward: Floats | None = None) -> Floats:
        """Return, for each set of done jobs, the least total charge for running the remaining jobs.

        With `onward`, it is the least for one more stage followed by the value in that table.
        """
        least = np.full(len(charge), np.inf)
        least[-1] = 0
        for layer in reversed(self._layers):
            then = least if onward is None else onward
            least[layer.sets] = self._moves(layer, slice(None), charge, then, with_costs).min(1)
        return least

    def _follow(self, charge: Floats, with_costs: bool, tables: list[Floats]) -> Stages:
        """Read the best staging out of the tables. Stage n uses table n, or else the last one."""
        done, masks = 0, list[int]()
        while done != len(charge) - 1:
            layer, row = self._layers[self._sizes[done]], self._row[done]
            onward = tables[min(len(masks), len(tables) - 1)]
            values = self._moves(layer, slice(row, row + 1), charge, onward, with_costs)
            masks.append(int(layer.stages[row, values.argmin()]))
            done |= masks[-1]
        return [sorted(bits(mask)) for mask in masks]

    def shortest(self, most: float) -> Stages:
        """The quickest staging with at most `most` stages or, failing that, with the fewest."""
        stages = self._follow(self._minutes, False, [self._soonest])
        if len(stages) <= most:
            return stages
        tables = [np.where(self._fewest == 0, 0, np.inf)]
        while len(tables) < max(most, self._fewest[0]):
            tables.insert(0, self._finish(self._minutes, False, tables[0]))
        return self._follow(self._minutes, False, tables)

    def cheapest(self, limits: Limits, start: Stages, clock: SearchClock) -> tuple[Stages, float]:
        """Return the cheapest staging found, and a lower bound. `start` must meet the limits."""
        task, best = self._task, start
        for by_minutes in (True, False):
            best = min([best, *self._price(limits, start, by_minutes, clock)], key=task.cost)
        known = task.cost(best)
        zero = np.zeros(1)
        bound = self._bounds(np.zeros(1, np.int32), zero, zero, limits).item()
        step = (known - bound) / 30
        # The limit rises in steps, since a low one rules out nearly everything.
        while bound < known / (1 + 1e-11):
            limit = min(known / (1 + 1e-11), bound + step)
            try:
                if found := self._below(limit, limits, clock):
                    return found, task.cost(found)
            except OutOfTime:
                return best, bound
            bound, step = limit, 2.5 * step
        return best, known

    def _price(
        self, limits: Limits, fitting: Stages, by_minutes: bool, clock: SearchClock
    ) -> list[Stages]:
        """Search for the Lagrange multiplier on minutes, or on stages, that gives the best bound.

        Each try uses the multiplier at which a staging within the limit costs the same as one over
        it. Returns the stagings that were found along the way and meet the limits.
        """
        task, found = self._task, []
        use = task.duration if by_minutes else len
        most = limits.deadline * ROUNDING if by_minutes else limits.stages
        over = self._priced(0, 0)
        for _ in range(_PRICINGS):
            if use(over) <= most or not clock.left:
                break
            clock.spend(self.pass_seconds)
            price = max(0.0, task.cost(fitting) - task.cost(over)) / (use(over) - use(fitting))
            stages = self._priced(price * by_minutes, price * (not by_minutes))
            found.append(stages)
            if use(stages) in (use(over), use(fitting)):
                break
            fitting, over = (stages, over) if use(stages) <= most else (fitting, stages)
        return [stages for stages in (over, *found) if task.keeps(stages, limits)]

    def _priced(self, per_minute: float, per_stage: float) -> Stages:
        charge = per_minute * self._minutes + per_stage
        pricing = next((p for p in self._pricings if p[:2] == (per_minute, per_stage)), None)
        if pricing is None:
            pricing = _Pricing(per_minute, per_stage, self._finish(charge, with_costs=True))
            self._pricings.append(pricing)
        return self._follow(charge, True, [pricing.least])

    def _best_pricings(self, limits: Limits) -> list[_Pricing]:
        def at_start(pricing: _Pricing) -> float:
            return float(pricing.least[0] - _refund(pricing, limits, 0.0, 0.0))

        return sorted(self._pricings, key=at_start, reverse=True)[:8]

    def _bounds(self, sets: Masks, minutes: Floats, counts: Floats, limits: Limits) -> Floats:
        """Lower bounds on the cost of finishing from these sets, after so many minutes and stages.

        Why it is safe: a finish within the limits is charged at most the price of the minutes and
        stages that are left. So its own cost is at least the priced least, less that refund.
        """
        bounds = np.zeros(len(sets))
        for pricing in self._best_pricings(limits):
            refund = _refund(pricing, limits, minutes, counts)
            bounds = np.maximum(bounds, pricing.least[sets] - refund)
        return bounds

    def _below(self, limit: float, limits: Limits, clock: SearchClock) -> Stages | None:
        """Return the cheapest staging if it costs less than `limit`, and otherwise None."""
        # A label is a column: the set, its cost, minutes and stages, and the label that it extends.
        waiting: list[list[Floats]] = [[] for _ in range(len(self._task) + 1)]
        waiting[0].append(np.zeros((5, 1)))
        kept = np.zeros((5, 0))
        for layer, parts in zip(self._layers, waiting, strict=False):
            labels = _undominated(np.hstack([kept[:, :0], *parts]), limits)
            at_once = max(1, _CELLS_AT_ONCE // layer.stages.shape[1])
            for first in range(0, labels.shape[1], at_once):
                cells = min(at_once, labels.shape[1] - first) * layer.stages.shape[1]
                clock.spend(5e-4 + 4e-8 * cells)
                if not clock.left:
                    raise OutOfTime
                longer = self._extend(labels[:, first : first + at_once], layer, limit, limits)
                longer[4] += kept.shape[1] + first
                sizes = self._sizes[longer[0].astype(int)]
                for size in np.unique(sizes):
                    waiting[size].append(_undominated(longer[:, sizes == size], limits))
            kept = np.hstack([kept, labels])
        if not waiting[-1]:
            return None
        whole = np.hstack(waiting[-1])
        label, masks = whole[:, np.lexsort((whole[2], whole[1]))[0]], []
        while label[0]:
            before = kept[:, int(label[4])]
            masks.append(int(label[0]) ^ int(before[0]))
            label = before
        return [sorted(bits(mask)) for mask in reversed(masks)]

    def _extend(self, labels: Floats, layer: _Layer, limit: float, limits: Limits) -> Floats:
        """Extend each label by each next stage, and drop those that cannot finish in the limits."""
        rows = self._row[labels[0].astype(int)]
        stages, costs = layer.stages[rows], labels[1, :, None] + layer.costs[rows]
        sets, minutes = stages | layer.sets[rows, None], labels[2, :, None] + self._minutes[stages]
        first = self._best_pricings(limits)[0]
        refund = _refund(first, limits, minutes, labels[3, :, None] + 1)
        source, column = np.nonzero(costs + first.least[sets] - refund < limit)
        sets, costs, minutes = sets[source, column], costs[source, column], minutes[source, column]
        counts = labels[3, source] + 1
        fits = costs + self._bounds(sets, minutes, counts, limits) < limit
        fits &= minutes + self._soonest[sets] <= limits.deadline * ROUNDING
        fits &= counts + self._fewest[sets] <= limits.stages
        return np.stack([sets, costs, minutes, counts, source])[:, fits]


def _refund(
    pricing: _Pricing, limits: Limits, minutes: Floats | float, counts: Floats | float
) -> Floats | float:
    """The value, at a pricing's multipliers, of the minutes and stages not yet used up."""
    refund: Floats | float = 0.0
    if pricing.per_minute:
        refund = refund + pricing.per_minute * (limits.deadline * ROUNDING - minutes)
    if pricing.per_stage:
        refund = refund + pricing.per_stage * (limits.stages - counts)
    return refund


def _undominated(labels: Floats, limits: Limits) -> Floats:
    """Drop each label for which another is at least as cheap and as quick.

    Labels are compared only if they reach the same set in the same number of stages.

    Why it is safe: whatever finishes the one finishes the other, within the same limits.
    """
    group = labels[0] * 32 + labels[3] * math.isfinite(limits.stages)
    quick = labels[2] * math.isfinite(limits.deadline)
    order = np.lexsort((quick, labels[1], group))
    # Each group's keys lie below those of the groups before it, so one running minimum serves all.
    keys = np.unique(quick[order], return_inverse=True)[1] - group[order] * (len(order) + 1)
    before = np.minimum.accumulate(np.concatenate([[np.inf], keys]))[:-1]
    return labels[:, order[keys < before]]
