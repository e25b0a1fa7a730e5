"""The conclusions of Naji: each test passes a true claim and fails a false one, and the fits agree with SciPy."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from fair import conclusions_of, poisson, simulated
from scipy import optimize
from scipy.integrate import solve_ivp

from morocco_covid.appendix.naji2020 import conclusions
from morocco_covid.ledger import every
from morocco_covid.papers import naji2020
from morocco_covid.parameters import prepare

SETUP = prepare(naji2020.Parameters, {})
STATED = SETUP.inputs


def najis_runs(fitted_to="deaths", counts=None):
    held = {"lag": [20], "days_exposed_and_infectious": [(4, 4)], "last_day": [STATED.fit_end_date]}
    grid = every(fitted_to=[fitted_to], loss=["squares", "poisson"], **held)
    return conclusions.refits(STATED, SETUP.observed if counts is None else counts, grid)


def najis_epidemic(late_rate):
    truth = STATED.but(lag_days=20, deaths_beta0=0.7, deaths_q=0.5, deaths_midpoint=28, deaths_beta1=late_rate)
    return naji2020.simulate(truth, "deaths", 1000)


def peak_passed(true):
    run = najis_epidemic(0.18 if true else 0.3)
    return conclusions.peak_passed(
        STATED, najis_runs(counts=simulated(run["cumulative"], run["D"].round())), date(2020, 5, 15)
    )


def early_r0(true):
    return conclusions.early_r0(najis_runs(), *((2.05, 2.5) if true else (4, 5)))


def plateau(true):
    return conclusions.levels_off(STATED, najis_runs(), "D", 220 if true else 300)


def cases_plateau(true):
    run = najis_epidemic(0.15)
    onsets = run["cumulative"] + run["I"]
    runs = najis_runs("new infectious against daily cases", simulated(onsets))
    return conclusions.levels_off(STATED, runs, "cumulative", onsets[-1] * (1 if true else 0.7))


def low_by_june(true):
    runs = najis_runs()
    if true:
        return conclusions.low_by_june(STATED, runs, date(2020, 6, 14))
    others = [
        conclusions.low_by_june(STATED, runs, day) for day in (date(2020, 5, 20), date(2020, 7, 15), date(2020, 12, 31))
    ]
    return [pd.concat(part) for part in zip(*others, strict=True)]


CASES = {case.__name__: case for case in (peak_passed, early_r0, plateau, cases_plateau, low_by_june)}


@pytest.mark.parametrize("true", [True, False])
@pytest.mark.parametrize("name", conclusions_of("naji2020"))
def test_a_true_claim_passes_and_a_false_one_fails(name, true):
    _, passes = CASES[name](true)
    assert set(passes) == {true}


def test_najis_refit_is_as_good_as_scipys_on_scipys_solver():
    fitted = "new infectious against daily cases"
    grid = every(
        fitted_to=[fitted],
        loss=["poisson"],
        lag=[14],
        days_exposed_and_infectious=[(5.2, 2.9)],
        last_day=[date(2020, 5, 8)],
    )
    ours = conclusions.refits(STATED, SETUP.observed, grid).iloc[0]
    seen = SETUP.observed.new[:68]

    def surprise(point):
        q, early, late, middle = point

        def system(t, y):
            infections = (late + (early - late) / (1 + np.exp(q * (t - middle)))) * y[0] * y[2] / 35865191
            return [-infections, infections - y[1] / 5.2, y[1] / 5.2 - y[2] / 2.9]

        exposed = solve_ivp(system, (-14, 67), [35865190, 1, 0], t_eval=range(68), rtol=1e-8, atol=1e-9).y[1]
        return poisson(exposed / 5.2, seen)

    known = optimize.minimize(surprise, [0.2, 0.8, 0.3, 30], method="Nelder-Mead", options={"fatol": 1e-4})
    assert surprise(ours[list(naji2020.free(STATED, "deaths"))]) == pytest.approx(known.fun, abs=0.01)
