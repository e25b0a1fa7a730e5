"""The fits behind the conclusions, against SciPy; and the tables and command that report them."""

from datetime import date
from html import unescape

import numpy as np
import pandas as pd
import pytest
from conftest import PAPERS, command, notebook, record
from scipy import optimize, stats
from scipy.integrate import solve_ivp

from morocco_covid.ledger import every
from morocco_covid.papers import elhail2022, hammoumi2020, naji2020, zine2020
from morocco_covid.papers.shared import screened
from morocco_covid.parameters import prepare
from morocco_covid.publish import files, site


def least(surprise, bounds):
    """The least value that SciPy's global search finds."""
    return optimize.differential_evolution(surprise, bounds, rng=0, tol=1e-7, popsize=8, maxiter=150).fun


def poisson(means, counts):
    return -stats.poisson.logpmf(counts.iloc[1:], np.maximum(means[1:], 0) + 0.01).sum()  # Day 0 has no daily count.


@pytest.mark.parametrize("loss", ["squares on totals", "squares on log totals", "negative binomial on daily cases"])
def test_el_hails_refits_are_as_good_as_scipys(loss):
    setup = prepare(elhail2022.Parameters, {})
    refits = notebook("elhail2022").refits
    choices = {"last_day": [date(2020, 6, 10)], "masks_from": [date(2020, 4, 7)], "alpha_and_delta": [(0.2, 0.1)]}
    ours = refits(setup.inputs, setup.observed, every(loss=[loss], gamma=[0.5], **choices)).iloc[0]
    x, seen = (
        setup.inputs.but(gamma=0.5, alpha=0.2, delta=0.1, masks_date=date(2020, 4, 7)),
        setup.observed.confirmed[:101],
    )

    def surprise(point):
        total = elhail2022.simulate(x.but(beta=point[0], q=point[1], epsilon=point[2]), 100)["cumulative"]
        if "squares" in loss:
            return ((np.log(total / seen) if "log" in loss else total - seen) ** 2).sum()
        return -stats.nbinom.logpmf(
            np.diff(seen), point[3], point[3] / (point[3] + np.diff(total).clip(0) + 0.01)
        ).sum()

    at_ours = optimize.minimize_scalar(lambda k: surprise([ours.beta, ours.q, ours.epsilon, k]), bounds=(0.1, 50)).fun
    assert at_ours <= least(surprise, [(0, 3), (0, 1), (0, 1), (0.1, 50)]) * (1 + 1e-4) and ours.converged


def test_najis_refit_is_as_good_as_scipys_on_scipys_solver():
    setup, fitted = prepare(naji2020.Parameters, {}), "new infectious against daily cases"
    grid = every(
        fitted_to=[fitted],
        loss=["poisson"],
        lag=[14],
        days_exposed_and_infectious=[(5.2, 2.9)],
        last_day=[date(2020, 5, 8)],
    )
    ours, seen = notebook("naji2020").refits(setup.inputs, setup.observed, grid).iloc[0], setup.observed.new[:68]

    def surprise(point):
        q, early, late, middle = point

        def system(t, y):
            infections = (late + (early - late) / (1 + np.exp(q * (t - middle)))) * y[0] * y[2] / 35865191
            return [-infections, infections - y[1] / 5.2, y[1] / 5.2 - y[2] / 2.9]

        exposed = solve_ivp(system, (-14, 67), [35865190, 1, 0], t_eval=range(68), rtol=1e-8, atol=1e-9).y[1]
        return poisson(exposed / 5.2, seen)

    known = optimize.minimize(surprise, [0.2, 0.8, 0.3, 30], method="Nelder-Mead", options={"fatol": 1e-4})
    assert surprise(ours[list(naji2020.free(setup.inputs, "deaths"))]) == pytest.approx(known.fun, abs=0.01)


def test_zines_refit_is_as_good_as_scipys():
    setup, third = prepare(zine2020.Parameters, {}), date(2020, 3, 16)
    choices = {"measures_act": ["one incubation later"], "third_period_from": [third]}
    grid = every(
        set_against_cases=["in care"], loss=["poisson"], last_day=[date(2020, 4, 17), date(2020, 6, 10)], **choices
    )
    ours = notebook("zine2020").refits(setup.inputs, setup.observed, grid).iloc[0]

    def surprise(point):
        x = setup.inputs.but(beta=point[0], initial_symptomatic=10 ** point[1], third_date=third)
        return poisson(zine2020.quantity(x, "in care", 46, late=5.5), setup.observed.new[:47])

    assert surprise([ours.beta, ours["log10 history"]]) <= least(surprise, [(0, 6), (-3, 4)]) + 0.01


def test_zines_periods_get_their_reproduction_numbers_and_need_a_week_of_counts():
    x = prepare(zine2020.Parameters, {}).inputs
    days = pd.date_range(x.origin, periods=101)
    observed = pd.DataFrame({"new": zine2020.quantity(x, "new diagnoses", 100)}, days)
    choices = {"set_against_cases": ["new diagnoses"], "loss": ["squares"], "third_period_from": [x.third_date]}
    runs = notebook("zine2020").refits(
        x, observed, every(**choices, last_day=[x.fit_end_date, days[-1].date()]), levels_too=True
    )
    assert list(runs.iloc[1][list(notebook("zine2020").PERIODS)]) == pytest.approx([2.5469, 2.1831, 0.7277], rel=1e-3)
    assert list(screened(runs, "R final").left_out) == ["too few days after a change", ""]


@pytest.mark.parametrize("scale", ["totals", "daily cases"])
@pytest.mark.parametrize("method", ["log-linear", "squares", "poisson"])
def test_each_estimator_recovers_a_known_exponential(method, scale):
    estimator = f"{method} on {scale}"
    found = notebook("hammoumi2020").exponential(40 * np.exp(0.21 * np.arange(30)), np.arange(8, 19), estimator)
    assert (found["a"], found["b"]) == pytest.approx((0.21, 40), rel=1e-3)


def test_the_papers_own_choices_give_its_formula():
    x, own = hammoumi2020.Parameters(), {"asymptomatic_days": [6], "unreported_share": [0.1], "symptomatic_days": [14]}
    grid = every(series=["ministry"], first_day=[date(2020, 3, 2)], estimator=["log-linear on totals"], **own)
    a = 0.26295146
    sources = {"ministry": prepare(hammoumi2020.Parameters, {}).observed}
    assert notebook("hammoumi2020").before_containment(x, sources, grid).R0.item() == pytest.approx(
        (a + 1 / 6) * (a + 1 / 14) / (a + 1 / 14 + 1 / 60) * 7.4
    )


def test_every_share_follows_from_the_runs(built):
    table = pd.read_csv(built / "conclusions.csv", index_col="id")
    assert table.groupby("paper").size().to_dict() == dict(zip(PAPERS, [6, 5, 5, 4], strict=True))
    runs = pd.concat([pd.read_csv(built / name / "multiverse.csv", dtype=str) for name in PAPERS])
    assert runs.groupby("id").size().to_dict() == table.runs.to_dict()
    shares = (runs.passes == "yes")[runs.failed == "no"].groupby(runs.id[runs.failed == "no"]).mean()
    assert shares.to_dict() == pytest.approx(table.share.to_dict())


@pytest.mark.parametrize(
    "name, line", [("conclusions", "naji2020.early_r0: At the start"), ("claims", "naji2020.lag: printed 7")]
)
def test_the_commands_answer_from_the_stored_results_until_something_is_built(built, tmp_path, name, line):
    stored, fresh = (command(name, "--paper", "naji2020", cwd=folder).stdout for folder in (tmp_path, built.parent))
    assert "stored results" in stored and "stored results" not in fresh
    assert line in stored and line in fresh and "zine2020" not in stored


def test_the_command_leads_with_the_finding_and_what_happened(built):
    row = pd.read_csv(built / "conclusions.csv", index_col="id").loc["naji2020.cases_plateau"]
    text = " ".join(command("conclusions", "--paper", "naji2020", cwd=built.parent).stdout.split())
    assert text.startswith("naji2020.peak_passed (main): ")
    assert f"{row.statement} We find: {row.finding} What happened: {row.hindsight} As published: The conclusion" in text


def test_a_table_without_the_later_columns_opens_whole_and_joins_a_report(rebuilt):
    folder = rebuilt / "naji2020"
    run = {path.name: path.read_bytes() for path in folder.iterdir()}
    old = site.read_conclusions(run["conclusions.csv"]).drop(columns=["main", "as_published", "finding"])
    run["conclusions.csv"] = files.csv_bytes(old)
    files.write_runs({folder: files.with_record(run, record(folder))})
    site.publish(rebuilt, {})
    joint = site.read_conclusions((rebuilt / "conclusions.csv").read_bytes()).query("paper == 'naji2020'")
    assert joint[old.columns].reset_index(drop=True).equals(old) and set(joint.finding) == {""}
    assert old.hindsight[0] in unescape((rebuilt / "index.html").read_text(encoding="utf-8"))

    (rebuilt / "conclusions.csv").write_bytes(run["conclusions.csv"])
    text = command("conclusions", "--out", rebuilt).stdout
    assert text.count("We find: Our test") == len(old) and "As published" not in text
