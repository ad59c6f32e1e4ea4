"""A search on a `WorkClock` is cut at the same point in any process, under any load."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ruleout.solver.clock import SearchClock, WorkClock

SEARCHES = """
import random, time
from support import kb_from, matrix_kb
from ruleout.solver.clock import WorkClock
from ruleout.solver.plan import PlanOptions
from ruleout.solver.planning.planner import search

rng, ids = random.Random(1), [f"c{i}" for i in range(60)]
causes = [{"id": id, "weight": rng.random(), "cost": rng.uniform(1, 9)} for id in ids]
sets = sorted({tuple(sorted(rng.sample(ids, 4))) for _ in range(150)})
tangled = kb_from(
    {"causes": causes, "overlaps": [{"causes": s, "weight": 9 * rng.random()} for s in sets]}
)
time.monotonic = None
for kb, limits in [(tangled, {}), (matrix_kb(120), {}), (tangled, {"max_stages": 4})]:
    clock = WorkClock(0.1)
    plan = search(kb, PlanOptions(**limits), clock)
    print(plan.optimal, plan.order, plan.expected_cost, plan.lower_bound, clock.now())
"""


def test_searches_that_are_cut_short_give_the_same_plan_in_any_process():
    def run(seed):
        env = os.environ | {"PYTHONHASHSEED": seed}
        command = [sys.executable, "-c", SEARCHES]
        return subprocess.check_output(command, env=env, cwd=Path(__file__).parents[1], text=True)

    first = run("1")
    assert [line.split()[0] for line in first.splitlines()] == ["False"] * 3
    assert run("2") == first


def test_shares_charge_the_whole_and_stop_with_it(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", None)
        clock = WorkClock(4)
        share = clock.share(0.5)
        share.spend(1.5)
        clock.reserve(1)
        assert (share.left, clock.left) == pytest.approx((0.5, 1.5), abs=1e-4)
        clock.stop()
        assert share.left == clock.left == 0


def test_looking_at_the_clock_uses_it_up():
    clock = WorkClock(1e-4)
    assert 0 in [clock.left for _ in range(200)]


def test_the_real_clock_ignores_charges():
    clock = SearchClock(1000)
    clock.spend(5000)
    assert clock.left
