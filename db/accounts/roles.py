"""The roles of an account. `service.access.permissions` says what each may do."""

from collections.abc import Iterable

from ...kb.errors import either, quoted, suggestion
from ..errors import StoreError

ROLES = ("technician", "author", "approver", "auditor", "admin")

DEFAULT = ("technician",)
"""The roles of an account that was given none, or that is older than roles."""


def checked(given: Iterable[str]) -> tuple[str, ...]:
    """Parse role names, which may be separated by commas. Raises StoreError for an unknown one."""
    names = {name.strip().lower() for item in given for name in item.split(",")} - {""}
    for name in sorted(names - set(ROLES)):
        raise StoreError(f"A role is {either(ROLES)}, not {quoted(name)}.{suggestion(name, ROLES)}")
    return tuple(role for role in ROLES if role in names)


def stored(text: str | None) -> tuple[str, ...]:
    """Parse the `roles` column of an account's row."""
    return DEFAULT if text is None else tuple(role for role in text.split(",") if role in ROLES)
