"""Sessions under strategy `adaptive`: elimination, doubt, and results that conflict."""

import random
from contextlib import suppress

import pytest
from support import kb_from, play
from support.exhaustive import random_matrix
from support.seeds import scaled, seeds

from ruleout import Session, SessionError
from ruleout.solver.model.evidence import Run
from ruleout.solver.model.problem import Problem
from ruleout.solver.model.state import State

LEAK = kb_from("""
    causes:
      - {id: hose, weight: 5, cost: 2}
      - {id: seal, weight: 3, cost: 6, after: [open]}
      - {id: tank, weight: 2, cost: 9}
      - {id: valve, weight: 1, cost: 9}
    tests:
      - {id: open, cost: 2}
      - {id: wet, cost: 1, detects: [hose, seal]}
      - {id: low, cost: 1, detects: [tank]}
""")
TWINS = kb_from("""
    no_fault: 1
    causes: [{id: a, weight: 1}, {id: b, weight: 2}, {id: c, weight: 3, cost: 1}]
    tests: [{id: t, cost: 1, detects: [a, b]}]
""")
FLAKY = kb_from("""
    no_fault: 1
    confidence: 0.9
    causes: [{id: a, weight: 1, cost: 1, miss: 0.2, false_alarm: 0.2, repeats: 2}]
""")


def answered(kb, *answers):
    session = Session(kb)
    for test, result in answers:
        session.answer(test, result)
    return session


def a_cause_is_named_by_elimination_and_confirmed():
    session = play(Session(LEAK), {"seal"})
    assert (session.next, session.spent, session.found_by) == (None, 3, {"seal": "elimination"})
    assert "By elimination" in session.why
    assert [step.id for step in session.allowed] == [session.confirmation.id] == ["open"]
    session.answer("open", "done")
    session.answer(session.confirmation.id, "positive")
    assert (session.found_by, session.spent, session.confirmation) == ({"seal": "test"}, 11, None)


def a_failed_confirmation_reopens_the_search():
    session = play(Session(LEAK), {"seal"})
    session.answer("open", "done")
    session.answer("seal", "negative")
    assert (session.status, session.found, session.next.id) == ("open", [], "tank")
    assert "conflict: 'wet' positive, but 'hose' and 'seal' negative" in session.why
    assert session.beliefs["tank"] == pytest.approx(2 / 3)
    session.answer("tank", "negative")
    assert (session.status, session.next.id) == ("open", "valve")  # no second elimination
    session.answer("valve", "negative")
    assert (session.status, session.conflict) == ("not_found", ["wet", "hose", "seal"])


def conflicting_answers_are_named_and_can_be_repeated():
    session = answered(LEAK, ("open", "done"), ("wet", "positive"), ("tank", "positive"))
    assert (session.status, session.found, session.conflict) == (
        "inconclusive",
        [],
        ["wet", "tank"],
    )
    session.repeat("wet", "the floor was wet already")
    assert (session.status, session.next.id) == ("open", "wet")
    session.answer("wet", "negative")
    assert (session.found, session.spent, session.conflict) == (["tank"], 13, [])


def twins_are_listed_as_indistinguishable():
    session = play(Session(TWINS), {"a"})
    assert (session.status, session.found) == ("inconclusive", [])
    assert session.indistinguishable == ["b", "a"]
    assert session.plan.p_inconclusive == pytest.approx(3 / 7)


def only_nothing_fits():
    assert play(Session(TWINS), ()).status == "not_found"


def one_negative_rules_nothing_out():
    session = answered(FLAKY, ("a", "negative"))
    assert (session.next.id, session.beliefs) == ("a", {"a": pytest.approx(0.2)})
    assert "a negative rules nothing out. This is run 2 of at most 2" in session.why_in_detail
    session.answer("a", "negative")
    assert session.status == "not_found"


def a_cause_is_named_at_the_confidence():
    session = answered(FLAKY, ("a", "positive"), ("a", "positive"))
    assert (session.found_by, session.beliefs) == ({"a": "belief"}, {"a": pytest.approx(16 / 17)})


def the_tests_run_out_before_the_confidence():
    session = answered(FLAKY, ("a", "positive"), ("a", "negative"))
    assert session.status == "inconclusive"
    assert "'a' at 50%" in session.why


STORIES = [
    a_cause_is_named_by_elimination_and_confirmed,
    a_failed_confirmation_reopens_the_search,
    conflicting_answers_are_named_and_can_be_repeated,
    twins_are_listed_as_indistinguishable,
    only_nothing_fits,
    one_negative_rules_nothing_out,
    a_cause_is_named_at_the_confidence,
    the_tests_run_out_before_the_confidence,
]


@pytest.mark.parametrize("story", STORIES)
def test_story(story):
    story()


def test_a_correction_settles_a_conflict():
    session = answered(LEAK, ("wet", "positive"), ("low", "positive"))
    session.correct("low", "negative")
    assert (session.status, session.next.id) == ("open", "hose")


def test_only_the_confirmation_is_taken_after_the_end():
    session = play(Session(LEAK), {"seal"})
    for test in ("tank", "seal"):
        with pytest.raises(SessionError, match="has ended"):
            session.answer(test, "positive")


def test_a_skipped_test_is_planned_around_and_offered_last():
    session = Session(TWINS)
    session.skip("t")
    session.answer(session.next.id, "negative")
    assert (session.next.id, "was skipped" in session.why) == ("t", True)
    session.skip("t")
    assert (session.status, session.indistinguishable) == ("inconclusive", [])


def test_keep_looking_after_an_elimination():
    session = play(Session(LEAK), {"seal"})
    session.keep_looking()
    play(session, {"tank"})
    assert session.found_by == {"seal": "elimination", "tank": "elimination"}


@pytest.mark.parametrize("errors", [False, True])
def test_random_use_never_breaks_a_session_or_names_a_cause_against_the_results(errors):
    endings = set()
    for seed in range(40):
        rng, kb = random.Random(seed), kb_from(random_matrix(seed, errors))
        session = Session(kb)
        for _ in range(14):
            test, result = rng.choice(list(kb.tree.costs)), rng.choice(["positive", "negative"])
            acts = [(session.undo,), (session.skip, test), (session.repeat, test)]
            acts += [(session.correct, test, result), (session.keep_looking,)]
            for step in [*session.allowed[:3], *[session.next] * 4]:
                acts += (
                    [(session.answer, step.id, "done" if step.preparation else result)]
                    if step
                    else []
                )
            act, *arguments = rng.choice(acts)
            with suppress(SessionError):
                act(*arguments)
            endings.add((session.status, bool(session.conflict)))
            assert session.why
            if session.status == "found":
                assert session.beliefs[session.found[-1]] >= kb.confidence - 1e-9
    assert endings >= {("found", False), ("inconclusive", not errors)}


def test_a_conflict_fits_nothing_and_has_no_answer_to_spare():
    conflicts = 0
    for seed in seeds(400):
        rng, kb = random.Random(seed), kb_from(random_matrix(seed, errors=seed % 2))
        tests = [id for id in kb.tree.costs if kb.tree.covers(id)]
        results = {id: "positive" if rng.random() < 0.4 else "negative" for id in tests}

        def state(ids, kb=kb, results=results):
            return State(Problem(kb, "adaptive"), tuple(Run(id, results[id]) for id in ids))

        def fits(ids):
            return bool(state(ids).scenarios.total)

        ids = state(tests).conflict
        assert fits(tests) == (not ids)
        assert not ids or not fits(ids)
        assert all(fits(set(ids) - {id}) for id in ids)
        conflicts += bool(ids)
    assert conflicts > scaled(50)


@pytest.mark.parametrize("miss", [0, 0.01])
def test_a_step_that_is_done_is_no_longer_expected(miss):
    causes = [{"id": id, "cost": 1, "after": ["open"], "miss": miss} for id in "ab"]
    kb = kb_from({"causes": causes, "tests": [{"id": "open", "cost": 5}]})
    session = Session(kb, "adaptive")
    assert session.expected_remaining == pytest.approx(6)
    session.answer("open", "done")
    assert session.expected_remaining == pytest.approx(1)
