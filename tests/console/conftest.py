import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.console.driving import Console


@pytest.fixture(scope="module")
def browser():
    """Not kept longer: Playwright holds an event loop, beside which asyncio.run fails."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser
        browser.close()


@pytest.fixture
def open_console(browser):
    """Opens a server's console in a new profile, and fails the test on any fault of the page."""
    opened = []

    def open_console(server, step="fit", **options):
        opened.append(Console(browser, server, step, **options))
        return opened[-1]

    yield open_console
    for console in opened:
        console.page.context.close()
        assert console.faults == []
