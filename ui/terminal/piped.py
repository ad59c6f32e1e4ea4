"""Answers from a pipe, one a line. The first line that cannot be carried out stops the run."""

import codecs
import io
import sys
from collections.abc import Iterator
from contextlib import suppress

from rich.console import Console

from ...kb.errors import RuleoutError
from ...kb.messages import Message, MessageError, say, suggested
from ...service.sessions.answers import ANSWER_WORDS, is_reading, named_answer
from ..actions import ACTIONS, NOT_DONE, OPEN, READING, Action, Choices, View, answer, offered
from .console import one_line, text
from .dialogue import draw

_LONGEST = 1_000_000
_NOT_KNOWN = ("don't know", "don\u2019t know", "dont know", "unknown", "?")
_BY_NAME = {name: action for action in ACTIONS for name in (action.key, action.word) if name}
_BY_NAME |= {word: answer(word) for word in ANSWER_WORDS}
_UNDO_REPLIES = dict.fromkeys(("yes", "y", "not done"), NOT_DONE)
_UNDO_REPLIES |= dict.fromkeys(("no", "n", "done", "d"), "was-done")
_BY_NAME["repair"] = _BY_NAME["test"]


def input_lines() -> Iterator[str]:
    """The lines of standard input as they arrive: UTF-8, Windows-1252 or UTF-16 with a mark."""
    raw = getattr(sys.stdin, "buffer", None)
    if raw is None:
        yield from sys.stdin or ()
        return
    start = raw.peek(2)[:2] if hasattr(raw, "peek") else b""
    wide = start in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    stream = io.TextIOWrapper(raw, "utf-16" if wide else "latin-1", "replace")
    try:
        while line := stream.readline(_LONGEST):
            if len(line) == _LONGEST:
                raise MessageError(Message("pipe.too_long", most=_LONGEST))
            yield line if wide else _decoded(line.encode("latin-1"))
    finally:
        with suppress(ValueError):
            stream.detach()


def _decoded(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


class Piped:
    """A technician's input from a pipe.

    Prints each screen below the last, and reads one line for it.
    """

    def __init__(self, out: Console) -> None:
        self._out, self._number = out, 0
        self._lines = enumerate(input_lines(), 1)

    def ask(self, view: View) -> tuple[Action, str] | None:
        """Show the screen and read the next line that is not blank."""
        actions = offered(view)
        words = [a.word + _argument(a) for a in actions if a.word]
        self._out.print(draw(self._out, view, [text(", ".join(words), "dim")]), soft_wrap=True)
        line = self._read()
        first, *rest = line.split(maxsplit=1)
        if view.undoing and line.casefold() in _UNDO_REPLIES:
            return _BY_NAME[_UNDO_REPLIES[line.casefold()]], ""
        if first.casefold() == "undo" and rest and view.phase in _BY_NAME["undo"].phases:
            return _BY_NAME["undo"], rest[0]
        # A test's own answers come first, so that one called 'skip' or '1' can be given.
        if (
            view.phase == "test"
            and view.step
            and (id := named_answer(view.session.kb, view.step, line))
        ):
            return answer(id), ""
        if view.step and view.step.kind == "symptom" and line.casefold() in _NOT_KNOWN:
            return _BY_NAME["skip"], ""
        if is_reading(line) and READING in actions:
            if any(action.key == line for action in actions):
                raise MessageError(Message("pipe.number_in_stage", number=line))
            return READING, line
        action = _BY_NAME.get(first.casefold())
        if first.isdigit() and view.step and view.step.answer_titles:
            action = None  # no answer has this number, and it must not pick a test of the stage
        if action is None or (rest and not action.prompt):
            raise MessageError(
                Message("pipe.not_an_answer", line=line),
                *suggested(first, (name for name in _BY_NAME if name[1:])),
                Message("pipe.choices", words=words),
            )
        if action.verb == "answer" and view.phase not in (*OPEN, "undoing"):
            # Spare answers after the ending do no harm, as in `yes n | ruleout diagnose`.
            self._out.print(say("pipe.ended", number=self._number))
            raise EOFError
        if action.prompt and not action.optional and not rest:
            raise MessageError(Message("pipe.one_line", usage=action.word + _argument(action)))
        if action.word != "why" and view.phase not in action.phases:
            raise MessageError(Message("pipe.not_now", word=first, words=words))
        return action, "".join(rest)

    def choose(self, prompt: str, choices: Choices) -> str | None:
        """List the choices, and read the id of one."""
        for line in (prompt, *(f"  {words}" for _, words in choices)):
            self._out.print(text(one_line(line)), soft_wrap=True)
        try:
            return self._read()
        except EOFError:
            raise MessageError(Message("pipe.no_knowledge")) from None

    def refused(self, view: View, error: RuleoutError) -> None:
        """Raise the error, because the following input lines were written for other questions."""
        if not self._number:
            raise RuleoutError(str(error))
        raise MessageError(Message("pipe.at_line", number=self._number, error=str(error)))

    def _read(self) -> str:
        for number, line in self._lines:
            self._number = number
            if line := line.lstrip("\ufeff").strip():
                self._out.print(text(f"> {one_line(line, 200)}\n"), soft_wrap=True)
                return line
        raise EOFError


def _argument(action: Action) -> str:
    if action.choices:
        return " ID"
    return " [REASON]" if action.optional else " TEXT" if action.prompt else ""
