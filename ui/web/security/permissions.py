"""The permission that a route needs. Every route behind the log-in names one.

The services check permissions too. The route's check comes first, so that a request is refused
before its form is validated or any work is done.
"""

from typing import Any

from fastapi import Depends, Request

from ....service.access.permissions import Permission
from .caller import actor_of


def needs(permission: Permission) -> list[Any]:
    """Return FastAPI `dependencies` that raise NotAllowed if the caller lacks `permission`."""

    async def check(request: Request) -> None:
        actor_of(request).require(permission)

    return [Depends(check)]
