"""The short cuts that keep large adaptive sessions quick keep their plans sound."""

import random

import numpy as np
import pytest
from support import kb_from, matrix_kb, play

import ruleout
from ruleout.solver.analysis.holdout import cost_on
from ruleout.solver.methods.belief_space.space import StateSpace
from ruleout.solver.methods.trees.dependency_matrix import prior_matrix
from ruleout.solver.methods.trees.greedy import WIDE_TESTS, greedy, shortlisted
from ruleout.solver.model.problem import Problem
from ruleout.solver.model.state import State


def line_cost(causes):
    """Try each cause as the one left to elimination, with the others by the ratio rule."""
    costs = []
    for last in causes:
        others = [cause for cause in causes if cause is not last]
        paid = total = 0
        for cause in sorted(others, key=lambda c: -c["weight"] / c["cost"]):
            paid += cause["cost"]
            total += cause["weight"] * paid
        costs.append(total + last["weight"] * paid)
    return min(costs) / sum(cause["weight"] for cause in causes)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_line_is_cheapest_and_costs_what_it_says(seed):
    rng = random.Random(seed)
    causes = [
        {"id": f"c{i}", "weight": rng.choice([0, 1, 7, 40]), "cost": rng.randint(1, 30)}
        for i in range(80)
    ]
    kb = kb_from({"causes": causes})
    assert greedy(prior_matrix(kb)).remaining == pytest.approx(line_cost(causes))
    plan = ruleout.plan(kb, "adaptive")
    paid = sum(cause["weight"] * cost_on(plan, {frozenset([cause["id"]]): 1}) for cause in causes)
    assert paid / sum(cause["weight"] for cause in causes) == pytest.approx(line_cost(causes))


def test_a_shortlist_costs_little_more_and_still_names_the_cause():
    kb = matrix_kb(310)
    table = prior_matrix(kb)
    short = shortlisted(table)
    assert short.telling.sum() == WIDE_TESTS
    assert greedy(short).remaining <= 1.05 * greedy(table).remaining
    session = ruleout.Session(kb, time_limit=0)
    session.skip(session.next.id)
    assert session.expected_remaining == pytest.approx(greedy(table).remaining, rel=0.05)
    assert play(session, {"c7"}).found == ["c7"]


def test_no_shortlist_is_made_of_tests_that_tell_less_apart():
    ids = [f"c{i}" for i in range(200)]
    tests = [{"id": f"t{i}", "cost": 1, "detects": ids[:i]} for i in range(1, 201)]
    table = prior_matrix(kb_from({"causes": [{"id": id} for id in ids], "tests": tests}))
    assert shortlisted(table) is table


def test_beliefs_are_summed_alike_for_narrow_and_wide_tests():
    rng, ids = random.Random(0), [f"c{i}" for i in range(400)]
    tests = [
        {"id": f"t{i}", "cost": 1 + i, "miss": 0.1, "detects": rng.sample(ids, 100)}
        for i in range(150)
    ]
    tests[5]["after"] = ["t149"]
    causes = [{"id": id, "cost": 1, "weight": rng.randint(1, 9)} for id in ids]
    kb = kb_from(
        {"causes": causes, "tests": tests, "overlaps": [{"causes": ids[:2], "weight": 90}]}
    )
    space = StateSpace(State(Problem(kb, "adaptive")))
    arrays, beliefs = space.arrays, space.start.beliefs
    total = sum(kb.tree.weights.values()) + 90
    weights = [
        sum(kb.tree.weights[leaf] for leaf in covers) + 90 * (not covers.isdisjoint(ids[:2]))
        for covers in map(kb.tree.covers, arrays.ids)
    ]
    assert arrays.label_sums(beliefs)[0] == pytest.approx(np.array(weights) / total)
    assert [arrays.ids[test] for test in np.flatnonzero(~space.ready(space.start)[0])] == ["t5"]
    likeliest = max(kb.tree.weights[id] for id in ids[:2]) + 90
    assert arrays.members(beliefs).max() == pytest.approx(likeliest / total)
