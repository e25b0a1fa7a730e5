"""The declaration against the preprint's equations, typed out again by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from morocco_covid.appendix.zine2020 import transmission, trends
from morocco_covid.papers import zine2020 as paper

X = paper.Parameters()


def trapezoids(steps):
    """System 1 to day 80 by Heun's method, on a grid that both delays and every switch fall on."""
    n, h = 35865191, 1 / steps
    rows = [np.array([n - 55, 55, 0, 0, 0, 0, 0, 0, 0], dtype=float)]

    def slope(i, y, u):
        _, s, a, b, g, c = y[:6]
        then, sick = rows[max(i - int(5.5 * steps), 0)], 0.06 * rows[max(i - int(7.5 * steps), 0)][1]
        arrivals = 0.4517 * (1 - u) * then[0] * then[1] / n
        infected = [
            -0.4517 * (1 - u) * y[0] * s / n,
            0.794 * arrivals - (0.81 / 21 + 0.06) * s,
            0.206 * arrivals - a / 21,
        ]
        care = [0.8 * sick - b / 13.5, 0.15 * sick - g / 13.5, 0.05 * sick - c / 13.5]
        removed = [(a + 0.8 * s) / 21 + (b + g + 0.6 * c) / 13.5, 0.01 * s / 21 + 0.4 * c / 13.5]
        return np.array([*infected, *care, *removed, sick])

    for i in range(80 * steps):
        u = [0.2, 0.3, 0.4, 0.8][np.searchsorted([8, 18, 35], i // steps, side="right")]
        first = slope(i, rows[-1], u)
        rows.append(rows[-1] + h / 2 * (first + slope(i + 1, rows[-1] + h * first, u)))
    return np.array(rows[::steps])


@pytest.mark.parametrize("solver", ["numba", "scipy"])
def test_baseline_is_system_1(solver):
    extrapolated = (4 * trapezoids(64) - trapezoids(32)) / 3
    assert_allclose(paper.simulate(X.but(solver=solver), 80).frame(), extrapolated, rtol=1e-6)


def test_without_delays_people_are_conserved():
    states = paper.simulate(X.but(tau1=0, tau2=0), 200).frame().drop(columns="cumulative")
    assert_allclose(states.sum(axis=1), X.population, rtol=1e-12)


def test_r0_is_equation_2():
    assert paper.reproduction(X, 0.3) == pytest.approx(0.4517 * 0.794 * 0.7 / (0.81 / 21 + 0.06))


def test_daily_sums_are_people_times_their_stay():
    x = X.but(u_final_values=[1.0])  # All have left care by the end.
    people, summed = (paper.accumulated(x, way).iloc[-1] for way in (False, True))
    assert_allclose(summed.iloc[:3], 13.5 * people.iloc[:3], rtol=2e-3)


def test_beta_is_recovered_and_its_poisson_spread_is_that_of_linear_theory():
    x = X.but(beta=0.7, poisson_replicates=2000)
    daily = paper.quantity(x, "new diagnoses", 46)
    observed = pd.DataFrame({"new": daily})
    found = paper.fit_beta(X.but(initial_symptomatic=5), observed, history_too=True).values
    assert found == pytest.approx({"beta": 0.7, "initial_symptomatic": 55}, rel=1e-5)
    slope = (paper.quantity(x.but(beta=0.7001), "new diagnoses", 46) - daily) / 1e-4
    expected = np.sqrt(slope**2 @ daily) / (slope @ slope)
    assert transmission.poisson_refits(x, observed).std() == pytest.approx(expected, rel=0.06)


def test_exponential_growth_is_a_line_of_slope_one_and_gaps_stay_gaps():
    totals = pd.Series(5 * np.exp(0.2 * np.arange(40)))
    totals[20] = np.nan
    table = trends.three_days(totals)
    assert tuple(trends.trend(table)) == pytest.approx((1 - np.exp(-0.6), 1, 1))
    assert list(table.index[table.new.isna()]) == [0, 1, 2, 20, 23]
