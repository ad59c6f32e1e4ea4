"""Cross-validation: the cost of a plan on cases that were not used to learn its weights."""

import random
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import exp, fsum, sqrt
from typing import TypeVar

from ...kb.learning.chances import chances_of
from ...kb.model import KnowledgeBase
from ..evaluation import expected_cost
from ..model.problem import Problem
from ..model.scenarios import Scenarios
from ..plan import Plan
from ..planning.replanning import SessionPolicy

Case = TypeVar("Case")
Variant = TypeVar("Variant")
Weights = Mapping[frozenset[str], float]

FAR_APART = 1.25
"""The held-back cost, as a multiple of the fitted one, above which a plan is overfitted."""
FEW = 30
"""Below this many cases, two costs that agree may do so by luck."""

_FOLDS_TO_CHOOSE, _FOLDS_IF_THIN = 3, 6
_MOST_PRICED_ALONE = 200  # scenarios of a fold, to find the spread of their costs


@dataclass(frozen=True)
class Holdout:
    """The mean cost of cases with a fault, under plans fitted with and without those cases.

    `low` to `high` is a 95% interval for the mean cost of the same number of new cases.
    """

    cases: float
    fitted: float
    held_back: float
    low: float
    high: float

    @property
    def far_apart(self) -> bool:
        """Whether the held-back cost is so far above the fitted one that the plan is overfitted."""
        return self.held_back > FAR_APART * self.fitted


def cost_on(plan: Plan, weights: Weights, actual: KnowledgeBase | None = None) -> float:
    """Return the mean cost of following a plan if the scenarios really have these weights.

    If `actual` is given, its chances of a cure are used in place of the plan's own.
    """
    truth = plan.start.problem.as_prior(Scenarios.of(weights))
    if actual and plan.start.problem.repairing and chances_of(actual) != chances_of(plan.kb):
        return expected_cost(SessionPolicy(plan), plan.start, truth, Problem(actual, plan.strategy))
    return expected_cost(SessionPolicy(plan), plan.start, truth)


def folds_of(cases: Sequence[Case], count: int) -> list[list[Case]]:
    """Split the cases into `count` folds. A seeded shuffle comes first, as a file may be sorted."""
    shuffled = list(cases)
    random.Random(0).shuffle(shuffled)
    return [shuffled[start::count] for start in range(count)]


def faults_in(weights: Weights) -> dict[frozenset[str], float]:
    """Return the weights without the scenario "no fault"."""
    return {scenario: weight for scenario, weight in weights.items() if scenario}


def cheapest_variant(
    cases: Sequence[Case],
    fit: Callable[[Sequence[Case]], KnowledgeBase],
    tally: Callable[[Sequence[Case]], Weights],
    plan: Callable[[KnowledgeBase], Plan],
    vary: Callable[[KnowledgeBase, Variant], KnowledgeBase],
    variants: Sequence[Variant],
) -> Variant:
    """Choose by cross-validation the variant whose plans cost least. The first wins a tie.

    `fit` makes a knowledge base from cases, `vary` applies a variant to it, `plan` plans it, and
    `tally` gives the scenario weights of the held-back cases.
    """
    folds, costs = folds_of(cases, _FOLDS_TO_CHOOSE), [0.0] * len(variants)
    for fold in folds:
        rest = _without(folds, fold)
        if fold and rest and (faults := faults_in(tally(fold))):
            kb, size = fit(rest), fsum(faults.values())
            for number, variant in enumerate(variants):
                costs[number] += size * cost_on(plan(vary(kb, variant)), faults)
    least = min(costs) * (1 + 1e-9)
    return next(variant for variant, cost in zip(variants, costs, strict=True) if cost <= least)


def hold_out(
    cases: Sequence[Case],
    fit: Callable[[Sequence[Case]], KnowledgeBase],
    tally: Callable[[Sequence[Case]], Weights],
    plan: Callable[[KnowledgeBase], Plan],
    actual: KnowledgeBase | None = None,
) -> Holdout | None:
    """Cross-validate: price each case under a plan fitted without it and one fitted with it.

    Returns None if there are too few faults. A fold that happens to hold the costly cases moves
    both figures alike, so it gives no false warning. Cases with nothing wrong are not priced: they
    cost the same in any order, and would hide the gap.

    Two folds are quickest. But if the two costs are far apart, more cases make a much better plan,
    so a plan from half of them would overstate the cost. Six folds are then used.
    """

    def priced(count: int) -> Holdout | None:
        folds = [fold for fold in folds_of(cases, count) if fold]
        faults = [faults_in(tally(fold)) for fold in folds]
        sizes = [fsum(fold.values()) for fold in faults]
        if sum(sizes) - max(sizes, default=0) < 0.5:
            return None
        return _figures([plan(fit(_without(folds, fold))) for fold in folds], faults, actual)

    halves = priced(2)
    return (priced(_FOLDS_IF_THIN) or halves) if halves and halves.far_apart else halves


def _without(folds: Sequence[Sequence[Case]], fold: Sequence[Case]) -> list[Case]:
    return [case for other in folds if other is not fold for case in other]


def _figures(plans: list[Plan], faults: Sequence[Weights], actual: KnowledgeBase | None) -> Holdout:
    """Compute the `Holdout`. `plans[i]` was fitted to all folds except `faults[i]`."""
    sizes = [fsum(fold.values()) for fold in faults]
    count = sum(sizes)

    def mean(plans: Sequence[Plan]) -> float:
        parts = zip(plans, faults, sizes, strict=True)
        return fsum(cost_on(plan, fold, actual) * n for plan, fold, n in parts if n) / count

    cost = mean(plans)
    squares = (
        weight * (cost_on(plan, {scenario: 1.0}, actual) - cost) ** 2
        for plan, fold in zip(plans, faults, strict=True)
        for scenario, weight in _sample(fold).items()
    )
    figures = count, mean(plans[1:] + plans[:1]), cost, *_interval(cost, fsum(squares), count)
    return Holdout(*(float(f"{figure:.7g}") for figure in figures))


def _sample(weights: Weights) -> Weights:
    """Return these weights, or a seeded sample with the same total if there are many scenarios."""
    if len(weights) <= _MOST_PRICED_ALONE:
        return weights
    drawn = random.Random(0).choices(list(weights), list(weights.values()), k=_MOST_PRICED_ALONE)
    each = fsum(weights.values()) / len(drawn)
    return {scenario: times * each for scenario, times in Counter(drawn).items()}


def _interval(mean: float, squares: float, count: float) -> tuple[float, float]:
    """A 95% prediction interval for the mean of `count` new cases.

    The variance is doubled because both the old and the new mean are uncertain. The interval is
    symmetric in logarithms, since a few costly cases skew costs upwards. The quantile is that of
    Student's t, by the first terms of its series.
    """
    freedom = max(1.0, count - 1)
    quantile = 1.96 + 2.37 / freedom + 2.82 / freedom**2
    ratio = exp(quantile * sqrt(2 * squares / freedom / count) / mean) if mean else 1.0
    return mean / ratio, mean * ratio
