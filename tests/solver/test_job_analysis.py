"""Analyses of plans with repairs, reverts and several answers give what sessions cost."""

import random
from dataclasses import replace

import pytest
from support import kb_from
from support.jobs import random_job

import ruleout
from ruleout.solver.analysis import explain
from ruleout.solver.analysis.estimates import Estimate, estimates, with_values
from ruleout.solver.analysis.given_order import OrderError, given_plan
from ruleout.solver.analysis.regret import repricer
from ruleout.solver.evaluation import evaluate
from ruleout.solver.model.problem import Problem
from ruleout.solver.model.state import State

STRATEGIES = ["levels", "adaptive", "repair"]
LOCKED = {
    "causes": [
        {"id": "a", "weight": 1, "cost": 1, "after": ["lock"]},
        {"id": "b", "weight": 1, "cost": 2, "without": ["lock"]},
        {"id": "c", "weight": 2, "cost": 4, "after": ["lock"]},
    ],
    "tests": [{"id": "lock", "cost": 10, "revert_cost": [90, 110]}],
}
PARTS = {
    "causes": [
        {"id": "a", "weight": 3, "cost": 1, "fix_cost": [1, 3]},
        {"id": "b", "weight": 1, "fix_cost": 8, "fix_chance": 0.5},
    ],
    "repairs": [{"id": "all", "cost": [40, 60], "fixes": ["a", "b"]}],
    "retest": {"cost": [0, 2]},
    "escalate": {"cost": [90, 110]},
}


def job(seed, strategy):
    return kb_from(random_job(seed, strategy))


@pytest.mark.parametrize(
    ("order", "cost"),
    [
        ("a,b,c", 11 + 0.75 * 102 + 0.5 * 14),
        ("lock,a,revert-lock,b,lock,c", 11 + 0.75 * 102 + 0.5 * 14),
        ("lock,a,b,c", 11 + 0.75 * 102 + 0.5 * 14),
        ("b,a,c", 2 + 0.75 * 11 + 0.5 * 4),
        ("b,lock,a+c", 2 + 0.75 * 15),
    ],
)
def test_an_order_pays_for_its_reverts(order, cost):
    plan = ruleout.plan(kb_from(LOCKED))
    assert given_plan(plan, order).expected_cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("order", "cost"),
    [
        ("fix-a,fix-b", 3 + 0.25 * 9 + 0.125 * 100),
        ("fix-a,fix-b,retest", 2 + 8 + 1 + 0.125 * 100),
        ("a,fix-a,all", 1 + 0.75 * 3 + 0.25 * 51),
        ("escalate", 100),
    ],
)
def test_an_order_of_repairs(order, cost):
    plan = ruleout.plan(kb_from(PARTS))
    assert given_plan(plan, order).expected_cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("data", "strategy", "order", "words"),
    [
        (LOCKED, None, "a+b,c", "take 'lock' back for 'b'"),
        (LOCKED, None, "a+c,b", "take 'lock' back for 'b'"),
        (PARTS, None, "fix-a+fix-b", "cannot join"),
        (PARTS, None, "fix-a,fix-a", "twice"),
        (PARTS, "adaptive", "a,fix-a", "belongs to strategy 'repair'"),
        ({**PARTS, "escalate": None}, None, "fix-a,all", "leaves out 'fix-b'"),
    ],
)
def test_an_order_that_cannot_be_followed(data, strategy, order, words):
    plan = ruleout.plan(kb_from({k: v for k, v in data.items() if v}), strategy)
    with pytest.raises(OrderError, match=words):
        given_plan(plan, order)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("seed", range(12))
def test_any_order_costs_what_following_it_does_and_never_beats_the_optimum(seed, strategy):
    kb = job(seed, strategy)
    tree, plan = kb.tree, ruleout.plan(kb, strategy)
    ids = [id for id in tree.costs if tree.covers(id)]
    if strategy == "levels":
        ids = [id for id in ids if tree.kinds[id] != "extra"]
    ids += tree.repairs if strategy == "repair" else ()
    random.Random(seed).shuffle(ids)
    named = (id for id in tree.with_prerequisites(ids) if id in ids)
    given = given_plan(plan, ",".join(named))
    assert evaluate(given.policy, given.start).expected_cost == pytest.approx(given.expected_cost)
    assert given.expected_cost >= plan.expected_cost * (1 - 1e-9)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("seed", range(12))
def test_a_plan_is_priced_truly_for_other_figures(seed, strategy):
    kb, rng = job(seed, strategy), random.Random(seed)
    plan = ruleout.plan(kb, strategy)
    figures = [Estimate("cost", (id,), cost) for id, cost in plan.start.problem.costs.items()]
    if strategy == "repair" or not kb.tree.imperfect:
        figures += [Estimate("weight", (id,), w) for id, w in kb.tree.weights.items()]
    other = with_values(kb, figures, [rng.uniform(1, 9) for _ in figures])
    walked = evaluate(plan.policy, State(Problem(other, strategy))).expected_cost
    assert repricer(plan)(other) == pytest.approx(walked)


def test_ranges_on_reverts_and_repairs_are_estimates():
    assert [e.ids for e in estimates(kb_from(LOCKED))] == [("revert-lock",)]
    kb = kb_from(PARTS)
    assert all(e.field != "cost" for e in estimates(kb))
    figures = estimates(kb, repairing=True)
    moves = with_values(kb, figures, [e.span[0] for e in figures]).tree.moves
    assert moves == {"a": 1, "fix-a": 1, "fix-b": 8, "all": 40, "retest": 0, "escalate": 90}


def test_running_every_test_takes_no_needless_step_back():
    assert explain.cost_of_everything(kb_from(LOCKED)) == 17


@pytest.mark.parametrize("seed", range(12))
def test_the_level_tables_add_up_to_the_expected_cost(seed):
    plan = ruleout.plan(replace(job(seed, "levels"), overlaps=()), "levels")
    total = 0.0
    for table in explain.level_tables(plan):
        left = 1.0
        for row in table.rows:
            total, left = total + table.reached * left * row.cost, left - row.chance
    assert total == pytest.approx(plan.expected_cost)


def test_answers_tell_causes_apart():
    answers = [{"id": "x", "when": ["a"]}, {"id": "y", "when": ["b", "c"]}, {"id": "z"}]
    tests = [{"id": "lamp", "cost": 1, "answers": answers}]
    found = ruleout.check(kb_from({"causes": [{"id": id} for id in "abc"], "tests": tests}))
    assert [f.ids for f in found if f.code == "indistinguishable"] == [("b", "c")]
