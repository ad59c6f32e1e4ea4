"""A database of each schema so far opens whole in this release. See fixtures/make_database.py."""

import json
import shutil
from contextlib import closing
from pathlib import Path
from typing import get_args

import pytest
import sqlalchemy as sa
from fixtures.make_database import read_back
from support import play
from support.cli import run_json
from support.database import run_sql

from ruleout import Store
from ruleout.db.connection import schema
from ruleout.db.connection.database import Database
from ruleout.db.tables import REVISION
from ruleout.engine.events import Kind

FIXTURES = Path(__file__).parents[1] / "fixtures"

pytestmark = pytest.mark.no_shortcuts


def restore(file, database):
    """Put a file's rows in a PostgreSQL database of the file's own schema."""
    with (
        closing(Database(file)) as old,
        closing(Database(database)) as new,
        old.reading() as source,
        new.writing() as target,
    ):
        schema.migrate(target, schema.revision_of(old))
        found = sa.MetaData()
        found.reflect(source, only=lambda name, _: name != "alembic_version")
        for table in found.sorted_tables:
            if rows := [dict(row) for row in source.execute(table.select()).mappings()]:
                target.execute(table.insert().values(rows))


@pytest.mark.parametrize("fixture", sorted(FIXTURES.glob("*.db")), ids=lambda path: path.stem)
def test_it_opens_whole_resumes_and_verifies(fixture, database, tmp_path):
    if "://" in database:
        restore(shutil.copyfile(fixture, tmp_path / "old.db"), database)
    else:
        database = shutil.copyfile(fixture, tmp_path / "old.db")
    expected = json.loads(fixture.with_suffix(".json").read_text())
    with Store(database) as store:
        assert json.loads(json.dumps(read_back(store))) == expected
        pump = store.load("pump", 1)
        assert [set(overlap.causes) for overlap in pump.overlaps] == [{"fuse", "seal"}]
        assert list(pump.tree.nodes["seal"].after) == ["drain"]
        [left_open] = store.sessions(status="open", kb="pump")
        session = play(store.resume(left_open.id), {"motor"})
        assert (session.kb, session.found) == (pump, ["motor"])
    assert run_json("audit", "verify", "--head", expected["head"][1], "--db", database)["ok"]


def test_the_current_schema_has_a_fixture_with_every_kind_of_event(tmp_path):
    kept = shutil.copyfile(FIXTURES / f"schema-{REVISION}.db", tmp_path / "kept.db")
    Store(tmp_path / "new.db").close()
    query = "SELECT name, sql FROM sqlite_master WHERE type != 'table' ORDER BY name"
    assert run_sql(kept, query) == run_sql(tmp_path / "new.db", query)
    assert {kind for (kind,) in run_sql(kept, "SELECT kind FROM trail")} >= set(get_args(Kind))
