"""Measure and wrap users' text for SVG, without knowing the font.

The reader's viewer chooses the font, so widths are those of the widest faces in common use
(Verdana, DejaVu Sans), rounded up. A line may come out short, but not long.
"""

import re
import unicodedata
from functools import lru_cache

from ..text.plain import harmless

LONGEST = 500
"""The most characters in a label. With more, one box could be taller than a page."""

_BOLD = 1.16
_EMS = {
    **dict.fromkeys("ijl'", 0.3),
    **dict.fromkeys(" .,", 0.37),
    **dict.fromkeys('Ifrt!()[]-/\\:;|"J', 0.46),
    **dict.fromkeys("csz?", 0.56),
    **dict.fromkeys("abdeghknopquvxy0123456789", 0.64),
    **dict.fromkeys("wM#&+<=>^~", 0.87),
    **dict.fromkeys("mW@%", 1.08),
    **dict.fromkeys("سشصض", 1.3),
    **dict.fromkeys("абвгезийклнопрстухцчьэя", 0.7),
}
# The last code point of a range, and the widest of its characters.
_RANGES = (
    (0x7F, 0.8),
    (0x1C3, 1.15),
    (0x1CC, 1.5),
    (0x45F, 1.15),
    (0x58F, 1.4),
    (0x5FF, 0.8),
    (0x64A, 1.0),
    (0x8FF, 1.3),
    (0xDFF, 1.9),
    (0xEFF, 1.0),
    (0x2E39, 1.9),
    (0x2E3B, 3.0),
    (0x9FFF, 1.05),
    (0xABFF, 2.5),
    (0xFAFF, 1.05),
    (0xFDEF, 2.0),
    (0xFDFF, 10.0),
    (0xFFFF, 1.3),
    (0x1EFFF, 4.7),
    (0x10FFFF, 1.7),
)
_NOT_XML = re.compile("[\ufffe\uffff]")
# Chinese and Japanese may break between any two characters, but not before closing punctuation.
_PIECE = re.compile(r" ?(?:[\u2e80-\u9fff][、。，！？）」]?|[^ /\u2e80-\u9fff]+/?|/)")


def plain(words: str) -> str:
    """Shorten a text to one line, escaping control characters and those that XML forbids."""
    line = " ".join(harmless(words[: 2 * LONGEST]).split())
    line = _NOT_XML.sub(lambda match: f"\\u{ord(match[0]):x}", line)
    return line if len(line) <= LONGEST else line[: LONGEST - 1] + "…"


@lru_cache(maxsize=4096)
def _ems(character: str) -> float:
    if character in _EMS:
        return _EMS[character]
    if unicodedata.category(character) == "Mn":
        return 0.0
    base = unicodedata.normalize("NFD", character)[0]
    if base != character and base.isascii():
        return _ems(base) + 0.08
    return next(ems for last, ems in _RANGES if ord(character) <= last)


def measure(line: str, size: float, bold: bool = False) -> float:
    """An upper bound on the line's width at this font size."""
    return sum(map(_ems, line)) * size * (_BOLD if bold else 1)


def wrap(words: str, width: float, size: float, bold: bool = False) -> list[str]:
    """Wrap a text to this width. A word is split only if it is longer than a line."""
    lines, used = [""], 0.0
    for piece in _PIECE.findall(plain(words)):
        whole = measure(piece.lstrip(), size, bold) <= width
        for part in [piece] if whole else piece:
            more = measure(part, size, bold)
            if more and lines[-1] and used + more > width:
                lines.append(part := part.lstrip())
                used = measure(part, size, bold)
            else:
                lines[-1] += part
                used += more
    return [line.strip() for line in lines if line.strip()]


def right_to_left(words: str) -> bool:
    """Whether the text is read from right to left, judging by its first letter.

    A text that ends in a generated English question counts as left to right.
    """
    if re.search(r" [a-z]+\?\Z", words[-20:]):
        return False
    directions = map(unicodedata.bidirectional, words[:LONGEST])
    return next((d for d in directions if d in ("L", "R", "AL")), "L") != "L"
