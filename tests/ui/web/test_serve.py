"""`ruleout serve` starts, refuses and stops. It only ever listens on loopback here."""

import json
import signal
import socket
import subprocess

import pytest
from support.cli import COMMAND, run

httpx = pytest.importorskip("httpx")
pytest.importorskip("fastapi")
pytest.importorskip("uvicorn")

PACK = """
from ruleout.rules import Ended, Rule, RulePack

class Site(RulePack):
    name, version = "site", "1"

    @Rule(Ended())
    def ended(self):
        self.note("Seen by the site.")
"""


@pytest.fixture
def never_listens(monkeypatch):
    monkeypatch.setattr(
        "ruleout.ui.web.server.listening.listen", lambda *_: pytest.fail("it listens")
    )


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_it_says_where_it_is_serves_and_stops(tmp_path, stop):
    (tmp_path / "site_rules.py").write_text(PACK)
    options = ["--port", "0", "--user", "bench-2", "--rules", tmp_path / "site_rules.py", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "serve", *options], **pipes) as process:
        try:
            said = json.loads("".join(process.stdout.readline() for _ in range(7)))
            assert said["url"] == f"http://127.0.0.1:{said['port']}"
            with httpx.Client(base_url=said["url"], trust_env=False, timeout=60) as client:
                client.post("/api/sessions", json={"kb": "vacuum"}).raise_for_status()
                client.post("/api/sessions/1/abandon", json={}).raise_for_status()
        finally:
            process.send_signal(stop)
        assert process.communicate(timeout=60) == ("", "The server has stopped.\n")
    assert process.returncode == 0
    log = json.loads(run("audit", "log", "--json").out)
    assert {row["user"] for row in log} == {"bench-2", "pack:site@1"}


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        *(("--host", h, "user add") for h in ("0.0.0.0", "::", "0", "127.0.0.1.example.org")),
        ("--host", " ", "empty"),
        ("--port", "65536", "--port"),
        ("--origin", "https://ruleout.example.org", "user add"),
        *(("--origin", o, "a scheme and a host") for o in ("", "example.org", "https://a.org/x")),
    ],
)
def test_it_refuses_before_it_listens(never_listens, option, value, message):
    ran = run("serve", option, value)
    assert (ran.status, ran.out) == (2, "") and message in ran.err


def test_with_an_account_it_goes_beyond_loopback_and_warns(monkeypatch):
    loopback = socket.create_server(("127.0.0.1", 0))
    monkeypatch.setattr("ruleout.ui.web.server.listening.listen", lambda *_: loopback)
    monkeypatch.setattr("ruleout.ui.web.server.listening.run", lambda app, _, announce: announce())
    run("user", "add", "day-shift", stdin="a long password")
    ran = run("serve", "--host", "0.0.0.0")
    assert ran.status == 0 and "with an account" in ran.out and "unencrypted" in ran.err
    run("user", "remove", "day-shift")
    assert run("serve", "--host", "0.0.0.0").status == 2


def test_a_busy_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        ran = run("serve", "--host", "localhost", "--port", port)
    assert (ran.status, ran.out) == (2, "") and f"port {port}: the port is in use" in ran.err


def test_a_missing_extra_is_named(never_listens, monkeypatch):
    monkeypatch.setattr("ruleout.ui.cli.commands.serve.find_spec", lambda name: name != "uvicorn")
    ran = run("serve")
    assert ran.status == 2 and '".[web]"' in ran.err
