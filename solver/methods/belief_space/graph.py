"""The graph of reachable states, and backward induction to find the cheapest tree in it.

If every move is tried in every state, that tree is proven cheapest. If only some moves are tried,
the tree is still no dearer than any rule that uses only those moves.
"""

from bisect import bisect_right
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from ...clock import SearchClock
from ...evaluation import Figures
from ...policies.decision_tree import END, DecisionNode
from ..arrays import Flags, Floats, Ints
from .space import States, StateSpace

_MOST_BYTES = 120_000_000  # in the states
_MOST_MOVES = 6_000_000
BATCH_BYTES = 2_000_000
TIE = 1e-12  # two costs or chances count as equal if they differ by less than this share

Choice = Callable[[States, Floats], Flags]
"""Flags the moves to try in some states, given a rough chance of reaching each state."""


class Edges(NamedTuple):
    """A table of edges.

    Each row is one move made in one state, and rows are sorted by state. `chance` and `child` have
    a column for each result.
    """

    source: Ints
    move: Ints
    price: Floats
    chance: Floats
    child: Ints  # END if the result ends the diagnosis or cannot happen
    faults: Floats  # the chances that the move ends with a wrong verdict, and with none or no cure

    def take(self, which: Ints | slice) -> "Edges":
        """Select some of these edges."""
        return Edges._make(column[which] for column in self)

    @classmethod
    def joined(cls, parts: list[Self]) -> "Edges":
        """Concatenate tables of edges."""
        return Edges(*map(np.concatenate, zip(*parts, strict=True)))

    def totals(self, values: Floats) -> Floats:
        """Each move's price plus the expected value of the states that it leads to."""
        totals: Floats = self.price + np.einsum("ij,ij->i", self.chance, values[self.child])
        return totals


class Graph:
    """A breadth-first search from the start, which is state 0. No state can follow from itself.

    Call `search` once. If time or memory runs out, the graph is not `complete`, and `tips` holds
    the states that were not expanded. `choice` limits the moves that are tried. With `one_machine`,
    machine states are ignored, so the prices mean nothing, and `layers` keeps all states.
    """

    def __init__(
        self, space: StateSpace, choice: Choice | None = None, one_machine: bool = False
    ) -> None:
        self.space, self.edges, self.layers = space, list[Edges](), list[States]()
        self.tips, self.expanded, self.size = space.start, 0, 1
        self._choice, self._one_machine = choice, one_machine
        self.number_of = {space.start.keys()[0]: 0}
        self._reach, self._moves, self._growth = np.ones(1), 0, 1.0

    def search(self, clock: SearchClock) -> Self:
        """Expand one layer after another, until the graph is complete or a limit is reached."""
        while not self.complete and (tips := self._next_layer(clock)) is not None:
            self.layers += [self.tips] * self._one_machine
            self.tips, self.expanded = tips, self.size
            self.size += len(tips.beliefs)
        self.number_of.clear()
        return self

    @property
    def complete(self) -> bool:
        """Whether every state that was reached has been expanded."""
        return not len(self.tips.beliefs)

    def _next_layer(self, clock: SearchClock) -> States | None:
        """Expand the newest states, and return the states that they lead to.

        If time or memory runs out, this adds no edges and returns None.
        """
        space, count = self.space, len(self.tips.beliefs)
        expected = self.size + count * self._growth
        if expected * space.width > _MOST_BYTES or self._moves > _MOST_MOVES:
            return None
        fan = max(self._growth, self._moves / max(1, self.expanded))
        batch, found = max(1, int(BATCH_BYTES / space.width / fan)), []
        for at in range(0, count, batch):
            if not clock.left or len(self.number_of) * space.width > _MOST_BYTES:
                return None
            found.append(self._expand(slice(at, at + batch), clock))
        edges, states, reach = zip(*found, strict=True)
        self.edges += edges
        self._moves += sum(len(part.move) for part in edges)
        self._reach = np.concatenate(reach)
        self._growth = len(self._reach) / count / 2
        return States.joined(list(states))

    def _expand(self, part: slice, clock: SearchClock) -> tuple[Edges, States, Floats]:
        """Expand a slice of the newest states.

        Returns their edges, the new states, and the chance of the likeliest path to each new state.
        """
        space, states, reach = self.space, self.tips.take(part), self._reach[part]
        tried = self._choice(states, reach) if self._choice else space.ready(states)
        rows, moves = np.nonzero(tried)
        price, machines = space.price_of(states, rows, moves)
        branches = space.branches(states, rows, moves, machines * (not self._one_machine))
        known = len(self.number_of)
        ids, new = self.numbered(branches.states)
        shape = len(rows), space.arrays.results.shape[1]
        chance, child = np.zeros(shape), np.full(shape, END, np.int32)
        chance[branches.source, branches.result] = branches.chance
        child[branches.source[branches.on], branches.result[branches.on]] = ids
        weighed = (branches.faults * branches.chance[:, None]).T
        faults = np.stack([np.bincount(branches.source, f, len(rows)) for f in weighed], axis=1)
        edges = Edges(rows + self.expanded + part.start, moves, price, chance, child, faults)  # type: ignore[arg-type]
        reached = (reach[rows[branches.source]] * branches.chance)[branches.on]
        likeliest = np.zeros(len(new))
        np.maximum.at(likeliest, ids[ids >= known] - known, reached[ids >= known])
        clock.spend(space.seconds(child.size))
        return edges, branches.states.take(new), likeliest

    def numbered(self, states: States) -> tuple[Ints, Ints]:
        """Return each state's number, and the row in which each new number first occurs."""
        known, number = len(self.number_of), self.number_of
        ids = np.array([number.setdefault(key, len(number)) for key in states.keys()], np.intp)  # noqa: SIM118
        highest = np.maximum.accumulate(np.concatenate([[known - 1], ids]))
        return ids, np.flatnonzero(np.diff(highest))

    def values(self, tips: Floats | float = 0.0) -> Floats:
        """Return the least expected cost from each state.

        `tips` is the cost assumed for the states that were not expanded. Index END gives 0.

        Most moves lead to a later state, so a few passes from last to first settle every value.
        """
        values, changed = np.zeros(self.size + 1), True
        values[self.expanded : self.size] = tips
        starts = [np.flatnonzero(np.diff(edges.source, prepend=-1)) for edges in self.edges]
        while changed:
            changed = False
            for edges, first in zip(reversed(self.edges), reversed(starts), strict=True):
                least = np.minimum.reduceat(edges.totals(values), first)
                changed = changed or bool((values[edges.source[first]] != least).any())
                values[edges.source[first]] = least
            changed = changed and not self._forward_only
        return values

    @property
    def _forward_only(self) -> bool:
        """Whether every move is sure to lead to the next layer, so that one pass is enough."""
        return False

    def all_edges(self) -> Edges:
        """Return all edges in one table."""
        return Edges.joined(self.edges)

    def cheapest_edges(self, values: Floats) -> Edges:
        """Each state's cheapest move. Ties go to the retest, and then to the first in the file."""
        parts = []
        for edges in self.edges:
            good = np.flatnonzero(edges.totals(values) <= values[edges.source] * (1 + TIE))
            good = good[np.argsort(edges.move[good] != self.space.retest, kind="stable")]
            parts.append(edges.take(good[np.unique(edges.source[good], return_index=True)[1]]))
        return Edges.joined(parts)

    def best(self, compare: bool) -> tuple[tuple[DecisionNode, ...], Figures]:
        """The cheapest tree of a complete graph. With `compare`, its nodes name an alternative."""
        values = self.values()
        chosen, firsts = self.cheapest_edges(values), [edges.source[0] for edges in self.edges]

        def decide(state: int) -> Step:
            other = None
            if compare and self.space.repairing:
                edges, move = self.edges[bisect_right(firsts, state) - 1], chosen.move[state]
                own = edges.take(slice(*edges.source.searchsorted([state, state + 1])))
                totals = own.totals(values)
                other = alternative(self.space, move, own.move, totals - totals[own.move == move])
            return step_of(chosen, state, chosen.child[state].tolist(), other)

        return tree_of(self.space, 0, decide)


def alternative(
    space: StateSpace, move: int, moves: Ints, more: Floats
) -> tuple[str, float] | None:
    """Name the best test in place of a repair, or the best repair in place of a test.

    `more` has how much more each of `moves` would cost than `move`. Returns an id and that extra
    cost, or None if there is no such move or the strategy is not `repair`.
    """
    arrays = space.arrays
    others = (arrays.is_test if arrays.is_repair[move] else arrays.is_repair)[moves]
    if not space.repairing or move == space.retest or not others.any():
        return None
    best = np.flatnonzero(others)[more[others].argmin()]
    return arrays.ids[moves[best]], max(0.0, float(more[best]))


class Step(NamedTuple):
    """A tree node whose children are still keys. A child is END if no move follows that result."""

    move: int
    price: float
    chances: list[float]
    children: list[Any]
    faults: list[float]
    alternative: tuple[str, float] | None


def step_of(edges: Edges, edge: int, children: list[Any], other: tuple[str, float] | None) -> Step:
    """Make a `Step` from one row of `edges`, with these children and `other` as its alternative."""
    move, price = int(edges.move[edge]), float(edges.price[edge])
    return Step(
        move, price, edges.chance[edge].tolist(), children, edges.faults[edge].tolist(), other
    )


def tree_of(
    space: StateSpace, root: Any, decide: Callable[[Any], Step]
) -> tuple[tuple[DecisionNode, ...], Figures]:
    """Build the tree that `decide` leads to from the key `root`, and compute its exact figures.

    Each node comes before its children, and paths with equal keys share a node.
    """
    steps, figures, pending = dict[Any, Step](), dict[Any, list[float]](), [root]
    while pending:
        if (key := pending[-1]) not in steps:
            steps[key] = decide(key)
            pending += (
                child for child in steps[key].children if child != END and child not in steps
            )
        elif pending.pop() not in figures:
            step = steps[key]
            ways = [
                (p, figures[c])
                for p, c in zip(step.chances, step.children, strict=False)
                if c != END
            ]
            own = step.price, *step.faults
            figures[key] = [own[n] + sum(p * then[n] for p, then in ways) for n in range(3)]
    number = {key: at for at, key in enumerate(reversed(figures))} | {END: END}
    nodes = []
    for key in reversed(figures):
        step, move = steps[key], space.arrays.moves[steps[key].move]
        count = len(move.results)
        onward = tuple(step.chances[:count]), tuple(number[c] for c in step.children[:count])
        nodes.append(DecisionNode(move.id, step.price, figures[key][0], *onward, step.alternative))
    return tuple(nodes), Figures(*figures[root])  # type: ignore[arg-type]
