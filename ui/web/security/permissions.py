"""What a route asks of its caller. Every route behind the log-in names one permission."""

from dataclasses import dataclass
from typing import Any

from fastapi import Depends, HTTPException, Request

from ....db.accounts.roles import Permission, allowed_to
from ....kb.errors import either
from .caller import caller_of


@dataclass(frozen=True)
class Requirement:
    """A dependency that refuses a caller whose roles do not have this permission."""

    permission: Permission

    async def __call__(self, request: Request) -> None:
        if self.permission not in caller_of(request).may:
            roles = either(allowed_to(self.permission))
            raise HTTPException(403, f"This needs the role {roles}. An admin can give it to you.")


def needs(permission: Permission) -> list[Any]:
    """The `dependencies` of a route or a router."""
    return [Depends(Requirement(permission))]
