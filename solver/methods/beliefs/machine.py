"""The states of the machine as numbers, and what each move costs in each of them.

A step is done, or taken back, only when a move needs it. That never costs more, since doing so
later costs the same and may be spared. The exception is a step that stays done for good and needs
some state of the machine: it may pay to do it while that state is at hand. Such a step is a move of
its own here, as is a test that others must come after. Both are called gates.
"""

import numpy as np

from ...model.state import State
from ..arrays import Floats, Ints


class Machine:
    """Configurations are the sets of steps in force. Number 0 is that of the start."""

    def __init__(self, state: State, ids: list[str]) -> None:
        tree = self._tree = state.problem.tree
        needs = [tree.prerequisites(id, state.done) for id in ids]
        needed = {need for of_move in needs for need in of_move}
        self.gates = [id for id in ids if id in needed and self._is_gate(id, state)]
        # For each move, the gates that it still needs, directly or not.
        self.waits_for = [[need for need in of_move if need in self.gates] for of_move in needs]
        self._passed = frozenset(self.gates).union(
            id for id in state.done if id not in tree.revert_of
        )
        # Moves with the same conditions have the same route.
        conditions: dict[object, int] = {}
        self._examples: list[str] = []
        self.condition = np.zeros(len(ids), np.intp)
        for at, id in enumerate(ids):
            key = tree.needs.get(id), tree.excludes.get(id)
            self.condition[at] = conditions.setdefault(key, len(conditions))
            self._examples += [id] * (len(conditions) > len(self._examples))
        self._configurations = [state.done - self._passed]
        self._number = {self._configurations[0]: 0}
        self._routes: dict[int, tuple[Floats, Ints]] = {}

    def _is_gate(self, id: str, state: State) -> bool:
        tree = self._tree
        if tree.kinds[id] != "preparation":
            return True
        chain = (*tree.prerequisites(id, ()), id) if tree.revert_of else ()
        return id not in tree.revert_of and any(
            n in tree.revert_of or n in tree.excludes for n in chain
        )

    def __len__(self) -> int:
        return len(self._configurations)

    def routes(self, configurations: Ints, moves: int | slice = slice(None)) -> tuple[Floats, Ints]:
        """For each of these and each move: the cost of the steps before it, and what they leave."""
        known = np.flatnonzero(np.bincount(configurations))
        places = known.searchsorted(configurations)
        costs, leads = map(np.array, zip(*map(self._routes_from, known.tolist()), strict=True))
        return costs[:, self.condition[moves]][places], leads[:, self.condition[moves]][places]

    def route_of(self, configurations: Ints, moves: Ints) -> tuple[Floats, Ints]:
        """The same for one move in each."""
        known = np.flatnonzero(np.bincount(configurations)) if len(moves) else np.zeros(1, np.intp)
        costs, leads = map(np.array, zip(*map(self._routes_from, known.tolist()), strict=True))
        cells = known.searchsorted(configurations), self.condition[moves]
        return costs[cells], leads[cells]

    def _routes_from(self, number: int) -> tuple[Floats, Ints]:
        if number not in self._routes:
            tree, costs, leads = self._tree, [], []
            for id in self._examples:
                now = set(self._configurations[number])
                for step in (steps := tree.route(id, now | self._passed)[:-1]):
                    tree.mark_done(step, now)
                if (then := frozenset(now)) not in self._number:
                    self._number[then] = len(self._configurations)
                    self._configurations.append(then)
                costs.append(sum(tree.moves[step] for step in steps))
                leads.append(self._number[then])
            self._routes[number] = np.array(costs, float), np.array(leads, np.intp)
        return self._routes[number]

    def all_routes(self, most: int) -> tuple[Floats, Ints] | None:
        """`routes` for every configuration that can be reached, unless there are more than this."""
        number = 0
        while number < len(self) <= most:
            self._routes_from(number)
            number += 1
        return self.routes(np.arange(len(self))) if len(self) <= most else None
