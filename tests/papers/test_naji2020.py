"""The declaration against the preprint's equations, typed out again by hand, and the fits behind Table 1."""

import numpy as np
import pandas as pd
import pytest
from conftest import notebook
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import expit

from morocco_covid.appendix.naji2020 import lags
from morocco_covid.papers import naji2020 as paper
from morocco_covid.parameters import prepare

X = paper.Parameters(cases_midpoint=30, deaths_midpoint=30.8)


@pytest.mark.parametrize("solver", ["numba", "scipy"])
@pytest.mark.parametrize("lag, q", [(7, 4.99), (24.5, 0.1), (0, 500)])
def test_the_run_is_system_1_with_equation_3(solver, lag, q):
    def system(t, y):
        s, e, i, _, _ = y
        infections = (0.15 + 0.47 * expit(-q * (t - 30.8))) * s * i / 35865191
        return [-infections, infections - e / 4, (e - i) / 4, 0.97 * i / 4, 0.03 * i / 4]

    known = solve_ivp(system, (-lag, 200), [35865190, 1, 0, 0, 0], "DOP853", np.arange(201), rtol=1e-12, atol=1e-16).y
    run = paper.simulate(X.but(lag_days=lag, deaths_q=q, solver=solver), "deaths", 200)
    assert_allclose(run.frame().T, [*known, known[3] + known[4]], rtol=1e-6)


def test_a_batch_of_lags_is_each_lag_alone():
    some = np.array([0, 7, 24, 7, 35])
    alone = [paper.simulate(X.but(lag_days=lag), "cases", 74)["I"] for lag in some]
    assert_allclose(lags.state(X.but(lag_days=some), "cases", 74, "I"), alone, rtol=1e-6)


def test_r0_falls_from_the_early_rate_to_the_late_one():
    assert_allclose(paper.reproduction(X, "deaths", np.array([0, 30.8, 200])), [2.48, 1.54, 0.6])
    assert paper.reproduction(X, "cases") == pytest.approx(2.04)


def test_the_fit_and_the_scan_recover_a_simulated_epidemic():
    truth = X.but(lag_days=15, deaths_q=0.4)
    observed = pd.DataFrame({"deaths": paper.simulate(truth, "deaths", 74)["D"]})
    found = paper.best_fit(X.but(lag_days=15), observed, "deaths")
    assert found == pytest.approx({name: getattr(truth, name) for name in found}, rel=1e-4)
    scan = lags.scan(truth.but(lag_days=7), observed, "deaths", range(30), ["midpoint"])
    assert scan["squared error"].idxmin() == 15


def test_smoothing_sees_nothing_after_the_window_and_fills_no_gap():
    new = pd.Series(np.where(np.arange(100) <= 74, 10.0, 1e6))
    new[20] = np.nan
    target = paper.target(X, pd.DataFrame({"new": new}), "cases")
    assert set(target.dropna()) == {10} and list(target.index[target.isna()]) == [20]


def articles_refit(**given):
    """The inputs after the article's two lmfit fits, and after the batched ones."""
    setup = prepare(paper.Parameters, given)
    x = setup.inputs
    for to in "cases", "deaths":
        x = paper.with_fit(x, notebook("naji2020").fit(setup.inputs, setup.observed, to))
    return x, paper.fitted_afresh(setup.inputs, setup.observed), setup.observed


@pytest.mark.parametrize("given", [{}, {"lag_days": 24}, {"smoothing_days": 14, "largest_q": 0.25}])
def test_the_articles_lmfit_gives_what_the_audits_batched_fit_gives(given):
    plain, batched, observed = articles_refit(**given)
    statuses = paper.statuses(batched, observed)
    assert paper.statuses(plain, observed) == statuses
    for name in statuses:
        assert getattr(plain, name) == pytest.approx(getattr(batched, name), rel=1e-3), name


def test_a_rate_with_no_effect_on_the_fit_is_not_shown_as_fitted():
    plain, _, _ = articles_refit(fatality=0)
    rates = paper.table_1(plain).loc[["q", "β₀", "β₁"]]
    assert rates["Fit to deaths"].isna().all()
    assert rates["Fit to cases"].notna().all()


def test_a_scan_is_repeated_only_for_inputs_that_can_change_it(monkeypatch):
    observed = prepare(paper.Parameters, {}).observed
    first = lags.scan(X, observed, "deaths", [6, 7])
    monkeypatch.delattr(lags, "fit_each")
    other = X.but(lag_days=3, deaths_beta0=1, cases_q=1, smoothing_days=3)
    assert lags.scan(other, observed, "deaths", [6, 7]).equals(first)
    with pytest.raises(NameError, match="fit_each"):
        lags.scan(X.but(fatality=0.1), observed, "deaths", [6, 7])
