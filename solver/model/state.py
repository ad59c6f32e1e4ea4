"""Where a diagnosis stands: what is known, what may be done next, and whether it has ended."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum
from typing import NamedTuple

from ...kb.errors import quoted
from ...kb.tree import ESCALATE, RETEST, TOP
from .evidence import Entry, KeptLooking, Run, Skipped, likelihood, minimal_conflict, posterior
from .further_faults import still_present
from .machine_state import MachineState
from .problem import DONE, NEGATIVE, POSITIVE, Problem
from .scenarios import Scenarios
from .verdict import Verdict, verdict_of

_DOUBT = 0.02  # it only ranks the causes of a reopened search, by how many answers they contradict


class Stage(NamedTuple):
    """Moves that run at the same time, and the number of that stage, counted from 1."""

    number: int
    moves: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class State:
    """An immutable value: a problem, and what has happened. All else is worked out when asked for.

    >>> import ruleout
    >>> state = State(Problem(ruleout.example("vacuum"), "levels"))
    >>> state = state.after("airflow", "positive").after("filter", "positive")
    >>> state.verdict.found
    {'filter': 'test'}
    """

    problem: Problem = field(repr=False)
    history: tuple[Entry, ...] = ()
    # What is left of a stage that has begun. It is run in full before anything follows from it.
    running: Stage | None = None
    # A test that the technician has asked to run again. It too comes before any verdict.
    repeating: str | None = None
    # The test for whose sake the last move was made.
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
        # A short cut that gives the same as starting from the prior.
        if "_posterior" in vars(self) and not self.fixed and not self._failed_confirmation:
            scenarios, tier = self._posterior
            usable = self.problem.repairing or not tier
            if usable and (scenarios := self.problem.move(id).update(scenarios, result)).total:
                vars(then)["_posterior"] = scenarios, tier
        return then

    def with_entry(self, entry: Entry) -> "State":
        """The state after something that no plan provides for, such as looking on."""
        history = (*self.history, entry)
        return State(self.problem, history, left_plan_at=len(history))

    def earlier(self, length: int) -> "State":
        """The state when the history was this long."""
        return State(self.problem, self.history[:length], left_plan_at=self.left_plan_at)

    @cached_property
    def key(self) -> Hashable:
        """Equal for two states after one start that differ only in the order of their runs."""
        if self.problem.repairing:  # a test says something else after a repair than before it
            return self.history, self.target
        level = self.level if self.problem.strategy == "levels" else TOP
        return frozenset(Counter(self.history).items()), self.running, self.target, level

    # What has been done.

    @cached_property
    def results(self) -> dict[str, tuple[str, ...]]:
        """Each test's results that stand for the machine as it is now, oldest first.

        A positive that a fixed cause explains is left out here, so that its test can be asked
        again. It still counts in `scenarios`.
        """
        results: dict[str, tuple[str, ...]] = {}
        for entry in self.history:
            if isinstance(entry, Run) and entry.has_result(self.problem):
                results[entry.move] = (*results.get(entry.move, ()), entry.result)
            elif isinstance(entry, KeptLooking):
                for id, earlier in results.items():
                    results[id] = tuple(
                        r for r in earlier if not entry.voids(self.problem, Run(id, r))
                    )
        return {id: kept for id, kept in results.items() if kept}

    @cached_property
    def positives(self) -> list[str]:
        """The tests that have a positive among their results, in the order of their answers."""
        return [id for id, results in self.results.items() if POSITIVE in results]

    @cached_property
    def machine(self) -> MachineState:
        """What is done, what is in force, and which of that is in doubt."""
        return MachineState(self.problem.tree, self.history)

    @property
    def done(self) -> frozenset[str]:
        """All that meets an `after`: every move that was made and has not been taken back."""
        return self.machine.done

    @property
    def in_force(self) -> list[str]:
        """The steps that are still to be taken back, in the order in which to do that."""
        return self.machine.in_force

    def _doubts(self, id: str) -> bool:
        return id in self.problem.tree.revert_of and self.machine.doubts(id)

    @cached_property
    def fixed(self) -> tuple[str, ...]:
        """The leaves that were named and fixed while the problem stayed."""
        return tuple(leaf for e in self.history if isinstance(e, KeptLooking) for leaf in e.fixed)

    @property
    def set_aside(self) -> list[str]:
        """The tests whose positive no cause explained, and without which the search went on."""
        return [id for e in self.history if isinstance(e, KeptLooking) for id in e.set_aside]

    @property
    def spent(self) -> float:
        """The cost of all moves so far."""
        paid = (entry.move for entry in self.history if isinstance(entry, Run) and entry.paid)
        return fsum(self.problem.move(id).cost for id in paid)

    @cached_property
    def skips(self) -> dict[str, int]:
        """How often each move was skipped since it was last made. From 2 on, it is given up."""
        skips: dict[str, int] = {}
        for entry in self.history:
            if isinstance(entry, Skipped):
                skips[entry.move] = skips.get(entry.move, 0) + 1 + entry.for_good
            elif skips and isinstance(entry, Run):
                skips.pop(entry.move, None)
        return skips

    @cached_property
    def given_up(self) -> frozenset[str]:
        """The moves that were given up, and all that wait for one. No policy proposes them."""
        return self._held([id for id, times in self.skips.items() if times > 1])

    @cached_property
    def postponed(self) -> frozenset[str]:
        """The moves that were skipped once, and all that wait for one. They come last.

        So does handing the job on, once the technician has chosen to look on instead.
        """
        held = self._held(list(self.skips))
        looking_on = (self.problem.repairing and self.problem.kb.escalate) and any(
            isinstance(entry, KeptLooking) for entry in self.history
        )
        return (held | {ESCALATE} if looking_on else held) - self.given_up

    def _held(self, skipped: list[str]) -> frozenset[str]:
        tree, held = self.problem.tree, frozenset(skipped)
        if held and tree.reverts:
            # A step that could not be taken back is not begun.
            held |= {tree.reverts[id] for id in skipped if id in tree.reverts} - self.done
            return held.union(
                id for id in self.problem.costs if not held.isdisjoint(self.route(id))
            )
        # A skipped repeat of a test that was done once holds nothing else back.
        return held and tree.held_by(skipped, self.done) | held

    # What is believed.

    @property
    def scenarios(self) -> Scenarios:
        """The scenarios that fit, by Bayes' rule. There are none if the results conflict."""
        if self.reopened:
            return self._doubting
        return self._posterior[0]

    @cached_property
    def origins(self) -> Scenarios:
        """What was wrong before any repair, as far as all results show."""
        return self.problem.prior.times(lambda s: likelihood(self.problem, s, self.history))

    @property
    def fallbacks(self) -> int:
        """Above 0 once the weights were replaced since none fitted. A plan holds for one value."""
        if self.problem.repairing:
            return self.further_fault_since
        # Trees and orders of perfect tests already provide for scenarios of weight 0.
        most = sum(isinstance(e, KeptLooking) and bool(e.fixed) for e in self.history)
        most += self.problem.tree.imperfect
        return most and min(most, self._posterior[1])

    @property
    def further_fault_since(self) -> int:
        """Under `repair`: the length of the history when a further fault was last assumed, or 0."""
        return self._posterior[1] if self.problem.repairing else 0

    @cached_property
    def _posterior(self) -> tuple[Scenarios, int]:
        if self.problem.repairing:
            return still_present(self.problem, self.history, lambda n: self.earlier(n).curable)
        return posterior(self.problem, self.history, 0.0)

    @cached_property
    def curable(self) -> frozenset[str]:
        """The leaves that have a repair left which has not been given up."""
        left = self.problem.tree.repairs.keys() - self.done - self.given_up
        return frozenset().union(*(self.problem.move(id).fixes for id in left))

    @cached_property
    def looking_on(self) -> "State | None":
        """Under `repair`: the state if the job looks for a further fault, if one could be cured."""
        if not self.problem.repairing or RETEST in self.given_up:
            return None
        then = self.with_entry(KeptLooking())
        return then if any(then.curable.issuperset(s) for s, _ in then.scenarios) else None

    @cached_property
    def _doubting(self) -> Scenarios:
        return posterior(self.problem, self.history, _DOUBT)[0]

    @cached_property
    def _failed_confirmation(self) -> bool:
        return any(isinstance(e, Run) and e.confirms and e.result == NEGATIVE for e in self.history)

    @property
    def reopened(self) -> bool:
        """Whether a cause that was named has failed its own test, and no scenario fits now."""
        return self._failed_confirmation and not self._posterior[0].total

    @cached_property
    def working_scenarios(self) -> Scenarios:
        """The scenarios to plan with.

        These are `scenarios`, unless two positive groups have no known overlap. Strategy `levels`
        then goes on with what the open level's group says alone.
        """
        if self.scenarios.total or self.problem.strategy != "levels":
            return self.scenarios
        others = tuple(id for id in self.positives if id != self.level)
        return posterior(self.problem, (*self.history, KeptLooking(set_aside=others)), 0.0)[0]

    @cached_property
    def absent(self) -> frozenset[str]:
        """The leaves that are fixed, or that a test which never misses has ruled out."""
        move = self.problem.move
        sure = (move(id) for id, results in self.results.items() if NEGATIVE in results)
        return frozenset(self.fixed).union(*(test.detects for test in sure if not test.miss))

    @cached_property
    def conflict(self) -> list[str]:
        """A smallest set of tests whose results cannot all be right, or none."""
        if self.problem.repairing:  # each result is about the machine as it was at that time
            return []
        possible = self.problem.prior
        if self.fixed:
            possible = possible.still_faulty(set(self.fixed))
        return minimal_conflict(self.problem, possible, self.results)

    @cached_property
    def unexplained(self) -> list[str]:
        """The positive tests whose leaves are all ruled out, while other leaves are not."""
        tree = self.problem.tree
        if len(self.absent) == len(tree.weights):
            return []
        sure = (id for id in self.positives if not self.problem.move(id).false_alarm)
        return [id for id in sure if tree.kinds[id] != "leaf" and tree.all_in(id, self.absent)]

    @cached_property
    def level(self) -> str:
        """The open level under strategy `levels`. Of several positive groups, the first opens."""
        tree, opened, level = self.problem.tree, dict[str, str](), TOP
        for id in self.positives:
            if tree.kinds[id] == "group":
                opened.setdefault(tree.level_of[id], id)
        while level in opened:
            level = opened[level]
        return level

    @cached_property
    def verdict(self) -> Verdict | None:
        """How the diagnosis has ended, or None while it goes on."""
        return None if self.running or self.repeating else verdict_of(self)

    # What may be done.

    def route(self, id: str) -> list[str]:
        """The moves that a move still needs, in an order in which they can be made, and itself."""
        return [move for move, _ in self.machine.route(id)]

    def ready_to_fix(self, leaf: str) -> "State":
        """The state once what a leaf's fix needs is done, and what it bars is taken back."""
        state, tree = self, self.problem.tree
        needs, barred = tree.fix_needs(leaf), tree.causes[leaf].fix_without
        # What stays done for good comes first, since it may need another state of the machine.
        lasting = [id for id in tree.with_prerequisites(needs) if id not in tree.revert_of]
        for id in (*lasting, *barred, *needs):
            if (id in state.done) == (id in barred) or state.machine.doubts(id):
                for move in state.route(tree.revert_of[id] if id in barred else id):
                    state = state.after(move, DONE)
        return state

    def cost(self, id: str) -> float:
        """What a move costs now. A step in doubt is only confirmed, which costs nothing."""
        return 0.0 if self._doubts(id) else self.problem.move(id).cost

    def price(self, id: str) -> float:
        """The cost of a move together with all that it still needs."""
        return fsum(self.problem.move(step).cost for step, paid in self.machine.route(id) if paid)

    def chances(self, id: str) -> dict[str, float]:
        """The chance of each result of a move."""
        move = self.problem.move(id)
        return dict(zip(move.results, move.chances(self.working_scenarios), strict=True))

    def telling(self, ids: Iterable[str]) -> Iterable[str]:
        """Those of these moves that a policy may still propose, and that could change a belief."""
        scenarios = self.scenarios.seen() if self.problem.tree.imperfect else self.scenarios
        for move in map(self.problem.move, ids):
            if move.id not in self.given_up and self.runs_left(move.id) and move.tells(scenarios):
                yield move.id

    def runs_left(self, id: str) -> int:
        """How often a test may still be run. After a repair, a perfect one may be run anew."""
        left = self.problem.move(id).most_runs - len(self.results.get(id, ()))
        if left <= 0 and self.problem.repairing and not self.problem.tree.nodes[id].imperfect:
            for entry in reversed(self.history):
                if isinstance(entry, Run) and entry.move == id and not entry.doubted:
                    break
                if isinstance(entry, Run) and entry.move in self.problem.tree.repairs:
                    return 1
        return max(0, left)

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
