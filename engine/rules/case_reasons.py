"""Why a symptom is asked, and what the symptoms and the complaint did to the odds."""

from ...kb.case import answer_titles
from ...kb.figures import amount, percent
from ...solver.plan import Plan


def asking(plan: Plan, symptom: str) -> str:
    """What the answer is worth."""
    words = "It costs nothing, and its answer makes some causes likelier."
    if saving := plan.symptom_savings[symptom]:
        of = amount(plan.expected_cost, plan.kb.unit)
        words = f"It costs nothing, and its answer saves {amount(saving)} of {of} on average."
    return f"{words} Skip it if you do not know. {odds(plan)}".strip()


def odds(plan: Plan) -> str:
    """The causes that the case has made likelier, and any conflict in it. "" without a case."""
    case, tree = plan.options.case, plan.kb.tree
    if not case:
        return ""
    known = ["the complaint"] * bool(case.complaint)
    for id, answer in case.answers:
        known += (f"'{title}'" for title in answer_titles(tree.symptoms[id], answer))
    changes = [
        f"'{tree.nodes[id].label}' from {percent(old)} to {percent(new)}"
        for id, old, new in plan.likelier
    ]
    effect = f"raised {', '.join(changes)}" if changes else "left the odds as they were"
    return " ".join([f"Before any test, {' and '.join(known)} {effect}.", *plan.symptom_conflicts])
