"""The record of a session: a list of events that only ever grows."""

import getpass
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal, get_args

Status = Literal[
    "open", "found", "not_found", "inconclusive", "abandoned", "repaired", "escalated", "unresolved"
]
Kind = Literal[
    "started",
    "proposed",
    "answered",
    "skipped",
    "undone",
    "corrected",
    "repeated",
    "kept_looking",
    "noted",
    "flagged",
    "written_in",
    "concluded",
    "abandoned",
    "told",
    "fired",
    "blocked",
    "warned",
    "stopped",
    "machine_changed",
    "acknowledged",
    "left_in_force",
]

KINDS: tuple[Kind, ...] = get_args(Kind)
"""A later release may have stored others. Those are shown as unknown, and change nothing."""

OUTCOMES: tuple[Kind, ...] = ("proposed", "concluded", "abandoned")
"""The latest event of these kinds says where a session stands."""

REMARKS: tuple[Kind, ...] = ("noted", "flagged", "fired", "warned", "stopped")
"""Events that neither depend on where a session stands nor change that."""


@dataclass(frozen=True, kw_only=True)
class Event:
    """One thing that happened in a session. docs/reference/json.md lists the fields of each kind.

    `number` counts from 1 within the session, `at` is in UTC, `text` is the reason, the note
    or the explanation, and `details` holds JSON values.
    """

    number: int
    kind: Kind
    user: str
    at: datetime = field(default_factory=lambda: datetime.now(UTC))
    test: str | None = None
    result: str | None = None
    text: str = ""
    details: Mapping[str, Any] = field(default_factory=dict)


def leaves_ending(event: Event) -> bool:
    """Whether an event records or undoes work on the machine after the diagnosis has ended.

    Such an event does not change the ending.
    """
    return "put_back" in event.details or "for_fix" in event.details


Journal = Callable[[Sequence[Event]], None]
"""Makes events durable, all or none, before a session acts on them. It raises ConflictError if
the first one's number is taken."""


def status_of(kind: str, result: str | None) -> Status:
    """Return a session's status, given the kind and result of its latest event in OUTCOMES."""
    statuses: dict[str | None, Status] = {status: status for status in get_args(Status)}
    if kind == "concluded":
        return statuses.get(result, "inconclusive")
    return "abandoned" if kind == "abandoned" else "open"


def current_user(given: str | None = None) -> str:
    """Who is acting: the name given, else RULEOUT_USER, else the login."""
    if name := (given or "").strip() or os.environ.get("RULEOUT_USER", "").strip():
        return name
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user id may have no name
        return "unknown"
