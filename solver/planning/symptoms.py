"""What asking each symptom would save, and how long to plan once one is answered."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from math import fsum, log2

from ...kb.case import Case, answer_chances, for_case, multiplied, scenario_weights
from ...kb.model import KnowledgeBase, Symptom
from ..clock import SearchClock, WorkClock
from ..evaluation import Figures, evaluate
from ..model.scenarios import Scenarios
from ..plan import Plan, PlanOptions
from .replanning import SessionPolicy

_UNPROVEN_SECONDS = 1.0
# A symptom is priced by planning for each answer, if the answers times the moves are this few.
_PRICED = {"levels": 20_000, "adaptive": 1500, "repair": 1500}
_SECONDS_TO_PRICE = 1.0

Search = Callable[[KnowledgeBase, PlanOptions, SearchClock], Plan]


def symptom_savings(plan: Plan, search: Search, clock: SearchClock) -> dict[str, float | None]:
    """What asking each unanswered symptom would save, for `Plan.symptom_savings`.

    The saving is the plan's cost minus the mean cost of the plans for each answer. It is 0 if all
    those plans are proven and no cheaper, and None if it is unknown. Symptoms with an unknown
    saving are ranked by their information.
    """
    kb, answered = plan.kb, dict(plan.options.case.answers)
    shares = {s.id: _shares(kb, s) for s in kb.symptoms if s.id not in answered}
    floor = plan.options.floor(kb, plan.strategy)
    savings: dict[str, float | None] = {}
    room, left = (
        _PRICED[plan.strategy] // len(kb.tree.moves or "."),
        sum(len(s[0]) for s in shares.values()),
    )
    for id in sorted(shares, key=lambda id: -shares[id][1]):
        chances, bits = shares[id]
        savings[id] = 0.0 if bits < 1e-12 or not plan.order else None
        if savings[id] is None and (room := room - len(chances)) >= 0:
            seconds = min(clock.seconds, _SECONDS_TO_PRICE) / max(4, min(left, 20))
            options = plan.options._replace(strategy=plan.strategy, case=Case())
            cases = [for_case(kb, Case(((id, answer),)), floor) for answer in chances]
            plans = [
                search(replace(case, symptoms=()), options, WorkClock(seconds)) for case in cases
            ]
            unasked = _figures_in(plan, cases, chances.values()) if floor else plan
            saving = unasked.expected_cost - fsum(
                p * each.expected_cost for p, each in zip(chances.values(), plans, strict=True)
            )
            if saving > 1e-6 * plan.expected_cost + 3 * unasked.standard_error:
                savings[id] = saving
            elif all(each.optimal for each in (plan, *plans)):
                savings[id] = 0.0
    return dict(sorted(savings.items(), key=lambda item: (item[1] == 0, -(item[1] or 0.0))))


def _figures_in(plan: Plan, cases: list[KnowledgeBase], chances: Iterable[float]) -> Figures:
    """Evaluate a plan under the mean of the weights of `cases`, each counted with its chance.

    With a floor, the weights for the answers no longer average to the plain ones. A saving must
    compare two plans under the same weights, or it would not be 0 where they are one plan.
    """
    mixed = defaultdict[frozenset[str], float](float)
    for case, chance in zip(cases, chances, strict=True):
        for present, weight in Scenarios.prior(case):
            mixed[frozenset(present)] += chance * weight
    truth = plan.start.problem.as_prior(Scenarios.of(mixed))
    return evaluate(SessionPolicy(plan), plan.start, truth)


def _shares(kb: KnowledgeBase, symptom: Symptom) -> tuple[dict[str, float], float]:
    """The chance of each answer that can occur, and the symptom's information in bits."""
    plain = scenario_weights(kb, Case())
    total, chances, bits = fsum(plain), {}, 0.0
    for answer, factors in answer_chances(kb, symptom):
        if weights := multiplied(kb, plain, factors):
            chance = chances[answer] = fsum(weights) / total
            bits += (
                fsum(
                    w * log2(w / (old * chance)) for w, old in zip(weights, plain, strict=True) if w
                )
                / total
            )
    return chances, bits


def seconds_for_case(first: Plan, seconds: float) -> float:
    """Return the time limit for planning again after a symptom is answered.

    This is `seconds` if the first plan was proven optimal. Otherwise it is capped at
    `_UNPROVEN_SECONDS`.
    """
    return seconds if first.optimal else min(seconds, _UNPROVEN_SECONDS)
