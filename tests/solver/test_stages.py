"""Staging under a deadline, staged sessions, and pricing a user's own order."""

import math
import random

import pytest
from support import kb_from, play, small_cases
from support.cli import run, run_json, write_kb
from support.exhaustive import every_staging, random_document, random_timed
from support.seeds import scaled, seeds

import ruleout
from ruleout.solver.analysis.given_order import given_plan
from ruleout.solver.clock import SearchClock
from ruleout.solver.methods.staging import local_search as local
from ruleout.solver.methods.staging import search
from ruleout.solver.methods.staging.level import LimitError, StagedLevel
from ruleout.solver.methods.staging.task import Limits
from ruleout.solver.model.scenarios import Scenarios

LAB = """
name: lab
unit: EUR
no_fault: 4
causes:
  - {id: a, weight: 3, cost: 1, minutes: 60}
  - {id: b, weight: 1, cost: 2, minutes: 50}
  - {id: c, weight: 1, cost: 8, minutes: 30}
overlaps: [{causes: [a, b], weight: 1}]
"""


def random_limits(seed):
    rng = random.Random(seed)
    options = ([math.inf, 45, 120, 135, 165, 200], [math.inf, math.inf, 2, 3], [math.inf] * 3 + [2])
    return Limits(*map(rng.choice, options))


def within(ways, limits):
    return [w for w in ways if all(used <= most for used, most in zip(w[1:], limits, strict=True))]


def staged(kb, limits):
    return StagedLevel(kb, "", limits.benches, SearchClock(600)).cheapest(limits)


def mean_over_sessions(plan):
    prior, cost = Scenarios.prior(plan.kb), 0
    for present, weight in prior:
        session = play(ruleout.Session(plan.kb, plan=plan), present)
        assert set(session.found) <= set(present) and bool(session.found) == bool(present)
        cost += weight * session.spent
    return cost / prior.total


def test_reference_values_are_met_and_proven(shared):
    cases = small_cases(shared, "stages")
    assert cases
    for case in cases:
        for wish in case["stages"]:
            limits = {"deadline": wish.get("deadline"), "max_stages": wish.get("most")}
            plan = ruleout.plan(kb_from(case["kb"]), **limits)
            assert plan.optimal
            assert plan.expected_cost == pytest.approx(wish["expected_cost"])


def test_pruning_agrees_with_exhaustive_search():
    papers_wrong = refused = 0
    for seed in seeds(400):
        kb, limits = kb_from(document := random_timed(seed)), random_limits(seed)
        ways = every_staging(document)
        if not (fitting := within(ways, limits)):
            quickest = within(ways, limits._replace(deadline=math.inf))
            said = f"shortest is {min(w[1] for w in quickest):g}" if quickest else "fewest is"
            with pytest.raises(LimitError, match=said):
                staged(kb, limits)
            refused += 1
            continue
        best = staged(kb, limits)
        assert best.optimal, seed
        assert best.expected_cost == pytest.approx(min(fitting)[0]), seed
        used = (0, best.minutes, len(best.stages), max(map(len, best.stages)))
        assert within([used], limits), seed
        papers = StagedLevel(kb, "", limits.benches, SearchClock(600)).compromises().values()
        rivals = within([(p.expected_cost, p.minutes, len(p.stages), 0) for p in papers], limits)
        papers_wrong += all(rival[0] > best.expected_cost + 1e-9 for rival in rivals)
    assert papers_wrong > scaled(50) and refused > scaled(20)


def test_the_search_for_large_levels_is_good_and_its_bounds_hold(monkeypatch):
    monkeypatch.setattr(local, "_PATIENCE", 25)
    gaps = []
    for seed in seeds(40):
        kb, limits = kb_from(random_timed(seed, 9)), random_limits(seed)
        monkeypatch.setattr(search, "MOST_JOBS", 15)
        try:
            best = staged(kb, limits)
            monkeypatch.setattr(search, "MOST_JOBS", 0)
            rough = staged(kb, limits)
        except LimitError:
            continue
        assert rough.lower_bound - 1e-9 <= best.expected_cost <= rough.expected_cost + 1e-9, seed
        assert within([(0, rough.minutes, len(rough.stages), max(map(len, rough.stages)))], limits)
        gaps.append(rough.expected_cost / best.expected_cost - 1)
    assert len(gaps) > scaled(15) and sum(gaps) / len(gaps) < 0.01


def test_the_trade_off_is_the_whole_frontier():
    for seed in seeds(40):
        document, frontier = random_timed(seed), []
        for cost, minutes, *_ in sorted(every_staging(document), key=lambda w: (w[1], w[0])):
            if not frontier or cost < frontier[-1] - 1e-9:
                frontier += minutes, cost
        points, complete = StagedLevel(
            kb_from(document), "", math.inf, SearchClock(600)
        ).trade_off()
        assert complete
        assert [x for p in points for x in (p.minutes, p.expected_cost)] == pytest.approx(frontier)


def test_staged_sessions_cost_what_the_plan_says():
    checked = 0
    for seed in range(24):
        kb = kb_from(random_document(seed) if seed % 2 else random_timed(seed))
        try:
            plan = ruleout.plan(kb, max_stages=3)
        except LimitError:
            continue
        if len(kb.causes) < 16:
            assert mean_over_sessions(plan) == pytest.approx(plan.expected_cost), seed
            checked += 1
    assert checked > 12


def a_stage_is_finished_before_the_verdict():
    session = ruleout.Session(kb := kb_from(LAB), plan=ruleout.plan(kb, deadline=90))
    assert [step.id for step in session.stage] == ["a", "b"]
    session.answer("b", "positive")
    assert (session.status, session.next.id, session.expected_remaining) == ("open", "a", 1)
    session.answer("a", "positive")
    assert (session.found, session.spent, session.stage) == (["a", "b"], 3, [])
    assert not any("instead_of" in event.details for event in session.events)
    return session


def test_a_stage_in_any_order_with_undo_and_skip():
    session = a_stage_is_finished_before_the_verdict()
    session.undo()
    session.skip("a")
    assert session.found == ["b"]


def test_diagnose_and_resume_in_stages(tmp_path):
    ran = run("diagnose", write_kb(tmp_path, LAB), "--deadline", 90, stdin="2\nno\n")
    assert "at the same time, and answer in any order" in ran.out
    shown = run_json("diagnose", "--resume", 1, stdin="no\n")
    assert ([step["id"] for step in shown["stage"]], shown["spent"]) == (["c"], 3)
    assert run("audit", "verify").status == 0


def test_the_stages_command(tmp_path):
    path = write_kb(tmp_path, LAB)
    best = run_json("stages", path, "--deadline", 90)
    assert (best["stages"], best["minutes"], best["optimal"]) == ([["a", "b"], ["c"]], 90, True)
    costs = [best[key] for key in ("expected_cost", "cost_faulty", "cost_sound")]
    assert costs == pytest.approx([7, 13 / 3, 11])
    assert [p["minutes"] for p in run_json("stages", path)["trade_off"]] == [60, 90, 140]
    assert "a + b, c" in run("stages", path).out
    refused = run("stages", path, "--deadline", 59)
    assert (refused.status, "The shortest is 60." in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["pump"], "has an error rate"),
        (["vacuum", "--level", "cable"], "'cable' is not a group"),
        (["vacuum", "--deadline", "nan"], "must be 0 minutes or more"),
        (["vacuum", "--max-stages", 1], "The fewest is 3"),
    ],
)
def test_stages_says_why_it_cannot(arguments, words):
    ran = run("stages", *arguments)
    assert (ran.status, words in ran.err) == (2, True), ran.err


def test_a_deadline_needs_minutes_but_a_number_of_stages_does_not(tmp_path):
    path = write_kb(tmp_path, LAB.replace(", minutes: 50", ""))
    assert "needs 'minutes' for 'b'" in run("stages", path, "--deadline", 90).err
    assert run_json("stages", path, "--max-stages", 2)["minutes"] is None


@pytest.mark.parametrize(("order", "cost"), [("a,b,c", 6.2), (" c , a + b ", 10.7), ("a+b+c", 11)])
def test_a_users_order_is_priced(tmp_path, order, cost):
    assert run_json("plan", write_kb(tmp_path, LAB), "--order", order)["given_cost"] == (
        pytest.approx(cost)
    )


@pytest.mark.parametrize("across", [False, True])
def test_the_plans_own_order_costs_what_the_plan_does(across):
    for seed in range(60):
        plan = ruleout.plan(kb := kb_from(random_document(seed, across)), time_limit=0)
        order = [id for id in plan.order if kb.tree.level_of.get(id) == ""]
        if not across or set(order) == set(kb.tree.levels[""]):
            given = given_plan(plan, ",".join(order))
            assert given.expected_cost == pytest.approx(plan.expected_cost), seed


@pytest.mark.parametrize(
    ("order", "words"),
    [
        ("plug,bulb", "leaves out 'switch'"),
        ("plug,bulb,swich", "Did you mean 'switch'?"),
        ("plug,plug", "twice"),
        ("plug,,bulb", "empty place"),
        ("plug,bulb,open+switch", "must have 'open' before 'switch'"),
    ],
)
def test_a_wrong_order_is_refused(tmp_path, order, words):
    ran = run("plan", write_kb(tmp_path), "--order", order)
    assert (ran.status, words in ran.err) == (2, True), ran.err


def test_the_lagrangian_bound_holds_and_beats_the_simpler_one(monkeypatch):
    from ruleout.solver.methods.staging import heuristics, lagrangian

    monkeypatch.setattr(lagrangian, "_MOST_ROUNDS", 25)
    better = 0
    for seed in range(12):
        ways = every_staging(document := random_timed(seed, 6))
        level = StagedLevel(kb_from(document), "", math.inf, SearchClock(60))
        shortest, fewest = min(way[1] for way in ways), min(way[2] for way in ways)
        limits = Limits(shortest + 20) if seed % 2 else Limits(shortest + 60, fewest + 1)
        if costs := [c for c, m, k, _ in ways if m <= limits.deadline and k <= limits.stages]:
            stages = [list(map(level.ids.index, stage)) for stage in level.cheapest(limits).stages]
            bound = lagrangian.lagrangian_bound(level.task, limits, stages, SearchClock(60))
            assert bound <= min(costs) + 1e-9, seed
            better += bound > heuristics.few_stages_bound(level.task, limits)
    assert better >= 3
