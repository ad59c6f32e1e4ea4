"""An actor together with a database. Every service that uses stored data takes one.

A service gets the store only by naming a permission, so it cannot forget the check.
"""

import copy
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING

from ...db.errors import MissingStore
from .actor import Actor
from .permissions import Permission

if TYPE_CHECKING:
    from ...db.repositories.plans import Searcher
    from ...db.store import Store
    from ...engine.session import Session


class Workspace:
    """Gives services a store on behalf of an actor: by default its own user, with all rights."""

    def __init__(self, store: "Store", actor: Actor | None = None) -> None:
        self._store, self._actor = store, actor

    def for_server(self, searcher: "Searcher") -> "Workspace":
        """Return a copy in which `searcher` finds the plans, and sessions share rule results."""
        from ...engine.inference import OutcomeCache

        served = copy.copy(self._store)
        served.searcher, served.outcomes = searcher, OutcomeCache()
        return Workspace(served, self._actor)

    @property
    def actor(self) -> Actor:
        """Who is acting."""
        return self._actor or Actor.with_all_rights(self._store.user)

    def acting_as(self, actor: Actor) -> "Workspace":
        """Return a workspace on the same database for another actor."""
        return Workspace(self._store, actor)

    def store(self, permission: Permission) -> "Store":
        """Return the store, which records changes under the actor's name. Raises NotAllowed."""
        store = self.shared_store(permission)
        return store.acting_as(self._actor.name) if self._actor else store

    def shared_store(self, permission: Permission) -> "Store":
        """Like `store`, but changes are recorded under the name of whoever opened the database.

        This is for objects that several actors share.
        """
        self.actor.require(permission)
        return self._store

    @property
    def in_memory(self) -> bool:
        """Whether the database is in memory, where no other process can open it."""
        return self._store.database.is_sqlite and not self._store.database.is_file

    def has_database(self) -> bool:
        """Return whether the database exists. Asking never creates it."""
        return True

    def refresh(self, session: "Session") -> None:
        """Add to a stored session the events that others have recorded since it was read."""
        self.shared_store("see_sessions").refresh(session)


class LocalWorkspace(Workspace):
    """The workspace of a command, which has all rights and opens its database on first use.

    `database`, `user` and `create` are passed to `Store`. The store is closed with `closing`.
    """

    def __init__(
        self, database: str | None, user: str | None, closing: ExitStack, create: bool = True
    ) -> None:
        self._database, self._user, self._closing, self._create = database, user, closing, create
        self._actor = None

    @cached_property
    def _store(self) -> "Store":  # type: ignore[override]
        return self._open(self._create)

    def has_database(self) -> bool:
        """Return whether the database exists. Asking never creates it."""
        if "_store" not in vars(self):
            try:
                self._store = self._open(create=False)
            except MissingStore:
                return False
        return True

    def _open(self, create: bool) -> "Store":
        from ...db.store import Store

        return self._closing.enter_context(Store(self._database, user=self._user, create=create))
