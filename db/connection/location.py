"""Resolve a database's path or URL, and show it without its password."""

import os
import re
from pathlib import Path

import platformdirs
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from ...kb import system
from ...kb.errors import quoted
from ..errors import StoreError

MEMORY = ":memory:"
_URL_FORM = "postgresql://user:password@host:5432/database"
_SHARE_FORM = r" For a network share, give the path alone, as in \\server\share\shop.db."
# Taken for a path, these would start a new file with the password in its name.
_MEANT_AS_SERVER = re.compile(r"(?i)^\W*postgres(ql)?(\+\w+)?:|\w\w://|(^|[\s;])(host|password)=")


def locate(database: str | os.PathLike[str] | None) -> URL:
    """The URL of the given database, else of RULEOUT_DB, else of a file in the user's data folder.

    Raises StoreError for a malformed or unsupported URL.
    """
    given = os.fspath(database or os.environ.get("RULEOUT_DB") or _default())
    if not re.match(r"[\w+]{2,}://", given):
        if _MEANT_AS_SERVER.search(given):
            raise StoreError(f"The database URL cannot be read. Its form is {_URL_FORM}.")
        return _sqlite(given)
    try:
        url = make_url(given)
    except (ArgumentError, ValueError):
        raise StoreError(f"The database URL cannot be read. Its form is {_URL_FORM}.") from None
    backend, _, driver = url.drivername.lower().partition("+")
    if backend == "sqlite":
        if url.query or url.host:
            advice = _SHARE_FORM if url.host and system.WINDOWS else ""
            raise StoreError(
                f"A SQLite URL has the form sqlite:///path, with no host or options.{advice}"
            )
        return _sqlite(_path_in_url(url.database or MEMORY))
    if backend not in ("postgresql", "postgres"):
        raise StoreError(f"The database must be SQLite or PostgreSQL, not {quoted(backend)}.")
    if given.count("@") > 1:  # the rest of the password would be shown as the host
        raise StoreError("The database URL has more than one '@'. Write %40 for one in a password.")
    return url.set(drivername=f"postgresql+{driver or 'psycopg'}")


def shown(url: URL) -> str:
    """The path, or the URL without its password."""
    if url.drivername == "sqlite":
        return str(url.database)
    secrets = [key for key in url.query if "password" in key.lower()]
    public = url.difference_update_query(secrets).set(drivername="postgresql")
    return public.render_as_string(hide_password=True)


def _default() -> Path:
    return platformdirs.user_data_path("ruleout", appauthor=False) / "ruleout.db"


def _path_in_url(path: str) -> str:
    """The file path in a SQLite URL. Raises StoreError if it has no drive on Windows.

    Otherwise sqlite:////server/share would create a database in C:/server/share.
    """
    if not system.WINDOWS or not (top := re.match(r"/[^/\\]+(?=[/\\])", path)):
        return path
    if top[0].endswith(":"):
        return path[1:]
    if not os.path.isdir(top[0]):
        raise StoreError(f"The database path {quoted(path)} names no drive.{_SHARE_FORM}")
    return path


def _sqlite(path: str) -> URL:
    if "\0" in path:
        raise StoreError(f"The database path {quoted(path)} contains a NUL character.")
    whole = path if path == MEMORY else os.path.abspath(os.path.expanduser(path))
    return URL.create("sqlite", database=whole)
