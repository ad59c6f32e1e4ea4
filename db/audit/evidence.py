"""Read the audited rows exactly as they are stored, even if they were tampered with."""

import sqlite3
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from sqlalchemy import Boolean, Connection, Select, Table, inspect, literal_column, select

from ..chain import parsed
from ..connection.database import LARGEST_ID, Database
from ..repositories import knowledge
from ..repositories.pictures import PICTURED
from ..repositories.plans import PLANNED
from ..repositories.versions import SAVED
from ..tables import pictures, plans, sessions, trail, versions

Record = tuple[str, dict[str, Any]]
"""A table's name and one of its rows, without the NULLs."""

UNVOUCHED = "unvouched"
"""The table name for a row that no seal covers. Its record is `{"from": table, "row": row}`."""

SEALED: dict[str, tuple[Table, ...]] = {
    SAVED: knowledge.TABLES,
    PLANNED: (plans,),
    "started": (sessions,),
    PICTURED: (pictures,),
}
"""The tables that each kind of trail row seals. The first table has the id of the sealed thing."""

AUDITED = (trail, *(table for tables in SEALED.values() for table in tables))

_BATCH = 500


@contextmanager
def snapshot(database: Database) -> Iterator[Connection]:
    """A connection with snapshot isolation, which can also read broken UTF-8."""
    with database.reading() as connection, ExitStack() as stack:
        driver = connection.connection.driver_connection
        if isinstance(driver, sqlite3.Connection):
            stack.callback(setattr, driver, "text_factory", driver.text_factory)
            driver.text_factory = lambda data: data.decode("utf-8", "surrogateescape")
            connection.exec_driver_sql("BEGIN")
        else:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield connection


def records(connection: Connection) -> Generator[Record, None, None]:
    """Yield each trail row followed by the rows that it seals, and then all unsealed rows."""
    vouched: dict[str, set[int]] = {kind: set() for kind in SEALED}
    session_rows = _SessionRows(connection)
    for row in _raw(connection, trail, select(trail).order_by(trail.c.position), stream=True):
        yield trail.name, row
        kind = row.get("kind")
        if "seal" not in row or kind not in SEALED or (id := _sealed_id(row)) is None:
            continue
        vouched[kind].add(id)
        for table in SEALED[kind]:
            if table is sessions:
                rows = session_rows.of(id)
            elif kind == SAVED:
                rows = _raw(connection, table, knowledge.rows_of(connection, table, id), True)
            else:
                rows = _raw(connection, table, select(table).where(table.c.id == id))
            yield from ((table.name, sealed) for sealed in rows)
    for kind, tables in SEALED.items():
        for table in tables:
            owner = "id" if table is tables[0] else "version_id"
            yield from _left_over(connection, table, owner, vouched[kind])


def altered(connection: Connection) -> str | None:
    """Describe the first audited table or column that is missing or has the wrong type.

    Returns None if all are as expected.
    """
    inspector = inspect(connection)
    names = inspector.get_table_names()
    for table in AUDITED:
        if table.name not in names:
            return f"The table {table.name} was removed."
        types = {column["name"]: column["type"] for column in inspector.get_columns(table.name)}
        for column in table.c:
            if column.name not in types:
                return f"The column {table.name}.{column.name} was removed or never added."
            if _held(types[column.name]) is not column.type.python_type:
                return f"The column {table.name}.{column.name} was given another type."
    return None


def unprotected(connection: Connection) -> tuple[str, ...]:
    """The audited tables that lack a trigger against updates or deletes."""
    if connection.dialect.name == "sqlite":
        endings: tuple[str, ...] = ("no_update", "no_delete", "no_replace")
        query = (
            "SELECT tbl_name, name FROM sqlite_master "
            "WHERE type = 'trigger' AND instr(sql, 'RAISE(ABORT')"
        )
    else:
        endings = ("insert_only",)
        query = (
            "SELECT relname, tgname FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid "
            "WHERE tgenabled IN ('O', 'A') AND pg_table_is_visible(tgrelid)"
        )
    found = {tuple(row) for row in connection.exec_driver_sql(query)}
    names = (table.name for table in AUDITED)
    return tuple(name for name in names if any((name, f"{name}_{e}") not in found for e in endings))


class _SessionRows:
    """Fetches rows of `sessions` in batches. The trail refers to them in the order of their ids."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._ids = range(0)
        self._rows: dict[Any, list[dict[str, Any]]] = {}

    def of(self, id: int) -> Iterator[dict[str, Any]]:
        if id not in self._ids:
            self._ids, self._rows = range(id, min(id + _BATCH, LARGEST_ID + 1)), {}
            query = select(sessions).where(sessions.c.id.between(id, self._ids[-1]))
            for row in _raw(self._connection, sessions, query):
                self._rows.setdefault(row["id"], []).append(row)
        return iter(self._rows.get(id, ()))


def _raw(
    connection: Connection, table: Table, query: Select[Any], stream: bool = False
) -> Iterator[dict[str, Any]]:
    """Yield rows with all their non-NULL columns, bypassing SQLAlchemy's type conversion.

    That conversion would hide tampering, for example by reading a 2 as true.
    """
    every: Select[Any] = query.with_only_columns(literal_column("*")).select_from(table)
    flags = [column.name for column in table.c if isinstance(column.type, Boolean)]
    with connection.execute(every, execution_options={"stream_results": stream}) as result:
        names = list(result.keys())
        while batch := result.fetchmany(_BATCH):
            for values in batch:
                row = {k: v for k, v in zip(names, values, strict=True) if v is not None}
                for name in flags:
                    if type(row.get(name)) is int and row[name] in (0, 1):
                        row[name] = bool(row[name])
                yield row


def _sealed_id(row: dict[str, Any]) -> int | None:
    """Return the id of the version, plan, session or picture that a trail row protects.

    Returns None if the row holds no valid id.
    """
    first = SEALED[row["kind"]][0]
    if first is versions or first is sessions:
        id = row.get("version_id" if first is versions else "session_id")
    else:
        details = parsed(row.get("details"))
        key = "picture" if first is pictures else "plan"
        id = details.get(key) if isinstance(details, dict) else None
    return id if type(id) is int and 0 < id <= LARGEST_ID else None


def _left_over(connection: Connection, table: Table, owner: str, ids: set[int]) -> Iterator[Record]:
    owners = select(table.c[owner]).distinct()
    with connection.execute(owners, execution_options={"stream_results": True}) as result:
        if ids.issuperset(result.scalars()):
            return
    for row in _raw(connection, table, select(table).order_by(*table.primary_key), stream=True):
        if row.get(owner) not in ids:
            yield UNVOUCHED, {"from": table.name, "row": row}


def _held(column_type: Any) -> type | None:
    try:
        held: type = column_type.python_type
    except NotImplementedError:
        return None
    return held
