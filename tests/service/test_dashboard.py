"""The dashboard's figures are those of the sessions themselves, on both databases."""

import random
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from support import kb_from

import ruleout
from ruleout.db.history.jobs import Jobs
from ruleout.db.repositories import journal, summaries
from ruleout.service.reporting.dashboard import Dashboard
from ruleout.ui.views import written_in

FAN = """
name: fan
unit: min
no_fault: 1
causes:
  - {id: fuse, title: Fuse, weight: 5, cost: 2, keywords: [dead]}
  - {id: bearing, weight: 4, cost: 3, keywords: [noise]}
  - {id: blade, weight: 1, cost: 5}
symptoms:
  - id: sound
    answers: [{id: silent, seen: {fuse: 9, bearing: 1}}, {id: squeal, seen: {bearing: 8}}]
"""
PAIR = "{name: pair, unit: %s, causes: [{id: a, weight: 3, cost: 1}, {id: b, weight: 1, cost: 4}]}"


@pytest.fixture
def store(database):
    with ruleout.Store(database) as opened:
        yield opened


def act_at_random(session, rng):
    step, kb = session.next, session.kb
    acts = [session.undo, session.keep_looking, lambda: session.write_in(f"cause {rng.random()}")]
    acts += [lambda: session.complain(rng.choice(["dead", "noise"]))]
    for symptom in kb.symptoms:
        acts += [lambda s=symptom: session.tell({s.id: rng.choice(s.answers).id})]
    if session.answers:
        test = rng.choice(session.answers)[0]
        acts += [lambda: session.repeat(test)]
        acts += [lambda: session.correct(test, rng.choice(kb.tree.results(test)))]
    if step := step or session.confirmation:
        acts += [lambda: session.answer(step.id, rng.choice(kb.tree.results(step.id)))] * 9
        acts += [lambda: session.skip(step.id), lambda: session.flag(step.id)]
    if rng.random() < 0.1:
        acts += [session.abandon]
    with suppress(ruleout.SessionError):
        rng.choice(acts)()


def test_every_job_agrees_with_its_session_whatever_was_done(store):
    rng, jobs, sessions = random.Random(1), Jobs(store), []
    fan, conveyor = kb_from(FAN), ruleout.example("conveyor")
    starts = [
        lambda: store.start(fan),
        lambda: store.start(fan, "adaptive", complaint="noise"),
        lambda: store.start(fan, facts={"sound": "squeal"}),
        lambda: store.start(fan, plan=ruleout.plan(fan, max_stages=2)),
        lambda: store.start(fan, plan=ruleout.plan(fan, budget=5)),
        lambda: store.start(conveyor),
    ]
    for start in starts * 6:
        sessions.append(start())
        for session in rng.choices(sessions[-3:], k=7):
            act_at_random(session, rng)
        for job, session in zip(jobs.all(), sessions, strict=True):
            acts = [act.event for act in session.history.acts]
            skips = [
                e for e in acts if e.kind == "skipped" and e.test not in session.kb.tree.symptoms
            ]
            assert (job.status, job.written_in or None) == (session.status, written_in(session))
            assert job.spent == pytest.approx(session.spent)
            assert job.promised == pytest.approx(session.plan.expected_cost)
            unfinished = session.plan.strategy == "repair" and job.status in ("open", "abandoned")
            assert set(job.found) == set(() if job.written_in or unfinished else session.found)
            assert [skip.step for skip in job.skips] == [e.test for e in skips]
    assert jobs.all() == Jobs(store).all()
    assert len({job.status for job in jobs.all()}) > 3
    assert any(s.plan.expected_cost != s.first_plan.expected_cost for s in sessions)


def solve(store, kb, subject=""):
    session = store.start(kb, subject=subject)
    session.answer("a", "positive")
    return session


def test_costs_are_of_finished_jobs_and_units_stay_apart(store):
    minutes, euros = kb_from(PAIR % "min"), kb_from(PAIR % "EUR")
    session = solve(store, minutes)
    session.undo()
    session.skip("a")
    session.undo()
    session.answer("a", "positive")
    solve(store, euros)
    store.start(minutes).abandon("No time.")
    store.start(minutes)
    board, promised = Dashboard(Jobs(store)), ruleout.plan(minutes).expected_cost
    assert [(c.key, len(c.jobs), c.real, c.promised) for c in board.costs] == [
        ("EUR", 1, 1, promised),
        ("min", 1, 1, promised),
    ]
    assert (len(board.jobs), board.ended, board.solved, board.skips) == (4, 3, 2, [])
    assert [job.id for job in board.behind("statuses", key="solved")] == [2, 1]


def test_a_subject_comes_back_within_30_days_after_a_solved_job(store):
    kb, day = kb_from(PAIR % "min"), datetime(2020, 3, 1, 23, 59, tzinfo=UTC)
    solved, still_open = solve(store, kb).events, store.start(kb).events
    with store.database.writing() as connection:
        for events, subject, days in [
            (solved, "P-7", 0),
            (solved, "P-8", 0),
            (still_open, "P-9", 0),
            (solved, "P-9", 1),
            (still_open, "p-7", 30),
            (solved, "P-8", 31),
        ]:
            first, *rest = (replace(e, at=day + timedelta(days)) for e in events)
            first = replace(first, details={**first.details, "subject": subject})
            journal.begin(connection, *summaries.basis(connection, 1), [first, *rest])
    board = Dashboard(Jobs(store), "pair", "2020-03-02", "2020-04-01")
    assert [job.id for job in board.jobs] == [6, 7, 8]
    assert [(count.title, [job.id for job in count.jobs]) for count in board.returns] == [
        ("p-7", [7])
    ]
    assert not Dashboard(Jobs(store), "other").jobs


@pytest.mark.parametrize("notes", ["", "long " * 4000], ids=["rows", "parts"])
def test_titles_and_symptoms_are_known_however_the_version_is_stored(store, notes):
    session = store.start(replace(kb_from(FAN), notes=notes))
    session.skip("sound")
    session.answer("fuse", "positive")
    board = Dashboard(Jobs(store))
    assert ([cause.title for cause in board.causes], board.skips) == (["Fuse"], [])
