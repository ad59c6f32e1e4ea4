"""Making the schema. test_store_contract.py compares it with the tables on each database."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from alembic import op
from alembic.script import ScriptDirectory

from ruleout import Store, StoreError
from ruleout.db.schema import alembic_config
from ruleout.db.tables import REVISION


def run_sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def assert_refused_untouched(path, message):
    before = path.read_bytes()
    with pytest.raises(StoreError, match=message):
        Store(path)
    assert path.read_bytes() == before


def test_the_constant_is_the_head():
    assert ScriptDirectory.from_config(alembic_config()).get_heads() == [REVISION]


def test_a_current_database_needs_neither_alembic_nor_the_orm(tmp_path):
    Store().close()
    script = "import sys, ruleout; ruleout.Store(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert {"alembic", "sqlalchemy.orm", "sqlalchemy"} & set(loaded.split()) == {"sqlalchemy"}


def test_an_interrupted_migration_leaves_no_table(tmp_path, monkeypatch):
    def interrupt(statement):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(op, "execute", interrupt)  # the triggers, which come after the tables
        Store(tmp_path / "x.db")
    assert run_sql(tmp_path / "x.db", "SELECT name FROM sqlite_master") == []
    with Store(tmp_path / "x.db") as store:
        assert store.sessions() == []


def test_a_newer_database_is_left_alone(tmp_path):
    Store(tmp_path / "x.db").close()
    run_sql(tmp_path / "x.db", "UPDATE alembic_version SET version_num = '9999'")
    assert_refused_untouched(tmp_path / "x.db", "newer release")


def test_files_that_are_not_ours_are_left_alone(tmp_path):
    run_sql(tmp_path / "other.db", "CREATE TABLE invoices (total)")
    (tmp_path / "notes.txt").write_text("not a database\n" * 100)
    for name in ("other.db", "notes.txt"):
        assert_refused_untouched(tmp_path / name, "not a ruleout database")
