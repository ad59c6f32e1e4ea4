"""The release policy: which version of a knowledge base an actor may see, start and approve.

Every service asks here. The rules that depend on what is stored at the moment of writing (no job
starts on a draft, nobody approves their own draft) are enforced by the store, inside the
transaction and for the library too: see `db.repositories.approvals`.
"""

from typing import TYPE_CHECKING, NamedTuple

from ...db.accounts.names import likeness
from ...db.new_job import NewJob
from ...db.records import Version
from ..access.actor import Actor
from ..access.workspace import Workspace
from .version_ref import VersionRef

if TYPE_CHECKING:
    from ...db.repositories.approvals import Approvals
    from ...engine.session import Session


class Release(NamedTuple):
    """The approval state of one stored name."""

    latest: Version
    approvals: "Approvals"

    @property
    def in_use(self) -> int:
        """The number of the version that new jobs start on: the latest that is not a draft."""
        return self.approvals.current or self.latest.number


def releases(workspace: Workspace) -> dict[str, Release]:
    """Return the approval state of every stored name, in alphabetical order."""
    store = workspace.store("see_sessions")
    return {v.name: Release(v, store.approvals(v.name)) for v in store.knowledge_bases()}


def approvals_of(workspace: Workspace, name: str) -> "Approvals":
    """Return which versions of a name are drafts or approved. An unknown name has neither."""
    return workspace.store("see_sessions").approvals(name)


def visible_version(workspace: Workspace, ref: VersionRef) -> Version:
    """Return the version that `ref` means, if the actor may see it. Raises StoreError if missing.

    Anyone who may see sessions may see any version, including a draft.
    """
    return workspace.store("see_sessions").version(*ref)


def visible_history(workspace: Workspace, name: str) -> list[Version]:
    """Return every version of a name, oldest first, to an actor who may see knowledge."""
    return workspace.store("see_knowledge").history(name)


def start(workspace: Workspace, job: NewJob) -> "Session":
    """Start a job for an actor who may diagnose, on any version that is not a draft.

    While approval is on, a draft or content that is not stored raises NotApproved.
    """
    return workspace.store("diagnose").start_job(job)


def is_own(actor: Actor, version: Version) -> bool:
    """Return whether the actor wrote this version, and so cannot approve it."""
    return likeness(version.user) == likeness(actor.name)


def approve(workspace: Workspace, draft: VersionRef, reason: str) -> None:
    """Put a draft into use, for an actor who may approve.

    Raises NotApproved if the actor wrote it, a later version is in use, or the reason is empty.
    """
    store = workspace.store("approve")
    store.approve(draft.name, store.version(*draft).number, reason)


def switch_approval(workspace: Workspace, name: str, on: bool, reason: str = "") -> Version:
    """Turn approval on or off, for an actor who may approve. Returns the version now in use."""
    store = workspace.store("approve")
    store.require_approval(name, on, reason)
    return store.version(name)
