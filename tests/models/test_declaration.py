import numpy as np
import pytest
import sympy as sp
from scipy.special import lambertw
from textbook import CHAIN, DELAYED_SIR, SEIR, SIR, I, R, S, X, Y, beta, gamma, k, m, tau

from morocco_covid.errors import InputError
from morocco_covid.models import (
    Flow,
    Model,
    delayed,
    evaluate,
    growth_rate,
    reproduction_number,
    sensitivity_index,
    solve,
)


@pytest.mark.parametrize("model", [SIR, SEIR, DELAYED_SIR])
def test_textbook_r0(model):
    assert reproduction_number(model) == beta / gamma


def test_r0_of_host_and_vector_is_a_geometric_mean():
    flows = [Flow("bite", None, X, k * Y, infects=True), Flow("feed", None, Y, m * X, infects=True)]
    flows += [Flow("cure", X, None, 2 * X), Flow("death", Y, None, 4 * Y)]
    formula = reproduction_number(Model("vector", [X, Y], flows, infected=[X, Y]))
    assert evaluate(formula, {"k": 3, "m": 6}) == pytest.approx(np.sqrt(3 / 2 * 6 / 4))


def test_sensitivity_index_is_an_elasticity():
    assert sensitivity_index(beta**2 / (gamma + k), "beta") == 2
    assert sp.simplify(sensitivity_index(beta**2 / (gamma + k), "k") + k / (gamma + k)) == 0


@pytest.mark.parametrize("rate", [0.05, 0.2, 0.9])
def test_growth_rate_with_a_delay_is_lamberts(rate):
    found = growth_rate(DELAYED_SIR, {"beta": rate, "gamma": 0.2, "tau": 4})
    assert found == pytest.approx(lambertw(4 * rate * np.exp(0.8)).real / 4 - 0.2, abs=1e-10)


def test_growth_rate_is_what_the_solution_shows():
    rates = {"beta": 0.5, "sigma": 0.25, "gamma": 0.2, "N": 1e15}
    infectious = solve(SEIR, rates, {"S": 1e15, "E": 1}, 60)["I"]
    assert np.log(infectious[-1] / infectious[-2]) == pytest.approx(growth_rate(SEIR, rates), rel=1e-6)


def test_equations_show_each_flow_with_its_sign():
    assert r"dY/dt &= k X - m Y" in CHAIN.latex()
    assert r"I(t - \tau)" in DELAYED_SIR.latex()


@pytest.mark.parametrize(
    "arguments, message",
    [
        (([S, I], [Flow("f", I, R, gamma * I)]), "R is not one of its compartments"),
        (([S, S], []), "S names two"),
        (([X], [Flow("f", None, X, delayed(X, 2 * tau))]), "single parameter"),
    ],
)
def test_a_faulty_declaration_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Model("faulty", *arguments)


def test_r0_needs_infections():
    with pytest.raises(InputError, match="infects=True"):
        reproduction_number(CHAIN)


def test_r0_needs_a_way_out_of_infection():
    flows = [Flow("f", None, X, beta * X, infects=True), Flow("there", X, Y, k * X), Flow("back", Y, X, m * Y)]
    with pytest.raises(InputError, match="never leave"):
        reproduction_number(Model("loop", [X, Y], flows, infected=[X, Y]))


@pytest.mark.parametrize("name", ["pi", "e", "E", "exp", "lambda", "x0", "a b"])
def test_evaluate_does_not_take_a_name_for_a_constant_or_a_function(name):
    formula = sp.pi * sp.Symbol(name) + sp.E + sp.exp(k)
    assert evaluate(formula, {name: 2, "k": 3}) == pytest.approx(2 * np.pi + np.e + np.exp(3))
