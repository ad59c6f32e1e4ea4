"""Changes and findings for the command line: as JSON, as warning lines and as tables."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from ...kb.editing.diff import Change
from ...kb.figures import counted
from ...kb.validation.finding import Finding
from ..terminal.console import print_table, say

MOST_OF_A_KIND = 5


def changes_json(changes: Sequence[Change]) -> list[dict[str, Any]]:
    """The changes for --json. The names of a change's fields are a public interface."""
    return [change._asdict() for change in changes]


def findings_json(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    """Warnings or notes for --json."""
    return [{"code": f.code, "message": f.message, "ids": f.ids} for f in findings]


def warning_lines(warnings: Sequence[Finding], everything: bool = False) -> list[str]:
    """Return a line for each safety warning.

    Unless `everything` is set, only the first few of each kind are listed.
    """
    counts, lines = Counter[str](), []
    for warning in warnings:
        counts[warning.code] += 1
        if everything or counts[warning.code] <= MOST_OF_A_KIND:
            lines.append(f"Warning [{warning.code}] {warning.message}")
    if hidden := len(warnings) - len(lines):
        lines.append(
            f"... and {counted(hidden, 'more warning')}. "
            "kb diff --all and kb check --all list them."
        )
    return lines


def show_table(headings: list[str], rows: list[list[str]], most: int | None) -> None:
    """Print a table if it has rows, and no more than `most` of them."""
    if rows:
        say()
        print_table(headings, rows, most)
