"""The `Finding` that a check reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """A likely mistake in the entries `ids`. `code` is part of the public interface.

    If `note` is true, the check could not decide, and the finding does not fail `kb check`.
    """

    code: str
    message: str
    ids: tuple[str, ...] = ()
    note: bool = False
