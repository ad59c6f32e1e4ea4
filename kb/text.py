"""Checks on the text that people type, before it is stored."""

import re

from .errors import RuleoutError

MOST_TEXT = 100_000
"""The most characters in a stored note, reason or name."""

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def storable(text: str) -> bool:
    """Whether every database and UTF-8 file can hold this text."""
    return text.isprintable() or not _UNSTORABLE.search(text)


def recordable(text: str | None, what: str, error: type[RuleoutError]) -> str:
    """Return the stripped text. Raises `error` if it is too long or cannot be stored.

    `what` begins the error's sentence, as in "The reason".
    """
    text = "" if text is None else str(text).strip()
    if not storable(text):
        raise error(f"{what} holds a NUL character or bytes that are not text. Type it again.")
    if len(text) > MOST_TEXT:
        raise error(f"{what} is over {MOST_TEXT:,} characters, which is the limit. Shorten it.")
    return text
