"""Quicker stand-ins for set-up work that most tests repeat and are not about."""

import secrets
from contextlib import contextmanager
from functools import cache, partial

import sqlalchemy as sa

from ruleout.db.connection import schema, sqlite
from ruleout.db.tables import REVISION

_connect, _migrate = sqlite.connect, schema.migrate


def connect_without_fsync(*args):
    """Open a SQLite connection whose commits do not wait for the disk."""
    connection = _connect(*args)
    connection.execute("PRAGMA synchronous = OFF")
    return connection


def migrate_from_template(connection, revision):
    """Give an empty SQLite database a copy of the migrated schema. Migrate any other as usual.

    The schema is copied, not a file, so that a database still appears only when ruleout makes it.
    """
    run = connection.exec_driver_sql
    current_sqlite = connection.dialect.name == "sqlite" and revision == REVISION
    if current_sqlite and not run("SELECT count(*) FROM sqlite_master").scalar():
        for statement in _migrated_schema():
            run(statement)
    else:
        _migrate(connection, revision)


@cache
def _migrated_schema():
    """The SQL that repeats what the real migrations make, in the order in which they make it."""
    with sa.create_engine("sqlite://", poolclass=sa.NullPool).begin() as connection:
        _migrate(connection, REVISION)
        query = "SELECT sql FROM sqlite_master WHERE sql IS NOT NULL ORDER BY rowid"
        dump = connection.connection.driver_connection.iterdump()
        rows = [statement for statement in dump if statement.startswith("INSERT")]
        return [*connection.exec_driver_sql(query).scalars(), *rows]


class _CompiledSql(dict):
    """SQLAlchemy's cache of compiled statements, without the engine's own dialect in its keys."""

    def get(self, key):
        return super().get(self._shared(key))

    def __setitem__(self, key, compiled):
        super().__setitem__(self._shared(key), compiled)

    @staticmethod
    def _shared(key):
        return tuple(type(part) if isinstance(part, sa.Dialect) else part for part in key)


create_engine_with_shared_cache = partial(
    sa.create_engine, execution_options={"compiled_cache": _CompiledSql()}
)
"""Each command opens a new engine, which would compile the same statements again."""


@contextmanager
def postgres_database(server, template=None):
    """The URL of a new database on the server: an empty one, or a copy of `template`."""
    name = f"ruleout_{secrets.token_hex(6)}"
    source = f" TEMPLATE {sa.make_url(template).database}" if template else ""
    engine = sa.create_engine(server, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}{source}")
        try:
            yield server.set(database=name).render_as_string(hide_password=False)
        finally:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
