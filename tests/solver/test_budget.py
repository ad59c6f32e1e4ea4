"""Plans for a cost limit, against exhaustive searches that share no code with the solver."""

import random
from functools import cache

import pytest
from support import kb_from, play
from support.exhaustive import flatten, random_document, random_matrix
from support.seeds import scaled, seeds

import ruleout
from ruleout.kb.errors import RuleoutError
from ruleout.solver.clock import SearchClock
from ruleout.solver.methods.budget import levels as budget_levels
from ruleout.solver.model.scenarios import Scenarios
from ruleout.solver.planning.method_table import plan_within_budget


def best_levels_chance(document, limit):
    cost, after, levels, under, scenarios = flatten(document)

    def with_needs(id, done):
        return {id}.union(*(with_needs(need, done) for need in after[id] if need not in done))

    @cache
    def best(level, done, alive):
        if not alive or sum(cost[id] for id in done) > limit:
            return 0
        options = []
        for id in levels[level]:
            todo = with_needs(id, done)
            if id in done or any(under[other] for other in todo - {id}):
                continue
            hit = tuple(s for s in alive if s[0] & under[id])
            rest = tuple(s for s in alive if not s[0] & under[id])
            fits = sum(cost[other] for other in done | todo) <= limit
            won = best(id, done | todo, hit) if id in levels else fits * sum(w for _, w in hit)
            options.append(won + best(level, done | todo, rest))
        return max(options, default=sum(w for _, w in alive))

    return best("", frozenset(), tuple(scenarios)) / sum(w for _, w in scenarios)


def best_tree_chance(document, limit):
    cost, after, _, under, scenarios = flatten(document)

    @cache
    def best(done, alive):
        if sum(cost[id] for id in done) > limit:
            return 0
        results = {frozenset(id for id in cost if under[id] & s) for s, _ in alive}
        if len(results) < 2 or frozenset.intersection(*(s for s, _ in alive)):
            return sum(w for _, w in alive)
        return max(
            best(done | {id}, tuple(s for s in alive if s[0] & under[id]))
            + best(done | {id}, tuple(s for s in alive if not s[0] & under[id]))
            for id in cost
            if id not in done and done.issuperset(after[id])
        )

    return best(frozenset(), tuple(scenarios)) / sum(w for _, w in scenarios)


def flat_document(seed):
    """One level of nine: a plain knapsack, or one with overlaps, `after` and steps."""
    rng, ids = random.Random(seed), [f"c{i}" for i in range(9)]
    unit = rng.choice([1, 0.37])
    causes = [
        {"id": i, "weight": rng.randint(1, 30) * unit, "cost": rng.randint(0, 12)} for i in ids
    ]
    for place, cause in enumerate(causes):
        if seed % 3 == 2 and rng.random() < 0.5:
            cause["after"] = [rng.choice(["p", "q", *ids[:place]])]
    sets = sorted({tuple(sorted(rng.sample(ids, rng.randint(2, 3)))) for _ in range(seed % 3 * 6)})
    return {
        "causes": causes,
        "overlaps": [{"causes": s, "weight": rng.randint(0, 30)} for s in sets],
        "tests": [{"id": "p", "cost": 6}, {"id": "q", "cost": 2, "after": ["p"]}],
    }


def capped(document, limit, strategy="levels", seconds=10):
    return plan_within_budget(
        ruleout.plan(kb_from(document), strategy), limit, SearchClock(seconds)
    )


@pytest.mark.parametrize(
    ("make", "strategy", "exhaustive"),
    [
        (flat_document, "levels", best_levels_chance),
        (random_document, "levels", best_levels_chance),
        (random_matrix, "adaptive", best_tree_chance),
    ],
)
def test_the_chance_is_the_best_there_is(make, strategy, exhaustive, monkeypatch):
    # The search must get there alone, without the moves that only break ties.
    monkeypatch.setattr(budget_levels, "_ALL_ORDERS", 0)
    monkeypatch.setattr(budget_levels, "_POLISHING", 0)
    beaten = 0
    for seed in seeds(90):
        document = make(seed)
        limit = random.Random(seed).randint(0, 14 if strategy == "adaptive" else 32)
        best, found = exhaustive(document, limit), capped(document, limit, strategy).budget
        assert found.proven and found.chance == pytest.approx(best), seed
        hasty = capped(document, limit, strategy, seconds=0).budget
        assert hasty.cheapest_chance - 1e-12 <= hasty.chance <= best + 1e-12 <= hasty.bound + 2e-12
        beaten += found.chance > found.cheapest_chance + 1e-9
    assert beaten >= scaled(10)


@pytest.mark.parametrize("kind", ["levels", "across", "adaptive"])
def test_sessions_cost_what_the_plan_says(kind, monkeypatch):
    monkeypatch.setattr(budget_levels, "_POLISHING", 10_000)
    monkeypatch.setattr(budget_levels, "_ALL_ORDERS", 720)
    for seed in range(8):
        document = (
            random_matrix(seed) if kind == "adaptive" else random_document(seed, kind != "levels")
        )
        plan = capped(document, 6 + seed, kind.replace("across", "levels"))
        found, prior = plan.budget, Scenarios.prior(plan.kb)
        paid = [(play(ruleout.Session(plan.kb, plan=plan), s).spent, w) for s, w in prior]
        assert sum(c * w for c, w in paid) / prior.total == pytest.approx(plan.expected_cost)
        assert sum(w for c, w in paid if c <= 6 + seed) / prior.total == pytest.approx(found.chance)
        assert found.cheapest_chance - 1e-12 <= found.chance <= found.bound
        assert plan.lower_bound <= found.cheapest_cost + 1e-9
        assert not plan.optimal or plan.expected_cost == pytest.approx(found.cheapest_cost)


def causes(*pairs):
    return {"causes": [{"id": f"c{i}", "weight": w, "cost": c} for i, (w, c) in enumerate(pairs)]}


def test_ties_go_to_the_lower_expected_cost():
    found = capped(causes((3, 1), (10, 5), (11, 5), (1, 9), (2, 9)), 10)
    assert found.order == ["c2", "c1", "c0", "c4", "c3"]
    assert (found.budget.chance, found.budget.cheapest_chance) == pytest.approx((21 / 27, 14 / 27))
    assert not found.optimal


def test_the_cheapest_plan_stays_when_nothing_beats_it():
    for limit in (0, 1, 100):
        found = capped(causes((3, 1), (10, 5)), limit)
        assert found.optimal and found.budget.proven


def test_decimal_costs_fit_a_decimal_limit():
    found = capped(causes((10, 0.1), (19, 0.2), (16, 0.15)), 0.3).budget
    assert found.chance == pytest.approx(29 / 45) and found.proven


def test_a_sound_case_finishes_only_after_the_whole_level():
    document = causes((1, 2), (1, 3)) | {"no_fault": 8}
    assert [capped(document, limit).budget.chance for limit in (4, 5)] == pytest.approx([0.1, 1])


def test_a_thousand_causes_are_proven():
    rng = random.Random(0)
    found = capped(causes(*((rng.random(), rng.uniform(1, 50)) for _ in range(1000))), 3000).budget
    assert found.proven and found.chance > found.cheapest_chance


def best_chance_with_errors(state, limit):
    if state.spent > limit or state.verdict:
        return float(state.spent <= limit)
    moves = (id for id in state.problem.tree.costs if not state.objection(id))
    return max(
        sum(
            p and p * best_chance_with_errors(state.after(id, r), limit)
            for r, p in state.chances(id).items()
        )
        for id in moves
    )


def test_with_error_rates_the_chance_is_the_best_there_is():
    beaten = 0
    for seed in range(40):
        plan = ruleout.plan(kb_from(random_matrix(seed, errors=True)), budget=4 + seed % 6)
        if len(plan.kb.tree.costs) <= 4:
            assert plan.budget.chance == pytest.approx(
                best_chance_with_errors(plan.start, plan.budget.limit)
            ), seed
        assert plan.budget.proven and plan.budget.chance >= plan.budget.cheapest_chance - 1e-12
        beaten += plan.budget.chance > plan.budget.cheapest_chance + 1e-9
    assert beaten


@pytest.mark.parametrize("strategy", ["levels", "adaptive"])
def test_a_budget_survives_a_skip(strategy):
    kb = kb_from(causes((3, 1), (10, 5), (11, 5), (1, 9), (2, 9), (30, 4)))
    usual, capped = (
        ruleout.Session(kb, plan=ruleout.plan(kb, strategy, budget=b)) for b in (None, 10)
    )
    for session in usual, capped:
        session.skip("c5")
    assert (usual.next.id, capped.next.id) == ("c0", "c2")
    assert "finishing within 10" in capped.why


def test_senseless_limits_are_refused():
    for limit in (-1, float("nan"), float("inf")):
        with pytest.raises(RuleoutError, match="0 or more"):
            ruleout.plan(kb_from(causes((1, 1), (2, 2))), budget=limit)
