"""Stored sessions: starting one, loading one, resuming one, and reading its whole record."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from ...db.errors import StoreError
from ...db.new_job import NewJob
from ...db.records import Head, Version
from ...engine.checks import checked_symptoms, checked_text
from ...kb.messages import Message, MessageError
from ...solver.plan import PlanOptions
from ..access.workspace import Workspace
from ..knowledge import release
from ..knowledge.catalog import NotFound
from .acts import Refused

if TYPE_CHECKING:
    from ...engine.packs.loading import Pack
    from ...engine.session import Session

_DIFFERS = {
    "kb": "resume.other_knowledge",
    "subject": "resume.other_subject",
    "strategy": "resume.other_strategy",
}


class MachineBusy(Refused):
    """A job on the machine is still open, and the user has not asked for a second one."""


def start(workspace: Workspace, job: NewJob, *, alone: bool = False) -> "Session":
    """Start a stored session, if the release policy allows it.

    With `alone`, raises MachineBusy if another job on the same machine is still open.
    """
    store = workspace.store("diagnose")
    if alone and store.machines.open_jobs(job.subject) and not store.receipt(job.key):
        raise MachineBusy(Message("session.machine_busy"))
    return release.start(workspace, replace(job, subject=checked_text(job.subject)))


def load(workspace: Workspace, id: int) -> "Session":
    """Load a stored session. Raises NotFound if there is none, and StoreError if it is unreadable.

    A server shares the session between actors, so the plans that it stores later are recorded
    under the server's name, and not under that of whoever looked first.
    """
    store = workspace.shared_store("see_sessions")
    try:
        session = store.resume(id)
    except StoreError:
        # Ids have no gaps. If this one is not above the newest, the database is at fault.
        if any(0 < id <= newest.id for newest in store.sessions(limit=1)):
            raise
        raise NotFound(Message("session.unknown", session=id)) from None
    session.user = workspace.actor.name
    return session


def version_number(workspace: Workspace, id: int) -> int:
    """Return the number of the version on which a session was started."""
    return workspace.store("see_sessions").summary(id).version


def resume(
    workspace: Workspace,
    session: "Session",
    facts: Mapping[str, str],
    packs: Sequence["Pack"],
    complaint: str | None = None,
    text_model: str | None = None,
) -> list[str]:
    """Give a stored session new facts or a complaint, and attach the rule packs.

    Returns the names of packs that took part earlier and are not among `packs`. They are not loaded
    automatically, since a name in the database must never cause a file to be run.
    """
    session.user = workspace.store("diagnose").user
    checked_symptoms(session.kb, facts)  # so that a bad fact leaves no complaint behind
    if complaint and complaint.strip():
        session.complain(complaint, text_model)
    if facts:
        session.tell(facts)
    session.add_packs(packs)
    took_part = {event.details["pack"] for event in session.events if event.kind == "fired"}
    return sorted(took_part - {pack.name for pack in packs})


def require_same(session: "Session", kb: str | None, subject: str, options: PlanOptions) -> None:
    """Raise RuleoutError if the options differ from those the session was started with."""
    if options.staged or options.budget is not None:
        raise MessageError(Message("resume.own_plan"))
    for what, given, own in (
        ("kb", kb, session.kb.name),
        ("subject", subject.strip(), session.subject),
        ("strategy", options.strategy, session.plan.strategy),
    ):
        if given and given != own:
            raise MessageError(
                Message(_DIFFERS[what], session=session.id, own=repr(own), given=repr(given))
            )


class SessionRecord(NamedTuple):
    """What a session's printed record shows. The trail's `head` covers exactly its events.

    `picture` returns the content of a stored image, and `user` is who asked for the record.
    """

    session: "Session"
    version: Version
    head: Head
    picture: Callable[[str], bytes | None]
    user: str


def record_of(workspace: Workspace, id: int) -> SessionRecord:
    """Read a session together with the head of the audit trail at the same moment."""
    store = workspace.store("see_sessions")
    session, head = store.resume(id), store.head()
    while store.refresh(session):
        head = store.head()
    version = store.version(session.kb.name, store.summary(id).version)
    return SessionRecord(session, version, head, store.picture, store.user)
