"""The same events fire the same rules in the same order, in any process or thread."""

import os
import subprocess
import sys
import threading

import pytest
from support import kb_from
from support.cli import LAMP

import ruleout
from ruleout.rules import (
    AS,
    MATCH,
    NOT,
    Case,
    DefFacts,
    Diagnosis,
    Fact,
    Proposed,
    Result,
    Rule,
    RulePack,
)

KB = kb_from(LAMP)


class Flag(Fact):
    pass


def noting(text, *patterns, salience=0):
    def action(self):
        self.note(text)

    action.__name__ = text
    return Rule(*patterns, salience=salience)(action)


def pack_of(**members):
    return type("Site", (RulePack,), {"name": "site", "version": "1", **members})


def notes(session):
    return [event.text for event in session.events if event.kind == "noted"]


def test_equal_rules_fire_as_they_are_written():
    names = ["m", "z", "a", "q", "b", "y", "c", "x"]
    pack = pack_of(**{name: noting(name, Case()) for name in names})
    assert notes(ruleout.Session(KB, packs=[pack])) == names


def test_every_tied_rule_is_withdrawn_when_its_condition_ends():
    @Rule(Case(), salience=1)
    def first(self):
        self.declare(Flag())

    withdrawn = {f"no{i}": noting(f"no{i}", Case(), NOT(Flag())) for i in range(12)}
    kept = {f"yes{i}": noting(f"yes{i}", Case()) for i in range(12)}
    pack = pack_of(first=first, **withdrawn, **kept)
    assert notes(ruleout.Session(KB, packs=[pack])) == list(kept)


def test_a_fact_that_one_rule_declares_and_retracts_sets_nothing_off():
    @Rule(Case())
    def flicker(self):
        self.retract(self.declare(Flag()))
        self.note("ran")

    pack = pack_of(flicker=flicker, ghost=noting("ghost", Flag()))
    assert notes(ruleout.Session(KB, packs=[pack])) == ["ran"]


def test_a_rule_on_a_newer_fact_goes_first_as_in_experta():
    @Rule(Case())
    def first(self):
        self.declare(Flag())

    pack = pack_of(first=first, old=noting("old", Case()), new=noting("new", Flag()))
    assert notes(ruleout.Session(KB, packs=[pack])) == ["new", "old"]


class Crossing(RulePack):
    """A pack whose rules match the same newest fact, so that older facts decide their order."""

    name, version = "crossing", "1"

    @Rule(Result(test=MATCH.test))
    def remember(self, test):
        self.declare(Flag(test=test))

    @Rule(Proposed(test=MATCH.now), Flag(test=MATCH.test))
    def by_flag(self, now, test):
        self.note(f"flag {test} at {now}")

    @Rule(Proposed(test=MATCH.now), Result(test=MATCH.test))
    def by_result(self, now, test):
        self.note(f"result {test} at {now}")

    @Rule(Flag(test=MATCH.one), Flag(test=MATCH.other))
    def pair(self, one, other):
        self.note(f"pair {one} {other}")


def test_a_session_that_is_resumed_at_each_step_fires_as_one_that_is_not():
    def run(resume):
        with ruleout.Store() as store:
            session = store.start(ruleout.example("vacuum"), packs=[Crossing])
            for _ in range(5):
                if resume:
                    session = store.resume(session.id, packs=[Crossing])
                step = session.next
                session.answer(step.id, "done" if step.preparation else "negative")
                if session.status != "open":
                    break
            return notes(session)

    fired = run(resume=False)
    assert len(fired) > 10
    assert run(resume=True) == fired


def test_the_order_is_the_same_under_every_hash_seed():
    code = (
        "import ruleout, test_agenda as t\n"
        "s = ruleout.Session(ruleout.example('vacuum'), packs=[t.Crossing])\n"
        "for _ in range(3): s.answer(s.next.id, 'negative')\n"
        "print(t.notes(s))"
    )
    here = os.path.dirname(__file__)
    path = os.pathsep.join([here, os.path.dirname(here), *sys.path])
    printed = {
        subprocess.run(
            [sys.executable, "-c", code],
            env={**os.environ, "PYTHONHASHSEED": seed, "PYTHONPATH": path},
            capture_output=True,
            text=True,
            check=True,
        ).stdout
        for seed in "123"
    }
    assert len(printed) == 1
    assert "pair" in printed.pop()


@pytest.mark.parametrize("base", [RulePack, Diagnosis])
def test_first_facts_and_rules_that_are_called_get_their_own_engine(base):
    both = threading.Barrier(2, timeout=10)

    class Site(base):
        @DefFacts(order=0)
        def wait(self):
            yield Flag(engine=id(self))

        def get_deffacts(self):
            found = super().get_deffacts()
            both.wait()  # each thread has now looked its own up, and neither has called them
            return found

        @Rule(AS.flag << Flag())
        def which(self, flag=None):
            return self

    engines = [Site(), Site()]
    threads = [threading.Thread(target=engine.reset) for engine in engines]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    for engine in engines:
        assert [f["engine"] for f in engine.facts.values() if type(f) is Flag] == [id(engine)]
    rules = [engine.which for engine in engines]
    assert [rule() for rule in rules] == engines


def test_a_fact_may_hold_a_mapping_whichever_frozendict_is_installed():
    class Limits(RulePack):
        name, version = "limits", "1"

        @DefFacts()
        def limits(self):
            yield Flag(volts={"low": 207, "high": [253]})

        @Rule(Result(), AS.flag << Flag(volts=MATCH.volts))
        def widen(self, flag, volts):
            if volts["low"] > 200:
                self.modify(flag, volts={**volts, "low": 200})

        @Rule(Proposed(test="open"), Flag(volts__low=MATCH.low))
        def tell(self, low):
            self.note(f"from {low}")

    with ruleout.Store() as store:
        id = store.start(KB, packs=[Limits]).id
        for test in ["plug", "bulb"]:
            store.resume(id, packs=[Limits]).answer(test, "negative")
        assert notes(store.resume(id)) == ["from 200"]
