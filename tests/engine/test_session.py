import random

import pytest
from support import kb_from, play
from support.exhaustive import best_levels, random_document
from support.seeds import seeds

import ruleout
from ruleout import Session, SessionError

PUMP = kb_from("""
    causes:
      - id: supply
        cost: 1
        causes:
          - {id: cable, weight: 40, cost: 1}
          - {id: switch, weight: 20, cost: 2, after: [open]}
      - {id: seal, weight: 18, cost: 2}
      - {id: motor, weight: 10, cost: 4, after: [open]}
      - {id: rotor, weight: 2, cost: 5, after: [motor]}
    overlaps: [{causes: [cable, motor], weight: 10}]
    tests: [{id: open, cost: 3}]
""")


def asked(session):
    return [test for test, _ in session.answers]


def a_positive_group_opens_its_level():
    session = play(Session(PUMP), {"switch"})
    assert asked(session) == ["supply", "cable", "open", "switch"]
    assert (session.status, session.found, session.spent) == ("found", ["switch"], 7)


def all_negative_is_nothing_found():
    session = play(Session(PUMP), ())
    assert asked(session) == ["supply", "seal", "open", "motor", "rotor"]
    assert (session.status, session.found, session.next) == ("not_found", [], None)


def a_test_never_done_is_inconclusive():
    session = Session(PUMP)
    session.skip("open", "no screwdriver")
    session.answer("supply", "negative")
    session.answer("seal", "negative")
    assert session.next.id == "open"
    assert "was skipped" in session.why
    session.skip("open")
    assert session.status == "inconclusive"


def a_repaired_cause_is_not_asked_again():
    session = play(Session(PUMP), {"seal"})
    session.keep_looking()
    play(session, ())
    assert (session.status, asked(session).count("seal")) == ("not_found", 1)


def a_positive_inside_a_negative_group_is_a_conflict():
    session = play(Session(PUMP), {"cable"})
    session.correct("supply", "negative")
    assert (session.status, session.conflict) == ("inconclusive", ["supply", "cable"])
    session.repeat("cable")
    session.answer("cable", "negative")
    assert session.next.id == "seal"


STORIES = [
    a_positive_inside_a_negative_group_is_a_conflict,
    a_positive_group_opens_its_level,
    all_negative_is_nothing_found,
    a_test_never_done_is_inconclusive,
    a_repaired_cause_is_not_asked_again,
]


@pytest.mark.parametrize("story", STORIES)
def test_story(story):
    story()


def test_beliefs_and_remaining_cost_follow_each_result():
    session = Session(PUMP)
    assert session.beliefs["cable"] == 0.5
    assert session.expected_remaining == pytest.approx(session.plan.expected_cost)
    session.answer("supply", "positive")
    expected = {"cable": 5 / 7, "switch": 2 / 7, "motor": 1 / 7, "seal": 0, "rotor": 0}
    assert session.beliefs == pytest.approx(expected)
    assert session.expected_remaining == pytest.approx(1 + 2 / 7 * 5)
    assert "71%" in session.why


def test_a_cause_never_seen_is_believed_when_only_it_fits():
    session = Session(kb_from("causes: [{id: a, weight: 1, cost: 1}, {id: b, cost: 1}]"))
    session.answer("a", "negative")
    assert session.beliefs == {"a": 0, "b": 1}
    assert session.expected_remaining == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.answer("seal", "negative"), "already answered"),
        (lambda s: s.answer("motor", "negative"), "must come after 'open'"),
        (lambda s: s.answer("cable", "negative"), "inside 'supply'"),
        (lambda s: s.answer("suply", "negative"), "Did you mean 'supply'"),
        (lambda s: s.answer("supply", "done"), "positive or negative"),
        (lambda s: s.answer("open", "positive"), "must be done"),
        (lambda s: s.skip("seal"), "already answered"),
        (lambda s: s.keep_looking(), "still open"),
        (lambda s: s.write_in("mice"), "still open"),
        (lambda s: s.note(" "), "empty"),
        (lambda s: s.note("a\0b"), "NUL"),
        (lambda s: s.correct("supply", "negative"), "no answer"),
    ],
)
def test_a_refused_call_changes_nothing(call, message):
    session = Session(PUMP)
    session.answer("seal", "negative")
    before = session.events
    with pytest.raises(SessionError, match=message):
        call(session)
    assert session.events == before
    assert play(session, {"cable"}).found == ["cable"]


def test_undo_reopens_and_keeps_the_record():
    session = play(Session(PUMP), {"cable"})
    session.undo()
    session.undo()
    assert (session.status, session.next.id, session.spent) == ("open", "supply", 0)
    assert [event.kind for event in session.events].count("answered") == 2
    with pytest.raises(SessionError, match="nothing to undo"):
        session.undo()
    assert play(session, {"seal"}).found == ["seal"]


def test_another_test_first_gives_the_optimum_of_what_is_left():
    for seed in range(40):
        rng = random.Random(seed)
        causes = [
            {"id": f"c{i}", "weight": rng.randint(1, 5), "cost": rng.randint(1, 9)}
            for i in range(6)
        ]
        sets = {tuple(sorted(rng.sample([c["id"] for c in causes], 2))) for _ in range(7)}
        overlaps = [{"causes": list(s), "weight": rng.randint(5, 40)} for s in sorted(sets)]
        session = Session(kb_from({"causes": causes, "overlaps": overlaps}))
        last = session.plan.order[-1]
        session.answer(last, "negative")
        rest = {
            "causes": [cause for cause in causes if cause["id"] != last],
            "overlaps": [overlap for overlap in overlaps if last not in overlap["causes"]],
        }
        assert session.expected_remaining == pytest.approx(best_levels(rest)), seed


def test_keep_looking_goes_to_the_cause_that_comes_with_the_fixed_one():
    session = play(Session(PUMP), {"cable", "motor"})
    session.keep_looking()
    assert session.beliefs["motor"] == 1
    play(session, {"motor"})
    assert (asked(session)[2:], session.found) == (["open", "motor"], ["cable", "motor"])


def test_keep_looking_asks_again_what_the_fixed_cause_explained():
    session = play(Session(PUMP), {"switch"})
    session.keep_looking()
    assert session.beliefs == pytest.approx(
        {"cable": 0, "switch": 0, "seal": 0.6, "motor": 1 / 3, "rotor": 1 / 15}
    )
    session = play(Session(PUMP), {"cable"})
    session.keep_looking()
    play(session, {"switch"})
    assert (asked(session).count("supply"), session.found) == (2, ["cable", "switch"])


def test_any_earlier_answer_can_be_corrected():
    session = play(Session(PUMP), ())
    session.correct("supply", "positive", "misread the meter")
    assert (session.status, session.next.id) == ("open", "cable")
    session.undo()
    assert session.status == "not_found"


def test_a_plan_of_another_knowledge_base_is_refused():
    with pytest.raises(SessionError, match="another knowledge base"):
        Session(PUMP, plan=ruleout.plan(ruleout.example("vacuum")))


def test_random_use_never_breaks_a_session():
    for seed in seeds(60):
        rng = random.Random(seed)
        session = Session(kb_from(random_document(seed, across=seed % 2)))
        for _ in range(25):
            allowed = session.allowed
            assert session.next is None or session.next in allowed, seed
            assert all(0 <= belief <= 1 for belief in session.beliefs.values())
            if not allowed:
                again = session.status == "found" and rng.random() < 0.6
                session.keep_looking() if again else session.undo()
                continue
            step, choice = rng.choice([session.next, rng.choice(allowed)]), rng.random()
            results = [answer for answer in session.answers if answer[1] == "negative"]
            if choice < 0.15:
                session.skip(session.next.id)
            elif choice < 0.25 and results:
                session.correct(rng.choice(results)[0], "positive")
            else:
                session.answer(step.id, step.result_of(rng.random() < 0.3))


def test_causes_that_are_called_alike_are_told_apart_in_the_question():
    def part(name, weight):
        loose = {"id": f"{name}-plug", "title": "Loose plug", "weight": weight, "cost": 1}
        return {"id": name, "causes": [loose, {"id": f"{name}-wire", "weight": 1, "cost": 1}]}

    session = ruleout.Session(ruleout.from_dict({"causes": [part("motor", 9), part("lamp", 5)]}))
    questions = []
    for _ in range(3):
        questions.append(session.next.question.removesuffix(": is this the fault?"))
        session.answer(session.next.id, "negative")
    assert questions == ["Loose plug (motor)", "Loose plug (lamp)", "motor-wire"]
