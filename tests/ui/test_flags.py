"""Flagging a step, through every interface. A flag does not change the next step."""

import subprocess
import sys

import pytest
from support.web import MARKUP, Page, client, kinds, store

import ruleout

# ruff: noqa: F401, F811


def flags(store):
    return [(e.test, e.text) for e in store.resume(1).events if e.kind == "flagged"]


def test_a_flag_moves_nothing_and_outlasts_an_undo_and_the_end(store):
    session = store.start(ruleout.example("vacuum"))
    first = session.next
    session.answer(first.id, "negative")
    second = session.next
    session.flag(second.id, " Which side? ")
    assert store.resume(1).next == session.next == second
    session.undo()
    assert session.next == first
    session.abandon("No time.")
    session.flag(first.id)
    with pytest.raises(ruleout.SessionError, match="no test 'nope'"):
        session.flag("nope")
    assert flags(store) == [(second.id, "Which side?"), (first.id, "")] and store.verify().ok


def test_a_form_flags_once_and_spoils_no_other_form(store, client):
    step = store.start(ruleout.example("conveyor")).next.id  # a symptom
    page = Page.at(client, "/sessions/1")
    page.send("flag", text=MARKUP)
    after = page.send("flag", text=MARKUP)
    assert "as wrong or unclear" in after.words and "<img src=//" not in after.reply.text
    page.send("skip")
    late = page.send("flag", text="Late")
    assert "Your flag is saved" in late.words
    assert flags(store) == [(step, MARKUP), (step, "Late")] and "skipped" in kinds(store)


def test_the_api_tells_two_steps_from_a_retry(store, client):
    store.start(ruleout.example("conveyor"))
    for test in ("jam", "jam", "starter"):
        assert client.post("/api/sessions/1/flag", json={"test": test, "position": 2}).is_success
    assert flags(store) == [("jam", ""), ("starter", "")]


def test_a_pipe_and_a_command_flag_the_step_on_the_screen(store):
    def run(*words, lines=""):
        line = [sys.executable, "-m", "ruleout", *words]
        return subprocess.run(line, input=lines, text=True, capture_output=True).stdout

    assert "as wrong or unclear" in run("diagnose", "vacuum", lines="flag [b]Where?\ng\n")
    assert "Flagged in session 1" in run("session", "flag", "1", "--reason", "Old photo")
    step = store.resume(1).next.id
    assert flags(store) == [(step, "[b]Where?"), (step, ""), (step, "Old photo")]
