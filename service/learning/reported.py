"""Learning from the symptoms and complaints of past cases, checked by two-fold cross-validation."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from math import fsum
from typing import Any, NamedTuple, TypeVar

from ...kb.case import Case, case_of, for_case
from ...kb.complaints import learn_complaints
from ...kb.learning.reported import Example
from ...kb.learning.symptoms import learn_symptoms
from ...kb.model import KnowledgeBase
from ...solver.analysis.holdout import cost_on, faults_in, folds_of
from ..planning.plans import quick_plan

Seen = TypeVar("Seen")

_SURE = 0.8  # a complaint is learned only with a scenario that is this likely
_MOST_PRICED = 2000  # cases of a half
# Each distinct report needs a plan. A half gets at most so many, and fewer with many leaves.
_MOST_PLANS, _LEAST_PLANS, _MOST_LEAVES_PLANNED = 250, 15, 5000


class Reported(NamedTuple):
    """What was learned from symptoms and complaints, under the keys that `--json` gives it.

    The two costs are means over the same `priced` held-back cases with a fault: planned with each
    case's symptoms and complaint, and without. They are None if there were too few cases.
    """

    symptoms: list[dict[str, Any]]
    complaints: int
    priced: int = 0
    cost_with: float | None = None
    cost_without: float | None = None


def learn_reported(
    kb: KnowledgeBase,
    cases: Sequence[tuple[Seen, Example]],
    fit: Callable[[Sequence[Seen]], KnowledgeBase],
    text_model: str | None,
) -> tuple[KnowledgeBase, Reported | None, list[str]]:
    """Learn from symptoms and complaints. Returns the new knowledge base, a summary and notes.

    The summary is None if no case has a symptom or complaint. `kb` has the weights from all the
    cases, and `fit` computes them from a subset.
    """
    if not any(example.answers or example.complaint for _, example in cases):
        return kb, None, []
    kb, reported, notes = _learn(kb, [example for _, example in cases], text_model)
    halves = folds_of(cases, 2)
    costs: list[tuple[float, float]] = []
    for known, unseen in zip(halves, halves[::-1], strict=True):
        if all(any(any(e.scenarios) for _, e in half) for half in halves):
            half = _learn(fit([seen for seen, _ in known]), [e for _, e in known], text_model)[0]
            costs += _priced(
                half, [e for _, e in unseen if any(e.scenarios)][:_MOST_PRICED], text_model
            )
    if costs:
        used, plain = (fsum(column) / len(costs) for column in zip(*costs, strict=True))
        reported = reported._replace(priced=len(costs), cost_with=used, cost_without=plain)
    return kb, reported, notes


def _learn(
    kb: KnowledgeBase, examples: Sequence[Example], text_model: str | None
) -> tuple[KnowledgeBase, Reported, list[str]]:
    kb, taught = learn_symptoms(kb, examples)
    written = [
        (example.complaint, scenario)
        for example in examples
        for scenario, chance in example.scenarios.items()
        if example.complaint and chance >= _SURE
    ]
    notes: list[str] = []
    if written:
        texts, scenarios = zip(*written, strict=True)
        model, notes = learn_complaints(kb, texts, scenarios, text_model)
        kb = replace(kb, complaint_model=model)
    return kb, Reported([each._asdict() for each in taught], len(written)), notes


def _priced(
    kb: KnowledgeBase, examples: Sequence[Example], text_model: str | None
) -> list[tuple[float, float]]:
    """Return each case's cost with a plan for its symptoms and complaint, and with the plain plan.

    Later cases are left out once the limit on the number of plans is reached.
    """
    counted = {s.id for s in kb.symptoms if any(answer.seen for answer in s.answers)}
    plan = cache(lambda case: quick_plan(for_case(kb, case)))
    most = min(_MOST_PLANS, max(_LEAST_PLANS, _MOST_LEAVES_PLANNED // len(kb.tree.weights)))
    costs = []
    for scenarios, answers, complaint in examples:
        if plan.cache_info().currsize > most:
            break
        facts = {id: answer for id, answer in answers.items() if id in counted}
        case, faults = (
            case_of(kb, facts, complaint, text_model),
            faults_in(scenarios),
        )
        costs.append((cost_on(plan(case), faults), cost_on(plan(Case()), faults)))
    return costs
