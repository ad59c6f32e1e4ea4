"""Sessions and machines as lists show them: with titles, and marked where a step is in force."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from ...db.records import SessionSummary
from ...engine.left_steps import LeftStep, machine_of
from ..access.workspace import Workspace

MOST_SEARCHED = 2_000


class Listed(NamedTuple):
    """A session as a list shows it.

    It comes with the titles of its knowledge base and causes, and the steps in force on its
    machine.
    """

    summary: SessionSummary
    title: str
    causes: list[str]
    left_in_force: list[LeftStep]


def latest(workspace: Workspace, **filters: Any) -> list[Listed]:
    """List sessions, newest first. The `filters` are the arguments of `Store.sessions`."""
    return _listed(workspace, workspace.store("see_sessions").sessions(**filters))


class Matches(NamedTuple):
    """The sessions found, whether there are `more`, and whether older ones were not searched."""

    sessions: list[Listed]
    more: bool
    older_left_out: bool


def matching(workspace: Workspace, status: str | None, text: str, most: int) -> Matches:
    """Find up to `most` sessions that match every word of `text`.

    A word may match the id, the knowledge base, the subject or the user. Only the latest
    MOST_SEARCHED sessions are searched for words. If `text` is a whole subject, older sessions on
    that subject are found too.
    """
    store, words = workspace.store("see_sessions"), text.casefold().split()
    found = store.sessions(status=status, subject=text.strip() or None, limit=most + 1)
    recent = store.sessions(status=status, limit=MOST_SEARCHED) if words else []
    texts = ((s, f"{s.id} {s.kb} {s.subject} {s.user}".casefold()) for s in recent)
    found += [s for s, about in texts if all(word in about for word in words)]
    found = list({s.id: s for s in found}.values())
    return Matches(
        _listed(workspace, found[:most]), len(found) > most, len(recent) == MOST_SEARCHED
    )


def open_on(workspace: Workspace, subject: str) -> list[Listed]:
    """List the sessions that are open on a machine, newest first."""
    store = workspace.store("see_sessions")
    return _listed(workspace, [store.summary(id) for id in store.machines.open_jobs(subject)])


def left_on(workspace: Workspace, subject: str) -> list[LeftStep]:
    """List the steps, such as a lock-out, that jobs have left in force on a machine."""
    return workspace.store("see_sessions").left_in_force(subject)


def machines_left(workspace: Workspace, most: int) -> tuple[list[Listed], int]:
    """List the last job on each machine that has a step in force, newest first.

    Returns up to `most` jobs, and the number of machines that were left out.
    """
    store = workspace.store("see_sessions")
    ids = sorted(steps[-1].session or 0 for steps in store.machines.left_in_force().values())
    shown = ids[::-1][:most]
    return _listed(workspace, [store.summary(id) for id in shown]), len(ids) - len(shown)


def _listed(workspace: Workspace, summaries: Sequence[SessionSummary]) -> list[Listed]:
    store = workspace.store("see_sessions")
    left = store.machines.left_in_force(summary.subject for summary in summaries)
    version, load = cache(store.version), cache(store.load)
    return [
        Listed(
            s,
            version(s.kb, s.version).title or s.kb,
            [load(s.kb, s.version).tree.distinct_label(id) for id in s.found],
            left.get(machine_of(s.subject), []),
        )
        for s in summaries
    ]
