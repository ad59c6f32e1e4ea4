"""Bayes' rule, the useful moves and the stopping rules, as arrays over many states at once."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ....kb.tree import ESCALATE, RETEST, TOP
from ...model.state import State
from ..arrays import Flags, Floats, Ints
from .machine import Machine
from .moves import arrays_for


class States(NamedTuple):
    """A batch of states, with one row for each."""

    beliefs: Floats
    left: NDArray[np.int8]  # how often each move may still be made, or 0 if it never can matter
    closed: Flags  # the gates that are not yet made, and that some move still waits for
    machine: Ints  # which steps are in force, as numbered by `Machine`
    wanted: Flags  # the moves that can do something now, once their gates are open

    def take(self, which: Ints | Flags | slice) -> "States":
        """Select some of these states."""
        return States._make(column[which] for column in self)

    @classmethod
    def joined(cls, parts: list[Self]) -> "States":
        """Concatenate batches of states."""
        return States(*map(np.concatenate, zip(*parts, strict=True)))

    def keys(self) -> list[bytes]:
        """Return a hashable key for each state.

        Beliefs are rounded to about 10 digits, so that rounding errors do not make equal states
        differ.
        """
        rounded = (self.beliefs.view(np.int64) + (1 << 15)) >> 16
        columns = rounded, self.left, self.closed, self.machine[:, None]
        rows = np.concatenate([np.ascontiguousarray(c).view(np.uint8) for c in columns], axis=1)
        keys: list[bytes] = rows.view(f"V{rows.shape[1]}").ravel().tolist()
        return keys


class Branches(NamedTuple):
    """The possible results of a batch of moves, as arrays with one row for each result.

    `on` is True where the diagnosis continues after the result. `states` has the next state for
    those rows only.
    """

    source: Ints  # the move's position in the call
    result: Ints
    chance: Floats
    on: Flags
    states: States
    faults: Floats  # for a branch that ends: the chance of a wrong verdict, and of none or no cure


class StateSpace:
    """Generates the moves and states that can follow from one state of a session.

    Useless moves are left out: a test that cannot change a belief, and a repair of leaves that are
    known to be absent. A gate is a move that other moves must wait for, and is closed until it is
    made.

    `by_belief` means that the diagnosis ends when a belief reaches the confidence. `yes_or_no`
    means that, in addition, every test has two results and no step is ever taken back. `postponed`
    moves come last, and default to those of the state. Raises KnowledgeError if the problem is too
    large.
    """

    def __init__(self, state: State, postponed: frozenset[str] | None = None) -> None:
        problem = self.problem = state.problem
        tree, scenarios = problem.tree, state.working_scenarios
        self.by_levels, self.repairing = problem.strategy == "levels", problem.repairing
        self.by_belief = tree.imperfect and not self.repairing
        self.yes_or_no = self.by_belief and problem.yes_or_no
        arrays = self.arrays = arrays_for(problem, scenarios)
        ids, self.machine = arrays.ids, Machine(state, arrays.ids, all_gates=self.yes_or_no)
        self.retest = arrays.number[RETEST] if self.repairing else -1
        self.escalate = arrays.number[ESCALATE] if self.repairing and problem.kb.escalate else -1
        postponed = state.postponed if postponed is None else postponed
        self.postponed = np.array([id in postponed for id in ids]) if postponed else None
        # Under `repair`, a perfect test or the retest may be run whenever it can tell anything.
        imperfect = np.array([tree.nodes[id].imperfect for id in ids])
        self._counted = imperfect | arrays.is_repair | (not self.repairing)
        left = np.array([self._runs(state, id) for id in ids], np.int8)
        if self.repairing and not left[self.retest]:
            left[np.arange(len(ids)) != self.escalate] = 0
        self._lay_gates(state)
        self._lay_endings()
        beliefs = arrays.beliefs(scenarios if self.by_belief else scenarios.traced())
        closed, self._possible = np.ones((1, len(self.gates)), bool), np.count_nonzero(beliefs)
        self.start = self._settled(beliefs, left[None], closed, np.zeros(1, np.intp))

    def _runs(self, state: State, id: str) -> int:
        """How often a move may still be made in the starting state."""
        tree, kind = state.problem.tree, state.problem.tree.kinds[id]
        if id in state.given_up or kind == "preparation":
            return 0
        if self.by_levels:
            inside = kind != "extra" and state.level in (*tree.groups_above(id), TOP)
            return int(inside and id not in state.results and not tree.all_in(id, state.absent))
        if kind == "repair":
            return int(id not in state.done)
        if not self.repairing or tree.nodes[id].imperfect:
            return state.runs_left(id)
        # A fault that the scenarios leave out may mask a test, which would only show it again.
        answered = state.fallbacks and id != RETEST and not state.runs_left(id)
        return int(not (answered and state.problem.move(id).tells(state.scenarios)))

    def _lay_gates(self, state: State) -> None:
        """Record the gates that each move waits for. Under `levels`, these include its groups."""
        tree, ids, waits = state.problem.tree, self.arrays.ids, self.machine.waits_for
        if self.by_levels:
            groups = ([g for g in tree.groups_above(id) if g not in state.positives] for id in ids)
            waits = [[*gates, *above] for gates, above in zip(waits, groups, strict=True)]
        gates = {id: at for at, id in enumerate(dict.fromkeys(g for gates in waits for g in gates))}
        self.gates = np.array([self.arrays.number[id] for id in gates], np.intp)
        self.waits = np.zeros((len(ids), len(gates)))
        for at, of_move in enumerate(waits):
            self.waits[at, [gates[id] for id in of_move]] = 1

    def _lay_endings(self) -> None:
        """Record the results that end the job, and under `levels` the tests left by each result."""
        arrays, tree = self.arrays, self.problem.tree
        self._ends = np.zeros(len(arrays.likelihood), bool)
        if self.repairing:
            self._ends[arrays.first[self.retest] + 1] = True
            self._ends[arrays.first[self.escalate]] |= self.escalate >= 0
        if not self.by_levels:
            return
        self._keeps = np.ones((len(arrays.likelihood), len(arrays.ids)), bool)
        for at, id in enumerate(arrays.ids):
            self._ends[arrays.first[at]] = tree.kinds[id] == "leaf"
            if tree.kinds[id] == "group":
                inside = np.array([id in tree.groups_above(other) for other in arrays.ids])
                self._keeps[arrays.first[at] : arrays.first[at] + 2] = inside, ~inside

    def _settled(
        self,
        beliefs: Floats,
        left: NDArray[np.int8],
        closed: Flags,
        machine: Ints,
        narrowed: bool = True,
    ) -> States:
        """Make states, and clear the moves and gates that can no longer matter in them.

        Equivalent states then have equal keys. Pass `narrowed=False` if no scenario has been ruled
        out since the start: every test that could tell something then still can.
        """
        arrays, wanted = self.arrays, left > 0
        if narrowed and not self.by_levels:
            support = (beliefs > 0).astype(float)
            sums = arrays.label_sums(support)
            squares = arrays.label_squares(support) if arrays.label_squares else sums
            telling = support.sum(1, keepdims=True) * squares != sums**2  # the labels vary
            relevant = telling
            if self.repairing:
                relevant, telling = sums > 0, np.where(arrays.is_repair, sums > 0, telling)
                relevant[:, self.retest], telling[:, self.retest] = True, beliefs[:, 0] > 0
                if self.escalate >= 0:
                    relevant[:, self.escalate] = telling[:, self.escalate] = True
            left, wanted = left * relevant, wanted & telling
        closed = closed & ((left > 0) @ self.waits > 0)
        return States(beliefs, left, closed, machine, wanted)

    def open(self, states: States) -> Flags:
        """Return flags by state and move, which are True where the move waits for no gate."""
        open: Flags = self._blocking(states) @ self.waits.T == 0
        return open

    def _blocking(self, states: States) -> Flags:
        """Flag the closed gates that must be opened by a move of their own.

        With `yes_or_no`, a step or a test whose result is known changes no later choice. Such a
        gate is put off until a test needs it, which never costs more, and is paid for with that
        test.
        """
        return states.closed & states.wanted[:, self.gates] if self.yes_or_no else states.closed

    def wanted(self, states: States) -> Flags:
        """Flag the useful moves. Postponed moves count only if no other can make progress."""
        if self.postponed is None:
            return states.wanted
        others = states.wanted & ~self.postponed
        going = others & ~self.arrays.is_test if self.repairing else others.copy()
        going[:, self.escalate] &= self.escalate < 0
        return np.where(going.any(1, keepdims=True), others, states.wanted)

    def ready(self, states: States) -> Flags:
        """Flag the moves that may come next: useful moves and their gates, unless held back."""
        wanted = self.wanted(states)
        if not len(self.gates):
            return wanted
        if self.yes_or_no:
            return wanted & self.open(states)
        ready = wanted.copy()
        needing = wanted if self.postponed is not None else states.left > 0
        ready[:, self.gates] |= states.closed & (needing @ self.waits > 0)
        return ready & self.open(states)

    def first_gates(self, states: States, moves: Ints) -> Ints:
        """Replace each move that is held back with the first of its gates that can be made now."""
        if not len(self.gates):
            return moves
        due = (self.waits[moves] > 0) & self._blocking(states) & self.open(states)[:, self.gates]
        return np.where(due.any(1), self.gates[due.argmax(1)], moves)

    def prices(self, states: States) -> tuple[Floats, Ints]:
        """Return each move's full cost in each state, and the machine state after the move.

        The full cost includes the steps and gates that the move still needs.
        """
        steps, machines = self.machine.routes(states.machine)
        gates = (states.closed * self.arrays.costs[self.gates]) @ self.waits.T
        return self.arrays.costs + steps + gates, machines

    def price_of(self, states: States, rows: Ints, moves: Ints) -> tuple[Floats, Ints]:
        """Like `prices`, for one `ready` move in each of these rows."""
        steps, machines = self.machine.route_of(states.machine[rows], moves)
        if self.yes_or_no and len(self.gates):
            return self.prices(states)[0][rows, moves], machines
        return self.arrays.costs[moves] + steps, machines

    def ended(self, states: States) -> tuple[Flags, Floats]:
        """Return which states have a verdict, and their chances of a wrong or missing verdict.

        The second array has the form of `Branches.faults`.
        """
        arrays, beliefs = self.arrays, states.beliefs
        stuck: Flags = np.count_nonzero(states.wanted, axis=1) == 0
        faults = np.zeros((len(beliefs), 2))
        if self.repairing:
            fixable = arrays.fixable(states.left[:, arrays.repairs].astype(float)) > 0
            curable = (arrays.holders((~fixable).astype(float)) == 0) & (beliefs > 0)
            escalating = states.wanted[:, self.escalate] & (self.escalate >= 0)
            faults[:, 1] = 1
            return stuck | ~(curable.any(1) | escalating), faults
        if self.by_levels:
            return stuck, faults
        shares = beliefs if self.by_belief else (beliefs > 0).astype(float)
        top = np.maximum(arrays.members(shares).max(1), shares[:, 0])
        sure = top >= (self.problem.confidence if self.by_belief else shares.sum(1))
        faults[:, 0], faults[:, 1] = (1 - top).clip(0) * sure * self.by_belief, ~sure
        return sure | stuck, faults

    def branches(
        self, states: States, rows: Ints, moves: Ints, machines: Ints, only: Ints | None = None
    ) -> Branches:
        """Make each move in the state of its row, and apply Bayes' rule for each possible result.

        `machines` has the machine state after each move. `only` limits each move to one result.
        """
        arrays = self.arrays
        source, result = (
            np.nonzero(arrays.results[moves] >= 0) if only is None else (np.arange(len(only)), only)
        )
        row, move = rows[source], moves[source]
        outcome = arrays.first[move] + result
        beliefs = states.beliefs[row] * arrays.likelihood[outcome]
        if len(mended := np.flatnonzero(arrays.is_repair[move])):
            before = states.beliefs[row[mended]]
            beliefs[mended, 0] += np.einsum("ij,ij->i", before, arrays.cure[move[mended]])
            for repair in arrays.partial.keys() & set(move[mended].tolist()):
                sources, targets, chances = arrays.partial[repair]
                which = np.flatnonzero(move[mended] == repair)[:, None]
                np.add.at(beliefs, (mended[which], targets), before[which, sources] * chances)
        chance = beliefs.sum(1)
        kept = np.flatnonzero(chance > 0)
        going = kept[~self._ends[outcome[kept]]]
        row, made = row[going], move[going]
        left = states.left[row]
        left[np.arange(len(made)), made] -= self._counted[made] & (
            left[np.arange(len(made)), made] > 0
        )
        if self.by_levels:
            left *= self._keeps[outcome[going]]
        closed = states.closed[row] & (self.gates != made[:, None])
        if self.yes_or_no:
            closed &= self.waits[made] == 0
        beliefs = beliefs[going] / chance[going, None]
        narrowed = self.repairing or np.count_nonzero(beliefs) < len(beliefs) * self._possible
        then = self._settled(beliefs, left, closed, machines[source[going]], bool(narrowed))
        on, faults = np.zeros(len(chance), bool), np.zeros((len(chance), 2))
        faults[:, 1] = move == self.escalate
        ended, faults[going] = self.ended(then)
        on[going] = ~ended
        faults[on] = 0
        return Branches(
            source[kept], result[kept], chance[kept], on[kept], then.take(~ended), faults[kept]
        )

    @property
    def width(self) -> int:
        """About how many bytes a state takes."""
        return 8 * len(self.arrays.sets) + 2 * len(self.arrays.ids) + 100

    def seconds(self, branches: int) -> float:
        """Estimate the time of a call of `branches` that returns this many branches."""
        return 6e-4 + branches * (1e-6 + 8e-9 * self.width)
