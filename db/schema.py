"""Bring a database to the current schema, or refuse one that is not ours to change."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, inspect

from ..kb.errors import quoted
from .database import Database
from .tables import REVISION

if TYPE_CHECKING:
    from alembic.config import Config

_ONE_AT_A_TIME = threading.Lock()  # Alembic keeps the running migration in a global


def prepare(database: Database) -> None:
    """Migrate if needed, in one transaction. Any number of processes may do so at once."""
    with database.reading() as connection:
        revision = _revision(database, connection)
    database.use_write_ahead_log()
    if revision == REVISION:
        return
    from alembic import command

    with _ONE_AT_A_TIME, database.writing() as connection:
        if _revision(database, connection) != REVISION:  # another process may have been first
            command.upgrade(alembic_config(connection), "head")


def alembic_config(connection: Connection | None = None) -> "Config":
    """What Alembic's commands need, in place of an alembic.ini."""
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    folder = Path(__file__).parent.parent / "migrations"
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def _revision(database: Database, connection: Connection) -> str | None:
    """The last migration that was run, or None for an empty database."""
    tables = set(inspect(connection).get_table_names())
    if not tables:
        return None
    if not {"alembic_version", "trail", "versions"} <= tables:
        raise database.unusable("it is not a ruleout database. Choose a new or an empty one")
    revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if not isinstance(revision, str):
        raise database.unusable("it has lost its schema number. Restore it from a backup")
    if revision > REVISION:  # revisions are numbers of four digits
        raise database.unusable(
            f"it is from a newer release (schema {quoted(revision)}). Upgrade ruleout"
        )
    if revision != REVISION and not _known(revision):
        raise database.unusable(f"its schema {quoted(revision)} is unknown")
    return revision


def _known(revision: str) -> bool:
    return len(revision) == 4 and revision.isdecimal() and revision != "0000"
