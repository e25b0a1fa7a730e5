"""The conclusions of El Hail et al: each test passes a true claim and fails a false one, and the fits agree with SciPy."""

from datetime import date

import numpy as np
import pytest
from conftest import notebook
from fair import JUNE_10, conclusions_of, least, shipped_runs, simulated
from scipy import optimize, stats

from morocco_covid.ledger import every
from morocco_covid.papers import elhail2022
from morocco_covid.parameters import prepare


def refitted(nb, **truth):
    """Every loss of the notebook, on counts to 10 June from a known epidemic."""
    counts = simulated(nb.paper.simulate(nb.stated.but(**truth), 100)["cumulative"])
    held = {"gamma": [0.333], "masks_from": [nb.stated.masks_date], "alpha_and_delta": [(0.101, 0.041)]}
    losses = shipped_runs("elhail2022.masks_not_enough").loss.unique()
    return nb.refits(nb.stated, counts, every(last_day=[JUNE_10], loss=losses, **held))


def reopening_rebounds(nb, true):
    return nb.reopening_rebounds(refitted(nb, q=0.4, epsilon=0.5 if true else 0.9))


def confinement_worked(nb, true):
    return nb.confinement_worked(refitted(nb, q=0.7 if true else 0.3, epsilon=0.6))


def confinement_not_enough(nb, true):
    return nb.confinement_not_enough(refitted(nb, beta=0.9, q=0.7 if true else 0.92))


def masks_not_enough(nb, true):
    return nb.masks_not_enough(refitted(nb, epsilon=0.1 if true else 0.6))


def detection_suffices(nb, true):
    return nb.suppressed(refitted(nb), "alpha", 0.6 if true else 0.3)


def protection_suffices(nb, true):
    return nb.suppressed(refitted(nb), "epsilon", 0.85 if true else 0.6)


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
    _, passes = CASES[name](notebook("elhail2022"), true)
    assert set(passes) == {true}


@pytest.mark.parametrize("loss", ["squares on totals", "squares on log totals", "negative binomial on daily cases"])
def test_el_hails_refits_are_as_good_as_scipys(loss):
    setup = prepare(elhail2022.Parameters, {})
    refits = notebook("elhail2022").refits
    choices = {"last_day": [date(2020, 6, 10)], "masks_from": [date(2020, 4, 7)], "alpha_and_delta": [(0.2, 0.1)]}
    ours = refits(setup.inputs, setup.observed, every(loss=[loss], gamma=[0.5], **choices)).iloc[0]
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
