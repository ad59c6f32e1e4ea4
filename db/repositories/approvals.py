"""Drafts and their approval. The state is read from the audit trail and is stored nowhere else."""

from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select

from ...kb.errors import quoted
from ...kb.messages import Message
from ...kb.text import storable
from .. import chain
from ..accounts.names import likeness
from ..errors import NotApproved
from ..tables import trail, versions
from . import versions as history

ON, OFF, APPROVED = "approval_on", "approval_off", "approved"

_ROWS = (
    select(trail.c.kind, versions.c.number, *trail.c["actor", "at", "text"])
    .join_from(versions, trail)
    .where(versions.c.name == bindparam("name"), trail.c.kind.in_((ON, OFF, APPROVED)))
    .order_by(trail.c.position)
)


class Approval(NamedTuple):
    """Who approved a version, when (UTC) and why."""

    user: str
    at: datetime
    reason: str


class Approvals(NamedTuple):
    """The approval state of one knowledge base.

    While approval is `required`, each version after `since` is a draft until it is `approved`.
    """

    required: bool
    since: int
    approved: dict[int, Approval]

    @property
    def current(self) -> int | None:
        """The number of the version in use, or None if that is simply the latest."""
        return max([self.since, *self.approved]) if self.required else None

    def is_draft(self, number: int) -> bool:
        """Whether this version still needs approval, so that no session may start on it."""
        return self.required and number > self.since and number not in self.approved


def of_name(connection: Connection, name: str) -> Approvals:
    """Read the approval state of a knowledge base. An unknown name needs no approval."""
    required, since, approved = False, 0, {}
    for row in connection.execute(_ROWS, {"name": name}) if storable(name) else ():
        if row.kind == APPROVED:
            approved[row.number] = Approval(row.actor, datetime.fromisoformat(row.at), row.text)
        else:
            required, since = row.kind == ON, row.number
    return Approvals(required, since, approved)


def require(connection: Connection, name: str, on: bool, user: str, reason: str) -> None:
    """Turn approval on or off. In both cases, the latest version is then the one in use."""
    id, last = history.find(connection, name, None)
    if of_name(connection, name).required != on:
        _record(connection, ON if on else OFF, id, name, last.number, user, reason)


def approve(connection: Connection, name: str, number: int, user: str, reason: str) -> None:
    """Approve a draft, which makes it the version in use. Raises NotApproved if that is refused."""
    id, version = history.find(connection, name, number)
    state, called = of_name(connection, name), f"{name}@{number}"
    if not state.required:
        raise NotApproved(f"{quoted(name)} needs no approval. See: ruleout kb approval --help")
    if not state.is_draft(number):
        raise NotApproved(f"{called} is not a draft, so there is nothing to approve.")
    if number < (state.current or 0):
        raise NotApproved(
            f"{called} is older than version {state.current}, which is in use. To use the older "
            "content, restore it as a new version and approve that."
        )
    if likeness(user) == likeness(version.user):
        raise NotApproved(
            f"{called} was written by {quoted(version.user)}, so someone else must approve it."
        )
    if not reason:
        raise NotApproved("An approval needs a reason. Say what you have checked.")
    _record(connection, APPROVED, id, name, number, user, reason)


def version_to_start(connection: Connection, name: str, digest: str) -> int | None:
    """Return the id of the stored version on which a session with this digest may start.

    This is the newest such version that is not a draft. If there is none, the result is None and
    the caller stores one. If approval is required, NotApproved is raised instead.
    """
    state = of_name(connection, name)
    if not state.required:
        return history.with_digest(connection, digest)
    same = select(versions.c.id, versions.c.number).where(versions.c.digest == digest)
    if ids := [row.id for row in connection.execute(same) if not state.is_draft(row.number)]:
        return int(max(ids))
    raise NotApproved(Message("session.not_approved", name=name, version=state.current))


def _record(
    connection: Connection, kind: str, id: int, name: str, number: int, user: str, reason: str
) -> None:
    details = {"kb": name, "version": number}
    chain.append(
        connection, [chain.entry(kind, user, datetime.now(UTC), details, reason, version_id=id)]
    )
