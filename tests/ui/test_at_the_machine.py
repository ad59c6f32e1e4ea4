"""Repairs, the state of the machine and several answers, through every interface."""

import pytest
from support import kb_from
from support.cli import run, run_json
from support.terminal import press
from support.web import MARKUP, Page, client, store, visiting

import ruleout
from ruleout.rules import Proposed, Rule, RulePack

# ruff: noqa: F401, F811

JOB = """
name: job
causes:
  - {id: fuse, weight: 9, fix: Replace the fuse, fix_cost: 1, after: [cover]}
  - {id: board, weight: 1, fix: Swap the board, fix_cost: 30, after: [cover]}
tests:
  - {id: lock, title: Lock out, cost: 1, revert: Unlock, revert_cost: 1}
  - {id: cover, title: Cover off, cost: 1, after: [lock], revert: Fit the cover}
retest: {cost: 1}
"""
ESCALATING = JOB + "escalate: {cost: 500, title: Call the maker}\n"
OPENED = "done\ndone\n"
ROUND = OPENED + "done\ndone\ndone\n"  # a repair, with all that comes before its retest


def lamp(*answers):
    """One test that tells the causes c0, c1 and so on apart, by these answers."""
    answers = [a if isinstance(a, dict) else {"id": a} for a in answers]
    listed = [a | {"when": [f"c{n}"]} for n, a in enumerate(answers[:-1])] + answers[-1:]
    causes = [{"id": f"c{n}", "weight": 1, "cost": 50} for n in range(len(answers))]
    tests = [{"id": "lamp", "cost": 1, "answers": listed}]
    return kb_from({"name": "lamp", "causes": causes, "tests": tests})


COLOURS = lamp({"id": "red", "title": "Steady red"}, {"id": "rose", "title": "Pale rose"}, "green")
AWKWARD = lamp("no", "skip", "1", "done", "q")
VOLTS = lamp(
    {"id": "low", "reading_max": 2}, {"id": "mid", "reading_min": 2, "reading_max": 9}, "high"
)
TYPED = [
    *((COLOURS, typed, "c1") for typed in ("rose", "ROSE", "pale  Rose", "2")),
    *((AWKWARD, typed, f"c{n}") for n, typed in enumerate(["No", "skip", "1", "done", "q"])),
    (lamp("a", "A", "b"), "A", "c1"),
    (VOLTS, "1", "c0"),
    (VOLTS, "2,5", "c1"),
    (VOLTS, "High", "c2"),
]


def stored(kb):
    kb = kb_from(kb) if isinstance(kb, str) else kb
    with ruleout.Store() as opened:
        opened.save(kb)
    return kb.name


def in_order(words, *parts):
    places = [words.rindex(part) for part in parts]
    return places == sorted(places)


@pytest.mark.parametrize(("kb", "typed", "cause"), TYPED)
def test_an_answer_by_id_title_number_or_reading(client, kb, typed, cause):
    assert run_json("diagnose", stored(kb), stdin=typed)["found"] == [cause]
    run_json("session", "start", "lamp")
    assert run_json("session", "answer", 2, "lamp", typed)["found"] == [cause]
    client.post("/api/sessions", json={"kb": "lamp"})
    reply = client.post("/api/sessions/3/answer", json={"test": "lamp", "result": typed})
    assert reply.json()["found"] == [cause]


@pytest.mark.parametrize("typed", ["4", "yes", "2.5", "steady"])
def test_what_is_no_answer_records_nothing(typed):
    ran = run("diagnose", stored(COLOURS), stdin=typed)
    assert ran.status == 2 and "red" in ran.err
    assert "red, rose or green" in run("session", "answer", 1, "lamp", typed).err
    assert run_json("session", "show", 1)["spent"] == 0


@pytest.mark.parametrize(
    ("kb", "keys", "answer"),
    [
        (COLOURS, "r2", "rose"),
        (lamp("0", "1", "2"), "1", "1"),
        (AWKWARD, "lskip\r", "skip"),
        (lamp(*"abcdefghijkl"), "lk\r", "k"),
        (VOLTS, "12\r", "high"),
        (COLOURS, "1xgreen\r\r", "green"),
    ],
)
def test_keys_for_several_answers(kb, keys, answer):
    session = ruleout.Session(kb)
    screens = press(session, keys)
    assert session.answers == [("lamp", answer)]
    assert all(screen.count("\n") <= 24 for screen in screens)


def test_corrections_offer_the_other_answers(client):
    end = run_json("diagnose", stored(COLOURS), stdin="1\ncorrect lamp pale rose bad light")
    assert end["found"] == ["c1"]
    assert run_json("session", "show", 1)["events"][-2]["text"] == "bad light"
    assert "red, rose or green" in run("diagnose", "--resume", 1, stdin="correct lamp").err
    page = Page.at(client, "/sessions/1")
    assert "Change 'Pale rose' to 'Steady red'" in page.words
    assert 'value="lamp\tgreen"' in page.reply.text
    assert "c2" in page.send("correct", test="lamp\tgreen").words
    reply = client.post("/api/sessions/1/correct", json={"test": "lamp", "result": 1})
    assert reply.json()["found"] == ["c0"]


def test_answers_titles_stay_text(store, client):
    store.save(lamp({"id": '"<a>', "title": MARKUP}, "b"))
    page = Page.at(client, "/start?kb=lamp").send("/start")
    assert MARKUP in page.words and "<img" not in page.reply.text
    assert MARKUP in page.send("answer", result='"<a>').words


def test_each_kind_of_step_has_its_screen():
    screens = press(ruleout.Session(kb_from(JOB)), "dddddy")
    assert "In force" not in screens[0]
    assert "Step 3: repair" in screens[2] and "not in stock" in screens[2]
    assert "In force: Lock out; Cover off" in screens[2]
    assert "Step 4: put back" in screens[3] and "Fit the cover" in screens[3]
    assert "Does it work now?" in screens[5] and "In force" not in screens[5]
    assert "Repaired: the machine works" in screens[6]


def test_the_record_of_a_job(tmp_path):
    end = run_json("diagnose", stored(JOB), stdin=f"{ROUND}no\n{ROUND}yes\nhistory\n")
    assert (end["status"], end["in_force"], end["spent"]) == ("repaired", [], 39)
    assert [(r["id"], r["worked"]) for r in end["repairs"]] == [
        ("fix-fuse", False),
        ("fix-board", True),
    ]
    run_json("session", "report", 1, "-o", tmp_path / "record.html")
    page = (tmp_path / "record.html").read_text()
    assert "Replace the fuse (the fault was still there)" in page
    assert "Swap the board (the machine worked afterwards)" in page
    assert "Yes, the retest showed it" in page
    assert "repaired (cause: board)" in run("session", "list", "--status", "repaired").out
    corrected = run_json("session", "correct", 1, "retest", "no")
    assert (corrected["status"], corrected["repairs"][1]["worked"]) == ("unresolved", False)
    assert "Unresolved" in run("session", "show", 1).out


@pytest.mark.parametrize(
    ("lines", "made"),
    [
        ("repair fix-board\ndone", ["fix-board"]),
        ("skip not in stock\ndone", ["fix-board"]),
        ("done\nundo", ["fix-fuse"]),
        ("done\nundo\nyes", []),
        ("done\nundo not-done", []),
    ],
)
def test_another_repair_a_skip_and_undo(lines, made):
    end = run_json("diagnose", stored(JOB), stdin=OPENED + lines)
    assert [repair["id"] for repair in end["repairs"]] == made


@pytest.mark.parametrize(
    ("lines", "status"),
    [("", "open"), ("abandon shift over", "abandoned"), ("escalate\ndone", "escalated")],
)
def test_what_is_left_to_put_back_is_listed_in_order(client, lines, status):
    piped = run("diagnose", stored(ESCALATING), stdin=OPENED + lines).out
    state = client.get("/api/sessions/1").json()
    assert (state["status"], state["in_force"]) == (status, ["cover", "lock"])
    assert [step["title"] for step in state["put_back"]] == ["Fit the cover", "Unlock"]
    shown = [piped, Page.at(client, "/sessions/1/record").words]
    handed_over = [run("session", "show", 1).out, Page.at(client, "/sessions/1").words]
    if status == "open":
        assert all("In force: Lock out; Cover off" in words for words in handed_over)
    else:
        shown.append(handed_over[0].partition("History")[0])
        shown.append(handed_over[1])
        assert 'in_force=["cover", "lock"]' in run("audit", "log").out
    assert all(in_order(words, "Still to put back", "Fit the cover", "Unlock") for words in shown)


def test_a_diagnosis_that_names_a_cause_lists_it_too():
    kb = JOB.replace("fix_cost", "cost").replace("retest: {cost: 1}", "")
    ending = press(ruleout.Session(kb_from(kb), "levels"), "ddy")[-1]
    assert in_order(ending, "Cause found", "1. Fit the cover", "2. Unlock")


def test_a_job_on_the_pages_with_a_pack_s_warning(store):
    class Careful(RulePack):
        name, version = "careful", "1"

        @Rule(Proposed(test="fix-fuse"))
        def same_rating(self):
            self.warn("fix-fuse", "Use the same rating.")

    store.save(kb_from(ESCALATING))
    with visiting(store, [Careful]) as client:
        page = Page.at(client, "/start?kb=job").send("/start", strategy="repair")
        page = page.send("answer", result="done").send("answer", result="done")
        assert "Use the same rating." in page.words and "Repair done" in page.words
        assert "Repair: Swap the board" in Page.at(client, "/sessions/1/tests").words
        assert "Handed on" in Page.at(client, "/sessions/1?test=escalate").words
        for result in ("done", "done", "done", "yes"):
            page = page.send("answer", result=result)
        assert "Repaired: the machine works" in page.words
        assert "Does it work now?" in page.send("undo").words
