"""The short cuts that keep the server quick change no result."""

import random

import pytest
from support import matrix_kb, truthful

import ruleout
from ruleout.engine.bus import sort_by_type
from ruleout.engine.lease import SPARE
from ruleout.solver.budget import Budget
from ruleout.ui.web import apart


def walk(plan, seed, sort):
    SPARE.clear()  # a spare engine may be sorted already
    session, rng = ruleout.Session(plan.kb, plan=plan), random.Random(seed)
    if sort:
        sort_by_type(session._lease.rules)
    present = {rng.choice(list(plan.kb.tree.weights))}
    while (step := session.next) and len(session.events) < 60:
        if rng.random() < 0.2:
            session.skip(step.id)
        else:
            session.answer(step.id, truthful(plan.kb, step, present))
        if rng.random() < 0.2:
            session.undo()
    return [(event.kind, event.test, event.result, event.text) for event in session.events]


@pytest.mark.parametrize("name", ["vacuum", "pump", "blood-bank"])
def test_sorting_facts_by_type_changes_no_step(name):
    plan = ruleout.plan(ruleout.example(name))
    for seed in range(4):
        assert walk(plan, seed, sort=True) == walk(plan, seed, sort=False)


def test_a_search_in_another_process_gives_the_same_plan(monkeypatch):
    kb = matrix_kb(8)
    own = ruleout.plan(kb)
    monkeypatch.setattr(apart, "_SMALL", 0)
    other = apart.search(kb, None, Budget(10))
    assert (other.order, other.expected_cost) == (own.order, own.expected_cost) and other.optimal
    with pytest.raises(ruleout.RuleoutError, match="shortest"):
        apart.search(ruleout.example("blood-bank"), None, Budget(10), 1, None, None)
