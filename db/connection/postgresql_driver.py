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
    """A fixed time limit would also end a slow statement, and TCP cannot see beyond a proxy.

    So after `patience` seconds without a reply, it asks the server on a second connection whether
    the statement is still running, and waits on only if it is.
    """

    patience = float("inf")
    parameters: dict[str, Any] | None = None
    behind_pooler = False
    """Whether each transaction may get another session of the server, as with PgBouncer."""

    @classmethod
    def open(cls, parameters: dict[str, Any], patience: float, setting: str) -> Self:
        """Connect under a name of its own, since a pooler hides the process id but not that."""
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
        """Every exchange with the server goes through this method of psycopg's."""
        return super().wait(self._watched(gen), *args, **options)

    def _watched(self, exchange: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg sends in what the socket is ready for, or 0 every tenth of a second."""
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
