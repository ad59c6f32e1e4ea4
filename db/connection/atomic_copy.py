"""Write a copy of a database atomically: the file is complete and synced, or does not appear."""

import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from ...kb.text_files import move_over
from ..errors import StoreError
from . import sqlite
from .database import Database, error_reason

_OF_THE_TARGET = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)


def backup_error(path: Path, reason: str) -> StoreError:
    """Build the error for a backup that was not written."""
    return StoreError(f"The backup {path} was not written: {reason}.")


@contextmanager
def new_copy(database: Database, path: Path, force: bool = False) -> Iterator[Path]:
    """Yield an empty temporary file, and rename it to `path` if the block succeeds.

    Raises StoreError if `path` is unsuitable, or if it exists and `force` is not set.
    """
    if "\0" in str(path):
        raise StoreError("The backup's path contains a NUL character.")
    target = Path(os.path.realpath(path))
    if reason := _why_bad_target(database, target, force):
        raise backup_error(path, reason)
    temporary = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp")
    try:
        # Whoever may not read the database may not read its copy.
        mode = os.stat(database.location).st_mode & 0o666 | 0o600 if database.is_file else 0o666
        temporary.touch(mode, exist_ok=False)
        yield temporary
        _sync(temporary, os.O_RDWR)
        if reason := _why_bad_target(database, target, force):  # copying may have taken long
            raise backup_error(path, reason)
        move_over(temporary, target)
        with suppress(OSError):  # not every system can sync a folder
            _sync(target.parent, os.O_RDONLY)
    except OSError as error:
        raise backup_error(path, str(error.strerror)) from None
    finally:
        for suffix in ("", *sqlite.SIDE_FILES):
            with suppress(OSError):
                os.unlink(f"{temporary}{suffix}")


def copy_sqlite(database: Database, temporary: Path, path: Path) -> None:
    """Write a consistent snapshot of a SQLite database into the empty file `temporary`."""
    with database.reading() as connection:
        try:
            connection.exec_driver_sql("VACUUM INTO ?", (str(temporary),))
        except DBAPIError as error:
            if sqlite.code(error) in _OF_THE_TARGET:
                raise backup_error(path, error_reason(error)) from error
            raise


def _why_bad_target(database: Database, target: Path, force: bool) -> str:
    if database.is_file:
        live = os.path.realpath(database.location)
        if any(_same(target, live + suffix) for suffix in ("", *sqlite.SIDE_FILES)):
            return "that file is the database itself, or a part of it. Name another"
    if not os.path.isdir(target.parent):
        return "its folder does not exist"
    if os.path.exists(target) and not os.path.isfile(target):
        return "it is not a regular file. Name a file such as backup.db"
    # SQLite would apply another database's log to the copy.
    for suffix in sqlite.SIDE_FILES:
        if os.path.exists(f"{target}{suffix}"):
            return f"{target.name}{suffix} shows that a database is in use there. Name another file"
    if os.path.exists(target) and not force:
        return "the file exists. Name another, or replace it with: ruleout db backup --force"
    obstacle = sqlite.write_obstacle(str(target))
    return obstacle.reason if obstacle else ""


def _same(target: Path, other: str) -> bool:
    with suppress(OSError):
        return target.samefile(other)
    return str(target) == other


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
