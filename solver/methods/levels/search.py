"""The search over the hierarchy: each level's order, given what the levels above have done."""

from collections.abc import Iterable, Iterator, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...clock import OutOfTime, SearchClock
from ..sequencing.instance import Instance, Jobs
from ..sequencing.sequencer import Sequencer
from .layout import Layout
from .ratios import by_ratio

_MOST_EFFORT = 9
_ROUNDING = 1e-12


class Context(NamedTuple):
    """A level, and the earlier results and steps that can change its best order."""

    level: str
    ruled_out: frozenset[int] = frozenset()  # overlaps that an earlier test would have found
    done: frozenset[str] = frozenset()  # of what it needs from outside


@dataclass(slots=True)
class Solved:
    """The order of a level and of the levels below it.

    `cost` is a sum of weight times cost. It is at most `gap` above the optimum, so a gap of 0 means
    that the orders are proven best.
    """

    cost: float
    gap: float
    order: tuple[str, ...]
    below: dict[str, "Solved"] = field(default_factory=dict)

    def orders(self, level: str) -> dict[str, tuple[str, ...]]:
        """The order of this level and of each below it."""
        orders, pending = {}, [(level, self)]
        while pending:
            name, solved = pending.pop()
            if solved.order:
                orders[name] = solved.order
            pending += solved.below.items()
        return orders


class LevelSearch:
    """Finds each level's best order by dynamic programming over its `Context`.

    In the middle of a session, the tests in `leave_out` get no place in any order, and those in
    `done` hold nothing back. The levels in `keep` are not looked into: their cost is taken as 0.
    """

    def __init__(
        self,
        layout: Layout,
        clock: SearchClock,
        leave_out: frozenset[str] = frozenset(),
        done: frozenset[str] = frozenset(),
        keep: frozenset[str] = frozenset(),
    ) -> None:
        self._keep = keep
        self.layout, self.clock, self.leave_out = layout, clock, leave_out
        self.done = done.intersection(layout.tree.needed_by)
        self.sequencer = Sequencer(clock)
        self._known: dict[Context, tuple[int, Solved]] = {}

    def rounds(self, context: Context) -> Iterator[Solved]:
        """Yield the best solution after each round of more effort, until a proof or timeout."""
        before = self.clock.left
        best = self.solve(context)
        yield best
        # The first round searched nothing, so every round takes that long beyond its searches.
        self.clock.reserve(before - self.clock.left)
        while best.gap and self.clock.left and self.sequencer.effort < _MOST_EFFORT:
            self.sequencer.effort += 1
            best = _better(best, self.solve(context))
            yield best

    def solve(self, context: Context) -> Solved:
        """The best order of a level in a context, at the present effort."""
        if context.level in self._keep:
            return Solved(0.0, 0.0, ())
        effort, solved = self._known.get(context, (-1, None))
        if solved is None or (solved.gap and effort < self.sequencer.effort and self.clock.left):
            fresh = self._solve(context)
            solved = _better(solved, fresh) if solved else fresh
            self._known[context] = self.sequencer.effort, solved
        return solved

    def _solve(self, context: Context) -> Solved:
        layout, tree, level = self.layout, self.layout.tree, context.level
        members = tree.levels[level]
        self.clock.spend(1e-5 + 1e-6 * len(members))
        if (
            level in layout.crossing
            or level in layout.wanted
            or (tree.needs and not tree.needs.keys().isdisjoint(members))
        ):
            return Level(self, context, [id for id in members if id not in self.leave_out]).solve()
        total, order = by_ratio(
            members, layout.level_weights[level], tree.level_costs[level], self.leave_out
        )
        groups = (id for id in tree.level_groups[level] if id not in self.leave_out)
        below = {id: self.solve(self.entry(id)) for id in groups}
        return _with_below(total, 0.0, order, below)

    def entry(
        self, level: str, ruled_out: Set[int] = frozenset(), done: Set[str] = frozenset()
    ) -> Context:
        """Build the `Context` in which a level is entered.

        Results and steps that cannot affect this level are left out. Equal subproblems then have
        equal contexts, and are solved only once.
        """
        overlaps, wanted = self.layout.crossing.get(level, ()), self.layout.wanted.get(level, ())
        if not overlaps and not wanted:
            return Context(level)
        return Context(
            level,
            frozenset(number for number in overlaps if number in ruled_out),
            frozenset(id for id in wanted if id in done or id == level),
        )


class Level:
    """One level in one `Context`, set up as a sequencing problem."""

    def __init__(self, search: LevelSearch, context: Context, members: list[str]) -> None:
        self._search, self._context = search, context
        layout, tree = search.layout, search.layout.tree
        self._seen = dict.fromkeys(id for id in members if layout.seen(id))
        # Tests never seen positive go last, where they delay nothing.
        self._unseen = sorted(
            (id for id in members if id not in self._seen), key=tree.costs.__getitem__
        )
        self._done = context.done | search.done
        self.ids = tree.with_prerequisites(self._seen, self._done)
        self._job = {id: job for job, id in enumerate(self.ids)}
        self._overlaps = {
            number: [self._job[id] for id in ids if id in self._seen]
            for number, ids in layout.crossing.get(context.level, {}).items()
            if number not in context.ruled_out
        }
        self._finds: dict[int, list[int]] = {}
        for number, jobs in self._overlaps.items():
            for job in jobs:
                self._finds.setdefault(job, []).append(number)
        weights = [([self._job[id]], layout.alone.get(id, 0.0)) for id in self._seen]
        weights += [(jobs, layout.overlap_weights[n]) for n, jobs in self._overlaps.items()]
        self.instance = Instance.of(
            [tree.costs[id] for id in self.ids],
            weights,
            [
                tuple(self._job[n] for n in tree.needs.get(id, ()) if n not in self._done)
                for id in self.ids
            ],
        )

    def solve(self) -> Solved:
        """Order the level by itself, then search again if its order affects the levels below."""
        search = self._search
        solution = search.sequencer.solve(self.instance)
        solved = self._evaluate(solution.order, solution.gap)
        touch = [self._touching(id) for id in self.ids]
        if not any(touch):
            return solved
        # A group is cheapest to open when all that touches it came first: fewer overlaps reach
        # it and more is prepared. That gives a bound for any order.
        bound = self.instance.cost(solution.order) - solution.gap
        if not search.clock.left:
            return replace(solved, gap=solved.cost - bound)
        least = {
            job: self._below(job, touch[job])
            for job, id in enumerate(self.ids)
            if id in solved.below and id in self._seen
        }
        bound += sum(below.cost - below.gap for below in least.values())
        gap = solved.cost - bound
        solved.gap = gap if gap > solved.cost * _ROUNDING else 0.0
        if solved.gap and search.sequencer.effort:
            with suppress(OutOfTime):
                return _better(solved, self._solve_coupled(touch, least))
        return solved

    def _solve_coupled(self, touch: list[Jobs], least: dict[int, Solved]) -> Solved:
        """Order this level, counting the effect of its order on the levels below.

        The result is proven only if those levels' orders are proven too.
        """
        proven = not any(below.gap for below in least.values())
        prices: dict[tuple[int, Jobs], float] = {}

        def onward(job: int, first: Jobs) -> float:
            nonlocal proven
            if (job, first) not in prices:
                if not self._search.clock.left:
                    raise OutOfTime
                below = self._below(job, first)
                proven = proven and not below.gap
                prices[job, first] = max(0.0, below.cost - least[job].cost)
            return prices[job, first]

        solution = self._search.sequencer.solve(replace(self.instance, touch=tuple(touch)), onward)
        solved = self._evaluate(solution.order, solution.gap)
        return solved if proven else replace(solved, gap=solved.cost)

    def _touching(self, id: str) -> Jobs:
        """Return the jobs that affect the level below group `id` if they run before it."""
        layout = self._search.layout
        if id not in layout.tree.levels or id not in self._seen:
            return ()
        job = self._job[id]
        others = {other for number in self._finds.get(job, ()) for other in self._overlaps[number]}
        others.update(self._job[need] for need in layout.wanted.get(id, ()) if need in self._job)
        return tuple(sorted(others.difference(self.instance.feasible([job])))) if others else ()

    def _below(self, job: int, first: Jobs) -> Solved:
        self._search.clock.spend(1e-5 + 1e-6 * len(first))
        before = {*first, *self.instance.feasible([job])[:-1]}
        ruled_out = {number for other in before for number in self._finds.get(other, ())}
        done = {self.ids[other] for other in before}
        ruled_out |= self._context.ruled_out
        done |= self._context.done
        return self._search.solve(self._search.entry(self.ids[job], ruled_out, done))

    def _evaluate(self, jobs: list[int], gap: float) -> Solved:
        """Return an order as `Solved`, with its real cost.

        Each step is done only when it is needed.
        """
        search, tree = self._search, self._search.layout.tree
        search.clock.spend(5e-5 + 8e-6 * self.instance.entries)
        order = [self.ids[job] for job in jobs if self.ids[job] in self._seen] + self._unseen
        ruled_out, done = set(self._context.ruled_out), set(self._context.done)
        sequence, below = [], {}
        for id in tree.with_prerequisites(order, self._done):
            if id in tree.levels and tree.level_of[id] == self._context.level:
                below[id] = search.solve(search.entry(id, ruled_out, done))
            done.add(id)
            if id in self._job:
                sequence.append(self._job[id])
                ruled_out.update(self._finds.get(self._job[id], ()))
        return _with_below(self.instance.cost(sequence), gap, order, below)


def _with_below(cost: float, gap: float, order: Iterable[str], below: dict[str, Solved]) -> Solved:
    for solved in below.values():
        cost += solved.cost
        gap += solved.gap
    return Solved(cost, gap, tuple(order), below)


def _better(old: Solved, new: Solved) -> Solved:
    """The cheaper of two solutions, with the higher of their lower bounds."""
    best = new if new.cost < old.cost else old
    if not old.gap or not new.gap:
        return replace(best, gap=0.0)
    gap = best.cost - max(old.cost - old.gap, new.cost - new.gap)
    return replace(best, gap=max(0.0, gap))
