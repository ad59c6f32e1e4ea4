"""What a store does on every database.

RULEOUT_TEST_POSTGRES names a PostgreSQL server on which the tests may create databases.
"""

import dataclasses
import hashlib
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from support import kb_from, play

import ruleout
from ruleout import ConflictError, SessionError, Store, StoreError
from ruleout.db import chain, tables
from ruleout.db.repositories import knowledge
from ruleout.solver.clock import SearchClock
from ruleout.solver.planning import planner as planning

PUMP = kb_from("""
name: pump
causes:
  - {id: fuse, weight: 5, cost: 1}
  - {id: seal, weight: 3, cost: 2}
  - {id: motor, weight: 1, cost: 4}
overlaps: [{causes: [seal, fuse], weight: 1}]
""")
EDITED = dataclasses.replace(PUMP, title="No flow")
EVERY_FIELD = kb_from("""
name: "Größe'; --"
title: 泵
unit: min
notes: made up
no_fault: [1, 2]
confidence: 0.9
causes:
  - id: z
    cost: 2
    causes:
      - {id: B, title: t, weight: [1, 4], cost: [0.1, 0.3], minutes: 3, after: [open, a], fix: f,
         reading_min: -1.5, reading_max: 2, reading_unit: V,
         without: [lock], fix_cost: [1, 2], fix_chance: 0.5,
         plausible_min: -9, plausible_max: 9, fix_after: [], fix_without: [lock],
         question: q, how: h, fault_if: no, miss: 0.1, false_alarm: 0.2, repeats: 3,
         keywords: [hum, "brûlé"]}
      - {id: a, weight: 1e-300, cost: 1, after: [open]}
  - {id: heading, causes: [{id: c, weight: 0, cost: 0}]}
overlaps: [{causes: [c, a], weight: [1, 2]}, {causes: [B, c], weight: 1}]
tests:
  - {id: scan, cost: 1, detects: [c, B]}
  - {id: open, cost: 5}
  - {id: lock, cost: 1, revert: r, revert_cost: [0, 1]}
  - {id: lamp, cost: 1,
     answers: [{id: 007, title: t, when: {c: 0.5, a: 1}, reading_max: 0}, {id: a}]}
repairs: [{id: swap, cost: 3, fixes: {z: 1, c: 0.1}, after: [lock]}]
retest: {fault_if: yes}
escalate: {cost: [9, 20], how: h}
symptoms: [{id: sound, question: q, answers: [{id: hum, title: t, seen: {c: 2, a: 1}}, {id: none}]}]
held_back: {cost: 2.5, low: 2, high: 3, fitted: 1.5, cases: 40, basis: b}
complaint_model: '{"words":[]}'
""")


@pytest.fixture
def store(database):
    with Store(database, user="day-shift") as store:
        yield store


@pytest.fixture
def searches(monkeypatch):
    """Record each search's time limit. Searches give an unproven plan costing `searches.cost`."""

    class Searches(list):
        cost = 9.0

    made, real = Searches(), planning.search

    def search(kb, strategy, budget):
        made.append(budget.seconds)
        plan = real(kb, strategy, SearchClock(10))
        return dataclasses.replace(plan, optimal=False, expected_cost=made.cost)

    monkeypatch.setattr(planning, "search", search)
    return made


def rows(store, table):
    with store.database.reading() as connection:
        return connection.execute(table.select().order_by(*table.primary_key)).mappings().all()


def assert_one_chain(store):
    """Recompute every hash without the store's own code for it."""
    previous = "0" * 64
    for position, row in enumerate(rows(store, tables.trail), 1):
        assert (row["position"], row["previous"]) == (position, previous)
        hashed = {key: value for key, value in row.items() if value is not None and key != "hash"}
        text = json.dumps(hashed, sort_keys=True, separators=(",", ":"))
        previous = hashlib.sha256(text.encode()).hexdigest()
        assert row["hash"] == previous
    assert previous != "0" * 64


def test_the_migrated_schema_matches_the_tables(store):
    with store.database.reading() as connection:
        both = [tables.metadata, tables.access]
        assert compare_metadata(MigrationContext.configure(connection), both) == []
        for name, table in tables.metadata.tables.items():
            key = sa.inspect(connection).get_pk_constraint(name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()


def test_every_field_comes_back_in_order(store):
    for items in ([EVERY_FIELD], EVERY_FIELD.causes, EVERY_FIELD.overlaps):
        for field in dataclasses.fields(items[0]):
            if field.name in ("image", "pictures"):  # the tests of pictures store these
                continue
            assert any(getattr(item, field.name) != field.default for item in items), field.name
    large = dataclasses.replace(EVERY_FIELD, notes="stored in parts " * 2000)
    for kb in (EVERY_FIELD, large, ruleout.example("vacuum"), ruleout.example("blood-bank")):
        store.save(kb)
        assert store.load(kb.name) == kb
    assert [v.name for v in store.knowledge_bases()] == ["blood-bank", EVERY_FIELD.name, "vacuum"]


def test_only_a_change_makes_a_version(store):
    first, again = store.save(PUMP, "first"), store.save(PUMP, "again")
    assert first == again
    assert (first.new, again.new, first.causes, again.reason) == (True, False, 3, "first")
    store.acting_as("engineer").save(EDITED)
    store.save(PUMP)
    assert [v.user for v in store.history("pump")] == ["day-shift", "engineer", "day-shift"]
    assert [v.number for v in store.knowledge_bases()] == [3]
    assert (store.load("pump", 2), store.load("pump")) == (EDITED, PUMP)


def test_a_change_to_a_stale_version_is_refused(store):
    store.acting_as("engineer").save(PUMP, expected=0)
    with pytest.raises(StoreError, match="'engineer' saved version 1"):
        store.save(EDITED, expected=0)
    assert store.save(EDITED, expected=1).number == 2


def test_what_is_not_there_is_named(store):
    store.save(PUMP)
    for call, message in [
        (lambda: store.load("pumps"), "Did you mean 'pump'"),
        (lambda: store.history("p\0\udc80"), "No knowledge base"),
        (lambda: store.version("pump", 10**30), "latest is 1"),
        (lambda: store.resume(10**30), "no session"),
        (lambda: store.summary(1), "no session 1"),
        (lambda: store.sessions(status="done"), "not 'done'"),
        (lambda: store.save(EDITED, "\0"), "reason holds a NUL"),
        (lambda: store.refresh(ruleout.Session(PUMP)), "not stored"),
    ]:
        with pytest.raises(StoreError, match=message):
            call()


def test_a_failed_change_leaves_nothing(store):
    with pytest.raises(StoreError, match=r"(?i)foreign key"):
        store.save(dataclasses.replace(PUMP, causes=PUMP.causes[1:]))
    with pytest.raises(SessionError):
        store.start(EDITED, plan=ruleout.plan(PUMP))
    assert not any(rows(store, table) for table in tables.metadata.sorted_tables)


def test_an_old_file_does_not_displace_an_edit(store):
    store.start(PUMP)
    store.save(EDITED)
    assert store.summary(store.start(PUMP).id).version == 1
    assert store.load("pump") == EDITED
    assert len(rows(store, tables.plans)) == 1


def test_another_person_resumes_on_the_same_version(store, database):
    session = store.start(PUMP, subject="SN 7")
    session.answer("fuse", "negative")
    session.note("smells burnt ✓")
    store.save(EDITED)
    with Store(database, user="night-shift") as other:
        resumed = other.resume(session.id)
        assert (resumed.kb, resumed.plan, resumed.events) == (PUMP, session.plan, session.events)
        assert play(resumed, {"motor"}).found == ["motor"]
    assert {event.user for event in store.refresh(session)} == {"night-shift"}
    assert (session.events, store.refresh(session)) == (resumed.events, [])


def test_the_loser_of_a_race_is_told_what_happened(store):
    mine = store.start(PUMP)
    store.acting_as("night-shift").resume(mine.id).answer("fuse", "negative")
    with pytest.raises(ConflictError, match="'night-shift' answered 'fuse' as negative at 20"):
        mine.answer("fuse", "positive")
    store.refresh(mine)
    assert mine.answers == [("fuse", "negative")]
    assert play(mine, {"seal"}).events == store.resume(mine.id).events


def test_a_summary_follows_its_session(store):
    session = store.start(PUMP)
    for act in (
        lambda: play(session, {"fuse"}),
        session.keep_looking,
        session.undo,
        session.keep_looking,
        lambda: play(session, {"seal"}),
        lambda: session.note("both replaced"),
        session.undo,
        session.abandon,
    ):
        act()
        summary = store.summary(session.id)
        assert (summary.status, summary.found) == (session.status, session.found)
        assert summary.updated_at == session.events[-1].at
        assert store.sessions(status=session.status) == [summary]


def test_sessions_are_filtered_newest_first(store):
    play(store.start(PUMP, subject="a"), set())
    store.acting_as("night-shift").start(PUMP, subject="%")
    store.start(ruleout.example("vacuum"))
    for filters, ids in [
        ({}, [3, 2, 1]),
        ({"limit": 1, "kb": "pump"}, [2]),
        ({"status": "not_found", "limit": 1}, [1]),
        ({"subject": "%"}, [2]),
        ({"user": "day-shift", "limit": None}, [3, 1]),
    ]:
        assert [summary.id for summary in store.sessions(**filters)] == ids


def test_a_search_is_repeated_only_for_longer(store, searches):
    store.plan(PUMP)
    assert (store.knowledge_bases(), searches.pop()) == ([], 10)
    store.save(PUMP)
    store.plan(PUMP, time_limit=2)
    store.plan(PUMP, time_limit=1)
    store.start(PUMP)
    searches.cost = 11.0
    assert store.plan(PUMP, time_limit=5).expected_cost == 9
    store.plan(PUMP, time_limit=5)
    searches.cost = 8.0
    assert store.start(PUMP, time_limit=20).plan.expected_cost == 8
    assert searches == [2, 5, 20]
    assert store.resume(1).plan.expected_cost == 9


def test_an_interrupted_search_counts_for_the_time_it_ran(store, searches):
    store.save(PUMP)
    budget = SearchClock(600)
    budget.stop()
    store.plan(PUMP, budget=budget)
    store.plan(PUMP, time_limit=300)
    assert searches == [600, 300]


def test_a_senseless_time_limit_is_refused_although_a_plan_is_stored(store):
    store.start(PUMP)
    for call in (store.plan, store.start):
        for limit in (-1, float("nan")):
            with pytest.raises(ruleout.RuleoutError, match="time limit"):
                call(PUMP, time_limit=limit)


def test_a_given_plan_is_not_taken_for_the_best(store):
    best = ruleout.plan(PUMP)
    given = dataclasses.replace(best, expected_cost=0.5)
    assert store.resume(store.start(PUMP, plan=given).id).plan == given
    assert store.plan(PUMP) == store.plan(PUMP, time_limit=99) == best
    assert [row["purpose"] for row in rows(store, tables.plans)] == ["given", "levels"]


def test_the_trail_vouches_for_rows_that_cannot_be_changed(store):
    store.save(EVERY_FIELD)
    store.start(PUMP)
    assert_one_chain(store)
    first, _, _, started, _ = rows(store, tables.trail)
    with store.database.writing() as connection:
        changes = ["UPDATE {0} SET {1} = {1}", "DELETE FROM {0}"]
        changes += ["TRUNCATE {0} CASCADE"] * (connection.dialect.name == "postgresql")
        assert first["seal"] == knowledge.stored_seal(connection, 1)
        assert started["seal"] == chain.row_seal(connection, tables.sessions, 1)
        connection.exec_driver_sql("INSERT INTO precedence VALUES (1, 'c', 0, 'open', NULL)")
        assert first["seal"] != knowledge.stored_seal(connection, 1)
    for name, table in tables.metadata.tables.items():
        if name in ("pictures", "parts"):  # they are empty here, and have tests of their own
            continue
        for change in changes:
            refused = pytest.raises(StoreError, match="cannot be changed or removed")
            with refused, store.database.writing() as connection:
                connection.exec_driver_sql(change.format(name, table.c[0].name))


def test_threads_share_a_store(store):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: play(store.start(PUMP), {"motor"}), range(8)))
    assert [summary.found for summary in store.sessions()] == [["motor"]] * 8
    assert_one_chain(store)


@pytest.mark.no_shortcuts
def test_processes_start_at_once_on_nothing(database, tmp_path):
    script = """
import sys, alembic.command, ruleout.db.store
print(flush=True)
input()
ruleout.Store(sys.argv[1]).start(ruleout.example("vacuum")).note("here")
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": tmp_path}
    writers = [subprocess.Popen([sys.executable, "-c", script, database], **pipes) for _ in "abc"]
    for writer in writers:
        writer.stdout.readline()
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda writer: writer.communicate(b"\n"), writers))
    assert [writer.returncode for writer in writers] == [0, 0, 0]
    with Store(database) as store:
        assert (len(store.history("vacuum")), len(store.sessions())) == (1, 3)
        assert_one_chain(store)
