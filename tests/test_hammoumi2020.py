"""The declaration against the preprint's equations, typed out again by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from morocco_covid.models import growth_rate, solve
from morocco_covid.papers import hammoumi2020 as paper
from morocco_covid.papers import hammoumi2020_search as search
from morocco_covid.parameters import prepare

X = paper.Parameters()
COHERENT = X.but(asymptomatic_days=5.5, contacts=6, decay_from="start")


@pytest.mark.parametrize("solver", ["numba", "scipy"])
def test_baseline_is_system_2_1_and_then_2_2(solver):
    k, d1, d2, mu = 2.0358e-8, 1 / 60, 0.15, 1 / 14

    def first(t, y):
        s, a, u, r, _ = y
        return [-k * s * (a + u), k * s * (a + u) - a / 6, d1 * a - mu * u, d2 * a - mu * r, d2 * a]

    def second(t, y):
        sn, sc, an, ac, un, uc, r, _ = y
        free, confined = k * (an + ac + un + uc) * np.array([sn, sc * np.exp(-0.078 * (t - 19))])
        hidden = [d1 * an - mu * un, d1 * ac - mu * uc]
        return [-free, -confined, free - an / 6, confined - ac / 6, *hidden, d2 * (an + ac) - mu * r, d2 * (an + ac)]

    options = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-20}
    state = solve_ivp(first, (0, 19), [35865191, 1.0003, 0.0491, 1, 1], **options).y[:, -1]
    state = [*np.outer(state[:3], [0.45, 0.55]).ravel(), *state[3:]]
    expected = solve_ivp(second, (19, 365), state, t_eval=np.arange(19, 366), **options).y.T
    assert_allclose(paper.simulate(X.but(solver=solver), 365).frame()[19:], expected, rtol=1e-6)


def test_with_nobody_confined_the_two_systems_agree():
    start = {"S": X.population, "A": 1.0003, "I_u": 0.0491, "I_r": 1, "cumulative": 1}
    alone = solve(paper.UNCONTAINED, paper.rates(X), start, 100)["cumulative"]
    assert_allclose(paper.simulate(X.but(p=0), 100)["cumulative"], alone, rtol=1e-6)


def test_reproduction_numbers_are_section_2_3s():
    r0 = 2.0358e-8 * 35865191 * (6 + 6 / 60 * 14)
    assert paper.r0(X) == pytest.approx(r0)
    assert paper.rc(X, X.population) == pytest.approx(r0 * (0.55 / 10 + 0.45))
    assert paper.rc(X.but(p=paper.threshold(X)), paper.susceptible_at_containment(X)) == pytest.approx(1)


def test_estimates_from_a_growth_rate_give_that_growth():
    x = paper.from_growth(X, 0.2, 0.5)
    assert growth_rate(paper.UNCONTAINED, paper.rates(x) | {"S0": x.population}) == pytest.approx(0.2)
    assert_allclose(paper.simulate(x, 10)["cumulative"], 0.5 + 0.5 * np.exp(0.2 * np.arange(11)), rtol=1e-5)


def test_the_confined_share_is_recovered_and_an_override_survives_a_refit():
    observed = paper.simulate(COHERENT.but(p=0.7), 38).frame().rename(columns={"cumulative": "confirmed"})
    assert paper.fit_share(COHERENT, observed).values["p"] == pytest.approx(0.7)
    refitted = paper.refit(X.but(beta=1e-9), prepare(paper.Parameters, {}).observed, held=["beta"])
    assert refitted.beta == 1e-9 and refitted.initial_asymptomatic != X.initial_asymptomatic


def test_the_search_finds_a_table_that_is_planted_in_its_grid(monkeypatch):
    table = paper.landmarks(COHERENT, list(paper.TABLE_3.values()), 38)
    planted = table[["peak", "peak_day", "duration", "final"]].to_numpy().T
    monkeypatch.setattr(search, "printed_limits", lambda: planted[:, :, None] * [0.97, 1.03])
    record, _ = search.search(X)
    best = record.loc[record.error.idxmin()]
    assert list(best[["asymptomatic days", "transmission"]]) == [5.5, "Table 2's beta, 6 contacts"]
    assert (best["contacts of the confined"], best.matches) == ("decay 0.078 from 2 March", 20)
