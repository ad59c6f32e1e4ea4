"""The entries of a diagnosis's history, and the beliefs that Bayes' rule gives for them."""

from collections.abc import Sequence
from itertools import accumulate
from operator import and_
from typing import NamedTuple

from .problem import DONE, NEGATIVE, Problem
from .scenarios import Scenarios, left_after


class Run(NamedTuple):
    """A move that was made, and its result."""

    move: str
    result: str
    # Whether it is the own test of a cause that had already been named.
    confirms: bool = False
    # Whether it was to be repeated. It is then paid for, but its result is only "done".
    doubted: bool = False
    # False for a step in doubt that was only confirmed, and for a revert after the ending.
    paid: bool = True

    def has_result(self, problem: Problem) -> bool:
        """Whether the run gives evidence about causes.

        Doing a step gives none, but a test always does, even if one of its answers is called
        "done".
        """
        return not self.doubted and (self.result != DONE or self.move in problem.tree.answers)


class Skipped(NamedTuple):
    """A move that the technician skipped.

    After a second skip, or with `for_good`, it is not proposed again.
    """

    move: str
    for_good: bool = False


class KeptLooking(NamedTuple):
    """The diagnosis had ended, and goes on because the problem is still there.

    Under strategy `repair` it has no fields: the job looks for a further fault.
    """

    # The leaves that were named, and have been fixed.
    fixed: tuple[str, ...] = ()
    # Tests that were positive although every leaf that they detect has been ruled out.
    set_aside: tuple[str, ...] = ()

    def voids(self, problem: Problem, run: Run) -> bool:
        """Whether an earlier positive result stops counting when the diagnosis goes on.

        It stops counting if it was set aside, or if a cause that has been fixed explains it. That
        cause may have masked another one.
        """
        move = problem.move(run.move)
        masked = not move.detects.isdisjoint(self.fixed)
        return run.result != move.results[-1] and (masked or run.move in self.set_aside)


class MachineChanged(NamedTuple):
    """A history entry for changes to the machine that were not made by this diagnosis's moves."""

    # Steps that an ending listed to be put back. Any that is still in force is now in doubt.
    listed: tuple[str, ...] = ()
    # Steps that another job left in force. They are in force here too, and in doubt.
    left: tuple[str, ...] = ()
    # Steps that another job has taken back.
    taken_back: tuple[str, ...] = ()


Entry = Run | Skipped | KeptLooking | MachineChanged


def posterior(problem: Problem, history: Sequence[Entry], doubt: float) -> tuple[Scenarios, int]:
    """Apply Bayes' rule to a history. Return the scenarios that fit and the fallbacks used.

    Tests other than a leaf's own are taken to be wrong with a chance of at least `doubt`.

    Each result is weighed against the causes that were present at its time. When the problem
    stays after a fix, some other cause is present, so the scenarios that the fix would have cured
    drop out. If no weight is left then, the fixed cause came with another that it has never been
    seen with: the fallback takes it as present, and gives the others their plain weights. If that
    fails too, all that fit are equally likely. None are left if the results contradict each other.
    """
    fixes = [entry.fixed for entry in history if isinstance(entry, KeptLooking) and entry.fixed]
    tiers = [
        _weighed(problem, history, frozenset(leaf for f in fixes[:count] for leaf in f), doubt)
        for count in range(len(fixes) + 1)
    ]
    tier = next((at for at, scenarios in enumerate(tiers) if scenarios.total), len(tiers))
    scenarios = tiers[min(tier, len(fixes))]
    for other in tiers if fixes else ():
        scenarios = scenarios.admitting(other)
    return scenarios if scenarios.total else scenarios.levelled(), tier


def likelihood(problem: Problem, present: tuple[str, ...], history: Sequence[Entry]) -> float:
    """The chance of a history's results, if exactly these leaves were present at its start."""
    ways = {present: 1.0}
    for entry in history:
        if not ways:
            break
        if not isinstance(entry, Run) or entry.doubted:
            continue
        move, before, ways = problem.move(entry.move), ways, {}
        for leaves, p in before.items():
            shown = [(leaves, move.chance(entry.result, leaves))]
            for left, chance in left_after(leaves, move.fixes) if move.fixes else shown:
                if chance:
                    ways[left] = ways.get(left, 0.0) + p * chance
    return sum(ways.values())


def _weighed(
    problem: Problem, history: Sequence[Entry], assumed: frozenset[str], doubt: float
) -> Scenarios:
    """The posterior if the `assumed` leaves are present together with any one other scenario."""
    scenarios, absent = problem.prior, set[str]()
    if assumed:
        scenarios = Scenarios(scenarios.singles, scenarios.overlaps, 0.0).without(assumed)
    for entry in _evidence(problem, history):
        if isinstance(entry, KeptLooking):
            scenarios = scenarios.without(absent).still_faulty(set(entry.fixed))
            assumed = assumed.difference(entry.fixed)
            continue
        move = problem.move(entry.move)
        least = doubt if problem.tree.kinds[move.id] != "leaf" else 0.0
        if move.rules_out(entry.result) and not least:
            absent |= move.detects  # in one go, as there may be thousands
        elif move.detects.isdisjoint(assumed):  # else an assumed leaf explains it in any scenario
            scenarios = move.update(scenarios, entry.result, least)
    return scenarios.without(absent)


def _evidence(problem: Problem, history: Sequence[Entry]) -> list[Run | KeptLooking]:
    """List the results and fixes of a history in order, leaving out results that were set aside."""
    found: list[Run | KeptLooking] = []
    for entry in history:
        if isinstance(entry, Run) and entry.has_result(problem):
            found.append(entry)
        elif isinstance(entry, KeptLooking):
            found = [e for e in found if not isinstance(e, Run) or e.move not in entry.set_aside]
            found += [entry] * bool(entry.fixed)
    return found


def minimal_conflict(
    problem: Problem, scenarios: Scenarios, results: dict[str, tuple[str, ...]]
) -> list[str]:
    """Find tests whose results contradict each other, such that none can be left out.

    The list is empty if some scenario fits all results.
    """
    holding: dict[str, int] = {}
    for row, (leaves, _) in enumerate(scenarios):
        for leaf in leaves:
            holding[leaf] = holding.get(leaf, 0) | 1 << row
    everything = (1 << len(scenarios)) - 1
    allowed = {}  # for each test, as a bit mask, the scenarios in which its results can occur
    # The negatives are the first to be left out, since a positive is what needs explaining.
    for id in sorted(results, key=lambda id: set(results[id]) != {NEGATIVE}):
        move, hit, allowed[id] = problem.move(id), 0, everything
        for leaf in move.detects:
            hit |= holding.get(leaf, 0)
        for result in results[id]:
            if move.tails is not None:
                rows = enumerate(scenarios)
                allowed[id] &= sum(1 << n for n, (s, _) in rows if move.chance(result, s))
                continue
            inside, outside = move.likelihood(result)
            allowed[id] &= (hit if inside else 0) | (~hit if outside else 0)
    later = list(accumulate(reversed(allowed.values()), and_, initial=everything))
    if later.pop():
        return []
    needed, fitting = set(), everything
    for id, mask in allowed.items():
        if fitting & later.pop():  # without this test, the others would fit something
            needed.add(id)
            fitting &= mask
    return [id for id in results if id in needed]
