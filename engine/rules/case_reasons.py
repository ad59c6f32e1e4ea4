"""Why a symptom is asked, and how the symptoms and the complaint changed the odds."""

from ...kb.case import answer_titles
from ...kb.conflicts import conflict_messages
from ...kb.figures import amount
from ...kb.messages import Message
from ...solver.plan import Plan
from .phrases import Reason


def asking(plan: Plan, symptom: str) -> Reason:
    """Say what the answer to a symptom is expected to save."""
    brief = detail = Message("why.symptom")
    if saving := plan.symptom_savings[symptom]:
        total = plan.expected_cost, plan.kb.unit
        brief = Message("why.symptom_saves", cost=(saving, plan.kb.unit))
        detail = Message("why.symptom_saves_of", saving=amount(saving), cost=total)
    skip = Message("why.symptom_skip")
    return with_case(plan, Reason([brief, skip], [detail, skip]))


def with_case(plan: Plan, reason: Reason) -> Reason:
    """Return the reason with sentences on the symptoms and the complaint added.

    Conflicting answers go in both forms of the reason. The causes that became likelier go only in
    the detailed form.
    """
    case, tree = plan.options.case, plan.kb.tree
    if not case:
        return reason
    known: list[Message | str] = [Message("item.complaint")] if case.complaint else []
    for id, answer in case.answers:
        known += answer_titles(tree.symptoms[id], answer)
    effect = Message("why.case_no_effect", known=known)
    if changes := [
        Message("item.raised", cause=tree.nodes[id].label, before=before, after=after)
        for id, before, after in plan.likelier
    ]:
        effect = Message("why.case_raised", known=known, changes=changes)
    # The plan caches whether there is any conflict, so most steps need not look for one.
    conflicts = conflict_messages(plan.plain_kb, case) if plan.symptom_conflicts else []
    return Reason([*reason.brief, *conflicts], [*reason.detail, effect, *conflicts])
