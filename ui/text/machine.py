"""The state of the machine in plain words, for all screens. The caller escapes the text."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ...engine.left_steps import LeftStep, remarks
from ...kb.messages import Message, say, sentences
from ...service.sessions.work import fix_steps
from .event import when

if TYPE_CHECKING:
    from ...engine.session import Session


def machine_lines(session: "Session") -> list[tuple[str, str]]:
    """List the steps in force, in doubt and left by other jobs, as (heading, titles) pairs."""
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
    return f"{listed}. {more}" if (more := sentences(remarks(steps))) else listed


def put_back_advice(session: "Session") -> str:
    """Return the advice to show above the list of steps to put back after an ending."""
    if event := session.left_locked_out:
        left = Message("screen.locked_out", user=event.user, time=when(event.at))
        return sentences([left, event.text and Message("history.reason", text=event.text)])
    return say("screen.fix_first" if session.status == "found" else "screen.not_known_to_work")


def fix_lines(session: "Session", leaf: str) -> list[tuple[str, str]]:
    """List what to do before a cause's fix, the fix, and what follows, as (heading, text)."""
    tree, steps = session.kb.tree, fix_steps(session, leaf)
    new = (id for id in reversed(steps) if id in tree.revert_of and id not in session.in_force)
    reverts = _titles(session, (tree.revert_of[id] for id in new))
    lines = [
        ("Before the fix", _titles(session, steps)),
        ("Fix", tree.causes[leaf].fix.strip()),
        ("After the fix", reverts and say("screen.after_fix", steps=reverts)),
    ]
    return [line for line in lines if line[1]]


def _titles(session: "Session", ids: Iterable[str]) -> str:
    return "; ".join(session.kb.tree.nodes[id].label for id in ids)
