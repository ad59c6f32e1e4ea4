"""Writing to the terminal, a pipe or a file. Users' text is never read as markup or escapes."""

import errno
import io
import json
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, TextIO, cast

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ...kb import system
from ...kb.errors import RuleoutError
from ..text.plain import harmless


def one_line(words: str, width: int | None = None) -> str:
    """Return text as one line with control characters escaped, cut to `width` columns if given."""
    line = harmless(words).replace("\n", " ")
    if width is not None and cell_len(line) > width:
        return set_cell_size(line, max(1, width - 3)).rstrip() + "..."
    return line


def text(words: str, style: str = "") -> Text:
    """Wrap a user's text in a rich `Text`, with control characters escaped and no markup."""
    return Text(harmless(words), style, overflow="fold")


def is_terminal(stream: TextIO | None) -> bool:
    """Whether a person is at the other end of a standard stream."""
    if stream is None or not stream.isatty():
        return False
    if sys.platform == "win32":
        from . import windows_console

        with suppress(OSError, AttributeError):  # a host's stand-in may have no descriptor
            return windows_console.is_console(stream.fileno())
    return True


def prepare_output() -> None:
    """On Windows, write UTF-8 to files and pipes, unless PYTHONIOENCODING asks for another.

    Python would use the computer's code page, which lacks most of the world's letters.
    """
    if system.WINDOWS and not os.environ.get("PYTHONIOENCODING"):
        for stream in (sys.__stdout__, sys.__stderr__):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def clear(out: Console) -> None:
    """Empty the screen. On the older Windows console, rich would only move the cursor."""
    if sys.platform == "win32" and out.legacy_windows and out.is_terminal:
        from . import windows_console

        windows_console.clear(out.file.fileno())
    else:
        out.clear()


class _Stream:
    """A standard stream that escapes what its encoding lacks, and ignores a closed pipe."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self.encoding = getattr(stream, "encoding", None) or "utf-8"

    def write(self, words: str) -> None:
        if self._stream is None:
            return
        try:
            self._stream.write(
                words.encode(self.encoding, "backslashreplace").decode(self.encoding)
            )
            self._stream.flush()
        except OSError as error:
            # Python flushes again as it exits, so what is left needs somewhere to go.
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            left = isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL  # on Windows
            if not left and self._stream is not sys.stderr:
                raise RuleoutError(f"The output cannot be written: {error.strerror}.") from None

    def flush(self) -> None:
        """Nothing is left to do, since `write` flushes each time."""

    def isatty(self) -> bool:
        return is_terminal(self._stream)

    def fileno(self) -> int:
        return self._stream.fileno() if self._stream else -1


def console(*, stderr: bool = False) -> Console:
    """A console that reads no markup. Give it users' text through `text` or `table`."""
    stream = cast(TextIO, _Stream(sys.stderr if stderr else sys.stdout))
    return Console(file=stream, markup=False, emoji=False, highlight=False)


def say(words: str = "", style: str = "") -> None:
    """Print a paragraph on standard output. Only a terminal gets it wrapped."""
    out = console()
    out.print(text(words, style), soft_wrap=not out.is_terminal)


def complain(words: str) -> None:
    """Print on standard error, with no line breaks but those in the text."""
    _Stream(sys.stderr).write(harmless(words) + "\n")


def print_json(value: Any) -> None:
    """Print one JSON value. It is ASCII, so any stream carries it unchanged."""
    _Stream(sys.stdout).write(json.dumps(value, indent=2) + "\n")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    """A plain table of users' text. A heading that starts with '>' aligns its column right."""
    grid = Table(box=None, pad_edge=False, header_style="bold")
    for heading in headings:
        right = heading.startswith(">")
        name = text(heading.removeprefix(">"))
        grid.add_column(name, justify="right" if right else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(text(one_line(cell)) for cell in row))
    return grid


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], most: int | None = None
) -> None:
    """Print a `table` of at most `most` rows, and say how many more there are."""
    listed = list(rows)
    console().print(table(headings, listed[:most]))
    if most is not None and len(listed) > most:
        say(f"... and {len(listed) - most:,} more. --all shows them.")
