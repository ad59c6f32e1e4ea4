"""A technician at a terminal, played from a string of keys."""

import io

import pytest
from rich.console import Console

from ruleout.service.access.workspace import Workspace
from ruleout.ui.actions import View
from ruleout.ui.terminal.dialogue import converse
from ruleout.ui.terminal.keyboard import Keyboard
from ruleout.ui.terminal.keys import Keys, parse


def keyboard(typed):
    """A keyboard that types this text on a screen of 80 by 24, and the screen's output.

    A string arrives all at once, and a list piece by piece. An empty piece is a pause.
    """
    pieces, shown = iter([typed] if isinstance(typed, str) else typed), io.StringIO()
    keys = Keys(parse(lambda seconds: next(pieces, None)))
    out = Console(file=shown, width=80, height=24, force_terminal=True, color_system=None)
    return Keyboard(out, keys), shown


def press(session, typed, store=None):
    technician, shown = keyboard(typed)
    with pytest.raises(EOFError):
        converse(View(session), technician, store and Workspace(store))
    return shown.getvalue().split("\x1b[2J\x1b[H")[1:]
