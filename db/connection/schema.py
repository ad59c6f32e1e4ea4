"""Migrate a database to the current schema. Refuse one that is foreign or from a newer release."""

import threading
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, inspect

from ...kb.errors import quoted
from ..errors import StoreError
from ..tables import MIGRATIONS, REVISION
from . import sqlite
from .atomic_copy import copy_sqlite, new_copy
from .database import Database, error_reason

if TYPE_CHECKING:
    from alembic.config import Config

_ONE_AT_A_TIME = threading.Lock()  # Alembic keeps the running migration in a global


def prepare(database: Database) -> None:
    """Migrate if needed, in one transaction. Any number of processes may do so at once."""
    revision = revision_of(database)
    if revision == REVISION:
        return
    if revision and (reason := database.why_unwritable()):
        raise database.unusable(f"it needs an upgrade from schema {revision}, but {reason}")
    import alembic.command  # noqa: F401  (a slow import, so do it before taking the lock)

    with database.writing(keep_mode=revision is not None) as connection:
        revision = _revision(database, connection)  # another process may have been first
        if revision is None:
            migrate(connection, REVISION)
        elif revision != REVISION:
            _upgrade(database, connection, revision)


def revision_of(database: Database) -> str | None:
    """The last migration that was run, or None for an empty database. Nothing is changed."""
    if database.is_file and sqlite.size(database.location, "-journal"):
        tables: set[str] = set()
        with suppress(StoreError), database.frozen() as connection:  # it may be half written
            tables = _tables(database, connection)
        _require_ours(database, tables)
    with database.inspecting() as connection:
        revision = _revision(database, connection)
        # SQLite misses whole pages, but reads the lost end of the last one as zeros.
        if database.is_file and not sqlite.has_log(database.location):
            page = connection.exec_driver_sql("PRAGMA page_size").scalar_one()
            if sqlite.size(database.location) % page:
                raise database.unusable(sqlite.DAMAGED)
        return revision


def migrate(connection: Connection, revision: str) -> None:
    """Run the migrations up to this one, inside the connection's transaction."""
    from alembic import command

    with _ONE_AT_A_TIME:
        command.upgrade(alembic_config(connection), revision)


def alembic_config(connection: Connection | None = None) -> "Config":
    """Build Alembic's configuration, so that no alembic.ini is needed."""
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


def _upgrade(database: Database, connection: Connection, revision: str) -> None:
    """Migrate an existing database, after backing it up if it is a file.

    The caller holds the write lock, so nothing can change between the backup and the migration.
    """
    backup = None
    if database.is_file:
        backup = Path(f"{database.location}.{revision}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.bak")
        with new_copy(database, backup) as temporary:
            copy_sqlite(database, temporary, backup)
    try:
        migrate(connection, REVISION)
    except Exception as error:
        if backup:  # otherwise each failed attempt would leave another backup
            backup.unlink()
        raise database.unusable(
            f"the upgrade from schema {revision} to {REVISION} failed, and nothing was changed: "
            f"{error_reason(error)}"
        ) from error


def _tables(database: Database, connection: Connection) -> set[str]:
    if database.is_sqlite:
        query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
        return set(connection.exec_driver_sql(query).scalars())
    return set(inspect(connection).get_table_names())


def _require_ours(database: Database, tables: set[str]) -> None:
    if tables and not {"alembic_version", "trail", "versions"} <= tables:
        raise database.unusable("it is not a ruleout database. Choose a new or an empty one")


def _revision(database: Database, connection: Connection) -> str | None:
    if not (tables := _tables(database, connection)):
        return None
    _require_ours(database, tables)
    revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if not isinstance(revision, str):
        raise database.unusable("it has lost its schema number. Restore it from a backup")
    # Revisions are numbers of four digits.
    if not (len(revision) == 4 and revision.isdecimal() and "0000" < revision <= REVISION):
        raise database.unusable(
            f"it is from a newer release (schema {quoted(revision)}; this one knows up to "
            f"{REVISION}). Upgrade ruleout"
        )
    return revision
