"""The brief reason, the full one, and what an event keeps of each."""

import json
import re
from dataclasses import replace

import pytest
from support import kb_from

import ruleout
from ruleout import Session
from ruleout.engine.packs import runner
from ruleout.engine.packs.readings import Readings
from ruleout.kb.figures import amount, rounded
from ruleout.rules import CaseFact, DefFacts, Proposed, Rule, RulePack
from ruleout.ui.actions import ACTIONS, View
from ruleout.ui.text.event import describe

VACUUM = ruleout.example("vacuum")


@pytest.mark.parametrize("strategy", ["levels", "adaptive"])
def test_why_is_two_sentences_and_the_event_keeps_the_figures(strategy):
    session = Session(VACUUM, strategy)
    while step := session.next:
        event = session.events[-1]
        assert len(re.findall(r"\.( |$)", session.why)) == 2
        assert not re.search(r"\d\.\d\d", session.why)
        assert session.why_in_detail == event.text
        assert f"about {amount(session.expected_remaining, VACUUM.unit)} from" in event.text
        if event.details["rule"] == "propose_test":
            assert f"about {amount(rounded(session.expected_remaining))} " in session.why
        assert len(json.dumps(event.details["why"])) < 250
        session.answer(step.id, step.answers[-1])
    assert session.why == session.why_in_detail == session.events[-1].text


@pytest.mark.parametrize(
    "stored",
    [{}, {"why": [{"code": "why.from_a_later_release"}]}, {"why": [{"code": "why.finds"}]}],
)
def test_an_event_without_known_messages_is_explained_by_its_text(stored):
    session = Session(VACUUM)
    started, proposed = session.events
    details = {key: value for key, value in proposed.details.items() if key != "why"} | stored
    old = Session.restore(session.plan, [started, replace(proposed, details=details)])
    assert old.why == proposed.text != session.why


def test_a_second_why_gives_the_details_and_a_third_the_brief_reason():
    view, [why] = View(Session(VACUUM)), [action for action in ACTIONS if action.key == "w"]
    for reason in (view.session.why, view.session.why_in_detail, view.session.why):
        why.run(view, "")
        assert view.remark == f"Why: {reason}"


def test_the_history_says_what_an_answer_means():
    oil = {"id": "oil", "title": "Oil level in the green", "cost": 1, "fault_if": False}
    session = Session(kb := kb_from({"causes": [oil, {"id": "belt", "cost": 5}]}))
    session.answer("oil", "negative")
    session.correct("oil", "positive")
    lines = [describe(event, kb, session.events) for event in session.events]
    assert "Oil level in the green: yes. No fault here." in lines
    assert "Corrected 'Oil level in the green' to no. This shows a fault." in lines


class OnlyWhenWet(RulePack):
    @Rule(CaseFact(name="wet"), Proposed())
    def remark(self):
        self.note("It is wet.")


@pytest.mark.parametrize("pack", [Readings, OnlyWhenWet])
def test_a_pack_gets_no_engine_or_thread_while_no_rule_has_its_case_fact(pack, monkeypatch):
    threads = []
    monkeypatch.setattr(runner, "guarded", lambda work: threads.append(work) or work())
    session = Session(VACUUM, packs=[pack])
    session.answer(session.next.id, "negative")
    assert not threads
    session.tell({"wet": "yes", "readings": "none.csv"})
    assert threads


def test_a_pack_runs_if_any_rule_could_fire_without_a_case_fact():
    class WithAnotherRule(OnlyWhenWet):
        @Rule(Proposed())
        def always(self):
            self.note("Hello.")

    class DeclaresItsOwn(OnlyWhenWet):
        @DefFacts()
        def weather(self):
            yield CaseFact(name="wet", value="yes")

    for pack, words in ((WithAnotherRule, "Hello."), (DeclaresItsOwn, "It is wet.")):
        assert words in [event.text for event in Session(VACUUM, packs=[pack]).events]
