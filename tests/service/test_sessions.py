"""Every interface offers the same acts on a session, and reports them alike."""

import html
from dataclasses import replace

import pytest
from support import kb_from
from support.cli import run, run_json
from support.terminal import press
from support.web import Page, client, store

import ruleout
from ruleout.engine.commands import ACTS
from ruleout.engine.events import Event
from ruleout.ui.actions import ACTIONS
from ruleout.ui.text.event import describe

# ruff: noqa: F401, F811

HIDDEN = """
causes:
  - {id: near, weight: 9, cost: 1}
  - {id: far, title: Far side, weight: 1, cost: 4, after: [lid]}
tests:
  - {id: lid, title: Lift the lid, cost: 20, after: [screws]}
  - {id: screws, title: Undo the screws, cost: 3}
  - {id: probe, cost: 1, detects: [near]}
"""


def test_every_act_has_a_key_a_command_and_a_route(client):
    assert {action.verb for action in ACTIONS} | {"answer"} >= set(ACTS)
    keys = [action.key for action in ACTIONS]
    assert len({*keys, *"ynd"}) == len(keys) + 3
    paths = client.get("/openapi.json").json()["paths"]
    for verb, kind in ACTS.items():
        assert paths[f"/api/sessions/{{id}}/{verb}"]["post"]["description"] == kind.__doc__
        assert kind.__doc__[:30] in run("session", verb, "--help").out


@pytest.mark.parametrize("details", [{}, {"pack": "plant", "version": "1"}])
def test_an_event_of_an_unknown_kind_is_called_unknown_everywhere(store, client, details):
    session = store.start(ruleout.example("vacuum"))
    session.log.journal([Event(number=3, kind="polished", user="later", details=details)])
    for words in (
        run("session", "show", 1).out,
        run("diagnose", "--resume", 1).out,
        run("audit", "log").out,
        client.get("/sessions/1").text,
        client.get("/sessions/1/record").text,
    ):
        assert "unknown kind" in words and "polished" in words
        assert "Abandoned" not in words and "was stopped" not in words
    assert run_json("session", "answer", 1, session.next.id, "negative")["status"] == "open"


def test_taking_back_an_event_of_an_unknown_kind_says_so():
    unknown = Event(number=1, kind="polished", user="later", test="cable")
    undone = replace(unknown, number=2, kind="undone", details={"undoes": 1})
    assert "unknown kind" in describe(undone, ruleout.example("vacuum"), [unknown, undone])


def test_a_confirmation_is_priced_with_the_steps_that_it_needs(store, client):
    session = store.start(kb_from(HIDDEN), "adaptive")
    session.answer("near", "negative")
    offer = "Far side (costs 27, with 'Undo the screws', 'Lift the lid' first)"
    assert offer in " ".join(press(session, "", store)[0].split())
    assert offer in html.unescape(client.get("/sessions/1").text)
    state, before = client.get("/api/sessions/1").json(), session.spent
    assert [step["id"] for step in state["confirmation_steps"]] == ["screws", "lid", "far"]
    after = run_json("diagnose", "--resume", 1, stdin="confirm\ndone\ndone\nyes\n")
    assert after["spent"] - before == state["confirmation_cost"] == 27
    assert (after["found_by"], after["confirmation_cost"]) == ({"far": "test"}, 0)


@pytest.mark.parametrize("in_child", [False, True])
def test_a_budget_gives_the_same_plan_by_every_way_in(store, client, monkeypatch, in_child):
    causes = [{"id": "cheap", "weight": 3, "cost": 2}, {"id": "likely", "weight": 7, "cost": 10}]
    store.save(kb_from({"causes": causes, "no_fault": 1}))
    if in_child:
        monkeypatch.setattr("ruleout.ui.web.shared.worker_process._SMALL", 0)
    assert run_json("session", "start", "test")["next"]["id"] == "cheap"
    run_json("session", "start", "test", "--budget", 10)
    client.post("/api/sessions", json={"kb": "test", "budget": 10})
    form = Page.at(client, "/start?kb=test")
    assert 'name="budget"' in form.reply.text
    assert form.send("/start", budget="-1").reply.status_code == 422
    form.send("/start", budget="10")
    for session in map(store.resume, (2, 3, 4)):
        assert (session.next.id, session.plan.options.budget) == ("likely", 10)


GROUPS = """
no_fault: 1
causes:
  - id: power
    title: Power
    cost: 1
    causes: [{id: fuse, weight: 9, cost: 3}, {id: cord, weight: 8, cost: 3}]
  - {id: motor, weight: 1, cost: 5}
"""


@pytest.mark.parametrize("way", ["keys", "pipe", "command", "page", "api"])
def test_an_empty_positive_group_can_be_left_by_every_way_in(store, client, way):
    session = store.start(kb_from(GROUPS))
    for test, result in [("power", "positive"), ("fuse", "negative"), ("cord", "negative")]:
        session.answer(test, result)
    assert session.next is None and client.get("/api/sessions/1").json()["can_keep_looking"]
    if way == "keys":
        shown = press(session, "k", store)[0]
    elif way == "pipe":
        shown = run("diagnose", "--resume", 1, stdin="keep-looking\n").out
    elif way == "command":
        shown = run("session", "show", 1).out
        run("session", "keep-looking", 1)
    elif way == "page":
        shown = (page := Page.at(client, "/sessions/1")).words
        page.send("keep-looking")
    else:
        shown = client.post("/api/sessions/1/keep-looking").text
    assert "still there" not in shown and (way in ("pipe", "api") or "other groups" in shown)
    assert store.resume(1).next.id == "motor"
    run("session", "undo", 1)
    history = " ".join(run("session", "show", 1).out.split())
    assert "Took back: No cause was found under 'Power'" in history and "Fixed" not in history


def test_an_empty_result_from_a_script_corrects_nothing(store):
    store.start(kb_from(HIDDEN), "adaptive").answer("near", "negative")
    assert run("session", "correct", 1, "near", "").status == 2
    assert store.resume(1).answers == [("near", "negative")]
