"""A symptom may be given several answers, such as two error codes at once."""

import itertools
from urllib.parse import parse_qs, urlsplit

import pytest
from support import kb_from

import ruleout
from ruleout import Session, SessionError
from ruleout.engine.checks import checked_result
from ruleout.kb.case import CaseError, answer_for, answer_ids, still_known
from ruleout.kb.learning.reported import Example
from ruleout.kb.learning.symptoms import learn_symptoms
from ruleout.service.planning.links import facts_of, read_facts, start_link
from ruleout.service.sessions.answers import opposite, result_for
from ruleout.ui.text.case import known

CAUSES = [
    {"id": "fan", "weight": 10, "cost": 1},
    {"id": "motor", "weight": 20, "cost": 1},
    {"id": "sensor", "weight": 70, "cost": 1},
]
ANSWERS = [
    {"id": "E01", "title": "Hot, or very hot", "seen": {"fan": 8, "motor": 1}},
    {"id": "E02", "seen": {"fan": 2, "motor": 4, "sensor": 5}},
    {"id": "E05", "title": "Overload", "seen": {"motor": 5}},
]


def kb_with(answers, **more):
    return kb_from({"causes": CAUSES, "symptoms": [{"id": "code", "answers": answers}]} | more)


KB = kb_with(ANSWERS)
BOTH = {"fan": 0.4, "motor": 0.6, "sensor": 0}  # 10 × 0.8 and 20 × (0.1 + 0.5)


@pytest.mark.parametrize(
    "given",
    [
        ["E05", "E01"],
        ("E01", "E05", "e01"),
        {"E01", "Overload"},
        "E01,E05",
        "e05; e01",
        "E01 | E05",
        "E01+E05",
        "overload, hot, or very hot",
    ],
)
def test_a_leaf_takes_the_sum_of_its_chances(given):
    answered = Session(KB)
    answered.answer("code", checked_result(KB, "code", given))
    told = Session(KB, facts={"code": "E02"})
    told.tell({"code": given})
    with ruleout.Store() as store:
        stored = store.resume(store.start(KB, facts={"code": given}).id)
    for session in (Session(KB, facts={"code": given}), answered, told, stored):
        assert session.beliefs == pytest.approx(BOTH)
        assert session.facts == {"code": "E01,E05"}
        assert (
            "'Hot, or very hot' and 'Overload' raised 'motor' from 20% to 60%"
            in session.why_in_detail
        )
        assert known(session.plan) == [("code", "Hot, or very hot + Overload")]
    assert ruleout.plan(KB, facts={"code": given}).order == ["motor", "fan", "sensor"]


def test_an_answer_and_a_correction_take_a_list_in_one_text():
    session = Session(KB)
    session.answer("code", "E05, E02")
    assert session.facts == {"code": "E02,E05"}
    session.correct("code", "E01,E05")
    assert session.beliefs == pytest.approx(BOTH)


def test_the_floor_lies_under_the_sum():
    kb = kb_with(ANSWERS, repairs=[{"id": "swap", "cost": 9, "fixes": ["fan", "motor", "sensor"]}])
    beliefs = Session(kb, facts={"code": ["E01", "E05"]}).beliefs
    assert beliefs["sensor"] == pytest.approx(70 * 0.016 / (20 + 70 * 0.016))


@pytest.mark.parametrize(
    ("given", "named"), [("E01, E07", "E07"), (["E01", "x"], "x"), ("E01,", "E01,"), ([], "")]
)
def test_a_bad_list_names_the_part_at_fault(given, named):
    with pytest.raises(SessionError, match=f"^'{named}' is not an answer of the symptom 'code'"):
        Session(KB, facts={"code": given})


@pytest.mark.parametrize(
    "answers",
    [
        [{"id": id} for id in ("a", "b", "a,b", "b,c")],
        [{"id": id} for id in ("A", "A+", "B", "A+B", "A,B;A|B")],
        [{"id": "a"}, {"id": "b"}, {"id": "c", "title": "A,B"}],
    ],
)
def test_names_that_hold_a_separator_are_never_taken_for_a_list(answers):
    kb = kb_with(answers)
    symptom, ids = kb.symptoms[0], [answer["id"] for answer in answers]
    for answer in symptom.answers:
        assert answer_for(symptom, answer.label) == answer.id
    for size in (1, 2, 3):
        for some in itertools.combinations(ids, size):
            recorded = answer_for(symptom, some)
            assert answer_ids(symptom, recorded) == list(some)
            assert answer_for(symptom, recorded) == result_for(kb, "code", recorded) == recorded


@pytest.mark.parametrize("typed", ["E01, E05", "1,3", "3 + e01", "Hot, or very hot, 3"])
def test_a_typed_list_takes_ids_titles_and_numbers(typed):
    assert result_for(KB, "code", typed) == "E01,E05"


def test_only_a_symptom_takes_a_list():
    with pytest.raises(SessionError, match="must be E01, E02 or E05, not '4'"):
        result_for(KB, "code", "1,4")
    lamp = {"id": "lamp", "cost": 1, "answers": [{"id": "red", "when": ["fan"]}, {"id": "off"}]}
    for check in (result_for, checked_result):
        with pytest.raises(SessionError, match="must be red or off"):
            check(kb_with(ANSWERS, tests=[lamp]), "lamp", "red,off")


def test_both_of_two_answers_have_no_opposite():
    with pytest.raises(SessionError, match="Say which answer"):
        opposite(kb_with(ANSWERS[:2]), "code", "E01,E02")


def test_a_link_repeats_the_fact():
    link = start_link("https://example.org", ruleout.plan(KB, facts={"code": "E05,E01"}))
    written = parse_qs(urlsplit(link).query)["fact"]
    assert written == ["code=E01", "code=E05"]
    more = ["site=north", *written, "CODE=e05", "site=south"]
    assert facts_of(more, KB) == {"site": "south", "code": "E01,E05"}
    assert [fact.value for fact in read_facts(KB, more)] == ["south", "E01", "E05"]
    assert [bool(f.mistake) for f in read_facts(KB, ["code=E01,E02", "code=x"])] == [0, 0, 1]
    with pytest.raises(CaseError, match="'x' is not an answer"):
        facts_of(["code=x", "code=E01"], KB)


def test_a_later_version_keeps_the_answers_that_it_still_has():
    recorded = {"code": "E01,E05", "gone": "x"}
    assert still_known(KB, recorded) == {"code": "E01,E05"}
    assert still_known(kb_with(ANSWERS[1:]), recorded) == {"code": "E05"}


def test_a_case_with_several_answers_counts_for_each():
    examples = [Example({frozenset(["sensor"]): 1.0}, {"code": "E01,E05"}, "")] * 200
    learned, taught = learn_symptoms(KB, examples)
    seen = [dict(answer.seen).get("sensor", 0) for answer in learned.symptoms[0].answers]
    assert taught[0].cases == 200
    assert seen == pytest.approx([200, 5, 200], rel=0.01)
