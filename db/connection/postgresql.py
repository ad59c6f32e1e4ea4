"""PostgreSQL over an unreliable network: the write lock, and checking whether a commit succeeded.

Every setting lasts for one transaction, so it also holds behind a pooler such as PgBouncer.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, select
from sqlalchemy.exc import DBAPIError

from ..tables import trail

SILENCE_SECONDS = 8.0
"""How long a writer may send nothing before it loses the lock. Other timeouts derive from it."""
LAST_ROW = "last row"
"""The key in `Connection.info` for the position and hash that a transaction added to the trail."""
EXACT_NUMBERS = "extra_float_digits = 3"
"""Makes the server send floats exactly. With a setting of 0 or less, it rounds them."""
LOST = "the connection to the server was lost. Nothing was changed. Check the network and try again"

_WRITE_LOCK = int.from_bytes(b"ruleout")
_LOCK_TIMEOUT, _UNKNOWN_TRANSACTION, _NOT_ALLOWED = "55P03", "22023", "42501"
_DEFAULTS = {"connect_timeout": "10", "client_encoding": "utf8", "keepalives_idle": "60"}
_END_SILENT_WRITER = f"""
    SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND granted AND database = datid AND datname = current_database()
    AND classid = {_WRITE_LOCK >> 32} AND objid = {_WRITE_LOCK % 2**32} AND objsubid = 1
    AND wait_event_type = 'Client' AND state_change < clock_timestamp() - interval '{{}} seconds'
"""


def new_engine(url: URL, wait_seconds: float, size: int, overflow: int) -> Engine:
    """A pool that tests each connection before use, and replaces those that have gone stale."""
    # A stricter isolation would hide what was written while a writer waited for the lock.
    engine = create_engine(
        url.update_query_dict({**_DEFAULTS, **url.query}),
        isolation_level="READ COMMITTED",
        pool_pre_ping=True,
        pool_timeout=wait_seconds,
        pool_size=size,
        max_overflow=overflow,
    )
    if engine.driver == "psycopg":
        from .postgresql_driver import WatchedConnection

        @event.listens_for(engine, "do_connect")
        def connect(_: Any, __: Any, ___: Any, parameters: dict[str, Any]) -> WatchedConnection:
            return WatchedConnection.open(parameters, SILENCE_SECONDS / 2, EXACT_NUMBERS)

    @event.listens_for(engine, "begin")
    def ask_for_exact_numbers(connection: Connection) -> None:
        driver: Any = connection.connection.driver_connection
        if getattr(driver, "behind_pooler", True):
            # If the connection is lost, the statement that follows says so.
            with suppress(engine.dialect.loaded_dbapi.Error), driver.cursor() as cursor:
                cursor.execute(f"SET LOCAL {EXACT_NUMBERS}")

    return engine


def begin_writing(connection: Connection, wait_seconds: float) -> int:
    """Begin a transaction that holds the write lock, and return its id.

    The lock is requested in short attempts. A writer that disconnects while waiting thus leaves the
    queue, and does not get the lock and block others for SILENCE_SECONDS.
    """
    silence, deadline = round(SILENCE_SECONDS * 1000), time.monotonic() + wait_seconds
    probe = max(1, silence // 4000)
    statements = (
        f"SET LOCAL idle_in_transaction_session_timeout = {silence};"
        f"SET LOCAL tcp_user_timeout = {silence};"
        f"SET LOCAL tcp_keepalives_idle = {probe};"
        f"SET LOCAL tcp_keepalives_interval = {probe};"
        f"SET LOCAL lock_timeout = {silence // 4};"
        f"SELECT pg_advisory_xact_lock({_WRITE_LOCK});"
        f"SET LOCAL lock_timeout = {round(wait_seconds * 1000)}"
    )
    connection.info.pop(LAST_ROW, None)
    while True:
        try:
            connection.exec_driver_sql(statements)
            return int(connection.exec_driver_sql("SELECT txid_current()").scalar_one())
        except DBAPIError as error:
            if state(error) != _LOCK_TIMEOUT or time.monotonic() > deadline:
                raise
        connection.rollback()
        _end_silent_writer(connection)


def _end_silent_writer(connection: Connection) -> None:
    """Disconnect a writer that holds the lock and has been silent for too long.

    The server's own timeout does not run between the statements of a batch.
    """
    try:
        connection.exec_driver_sql(_END_SILENT_WRITER.format(SILENCE_SECONDS))
    except DBAPIError as error:
        if state(error) != _NOT_ALLOWED:
            raise
    connection.rollback()


def committed(connection: Connection, id: int, last_row: tuple[int, str] | None) -> bool | None:
    """Return whether a transaction was committed, or None if it is still open.

    If the transaction added to the trail, its `last_row` decides, because the server may reuse a
    transaction id after a crash.
    """
    try:
        status = connection.exec_driver_sql(f"SELECT txid_status({id})").scalar()
    except DBAPIError as error:
        if state(error) != _UNKNOWN_TRANSACTION:
            raise
        return False
    if status == "in progress":
        return None
    if last_row is None:
        return status == "committed"
    stored = connection.scalar(select(trail.c.hash).where(trail.c.position == last_row[0]))
    return bool(stored == last_row[1])


def state(error: BaseException) -> str:
    """Return the SQLSTATE code of a database error, or "" if it has none."""
    cause = getattr(error, "orig", error)
    return getattr(cause, "sqlstate", None) or getattr(cause, "pgcode", None) or ""


class Heartbeat:
    """Sends `SELECT 1` while a writer computes, so that the server does not disconnect it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._writers: dict[Any, threading.Lock] = {}
        self._thread: threading.Thread | None = None

    @contextmanager
    def during(self, connection: Connection) -> Iterator[None]:
        """Send heartbeats on a connection during the block.

        None is sent after the block ends, since it would begin a new transaction.
        """
        driver, beating = connection.connection.driver_connection, threading.Lock()
        with self._lock:
            self._writers[driver] = beating
            if not (self._thread and self._thread.is_alive()):
                self._thread = threading.Thread(target=self._run, name="heartbeat", daemon=True)
                self._thread.start()
        try:
            yield
        finally:
            with beating, self._lock:
                del self._writers[driver]

    def _run(self) -> None:
        while True:
            time.sleep(SILENCE_SECONDS / 8)
            with self._lock:
                if not (writers := list(self._writers.items())):
                    self._thread = None
                    return
            driver, beating = writers[-1]  # any earlier one has lost its connection and the lock
            # Errors are ignored here: the writer gets them at its next statement.
            with beating, suppress(Exception):
                if self._writers.get(driver) is beating:
                    with driver.cursor() as cursor:
                        cursor.execute("SELECT 1")
