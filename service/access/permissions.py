"""The permissions that services ask for, and which roles have them."""

from typing import Literal, get_args

from ...kb.errors import RuleoutError, either

Permission = Literal[
    "diagnose", "see_sessions", "see_knowledge", "edit", "approve", "audit", "administer"
]
EVERYTHING: frozenset[Permission] = frozenset(get_args(Permission))

BY_ROLE: dict[str, tuple[Permission, ...]] = {
    "technician": ("diagnose", "see_sessions"),
    "author": ("see_sessions", "see_knowledge", "edit"),
    "approver": ("see_sessions", "see_knowledge", "approve"),
    "auditor": ("see_sessions", "see_knowledge", "audit"),
    "admin": get_args(Permission),
}


class NotAllowed(RuleoutError):
    """The actor lacks a permission. The message names the roles that have it."""

    def __init__(self, permission: Permission) -> None:
        roles = either([role for role, own in BY_ROLE.items() if permission in own])
        super().__init__(f"This needs the role {roles}. An admin can give it to you.")
        self.permission = permission
