"""Several workers or servers on one database, and what a load balancer asks of each."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import pytest
from support.cli import COMMAND, run
from support.web import Page, client, httpx, kinds, serving, store, visiting  # noqa: F401

from ruleout import Store, example
from ruleout.db.accounts import login_tries, passwords
from ruleout.db.accounts.repository import Accounts
from ruleout.ui.web.security import health

PASSWORD = "blaue Tür 4711"
linux = pytest.mark.skipif(sys.platform != "linux", reason="it finds the workers in /proc")


class Balancer(httpx.HTTPTransport):
    """Sends each request to the next server."""

    def __init__(self, addresses):
        super().__init__(verify=False)
        self.ports = cycle(httpx.URL(address).port for address in addresses)

    def handle_request(self, request):
        request.url = request.url.copy_with(port=next(self.ports))
        return super().handle_request(request)


@pytest.fixture
def site(database, monkeypatch):
    """A store, and a way to get browsers whose requests go to two servers in turn."""
    monkeypatch.setattr(passwords, "COST", (16, 8, 1))
    with ExitStack() as stack:
        own, *others = (stack.enter_context(Store(database, user="office")) for _ in range(3))
        Accounts(own).add("day-shift", PASSWORD)
        addresses = [stack.enter_context(serving(other)) for other in others]

        def browser():
            options = {"base_url": addresses[0], "follow_redirects": True, "timeout": 60}
            return stack.enter_context(httpx.Client(transport=Balancer(addresses), **options))

        yield own, browser


def log_in(browser, password=PASSWORD):
    return Page.at(browser, "/login").send("/login", name="day-shift", password=password).reply


def twice(browser, address):
    return [browser.get(address).status_code for _ in range(2)]


def test_a_log_in_its_forms_and_a_session_work_on_any_server(site):
    own, browser = site[0], site[1]()
    assert log_in(browser).status_code == 200
    start = Page.at(browser, "/start?kb=vacuum")
    first = start.send("/start")
    browser.get("/healthz")  # so that the same form goes to the other server
    assert start.send("/start").reply.url.path == first.reply.url.path == "/sessions/1"
    page = first.send("answer", result="no").send("note", text="seen")
    assert twice(browser, "/api/sessions/1") == [200, 200]
    for _ in range(2):  # a late tap, on each server
        assert "since=" in str(first.send("answer", result="yes").reply.url)
        browser.get("/healthz")
    page.send("undo")
    assert kinds(own) == ["answered", "noted", "undone"]
    states = [browser.get("/api/sessions/1").json() for _ in range(2)]
    assert states[0] == states[1] and states[0]["position"] == len(own.resume(1).events)
    Page.at(browser, "/logout").send("/logout")
    assert twice(browser, "/api/sessions/1") == [401, 401]
    assert own.verify().ok


def test_of_answers_at_one_moment_on_two_servers_one_counts(site):
    own, browser = site[0], site[1]()
    log_in(browser)
    state = browser.post("/api/sessions", json={"kb": "vacuum"}).json()
    body = {"test": state["next"]["id"], "result": "no", "position": state["position"]}
    with ThreadPoolExecutor(6) as pool:
        sent = [pool.submit(browser.post, "/api/sessions/1/answer", json=body) for _ in range(6)]
    assert {reply.result().status_code for reply in sent} <= {200, 409}
    assert kinds(own) == ["answered"] and own.verify().ok


def test_no_server_remembers_roles_versions_or_approvals(site):
    own, browser = site[0], site[1]()
    log_in(browser)

    def versions():
        started = [browser.post("/api/sessions", json={"kb": "vacuum"}) for _ in range(2)]
        return [own.summary(reply.json()["session"]).version for reply in started]

    assert versions() == [1, 1]
    own.save(replace(example("vacuum"), title="Second"))
    assert versions() == [2, 2]
    own.require_approval("vacuum")
    own.save(replace(example("vacuum"), title="Draft"))
    assert versions() == [2, 2]
    own.acting_as("checker").approve("vacuum", 3, "Checked.")
    assert versions() == [3, 3]
    for roles, status in ((["admin"], 200), (["technician"], 403)):
        Accounts(own).set_roles("day-shift", roles)
        assert twice(browser, "/accounts") == [status, status]
    Accounts(own).remove("day-shift")
    assert twice(browser, "/api/sessions") == [401, 401]


def test_servers_share_one_count_of_failed_log_ins(site):
    browser = site[1]()
    form = Page.at(browser, "/login")

    def status(password):
        return form.send("/login", name="day-shift", password=password).reply.status_code

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(status, ["wrong"] * 12)) == [401] * 5 + [429] * 7
    assert [status(PASSWORD), status(PASSWORD)] == [429, 429]


def test_undecided_tries_hold_others_back_and_lock_only_if_they_stay_so(database, monkeypatch):
    with Store(database) as own:
        tries, limits = login_tries.LoginTries(own.database), {"name": 2}
        first, _ = tries.begin(limits), tries.begin(limits)
        assert tries.begin(limits) == login_tries.Admission()
        tries.succeed(first.id, "name")
        assert tries.begin(limits).id and not tries.locked_seconds(limits)
        monkeypatch.setattr(login_tries, "time", lambda: time.time() + 100)
        assert 150 < tries.begin(limits).locked_seconds <= 200


def test_an_account_that_came_and_went_unseen_has_closed_the_server(store, client, monkeypatch):  # noqa: F811
    monkeypatch.setattr(passwords, "COST", (16, 8, 1))
    assert client.get("/api/sessions").status_code == 200
    Accounts(store).remove(Accounts(store).add("day-shift", PASSWORD))
    assert client.get("/api/sessions").status_code == 401


def test_head_is_get_without_the_body(store, client):  # noqa: F811
    store.start(example("vacuum"))
    pages = ["/", "/sessions/1", "/sessions/2", "/kb", "/kb/vacuum", "/docs", "/login", "/healthz"]
    for address in (*pages, "/api/sessions/1", "/openapi.json", "/static/office.css"):
        got, head = client.get(address), client.head(address)
        assert (head.status_code, head.content) == (got.status_code, b""), address
        assert head.headers["content-length"] == str(len(got.content)), address
    assert client.head("/api/sessions/1/abandon").status_code == 405
    assert kinds(store) == []


def test_health_needs_no_log_in_or_name_and_tells_nothing_else(site):
    reply = site[1]().get("/healthz", headers={"host": "10.0.0.7", "x-forwarded-for": "10.0.0.1"})
    assert (reply.status_code, reply.json()) == (200, {"status": "ok"})
    assert "set-cookie" not in reply.headers and reply.headers["cache-control"] == "no-store"


def test_health_fails_with_a_database_that_hangs_or_is_gone(store, client, monkeypatch):  # noqa: F811
    assert client.post("/healthz").status_code == 405
    released, head = threading.Event(), type(store).head
    monkeypatch.setattr(type(store), "head", lambda self: released.wait() and head(self))
    with monkeypatch.context() as patch:
        patch.setattr(health, "WAIT_SECONDS", 0.05)
        assert twice(client, "/healthz") == [503, 503]
    released.set()
    assert client.get("/healthz").status_code == 200
    store.close()
    reply = client.get("/healthz")
    assert (reply.status_code, reply.json()) == (503, {"status": "unavailable"})


@pytest.mark.parametrize("size", [1_100_000, 3_000_000])
def test_a_field_over_a_megabyte_gets_our_own_message(store, client, size):  # noqa: F811
    store.start(example("vacuum"))
    action, fields = Page.at(client, "/sessions/1").forms["note"]
    long = fields | {"text": "x" * size}
    for reply in (
        client.post(action, data=long),
        client.post(action, data=long, files={"photo": ("", b"")}),
        client.post("/api/sessions/1/note", json={"text": long["text"]}),
    ):
        assert reply.status_code in (400, 413, 422) and "maximum size" not in reply.text
        assert "100,000" in reply.text or "over the limit of" in reply.text
    assert kinds(store) == []


def test_the_longest_note_fits_a_form_in_any_script(store, client):  # noqa: F811
    store.start(example("vacuum"))
    Page.at(client, "/sessions/1").send("note", text="\N{WRENCH}" * 100_000)
    assert kinds(store) == ["noted"]


def workers_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    return {int(n) for n in children if b"spawn_main" in Path(f"/proc/{n}/cmdline").read_bytes()}


def until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def two_workers(database):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [*COMMAND, "serve", "--port", "0", "--workers", "2", "--json", "--db", database]
    with subprocess.Popen(command, **pipes) as process:
        try:
            yield process, json.loads("".join(process.stdout.readline() for _ in range(7)))["url"]
        finally:
            process.terminate()


@linux
def test_killed_workers_are_replaced_and_nothing_acknowledged_is_lost(two_workers, database):
    (process, url), acknowledged, done = two_workers, [], threading.Event()

    def work(id):
        with httpx.Client(base_url=url, trust_env=False, verify=False, timeout=90) as bench:
            for n in range(10**6):
                if done.is_set():
                    return
                try:
                    reply = bench.post(f"/api/sessions/{id}/note", json={"text": str(n)})
                except httpx.TransportError:
                    continue
                reply.raise_for_status()
                acknowledged.append((id, str(n)))

    def more_are_acknowledged():
        wanted = len(acknowledged) + 20
        until(lambda: len(acknowledged) >= wanted)

    with Store(database) as own, ThreadPoolExecutor(4) as pool:
        benches = [pool.submit(work, own.start(example("vacuum")).id) for _ in range(4)]
        try:
            for pid in (first := workers_of(process)):
                more_are_acknowledged()
                os.kill(pid, signal.SIGKILL)
            until(lambda: len(workers_of(process) - first) == 2)
            more_are_acknowledged()
        finally:
            done.set()
        for bench in benches:
            bench.result()
        stored = [(row.session, row.text) for row in own.log() if row.kind == "noted"]
        assert set(acknowledged) <= set(stored) and len(set(stored)) == len(stored)
        assert own.verify().ok
    process.terminate()
    said = process.communicate(timeout=60)[1].splitlines()
    assert process.returncode == 0 and said[2:] == ["The server has stopped."]
    assert {int(line.split()[1]) for line in said[:2]} == first


@linux
@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
@pytest.mark.parametrize("name", ["SIGKILL", "SIGHUP"])
def test_workers_end_with_a_killed_supervisor(two_workers, name):
    process, url = two_workers
    if signal.getsignal(number := signal.Signals[name]) == signal.SIG_IGN:
        pytest.skip("the tests run under nohup")
    process.send_signal(number)
    process.communicate(timeout=60)  # the workers hold the pipes open for as long as they live
    with pytest.raises(httpx.ConnectError):
        httpx.get(url, trust_env=False)


@linux
def test_a_frozen_worker_is_replaced_and_a_failed_replacement_is_tried_again(tmp_path):
    broken, log = tmp_path / "broken", tmp_path / "log"
    pack = f"import os\nassert not os.path.exists({str(broken)!r}), 'no licence'\n"
    pack += "from ruleout.rules import RulePack\nclass Site(RulePack): name, version = 'a', '1'\n"
    (tmp_path / "site_rules.py").write_text(pack)
    impatient = "import ruleout.cli, ruleout.ui.web.server.listening as listening\n"
    impatient += "listening.HUNG_SECONDS = 5\nruleout.cli.main()"
    options = ["--port", "0", "--workers", "2", "--json", "--rules", tmp_path / "site_rules.py"]
    command = [sys.executable, "-c", impatient, "serve", *options]
    with (
        log.open("w") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as process,
    ):
        try:
            url = json.loads("".join(process.stdout.readline() for _ in range(7)))["url"]
            frozen, healthy = workers_of(process)
            broken.touch()
            os.kill(frozen, signal.SIGSTOP)
            until(lambda: "no licence" in log.read_text())
            assert log.read_text().startswith(f"Worker {frozen} is replaced.")
            assert httpx.get(f"{url}/healthz", trust_env=False, timeout=90).status_code == 200
            broken.unlink()
            os.kill(healthy, signal.SIGKILL)
            until(lambda: f"Worker {healthy} is replaced." in log.read_text())
            assert httpx.get(f"{url}/healthz", trust_env=False, timeout=90).status_code == 200
        finally:
            process.terminate()
    assert process.returncode == 0


def test_a_worker_that_cannot_start_stops_the_server_with_the_reason(tmp_path):
    pack = "import multiprocessing\nassert not multiprocessing.parent_process(), 'no licence'\n"
    pack += "from ruleout.rules import RulePack\nclass Site(RulePack): name, version = 'a', '1'\n"
    (tmp_path / "site_rules.py").write_text(pack)
    options = ["--port", "0", "--workers", "2", "--rules", tmp_path / "site_rules.py"]
    ran = subprocess.run([*COMMAND, "serve", *options], capture_output=True, text=True, timeout=90)
    assert (ran.returncode, ran.stdout) == (2, "")
    assert "A worker could not start" in ran.stderr and "no licence" in ran.stderr


def test_workers_need_a_database_that_they_can_share():
    ran = run("serve", "--port", "0", "--workers", "2", "--db", ":memory:")
    assert ran.status == 2 and "in memory" in ran.err


def test_a_look_up_leaves_its_connection_fit_for_transactions(database):
    with Store(database) as own:
        own.refresh(own.start(example("vacuum")))
        with ExitStack() as stack:
            pooled = [stack.enter_context(own.database.reading()) for _ in range(5)]
            modes = [getattr(c.connection.driver_connection, "autocommit", False) for c in pooled]
    assert True not in modes
