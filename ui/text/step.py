"""A step and an ending in plain words, for every medium. The text is raw."""

from typing import TYPE_CHECKING

from ...engine.step import Step
from ...kb.figures import amount, limits, reading
from ...kb.model import KnowledgeBase
from ...kb.tree import ESCALATE
from ...service.sessions.work import Work, repairs_done
from .case import answer_title

if TYPE_CHECKING:
    from ...engine.session import Session

_MOST_CURED = 4

KIND_NAMES = {
    "symptom": "symptom",
    "test": "test",
    "preparation": "preparation",
    "revert": "put back",
    "repair": "repair",
    "retest": "retest",
    "escalate": "hand the job on",
}
JOB_ENDINGS = {
    "repaired": "Repaired: the machine works",
    "escalated": "Escalated: the job is handed on",
    "unresolved": "Unresolved: no cure was shown",
}
_WORKED = {
    True: "the machine worked afterwards",
    False: "the fault was still there",
    None: "not retested",
}


def subheading(step: Step) -> str:
    """What stands after a step's number: its kind, or a test's title if the question lacks it."""
    if step.kind != "test":
        return KIND_NAMES[step.kind]
    return "" if step.title in step.question else step.title


def purpose(kb: KnowledgeBase, step: Step) -> str:
    """What a repair is meant to cure, what a revert ends or what escalation means, or ""."""
    tree = kb.tree
    if step.kind == "repair":
        causes = [tree.nodes[id].label for id, chance in tree.repairs[step.id].fixes if chance]
        if causes[_MOST_CURED + 1 :]:
            causes[_MOST_CURED:] = [f"and {len(causes) - _MOST_CURED:,} more"]
        return f"Meant to cure: {', '.join(causes)}"
    if step.kind == "revert":
        return f"This reverses: {tree.nodes[tree.reverts[step.id]].label}"
    return "This ends the job here, without a cure." if step.kind == "escalate" else ""


def answer_labels(kb: KnowledgeBase, step: Step) -> dict[str, str]:
    """By id, the title of each of a test's several answers, with the readings that pick it."""
    if step.kind == "symptom":
        return dict(zip(step.answers, step.answer_titles, strict=True))
    labels = {}
    for answer in kb.tree.answers.get(step.id, ()):
        within = limits(answer.reading_min, answer.reading_max, step.reading_unit)
        labels[answer.id] = f"{answer.label} ({within})" if within else answer.label
    return labels


def answer_images(step: Step) -> dict[str, str]:
    """By id, the picture of each answer that has one."""
    pairs = zip(step.answers, step.answer_images, strict=False)
    return {id: image for id, image in pairs if image}


def answer_word(kb: KnowledgeBase, step: Step, result: str) -> str:
    """What the technician says to give this result: yes, no, done, or an answer's title."""
    if step.answer_titles:
        titles = dict(zip(step.answers, step.answer_titles, strict=True))
        return titles[result] if result in titles else answer_title(kb, step.id, result)
    return next(word for word, meant in step.choices.items() if meant == result)


def outcome(kb: KnowledgeBase, work: Work) -> str:
    """What came of a step that was done."""
    if work.step.kind == "repair":
        return _WORKED[work.worked]
    words = answer_word(kb, work.step, work.result)
    if work.step.kind == "retest":
        words = "the machine works" if work.result == "negative" else "the fault is still there"
    elif len(work.step.answers) > 1 and not work.step.answer_titles:
        words = f"{work.result} (answer: {words})"
    if work.reading is not None:
        words += f", reading {reading(work.reading, work.step.reading_unit)}"
    return f"{words}, later doubted" if work.doubted else words


def repair_lines(session: "Session") -> list[str]:
    """Each repair that was made, and what the retest then showed."""
    return [f"{work.step.title} ({outcome(session.kb, work)})" for work in repairs_done(session)]


def looking_on_offer(session: "Session") -> str:
    """Where a job would be handed on or given up: what looking on would cost instead, or ""."""
    if (cost := session.looking_on_cost) is None:
        return ""
    lead = "There may be a further fault that no test has ruled out. Looking for it"
    if not session.state.curable.isdisjoint(session.state.scenarios.common() & {*session.found}):
        lead = "A cause that was found still has a repair left. Going on"
    words = f"{lead} is expected to cost about {amount(cost, session.kb.unit)}"
    if session.status != "open":
        return f"{words}."
    return (
        f"{words}, against {amount(session.kb.tree.moves[ESCALATE], session.kb.unit)} to hand on."
    )
