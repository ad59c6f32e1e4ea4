"""The values that the store returns: versions, session summaries and rows of the trail."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from ..engine.events import Status


@dataclass(frozen=True)
class Version:
    """One stored state of a knowledge base, and who stored it, when (UTC) and why.

    `number` counts from 1 for each name, and `causes` counts the leaves. `new` is true only in
    the result of the `save` that made the version.
    """

    name: str
    number: int
    title: str
    digest: str
    user: str
    at: datetime
    reason: str
    causes: int
    new: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class SessionSummary:
    """The status of a stored session. `user` is the person who started it."""

    id: int
    kb: str
    version: int
    subject: str
    user: str
    started_at: datetime
    updated_at: datetime
    status: Status
    found: list[str]


class Head(NamedTuple):
    """The trail's last row. Its hash depends on every row before it."""

    position: int
    hash: str


@dataclass(frozen=True)
class Entry:
    """A row of the trail, with the knowledge base and the subject that it is about.

    `at` is ISO 8601 text in UTC, as it was hashed. `number` counts within the session.
    """

    position: int
    at: str
    user: str
    kind: str
    kb: str | None
    version: int | None
    session: int | None
    subject: str | None
    number: int | None
    test: str | None
    result: str | None
    text: str
    details: Any
    hash: str


@dataclass(frozen=True)
class Verdict:
    """The result of verifying the trail. `rows` and `head` describe the part that is intact.

    `problem` describes the first bad row, and `position` is that row's position if known. `after`
    counts the rows after the head that was given. `unprotected` lists the tables whose triggers are
    missing, which alone does not fail the check.
    """

    ok: bool
    head: str
    rows: int
    problem: str | None = None
    position: int | None = None
    after: int | None = None
    unprotected: tuple[str, ...] = ()
