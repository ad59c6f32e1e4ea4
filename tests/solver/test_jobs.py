"""Plans with repairs, machine state and several answers, against exhaustive search."""

import csv
import json
from itertools import product

import pytest
from support import kb_from
from support.jobs import Job, random_job
from support.seeds import scaled, seeds

import ruleout
from ruleout.solver.clock import SearchClock
from ruleout.solver.evaluation import evaluate
from ruleout.solver.methods.belief_space import subset_table
from ruleout.solver.methods.belief_space.bounds import known_cause_bound, no_test_bound
from ruleout.solver.methods.belief_space.planner import guided, solve_exactly
from ruleout.solver.methods.belief_space.policy import RuleOfThumb
from ruleout.solver.methods.belief_space.rules import RULES
from ruleout.solver.methods.belief_space.space import StateSpace
from ruleout.solver.model.problem import Problem
from ruleout.solver.model.state import State

STRATEGIES = ["levels", "adaptive", "repair"]
FOREVER = SearchClock(1e9)


def test_every_reference_case_is_met_and_proven(shared):
    for case in map(json.loads, (shared / "cases" / "jobs.jsonl").read_text().splitlines()):
        for strategy in case.keys() - {"kb"}:
            plan = ruleout.plan(kb_from(case["kb"]), strategy, 60)
            assert plan.optimal and plan.expected_cost == pytest.approx(case[strategy]), case["kb"]


def test_the_sizes_that_were_published_are_proven(shared):
    for row in csv.DictReader((shared / "cases" / "large-jobs.csv").read_text().splitlines()):
        plan = ruleout.plan(ruleout.load(shared / "cases" / row["file"]), time_limit=120)
        assert plan.optimal and plan.expected_cost == pytest.approx(float(row["expected_cost"]))


def test_three_repairs_beat_the_greedy_rule():
    kb = kb_from({
        "causes": [{"id": f"c{n}", "weight": w} for n, w in enumerate([20, 25, 40, 15])],
        "repairs": [{"id": f"r{n}", "cost": 1, "fixes": [f"c{n}", f"c{n + 1}"]} for n in range(3)],
    })  # fmt: skip
    plan = ruleout.plan(kb)
    assert (plan.strategy, plan.optimal, plan.expected_cost) == (
        "repair",
        True,
        pytest.approx(1.45),
    )
    assert evaluate(RuleOfThumb("greedy"), plan.start).expected_cost == pytest.approx(1.5)


def test_three_way_splits_cost_the_ternary_huffman_length():
    ids, tests = [f"c{n}" for n in range(6)], []
    for sides in product(range(3), repeat=6):
        if list(dict.fromkeys(sides)) == [0, 1, 2]:
            named = [[id for id, s in zip(ids, sides, strict=True) if s == side] for side in (0, 1)]
            answers = [{"id": "a", "when": named[0]}, {"id": "b", "when": named[1]}, {"id": "c"}]
            tests.append({"id": f"t{len(tests)}", "cost": 1, "answers": answers})
    causes = [{"id": id, "weight": w} for id, w in zip(ids, [45, 13, 12, 16, 9, 5], strict=True)]
    plan = ruleout.plan(kb_from({"causes": causes, "tests": tests}), time_limit=60)
    assert plan.optimal and plan.expected_cost == pytest.approx(1.53)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_both_searches_and_the_bounds_agree_with_exhaustive_search(strategy, monkeypatch):
    greedy_wrong = 0
    for seed in seeds(60):
        kb = kb_from(document := random_job(seed, strategy))
        best, plan = Job(document, strategy).optimum(), ruleout.plan(kb, strategy, 60)
        assert plan.optimal and plan.expected_cost == pytest.approx(best), seed
        hasty = ruleout.plan(kb, strategy, 0)
        assert hasty.lower_bound - 1e-9 <= best <= hasty.expected_cost + 1e-9, seed
        greedy_wrong += hasty.expected_cost > best + 1e-9
        for fewest in () if plan.start.verdict else (1, 99):  # with the table, and without
            monkeypatch.setattr(subset_table, "_FEWEST", fewest)
            (_, figures), bound = solve_exactly(StateSpace(plan.start), FOREVER)
            assert figures.expected_cost == bound == pytest.approx(best), seed
    assert greedy_wrong >= scaled(3)


def test_without_tests_the_ratio_bound_holds_and_beats_the_other():
    better = 0
    for seed in range(0, 60, 2):
        document = random_job(seed, "repair", 5) | {
            "tests": [{"id": "meter", "cost": 0}],
            "overlaps": [],
        }
        document.pop("escalate", None)
        for cause in document["causes"]:
            del cause["cost"]
            cause.pop("after", None)
        plan = ruleout.plan(kb_from(document))
        space = StateSpace(plan.start)
        assert no_test_bound(space) <= plan.expected_cost + 1e-9
        better += no_test_bound(space) > known_cause_bound(space, space.start)[0]
    assert better


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("strategy", ["adaptive", "repair"])
def test_a_rule_costs_the_same_as_a_tree_by_itself_and_by_the_evaluator(rule, strategy):
    for seed in range(14):
        if not (start := State(Problem(kb_from(random_job(seed, strategy)), strategy))).verdict:
            tree, walked = (
                guided(StateSpace(start), (), rule, FOREVER),
                evaluate(RuleOfThumb(rule), start),
            )
            assert tree.figures[:3] == pytest.approx(walked[:3], abs=1e-9), seed
            assert RuleOfThumb(rule).remaining(start) == pytest.approx(walked.expected_cost), seed


@pytest.mark.parametrize("strategy", ["levels", "adaptive"])
def test_sixteen_causes_with_machine_state_are_proven(strategy):
    assert ruleout.plan(kb_from(random_job(1, strategy, 16)), strategy, 120).optimal


def test_a_job_that_is_too_large_is_refused_with_its_limit():
    causes = [{"id": f"c{n}", "fix_cost": 1} for n in range(40)]
    kb = kb_from(
        {"causes": causes, "overlaps": [{"causes": [c["id"] for c in causes], "weight": 1}]}
    )
    with pytest.raises(ruleout.KnowledgeError, match="too large for strategy 'repair'"):
        ruleout.plan(kb)


def test_stages_say_what_they_cannot_plan():
    with pytest.raises(ruleout.RuleoutError, match="cannot plan repairs yet"):
        ruleout.plan(ruleout.example("conveyor"), max_stages=5)
    kb = kb_from("""
        causes: [{id: a, cost: 1, after: [lock]}, {id: b, cost: 1, after: [a], without: [lock]}]
        tests: [{id: lock, cost: 1, revert: Unlock}]
    """)
    with pytest.raises(ruleout.KnowledgeError, match="cannot yet take a step back, and 'b'"):
        ruleout.plan(kb, max_stages=5)
