"""The table that chooses a method for each problem."""

import subprocess
import sys
from dataclasses import dataclass

from support import kb_from

import ruleout
from ruleout.solver import clock as clocks
from ruleout.solver.evaluation import evaluate
from ruleout.solver.model.state import State
from ruleout.solver.plan import Plan
from ruleout.solver.planning import method_table
from ruleout.solver.policies.policy import Decision, Policy


@dataclass(frozen=True)
class FileOrder(Policy):
    def decide(self, state):
        return Decision((next(iter(state.telling(state.problem.tree.costs))),))


def plan_in_file_order(problem, clock):
    return Plan.of(problem, FileOrder(), evaluate(FileOrder(), State(problem)), bound=0.0)


def test_a_new_row_plans_its_problems_and_leaves_other_tasks_to_later_rows(monkeypatch):
    row = method_table.Method(lambda problem: len(problem.tree.weights) == 4, plan_in_file_order)
    monkeypatch.setattr(method_table, "METHODS", (row, *method_table.METHODS))
    causes = [{"id": id, "weight": weight, "cost": 1} for weight, id in enumerate("abcd", 1)]
    assert ruleout.plan(kb_from({"causes": causes[:3]}), "adaptive").optimal

    kb = kb_from({"causes": causes})
    plan = ruleout.plan(kb, "adaptive")
    assert plan.order == ["a", "b", "c"] and not plan.optimal
    session = ruleout.Session(kb, plan=plan)
    session.skip("a")
    assert session.next.id == "d"
    assert ruleout.plan(kb, "adaptive", budget=1).budget.chance == 0.4


def test_the_table_and_the_stored_policies_load_without_numpy():
    script = (
        "import sys, ruleout.solver.planning.planner, ruleout.solver.planning.storage;"
        "sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_pause_to_load_a_library_does_not_use_up_the_time(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(clocks.time, "monotonic", lambda: now[0])
    real, counted = clocks.SearchClock(1), clocks.WorkClock(1)
    with real.paused(), counted.paused():
        now[0] += 5
    assert real.left == 1 and 0.99 < counted.left < 1
