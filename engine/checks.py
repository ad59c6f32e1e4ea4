"""Checks of arguments that do not depend on a session's state. Each raises SessionError."""

import math
from numbers import Real

from ..kb.case import Case, CaseError, Facts, Given, answer_for, case_of, symptom_answers, texts_of
from ..kb.messages import Message, suggested
from ..kb.model import Answer, KnowledgeBase, Node
from ..kb.plausibility import implausible
from ..kb.text import MOST_TEXT, storable
from .errors import SessionError


def checked_text(text: str | None) -> str:
    """Return the text without surrounding space. It must be storable and not too long."""
    text = "" if text is None else str(text).strip()
    if not storable(text):
        raise SessionError(Message("input.not_text"))
    if len(text) > MOST_TEXT:
        raise SessionError(Message("input.too_long", most=MOST_TEXT))
    return text


def checked_facts(facts: Facts | None) -> dict[str, str]:
    """Return the facts as named texts. The items of a list are joined with commas."""
    checked = {
        checked_text(name): checked_text(None if value is None else ", ".join(texts_of(value)))
        for name, value in (facts or {}).items()
    }
    if "" in checked:
        raise SessionError(Message("input.unnamed_fact"))
    return checked


def checked_symptoms(kb: KnowledgeBase, facts: Facts | None) -> dict[str, str]:
    """Return the answer to each symptom whose id is the name of one of the facts."""
    checked_facts(facts)
    try:
        return symptom_answers(kb, {checked_text(key): v for key, v in (facts or {}).items()})
    except CaseError as error:
        raise SessionError(*error.messages) from None


def checked_case(
    kb: KnowledgeBase,
    facts: Facts | None,
    complaint: str | None,
    text_model: str | None,
) -> Case:
    """Build the `Case` that a session starts from, out of its facts and its complaint."""
    return case_of(kb, checked_symptoms(kb, facts), checked_text(complaint), text_model)


def checked_test(kb: KnowledgeBase, id: str) -> str:
    """Return the id if it names a symptom, a test or another step that can be done."""
    tree = kb.tree
    if id in tree.symptoms:
        return id
    if id in tree.nodes and id not in tree.moves:
        raise SessionError(Message("input.no_own_test", test=id))
    if id not in tree.moves:
        raise SessionError(
            Message("input.unknown_test", test=str(id)), *suggested(str(id), tree.moves)
        )
    return id


def checked_result(kb: KnowledgeBase, id: str, result: Given) -> str:
    """Return a valid result in the form that is recorded. A symptom may have several at once."""
    if checked_test(kb, id) in kb.tree.symptoms:
        try:
            return answer_for(kb.tree.symptoms[id], result)
        except CaseError as error:
            raise SessionError(*error.messages) from None
    if result not in (right := kb.tree.results(id)):
        raise SessionError(Message("input.bad_result", test=id, results=right, given=str(result)))
    return str(result)


def measured_test(kb: KnowledgeBase, id: str) -> Node:
    """Return the test with this id, which must have limits for a reading."""
    if not (node := kb.tree.nodes[checked_test(kb, id)]).measured:
        raise SessionError(Message("reading.no_limits", test=id))
    return node


def checked_reading(kb: KnowledgeBase, id: str, reading: float) -> str:
    """Return the result that a reading stands for: negative within the limits, or on them.

    For a test with several answers, return the first answer whose limits hold the reading. If
    there is none, return the last answer, provided that it has no limits.
    """
    node = measured_test(kb, id)
    if isinstance(reading, bool) or not isinstance(reading, Real) or not math.isfinite(reading):
        raise SessionError(Message("reading.not_finite", given=str(reading)))
    if doubt := implausible(node, reading):
        raise SessionError(doubt)
    if not (answers := kb.tree.answers.get(id)):
        return "negative" if _within(node, reading) else "positive"
    limited = [a for a in answers if a.reading_min is not None or a.reading_max is not None]
    if answer := next((answer for answer in limited if _within(answer, reading)), None):
        return answer.id
    if answers[-1] in limited:
        raise SessionError(Message("reading.fits_no_answer", test=id, value=float(reading)))
    return answers[-1].id


def _within(limits: Node | Answer, reading: float) -> bool:
    low, high = limits.reading_min, limits.reading_max
    return (low is None or low <= reading) and (high is None or reading <= high)
