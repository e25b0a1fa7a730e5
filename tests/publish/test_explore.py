"""The what-if page, against the runs that its commands give."""

import base64
import json
import re
import shlex
import shutil
import zlib

import numpy as np
import pandas as pd
import pytest
from browser import PHONE, browser_page, shared_browser  # noqa: F401
from conftest import PAPERS, command, dead_links, ledger, record
from playwright.sync_api import expect

from morocco_covid.counts import bundled_counts
from morocco_covid.inference import peak
from morocco_covid.ledger import spoken
from morocco_covid.ledger.rows import changes
from morocco_covid.parameters import notebook_module, prepare
from morocco_covid.publish import files, grid, site

TICKS = "labels => labels.map(label => [label.textContent, Number(label.getAttribute('y'))])"


def shown(page, name):
    return float(page.locator(f"#{name}").inner_text().split()[0].replace(",", ""))


def rounded(value):
    """The page gives whole numbers, or three figures below 100."""
    return pytest.approx(value, rel=5e-3) if value < 100 else pytest.approx(value, rel=1e-6, abs=0.51)


def baseline(folder):
    return pd.read_csv(folder / "baseline.csv", index_col="date").cumulative


def test_what_if_80_percent_had_been_confined(built, page, tmp_path):
    page.goto((built / "index.html").as_uri())
    page.locator(".card[data-paper=elhail2022]").get_by_role("link", name="What if").click()
    before = page.locator("#daily .now").get_attribute("d")
    for _ in range(3):  # From the printed 0.667.
        page.get_by_role("slider", name="q, ").press("ArrowRight")
    assert page.url.endswith("explore.html#paper=elhail2022&q=0.8")
    assert page.locator("#daily .usual").get_attribute("d") == before != page.locator("#daily .now").get_attribute("d")
    total, line = shown(page, "total"), shlex.split(page.locator("#command").inner_text())
    out = shutil.copytree(built, tmp_path / line[-1])  # So that the rerun lands among default runs.
    done = command(*line[1:], "-p", "replicates", 20, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert total == rounded(baseline(out / "elhail2022").iloc[-1])
    assert (out / "explore.html").read_bytes() == (built / "explore.html").read_bytes()
    assert dead_links(out) == []

    page.goto((out / "index.html").as_uri())
    expect(page.locator("#overrides")).to_contain_text("q = 0.8")
    moved = changes(ledger(out / "elhail2022").reset_index())
    assert "elhail2022.r0_confined" in [row["id"] for row in moved["loses"]]
    for word, rows in moved.items():
        links = page.locator(f".{word} a").evaluate_all("links => links.map(link => link.hash.slice(1))")
        assert links == [row["id"] for row in rows]
    expect(page.locator(".card[data-paper=elhail2022] li, #causes-elhail2022")).to_have_count(0)
    expect(page.locator("tr[data-paper=elhail2022] .verdict:not(.rerun)")).to_have_count(0)
    page.locator(".card[data-paper=elhail2022] h2 a").click()
    expect(page.locator(".overrides")).to_be_in_viewport(ratio=1)
    expect(page.locator("#rerun img")).to_be_in_viewport()
    expect(page.locator(".verdict:not(.rerun), .conclusion")).to_have_count(0)


def assert_drawn(page, chart, kind, cases):
    """A curve is within half a pixel of some daily values, on the scale that the labels of its axis give."""
    expect(page.locator(f"#{chart} .{kind}")).to_be_attached()
    labels = page.locator(f"#{chart} text[text-anchor=end]").evaluate_all(TICKS)
    levels = [float(text.rstrip("KMB")) * {"K": 1e3, "M": 1e6, "B": 1e9}.get(text[-1], 1) for text, _ in labels]
    is_log = page.locator("#log").is_checked()
    scale, cases = np.log10 if is_log else np.asarray, cases[cases >= (1 if is_log else 0)]
    expected = np.interp(scale(cases), scale(levels), [height - 4 for _, height in labels])
    heights = re.findall(r"[ML]\S+ ([\d.]+)", page.locator(f"#{chart} .{kind}").get_attribute("d"))
    np.testing.assert_allclose(np.array(heights, float), expected, atol=0.5)


def test_hammoumis_page_opens_on_the_counts_and_an_older_address_keeps_its_meaning(built, page):
    address = f"{(built / 'explore.html').as_uri()}#paper=hammoumi2020"
    page.goto(address)
    expect(page.locator("#start")).to_have_value("adjusted")
    expect(page.locator("#note")).to_contain_text("6 contacts")
    assert shown(page, "total") == rounded(
        pd.read_csv(built / "hammoumi2020/baseline_coherent.csv").cumulative.iloc[-1]
    )
    page.goto(f"{address}&p=0.8")
    expect(page.locator("#start")).to_have_value("published")
    expect(page.locator("#command")).to_contain_text("hammoumi2020 -p p 0.8 --out")
    assert shown(page, "total") > 1e7
    page.select_option("#start", "adjusted")
    assert page.url.endswith("start=adjusted&p=0.8") and shown(page, "total") < 2e4
    page.select_option("#paper", "zine2020")
    expect(page.locator("#note")).to_contain_text("our starting state")


@pytest.mark.parametrize("name, start", [*((name, "published") for name in PAPERS), ("hammoumi2020", "adjusted")])
def test_each_position_shows_what_its_command_would_give(built, page, name, start):
    paper, usual, random = notebook_module(name), baseline(built / name), np.random.default_rng(1)
    page.goto(f"{(built / 'explore.html').as_uri()}#paper={name}&start={start}")
    if start == "published":
        assert shown(page, "total") == shown(page, "default-total") == rounded(usual.iloc[-1])
        assert " -p " not in page.locator("#command").inner_text()
        assert_drawn(page, "cumulative", "usual", usual)
    for _ in range(6):
        for slider in page.get_by_role("slider").all():
            slider.fill(str(random.integers(int(slider.get_attribute("max")) + 1)))
        page.reload()  # The address holds the state.
        words = shlex.split(page.locator("#command").inner_text())
        setup = prepare(paper.Parameters, {words[n + 1]: words[n + 2] for n, word in enumerate(words) if word == "-p"})
        x = setup.inputs.settled(setup.observed)
        total = paper.baseline(x, setup.observed).solve(len(usual) - 1, origin=x.origin).series("cumulative")
        assert setup.is_rerun and shown(page, "total") == rounded(total.iloc[-1])
        assert shown(page, "r") == pytest.approx(paper.SLIDER_R[1](x), abs=0.0051)
        if (top := peak(total.diff().iloc[1:])).exists:
            expect(page.locator("#peak")).to_contain_text(f" on {spoken(top.when)}")
            assert shown(page, "peak") == rounded(top.size)
        else:
            expect(page.locator("#peak")).to_contain_text("No peak")
        page.locator("#log").check()
        assert_drawn(page, "cumulative", "now", total)
        reports = setup.observed.confirmed.combine_first(bundled_counts().table.confirmed)
        assert_drawn(page, "cumulative", "reported", reports.reindex(total.index))
        page.locator("#log").uncheck()
        assert_drawn(page, "cumulative", "now", total)
        assert_drawn(page, "daily", "now", total.diff().clip(lower=0))


@pytest.mark.parametrize(
    "view, item, r", [("eased", "fig4", "reproduction"), ("ended", "fig5", "reproduction_after_release")]
)
def test_a_way_out_is_the_scenario_that_its_command_builds(built, page, tmp_path, view, item, r):
    values = "q_partial=0.4&alpha_eased=0.2&epsilon_eased=0.3"
    page.goto(f"{(built / 'explore.html').as_uri()}#paper=elhail2022&start={view}&{values}&scale=linear")
    expect(page.locator("#notice")).to_be_empty()
    line = shlex.split(page.locator("#command").inner_text())
    done = command(*line[1:], "-p", "replicates", 20, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    folder = tmp_path / line[-1] / "elhail2022"
    (row,) = pd.read_csv(folder / "scenarios.csv").query("item == @item").to_dict("records")
    assert shown(page, "total") == rounded(row["total"])
    assert shown(page, "r") == pytest.approx(row[r], abs=0.0051)
    assert row[r] == pytest.approx(0.605 * 0.7 * (0.6 if view == "eased" else 1) / (0.2 + 0.041))
    total = pd.read_csv(folder / f"{item}.csv").filter(like="The whole range: q").iloc[:, 0]
    assert_drawn(page, "daily", "now", total.diff().clip(lower=0))


@pytest.mark.parametrize("name", PAPERS)
def test_r_never_contradicts_its_curve(built, name):
    """Below 1 no curve still rises at the end. Above 1 one that falls has infected many."""
    for view in grid.read_views(json.loads((built / name / grid.FILE).read_bytes())).values():
        moves = np.frombuffer(zlib.decompress(base64.b64decode(view["curves"])), "<i2").reshape(len(view["r"]), -1)
        last_week = moves[:, -7:].sum(axis=1)
        r, total = np.array(view["r"]), np.array(view["total"])
        assert not ((r < 0.98) & (last_week > 0)).any()
        assert not ((r > 1.02) & (last_week < 0) & (total < 100_000)).any()


def test_what_a_reader_has_set_outlasts_a_change_of_scenario_and_a_reload(built, page):
    page.goto(f"{(built / 'explore.html').as_uri()}#paper=hammoumi2020&contacts=6&asymptomatic_days=6")
    expect(page.locator("#note")).to_contain_text("published values do not go together")
    page.select_option("#start", "adjusted")
    expect(page.locator("#note")).not_to_contain_text("published")
    expect(page.locator("#note")).to_contain_text("p applies from 21 March")
    expect(page.locator("#command")).to_contain_text("asymptomatic_days 6 ")
    page.select_option("#start", "published")
    page.locator("#log").uncheck()
    page.reload()
    expect(page.locator("#command")).to_contain_text("-p contacts 6 ")
    expect(page.locator("#log")).not_to_be_checked()


def test_the_runs_of_an_earlier_release_stay_on_the_page(rebuilt, page):
    path = rebuilt / "hammoumi2020"
    run = {file.name: file.read_bytes() for file in path.iterdir()}
    views = json.loads(run[grid.FILE])["views"]
    for view in views.values():
        del view["label"], view["copies"]
    del views["published"]["start"]
    run[grid.FILE] = json.dumps(views["published"] | {"adjusted": views["adjusted"]}).encode()
    site.publish(rebuilt, {"hammoumi2020": files.with_record(run, record(path))})
    page.goto(f"{(rebuilt / 'explore.html').as_uri()}#paper=hammoumi2020")
    assert shown(page, "total") == rounded(pd.read_csv(path / "baseline_coherent.csv").cumulative.iloc[-1])
    page.select_option("#start", "published")
    assert shown(page, "total") == rounded(baseline(path).iloc[-1])


def test_an_address_off_the_grid_says_so(built, page):
    page.goto(f"{(built / 'explore.html').as_uri()}#paper=elhail2022&q=0.81&epsilon=x&<b>=1")
    expect(page.locator("#notice")).to_have_text(
        "q = 0.81 is not on the slider, so this is the nearest value. "
        "This page has no epsilon = x. This page has no <b> = 1."
    )
    expect(page.locator("#command")).to_contain_text("elhail2022 -p q 0.8 --out")
    page.evaluate("location.hash = 'paper=elhail2022'")
    expect(page.locator("#peak")).to_have_text("No peak: still rising at the end")


def test_on_a_phone_every_slider_shares_the_screen_with_the_curve(built, page):
    assert (built / "explore.html").stat().st_size < 3e6
    page.set_viewport_size(PHONE)
    page.goto((built / "explore.html").as_uri())
    for name, view in [*((name, "published") for name in PAPERS), ("elhail2022", "ended")]:
        page.evaluate("address => location.hash = address", f"paper={name}&start={view}")
        page.locator("#charts").evaluate("charts => charts.scrollIntoView()")
        expect(page.locator("#cumulative .reported")).to_be_in_viewport()
        expect(page.get_by_role("slider").last).to_be_in_viewport(ratio=1)
        expect(page.locator("#total")).to_be_in_viewport()
