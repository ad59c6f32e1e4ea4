"""From a spreadsheet to a first step, and each role's limits, in Chromium by keyboard alone."""

import re
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
from support.browser import browser
from support.web import MARKUP, marked_up, serving, store

from ruleout.db.accounts.repository import Accounts
from ruleout.ui.web.pages.authoring.addresses import kb_address

# ruff: noqa: F401, F811

axe = pytest.importorskip("axe_playwright_python.sync_playwright")

FMEA = Path(__file__).parents[2] / "fixtures" / "sheets" / "fmea.xlsx"
PASSWORD = "a long enough password"
PHONE, DESKTOP = {"width": 375, "height": 667}, {"width": 1280, "height": 800}
SIZES = pytest.mark.parametrize("size", [PHONE, DESKTOP], ids=["phone", "desktop"])


@pytest.fixture
def tab(browser, store):
    """Opens a tab, which must ask no other origin for anything and run no script of a user's."""
    with serving(store) as address:

        @contextmanager
        def opened(size):
            trouble, scheme = [], "dark" if size is PHONE else "light"
            with browser.new_context(base_url=address, viewport=size, color_scheme=scheme) as own:
                own.on("request", lambda r: r.url.startswith(address) or trouble.append(r.url))
                own.on("weberror", trouble.append)
                own.on("dialog", lambda dialog: (trouble.append(dialog), dialog.dismiss()))
                yield own.new_page()
            assert not trouble

        yield opened


def reach(page, target):
    """Press Tab until the target has the focus."""
    element = target.element_handle(timeout=5000)
    for _ in range(120):
        if element.evaluate("e => e === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"The keyboard does not reach {target}")


def enter(page, role, name):
    reach(page, page.get_by_role(role, name=re.compile(f"^{name}")).first)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def write(page, label, text):
    reach(page, page.get_by_label(re.compile(f"^{label}")).first)
    page.keyboard.press("Control+A")
    page.keyboard.insert_text(text)


def choose_file(page, file):
    with page.expect_file_chooser() as chooser:
        reach(page, page.get_by_label("Drop a file"))
        page.keyboard.press("Space")
    chooser.value.set_files(file)
    enter(page, "button", "Read the file")


def check(page):
    """The page fits, shows markup as text, and has no serious finding of axe-core."""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
    assert not page.locator("body img, body script, body i").count(), page.url
    found = axe.Axe().run(page).response["violations"]
    serious = [v for v in found if v["impact"] in ("serious", "critical")]
    assert [(v["id"], v["nodes"][0]["html"]) for v in serious] == [], page.url


@SIZES
def test_from_an_fmea_to_a_first_step(tab, store, size):
    with tab(size) as page:
        page.goto("/")
        enter(page, "link", "Knowledge")
        enter(page, "link", "Import")
        check(page)
        choose_file(page, FMEA)
        check(page)
        write(page, "Default cost", "5")
        reach(page, page.get_by_label(re.compile("^Scale")))
        page.keyboard.type("linear")
        enter(page, "button", "Read it again")
        assert page.get_by_text("by the scale 'linear'").is_visible()
        write(page, "Name", "belt/2")
        write(page, "Reason", MARKUP)
        enter(page, "button", "Store it")
        check(page)
        enter(page, "button", "Start a session")
        check(page)
        assert page.locator("h1").inner_text() == store.resume(1).next.question
    assert store.version("belt/2").reason == MARKUP
    assert {cause.cost for cause in store.load("belt/2").causes} == {5, None}


@SIZES
def test_markup_in_a_sheet_stays_text(tab, size):
    cell = '"' + (MARKUP + "W" * 70).replace('"', '""')
    text = f'Cause,Cost,Fix,{cell}"\n' + "".join(f'{cell}{n}",{n},{cell}",{cell}"\n' for n in "12")
    with tab(size) as page:
        page.goto("/import")
        choose_file(page, {"name": "<i>.csv", "mimeType": "text/csv", "buffer": text.encode()})
        assert MARKUP in page.get_by_role("region", name="Causes").inner_text()
        check(page)


@SIZES
@pytest.mark.parametrize(
    ("role", "pages", "buttons"),
    [
        ("technician", "", ""),
        ("author", "versions draft restore learn import", "Restore Apply Read"),
        ("approver", "versions draft restore learn", "Turn Approve"),
        ("auditor", "versions draft restore learn audit", ""),
        (
            "admin",
            "versions draft restore learn import audit accounts",
            "Turn Approve Restore Apply Read Add",
        ),
    ],
    ids=lambda value: value.partition(" ")[0],
)
def test_a_role_is_offered_what_it_may_do_and_no_more(tab, store, size, role, pages, buttons):
    store.save(kb := marked_up(), MARKUP)
    session = store.start(kb)
    while session.next:
        session.answer(session.next.id, "positive")
    store.require_approval(kb.name, True, MARKUP)
    store.save(replace(kb, notes=MARKUP, causes=kb.causes[:3]), MARKUP)
    Accounts(store).add("kim", PASSWORD, [role])
    addresses = {
        "versions": kb_address(kb.name, "versions"),
        "draft": kb_address(kb.name, "compare", old=1, new=2),
        "restore": kb_address(kb.name, "compare", old=2, new=1),
        "learn": kb_address(kb.name, "learn"),
        "import": "/import",
        "accounts": "/accounts",
    }
    with tab(size) as page:
        page.goto("/")
        write(page, "Name", "kim")
        write(page, "Password", PASSWORD)
        enter(page, "button", "Log in")
        for link, needs in (
            ("Knowledge", "versions"),
            ("Audit", "audit"),
            ("Accounts", "accounts"),
        ):
            assert page.get_by_role("link", name=link, exact=True).count() == (needs in pages)
        offered = []
        for name, address in addresses.items():
            assert page.goto(address).status == (200 if name in pages else 403), address
            offered += page.locator("main form[method=post] button:visible").all_inner_texts()
            if role == "admin":  # who is shown all that any other is
                page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
                check(page)
        assert [words.split()[0] for words in offered] == buttons.split()
        if role == "approver":
            page.goto(addresses["versions"])
            enter(page, "link", "Review it")
            write(page, "What have you checked", MARKUP)
            enter(page, "button", "Approve version 2")
            check(page)
    assert store.version(kb.name).number == 1 + (role == "approver")
