"""Readings: limits in a knowledge base, typed numbers, and the bundled pack."""

import pytest
from support import kb_from
from support.cli import run, run_json, write_kb
from support.terminal import press

import ruleout
from ruleout.kb.readings import read_readings

FREEZER = """
name: freezer
causes:
  - {id: supply, weight: 5, cost: 1, reading_min: 207, reading_max: 253, reading_unit: V}
  - {id: gas, weight: 3, cost: 2, reading_max: -18.5, reading_unit: °C}
  - {id: door, weight: 1, cost: 3}
"""


@pytest.mark.parametrize(
    ("reading", "result"),
    [(206.9, "positive"), (207, "negative"), (253, "negative"), (254, "positive")],
)
def test_a_reading_on_a_limit_is_in_order(reading, result):
    session = ruleout.Session(kb_from(FREEZER))
    session.measure("supply", reading)
    assert (session.answers, session.events[2].details["reading"]) == (
        [("supply", result)],
        reading,
    )


@pytest.mark.parametrize(
    ("test", "typed", "words"),
    [
        ("supply", "230 mV", "is in 'mV', but the limits of 'supply' are in V"),
        ("supply", "1,234", "not a clear number"),
        ("supply", "1e999", "finite"),
        ("door", "3", "has no limits"),
    ],
)
def test_a_doubtful_reading_is_refused(tmp_path, test, typed, words):
    run("session", "start", write_kb(tmp_path, FREEZER))
    ran = run("session", "answer", 1, test, typed)
    assert (ran.status, words in ran.err) == (2, True), ran.err


def test_readings_are_typed_on_every_front(tmp_path):
    path = write_kb(tmp_path, FREEZER)
    assert "In order: 207 to 253 V" in run("diagnose", path, stdin="229,5 v\n").out
    assert run_json("session", "answer", 1, "gas", "-12.5")["found"] == ["gas"]
    assert ": 229.5 V. No fault here." in run("session", "show", 1).out
    press(session := ruleout.Session(ruleout.load(path)), "230\r-20\r")
    assert session.next.id == "door"


def test_in_a_stage_a_digit_is_never_taken_for_a_reading(tmp_path):
    ran = run("diagnose", path := write_kb(tmp_path, FREEZER), "--max-stages", 1, stdin="2\n")
    assert (ran.status, "write 'reading 2'" in ran.err) == (2, True)
    session = ruleout.Session(kb := ruleout.load(path), plan=ruleout.plan(kb, max_stages=1))
    press(session, "120\r1m230\r")
    assert session.answers == [("supply", "negative")]


@pytest.mark.parametrize("ending", ["yaml", "csv", "xlsx"])
def test_limits_are_saved_and_stored(tmp_path, ending):
    ruleout.save(kb := kb_from(FREEZER), tmp_path / f"kb.{ending}")
    with ruleout.Store() as store:
        store.save(ruleout.load(tmp_path / f"kb.{ending}"))
        assert store.load("freezer") == kb


def test_limits_the_wrong_way_round_are_a_mistake():
    with pytest.raises(ruleout.KnowledgeError, match="line 4: 'reading_min' of cause 'supply'"):
        kb_from(FREEZER.replace("207", "307"))


@pytest.mark.parametrize(
    "data",
    [
        b"test,reading\nsupply,231\ngas,-12.5\n",
        "Bench 2\n\nTest;Value;Unit\nSUPPLY;231;V\n\ngas;-12,5;°C\n".encode("utf-16"),
        b"supply,231 V\ngas,-12.5\nother,3\n",
        b"subject,id,value\nSN-2,supply,0\nSN-1,supply,231\n,gas,-12.5\n",
    ],
)
def test_a_file_of_readings_answers_tests(tmp_path, data):
    (file := tmp_path / "bench.csv").write_bytes(data)
    path = write_kb(tmp_path, FREEZER)
    shown = run_json("diagnose", path, "--readings", file, "--subject", "SN-1")
    assert (shown["found"], shown["spent"]) == (["gas"], 3)
    assert "from the reading -12.5 °C. From bench.csv, row" in shown["why"]


def test_a_file_may_grow_and_readings_that_disagree_are_left_to_a_person(tmp_path):
    file = write_kb(tmp_path, "test,reading\n", "bench.csv")
    run("session", "start", write_kb(tmp_path, FREEZER), "--readings", file)
    file.write_text("test,reading\ngas,-20\ngas,-3\n")
    shown = run_json("session", "answer", 1, "supply", "no")
    assert (shown["next"]["id"], "both sides of a limit" in shown["why"]) == ("gas", True)


def test_a_bad_file_starts_no_session(tmp_path):
    file = write_kb(tmp_path, "test,reading\nsupply,high\ngas,3 bar\n", "bench.csv")
    ran = run("diagnose", write_kb(tmp_path, FREEZER), "--readings", file)
    assert (ran.status, "cell B2" in ran.err, "cell B3" in ran.err) == (2, True, True)
    assert run_json("session", "list") == []


def read_table(tmp_path, text, subject=""):
    cause = {"id": "p", "title": "Pressão alta", "cost": 1, "reading_max": 5, "reading_unit": "bar"}
    (tmp_path / "r.csv").write_text(text, encoding="utf-8")
    return read_readings(tmp_path / "r.csv", kb_from({"causes": [cause]}), subject)


def test_names_and_subjects_match_in_any_case_and_unicode_form(tmp_path):
    text = "test,reading,subject\nPRESSA\u0303O  alta,4,sn-1\nｐ,3,SN-1\np,9,SN-2\n"
    assert [value for value, _ in read_table(tmp_path, text, "SN-1").values["p"]] == [4, 3]


@pytest.mark.parametrize(
    ("rows", "words"),
    [(",[mbar]\np,400", "is in 'mbar'"), ("p,1e999", "too large"), ("p,3-4", "must be a number")],
)
def test_what_is_no_reading_in_the_right_unit_is_refused(tmp_path, rows, words):
    with pytest.raises(ruleout.KnowledgeError, match=words):
        read_table(tmp_path, f"test,reading\n{rows}\n")
