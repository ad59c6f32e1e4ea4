"""Connections and transactions, on SQLite and on PostgreSQL."""

import os
import re
import sqlite3
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import (
    URL,
    ColumnElement,
    Connection,
    Engine,
    NullPool,
    QueuePool,
    Table,
    create_engine,
    false,
    func,
    select,
)
from sqlalchemy.exc import DBAPIError, SQLAlchemyError
from sqlalchemy.exc import TimeoutError as PoolTimeout

from ...kb.text import storable
from ..errors import StoreError, UnknownOutcome
from . import postgresql, shares, sqlite
from .location import MEMORY, locate, shown

BUSY_SECONDS = 120.0
"""How long a writer waits for the write lock."""
LARGEST_ID = 2**31 - 1

_NO_COLUMN = re.compile("^no such column|has no column named|^column .* does not exist")
_QUEUE_SECONDS = 2.0
_SECONDS_TO_LEAVE_WAL = 3.0  # any other connection prevents it, even an idle one
_CHECKED_BYTES = 4 * 2**20  # a larger file would keep the first answer waiting
_POSTGRESQL_REASONS = {
    "25006": "it is read-only. Connect to the primary server, as a role that may write",
    "53100": "the server's disk is full. Free some space and try again",
    "55P03": sqlite.REASONS[sqlite3.SQLITE_BUSY],
}


class Database:
    """A pool of connections that threads may share. Writers take turns; readers never wait."""

    def __init__(self, database: str | os.PathLike[str] | None) -> None:
        url = locate(database)
        self.location = shown(url)
        self.url = url  # with the password, for a child process; `location` is the one to show
        self.is_sqlite = url.drivername == "sqlite"
        self.is_file = self.is_sqlite and self.location != MEMORY
        self._queue, self._heartbeat = threading.Lock(), postgresql.Heartbeat()
        self._closed = self._opened = self._written = False
        if self.is_file and (reason := sqlite.why_not_database(self.location)):
            raise self.unusable(reason)
        try:
            if self.is_sqlite:
                self._engine = self._writers = self._sqlite_engine()
            else:  # two pools, so that writers who wait cannot take the readers' connections
                self._engine = self._postgresql_engine(url, 5, 7)
                self._writers = self._postgresql_engine(url, 2, 1)
        except SQLAlchemyError as error:
            raise self.unusable(error_reason(error)) from None

    def close(self) -> None:
        """Close every connection. The database cannot be used afterwards."""
        self._closed = True
        self._engine.dispose()
        self._writers.dispose()

    def unusable(self, reason: str) -> StoreError:
        """Build the error that says why this database cannot be used."""
        return StoreError(f"The database {self.location} cannot be used: {reason}.")

    def why_unwritable(self) -> str:
        """Return why the file cannot be written, or "" if no obstacle is known.

        Once the file is open, SQLite reports such errors itself.
        """
        return sqlite.why_unwritable(self.location) if self.is_file and not self._opened else ""

    def reading(self) -> AbstractContextManager[Connection]:
        """A connection for queries.

        Records are insert-only, so separate queries stay consistent.
        """
        return self._traceless() if self.why_unwritable() else self._pooled()

    @contextmanager
    def looking_up(self) -> Iterator[Connection]:
        """Like `reading`, for one short query that returns no floats.

        On PostgreSQL this saves the two round trips of a transaction, and keeps the query prepared.
        """
        with self.reading() as connection:
            if not self.is_sqlite:
                connection.execution_options(isolation_level="AUTOCOMMIT")
            yield connection

    def inspecting(self) -> AbstractContextManager[Connection]:
        """Connect without changing SQLite's log, for a file that may belong to another program."""
        if self.is_file and sqlite.size(self.location, "-wal"):
            return self._traceless()
        return self.reading()

    def frozen(self) -> AbstractContextManager[Connection]:
        """Open a read-only connection that ignores SQLite's journal.

        A normal connection would roll the journal back, and so change the file.
        """
        return self._traceless(sqlite.FROZEN)

    @contextmanager
    def writing(self, *, keep_mode: bool = False) -> Iterator[Connection]:
        """A transaction that holds the write lock. It is committed unless the block raises.

        The first write puts a file into WAL mode, unless `keep_mode` is set. So a backup that is
        only read stays the same byte for byte. If the reply to a commit is lost, the server is
        asked whether it succeeded. Raises UnknownOutcome if the server cannot be reached for that.
        """
        if not self.is_sqlite:
            with self._writing_to_server() as connection:
                yield connection
            return
        with self._queued():
            if reason := self.why_unwritable():
                raise self.unusable(reason)
            if self.is_file and not self._written:
                self._check_pages()
                if not keep_mode:
                    self._set_journal_mode()
                    self._written = True
            with self._pooled() as connection, connection.begin():
                sqlite.begin_writing(connection.connection.driver_connection, BUSY_SECONDS)
                yield connection

    @contextmanager
    def _writing_to_server(self) -> Iterator[Connection]:
        with self._queued(), self._connected(self._writers) as connection:
            id = postgresql.begin_writing(connection, BUSY_SECONDS)
            with self._heartbeat.during(connection):
                yield connection
            last_row = connection.info.get(postgresql.LAST_ROW)
            try:
                connection.commit()
                return
            except DBAPIError as error:
                if not error.connection_invalidated:
                    raise
        if not self._was_committed(id, last_row):
            raise self.unusable(postgresql.LOST)

    def _was_committed(self, id: int, last_row: tuple[int, str] | None) -> bool:
        """Ask the server whether a commit succeeded. Raises UnknownOutcome if it never answers.

        This keeps asking for longer than the server keeps a silent writer's transaction open.
        """
        deadline = time.monotonic() + 2.5 * postgresql.SILENCE_SECONDS
        while time.monotonic() < deadline:
            with suppress(StoreError), self.reading() as connection:
                if (outcome := postgresql.committed(connection, id, last_row)) is not None:
                    return outcome
            time.sleep(postgresql.SILENCE_SECONDS / 40)
        raise UnknownOutcome(
            f"The connection to {self.location} was lost while a change was being stored, and it "
            "is not known whether the change was stored. When the network is back, try again "
            "from the same screen or command. If this command has ended by then, first check "
            "with: ruleout audit log --limit 5"
        )

    @contextmanager
    def _queued(self) -> Iterator[None]:
        """Queue this process's writers, so that they write in turn.

        SQLite's own retry delays keep growing, so some writers could wait for very long. The queue
        is only for speed: after a long wait, a writer goes on to the database's own lock.
        """
        held = self._queue.acquire(timeout=_QUEUE_SECONDS)
        try:
            yield
        finally:
            if held:
                self._queue.release()

    @contextmanager
    def _connected(self, engine: Engine) -> Iterator[Connection]:
        if self._closed:
            raise self.unusable("the store is closed")
        try:
            with self._connect(engine) as connection:
                yield connection
        except (SQLAlchemyError, sqlite3.Error) as error:
            raise self.unusable(error_reason(error)) from error

    def _connect(self, engine: Engine) -> Connection:
        try:
            return engine.connect()
        except (DBAPIError, UnicodeError) as error:
            if self.is_sqlite:
                raise
            said = (
                error_reason(getattr(error, "orig", error))
                .rpartition("failed: ")[2]
                .removeprefix("FATAL: ")
            )
            raise self.unusable(
                f"no connection could be made ({said}). Check the URL, and that the server is "
                "running"
            ) from None

    @contextmanager
    def _pooled(self) -> Iterator[Connection]:
        if self.is_file and not self._opened:
            try:
                Path(self.location).parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise self.unusable(f"its folder cannot be made: {error.strerror}") from None
        with self._connected(self._engine) as connection:
            self._opened = True
            yield connection

    @contextmanager
    def _traceless(self, options: str = "") -> Iterator[Connection]:
        path = self.location
        before = sqlite.time_and_size(path)
        options = options or (sqlite.READ_ONLY if sqlite.has_log(path) else sqlite.FROZEN)
        if before is None:
            raise self.unusable(self.why_unwritable() or "it does not exist")
        connect = partial(sqlite.connect, path, BUSY_SECONDS, options)
        engine = create_engine("sqlite://", creator=connect, poolclass=NullPool)
        try:
            with self._connected(engine) as connection:
                yield connection
        finally:
            if (
                options == sqlite.FROZEN
                and self.why_unwritable()
                and sqlite.time_and_size(path) != before
            ):
                raise self.unusable("it changed while it was read. Try again, or read a backup")

    def _check_pages(self) -> None:
        """Refuse to write to a damaged file. Only files up to 4 MB are checked."""
        if sqlite.size(self.location) <= _CHECKED_BYTES:
            with self._pooled() as connection:
                if connection.exec_driver_sql("PRAGMA quick_check(1)").scalar() != "ok":
                    raise self.unusable(sqlite.DAMAGED)

    def _set_journal_mode(self) -> None:
        """Switch to WAL mode, or to a rollback journal if the file is on a network share."""
        on_share = shares.is_on_share(self.location)
        mode, seconds = ("DELETE", _SECONDS_TO_LEAVE_WAL) if on_share else ("WAL", BUSY_SECONDS)
        deadline = time.monotonic() + seconds
        while True:
            if on_share:
                self._engine.dispose()
            with self._pooled() as connection:
                try:
                    connection.exec_driver_sql(f"PRAGMA journal_mode = {mode}").all()
                    return
                except SQLAlchemyError as error:
                    # This is one statement for which SQLite does not honour the busy timeout.
                    if sqlite.code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                        raise
            time.sleep(0.01)

    def _sqlite_engine(self) -> Engine:
        # In memory, each connection would be a database of its own, so there is one.
        size, overflow = (5, -1) if self.is_file else (1, 0)
        return create_engine(
            "sqlite://",
            creator=partial(sqlite.connect, self.location, BUSY_SECONDS),
            poolclass=QueuePool,
            pool_size=size,
            max_overflow=overflow,
        )

    def _postgresql_engine(self, url: URL, size: int, overflow: int) -> Engine:
        try:
            return postgresql.new_engine(url, BUSY_SECONDS, size, overflow)
        except ImportError:
            raise self.unusable(
                "the PostgreSQL driver is missing. Install ruleout with its postgres extra: "
                'pip install ".[postgres]" in a clone'
            ) from None


def next_id(connection: Connection, table: Table) -> int:
    """The id for a new row. Call this inside `writing`, so that no other writer takes the id."""
    return int(connection.scalar(select(func.max(table.c.id))) or 0) + 1


def equality_filters(values: Mapping[Any, str | int | None]) -> list[ColumnElement[bool]]:
    """Build a `column == value` condition for each value that is not None.

    A value that cannot be stored gives a false condition, since the driver would refuse it.
    """
    return [
        column == value
        if (storable(value) if isinstance(value, str) else 0 < value <= LARGEST_ID)
        else false()
        for column, value in values.items()
        if value is not None
    ]


def error_reason(error: BaseException) -> str:
    """Why a database operation failed, in one line for the user, without the SQL or its values."""
    if getattr(error, "connection_invalidated", False) and not sqlite.code(error):
        return postgresql.LOST
    if isinstance(error, PoolTimeout):
        return "all connections to it were busy for too long. Try again"
    cause = getattr(error, "orig", error)
    said = str(cause).strip().partition("\n")[0].rstrip(".")
    if _NO_COLUMN.search(said):
        return f"it lacks a column ({said}). The column was removed, or no migration has added it"
    return (
        sqlite.REASONS.get(sqlite.code(error))
        or _POSTGRESQL_REASONS.get(postgresql.state(error))
        or " ".join(said.split())
    )
