"""The distribution of a plan's cost, against real sessions and figures worked by hand."""

from collections import Counter
from dataclasses import replace

import pytest
from support import kb_from, matrix_kb, play
from support.exhaustive import random_document, random_matrix

import ruleout
from ruleout.solver.analysis.distribution import distribution
from ruleout.solver.model.scenarios import Scenarios


def spread_of(*pairs):
    causes = [{"id": f"c{i}", "weight": w, "cost": c} for i, (w, c) in enumerate(pairs)]
    return distribution(ruleout.plan(kb_from({"causes": causes})))


PLANS = {
    "levels": lambda seed: ruleout.plan(kb_from(random_document(seed))),
    "across": lambda seed: ruleout.plan(kb_from(random_document(seed, across=True))),
    "adaptive": lambda seed: ruleout.plan(kb_from(random_matrix(seed)), "adaptive"),
    "staged": lambda seed: ruleout.plan(ruleout.example("blood-bank"), max_stages=seed + 1),
}


@pytest.mark.parametrize("kind", PLANS)
def test_the_outcomes_are_those_of_sessions(kind):
    for seed in range(3 if kind == "staged" else 8):
        plan, paid = PLANS[kind](seed), Counter()
        for present, weight in (prior := Scenarios.prior(plan.kb)):
            spent = play(ruleout.Session(plan.kb, plan=plan), present).spent
            paid[round(spent, 9)] += weight / prior.total
        spread = distribution(plan)
        assert dict(spread.outcomes) == pytest.approx(dict(+paid)), seed
        assert spread.worst == max(paid) and spread.worst_proven
        assert spread.mean == pytest.approx(plan.expected_cost)


def every_answer(plan, answers=(), weights=None):
    """Each cost and its weight, from sessions that get every possible series of results."""
    session, tree = ruleout.Session(plan.kb, plan=plan), plan.kb.tree
    weights = weights or dict(Scenarios.prior(plan.kb))
    for answer in answers:
        session.answer(session.next.id, answer)
    if not (step := session.next):
        return Counter({session.spent: sum(weights.values())})
    if step.preparation:
        return every_answer(plan, (*answers, "done"), weights)
    node, found = tree.nodes[step.id], Counter()
    shows = {
        s: 1 - node.miss if tree.covers(step.id) & set(s) else node.false_alarm for s in weights
    }
    for answer in ("positive", "negative"):
        then = {
            s: w * (shows[s] if answer == "positive" else 1 - shows[s]) for s, w in weights.items()
        }
        if any(then.values()):
            found += every_answer(plan, (*answers, answer), then)
    return found


@pytest.mark.parametrize("seconds", [10, 0], ids=["proven", "greedy"])
def test_with_error_rates_too(seconds):
    for seed in range(6):
        plan = ruleout.plan(kb_from(random_matrix(seed, errors=True)), time_limit=seconds)
        total, spread = Scenarios.prior(plan.kb).total, distribution(plan)
        paid = {cost: weight / total for cost, weight in every_answer(plan).items()}
        assert spread.exact and dict(spread.outcomes) == pytest.approx(paid), seed


def test_a_sample_says_that_it_is_one():
    plan = ruleout.plan(matrix_kb(24, miss=0.1, false_alarm=0.1), time_limit=0.3)
    spread = distribution(plan)
    assert not spread.exact and not spread.worst_proven
    assert spread.mean == pytest.approx(plan.expected_cost, abs=5 * plan.standard_error + 0.3)
    assert distribution(replace(plan)) == spread


def test_figures_worked_by_hand():
    spread = spread_of((5, 1), (4, 2), (1, 7), (0, 5))
    assert spread.outcomes == ((1, 0.5), (3, 0.4), (10, 0.1))
    assert (spread.mean, spread.std**2) == pytest.approx((2.7, 14.1 - 2.7**2))
    assert (spread.worst_seen, spread.worst) == (10, 15)
    assert [spread.percentile(s) for s in (0, 0.5, 0.51, 0.9, 0.91, 1)] == [1, 1, 3, 3, 10, 10]
    assert [spread.over(cost) for cost in (0, 1, 2.9, 3, 10)] == [1, 0.5, 0.5, 0.1, 0]


def test_rounding_is_not_going_over():
    spread = spread_of((1, 0.1), (1, 0.2))
    assert (spread.worst, spread.over(0.3), spread.over(0.2999999999)) == (0.3, 0, 0.5)
    assert spread_of(*[(1, 0.1)] * 3000).over(300) == 0
    assert spread_of((1e13, 1e12), (1, 1)).over(1e12) > 0


def test_a_small_spread_keeps_its_digits():
    causes = [{"id": id, "weight": 1, "cost": 1, "after": ["p"]} for id in "ab"]
    kb = kb_from({"causes": causes, "tests": [{"id": "p", "cost": 1e12}]})
    assert distribution(ruleout.plan(kb)).std == pytest.approx(0.5, rel=1e-12)
    assert spread_of((3, 0.7)).std == 0


@pytest.mark.parametrize("cost", [1e-6, 0.1, 1, 37, 1e9])
@pytest.mark.parametrize("most", [1, 2, 7, 14])
def test_bins_hold_every_outcome_once(cost, most):
    spread = spread_of(*[(1 + i % 7, cost) for i in range(50)])
    bins = spread.bins(most)
    assert 1 <= len(bins) <= most and sum(bin.chance for bin in bins) == pytest.approx(1)
    for low, high, chance in bins[1:]:
        assert chance == pytest.approx(spread.over(low) - spread.over(high))
