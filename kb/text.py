"""Checks on the text that people type, before it is stored."""

import re
from typing import Literal

from .messages import Message, MessageError

MOST_TEXT = 100_000
"""The most characters in a stored note, reason or name."""

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_NOT_TEXT = {
    "user": "input.user_not_text",
    "reason": "input.reason_not_text",
    "subject": "input.subject_not_text",
}
_TOO_LONG = {
    "user": "input.user_too_long",
    "reason": "input.reason_too_long",
    "subject": "input.subject_too_long",
}


def storable(text: str) -> bool:
    """Whether every database and UTF-8 file can hold this text."""
    return text.isprintable() or not _UNSTORABLE.search(text)


def recordable(
    text: str | None, what: Literal["user", "reason", "subject"], error: type[MessageError]
) -> str:
    """Return the stripped text. Raises `error` if it is too long or cannot be stored.

    `what` says which text it is, so that the error can name it.
    """
    text = "" if text is None else str(text).strip()
    if not storable(text):
        raise error(Message(_NOT_TEXT[what]))
    if len(text) > MOST_TEXT:
        raise error(Message(_TOO_LONG[what], most=MOST_TEXT))
    return text
