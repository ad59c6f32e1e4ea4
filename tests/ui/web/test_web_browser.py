"""The pages in Chromium, on a phone and on a tablet."""

from contextlib import contextmanager

import pytest
from support.browser import browser
from support.cli import run_json
from support.web import MARKUP, kinds, marked_up, serving, store

import ruleout

# ruff: noqa: F401, F811

PHONE, TABLET = {"width": 360, "height": 640}, {"width": 800, "height": 1180}
SIZES = pytest.mark.parametrize("size", [PHONE, TABLET], ids=["phone", "tablet"])
SMALL_TARGETS = """() => [...document.querySelectorAll(
    'a, button, summary, select, textarea, .choice, input:not([type=hidden], [type=radio])'
)].filter(e => e.checkVisibility()).filter(e => {
    const box = e.getBoundingClientRect();
    return box.width < 60 || box.height < 60;
}).map(e => e.outerHTML)"""


@pytest.fixture
def tab(browser, store):
    """Opens a tab. It must ask no other origin for anything, and the browser must not complain."""
    with serving(store) as address:

        @contextmanager
        def opened(size=PHONE, **options):
            trouble = []
            with browser.new_context(
                base_url=address, viewport=size, has_touch=True, **options
            ) as context:
                context.on("request", lambda r: r.url.startswith(address) or trouble.append(r.url))
                context.on("console", lambda m: m.type == "error" and trouble.append(m.text))
                context.on("weberror", trouble.append)
                context.on("dialog", lambda dialog: (trouble.append(dialog), dialog.dismiss()))
                yield context.new_page()
            assert not trouble

        yield opened


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def unfold(page, title):
    page.locator("summary", has_text=title).click()


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@SIZES
@pytest.mark.parametrize("scripts", [True, False], ids=["scripts", "no scripts"])
def test_terminal_browser_terminal(tab, store, size, scripts):
    run_json("--user", "day-shift", "diagnose", "vacuum", "--subject", MARKUP, stdin="no\n")
    with tab(size, java_script_enabled=scripts) as page:
        page.goto("/")
        page.get_by_role("link", name="Session 1").click()
        session = store.resume(1)
        assert page.locator("h1").inner_text() == session.next.question
        unfold(page, "Why")
        assert page.get_by_text(session.why).is_visible()
        unfold(page, "Note")
        page.get_by_label("Your note").fill(MARKUP)
        press(page, "Add the note")
        press(page, "No")
        shown = run_json("diagnose", "--resume", 1, stdin="positive\n" * 3)
        page.reload()
        assert page.locator("h1").inner_text() == session.kb.tree.causes[shown["found"][0]].label
    acts = [(e.kind, e.user) for e in store.resume(1).events if e.kind in ("answered", "noted")]
    assert acts[:3] == [("answered", "day-shift"), ("noted", "tester"), ("answered", "tester")]


@SIZES
def test_markup_stays_text_and_every_page_fits(tab, store, size):
    kb = marked_up()
    store.save(kb)
    with tab(size, color_scheme="dark" if size is PHONE else "light") as page:

        def check(gloves=True):
            page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
            assert fits(page), page.url
            assert not page.locator("body img:not([alt='QR code']), body script, body i").count()
            assert not gloves or page.evaluate(SMALL_TARGETS) == []

        page.goto("/")
        check()
        page.get_by_role("link", name="<img").click()
        check()
        page.get_by_label("Subject").fill(MARKUP)
        press(page, "Start")
        assert page.locator("h1").inner_text() == store.resume(1).next.question
        press(page, "No")
        check()
        page.get_by_label("Your note").fill(MARKUP * 3)
        press(page, "Add the note")
        assert MARKUP * 3 in page.locator("aside").inner_text()
        press(page, "Yes")
        check()
        store.start(kb, subject=MARKUP)
        for address in ("/", "/sessions?status=all", "/sessions/2/tests", "/sessions/1?since=2"):
            assert page.goto(address).ok
            check()
        for address in ("/docs", "/sessions/1/record", "/sessions/1/plan", "/report?kb=vacuum"):
            assert page.goto(address).ok
            check(gloves=False)
        assert page.evaluate("getComputedStyle(document.body).maxWidth") != "none"  # styles apply


def test_yes_and_no_are_in_sight_and_far_apart(tab, store):
    bank = ruleout.example("blood-bank")
    store.start(marked_up())
    store.start(ruleout.example("pump"))
    store.start(bank, plan=ruleout.plan(bank, max_stages=1))
    with tab() as page:
        for address in ("/sessions/1", "/sessions/2?test=current", "/sessions/3"):
            page.goto(address)
            yes, no = (button.bounding_box() for button in page.locator(".answers button").all())
            assert yes["y"] + yes["height"] <= PHONE["height"]
            assert no["x"] - yes["x"] - yes["width"] >= 48
            assert page.evaluate(SMALL_TARGETS) == []


@pytest.mark.parametrize("scripts", [True, False], ids=["scripts", "no scripts"])
def test_a_double_tap_answers_once(tab, store, scripts):
    store.start(ruleout.example("vacuum"))
    with tab(java_script_enabled=scripts) as page:
        page.goto("/sessions/1")
        # With time stopped for animations, the next page stays fresh however slow the machine is.
        no = page.get_by_role("button", name="No", exact=True)
        no.click(trial=True)
        devtools = page.context.new_cdp_session(page)
        devtools.send("Animation.enable")
        devtools.send("Animation.setPlaybackRate", {"playbackRate": 0})
        press(page, "No")
        box = no.bounding_box()
        page.touchscreen.tap(box["x"] + 30, box["y"] + 30)
        page.wait_for_timeout(300)
        assert kinds(store) == ["answered"]
        devtools.send("Animation.setPlaybackRate", {"playbackRate": 1})
        with page.expect_navigation():
            no.dblclick()
        page.wait_for_timeout(300)
    assert kinds(store) == ["answered"] * 2


def test_reload_back_and_a_second_tab_record_nothing(tab, store):
    with tab() as page:
        page.goto("/start?kb=vacuum")
        press(page, "Start")
        other = page.context.new_page()
        other.goto("/sessions/1")
        page.bring_to_front()
        press(page, "No")
        question = store.resume(1).next.question
        page.reload()
        page.go_back()
        page.go_forward()
        page.get_by_role("heading", name=question).wait_for()
        other.bring_to_front()
        press(other, "Yes")
        assert "changed nothing" in other.get_by_role("alert").inner_text()
        assert other.locator("h1").inner_text() == question
    assert kinds(store) == ["answered"] and len(store.sessions()) == 1


def test_the_keyboard_is_enough(tab, store):
    store.start(ruleout.example("pump"))
    with tab(TABLET) as page:
        page.goto("/sessions/1?test=current")
        for _ in range(12):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.tagName") == "INPUT":
                break
        page.keyboard.type("7.5")
        with page.expect_navigation():
            page.keyboard.press("Enter")
        assert "Motor current: 7.5 A." in page.get_by_role("status").inner_text()
