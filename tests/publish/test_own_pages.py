"""The pages of a user's own paper, and of a run on a user's counts."""

import shutil

import pandas as pd
import pytest
from browser import browser_page, shared_browser  # noqa: F401
from conftest import ROOT, command, dead_links
from playwright.sync_api import expect

from morocco_covid.papers import naji2020

MARKUP = "</script><i id='stray'>A & B</i>"


@pytest.fixture(scope="module")
def island(tmp_path_factory):
    """The example, built with sliders, and with markup wherever a user writes."""
    folder = shutil.copytree(ROOT / "examples" / "island", tmp_path_factory.mktemp("own") / "island")
    with (folder / "island2021.py").open("a", encoding="utf-8") as module:
        module.write(f"TITLE = QUESTION = CITATION = Parameters.PLACE = {MARKUP!r}\n")
        module.write(f"SLIDERS = {{'cut': [0.5, 0.9]}}\nSLIDER_R = {MARKUP!r}, lambda x: x.beta / x.gamma\n")
    claims = pd.read_csv(folder / "island2021.csv", dtype=str)
    claims.assign(quantity=MARKUP, where=MARKUP).to_csv(folder / "island2021.csv", index=False)
    done = command("build", "island2021.ipynb", cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.mark.parametrize("name", ["index.html", "explore.html", "island2021/island2021.html"])
def test_an_own_paper_keeps_its_text_and_says_nothing_of_morocco(island, page, name):
    page.goto((island / "build" / name).as_uri())
    text = page.title() + page.locator("main").text_content()
    assert MARKUP in text and not any(word in text for word in ("Morocco", "JHU", "model-labelled"))
    expect(page.locator("#stray")).to_have_count(0)


def test_an_own_paper_has_its_sliders(island, page):
    page.goto(f"{(island / 'build' / 'explore.html').as_uri()}#cut=0.9")
    expect(page.locator("#command")).to_contain_text("build island2021.ipynb -p cut 0.9")
    total = pd.read_csv(island / "build" / "island2021" / "baseline.csv").cumulative.iloc[-1]
    expect(page.locator("#default-total")).to_have_text(f"{total:,.0f}")
    assert dead_links(island / "build") == []


def test_a_notebook_run_by_itself_keeps_the_pages_true(island, tmp_path):
    folder = shutil.copytree(island, tmp_path / "island")
    explore, module = folder / "build" / "explore.html", folder / "island2021.py"

    def run(*options):
        done = command("island2021.ipynb", "out.ipynb", *options, module="papermill", cwd=folder)
        assert done.returncode == 0, done.stderr
        assert dead_links(folder / "build") == []

    module.write_text(module.read_text(encoding="utf-8").replace("[0.5, 0.9]", "[0.123456]"), encoding="utf-8")
    run()
    assert "0.123456" in explore.read_text(encoding="utf-8")
    run("-p", "cut", 0.8)  # With no stored default run, a rerun has no grid.
    assert not explore.exists()
    article = (folder / "build" / "island2021" / "island2021.html").read_text(encoding="utf-8").partition("<main>")[2]
    assert 'id="island2021.r0"' in article and "robust" not in article and "Appendix" not in article


def test_a_run_on_other_counts_has_no_verdict_and_nothing_of_morocco(page, tmp_path):
    counts = pd.read_csv(ROOT / "data" / "morocco_jhu.csv").assign(country=MARKUP)
    counts.to_csv(tmp_path / "counts.csv", index=False)
    options = ["-p", "data", "counts.csv", "-p", "population", 2e7, "-p", "replicates", 20]
    done = command("build", "naji2020", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert dead_links(tmp_path / "build") == []
    page.goto((tmp_path / "build" / "index.html").as_uri())
    text = page.title() + page.locator("main").text_content()
    text = text.replace(naji2020.CITATION, "")  # The paper's title names its country.
    assert MARKUP in text and "Morocco" not in text and "JHU" not in text
    expect(page.locator("#stray, .verdict:not(.other-data), .card li")).to_have_count(0)
    page.locator(".card h2 a").click()
    expect(page.locator("#stray, .verdict:not(.other-data)")).to_have_count(0)
