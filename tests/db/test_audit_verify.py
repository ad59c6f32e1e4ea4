"""Whatever is done to a database by hand is refused, or found."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
import sqlalchemy as sa
from support.audit import PUMP, ROWS, by_hand, edited, populate, unlock
from support.cli import run, run_json

from ruleout import Store
from ruleout.db import chain
from ruleout.db.audit import evidence
from ruleout.db.audit.export import verify_export
from ruleout.db.tables import metadata, trail

# test_stored_pictures.py edits the pictures, and test_large_versions.py the parts.
TABLES = {
    name: table for name, table in metadata.tables.items() if name not in ("pictures", "parts")
}
# A row of each table, and the row of the trail that vouches for it.
TARGETS = dict.fromkeys(TABLES, ("version_id = 1 AND position = 0", 1)) | {
    "versions": ("id = 1", 1),
    "plans": ("id = 1", 3),
    "sessions": ("id = 1", 4),
    "trail": ("position = 4", 4),
}


@pytest.fixture
def store(database):
    populate(database)
    with Store(database) as store:
        yield store


@pytest.fixture
def hand(database, store):
    with by_hand(database) as connection:
        unlock(connection)
        yield connection


def wrong_values(hand, column, where):
    name = f'"{column.name}"'
    values = {
        str: [f"coalesce({name}, '') || ' '", "'{'"],
        int: [f"coalesce({name}, 0) + 77"],
        float: [f"coalesce({name}, 0) + 1e-9"],
        bool: [f"NOT {name}"],
    }[column.type.python_type]
    if hand.scalar(sa.text(f"SELECT {name} FROM {column.table.name} WHERE {where}")) is not None:
        values.append("NULL")
    if hand.dialect.name == "sqlite":
        values += ["x'00ff'", "CAST(x'c328' AS TEXT)", "9e999", "-2"]
    return values


def test_every_table_is_audited():
    assert {table.name for table in evidence.AUDITED} == set(metadata.tables)


def test_an_untouched_trail_passes(store, database):
    verdict = run_json("audit", "verify", "--db", database)
    assert (verdict["ok"], verdict["problem"], verdict["unprotected"]) == (True, None, [])
    assert (verdict["rows"], verdict["head"]) == (ROWS, store.head().hash)


@pytest.mark.parametrize("table", TABLES)
def test_any_edit_of_any_column_is_found(store, hand, table):
    where, position = TARGETS[table]
    for column in TABLES[table].c:
        for value in wrong_values(hand, column, where):
            with edited(hand, table, f'UPDATE {table} SET "{column.name}" = {value} WHERE {where}'):
                verdict = store.verify()
                assert not verdict.ok, (column, value)
                if column is not trail.c.position:  # without one, a row may sort anywhere
                    assert verdict.position == position, (column, value, verdict)
                    assert verdict.rows == position - 1
                if not column.primary_key and table != "trail":
                    assert f"the row of {table} with" in verdict.problem
    assert store.verify().ok


def test_removed_and_inserted_rows_are_found(store, hand, tmp_path):
    for table, (where, _) in TARGETS.items():
        owner = TABLES[table].c[0].name
        copy = f"INSERT INTO {table} SELECT * FROM before_edit WHERE {where}"
        for statements in (
            [f"DELETE FROM {table} WHERE {where}"],
            [copy],
            [f"UPDATE {table} SET {owner} = 99 WHERE {where}", copy],
            [f"UPDATE {table} SET {owner} = NULL WHERE {where}", copy],
        ):
            with edited(hand, table, *statements):
                assert not store.verify().ok, statements
                store.export(tmp_path / "t.jsonl")
                assert not verify_export(tmp_path / "t.jsonl").ok, statements


def test_the_first_bad_row_is_named(database, hand):
    swap = "UPDATE trail SET position = 11 - position WHERE position IN (5, 6)"
    for table, statement, words in [
        ("trail", swap, "Row 5 of the trail was changed, moved"),
        ("trail", "DELETE FROM trail WHERE position IN (6, 8)", "Row 6 of the trail is missing"),
        ("trail", "DELETE FROM trail WHERE position > 8", "for the row of sessions with id 2"),
        ("nodes", "UPDATE nodes SET cost = 9 WHERE id = 'bulb'", "version_id 2, id 'bulb'"),
        ("detects", "DELETE FROM detects WHERE position = 1", "holds 1 of its rows, not 2"),
        ("detects", "UPDATE detects SET position = 1 - position", "version 1 of 'pump'"),
    ]:
        with edited(hand, table, statement):
            ran = run("audit", "verify", "--db", database)
            assert (ran.status, words in ran.out) == (1, True), ran


def test_a_row_with_a_new_hash_breaks_the_next_link(store, hand):
    row = dict(hand.execute(trail.select().where(trail.c.position == 6)).mappings().one())
    forged = chain.row_hash(row | {"result": "positive"})
    hand.execute(trail.update().where(trail.c.position == 6).values(result="positive", hash=forged))
    assert store.verify().problem.startswith("Row 7 of the trail does not follow")


def test_changes_to_the_tables_themselves_are_found(store, hand):
    for statement, words in [
        ("ALTER TABLE trail ADD COLUMN extra TEXT DEFAULT 'x'", "Row 1 of the trail was changed"),
        ("ALTER TABLE sessions DROP COLUMN subject", "sessions.subject was removed"),
        ("DROP TABLE detects", "table detects was removed"),
    ]:
        hand.exec_driver_sql(statement)
        assert words in store.verify().problem


def test_a_kept_head_exposes_a_cut_off_tail(store, database, hand):
    def verify(head):
        ran = run("audit", "verify", "--db", database, "--head", head, "--json")
        return ran.status, json.loads(ran.out)["after"]

    earlier = store.head().hash
    store.resume(1).note("later")
    latest = store.head().hash
    assert [verify(h) for h in (f" {earlier.upper()}\n", latest)] == [(0, 1), (0, 0)]
    hand.exec_driver_sql(f"DELETE FROM trail WHERE position > {ROWS}")
    assert store.verify().ok
    assert [verify(h) for h in (earlier, latest)] == [(0, 0), (1, None)]
    assert [run("audit", "verify", "--db", database, "--head", h).status for h in ("", "a")] == [
        2,
        2,
    ]


def test_missing_triggers_are_reported(database, store):
    with by_hand(database) as hand:
        hand.exec_driver_sql(
            "DROP TRIGGER plans_no_replace"
            if hand.dialect.name == "sqlite"
            else "ALTER TABLE plans DISABLE TRIGGER plans_insert_only"
        )
    ran = run("audit", "verify", "--db", database)
    assert (ran.status, ran.out.endswith("are missing from plans.\n")) == (0, True)


def test_the_database_refuses_every_way_to_change_a_row(store, database):
    with by_hand(database) as hand:
        for name, table in TABLES.items():
            changes = [f"UPDATE {name} SET {table.c[0].name} = 99", f"DELETE FROM {name}"]
            if hand.dialect.name == "postgresql":
                changes.append(f"TRUNCATE {name} CASCADE")
            else:
                # A new row that collides on one key alone.
                unique = (sa.PrimaryKeyConstraint, sa.UniqueConstraint)
                keys = [c.columns.keys() for c in table.constraints if isinstance(c, unique)]
                names = table.c.keys()
                for key in (*keys, ["rowid"]):
                    columns = sorted({*names, *key}, key="rowid".__eq__)
                    values = ", ".join(c if c in key else "99" for c in columns)
                    into = f"INSERT OR REPLACE INTO {name} ({', '.join(columns)})"
                    changes.append(f"{into} SELECT {values} FROM {name}")
            for change in changes:
                with pytest.raises(sa.exc.DBAPIError, match="cannot be changed or removed"):
                    hand.exec_driver_sql(change)
    assert store.verify().ok


def test_writing_during_a_check_raises_no_alarm(store, monkeypatch):
    real = evidence._left_over

    def write_first(*args):
        store.resume(1).note("meanwhile")
        store.start(store.load("lamp"))
        store.save(replace(PUMP, name=f"kb {store.head().position}"))
        return real(*args)

    with monkeypatch.context() as patch:
        patch.setattr(evidence, "_left_over", write_first)
        verdict = store.verify()
    assert (verdict.ok, verdict.rows) == (True, ROWS)
    assert store.verify(verdict.head).after > 0


@pytest.mark.no_shortcuts
def test_a_database_that_is_not_there_is_not_made(database, tmp_path):
    for words in (["verify"], ["log"], ["export", tmp_path / "t.jsonl"]):
        ran = run("audit", *words, "--db", database)
        assert ran.status == 2
        assert "no database at" in ran.err or "it is empty" in ran.err
    assert list(tmp_path.iterdir()) == []


def test_a_read_only_backup_is_checked_and_left_alone(store, tmp_path):
    copy = Path(tmp_path, "kept", "copy.db")
    copy.parent.mkdir()
    head = store.backup(copy).hash
    before = copy.read_bytes()
    copy.chmod(0o444)
    copy.parent.chmod(0o555)
    try:
        assert run_json("audit", "verify", copy)["head"] == head
        assert len(run_json("audit", "log", "--db", copy)) == ROWS
        assert run_json("audit", "export", tmp_path / "t.csv", "--db", copy)["head"] == head
    finally:
        copy.parent.chmod(0o755)
    assert (list(copy.parent.iterdir()), copy.read_bytes()) == ([copy], before)
