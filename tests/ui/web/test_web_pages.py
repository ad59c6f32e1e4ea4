"""The pages over plain HTTP: every action, and that none is ever recorded twice."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import kb_from
from support.cli import LAMP, run_json, write_kb
from support.web import MARKUP, Page, client, kinds, marked_up, store, visiting

import ruleout
from ruleout.rules import Proposed, Rule, RulePack

# ruff: noqa: F401, F811

PAIR = """
causes: [{id: a, weight: 3, cost: 9}, {id: b, weight: 1, cost: 9}]
tests: [{id: t, cost: 1, detects: [a]}]
"""


def begin(client, kb="vacuum", **typed):
    return Page.at(client, f"/start?kb={kb}").send("/start", **typed)


@pytest.fixture
def lamp(store, client):
    store.save(kb_from(LAMP))
    return begin(client, "lamp", subject="hall")


def test_a_diagnosis_from_start_to_fix(store, lamp):
    assert "Is it plugged in?" in lamp.words and "60%" in lamp.words
    page = lamp.send("answer", result="yes").send("answer", result="no")
    assert "preparation" in page.words and "Spent 3 min" in page.words
    page = page.send("answer", result="done").send("answer", result="yes")
    assert "Fix: Replace the switch" in page.words
    assert [r.status_code for r in page.reply.history] == [303]
    assert page.reply.headers["cache-control"] == "no-store"
    session = store.resume(1)
    assert (session.subject, session.found) == ("hall", ["switch"])
    assert session.answers[0] == ("plug", "negative")


def test_skip_note_correct_undo_and_abandon(store, lamp):
    page = lamp.send("skip", text="no access").send("note", text="one\r\ntwo")
    page = page.send("answer", result="no").send("correct", test="bulb", text="looked again")
    assert "Fix: Replace the bulb" in page.words
    page = page.send("undo").send("abandon", text="scrapped")
    assert "Abandoned" in page.words and list(page.forms) == ["note"]
    texts = [event.text for event in store.resume(1).events]
    assert {"no access", "one\ntwo", "looked again", "scrapped"} <= set(texts)
    assert kinds(store) == ["skipped", "noted", "answered", "corrected", "undone", "abandoned"]


def test_keep_looking_and_write_in(store, lamp):
    page = lamp.send("answer", result="no").send("keep-looking")
    while "answer" in page.forms:
        page = page.send("answer", result="done" if "preparation" in page.words else "no")
    page = page.send("write-in", text="the fuse")
    assert "Fixed on the way: 'Plug'" in page.words and "The real cause: the fuse" in page.words


def test_another_test_survives_a_note(store, client, lamp):
    listed = client.get("/sessions/1/tests?find=BULB").text
    assert "?test=bulb" in listed and "?test=open" not in listed
    page = Page.at(client, "/sessions/1?test=bulb").send("note", text="handy")
    page.send("answer", result="no")
    assert store.resume(1).answers == [("bulb", "negative")]
    assert Page.at(client, "/sessions/1?test=bulb").forms["answer"][1]["test"] == "plug"


def test_confirm_and_repeat(store, client):
    store.start(kb_from(PAIR))
    page = Page.at(client, "/sessions/1").send("answer", result="yes")
    assert "by elimination" in page.words and 'href="/sessions/1?test=a"' in page.reply.text
    page = Page.at(client, "/sessions/1?test=a").send("answer", result="no")
    page = page.send("answer", result="no")
    assert store.resume(1).conflict
    assert page.send("repeat", test="t").forms["answer"][1]["test"] == "t"


def test_a_reading_is_checked_and_kept_for_mending(store, client):
    begin(client, "pump")
    page = Page.at(client, "/sessions/1?test=current")
    assert "at least 6.5 A" in page.words
    for typed in ("7 V", "yes", "nan", "", "1e999", "\0"):
        page = page.send("answer", reading=typed)
        assert page.reply.status_code == 422 and page.forms["answer"][1]["test"] == "current"
    assert 'value="7 V"' in page.send("answer", reading="7 V").reply.text
    page.send("answer", verb="measure", result="6,2 A")  # as an earlier release's page sends it
    answered = [e for e in store.resume(1).events if e.kind == "answered"]
    assert [(e.result, e.details["reading"]) for e in answered] == [("positive", 6.2)]


def test_a_stage_is_answered_in_any_order(store, client):
    page = begin(client, "blood-bank", max_stages="1")
    stage = [step.id for step in store.resume(1).stage]
    assert len(stage) > 2 and all(f"?test={id}" in page.reply.text for id in stage)
    for id in reversed(stage):
        Page.at(client, f"/sessions/1?test={id}").send("answer", result="no")
    assert [id for id, _ in store.resume(1).answers] == stage[::-1]
    assert "<svg" in client.get("/sessions/1/plan").text


@pytest.mark.parametrize(
    "typed",
    [
        {"deadline": "1"},
        {"deadline": "nan"},
        {"benches": "9" * 400},
        {"strategy": "best"},
        {"budget": "inf"},
        {"subject": "a\0"},
    ],
)
def test_a_bad_start_returns_the_form(store, client, typed):
    page = begin(client, "blood-bank", **{"subject": "bag 7"} | typed)
    assert page.reply.status_code == 422 and not store.sessions()
    assert "/start" in page.forms and ("subject" in typed or "bag 7" in page.reply.text)


@pytest.mark.parametrize(
    ("verb", "typed", "kind"),
    [
        ("answer", {"result": "no"}, "answered"),
        ("undo", {}, "undone"),
        ("skip", {}, "skipped"),
        ("note", {"text": "once"}, "noted"),
        ("correct", {"test": "cable"}, "corrected"),
        ("abandon", {"text": "x"}, "abandoned"),
    ],
)
def test_a_form_sent_many_times_at_once_counts_once(store, client, verb, typed, kind):
    page = begin(client).send("answer", result="no").send("answer", result="no")
    with visiting(store) as second, ThreadPoolExecutor(6) as pool:
        pages = [page] if verb == "note" else [page, Page.at(second, "/sessions/1")]
        sent = list(pool.map(lambda p: p.send(verb, **typed), pages * 3))
    assert {p.reply.status_code for p in sent} == {200}
    assert kinds(store) == ["answered", "answered", kind]


def test_the_same_note_can_be_meant_twice(store, lamp):
    lamp.send("note", text="click").send("note", text="click")
    assert kinds(store) == ["noted", "noted"]


def test_start_sent_many_times_makes_one_session(store, client):
    form = Page.at(client, "/start?kb=vacuum")
    with ThreadPoolExecutor(4) as pool:
        sent = list(pool.map(lambda _: form.send("/start", subject="A"), range(4)))
    assert {page.reply.url.path for page in sent} == {"/sessions/1"}
    assert form.send("/start", subject="B").reply.url.path == "/sessions/2"
    again = begin(client, subject="A")
    assert again.send("/start", subject="A", another="1").reply.url.path == "/sessions/3"


def test_a_late_tap_is_told_who_came_first(store, lamp):
    run_json("--user", "night-shift", "session", "answer", 1, "plug", "yes")
    page = lamp.send("answer", result="no")
    assert page.reply.status_code == 200
    assert "night-shift" in page.words.partition("changed nothing")[2][:60]
    run_json("session", "undo", 1)  # the same question again, and yet another step
    lamp.send("answer", result="no")
    assert "Your note is saved" in lamp.send("note", text="late").words
    assert kinds(store) == ["answered", "undone", "noted"]


def test_a_note_by_someone_else_spoils_no_form(store, lamp):
    run_json("--user", "night-shift", "session", "note", 1, "mind the cat")
    assert "mind the cat" in lamp.send("answer", result="yes").words
    assert kinds(store) == ["noted", "answered"]


def test_packs_act_on_a_move_and_never_on_a_look(store):
    class Site(RulePack):
        name, version = "site", "1"

        @Rule(Proposed(test="bulb"))
        def hot(self):
            self.warn("bulb", "It is hot.")

        @Rule(Proposed(test="open"))
        def robot(self):
            self.answer("open", "done", "The robot did.")

    session = store.start(kb_from(LAMP))
    session.answer("plug", "negative")
    with visiting(store, [Site]) as client:
        page = Page.at(client, "/sessions/1")
        assert not store.refresh(session)
        page = page.send("note", text="here")
        assert "It is hot." in page.words
        assert "The robot did." in page.send("answer", result="no").words
    assert kinds(store) == ["answered", "warned", "noted", "answered", "answered"]


def test_the_list_of_sessions_is_filtered(store, client):
    kb = ruleout.example("vacuum")
    store.start(kb, subject="Pump Süd 7")
    store.acting_as("bench-2").start(kb, subject="other")
    store.start(kb, subject="süd 8").abandon()

    def listed(query):
        text = client.get(f"/sessions?{query}").text
        return [id for id in (1, 2, 3) if f'href="/sessions/{id}"' in text]

    assert listed("") == [1, 2] and listed("find=bench") == [2] and listed("find=%00") == []
    assert listed("find=SÜD&status=all") == [1, 3]


def test_markup_in_ids_and_names_comes_back_whole(store, client):
    kb = marked_up()
    store.save(kb)
    page = Page(client, client.get("/start", params={"kb": kb.name})).send("/start", subject=MARKUP)
    page = page.send("answer", result="no").send("note", text=MARKUP)
    assert MARKUP in page.words and "<img" not in page.reply.text
    assert store.resume(1).answers == [('<0>"&0', "negative")]


def test_no_file_of_the_server_is_read(store, client, tmp_path):
    path = str(write_kb(tmp_path))
    for address in ("/start", "/report"):
        assert client.get(address, params={"kb": path}).status_code == 404
    form = Page.at(client, "/start?kb=pump")
    assert form.send("/start", kb=path).reply.status_code == 404
    form.send("/start", facts=f"readings={path}", readings=path)
    assert store.resume(1).facts == {}


@pytest.mark.parametrize(
    "address",
    [
        "/sessions/2",
        "/sessions/-1/record",
        "/sessions/x",
        f"/sessions/{10**30}/plan",
        "/sessions/1?since=0",
        "/sessions?status=%ff",
        "/start?kb=%00",
        "/start?kb=lamp@2",
        "/report",
        "/nothing",
    ],
)
def test_a_bad_address_gets_a_page(client, lamp, address):
    reply = client.get(address)
    assert reply.status_code in (404, 422) and 'role="alert"' in reply.text


def test_a_search_keeps_nobody_else_waiting(store, client, lamp, monkeypatch):
    from ruleout.db.repositories import plans

    searching, release, search, searches = threading.Event(), threading.Event(), plans.search, []

    def slow(*arguments):
        searches.append(searching.set())
        assert release.wait(30)
        return search(*arguments)

    monkeypatch.setattr(plans, "search", slow)
    forms = [Page.at(client, "/start?kb=pump") for _ in range(45)]  # more than the common threads
    with ThreadPoolExecutor(len(forms)) as pool:
        started = [pool.submit(form.send, "/start") for form in forms]
        assert searching.wait(30)
        lamp.send("answer", result="yes")
        begin(client, "lamp")
        assert kinds(store) == ["answered"] and len(store.sessions()) == 2
        release.set()
    assert {page.result().reply.status_code for page in started} == {200} and len(searches) == 1


def test_a_session_that_left_memory_goes_on(store, monkeypatch):
    monkeypatch.setattr("ruleout.ui.web.shared.session_cache._MOST_SESSIONS", 1)
    with visiting(store) as client:
        pages = [begin(client, subject=subject) for subject in "ABC"]
        for _ in range(2):
            pages = [page.send("answer", result="no") for page in pages]
    assert [kinds(store, id) for id in (1, 2, 3)] == [["answered"] * 2] * 3
