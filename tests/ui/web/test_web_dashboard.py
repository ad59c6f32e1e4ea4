"""The dashboard, the audit page and the start link, with markup in every text."""

import csv
import html
import io
import re
from urllib.parse import urlencode

import pytest
from support.browser import browser, page
from support.cli import run
from support.web import MARKUP, Page, client, marked_up, serving, store, visiting

import ruleout
from ruleout.db.accounts.repository import Accounts
from ruleout.db.audit.export import verify_export

# ruff: noqa: F401, F811

FORMULA = "=1+1;" + MARKUP
LINK = "/start?kb=conveyor&subject=P\\7&fact=stopped=LABOURING&fact=line=a=b&complaint=it+squeals"


def work(store):
    """A solved job, and one on the same subject with a skip, a flag and a cause written in."""
    kb, store = marked_up(), store.acting_as(FORMULA)
    first = store.start(kb, subject=FORMULA)
    first.answer(first.next.id, "positive")
    second = store.start(kb, subject=FORMULA)
    second.flag(second.next.id, FORMULA)
    second.skip(second.next.id, FORMULA)
    while second.next:
        second.answer(second.next.id, "negative")
    second.write_in(FORMULA)
    return kb


def links(reply, start):
    found = map(html.unescape, re.findall(r'href="([^"]*)"', reply.text))
    return list(dict.fromkeys(link for link in found if link.startswith(start)))


def cells(reply):
    return list(csv.reader(io.StringIO(reply.content.decode("utf-8-sig"))))


def test_each_figure_leads_to_its_sessions_and_downloads_as_text(store, client):
    assert "No job was started yet" in client.get("/dashboard").text
    kb = work(store)
    board = client.get("/dashboard", params={"kb": kb.name})
    assert "1 of 2 that ended" in board.text and "<img" not in board.text
    behind = []
    for link in links(board, "/dashboard/sessions"):
        listed = client.get(link)
        ids = [address.split("/")[-1] for address in links(listed, "/sessions/")]
        rows = cells(client.get(links(listed, "/dashboard/sessions.csv")[0]))[1:]
        assert [row[0] for row in rows] == ids and "<img" not in listed.text
        assert all(row[3] == row[4] == f"'{FORMULA}" for row in rows)
        behind.append(("".join(re.findall(r"figure=(\w+)", link)), "".join(ids)))
    assert set(behind) == {
        *[("", "21"), ("costs", "21"), ("causes", "1"), ("statuses", "1"), ("statuses", "2")],
        *[(figure, "2") for figure in ("causes", "flags", "skips", "written", "returns")],
    }
    files = {
        link.split("=")[-1]: cells(client.get(link)) for link in links(board, "/dashboard/fig")
    }
    assert len(files) == 7 and files["costs"][1][:4] == [kb.name, "<i>", "2", "5.5"]
    assert all(f"'{FORMULA}" in files[name][1] for name in ("flags", "skips", "written", "returns"))


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("/dashboard?since=May", "'May' is not a date"),
        ("/dashboard/figure.csv?since=2026-02-01&until=2026-01-01", "before its start"),
        ("/dashboard/sessions?figure=names", "figure"),
        ("/audit?session=two", "by its number, not 'two'"),
        ("/audit?until=31.3.", "is not a date"),
        ("/audit/verify?head=abc", "64"),
        ("/start?kb=conveyor&fact=stopped", "NAME=VALUE"),
        ("/start?kb=conveyor&fact=readings=some.csv", "only the command line"),
    ],
)
def test_a_mistake_is_named(client, address, words):
    shown = Page.at(client, address)
    assert shown.reply.status_code == 422 and words in shown.words


def test_the_audit_page_pages_through_every_row_verifies_and_exports(database, tmp_path):
    with ruleout.Store(database) as store, visiting(store) as client:
        work(store)
        session = store.resume(1)
        for number in range(130):
            session.note(f"Note {number}")
        address, rows = ["/audit?" + urlencode({"session": 1, "subject": FORMULA})], []
        while address:
            reply = client.get(address[0])
            rows += map(int, re.findall(r'<td class="number">(\d+)', reply.text))
            address = [link for link in links(reply, "/audit?") if "below=" in link]
            assert "<img" not in reply.text
        assert rows[::-1] == [entry.position for entry in store.log(session=1)]
        assert "No row meets" in client.get("/audit?user=nobody").text
        head = store.head()
        assert f"that of row {head.position}" in client.get(f"/audit/verify?head={head.hash}").text
        assert "fails the check" in client.get(f"/audit/verify?head={'a' * 64}").text
        (file := tmp_path / "trail.jsonl").write_bytes(client.get("/audit/export").content)
        assert verify_export(file, head.hash).ok
        assert len(cells(client.get("/audit/export?format=csv"))) == head.position + 1


def test_a_wrong_fact_lists_the_answers_and_a_look_records_nothing(store, client):
    shown = Page.at(client, "/start?" + urlencode({"kb": "conveyor", "fact": f"stopped={MARKUP}"}))
    assert shown.reply.status_code == 422 and "<img" not in shown.reply.text
    assert "'suddenly', 'labouring', 'on-and-off'" in shown.words
    assert "names no symptom" in client.get(LINK).text and store.head().position == 0
    shown.send("/start", fact="stopped=suddenly")
    assert store.resume(1).facts == {"stopped": "suddenly"}


def test_the_job_card_has_a_code_only_with_an_address(client, tmp_path):
    def card(*words):
        ran = run("report", "conveyor", "-o", str(file := tmp_path / "card.html"), *words)
        return ran, html.unescape(file.read_text()) if ran.status == 0 else ""

    url = ("--url", "https://ruleout.example.org/")
    link = "https://ruleout.example.org/start?kb=conveyor&fact=stopped%3Dsuddenly"
    assert (
        f'href="{link}"><img src="data:image/svg+xml' in card(*url, "--fact", "stopped=suddenly")[1]
    )
    assert "QR code" not in card()[1]
    assert "too long" in str(card(*url, "--complaint", "belt " * 200)[0])
    assert card("--url", "ruleout.example.org")[0].status == 2
    assert f'href="{client.base_url}/start?kb=vacuum"><img' in client.get("/report?kb=vacuum").text


@pytest.mark.parametrize("width", [375, 1280])
def test_in_a_browser_a_link_outlasts_the_log_in_and_every_page_is_accessible(store, page, width):
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    work(store)
    Accounts(store).add("kim", "a long enough password", ["admin"])
    page.set_viewport_size({"width": width, "height": 800})

    def check():
        found = axe.run(page).response["violations"]
        assert [v for v in found if v["impact"] in ("serious", "critical")] == [], page.url
        assert page.evaluate("document.documentElement.scrollWidth") <= width, page.url

    with serving(store) as address:
        page.goto(address + LINK)
        page.get_by_label("Name").fill("kim")
        page.get_by_label("Password").fill("a long enough password")
        page.get_by_role("button", name="Log in").click()
        page.get_by_role("button", name="Start").wait_for()
        page.reload()
        check()
        page.get_by_role("button", name="Start").click()
        page.wait_for_url("**/sessions/3")
        session = store.resume(3)
        assert (session.subject, session.complaint) == ("P\\7", "it squeals")
        assert session.facts == {"stopped": "labouring", "line": "a=b"}
        for path in ("/dashboard", "/dashboard/sessions?figure=flags", "/audit/verify"):
            page.goto(address + path)
            check()


def test_the_lists_give_titles_and_not_ids(store, client):
    session = store.start(ruleout.example("conveyor"))
    session.flag("lock-out", "Which switch?")
    session.answer("fix-photo-eye", "done")
    session.answer("retest", "negative")
    store.start(ruleout.example("vacuum"))
    board = Page.at(client, "/dashboard").words
    listed = Page.at(client, "/dashboard/sessions?figure=flags&of=conveyor&key=lock-out").words
    for words in (board, listed):
        assert "Belt conveyor does not run" in words and "Dirty photo eye" in words
        assert "Switch off, and lock the conveyor out" in words
        assert not re.search(r"photo-eye|lock-out|conveyor@", words)


def test_the_job_card_is_served_by_itself(store, client):
    session = store.start(ruleout.example("vacuum"))
    for address in ("/report?kb=vacuum&card=1", f"/sessions/{session.id}/plan?card=1"):
        text = client.get(address).text
        assert text.count("<section") == 1 and 'id="card"' in text and "Scan to start" in text
