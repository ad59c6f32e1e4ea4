"""One search serves repairs, machine state and error rates, and still follows stored plans."""

import json
from pathlib import Path

import pytest
from support import kb_from, matrix_kb
from support.exhaustive import random_matrix

import ruleout
from ruleout.solver.clock import SearchClock, WorkClock
from ruleout.solver.evaluation import evaluate
from ruleout.solver.methods.belief_space.counted_graph import full_graph
from ruleout.solver.methods.belief_space.graph import Graph
from ruleout.solver.methods.belief_space.planner import guided, plan_by_beliefs
from ruleout.solver.methods.belief_space.policy import InformationPolicy, policy_of
from ruleout.solver.methods.belief_space.rules import RULES
from ruleout.solver.methods.belief_space.space import StateSpace
from ruleout.solver.model.problem import Problem
from ruleout.solver.model.state import State
from ruleout.solver.planning.storage import plan_from_data, plan_to_data

FOREVER = SearchClock(1e9)
STORED = json.loads(
    (Path(__file__).parents[1] / "fixtures" / "plans-1930f16" / "plans.json").read_text("utf-8")
)


def open_starts(count):
    kbs = (kb_from(random_matrix(seed, errors=True)) for seed in range(count))
    return [start for kb in kbs if not (start := State(Problem(kb, "adaptive"))).verdict]


def test_the_stored_plans_hold_every_rule():
    policies = [case["plan"]["policy"] for case in STORED]
    assert {policy.get("rule", policy["kind"]) for policy in policies} == {*RULES, "tree"}


@pytest.mark.parametrize("case", STORED)
def test_a_plan_stored_by_1930f16_chooses_the_same_moves(case):
    plan = plan_from_data(kb_from(case["kb"]), case["plan"])
    assert json.loads(json.dumps(plan_to_data(plan)["policy"])) == case["plan"]["policy"]
    for acts in case["sessions"]:
        session = ruleout.Session(plan.kb, plan=plan)
        for id, answer in acts:
            assert session.next.id == id
            if answer == "skip":
                session.skip(id)
            else:
                session.answer(id, answer)
        assert session.next is None


def test_merging_by_counts_gives_the_figures_of_the_plain_search():
    for start in open_starts(40):
        space = StateSpace(start)
        counted, plain = full_graph(space, FOREVER), Graph(space).search(FOREVER)
        assert type(counted) is not Graph
        assert counted.best(False)[1][:3] == pytest.approx(plain.best(False)[1][:3])


@pytest.mark.parametrize("rule", ["information", "efficient", "greedy"])
def test_with_error_rates_a_rule_costs_the_same_as_a_tree_and_by_the_evaluator(rule):
    for start in open_starts(12):
        tree, policy = guided(StateSpace(start), (), rule, FOREVER), policy_of(rule)
        assert tree.figures[:3] == pytest.approx(evaluate(policy, start)[:3], abs=1e-9)
        assert policy.remaining(start) == pytest.approx(tree.figures.expected_cost)
        assert policy.endings(start).mean == pytest.approx(tree.figures.expected_cost)
        assert policy.negative_path(start) == tree.policy.negative_path(start)


def test_without_a_proof_a_plan_with_error_rates_improves_on_the_greedy_rule():
    problem = Problem(matrix_kb(20, miss=0.05), "adaptive")
    plan = plan_by_beliefs(problem, WorkClock(0.5))
    greedy = InformationPolicy().endings(plan.start)
    assert greedy.exact and plan.exact and not plan.optimal
    assert 0 < plan.lower_bound < plan.expected_cost < 0.995 * greedy.mean
