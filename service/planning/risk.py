"""How much a plan's cost varies, and how much the plan depends on uncertain estimates."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

from ...solver.analysis.distribution import Distribution, distribution
from ...solver.analysis.sensitivity import LeftOut, Sensitivity, sensitivity
from ...solver.clock import SearchClock
from ...solver.plan import Plan
from ...solver.planning.planner import OptionError
from .plans import costs_by_case

_PERCENTILES = (10, 25, 50, 75, 90, 95, 99)
_FOR_THE_PLAN = 0.7  # of the time limit, at most
_MOST_SAMPLES = 100_000
# Samples are planned without limits, so the cost of a limit would be blamed on the estimates.
_WITH_LIMITS = LeftOut("this is worked out only for a plan without stages or a budget.")


@dataclass(frozen=True, kw_only=True)
class Risk:
    """What `ruleout risk --json` gives, and the `plan` that the figures are about.

    `probability_over` is the chance of paying strictly more than `over`, if that was given.
    """

    kb: str
    strategy: str
    unit: str
    optimal: bool
    exact: bool
    mean: float
    std: float
    best: float
    worst: float
    worst_proven: bool
    worst_seen: float
    percentiles: dict[str, float]
    over: float | None = None
    probability_over: float | None = None
    cost_faulty: float | None = None
    cost_sound: float | None = None
    estimates: dict[str, Any] | None
    estimates_left_out: str | None
    distribution: list[dict[str, float]]
    plan: Plan = field(repr=False)
    spread: Distribution = field(repr=False)
    sensitivity: Sensitivity | LeftOut = field(repr=False)


def risk_of(
    planner: Callable[[SearchClock], Plan],
    clock: SearchClock,
    over: float | None = None,
    seed: int = 0,
    samples: int | None = None,
) -> Risk:
    """Make a plan with `planner`, and work out its cost distribution and sensitivity.

    The plan gets up to 70% of the clock's time. The rest goes to sampling the uncertain estimates.
    """
    if over is not None and not 0 <= over < math.inf:
        raise OptionError(f"over must be a cost, 0 or more, not {over:g}.")
    if samples is not None and not 1 <= samples <= _MOST_SAMPLES:
        raise OptionError(f"samples must be from 1 to {_MOST_SAMPLES:,}, not {samples}.")
    plan = planner(clock.share(_FOR_THE_PLAN))
    spread = distribution(plan)
    limited = plan.options.staged or plan.budget is not None
    found = _WITH_LIMITS if limited else sensitivity(plan, clock, seed, samples)
    return Risk(
        kb=plan.kb.name,
        strategy=plan.strategy,
        unit=plan.kb.unit,
        optimal=plan.optimal,
        exact=spread.exact,
        mean=spread.mean,
        std=spread.std,
        best=spread.best,
        worst=spread.worst,
        worst_proven=spread.worst_proven,
        worst_seen=spread.worst_seen,
        percentiles={str(p): spread.percentile(p / 100) for p in _PERCENTILES},
        over=over,
        probability_over=None if over is None else spread.over(over),
        **costs_by_case(plan),
        estimates=None if isinstance(found, LeftOut) else _estimates(found),
        estimates_left_out=found.reason if isinstance(found, LeftOut) else None,
        distribution=[{"cost": cost, "probability": chance} for cost, chance in spread.outcomes],
        plan=plan,
        spread=spread,
        sensitivity=found,
    )


def _estimates(found: Sensitivity) -> dict[str, Any]:
    return {
        "basis": "counts" if found.counts else "ranges",
        "samples": found.samples,
        "complete": found.complete,
        "plans_proven": found.proven_plans,
        "still_best": found.kept_share,
        "mean_regret": found.mean_loss,
        "largest_regret": found.largest_loss,
        "largest_regret_proven": found.largest_proven,
        "choices": [asdict(choice) | {"verdict": choice.verdict} for choice in found.choices],
        "worth_measuring": [
            {"field": e.field, "ids": e.ids, "value": e.value, "range": e.span, "saving": saving}
            for e, saving in found.worth
        ],
    }
