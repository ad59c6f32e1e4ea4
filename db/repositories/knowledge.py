"""Store a knowledge base as rows, and read it back.

A small version has a row for each entry. A large one is stored as its JSON document, split into
parts that it shares with the previous version.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from sqlalchemy import Connection, Select, Table, select

from ...kb.errors import quoted
from ...kb.field_types import TYPES
from ...kb.fields import KINDS, EntryKind, entries, sections_from
from ...kb.formats.document import from_document, to_document
from ...kb.model import KnowledgeBase
from ..chain import Row, mark, seal
from ..errors import StoreError
from ..tables import (
    LISTS,
    NODE_REQUIRED,
    detects,
    nodes,
    overlap_members,
    overlap_sets,
    parts,
    precedence,
    versions,
)
from . import parts as shared

_ENTRY_TABLES = (nodes, precedence, detects, overlap_sets, overlap_members)
TABLES = (versions, *_ENTRY_TABLES, parts)
"""The tables that hold a version, in the order in which they are written and sealed."""

_BATCH = 5000
_SMALL_BYTES = 16_000
"""The size limit of a small version: its JSON text plus `_ROW_BYTES` for each row."""
_ROW_BYTES = 100

# The keys stay in their order, which in a list of chances is part of the content.
_as_text = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False, check_circular=False).encode


class _Layout:
    """Converts between the fields of one kind of entry and the columns of its row."""

    def __init__(self, kind: EntryKind) -> None:
        fields, self._defaults = KINDS[kind].fields, KINDS[kind].defaults
        self.table = {"top": versions, "overlap": overlap_sets}.get(kind, nodes)
        self.key = "id" if self.table is nodes else "position"  # what its lists refer to
        self.lists = [name for name in fields if name in LISTS]
        types = {name: TYPES[field.type] for name, field in fields.items() if name not in LISTS}
        self._plain = [name for name in types if types[name].holds in (str, float, int, bool)]
        # Every node fills these columns, also one of a kind that has no such field.
        self._written = {*self._plain, *(NODE_REQUIRED.split() if self.table is nodes else ())}
        self._as_json = {name: types[name] for name in types if name not in self._plain}
        self._estimates = [
            (f"{name}_span", f"{name}_low", f"{name}_high")
            for name in types
            if fields[name].type == "estimate"
        ]

    def columns(self, item: object) -> dict[str, Any]:
        row = {name: getattr(item, name) for name in self._written}
        for name in ("complaint_model", "image"):
            if row.get(name) == "":
                row[name] = None  # NULL keeps the row's mark as in older releases
        for span, low, high in self._estimates:
            row[low], row[high] = getattr(item, span) or (None, None)
        for name, type in self._as_json.items():
            given = (value := getattr(item, name)) != self._defaults[name]
            row[name] = json.dumps(type.write(value)) if given else None
        return row

    def fields(self, row: Row) -> dict[str, Any]:
        """The fields in a row. A NULL means the default, as in rows older than the field."""
        fields = {name: value for name in self._plain if (value := row[name]) is not None}
        for span, low, high in self._estimates:
            if row[low] is not None:
                fields[span] = row[low], row[high]
        for name, type in self._as_json.items():
            if row[name] is not None:
                fields[name] = type.parse(json.loads(row[name]))
        return fields


_LAYOUTS = {kind: _Layout(kind) for kind in KINDS}


def write(
    connection: Connection,
    kb: KnowledgeBase,
    id: int,
    number: int,
    digest: str,
    document: dict[str, Any] | None = None,
) -> dict[str, int]:
    """Insert the rows of a new version, and return how many each table got."""
    top = {"id": id, "number": number, "digest": digest, "leaves": len(kb.tree.weights)}
    top |= _LAYOUTS["top"].columns(kb)
    rows: dict[Table, list[Row]] = {}
    if _is_small(kb, text := _as_text(document or to_document(kb))):
        for table in _ENTRY_TABLES:
            blank = {**dict.fromkeys(table.c.keys()), "version_id": id}
            rows[table] = [_marked(blank | row) for row in _rows(kb, table)]
    else:
        _check_ids(kb)
        earlier = _earlier_parts(connection, kb.name)
        top["parts"], rows[parts] = shared.rows_for(connection, text, id, earlier)
        top |= {"notes": "", "complaint_model": None}  # they may be long, and the parts have them
    rows = {versions: [_marked(top)], **rows}
    for table, some in rows.items():
        if some:
            connection.execute(table.insert(), some)
    return {table.name: len(some) for table, some in rows.items()}


def stored_seal(connection: Connection, id: int) -> str:
    """The hash of a version's rows as the database holds them now."""
    return seal({table.name: _stored(connection, table, id) for table in TABLES})


def read(
    connection: Connection, id: int, pictures: Mapping[str, bytes] | None = None
) -> KnowledgeBase:
    """The knowledge base that `write` stored."""
    [top] = _stored(connection, versions, id)
    if top["parts"] is not None:
        try:
            return from_document(json.loads(shared.read(connection, top["parts"])), pictures or {})
        except (TypeError, AttributeError) as error:
            raise ValueError("the stored text is not a valid knowledge base") from error
    lists = {name: _lists(connection, table, id) for name, table in LISTS.items()}
    found: dict[str, list[Any]] = {kind: [] for kind in KINDS}
    for table in (nodes, overlap_sets):
        for row in _stored(connection, table, id):
            layout = _LAYOUTS[kind := row.get("kind", "overlap")]
            fields = layout.fields(row)
            for name in layout.lists:
                fields[name] = lists[name].get(row[layout.key], ())
            found[kind].append(fields)
    fields = _LAYOUTS["top"].fields(top) | sections_from(found)
    return KnowledgeBase(**fields, pictures=pictures or {})


def rows_of(connection: Connection, table: Table, id: int) -> Select[Any]:
    """The query for a version's rows in one of TABLES, in the order in which they are sealed."""
    if table is versions:
        return select(table).where(table.c.id == id)
    if table is parts:
        return select(table).where(table.c.version_id == id).order_by(table.c.id)
    owner: list[Any] = [table.c[1]] if table in LISTS.values() else []
    if table in (precedence, detects) and connection.dialect.name == "postgresql":
        owner[0] = owner[0].collate("C")  # as SQLite sorts
    return select(table).where(table.c.version_id == id).order_by(*owner, table.c.position)


def _is_small(kb: KnowledgeBase, text: str) -> bool:
    if len(text) > _SMALL_BYTES:
        return False
    rows = sum(1 for table in _ENTRY_TABLES for _ in _rows(kb, table))
    return len(text.encode()) + rows * _ROW_BYTES <= _SMALL_BYTES


def _check_ids(kb: KnowledgeBase) -> None:
    """Raise StoreError for a repeated or unknown id, as the tables' keys do for a small version.

    Only a knowledge base that was built in code can have these mistakes.
    """
    ids = kb.tree.nodes
    listed = [*kb.causes, *kb.tests, *kb.repairs, *kb.symptoms]
    if len({node.id for node in listed}) < len(listed):
        raise StoreError(f"{quoted(kb.name)} uses an id twice. Nothing was saved.")
    lists = [node.after for node in listed if node.after]
    lists += [test.detects for test in kb.tests] + [overlap.causes for overlap in kb.overlaps]
    for id in (id for some in lists for id in some if id not in ids):
        raise StoreError(f"{quoted(kb.name)} names {quoted(id)} but lacks it. Nothing was saved.")


def _earlier_parts(connection: Connection, name: str) -> str | None:
    """Find a stored large version that a new version can share text parts with.

    Returns its `parts` value, or None if there is none. The newest large version of this name is
    preferred. Otherwise the newest of any name is used, since this may be a copy of it.
    """
    query = select(versions.c.parts).where(versions.c.parts.is_not(None)).limit(1)
    own = query.where(versions.c.name == name).order_by(versions.c.number.desc())
    found: str | None = connection.scalar(own)
    return found or connection.scalar(query.order_by(versions.c.id.desc()))


def _rows(kb: KnowledgeBase, table: Table) -> Iterator[dict[str, Any]]:
    """Yield a knowledge base's rows for one table other than `versions`."""
    if field := next((name for name in LISTS if LISTS[name] is table), None):
        _, owner, _, column, _ = table.c.keys()
        owners = (item for kind, item in entries(kb) if field in _LAYOUTS[kind].lists)
        for index, item in enumerate(owners):
            for position, id in enumerate(getattr(item, field)):
                yield {owner: getattr(item, "id", index), "position": position, column: id}
        return
    own = ((kind, item) for kind, item in entries(kb) if _LAYOUTS[kind].table is table)
    for position, (kind, item) in enumerate(own):
        row = {"position": position, **_LAYOUTS[kind].columns(item)}
        if table is nodes:
            row["kind"] = kind
        yield row


def _marked(row: dict[str, Any]) -> dict[str, Any]:
    return row | {"mark": mark(row)}


def _stored(connection: Connection, table: Table, id: int) -> Iterator[Row]:
    query = rows_of(connection, table, id)
    names = table.c.keys()
    for rows in connection.execute(query).partitions(_BATCH):
        yield from (dict(zip(names, row, strict=True)) for row in rows)


def _lists(connection: Connection, table: Table, id: int) -> dict[Any, tuple[str, ...]]:
    """Read a list table as a tuple of ids for each owner. Ids are interned to save memory."""
    _, owner, _, item, _ = table.c
    query = rows_of(connection, table, id).with_only_columns(owner, item)
    lists = defaultdict(list)
    for rows in connection.execute(query).partitions(_BATCH):
        for key, value in rows:
            lists[key].append(sys.intern(value))
    return {key: tuple(items) for key, items in lists.items()}
