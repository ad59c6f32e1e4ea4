"""`Plan` as a value: the views of its policy, and the results that its sessions share."""

import gc
import json
import weakref
from dataclasses import replace
from pathlib import Path

import pytest
from support import kb_from

import ruleout
from ruleout.kb.case import case_of
from ruleout.solver.planning.plan_cache import PlanCache
from ruleout.solver.planning.planner import case_plan
from ruleout.solver.planning.replanning import SessionPolicy

# Each line has a knowledge base, options, and what the plan of commit 2722335 gave for them.
RECORDED = Path(__file__).parents[1] / "fixtures" / "plan-views-2722335.jsonl"
CAUSES = [{"id": id, "weight": weight, "cost": 1} for weight, id in enumerate("abc", 1)]


@pytest.mark.parametrize("line", RECORDED.read_text().splitlines(), ids=lambda _: "case")
def test_forks_levels_and_schedule_are_those_of_the_first_release(line):
    old = json.loads(line)
    kb = ruleout.example(old["kb"]) if isinstance(old["kb"], str) else kb_from(old["kb"])
    plan = ruleout.plan(kb, time_limit=600, **old["options"])
    assert json.loads(json.dumps([plan.levels, plan.schedule])) == [old["levels"], old["schedule"]]
    assert [fork._asdict() for fork in plan.forks] == list(map(pytest.approx, old["forks"]))


def test_a_fork_lists_its_negative_branch_first():
    fork = ruleout.plan(kb_from({"causes": CAUSES}), "adaptive").forks[0]
    assert fork.test == "c"
    assert fork.branches() == ((False, 0.5, 1), (True, 0.5, -1))


@pytest.mark.parametrize("name", ["forks", "levels", "schedule"])
def test_the_views_are_read_only(name):
    with pytest.raises(AttributeError):
        setattr(ruleout.plan(kb_from({"causes": CAUSES})), name, ())


def test_a_plan_with_repairs_has_no_forks():
    kb = kb_from({"causes": [cause | {"fix_cost": 2} for cause in CAUSES], "retest": {"cost": 1}})
    plan = ruleout.plan(kb)
    assert plan.policy.nodes and plan.forks == ()


def test_sessions_share_the_replans_and_case_plans_of_their_plan_until_it_is_freed():
    smell = {
        "id": "smell",
        "answers": [
            {"id": "burnt", "seen": {"a": 9}},
            {"id": "none", "seen": {"a": 1, "b": 5, "c": 5}},
        ],
    }
    kb = kb_from({"causes": CAUSES, "symptoms": [smell]})
    plan = ruleout.plan(kb)
    sessions = [ruleout.Session(kb, plan=plan, facts={"smell": "none"}) for _ in range(2)]
    other = case_plan(plan, case_of(kb, {"smell": "none"}, None, None), 10)
    assert sessions[0].plan is sessions[1].plan is other is not plan
    for session in sessions:
        session.skip("c")
    first, second = (SessionPolicy(other).in_force(session.state) for session in sessions)
    assert first is second and first.policy != other.policy

    kept = [weakref.ref(value) for value in (plan, other, first.policy)]
    del plan, other, first, second, session, sessions
    for _ in kept:  # each one is released by the one before it
        gc.collect()
    assert [ref() for ref in kept] == [None] * 3


def test_equal_plans_do_not_share_a_cache():
    plan, cache = ruleout.plan(kb_from({"causes": CAUSES})), PlanCache(2)
    twin = replace(plan, kb=ruleout.example("vacuum"))
    assert twin == plan
    assert cache.get(plan, "key", lambda: "first") == "first"
    assert cache.get(twin, "key", lambda: "second") == "second"


def test_the_value_that_was_used_longest_ago_is_dropped():
    plan, cache, made = ruleout.plan(kb_from({"causes": CAUSES})), PlanCache(2), []
    for key in "abacab":
        cache.get(plan, key, lambda key=key: made.append(key) or key)
    assert made == list("abcb")
