"""Each test of Hammoumi and Qesmi's conclusions passes a true claim and fails a false one."""

from datetime import date, timedelta

import numpy as np
import pytest
from fair import conclusions_of, shipped_runs, simulated

from morocco_covid.appendix.hammoumi2020 import conclusions
from morocco_covid.ledger import every, load_claims
from morocco_covid.ledger.claims import printed_values
from morocco_covid.papers import hammoumi2020
from morocco_covid.parameters import DAY_ZERO, prepare

STATED = prepare(hammoumi2020.Parameters, {}).inputs


def early_runs(rate):
    """Every estimator of the notebook, on cases that grow at a known rate."""
    sources = {"made up": simulated(20 * np.exp(rate * np.arange(39)))}
    estimators = shipped_runs("hammoumi2020.threshold").estimator.unique()
    durations = {"asymptomatic_days": [6], "unreported_share": [0.1], "symptomatic_days": [14]}
    grid = every(series=sources, first_day=[DAY_ZERO], estimator=estimators, **durations)
    return conclusions.before_containment(STATED, sources, grid)


def threshold(true):
    return conclusions.threshold(early_runs(0.25 if true else 0.45), 0.73)


def fast_spread(true):
    return conclusions.fast_spread(early_runs(0.25 if true else 0.15))


def too_few_confined(true):
    sources = {"made up": simulated(np.cumsum(500 * np.exp((0.03 if true else -0.03) * np.arange(39))))}
    estimators = shipped_runs("hammoumi2020.too_few_confined").estimator.unique()
    grid = every(series=sources, first_day=[date(2020, 3, 21)], estimator=estimators)
    return conclusions.too_few_confined(conclusions.growth(STATED, sources, grid, date(2020, 4, 9)))


def ends_in_july(true):
    truth = hammoumi2020.from_growth(STATED.but(p=0.6), 0.25, 20)
    sources = {"made up": simulated(19 + hammoumi2020.simulate(truth, 38)["cumulative"])}
    choices = {"first_day": [DAY_ZERO], "estimator": ["squares on totals"], "contacts_fade": ["from containment"]}
    durations = {"asymptomatic_days": [6], "unreported_share": [0.1], "symptomatic_days": [14]}
    runs = conclusions.endings(STATED, sources, every(series=sources, **choices, **durations), 0.9)
    end = hammoumi2020.outlook(truth, [0.9]).end_date.item()
    return conclusions.ends_in_july(runs, end if true else end + timedelta(30))


def duration_leads(true):
    grid = every(held_fixed=["δ1"], spread=[0.9], ranges_of_beta_and_p=["the same spread"])
    return conclusions.duration_leads(
        STATED, printed_values(load_claims("hammoumi2020")), grid, "asymptomatic_days" if true else "symptomatic_days"
    )


CASES = {case.__name__: case for case in (threshold, fast_spread, too_few_confined, ends_in_july, duration_leads)}


@pytest.mark.parametrize("true", [True, False])
@pytest.mark.parametrize("name", conclusions_of("hammoumi2020"))
def test_a_true_claim_passes_and_a_false_one_fails(name, true):
    _, passes = CASES[name](true)
    assert set(passes) == {true}


@pytest.mark.parametrize("scale", ["totals", "daily cases"])
@pytest.mark.parametrize("method", ["log-linear", "squares", "poisson"])
def test_each_estimator_recovers_a_known_exponential(method, scale):
    estimator = f"{method} on {scale}"
    found = conclusions.exponential(40 * np.exp(0.21 * np.arange(30)), np.arange(8, 19), estimator)
    assert (found["a"], found["b"]) == pytest.approx((0.21, 40), rel=1e-3)


def test_the_papers_own_choices_give_its_formula():
    x, own = hammoumi2020.Parameters(), {"asymptomatic_days": [6], "unreported_share": [0.1], "symptomatic_days": [14]}
    grid = every(series=["ministry"], first_day=[date(2020, 3, 2)], estimator=["log-linear on totals"], **own)
    a = 0.26295146
    sources = {"ministry": prepare(hammoumi2020.Parameters, {}).observed}
    assert conclusions.before_containment(x, sources, grid).R0.item() == pytest.approx(
        (a + 1 / 6) * (a + 1 / 14) / (a + 1 / 14 + 1 / 60) * 7.4
    )
