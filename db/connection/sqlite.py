"""SQLite files: how to open one, and how to look at one without creating side files.

Nothing here opens the file except through SQLite, because closing any other descriptor would
drop every lock that this process holds on it.
"""

import os
import shutil
import sqlite3
import time
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from ...kb import system


class Obstacle(NamedTuple):
    """Why a file cannot be written, and what the user of a database can do about it."""

    reason: str
    advice: str = ""


SIDE_FILES = ("-wal", "-shm", "-journal")
_DISK_FULL = Obstacle("the disk is full", "Free some space and try again")
DAMAGED = "it is damaged or cut short. Restore it from a backup"
FOREIGN = "it is not a ruleout database. Choose another file"
REASONS = {
    sqlite3.SQLITE_BUSY: "another program keeps it locked. Close that program and try again",
    sqlite3.SQLITE_CANTOPEN: "it cannot be opened. Check that you may write to it and its folder",
    sqlite3.SQLITE_CORRUPT: DAMAGED,
    sqlite3.SQLITE_FULL: ". ".join(_DISK_FULL),
    sqlite3.SQLITE_IOERR: "the disk is full or failing. Free some space and try again",
    sqlite3.SQLITE_NOTADB: FOREIGN,
    sqlite3.SQLITE_READONLY: "it or its folder is read-only",
}

READ_ONLY = "mode=ro"
"""URI options to read the file and its log without a checkpoint. May leave a new log file."""
FROZEN = "mode=ro&immutable=1"
"""URI options to read only the main file, without locks. Changes to it are not noticed."""

_EAGER_TRIES, _EAGER_PAUSE = 1000, 0.0005
_SMALLEST_PAGE = 512
_ROOM_TO_OPEN = 128 * 1024  # the log's index and one answer
_ROOM_TO_CREATE = 512 * 1024


def connect(path: str, busy_seconds: float, options: str = "") -> sqlite3.Connection:
    """A connection whose commits are on the disk when they return."""
    connection = sqlite3.connect(
        uri(path, options) if options else path,
        uri=bool(options),
        timeout=busy_seconds,
        isolation_level=None,
        check_same_thread=False,
    )
    try:
        for setting in ("foreign_keys = ON", "synchronous = FULL", "fullfsync = ON"):
            connection.execute(f"PRAGMA {setting}")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def begin_writing(connection: Any, busy_seconds: float) -> None:
    """Take the write lock, retrying every half millisecond at first.

    SQLite's own retry delay grows to 100 ms, during which a busy process can take the lock many
    times.
    """
    connection.execute("PRAGMA busy_timeout = 0")
    try:
        for _ in range(_EAGER_TRIES):
            try:
                connection.execute("BEGIN IMMEDIATE")
                return
            except sqlite3.OperationalError as error:
                if code(error) != sqlite3.SQLITE_BUSY:
                    raise
            time.sleep(_EAGER_PAUSE)
    finally:
        connection.execute(f"PRAGMA busy_timeout = {int(1000 * busy_seconds)}")
    connection.execute("BEGIN IMMEDIATE")


def uri(path: str, options: str) -> str:
    """Build a SQLite URI.

    Slashes are escaped, or SQLite would take a UNC path's server for a host.
    """
    return f"file:{quote(os.fsencode(path), safe='')}?{options}"


def code(error: BaseException | None) -> int:
    """Return SQLite's primary result code for an error, or 0 if it has none."""
    extended: int = getattr(getattr(error, "orig", error), "sqlite_errorcode", 0)
    return extended & 0xFF


def size(path: str, suffix: str = "") -> int:
    """Return the size of a database file or of a side file such as '-wal'.

    Links are followed, and a missing file has size 0.
    """
    try:
        return os.path.getsize(os.path.realpath(path) + suffix)
    except OSError:
        return 0


def time_and_size(path: str) -> tuple[int, int] | None:
    """The file's modification time and size, or None if it is missing."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def why_not_database(path: str) -> str:
    """Return why the file at this path cannot be a database, or "" if no reason is found."""
    if os.path.exists(path) and not os.path.isfile(path):
        return "it is not a regular file. Name a file such as ruleout.db"
    if 0 < size(path) < _SMALLEST_PAGE:  # SQLite would take a file of one byte for an empty one
        return "it is not a ruleout database, or it was cut short. Choose another file"
    return ""


def why_unwritable(path: str) -> str:
    """Return why the database file cannot be written and what to do, or "" if it can be."""
    return ". ".join(filter(None, write_obstacle(path) or ()))


def write_obstacle(path: str) -> Obstacle | None:
    """Return what prevents writing to the file now, or None if it can be written.

    Call this before opening the file. SQLite notices only after it has created side files, and then
    cannot always remove them.
    """
    real = Path(os.path.realpath(path))
    folder = next((parent for parent in real.parents if os.path.exists(parent)), None)
    if folder is None:
        return Obstacle(f"{real.anchor} cannot be reached", "Connect that drive or network share")
    advice = "Get permission to write to it, or choose another database"
    if os.path.exists(real) and not _writable(real):
        return Obstacle("it is read-only", advice)
    if not os.path.isdir(folder):
        return Obstacle(f"its folder cannot be made: {folder} is a file")
    if not _writable(folder):
        return Obstacle("its folder is read-only", advice)
    disk = shutil.disk_usage(folder)  # some file systems give no figures, and so a total of 0
    needed = _ROOM_TO_OPEN if size(path) else _ROOM_TO_CREATE
    return _DISK_FULL if disk.total and disk.free < needed else None


def has_log(path: str) -> bool:
    """Whether the database has a non-empty log or journal.

    The main file alone is then incomplete.
    """
    return bool(size(path, "-wal") or size(path, "-journal"))


def _writable(path: Path) -> bool:
    """Whether a path may be written.

    A file that is marked read-only counts as unwritable even for root, since it may be kept as
    evidence. On Windows a folder's read-only mark is ignored, because folders such as Documents
    have it only to get a special icon.
    """
    if system.WINDOWS and path.is_dir():
        return True
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & 0o222)
