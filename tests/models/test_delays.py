"""Delay equations against a known solution, the ordinary model, and each other."""

from math import exp, lgamma, log

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from textbook import DELAYED_SIR, ECHO, SIR

from morocco_covid.errors import InputError
from morocco_covid.models import Switch, solve

both = pytest.mark.parametrize("solver", ["numba", "scipy"])
RATES = {"beta": 0.5, "gamma": 0.2, "N": 1e6}
START = {"S": 1e6 - 10, "I": 10}


def echo(t, k, tau):
    """X' = k X(t - tau) with X = 1 up to t = 0, solved by hand one delay at a time."""
    spans = ((n, t - (n - 1) * tau) for n in range(1, 200))
    return 1 + sum(exp(n * log(k * span) - lgamma(n + 1)) for n, span in spans if span > 0)


@both
@pytest.mark.parametrize("tau", [0, 1e-9, 1e-3, 0.1, 0.3, 1, np.pi, 5.5, 100])
def test_known_solution_for_any_delay(solver, tau):
    days = np.arange(0, 12.1, 0.5)
    run = solve(ECHO, {"k": 0.4, "tau": tau}, {"X": 1}, days, solver=solver)
    assert_allclose(run["X"], [echo(day, 0.4, tau) for day in days], rtol=1e-6)


@both
def test_known_solution_across_a_switch(solver):
    # With k = 0 until day 2.3 nothing moves, so the same solution starts late.
    run = solve(ECHO, {"k": 0, "tau": 1.7}, {"X": 1}, 20, [Switch(2.3, {"k": 0.4})], solver=solver)
    assert_allclose(run["X"], [echo(day - 2.3, 0.4, 1.7) if day > 2.3 else 1 for day in range(21)], rtol=1e-6)


@both
def test_zero_delay_is_the_ordinary_model(solver):
    switches = [Switch(20, {"beta": 0.1}), Switch(23, {"beta": 0.5})]
    lagged = solve(DELAYED_SIR, RATES | {"tau": 0, "lag": 0}, START, 150, switches, solver=solver).frame()
    assert_allclose(lagged, solve(SIR, RATES, START, 150, switches).frame()[list(lagged)], rtol=1e-6)


@both
@pytest.mark.parametrize("delays", [[2.2] * 40, [0, 0.7, 3, 0.7, 0.7, 0.7, 3]])
def test_batches_with_shared_and_mixed_delays(solver, delays):
    rates = np.linspace(0.1, 0.5, len(delays))
    run = solve(ECHO, {"k": rates, "tau": np.array(delays)}, {"X": 1}, 15, solver=solver)
    expected = [[echo(day, k, tau) for day in range(16)] for k, tau in zip(rates, delays, strict=True)]
    assert_allclose(run["X"], expected, rtol=1e-6)


def test_a_run_of_more_steps_than_the_stepper_first_has_room_for():
    # X' = -k X(t - tau) with k tau = pi / 2 settles on a wave of period 4 tau.
    run = solve(ECHO, {"k": -np.pi / 2, "tau": 1}, {"X": 1}, 400)["X"]
    assert_allclose(run[-4:], run[40:44][[1, 2, 3, 0]], rtol=1e-6)


@settings(max_examples=10)
@given(st.just(0.0) | st.floats(0.3, 9), st.just(0.0) | st.floats(0.3, 9), st.floats(0, 40))
def test_solvers_agree_with_two_delays_and_a_short_lockdown(tau, lag, day):
    switches = [Switch(day, {"beta": 0.05}), Switch(day + 3, {"beta": 0.6})]
    arguments = DELAYED_SIR, RATES | {"tau": tau, "lag": lag}, START, 80, switches
    assert_allclose(solve(*arguments).frame(), solve(*arguments, solver="scipy").frame(), rtol=1e-6)


@pytest.mark.parametrize(
    "tau, switches, message", [(-1, [], "tau = -1 .* 0 days or more"), (1, [Switch(3, {"tau": 2})], "switch of tau")]
)
def test_a_delay_is_fixed_and_not_negative(tau, switches, message):
    with pytest.raises(InputError, match=message):
        solve(ECHO, {"k": 1, "tau": tau}, {"X": 1}, 10, switches)
