"""Locks, undo, readings and looking on, in pipes, in `session` commands and on the pages."""

import html

import pytest
from support.cli import run, run_json
from support.plant import motor, two_faults, work
from support.web import Page, client, store

import ruleout

# ruff: noqa: F401, F811

DEAR = {
    "name": "dear",
    "causes": [{"id": "a", "cost": 1, "fix_cost": 5}, {"id": "b", "cost": 90, "fix_cost": 70}],
    "escalate": {"cost": 60},
}


@pytest.fixture
def left_open(store):
    """Session 1, in which ana has left the cover off C7."""
    return work(store.acting_as("ana").start(motor(), subject="C7"), {"winding"}, "winding")


def test_a_pipe_puts_back_after_the_ending_and_locks_again_to_go_on(store):
    store.save(motor())
    ran = run("diagnose", "motor", stdin="done\nyes\nput-back\nfixed\n")
    assert "Put back: 'Take the lock off'" in ran.out
    assert store.resume(1).next.id == "lock" and store.resume(1).next.cost == 3
    end = run_json("diagnose", "motor", stdin="done\nyes\nundo\n")
    assert (end["next"]["id"], end["in_doubt"]) == ("lock", ["lock"])


def test_a_step_in_doubt_is_never_shown_as_in_force(store, client):
    work(store.start(motor()), {"fuse"}).keep_looking()
    for screen in (run("session", "show", 1).out, Page.at(client, "/sessions/1").words):
        assert "In force:" not in screen and "Not certain" in screen


def test_undo_asks_before_it_takes_back_work_on_the_machine(store, client):
    session = store.start(motor())
    for id in ("lock", "revert-lock"):
        session.answer(id, "done")
    asked = run("diagnose", "--resume", 1, stdin="undo\nno\nundo\n")
    assert "Was 'Take the lock off' really not done?" in asked.out
    page = Page.at(client, "/sessions/1")
    assert "Undo: Take the lock off" in page.words
    page = page.send("undo").send("undo")
    assert "really not done?" in page.words and store.resume(1).in_force == []
    page.send("undo", result="not-done")
    assert store.resume(1).in_force == ["lock"]


def test_a_new_job_names_the_owner_of_the_lock_and_the_open_job(left_open, client):
    started = run("session", "start", "motor", "--subject", "c 7").out
    assert "Left in force by ana" in started and "diagnose --resume 1" in started
    state = client.get("/api/sessions/2").json()
    assert (state["open_jobs"], state["in_doubt"]) == ([1], ["cover", "lock"])
    assert {step["user"] for step in state["left_by_others"]} == {"ana"}
    assert all("ana" in revert["caution"] for revert in state["put_back"])


def test_a_start_link_offers_the_open_job(left_open, store, client):
    page = Page.at(client, "/start?kb=motor&subject=c7")
    assert "Go on with session 1" in page.words
    assert "Go on with session 1" in page.send("/start", subject="c7").words
    assert len(store.sessions()) == 1
    assert page.send("/start", subject="c7", another="1").reply.url.path == "/sessions/2"


def test_home_and_the_lists_mark_the_machine_until_it_is_put_back(left_open, client):
    left_open.abandon()
    page = Page.at(client, "/sessions/1").send("leave-locked-out").send("note", text="No oil.")
    assert "Left locked out by tester" in page.words and "only if ana agrees" in page.words

    def marks():
        pages = ("/", "/sessions?status=all", "/left-in-force")
        lists = [run("session", "list").out, *(client.get(path).text for path in pages)]
        listed = client.get("/api/sessions").json()[0]["left_in_force"]
        return [bool(listed), *("Lock it out (by ana" in words for words in lists)]

    assert all(marks()) and "The motor does not start" in client.get("/sessions?status=all").text
    page.send("answer", result="done").send("answer", result="done")
    assert not any(marks())


def test_another_knowledge_base_asks_for_an_acknowledgement_everywhere(left_open, store, client):
    store.save(two_faults())
    first = ruleout.Session(two_faults()).next.id
    assert run_json("diagnose", "cooling", "--subject", "C7", stdin="done\n")["next"]["id"] == first
    step = run_json("session", "start", "cooling", "--subject", "C7")["next"]
    assert run("session", "skip", 3).status == 2
    assert run_json("session", "answer", 3, step["id"], "done")["next"]["id"] == first
    store.start(two_faults(), subject="C7")
    page = Page.at(client, "/sessions/4")
    assert "done by ana" in page.words and "skip" not in page.forms
    assert page.send("answer", result="done").forms["answer"][1]["test"] == first
    assert "Acknowledged what another job left" in client.get("/sessions/4/record").text


def test_a_fix_is_shown_with_the_steps_that_it_needs(store, client):
    store.start(motor()).answer("noise", "positive")
    assert run_json("session", "show", 1)["fix_steps"] == {"noise": ["lock", "cover"]}
    pages = (Page.at(client, path).words for path in ("/sessions/1", "/sessions/1/record"))
    for screen in (run("session", "show", 1).out, *pages):
        assert "Before the fix: Lock it out; Remove the cover" in screen
        assert "After the fix: Fit the cover; Take the lock off" in screen
    Page.at(client, "/sessions/1").send("answer", result="done")
    assert run_json("diagnose", "--resume", 1, stdin="prepare-fix\n")["in_force"] == [
        "cover",
        "lock",
    ]


def test_looking_on_is_offered_before_handing_on_with_its_cost(store, client):
    work(store.start(ruleout.from_dict(DEAR)), {"b"}, "escalate")
    assert "about 70, against 60" in run("session", "show", 1).out.replace("\n", " ")
    assert client.get("/api/sessions/1").json()["looking_on_cost"] == 70
    page = Page.at(client, "/sessions/1")
    assert page.words.index("Look for a further fault") < page.words.index("Handed on")
    assert page.send("keep-looking").forms["answer"][1]["test"] == "fix-b"


def test_a_reading_that_contradicts_the_tap_is_kept_and_can_be_corrected(store, client):
    store.start(ruleout.example("pump"))
    page = Page.at(client, "/sessions/1?test=current")
    step = store.resume(1).step("current")
    wrong, right = sorted(step.choices, key=lambda word: step.choices[word] == "positive")
    page = page.send("answer", reading="3.1", result=wrong)
    assert f"The reading 3.1 A means '{right}'" in page.words and 'value="3.1"' in page.reply.text
    assert store.resume(1).answers == []
    page = page.send("answer", reading="3.1", result=right)
    page.send("correct", test="current\t", reading="3.4")
    assert "Reading: 3.4 A" in html.unescape(client.get("/sessions/1/record").text)
    run_json("session", "correct", 1, "current", "7")
    assert store.resume(1).answers == [("current", "negative")]


def test_a_reading_that_cannot_be_right_is_asked_again(store):
    room = {"id": "room", "cost": 1, "reading_max": 40, "reading_unit": "°C", "plausible_max": 90}
    store.start(ruleout.from_dict({"causes": [room, {"id": "other", "cost": 9}]}))
    for typed in ("-350", "10⁶"):
        refused = run("session", "answer", 1, "room", typed)
        assert refused.status == 2 and "easure again" in refused.err
    assert store.resume(1).answers == []


def test_the_complaint_and_several_answers_are_taken_after_the_start(store, client):
    store.start(ruleout.example("conveyor"))
    page = Page.at(client, "/sessions/1").send("complain", text="it hums")
    page.send("answer", results=["labouring", "suddenly"])
    session = store.resume(1)
    assert (session.complaint, session.facts) == ("it hums", {"stopped": "suddenly,labouring"})


def test_an_unforeseen_error_gets_a_page_with_a_way_back(store, client, monkeypatch):
    store.start(motor())
    page = Page.at(client, "/sessions/1")
    monkeypatch.setattr("ruleout.engine.session.Session.execute", lambda *_: [][0])
    failed = page.send("answer", result="done")
    assert failed.reply.status_code == 500 and "IndexError" not in failed.words
    assert 'href="/sessions/1">Back to the job' in failed.reply.text
    assert "content-security-policy" in failed.reply.headers
    assert "did not expect" in client.post("/api/sessions/1/undo", json={}).json()["detail"]
