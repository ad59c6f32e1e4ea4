"""The audit trail in plain words, for the terminal and the page, which escape the text."""

import json
from typing import TYPE_CHECKING

from ...engine.events import KINDS
from ...kb.figures import counted

if TYPE_CHECKING:
    from ...db.records import Entry, Verdict

_ROUTINE = {
    "case_rows",
    "headers",
    "kb",
    "version",
    "subject",
    "digest",
    "rows",
    "rule",
    "expected_remaining",
    "why",
}
_SENTENCES: dict[tuple[str, ...], str] = {  # by a row's kind and the keys of its details
    ("approval_on",): "this version stays in use, and later ones are drafts",
    ("approval_off",): "this version and later ones are used without approval",
    ("approved",): "sessions now use this version",
    ("account_added", "account", "roles"): "{account}, as {roles}",
    ("roles_changed", "account", "before", "roles"): "{account} was {before}; is now {roles}",
}


def verdict_lines(verdict: "Verdict", head_field: str = "--head") -> list[str]:
    """Describe the result of a check. `head_field` names the option or field that takes a head."""
    if verdict.ok:
        lines = [f"The trail is intact: {counted(verdict.rows, 'row')}.", f"Head: {verdict.head}"]
    else:
        lines = [f"The trail fails the check. {verdict.problem}"]
    if verdict.after is not None:
        row, after = verdict.rows - verdict.after, counted(verdict.after, "row")
        lines.append(f"The head you gave is that of row {row}, with {after} after it.")
    elif verdict.ok:
        lines.append(f"Keep it elsewhere: only {head_field} exposes a cut-off or rewritten trail.")
    if verdict.unprotected:
        tables = ", ".join(verdict.unprotected)
        lines.append(f"Warning: the triggers that refuse changes are missing from {tables}.")
    return lines


def entry_time(entry: "Entry") -> str:
    """When a row was written, to the second."""
    return str(entry.at)[:19].replace("T", " ")


def entry_kind(entry: "Entry") -> str:
    """A row's kind, marked if this release does not know it."""
    unknown = entry.session is not None and entry.kind not in KINDS
    return f"{entry.kind} (unknown kind)" if unknown else entry.kind


def entry_words(entry: "Entry") -> str:
    """Describe a trail row by its test, result, text and details. Routine details are left out."""
    if sentence := _administrative(entry):
        return sentence
    parts = [entry.test, entry.result]
    if entry.text and entry.kind != "proposed":
        parts.append(f'"{entry.text}"')
    if isinstance(entry.details, dict):
        parts += [
            f"{key}={_figure(value)}" for key, value in entry.details.items() if key not in _ROUTINE
        ]
    return " ".join(str(part) for part in parts if part)


def _administrative(entry: "Entry") -> str:
    """Describe a trail row about approval or roles.

    Returns "" if its details are not recognised.
    """
    details = entry.details if isinstance(entry.details, dict) else {}
    own = {key: str(value) for key, value in details.items() if key not in _ROUTINE}
    if not (words := _SENTENCES.get((entry.kind, *sorted(own)))):
        return ""
    own |= {key: own[key].replace(",", ", ") for key in own.keys() & {"roles", "before"}}
    return f"({words.format_map(own)})" + (f' "{entry.text}"' if entry.text else "")


def _figure(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
