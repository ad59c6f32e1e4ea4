"""What a check reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """Something suspect about the entries `ids`. The `code` is a public name.

    A `note` says what could not be decided, and does not fail the check.
    """

    code: str
    message: str
    ids: tuple[str, ...] = ()
    note: bool = False
