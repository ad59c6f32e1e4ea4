"""Chromium for tests of pages. Import the `browser` fixture, and `page` for a fresh tab.

It is the system's own browser, from RULEOUT_TEST_CHROMIUM or the PATH. Playwright only drives it.
"""

import os
import shutil

import pytest

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-quic",
]


def chromium():
    """The path of the browser, or None. The headless shell comes first: it needs half the CPU."""
    found = map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser"))
    return os.environ.get("RULEOUT_TEST_CHROMIUM") or next(filter(None, found), None)


@pytest.fixture(scope="module")
def browser():
    """One for each test file: Playwright's event loop must not outlive the tests that use it."""
    if not (path := chromium()):
        pytest.skip("install Chromium, or set RULEOUT_TEST_CHROMIUM to its path")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield started
        started.close()


@pytest.fixture
def page(browser):
    """A tab with no cookies or storage from another test."""
    context = browser.new_context()
    yield context.new_page()
    context.close()
