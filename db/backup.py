"""Consistent copies of a database that is in use."""

import os
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, MetaData
from sqlalchemy.exc import DBAPIError

from . import chain
from .connection import schema, sqlite
from .connection.atomic_copy import backup_error, copy_sqlite, new_copy
from .connection.database import Database, error_reason
from .records import Head

_BATCH = 2000


def back_up(database: Database, path: Path, force: bool = False) -> Head:
    """Copy a database to a SQLite file, and return the head of the copy's trail.

    The database is neither created nor upgraded, so a mistyped name cannot put an empty copy in
    the place of a good one. An existing file is replaced only with `force`.
    """
    if database.is_file and not os.path.exists(database.location):
        raise database.unusable("it does not exist, so there is nothing to back up")
    if (revision := schema.revision_of(database)) is None:
        raise database.unusable("it is empty, so there is nothing to back up")
    with new_copy(database, path, force) as temporary, closing(Database(temporary)) as copy:
        if database.is_sqlite:
            copy_sqlite(database, temporary, path)
        else:
            temporary.chmod(0o600)  # it holds password hashes, which the server kept from others
            with copy.reading() as target:
                _copy_rows(database, revision, target, path)
        with copy.reading() as connection:
            return chain.head(connection)


def _copy_rows(database: Database, revision: str, target: Connection, path: Path) -> None:
    """Create the same schema in `target`, and copy all rows from one snapshot."""
    with database.reading() as source:
        source.execution_options(isolation_level="REPEATABLE READ", yield_per=_BATCH)
        try:
            # A backup must be exact, so it also copies rows with broken references.
            target.exec_driver_sql("PRAGMA foreign_keys = OFF")
            target.exec_driver_sql("BEGIN")
            schema.migrate(target, revision)
            found = MetaData()
            found.reflect(target, only=lambda name, _: name != "alembic_version")
            for table in found.sorted_tables:
                rows = source.execute(table.select().order_by(*table.primary_key)).mappings()
                for batch in rows.partitions():
                    target.execute(table.insert(), [dict(row) for row in batch])
            target.commit()
        except DBAPIError as error:
            if sqlite.code(error):
                raise backup_error(path, error_reason(error)) from error
            raise
