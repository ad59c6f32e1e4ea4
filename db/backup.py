"""Consistent copies of a database that is in use."""

from pathlib import Path

from ..kb.text import replacing
from . import chain
from .database import Database
from .records import Head


def back_up(database: Database, path: Path) -> Head:
    """Copy a database to a SQLite file, and return the head of the copy's trail."""
    with replacing(path) as temporary, database.reading() as connection:
        connection.exec_driver_sql("VACUUM INTO ?", (str(temporary),))
    copy = Database(path)
    with copy.reading() as connection:
        head = chain.head(connection)
    copy.close()
    return head
