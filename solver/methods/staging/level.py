"""One level of a knowledge base as a staging task, with the results named by test ids."""

import math
from dataclasses import dataclass

from ....kb.errors import KnowledgeError, RuleoutError, quoted, suggestion
from ....kb.figures import amount
from ....kb.model import KnowledgeBase
from ....kb.tree import TOP
from ...clock import SearchClock
from ...model.problem import levels_obstacle
from ...model.scenarios import Scenarios
from ..sequencing.instance import Instance
from . import heuristics
from .minutes import minutes_of
from .precedence import no_reverts, precedence
from .search import Staged, Stager
from .task import ROUNDING, Limits, Stages, Task

MOST_TESTS = 2000


class LimitError(RuleoutError, ValueError):
    """Raised for limits that are invalid, or that no staging meets."""


@dataclass(frozen=True, kw_only=True)
class Staging:
    """A level's stages. Costs are those of this level, once it is reached.

    `minutes` is None if some test has no duration. `lower_bound` holds for any staging within the
    same limits.
    """

    stages: list[list[str]]
    expected_cost: float
    lower_bound: float
    optimal: bool
    minutes: float | None

    @property
    def length(self) -> float:
        """The duration in minutes, or the number of stages if the minutes are not known."""
        return len(self.stages) if self.minutes is None else self.minutes


def limits_of(deadline: float | None, max_stages: int | None, benches: int | None) -> Limits:
    """Check a caller's limits, where None means no limit. Raises `LimitError` if one is invalid."""
    if deadline is not None and not deadline >= 0:
        raise LimitError(f"The deadline must be 0 minutes or more, not {deadline:g}.")
    for what, count in (("stages", max_stages), ("benches", benches)):
        if count is not None and (not count >= 1 or count % 1):
            raise LimitError(
                f"The number of {what} must be a whole number, 1 or more, not {count}."
            )
    return Limits(*(math.inf if x is None else x for x in (deadline, max_stages, benches)))


def no_minutes(kb: KnowledgeBase, untimed: list[str]) -> KnowledgeError:
    """The error for a deadline on tests that have no duration."""
    ids = ", ".join(map(quoted, untimed[:5])) + (", ..." if untimed[5:] else "")
    return KnowledgeError(kb.name, f"a deadline needs 'minutes' for {ids}.")


def stage_count(count: float) -> str:
    """A number of stages in words, such as "1 stage" or "3 stages"."""
    return "1 stage" if count == 1 else f"{count:g} stages"


def minute_count(count: float) -> str:
    """A duration in words, such as "1 minute" or "2.5 minutes"."""
    return "1 minute" if count == 1 else f"{count:g} minutes"


class StagedLevel:
    """A level's tests, and the steps that they need, ready to be staged."""

    def __init__(self, kb: KnowledgeBase, level: str, benches: float, clock: SearchClock) -> None:
        self.kb, self.level, self._clock = kb, level, clock
        self.ids = list(earlier := precedence(kb, _jobs(kb, level)))
        tree, job = kb.tree, {id: number for number, id in enumerate(self.ids)}
        scenarios = Scenarios.prior(kb).within(tree.covers(level)) if level else Scenarios.prior(kb)
        scenarios = scenarios if scenarios.total else scenarios.levelled()
        finder = {leaf: job[id] for id in tree.levels[level] for leaf in tree.covers(id)}
        weights = [
            ({finder[leaf] for leaf in leaves if leaf in finder}, weight / scenarios.total)
            for leaves, weight in scenarios
        ]
        needs = [tuple(job[need] for need in earlier[id]) for id in self.ids]
        instance = Instance.of([tree.costs[id] for id in self.ids], weights, needs)
        minutes = [minutes_of(kb, id) for id in self.ids]
        self.untimed = [id for id, time in zip(self.ids, minutes, strict=True) if time is None]
        # Without durations, the search for the trade-off counts stages.
        lengths = [1.0 if self.untimed else time or 0.0 for time in minutes]
        self.task = Task(instance, lengths, scenarios.nothing / scenarios.total)
        self._stager = Stager(self.task, benches, clock)

    def cheapest(self, limits: Limits) -> Staging:
        """The best staging found within the limits. Raises `LimitError` if none is found."""
        if self.untimed and limits.deadline < math.inf:
            raise no_minutes(self.kb, self.untimed)
        start, exact = self._stager.closest(limits)
        if not self.task.keeps(start, limits):
            raise LimitError(self._why_not(limits, start, exact))
        return self._named(self._stager.cheapest(limits, start, self._clock))

    def _why_not(self, limits: Limits, closest: Stages, exact: bool) -> str:
        task = self.task
        where = f" inside {quoted(self.level)}" if self.level else ""
        if len(closest) > limits.stages:
            least: float = len(closest) if exact else heuristics.least_stages(task, limits.benches)
            limit, got, best = stage_count(limits.stages), float(len(closest)), "fewest"
        else:
            got = task.duration(closest)
            least = got if exact else heuristics.least_minutes(task, limits.benches)
            limit, best = minute_count(limits.deadline), "shortest"
        if least * ROUNDING >= got:
            return f"The tests{where} do not fit in {limit}. The {best} is {got:.10g}."
        return (
            f"No staging of the tests{where} was found that fits in {limit}. The {best} "
            f"found is {got:.10g}, and none can be under {amount(least)}."
        )

    def trade_off(self) -> tuple[list[Staging], bool]:
        """Stagings from the quickest to the cheapest, and whether the list is proven complete."""
        points, complete = self._stager.trade_off()
        return [self._named(staged) for staged in points], complete

    def compromises(self) -> dict[int, Staging]:
        """For each k, the staging that runs the first k tests one by one and the rest together."""
        size, found = len(self.ids), {}
        for count in sorted({*range(0, size, 1 + size // 100), size - 1}):
            stages = self._stager.first_in_order(count)
            figures = self.task.cost(stages), self.task.duration(stages)
            found[count] = self._named(Staged(stages, *figures, bound=0.0))
        return found

    def _named(self, staged: Staged) -> Staging:
        return Staging(
            stages=[[self.ids[job] for job in sorted(stage)] for stage in staged.stages],
            expected_cost=staged.cost,
            lower_bound=staged.bound,
            optimal=staged.bound == staged.cost,
            minutes=None if self.untimed else staged.minutes,
        )


def _jobs(kb: KnowledgeBase, level: str) -> list[str]:
    """The level's tests and their steps, each after what it needs."""
    tree = kb.tree
    if obstacle := levels_obstacle(kb):
        raise KnowledgeError(
            kb.name, f"these stages need strategy 'levels', which cannot work: {obstacle}"
        )
    if level not in tree.levels:
        groups = [quoted(id) for id in tree.levels if id != TOP]
        listed = ", ".join(groups[:5]) + (", ..." if groups[5:] else "")
        near = suggestion(level, tree.levels) or f" Its groups: {listed or 'none'}."
        raise KnowledgeError(kb.name, f"{quoted(level)} is not a group with a test.{near}")
    above = [level, *tree.groups_above(level)] if level else []
    done = set(tree.with_prerequisites(above))
    ids = []
    for wanted in tree.levels[level]:
        for id in () if wanted in done else (*tree.prerequisites(wanted, done), wanted):
            if tree.kinds[id] != "preparation" and tree.level_of.get(id) != level:
                raise KnowledgeError(
                    kb.name,
                    f"stages are made level by level, and {quoted(wanted)} must come after "
                    f"{quoted(id)}, which is not on its level.",
                )
            ids.append(id)
            done.add(id)
    for group in above if tree.stateful else ():  # the steps that may be in force when it opens
        steps = set(tree.with_prerequisites(tree.levels[tree.level_of[group]]))
        steps.difference_update(tree.excludes.get(group, ()))
        if clash := next(
            ((id, s) for id in ids for s in tree.excludes.get(id, ()) if s in steps), None
        ):
            raise no_reverts(kb, *clash)
    if len(ids) > MOST_TESTS:
        raise KnowledgeError(
            kb.name, f"stages can be planned for at most {MOST_TESTS:,} tests on a level."
        )
    return ids
