"""Reading, verifying and exporting the audit trail, and backing up the database."""

from collections.abc import Callable, Generator
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

from ...db.audit.export import verify_export
from ...db.backup import back_up
from ...db.connection.database import Database
from ...db.errors import StoreError
from ...db.records import Entry, Head, Verdict
from ...db.store import Store
from ..access.workspace import Workspace
from .output import guard_output, is_database

T = TypeVar("T")
Runner = Callable[..., Any]
"""Calls `function(*arguments)` in another process, and returns its result."""


def entries(workspace: Workspace, **filters: Any) -> Generator[Entry, None, None]:
    """Yield rows of the trail, oldest first. The `filters` are the arguments of `Store.log`."""
    return workspace.store("audit").log(**filters)


def verify(workspace: Workspace, head: str | None, run: Runner | None = None) -> Verdict:
    """Check the trail, and that some row of it has the hash `head`."""
    return _on_store(workspace, Store.verify, head, run)


def export(workspace: Workspace, path: str, run: Runner | None = None) -> Head:
    """Write the trail to a .jsonl or .csv file, and return its head. No database is overwritten."""
    guard_output(path)
    return _on_store(workspace, Store.export, path, run)


def verify_file(path: str, head: str | None) -> Verdict:
    """Like `verify`, for an export or a backup on this computer."""
    return (
        _on_database(path, Store.verify, head) if is_database(path) else verify_export(path, head)
    )


def backup(database: str | None, path: str, replace: bool) -> Head:
    """Copy a database to a SQLite file, and return the head of the copy's trail.

    The database is neither created nor upgraded.
    """
    with closing(Database(database)) as opened:
        return back_up(opened, Path(path), replace)


def is_readable(server: Workspace) -> bool:
    """Return whether the head of the trail can be read, as a test that the database works."""
    try:
        server.store("audit").head()
    except StoreError:
        return False
    return True


def _on_store(
    workspace: Workspace, work: Callable[[Store, Any], T], argument: Any, run: Runner | None
) -> T:
    """Call `work(store, argument)`.

    If `run` is given, it makes the call in another process, unless the database is in memory.
    """
    store = workspace.store("audit")
    if run is None or workspace.in_memory:
        return work(store, argument)
    database = store.database
    place = store.location if database.is_file else database.url.render_as_string(False)
    result: T = run(_on_database, place, work, argument)
    return result


def _on_database(place: str, work: Callable[[Store, Any], T], argument: Any) -> T:
    with Store(place, create=False) as store:
        return work(store, argument)
