"""Rates that are on for a short time only, feeding an empty compartment, against their integrals."""

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from textbook import X, Y, k, m, tau

from morocco_covid.errors import InputError
from morocco_covid.models import Flow, Model, Switch, delayed, solve, t

pytestmark = pytest.mark.parametrize("solver", ["numba", "scipy"])
DAYS = np.arange(201)
WINDOW = sp.Piecewise((5, (t >= m) & (t < m + k)), (0, True))


def inflow(rate):
    return Model("inflow", [X], [Flow("arrival", None, X, rate)])


@pytest.mark.parametrize(
    "rate",
    [
        sp.Piecewise((5, (t >= 30) & (t < 33)), (0, True)),
        sp.Piecewise((0, 2 * t <= 60), (5, t - 3 <= 30), (0, True)),
        5 * sp.Heaviside(t - 30) * sp.Heaviside(33 - t),
        2.5 * (sp.sign(t - 30) - sp.sign(t - 33)),
    ],
)
def test_a_window_however_it_is_written(solver, rate):
    run = solve(inflow(rate), {}, {}, 200, solver=solver)
    assert_allclose(run["X"], 5 * np.clip(DAYS - 30, 0, 3), rtol=1e-6)


def test_each_set_of_a_batch_has_its_own_window(solver):
    first, length = np.array([30, 150.37, -1, 199, 30]), np.array([3, 1e-3, 2, 5, 3])
    run = solve(inflow(WINDOW), {"m": first, "k": length}, {}, 200, solver=solver)
    assert_allclose(run["X"], 5 * np.clip(DAYS[:, None], first, first + length).T - 5 * first.clip(0)[:, None], 1e-6)


def test_a_switch_moves_a_window(solver):
    run = solve(inflow(WINDOW), {"m": 30, "k": 3}, {}, 200, [Switch(31, {"m": 100.5})], solver=solver)
    assert_allclose(run["X"], 5 * (np.clip(DAYS - 30, 0, 1) + np.clip(DAYS - 100.5, 0, 3)), rtol=1e-6)


def test_a_delay_carries_a_window_forward(solver):
    model = Model("echoed", [X, Y], [Flow("arrival", None, X, WINDOW), Flow("echo", None, Y, delayed(X, tau))])
    run = solve(model, {"m": 30, "k": 0.5, "tau": 20}, {}, 200, solver=solver)
    assert_allclose(run["Y"], 2.5 * np.maximum(DAYS - 50.25, 0), rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize(
    "rate, total",
    [
        (sp.exp(-((t - 150) ** 2)), np.sqrt(np.pi)),
        (sp.Max(0, 1 - abs(t - 150.5)), 1),
        (sp.exp(-abs(t - 150) * 9), 2 / 9),
    ],
)
def test_a_pulse_with_no_jump(solver, rate, total):
    assert_allclose(solve(inflow(rate), {}, {}, [300], solver=solver)["X"], total, rtol=1e-6)


@pytest.mark.parametrize("condition", [sp.Mod(t, 7) < 0.1, abs(t - 30) < 0.1, sp.sin(t) > 0.99, (t - 30) ** 2 < 1])
def test_a_window_whose_edges_are_not_plain_is_refused(solver, condition):
    with pytest.raises(InputError, match=r"step over it.*Switch"):
        solve(inflow(sp.Piecewise((5, condition), (0, True))), {}, {}, 200, solver=solver)


def test_a_window_with_no_value_outside_it_is_refused(solver):
    with pytest.raises(InputError, match="needs a last case"):
        solve(inflow(sp.Piecewise((5, t > 30))), {}, {}, 200, solver=solver)
