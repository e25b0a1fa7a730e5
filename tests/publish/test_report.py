"""The report and the notebooks' pages, opened from disk in a real browser."""

import json
import re
import shutil

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from browser import PHONE, browser_page, shared_browser  # noqa: F401
from conftest import NOTEBOOKS, PAPERS, dead_links, ledger, record
from playwright.sync_api import expect

from morocco_covid.ledger import VERDICTS
from morocco_covid.ledger.rows import FIRST_COLUMNS
from morocco_covid.ledger.scorecard import RESULTS
from morocco_covid.ledger.words import in_words
from morocco_covid.publish import files, site

PAGES = ["index.html", "explore.html", *(f"{name}/{name}.html" for name in NOTEBOOKS)]
CELLS = "rows => rows.map(row => [row.id || row.dataset.paper, ...[...row.cells].map(cell => cell.textContent.trim())])"


def found(page, words):
    page.fill("[name=words]", words)
    return set(page.locator("#claims tbody tr:visible").evaluate_all("rows => rows.map(row => row.id)"))


@pytest.fixture
def report(built, page):
    page.goto((built / "index.html").as_uri())
    return page


def test_can_i_trust_this_paper(built, report):
    conclusions = pd.read_csv(built / "conclusions.csv", keep_default_na=False)
    expect(report.locator("#overrides")).to_have_count(0)
    expect(report.locator("nav a[href='explore.html']")).to_be_in_viewport()
    for name in PAPERS:
        card, own = report.locator(f".card[data-paper={name}]"), conclusions[conclusions.paper == name]
        expect(card.get_by_text(record(built / name)["question"])).to_be_visible()
        assert card.locator("figure img").bounding_box()["width"] > 600
        main = own[own.main == "yes"].iloc[0]
        for text in filter(None, main[["statement", "finding", "hindsight"]]):
            expect(card.get_by_text(text)).to_be_visible()
    for row in conclusions.itertuples():
        shown = report.locator(f"[id='conclusion-{row.id}']").text_content()
        assert all(text in shown for text in (row.statement, row.finding, row.hindsight))
    assert not re.search("robust|fragile|overturned", report.locator("main").inner_text())
    card.get_by_role("link", name="conclusions tested").click()
    report.locator(":target .conclusion summary").first.click()
    report.locator(":target").get_by_role("link", name="See the runs").first.click()
    expect(report.locator(":target")).to_contain_text(own.statement.iloc[0])
    expect(report.locator(":target")).to_be_in_viewport()


@pytest.mark.parametrize("screen", [{"width": 1280, "height": 800}, PHONE])
def test_the_first_screen_counts_the_results_and_one_click_gives_each_reason(built, report, screen):
    report.set_viewport_size(screen)
    for name, card in pd.read_csv(built / "scorecard.csv").groupby("paper"):
        report.evaluate("scrollTo(0, 0)")
        counts = report.locator(f"#overview tr[data-paper={name}]")
        expect(counts).to_be_in_viewport(ratio=1)
        expect(counts.locator("td")).to_have_text([str((card.result == word).sum()) for word in RESULTS])
        counts.get_by_role("link").click()
        rows = report.locator(":target .scorecard tbody tr")
        expect(rows.first).to_be_in_viewport()
        shown = rows.evaluate_all(CELLS)
        assert [line[2:] for line in shown] == card[["result", "reason"]].to_numpy().tolist()
        assert all(re.fullmatch(r"(Figure|Table) [\d.]+: \w.+", line[1]) for line in shown)


def test_is_table_3_right(built, report):
    rows = ledger(built).query("paper == 'hammoumi2020' and where == 'Table 3'")
    report.get_by_role("link", name="Find a number").click()
    assert found(report, "Hammoumi table  3") == set(rows.index)
    for verdict, count in rows.verdict.value_counts().items():
        expect(report.locator("#shown")).to_contain_text(re.compile(rf"\b{count} {verdict}"))
    report.locator(f"[id='{rows.index[0]}']").get_by_role("link", name=rows.cause.iloc[0]).click()
    expect(report.locator(":target")).to_be_in_viewport()
    expect(report.locator(":target")).to_contain_text(record(built / "hammoumi2020")["causes"][rows.cause.iloc[0]])


PRINTED = {  # The papers' own tables and figures.
    "elhail2022": ("1 2 3", "1 2 3 4 5 6 7"),
    "hammoumi2020": ("1 2 3", "2.1 2.2 3.1 3.2 3.3 3.4 3.5 3.6"),
    "naji2020": ("1", "1 2 3 4"),
    "zine2020": ("1 2 3 4", "1 2 3 4 5 6 7 8 9 10 11 12 13"),
}


@pytest.mark.parametrize("name", PRINTED)
def test_one_click_reaches_each_printed_table_and_figure(report, name):
    for kind, numbers in zip(("Table", "Figure"), PRINTED[name], strict=True):
        links = report.locator(f".card[data-paper={name}] [data-place^={kind}] a")
        expect(links).to_have_text([re.compile(f"^{kind} {number}: ") for number in numbers.split()])
        links.last.click()
        expect(report.locator(":target")).to_be_in_viewport()
        expect(report.locator(":target")).to_contain_text(f"{kind} {numbers.split()[-1]}")
        report.go_back()


def test_how_was_a_number_checked(built, report):
    shown = found(report, "2.9949")
    report.get_by_role("link", name="hammoumi2020.r0", exact=True).click()
    row = report.locator("tr:target")
    expect(row).to_be_in_viewport(ratio=1)
    expect(row).to_contain_text(re.compile(rf"2\.9949.*{ledger(built).verdict['hammoumi2020.r0']}", re.DOTALL))
    expect(row).not_to_have_css("background-color", "rgba(0, 0, 0, 0)")
    row.get_by_role("link", name="calculation").click()
    expect(report.locator(".source:target")).to_be_in_viewport()
    expect(report.locator(".source:target")).to_contain_text("def ")
    report.go_back()
    report.go_back()
    expect(report.locator("#claims tbody tr:visible")).to_have_count(len(shown))


def test_put_a_figure_in_my_paper(built, report):
    report.get_by_role("link", name="Figures to reuse").click()
    report.locator("details:has(.gallery) > summary").first.click()
    expect(report.locator(".gallery figure")).to_have_count(len(list(built.glob("*/*.png"))))
    figure, run = report.locator(".gallery figure").first, record(built / PAPERS[0])
    for kind, start in {"PNG": b"\x89PNG", "PDF": b"%PDF", "CSV": b""}.items():
        path = built / figure.get_by_role("link", name=kind, exact=True).get_attribute("href")
        assert path.suffix == f".{kind.lower()}" and path.read_bytes().startswith(start)
    figure.get_by_text("Licence and citation").click()
    expect(figure.get_by_text("MIT licence")).to_be_visible()
    expect(figure.locator(".cite")).to_contain_text(run["citation"])
    expect(figure.locator(".cite")).to_contain_text(f"morocco-covid {run['versions']['morocco-covid']}")


def test_search_finds_a_number_as_people_type_it(built, report):
    rows = ledger(built)
    typed = {"29116": ["29,116", "29 116", "29116"], "16950": ["16,950"], "0.73": ["73%", "73 %", "0,73"]}
    typed |= {"2020-07-04": ["4 July", "July 4"], "-0.687": ["−0.687", "index 0.687"]}
    for printed, spellings in typed.items():
        for words in spellings:
            shown = found(report, words)
            assert set(rows.index[rows.printed == printed]) <= shown, words
            assert 0 < len(shown) < 15, words
    assert found(report, "9,116") == found(report, "([*") == set()


def test_search_takes_a_citation_as_people_paste_it(built, report):
    rows = ledger(built)
    typed = {
        "hammoumi2020": ["Hammoumi and Qesmi", "Qesmi", "Hammoumi & Qesmi (2020)", "(A. Hammoumi, 2020)"],
        "zine2020": ["Zine et al. (2020)", "Torres", "“Yousfi”"],
        "elhail2022": ["El Hail et al., 2022", "Ouhinou's", "'Khaladi' [2022]"],
    }
    for paper, spellings in typed.items():
        for words in spellings:
            assert found(report, words) == set(rows.index[rows.paper == paper]), words
    table_3 = set(rows.query("paper == 'hammoumi2020' and item == 'table3'").index)
    for words in ["Hammoumi (2020) Table 3", '"Table 3" of Qesmi', "Hammoumi and Qesmi’s (Table 3)"]:
        assert found(report, words) == table_3, words
        expect(report.locator("#go")).to_have_text("Go to Table 3 of Hammoumi and Qesmi: not reproduced")
    assert "hammoumi2020.p90_peak" in found(report, "Table 3 188") < table_3
    assert found(report, '"peak size"') == found(report, "peak size") != set()


def test_a_search_that_finds_nothing_says_what_to_try(built, report):
    assert found(report, "giraffe") == set()
    expect(report.locator("#shown")).to_contain_text("Try fewer words")
    found(report, "Zine Figure 8")
    expect(report.locator("#go")).to_contain_text("redrawn")
    report.select_option("[name=paper]", "naji2020")
    expect(report.locator("#shown")).to_contain_text("press Clear")
    report.get_by_role("button", name="Clear").click()
    expect(report.locator("#claims tbody tr:visible")).to_have_count(len(ledger(built)))


def test_a_link_reopens_a_fold_that_was_closed(report):
    link = report.get_by_role("link", name="conclusions tested").first
    link.click()
    report.locator(":target > summary").click()
    expect(report.locator(":target .conclusion").first).to_be_hidden()
    link.click()
    expect(report.locator(":target .conclusion").first).to_be_in_viewport()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_link_beside_a_table_gives_that_table(built, page, name):
    page.goto((built / name / f"{name}.html").as_uri())
    captions = page.locator(".caption").all()
    assert captions
    for caption in captions:
        saved = pd.read_csv(built / name / caption.locator("a").last.get_attribute("href"), dtype=str)
        rows = caption.locator("xpath=following::table[1]/tbody/tr").evaluate_all(CELLS)
        numbers = pd.to_numeric(saved.stack().str.replace(",", ""), errors="coerce").dropna()
        for cell in (text.strip("✓✗ \u00a0").replace(",", "") for _, *shown in rows for text in shown):
            if re.fullmatch(r"-?[\d.]+(e-?\d+)?", cell):
                assert float(cell) in [pytest.approx(one, rel=0.05) for one in numbers], (caption.text_content(), cell)


def test_on_a_phone_figures_can_be_read_and_there_is_a_way_back(built, page):
    page.set_viewport_size(PHONE)
    page.goto((built / "hammoumi2020" / "hammoumi2020.html").as_uri() + "#table3")
    assert page.locator("#fig3_4 img").bounding_box()["width"] >= 640
    expect(page.locator("#fig3_4 .hint")).to_be_visible()
    expect(page.locator("#table3 + .hint")).to_be_in_viewport()
    page.get_by_role("link", name="Top and contents").click()
    expect(page.get_by_role("link", name="The report")).to_be_in_viewport()


def test_the_counts_are_the_ledgers(built, report):
    rows = ledger(built)
    assert [head.split()[-1] for head in report.locator("#counts thead th").all_text_contents()][1:-2] == list(VERDICTS)
    table = report.locator("#counts tbody tr").evaluate_all(CELLS)
    assert [line[0] for line in table] == [*PAPERS, None]
    for name, _, *cells in table:
        own = rows[rows.paper == name] if name else rows
        causes = sum(len(set(own.cause) & set(record(built / paper)["causes"])) for paper in set(own.paper))
        assert list(map(int, cells)) == [*((own.verdict == verdict).sum() for verdict in VERDICTS), len(own), causes]


@pytest.mark.parametrize("name", ["index", *PAPERS])
def test_every_row_is_the_ledgers(built, page, name):
    page.goto((built / ("index.html" if name == "index" else f"{name}/{name}.html")).as_uri())
    rows = ledger(built if name == "index" else built / name)
    table = page.locator(".ledger tbody tr").evaluate_all(CELLS)
    assert sorted(line[0] for line in table) == sorted(rows.index)
    for key, _, printed, computed, verdict, note in table:
        row = rows.loc[key]
        printed = printed.partition(" (we allow")[0]
        assert printed == in_words(row.printed) and verdict.endswith(row.verdict) and row.cause in note
        assert row.note in note or (name != "index" and "As above." in note)
        if re.fullmatch(r"-?[\d.]+(e.\d+)?", row.computed):
            assert float(computed.replace(",", "")) == pytest.approx(float(row.computed), rel=5e-3)
        else:
            assert computed in (in_words(row.computed), "none", "never")


def test_a_cause_leads_to_its_rows(built, report):
    rows, link = ledger(built), report.locator("a[data-cause]").first
    own = rows.index[rows.paper + ": " + rows.cause == link.get_attribute("data-cause")]
    report.locator("details:has(.causes) > summary").first.click()
    expect(link).to_contain_text(f"{len(own)} claim")
    link.click()
    assert found(report, "") == set(own)
    assert "naji2020.deaths_r0" in found(report, "Naji")  # A new search is not kept to that cause.
    report.evaluate("key => location.hash = key", rows.index[rows.paper == "zine2020"][0])
    expect(report.locator("tr:target")).to_be_in_viewport()


def test_what_needs_saying_once_is_said_once(report):
    text = report.locator("main").inner_text()
    assert text.count("model-labelled") == text.count("a language model") == text.count("asked to comment") == 1


def test_code_is_folded_until_one_switch_opens_it(built, page):
    page.goto((built / PAGES[-1]).as_uri())
    expect(page.locator("#the-appendix h3").first).to_be_hidden()
    page.get_by_text("Show the appendix").click()
    cells = json.loads((built / PAGES[-1]).with_suffix(".ipynb").read_bytes())["cells"]
    expect(page.locator(".source:visible")).to_have_count(0)
    page.get_by_role("switch").press("Space")
    expect(page.locator(".source:visible")).to_have_count(sum(cell["cell_type"] == "code" for cell in cells))
    expect(page.locator("nav li")).to_have_count(page.locator("article :is(h2, h3)").count())


@pytest.mark.parametrize("name", PAGES)
def test_each_page_fits_a_phone_and_is_accessible(built, page, name):
    page.set_viewport_size(PHONE)
    page.goto((built / name).as_uri())
    assert not re.search(r"\$|\\[a-z]{3,}", page.locator("main").inner_text())
    page.evaluate("document.querySelectorAll('details:not(.code ~ .code)').forEach(fold => fold.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth)")
    assert "/" not in name or page.locator("article math").first.bounding_box()["width"] > 0
    results = Axe().run(page)
    assert results.violations_count == 0, results.generate_report()[:3000]


def test_print_keeps_every_claim_and_drops_the_controls(built, report):
    report.emulate_media(media="print")
    report.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(report.locator("#filters")).to_be_hidden()
    expect(report.locator("#claims tbody tr:visible")).to_have_count(len(ledger(built)))


def test_every_link_leads_to_a_file_and_an_anchor(rebuilt):
    assert dead_links(rebuilt) == []
    next(rebuilt.glob("*/*.pdf")).unlink()
    assert len(dead_links(rebuilt)) == 2


def test_runs_of_an_earlier_release_or_with_no_page_leave_no_dead_link(rebuilt):
    for name in NOTEBOOKS:
        folder = rebuilt / name
        run = {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix in (".png", ".csv")}
        run.pop("conclusions.csv", None)
        if name in PAPERS:
            run["claims.csv"] = files.csv_bytes(ledger(folder).reset_index()[FIRST_COLUMNS])
        if name != PAPERS[0]:
            run[f"{name}.html"] = b"<p>A page with no anchors</p>"
        later = ("question", "picture", "shipped", "rerun", "causes", "files", "shows", "anchors")
        run = files.with_record(run, {key: value for key, value in record(folder).items() if key not in later})
        shutil.rmtree(folder)
        files.write_runs({folder: run})
    before = ledger(rebuilt).verdict
    site.publish(rebuilt, {})
    assert dead_links(rebuilt) == [] and not (rebuilt / "explore.html").exists()
    assert ledger(rebuilt).verdict.equals(before)
