"""Telling pasted text from typed keys, on a terminal that does not mark it.

Such a terminal sends a paste as if it were typed, only all at once. Keys that are typed while the
program is busy also arrive together, so a few of them, and a run of answer keys, count as typed.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from prompt_toolkit.key_binding import KeyPress

Input = TypeVar("Input", str, "list[KeyPress]")

_AFTER_A_KEY, _AFTER_TEXT = 0.004, 0.06
"""Seconds to wait for more input after a key, and after longer text. The first delays all keys."""
_TYPED = re.compile(r"(?i)[^\r\n]{0,2}|yes|[ynd]+q?")
_SPACES = {"c-m": "\r", "c-j": "\n", "c-i": "\t"}


def gathered(read: Callable[[float | None], Input | None], seconds: float | None) -> Input | None:
    """Call `read(seconds)`, and add any input that follows at once.

    This is needed because a paste arrives in pieces.
    """
    whole = read(seconds)
    while whole and (more := read(_AFTER_TEXT if len(whole) > 2 else _AFTER_A_KEY)):
        whole += more
    return whole


def with_pastes(batches: Iterable[list["KeyPress"]]) -> Iterator[list["KeyPress"]]:
    """Yield the batches, turning each run of text that is too fast for typing into one paste."""
    for batch in batches:
        presses: list[KeyPress] = []
        for is_text, group in groupby(batch, lambda p: len(p.key) == 1 or p.key in _SPACES):
            run = list(group)
            if is_text:
                run = _as_presses("".join(_SPACES.get(press.key, press.key) for press in run))
            presses += run
        yield presses


def whole_characters(text: str) -> str:
    """The text with surrogate pairs joined. Windows sends an emoji as its two halves."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _as_presses(text: str) -> list["KeyPress"]:
    """Convert text to typed keys or to one paste.

    A single line keeps its Enter, since a barcode scanner or a gauge ends its input with one.
    """
    from prompt_toolkit.key_binding import KeyPress
    from prompt_toolkit.keys import Keys

    line = (text := whole_characters(text)).removesuffix("\n").removesuffix("\r")
    enter = [KeyPress(Keys.ControlM, "\r")] * (line != text and not re.search("[\r\n]", line))
    if _TYPED.fullmatch(line):
        return [KeyPress(Keys.ControlI if key == "\t" else key, key) for key in line] + enter
    return [KeyPress(Keys.BracketedPaste, line), *enter]
