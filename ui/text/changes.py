"""The differences between two knowledge bases, as lines of text. Long lists are shortened."""

from collections.abc import Sequence
from typing import Any

from rich.cells import cell_len, set_cell_size

from ...kb.editing.diff import Change
from ...kb.fields import SINGLES
from ...kb.pictures.names import parsed

MOST_CHANGES = 50
_MOST_NAMES, _WIDEST = 12, 200


def change_lines(changes: Sequence[Change], everything: bool = False) -> list[str]:
    """Return a line for each change. Unless `everything` is set, a long list is cut short."""
    shown = changes if everything else changes[:MOST_CHANGES]
    lines = [_line(change, everything) for change in shown]
    if hidden := len(changes) - len(shown):
        lines.append(f"... and {hidden:,} more. kb diff --all shows them.")
    return lines


def names(ids: Sequence[str], everything: bool = False) -> str:
    """Join ids with commas. A long list is cut short, unless `everything` is set."""
    hidden = 0 if everything else len(ids) - _MOST_NAMES
    if hidden <= 0:
        return ", ".join(ids)
    return f"{', '.join(ids[:_MOST_NAMES])} and {hidden:,} more"


def two_orders(old: Sequence[str], new: Sequence[str], everything: bool) -> tuple[str, str]:
    """Return an old and a new order as text. Long ones start where they first differ."""
    same = 0
    if not everything and max(len(old), len(new)) > _MOST_NAMES:
        pairs = enumerate(zip(old, new, strict=False))
        same = next((n for n, (a, b) in pairs if a != b), min(len(old), len(new)))
    start = f"({same:,} the same, then) " if same else ""
    was, now = (start + (names(ids[same:], everything) or "nothing") for ids in (old, new))
    return was, now


def _line(change: Change, everything: bool) -> str:
    what = "knowledge base" if change.kind == "top" else f"{change.kind} {change.id}"
    if change.kind in SINGLES:
        what = change.kind
    if change.field is None:
        sign, fields = ("+", change.after) if change.change == "added" else ("-", change.before)
        shown = [
            f"{name} {_value(value, everything)}"
            for name, value in fields.items()
            if name not in ("id", "causes")
        ]
        return f"{sign} {what}: {', '.join(shown)}".removesuffix(": ")
    if change.change == "reordered":
        was, now = two_orders(change.before, change.after, everything)
        return f"~ {what}: order of {change.field} [{was}] -> [{now}]"
    old, new = change.before, change.after
    if isinstance(old, dict) and isinstance(new, dict) and len(old | new) > _MOST_NAMES:
        differ = [key for key in old | new if old.get(key) != new.get(key)]
        old, new = ({key: side[key] for key in differ if key in side} for side in (old, new))
        what += ", where it differs"
    was, now = (_value(value, everything) for value in (old, new))
    return f"~ {what}: {change.field} {was} -> {now}"


def _value(value: Any, everything: bool) -> str:
    if value is None:
        return "(none)"
    if isinstance(value, list):
        items = [
            _value(item, everything) if isinstance(item, dict) else str(item) for item in value
        ]
        return f"[{names(items, everything)}]"
    if isinstance(value, dict):
        pairs = [f"{key}: {_value(item, everything)}" for key, item in value.items()]
        return f"{{{names(pairs, everything)}}}"
    if picture := parsed(value):
        return f"{picture.label} ({picture.digest[:12]})"
    if isinstance(value, str):
        text = repr(value)  # which escapes line breaks and control characters
        whole = everything or cell_len(text) <= _WIDEST
        return text if whole else set_cell_size(text, _WIDEST - 3).rstrip() + "..."
    return str(value)
