"""Connections and transactions. All that differs between SQLite and PostgreSQL is here."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, QueuePool, Table, create_engine, func, select
from sqlalchemy.exc import SQLAlchemyError

from .errors import StoreError
from .location import MEMORY, locate, shown

BUSY_SECONDS = 120.0
"""How long a writer waits for its turn."""
LARGEST_ID = 2**31 - 1

_WRITE_LOCK = int.from_bytes(b"ruleout")
_SQLITE_TROUBLES = {
    sqlite3.SQLITE_BUSY: "another program keeps it locked. Close that program and try again",
    sqlite3.SQLITE_CANTOPEN: "it cannot be opened. Check that you may write to it and its folder",
    sqlite3.SQLITE_CORRUPT: "it is damaged. Restore it from a backup",
    sqlite3.SQLITE_FULL: "the disk is full. Free some space and try again",
    sqlite3.SQLITE_IOERR: "the disk failed to read or write it. Check that the disk is not full",
    sqlite3.SQLITE_NOTADB: "it is not a ruleout database. Choose another file",
    sqlite3.SQLITE_READONLY: "it or its folder is read-only",
}


class Database:
    """A pool of connections that threads may share. Writers take turns; readers never wait."""

    def __init__(self, database: str | os.PathLike[str] | None) -> None:
        url = locate(database)
        self.location = shown(url)
        self._sqlite = url.drivername == "sqlite"
        self._closed = False
        try:
            self._engine = self._sqlite_engine() if self._sqlite else self._postgresql_engine(url)
        except SQLAlchemyError as error:
            raise self.unusable(_trouble(error)) from None

    def close(self) -> None:
        """Give up the connections for good."""
        self._closed = True
        self._engine.dispose()

    def unusable(self, reason: str) -> StoreError:
        """The error that says why this database cannot be used."""
        return StoreError(f"The database {self.location} cannot be used: {reason}.")

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A connection. Rows never change, so what several queries find fits together."""
        if self._closed:
            raise self.unusable("the store is closed")
        try:
            with self._engine.connect() as connection:
                yield connection
        except (SQLAlchemyError, sqlite3.Error) as error:
            raise self.unusable(_trouble(error)) from error

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction that no other writer overlaps. It is committed unless it raises."""
        with self.reading() as connection, connection.begin():
            if self._sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{BUSY_SECONDS}s'")
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
            yield connection

    def use_write_ahead_log(self) -> None:
        """Put a SQLite file in WAL mode. That changes the file, so it must be known to be ours."""
        deadline = time.monotonic() + BUSY_SECONDS
        while self._sqlite:
            with self.reading() as connection:
                try:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL").all()
                    return
                except SQLAlchemyError as error:
                    # This is one statement for which SQLite does not honour the busy timeout.
                    if _sqlite_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                        raise
            time.sleep(0.01)

    def _sqlite_engine(self) -> Engine:
        path = self.location
        if path == MEMORY:  # each connection would be a database of its own, so there is one
            size, overflow = 1, 0
        else:
            size, overflow = 5, -1
            try:
                Path(path).parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise self.unusable(f"its folder cannot be made: {error.strerror}") from None
            if os.path.exists(path) and not os.path.isfile(path):
                raise self.unusable("it is not a regular file. Name a file such as ruleout.db")

        def connect() -> sqlite3.Connection:
            connection = sqlite3.connect(
                path, timeout=BUSY_SECONDS, isolation_level=None, check_same_thread=False
            )
            try:
                for setting in ("foreign_keys = ON", "synchronous = FULL", "fullfsync = ON"):
                    connection.execute(f"PRAGMA {setting}")
            except sqlite3.Error:
                connection.close()
                raise
            return connection

        return create_engine(
            "sqlite://", creator=connect, poolclass=QueuePool, pool_size=size, max_overflow=overflow
        )

    def _postgresql_engine(self, url: URL) -> Engine:
        try:
            # A stricter isolation would hide what was written while a writer waited for the lock.
            return create_engine(
                url.update_query_dict({"connect_timeout": "10", **url.query}),
                isolation_level="READ COMMITTED",
                pool_pre_ping=True,
                pool_timeout=BUSY_SECONDS,
            )
        except ImportError:
            raise self.unusable("its driver is missing. Install ruleout[postgres]") from None


def next_id(connection: Connection, table: Table) -> int:
    """The id for a new row. Inside `writing`, nobody else can take it."""
    return int(connection.scalar(select(func.max(table.c.id))) or 0) + 1


def _sqlite_code(error: Exception) -> int:
    extended: int = getattr(getattr(error, "orig", error), "sqlite_errorcode", 0)
    return extended & 0xFF


def _trouble(error: Exception) -> str:
    """The driver's own first line, unless there are plainer words. Never the SQL or its values."""
    said = str(getattr(error, "orig", error)).strip().partition("\n")[0].rstrip(".")
    return _SQLITE_TROUBLES.get(_sqlite_code(error), " ".join(said.split()))
