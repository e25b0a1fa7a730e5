"""The report, opened from disk in a real browser."""

import os
import re
import shutil

import pytest
from conftest import PAPERS, ledger
from playwright.sync_api import expect, sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
BROWSER = os.environ.get("MOROCCO_COVID_BROWSER") or next(filter(None, map(shutil.which, NAMES)), None)
FLAGS = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture
def page():
    """A page that fails its test on any console error, or any request that is not for a local file."""
    if not BROWSER:
        pytest.skip("No Chromium found, so the report was not tested in a browser. Set MOROCCO_COVID_BROWSER.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=FLAGS)
        page, faults = browser.new_page(viewport={"width": 1280, "height": 800}), []
        page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
        yield page
        browser.close()
    assert faults == []


def test_filter_search_and_follow_a_link(built, page):
    rows, shown = ledger(built), page.locator("#claims tbody tr:visible")
    page.goto((built / "index.html").as_uri())
    expect(page.locator("#counts")).to_be_in_viewport(ratio=1)
    expect(page.locator("#findings li").first).to_be_in_viewport(ratio=1)
    expect(page.locator("#overrides")).to_have_count(0)
    expect(shown).to_have_count(len(rows))
    page.select_option("[name=paper]", "zine2020")
    page.select_option("[name=verdict]", "differs")
    expect(shown).to_have_count(len(rows.query("paper == 'zine2020' and verdict == 'differs'")))
    page.fill("[name=words]", "SENSITIVITY  index")
    expect(shown).to_have_count(1)
    expect(shown).to_contain_text(re.compile(r"-0\.687.*-0\.6087.*differs", re.DOTALL))

    page.get_by_role("link", name="zine2020.index_alpha").click()
    cell = page.locator(".cell:has(:target)")
    expect(cell).to_be_in_viewport()
    expect(cell).to_contain_text("sensitivity_index(")
    page.go_back()
    expect(shown).to_have_count(1)


@pytest.mark.parametrize("name", ["index", "comparison", *PAPERS])
def test_each_page_fits_a_phone_with_its_pictures_and_equations(built, page, name):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto((built / ("index.html" if name == "index" else f"{name}/{name}.html")).as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.evaluate("[...document.images].length && [...document.images].every(image => image.naturalWidth)")
    assert not re.search(r"\$|\\[a-z]{3,}", page.locator("main").inner_text())
    assert name == "index" or page.locator("math").first.bounding_box()["width"] > 0


def test_print_keeps_every_claim_and_drops_the_controls(built, page):
    page.goto((built / "index.html").as_uri())
    page.emulate_media(media="print")
    expect(page.locator("#filters")).to_be_hidden()
    expect(page.locator("#claims tbody tr:visible")).to_have_count(len(ledger(built)))


def test_every_link_leads_to_a_file_and_an_anchor(built):
    text = (built / "index.html").read_text(encoding="utf-8")
    links = set(re.findall(r'(?:href|src)="(?!data:)([^"#]*)#?([^"]*)"', text))
    assert {anchor for path, anchor in links if path} >= set(ledger(built).index)
    for path, anchor in links:
        target = built / (path or "index.html")
        assert target.exists() and (not anchor or f'id="{anchor}"'.encode() in target.read_bytes()), (path, anchor)
