"""The words that count as an answer, wherever one is typed."""

from typing import TYPE_CHECKING

from ..engine.errors import SessionError
from ..engine.step import step_for
from ..kb.errors import quoted

if TYPE_CHECKING:
    from ..engine.session import Session


def result_for(session: "Session", test: str, word: str) -> str:
    """The result that a word stands for. Yes and no answer the question as it is worded."""
    word = word.strip().casefold()
    if test not in session.kb.tree.costs:
        return word  # the session says what is wrong with the id
    step = step_for(session.kb, test)
    if step.preparation:
        if word in ("done", "d", "yes", "y"):
            return "done"
        raise SessionError(
            f"{quoted(test)} is a preparation step. Answer done, or skip it if it cannot be done."
        )
    if word in ("yes", "y", "no", "n"):
        return step.result_of(word.startswith("y"))
    if word in ("positive", "negative"):
        return word
    raise SessionError(
        f"The answer to {quoted(test)} must be yes, no, positive or negative, not {quoted(word)}."
    )
