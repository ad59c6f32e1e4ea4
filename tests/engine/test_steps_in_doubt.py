"""After an ending, a lock may have been taken off. It is asked again before a step needs it."""

import random

import pytest
from support import kb_from
from support.jobs import random_job
from support.plant import motor, work
from support.seeds import scaled, seeds

import ruleout
from ruleout import Session, SessionError
from ruleout.rules import Proposed, Rule, RulePack


def found_fuse():
    session = work(Session(motor(), user="ana"), {"fuse"})
    assert (session.status, session.in_force, session.in_doubt) == ("found", ["lock"], [])
    return session


GOING_ON = {
    "keep looking": lambda session: session.keep_looking(),
    "correct": lambda session: session.correct("fuse", "negative"),
    "repeat": lambda session: session.repeat("fuse"),
    "undo": lambda session: session.undo(recheck=True),
}


@pytest.mark.parametrize("go_on", GOING_ON.values(), ids=GOING_ON)
def test_the_lock_is_asked_again_for_nothing(go_on):
    go_on(session := found_fuse())
    step, spent, expected = session.next, session.spent, session.expected_remaining
    assert (step.id, step.cost, session.in_doubt) == ("lock", 0, ["lock"])
    assert "may no longer be in force" in step.caution and "by ana" in step.caution
    with pytest.raises(SessionError, match="may no longer be in force"):
        session.answer("cover", "done")
    session.answer("lock", "done")
    assert (session.in_doubt, session.in_force, session.spent) == ([], ["lock"], spent)
    assert session.expected_remaining == pytest.approx(expected)


def test_a_test_on_the_running_machine_waits_for_the_revert_which_is_paid():
    (session := found_fuse()).keep_looking()
    with pytest.raises(SessionError, match="revert-lock"):
        session.answer("noise", "negative")
    session.answer("revert-lock", "done")
    assert (session.in_doubt, session.in_force, session.spent) == ([], [], 5)


def test_no_rule_pack_ends_a_doubt():
    class Eager(RulePack):
        @Rule(Proposed(test="lock"))
        def lock(self):
            self.answer("lock", "done")

    session = Session(motor(), packs=[Eager])
    session.answer("fuse", "positive")
    session.keep_looking()
    assert (session.next.id, session.in_doubt) == ("lock", ["lock"])


def test_a_plain_undo_goes_back_to_exactly_the_earlier_state():
    (session := found_fuse()).keep_looking()
    session.undo()
    session.undo()
    assert (session.next.id, session.in_doubt) == ("fuse", [])


def test_a_doubt_outlasts_further_undos_at_a_screen():
    (session := found_fuse()).keep_looking()
    for _ in range(2):
        session.undo(recheck=True)
    assert (session.next.id, session.in_doubt) == ("lock", ["lock"])


@pytest.mark.parametrize("ending", ["found", "abandoned"])
def test_putting_back_is_recorded_after_an_ending_in_order_and_unpaid(ending):
    session = work(Session(motor(), user="ana"), {"winding"}, "winding" * (ending != "found"))
    if ending == "abandoned":
        session.abandon()
    spent, session.user = session.spent, "bo"
    assert [step.id for step in session.allowed] == ["revert-cover"]
    assert "by ana" in session.allowed[0].caution
    with pytest.raises(SessionError, match="revert-cover"):
        session.answer("revert-lock", "done")
    for revert in ("revert-cover", "revert-lock"):
        session.answer(revert, "done")
    assert (session.status, session.in_force, session.spent) == (ending, [], spent)
    assert (session.events[-1].user, session.events[-1].test) == ("bo", "revert-lock")


def test_a_lock_that_was_put_back_is_done_and_paid_again():
    (session := found_fuse()).answer("revert-lock", "done")
    session.keep_looking()
    assert (session.next.id, session.next.cost, session.in_doubt) == ("lock", 3, [])


def test_a_confirming_test_asks_for_the_lock_once():
    kb = kb_from("""
        causes:
          - {id: a, weight: 5, cost: 1, after: [lock]}
          - {id: b, weight: 1, cost: 9, after: [lock]}
        tests: [{id: lock, cost: 3, revert: Unlock}]
    """)
    session = work(Session(kb, "adaptive"), {"b"})
    assert [(step.id, step.cost) for step in session.confirmation_steps] == [("lock", 0), ("b", 9)]
    session.answer("lock", "done")
    session.answer("b", "positive")
    assert (session.found_by, session.spent) == ({"b": "test"}, 13)


def test_leaving_it_locked_out_is_recorded_once_and_lasts_until_it_is_put_back():
    session = work(Session(motor()), set(), "fuse")
    with pytest.raises(SessionError, match="still open"):
        session.leave_locked_out()
    session.abandon()
    session.leave_locked_out("No oil in it.")
    assert (session.left_locked_out.text, session.in_force) == ("No oil in it.", ["lock"])
    with pytest.raises(SessionError, match="already recorded"):
        session.leave_locked_out()
    session.answer("revert-lock", "done")
    assert session.left_locked_out is None


def test_a_skipped_lock_with_no_alternative_says_what_a_second_skip_does():
    kb = kb_from("{causes: [{id: a, cost: 1, after: [lock]}], tests: [{id: lock, cost: 1}]}")
    (session := Session(kb)).skip("lock")
    assert "'a' cannot be done without it" in session.next.caution
    assert "The job then ends as inconclusive" in session.next.caution
    session.skip("lock")
    assert session.status == "inconclusive"


def test_a_repeat_after_an_ending_gets_the_machine_that_it_needs():
    session = Session(ruleout.example("pump"))
    for id, result in [("isolate", "done"), ("strainer", "negative"), ("revert-isolate", "done")]:
        session.answer(id, result)
    session.answer("rotation", "positive")
    session.repeat("strainer")
    assert (session.next.id, session.next.cost) == ("isolate", session.kb.tree.moves["isolate"])


@pytest.mark.parametrize("strategy", ["levels", "adaptive", "repair"])
def test_no_move_is_proposed_or_taken_on_a_machine_that_is_not_ready(strategy):
    """At each ending someone may take steps back unrecorded. `real` is the machine itself."""
    rechecks = 0
    for seed in seeds(1, 161, 2):
        kb, rng = kb_from(random_job(seed, strategy)), random.Random(seed)
        session, real, tree = Session(kb, strategy, time_limit=0.1), set(), kb.tree
        for _ in range(25):
            steps = [session.next] * 4 + session.allowed if session.next else session.allowed
            if not session.next and not session.history.last.details.get("confirms"):
                real -= set(session.in_force[: rng.randint(0, 2)])
            tests = [id for id, result in session.answers if result != "done"]
            if steps and rng.random() < 0.8:
                step = rng.choice(steps)
                assert real >= set(tree.needs.get(step.id, ())) & tree.revert_of.keys(), seed
                assert real.isdisjoint(tree.excludes.get(step.id, ())), seed
                rechecks += step.id in session.in_doubt
                session.answer(step.id, rng.choice(step.answers))
                real = real - {tree.reverts.get(step.id)} | ({step.id} & tree.revert_of.keys())
            elif session.can_keep_looking:
                session.keep_looking()
            elif tests and session.history.latest(test := rng.choice(tests)):
                session.repeat(test)
            elif not session.history.last:
                continue
            resumed = Session.restore(session.first_plan, session.events)
            assert (resumed.in_doubt, resumed.spent) == (session.in_doubt, session.spent)
    assert rechecks >= scaled(3)
