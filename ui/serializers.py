"""Sessions, plans and records as JSON values. These keys are a public interface."""

from dataclasses import asdict, fields
from datetime import datetime
from heapq import nlargest
from typing import TYPE_CHECKING, Any

from ..engine.events import Event
from ..service.sessions.acts import confirmation_cost
from ..service.sessions.listing import Listed
from ..service.sessions.work import fix_steps, put_back, repairs_done
from ..solver.plan import Plan

if TYPE_CHECKING:
    from ..db.repositories.records import SessionSummary, Version
    from ..engine.session import Session


def likeliest(session: "Session", most: int = 5) -> list[tuple[str, float]]:
    """The likeliest leaves with their probabilities. Those at 0 are left out."""
    possible = [item for item in session.beliefs.items() if item[1] > 0]
    return nlargest(most, possible, key=lambda item: item[1])


def bars(session: "Session", most: int = 5) -> list[tuple[str, float]]:
    """What the bars show: the titles of the likeliest leaves, and "nothing" if it is likely."""
    rows = [(session.kb.tree.distinct_label(id), chance) for id, chance in likeliest(session, most)]
    job = session.plan.strategy == "repair"
    if session.kb.no_fault and (nothing := session.no_fault_belief):
        rows.append(("(a cause that is not listed)" if job else "(nothing is wrong)", nothing))
    if job and (left := session.state.scenarios).nothing:
        rows.append(("(cured, if the retest agrees)", left.nothing / left.total))
    return nlargest(most, rows, key=lambda row: row[1])


def written_in(session: "Session") -> str | None:
    """The cause that was written in since the diagnosis last ended, if any."""
    for event in reversed(session.events):
        if event.kind in ("written_in", "proposed", "concluded"):
            return event.text if event.kind == "written_in" else None
    return None


def session_json(session: "Session") -> dict[str, Any]:
    """Where a session stands."""
    step, causes = session.next, session.kb.tree.causes
    return {
        "session": session.id,
        "kb": session.kb.name,
        "subject": session.subject,
        "strategy": session.plan.strategy,
        "status": session.status,
        "next": asdict(step) if step else None,
        "stage": [asdict(step) for step in session.stage],
        "why": session.why,
        "facts": session.facts,
        **case_json(session.plan),
        "notices": session.notices,
        "warnings": session.warnings,
        "found": session.found,
        "found_by": session.found_by,
        "suspected": session.suspected,
        "confirmation": asdict(offer) if (offer := session.confirmation) else None,
        "confirmation_steps": [asdict(step) for step in session.confirmation_steps],
        "confirmation_cost": confirmation_cost(session),
        "can_keep_looking": session.can_keep_looking,
        "looking_on_cost": session.looking_on_cost,
        "conflict": session.conflict,
        "indistinguishable": session.indistinguishable,
        "fixes": {id: causes[id].fix for id in session.found if causes[id].fix},
        "fix_steps": {id: steps for id in session.found if (steps := fix_steps(session, id))},
        "written_in": written_in(session),
        "in_force": session.in_force,
        "in_doubt": session.in_doubt,
        "left_by_others": [step._asdict() for step in session.left_by_others],
        "left_locked_out": session.left_locked_out is not None,
        "open_jobs": session.open_jobs,
        "put_back": [asdict(revert) for revert in put_back(session)],
        "repairs": [
            {"id": w.step.id, "title": w.step.title, "cost": w.step.cost, "worked": w.worked}
            for w in repairs_done(session)
        ],
        "spent": session.spent,
        "expected_remaining": session.expected_remaining,
        "unit": session.kb.unit,
        "beliefs": dict(likeliest(session)),
    }


def case_json(plan: Plan) -> dict[str, Any]:
    """What is known of the case at hand, and the causes that this has made likelier."""
    case = plan.options.case
    return {
        "complaint": case.complaint,
        "symptoms": dict(case.answers),
        "likelier": [{"id": id, "before": old, "after": new} for id, old, new in plan.likelier],
        "symptom_conflicts": plan.symptom_conflicts,
        "case_notes": list(case.notes),
    }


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
    """For weights that were learned from cases, the held-back figures. Null unless they hold."""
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
        **case_json(plan),
        "symptom_savings": plan.symptom_savings,
    }


def record_json(record: "Event | Version | SessionSummary") -> dict[str, Any]:
    """The fields of an event, a version or a session's summary. Times are ISO 8601."""
    values = asdict(record)
    return {k: v.isoformat() if isinstance(v, datetime) else v for k, v in values.items()}


def listed_json(row: Listed) -> dict[str, Any]:
    """A session in a list, with what is in force on its machine."""
    return record_json(row.summary) | {"left_in_force": [s._asdict() for s in row.left_in_force]}


def result_json(result: Any) -> dict[str, Any]:
    """A use case's result: the fields that its repr shows, but not those at a default of None."""
    shown = ((f, getattr(result, f.name)) for f in fields(result) if f.repr)
    return {f.name: value for f, value in shown if value is not None or f.default is not None}
