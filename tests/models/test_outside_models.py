"""Other people's models: a published R0, age groups, diagrams, and fits by likelihood."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import scipy
import sympy as sp

from morocco_covid.errors import InputError
from morocco_covid.figures import Diagram, plots
from morocco_covid.inference import Free, fit, fit_each
from morocco_covid.inference.noise import FLOOR
from morocco_covid.models import Flow, Model, Switch, evaluate, reproduction_number, sensitivity_index, solve


def sidarthe():
    """Giordano et al. (2020), Nature Medicine, doi:10.1038/s41591-020-0883-7. Its states are shares of the people."""
    group = {letter: sp.Symbol(letter) for letter in "SIDARTHE"}
    spreading = zip(sp.symbols("alpha beta gamma delta"), "IDAR", strict=True)
    infections = group["S"] * sum(rate * group[letter] for rate, letter in spreading)
    moves = "ID epsilon, IA zeta, IH lam, DR eta, DH rho, AR theta, AT mu, AH kappa, RT nu, RH xi, TH sigma, TE tau"
    flows = [Flow("infection", group["S"], group["I"], infections, infects=True)]
    for (source, target), rate in map(str.split, moves.split(", ")):
        flows.append(Flow(rate, group[source], group[target], sp.Symbol(rate) * group[source]))
    return Model("SIDARTHE", list(group.values()), flows, [group[letter] for letter in "IDART"], {group["S"]: 1})


# What changes in each of its periods, and the R0 that it prints.
ITALY = [
    ("alpha .57 beta .011 gamma .456 delta .011 epsilon .171 theta .371 zeta .125 eta .125 mu .017 nu .027", None),
    ("tau .01 lam .034 rho .034 kappa .017 xi .017 sigma .017", 2.38),
    ("alpha .422 beta .0057 delta .0057 gamma .285", 1.66),
    ("epsilon .143", 1.80),
    ("alpha .36 beta .005 delta .005 gamma .2 zeta .034 eta .034 mu .008 nu .015 lam .08 rho .017", 1.60),
    ("alpha .21 gamma .11", 0.99),
    ("epsilon .2 rho .02 kappa .02 xi .02 sigma .01 zeta .025 eta .025", 0.85),
]


def test_sidarthe_has_its_published_r0_in_each_period():
    formula, values = reproduction_number(sidarthe()), {}
    for changes, printed in ITALY:
        values |= dict(zip(changes.split()[::2], map(float, changes.split()[1::2]), strict=True))
        if printed:
            assert evaluate(formula, values) == pytest.approx(printed, abs=0.01)


def age_groups(size):
    """SEIR in each group, with a contact matrix of parameters."""
    S, E, I, R = (sp.symbols(f"{letter}:{size}") for letter in "SEIR")  # noqa: E741
    flows = []
    for i in range(size):
        force = sum(sp.Symbol(f"c{i}_{j}") * I[j] for j in range(size))
        flows += [Flow("infection", S[i], E[i], force * S[i], infects=True)]
        flows += [Flow("onset", E[i], I[i], E[i] / 4), Flow("recovery", I[i], R[i], sp.Symbol(f"g{i}") * I[i])]
    return Model("ages", [*S, *E, *I, *R], flows, [*E, *I], dict.fromkeys(S, 1))


@pytest.mark.parametrize("size", [1, 2, 3, 4, 10])
def test_r0_of_age_groups_is_the_largest_eigenvalue_for_one_set_or_many(size):
    rng = np.random.default_rng(size)
    contacts, recovery = rng.random((5, size, size)), rng.uniform(0.1, 0.5, (5, size))
    values = {f"c{i}_{j}": contacts[:, i, j] for i, j in product(range(size), repeat=2)}
    values |= {f"g{i}": recovery[:, i] for i in range(size)}
    formula, first = reproduction_number(age_groups(size)), {name: column[0] for name, column in values.items()}
    truth = abs(np.linalg.eigvals(contacts / recovery[:, None])).max(axis=1)
    assert evaluate(formula, values) == pytest.approx(truth) and evaluate(formula, first) == pytest.approx(truth[0])
    if 2 < size < 10:  # R0 is inversely proportional to all the recovery rates together.
        assert sum(evaluate(sensitivity_index(formula, f"g{i}"), first) for i in range(size)) == pytest.approx(-1)


S, E, P, I, R = sp.symbols("S E P I R")  # noqa: E741
STAGES = [Flow("onward", a, b, a / 3) for a, b in [(E, P), (P, I), (I, R), (R, S)]]
SEPIRS = Model("SEPIRS", [S, E, P, I, R], [Flow("infection", S, E, S * I, infects=True), *STAGES], [E, P, I], {S: 1})


@pytest.mark.parametrize("missing", [E, P, I])
def test_a_stage_that_is_missing_from_the_infected_is_named(missing):
    assert reproduction_number(SEPIRS) == 3
    with pytest.raises(InputError, match=f": {missing} infects others or will"):
        reproduction_number(replace(SEPIRS, infected=[one for one in (E, P, I) if one != missing]))


@pytest.mark.parametrize("rate", [S * I, S * I / (S + I + R)])
def test_r0_without_a_disease_free_state_is_refused(rate):
    with pytest.raises(InputError, match="needs `disease_free`"):
        reproduction_number(replace(SEPIRS, flows=[Flow("infection", S, E, rate, True), *STAGES], disease_free={}))


def random_model(seed):
    rng, groups = np.random.default_rng(seed), sp.symbols("X:7")
    pairs = [pair for pair in product([*groups, None], repeat=2) if pair[0] != pair[1] and rng.random() < 0.22]
    return Model("random", groups, [Flow("move", source, target, sp.Symbol("k")) for source, target in pairs])


@pytest.mark.parametrize("model", [sidarthe(), SEPIRS, age_groups(3), *map(random_model, range(8))])
def test_no_arrow_that_is_drawn_crosses_a_box(model):
    figure = plots.draw("", [Diagram(model)])
    figure.draw_without_rendering()
    texts = figure.axes[0].texts
    boxes = [text.get_bbox_patch().get_window_extent() for text in texts[: len(model.compartments)]]
    arrows = [text.arrow_patch.get_path() for text in texts if hasattr(text, "arrow_patch")]
    assert len(arrows) == len(model.flows)
    for path in arrows:
        shaft = path.vertices[:3]  # A quadratic curve. Its head follows.
        along = np.linspace(0, 1, 200)[:, None]
        points = (1 - along) ** 2 * shaft[0] + 2 * along * (1 - along) * shaft[1] + along**2 * shaft[2]
        assert not any(box.padded(-3).count_contains(points) for box in boxes)


DAYS = np.arange(30)
COUNTS = np.random.default_rng(0).poisson(3 * np.exp(0.15 * DAYS))
FREE = {"size": Free(1, 0.01, 50), "rate": Free(0.1, 0, 0.5)}


def growth(values):
    return values["size"][:, None] * np.exp(values["rate"][:, None] * DAYS)


def test_a_poisson_fit_is_the_most_likely_and_has_its_standard_error():
    def surprise(point):
        return -scipy.stats.poisson.logpmf(COUNTS, point[0] * np.exp(point[1] * DAYS) + FLOOR).sum()

    best = scipy.optimize.minimize(surprise, [3, 0.15], method="Nelder-Mead", tol=1e-10).x
    found = fit(growth, COUNTS, FREE, loss="poisson")
    assert (
        list(found.values.values()) == pytest.approx(best, rel=1e-5) != list(fit(growth, COUNTS, FREE).values.values())
    )
    means = best[0] * np.exp(best[1] * DAYS)
    information = (means * (DAYS - np.average(DAYS, weights=means)) ** 2).sum()
    assert found.stderr["rate"] == pytest.approx(np.sqrt(found.squared_error / 28 / information), rel=0.1)


def test_one_fit_and_many_agree_on_the_negative_binomial():
    counts = np.random.default_rng(1).negative_binomial(3, 3 / (3 + 3 * np.exp(0.15 * DAYS)))
    one, many = (way(growth, counts, FREE, loss="negative binomial") for way in (fit, fit_each))
    assert one.values["rate"] == pytest.approx(many.rate[0], rel=1e-3)


@pytest.mark.parametrize("way", [fit, fit_each])
def test_a_likelihood_needs_counts_and_a_known_name(way):
    with pytest.raises(InputError, match="these are fractions"):
        way(growth, COUNTS / 1e6, FREE, loss="poisson")
    with pytest.warns(UserWarning, match="for whole counts"):
        way(growth, COUNTS / 7, FREE, loss="poisson")
    with pytest.raises(InputError, match="Did you mean 'poisson'"):
        way(growth, COUNTS, FREE, loss="Poison")


@pytest.mark.parametrize("options", [{"start": np.array([0, -1.0])}, {"switches": [Switch(np.array([1, 2]), {})]}])
def test_a_batch_of_days_is_refused_clearly(options):
    with pytest.raises(InputError, match="A batch shares it"):
        solve(SEPIRS, {}, {"S": 1}, 5, **options)
