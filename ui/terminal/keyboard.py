"""A technician at a terminal: single keys, a line of text, and lists that filter as one types."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from rich.console import Console
from rich.text import Text

from ...kb import system
from ...kb.errors import RuleoutError
from ...kb.messages import Message, MessageError, say
from ...service.sessions.acts import position_of
from ...service.sessions.answers import is_searched
from ..actions import READING, RESULT_MARK, Action, Choices, View, offered
from ..text.case import opening
from ..text.step import answer_labels
from .console import clear, one_line, text
from .dialogue import draw
from .keys import BACKSPACE, DOWN, ENTER, ESCAPE, PASTED, UP, Keys, terminal_keys
from .screens import legend, rule

# Asked to, a POSIX terminal marks what is pasted, so that its letters are not taken for keys.
_MARK_PASTES, _UNMARK_PASTES = "\x1b[?2004h", "\x1b[?2004l"
_NUMBER = re.compile(r"[-.,]|[-+.,]*[0-9][0-9.,]*( ?\S+)?")
"""What starts a reading: its first key, or all of it with its unit."""
_HABIT = 0.4
"""Seconds within which a key is taken as the rest of an answer typed out of habit: 'yes', Enter."""


class Keyboard:
    """Reads keys and redraws the screen."""

    def __init__(self, out: Console, keys: Keys) -> None:
        self._out, self._keys = out, keys
        self._habit, self._habit_ends = "", 0.0
        self._left_list_at: int | None = None  # the session's position at the last Esc from a list

    def ask(self, view: View) -> tuple[Action, str] | None:
        """Show the screen and wait for a key that means something on it."""
        actions = {action.key: action for action in offered(view) if action.key}
        position = position_of(view.session)
        searched = view.step and is_searched(view.step) and not view.undoing
        if view.step and searched and position != self._left_list_at:
            # Its list opens by itself, since the first letter of a code may be a key.
            listed = answer_labels(view.session.kb, view.step).items()
            lines, notes = opening(view.session)
            above = [one_line(line, 2 * self._out.width) for line in (*lines[-1:], *notes)]
            prompt = "\n".join([*above, view.step.question])
            picked = self.choose(prompt, [("", "Don't know"), *listed])
            if picked is not None:
                return (actions["l"], picked) if picked else (actions["s"], "")
            self._left_list_at = position
        keys = [
            ("Enter" if key == "d" else key, action.label)
            for key, action in actions.items()
            if action.label
        ]
        if numbered := [k for k, a in actions.items() if k.isdigit() and a.verb == "answer"]:
            keys.insert(0, ("-".join(dict.fromkeys([min(numbered), max(numbered)])), "answer"))
        self._show(draw(self._out, view, [rule(self._out), *legend(self._out, keys)]))
        if "d" in actions:
            actions |= {ENTER: actions["d"], "y": actions["d"]}
        if view.undoing:
            actions[ESCAPE] = actions["i"]
        while (key := self._fresh_key()) not in actions:
            # In a stage the digits pick tests, so the rest of a number must not become a reading.
            start = key.removeprefix(PASTED)
            if READING.key in actions and "1" not in actions and _NUMBER.fullmatch(start):
                typed = self._line(view, READING, start)
                return None if typed is None else (READING, typed)
            if key.startswith(PASTED):
                self._keys.drop_enter()
                raise MessageError(Message("keys.pasted"))
            if key == "n" and "d" in actions:
                raise MessageError(Message("keys.done_or_skip"))
        action = actions[key]
        if action.verb == "answer" and key != ENTER and not action.prompt:
            self._habit, self._habit_ends = key, time.monotonic() + _HABIT
        if action.choices:
            words = self.choose(action.prompt, action.choices(view))
            if words and words.endswith(RESULT_MARK):
                typed = self._line(view, READING)
                words = typed and words + "".join(typed.split())
            if words is not None and action.reason_prompt:
                asking = replace(action, prompt=action.reason_prompt, optional=True)
                if (reason := self._line(view, asking)) is None:
                    return None
                view.reason = reason
        else:
            words = self._line(view, action) if action.prompt else ""
        return None if words is None else (action, words)

    def refused(self, view: View, error: RuleoutError) -> None:
        """Put the reason on the next screen."""
        view.remark = str(error)

    def choose(self, prompt: str, choices: Choices) -> str | None:
        """Pick from a list of any length, by typing part of a name or with the arrow keys."""
        searched = [(f"{id} {words}".casefold(), id, words) for id, words in choices]
        typed, at = "", 0
        while True:
            parts = typed.casefold().split()
            fits = [(id, w) for both, id, w in searched if all(part in both for part in parts)]
            if whole := typed.strip().casefold():
                fits.sort(
                    key=lambda c: (c[0] != typed, whole not in map(str.casefold, c), not c[0])
                )
            at = max(0, min(at, len(fits) - 1))
            self._show(self._list(prompt, fits, at, typed), typing=True)
            key, habit, self._habit = self._keys.next(), self._habit, ""
            if key == ENTER and habit and time.monotonic() <= self._habit_ends:
                continue
            if key == ESCAPE:
                return None
            if key == ENTER and fits:
                return fits[at][0]
            at = at + {UP: -1, DOWN: 1}[key] if key in (UP, DOWN) else 0
            typed = _edited(typed, key)

    def _list(self, prompt: str, fits: Choices, at: int, typed: str) -> Callable[[], Text]:
        def page() -> Text:
            out = self._out
            lines = [*text(prompt, "bold").wrap(out, out.width), rule(out)]
            room = max(1, out.height - 5 - len(lines))
            first = at - at % room
            for index, (_, words) in enumerate(fits[first : first + room], first):
                mark, style = ("> ", "reverse") if index == at else ("  ", "")
                lines.append(text(mark + one_line(words, out.width - 2), style))
            if not fits or len(fits) > room:
                found = say("screen.matches", count=len(fits)) if fits else "Nothing matches."
                lines.append(Text(f"  {found}", "dim"))
            keys = legend(out, [("Up/Down", "move"), ("Enter", "choose"), ("Esc", "back")])
            return Text("\n").join([*lines, rule(out), *keys, text(f"Type to filter: {typed}")])

        return page

    def _line(self, view: View, action: Action, typed: str = "") -> str | None:
        out = self._out
        enter = f"{action.label}, with or without a reason" if action.optional else "save"
        footer = [rule(out), *legend(out, [("Enter", enter), ("Esc", "back")])]

        def page() -> Text:
            return draw(out, view, footer) + text(f"\n{action.prompt} {typed}")

        while True:
            self._show(page, typing=True)
            key = self._keys.next()
            if key == ESCAPE:
                return None
            if key == ENTER:
                return typed if typed.strip() or action.optional else None
            typed = _edited(typed, key)

    def _fresh_key(self) -> str:
        """Return the next key, ignoring the "es" or Enter that a user types after "y" by habit."""
        while True:
            key = self._keys.next()
            key = key if key.startswith(PASTED) else key.lower()
            habit, self._habit = self._habit, ""
            if not habit or time.monotonic() > self._habit_ends:
                return key
            if habit + key in ("ye", "yes"):
                self._habit, self._habit_ends = habit + key, time.monotonic() + _HABIT
            elif key != ENTER:
                return key

    def _show(self, page: Text | Callable[[], Text], *, typing: bool = False) -> None:
        if typing and self._keys.pending:  # keys that came together are drawn once
            return
        drawn = page() if callable(page) else page
        with self._out:  # one write, so that nothing flickers
            clear(self._out)
            self._out.print(drawn, end="" if typing else "\n", soft_wrap=True)


@contextmanager
def at_terminal(out: Console) -> Iterator[Keyboard]:
    """The keyboard of standard input. The terminal is left as it was found."""
    marks = out.is_terminal and not (out.is_dumb_terminal or system.WINDOWS)
    with terminal_keys() as keys:
        try:
            out.file.write(_MARK_PASTES if marks else "")
            # Ctrl-C in the middle of drawing can leave a console holding back all later output.
            yield Keyboard(Console(file=out.file, markup=False, emoji=False, highlight=False), keys)
        finally:
            out.file.write(_UNMARK_PASTES if marks else "")


def _edited(typed: str, key: str) -> str:
    if key == BACKSPACE:
        return typed[:-1]
    if key.startswith(PASTED):
        return typed + key.removeprefix(PASTED)
    return typed + key if len(key) == 1 else typed
