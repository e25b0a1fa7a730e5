"""The conclusions of Zine et al: each test passes a true claim and fails a false one, and the fits agree with SciPy."""

from datetime import date

import pandas as pd
import pytest
from conftest import notebook
from fair import JUNE_10, conclusions_of, least, poisson, simulated

from morocco_covid.ledger import every
from morocco_covid.papers import zine2020
from morocco_covid.papers.shared import screened
from morocco_covid.parameters import prepare


def zines_runs(nb, truth, last_day, x=None, **options):
    counts = simulated(nb.paper.simulate(truth.but(initial_symptomatic=500), 100)["cumulative"])
    held = {"set_against_cases": ["new diagnoses"], "third_period_from": [nb.stated.third_date]}
    grid = every(loss=["squares", "poisson"], last_day=[last_day], **held)
    return nb.refits(x or nb.stated, counts, grid, **options)


def only_last_step(nb, true):
    truths = [nb.stated] if true else [nb.stated.but(u_third=0.85), nb.stated.but(u_final=0.6)]
    return nb.only_last_step(pd.concat([zines_runs(nb, truth, JUNE_10, levels_too=True) for truth in truths]))


def peak_in_april(nb, true):
    return nb.peak_in_april(zines_runs(nb, nb.stated.but(beta=0.4517 if true else 0.58), date(2020, 4, 17)), 57)


def delays_needed(nb, true):
    instant = nb.stated.but(tau1=0, tau2=0)
    truth = nb.stated if true else instant.but(beta=0.3)
    return nb.delays_needed(*(zines_runs(nb, truth, JUNE_10, x).error for x in (instant, nb.stated)))


def transmission_leads(nb, true):
    sizes = pd.DataFrame([nb.ranks(0.25).abs()])
    return nb.transmission_leads(sizes, ["beta", "epsilon" if true else "alpha"])


CASES = {case.__name__: case for case in (only_last_step, peak_in_april, delays_needed, transmission_leads)}


@pytest.mark.parametrize("true", [True, False])
@pytest.mark.parametrize("name", conclusions_of("zine2020"))
def test_a_true_claim_passes_and_a_false_one_fails(name, true):
    _, passes = CASES[name](notebook("zine2020"), true)
    assert set(passes) == {true}


def test_zines_refit_is_as_good_as_scipys():
    setup, third = prepare(zine2020.Parameters, {}), date(2020, 3, 16)
    choices = {"measures_act": ["one incubation later"], "third_period_from": [third]}
    grid = every(
        set_against_cases=["in care"], loss=["poisson"], last_day=[date(2020, 4, 17), date(2020, 6, 10)], **choices
    )
    ours = notebook("zine2020").refits(setup.inputs, setup.observed, grid).iloc[0]

    def surprise(point):
        x = setup.inputs.but(beta=point[0], initial_symptomatic=10 ** point[1], third_date=third)
        return poisson(zine2020.quantity(x, "in care", 46, late=5.5), setup.observed.new[:47])

    assert surprise([ours.beta, ours["log10 history"]]) <= least(surprise, [(0, 6), (-3, 4)]) + 0.01


def test_zines_periods_get_their_reproduction_numbers_and_need_a_week_of_counts():
    x = prepare(zine2020.Parameters, {}).inputs
    days = pd.date_range(x.origin, periods=101)
    observed = pd.DataFrame({"new": zine2020.quantity(x, "new diagnoses", 100)}, days)
    choices = {"set_against_cases": ["new diagnoses"], "loss": ["squares"], "third_period_from": [x.third_date]}
    runs = notebook("zine2020").refits(
        x, observed, every(**choices, last_day=[x.fit_end_date, days[-1].date()]), levels_too=True
    )
    assert list(runs.iloc[1][list(notebook("zine2020").PERIODS)]) == pytest.approx([2.5469, 2.1831, 0.7277], rel=1e-3)
    assert list(screened(runs, "R final").left_out) == ["too few days after a change", ""]
