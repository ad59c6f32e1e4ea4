"""The short cuts that keep the server quick change no result."""

import random

import pytest
from support import matrix_kb, truthful

import ruleout
from ruleout.engine.inference import ENGINE_POOL
from ruleout.engine.rules.diagnosis import Rules
from ruleout.service.access.workspace import Workspace
from ruleout.solver.clock import SearchClock
from ruleout.solver.plan import PlanOptions
from ruleout.ui.web.shared import worker_process


def walk(session, seed):
    plan, rng = session.plan, random.Random(seed)
    present = {rng.choice(list(plan.kb.tree.weights))}
    while (step := session.next) and len(session.events) < 60:
        if rng.random() < 0.2:
            session.skip(step.id)
        else:
            session.answer(step.id, truthful(plan.kb, step, present))
        if rng.random() < 0.2:
            session.undo()
    return [(e.number, e.kind, e.user, e.test, e.result, e.text, e.details) for e in session.events]


@pytest.mark.parametrize("name", ["vacuum", "pump", "blood-bank"])
def test_sorting_facts_by_type_changes_no_step(name, monkeypatch):
    plan = ruleout.plan(ruleout.example(name))
    for seed in range(4):
        ENGINE_POOL.clear()  # a spare engine may be sorted already
        with monkeypatch.context() as patch:
            patch.setattr("ruleout.engine.rules.diagnosis.sort_by_type", lambda engine: None)
            plain = walk(ruleout.Session(plan.kb, plan=plan), seed)
        ENGINE_POOL.clear()
        assert walk(ruleout.Session(plan.kb, plan=plan), seed) == plain


@pytest.mark.parametrize("name", ["vacuum", "pump", "blood-bank"])
def test_a_recalled_step_is_the_one_that_the_rules_give(name, monkeypatch):
    kb, runs, infer = ruleout.example(name), [], Rules.infer
    monkeypatch.setattr(Rules, "infer", lambda *given: runs.append(1) or infer(*given))
    plans = [ruleout.plan(kb), ruleout.plan(kb, "adaptive", 0)]
    with ruleout.Store() as store:
        served = Workspace(store).for_server(worker_process.search).store("diagnose")
        for turn, user in enumerate(["day-shift", "night-shift"]):
            for seed in range(5):
                plan = plans[seed % 2]
                own = walk(ruleout.Session(kb, plan=plan, user=user), seed)
                session = served.acting_as(user).start(kb, plan=plan)
                runs.clear()
                assert walk(session, seed) == own
                assert not (turn and runs)


def test_a_search_in_another_process_gives_the_same_plan(monkeypatch):
    kb = matrix_kb(8)
    own = ruleout.plan(kb)
    monkeypatch.setattr(worker_process, "_SMALL", 0)
    other = worker_process.search(kb, PlanOptions(), SearchClock(10))
    assert (other.order, other.expected_cost) == (own.order, own.expected_cost) and other.optimal
    with pytest.raises(ruleout.RuleoutError, match="shortest"):
        worker_process.search(
            ruleout.example("blood-bank"), PlanOptions(deadline=1), SearchClock(10)
        )
