"""`ruleout diagnose`: the guided session."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Annotated

import typer
from rich.console import Console

from ....kb.shell import typed
from ....service.sessions import jobs
from ....service.sessions.listing import left_on, open_on
from ....service.sessions.work import put_back
from ....solver.plan import PlanOptions
from ...actions import Choices, View
from ...serializers import session_json
from ...terminal.console import console, is_terminal, print_json, text
from ...terminal.dialogue import Technician, converse
from ...terminal.keyboard import at_terminal
from ...terminal.piped import Piped
from ...text.event import labels, when
from ...text.machine import left_words
from ..options import MOST_ID, AtHand, Common, OptionalKb, Planning, Readings, Subject, TimeLimit
from ..packs import FactOptions
from ..tables import without_password
from .session import begin


def diagnose(
    common: Common,
    options: Planning,
    known: AtHand,
    kb: OptionalKb = None,
    resume: Annotated[
        int | None, typer.Option(metavar="ID", min=0, max=MOST_ID, help="Go on with this session.")
    ] = None,
    subject: Subject = "",
    time_limit: TimeLimit = None,
    readings: Readings = None,
) -> None:
    """Find a fault, one question at a time.

    On a terminal, answer with single keys. From a pipe, give one answer a line.
    """
    out, known = console(stderr=common.json), known._replace(readings=readings)
    with _technician(out) as technician:
        if resume is None and subject.strip() and is_terminal(sys.stdin):
            if (picked := _take_over(common, technician, subject)) is None:
                return
            if picked:
                resume, kb, subject, options = int(picked), None, "", PlanOptions()
                known = FactOptions(readings=readings, text_model=known.text_model)
        if resume is None:
            if kb is None and (kb := _pick(common, technician, out)) is None:
                return
            view = View(begin(common, kb, subject, options, time_limit, known))
        else:
            session = jobs.load(common.workspace, resume)
            jobs.require_same(session, kb and common.catalog.find(kb).kb.name, subject, options)
            view = View(common.equip(session, known), history="handover")
        view.text_model = known.text_model
        try:
            with suppress(EOFError, KeyboardInterrupt):
                converse(view, technician, common.workspace)
        finally:
            out.print(text(_how_to_go_on(common, view)), soft_wrap=True)
    if common.json:
        common.workspace.refresh(view.session)  # Ctrl-C may have come just after a commit
        print_json(session_json(view.session))


@contextmanager
def _technician(out: Console) -> Iterator[Technician]:
    if is_terminal(sys.stdin):
        with at_terminal(out) as keyboard:
            yield keyboard
    else:
        yield Piped(out)


def _take_over(common: Common, technician: Technician, subject: str) -> str | None:
    """Offer the machine's open jobs. Returns a job's id, "" for a new job, or None to quit."""
    choices: Choices = [
        (str(s.id), f"Take over session {s.id}, by {s.user}, {when(s.updated_at)} UTC: {title}")
        for s, title, *_ in open_on(common.workspace, subject)
    ]
    if not choices:
        return ""
    with suppress(EOFError):
        prompt = f"A job on {subject.strip()} is still open."
        if left := left_on(common.workspace, subject):
            prompt += f" In force: {left_words(left)}"
        return technician.choose(prompt, [*choices, ("", "Start another job on this machine")])
    return None


def _pick(common: Common, technician: Technician, out: Console) -> str | None:
    choices: Choices = [
        (name, name + (title and f": {title}") + ("" if number else " (example)"))
        for name, title, number in common.catalog.offers()
    ]
    picked = None
    with suppress(EOFError):
        picked = technician.choose("What do you want to diagnose?", choices)
    out.print()
    return picked


def _how_to_go_on(common: Common, view: View) -> str:
    id = view.session.id
    db = f" --db {typed(without_password(common.db))}" if common.db else ""
    left = ""
    if view.session.status == "open":
        if reverts := put_back(view.session):
            titles = labels(view.session.kb, (step.id for step in reverts))
            left = f"\nStill to put back, in this order: {titles}."
            left += "".join(f"\n{step.caution}" for step in reverts if step.caution)
        for other in view.session.open_jobs if not view.session.history.begun else ():
            left += f"\nTo take over session {other} instead: ruleout diagnose --resume {other}{db}"
        rules = "".join(f" --rules {typed(path)}" for path in common.rules)
        return f"{left}\nSession {id} is saved. To go on: ruleout diagnose --resume {id}{db}{rules}"
    if view.session.in_force and not view.session.left_locked_out:
        return (
            f"\nSession {id} is saved. To record putting back: ruleout diagnose --resume {id}{db}"
        )
    return f"\nSession {id} is saved. To see it: ruleout session show {id}{db}"
