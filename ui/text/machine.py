"""The state of the machine in plain words, for every medium. The text is raw."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ...engine.left_steps import LeftStep
from ...service.sessions.work import fix_steps
from .event import when

if TYPE_CHECKING:
    from ...engine.session import Session


def machine_lines(session: "Session") -> list[tuple[str, str]]:
    """Headings, each with the titles of its steps. A step in doubt is never called in force."""
    steps, in_doubt = session.in_force[::-1], session.in_doubt
    foreign = [step for step, seen in session.history.foreign_steps.items() if seen]
    lines = [
        ("In force", _titles(session, (id for id in steps if id not in in_doubt))),
        ("Not certain, check before you rely on it", _titles(session, in_doubt[::-1])),
        ("Left by another job", left_words(foreign)),
    ]
    return [line for line in lines if line[1]]


def left_words(steps: Sequence[LeftStep]) -> str:
    """Steps that jobs have left in force, each with who did it and when."""
    listed = "; ".join(f"{step.title} ({step.by})" for step in steps)
    remarks = dict.fromkeys(remark for step in steps for remark in step.remarks)
    return f"{listed}. {' '.join(remarks)}" if remarks else listed


def put_back_advice(session: "Session") -> str:
    """What to know before the list of reverts at an ending is followed."""
    if event := session.left_locked_out:
        reason = f" Reason: {event.text}" if event.text else ""
        return f"Left locked out by {event.user} on {when(event.at)} UTC.{reason}"
    if session.status == "found":
        return "Make the fix first. If you cannot make it now, leave the machine locked out."
    return "The machine is not known to work. If it is not safe to run, leave it locked out."


def fix_lines(session: "Session", leaf: str) -> list[tuple[str, str]]:
    """A cause's fix between the steps that it still needs and their reverts, with headings."""
    tree, steps = session.kb.tree, fix_steps(session, leaf)
    new = (id for id in reversed(steps) if id in tree.revert_of and id not in session.in_force)
    reverts = _titles(session, (tree.revert_of[id] for id in new))
    lines = [
        ("Before the fix", _titles(session, steps)),
        ("Fix", tree.causes[leaf].fix.strip()),
        ("After the fix", reverts and f"{reverts}. Take back only what you did yourself."),
    ]
    return [line for line in lines if line[1]]


def _titles(session: "Session", ids: Iterable[str]) -> str:
    return "; ".join(session.kb.tree.nodes[id].label for id in ids)
