"""Jobs that were stored before symptoms had a least chance (a floor) keep their weights."""

import json
import shutil
from pathlib import Path

import pytest

import ruleout

FOLDER = Path(__file__).parents[1] / "fixtures" / "release-1930f16-symptoms"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
FLOORED = 30 * 0.02 / (50 + 12 + 30 * 0.02)


@pytest.fixture
def store(tmp_path):
    with ruleout.Store(shutil.copyfile(FOLDER / "ruleout.db", tmp_path / "old.db")) as store:
        yield store


@pytest.mark.parametrize("name", EXPECTED)
def test_a_session_resumes_with_its_weights_and_needs_no_search(store, name, monkeypatch):
    monkeypatch.setattr("ruleout.solver.planning.planner._search", None)
    expected = EXPECTED[name]
    session = store.resume(expected["id"])
    assert (session.next.id, session.plan.expected_cost) == (expected["next"], expected["cost"])
    assert session.beliefs == pytest.approx(expected["beliefs"], rel=1e-9)


def test_a_session_keeps_to_its_kind_of_weights_for_a_new_answer(store):
    session = store.resume(EXPECTED["unanswered"]["id"])
    session.answer("does", "weak")
    assert session.beliefs["cable"] < 1e-6
    assert store.resume(session.id).beliefs == session.beliefs
    assert store.verify().ok


def test_a_new_job_takes_no_plan_that_was_made_for_the_old_weights(store, monkeypatch):
    kb = store.load("cleaner")
    for _ in range(2):
        asked = store.start(kb)
        asked.answer("does", "dead")
        for session in (asked, store.start(kb, facts={"does": "dead"})):
            assert session.beliefs["filter"] == pytest.approx(FLOORED)
            assert store.resume(session.id).beliefs == session.beliefs
        assert store.plan(kb).symptom_savings == ruleout.plan(kb).symptom_savings
        monkeypatch.setattr("ruleout.db.repositories.plans.search", None)  # now they are stored
    assert store.resume(EXPECTED["fact"]["id"]).beliefs["filter"] < 1e-6
    assert store.verify().ok
