"""Sensitivity estimates: every claim against exhaustive search or figures worked by hand."""

import copy
import random
from dataclasses import replace

import pytest
from support import kb_from, play
from support.exhaustive import best_adaptive, best_levels, random_document, random_matrix

import ruleout
from ruleout.solver.analysis.estimates import estimates, with_values
from ruleout.solver.analysis.regret import Trials
from ruleout.solver.analysis.sensitivity import LeftOut, sensitivity
from ruleout.solver.clock import SearchClock
from ruleout.solver.methods.belief_space.policy import InformationPolicy
from ruleout.solver.model.scenarios import Scenarios


def examine(source, strategy=None, seconds=60, **options):
    return sensitivity(ruleout.plan(kb_from(source), strategy), SearchClock(seconds), **options)


def causes(*pairs):
    return {"causes": [{"id": id, "weight": w, "cost": c} for id, (w, c) in zip("abcde", pairs)]}  # noqa: B905


def test_losses_worked_by_hand():
    # a goes first. With b's cost c below 1, b first saves (1 - c) / 2, in a quarter of the range.
    found = examine(causes((1, 1), (1, [0, 4])), samples=2000)
    assert (found.largest_loss, found.largest_proven) == (0.5, True)
    assert found.mean_loss == pytest.approx(1 / 16, rel=0.15)
    assert found.kept_share == pytest.approx(0.75, abs=0.03)
    assert found.worth[0][1] == pytest.approx(1 / 16, rel=0.2)
    assert [(c.test, c.rival, c.verdict) for c in found.choices] == [("a", "b", "toss-up")]


def test_what_holds_and_what_is_worth_measuring():
    found = examine(causes(([50, 70], 1), ([5, 20], 2), (12, 2), (0, [1, 99])))
    assert [c.verdict for c in found.choices] == ["holds", "toss-up", "holds"]
    assert [(e.ids, saving > 0) for e, saving in found.worth if saving] == [(("b",), True)]


def test_agreeing_samples_are_no_proof():
    found = examine(causes(([10, 1000], 1), (10.01, 1)), samples=50)
    assert [(c.agreeing, c.verdict) for c in found.choices] == [(50, "likely")]
    assert found.largest_loss > 0 == found.mean_loss


def roughened(document, rng, count):
    """The document with some weights and costs made ranges, and the entries that hold them."""
    document, entries = copy.deepcopy(document), []
    pending = document["causes"] + document["overlaps"] + document["tests"]
    for entry in pending:
        pending += entry.get("causes", []) if "id" in entry else []
        entries += [(entry, key) for key in ("weight", "cost") if entry.get(key)]
    picked = rng.sample(entries, min(count, len(entries)))
    for entry, key in picked:
        entry[key] = [entry[key] * rng.uniform(0.1, 0.9), entry[key] * rng.uniform(1.1, 3)]
    return document, picked


@pytest.mark.parametrize(
    ("make", "strategy", "exhaustive"),
    [(random_document, "levels", best_levels), (random_matrix, "adaptive", best_adaptive)],
)
def test_no_values_lose_more_than_the_proven_most(make, strategy, exhaustive):
    losing = 0
    for seed in range(8):
        document, picked = roughened(make(seed), rng := random.Random(seed), 3)
        plan = ruleout.plan(kb_from(document), strategy)
        found = sensitivity(plan, SearchClock(60), samples=4)
        assert found.largest_proven
        figures = estimates(plan.kb)
        for entry, key in picked:
            entry[key] = entry[key][rng.random() < 0.5]
        kb = kb_from(document)
        prior = Scenarios.prior(kb)
        fixed = replace(plan, kb=kb)
        kept = sum(w * play(ruleout.Session(kb, plan=fixed), s).spent for s, w in prior)
        loss = kept / prior.total - exhaustive(document)
        weights = dict(prior)
        values = [kb.tree.costs[e.ids[0]] if e.field == "cost" else weights[e.ids] for e in figures]
        assert Trials(plan, figures).run(values, SearchClock(9)).loss == pytest.approx(
            loss, abs=1e-9
        )
        assert loss <= found.largest_loss + 1e-9
        losing += loss > 1e-9
    assert losing


def test_a_choice_that_holds_is_made_for_all_values():
    held = 0
    for seed in range(24):
        document = random_document(seed)
        if seed % 4:  # most levels are then plain, so that there is something to prove
            document["overlaps"], pending = document["overlaps"][:1], list(document["causes"])
            for cause in pending:
                cause.pop("after", None)
                pending += cause.get("causes", [])
        document, _ = roughened(document, rng := random.Random(seed), 8)
        plan = ruleout.plan(kb_from(document))
        figures = estimates(plan.kb)
        sure = [c for c in sensitivity(plan, SearchClock(60), samples=1).choices if c.proven]
        for _ in range(10 * bool(sure)):
            kb = with_values(plan.kb, figures, [rng.choice(e.span) for e in figures])
            orders = ruleout.plan(kb).policy.orders
            for choice in sure:
                order = orders[choice.level]
                tie = not (kb.tree.costs[choice.test] or kb.tree.costs[choice.rival])
                unseen = not Scenarios.prior(kb).chance(kb.tree.covers(choice.rival))
                assert tie or unseen or order.index(choice.test) < order.index(choice.rival), seed
        held += len(sure)
    assert held > 10


def test_few_counts_are_less_sure_than_many():
    few, many = (examine(causes((3 * n, 1), (2 * n, 1))) for n in (1, 1000))
    assert few.counts and [c.verdict for c in few.choices + many.choices] == ["toss-up", "likely"]
    assert few.mean_loss > many.mean_loss == 0 and not few.largest_proven


def test_a_count_of_zero_may_turn_up():
    assert 0.02 < 1 - examine(causes((2, 1), (0, 1))).kept_share < 0.2


def test_a_seed_gives_one_result():
    source = causes((3, 1), (2, 1), (4, 2))
    assert examine(source, seed=1) == examine(source, seed=1) != examine(source, seed=2)


def test_ranges_from_zero_and_on_no_fault():
    source = causes(([0, 4], [0, 2]), ([0, 2], 1)) | {"no_fault": [0, 5]}
    for strategy in ("levels", "adaptive"):
        found = examine(source, strategy)
        assert len(found.figures) == 4 and found.largest_proven and found.largest_loss > 0


def test_a_policy_of_another_kind_is_left_out():
    plan = ruleout.plan(ruleout.example("vacuum"), "adaptive", 0)
    found = sensitivity(replace(plan, policy=InformationPolicy()), SearchClock(60))
    assert isinstance(found, LeftOut) and "decision trees" in found.reason


def test_what_is_left_out_says_why():
    unweighed = {"causes": [{"id": "a", "cost": 1}, {"id": "b", "cost": 2}]}
    for source in (causes((0.6, 1), (0.4, 1)), unweighed):
        assert "not counts" in examine(source).reason
    hasty = examine(causes((3, 1), (2, 1)), seconds=0)
    assert isinstance(hasty, LeftOut) and "--time-limit" in hasty.reason
