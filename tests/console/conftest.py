import shutil

import pytest

from tests.console.driving import Console


@pytest.fixture(scope="package")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed.")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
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
