"""The exported SBML is valid, and engines that we did not write solve it as we do, to a relative 1e-5."""

import libsbml
import numpy as np
import pytest
import sympy as sp
from click.testing import CliRunner
from conftest import PAPERS
from numpy.testing import assert_allclose
from peers import Jitcdde, Roadrunner
from textbook import X, Y, k, m

from morocco_covid.cli import main
from morocco_covid.errors import InputError
from morocco_covid.models import Flow, Model, Scenario, Switch, t
from morocco_covid.models.sbml import to_sbml
from morocco_covid.parameters import notebook_module, prepare


def exported(name):
    paper = notebook_module(name)
    setup = prepare(paper.Parameters, {})
    return CliRunner().invoke(main, ["export", name]).stdout, paper.baseline(setup.inputs, setup.observed)


@pytest.mark.parametrize("name", PAPERS)
def test_the_export_is_valid_and_is_the_notebooks_baseline(built, name):
    text, scenario = exported(name)
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    assert (document.getLevel(), document.getNumErrors(libsbml.LIBSBML_SEV_ERROR)) == (3, 0)
    assert document.getModel().getNumReactions() == len(scenario.model.flows)
    stored = np.genfromtxt(built / name / "baseline.csv", delimiter=",", skip_header=1)[:, 1:]
    assert_allclose(scenario.solve(len(stored) - 1).frame(), stored, rtol=1e-9)


@pytest.mark.parametrize("name", ["elhail2022", "hammoumi2020", "naji2020"])
def test_libroadrunner_agrees(name):
    text, scenario = exported(name)
    peer = Roadrunner(text, list(scenario.model.states))
    ours = scenario.solve(scenario.start + np.arange(301)).frame()
    assert_allclose(peer.solve(300, 1e-11, 1e-16), ours, rtol=1e-5, atol=1e-9)


def test_jitcdde_agrees():
    text, scenario = exported("zine2020")
    assert_allclose(
        Jitcdde(text, list(scenario.model.states)).solve(300, 1e-9, 1e-12), scenario.solve(300).frame(), rtol=1e-5
    )


def test_the_comparison_has_nothing_to_export():
    done = CliRunner().invoke(main, ["export", "comparison"])
    assert done.exit_code == 1 and "no baseline" in done.stderr


def in_libroadrunner(scenario, days):
    return Roadrunner(to_sbml(scenario, "test", ""), list(scenario.model.states)).solve(days, 1e-10, 1e-12)


def test_a_regroup_takes_the_new_value_of_a_symbol_with_assumptions():
    p = sp.Symbol("p", positive=True)
    model = Model("split", [X, Y], [], regroup={X: (1 - p) * (X + Y), Y: p * (X + Y)})
    scenario = Scenario(model, {"p": 0.1}, {"X": 100}, [Switch(1.5, {"p": 0.25})])
    assert_allclose(in_libroadrunner(scenario, 2)[-1], [75, 25])


def test_a_name_is_not_taken_for_a_constant():
    E, pi, time = sp.symbols("E pi time")
    model = Model("clash", [E], [Flow("f", None, E, sp.E + sp.pi * pi + time * t)])
    scenario = Scenario(model, {"pi": 2, "time": 4}, {"E": 1})
    assert_allclose(in_libroadrunner(scenario, 3)[-1], 1 + 3 * (np.e + 2 * np.pi) + 18)


@pytest.mark.parametrize(
    "window", [sp.Piecewise((1, (t >= m) & (t < 33)), (0, True)), sp.Heaviside(t - m) - sp.Heaviside(t - 33)]
)
def test_a_window_in_time_is_exported_and_not_stepped_over(window):
    scenario = Scenario(Model("window", [X], [Flow("f", None, X, 5 * window)]), {"m": 30}, {}, start=-2)
    assert_allclose(in_libroadrunner(scenario, 200)[:, 0], 5 * np.clip(np.arange(-2, 199) - 30, 0, 3), atol=1e-6)


@pytest.mark.parametrize(
    "flow, message",
    [
        (Flow("f", None, X, sp.erf(k * X)), "SBML has no erf"),
        (Flow("f", None, sp.Symbol("time"), k), "state named time"),
    ],
)
def test_what_cannot_be_exported_is_refused_by_name(flow, message):
    with pytest.raises(InputError, match=message):
        to_sbml(Scenario(Model("m", [flow.target], [flow]), {"k": 1}, {}), "test", "")


def random_scenario(rng):
    """Three compartments, with awkward names, assumptions, functions and days of switching."""
    names = ["E", "I", "S", "pi", "Pi", "e", "NaN", "exp", "delay", "inf", "nan", "true", "avogadro", "population"]
    symbols = [sp.Symbol(name, positive=rng.choice([True, None])) for name in rng.permutation(names)[:7].tolist()]
    u, v, w, a, b, share, short = symbols
    factors = [sp.E * a, sp.pi / (1 + b), sp.exp(-a * t), sp.Max(u, v, b), sp.Min(w, a), sp.sqrt(1 + u), abs(u - v)]
    factors += [sp.log(2 + w), 1 + sp.sin(a * t), sp.tanh(v) ** 2, sp.Heaviside(t - 9 * a), 1 + sp.sign(5.5 - t), short]
    factors += [sp.Piecewise((a, (t < 2.2) | ~(t < 7.7)), (b, u > v), (sp.Rational(1, 3), True))]
    flows = [
        Flow(f"step {n}", source, target, source * sp.Mul(*rng.choice(factors, 2)) / 10)
        for n, (source, target) in enumerate([(u, v), (v, w), (w, u), (v, None)])
    ]
    regroup = {u: (1 - share) * (u + w), w: share * (u + w) + short}
    model = Model("random", [u, v, w], flows, (), {}, {"total": a * v}, {short: b / (1 + v)}, regroup)

    def draw(*symbols):
        return {symbol.name: rng.uniform(0.1, 0.9) for symbol in symbols}

    days = rng.choice([-5, -4, 0, 3.3, 3.3, 6.5], 3, replace=False)
    switches = [Switch(day, draw(*rng.choice([a, b, share], 2))) for day in days]
    return Scenario(model, draw(a, b, share), draw(u, v, w), switches, rng.choice([0, -1.25]))


@pytest.mark.parametrize("seed", range(12))
def test_libroadrunner_agrees_on_random_models(seed):
    scenario = random_scenario(np.random.default_rng(seed))
    ours = scenario.solve(scenario.start + np.arange(11), solver=["numba", "scipy"][seed % 2]).frame()
    assert_allclose(in_libroadrunner(scenario, 10), ours, rtol=1e-5, atol=1e-9)
