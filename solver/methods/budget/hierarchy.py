"""Find the `levels` orders that let the largest weight of cases finish within a budget.

A leaf's cases finish wherever its test stands in the order, as long as the test fits the budget. A
group is different: the sooner it is opened, the more of its cases finish. So only the *early* tests
need an order: groups, leaves that share an overlap with a group, and their prerequisites. Any other
leaf can move behind the last group that fits, without taking any case over the limit. Choosing
among those leaves is a knapsack or a coverage problem.
"""

from typing import NamedTuple

from ...clock import SearchClock
from ...policies.orders import Orders
from ..levels.layout import Layout
from ..levels.search import Context, LevelSearch
from .coverage import Coverage
from .knapsack import Choice, DantzigBound, best_knapsack, least_step

_MOST_REMEMBERED = 200_000
_MOST_GUESSED = 2000  # tests on a level; each state copies those before it


class Prefix(NamedTuple):
    """The first tests of a level, and the prefixes for the groups among those tests.

    `weight` is the weight of the cases that finish within the budget. `bound` is an upper bound on
    that weight for any prefix.
    """

    weight: float
    bound: float
    order: tuple[str, ...] = ()
    below: tuple[tuple[str, "Prefix"], ...] = ()

    def orders(self, level: str, rest: Orders) -> dict[str, tuple[str, ...]]:
        """Complete the prefixes to whole orders. The other tests follow in the order of `rest`."""
        orders, pending = dict(rest), [(level, self)]
        while pending:
            name, prefix = pending.pop()
            orders[name] = tuple(dict.fromkeys((*prefix.order, *rest[name])))
            pending += prefix.below
        return orders


class HierarchySearch:
    """Finds the best prefix for each level by dynamic programming.

    A subproblem is a level, the tests and steps done before it, and the budget that is left.

    `cheapest` gives the first guess and breaks ties. No `after` may reach into another level.
    """

    def __init__(self, layout: Layout, cheapest: Orders, clock: SearchClock) -> None:
        self.layout, self.cheapest, self.clock = layout, cheapest, clock
        self.entry = LevelSearch(layout, clock).entry
        self.step = least_step([*layout.alone.values(), *layout.overlap_weights])
        self._known: dict[tuple[Context, float], Prefix] = {}

    def solve(self, context: Context, budget: float) -> Prefix:
        """The best prefix for a level with this much left to spend."""
        if (prefix := self._known.get((context, budget))) is None:
            prefix = _Level(self, context).solve(budget)
            if len(self._known) < _MOST_REMEMBERED:
                self._known[context, budget] = prefix
        return prefix


class _State(NamedTuple):
    """The search state after some tests of a level. `prefix.bound` covers only those tests."""

    prefix: Prefix
    budget: float
    done: frozenset[str]
    ruled_out: frozenset[int]


class _Level:
    def __init__(self, search: HierarchySearch, context: Context) -> None:
        self._search, self._context = search, context
        layout = self._layout = search.layout
        tree = self._tree = layout.tree
        self._members = [
            id for id in search.cheapest[context.level] if layout.seen(id) or id in tree.needed_by
        ]
        self._overlaps = layout.crossing.get(context.level, {})
        self._finds = layout.overlaps_found(context.level)
        self._groups = {id for id in self._members if id in tree.levels}

    def solve(self, budget: float) -> Prefix:
        start = _State(Prefix(0.0, 0.0), budget, self._context.done, self._context.ruled_out)
        if not self._groups:
            return self._finish(start)
        return self._branch_and_bound(start, self._first_guess(start))

    def _first_guess(self, state: _State) -> Prefix:
        """A first solution: follow the cheapest order up to its last group, as far as it fits."""
        last = max(place for place, id in enumerate(self._members) if id in self._groups)
        for id in self._members[: min(last + 1, _MOST_GUESSED)]:
            state = self._after(state, id) or state
        return self._finish(state)

    def _branch_and_bound(self, start: _State, best: Prefix) -> Prefix:
        """Depth first over the orders of the early tests.

        All that follows depends only on which tests were run, so of two orders of the same tests
        the one with less finished weight is dropped.
        """
        clock, step, early = self._search.clock, self._search.step, self._early()
        seen: dict[frozenset[str], Prefix] = {}
        bound = best.weight
        stack = [(self._bound(start, {}), start)]
        while stack and clock.left and len(seen) < _MOST_REMEMBERED:
            ceiling, state = stack.pop()
            superseded = seen.get(state.done, state.prefix) is not state.prefix
            if superseded or ceiling <= best.weight + step:
                continue
            children = {id: then for id in early if clock.left and (then := self._after(state, id))}
            if not clock.left:
                stack.append((ceiling, state))
                break
            if (ceiling := min(ceiling, self._bound(state, children))) <= best.weight + step:
                continue
            if self._bound(state, None) > best.weight + step:
                ended = self._finish(state)
                best, bound = ended if ended.weight > best.weight else best, max(bound, ended.bound)
            for child in reversed(children.values()):
                if (rival := seen.get(child.done)) and rival.bound >= child.prefix.bound:
                    if rival.weight >= child.prefix.weight:
                        continue
                    child = child._replace(prefix=child.prefix._replace(bound=rival.bound))
                seen[child.done] = child.prefix
                stack.append((ceiling, child))
        bound = max([bound, *(ceiling for ceiling, _ in stack)])
        return best._replace(bound=bound if bound > best.weight + step else best.weight)

    def _early(self) -> list[str]:
        """List the tests whose order matters.

        These are the groups, the tests that share an overlap with a group, and the prerequisites of
        both.
        """
        shared = (ids for ids in self._overlaps.values() if self._groups.intersection(ids))
        done = self._context.done
        early = done.union(self._tree.with_prerequisites(self._groups.union(*shared) - done, done))
        return [id for id in self._members if id in early]

    def _gain(self, state: _State, id: str) -> float:
        fresh = (number for number in self._finds.get(id, ()) if number not in state.ruled_out)
        return self._layout.alone.get(id, 0.0) + sum(self._layout.overlap_weights[n] for n in fresh)

    def _after(self, state: _State, id: str) -> _State | None:
        """The state after this test and its steps. None if it must wait, or does not fit."""
        tree, prefix = self._tree, state.prefix
        self._search.clock.spend(6e-6 + 3e-8 * len(state.done))
        steps = tree.prerequisites(id, state.done)
        budget = state.budget - tree.costs[id] - sum(tree.costs[step] for step in steps)
        if id in state.done or budget < 0 or any(tree.kinds[s] != "preparation" for s in steps):
            return None
        done, below = state.done.union(steps, [id]), prefix.below
        weight = bound = self._gain(state, id)
        if id in self._groups:
            inner = self._search.solve(self._search.entry(id, state.ruled_out, done), budget)
            weight, bound, below = inner.weight, inner.bound, (*below, (id, inner))
        prefix = Prefix(prefix.weight + weight, prefix.bound + bound, (*prefix.order, id), below)
        return _State(prefix, budget, done, state.ruled_out.union(self._finds.get(id, ())))

    def _bound(self, state: _State, children: dict[str, _State] | None) -> float:
        """An upper bound on the weight that can still finish within the budget.

        A test never finishes more weight later than if it is run next, so `children` gives the most
        for each. If `children` is None, the bound is for opening no more groups.
        """
        ids = [id for id in self._members if id not in state.done]
        self._search.clock.spend(1e-5 + 3e-6 * len(ids))
        if children is None:
            ids = [id for id in ids if id not in self._groups]
        gains = [
            children[id].prefix.bound - state.prefix.bound
            if children and id in children
            else self._gain(state, id)
            for id in ids
        ]
        dantzig = DantzigBound([self._tree.costs[id] for id in ids], gains, state.budget)
        fresh = {number for id in ids for number in self._finds.get(id, ())} - state.ruled_out
        left = sum(self._layout.alone.get(id, 0.0) for id in ids)
        left += sum(self._layout.overlap_weights[number] for number in sorted(fresh))
        return state.prefix.bound + min(left, dantzig.bound(state.budget))

    def _finish(self, state: _State) -> Prefix:
        """Complete a prefix by spending the rest of the budget on leaves, with no more groups."""
        tree, prefix = self._tree, state.prefix
        self._search.clock.spend(3e-5 + 3e-6 * len(self._members))
        held = tree.held_by(self._groups, state.done)
        leaves = [id for id in self._members if id not in state.done and id not in held]
        choice = self._choose(state, leaves)
        chosen = (leaves[job] for job in sorted(choice.jobs) if job < len(leaves))
        weight, bound = prefix.weight + choice.value, prefix.bound + choice.bound
        return Prefix(weight, bound, (*prefix.order, *chosen), prefix.below)

    def _choose(self, state: _State, leaves: list[str]) -> Choice:
        tree, layout, clock = self._tree, self._layout, self._search.clock
        if len(tree.levels) > 1:
            clock = clock.share(0.2)
        needing = tree.with_prerequisites(filter(tree.needs.__contains__, leaves), state.done)
        jobs = {id: job for job, id in enumerate(dict.fromkeys(leaves + needing))}
        costs = [tree.costs[id] for id in jobs]
        cases = [([jobs[id]], layout.alone.get(id, 0.0)) for id in leaves]
        for number, ids in self._overlaps.items():
            if number not in state.ruled_out and (found := [jobs[i] for i in ids if i in jobs]):
                cases.append((found, layout.overlap_weights[number]))
        if sum(costs) <= state.budget:
            total = sum(weight for _, weight in cases)
            return Choice(list(range(len(jobs))), total, total)
        needs = [[jobs[n] for n in tree.needs.get(id, ()) if n not in state.done] for id in jobs]
        if not any(needs) and all(len(found) == 1 for found, _ in cases):
            gains = [self._gain(state, id) for id in leaves]
            return best_knapsack(costs, gains, state.budget, clock)
        return Coverage(costs, needs, cases, state.budget).solve(clock)
