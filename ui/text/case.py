"""The case at hand in plain words, for all screens. The caller escapes the text."""

from heapq import nlargest
from typing import TYPE_CHECKING

from ...kb.case import answer_titles
from ...kb.figures import amount, percent
from ...kb.messages import Message, restored, say
from ...kb.model import KnowledgeBase
from ...solver.plan import Plan

if TYPE_CHECKING:
    from ...engine.session import Session

_MOST_WEIGHTS = 40


def answer_title(kb: KnowledgeBase, symptom: str, answer: str) -> str:
    """Return the title of a symptom's answer. Several answers are joined with plus signs."""
    return " + ".join(answer_titles(kb.tree.symptoms[symptom], answer))


def known(plan: Plan) -> list[tuple[str, str]]:
    """List the complaint and each answered symptom, as pairs of a heading and a text."""
    kb, case = plan.kb, plan.options.case
    return [("Complaint", case.complaint)] * bool(case.complaint) + [
        (kb.tree.nodes[id].label, answer_title(kb, id, answer)) for id, answer in case.answers
    ]


def effect(plan: Plan) -> str:
    """Name the causes that the symptoms and the complaint have made likelier.

    Returns "" if no symptom or complaint was given.
    """
    if not plan.options.case:
        return ""
    changes = [
        Message("case.change", cause=plan.kb.tree.nodes[id].label, before=old, after=new)
        for id, old, new in plan.likelier
    ]
    return say("case.likelier", changes=changes) if changes else say("case.none_likelier")


def case_lines(plan: Plan) -> list[str]:
    """Return lines on the symptoms and complaint, any conflicts, and the causes made likelier."""
    return _lines(plan, plan.symptom_conflicts)


def _lines(plan: Plan, remarks: list[str]) -> list[str]:
    lines = [f"{name}{'' if name[-1] in '?:' else ':'} {words}" for name, words in known(plan)]
    return [*lines, *remarks, effect(plan)] if lines else []


def opening(session: "Session") -> tuple[list[str], tuple[str, ...]]:
    """Return the lines on the symptoms and complaint, and the notes to highlight.

    The lines are shown only until the first test is answered.

    The notes say which answers conflict, and how the complaint was read. Later, a conflict is
    pointed out again when a symptom has just been answered or corrected.
    """
    plan, last = session.plan, session.history.last
    if not session.history.entries:
        return _lines(plan, []), (*plan.symptom_conflicts, *complaint_notes(session))
    just_given = last and last.test in session.kb.tree.symptoms
    return [], tuple(plan.symptom_conflicts) if just_given else ()


def complaint_notes(session: "Session") -> list[str]:
    """Return the notes on how the latest complaint was read, made from their stored codes."""
    told = (event.details for event in reversed(session.events) if "complaint" in event.details)
    codes = next(told, {}).get("note_messages", ())
    notes = session.plan.options.case.notes
    return list(map(str, map(restored, notes, codes) if len(codes) == len(notes) else notes))


def savings(plan: Plan) -> dict[str, str]:
    """Map each unanswered symptom's id to a description of what asking it would save."""
    return {id: _saving(plan, saving) for id, saving in plan.symptom_savings.items()}


def _saving(plan: Plan, saving: float | None) -> str:
    if saving is None:
        return "may change the plan; its saving is not worked out"
    if not saving:
        return "saves nothing, so a session does not ask it"
    return f"saves {amount(saving, plan.kb.unit)} ({percent(saving / plan.expected_cost)})"


def weights_left_out(count: int) -> str:
    """Say how many causes the table of weights leaves out."""
    return say("record.lighter_causes", count=count)


def weight_rows(session: "Session") -> tuple[list[tuple[str, ...]], int]:
    """Return a row for each of the likeliest causes, and the number of causes left out.

    A row holds the title and three weights: without the case, at the session's start, and now.
    """
    if not (session.plan.options.case or session.first_plan.options.case):
        return [], 0
    trees = [kb.tree for kb in (session.kb, session.first_plan.kb, session.plan.kb)]
    now = trees[-1].weights
    rows = [
        (trees[0].nodes[id].label, *(amount(tree.weights[id]) for tree in trees))
        for id in nlargest(_MOST_WEIGHTS, now, key=now.__getitem__)
    ]
    return rows, len(now) - len(rows)
