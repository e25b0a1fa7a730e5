"""A model that is passed as a value carries through to R0, thresholds, fits and curves. And objects in a cell."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import sympy as sp

from morocco_covid.errors import InputError
from morocco_covid.models import Flow, Switch, growth_rate
from morocco_covid.papers import elhail2022, hammoumi2020, naji2020, zine2020
from morocco_covid.papers.elhail2022 import I_d, I_u, L, Lambda
from morocco_covid.papers.shared import threshold_of
from morocco_covid.parameters import PaperInputs, prepare

X = elhail2022.Parameters()
SPREAD = {Lambda: X.model.definitions[Lambda].subs(I_u, I_u + I_d / 5)}
LEAKY = X.but(model=replace(X.model, infected=[L, I_u, I_d], definitions=SPREAD))


def test_detected_cases_that_infect_raise_r0_by_their_share_of_the_infectious_days():
    r0 = [elhail2022.reproduction(x, q=0, epsilon=0) for x in (X, LEAKY)]
    assert r0 == pytest.approx([0.605 / 0.142, 0.605 / 0.142 * (1 + 0.101 / 0.085 / 5)]) and X != LEAKY
    assert np.round(r0, 3).tolist() == [4.261, 5.273]


@pytest.mark.parametrize("name", ["q", "epsilon", "alpha"])
def test_the_curves_of_a_changed_model_are_level_at_its_thresholds(name):
    x = LEAKY.but(population=1e11)
    run = elhail2022.simulate(x, 400, [Switch(50, {name: elhail2022.threshold(x, name)})])
    assert run["I_u"][400] == pytest.approx(run["I_u"][300], rel=1e-3)


def test_an_infectious_group_that_r0_would_overlook_is_refused():
    with pytest.raises(InputError, match="I_d infects others"):
        elhail2022.reproduction(X.but(model=replace(X.model, definitions=SPREAD)))


def test_a_remembered_fit_follows_the_model():
    counts = pd.DataFrame({"confirmed": elhail2022.simulate(LEAKY, 18)["cumulative"]})
    own, leaky = (elhail2022.fit_cases(x, counts, ["beta"], 18).values["beta"] for x in (X, LEAKY))
    assert leaky == pytest.approx(0.605, rel=1e-4) and own > 0.61


def with_twice_the_infections(model):
    return replace(model, flows=[replace(flow, rate=flow.rate * (1 + flow.infects)) for flow in model.flows])


@pytest.mark.parametrize(
    "paper, r0",
    [
        (elhail2022, elhail2022.reproduction),
        (hammoumi2020, hammoumi2020.r0),
        (hammoumi2020, lambda x: hammoumi2020.rc(x, 1e6)),
        (naji2020, lambda x: naji2020.reproduction(x, "deaths")),
        (zine2020, zine2020.reproduction),
    ],
)
def test_every_paper_takes_a_model(paper, r0):
    setup = prepare(paper.Parameters, {})
    changed = setup.inputs.but(model=with_twice_the_infections(setup.inputs.model))
    assert r0(changed) == pytest.approx(2 * r0(setup.inputs))
    assert paper.baseline(changed, setup.observed).model is changed.model


def test_hammoumis_beta_gives_the_growth_that_was_asked_for_in_any_model():
    paper, x = hammoumi2020, hammoumi2020.Parameters()
    assert paper.transmission_for(x, 0.2) == pytest.approx((0.2 + 1 / 6) * (0.2 + 1 / 14) / (0.2 + 1 / 14 + 1 / 60))
    model = replace(x.model, flows=[*x.model.flows, Flow("tracing", paper.A_N, paper.I_r, paper.A_N / 10)])
    values = paper.rates(paper.from_growth(x.but(model=model), 0.2, 1))
    assert growth_rate(model, values | {"S0": x.population, "p": 0, "alpha": 0, "t": 0, "t0": 0}) == pytest.approx(0.2)


def test_a_threshold_is_the_largest_root_and_may_not_exist():
    k = sp.Symbol("k")
    assert threshold_of(6 / ((k + 1) * (k + 2)), "k").doit() == 1 and threshold_of(2 * k, "other") is sp.nan
    with pytest.raises(InputError, match="cannot be derived"):
        threshold_of(k * sp.exp(k), "k")


def test_a_paper_that_would_ignore_a_model_refuses_it():
    for x, model in (PaperInputs(), X.model), (X, "leaky"):
        with pytest.raises(InputError, match="must be a Model"):
            x.but(model=model)


@pytest.mark.parametrize("function", [elhail2022.reproduction, lambda x, **more: elhail2022.threshold(x, "q", **more)])
def test_a_misspelt_change_is_refused(function):
    with pytest.raises(InputError, match="no parameter 'eps'"):
        function(X, eps=0.9)


def test_but_reads_single_values_and_warns_of_those_out_of_range():
    with pytest.warns(UserWarning, match="q = 80 should be a number from 0 to 1") as caught:
        assert X.but(q=80).q == 80
    assert caught[0].filename == __file__
    for day in "2020-04-20", pd.Timestamp("2020-04-20"), date(2020, 4, 20):
        assert X.but(masks_date=day).day("masks_date") == 49
    with pytest.raises(InputError, match="must be a date such as"):
        X.but(masks_date="20 April")
    with pytest.raises(InputError, match=r"^[^\n]*inputs\.but\(q=0\.8\)$"):
        X.q = 0.8


def test_inputs_and_runs_are_short_tables_and_runs_can_be_drawn():
    page = X.but(country="<b>")._repr_html_()
    assert "<td>0.667</td>" in page and X.meanings()["q"] in page and "&lt;b&gt;" in page
    run, batch = (elhail2022.simulate(x, 304) for x in (X, X.but(q=np.array([0.6, 0.7]))))
    assert "292,956" in repr(run) and all(one._repr_html_().count("<tr") < 15 for one in (run, batch))
    (line,) = run.plot("cumulative").lines
    assert list(line.get_ydata()) == list(run["cumulative"])
    assert [len(axes.lines) for axes in (run.plot(), batch.plot("I_u"))] == [6, 2]
