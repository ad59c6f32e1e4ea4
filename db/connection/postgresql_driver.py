"""A psycopg connection that gives up on a server which has gone silent."""

import secrets
import socket
import time
from collections.abc import Generator
from contextlib import suppress
from typing import Any, Self

import psycopg

_WORKING = (
    "SELECT 1 FROM pg_stat_activity WHERE application_name = %s AND state = 'active' "
    "AND wait_event_type IS DISTINCT FROM 'Client'"
)
_LONGEST_NAME = 40  # in bytes; the server cuts a name off at 63


class WatchedConnection(psycopg.Connection[Any]):
    """A connection that detects a dead server without limiting slow statements.

    After `patience` seconds without a reply, it opens a second connection and asks whether the
    statement is still running. If not, it gives up. TCP keepalives would not do, since they cannot
    see past a proxy.
    """

    patience = float("inf")
    parameters: dict[str, Any] | None = None
    behind_pooler = False
    """Whether a pooler such as PgBouncer may give each transaction another server session."""

    @classmethod
    def open(cls, parameters: dict[str, Any], patience: float, setting: str) -> Self:
        """Connect under a unique application name, and apply `setting` unless behind a pooler.

        The name identifies the connection on the server, since a pooler hides the process id.
        """
        name = parameters.get("application_name", "ruleout").encode("ascii", "replace").decode()
        named = {**parameters, "application_name": f"{name[:_LONGEST_NAME]} {secrets.token_hex(6)}"}
        connection = cls.connect(**named, autocommit=True)
        connection.patience, connection.parameters = patience, named
        try:
            own = connection.execute("SELECT pg_backend_pid()").fetchall()[0][0]
            if own == connection.info.backend_pid:
                connection.execute(f"SET {setting}")
            else:
                connection.behind_pooler, connection.prepare_threshold = True, None
            connection.autocommit = False
        except BaseException:
            connection.close()
            raise
        return connection

    def wait(self, gen: Any, *args: Any, **options: Any) -> Any:
        """Watch one exchange with the server. psycopg sends every exchange through this method."""
        return super().wait(self._watched(gen), *args, **options)

    def _watched(self, exchange: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """Pass on psycopg's socket events, and cut the connection if the server has gone silent.

        psycopg sends in what the socket is ready for, or 0 every tenth of a second.
        """
        heard, given_up = time.monotonic(), False
        try:
            wanted = next(exchange)
            while True:
                if ready := (yield wanted):
                    heard, given_up = time.monotonic(), False
                elif given_up:  # one turn later, as the reply may have come during the question
                    self._cut()
                elif time.monotonic() - heard > self.patience:
                    given_up, heard = not self._is_working(), time.monotonic()
                wanted = exchange.send(ready)
        except StopIteration as end:
            return end.value

    def _is_working(self) -> bool:
        if self.parameters is None:  # this is itself the second connection
            return False
        limit = max(2, round(self.patience))
        quick = {**self.parameters, "application_name": "ruleout", "connect_timeout": limit}
        with suppress(psycopg.Error), type(self).connect(**quick, autocommit=True) as other:
            other.patience = limit
            return bool(other.execute(_WORKING, [self.parameters["application_name"]]).fetchall())
        return False

    def _cut(self) -> None:
        """Shut the socket down, so that the driver fails as it does for any lost connection."""
        with (
            suppress(OSError),
            socket.fromfd(self.fileno(), socket.AF_INET, socket.SOCK_STREAM) as s,
        ):
            s.shutdown(socket.SHUT_RDWR)
