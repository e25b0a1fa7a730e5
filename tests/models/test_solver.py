"""Both solvers against closed forms, conserved totals and each other, to a relative 1e-6."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import lambertw
from textbook import BLOW_UP, CHAIN, FADING, GROWTH, SIR, X, Y, k

from morocco_covid.errors import InputError, SolverError
from morocco_covid.models import Flow, Model, Switch, solve, summarise
from morocco_covid.models.prelude import exp

both = pytest.mark.parametrize("solver", ["numba", "scipy"])
RATES = {"beta": 0.5, "gamma": 0.2, "N": 1e6}
START = {"S": 1e6 - 1, "I": 1}


@both
def test_two_step_decay(solver):
    run, t = solve(CHAIN, {"k": 0.3, "m": 0.07}, {"X": 100}, 80, solver=solver), np.arange(81)
    assert_allclose(run["X"], 100 * np.exp(-0.3 * t), rtol=1e-6)
    assert_allclose(run["Y"], 100 * 0.3 / 0.23 * (np.exp(-0.07 * t) - np.exp(-0.3 * t)), rtol=1e-6)


@both
def test_rate_that_varies_with_time_from_a_negative_start(solver):
    days = np.array([-2.5, 0, 0.1, 7, 7, 60])
    run = solve(FADING, {"k": 0.6, "m": 0.05}, {"X": 1}, days, start=-2.5, solver=solver)
    assert_allclose(run["X"], np.exp(12 * (np.exp(0.125) - np.exp(-0.05 * days))), rtol=1e-6)


@both
def test_final_size_of_sir(solver):
    r0, s0 = 2.5, 1 - 1e-6
    expected = -lambertw(-r0 * s0 * np.exp(-r0)).real / r0
    assert_allclose(solve(SIR, RATES, START, 600, solver=solver)["S"][-1] / 1e6, expected, rtol=1e-6)


@both
@pytest.mark.parametrize("first, length", [(150, 3), (150.37, 0.01), (0, 3)])
def test_short_lockdown_in_a_quiet_stretch_is_not_stepped_over(solver, first, length):
    switches = [Switch(first + length, {"k": 1e-4}), Switch(first, {"k": -0.5})]
    run, t = solve(GROWTH, {"k": 1e-4}, {"X": 1}, 300, switches, solver=solver), np.arange(301)
    locked = np.clip(t - first, 0, length)
    assert_allclose(run["X"], np.exp(1e-4 * (t - locked) - 0.5 * locked), rtol=1e-6)


@both
def test_three_day_lockdown_against_equations_written_by_hand(solver):
    state, expected = [1e6 - 1, 1], [1.0]
    for first, last, beta in (0, 30, 0.5), (30, 33, 0.05), (33, 120, 0.5):

        def sir(t, y, beta=beta):
            return [-beta * y[0] * y[1] / 1e6, beta * y[0] * y[1] / 1e6 - 0.2 * y[1]]

        path = solve_ivp(sir, (first, last), state, "DOP853", np.arange(first + 1, last + 1), rtol=1e-12, atol=1e-12)
        state = path.y[:, -1]
        expected += list(path.y[1])
    switches = [Switch(date(2020, 4, 1), {"beta": 0.05}), Switch(date(2020, 4, 4), {"beta": 0.5})]
    run = solve(SIR, RATES, START, 120, switches, origin=date(2020, 3, 2), solver=solver)
    assert_allclose(run["I"], expected, rtol=1e-6)
    assert run.frame().index[30].date() == date(2020, 4, 1)


@both
def test_an_epidemic_that_all_but_dies_out_regrows_accurately(solver):
    run = solve(GROWTH, {"k": -0.25}, {"X": 1}, 200, [Switch(100, {"k": 0.25})], solver=solver)
    assert_allclose(run["X"][[100, 200]], [np.exp(-25), 1], rtol=1e-6)


def test_switches_on_one_day_all_apply_and_the_later_one_wins():
    switches = [Switch(5, {"k": 9, "m": 0}), Switch(5, {"k": 0}), Switch(99, {"k": 9})]
    run = solve(CHAIN, {"k": 0.1, "m": 0.1}, {"X": 1}, 10, switches)
    assert_allclose(run.frame().loc[10], run.frame().loc[5], rtol=1e-12)


@both
def test_regrouping_moves_people_on_the_day_of_the_switch(solver):
    p = sp.Symbol("p")
    model = Model("split", [X, Y], [Flow("loss", X, None, k * X)], regroup={X: (1 - p) * (X + Y), Y: p * (X + Y)})
    switches = [Switch(2, {"p": np.array([0.25, 0.5])}), Switch(3, {"k": 0.0}), Switch(4, {"p": 1})]
    run = solve(model, {"k": 1, "p": 0.9}, {"X": 1}, 4, switches, solver=solver)
    kept = np.exp(-2) * np.array([0.25, 0.5])
    assert_allclose(run["Y"].T, [0 * kept, 0 * kept, kept, kept, kept + (np.exp(-2) - kept) / np.e], rtol=1e-6)


@given(st.floats(0, 3), st.floats(0, 1), st.floats(0, 3), st.floats(0, 100))
def test_solvers_agree_and_conserve_people(beta, gamma, later, day):
    arguments = SIR, RATES | {"beta": beta, "gamma": gamma}, START, 150, [Switch(day, {"beta": later})]
    ours, theirs = solve(*arguments).frame(), solve(*arguments, solver="scipy").frame()
    assert_allclose(ours, theirs, rtol=1e-6, atol=1e-15)
    assert_allclose(ours.S + ours.I + ours.R, 1e6, rtol=1e-12)


@both
@pytest.mark.parametrize("sets", [1, 3, 4, 11, 32, 45])
def test_each_set_of_a_batch_is_accurate(solver, sets):
    rng = np.random.default_rng(sets)
    rate, later, size = rng.uniform(-0.3, 0.3, (3, sets))
    run, t = solve(GROWTH, {"k": rate}, {"X": size + 1}, 40, [Switch(10, {"k": later})], solver=solver), np.arange(41)
    exponent = np.outer(rate, np.minimum(t, 10)) + np.outer(later, np.maximum(t - 10, 0))
    assert_allclose(run["X"], (size + 1)[:, None] * np.exp(exponent), rtol=1e-6)


@both
def test_a_run_that_ends_on_its_first_day_is_the_initial_state(solver):
    run = solve(CHAIN, {"k": 1, "m": 1}, {"X": np.array([2, 3])}, [5, 5], start=5, solver=solver)
    assert run["X"].tolist() == [[2, 2], [3, 3]]


def test_threads_do_not_share_working_memory():
    rates = np.random.default_rng(0).uniform(-0.1, 0.1, (8, 2000))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda rate: solve(GROWTH, {"k": rate}, {"X": 1}, 100)["X"][:, -1], rates))
    assert_allclose(found, np.exp(100 * rates), rtol=1e-6)


def test_summaries_of_a_batch_larger_than_one_slice():
    rate = np.linspace(0, 0.2, 5000)
    summaries = {"last": lambda run: run["X"][:, -1]}
    table = summarise(summaries, GROWTH, {"k": 0.1}, {"X": 1}, 10, [Switch(5, {"k": rate})])
    assert_allclose(table["last"], np.exp(0.5 + 5 * rate), rtol=1e-6)


def test_a_mildly_stiff_set_is_solved():
    run = solve(CHAIN, {"k": 0.1, "m": 500}, {"X": 1}, 100)
    assert_allclose(run["Y"][1:], 0.1 / 499.9 * np.exp(-0.1 * np.arange(1, 101)), rtol=1e-6)


def test_a_very_stiff_set_is_refused_and_scipy_solves_it():
    arguments = CHAIN, {"k": 0.1, "m": 1e7}, {"X": 1}, 100
    with pytest.raises(SolverError, match=r"too stiff.*solver='scipy'"):
        solve(*arguments)
    expected = 0.1 / (1e7 - 0.1) * np.exp(-0.1 * np.arange(1, 101))
    assert_allclose(solve(*arguments, solver="scipy")["Y"][1:], expected, rtol=1e-6)


@both
@pytest.mark.parametrize("rate", [1.0, np.array([0.001] * 9 + [1.0])])
def test_a_solution_that_blows_up_is_an_error(solver, rate):
    with pytest.raises(SolverError, match="past day"):
        solve(BLOW_UP, {"k": rate}, {"X": 1}, 5, solver=solver)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"parameters": RATES | {"bta": 1}}, "no parameter 'bta'. Did you mean 'beta'"),
        ({"parameters": {"beta": 1}}, "needs a value for N, gamma"),
        ({"parameters": RATES | {"gamma": np.nan}}, "gamma = nan"),
        ({"parameters": RATES | {"gamma": "fast"}}, "takes numbers"),
        ({"parameters": RATES | {"beta": np.ones(3), "gamma": np.ones(4)}}, "one length"),
        ({"switches": [Switch(3, {"beta": np.inf})]}, "beta = inf"),
        ({"switches": [Switch(np.nan, {"beta": 1})]}, "finite"),
        ({"switches": [Switch(date(2020, 1, 1), {"beta": 1})]}, "origin"),
        ({"initial": {"Q": 1}}, "no state 'Q'"),
        ({"days": [3, 2]}, "ascending"),
        ({"days": -1}, "ascending"),
        ({"keep": ["i"]}, "Did you mean 'I'"),
        ({"solver": "scipi"}, "Did you mean 'scipy'"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        solve(**{"model": SIR, "parameters": RATES, "initial": START, "days": 10} | changes)


def test_our_exponential_is_numpys_to_a_last_digit():
    rng = np.random.default_rng(0)
    ends = [0, 709.7, 710, 1e300, np.inf, -745, -746, -1e300, -np.inf, np.nan]
    points = np.concatenate([rng.uniform(-708, 709, 5000), rng.normal(0, 1, 5000), ends])
    with np.errstate(over="ignore"):
        assert_allclose([exp(point) for point in points], np.exp(points), rtol=5e-16)
