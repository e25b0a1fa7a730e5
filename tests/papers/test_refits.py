"""A refit holds what it was given, fits only what the counts can show, and records the values that it used."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from conftest import PAPERS, ROOT, cells, command, record, rerun, shown, tags

from morocco_covid.papers import elhail2022, hammoumi2020, naji2020, zine2020
from morocco_covid.parameters import notebook_module, prepare
from morocco_covid.parameters.estimates import Source, source_of

ORIENTAL = {"data": str(ROOT / "data" / "morocco_regions.csv"), "country": "Oriental", "population": 2.3e6}
MOROCCO = {"data": str(ROOT / "data" / "morocco_jhu.csv"), "start_date": "2020-03-02"}


def refit(paper, **given):
    setup = prepare(paper.Parameters, {"estimates": "refit"} | given)
    return setup.inputs.settled(setup.observed)


def intervals(folder):
    return pd.read_csv(folder / "intervals.csv", index_col="quantity")


def counts_file(folder, total):
    total.round().astype(int).rename("confirmed").to_csv(folder / "counts.csv")
    return str(folder / "counts.csv")


@pytest.mark.parametrize("name, value", [("alpha", 0.1011), ("q", 0.6671), ("q", 0.667)])
def test_el_hails_refit_follows_the_reports_around_a_given_value(name, value):
    x = refit(elhail2022, **{name: value})
    assert getattr(x, name) == value and source_of(x, name) is Source.GIVEN
    assert elhail2022.simulate(x, 304)["cumulative"][-1] == pytest.approx(439_193, rel=0.05)


@pytest.mark.parametrize(
    "paper, name, value, other",
    [
        (elhail2022, "delta", 0.041, "beta"),
        (hammoumi2020, "initial_asymptomatic", 1.0003, "beta"),
        (hammoumi2020, "beta", 1e-9, "initial_asymptomatic"),
        (naji2020, "deaths_beta0", 0.62, "deaths_midpoint"),
        (naji2020, "initial_exposed", 20, "cases_beta0"),
        (zine2020, "beta", 0.4517, "initial_symptomatic"),
        (zine2020, "initial_symptomatic", 55, "beta"),
    ],
)
def test_a_given_value_stays_even_if_it_is_the_default_and_the_others_move(paper, name, value, other):
    free = refit(paper, **MOROCCO)
    around = refit(paper, **MOROCCO, **{name: value})
    assert getattr(around, name) == value != getattr(free, name)
    assert getattr(around, other) != pytest.approx(getattr(free, other), rel=1e-3, abs=0)


def test_a_refit_recovers_known_rates_around_those_that_it_is_given(tmp_path):
    truth = elhail2022.Parameters(beta=0.7, q=0.72, epsilon=0.3, initial_latent=600, initial_undetected=200)
    data = counts_file(tmp_path, elhail2022.simulate(truth, 120).series("cumulative"))
    known = {name: getattr(truth, name) for name in ("alpha", "delta", *elhail2022.INITIAL)}
    x = refit(elhail2022, data=data, start_date="2020-03-02", **known)
    assert [x.beta, x.q, x.epsilon] == pytest.approx([0.7, 0.72, 0.3], rel=1e-3)


@pytest.mark.parametrize(
    "paper, name, default, too_soon, soon_enough",
    [
        (elhail2022, "epsilon", 0.171, "2020-04-21", "2020-04-22"),  # Masks begin on 15 April.
        (elhail2022, "q", 0.667, "2020-03-26", "2020-03-27"),  # Lockdown begins on 20 March.
        (hammoumi2020, "p", 0.55, "2020-03-27", "2020-03-28"),  # Here it begins on 21 March.
        (zine2020, "u_final", 0.8, "2020-04-20", "2020-04-21"),  # 6 April, and then 7.5 days before care.
    ],
)
def test_a_measure_needs_seven_days_of_counts(paper, name, default, too_soon, soon_enough):
    early = refit(paper, fit_end_date=too_soon)
    assert getattr(early, name) == default and source_of(early, name) is Source.UNSEEN
    assert source_of(refit(paper, fit_end_date=soon_enough), name) is not Source.UNSEEN


def test_a_fit_that_turns_by_running_short_of_people_says_so():
    def cautions(**given):
        setup = prepare(elhail2022.Parameters, MOROCCO | {"fit_end_date": "2020-06-10"} | given)
        return " ".join(setup.inputs.settled(setup.observed).cautions(setup.observed))

    assert "has infected 10% of the population" in cautions()
    assert cautions(alpha=0.1, delta=0.04) == ""


def test_naji_does_not_fit_the_depth_of_a_fall_that_comes_after_the_counts():
    x = refit(naji2020, cases_midpoint=72)
    assert (x.cases_beta1, x.cases_q) == (0.19, 0.11) and source_of(x, "cases_beta1") is Source.UNSEEN


@pytest.mark.parametrize(
    "first_case, reason", [("2020-02-01", "29 days before"), ("2020-02-25", "first day with a case")]
)
def test_an_assumed_start_gives_its_true_reason(tmp_path, first_case, reason):
    days = pd.date_range(first_case, "2020-06-01")
    to_the_turn = (days - pd.Timestamp("2020-03-15")).days.to_numpy()
    daily = 1 + 5000 * np.exp(np.minimum(0.25 * to_the_turn, 0))
    data = counts_file(tmp_path, pd.Series(daily.cumsum(), days.rename("date")))
    setup = prepare(elhail2022.Parameters, {"data": data})
    assert reason in setup.assumptions[0]
    assert (str(setup.inputs.start_date) == first_case) == ("first day" in reason)


@pytest.fixture(scope="module")
def oriental(tmp_path_factory):
    """The manual's example of a run that warns."""
    folder = tmp_path_factory.mktemp("oriental")
    pairs = [part for pair in (ORIENTAL | {"replicates": 50}).items() for part in ("-p", *pair)]
    done = command("build", *pairs, cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder / "build"


def test_counts_that_end_as_masks_begin_keep_the_papers_value_and_warn(oriental):
    folder = oriental / "elhail2022"
    assert record(folder)["used"]["epsilon"] == 0.171
    warnings = pd.read_csv(folder / "scenarios.csv").warning
    assert warnings.str.contains("epsilon is the paper's value").all()
    assert shown(cells("elhail2022", folder)).count("do not rely on this result") >= 4
    assert intervals(folder)["the counts set"]["R with both measures"].startswith("no limit")


def test_table_3_has_the_values_that_drew_the_curves(oriental):
    folder = oriental / "elhail2022"
    (cell,) = [cell for cell in cells("elhail2022", folder) if "**Table 3.**" in shown([cell])]
    table = re.sub("<[^>]+>", " ", shown([cell]))
    used = record(folder)["used"]
    for name, symbol in {"beta": "β", "alpha": "α", "delta": "δ", "q": "q", "epsilon": "ε"}.items():
        value = re.search(rf"\s{symbol}\s+(\S+)", table)[1]
        assert float(value) == pytest.approx(used[name], rel=1e-3, abs=1e-4), name


@pytest.mark.parametrize("name", PAPERS)
def test_the_summary_comes_first_and_has_every_doubt(oriental, name):
    first = next(cell for cell in cells(name, oriental / name) if cell.get("outputs"))
    summary = shown([{"outputs": first["outputs"][:1]}]).replace("&#39;", "'")
    doubts = record(oriental / name)["doubts"]
    assert doubts and all(doubt in summary for doubt in doubts)
    assert "Main results" in summary and "How well it fits" in summary


@pytest.mark.parametrize("name", PAPERS)
def test_the_values_in_used_give_the_same_curves_with_no_fit(oriental, name):
    paper = notebook_module(name)
    setup = prepare(paper.Parameters, record(oriental / name)["used"] | {"estimates": "printed"})
    saved = pd.read_csv(oriental / name / "baseline.csv").cumulative
    again = paper.baseline(setup.inputs, setup.observed).solve(len(saved) - 1)
    assert again["cumulative"] == pytest.approx(saved.to_numpy(), rel=1e-6)


@pytest.mark.parametrize("name", PAPERS)
def test_a_run_can_be_repeated_from_its_record(oriental, name, tmp_path):
    done = command("build", name, "-f", oriental / name / "run.json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    first, again = (pd.read_csv(place / name / "baseline.csv") for place in (oriental, tmp_path / "build"))
    pd.testing.assert_frame_equal(again, first, rtol=1e-6)


@pytest.mark.parametrize("name", PAPERS)
def test_both_limits_are_claimed_only_of_an_interval_with_a_width_and_two_ends(oriental, built, name):
    for place in oriental, built:
        both = intervals(place / name).query("`the counts set`.str.startswith('both')")
        assert (both.low < both.high).all() and np.isfinite(both[["low", "high"]].to_numpy(float)).all()


def test_in_an_edited_cell_only_a_changed_value_is_given(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks" / "elhail2022.ipynb", 4)
    (cell,) = [cell for cell in notebook.cells if "parameters" in tags(cell)]
    cell.source += '\nestimates = "refit"\nalpha = 0.2\nreplicates = 20'
    nbformat.write(notebook, tmp_path / "elhail2022.ipynb")
    assert command("build", "elhail2022.ipynb", "-p", "q", 0.667, cwd=tmp_path).returncode == 0
    folder = tmp_path / "build" / "elhail2022"
    used = record(folder)["used"]
    assert (used["alpha"], used["q"]) == (0.2, 0.667) and used["beta"] != 0.605
    held = intervals(folder).loc[["alpha", "q"]]
    assert held.estimate.tolist() == [0.2, 0.667] and held["the counts set"].str.contains("held").all()


@pytest.mark.parametrize("name, given, quantity", [("zine2020", "alpha", "R0"), ("naji2020", "fatality", "early R0")])
def test_a_fit_that_never_moved_gets_no_interval(lab, tmp_path, name, given, quantity):
    text = rerun(lab, name, {given: 0})
    assert intervals(tmp_path / "build" / name)["the counts set"][quantity].startswith("no limit")
    assert text.count("so we give no interval") == 1 and "Cautious interval" not in text


@pytest.mark.parametrize("name", PAPERS)
def test_what_the_counts_tell_does_not_turn_on_the_seed(lab, built, tmp_path, name):
    rerun(lab, name, {"seed": 7, "q_partial": 0.35} if name == "elhail2022" else {"seed": 7, "population": 36e6})
    ours, usual = (intervals(place / name) for place in (tmp_path / "build", built))
    assert ours["the counts set"].equals(usual["the counts set"]) and not ours.low.equals(usual.low)
