"""Log-in attempts, counted in the database so that every server process sees the same counts.

An attempt is stored before its password is checked, so simultaneous attempts cannot exceed a limit
together. A successful attempt is removed.
"""

import secrets
from collections.abc import Mapping
from time import time
from typing import NamedTuple

from sqlalchemy import Connection, func, or_, select

from ..connection.database import Database
from ..tables import login_tries

WINDOW = 300
"""For how many seconds a failure counts."""
MOST_ROWS = 40_000
"""The size limit of the table, at two rows an attempt. Two threads cannot fill it in a WINDOW."""
_CHECK_SECONDS = 20
"""An attempt still undecided after this long counts as failed. Its process may have died."""

Limits = Mapping[str, int]
"""How many failures each key may have. A key is the hash of a name or of an address."""

_ROW = login_tries.c


class Admission(NamedTuple):
    """The outcome of asking to start a log-in attempt.

    `id` is set if the attempt may go ahead. `locked_seconds` is set if too many attempts have
    failed. `full` is true if the table of attempts has no room. If none of these is set, the caller
    must wait for other attempts to finish and ask again.
    """

    id: str = ""
    locked_seconds: float = 0.0
    full: bool = False


class LoginTries:
    """The log-in attempts of the last `WINDOW` seconds."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def locked_seconds(self, limits: Limits) -> float:
        """For how many more seconds these keys are locked out, or 0. Writes nothing."""
        with self._database.reading() as connection:
            return _locked_seconds(connection, limits, time())

    def begin(self, limits: Limits) -> Admission:
        """Store an attempt, unless its failure could exceed a limit."""
        count = select(func.count()).select_from(login_tries)
        with self._database.writing() as connection:
            now = time()
            connection.execute(login_tries.delete().where(_ROW.at <= now - WINDOW))
            if seconds := _locked_seconds(connection, limits, now):
                return Admission(locked_seconds=seconds)
            for key, most in limits.items():
                if connection.execute(count.where(_ROW.key == key)).scalar_one() >= most:
                    return Admission()
            # Dropping old failures here would let a flood of other names reset a lock-out.
            if connection.execute(count).scalar_one() + len(limits) > MOST_ROWS:
                return Admission(full=True)
            id = secrets.token_hex(16)
            rows = [{"id": id, "key": key, "at": now, "failed": False} for key in limits]
            connection.execute(login_tries.insert(), rows)
        return Admission(id)

    def fail(self, id: str) -> None:
        """Count an attempt as a failure."""
        with self._database.writing() as connection:
            connection.execute(login_tries.update().where(_ROW.id == id).values(failed=True))

    def succeed(self, id: str, forgiven: str) -> None:
        """Delete a successful attempt, and the failed attempts of the key `forgiven`."""
        gone = or_(_ROW.id == id, (_ROW.key == forgiven) & _ROW.failed)
        with self._database.writing() as connection:
            connection.execute(login_tries.delete().where(gone))


def _locked_seconds(connection: Connection, limits: Limits, now: float) -> float:
    failures = (
        select(_ROW.at)
        .where(_ROW.at > now - WINDOW, or_(_ROW.failed, _ROW.at < now - _CHECK_SECONDS))
        .order_by(_ROW.at.desc())
        .limit(1)
    )
    oldest = (
        connection.scalar(failures.where(_ROW.key == key).offset(most - 1))
        for key, most in limits.items()
    )
    return max((float(at) + WINDOW - now for at in oldest if at is not None), default=0.0)
