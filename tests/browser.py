"""What the tests of the pages share: a real browser."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
BROWSER = os.environ.get("MOROCCO_COVID_BROWSER") or next(filter(None, map(shutil.which, NAMES)), None)
FLAGS = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
PHONE = {"width": 360, "height": 740}


@pytest.fixture(name="browser", scope="module")  # Its event loop would be in the way of other modules' kernels.
def shared_browser():
    if not BROWSER:
        pytest.skip("No Chromium found, so the report was not tested in a browser. Set MOROCCO_COVID_BROWSER.")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=BROWSER, args=FLAGS) as browser:
        yield browser


@pytest.fixture(name="page")
def browser_page(browser):
    """A page that fails its test on any console error, or any request that is not for a local file."""
    with browser.new_page(viewport={"width": 1280, "height": 800}) as page:
        faults = []
        page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: sent.url.startswith(("file:", "data:", "blob:")) or faults.append(sent.url))
        yield page
    assert faults == []
