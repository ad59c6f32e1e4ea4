"""What commit 1930f16 wrote opens, verifies and goes on. See fixtures/release-1930f16/make.py."""

import json
import runpy
import shutil
from pathlib import Path

import pytest
from support.cli import run_json
from support.database import run_sql

import ruleout
from ruleout.db.tables import REVISION
from ruleout.kb.formats.document import digest

FOLDER = Path(__file__).parents[1] / "fixtures" / "release-1930f16"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
play = runpy.run_path(str(FOLDER / "make.py"))["play"]


@pytest.fixture
def store(tmp_path):
    with ruleout.Store(shutil.copyfile(FOLDER / "ruleout.db", tmp_path / "old.db")) as store:
        yield store


def test_the_database_is_upgraded_and_verifies(store, tmp_path):
    query = "SELECT version_num FROM alembic_version"
    kept = shutil.copyfile(FOLDER / "ruleout.db", tmp_path / "kept.db")
    assert [run_sql(path, query)[0][0] for path in (kept, tmp_path / "old.db")] == [
        "0002",
        REVISION,
    ]
    assert store.verify(EXPECTED["head"]).ok
    assert run_json("audit", "verify", FOLDER / "trail.jsonl", "--head", EXPECTED["head"])["ok"]
    store.export(tmp_path / "again.jsonl")
    assert (tmp_path / "again.jsonl").read_bytes() == (FOLDER / "trail.jsonl").read_bytes()


def test_stored_knowledge_keeps_its_digest(store):
    assert {name: digest(store.load(name)) for name in EXPECTED["digests"]} == EXPECTED["digests"]


@pytest.mark.parametrize(
    "file", ["press.yaml", "press.json", "press.csv", "press.xlsx", "press.ods", "fan.yaml"]
)
def test_a_knowledge_file_is_the_version_that_is_stored(store, file):
    kb = ruleout.load(FOLDER / file)
    assert digest(kb) == EXPECTED["digests"][kb.name]
    assert kb == store.load(kb.name) and not store.save(kb).new


def test_a_learned_model_reads_a_complaint_as_it_did():
    expected, fan = EXPECTED["complaint"], ruleout.load(FOLDER / "fan.yaml")
    plan = ruleout.plan(fan, complaint=expected["text"], text_model="none")
    assert list(plan.order) == expected["order"]
    assert plan.expected_cost == pytest.approx(expected["cost"])
    assert plan.expected_cost < ruleout.plan(fan).expected_cost


@pytest.mark.parametrize("subject", EXPECTED["sessions"])
def test_a_session_stands_where_it_stood_and_goes_on_to_its_end(store, subject):
    expected = EXPECTED["sessions"][subject]
    session = store.resume(expected["id"])
    assert [f"{e.kind} {e.test} {e.result}" for e in session.events] == expected["events"]
    assert (session.status, list(session.in_force)) == (expected["status"], expected["in_force"])
    assert (session.next and session.next.id) == expected["next"]
    assert session.spent == pytest.approx(expected["spent"])

    play(session, expected["end"]["present"])
    assert session.status == store.summary(session.id).status == expected["end"]["status"]
    assert store.verify(EXPECTED["head"]).ok
