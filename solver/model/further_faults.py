"""Beliefs under strategy `repair`, including when the results fit no listed scenario.

The scenarios price a plan, but any leaves may be present together. When a result fits no scenario,
or the technician keeps looking, a further fault is assumed: each leaf that no test has
ruled out is possible again, at its own weight.
"""

from collections.abc import Callable, Sequence, Set

from ...kb.tree import RETEST
from .evidence import Entry, KeptLooking, Run
from .problem import NEGATIVE, Move, Problem
from .scenarios import Scenarios

Curable = Callable[[int], Set[str]]
"""The leaves that had a repair left when the history had a given length."""


def still_present(
    problem: Problem, history: Sequence[Entry], curable: Curable
) -> tuple[Scenarios, int]:
    """The scenarios for what is still wrong after all tests and repairs in a history.

    The second value is the history's length when a further fault was last assumed, or 0 if none
    was.
    """
    scenarios, since, looking_on = problem.prior, 0, False
    for length, entry in enumerate(history, 1):
        cured = 0.0
        if isinstance(entry, KeptLooking):
            looking_on = True
            cured = scenarios.nothing and scenarios.nothing / scenarios.total
        elif isinstance(entry, Run) and not entry.doubted:
            scenarios = problem.move(entry.move).update(scenarios, entry.result)
            works = (entry.move, entry.result) == (RETEST, NEGATIVE)
            if scenarios.total or works or not entry.has_result(problem):
                continue
        else:
            continue
        further = _further_fault(problem, history[:length], curable(length) if looking_on else None)
        scenarios, since = _with_chance_of_cure(further, cured), length
    return scenarios, since


def _further_fault(
    problem: Problem, history: Sequence[Entry], curable: Set[str] | None
) -> Scenarios:
    """Build scenarios that assume a further fault.

    Each has the causes that tests still show, and one more cause if the results need one.

    `curable` is given once the technician has chosen to keep looking. A cause that has no repair
    left is then left out, since it would only end the job again.
    """
    hidden, uncured, faults = _evidence(problem, history)
    shown = (test.only_cause(result) for test, result in faults)
    present = {leaf for leaf in shown if leaf}
    faults = [
        (test, result)
        for test, result in faults
        if test.detects.isdisjoint(present) or not test.chance(result, present)
    ]
    hidden = {leaf: weight for leaf, weight in hidden.items() if leaf not in present}
    weights = {leaf: w * uncured[leaf] for leaf, w in hidden.items() if uncured[leaf]}
    if curable is not None:
        present &= curable
    narrowed = False
    # One leaf cannot explain faults in two separate groups, so the latest result counts first.
    for test, result in reversed(faults):
        fitting = _showing(test, result, weights)
        if not (fitting or narrowed or test.id == RETEST):  # a repair that never fails has failed
            fitting = _showing(test, result, hidden)
        if fitting and (curable is None or not curable.isdisjoint(fitting)):
            weights, narrowed = fitting, narrowed or not test.chance(result, ())
    if present and not narrowed:
        return Scenarios.of({frozenset(present): 1.0})
    return Scenarios.of({frozenset({leaf, *present}): w for leaf, w in weights.items()})


def _showing(test: Move, result: str, weights: dict[str, float]) -> dict[str, float]:
    """Return the leaves that could each cause this result alone, with their posterior weights."""
    return {leaf: w * p for leaf, w in weights.items() if (p := test.chance(result, (leaf,)))}


def _evidence(
    problem: Problem, history: Sequence[Entry]
) -> tuple[dict[str, float], dict[str, float], list[tuple[Move, str]]]:
    """Summarise the evidence on each leaf, whatever other leaves are present.

    Returns three values. The first has each leaf's weight times the chance that every test missed
    it. The second has the chance that no repair cured it. The third lists the results that showed a
    fault which must still be there.
    """
    hidden, faults = dict(problem.prior.singles), list[tuple[Move, str]]()
    uncured = dict.fromkeys(hidden, 1.0)
    for entry in history:
        if not isinstance(entry, Run) or entry.doubted:
            continue
        move, result = problem.move(entry.move), entry.result
        gone = move.ruled_out_by(result) or move.fixes.keys()
        faults = [fault for fault in faults if not _may_be_gone(fault[0], move, gone)]
        for leaf, chance in move.fixes.items():
            uncured[leaf] *= 1 - chance
        if move.detects:
            hidden = {
                id: w * p for id, w in hidden.items() if (p := move.chance_to_hide(result, id))
            }
            faults += [(move, result)] * (result != move.results[-1])
    return hidden, uncured, faults


def _may_be_gone(test: Move, later: Move, leaves: Set[str]) -> bool:
    """Whether the fault that `test` showed may be gone after the `later` move.

    `leaves` are the leaves that this move repairs or rules out.
    """
    return not test.detects.isdisjoint(leaves) if later.fixes else test.detects <= leaves


def _with_chance_of_cure(faulty: Scenarios, cured: float) -> Scenarios:
    """Add the scenario "already cured", with the chance `cured`, for repairs not yet retested."""
    if not faulty.total:
        return Scenarios({}, [], cured)
    weights = {frozenset(leaves): w / faulty.total * (1 - cured) for leaves, w in faulty}
    return Scenarios.of(weights | {frozenset(): cured}).traced()
