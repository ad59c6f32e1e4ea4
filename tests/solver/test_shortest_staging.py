"""Limits on stages are refused only when no staging keeps them."""

import math
import random

import pytest
from support.seeds import seeds

from ruleout.solver.clock import SearchClock, WorkClock
from ruleout.solver.methods.sequencing.instance import Instance
from ruleout.solver.methods.staging.search import Stager
from ruleout.solver.methods.staging.shortest import shortest_staging
from ruleout.solver.methods.staging.subset_dp import Subsets
from ruleout.solver.methods.staging.task import Limits, Task


def random_task(rng, size=9):
    chained = rng.randint(3, 7)
    needs = [
        tuple(need for need in range(job) if job < chained and rng.random() < 0.3)
        for job in range(size)
    ]
    instance = Instance.of([1.0] * size, [([job], 1 / size) for job in range(size)], needs)
    return Task(instance, [rng.choice([0, 1, 2, 7, 30, 31, 60]) for _ in range(size)], 0.0)


@pytest.mark.parametrize("benches", [2, 3, 4, math.inf])
def test_the_search_over_chains_agrees_with_the_table_of_all_subsets(benches):
    improved = 0
    for seed in seeds(120):
        task = random_task(random.Random(seed))
        subsets = Subsets(task, benches)
        fewest = len(subsets.shortest(1))
        stager = Stager(task, benches, SearchClock(0))
        stager.exact = False  # as on a level that is too large for the table
        closest, proven = stager.closest(Limits(stages=1, benches=benches))
        assert len(closest) == fewest and (proven or fewest == 1)
        for most in (fewest, fewest + 1, math.inf):
            least = task.duration(subsets.shortest(most))
            limits = Limits(least, most, benches)
            found, _ = stager.closest(limits)
            assert task.keeps(found, limits)
            assert sorted(job for stage in found for job in stage) == list(range(len(task)))
            found, proven = stager.closest(Limits(least - 0.5, most, benches))
            assert proven and task.duration(found) == least
            improved += (
                task.duration(stager.closest(Limits(stages=most, benches=benches))[0]) > least
            )
    assert improved  # cases in which the quick stagings alone would have been refused


def test_a_search_that_is_cut_short_claims_no_proof():
    instance = Instance.of([1.0] * 4, [([0], 1.0)], [(), (0,), (), (2,)])
    task, slow = Task(instance, [1, 60, 60, 1], 0.0), [[0, 2], [1, 3]]
    assert shortest_staging(task, Limits(0), slow, WorkClock(0)) == (slow, False)
    found, proven = shortest_staging(task, Limits(0), slow, WorkClock(1))
    assert (task.duration(found), proven) == (62, True)
