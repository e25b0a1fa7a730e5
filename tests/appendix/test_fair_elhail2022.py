"""El Hail's conclusions: each test passes a true claim and fails a false one, and the fits agree with SciPy."""

from datetime import date

import numpy as np
import pytest
from fair import JUNE_10, conclusions_of, least, shipped_runs, simulated
from scipy import optimize, stats

from morocco_covid.appendix.elhail2022 import conclusions
from morocco_covid.ledger import every
from morocco_covid.papers import elhail2022
from morocco_covid.parameters import prepare

STATED = prepare(elhail2022.Parameters, {}).inputs


def refitted(**truth):
    """Every loss of the notebook, on counts to 10 June from a known epidemic."""
    counts = simulated(elhail2022.simulate(STATED.but(**truth), 100)["cumulative"])
    held = {"gamma": [0.333], "masks_from": [STATED.masks_date], "alpha_and_delta": [(0.101, 0.041)]}
    losses = shipped_runs("elhail2022.masks_not_enough").loss.unique()
    return conclusions.refits(STATED, counts, every(last_day=[JUNE_10], loss=losses, **held))


def reopening_rebounds(true):
    return conclusions.reopening_rebounds(refitted(q=0.4, epsilon=0.5 if true else 0.9))


def confinement_worked(true):
    return conclusions.confinement_worked(refitted(q=0.7 if true else 0.3, epsilon=0.6))


def confinement_not_enough(true):
    return conclusions.confinement_not_enough(refitted(beta=0.9, q=0.7 if true else 0.92))


def masks_not_enough(true):
    return conclusions.masks_not_enough(refitted(epsilon=0.1 if true else 0.6))


def detection_suffices(true):
    return conclusions.suppressed(STATED, refitted(), "alpha", 0.6 if true else 0.3)


def protection_suffices(true):
    return conclusions.suppressed(STATED, refitted(), "epsilon", 0.85 if true else 0.6)


CASES = {
    case.__name__: case
    for case in (
        reopening_rebounds,
        confinement_worked,
        confinement_not_enough,
        masks_not_enough,
        detection_suffices,
        protection_suffices,
    )
}


@pytest.mark.parametrize("true", [True, False])
@pytest.mark.parametrize("name", conclusions_of("elhail2022"))
def test_a_true_claim_passes_and_a_false_one_fails(name, true):
    _, passes = CASES[name](true)
    assert set(passes) == {true}


@pytest.mark.parametrize("loss", ["squares on totals", "squares on log totals", "negative binomial on daily cases"])
def test_el_hails_refits_are_as_good_as_scipys(loss):
    setup = prepare(elhail2022.Parameters, {})
    choices = {"last_day": [date(2020, 6, 10)], "masks_from": [date(2020, 4, 7)], "alpha_and_delta": [(0.2, 0.1)]}
    ours = conclusions.refits(setup.inputs, setup.observed, every(loss=[loss], gamma=[0.5], **choices)).iloc[0]
    x, seen = (
        setup.inputs.but(gamma=0.5, alpha=0.2, delta=0.1, masks_date=date(2020, 4, 7)),
        setup.observed.confirmed[:101],
    )

    def surprise(point):
        total = elhail2022.simulate(x.but(beta=point[0], q=point[1], epsilon=point[2]), 100)["cumulative"]
        if "squares" in loss:
            return ((np.log(total / seen) if "log" in loss else total - seen) ** 2).sum()
        return -stats.nbinom.logpmf(
            np.diff(seen), point[3], point[3] / (point[3] + np.diff(total).clip(0) + 0.01)
        ).sum()

    at_ours = optimize.minimize_scalar(lambda k: surprise([ours.beta, ours.q, ours.epsilon, k]), bounds=(0.1, 50)).fun
    assert at_ours <= least(surprise, [(0, 3), (0, 1), (0, 1), (0.1, 50)]) * (1 + 1e-4) and ours.converged
