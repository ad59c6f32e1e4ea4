"""Export the trail as JSON Lines, which can be verified without the database, or as CSV."""

import codecs
import csv
import io
import json
import os
from collections.abc import Iterator
from contextlib import closing
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TextIO

from sqlalchemy import Connection, func, select

from ...kb.errors import RuleoutError
from ...kb.formats.cells import as_text
from ...kb.text_files import replacing
from .. import chain
from ..connection.database import Database
from ..records import Entry, Head, Verdict
from ..tables import trail
from . import evidence, log
from .verify import BrokenError, check, clean_head

FORMAT = "ruleout-audit-1"
LONGEST_LINE = 200_000_000
"""The most characters in a line of an export: twice the largest knowledge file."""


def export(database: Database, path: Path) -> Head:
    """Write a snapshot of the trail to a file atomically, and return the trail's head."""
    as_csv = path.suffix.lower() == ".csv"
    if not as_csv and path.suffix.lower() not in (".jsonl", ".ndjson", ".json"):
        raise RuleoutError(f"{path}: the name must end in .jsonl or .csv.")
    encoding = "utf-8-sig" if as_csv else "ascii"  # Excel needs the mark to read UTF-8
    with (
        replacing(path) as temporary,
        temporary.open("w", encoding=encoding, errors="backslashreplace", newline="") as file,
        evidence.snapshot(database) as connection,
    ):
        rows = connection.execute(select(func.count()).select_from(trail)).scalar_one()
        head = Head(rows, str(chain.head(connection).hash))  # an edit may have left anything
        if as_csv:
            _write_csv(connection, file)
        else:
            _write_lines(connection, file, head)
        file.flush()
        os.fsync(file.fileno())
    return head


def verify_export(path: str | os.PathLike[str], head: str | None = None) -> Verdict:
    """Check a JSON Lines export, with no database."""
    head, path = clean_head(head), Path(path)
    try:
        with path.open("rb") as raw:
            wide = raw.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            if path.suffix.lower() == ".csv":
                raise RuleoutError(
                    f"{path}: CSV is only for reading, and cannot be verified. Export the trail "
                    "as .jsonl and verify that file."
                )
            encoding = "utf-16" if wide else "utf-8-sig"
            with io.TextIOWrapper(raw, encoding, "surrogateescape") as file:
                return _verify(path, _objects(file), head)
    except OSError as error:
        raise RuleoutError(f"{path}: cannot be read: {error.strerror}.") from None


def _write_lines(connection: Connection, file: TextIO, head: Head) -> None:
    file.write(chain.canonical(_heading(*head)) + "\n")
    with closing(evidence.records(connection)) as records:
        for table, row in records:
            file.write(chain.lenient({**row, "table": table}) + "\n")


def _write_csv(connection: Connection, file: TextIO) -> None:
    writer = csv.writer(file, quoting=csv.QUOTE_ALL)
    writer.writerow(field.name for field in fields(Entry))
    for entry in log.entries(connection, log.EVERYTHING):
        cells = vars(entry) | {"details": json.dumps(entry.details, ensure_ascii=False)}
        writer.writerow("" if cell is None else as_text(str(cell)) for cell in cells.values())


def _heading(rows: int, head: str) -> dict[str, Any]:
    return {"format": FORMAT, "rows": rows, "head": head}


def _verify(path: Path, objects: Iterator[tuple[int, dict[str, Any]]], head: str | None) -> Verdict:
    heading: dict[str, Any] = {}
    line = 0

    def records() -> Iterator[evidence.Record]:
        nonlocal line
        heading.update(next(objects, (0, {}))[1])
        if heading.get("format") != FORMAT:
            raise BrokenError(
                f"{path} is not an audit export: its first line does not name the format {FORMAT}."
            )
        for line, row in objects:
            if not isinstance(table := row.pop("table", None), str):
                raise BrokenError(f"Line {line} has no valid 'table' field.")
            yield table, row

    verdict = check(records(), head)
    if verdict.ok and chain.canonical(heading) != chain.canonical(
        _heading(verdict.rows, verdict.head)
    ):
        problem = (
            f"The trail ends at row {verdict.rows} (line {max(line, 1)}), which is not the end "
            "that the first line names. The file was cut off or changed."
        )
        return replace(verdict, ok=False, problem=problem, after=None)
    return verdict


def _objects(file: TextIO) -> Iterator[tuple[int, dict[str, Any]]]:
    """The number and the content of each line that is not blank."""
    decode, number = json.JSONDecoder(object_pairs_hook=_strictly).decode, 0
    while True:
        number += 1
        try:
            if not (line := file.readline(LONGEST_LINE)):
                return
            if line.isspace():
                continue
            value = decode(line)
        except (ValueError, RecursionError):
            value = None
        if not isinstance(value, dict):
            raise BrokenError(f"Line {number} is not a record: it was changed or cut off.")
        yield number, value


def _strictly(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build a dict from a JSON object's pairs.

    Raises ValueError for a repeated key or a null, since the row's hash would not reveal those.
    """
    value = dict(pairs)
    if len(value) < len(pairs) or None in value.values():
        raise ValueError
    return value
