"""What authors and approvers are told about drafts. The rules themselves are in `release`."""

from typing import TYPE_CHECKING

from ...kb.validation.finding import Finding
from ...kb.validation.safety import safety_warnings
from . import release
from .catalog import Catalog
from .version_ref import VersionRef

if TYPE_CHECKING:
    from ...db.repositories.approvals import Approvals


def approve(catalog: Catalog, draft: VersionRef, reason: str) -> list[Finding]:
    """Approve a draft.

    Returns the safety warnings from comparing it with the version it replaces.
    """
    replaced = VersionRef(draft.name, release.approvals_of(catalog.workspace, draft.name).current)
    release.approve(catalog.workspace, draft, reason)
    return safety_warnings(catalog.stored(draft).kb, catalog.stored(replaced).kb)


def standing(approvals: "Approvals", number: int) -> str:
    """Return "approved by NAME", "draft" or "in use" for a version, or "" if none applies."""
    if approval := approvals.approved.get(number):
        return f"approved by {approval.user}"
    return "draft" if approvals.is_draft(number) else "in use" * (number == approvals.current)


def draft_notice(catalog: Catalog, ref: VersionRef) -> str:
    """Return a sentence saying that this version is a draft, or "" if it is not one."""
    approvals = release.approvals_of(catalog.workspace, ref.name)
    if ref.number is None or not approvals.is_draft(ref.number):
        return ""
    return (
        f"It is a draft: sessions use version {approvals.current} until someone else approves "
        f"{ref}."
    )


def drafts_beside(catalog: Catalog, ref: VersionRef) -> str:
    """Return a notice if this version or a later one is a draft, and otherwise ""."""
    if notice := draft_notice(catalog, ref):
        return notice
    last = catalog.latest(ref.name)
    if last and draft_notice(catalog, later := VersionRef(ref.name, last.number)):
        return f"There is a later draft, {later}, which waits for approval."
    return ""
