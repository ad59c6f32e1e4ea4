"""A rule pack can block a step at any time, and the block changes nothing else."""

import pytest
from support import kb_from
from support.plant import motor

import ruleout
from ruleout.rules import CaseFact, Fact, InForce, Result, Rule, RulePack


class Sealed(RulePack):
    @Rule(CaseFact(name="sealed"))
    def keep_the_seal(self):
        self.block("c", "It is sealed")


def three_causes():
    causes = [{"id": id, "cost": cost} for cost, id in enumerate("abc", 1)]
    return kb_from({"causes": causes})


def test_a_block_after_the_ending_holds_when_the_search_goes_on(tmp_path):
    with ruleout.Store(tmp_path / "blocks.db") as store:
        session = store.start(three_causes())
        session.add_packs([Sealed])
        session.answer("a", "positive")
        session.tell({"sealed": "yes"})
        assert session.found == ["a"]
        session = store.resume(session.id)
        session.keep_looking()
        session.answer("b", "negative")
        assert session.status == "inconclusive"
        assert "It is sealed. " in session.why
        assert store.verify().ok


def test_a_blocked_test_is_not_offered_to_confirm_a_cause():
    session = ruleout.Session(three_causes(), "adaptive", packs=[Sealed])
    session.answer("a", "negative")
    session.answer("b", "negative")
    assert session.confirmation.id == "c"
    session.tell({"sealed": "yes"})
    assert (session.found, session.confirmation) == (["c"], None)


def test_a_block_leaves_a_repeat_of_another_test_standing():
    session = ruleout.Session(three_causes(), "adaptive", packs=[Sealed])
    session.answer("a", "negative")
    session.answer("b", "negative")
    session.repeat("b")
    session.tell({"sealed": "yes"})
    assert session.next.id == "b"
    assert "repeated on request" in session.why


class Wet(RulePack):
    @Rule(CaseFact(name="wet", value="yes"))
    def see_the_hazard(self):
        self.declare(Fact(hazard="water"))

    @Rule(Fact(hazard="water"))
    def keep_out(self):
        self.block("b", "It is wet")


@pytest.mark.parametrize("answered", ["a", "b"])
def test_a_block_outlasts_an_undo_and_ends_with_its_fact(tmp_path, answered):
    with ruleout.Store(tmp_path / "blocks.db") as store:
        session = store.start(three_causes(), packs=[Wet])
        session.answer(answered, "negative")
        session.tell({"wet": "yes"})
        session = store.resume(session.id)  # without the pack
        session.undo()
        assert "It is wet" in session.objection("b")
        session.answer("a", "negative")
        assert session.next.id == "c"
        session.tell({"wet": "no"})
        assert session.next.id == store.resume(session.id).next.id == "b"


class AfterA(RulePack):
    @Rule(Result(test="a", result="negative"))
    def spare_c(self):
        self.block("c", "Not after a")


@pytest.mark.parametrize("change", ["undo", "correct"])
def test_a_block_ends_with_the_result_behind_it(change):
    session = ruleout.Session(three_causes(), packs=[AfterA])
    session.answer("a", "negative")
    assert session.objection("c")
    if change == "undo":
        session.undo()
    else:
        session.correct("a", "positive")
        session.keep_looking()
    assert not session.objection("c")


def test_a_block_ends_with_the_step_behind_it():
    class WhileOpen(RulePack):
        @Rule(InForce(step="cover"))
        def keep_clear(self):
            self.block("fuse", "Close it first")

    session = ruleout.Session(motor(), packs=[WhileOpen])
    for id in ("lock", "cover"):
        session.answer(id, "done")
    assert session.objection("fuse")
    session.answer("revert-cover", "done")
    assert session.next.id == "fuse"
