"""Verify the trail's hashes and seals, in a database or in an export."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ...kb.errors import RuleoutError, quoted
from ...kb.figures import counted
from .. import chain
from ..connection.database import Database
from ..records import Verdict
from ..tables import metadata, trail
from . import evidence
from .evidence import UNVOUCHED, Record


class BrokenError(Exception):
    """The first problem found in a trail, with the position of its row if that is known."""

    def __init__(self, problem: str, position: int | None = None) -> None:
        super().__init__(problem)
        self.position = position


def verify_database(database: Database, head: str | None) -> Verdict:
    """Verify a snapshot of a database. If `head` is given, some row must have that hash."""
    head = clean_head(head)
    with evidence.snapshot(database) as connection:
        if problem := evidence.altered(connection):
            verdict = Verdict(False, chain.START, 0, problem)
        else:
            stream = evidence.records(connection)
            try:
                verdict = check(stream, head)
            finally:
                stream.close()  # its cursors must end before the transaction does
        return replace(verdict, unprotected=evidence.unprotected(connection))


def clean_head(head: str | None) -> str | None:
    """Remove spaces and capitals from a typed hash. Raises RuleoutError if it is malformed.

    A malformed hash is a typing error, and must not be reported as tampering.
    """
    if head is None:
        return None
    if not re.fullmatch("[0-9a-f]{64}", clean := "".join(head.split()).lower()):
        raise RuleoutError(
            f"The head (the hash of a trail row) must be 64 digits from 0-9 and a-f, "
            f"not {quoted(head)}."
        )
    return clean


def check(records: Iterable[Record], head: str | None) -> Verdict:
    """Follow the chain to its end or its first bad row, in constant memory."""
    rows, last = 0, chain.START
    kept_at = 0 if head == last else None
    seal: _Seal | None = None
    try:
        for table, row in records:
            if seal and table not in (trail.name, UNVOUCHED):
                seal.add(table, row)
                continue
            if seal:
                seal.close()
                seal = None
            if table != trail.name:
                raise _stray(table, row)
            _link(row, rows + 1, last)
            rows, last = rows + 1, row["hash"]
            if last == head:
                kept_at = rows
            if "seal" in row:
                seal = _Seal(row)
        if seal:
            seal.close()
    except BrokenError as broken:
        if seal:
            rows, last = rows - 1, seal.row["previous"]
        return Verdict(False, last, rows, str(broken), broken.position)
    if head is not None and kept_at is None:
        problem = (
            f"The trail has {counted(rows, 'row')}, and none has the hash {head}. The trail was "
            "cut short or rewritten, or that hash belongs to another trail."
        )
        return Verdict(False, last, rows, problem)
    return Verdict(True, last, rows, after=None if kept_at is None else rows - kept_at)


def _link(row: dict[str, Any], position: int, previous: str) -> None:
    found = row.get("position")
    if type(found) is int and found > position:
        what = f"is missing or was moved: row {found} comes in its place"
    elif found != position:
        what = f"is preceded by a row that was inserted or moved, numbered {_shown(found)}"
    elif row.get("hash") != chain.row_hash(row):
        what = "was changed, moved or inserted: it does not match its hash"
    elif row.get("previous") != previous:
        what = "does not follow from the row before it: one of the two was replaced or inserted"
    else:
        return
    raise BrokenError(f"Row {position} of the trail {what}.", position)


class _Seal:
    """Recomputes a trail row's seal, which is the hash of the data rows that it protects."""

    def __init__(self, row: dict[str, Any]) -> None:
        self.row = row
        self._sha = hashlib.sha256()
        self._counts: Counter[str] = Counter()
        self._first = self._suspect = ""

    def add(self, table: str, row: dict[str, Any]) -> None:
        self._sha.update(chain.sealed_line(table, row))
        if not self._counts:
            self._first = _named(table, row)
        self._counts[table] += 1
        if not self._suspect and _marked(table) and not _fits_mark(row):
            self._suspect = _named(table, row)

    def close(self) -> None:
        if self._sha.hexdigest() == self.row["seal"]:
            return
        details, position = chain.parsed(self.row.get("details")), self.row["position"]
        details = details if isinstance(details, dict) else {}
        if "kb" in details:
            whose = f"version {_shown(details.get('version'))} of {_shown(details['kb'])}"
        elif "picture" in details:
            whose = f"the picture {_shown(details.get('name'))}"
        elif "plan" in details:
            whose = f"plan {_shown(details['plan'])}"
        else:
            whose = f"session {_shown(self.row.get('session_id'))}"
        raise BrokenError(
            f"Row {position} of the trail vouches for {whose}, but {self._cause(details)}.",
            position,
        )

    def _cause(self, details: dict[str, Any]) -> str:
        if self._suspect:
            return f"{self._suspect} was changed or inserted"
        counts = details.get("rows")
        for table, count in counts.items() if isinstance(counts, dict) else ():
            if self._counts[table] != count:
                return f"the table {table} holds {self._counts[table]} of its rows, not {count}"
        if self._counts.total() > 1:
            return "its rows were changed or reordered"
        return f"{self._first} was changed" if self._counts else "its row is missing"


def _marked(table: str) -> bool:
    return table in metadata.tables and "mark" in metadata.tables[table].c


def _fits_mark(row: dict[str, Any]) -> bool:
    try:
        return bool(row.get("mark") == chain.mark(row))
    except OverflowError:
        return False


def _stray(table: str, row: dict[str, Any]) -> BrokenError:
    if table == UNVOUCHED and isinstance(row.get("row"), dict):
        table, row = str(row.get("from")), row["row"]
    return BrokenError(
        f"Nothing in the trail vouches for {_named(table, row)}: "
        "it was inserted, or the end of the trail was cut off."
    )


def _named(table: str, row: dict[str, Any]) -> str:
    if table not in metadata.tables:
        return f"a row of {quoted(table)}"
    key = metadata.tables[table].primary_key.columns.keys()
    return f"the row of {table} with {', '.join(f'{k} {_shown(row.get(k))}' for k in key)}"


def _shown(value: object) -> str:
    return quoted(value) if isinstance(value, str) else repr(value)[:40]
