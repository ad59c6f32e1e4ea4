"""Several answers to one symptom, through the commands, the pages, rule packs and learning."""

import pytest
from support import kb_from, play
from support.cli import run, run_json
from support.web import Page, client, store  # noqa: F401

import ruleout
from ruleout import Session, SessionError
from ruleout.rules import Result, Rule, RulePack

SEEN = {"E01": "fan", "E02": "sensor", "E05": "motor"}
KB = kb_from({
    "name": "press",
    "causes": [{"id": id, "weight": 5, "cost": 1} for id in SEEN.values()],
    "symptoms": [{
        "id": "code",
        "answers": [{"id": id, "title": f"{id} hot", "seen": {c: 5}} for id, c in SEEN.items()],
    }],
})  # fmt: skip
BOTH = {"code": "E01,E05"}


@pytest.fixture
def path(tmp_path):
    ruleout.save(KB, path := tmp_path / "press.json")
    return path


def test_the_record_has_one_form():
    session = Session(KB)
    session.answer("code", "e05 + E01")
    assert session.answers == [("code", "E01,E05")]
    with pytest.raises(SessionError, match="already recorded as E01,E05"):
        session.correct("code", ["E05", "E01"])


def test_a_repeated_fact(path, tmp_path):
    facts = ("--fact", "code=E05", "--fact", "code=E01")
    assert run_json("plan", path, *facts)["symptoms"] == BOTH
    assert run_json("session", "start", path, *facts)["symptoms"] == BOTH
    assert "E01 hot + E05 hot" in run("session", "show", 1).out
    assert run("session", "report", 1, "-o", tmp_path / "record.html").status == 0


@pytest.mark.parametrize("line", ["E01, E05", "3,1"])
def test_a_piped_or_scripted_list(path, line):
    run("diagnose", path, stdin=f"{line}\n")
    assert run_json("session", "show", 1)["symptoms"] == BOTH
    run("session", "start", path)
    assert run_json("session", "answer", 2, "code", line)["symptoms"] == BOTH


def test_a_start_link(client, store):  # noqa: F811
    store.save(KB)
    page = Page.at(client, "/start?kb=press&fact=code%3DE01&fact=code%3DE05")
    assert page.reply.text.count(" selected>E0") == 2
    assert "E01 hot + E05 hot" in page.send("/start", fact=["code=E01", "code=E05"]).words
    assert client.get("/api/sessions/1").json()["symptoms"] == BOTH


def test_a_rule_pack_sees_each_answer():
    class Overload(RulePack):
        @Rule(Result(test="code", result="E05"))
        def warn_of_it(self):
            self.warn("motor", "It may be hot.")

    assert "motor" in Session(KB, facts=BOTH, packs=[Overload]).warnings


def test_learning_counts_such_a_session():
    with ruleout.Store() as own:
        for _ in range(3):
            play(own.start(KB, facts=BOTH), {"sensor"})
    assert run_json("kb", "learn", "press")["reported"]["symptoms"][0]["cases"] == 3
