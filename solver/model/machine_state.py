"""Which steps are done and in force on the machine, and which of those are in doubt."""

from collections.abc import Iterable

from ...kb.tree import ESCALATE, Tree
from .evidence import Entry, KeptLooking, MachineChanged, Run


class MachineState:
    """The moves that a history has left done, and the steps that it has left in force.

    A step in doubt is in force by the record, but someone may have taken it back unrecorded. So
    neither state is relied on: a move that needs the step comes after the step is asked again, and
    a move that needs it gone comes after its revert. Asking the step again costs nothing and its
    revert is paid, just as if it were certain. That is why the planners need only `done`.
    """

    def __init__(self, tree: Tree, history: Iterable[Entry]) -> None:
        self._tree = tree
        self._made: dict[str, None] = {}  # in the order in which they were made
        self._doubted: set[str] = set()
        for entry in history:
            if isinstance(entry, Run):
                self._enter(entry.move)
            elif isinstance(entry, MachineChanged):
                self._change(entry)
            elif isinstance(entry, KeptLooking) and tree.kinds.get(ESCALATE) == "escalate":
                self._made.pop(ESCALATE, None)
        # The moves that were made and not taken back. These satisfy an `after` condition.
        self.done = frozenset(self._made)

    def _enter(self, id: str) -> None:
        step = self._tree.reverts.get(id)
        self._doubted.discard(step or id)
        if step:
            self._made.pop(step, None)
        else:
            self._made.setdefault(id)

    def _change(self, change: MachineChanged) -> None:
        tree = self._tree
        for step in change.taken_back:
            self._enter(tree.revert_of[step])
        self._doubted.update(step for step in change.listed if step in self._made)
        resting = (
            s for s in self.in_force if not set(change.taken_back).isdisjoint(self._below(s))
        )
        for step in (*change.left, *resting):
            # A guard that is off may rest on a lock, which must then be asked about too.
            for id in (*self._below(step), step):
                self._made.setdefault(id)
                self._doubted.add(id)

    def _below(self, step: str) -> list[str]:
        """List the revertible steps that this step needs, in the order in which they are done."""
        return [id for id in self._tree.prerequisites(step, ()) if id in self._tree.revert_of]

    @property
    def in_force(self) -> list[str]:
        """The steps that are still to be taken back, in the order in which to do that."""
        steps = [id for id in self._made if id in self._tree.revert_of]
        ordered = dict.fromkeys(id for step in steps for id in (*self._below(step), step))
        return [id for id in reversed(ordered) if id in self._made]

    @property
    def in_doubt(self) -> list[str]:
        """The steps in force that the technician must check again."""
        return [id for id in self.in_force if id in self._doubted] if self._doubted else []

    def doubts(self, id: str) -> bool:
        """Whether this is a step in doubt."""
        return id in self._doubted

    def route(self, id: str) -> list[tuple[str, bool]]:
        """List the moves needed to make this move, ending with the move itself.

        Each comes with a flag, which is False if the move only confirms a step in doubt and so
        costs nothing.
        """
        tree = self._tree
        planned = tree.route(id, self.done)
        if not self._doubted:
            return [(move, True) for move in planned]
        route, done, doubted = [], set(self.done), set(self._doubted)
        for wanted in planned:
            unsure = doubted.intersection(tree.prerequisites(wanted, done - doubted))
            for move in tree.route(wanted, done - unsure):
                route.append((move, move not in doubted))
                doubted.discard(tree.reverts.get(move, move))
                tree.mark_done(move, done)
        return route
