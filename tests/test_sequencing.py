"""The pruning rules against exhaustive search, on inputs where greedy is wrong."""

import random
from functools import cache
from itertools import count, islice, permutations

import pytest

from ruleout.solver.budget import Budget
from ruleout.solver.sequencing import sequencer
from ruleout.solver.sequencing.arrays import Arrays
from ruleout.solver.sequencing.beam import Beam
from ruleout.solver.sequencing.greedy import greedy, quick_bound
from ruleout.solver.sequencing.prices import simple_prices
from ruleout.solver.sequencing.problem import Problem
from ruleout.solver.sequencing.subsets import all_subsets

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
    return Problem.of([number(12) for _ in range(size)], weights, needs)


@cache
def hard_problems(kind):
    """400 problems of a kind on which greedy misses the optimum, each with that optimum."""
    problems = (random_problem(kind, seed) for seed in count())
    solved = ((problem, problem.cost(all_subsets(problem))) for problem in problems)
    wrong = (
        (problem, best)
        for problem, best in solved
        if problem.cost(problem.feasible(greedy(problem))) > best * (1 + 1e-9)
    )
    return list(islice(wrong, 400))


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
        beam.run(1000, Budget(60))
        assert problem.feasible(beam.best) == beam.best
        assert problem.cost(problem.feasible(beam.best + start)) == pytest.approx(best), problem


@pytest.mark.parametrize("kind", KINDS)
def test_a_narrow_search_leaves_a_valid_bound(kind):
    for problem, best in hard_problems(kind)[:100]:
        arrays, start = Arrays(problem), problem.feasible(greedy(problem))
        beam = Beam(problem, arrays, simple_prices(arrays), None, problem.cost(start))
        beam.run(1, Budget(60))
        found = problem.cost(problem.feasible((beam.best or []) + start))
        assert min(found, beam.bound) <= best * (1 + 1e-9), problem


@pytest.mark.parametrize("kind", KINDS)
def test_splitting_into_parts_keeps_the_optimum(kind, monkeypatch):
    monkeypatch.setattr(sequencer, "MOST_JOBS", 3)
    for problem, best in hard_problems(kind):
        solver = sequencer.Sequencer(Budget(60))
        solver.effort = 1
        order, gap = solver.solve(problem)
        assert (problem.feasible(order), gap) == (order, 0)
        assert problem.cost(order) == pytest.approx(best), problem
        assert quick_bound(problem) <= best * (1 + 1e-9), problem
