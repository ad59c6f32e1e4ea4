"""The loop of a guided diagnosis, the same for keys on a terminal and lines from a pipe."""

from collections.abc import Sequence
from typing import Protocol

from rich.console import Console
from rich.text import Text

from ...engine.errors import ConflictError
from ...kb.errors import RuleoutError
from ...service.access.workspace import Workspace
from ..actions import Action, Choices, View, undo_question
from ..text.case import opening
from ..text.event import handover, latest_acts
from .console import one_line
from .screens import screen

_HANDOVER_LINES = 5


class Technician(Protocol):
    """A source of actions: a keyboard or a pipe. It raises EOFError at the end of input."""

    def ask(self, view: View) -> tuple[Action, str] | None:
        """Show the screen, and return the chosen action with its text. Returns None to redraw."""

    def choose(self, prompt: str, choices: Choices) -> str | None:
        """Let the technician pick one of the choices.

        Returns its id, or None if none was picked.
        """

    def refused(self, view: View, error: RuleoutError) -> None:
        """Tell the technician that the last request was refused, or raise to end the dialogue."""


def draw(out: Console, view: View, footer: Sequence[Text] = ()) -> Text:
    """Draw the screen for a view, with its latest history and the `footer`."""
    session = view.session
    if view.history == "latest":
        # Before the first test, the lines on the case say what was last told.
        told = opening(session)[0] and session.events[-2].kind in ("told", "answered")
        latest = [] if told else latest_acts(session.kb, session.events, 1)
        recent = [one_line(line, out.width) for line in latest]
    else:
        brief = view.history == "handover" and out.is_terminal
        recent = handover(session.kb, session.events, _HANDOVER_LINES if brief else None)
    asking = undo_question(session) if view.undoing else ""
    return screen(
        out, session, view.step, recent=recent, remark=view.remark, footer=footer, undoing=asking
    )


def converse(view: View, technician: Technician, workspace: Workspace) -> None:
    """Carry out what the technician asks for, until they leave."""
    while not view.over:
        try:
            if request := technician.ask(view):
                _carry_out(view, *request)
        except ConflictError as conflict:
            workspace.refresh(view.session)
            view.chosen, view.undoing, view.explained = None, False, False
            technician.refused(view, conflict)
        except RuleoutError as error:
            view.explained = False
            technician.refused(view, error)


def _carry_out(view: View, action: Action, words: str) -> None:
    session, before = view.session, len(view.session.events)
    chosen, view.remark, view.history, view.undoing = view.chosen, "", "latest", False
    view.explained &= action.word == "why"
    try:
        action.run(view, words)
    finally:
        view.reason = ""
    if new := [e for e in session.events[before:] if e.kind not in ("noted", "flagged")]:
        # After what a confirming test needs first, that test comes without being asked for again.
        confirming = session.status != "open" and new[0].kind == "answered"
        view.chosen = session.confirmation if chosen and confirming and chosen.preparation else None
