"""The job card is safe to follow, claims no more than was shown, and can be had by itself."""

import pytest
from support import kb_from
from support.cli import run, run_json

import ruleout
from ruleout.ui.reports.flow import Ending, flow_of
from ruleout.ui.reports.flowchart import paragraphs

STEPS = [
    {"id": "lock", "title": "Lock out", "cost": 5, "revert": "Unlock"},
    {"id": "open", "title": "Open", "cost": 5, "revert": "Close", "after": ["lock"]},
    {"id": "log", "title": "Read the log", "cost": 1, "without": ["lock"]},
]


def endings(kb, strategy=None):
    exits = (exit for box in flow_of(ruleout.plan(kb, strategy)).boxes for exit in box.exits)
    return [exit.to for exit in exits if isinstance(exit.to, Ending)]


@pytest.mark.parametrize(
    ("fields", "first", "put_back"),
    [
        ({"fix_after": ["open"]}, "Lock out; Open", "Close; Unlock"),
        ({"after": ["lock"], "fix_after": ["open"]}, "Open", "Close; Unlock"),
        ({"after": ["open"]}, "", "Close; Unlock"),
        ({"after": ["open"], "fix_after": [], "fix_without": ["lock"]}, "Close; Unlock", ""),
        (
            {"after": ["lock"], "fix_after": ["lock", "log"]},
            "Unlock; Read the log; Lock out",
            "Unlock",
        ),
    ],
)
def test_a_fix_comes_with_the_steps_that_are_not_in_force(fields, first, put_back):
    causes = [{"id": "belt", "cost": 1, "fix": "Change it", **fields}]
    [ending] = (e for e in endings(kb_from({"causes": causes, "tests": STEPS})) if e.causes)
    notes = {"First": first, "Fix": "Change it", "Leave it locked out, or put back": put_back}
    assert paragraphs(ending) == ["belt", *(f"{n}: {words}" for n, words in notes.items() if words)]


def test_the_pumps_basket_is_never_cleaned_while_it_runs():
    strainer = [e for e in endings(ruleout.example("pump")) if e.causes == ("strainer",)]
    inferred = [ending for ending in strainer if ending.inferred]
    assert all("take the lock off" in ending.put_back for ending in strainer)
    assert inferred and all(paragraphs(e)[0].startswith("Likely: ") for e in inferred)
    assert any(ending.fixes[0].first.startswith("Lock the motor out") for ending in inferred)


def test_a_job_that_is_handed_on_may_stay_locked_out():
    [ending] = {e for e in endings(ruleout.example("conveyor")) if "guard" in e.put_back}
    assert ending.kind == "escalated" and not ending.causes
    assert paragraphs(ending)[1].startswith("Leave it locked out, or put back: Fit the tail guard")


@pytest.mark.parametrize("seconds", [0, 5])
@pytest.mark.parametrize("more", [{}, {"escalate": {"cost": 500}}])
def test_the_card_stops_where_the_results_leave_the_list(seconds, more):
    causes = [{"id": id, "cost": 1, "fix_cost": 20} for id in "abcd"]
    flow = flow_of(ruleout.plan(kb_from({"causes": causes, **more}), time_limit=seconds))
    failed = [box.exits[-1].to for box in flow.boxes if box.step.kind == "retest"]
    assert failed and len(flow.boxes) <= 12 and flow.remark == ""
    assert all(to.kind == "cut" and "may be a second fault" in to.words for to in failed)


def test_the_card_is_written_alone_and_comes_first_in_the_report(tmp_path):
    card, whole = tmp_path / "card.html", tmp_path / "whole.html"
    assert run_json("report", "pump", "--card", "-o", card)["diagram"] == "card"
    ruleout.report(ruleout.example("pump"), whole)
    alone, page = (file.read_text(encoding="utf-8") for file in (card, whole))
    assert alone.count("<section") == 1 and "<svg" not in alone
    assert "Likely cause: " in alone and "All figures are illustrative" in alone
    assert page.index("<section") == page.index('<section id="card">')
    ruleout.report(ruleout.example("pump"), whole, diagram="card")
    assert whole.read_text(encoding="utf-8") == alone


@pytest.mark.parametrize(
    ("file", "more", "words"),
    [("card.svg", [], "name a .html file"), ("card.html", ["--diagram", "costs"], "either --card")],
)
def test_a_card_that_cannot_be_written_says_why(tmp_path, file, more, words):
    ran = run("report", "pump", "--card", "-o", tmp_path / file, *more)
    assert ran.status == 2 and words in ran.err
