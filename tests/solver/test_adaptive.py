"""The cheapest decision tree for perfect tests."""

import itertools
import random

import pytest
from support import kb_from, matrix_kb, play, small_cases
from support.exhaustive import best_adaptive, random_document, random_matrix
from support.seeds import scaled, seeds

import ruleout
from ruleout.solver.analysis.check import check
from ruleout.solver.clock import SearchClock
from ruleout.solver.methods.trees import improve, size
from ruleout.solver.methods.trees.branch_and_bound import BranchAndBound
from ruleout.solver.methods.trees.dependency_matrix import prior_matrix
from ruleout.solver.methods.trees.greedy import greedy, remaining
from ruleout.solver.model.scenarios import Scenarios


def mean_over_sessions(plan):
    """The mean cost and the share of inconclusive endings. No session may name an absent cause."""
    prior, cost, unclear = Scenarios.prior(plan.kb), 0, 0
    for present, weight in prior:
        session = play(ruleout.Session(plan.kb, plan=plan), present)
        assert set(session.found) <= set(present)
        assert session.status != "not_found" or not present
        cost += weight * session.spent
        unclear += weight * (session.status == "inconclusive")
    return cost / prior.total, unclear / prior.total


def test_reference_values_are_met_and_proven(shared):
    cases = small_cases(shared, "adaptive")
    assert len(cases) == 36
    for case in cases:
        plan = ruleout.plan(kb_from(case["kb"]), "adaptive")
        assert plan.optimal
        assert plan.lower_bound == plan.expected_cost == pytest.approx(case["adaptive"])


def test_with_every_subset_as_a_test_it_is_the_huffman_code():
    weights = dict(zip("abcdef", [45, 13, 12, 16, 9, 5], strict=True))
    subsets = [s for n in range(1, 6) for s in itertools.combinations(weights, n)]
    causes = [{"id": id, "weight": weight} for id, weight in weights.items()]
    tests = [{"id": "t" + "".join(s), "cost": 1, "detects": list(s)} for s in subsets]
    plan = ruleout.plan(kb_from({"causes": causes, "tests": tests}))
    assert (plan.strategy, plan.optimal) == ("adaptive", True)
    assert plan.expected_cost == pytest.approx(2.24)


@pytest.mark.parametrize("start", [0, 300, 600])
def test_bounds_and_pruning_agree_with_exhaustive_search(start):
    greedy_wrong = 0
    for seed in seeds(start, start + 300):
        kb = kb_from(document := random_matrix(seed))
        table = prior_matrix(kb)
        plan, best = ruleout.plan(kb), best_adaptive(document)
        assert plan.optimal, seed
        assert plan.expected_cost == pytest.approx(best), seed
        assert table.ended or BranchAndBound(table).bound <= best + 1e-9, seed
        greedy_wrong += remaining(greedy(table)) > best + 1e-9
    assert greedy_wrong > scaled(75)


@pytest.mark.parametrize("across", [False, True])
def test_hierarchies_agree_with_exhaustive_search_and_beat_levels(across):
    checked = 0
    for seed in seeds(250):
        kb = kb_from(document := random_document(seed, across))
        levels = ruleout.plan(kb, "levels", time_limit=0).expected_cost
        assert ruleout.plan(kb, "adaptive", time_limit=0).expected_cost <= levels + 1e-9, seed
        if len(kb.tree.costs) <= 9:
            best = best_adaptive(document)
            assert ruleout.plan(kb, "adaptive").expected_cost == pytest.approx(best), seed
            checked += 1
    assert checked > scaled(50)


def test_a_flat_list_leaves_one_cause_to_elimination():
    for seed in range(100):
        rng = random.Random(seed)
        causes = [
            {"id": f"c{i}", "weight": rng.randint(not i, 9), "cost": rng.choice([0, 1, 4, 9, 1e20])}
            for i in range(5)
        ]
        document = {"causes": causes, "no_fault": rng.choice([0, 3])}
        plan = ruleout.plan(kb_from(document), "adaptive", time_limit=0)
        assert plan.optimal
        assert plan.expected_cost == pytest.approx(best_adaptive(document)), seed


@pytest.mark.parametrize("time_limit", [0, 10])
def test_sessions_over_all_scenarios_cost_what_the_plan_says(time_limit):
    for seed in seeds(30):
        plan = ruleout.plan(kb_from(random_matrix(seed)), time_limit=time_limit)
        assert mean_over_sessions(plan) == pytest.approx((plan.expected_cost, plan.p_inconclusive))
        session = play(ruleout.Session(plan.kb, plan=plan), ())
        assert [test for test, _ in session.answers] == plan.order


def test_a_hundred_causes_with_a_hundred_tests_are_proven():
    kb = matrix_kb(100)
    plan = ruleout.plan(kb, time_limit=600)
    assert plan.optimal
    assert plan.expected_cost < remaining(greedy(prior_matrix(kb)))


def test_a_search_that_is_cut_short_is_honest(monkeypatch):
    kb = matrix_kb(60, seed=1)
    best, rough = ruleout.plan(kb, time_limit=600), ruleout.plan(kb, time_limit=0)
    monkeypatch.setattr(improve, "_FIRST_WORK", 1)
    monkeypatch.setattr(improve, "_MOST_EFFORT", 3)
    refined = ruleout.plan(kb, time_limit=600)
    assert not rough.optimal and not refined.optimal
    assert rough.lower_bound <= refined.lower_bound < best.expected_cost
    assert best.expected_cost - 1e-9 <= refined.expected_cost < rough.expected_cost
    assert mean_over_sessions(refined)[0] == pytest.approx(refined.expected_cost)


def test_a_tree_deeper_than_the_call_stack():
    causes = [{"id": f"c{i}", "weight": 1 + i % 7, "cost": 1 + i % 5} for i in range(1500)]
    kb = kb_from({"causes": causes, "tests": [{"id": "t", "cost": 9, "detects": ["c1", "c2"]}]})
    plan = ruleout.plan(kb, time_limit=0)
    assert 0 < plan.lower_bound < plan.expected_cost <= ruleout.plan(kb, "levels").expected_cost


def test_levels_says_why_it_cannot_work():
    kb = kb_from("{causes: [{id: a}, {id: b, cost: 1}], tests: [{id: t, cost: 1, detects: [a]}]}")
    with pytest.raises(ruleout.KnowledgeError, match=r"'a' has no 'cost'. Use 'adaptive'"):
        ruleout.plan(kb, "levels")


@pytest.mark.parametrize("limit", ["MOST_SCENARIOS", "MOST_DETECTIONS"])
def test_too_large_a_problem_is_refused(limit, monkeypatch):
    monkeypatch.setattr(size, limit, 8)
    with pytest.raises(ruleout.KnowledgeError, match="too large for strategy 'adaptive': it takes"):
        ruleout.plan(matrix_kb(9))


def test_check_lists_ambiguity_groups_and_unused_tests():
    kb = kb_from("""
        causes: [{id: a}, {id: b}, {id: c}, {id: d}, {id: e, cost: 50}]
        overlaps: [{causes: [a, c], weight: 0}]
        tests:
          - {id: t, cost: 1, detects: [a, b, d]}
          - {id: u, cost: 1, detects: [c, d]}
          - {id: dear, cost: 9, detects: [c, d]}
    """)
    assert [(f.code, f.ids, f.note) for f in check(kb, SearchClock(10))] == [
        ("indistinguishable", ("a", "b"), False),
        ("indistinguishable", ("d", "a+c"), False),
        ("unused_test", ("dear",), False),
        ("unused_test", ("e",), True),
    ]


def test_a_stored_tree_is_resumed():
    with ruleout.Store() as store:
        session = store.start(matrix_kb(9))
        session.answer(session.next.id, "negative")
        resumed = store.resume(session.id)
    assert (resumed.plan, resumed.next) == (session.plan, session.next)
