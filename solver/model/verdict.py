"""The stopping rules: when a diagnosis has ended, and with what. Ask `State.verdict`."""

from dataclasses import dataclass, field
from typing import Literal

from ...kb.tree import ESCALATE, RETEST
from .problem import NEGATIVE
from .scenarios import Scenarios
from .shown_causes import shown_causes
from .situation import Situation

Reason = Literal[
    "named",  # some leaves are named
    "no_fault",  # only "nothing is wrong" fits, or it has reached the confidence
    "level_negative",  # every cause on the open level is ruled out
    "all_ruled_out",  # no scenario fits, and no cause is left that a wrong answer could hide
    "conflict",  # the results cannot all be right
    "undecided",  # no test is left that could tell the remaining causes apart
    "given_up",  # the tests that could were given up
    "repaired",  # the retest shows that the machine works
    "escalated",  # the job was handed on
    "incurable",  # the repairs that are left cannot cure anything that still fits
]
Status = Literal["found", "not_found", "inconclusive", "repaired", "escalated", "unresolved"]
How = Literal["test", "elimination", "belief", "cure"]


@dataclass(frozen=True)
class Verdict:
    """How a diagnosis ended. `found` says how each leaf was named; `conflict` lists test ids."""

    status: Status
    reason: Reason
    found: dict[str, How] = field(default_factory=dict)
    conflict: tuple[str, ...] = ()

    def chance_wrong(self, truth: Scenarios) -> float:
        """The probability that this verdict is wrong.

        It is 0 unless the status is "found" or "not_found".
        """
        if self.status not in ("found", "not_found") or not truth.total:
            return 0.0
        if self.status == "not_found":
            return 1 - truth.nothing / truth.total
        return sum(w for present, w in truth if not self.found.keys() <= set(present)) / truth.total


def verdict_of(state: Situation) -> Verdict | None:
    """The verdict under the state's strategy, or None if the diagnosis goes on."""
    if state.problem.repairing:
        return _by_retest(state)
    return _by_levels(state) if state.problem.strategy == "levels" else _by_beliefs(state)


def _by_retest(state: Situation) -> Verdict | None:
    problem = state.problem
    if NEGATIVE in state.results.get(RETEST, ()):
        return Verdict("repaired", "repaired")
    if problem.kb.escalate and ESCALATE in state.done:
        return Verdict("escalated", "escalated")
    if problem.kb.escalate and ESCALATE not in state.given_up:
        return None
    left = problem.tree.repairs.keys() - state.done
    if RETEST not in state.given_up and _curable(state, left - state.given_up):
        return None
    return Verdict("unresolved", "given_up" if _curable(state, left) else "incurable")


def _curable(state: Situation, repairs: set[str]) -> bool:
    leaves = {leaf for id in repairs for leaf in state.problem.move(id).fixes}
    return any(leaves.issuperset(present) for present, _ in state.scenarios)


def causes_shown(state: Situation) -> dict[str, How]:
    """Under strategy `repair`: the leaves that a test or a cure has shown."""
    return dict(shown_causes(state.problem, state.history).items())


def causes_suspected(state: Situation) -> list[str]:
    """Return the leaves that are inferred from overlaps or by elimination, but not proved.

    This is for strategy `repair`.
    """
    inferred = state.scenarios.common()
    if not state.fallbacks:
        inferred |= state.origins.common()
    inferred -= causes_shown(state).keys()
    return [leaf for leaf in state.problem.tree.weights if leaf in inferred] if inferred else []


def _by_levels(state: Situation) -> Verdict | None:
    tree = state.problem.tree
    for id in state.positives:
        for group in tree.groups_above(id):
            if state.results.get(group) == (NEGATIVE,):  # a correction can bring this about
                return Verdict("inconclusive", "conflict", conflict=(group, id))
    if found := _by_own_test(state):
        return _named(state, found)
    left = (id for id in tree.levels[state.level] if not tree.all_in(id, state.absent))
    if (first := next(left, None)) is None:
        conflict = tuple(state.conflict) if state.level else ()
        return Verdict("not_found", "level_negative", conflict=conflict)
    if first in state.given_up and state.given_up.issuperset(left):
        return Verdict("inconclusive", "given_up")
    return None


def _by_beliefs(state: Situation) -> Verdict | None:
    tree, scenarios = state.problem.tree, state.scenarios
    if not scenarios.total:
        conflict = tuple(state.conflict)
        if state.reopened or set(conflict).isdisjoint(state.positives):
            return Verdict("not_found", "all_ruled_out", conflict=conflict)
        return Verdict("inconclusive", "conflict", conflict=conflict)
    found = _by_own_test(state)
    if state.reopened:  # some answer is wrong, so only a leaf's own test counts
        if found or untested_leaves(state):
            return _named(state, found) if found else None
        return Verdict("inconclusive", "undecided", conflict=tuple(state.conflict))
    if certain := scenarios.common():
        return _named(state, {leaf: found.get(leaf, "elimination") for leaf in {*certain, *found}})
    if scenarios.nothing and len(scenarios) == 1:
        return Verdict("not_found", "no_fault")
    if tree.imperfect:
        beliefs, sound = scenarios.beliefs(), scenarios.nothing / scenarios.total
        likeliest = max(beliefs, key=beliefs.__getitem__)
        if beliefs[likeliest] >= max(sound, state.problem.confidence):
            return _named(state, {likeliest: "belief"})
        if sound >= state.problem.confidence:
            return Verdict("not_found", "no_fault")
    if any(state.telling(tree.costs)):
        return None
    stuck = state.given_up and not tree.imperfect
    return Verdict("inconclusive", "given_up" if stuck else "undecided")


def untested_leaves(state: Situation) -> list[str]:
    """Return the leaves that may be present and whose own test is available but not yet run."""
    costs, barred = state.problem.tree.costs, state.given_up.union(state.results)
    return [leaf for leaf in state.scenarios.beliefs() if leaf in costs and leaf not in barred]


def _by_own_test(state: Situation) -> dict[str, How]:
    """The leaves whose own test is positive and gives no false alarms."""
    leaves = (id for id in state.positives if state.problem.tree.kinds[id] == "leaf")
    return {id: "test" for id in leaves if not state.problem.move(id).false_alarm}


def _named(state: Situation, found: dict[str, How]) -> Verdict:
    if len(found) > 1:
        found = {leaf: found[leaf] for leaf in state.problem.tree.weights if leaf in found}
    return Verdict("found", "named", found)
