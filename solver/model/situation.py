"""What follows from the history of a diagnosis: what is done, and what is believed."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum

from ...kb.tree import ESCALATE, TOP
from .evidence import Entry, KeptLooking, Run, Skipped, likelihood, minimal_conflict, posterior
from .further_faults import still_present
from .machine_state import MachineState
from .problem import NEGATIVE, POSITIVE, Problem
from .scenarios import Scenarios

# The error rate that tests are assumed to have in a reopened search. It only serves to rank the
# causes by how many answers each of them contradicts.
_DOUBT = 0.02


@dataclass(frozen=True, eq=False)
class Situation:
    """A problem and a history, with the facts that follow from the two, computed on first use.

    The stopping rules in `verdict.py` read these facts. All other code uses the subclass `State`,
    which adds the verdict and the moves that lead to the next state.
    """

    problem: Problem = field(repr=False)
    history: tuple[Entry, ...] = ()

    # What has been done.

    @cached_property
    def results(self) -> dict[str, tuple[str, ...]]:
        """Each test's results that still apply to the machine, oldest first.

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
        """The moves that were made and not taken back. These satisfy an `after` condition."""
        return self.machine.done

    @property
    def in_force(self) -> list[str]:
        """The steps that are still to be taken back, in the order in which to do that."""
        return self.machine.in_force

    @cached_property
    def fixed(self) -> tuple[str, ...]:
        """The leaves that were named and fixed while the problem stayed."""
        return tuple(leaf for e in self.history if isinstance(e, KeptLooking) for leaf in e.fixed)

    @property
    def set_aside(self) -> list[str]:
        """The positive tests that no cause explained, and that the diagnosis now ignores."""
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
        """The moves that were given up, and those that depend on them. No policy proposes these."""
        return self._held([id for id, times in self.skips.items() if times > 1])

    @cached_property
    def postponed(self) -> frozenset[str]:
        """The moves that were skipped once, and those that depend on them. These come last.

        Escalating is postponed too, once the technician has chosen to keep looking instead.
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
        """The scenarios for what was wrong before any repair, given all results."""
        return self.problem.prior.times(lambda s: likelihood(self.problem, s, self.history))

    @property
    def fallbacks(self) -> int:
        """A number that rises whenever no scenario fits and other weights must be assumed.

        It starts at 0. A policy is only valid while this number stays the same.
        """
        if self.problem.repairing:
            return self.further_fault_since
        # Trees and orders of perfect tests already provide for scenarios of weight 0.
        most = sum(isinstance(e, KeptLooking) and bool(e.fixed) for e in self.history)
        most += self.problem.tree.imperfect
        return most and min(most, self._posterior[1])

    @property
    def further_fault_since(self) -> int:
        """The length of the history when a further fault was last assumed, or 0 if none was.

        This applies only under strategy `repair`.
        """
        return self._posterior[1] if self.problem.repairing else 0

    @cached_property
    def _posterior(self) -> tuple[Scenarios, int]:
        if self.problem.repairing:
            problem, history = self.problem, self.history
            return still_present(
                problem, history, lambda n: Situation(problem, history[:n]).curable
            )
        return posterior(self.problem, self.history, 0.0)

    def pass_beliefs_to(self, then: "Situation", id: str, result: str) -> None:
        """Precompute the beliefs of `then`, the situation after this move and result.

        This updates the cached posterior, which gives the same result as starting from the prior
        and is quicker. Where the update does not apply, nothing is done.
        """
        if "_posterior" in vars(self) and not self.fixed and not self._failed_confirmation:
            scenarios, tier = self._posterior
            usable = self.problem.repairing or not tier
            if usable and (scenarios := self.problem.move(id).update(scenarios, result)).total:
                vars(then)["_posterior"] = scenarios, tier

    @cached_property
    def curable(self) -> frozenset[str]:
        """The leaves that have a repair left which has not been given up."""
        left = self.problem.tree.repairs.keys() - self.done - self.given_up
        return frozenset().union(*(self.problem.move(id).fixes for id in left))

    @cached_property
    def _doubting(self) -> Scenarios:
        return posterior(self.problem, self.history, _DOUBT)[0]

    @cached_property
    def _failed_confirmation(self) -> bool:
        return any(isinstance(e, Run) and e.confirms and e.result == NEGATIVE for e in self.history)

    @property
    def reopened(self) -> bool:
        """Whether a named cause then tested negative, so that no scenario fits the results."""
        return self._failed_confirmation and not self._posterior[0].total

    @cached_property
    def working_scenarios(self) -> Scenarios:
        """The scenarios to plan with, which are usually just `scenarios`.

        There is one exception, under strategy `levels`. If two groups are positive and no known
        overlap joins them, no scenario fits. All positive results are then ignored except that of
        the group being searched.
        """
        if self.scenarios.total or self.problem.strategy != "levels":
            return self.scenarios
        others = tuple(id for id in self.positives if id != self.level)
        return posterior(self.problem, (*self.history, KeptLooking(set_aside=others)), 0.0)[0]

    @cached_property
    def absent(self) -> frozenset[str]:
        """The leaves that were repaired, or that were ruled out by a test which never misses."""
        move = self.problem.move
        sure = (move(id) for id, results in self.results.items() if NEGATIVE in results)
        return frozenset(self.fixed).union(*(test.detects for test in sure if not test.miss))

    @cached_property
    def conflict(self) -> list[str]:
        """A minimal set of tests whose results cannot all be right, or an empty list."""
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
        """The level now being searched under strategy `levels`: that of the deepest positive group.

        If several groups on one level are positive, the one that was answered first is opened.
        """
        tree, opened, level = self.problem.tree, dict[str, str](), TOP
        for id in self.positives:
            if tree.kinds[id] == "group":
                opened.setdefault(tree.level_of[id], id)
        while level in opened:
            level = opened[level]
        return level

    # What is left to do.

    def route(self, id: str) -> list[str]:
        """The moves to make in order to reach this one, ending with the move itself."""
        return [move for move, _ in self.machine.route(id)]

    def telling(self, ids: Iterable[str]) -> Iterable[str]:
        """Filter these moves to those that may still be proposed and could change a belief."""
        scenarios = self.scenarios.seen() if self.problem.tree.imperfect else self.scenarios
        for move in map(self.problem.move, ids):
            if move.id not in self.given_up and self.runs_left(move.id) and move.tells(scenarios):
                yield move.id

    def runs_left(self, id: str) -> int:
        """Return how many more times a test may be run.

        A test without error rates may be run once more after each repair, which may change its
        result.
        """
        left = self.problem.move(id).most_runs - len(self.results.get(id, ()))
        if left <= 0 and self.problem.repairing and not self.problem.tree.nodes[id].imperfect:
            for entry in reversed(self.history):
                if isinstance(entry, Run) and entry.move == id and not entry.doubted:
                    break
                if isinstance(entry, Run) and entry.move in self.problem.tree.repairs:
                    return 1
        return max(0, left)
