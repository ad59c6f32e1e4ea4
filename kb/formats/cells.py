"""Guard text in spreadsheet cells against being run as a formula."""

import re

# Apostrophes in front count too, or a cell that begins with one could not be told from a guard.
_RISKY = re.compile(
    r"'*(?:[\t\r\n]|[\s\x00-\x1f\u200b-\u200f\u2060\ufeff]*"
    r"[-=+@\uff0d\uff1d\uff0b\uff20\ufe63\ufe66\ufe62\ufe6b\u2212])"
)


def as_text(cell: str) -> str:
    """The cell, with an apostrophe in front if a spreadsheet might take it for a formula."""
    return f"'{cell}" if _RISKY.match(cell) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and _RISKY.match(cell) else cell
