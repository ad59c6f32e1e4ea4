"""Where a diagnosis stands: whether it has ended, what may be done next, and where that leads."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from math import fsum
from typing import NamedTuple

from ...kb.errors import quoted
from ...kb.tree import RETEST, TOP
from .evidence import Entry, KeptLooking, Run
from .problem import DONE
from .situation import Situation
from .verdict import Verdict, verdict_of


class Stage(NamedTuple):
    """Moves that run at the same time, and the number of that stage, counted from 1."""

    number: int
    moves: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class State(Situation):
    """An immutable snapshot of a diagnosis. It gives the verdict, and the state after each move.

    >>> import ruleout
    >>> from ruleout.solver.model.problem import Problem
    >>> state = State(Problem(ruleout.example("vacuum"), "levels"))
    >>> state = state.after("airflow", "positive").after("filter", "positive")
    >>> state.verdict.found
    {'filter': 'test'}
    """

    # The rest of a stage that has begun. A stage is finished before any verdict is given.
    running: Stage | None = None
    # A test that the technician has asked to run again. It too comes before any verdict.
    repeating: str | None = None
    # If the last move was a prerequisite: the test that it was made for.
    target: str | None = None
    # How long the history was when the session last did something other than follow its plan.
    left_plan_at: int | None = None

    def after(
        self, id: str, result: str, running: Stage | None = None, target: str | None = None
    ) -> "State":
        """The state once a move has been made as planned, and has given this result."""
        history = (*self.history, Run(id, result, paid=not self._doubts(id)))
        left_plan_at = len(history) if self.repeating else self.left_plan_at
        repeating = self.repeating if target else None
        then = State(self.problem, history, running, repeating, target, left_plan_at)
        self.pass_beliefs_to(then, id, result)
        return then

    def with_entry(self, entry: Entry) -> "State":
        """The state after an entry that no plan provides for, such as a skip or keep-looking."""
        history = (*self.history, entry)
        return State(self.problem, history, left_plan_at=len(history))

    def earlier(self, length: int) -> "State":
        """The state when the history was this long."""
        return State(self.problem, self.history[:length], left_plan_at=self.left_plan_at)

    @cached_property
    def key(self) -> Hashable:
        """A dict key that is equal for states which differ only in the order of their runs."""
        if self.problem.repairing:  # a test says something else after a repair than before it
            return self.history, self.target
        level = self.level if self.problem.strategy == "levels" else TOP
        return frozenset(Counter(self.history).items()), self.running, self.target, level

    @cached_property
    def verdict(self) -> Verdict | None:
        """How the diagnosis has ended, or None while it goes on."""
        return None if self.running or self.repeating else verdict_of(self)

    @cached_property
    def looking_on(self) -> "State | None":
        """The state after keep-looking under strategy `repair`.

        None under other strategies, or if no further fault could be cured and retested.
        """
        if not self.problem.repairing or RETEST in self.given_up:
            return None
        then = self.with_entry(KeptLooking())
        return then if any(then.curable.issuperset(s) for s, _ in then.scenarios) else None

    def ready_to_fix(self, leaf: str) -> "State":
        """The state after the steps and reverts that must be done before a leaf can be fixed."""
        state, tree = self, self.problem.tree
        needs, barred = tree.fix_needs(leaf), tree.causes[leaf].fix_without
        # What stays done for good comes first, since it may need another state of the machine.
        lasting = [id for id in tree.with_prerequisites(needs) if id not in tree.revert_of]
        for id in (*lasting, *barred, *needs):
            if (id in state.done) == (id in barred) or state.machine.doubts(id):
                for move in state.route(tree.revert_of[id] if id in barred else id):
                    state = state.after(move, DONE)
        return state

    def _doubts(self, id: str) -> bool:
        return id in self.problem.tree.revert_of and self.machine.doubts(id)

    def cost(self, id: str) -> float:
        """What a move costs now. A step in doubt is only confirmed, which costs nothing."""
        return 0.0 if self._doubts(id) else self.problem.move(id).cost

    def price(self, id: str) -> float:
        """The cost of a move plus that of the steps and reverts that it still needs."""
        return fsum(self.problem.move(step).cost for step, paid in self.machine.route(id) if paid)

    def chances(self, id: str) -> dict[str, float]:
        """The chance of each result of a move."""
        move = self.problem.move(id)
        return dict(zip(move.results, move.chances(self.working_scenarios), strict=True))

    def used_up(self, id: str) -> str:
        """Why a move is not to be made any more, or ""."""
        move = self.problem.move(id)
        if step := self.problem.tree.reverts.get(id):
            return "" if step in self.done else f"{quoted(step)} is not in force."
        if move.results == (DONE,):
            certain = id in self.done and not self._doubts(id)
            return f"{quoted(id)} is already done." if certain else ""
        if not self.runs_left(id):
            return f"{quoted(id)} is already answered. To change that, undo or correct it."
        return f"{quoted(id)} was found and repaired." if id in self.fixed else ""

    def objection(self, id: str) -> str:
        """Why a move cannot be made now, or ""."""
        tree = self.problem.tree
        if id not in self.problem.costs:
            return f"{quoted(id)} belongs to strategy 'repair', and this session has another."
        if used_up := self.used_up(id):
            return used_up
        if unmet := [need for need in tree.needs.get(id, ()) if need not in self.done]:
            return f"{quoted(id)} must come after {', '.join(map(quoted, unmet[:5]))}."
        if unsure := [need for need in tree.needs.get(id, ()) if self._doubts(need)]:
            return (
                f"{quoted(id)} needs {quoted(unsure[0])}, which may no longer be in force. "
                f"Check the machine, and answer {quoted(self.route(id)[0])} first."
            )
        if barred := [step for step in tree.excludes.get(id, ()) if step in self.done]:
            reverts = ", ".join(quoted(tree.revert_of[step]) for step in barred[:5])
            step = quoted(barred[0])
            return f"{quoted(id)} cannot be done while {step} is in force. Do {reverts} first."
        if self.problem.strategy != "levels" or tree.kinds[id] in ("preparation", "revert"):
            return ""
        if tree.level_of.get(id) == self.level or id in self._needed_by_level:
            return ""
        if tree.kinds[id] == "extra":
            return f"{quoted(id)} is an extra test, which only strategy 'adaptive' uses."
        if self.level in (*tree.groups_above(id), TOP):
            group = quoted(tree.level_of[id])
            return f"{quoted(id)} is inside {group}, whose own test must be positive first."
        return f"{quoted(id)} is outside {quoted(self.level)}, where the fault has been traced."

    @cached_property
    def _needed_by_level(self) -> set[str]:
        tree, needed = self.problem.tree, set[str]()
        for id in tree.levels[self.level]:
            needed.update(tree.prerequisites(id, needed))
        return needed
