"""Drafts: turning approval on and off, approving, and saying where a version stands."""

import re
from typing import TYPE_CHECKING

from ...kb.errors import RuleoutError, quoted
from ...kb.validation.finding import Finding
from ...kb.validation.safety import safety_warnings
from .catalog import Catalog
from .revisions import stored_name

if TYPE_CHECKING:
    from ...db.repositories.approvals import Approvals


def switch(catalog: Catalog, name: str, on: bool, reason: str = "") -> tuple[str, int]:
    """Turn approval on or off. Returns the stored name, and the version that it now means."""
    catalog.store.require_approval(name := stored_name(catalog, name), on, reason)
    return name, catalog.store.version(name).number


def approve(catalog: Catalog, draft: str, reason: str) -> tuple[str, int, list[Finding]]:
    """Approve `NAME@N`. The number is needed, so that nobody approves what they have not seen.

    Returns the name, the number, and the safety warnings against the version that was in use.
    """
    if not (match := re.fullmatch(r"(.+)@([0-9]{1,9})", draft)):
        raise RuleoutError(f"Name the draft with its number, as in NAME@3, not {quoted(draft)}.")
    store, name, number = catalog.store, match[1], int(match[2])
    in_use = store.approvals(name).current
    store.approve(name, number, reason)
    return name, number, safety_warnings(store.load(name, number), store.load(name, in_use))


def standing(approvals: "Approvals", number: int) -> str:
    """Where a version stands, as a word or two, or "" where approval plays no part."""
    if approval := approvals.approved.get(number):
        return f"approved by {approval.user}"
    return "draft" if approvals.is_draft(number) else "in use" * (number == approvals.current)


def draft_notice(catalog: Catalog, name: str, number: int) -> str:
    """What the author of a new version must know, or "" if it is in use at once."""
    if not (approvals := catalog.store.approvals(name)).is_draft(number):
        return ""
    return (
        f"It is a draft: sessions use version {approvals.current} until someone else approves "
        f"{name}@{number}."
    )


def drafts_beside(catalog: Catalog, name: str, number: int) -> str:
    """What the reader of a version must know: that it is a draft, or that a later one is."""
    if notice := draft_notice(catalog, name, number):
        return notice
    last = catalog.latest(name)
    if last and catalog.store.approvals(name).is_draft(last.number):
        return f"There is a later draft, {name}@{last.number}, which waits for approval."
    return ""
