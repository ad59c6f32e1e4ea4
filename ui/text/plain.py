"""Escape the characters in users' text that could control a terminal or reorder a line."""

import re

# Control characters but the newline, bidi overrides and isolates, and lone surrogates.
_HARMFUL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def harmless(words: str) -> str:
    """The text with each such character spelt out, as in `\\x1b`."""
    words = words.replace("\r\n", "\n").replace("\t", " ")
    return _HARMFUL.sub(lambda match: match[0].encode("unicode_escape").decode(), words)
