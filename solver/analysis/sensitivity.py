"""Sensitivity analysis: how a plan depends on figures that are ranges or counts of few cases."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from statistics import fmean
from typing import NamedTuple

from ...kb.model import Span
from ..clock import OutOfTime, SearchClock
from ..plan import Plan
from ..policies.decision_tree import DecisionTree
from ..policies.orders import LevelOrders
from .choices import Choice, level_choices, tree_choices
from .estimates import Estimate, estimates
from .regret import Trial, Trials

_FEWEST_SAMPLES = 10
_LARGEST = {"levels": 30_000, "adaptive": 1000, "repair": 1000}  # moves and members of overlaps


class LeftOut(NamedTuple):
    """Why the sensitivity analysis was not done."""

    reason: str


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """How much a plan depends on its uncertain figures.

    A loss is the plan's expected cost minus that of the best plan found for the same values. If
    `proven_plans` is false, better plans may exist for some samples, so losses may be too low.
    `worth` is what knowing one estimate exactly would save on average, highest first, for those
    that were examined. If `complete` is false, time ran out, and another run may differ.
    """

    figures: Sequence[Estimate]
    samples: int
    kept_share: float
    choices: Sequence[Choice]
    mean_loss: float
    largest_loss: float
    largest_proven: bool
    proven_plans: bool
    worth: Sequence[tuple[Estimate, float]]
    complete: bool

    @property
    def counts(self) -> bool:
        """Whether the weights were treated as counts of cases, because no figure is a range."""
        return not self.figures[0].span


def sensitivity(
    plan: Plan, clock: SearchClock, seed: int = 0, samples: int | None = None
) -> Sensitivity | LeftOut:
    """Measure how much a plan depends on its uncertain figures, or say why that was not done.

    It plans again for Monte Carlo samples, for the corners of the ranges, and for each estimate
    alone.
    """
    kb = plan.kb
    size = len(kb.tree.nodes) + sum(len(overlap.causes) for overlap in kb.overlaps)
    if size > _LARGEST[plan.strategy]:
        return LeftOut("the knowledge base is too large to be planned again for every sample.")
    if not (figures := estimates(kb, plan.strategy == "repair")):
        return LeftOut("no figure is a range such as 5..20, and the weights are not counts.")
    # Where beliefs end a diagnosis, other weights allow other plans. A retest ends any job alike.
    by_confidence = kb.tree.imperfect and plan.strategy != "repair"
    if by_confidence and not plan.optimal:
        return LeftOut("with error rates this needs a plan that is proven cheapest.")
    if not isinstance(plan.policy, LevelOrders | DecisionTree):
        return LeftOut("this works only for fixed orders and decision trees. The plan is neither.")
    wanted = samples or _usual_samples(plan, size)
    trials, rng = Trials(plan, figures), random.Random(seed)
    drawn = _sample(trials, rng, wanted, clock.share(0.55))
    if len(drawn) < min(wanted, _FEWEST_SAMPLES):
        return LeftOut("there was no time to plan for enough samples. Raise --time-limit.")
    worst, start = max(drawn, key=lambda pair: pair[0].loss)
    spans, most = [e.span for e in figures if e.span], 2 * wanted + 4
    largest, sure = worst.loss, 1 < 2 ** len(spans) <= most and not by_confidence
    try:
        for trial in _corners(trials, spans, start, most, clock.share(0.5)) if spans else ():
            largest, sure = max(largest, trial.loss), sure and trial.proven
    except OutOfTime:
        sure, trials.cut = False, True
    worth = _value_of_information(trials, _by_stake(plan, figures, max(wanted, 30)), rng, clock)
    others, holds = [trial.best for trial, _ in drawn], sure and not largest
    return Sensitivity(
        figures=figures,
        samples=len(drawn),
        kept_share=fmean(not trial.loss for trial, _ in drawn),
        choices=level_choices(plan, others, figures, holds)
        if plan.strategy == "levels"
        else tree_choices(plan, others, holds),
        mean_loss=fmean(trial.loss for trial, _ in drawn),
        largest_loss=largest,
        largest_proven=sure,
        proven_plans=all(trial.proven for trial, _ in drawn),
        worth=sorted(worth, key=lambda pair: -pair[1]),
        complete=len(drawn) == wanted and not trials.cut,
    )


def _usual_samples(plan: Plan, size: int) -> int:
    """Return the default number of samples.

    It does not depend on the time, so runs are repeatable.
    """
    if plan.strategy == "levels":
        return min(400, max(20, 15_000 // size))
    return 12 if plan.kb.tree.imperfect and plan.strategy != "repair" else 30


def _sample(
    trials: Trials, rng: random.Random, wanted: int, clock: SearchClock
) -> list[tuple[Trial, list[float]]]:
    drawn: list[tuple[Trial, list[float]]] = []
    with suppress(OutOfTime):
        while len(drawn) < wanted:
            values = [estimate.draw(rng) for estimate in trials.figures]
            drawn.append((trials.run(values, clock), values))
            missing = min(wanted, _FEWEST_SAMPLES) - len(drawn)
            if len(drawn) > 1 and missing * trials.seconds > 2 * clock.left:
                break
    return drawn


def _corners(
    trials: Trials, spans: Sequence[Span], start: Sequence[float], most: int, clock: SearchClock
) -> Iterator[Trial]:
    """Yield trials in which every estimate is at one end of its range.

    Raises `OutOfTime` if the clock runs out.

    With perfect tests, the gap between two plans' expected costs is monotone in any one figure.
    So the largest loss over the ranges is at a corner, and trying all of them proves it. If there
    are more than `most`, this is hill climbing from the corner nearest to `start`.
    """
    if 2 ** len(spans) <= most:
        yield from (trials.run(values, clock) for values in product(*spans))
        return
    corner = [span[2 * value > sum(span)] for span, value in zip(spans, start, strict=True)]
    yield (best := trials.run(corner, clock))
    failures = 0
    for turn in range(most // 2):
        at, other = turn % len(spans), corner.copy()
        other[at] = spans[at][corner[at] == spans[at][0]]
        yield (trial := trials.run(other, clock))
        if trial.loss > best.loss:
            corner, best, failures = other, trial, 0
        elif (failures := failures + 1) == len(spans):
            return


def _by_stake(plan: Plan, figures: Sequence[Estimate], most: int) -> list[int]:
    """The indices of the estimates that vary most, relative to the total weight or cost."""
    weight, cost = plan.start.problem.prior.total, sum(plan.start.problem.costs.values())
    stakes = [e.spread / (cost if e.field == "cost" else weight) for e in figures]
    return sorted(range(len(figures)), key=lambda at: -stakes[at])[:most]


def _value_of_information(
    trials: Trials, places: Sequence[int], rng: random.Random, clock: SearchClock
) -> list[tuple[Estimate, float]]:
    """Return what knowing each estimate exactly would save on average.

    This is the expected value of perfect information, with the other estimates held fixed. The
    values for which the plan stays best form an interval. So values are tried from each end of the
    range inwards, and only until the plan is best again.
    """
    worth: list[tuple[Estimate, float]] = []
    for at in places:
        estimate, values, saved = trials.figures[at], [e.value for e in trials.figures], 0.0
        slices = estimate.slices(rng)
        below = [pair for pair in slices if pair[0] < estimate.value]
        for side in (below, slices[len(below) :][::-1]):
            for value, chance in side:
                values[at] = value
                try:
                    loss = trials.run(values, clock).loss
                except OutOfTime:
                    trials.cut = True
                    return worth
                if not loss:
                    break
                saved += chance * loss
        worth.append((estimate, saved))
    return worth
