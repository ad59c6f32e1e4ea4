"""The pruning rules against exhaustive search, on inputs where greedy is wrong."""

import csv
import random
from functools import cache
from itertools import count, islice, permutations, product

import numpy as np
import pytest
from support.seeds import scaled, seeds

import ruleout
from ruleout.solver.clock import SearchClock
from ruleout.solver.methods.sequencing import sequencer
from ruleout.solver.methods.sequencing.arrays import Arrays
from ruleout.solver.methods.sequencing.beam import Beam
from ruleout.solver.methods.sequencing.dominance import undominated
from ruleout.solver.methods.sequencing.dual_bound import simple_prices
from ruleout.solver.methods.sequencing.greedy import greedy, quick_bound
from ruleout.solver.methods.sequencing.insertion import improved_order
from ruleout.solver.methods.sequencing.instance import Instance
from ruleout.solver.methods.sequencing.relaxation import solved_prices
from ruleout.solver.methods.sequencing.sidney import sidney_blocks
from ruleout.solver.methods.sequencing.subset_dp import all_subsets, tabulated_order
from ruleout.solver.plan import PlanOptions
from ruleout.solver.planning.planner import search

KINDS = ["light", "dense", "ties", "fractions", "ordered", "precedence"]


def random_problem(kind, seed, size=None):
    rng = random.Random(f"{kind}{seed}")
    size = size or rng.randint(5, 8)
    number = {
        "ties": lambda top: float(rng.choice([0, 1, 1, 1, 1, 2, 2])),
        "fractions": lambda top: rng.choice([1 / 3, 2 / 3, rng.random() * top]),
    }.get(kind, lambda top: round(rng.uniform(0.5, top), 1))
    weights = [([job], number(30) * (kind != "dense")) for job in range(size)]
    for _ in range({"dense": 3 * size, "precedence": 0}.get(kind, size + 2)):
        jobs = rng.sample(range(size), rng.randint(2, 4 if kind == "dense" else 3))
        weights.append((jobs, number(12 if kind == "light" else 30)))
    chance = {"ordered": 0.15, "precedence": 0.3, "ties": 0.1 * (seed % 2)}.get(kind, 0)
    needs = [tuple(o for o in range(job) if rng.random() < chance) for job in range(size)]
    return Instance.of([number(12) for _ in range(size)], weights, needs)


@cache
def hard_problems(kind):
    """Problems of a kind on which greedy misses the optimum, each with that optimum."""
    problems = (random_problem(kind, seed) for seed in count())
    solved = ((problem, problem.cost(all_subsets(problem))) for problem in problems)
    wrong = (
        (problem, best)
        for problem, best in solved
        if problem.cost(problem.feasible(greedy(problem))) > best * (1 + 1e-9)
    )
    return list(islice(wrong, len(seeds(400))))


@pytest.mark.parametrize("kind", KINDS)
def test_the_subset_programme_agrees_with_all_permutations(kind):
    for seed in range(20):
        problem = random_problem(kind, seed, size=5)
        orders = (list(o) for o in permutations(range(5)) if problem.feasible(o) == list(o))
        assert problem.cost(all_subsets(problem)) == pytest.approx(min(map(problem.cost, orders)))


@pytest.mark.parametrize("kind", KINDS)
def test_the_pruned_search_finds_the_optimum(kind):
    for problem, best in hard_problems(kind):
        arrays, start = Arrays(problem), problem.feasible(greedy(problem))
        beam = Beam(problem, arrays, simple_prices(arrays), None, problem.cost(start))
        beam.run(1000, SearchClock(60))
        assert problem.feasible(beam.best) == beam.best
        assert problem.cost(problem.feasible(beam.best + start)) == pytest.approx(best), problem


@pytest.mark.parametrize("kind", KINDS)
def test_a_narrow_search_leaves_a_valid_bound(kind):
    for problem, best in hard_problems(kind)[:100]:
        arrays, start = Arrays(problem), problem.feasible(greedy(problem))
        beam = Beam(problem, arrays, simple_prices(arrays), None, problem.cost(start))
        beam.run(1, SearchClock(60))
        found = problem.cost(problem.feasible((beam.best or []) + start))
        assert min(found, beam.bound) <= best * (1 + 1e-9), problem


@pytest.mark.parametrize("kind", KINDS)
def test_splitting_into_parts_keeps_the_optimum(kind, monkeypatch):
    monkeypatch.setattr(sequencer, "MOST_JOBS", 3)
    for problem, best in hard_problems(kind):
        solver = sequencer.Sequencer(SearchClock(60))
        solver.effort = 1
        order, gap = solver.solve(problem)
        assert (problem.feasible(order), gap) == (order, 0)
        assert problem.cost(order) == pytest.approx(best), problem
        assert quick_bound(problem) <= best * (1 + 1e-9), problem


@pytest.mark.parametrize("kind", KINDS)
def test_solved_prices_bound_every_state(kind):
    for problem, _ in hard_problems(kind)[:25]:
        arrays, rng = Arrays(problem), random.Random(len(problem.shared))
        prices = solved_prices(problem, arrays, greedy(problem), SearchClock(60))
        order = problem.feasible(rng.sample(range(len(problem)), len(problem)))
        rough = 0.0  # for the state that the loop comes to next
        for length in range(len(problem)):
            done = set(order[:length])
            rest = problem.part(sorted(order[length:]), done)
            left = np.array([[float(job not in done) for job in range(len(problem))]])
            unfound = np.array([[float(done.isdisjoint(jobs)) for jobs, _ in problem.shared]])
            least, state = rest.cost(all_subsets(rest)) + 1e-9, np.hstack([left, unfound])
            assert max(prices.bound(state)[0], rough) / arrays.scale <= least, problem
            rough = prices.bound_after(state, np.array([0]), np.array([order[length]]))[0]


def test_dropping_dominated_jobs_keeps_the_optimum():
    dropped = 0
    for seed in seeds(1500):
        rng = random.Random(seed)
        weights = [(rng.sample(range(7), rng.randint(2, 4)), rng.randint(1, 9)) for _ in range(6)]
        needs = [tuple(o for o in range(job) if rng.random() < 0.08) for job in range(7)]
        problem = Instance.of([float(rng.randint(1, 5)) for _ in range(7)], weights, needs)
        best = problem.cost(all_subsets(problem))
        if problem.cost(problem.feasible(greedy(problem))) > best:
            kept = problem.part(undominated(problem))
            assert kept.cost(all_subsets(kept)) == best, problem
            dropped += len(kept) < 7
    assert dropped > scaled(100)


def test_sidney_blocks_can_be_solved_one_by_one():
    split = 0
    for problem, best in hard_problems("precedence"):
        blocks = sidney_blocks(problem, SearchClock(60))
        order = [jobs[job] for jobs in blocks for job in all_subsets(problem.part(jobs))]
        assert problem.feasible(order) == order
        assert problem.cost(order) == pytest.approx(best), problem
        split += len(blocks) > 1
    assert split > scaled(200)


@pytest.mark.parametrize("kind", KINDS)
def test_local_search_ends_where_no_single_move_gains(kind):
    for problem, _ in hard_problems(kind)[:30]:
        start = problem.feasible(greedy(problem))
        order = improved_order(Arrays(problem), start, 2, SearchClock(60))
        assert (problem.feasible(order), sorted(order)) == (order, sorted(start))
        assert problem.cost(order) <= problem.cost(start) + 1e-9
        useful = max(place for place, gain in enumerate(problem.gains(order)) if gain) + 1
        for source, target in product(range(len(order)), range(useful)):
            other = list(order)
            other.insert(target, other.pop(source))
            if problem.feasible(other) == other:
                assert problem.cost(other) >= problem.cost(order) - 1e-9, problem


@pytest.mark.parametrize(
    "name", ["dense-20", "ordered-20", "light-100a", "light-100b", "wee-mag-75"]
)
def test_reference_optima_are_proven(shared, name):
    with (shared / "cases" / "large.csv").open() as file:
        (row,) = (row for row in csv.DictReader(file) if row["file"] == f"{name}.yaml")
    plan = ruleout.plan(ruleout.load(shared / "cases" / row["file"]), time_limit=600)
    assert plan.optimal
    assert plan.expected_cost == pytest.approx(float(row["expected_cost"]), abs=1e-6)


def test_a_stopped_search_keeps_its_best_plan_and_a_valid_bound(shared):
    kb, seen = ruleout.load(shared / "cases" / "ordered-40.yaml"), []

    def stop_after_two(progress):
        seen.append(progress)
        if len(seen) == 2:
            budget.stop()

    budget = SearchClock(600, stop_after_two)
    plan = search(kb, PlanOptions(), budget)
    assert not plan.optimal
    assert seen[0].lower_bound < plan.lower_bound < 57.5918 <= plan.expected_cost < seen[0].cost


@pytest.mark.parametrize("kind", KINDS)
def test_the_table_of_subsets_finds_the_optimum(kind):
    for problem, best in hard_problems(kind)[:60]:
        order = tabulated_order(problem, SearchClock(60))
        assert problem.feasible(order) == order
        assert problem.cost(order) == pytest.approx(best), problem


@pytest.mark.parametrize("kind", KINDS)
def test_larger_problems_agree_with_the_table(kind, monkeypatch):
    """With solved prices, floors and local search all at work."""
    monkeypatch.setattr("ruleout.solver.methods.sequencing.search._FEW_JOBS", 0)
    for seed in seeds(12):
        problem = random_problem(kind, seed, size=15)
        solver = sequencer.Sequencer(SearchClock(60))
        while (solution := solver.solve(problem)).gap:
            solver.effort += 1
        best = problem.cost(tabulated_order(problem, SearchClock(60)))
        assert problem.cost(solution.order) == pytest.approx(best), seed
