"""The person or program on whose behalf a service runs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from .permissions import BY_ROLE, EVERYTHING, NotAllowed, Permission


@dataclass(frozen=True)
class Actor:
    """A name for the audit trail, and the permissions that go with it."""

    name: str
    may: frozenset[Permission] = frozenset()

    @classmethod
    def with_roles(cls, name: str, roles: Iterable[str]) -> Self:
        """Return an actor who has every permission of these roles."""
        return cls(name, frozenset(permission for role in roles for permission in BY_ROLE[role]))

    @classmethod
    def with_all_rights(cls, name: str) -> Self:
        """Return an actor who may do everything, as anyone can who opens the database directly."""
        return cls(name, EVERYTHING)

    def require(self, permission: Permission) -> None:
        """Raise NotAllowed unless the actor has this permission."""
        if permission not in self.may:
            raise NotAllowed(permission)
