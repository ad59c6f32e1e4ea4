"""The guard in front of the real app. Requests are handed over in memory, so nothing listens."""

import asyncio
import re
import threading
import time

import pytest
from support.database import run_sql

from ruleout import Store
from ruleout.db.accounts import passwords
from ruleout.db.accounts.repository import Accounts
from ruleout.service.access.accounts import Logins
from ruleout.service.access.workspace import Workspace

httpx = pytest.importorskip("httpx")
pytest.importorskip("fastapi")

from ruleout.db.accounts import login_tries  # noqa: E402
from ruleout.ui.web.app import create_app  # noqa: E402
from ruleout.ui.web.security import guard, login_limits  # noqa: E402
from ruleout.ui.web.security.origins import RefusedError  # noqa: E402

PASSWORD = "blaue Tür 4711"
LOCAL, PUBLIC = "http://127.0.0.1:8000", "https://ruleout.example.org"
VACUUM = {"kb": "vacuum"}


class Visitor:
    """A client with cookies, at some address."""

    def __init__(self, app, url=LOCAL, peer="127.0.0.1", **headers):
        transport = httpx.ASGITransport(app, client=(peer, 50000))
        self.client = httpx.AsyncClient(transport=transport, base_url=url, headers=headers)

    def get(self, path, **options):
        return asyncio.run(self.client.get(path, **options))

    def post(self, path, **options):
        return asyncio.run(self.client.post(path, **options))

    def csrf(self, path):
        return re.search(r'name="csrf" value="(\w+)"', self.get(path).text)[1]

    def log_in(self, name="day-shift", password=PASSWORD, headers=None, **more):
        form = {"csrf": self.csrf("/login"), "name": name, "password": password, **more}
        return self.post("/login", data=form, headers=headers)


def server(store, **settings):
    return create_app(Workspace(store), [], guard.Settings(**settings))


@pytest.fixture
def store():
    with Store() as opened:
        yield opened


@pytest.fixture
def accounts(store):
    Accounts(store).add("day-shift", PASSWORD)
    return Accounts(store)


@pytest.mark.parametrize("host", ["127.0.0.1:8000", "127.8.9.1", "[::1]:9", "LocalHost:8000"])
def test_a_local_script_needs_no_token(store, host):
    assert Visitor(server(store), host=host).post("/api/sessions", json=VACUUM).status_code == 201
    assert {entry.user for entry in store.log()} == {"tester"}


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("host", "example.org:8000", 400),
        ("host", "127.0.0.1.example.org", 400),
        ("host", "localhost@example.org", 400),
        ("host", "", 400),
        ("origin", "http://example.org", 403),
        ("origin", "http://127.0.0.1:8001", 403),
        ("origin", "null", 403),
        ("sec-fetch-site", "cross-site", 403),
        ("sec-fetch-site", "same-site", 403),
        ("x-forwarded-for", "192.0.2.1", 403),
    ],
)
def test_what_comes_from_elsewhere_is_refused(store, header, value, status):
    visitor = Visitor(server(store), **{header: value})
    call, page = visitor.post("/api/sessions", json=VACUUM), visitor.get("/")
    assert (call.status_code, page.status_code) == (status, status)
    assert call.json()["detail"] and "That was refused" in page.text
    assert "frame-ancestors 'none'" in page.headers["content-security-policy"]
    assert store.sessions() == []


def test_another_site_may_link_but_not_frame_or_post(store):
    visitor = Visitor(
        server(store), **{"sec-fetch-site": "cross-site", "sec-fetch-mode": "navigate"}
    )
    assert visitor.get("/", headers={"sec-fetch-dest": "document"}).status_code == 200
    assert visitor.get("/", headers={"sec-fetch-dest": "iframe"}).status_code == 403
    assert visitor.post("/api/sessions", json=VACUUM).status_code == 403


def test_a_form_needs_its_own_browsers_token_which_outlasts_a_restart(store):
    visitor, other = Visitor(server(store)), Visitor(server(store))
    own, foreign = visitor.csrf("/start?kb=vacuum"), other.csrf("/start?kb=vacuum")
    for token in ("", "é", foreign):
        assert visitor.post("/start", data={**VACUUM, "csrf": token}).status_code == 403
    assert store.sessions() == []
    other.client.cookies = visitor.client.cookies
    assert other.post("/start", data={**VACUUM, "csrf": own}).status_code == 303


@pytest.mark.parametrize("kind", ["text/plain", "application/x-www-form-urlencoded", ""])
def test_the_api_takes_nothing_that_a_form_could_send(store, kind):
    visitor = Visitor(server(store), **{"content-type": kind})
    assert visitor.post("/api/sessions", content='{"kb": "vacuum"}').status_code == 415


def test_the_longest_note_fits_and_an_endless_body_is_cut_off(store):
    visitor, note, sent = Visitor(server(store)), "\U0001f527" * 100_000, []
    visitor.post("/api/sessions", json=VACUUM)
    body = '{"text": "' + "\\ud83d\\udd27" * 100_000 + '"}'
    as_json = {"content-type": "application/json"}
    assert visitor.post("/api/sessions/1/note", content=body, headers=as_json).status_code == 200
    assert [entry.text for entry in store.log() if entry.text == note] == [note]

    async def endless():
        while True:
            sent.append(1)
            yield b" " * 2**16

    for act, most in [("skip", guard.MOST_BYTES), ("note", guard.MOST_UPLOAD_BYTES)]:
        sent.clear()
        for content in (endless(), b" " * (most + 1)):
            reply = visitor.post(f"/api/sessions/1/{act}", content=content, headers=as_json)
            assert reply.status_code == 413
        assert len(sent) == most // 2**16 + 1
    assert visitor.post("/login", content=b" " * 40_000).status_code == 413


def test_a_first_account_closes_the_server_and_removing_it_opens_nothing(store):
    visitor = Visitor(server(store))
    assert visitor.get("/api/sessions").status_code == 200
    Accounts(store).add("day-shift", PASSWORD)
    assert visitor.get("/api/sessions").status_code == 401
    Accounts(store).remove("day-shift")
    assert visitor.get("/api/sessions").status_code == 401
    for settings in ({"host": "0.0.0.0"}, {"origin": PUBLIC}):
        assert Visitor(server(store, **settings)).get("/api/sessions").status_code == 401


def test_a_stranger_gets_only_the_login_and_the_static_files(store, accounts):
    app = server(store, host="0.0.0.0")
    visitor = Visitor(app, "http://bench.example.org:8000", "192.0.2.1")
    paths = [path.replace("{id}", "1") for path in app.openapi()["paths"]]
    for path in (*paths, "/", "/docs", "/openapi.json", "/sessions/1/record", "/logout"):
        assert visitor.get(path).status_code == (401 if path.startswith("/api") else 303)
        assert visitor.post(path).status_code == 401
    assert visitor.get("/sessions?kb=a").headers["location"] == "/login?next=%2Fsessions%3Fkb%3Da"
    assert visitor.get("/static/style.css").status_code == 200
    assert visitor.get("/static/%2e%2e/api/sessions").status_code == 404
    assert visitor.log_in(headers={"origin": "http://bench.example.org:8000"}).status_code == 303
    assert visitor.get("/").status_code == 200


def test_the_account_is_the_name_in_the_trail(store, accounts):
    visitor = Visitor(server(store), **{"x-remote-user": "other"})
    cookie = visitor.log_in("Day-Shift").headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=Lax" in cookie and "Secure" not in cookie
    form = {**VACUUM, "csrf": visitor.csrf("/logout"), "user": "other"}
    assert visitor.post("/start?user=other", data=form).status_code == 303
    accounts.add("bench-2", PASSWORD)
    script = Visitor(server(store), authorization=f"Bearer {accounts.new_token('bench-2')[1]}")
    assert script.post("/api/sessions", json=VACUUM).status_code == 201
    assert [{e.user for e in store.log(session=n)} for n in (1, 2)] == [{"day-shift"}, {"bench-2"}]
    accounts.revoke("bench-2", None)
    assert script.get("/api/sessions").status_code == 401


def test_a_login_works_on_another_server_until_logout(store, accounts):
    visitor, copy = Visitor(server(store)), Visitor(server(store))
    assert (
        visitor.post("/login", data={"name": "day-shift", "password": PASSWORD}).status_code == 403
    )
    assert visitor.log_in(headers={"origin": "http://example.org"}).status_code == 403
    form = {"csrf": visitor.csrf("/login"), "name": "day-shift", "password": PASSWORD}
    assert [visitor.post("/login", data=form).status_code for _ in "12"] == [303, 303]
    copy.client.cookies = visitor.client.cookies
    assert visitor.post("/logout", data=form).status_code == 403
    assert visitor.post("/api/sessions/1/undo").status_code == 415
    assert copy.get("/api/sessions").status_code == 200
    assert visitor.post("/logout", data={"csrf": visitor.csrf("/logout")}).status_code == 303
    assert copy.get("/api/sessions").status_code == 401
    late = copy.post("/sessions/7", data={}, headers={"referer": f"{LOCAL}/sessions/7"})
    assert "nothing was recorded" in late.text and 'value="/sessions/7"' in late.text


def test_a_login_leads_only_to_this_server(store, accounts):
    app = server(store)
    away = ["//example.org", "/\\example.org", "/\t/example.org", PUBLIC, "/a\r\nb: c", "/logout"]
    for target in (*away, "/sessions?kb=a"):
        visitor, expected = Visitor(app), "/" if target in away else target
        assert visitor.log_in(next=target).headers["location"] == expected
        assert visitor.get("/login", params={"next": target}).headers["location"] == expected
    assert "<script>1" not in Visitor(app).log_in('"><script>1').text


def test_behind_a_proxy(store, accounts):
    visitor = Visitor(server(store, origin="HTTPS://Ruleout.example.org:443/"), PUBLIC)
    assert visitor.get("/login", headers={"host": "other.example.org"}).status_code == 400
    assert visitor.log_in(headers={"origin": "http://ruleout.example.org"}).status_code == 403
    cookie = visitor.log_in(headers={"origin": PUBLIC}).headers["set-cookie"]
    assert cookie.startswith("__Host-") and cookie.endswith("; Secure")
    moved = visitor.get("/sessions/", headers={"host": "127.0.0.1:8000"})
    assert moved.headers["location"] == f"{PUBLIC}/sessions"


@pytest.mark.parametrize("name", ["day-shift", "nobody"])
def test_failures_lock_a_name_for_a_while(store, accounts, monkeypatch, name):
    app = server(store, host="0.0.0.0")
    for n, spelling in enumerate([name, name.upper(), name.title(), f" {name}", f"{name}."]):
        assert Visitor(app, peer=f"192.0.2.{n}").log_in(spelling, "wrong").status_code == 401
    refused = Visitor(app).log_in(name)
    assert refused.status_code == 429 and 200 < int(refused.headers["retry-after"]) <= 300
    monkeypatch.setattr(login_tries, "time", lambda: time.time() + 301)
    assert Visitor(app).log_in(name).status_code == (303 if name == "day-shift" else 401)


@pytest.mark.parametrize(
    ("origin", "peer", "forwarded", "status"),
    [
        (None, "127.0.0.1", "192.0.2.{}", 429),
        (PUBLIC, "192.0.2.99", "192.0.2.{}", 429),
        (PUBLIC, "127.0.0.1", "192.0.2.{}, 192.0.2.99", 429),
        (PUBLIC, "127.0.0.1", "2001:db8::{}", 429),
        (PUBLIC, "127.0.0.1", "192.0.2.{}", 303),
    ],
)
def test_only_a_local_proxy_may_name_the_client(store, accounts, origin, peer, forwarded, status):
    visitor = Visitor(server(store, origin=origin), origin or LOCAL, peer)
    for n in range(20):
        sent = {"x-forwarded-for": forwarded.format(n)}
        assert visitor.log_in(f"name-{n}", headers=sent).status_code == 401
    assert visitor.log_in(headers={"x-forwarded-for": forwarded.format(20)}).status_code == status


def crowd(doorman, tries):
    async def together():
        calls = (doorman.log_in(name, password, "here") for name, password in tries)
        return await asyncio.gather(*calls, return_exceptions=True)

    return [r.status if isinstance(r, RefusedError) else bool(r) for r in asyncio.run(together())]


def test_parallel_tries_do_not_slip_past_and_a_whole_shift_gets_in(store, accounts, monkeypatch):
    threads, matches = set(), passwords.matches

    def slow(*given):
        threads.add(threading.get_ident())
        time.sleep(0.005)
        return matches(*given)

    monkeypatch.setattr(passwords, "matches", slow)
    doorman = login_limits.LoginRateLimiter(Logins(Workspace(store)))
    assert crowd(doorman, [("day-shift", PASSWORD)] * 50) == [True] * 50
    assert sorted(crowd(doorman, [("day-shift", "wrong")] * 50)) == [False] * 5 + [429] * 45
    assert len(threads) <= 2


def test_a_flood_of_names_neither_fills_memory_nor_resets_a_count(store, accounts, monkeypatch):
    monkeypatch.setattr(login_tries, "MOST_ROWS", 16)
    doorman = login_limits.LoginRateLimiter(Logins(Workspace(store)))
    crowd(doorman, [("day-shift", "wrong")] * 5)
    assert 503 in crowd(doorman, [(f"name-{n}", "wrong") for n in range(12)])
    assert run_sql(accounts.database.location, "SELECT count(*) FROM login_tries") == [(16,)]
    assert crowd(doorman, [("day-shift", PASSWORD)]) == [429]
    monkeypatch.setattr(login_tries, "time", lambda: time.time() + 301)
    assert crowd(doorman, [("day-shift", PASSWORD)]) == [True]


def test_a_lost_database_lets_nobody_in_and_is_not_named(store):
    visitor = Visitor(server(store))
    store.close()
    reply = visitor.get("/")
    assert reply.status_code == 503 and store.location not in reply.text
