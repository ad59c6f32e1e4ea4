"""A complaint and symptoms through every interface."""

import json

import pytest
from support import kb_from
from support.cli import run, run_json
from support.terminal import press
from support.web import MARKUP, Page, client, store  # noqa: F401

import ruleout
from ruleout import Session, SessionError, Store
from ruleout.db.history.learning import Counted, read_sessions
from ruleout.kb.case import case_of, for_case
from ruleout.rules import CaseFact, Proposed, Result, Rule, RulePack
from ruleout.service.sessions.work import work_done

CAUSES = [
    {"id": "cable", "title": "Cable", "weight": 50, "cost": 3},
    {"id": "filter", "title": "Filter", "weight": 30, "cost": 2},
    {"id": "motor", "title": "Motor", "weight": 20, "cost": 4, "keywords": ["smells burnt"]},
]
BEHAVIOUR = {
    "id": "behaviour",
    "question": "What does it do?",
    "answers": [
        {"id": "dead", "title": "Nothing at all", "seen": {"cable": 9, "motor": 6}},
        {"id": "weak", "title": "Runs weakly", "seen": {"cable": 1, "filter": 10, "motor": 4}},
    ],
}
CODE = {
    "id": "code",
    "question": "Which code is shown?",
    "answers": [
        {"id": f"E{n:02}", "title": f"E{n:02} sensor", "seen": {CAUSES[n % 3]["id"]: 1}}
        for n in range(300)
    ],
}
FAN = {"name": "fan", "causes": CAUSES, "symptoms": [BEHAVIOUR]}
CODED = FAN | {"symptoms": [CODE]}
JOB = FAN | {"causes": [c | {"fix_cost": 5} for c in CAUSES], "retest": {"cost": 1}}
CASE = ("--fact", "behaviour=Nothing at all", "--complaint", "smells burnt")
LIMITS = [
    (FAN, ()),
    (FAN, ("--strategy", "adaptive")),
    (FAN, ("--max-stages", "2")),
    (FAN, ("--budget", "5")),
    (JOB, ()),
]


@pytest.fixture
def saved(tmp_path):
    def save(document, name="fan"):
        kb = kb_from(document) if isinstance(document, dict) else document
        ruleout.save(kb, path := tmp_path / f"{name}.json")
        return path

    return save


@pytest.mark.parametrize(
    ("document", "command"),
    [
        *((document, ("plan", *limits)) for document, limits in LIMITS),
        (FAN, ("plan", "--order", "filter,cable,motor")),
        (FAN, ("risk", "--samples", "5")),
        (FAN, ("stages",)),
        (FAN, ("stages", "--max-stages", "2")),
    ],
)
def test_every_figure_is_that_of_a_file_with_the_weights_of_the_case(saved, document, command):
    kb = kb_from(document)
    weighted = for_case(kb, case_of(kb, {"behaviour": "dead"}, "smells burnt"))
    given = run_json(*command, saved(kb), *CASE)
    assert given != run_json(*command, saved(kb))
    for key, value in run_json(*command, saved(weighted, "weighted")).items():
        if key not in ("complaint", "symptoms", "likelier", "symptom_savings"):
            assert given[key] == value, key


def test_plan_shows_the_case_and_what_a_symptom_saves(saved):
    ran = run("plan", saved(FAN), "--complaint", "smells burnt", "--fact", "behavior=dead")
    assert "Complaint: smells burnt\nMade likelier: Motor (20% to " in ran.out
    assert "'behavior' names no symptom" in ran.err and "'behaviour'" in ran.err
    assert "  behaviour: saves " in run("plan", saved(FAN)).out
    plain = run_json("plan", saved(FAN))
    dead, weak = (
        run_json("plan", saved(FAN), "--fact", f"behaviour={answer}")["expected_cost"]
        for answer in ("dead", "weak")
    )
    saving = plain["expected_cost"] - 0.57 * dead - 0.43 * weak
    assert plain["symptom_savings"] == {"behaviour": pytest.approx(saving)}


@pytest.mark.parametrize("command", ["plan", "risk", "stages", "diagnose", "session start"])
def test_a_fact_that_is_no_answer_lists_the_answers(saved, command):
    ran = run(*command.split(), saved(FAN), "--fact", "behaviour=loud")
    assert ran.status == 2 and "'dead', 'weak'" in ran.err
    assert run_json("session", "list") == []


@pytest.mark.parametrize(("document", "limits"), LIMITS)
def test_a_late_complaint_and_a_corrected_symptom_survive_a_resume(saved, document, limits):
    path = saved(document)
    first = run_json("diagnose", path, *limits, stdin="nothing at all\ncomplaint smells burnt\n")
    same = run_json("session", "start", path, *limits, *CASE)
    assert first | {"session": 2} == same == run_json("diagnose", "--resume", 2)
    assert first["likelier"][0]["id"] == "motor" and first["symptoms"] == {"behaviour": "dead"}
    lines = "test filter\nnegative\ncorrect behaviour Runs weakly misheard\n"
    later = run_json("diagnose", "--resume", 1, stdin=lines)
    assert (later["symptoms"], later["spent"]) == ({"behaviour": "weak"}, 2)
    assert "filter" not in later["beliefs"] and later["complaint"] == "smells burnt"
    assert run_json("diagnose", "--resume", 1) == later
    assert "before the first test" in run("diagnose", "--resume", 1, "--complaint", "dust").err
    assert run("audit", "verify").status == 0


def test_a_complaint_that_came_after_the_start_is_learned_from(saved):
    run("diagnose", saved(FAN), stdin="weak\ncomplaint dust\ncomplaint smells burnt\nyes\n")
    with Store() as opened:
        seen = read_sessions(opened, opened.load("fan"), Counted())
    assert seen.reported == {1: ({"behaviour": "weak"}, "smells burnt")}


def test_keys_for_a_complaint_and_a_symptom():
    session = Session(kb_from(FAN))
    screens = press(session, ["p", "smells burnt\r", "s", "u", "2"])
    assert "[1] Nothing at all" in screens[0] and "[s] don't know" in screens[0]
    assert any("Made likelier: Motor" in screen for screen in screens)
    assert (session.complaint, session.answers) == ("smells burnt", [("behaviour", "weak")])
    assert all(screen.count("\n") < 24 for screen in screens)


@pytest.mark.parametrize(
    ("typed", "answers"),
    [("e10\r", [("code", "E10")]), ("sensor 204\r", [("code", "E204")]), ("\r", [])],
)
def test_a_long_list_is_searched_by_typing(typed, answers):
    session = Session(kb_from(CODED))
    press(session, typed)
    assert session.answers == answers and session.next.kind == "test"


def test_a_long_list_shows_what_the_complaint_did_and_esc_leads_to_the_keys():
    session = Session(kb_from(CODED), complaint="smells burnt")
    first, keys, *_ = press(session, ["\x1b", "", "l", "E07\r"])
    assert "Made likelier: Motor" in first and "> Don't know" in first and "[q] quit" in keys
    assert max(first.count("\n"), keys.count("\n")) < 24 and session.answers == [("code", "E07")]


def test_a_pipe_may_not_know_and_a_number_is_no_code(saved):
    assert run_json("diagnose", saved(FAN), stdin="Don't know\n")["next"]["kind"] == "test"
    assert run("diagnose", saved(CODED), stdin="4\n").status == 2


def test_a_symptom_that_is_answered_late_is_no_work():
    session = Session(kb_from(FAN))
    session.answer("cable", "negative")
    session.answer("behaviour", "weak")
    assert [(work.step.id, work.result) for work in work_done(session)] == [("cable", "negative")]
    with pytest.raises(SessionError):
        session.complain("smells burnt")


def test_the_record_and_the_log_hold_the_case_as_text(saved, tmp_path):
    complaint = f"smells burnt \x1b[2J {MARKUP}"
    run("session", "start", saved(FAN), "--fact", "behaviour=dead", "--complaint", complaint)
    run("session", "report", 1, "-o", tmp_path / "record.html")
    run("report", saved(FAN), "--complaint", complaint, "-o", tmp_path / "plan.html")
    record, report = ((tmp_path / f"{name}.html").read_text() for name in ("record", "plan"))
    assert "Weights for this case" in record and "What does it do?" in report
    for page in (record, report):
        assert "smells burnt" in page and "Nothing at all" in page and "<img" not in page
    for command in (("session", "show", 1), ("audit", "log"), ("diagnose", "--resume", 1)):
        shown = run(*command).out
        assert "smells burnt" in shown and "weights" in shown and "\x1b" not in shown


def test_the_library_takes_a_case_for_risk_and_report(tmp_path):
    kb, case = kb_from(FAN), {"facts": {"behaviour": "weak"}, "complaint": "smells burnt"}
    mean = ruleout.risk(kb, samples=2, **case).mean
    assert mean == pytest.approx(ruleout.plan(kb, **case).expected_cost)
    ruleout.report(kb, tmp_path / "plan.svg", **case)
    assert "Runs weakly" in (tmp_path / "plan.svg").read_text()


class Knows(RulePack):
    name, version = "knows", "1"

    @Rule(Proposed(kind="symptom"))
    def give(self):
        self.answer("behaviour", "dead")

    @Rule(CaseFact(name="behaviour", value="dead"), Result(test="behaviour", kind="symptom"))
    def remark(self):
        self.note("seen")


@pytest.mark.parametrize("document", [FAN, JOB])
def test_a_pack_answers_and_sees_a_symptom(document):
    with Store() as opened:
        session = opened.start(kb_from(document), packs=[Knows])
        assert session.answers == [("behaviour", "dead")]
        session = opened.resume(session.id, packs=[Knows])
        session.answer("filter", "negative")
    assert [event.text for event in session.events if event.kind == "noted"] == ["seen"]


def test_the_api_takes_a_case(client, saved):  # noqa: F811
    run("kb", "import", saved(FAN))
    body = {"kb": "fan", "complaint": "smells burnt"}
    state = client.post("/api/sessions", json=body).json()
    assert (state["next"]["kind"], state["likelier"][0]["id"]) == ("symptom", "motor")
    answer = {"test": "behaviour", "result": "nothing at all"}
    asked = client.post("/api/sessions/1/answer", json=answer).json()
    told = client.post("/api/sessions", json=body | {"facts": {"behaviour": "dead"}}).json()
    assert (asked["beliefs"], asked["next"]) == (told["beliefs"], told["next"])
    assert "Nothing at all" in client.get("/sessions/2/plan").text
    for facts, words in (({"behaviour": "x"}, "'dead', 'weak'"), ({"readings": "a.csv"}, "file")):
        reply = client.post("/api/sessions", json=body | {"facts": facts})
        assert reply.status_code == 422 and words in json.loads(reply.text)["detail"]


def test_the_pages_search_and_correct_a_long_list(client, store, saved):  # noqa: F811
    run("kb", "import", saved(CODED))
    page = Page.at(client, "/start?kb=fan").send("/start", complaint=f"smells burnt {MARKUP}")
    assert "Made likelier: Motor" in page.words and "<img" not in page.reply.text
    assert "skip" in page.forms and "E204" not in page.words
    page = Page.at(client, "/sessions/1?test=code&find=e204")
    assert "E204 sensor" in page.words and "E00" not in page.words
    page = page.send("answer", result="E204")
    assert 'type="radio"' not in page.reply.text
    page.send("correct", result="e05")
    assert store.resume(1).answers == [("code", "E05")]
