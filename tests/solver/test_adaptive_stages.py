"""Under `adaptive`, a limit is refused only if no staging of any tests keeps it."""

import math
import random
from itertools import combinations
from pathlib import Path

import pytest
from support import kb_from, play
from support.cli import run_json
from support.exhaustive import random_matrix
from support.jobs import random_job
from support.seeds import seeds

import ruleout
from ruleout import KnowledgeError, Session
from ruleout.solver.methods.staging.level import LimitError
from ruleout.solver.model.problem import Problem
from ruleout.solver.model.state import State

ONE_STAGE = Path(__file__).parents[1] / "fixtures" / "one-stage.yaml"


def result(problem, id, present):
    move = problem.move(id)
    return next(result for result in move.results if move.chance(result, present))


def every_way(kb, benches):
    """The number of stages and the minutes of every staging after which all diagnoses are over."""
    problem, tree, ways = Problem(kb, "adaptive"), kb.tree, set()

    def ends(ids, present):
        state = State(problem)
        for id in ids:
            state = state.after(id, result(problem, id, present))
        return state.verdict

    layer = {frozenset(): 0}
    for count in range(1, len(tree.costs) + 1):
        before, layer = layer, {}
        for done, minutes in before.items():
            ready = [id for id in tree.costs.keys() - done if done >= {*tree.needs.get(id, ())}]
            for size in range(1, min(benches, len(ready)) + 1):
                for stage in combinations(ready, size):
                    now, total = done.union(stage), minutes + max(map(tree.costs.get, stage))
                    if all(now.isdisjoint(tree.excludes.get(id, ())) for id in stage):
                        layer[now] = min(total, layer.get(now, math.inf))
        for done in list(layer):
            if all(ends(done, present) for present, _ in problem.prior):
                ways.add((count, layer.pop(done)))
    return ways


def assert_every_diagnosis_keeps(plan, stages, minutes, benches):
    problem = plan.start.problem
    for present, _ in problem.prior:
        state, run = plan.start, []
        while proposal := plan.policy.propose(state):
            run += [[]] * (not state.running)
            run[-1].append(problem.move(proposal.move).cost)
            state = proposal.after(state, result(problem, proposal.move, present))
        assert len(run) <= stages and all(len(stage) <= benches for stage in run)
        assert sum(map(max, run)) <= minutes + 1e-9


@pytest.mark.parametrize("seed", seeds(60))
def test_limits_are_met_or_refused_as_exhaustive_search_says(seed):
    document = random_matrix(seed) if seed % 3 == 0 else random_job(seed, "adaptive", 3)
    kb, rng = kb_from(document | {"unit": "min"}), random.Random(seed)
    benches = rng.choice([1, 2, 99])
    options = {"strategy": "adaptive", "benches": benches, "time_limit": rng.choice([0, 0.05])}
    if State(Problem(kb, "adaptive")).verdict:
        assert ruleout.plan(kb, max_stages=1, **options).order == []
    elif not (ways := every_way(kb, benches)):
        with pytest.raises(KnowledgeError, match="cannot yet take a step back"):
            ruleout.plan(kb, max_stages=9, **options)
    else:
        fewest = min(ways)[0]
        if fewest > 1:
            with pytest.raises(LimitError, match=rf"do not fit .* The fewest is {fewest}\."):
                ruleout.plan(kb, max_stages=1, **options)
        for most in (fewest, 99):
            shortest = min(minutes for count, minutes in ways if count <= most)
            plan = ruleout.plan(kb, max_stages=most, deadline=shortest, **options)
            assert_every_diagnosis_keeps(plan, most, shortest, benches)
            if shortest:
                with pytest.raises(LimitError, match=rf"The shortest is {shortest:g}\."):
                    ruleout.plan(kb, max_stages=most, deadline=shortest * 0.99, **options)


@pytest.mark.parametrize("seconds", [0.0001, 10])
def test_one_stage_takes_a_test_that_the_cheapest_tree_does_without(seconds):
    staged = run_json("stages", ONE_STAGE, "--max-stages", 1, "--time-limit", seconds)
    assert (staged["stages"], staged["expected_cost"]) == ([["a"]], 21)


def with_errors(miss, **more):
    lamp = {"id": "q", "cost": 2, "after": ["isolate"], "detects": ["b"], "false_alarm": 0.01}
    causes = [{"id": "a", "weight": 25, "cost": 21, "miss": miss}, {"id": "b", "weight": 35}]
    return kb_from({"causes": causes, "tests": [{"id": "isolate", "cost": 6}, lamp]} | more)


@pytest.mark.parametrize("miss", [0, 0.01])
def test_with_error_rates_a_test_is_left_out_if_the_others_always_reach_the_confidence(miss):
    plan = ruleout.plan(with_errors(miss), max_stages=1)
    assert (plan.stages, plan.expected_cost, plan.p_inconclusive) == ([["a"]], 21, 0)


def test_with_error_rates_a_refusal_claims_no_proof():
    with pytest.raises(LimitError, match="fewest found is 2, and it is not proven"):
        ruleout.plan(with_errors(0.3), max_stages=1)


def test_a_search_that_runs_out_of_work_claims_no_proof(monkeypatch):
    monkeypatch.setattr("ruleout.solver.methods.staging.adaptive.BEFORE_REFUSING", 1e-4)
    kb = kb_from({"causes": [{"id": f"c{n}", "cost": 1} for n in range(8)]})
    with pytest.raises(LimitError, match=r"No staging of the tests was found.* not proven"):
        ruleout.plan(kb, "adaptive", max_stages=2, benches=2)


def test_a_deadline_needs_minutes_only_for_the_tests_that_it_cannot_do_without():
    causes = [{"id": "a", "cost": 9, "minutes": 5}, {"id": "b", "cost": 1}]
    assert ruleout.plan(kb_from({"causes": causes}), "adaptive", deadline=5).stages == [["a"]]
    with pytest.raises(KnowledgeError, match="needs 'minutes' for 'b'"):
        ruleout.plan(kb_from({"causes": causes}), "adaptive", deadline=4)


SMELL = {
    "id": "smell",
    "answers": [
        {"id": "burnt", "seen": {"a": 13, "b": 1}},
        {"id": "none", "seen": {"a": 1, "b": 13}},
    ],
}


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize("budget", [None, 25])
def test_an_answer_is_not_refused_where_a_new_plan_for_it_would_be(stored, budget):
    kb = with_errors(0.01, symptoms=[SMELL])
    with pytest.raises(LimitError):
        ruleout.plan(kb, max_stages=1, facts={"smell": "burnt"})
    plan = ruleout.plan(kb, max_stages=1, budget=budget)
    with ruleout.Store() as store:
        session = store.start(kb, plan=plan) if stored else Session(kb, plan=plan)
        session.answer("smell", "burnt")
        session = store.resume(session.id) if stored else session
        assert (session.plan.options.max_stages, session.plan.options.budget) == (1, budget)
        assert session.beliefs["a"] == pytest.approx(325 / 360)
        assert play(session, {"a"}).found == ["a"]


@pytest.mark.parametrize("strategy", ["levels", "adaptive"])
def test_the_first_stages_are_kept_when_the_search_for_a_case_fails(strategy, monkeypatch):
    causes = [{"id": id, "weight": 1, "cost": 1} for id in "abc"]
    kb = kb_from({"causes": causes, "symptoms": [SMELL, SMELL | {"id": "again"}]})
    session = Session(kb, plan=ruleout.plan(kb, strategy, max_stages=2))

    def refuse(*_):
        raise LimitError("Too tight.")

    monkeypatch.setattr("ruleout.solver.planning.planner._staged", refuse)
    session.answer("smell", "none")
    plan = session.plan
    assert plan.policy == session.first_plan.policy and not plan.optimal
    mean = 0
    for leaf, belief in session.beliefs.items():
        (other := Session(kb, plan=plan)).skip("again")
        mean += belief * play(other, {leaf}).spent
    assert mean == pytest.approx(plan.expected_cost)
