"""What a session refuses in its arguments, whatever its state."""

import math
from numbers import Real

from ..kb.case import Case, CaseError, Facts, Given, answer_for, case_of, symptom_answers, texts_of
from ..kb.errors import quoted, suggestion
from ..kb.model import Answer, KnowledgeBase, Node
from ..kb.plausibility import implausible
from ..kb.text import recordable
from .errors import SessionError


def checked_text(text: str | None) -> str:
    """Text that can be recorded, without the space around it."""
    return recordable(text, "That text", SessionError)


def checked_facts(facts: Facts | None) -> dict[str, str]:
    """Facts about a case that can be recorded. A list becomes one text, with commas."""
    checked = {
        checked_text(name): checked_text(None if value is None else ", ".join(texts_of(value)))
        for name, value in (facts or {}).items()
    }
    if "" in checked:
        raise SessionError("A fact needs a name.")
    return checked


def checked_symptoms(kb: KnowledgeBase, facts: Facts | None) -> dict[str, str]:
    """The answers that facts give to symptoms."""
    checked_facts(facts)
    try:
        return symptom_answers(kb, {checked_text(key): v for key, v in (facts or {}).items()})
    except CaseError as error:
        raise SessionError(str(error)) from None


def checked_case(
    kb: KnowledgeBase,
    facts: Facts | None,
    complaint: str | None,
    text_model: str | None,
) -> Case:
    """The case that a session starts from."""
    return case_of(kb, checked_symptoms(kb, facts), checked_text(complaint), text_model)


def checked_test(kb: KnowledgeBase, id: str) -> str:
    """The id of something that can be run."""
    tree = kb.tree
    if id in tree.symptoms:
        return id
    if id in tree.nodes and id not in tree.moves:
        raise SessionError(f"{quoted(id)} has no test of its own.")
    if id not in tree.moves:
        raise SessionError(f"There is no test {quoted(id)}.{suggestion(str(id), tree.moves)}")
    return id


def checked_result(kb: KnowledgeBase, id: str, result: Given) -> str:
    """A result that this test can have, as it is recorded. A symptom may have several at once."""
    if checked_test(kb, id) in kb.tree.symptoms:
        try:
            return answer_for(kb.tree.symptoms[id], result)
        except CaseError as error:
            raise SessionError(str(error)) from None
    if result not in (right := kb.tree.results(id)):
        raise SessionError(
            f"The result of {quoted(id)} must be {' or '.join(right)}, not {quoted(result)}."
        )
    return str(result)


def measured_test(kb: KnowledgeBase, id: str) -> Node:
    """A test that takes a reading."""
    if not (node := kb.tree.nodes[checked_test(kb, id)]).measured:
        raise SessionError(f"{quoted(id)} has no limits for a reading. Answer in words.")
    return node


def checked_reading(kb: KnowledgeBase, id: str, reading: float) -> str:
    """The result that a reading stands for: negative within the limits, and on them.

    Of several answers it is the first whose limits hold the reading, or else the last.
    """
    node = measured_test(kb, id)
    if isinstance(reading, bool) or not isinstance(reading, Real) or not math.isfinite(reading):
        raise SessionError(f"A reading must be a finite number, not {quoted(reading)}.")
    if doubt := implausible(node, reading):
        raise SessionError(doubt)
    if not (answers := kb.tree.answers.get(id)):
        return "negative" if _within(node, reading) else "positive"
    limited = [a for a in answers if a.reading_min is not None or a.reading_max is not None]
    if answer := next((answer for answer in limited if _within(answer, reading)), None):
        return answer.id
    if answers[-1] in limited:
        raise SessionError(f"No answer of {quoted(id)} has {reading:g} within its limits.")
    return answers[-1].id


def _within(limits: Node | Answer, reading: float) -> bool:
    low, high = limits.reading_min, limits.reading_max
    return (low is None or low <= reading) and (high is None or reading <= high)
