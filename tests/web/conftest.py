import os
from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

from tests.web.browser import FLAGS, PHONE, find_chromium


# Not for the whole session: Playwright holds this thread's event loop while it runs.
@pytest.fixture(scope="module")
def chromium():
    if (path := find_chromium()) is None:
        if os.environ.get("PAIRFUND_REQUIRE_BROWSER") == "1":
            pytest.fail("PAIRFUND_REQUIRE_BROWSER is set, and no Chromium is on PATH")
        pytest.skip("No Chromium is on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture
def new_page(chromium):
    """Opens a page in a browser of its own. A script error or a policy breach fails the test."""
    faults = []

    def note(message):
        if "Content Security Policy" in message.text:
            faults.append(message.text)

    with ExitStack() as stack:

        def open_page(device=PHONE, **options):
            page = stack.enter_context(chromium.new_context(**device, **options)).new_page()
            page.set_default_timeout(60_000)
            page.on("pageerror", faults.append)
            page.on("console", note)
            return page

        yield open_page
    assert faults == []
