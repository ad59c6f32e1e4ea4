"""The state of a diagnosis: its verdict, the allowed moves, and where they lead."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from math import fsum
from typing import NamedTuple

from ...kb.messages import Message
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
        """Return the state after an unplanned entry, such as a skip or keep-looking."""
        history = (*self.history, entry)
        return State(self.problem, history, left_plan_at=len(history))

    def earlier(self, length: int) -> "State":
        """Return the state as it was after the first `length` entries of the history."""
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

    def ready_to_fix(self, leaf: str) -> tuple[list[str], "State"]:
        """Return the steps and reverts that a leaf's fix still needs, and the state after them.

        A leaf without a `fix` needs none.
        """
        moves, state, tree = list[str](), self, self.problem.tree
        if not tree.causes[leaf].fix.strip():
            return moves, state
        needs, barred = tree.fix_needs(leaf), tree.causes[leaf].fix_without
        # What stays done for good comes first, since it may need another state of the machine.
        lasting = [id for id in tree.with_prerequisites(needs) if id not in tree.revert_of]
        for id in (*lasting, *barred, *needs):
            if (id in state.done) == (id in barred) or state.machine.doubts(id):
                for move in state.route(tree.revert_of[id] if id in barred else id):
                    moves.append(move)
                    state = state.after(move, DONE)
        return moves, state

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

    def used_up(self, id: str) -> Message | None:
        """Return why a move may not be made any more, or None if it still may."""
        move = self.problem.move(id)
        if step := self.problem.tree.reverts.get(id):
            return None if step in self.done else Message("step.not_in_force", step=step)
        if move.results == (DONE,):
            certain = id in self.done and not self._doubts(id)
            return Message("step.already_done", step=id) if certain else None
        if not self.runs_left(id):
            return Message("step.already_answered", test=id)
        return Message("step.already_repaired", cause=id) if id in self.fixed else None

    def objection(self, id: str) -> Message | None:
        """Say why a move cannot be made now. Return None if it can."""
        tree = self.problem.tree
        if id not in self.problem.costs:
            return Message("step.needs_repair_strategy", step=id)
        if used_up := self.used_up(id):
            return used_up
        if unmet := [need for need in tree.needs.get(id, ()) if need not in self.done]:
            return Message("step.comes_after", step=id, needs=unmet[:5])
        if unsure := [need for need in tree.needs.get(id, ()) if self._doubts(need)]:
            return Message("step.need_in_doubt", step=id, need=unsure[0], first=self.route(id)[0])
        if barred := [step for step in tree.excludes.get(id, ()) if step in self.done]:
            reverts = [tree.revert_of[step] for step in barred[:5]]
            return Message("step.excluded", step=id, other=barred[0], reverts=reverts)
        if self.problem.strategy != "levels" or tree.kinds[id] in ("preparation", "revert"):
            return None
        if tree.level_of.get(id) == self.level or id in self._needed_by_level:
            return None
        if tree.kinds[id] == "extra":
            return Message("step.extra_test", test=id)
        if self.level in (*tree.groups_above(id), TOP):
            return Message("step.inside_group", test=id, group=tree.level_of[id])
        return Message("step.outside_group", test=id, group=self.level)

    @cached_property
    def _needed_by_level(self) -> set[str]:
        tree, needed = self.problem.tree, set[str]()
        for id in tree.levels[self.level]:
            needed.update(tree.prerequisites(id, needed))
        return needed
