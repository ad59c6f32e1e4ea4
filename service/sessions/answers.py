"""Parse a typed answer as a result or a reading. The terminal, pages and API all use this."""

import re
import unicodedata
from collections.abc import Sequence
from functools import partial

from ...engine.checks import checked_reading, checked_test, checked_text, measured_test
from ...engine.errors import SessionError
from ...engine.step import Step, step_for
from ...kb.case import answers_named, joined
from ...kb.messages import Message, at_most
from ...kb.model import KnowledgeBase

_LETTERS = {"y": "yes", "n": "no", "d": "done"}
ANSWER_WORDS = (*_LETTERS, *_LETTERS.values(), "positive", "negative")
"""The words that are taken as an answer, whichever step is asked."""
_MOST_NUMBERED, _MOST_LISTED = 9, 51
_WITHOUT_RESULT = {
    "preparation": "input.is_preparation",
    "repair": "input.is_repair",
    "revert": "input.is_revert",
    "escalate": "input.is_escalation",
}


def is_reading(typed: str | float) -> bool:
    """Whether what was typed is a number, or starts like one."""
    return not isinstance(typed, str) or bool(re.match(r"\s*[-+−]?[.,]?\d", typed))


def reading_for(kb: KnowledgeBase, test: str, typed: str | float) -> float:
    """Parse a typed reading such as "4,2 V". Raise RuleoutError for a bad number or unit."""
    from ...kb.readings import typed_reading  # keeps the sheet readers out of start-up

    if not isinstance(typed, str):
        return typed
    return typed_reading(checked_text(typed), measured_test(kb, test))


def require_agreement(kb: KnowledgeBase, test: str, typed: str, word: str | float | None) -> None:
    """Raise SessionError if a typed reading stands for another result than the answer given."""
    value = reading_for(kb, test, typed)
    meant, step = checked_reading(kb, test, value), step_for(kb, test)
    if word is None or (given := result_for(kb, test, word)) == meant:
        return
    words = dict(zip(step.answers, step.answer_titles, strict=False))
    words = words or {result: word for word, result in step.choices.items()}
    raise SessionError(
        Message(
            "reading.disagrees",
            value=(value, step.reading_unit),
            meant=words[meant],
            given=words[given],
        )
    )


def is_searched(step: Step) -> bool:
    """Whether a symptom has too many answers to number, so that the user searches them instead."""
    return step.kind == "symptom" and len(step.answers) > _MOST_NUMBERED


def matching_answers(step: Step, typed: str) -> list[str]:
    """Return the ids of the answers whose id or title contains every typed word.

    An exact match comes first.
    """
    whole = _folded(typed)
    named = [
        (id, (_folded(id), _folded(title)))
        for id, title in zip(step.answers, step.answer_titles, strict=True)
    ]
    fits = [pair for pair in named if all(word in " ".join(pair[1]) for word in whole.split())]
    return [id for id, _ in sorted(fits, key=lambda pair: whole not in pair[1])]


def answer_numbers(kb: KnowledgeBase, step: Step) -> dict[str, str]:
    """Map each number that a user may type to the id of the answer that it picks.

    Answers are numbered from 1. If the answers' own names are numbers that clash with that, only
    those names are used. The result is empty for a test that takes a reading, where a number is a
    reading. It is also empty for a long list, where 4 could easily be meant as the code E04.
    """
    if not step.answer_titles or is_searched(step) or kb.tree.nodes[step.id].measured:
        return {}
    counted = {str(number): id for number, id in enumerate(step.answers, 1)}
    names = (*zip(step.answer_titles, step.answers, strict=True), *step.choices.items())
    own = {name: id for name, id in names if name.isdecimal()}
    return counted if own.items() <= counted.items() else own


def named_answer(kb: KnowledgeBase, step: Step, typed: str | float) -> str | None:
    """Return the id of the answer that the typed text names, or None if it names none.

    The text is tried as an id, then as a title, then as a number.

    Letter case counts only where it tells two answers apart. A symptom also takes a list of them,
    such as "E01, E05" or "1,3", and the result is then their ids as they are recorded.
    """
    if step.kind != "symptom" or not isinstance(typed, str):
        return _one_answer(kb, step, typed)
    symptom = kb.tree.symptoms[step.id]
    return joined(symptom, answers_named(symptom, typed, partial(_one_answer, kb, step))[0]) or None


def _one_answer(kb: KnowledgeBase, step: Step, typed: str | float) -> str | None:
    if not step.answer_titles:
        return None
    if not isinstance(typed, str):
        return answer_numbers(kb, step).get(f"{typed:g}")
    for names in (step.answers, step.answer_titles):
        for plain in (str.strip, _folded):
            pairs = zip(step.answers, names, strict=True)
            if len(ids := [id for id, name in pairs if plain(name) == plain(typed)]) == 1:
                return ids[0]
    word = _folded(typed)
    if word in _LETTERS:
        return _one_answer(kb, step, _LETTERS[word])
    return answer_numbers(kb, step).get(word)


def _folded(words: str) -> str:
    return " ".join(unicodedata.normalize("NFC", words).casefold().split())


def means_reading(kb: KnowledgeBase, test: str, typed: str | float) -> bool:
    """Whether the typed text is a reading for this test, and not the name of an answer."""
    step = step_for(kb, checked_test(kb, test))
    if step.answer_titles and (named_answer(kb, step, typed) or not kb.tree.nodes[test].measured):
        return False
    return is_reading(typed)


def opposite(kb: KnowledgeBase, test: str, result: str | None) -> str:
    """Return the opposite of `result`. Raise SessionError if the test has no single opposite."""
    results = kb.tree.results(checked_test(kb, test))
    if results[2:] or result not in (*results, None):  # a symptom may have been given both
        raise SessionError(
            Message("input.which_answer", test=test, answers=at_most(_MOST_LISTED, results))
        )
    return results[-1] if result == results[0] else results[0]


def result_for(kb: KnowledgeBase, test: str, typed: str | float) -> str:
    """Convert a typed answer to the result to record.

    "Yes" and "no" follow the test's question, so either may mean that there is a fault.
    """
    step, word = step_for(kb, checked_test(kb, test)), str(typed).strip()
    if step.answer_titles:
        if means_reading(kb, test, typed):
            return checked_reading(kb, test, reading_for(kb, test, typed))
        if result := named_answer(kb, step, typed):
            return result
        if symptom := kb.tree.symptoms.get(test):  # of a list, name the part that is at fault
            word = answers_named(symptom, word, partial(_one_answer, kb, step))[1] or word
        raise _not_an_answer(test, step.answers, word)
    word = word.casefold()
    results = step.choices | {result: result for result in sorted(step.choices.values())[::-1]}
    if result := results.get(_LETTERS.get(word, word)):
        return result
    if not step.preparation:
        raise _not_an_answer(test, list(results), word)
    if word in ("yes", "y"):
        return "done"
    raise SessionError(Message(_WITHOUT_RESULT[step.kind], step=test), Message("input.answer_done"))


def _not_an_answer(test: str, answers: Sequence[str], given: str) -> SessionError:
    listed = at_most(_MOST_LISTED, answers)
    return SessionError(Message("input.bad_answer", test=test, answers=listed, given=given))
