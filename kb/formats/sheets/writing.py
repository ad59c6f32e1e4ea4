"""Write a knowledge base as a table that reads back the same."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...field_types import EMPTY_LIST, TYPES, WITH_FIGURES
from ...fields import SINGLES, EntryKind, entries
from ...model import KnowledgeBase
from ...text_files import write_text
from ..cells import as_text
from ..document import written_fields
from .chances import join_chances
from .headers import COLUMNS, TOP_PREFIX
from .learned import learned_rows
from .quoting import join_ids, join_words, to_cell, to_json
from .sheet import Cell
from .workbooks import write_ods, write_xlsx

_ALWAYS = ("id", "kind", "parent", "title", "weight", "cost", "after")
_NEEDS_QUOTES = re.compile('[",;|\t\n]')


def write_table(kb: KnowledgeBase, path: Path) -> None:
    """Write `kb` as CSV, TSV, XLSX or ODS, depending on the ending of `path`."""
    rows, ending = to_rows(kb), path.suffix.lower()
    if ending == ".xlsx":
        write_xlsx(rows, path)
    elif ending == ".ods":
        write_ods(rows, path)
    else:
        separator = "\t" if ending == ".tsv" else ","
        write_text(path, "".join(separator.join(map(_text, row)) + "\r\n" for row in rows))


def to_rows(kb: KnowledgeBase) -> list[list[Cell]]:
    """The header, then a row for each entry.

    The first entry's row also holds the knowledge base's own fields, such as its name.
    """
    records = [record for kind, item in entries(kb) for record in _records(kind, item)]
    top = written_fields(kb, "top")
    if "no_fault" in top:
        records.append({"kind": "no_fault", "weight": top.pop("no_fault")})
    records += learned_rows(top.pop("complaint_model", ""))
    records[0] |= {TOP_PREFIX + name: value for name, value in top.items()}
    used = set(_ALWAYS).union(*records)
    header = [name for name in COLUMNS if name in used]
    return [list(header), *([_cell(name, r.get(name)) for name in header] for r in records)]


def _records(kind: EntryKind, item: object) -> Iterator[dict[str, Any]]:
    """The row for an entry, followed by a row for each of its answers."""
    fields = written_fields(item, kind) | ({"id": kind} if kind in SINGLES else {})
    answers: Any = fields.pop("answers", ())
    yield {"kind": kind, **fields}
    yield from ({"kind": "answer", "parent": fields["id"], **answer} for answer in answers)


def _cell(name: str, value: Any) -> Cell:
    if value is None:
        return ""
    if value == []:
        return EMPTY_LIST
    if COLUMNS[name].type in WITH_FIGURES:
        return join_chances(value, counts=COLUMNS[name].type == "counts")
    if COLUMNS[name].type == "words":
        return join_words(value)
    if TYPES[COLUMNS[name].type].nested:
        return to_json(value)
    if isinstance(value, list):
        return join_ids(value) if COLUMNS[name].type == "ids" else "..".join(map(repr, value))
    return to_cell(value) if isinstance(value, str) else float(value)


def _text(cell: Cell) -> str:
    """A cell as CSV or TSV text.

    Text with any common separator is quoted, since a spreadsheet may guess another one than ours.
    """
    if not isinstance(cell, str):
        return repr(cell).removesuffix(".0")
    text = as_text(cell)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
