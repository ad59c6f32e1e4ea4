"""The JSON API: the command line's keys, safe retries, and a clear error for all bad input."""

import json
import re
from pathlib import Path

import pytest
from support import kb_from
from support.cli import LAMP, run_json
from support.web import Page, client, kinds, store, visiting

# ruff: noqa: F401, F811


@pytest.fixture
def post(store, client):
    store.save(kb_from(LAMP))
    assert client.post("/api/sessions", json={"kb": "lamp@1", "subject": "hall"}).status_code == 201
    return lambda verb, **body: client.post(f"/api/sessions/1/{verb}", json=body)


def test_replies_are_those_of_the_command_line(client, post):
    state = post("answer", test="plug", result="yes", reason="seen").json()
    shown = run_json("session", "show", 1)
    assert client.get("/api/sessions/1").json() == shown | {"position": 4}
    del shown["events"], shown["version"]
    assert state == shown | {"position": 4}
    assert client.get("/api/sessions?status=open&by=tester").json() == run_json("session", "list")
    assert client.get("/api/sessions?subject=cellar").json() == []
    offers = client.get("/api/knowledge-bases").json()
    assert offers[0].items() <= run_json("kb", "list")[0].items()
    assert {offer["name"]: offer["number"] for offer in offers}["vacuum"] is None


def test_every_act(store, client, post):
    assert post("skip", test="plug").json()["next"]["id"] == "bulb"
    assert client.post("/api/sessions/1/undo").json()["next"]["id"] == "plug"
    post("answer", test="plug", result="negative")
    assert post("repeat", test="plug").json()["next"]["id"] == "plug"
    post("answer", test="plug", result="yes")
    assert post("correct", test="plug", result="no").json()["found"] == ["plug"]
    state = post("keep-looking").json()
    while step := state["next"]:
        state = post(
            "answer", test=step["id"], result="done" if step["preparation"] else "no"
        ).json()
    assert post("write-in", text="fuse").json()["written_in"] == "fuse"
    post("undo")
    assert post("abandon", reason="late").json()["status"] == "abandoned"
    assert store.verify().ok


@pytest.mark.parametrize(("reading", "result"), [(7, "negative"), ("6,2 A", "positive")])
def test_a_reading(store, client, reading, result):
    client.post("/api/sessions", json={"kb": "pump"})
    client.post("/api/sessions/1/answer", json={"test": "current", "result": reading})
    assert store.resume(1).answers == [("current", result)]


def test_a_retry_with_a_position_records_nothing(store, post):
    for _ in range(2):
        assert post("note", text="hello", position=2).status_code == 200
    state = post("answer", test="plug", result="yes", position=2).json()
    for again in (
        post("answer", test="plug", result="yes", position=2),
        post("answer", test="plug", result="no"),
        post("undo", position=2),
    ):
        assert again.status_code == 409 and again.json()["state"] == state
        assert "tester" in again.json()["detail"]
    assert post("keep-looking").status_code == 409
    assert kinds(store) == ["noted", "answered"]


def test_whoever_comes_between_the_check_and_the_commit_wins(store, post, monkeypatch):
    from ruleout.service.sessions import acts as sessions

    prepared = sessions.command_for

    def overtaken(*arguments):
        store.acting_as("bench-2").resume(1).answer("plug", "positive")
        return prepared(*arguments)

    monkeypatch.setattr(sessions, "command_for", overtaken)
    reply = post("answer", test="plug", result="yes")
    assert reply.status_code == 409 and "bench-2" in reply.json()["detail"]
    assert reply.json()["state"]["found"] == ["plug"]


BAD = {
    "sessions": [
        r'{"kb": "lamp", "facts": {"readings": "bench.csv"}}',
        r'{"kb": "lamp", "time_limit": 31}',
        r'{"kb": "lamp", "time_limit": NaN}',
        r'{"kb": "lamp", "deadline": 1e999}',
        r'{"kb": "lamp", "deadline": 0}',
        r'{"kb": "lamp", "benches": true}',
        r'{"kb": "lamp", "subject": "\u0000"}',
        r'{"kb": "lamp", "subject": "\ud800"}',
        r'{"kb": "lamp", "\ud800": 1}',
        r'{"kb": "pump", "strategy": "levels"}',
        *("[]", "{", "", "null"),
    ],
    "sessions/1/answer": [
        r'{"result": "yes"}',
        r'{"test": "plugg", "result": "yes"}',
        r'{"test": "\udfff\u0000", "result": "yes"}',
        r'{"test": "plug", "result": "maybe"}',
        r'{"test": "plug", "result": "\ud800"}',
        r'{"test": "plug", "result": true}',
        r'{"test": "plug", "result": 3}',
        r'{"test": "plug", "result": NaN}',
        f'{{"test": "plug", "result": {10**400}}}',
        r'{"test": "plug", "result": "yes", "reason": "\u0000"}',
        r'{"test": "plug", "result": "yes", "position": 3}',
        f'{{"test": "plug", "result": "yes", "position": {10**30}}}',
    ],
    "sessions/1/note": ['{"text": " "}', r'{"text": "\ud800"}', f'{{"text": "{"x" * 100_001}"}}'],
}


def test_bad_input_is_refused_in_words(store, client, post):
    head, json = store.head(), {"content-type": "application/json"}
    for path, bodies in BAD.items():
        for body in bodies:
            reply = client.post(f"/api/{path}", content=body, headers=json)
            assert reply.status_code == 422, body[:80]
            assert 10 < len(reply.json()["detail"]) < 400
    for body in (b"\xff\xfe{", b"[" * 50_000, b'{"kb": ' + b"9" * 5_000 + b"}"):
        reply = client.post("/api/sessions", content=body, headers=json)
        assert reply.status_code in (400, 422) and reply.json()["detail"]
    assert store.head() == head


def test_what_is_missing_is_named(client, post):
    for id in (0, 2, -1, 10**40):
        for reply in (client.get(f"/api/sessions/{id}"), client.post(f"/api/sessions/{id}/undo")):
            assert (reply.status_code, reply.json()) == (
                404,
                {"detail": f"There is no session {id}."},
            )
    reply = client.post("/api/sessions", json={"kb": "vacum"})
    assert reply.status_code == 404 and "Did you mean 'vacuum'?" in reply.json()["detail"]
    assert client.get("/api/nothing").json()["detail"]


def test_trouble_with_the_database_is_not_the_callers_fault(store, client, post, monkeypatch):
    def unusable(**_):
        raise store.database.unusable("the disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(store.database, "writing", unusable)
        reply = post("answer", test="plug", result="yes")
    assert reply.status_code == 503 and "the disk is full" in reply.json()["detail"]
    assert post("answer", test="plug", result="yes", position=2).status_code == 200


def test_the_api_page_has_every_route_and_model(client):
    spec, page = client.get("/openapi.json").json(), Page.at(client, "/docs")
    assert len(spec["paths"]) == 16 and all(path.startswith("/api/") for path in spec["paths"])
    assert all(path in page.words for path in spec["paths"])
    assert all(f'id="{name}"' in page.reply.text for name in spec["components"]["schemas"])
    assert "://" not in page.reply.text


def test_the_calls_in_the_manual(client):
    manual = (Path(__file__).parents[3] / "docs" / "programmer.md").read_text(encoding="utf-8")
    calls = re.findall(r"^\$ curl -s localhost:8000(\S+) --json '(.*)'$", manual, re.MULTILINE)
    first, second = (client.post(path, json=json.loads(body)) for path, body in calls)
    assert first.text.startswith(re.search(r'^(\{"session".*)\.\.\.$', manual, re.MULTILINE)[1])
    assert second.json()["found"] == ["cable"]
