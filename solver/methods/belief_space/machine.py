"""Numbers for the machine's states, and the cost of the steps that each move needs in them.

A step is done, or taken back, only when a move needs it. Waiting never costs more, and the step may
turn out to be unnecessary. The exception is a permanent step that needs some state of the machine:
it may pay to do that step while the machine is in that state. Such a step is a move of its own, and
so is a test that other moves must come after. Both are called gates.
"""

import numpy as np

from ...model.state import State
from ..arrays import Floats, Ints


class Machine:
    """Numbers each configuration, which is a set of steps in force. The start is number 0.

    With `all_gates`, every step is a gate, so there is only one configuration. Use that only if no
    step is ever taken back.
    """

    def __init__(self, state: State, ids: list[str], all_gates: bool = False) -> None:
        tree = self._tree = state.problem.tree
        needs = [tree.prerequisites(id, state.done) for id in ids]
        needed = {need for of_move in needs for need in of_move}
        gates = {id for id in needed if all_gates or self._is_gate(id, state)}
        # For each move, the gates that it still needs, directly or not.
        self.waits_for = [[need for need in of_move if need in gates] for of_move in needs]
        self._passed = frozenset(gates).union(id for id in state.done if id not in tree.revert_of)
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
        """Return the cost of the steps that a move needs, and the configuration after those steps.

        Both arrays have a row for each of `configurations` and a column for each move.
        """
        known = np.flatnonzero(np.bincount(configurations))
        places = known.searchsorted(configurations)
        costs, leads = map(np.array, zip(*map(self._routes_from, known.tolist()), strict=True))
        return costs[:, self.condition[moves]][places], leads[:, self.condition[moves]][places]

    def route_of(self, configurations: Ints, moves: Ints) -> tuple[Floats, Ints]:
        """Like `routes`, for one move in each configuration."""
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
        """Return `routes` for every reachable configuration, or None if there are over `most`."""
        number = 0
        while number < len(self) <= most:
            self._routes_from(number)
            number += 1
        return self.routes(np.arange(len(self))) if len(self) <= most else None
