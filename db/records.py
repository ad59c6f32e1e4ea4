"""What the store tells about the things that it holds."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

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
    """Where a stored session stands. `user` is the one who started it."""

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
