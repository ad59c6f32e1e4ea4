"""Single keys from a terminal, parsed by prompt_toolkit.

A key is one character, one of the names below, or PASTED followed by the text.

Importing prompt_toolkit takes about a tenth of a second, so that is left until the first screen
is drawn. Its raw mode is not used on POSIX: it would have to be imported before that screen, and
it turns off the signals by which Ctrl-C cuts a search short and Ctrl-Z suspends.
"""

import codecs
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING

from .pastes import gathered, whole_characters, with_pastes

if TYPE_CHECKING:
    from prompt_toolkit.key_binding import KeyPress

ENTER, ESCAPE, BACKSPACE, UP, DOWN, OTHER = "enter", "escape", "backspace", "up", "down", "other"
PASTED = "pasted:"

_NAMES = {"c-m": ENTER, "c-j": ENTER, "c-h": BACKSPACE, "escape": ESCAPE, "up": UP, "down": DOWN}
_SEQUENCE_GAP = 0.1
"""Seconds of silence after which an escape character is taken as the Esc key."""


class Keys:
    """Reads keys one at a time from `batches`, each a list of presses that arrived together."""

    def __init__(self, batches: Iterator[list["KeyPress"]]) -> None:
        self._batches = batches
        self.pending: deque[KeyPress] = deque()

    def next(self) -> str:
        """Wait for a key. Raises KeyboardInterrupt for Ctrl-C, and EOFError for Ctrl-D."""
        while not self.pending:
            if (batch := next(self._batches, None)) is None:
                raise EOFError
            self.pending.extend(batch)
        press = self.pending.popleft()
        if press.key == "c-c":
            raise KeyboardInterrupt
        if press.key in ("c-d", "c-z"):
            raise EOFError
        if press.key == "<bracketed-paste>":
            return PASTED + " ".join(whole_characters(press.data).splitlines())
        if press.key == "escape" and any(other.key != "escape" for other in self.pending):
            # Alt-Y, or a function key that the parser does not know, comes as Esc and letters.
            self.pending.clear()
            return OTHER
        return _NAMES.get(press.key, press.key if len(press.key) == 1 else OTHER)

    def drop_enter(self) -> None:
        """Discard an Enter that arrived together with the last key."""
        if self.pending and _NAMES.get(self.pending[0].key) == ENTER:
            self.pending.popleft()


def parse(read: Callable[[float | None], str | None]) -> Iterator[list["KeyPress"]]:
    """Yield batches of key presses.

    `read(seconds)` returns text, '' on timeout, or None at the end.
    """
    from prompt_toolkit.input.vt100_parser import Vt100Parser

    presses: list[KeyPress] = []
    parser = Vt100Parser(presses.append)
    text: str | None = ""
    while text is not None:
        if text := read(_SEQUENCE_GAP if text else None):
            parser.feed(text)
        else:
            parser.flush()
        yield presses.copy()
        presses.clear()


if sys.platform == "win32":
    import time

    from . import windows_console

    def _console_presses(closing: ExitStack) -> Iterator[list["KeyPress"]]:
        from prompt_toolkit.eventloop.win32 import wait_for_handles
        from prompt_toolkit.input.win32 import ConsoleInputReader, raw_mode
        from prompt_toolkit.keys import Keys as Key

        # Every console gives key codes, whereas some accept the mode for sequences and send none.
        source = ConsoleInputReader(recognize_paste=False)  # it knows only pastes with an Enter
        source.keycodes = source.keycodes | {27: Key.Escape}  # Wine gives it no character
        closing.enter_context(raw_mode())
        windows_console.let_ctrl_c_interrupt(sys.stdin.fileno())

        def read(seconds: float | None) -> list["KeyPress"]:
            end = time.perf_counter() + (seconds or 0)
            while not (presses := [*source.read()]) and (left := end - time.perf_counter()) > 0:
                wait_for_handles([source.handle], int(1000 * left))  # a key going up ends it too
            return presses

        while True:
            yield gathered(read, _SEQUENCE_GAP) or []

    @contextmanager
    def terminal_keys() -> Iterator[Keys]:
        """Read keys from the Windows console during the block."""
        with ExitStack() as closing:
            yield Keys(with_pastes(_console_presses(closing)))

else:
    import termios
    import tty

    from .interrupts import Interrupts

    @contextmanager
    def terminal_keys() -> Iterator[Keys]:
        """Read keys from standard input during the block, unbuffered and without echo."""
        stdin = sys.stdin.fileno()
        decoder = codecs.getincrementaldecoder(sys.stdin.encoding)("replace")
        before = termios.tcgetattr(stdin)

        def read(seconds: float | None) -> str | None:
            if not interrupts.wait_for(stdin, seconds):
                return ""
            with suppress(OSError):  # the terminal has gone
                if data := os.read(stdin, 4096):
                    return decoder.decode(data)
            return None

        def unbuffer(*_: object) -> None:
            tty.setcbreak(stdin, termios.TCSANOW)

        with Interrupts() as interrupts:
            on_continue = signal.signal(signal.SIGCONT, unbuffer)  # a shell resets it after Ctrl-Z
            try:
                unbuffer()
                yield Keys(with_pastes(parse(partial(gathered, read))))
            finally:
                signal.signal(signal.SIGCONT, on_continue)
                with suppress(termios.error):
                    termios.tcsetattr(stdin, termios.TCSAFLUSH, before)
