"""The conclusions of Zine et al: each test passes a true claim and fails a false one, and the fits agree with SciPy."""

from datetime import date

import pandas as pd
import pytest
from fair import JUNE_10, conclusions_of, least, poisson, simulated

from morocco_covid.appendix.zine2020 import conclusions
from morocco_covid.ledger import every
from morocco_covid.papers import zine2020
from morocco_covid.papers.shared import screened
from morocco_covid.parameters import prepare

STATED = prepare(zine2020.Parameters, {}).inputs


def zines_runs(truth, last_day, x=None, **options):
    counts = simulated(zine2020.simulate(truth.but(initial_symptomatic=500), 100)["cumulative"])
    held = {"set_against_cases": ["new diagnoses"], "third_period_from": [STATED.third_date]}
    grid = every(loss=["squares", "poisson"], last_day=[last_day], **held)
    return conclusions.refits(x or STATED, counts, grid, **options)


def only_last_step(true):
    truths = [STATED] if true else [STATED.but(u_third=0.85), STATED.but(u_final=0.6)]
    return conclusions.only_last_step(pd.concat([zines_runs(truth, JUNE_10, levels_too=True) for truth in truths]))


def peak_in_april(true):
    return conclusions.peak_in_april(zines_runs(STATED.but(beta=0.4517 if true else 0.58), date(2020, 4, 17)), 57)


def delays_needed(true):
    instant = STATED.but(tau1=0, tau2=0)
    truth = STATED if true else instant.but(beta=0.3)
    return conclusions.delays_needed(*(zines_runs(truth, JUNE_10, x).error for x in (instant, STATED)))


def transmission_leads(true):
    sizes = pd.DataFrame([conclusions.ranks(STATED, 0.25).abs()])
    return conclusions.transmission_leads(sizes, ["beta", "epsilon" if true else "alpha"])


CASES = {case.__name__: case for case in (only_last_step, peak_in_april, delays_needed, transmission_leads)}


@pytest.mark.parametrize("true", [True, False])
@pytest.mark.parametrize("name", conclusions_of("zine2020"))
def test_a_true_claim_passes_and_a_false_one_fails(name, true):
    _, passes = CASES[name](true)
    assert set(passes) == {true}


def test_zines_refit_is_as_good_as_scipys():
    setup, third = prepare(zine2020.Parameters, {}), date(2020, 3, 16)
    choices = {"measures_act": ["one incubation later"], "third_period_from": [third]}
    grid = every(
        set_against_cases=["in care"], loss=["poisson"], last_day=[date(2020, 4, 17), date(2020, 6, 10)], **choices
    )
    ours = conclusions.refits(setup.inputs, setup.observed, grid).iloc[0]

    def surprise(point):
        x = setup.inputs.but(beta=point[0], initial_symptomatic=10 ** point[1], third_date=third)
        return poisson(zine2020.quantity(x, "in care", 46, late=5.5), setup.observed.new[:47])

    assert surprise([ours.beta, ours["log10 history"]]) <= least(surprise, [(0, 6), (-3, 4)]) + 0.01


def test_zines_periods_get_their_reproduction_numbers_and_need_a_week_of_counts():
    x = prepare(zine2020.Parameters, {}).inputs
    days = pd.date_range(x.origin, periods=101)
    observed = pd.DataFrame({"new": zine2020.quantity(x, "new diagnoses", 100)}, days)
    choices = {"set_against_cases": ["new diagnoses"], "loss": ["squares"], "third_period_from": [x.third_date]}
    runs = conclusions.refits(
        x, observed, every(**choices, last_day=[x.fit_end_date, days[-1].date()]), levels_too=True
    )
    assert list(runs.iloc[1][list(conclusions.PERIODS)]) == pytest.approx([2.5469, 2.1831, 0.7277], rel=1e-3)
    assert list(screened(runs, "R final").left_out) == ["too few days after a change", ""]
