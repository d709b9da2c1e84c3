"""Headless Chromium from the PATH, driven by Playwright.

Import both fixtures into a test module or a conftest.py, and take `page` as an argument:

    from tests.browser import browser, page  # noqa: F401
"""

import re
from contextlib import contextmanager

import pytest

from tests.support import program

DESKTOP = {"width": 1440, "height": 900}
TABLET = {"width": 820, "height": 1180}

# Left to itself, Chromium calls home for updates and the like.
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-quic",
]
_PATIENCE_MS = 60_000
# A pattern, since a function would hold up every request for as long as the test sleeps.
_REMOTE = re.compile(r"^https?://(?!(127\.0\.0\.1|localhost)[:/])")


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    executable = program("chromium")
    with sync_playwright() as playwright:
        running = playwright.chromium.launch(executable_path=executable, args=_OFFLINE)
        try:
            yield running
        finally:
            running.close()


@contextmanager
def watched_page(browser, viewport=DESKTOP):
    """A page that may not throw, break its content policy, or ask for anything off loopback."""
    faults = []

    def refuse(route):
        faults.append(f"asked for {route.request.url}")
        route.abort()

    def notice(message):
        if "Content Security Policy" in message.text:
            faults.append(message.text)

    context = browser.new_context(viewport=viewport)
    context.set_default_timeout(_PATIENCE_MS)
    context.route(_REMOTE, refuse)
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", notice)
    try:
        yield page
    finally:
        context.close()
    assert not faults, faults


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    with watched_page(browser) as opened:
        yield opened
