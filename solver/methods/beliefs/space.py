"""`State` for many states at once: Bayes' rule, the moves worth making, and the stopping rules."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ....kb.tree import ESCALATE, RETEST, TOP
from ...model.state import State
from ..arrays import Flags, Floats, Ints
from .machine import Machine
from .moves import arrays_for


class States(NamedTuple):
    """A row for each state."""

    beliefs: Floats
    left: NDArray[np.int8]  # how often each move may still be made, or 0 if it never can matter
    closed: Flags  # the gates that some move still waits for
    machine: Ints
    wanted: Flags  # the moves that can do something now, once their gates are open

    def take(self, which: Ints | Flags | slice) -> "States":
        """Some of these states."""
        return States._make(column[which] for column in self)

    @classmethod
    def joined(cls, parts: list[Self]) -> "States":
        """All these states, in their order."""
        return States(*map(np.concatenate, zip(*parts, strict=True)))

    def keys(self) -> list[bytes]:
        """Equal for states that differ only by rounding, in the eleventh digit of a belief."""
        rounded = (self.beliefs.view(np.int64) + (1 << 15)) >> 16
        columns = rounded, self.left, self.closed, self.machine[:, None]
        rows = np.concatenate([np.ascontiguousarray(c).view(np.uint8) for c in columns], axis=1)
        keys: list[bytes] = rows.view(f"V{rows.shape[1]}").ravel().tolist()
        return keys


class Branches(NamedTuple):
    """Each possible result of some moves. Those that go `on` lead to `states`, in their order."""

    source: Ints  # the number of the move among those that were asked for
    result: Ints
    chance: Floats
    on: Flags
    states: States
    faults: Floats  # for a branch that ends: the chance of a wrong verdict, and of none or no cure


class StateSpace:
    """All that can follow from one state.

    A test that cannot change a belief, and a repair of leaves that are known to be absent, are left
    out: they cost something and change no later choice.
    """

    def __init__(self, state: State, postponed: frozenset[str] | None = None) -> None:
        problem = self.problem = state.problem
        tree, scenarios = problem.tree, state.working_scenarios
        self.by_levels, self.repairing = problem.strategy == "levels", problem.repairing
        self.by_belief = tree.imperfect and not self.repairing
        arrays = self.arrays = arrays_for(problem, scenarios)
        ids, self.machine = arrays.ids, Machine(state, arrays.ids)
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
        beliefs = np.zeros((1, len(arrays.sets)))
        for present, weight in scenarios if self.by_belief else scenarios.traced():
            beliefs[0, arrays.column[tuple(sorted(present))]] += weight
        closed = np.ones((1, len(self.gates)), bool)
        self.start = self._settled(
            beliefs / (beliefs.sum() or 1), left[None], closed, np.zeros(1, np.intp)
        )

    def _runs(self, state: State, id: str) -> int:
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
        """Under `levels`, a group is also a gate for all that stands in it."""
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
        """The results that end it at once and, under `levels`, the tests that each leaves."""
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
        self, beliefs: Floats, left: NDArray[np.int8], closed: Flags, machine: Ints
    ) -> States:
        """States without what can no longer matter, so that equal ones have equal keys."""
        arrays, wanted = self.arrays, left > 0
        if not self.by_levels:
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
        """The moves that wait for no gate."""
        open: Flags = states.closed @ self.waits.T == 0
        return open

    def wanted(self, states: States) -> Flags:
        """The moves that are worth making. A postponed one is only if no other can get on."""
        if self.postponed is None:
            return states.wanted
        others = states.wanted & ~self.postponed
        going = others & ~self.arrays.is_test if self.repairing else others.copy()
        going[:, self.escalate] &= self.escalate < 0
        return np.where(going.any(1, keepdims=True), others, states.wanted)

    def ready(self, states: States) -> Flags:
        """The moves that may come next: those that are wanted, and the gates that these need."""
        wanted = self.wanted(states)
        if not len(self.gates):
            return wanted
        ready = wanted.copy()
        needing = wanted if self.postponed is not None else states.left > 0
        ready[:, self.gates] |= states.closed & (needing @ self.waits > 0)
        return ready & self.open(states)

    def first_gates(self, states: States, moves: Ints) -> Ints:
        """In place of each move that waits for a gate, the first such gate that is open itself."""
        if not len(self.gates):
            return moves
        due = (self.waits[moves] > 0) & states.closed & self.open(states)[:, self.gates]
        return np.where(due.any(1), self.gates[due.argmax(1)], moves)

    def ended(self, states: States) -> tuple[Flags, Floats]:
        """Which states have a verdict, and for each the `faults` that `Branches` lists."""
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

    def branches(self, states: States, rows: Ints, moves: Ints, machines: Ints) -> Branches:
        """What each move may lead to from the state in its row. `machines` follow the moves."""
        arrays = self.arrays
        source, result = np.nonzero(arrays.results[moves] >= 0)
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
        then = self._settled(
            beliefs[going] / chance[going, None], left, closed, machines[source[going]]
        )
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
        """An estimate of the time for one call of `branches` that gives so many."""
        return 6e-4 + branches * (1e-6 + 8e-9 * self.width)
