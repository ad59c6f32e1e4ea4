"""Sessions with repairs, machine state and several answers."""

import random
from contextlib import suppress
from dataclasses import replace

import pytest
from support import kb_from
from support.jobs import Job, random_job

import ruleout
from ruleout import Session, SessionError
from ruleout.solver.methods.belief_space import planner
from ruleout.solver.model.scenarios import UNLISTED
from ruleout.solver.planning.storage import plan_from_data, plan_to_data

CONVEYOR = replace(ruleout.example("conveyor"), symptoms=())
BOARD = kb_from("""
    causes: [{id: relay, weight: 8, cost: 30}, {id: driver, weight: 2}]
    repairs: [{id: board, cost: 2, fixes: {relay: 1, driver: 0.5}, after: [open]}]
    tests:
      - {id: lock, cost: 1, revert: Unlock}
      - {id: open, cost: 1, after: [lock], revert: Close, revert_cost: 2}
""")


def done_until_a_question(session):
    while session.next and session.next.preparation:
        session.answer(session.next.id, "done")
    return session


def a_repair_is_tried_and_retested():
    session = done_until_a_question(Session(BOARD))
    assert [id for id, _ in session.answers] == [
        "lock",
        "open",
        "board",
        "revert-open",
        "revert-lock",
    ]
    assert (session.next.kind, session.next.question) == ("retest", "Does it work now?")
    session.answer("retest", session.next.choices["yes"])
    assert (session.status, session.spent, session.found) == ("repaired", 6, [])
    assert "after 'board'" in session.why


def a_job_is_unresolved_when_no_repair_is_left():
    session = done_until_a_question(Session(BOARD))
    session.answer("retest", "positive")
    assert (session.status, session.found, session.suspected) == ("unresolved", [], ["driver"])


def a_job_that_fits_no_cause_is_escalated():
    session = Session(kb_from("{causes: [{id: a, cost: 1, fix_cost: 1}], escalate: {cost: 99}}"))
    done_until_a_question(session).answer("retest", "positive")
    assert session.next.kind == "escalate" and "No known cause fits" in session.why
    session.answer("escalate", "done")
    assert session.status == "escalated"


STORIES = [
    a_repair_is_tried_and_retested,
    a_job_is_unresolved_when_no_repair_is_left,
    a_job_that_fits_no_cause_is_escalated,
]


@pytest.mark.parametrize("story", STORIES)
def test_story(story):
    story()


def test_what_is_in_force_is_listed_in_the_order_of_taking_back():
    session = Session(BOARD)
    session.answer("lock", "done")
    session.answer("open", "done")
    for id, words in [
        ("revert-lock", "'open' is in force"),
        ("retest", "is in force"),
        ("open", "already done"),
    ]:
        with pytest.raises(SessionError, match=words):
            session.answer(id, "positive" if id == "retest" else "done")
    assert "Testing 'relay' first would cost 30 more" in session.why
    session.abandon()
    assert session.in_force == ["open", "lock"]


def test_a_part_that_is_not_in_stock_is_offered_again_and_then_given_up():
    session = Session(BOARD)
    session.skip("board", "not in stock")
    while session.next.id != "board":
        session.answer(session.next.id, session.next.answers[0])
    assert "was skipped" in session.why
    session.skip("board")
    assert session.status == "unresolved" and session.in_force == ["open", "lock"]


def test_a_perfect_test_may_be_run_again_after_a_repair_and_not_before():
    session = Session(BOARD)
    session.answer("relay", "positive")
    with pytest.raises(SessionError, match="already answered"):
        session.answer("relay", "negative")
    done_until_a_question(session).answer("relay", "negative")
    assert session.beliefs == {"relay": 0, "driver": 0}


def test_a_repeated_test_gets_the_machine_that_it_needs():
    session = Session(CONVEYOR)
    session.answer("lamp", "dark")
    session.answer("lock-out", "done")
    session.repeat("lamp")
    assert session.next.id == "revert-lock-out"
    session.answer("revert-lock-out", "done")
    assert session.next.id == "lamp" and "repeated on request" in session.why


def test_a_reading_picks_an_answer():
    kb = kb_from("""
        causes: [{id: a}, {id: b}, {id: c}]
        tests:
          - id: volts
            cost: 1
            answers:
              - {id: low, when: [a], reading_max: 10}
              - {id: high, when: [b], reading_min: 14}
              - {id: fine}
    """)
    for reading, cause in [(9, "a"), (15, "b"), (12, "c")]:
        session = Session(kb)
        session.measure("volts", reading)
        assert session.found == [cause]


def endings(job, session, alive, done):
    """Each ending of a real session, with its chance and cost. Every proposal must be allowed."""
    if (step := session.next) is None:
        assert set(session.in_force) == done & job.revertible
        assert (
            all(not s for s, _ in alive) == (session.status == "repaired")
            or job.strategy != "repair"
        )
        yield sum(w for _, w in alive), session.spent
        return
    if step.kind in ("preparation", "revert"):
        done = job.after_step(step.id, done)
        assert done is not None
    elif step.kind != "escalate":
        assert job.holds(step.id, done)
        done = done | {step.id}
    for result, side in job.split(step.id, alive).items():
        if side := [(s, w) for s, w in side if w > 1e-15]:
            session.answer(step.id, result)
            yield from endings(job, session, side, done)
            session.undo()


def all_endings(job, session):
    scenarios = session.state.working_scenarios
    alive = [
        (frozenset("?" if id == UNLISTED else id for id in s), w / scenarios.total)
        for s, w in scenarios
    ]
    done = frozenset(id for id in session.state.done if id not in job.fixes)
    return list(endings(job, session, alive, done))


LIMITS = [{}, {"time_limit": 0}, {"budget": 18}, {"max_stages": 6}]
PAIRS = [
    (s, n)
    for s in ("levels", "adaptive", "repair")
    for n in LIMITS
    if s != "repair" or n != LIMITS[-1]
]


@pytest.mark.parametrize(("strategy", "limits"), PAIRS, ids=str)
def test_sessions_keep_the_conditions_and_cost_what_is_shown(strategy, limits, monkeypatch):
    if "time_limit" in limits:  # so that a session that leaves its plan follows a rule of thumb
        monkeypatch.setattr(planner, "_SOME", 0)
    checked = 0
    for seed in range(20 if "max_stages" in limits else 8):
        job = Job(document := random_job(seed, strategy), strategy)
        try:
            plan = ruleout.plan(kb_from(document), strategy, **{"time_limit": 0.5, **limits})
        except ruleout.RuleoutError:
            assert "max_stages" in limits
            continue
        session, rng = Session(plan.kb, plan=plan), random.Random(seed)
        ends = all_endings(job, session)
        assert sum(p * cost for p, cost in ends) == pytest.approx(plan.expected_cost), seed
        if plan.budget:
            assert sum(p for p, cost in ends if cost <= 18) == pytest.approx(plan.budget.chance)
        for _ in range(4):
            if not (step := session.next):
                break
            with suppress(SessionError):
                if (draw := rng.random()) < 0.3:
                    session.skip(step.id)
                elif draw < 0.4 and session.answers:
                    session.repeat(rng.choice(session.answers)[0])
                else:
                    step = rng.choice([step, rng.choice(session.allowed)])
                    session.answer(step.id, rng.choice(step.answers))
            if session.next and session.state.working_scenarios.total:
                resumed = Session.restore(
                    plan_from_data(plan.kb, plan_to_data(plan)), session.events
                )
                cost = sum(p * cost for p, cost in all_endings(job, resumed)) - session.spent
                assert cost == pytest.approx(session.expected_remaining, abs=1e-9), seed
                checked += 1
    assert checked >= 5


@pytest.mark.parametrize("name", ["pump", "vacuum"])
@pytest.mark.parametrize("limits", [{}, {"max_stages": 4}, {"budget": 20}])
def test_an_example_runs_no_machine_that_is_locked_out_or_open(name, limits):
    kb, running = ruleout.example(name), {"noise", "shut-off-head", "current", "airflow", "outside"}
    plan = ruleout.plan(kb, time_limit=0.5, **limits)
    for seed in range(15):
        session, rng = Session(kb, plan=plan), random.Random(seed)
        session.answer(kb.tests[0].id, "done")
        while step := session.next:
            assert not (step.id in running and session.in_force)
            session.answer(step.id, rng.choice(step.answers))
