"""The roles of an account, and what each may do on the server."""

from collections.abc import Iterable
from typing import Literal, get_args

from ...kb.errors import either, quoted, suggestion
from ..errors import StoreError

Permission = Literal[
    "diagnose", "see_sessions", "see_knowledge", "edit", "approve", "audit", "administer"
]

ROLES: dict[str, tuple[Permission, ...]] = {
    "technician": ("diagnose", "see_sessions"),
    "author": ("see_sessions", "see_knowledge", "edit"),
    "approver": ("see_sessions", "see_knowledge", "approve"),
    "auditor": ("see_sessions", "see_knowledge", "audit"),
    "admin": get_args(Permission),
}

DEFAULT = ("technician",)
"""The roles of an account that was given none, or that is older than roles."""


def checked(given: Iterable[str]) -> tuple[str, ...]:
    """Parse role names, which may be separated by commas. Raises StoreError for an unknown one."""
    names = {name.strip().lower() for item in given for name in item.split(",")} - {""}
    for name in sorted(names - ROLES.keys()):
        raise StoreError(f"A role is {either(ROLES)}, not {quoted(name)}.{suggestion(name, ROLES)}")
    return tuple(role for role in ROLES if role in names)


def stored(text: str | None) -> tuple[str, ...]:
    """Parse the `roles` column of an account's row."""
    return DEFAULT if text is None else tuple(role for role in text.split(",") if role in ROLES)


def permissions(roles: Iterable[str]) -> frozenset[Permission]:
    """The permissions that these roles give together."""
    return frozenset(permission for role in roles for permission in ROLES[role])


def allowed_to(permission: Permission) -> list[str]:
    """The roles that have this permission."""
    return [role for role, own in ROLES.items() if permission in own]
