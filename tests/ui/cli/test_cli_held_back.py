"""The cost on held-back cases is stored and shown first. Edits outdate it; smoothing lowers it."""

import random
from collections import Counter
from dataclasses import replace
from math import fsum

import pytest
from support.cli import run, run_json

import ruleout
from ruleout.kb.learning.smoothing import Smoothing, smoothed
from ruleout.kb.learning.weights import weights_of
from ruleout.solver.analysis.holdout import cost_on

CAUSE = ["--cause-column", "cause"]


@pytest.fixture
def thin(tmp_path, monkeypatch):
    """Sixty faults among many causes, and twenty cases with nothing wrong."""
    monkeypatch.chdir(tmp_path)
    causes = [f"c{n}" for n in random.Random(0).choices(range(60), k=60)] + ["ok"] * 20
    (tmp_path / "cases.csv").write_text("\n".join(["cause", *causes]))
    return run_json("kb", "from-cases", "cases.csv", "-o", "kb.yaml", *CAUSE)


def test_every_view_leads_with_it_and_claims_no_saving(thin, tmp_path):
    for command in ("plan", "risk"):
        result = run_json(command, "kb.yaml", "--time-limit", 0.5)
        assert result["held_back_low"] < thin["held_back_cost"] < result["held_back_high"]
        assert result["held_back_cost"] == thin["held_back_cost"] > result["cost_faulty"]
    out = run("plan", "kb.yaml").out
    assert out.splitlines()[1].startswith("On new cases")
    assert "leaves out cases with nothing wrong" in out
    assert "save" not in out
    run("report", "kb.yaml", "-o", "plan.html")
    page = (tmp_path / "plan.html").read_text()
    assert page.index("A fault in new cases") < page.index("Fitted cost")
    kb = ruleout.from_cases("cases.csv", cause_column="cause")
    assert ruleout.plan(kb).held_back_cost == thin["held_back_cost"]
    assert "--smooth" in run("kb", "from-cases", "cases.csv", "-o", "b.yaml", *CAUSE).out


@pytest.mark.parametrize("file", ["kb.json", "kb.csv", "kb.xlsx"])
def test_it_survives_storage_and_export(thin, file):
    run("kb", "import", "kb.yaml")
    run("kb", "export", "kb", file)
    for source in ("kb", file):
        assert run_json("plan", source)["held_back_cost"] == thin["held_back_cost"]


@pytest.mark.parametrize(
    ("change", "status"),
    [({"cost": 2.0}, "outdated"), ({"weight": 9.0}, "outdated"), ({"title": "New"}, "current")],
)
def test_only_an_edit_that_bears_on_the_cost_outdates_it(thin, change, status):
    kb = ruleout.load("kb.yaml")
    plan = ruleout.plan(replace(kb, causes=(replace(kb.causes[0], **change), *kb.causes[1:])))
    assert plan.held_back_status == status
    assert (plan.held_back_cost is None) == (status == "outdated")


def test_it_is_not_passed_off_as_that_of_another_plan(thin):
    result = run_json("plan", "kb.yaml", "--budget", 5, "--time-limit", 0.5)
    assert (result["held_back_status"], result["held_back_cost"]) == ("other_plan", None)
    untried = replace(ruleout.load("kb.yaml"), held_back=None)
    assert ruleout.plan(untried).held_back_status == "untried"
    assert "held_back_cost" not in run_json("plan", "vacuum")


def test_learning_measures_it_again(thin, tmp_path):
    (tmp_path / "more.csv").write_text("cause\n" + "c50\nc45\n" * 30)
    result = run_json("kb", "learn", "kb.yaml", "--cases", "more.csv", *CAUSE, "--apply")
    assert run_json("plan", "kb")["held_back_cost"] == result["held_back_cost"] < 2
    assert result["held_back_old_cost"] > result["held_back_cost"]


def test_smoothing_moves_weight_and_adds_none():
    causes = [{"id": id, "weight": w, "cost": 1} for id, w in zip("abc", (2, 0, 0), strict=True)]
    overlaps = [{"causes": ["a", "b"], "weight": 10}]
    kb = ruleout.from_dict({"name": "x", "causes": causes, "overlaps": overlaps, "no_fault": 5})
    weights = weights_of(smoothed(kb, Smoothing(0.4, 0.25)))
    named = {"".join(sorted(scenario)): weight for scenario, weight in weights.items()}
    assert named == {"a": 4, "b": 2.5, "c": 1, "ab": 4.5, "": 5}


def test_smoothing_pays_where_the_history_is_thin(tmp_path):
    rng = random.Random(1)
    costs = {f"t{n}": round(1000 ** rng.random()) for n in range(60)}
    cases = [frozenset(rng.sample(list(costs), 3)) for _ in range(1020)]
    rows = [
        f"{n},{test},{int(test in case)},{cost}"
        for n, case in enumerate(cases[:20])
        for test, cost in costs.items()
    ]
    (path := tmp_path / "runs.csv").write_text("\n".join(["job,test,failed,cost", *rows]))
    layout = {"case_column": "job", "test_column": "test", "result_column": "failed"}

    def unseen_cost(smooth):
        kb = ruleout.from_cases(path, cost_column="cost", smooth=smooth, time_limit=0.1, **layout)
        assert fsum(weights_of(kb).values()) == pytest.approx(20, rel=1e-5)
        cost = cost_on(ruleout.plan(kb, time_limit=0.2), Counter(cases[20:]))
        assert kb.held_back.low < cost < kb.held_back.high
        return cost

    assert unseen_cost(True) < 0.88 * unseen_cost(False)
