"""The declaration against the preprint's equations, typed out again by hand."""

import numpy as np
import pandas as pd
import pytest
from conftest import ledger
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from morocco_covid.appendix.hammoumi2020 import reconstruction
from morocco_covid.ledger import load_claims
from morocco_covid.models import Switch, growth_rate, solve
from morocco_covid.papers import hammoumi2020 as paper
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
    refitted = X.but(beta=1e-9, estimates="refit").settled(prepare(paper.Parameters, {}).observed)
    assert refitted.beta == 1e-9 and refitted.initial_asymptomatic != X.initial_asymptomatic


@pytest.mark.parametrize("seed", range(25))
def test_k_falls_as_p_rises_under_the_printed_rule_whatever_the_rows_share(seed):
    rng = np.random.default_rng(seed)
    stages = {"asymptomatic_days": rng.uniform(2, 12), "symptomatic_days": rng.uniform(3, 25)}
    x, r0 = X.but(**stages, unreported_share=rng.uniform(0, 0.8), population=1e14, beta=1.0), rng.uniform(1.2, 3.5)
    shares, kept, decay = np.array([0.73, 0.75, 0.8, 0.85, 0.9]), rng.uniform(0.02, 1), rng.uniform(0.03, 0.5)
    constants = paper.rates(x.but(beta=r0 / paper.r0(x))) | {"alpha": decay, "t0": np.log(kept) / decay, "p": shares}
    state = {"S_N": x.population, "A_N": rng.uniform(10, 2000), "I_uN": rng.uniform(0, 500)}
    still_to_come = solve(paper.CONTAINED, constants, state, [6000], [Switch(0, {"p": shares})])["cumulative"][:, -1]
    assert (np.diff(still_to_come * (1 - r0 * (1 - shares)) / shares) < 0).all()


def test_six_contacts_and_one_growth_rate_give_the_printed_beta_and_unreported_cases(built):
    a, b, onset, recovery = 0.279, 0.555, 1 / 5.5, 1 / 14
    beta = (a + onset) * (a + recovery) / (35865191 * 6 * (a + recovery + 0.1 * onset))
    unreported = a * b / 9 / (a + recovery)
    assert (f"{beta:.4e}", f"{unreported:.4f}") == ("2.0358e-09", "0.0491")
    rows = ledger(built).loc[["hammoumi2020.beta", "hammoumi2020.iu0"]]
    assert set(rows.verdict) == {"explained"}
    assert list(rows.reading_value.astype(float)) == pytest.approx([beta, unreported])


def test_the_reconstruction_gives_the_printed_table_and_scipy_agrees():
    claims = load_claims("hammoumi2020")
    numbers = reconstruction.fit(reconstruction.papers_table())
    found = reconstruction.by_claim(reconstruction.table(numbers, X.p_high))
    assert sum(claims[key].matches(value) for key, value in found.items() if claims[key].where == "Table 3") >= 15
    (r0, exposed, kept, decay, start), d = numbers.values(), 1 / 5.5
    k, free = r0 / (5.5 + 0.1 * 14), exposed * 0.1

    def system(t, y):  # With S constant, which moves the total by well under 0.5%.
        contacts = free + (1 - free) * kept * np.exp(-decay * t)
        return [k * contacts * (y[0] + y[1]) - d * y[0], 0.1 * d * y[0] - y[1] / 14, 0.9 * d * y[0]]

    state = [start, 0.1 * d * start / (0.139 + 1 / 14), 1374]
    assert found["p90_final"] == pytest.approx(solve_ivp(system, (0, 900), state, rtol=1e-9).y[2, -1], rel=5e-3)


def test_the_table_does_not_fix_the_exposed_share_and_our_member_has_the_printed_r0(built):
    family = pd.read_csv(built / "hammoumi2020" / "reconstruction_family.csv", index_col=0)
    fitting = family[family[["worst miss, %: peak", "worst miss, %: final"]].max(axis=1) < 2]
    assert (fitting.index.min(), fitting.index.max()) == (0.1, 0.6) and 2.9949 in set(fitting.R0)
    assert family.R0[1] < 2.6729  # The printed rule, as the proof says.


def test_the_four_numbers_of_a_planted_table_are_recovered():
    truth = dict(zip(reconstruction.UNKNOWNS, [4.8, 0.45, 0.3, 0.08, 250], strict=True))
    planted = reconstruction.table(truth, X.p_high)
    assert reconstruction.fit(planted, {"R0": 4.8}) == pytest.approx(truth, rel=0.02)


def test_the_epidemic_lasts_longest_at_the_models_own_threshold():
    lasts = paper.outlook(COHERENT, np.arange(50, 80) / 100).duration
    assert lasts.idxmax() == pytest.approx(1 - 1 / paper.r0(COHERENT), abs=0.01)
