"""All four notebooks on someone else's counts: confirmed cases only, with gaps, under an awkward name."""

import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
from conftest import PAPERS, cells, command, ledger, record, shown

from morocco_covid.errors import InputError
from morocco_covid.papers import elhail2022
from morocco_covid.parameters import prepare

PLACE = "=<script>alert(1)</script> $\\x$ ../up"
TRUTH = elhail2022.Parameters(population=5e6, beta=0.7, q=0.7, epsilon=0.3, start_date="2021-09-01")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("other")
    total = elhail2022.simulate(TRUTH, 150).series("cumulative").round().astype(int)
    total = total.drop(total.index[[11, 25, 26, 60]])
    both = pd.concat({PLACE: total, "Elsewhere": 2 * total}, names=["country"])
    both.rename("<b>total</b> cases").to_csv(folder / "counts.csv")
    pairs = ["-p", "data", "counts.csv", "-p", "country", PLACE, "-p", "population", "5e6", "-p", "replicates", "40"]
    done = command("build", *pairs, cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder


def test_claims_keep_their_values_and_get_no_verdict(folder, built):
    rows = ledger(folder / "build")
    assert set(rows.verdict) == {"other data"} and set(rows.reading) == {""} and len(rows) == len(ledger(built))
    dates = record(folder / "build" / "hammoumi2020")["parameters"]
    counts = pd.read_csv(folder / "counts.csv", index_col="date", parse_dates=True).query("country == @PLACE")
    late = counts.iloc[:, -1][dates["containment_date"] : dates["fit_end_date"]]
    slope = np.polyfit((late.index - late.index[0]).days, np.log(late), 1)[0]
    assert float(rows.computed["hammoumi2020.late_a"]) == pytest.approx(slope)
    assert rows.computed["elhail2022.cases_march20"] == "nan"  # These counts begin in 2021.
    assert sorted(path.name for path in (folder / "build").iterdir() if path.is_dir()) == PAPERS


@pytest.mark.parametrize("name", PAPERS)
def test_a_run_starts_from_the_counts_and_says_nothing_of_moroccos_findings(folder, name):
    run = record(folder / "build" / name)
    assert run["parameters"]["estimates"] == "refit" and list(run["data_checksums"]) == ["counts.csv"]
    assert run["findings"] == []
    assert all(figure["title"].startswith(PLACE) for figure in run["figures"].values()) and run["fits"]
    assert pd.read_csv(folder / "build" / name / "baseline.csv").date[0].startswith("2021-09")
    notebook = (folder / "build" / name / f"{name}.ipynb").read_text(encoding="utf-8")
    assert "What we found" not in notebook and '"stream"' not in notebook


@pytest.mark.parametrize("name", PAPERS)
def test_no_tick_cross_or_star_sets_these_counts_against_moroccos(folder, name):
    assert set(ledger(folder / "build" / name).matches) == {""}
    assert not re.search(r"[✓✗]|\*\)|Johns Hopkins", shown(cells(name, folder / "build" / name)))


def test_the_model_that_made_the_counts_fits_them(folder):
    assert record(folder / "build" / "elhail2022")["fits"]["Our joint fit"] == "close"


@pytest.mark.parametrize(
    "name, note",
    [("elhail2022", "r is not fitted"), ("naji2020", "fit to deaths is skipped"), ("zine2020", "13 are skipped")],
)
def test_a_part_that_lacks_its_column_is_skipped_with_a_note(folder, name, note):
    assert f"{note}.</p>" in (folder / "build" / name / f"{name}.html").read_text(encoding="utf-8")


def test_the_users_text_stays_text(folder):
    assert sorted(path.name for path in folder.iterdir()) == ["build", "counts.csv"]
    for page in (folder / "build").rglob("*.html"):
        text = page.read_text(encoding="utf-8")
        assert "<script>alert" not in text and "<b>total" not in text and "&lt;script&gt;alert(1)" in text


def test_dates_follow_the_start_unless_given(folder):
    given = {"data": str(folder / "counts.csv"), "country": "elsewhere", "start_date": "2021-09-03"}
    setup = prepare(elhail2022.Parameters, given | {"masks_date": "2021-10-01", "column": "date=#2"})
    assert (setup.inputs.confinement_date, setup.inputs.masks_date) == (date(2021, 9, 21), date(2021, 10, 1))
    assert any("population is Morocco's" in note for note in setup.notes)
    with pytest.raises(InputError, match="population = 500 "):
        prepare(elhail2022.Parameters, given | {"population": 500})
    with pytest.raises(InputError, match="country = 'Chad' is not allowed without data"):
        prepare(elhail2022.Parameters, {"country": "Chad"})
