"""Every command that shows a plan takes repairs, reverts and several answers."""

from dataclasses import replace

import pytest
from support import kb_from
from support.cli import run, run_json
from support.jobs import random_job

import ruleout
from ruleout.ui.reports.flow import flow_of


def job(seed, strategy):
    return kb_from(random_job(seed, strategy))


@pytest.mark.parametrize("strategy", ["levels", "adaptive", "repair"])
@pytest.mark.parametrize("seed", range(4))
def test_every_view_agrees_with_the_plan(seed, strategy, tmp_path):
    kb, path = job(seed, strategy), tmp_path / "job.yaml"
    ruleout.save(kb, path)
    plan, given = ruleout.plan(kb, strategy), (path, "--strategy", strategy)
    for command in (["plan"], ["risk", "--samples", 2], ["report", "-o", tmp_path / "a.html"]):
        assert run(*command, *given)[::2] == (0, "")
    assert run_json("risk", *given, "--samples", 1)["mean"] == pytest.approx(plan.expected_cost)
    assert "cannot_be_planned" not in {finding.code for finding in ruleout.check(kb)}


@pytest.mark.parametrize("strategy", ["adaptive", "repair"])
def test_the_job_card_is_a_session(strategy):
    plan = ruleout.plan(replace(ruleout.example("conveyor"), symptoms=()), strategy)
    flow, session = flow_of(plan), ruleout.Session(plan.kb, plan=plan)

    def cost(at):
        if not isinstance(at, int):
            assert session.status == at.kind
            if not any(fix.first for fix in at.fixes):
                assert bool(session.in_force) == bool(at.put_back)
            return 0.0
        step, paid = flow.boxes[at - 1].step, 0.0
        assert step == session.next
        results = dict(zip(step.answer_titles, step.answers, strict=False))
        for answer, chance, to in flow.boxes[at - 1].exits:
            if chance:
                session.answer(step.id, results.get(answer) or step.result_of(answer == "Yes"))
                paid += chance * cost(to)
                session.undo()
        return step.cost + paid

    assert cost(flow.start) == pytest.approx(plan.expected_cost)


def test_a_job_is_compared_with_diagnosing_first_and_says_how_often_it_is_escalated():
    plan = run_json("plan", "conveyor")
    assert plan["cost_diagnosing_first"] > plan["expected_cost"]
    assert plan["p_escalated"] == plan["p_inconclusive"] > plan["p_unresolved"] == 0
    assert "cost_sound" not in plan
    out = run("plan", "conveyor").out
    assert "The job ends escalated in 6.6% of cases." in out
    assert "Blinking amber" in out
    assert "every test" not in out


@pytest.mark.parametrize("limit", [[], ["--max-stages", 9]])
def test_stages_refuse_repairs(limit):
    ran = run("stages", "conveyor", *limit)
    assert ran.status == 2
    assert "cannot plan repairs" in ran.err


def test_stages_give_the_chance_of_keeping_to_a_budget():
    command = "stages", "blood-bank", "--max-stages", 3, "--budget", 20, "--time-limit", 0.3
    assert "Chance of finishing within 20" in run(*command).out
    assert 0 <= run_json(*command)["probability_within"] <= 1


def test_adaptive_stages_advise_no_longer_time_limit():
    for command in ("stages", "plan"):
        ran = run(command, "pump", "--max-stages", 5, "--time-limit", 0.3)
        assert "No proof is attempted" in ran.out
        assert "--time-limit" not in ran.out
