"""Sessions, plans and records as JSON values. These keys are a public interface."""

from dataclasses import asdict, fields
from datetime import datetime
from heapq import nlargest
from typing import TYPE_CHECKING, Any

from ..engine.events import Event
from ..service.sessions.listing import Listed
from ..solver.plan import Plan
from . import views
from .views import likeliest

if TYPE_CHECKING:
    from ..db.records import Version
    from ..engine.session import Session


def bars(session: "Session", most: int = 5) -> list[tuple[str, float]]:
    """Return the title and probability for each bar in the chart of likely causes.

    Besides leaves, a bar may stand for no fault, an unlisted cause or a cure.
    """
    rows = [(session.kb.tree.distinct_label(id), chance) for id, chance in likeliest(session, most)]
    job = session.plan.strategy == "repair"
    if session.kb.no_fault and (nothing := session.no_fault_belief):
        rows.append(("(a cause that is not listed)" if job else "(nothing is wrong)", nothing))
    if job and (left := session.state.scenarios).nothing:
        rows.append(("(cured, if the retest agrees)", left.nothing / left.total))
    return nlargest(most, rows, key=lambda row: row[1])


def session_json(session: "Session") -> dict[str, Any]:
    """Where a session stands."""
    return views.as_json(views.Progress, session) | views.as_json(views.Case, session.plan)


def budget_json(plan: Plan) -> dict[str, Any]:
    """A plan's chance of keeping to its budget, if it has one."""
    if not plan.budget:
        return {}
    return {
        "budget": plan.budget.limit,
        "probability_within": plan.budget.chance,
        "probability_bound": plan.budget.bound,
        "probability_proven": plan.budget.proven,
        "cheapest_probability_within": plan.budget.cheapest_chance,
        "cheapest_expected_cost": plan.budget.cheapest_cost,
    }


def held_back_json(plan: Plan) -> dict[str, Any]:
    """Return the JSON keys for a plan's cost on held-back cases.

    The result is {} if the weights were not learned. The figures are null if an edit has made them
    out of date.
    """
    if not plan.held_back_status:
        return {}
    names = ("cost", "low", "high", "cases")
    figures = {f"held_back_{name}": getattr(plan.held_back, name, None) for name in names}
    return figures | {"held_back_status": plan.held_back_status}


def plan_json(plan: Plan) -> dict[str, Any]:
    """A plan's figures and its order."""
    escalated = plan.p_inconclusive if plan.kb.escalate else 0.0
    uncured = {"p_escalated": escalated, "p_unresolved": plan.p_inconclusive - escalated}
    return {
        "kb": plan.kb.name,
        "strategy": plan.strategy,
        **held_back_json(plan),
        "expected_cost": plan.expected_cost,
        "lower_bound": plan.lower_bound,
        "optimal": plan.optimal,
        "p_wrong": plan.p_wrong,
        "p_inconclusive": plan.p_inconclusive,
        "exact": plan.exact,
        "standard_error": plan.standard_error,
        "unit": plan.kb.unit,
        "order": plan.order,
        **(uncured if plan.strategy == "repair" else {}),
        **budget_json(plan),
        **views.as_json(views.Case, plan),
        "symptom_savings": plan.symptom_savings,
    }


def record_json(record: "Event | Version") -> dict[str, Any]:
    """The fields of an event or a version. Times are ISO 8601."""
    if isinstance(record, Event):
        return views.as_json(views.Event, record)
    values = asdict(record)
    return {k: v.isoformat() if isinstance(v, datetime) else v for k, v in values.items()}


def listed_json(row: Listed) -> dict[str, Any]:
    """A session in a list, with what is in force on its machine."""
    return views.as_json(views.Summary, row)


def result_json(result: Any) -> dict[str, Any]:
    """Convert a dataclass to a dict.

    Fields hidden from its repr, and unset optional ones, are left out.
    """
    shown = ((f, getattr(result, f.name)) for f in fields(result) if f.repr)
    return {f.name: value for f, value in shown if value is not None or f.default is not None}
