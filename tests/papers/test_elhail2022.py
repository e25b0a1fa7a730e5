"""The declaration against the paper's equations, typed out again by hand."""

import numpy as np
import pandas as pd
import pytest
from conftest import notebook
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from morocco_covid.figures import plots
from morocco_covid.models import Switch
from morocco_covid.papers import elhail2022 as paper
from morocco_covid.parameters import prepare

X = paper.Parameters()


@pytest.mark.parametrize("solver", ["numba", "scipy"])
def test_baseline_is_system_1(solver):
    rows = [[35887422, 6, 2, 1, 0, 1]]
    for first, last, q, masks in (0, 18, 0, 0), (18, 44, 0.667, 0), (44, 304, 0.667, 0.171):

        def system(t, y, q=q, masks=masks):
            s, latent, u, d, _, _ = y
            force = (1 - masks) * 0.605 * u * (s / 35887431 - q)
            onset = 0.333 * latent
            return [-force, force - onset, onset - 0.142 * u, 0.101 * u - 0.085 * d, 0.085 * d + 0.041 * u, 0.101 * u]

        days = np.arange(first + 1, last + 1)
        rows += list(solve_ivp(system, (first, last), rows[-1], "DOP853", days, rtol=1e-12, atol=1e-14).y.T)
    assert_allclose(paper.simulate(X.but(solver=solver), 304).frame(), rows, rtol=1e-6)


@pytest.mark.parametrize("solver", ["numba", "scipy"])
def test_confinement_after_a_large_wave_infects_nobody_backwards(solver):
    run = paper.simulate(X.but(q=0, solver=solver), 200, [Switch(90, {"q": 0.9})])
    assert run["S"][90] < 0.9 * X.population
    assert_allclose(run["S"][90:], run["S"][90], rtol=1e-12)
    assert_allclose(run["L"][90:150], run["L"][90] * np.exp(-0.333 * np.arange(60)), rtol=1e-6)


def test_susceptibles_that_settle_on_the_confined_share_do_not_stall_the_solver():
    x = X.but(beta=2, alpha=1e-4, delta=1e-4, q=0.3)
    ours, theirs = paper.simulate(x, 304).frame(), paper.simulate(x.but(solver="scipy"), 304).frame()
    assert_allclose(ours, theirs, rtol=1e-6, atol=1e-6)  # L ends as rounding noise, far below one person.


@pytest.mark.parametrize("name", ["q", "alpha", "epsilon"])
def test_at_each_threshold_infections_hold_steady(name):
    x = X.but(population=1e15, q=0.34)
    run = paper.simulate(x, 200, [Switch(50, {name: paper.threshold(x, name)})])
    assert run["I_u"][200] == pytest.approx(run["I_u"][150], rel=1e-4)


def test_a_detection_rate_of_044_suppresses_the_epidemic_although_r_ends_above_1(built):
    state, daily = [35887422, 6, 2], []
    stages = [(0, 18, 0, 0, 0.101), (18, 44, 0.667, 0, 0.101), (44, 100, 0.667, 0.171, 0.101)]
    for first, last, q, masks, alpha in [*stages, (100, 161, 0.34, 0.171, 0.44), (161, 304, 0, 0.171, 0.44)]:

        def system(t, y, q=q, masks=masks, alpha=alpha):
            force = (1 - masks) * 0.605 * y[2] * (y[0] / 35887431 - q)
            return [-force, force - 0.333 * y[1], 0.333 * y[1] - (alpha + 0.041) * y[2], alpha * y[2]]

        run = solve_ivp(system, (first, last), [*state, 0], t_eval=[last - 1, last], rtol=1e-9).y
        state, daily = run[:3, -1], [*daily, run[3, 1] - run[3, 0]]
    row = pd.read_csv(built / "elhail2022" / "printed_thresholds.csv", index_col=0).loc["alpha_threshold_open"]
    assert list(row[["10 June", "10 August", "31 December"]]) == pytest.approx(daily[2:], rel=1e-4)
    assert row.R > 1 and daily[-1] < daily[2] / 5


def test_fits_recover_the_parameters_of_a_simulated_epidemic():
    truth = X.but(beta=0.7, q=0.6, epsilon=0.3, r=0.06)
    run = paper.simulate(truth, 304)
    observed = pd.DataFrame({"confirmed": run["cumulative"], "active": run["I_d"]})
    stages = {18: ["beta"], 44: ["q"], 304: ["epsilon", "alpha", "delta"]}
    for last, names in stages.items():
        found = paper.fit_cases(truth.but(**dict.fromkeys(names, 0.5)), observed, names, last).values
        assert found == pytest.approx({name: getattr(truth, name) for name in names}, rel=1e-4)
    assert paper.removal_rates(truth.but(r=0.5), observed)["r_ode"] == pytest.approx(0.06, rel=1e-4)


def test_equation_5_recovers_its_rate():
    new, active = np.random.default_rng(0).poisson(50, 305), [0.0]
    for cases in new:
        active.append(cases + 0.93 * active[-1])
    observed = pd.DataFrame({"confirmed": new.cumsum(), "active": active[1:]})
    assert paper.removal_rates(X, observed)["r_discrete"] == pytest.approx(0.07)


@pytest.mark.parametrize(
    "given, not_fitted",
    [
        ({}, []),
        ({"q": 0.75, "masks_date": "2020-04-20"}, []),
        ({"fit_end_date": "2020-04-21"}, ["epsilon"]),  # Masks have only six days.
    ],
)
def test_the_articles_lmfit_stages_agree_with_the_batched_ones(given, not_fitted):
    setup = prepare(paper.Parameters, given)
    plain = notebook("elhail2022").three_stages(setup.inputs, setup.observed)
    assert plain == pytest.approx(paper.staged_fit(setup.inputs, setup.observed), rel=1e-3, abs=1e-6, nan_ok=True)
    assert [name for name, value in plain.items() if np.isnan(value)] == not_fitted


def test_with_no_transmission_neither_fit_gives_a_value_for_the_measures():
    setup = prepare(paper.Parameters, {"beta": 0})
    for fit in notebook("elhail2022").three_stages, paper.staged_fit:
        rates = fit(setup.inputs, setup.observed)
        assert [name for name, value in rates.items() if np.isnan(value)] == ["q", "epsilon"]


@pytest.mark.parametrize("item", paper.WAYS_OUT)
def test_a_scenarios_legend_fits_a_figure_of_seven_inches(item):
    setup = prepare(paper.Parameters, {})
    figure = plots.draw(item, paper.scenario_panels(setup.inputs, item, setup.observed))
    figure.set_size_inches(7, 5)
    figure.draw_without_rendering()
    box = figure.legends[0].get_window_extent()
    assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
