"""A step and an ending in plain words, for all screens. The caller escapes the text."""

from typing import TYPE_CHECKING

from ...engine.step import Step
from ...kb.messages import Message, at_most, say, sentences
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
_WORKED = {True: "result.repair_worked", False: "result.repair_failed", None: "result.not_retested"}
_FOUND = {
    "test": "screen.found",
    "elimination": "screen.found_by_elimination",
    "belief": "screen.found_likeliest",
    "cure": "screen.found_by_cure",
}


def found_heading(how: str) -> str:
    """Return the heading above a cause that was named in this way."""
    return say(_FOUND[how])


def limits(low: float | None, high: float | None, unit: str) -> str:
    """Write the range of good readings, such as '11.5 to 14 V'. Return '' without limits."""
    if low is not None and high is not None:
        return say("screen.limits", low=(low, ""), high=(high, unit))
    if low is not None:
        return say("screen.at_least", low=(low, unit))
    return "" if high is None else say("screen.at_most", high=(high, unit))


def subheading(step: Step) -> str:
    """Return the text that follows "Step 3:" on a screen.

    For a test this is its title, or "" if the question contains it. For other steps it is the kind.
    """
    if step.kind != "test":
        return KIND_NAMES[step.kind]
    return "" if step.title in step.question else step.title


def purpose(kb: KnowledgeBase, step: Step) -> str:
    """Say what a repair is meant to cure, what a revert ends or what escalation means.

    Returns "" for any other kind of step.
    """
    tree = kb.tree
    if step.kind == "repair":
        causes = [tree.nodes[id].label for id, chance in tree.repairs[step.id].fixes if chance]
        return say("screen.cures", causes=at_most(_MOST_CURED + 1, causes))
    if step.kind == "revert":
        return say("screen.reverses", step=tree.nodes[tree.reverts[step.id]].label)
    return say("screen.escalates") if step.kind == "escalate" else ""


def answer_labels(kb: KnowledgeBase, step: Step) -> dict[str, str]:
    """Map each answer's id to its title, with its range of readings if it has one."""
    if step.kind == "symptom":
        return dict(zip(step.answers, step.answer_titles, strict=True))
    labels = {}
    for answer in kb.tree.answers.get(step.id, ()):
        within = limits(answer.reading_min, answer.reading_max, step.reading_unit)
        labels[answer.id] = f"{answer.label} ({within})" if within else answer.label
    return labels


def answer_images(step: Step) -> dict[str, str]:
    """Map each answer's id to its picture, for the answers that have one."""
    pairs = zip(step.answers, step.answer_images, strict=False)
    return {id: image for id, image in pairs if image}


def answer_word(kb: KnowledgeBase, step: Step, result: str) -> str:
    """Return the word for this result on the screen: yes, no, done, or the answer's title."""
    if step.answer_titles:
        titles = dict(zip(step.answers, step.answer_titles, strict=True))
        return titles[result] if result in titles else answer_title(kb, step.id, result)
    word = next(word for word, meant in step.choices.items() if meant == result)
    return say("result.word", word=word)


def meaning(kb: KnowledgeBase, step: Step, result: str) -> Message | None:
    """Say what the result of a yes-or-no test means. Return None for any other step."""
    if step.preparation or step.answer_titles:
        return None
    if step.kind == "retest":
        return Message("result.works" if result == "negative" else "result.still_faulty")
    if result == "positive":
        return Message("result.fault")
    can_be_wrong = kb.tree.nodes[step.id].imperfect
    return Message("result.no_fault_seen" if can_be_wrong else "result.no_fault")


def outcome(kb: KnowledgeBase, work: Work) -> str:
    """Describe the result of a step that was done, for the record and the list of repairs."""
    step = work.step
    if step.kind == "repair":
        return say(_WORKED[work.worked])
    answer = answer_word(kb, step, work.result)
    if step.preparation:
        return answer
    messages = [Message("result.answer", answer=answer), meaning(kb, step, work.result)]
    if work.reading is not None:
        messages.append(Message("result.reading", value=(work.reading, step.reading_unit)))
    return sentences([*messages, Message("result.doubted") if work.doubted else None])


def repair_lines(session: "Session") -> list[str]:
    """Each repair that was made, and what the retest then showed."""
    return [f"{work.step.title} ({outcome(session.kb, work)})" for work in repairs_done(session)]


def looking_on_offer(session: "Session") -> str:
    """Return the offer to look for a further fault, with its cost.

    Returns "" if there is no offer.
    """
    if (expected := session.looking_on_cost) is None:
        return ""
    cost, state = (expected, session.kb.unit), session.state
    if not state.curable.isdisjoint(state.scenarios.common() & {*session.found}):
        return say("screen.repair_left", cost=cost)
    if session.status != "open":
        return say("screen.further_fault", cost=cost)
    hand_on = session.kb.tree.moves[ESCALATE], session.kb.unit
    return say("screen.further_fault_or_hand_on", cost=cost, hand_on=hand_on)
