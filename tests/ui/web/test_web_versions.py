"""The Versions and Learn tabs, and what the commands say of drafts."""

from dataclasses import replace
from io import BytesIO
from zipfile import ZipFile

import pytest
from PIL import Image
from support.cli import run, run_json
from support.web import MARKUP, Page, client, marked_up, store

import ruleout
from ruleout.db.accounts.repository import Accounts
from ruleout.service.reporting.output import ENDINGS
from ruleout.ui.web.pages.authoring.addresses import kb_address

# ruff: noqa: F401, F811

FIRST = ruleout.from_dict(
    {"name": "pump", "causes": [{"id": id, "weight": 1, "cost": 2} for id in ("seal", "motor")]}
)
SECOND = replace(FIRST, causes=tuple(replace(cause, cost=4.0) for cause in FIRST.causes))


def solve(store):
    session = store.start(store.load("pump"))
    while session.next:
        session.answer(session.next.id, "positive" if session.next.id == "motor" else "negative")


def test_compare_and_restore(client, store):
    store.save(FIRST, "first")
    store.acting_as("kim").save(SECOND, MARKUP)
    history = Page.at(client, "/kb/pump/versions")
    assert "kim" in history.words and MARKUP in history.words
    page = Page.at(client, "/kb/pump/compare?old=2&new=1")
    assert "falls by" in page.words and "(50%)" in page.words and "cause seal: cost" in page.words
    store.acting_as("lee").save(replace(SECOND, title="Pump"))
    refused = page.send("/kb/pump/restore", reason="too dear")
    assert "saved by lee" in refused.words and 'value="too dear"' in refused.reply.text
    assert "Restored, as version 4" in refused.send("/kb/pump/restore").words
    assert store.load("pump") == FIRST
    for address in ("pump/compare?old=1&new=9", "nothing/versions", "vacuum/learn"):
        assert client.get(f"/kb/{address}").status_code == 404


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_download_loads_as_the_version(client, store, ending, tmp_path):
    store.save(kb := marked_up())
    store.save(replace(kb, title="later"))
    reply = client.get(kb_address(kb.name, "download", version=1, format=ending))
    (file := tmp_path / f"got.{ending}").write_bytes(reply.content)
    assert ruleout.load(file) == kb
    assert client.get(kb_address(kb.name, "download", format="../x")).status_code == 422


def test_a_draft_is_approved_by_someone_else_with_a_reason(client, store):
    store.save(FIRST)
    Page.at(client, "/kb/pump/versions").send("/kb/pump/approval", reason="audit")
    stale = Page.at(client, "/kb/pump/versions")
    store.acting_as("kim").save(SECOND)
    assert "latest version has changed" in stale.send("/kb/pump/approval").words
    assert client.get("/api/knowledge-bases").json()[0]["number"] == 1
    assert "pump@2 is a draft" in run("kb", "list").out
    assert [(v["draft"], v["in_use"]) for v in run_json("kb", "list")] == [(True, 1)]
    assert "later draft, pump@2" in run("kb", "show", "pump").out
    assert "It is a draft" in run("kb", "show", "pump@2").out

    page = Page.at(client, "/kb/pump/compare?old=1&new=2")
    assert "needs a reason" in page.send("/kb/pump/approve", reason=" ").words
    assert "Sessions use version 2" in page.send("/kb/pump/approve", reason="read it").words
    store.save(FIRST)
    assert "You wrote this draft" in page.send("/kb/pump/approve", version=3, reason="x").words
    assert store.version("pump").number == 2
    solve(store)
    assert "It is a draft" in run("kb", "learn", "pump", "--apply").out


def test_only_the_proposal_that_was_reviewed_is_applied(client, store):
    store.save(FIRST)
    assert "Nothing to learn" in Page.at(client, "/kb/pump/learn").words
    solve(store)
    assert "number of cases" in Page.at(client, "/kb/pump/learn?worth=x").words
    page = Page.at(client, "/kb/pump/learn?worth=2")
    solve(store)
    page = page.send("/kb/pump/learn")
    assert "sessions have changed" in page.words and "from 2 sessions" in page.words
    assert "stored as version 2" in page.send("/kb/pump/learn").words
    assert store.load("pump").tree.weights == {"seal": 1, "motor": 3}
    assert "latest version has changed" in page.send("/kb/pump/learn").words


def test_a_zip_holds_the_pictures_and_a_plain_download_imports_again(client, store, tmp_path):
    Image.new("RGB", (4, 4), "red").save(tmp_path / "seal.png")
    text = "causes: [{id: seal, cost: 1, image: seal.png}, {id: motor, cost: 2}]"
    (tmp_path / "pump.yaml").write_text(text)
    store.save(kb := ruleout.load(tmp_path / "pump.yaml"))
    ZipFile(BytesIO(client.get("/kb/pump/download?format=yaml&pictures=1").content)).extractall(
        tmp_path / "z"
    )
    assert ruleout.load(tmp_path / "z" / "knowledge.yaml") == kb
    file = {"file": ("pump.xlsx", client.get("/kb/pump/download?format=xlsx").content)}
    form = Page.at(client, "/import").forms["/import"][1]
    assert "same as version 1" in client.post("/import", data=form, files=file).text


def test_the_trail_says_what_approvals_and_roles_mean(store):
    store.save(FIRST)
    store.require_approval("pump")
    store.acting_as("kim").save(SECOND)
    store.approve("pump", 2, "read it")
    Accounts(store).add("kim", "a long enough password")
    Accounts(store).set_roles("kim", ["author", "auditor"])
    log = run("audit", "log").out
    assert 'pump@2: approved (sessions now use this version) "read it"' in log
    assert "roles_changed (kim was technician; is now author, auditor)" in log
