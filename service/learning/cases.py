"""Building a knowledge base from past cases, and testing its plan by cross-validation."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, NamedTuple, TypeVar

from ...kb.learning.cases import CaseLayout, read_cases
from ...kb.learning.counting import counted_in, from_history
from ...kb.learning.held_back import basis_of
from ...kb.learning.observations import Leaves
from ...kb.learning.reported import Example, with_columns
from ...kb.learning.smoothing import AMOUNTS, Smoothing, smoothed
from ...kb.model import HeldBack, KnowledgeBase
from ...solver.analysis.holdout import Holdout, Weights, cheapest_variant, hold_out
from ..planning.plans import Planner, quick_plan
from .reported import Reported, learn_reported

Seen = TypeVar("Seen")


class Fitted(NamedTuple):
    """A knowledge base fitted to cases, and its costs on cases that were held back from the fit.

    `smoothing` is None unless it was asked for, and `holdout` if too few cases have a fault.
    """

    kb: KnowledgeBase
    holdout: Holdout | None
    smoothing: Smoothing | None
    reported: Reported | None
    notes: list[str]

    @property
    def figures(self) -> dict[str, Any]:
        """The figures, under the keys that `--json` gives them."""
        holdout = self.holdout
        return {
            "fitted_cost": holdout and holdout.fitted,
            "held_back_cost": holdout and holdout.held_back,
            "held_back_low": holdout and holdout.low,
            "held_back_high": holdout and holdout.high,
            "overfitted": bool(holdout and holdout.far_apart),
            "smoothing": self.smoothing and self.smoothing._asdict(),
            "reported": self.reported and self.reported._asdict(),
        }


def fit_cases(
    kb: KnowledgeBase,
    cases: Sequence[tuple[Seen, Example]],
    fit: Callable[[Sequence[Seen]], KnowledgeBase],
    tally: Callable[[Sequence[Seen]], Weights],
    planner: Planner,
    smooth: bool,
    text_model: str | None,
) -> Fitted:
    """Smooth the weights if asked, learn from symptoms and complaints, and cross-validate.

    `kb` has the weights from all the cases, and `fit` computes them from a subset. Each fold
    chooses its own amount of smoothing, so its held-back cases do not influence that choice.
    """
    seen, parts = [own for own, _ in cases], dict[tuple[Seen, ...], KnowledgeBase]()

    def amount_for(some: Sequence[Seen]) -> Smoothing:
        return cheapest_variant(some, fit, tally, quick_plan, smoothed, AMOUNTS)

    def fit_part(part: Sequence[Seen]) -> KnowledgeBase:
        if (key := tuple(part)) not in parts:
            parts[key] = smoothed(fit(part), amount_for(part)) if smooth else fit(part)
        return parts[key]

    amount = amount_for(seen) if smooth else None
    kb = smoothed(kb, amount) if amount else kb
    kb, reported, notes = learn_reported(kb, cases, fit_part, text_model)
    if holdout := hold_out(seen, fit_part, tally, planner, kb):
        kept = HeldBack(
            cost=holdout.held_back,
            low=holdout.low,
            high=holdout.high,
            fitted=holdout.fitted,
            cases=holdout.cases,
            basis=basis_of(kb),
        )
        kb = replace(kb, held_back=kept)
    return Fitted(kb, holdout, amount, reported, notes)


def count_cases(
    path: str | PathLike[str],
    name: str,
    layout: CaseLayout,
    planner: Planner,
    smooth: bool = False,
    text_model: str | None = None,
    data: bytes | None = None,
) -> tuple[Fitted, int]:
    """Build a knowledge base from a table of cases. Returns it and the number of cases."""
    history = read_cases(path, layout, data=data)
    kb, scenarios = from_history(history, name)
    kb, answers = with_columns(kb, history, history.cases)
    cases = [
        (scenario, Example({scenario: 1.0}, own, history.complaints.get(case.row, "")))
        for case, scenario, own in zip(history.cases, scenarios, answers, strict=True)
    ]

    def fit(some: Sequence[Leaves]) -> KnowledgeBase:
        return counted_in(kb, some)

    fitted = fit_cases(kb, cases, fit, Counter, planner, smooth, text_model)
    if fitted.smoothing and any(fitted.smoothing):
        notes = kb.notes.replace("Weights are counts", "Weights are smoothed counts")
        fitted = fitted._replace(kb=replace(fitted.kb, notes=notes))
    return fitted._replace(notes=[*history.notes, *fitted.notes]), len(cases)
