"""Repair jobs on machines outside the listed scenarios, and the causes that they may claim."""

import random
from itertools import combinations

import pytest
from support import kb_from
from support.jobs import random_job
from support.plant import true_result, two_faults, work
from support.seeds import seeds

import ruleout
from ruleout import Session, SessionError


def test_a_job_goes_on_unasked_and_claims_only_what_it_showed():
    present = {"oil", "fan"}
    session = work(Session(two_faults()), present, "fix-cooler")
    assert (session.beliefs["cooler"], session.suspected, session.found) == (1, ["cooler"], ["oil"])
    assert "rests only on the list of overlaps" in session.why
    work(session, present)
    assert (session.status, session.suspected) == ("repaired", [])
    assert session.found_by == {"oil": "test", "fan": "cure"}


def test_each_leaf_that_no_test_ruled_out_comes_back_at_its_own_weight():
    causes = [{"id": id, "weight": n, "cost": 1, "fix_cost": 9} for n, id in enumerate("abcd", 1)]
    session = Session(kb_from({"causes": causes}))
    for id, result in [("a", "positive"), ("b", "negative"), ("fix-a", "done")]:
        session.answer(id, result)
    session.answer("retest", "positive")
    assert session.beliefs == pytest.approx({"a": 0, "b": 0, "c": 3 / 7, "d": 4 / 7})


def test_two_positives_that_no_overlap_holds_are_both_repaired_before_the_retest():
    session = Session(two_faults())
    session.answer("oil", "positive")
    session.answer("fan", "positive")
    assert session.beliefs == {"oil": 1, "cooler": 0, "fan": 1}
    work(session, {"oil", "fan"})
    assert (session.status, session.spent) == ("repaired", 1 + 2 + 10 + 70 + 15)


DEAR = """
    causes:
      - {id: a, weight: 9, cost: 1, fix_cost: 5}
      - {id: b, weight: 1, cost: 30, fix_cost: 50}
    escalate: {cost: 40}
"""


@pytest.mark.parametrize("handed_on", [False, True])
def test_looking_on_replaces_handing_on_and_costs_what_it_says(handed_on):
    session = Session(kb_from(DEAR))
    with pytest.raises(SessionError, match="goes on until the retest"):
        session.keep_looking()
    work(session, present := {"b"}, None if handed_on else "escalate")
    offer, spent = session.looking_on_cost, session.spent
    session.keep_looking()
    assert offer == session.expected_remaining == 50
    assert work(session, present).status == "repaired" and session.spent == spent + offer


def test_a_cause_without_a_repair_is_put_aside_to_look_on():
    kb = kb_from("causes: [{id: a, weight: 9, cost: 1}, {id: b, weight: 1, fix_cost: 50}]")
    (session := Session(kb)).answer("a", "positive")
    assert session.status == "unresolved"
    session.keep_looking()
    assert work(session, {"a", "b"}).status == "unresolved" and session.found == ["a"]
    with pytest.raises(SessionError, match="nothing more to look for"):
        session.keep_looking()


def test_a_repair_that_did_not_help_shows_no_cause():
    kb = kb_from("""
        causes: [{id: eye, weight: 5, fix_cost: 1, fix_chance: 0.9}, {id: jam, weight: 5, cost: 1}]
        escalate: {cost: 50}
    """)
    (session := Session(kb)).answer("jam", "negative")
    work(session, {"unlisted"})
    assert (session.status, session.found, session.suspected) == ("escalated", [], ["eye"])
    assert "Cause found" not in session.why and "Suspected, but not shown: 'eye'" in session.why


def test_a_given_up_revert_claims_neither_a_fault_nor_a_sound_machine():
    kb = kb_from("""
        causes: [{id: a, fix_cost: 1, fix_after: [lock]}]
        tests: [{id: lock, cost: 1, revert: Unlock}]
        escalate: {cost: 50}
    """)
    session = work(Session(kb), {"a"}, "revert-lock")
    session.skip("revert-lock")
    while session.next.id == "revert-lock":
        session.skip("revert-lock")
    assert session.next.id == "escalate" and "nothing is wrong" not in session.why_in_detail


@pytest.mark.parametrize("seed", [seed for seed in seeds(24) if seed % 3])
def test_any_causes_together_are_repaired_and_no_absent_one_is_found(seed):
    """Nothing errs here, and each cause has a repair, so looking on must always end well."""
    document = random_job(seed, "repair", size=4)
    for cause in document["causes"]:
        cause["fix_chance"] = 1
    kb = kb_from(document)
    plan, leaves = ruleout.plan(kb, time_limit=0.1), list(kb.tree.weights)
    machines = [set(some) for size in (1, 2, 3) for some in combinations(leaves, size)]
    for causes in random.Random(seed).sample(machines, 6):
        session, present = Session(kb, plan=plan), set(causes)
        while session.status != "repaired":
            assert len(session.events) < 300
            if session.can_keep_looking:
                session.keep_looking()
            else:
                session.answer(session.next.id, true_result(kb, session.next, present))
            assert causes.issuperset(session.found)


@pytest.mark.parametrize("seed", seeds(12))
def test_a_job_ends_although_no_repair_works_and_every_offer_is_taken(seed):
    kb = kb_from(random_job(seed, "repair", size=4))
    plan = ruleout.plan(kb, time_limit=0.1)
    for causes in combinations(kb.tree.weights, 2):
        session = Session(kb, plan=plan)
        while session.next or session.can_keep_looking:
            assert len(session.answers) < 120
            if session.can_keep_looking:
                session.keep_looking()
            else:
                session.answer(session.next.id, true_result(kb, session.next, set(causes)))
        assert session.status in ("escalated", "unresolved") and set(session.found) <= set(causes)
