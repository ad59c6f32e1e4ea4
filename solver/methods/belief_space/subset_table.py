"""An exact search that keeps the finishing moves in a table over their subsets.

A finishing move either ends the job or leaves a belief that depends only on the set of such moves
that have failed: a leaf's own perfect test, or a repair with a free retest. The graph then needs
only the other moves, called questions. Each of its states gets a table with a value for each subset
of the finishing moves that matter there and each state of the machine. The values are costs times
the probability of getting so far, so a question's value is its price plus its answers' values.
"""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ...clock import OutOfTime, SearchClock
from ...policies.decision_tree import END, DecisionNode
from ..arrays import Flags, Floats, Ints
from .graph import Graph, Step, alternative, tree_of
from .space import States, StateSpace

_FEWEST, _MOST_CELLS, _MOST_MACHINES = 4, 40_000_000, 64
_BATCH_CELLS = 200_000

Key = tuple[int, frozenset[int], int, bool]
"""A state of the graph, the failed moves, the machine, and whether the retest is due."""


def finishing_moves(space: StateSpace) -> Flags:
    """Flag the finishing moves, as the module defines them.

    Repairs count only if a retest after each is sure to be best, which holds when the retest is
    free and needs no step taken back. There must also be one cause at most, or a repair could
    change what a test says.
    """
    arrays, tree = space.arrays, space.problem.tree
    if space.repairing:
        free = not arrays.costs[space.retest] and not tree.revert_of
        single = not space.problem.prior.overlaps and not space.start.beliefs[0, 0]
        moves = arrays.is_repair & (free and single)
    else:
        moves = np.array([tree.kinds[id] == "leaf" and not space.by_belief for id in arrays.ids])
    moves[space.gates] = False
    finishing: Flags = moves & (space.start.left[0] > 0) & (space.postponed is None)
    return finishing


def solve_by_subsets(space: StateSpace, clock: SearchClock) -> tuple[DecisionNode, ...] | None:
    """Return the cheapest tree, or None if this search does not apply or does not finish.

    The nodes have moves but no prices or chances. `guided.follow` adds those.
    """
    finishing = finishing_moves(space)
    if finishing.sum() < _FEWEST or not (routes := space.machine.all_routes(_MOST_MACHINES)):
        return None
    if 2.0 ** (space.open(space.start)[0] & finishing).sum() * len(routes[0]) > _MOST_CELLS:
        return None
    graph = Graph(space, lambda states, _: space.ready(states) & ~finishing, one_machine=True)
    graph.search(clock)
    try:
        return _Table(graph, finishing, *routes).solved(clock) if graph.complete else None
    except OutOfTime:
        return None


class _Table:
    def __init__(self, graph: Graph, finishing: Flags, steps: Floats, leads: Ints) -> None:
        space = self.space = graph.space
        self.arrays, self.edges, self.states = (
            space.arrays,
            graph.all_edges(),
            States.joined(graph.layers),
        )
        self.prices, self.leads = (steps + space.arrays.costs).T, leads.T  # by move and machine
        self.machines = len(steps)
        # The chance that a finishing move fails, in each scenario.
        self.fails = self.arrays.likelihood[self.arrays.first + (finishing & (not space.repairing))]
        touched = self.arrays.label_sums((self.states.beliefs > 0).astype(float)) > 0
        self.axes = finishing & space.open(self.states) & (touched | self.states.wanted)
        self.strides = self.axes * 2 ** (np.cumsum(self.axes, 1) - 1).clip(0, 40)
        sizes = 2 ** self.axes.sum(1).clip(0, 40)
        self.offsets, self.cells = np.cumsum(sizes) - sizes, int(sizes.sum())
        self.starts = self.edges.source.searchsorted(np.arange(len(sizes) + 1))

    def solved(self, clock: SearchClock) -> tuple[DecisionNode, ...]:
        """Fill all tables and return the cheapest tree. Raises OutOfTime at a limit.

        Each question uses up a run, opens a gate or excludes a scenario. So the states are filled
        in rising order of how many of those they have left.
        """
        if (
            self.cells * self.machines > _MOST_CELLS
            or self.cells * self.machines * 5e-8 > clock.left
        ):
            raise OutOfTime
        self.values = np.zeros((self.cells + 1, self.machines))
        states, counts = self.states, self.axes.sum(1)
        rank = (
            states.left.sum(1) + states.closed.sum(1) + (states.beliefs > 0).sum(1)
        ) * 64 + counts
        order = np.argsort(rank, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(rank[order])) + 1):
            batch = max(1, _BATCH_CELLS // self.machines >> int(counts[group[0]]))
            for at in range(0, len(group), batch):
                self._fill(group[at : at + batch], int(counts[group[0]]), clock)
        return tree_of(self.space, (0, frozenset(), 0, False), self._decide)[0]

    def _fill(self, rows: Ints, count: int, clock: SearchClock) -> None:
        """Fill the tables of states that have `count` finishing moves (axes) each.

        The values are indexed by subset of failed moves, state and machine state.
        """
        axes = np.nonzero(self.axes[rows])[1].reshape(len(rows), count)
        beliefs, fails = self.states.beliefs[rows], self.fails[axes]
        mass = _sums(beliefs, np.ones_like(fails), fails)[:, :, None]
        values = np.full((1 << count, len(rows), self.machines), np.inf)
        for slot in range(int((self.starts[rows + 1] - self.starts[rows]).max())):
            have = np.flatnonzero(self.starts[rows] + slot < self.starts[rows + 1])
            asked = self._asking(self.starts[rows[have]] + slot, axes[have], mass[:, have])
            values[:, have] = np.minimum(values[:, have], asked)
        ended = self._ended(rows, axes)
        runnable = np.take_along_axis(self.states.wanted[rows], axes, 1)
        prices = np.where(runnable[:, :, None], self.prices[axes], np.nan).transpose(1, 0, 2)
        leads = (self.leads[axes] + self.machines * np.arange(len(rows))[:, None, None]).transpose(
            1, 0, 2
        )
        flat, width = values.reshape(-1), values[0].size
        for layer in _by_size(count):
            clock.spend(2e-4 + 1.5e-8 * len(layer) * width * count)
            if not clock.left:
                raise OutOfTime
            best, weight, missing = values[layer], mass[layer], ~layer & ((1 << count) - 1)
            while missing[0]:
                bit = missing & -missing
                missing, axis = missing ^ bit, np.bitwise_count(bit - 1)
                if self.machines == 1:
                    then = values[layer | bit]
                else:
                    then = flat.take(leads.take(axis, 0) + ((layer | bit) * width)[:, None, None])
                then += prices.take(axis, 0) * weight
                np.fmin(best, then, out=best)  # ignores the NaN of a move that cannot be made
            best[ended[layer][:, :, None] | np.isinf(best)] = 0
            values[layer] = best
        self.values[self.offsets[rows] + np.arange(1 << count)[:, None]] = values

    def _asking(self, edges: Ints, axes: Ints, mass: Floats) -> Floats:
        """The cost of asking the question of each edge, by subset, edge and machine state."""
        moves = self.edges.move[edges]
        total: Floats = mass * self.prices[moves]
        for chance, child in zip(
            self.edges.chance[edges].T, self.edges.child[edges].T, strict=True
        ):
            if (child != END).any():
                strides = np.take_along_axis(self.strides[child], axes, 1) * self.machines
                cells = (self.offsets[child] * self.machines)[None]
                for stride in strides.T:
                    cells = np.concatenate([cells, cells + stride])
                then = self.values.reshape(-1).take(cells[:, :, None] + self.leads[moves])
                total += then * (chance * (child != END))[:, None]
        return total

    def _ended(self, rows: Ints, axes: Ints) -> Flags:
        """Flag, by subset and state, where there is a verdict although moves are left."""
        space, fitting = self.space, (self.states.beliefs[rows] > 0).astype(float)
        survives = (self.fails[axes] > 0).astype(float)
        untried = np.ones_like(survives)
        if space.by_levels or (
            space.repairing and self.states.wanted[0, space.escalate] and space.escalate >= 0
        ):
            return np.logical_not(_sums(fitting, untried, survives))
        total = _sums(fitting, untried, survives)
        if space.repairing:  # a scenario is incurable if no repair that is left fixes it
            gated = self.states.left[rows] * self.arrays.is_repair * ~self.axes[rows]
            fitting *= gated @ self.arrays.cure == 0
            ended: Flags = total == _sums(fitting, 1.0 * (self.arrays.cure[axes] == 0), survives)
            return ended
        ended = total <= 1
        for alike in self._alike:
            if ((fitting * alike).sum(1) > 1).any():
                ended |= total == _sums(fitting * alike, untried, survives)
        return ended

    @cached_property
    def _alike(self) -> Floats:
        """Return a row for each group of scenarios that share a leaf, or that no test tells apart.

        A row has 1 in the columns of its scenarios. Groups of one scenario are left out.
        """
        arrays = self.arrays
        kinds = np.unique(arrays.labels[:, self.states.wanted[0]], axis=0, return_inverse=True)[
            1
        ].ravel()
        sets = np.concatenate(
            [arrays.holders(np.eye(len(arrays.leaves))), np.eye(kinds.max() + 1)[:, kinds]]
        )
        several: Floats = sets[sets.sum(1) > 1]
        return several

    def _decide(self, key: Key) -> Step:
        """The best move for one cell. Only the move and its children are filled in."""
        state, failed, machine, retest = key
        space, arrays, edges = self.space, self.arrays, self.edges
        if retest:
            return Step(
                space.retest,
                0.0,
                [0.0, 0.0],
                [self._key(state, failed, machine), END],
                [0, 0],
                None,
            )
        beliefs = self.states.beliefs[state] * self.fails[list(failed)].prod(0)
        mass, options = beliefs.sum(), list[tuple[float, int, list[Any]]]()
        children: list[Any]
        telling = arrays.labels[beliefs > 0]
        for move in np.flatnonzero(self.axes[state] & self.states.wanted[state]).tolist():
            if move not in failed and (space.by_levels or telling[:, move].any()):
                then = state, failed | {move}, int(self.leads[move, machine])
                children = [(*then, True)] if space.repairing else [END, self._key(*then)]
                options.append(
                    (self.prices[move, machine] * mass + self._value(*then), move, children)
                )
        for edge in range(self.starts[state], self.starts[state + 1]):
            move = int(edges.move[edge])
            lead, total, children = (
                int(self.leads[move, machine]),
                self.prices[move, machine] * mass,
                [],
            )
            if (
                space.by_levels
                or move in space.gates
                or not arrays.is_test[move]
                or np.ptp(telling[:, move])
            ):
                for chance, child in zip(
                    edges.chance[edge], edges.child[edge].tolist(), strict=True
                ):
                    total += 0 if child == END else chance * self._value(child, failed, lead)
                    children.append(END if child == END else self._key(child, failed, lead))
                options.append((total, move, children))
        least = min(total for total, _, _ in options) * (1 + 1e-12)
        total, move, children = min((o for o in options if o[0] <= least), key=lambda o: o[1])
        totals, moves = (np.array([option[n] for option in options]) for n in (0, 1))
        other = alternative(space, move, moves, (totals - total) / mass)
        return Step(move, 0.0, [0.0] * len(children), children, [0, 0], other)

    def _value(self, state: int, failed: frozenset[int], machine: int) -> float:
        return float(
            self.values[self.offsets[state] + self.strides[state, list(failed)].sum(), machine]
        )

    def _key(self, state: int, failed: frozenset[int], machine: int) -> Key | int:
        """The key of a cell, or END if only free moves are needed from there."""
        if not self._value(state, failed, machine):
            return END
        return state, frozenset(move for move in failed if self.axes[state, move]), machine, False


def _sums(weights: Floats, untried: Floats, failed: Floats) -> Floats:
    """Return a weighted sum over the scenarios, for each subset of moves and each state.

    Each weight is multiplied by `failed` for each move in the subset, and by `untried` for each
    other move.
    """
    halves, count = [weights[:, None], np.ones_like(weights)[:, None]], failed.shape[1]
    for axis in range(count):
        half = halves[side := int(axis >= count // 2)]
        halves[side] = np.concatenate(
            [half * untried[:, None, axis], half * failed[:, None, axis]], 1
        )
    sums: Floats = (halves[1] @ halves[0].transpose(0, 2, 1)).reshape(len(weights), -1).T.copy()
    return sums


@lru_cache(maxsize=32)
def _by_size(count: int) -> list[Ints]:
    """The subsets of so many axes as bit masks, in layers of one size, the largest first."""
    sizes = np.bitwise_count(np.arange(1 << count))
    return [np.flatnonzero(sizes == size) for size in range(count, -1, -1)]
