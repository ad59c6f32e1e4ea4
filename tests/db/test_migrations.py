"""Making the schema. test_store_contract.py compares it with the tables on each database."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic import op
from alembic.script import ScriptDirectory
from support.cli import run_json
from support.database import assert_refused, contents, populate, run_sql

from ruleout import Store, StoreError
from ruleout.db.connection import schema
from ruleout.db.connection.schema import alembic_config
from ruleout.db.tables import REVISION

pytestmark = pytest.mark.no_shortcuts


@pytest.fixture
def release(tmp_path_factory, monkeypatch):
    """Install a later release, whose migration adds a table and then runs the given line."""

    def install(line="pass"):
        folder = tmp_path_factory.mktemp("release") / "migrations"
        shutil.copytree(schema.MIGRATIONS, folder)
        (folder / "versions" / "later.py").write_text(
            f"from alembic import op\nrevision, down_revision = '9000', '{REVISION}'\n"
            f"def upgrade():\n    op.execute('CREATE TABLE later (x INTEGER)')\n    {line}\n"
        )
        monkeypatch.setattr(schema, "MIGRATIONS", folder)
        monkeypatch.setattr(schema, "REVISION", "9000")

    return install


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


def test_a_file_is_backed_up_once_before_its_upgrade(tmp_path, release, monkeypatch):
    head = populate(tmp_path / "x.db")
    assert not list(tmp_path.glob("*.bak"))
    release()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: Store(tmp_path / "x.db").close(), range(4)))
    assert run_sql(tmp_path / "x.db", "SELECT * FROM later") == []
    [backup] = tmp_path.glob(f"x.db.{REVISION}-*.bak")
    monkeypatch.undo()
    assert run_json("audit", "verify", "--db", backup)["head"] == head.hash


def test_each_kind_of_database_is_upgraded_whole_or_not_at_all(database, release):
    head = populate(database)
    release("op.execute('SELECT * FROM missing')")
    with pytest.raises(StoreError, match="failed, and nothing was changed"):
        Store(database)
    release()
    with Store(database) as store:
        assert store.head() == head


@pytest.mark.parametrize("mode", ["wal", "delete"])
def test_a_failed_upgrade_leaves_the_file_as_it_was(tmp_path, release, mode):
    populate(tmp_path / "x.db")
    run_sql(tmp_path / "x.db", f"PRAGMA journal_mode = {mode}")
    release("raise ValueError('a mistake')")
    assert_refused(tmp_path / "x.db", "nothing was changed: a mistake")


def test_there_is_no_upgrade_without_a_backup(tmp_path, release, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    populate(tmp_path / "x.db")
    release()
    monkeypatch.setattr("os.fsync", fail)
    assert_refused(tmp_path / "x.db", "No space left")


def test_a_read_only_file_is_not_upgraded(tmp_path, release):
    populate(tmp_path / "x.db")
    (tmp_path / "x.db").chmod(0o444)
    release()
    assert_refused(tmp_path / "x.db", "needs an upgrade")


def test_a_backup_does_not_upgrade(database, tmp_path, release):
    populate(database)
    release()
    run_json("db", "backup", tmp_path / "copy.db", "--db", database)
    assert run_sql(tmp_path / "copy.db", "SELECT * FROM alembic_version") == [(REVISION,)]
    assert not any(path.suffix == ".bak" for path in contents(tmp_path))
