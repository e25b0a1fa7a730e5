import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from textbook import SIR

from morocco_covid.errors import CompendiumError, InputError
from morocco_covid.inference import (
    Free,
    fit,
    fit_each,
    fit_exponential,
    last_day,
    latin_hypercube,
    prcc,
    reproduction_from_counts,
)
from morocco_covid.inference.descent import Problems
from morocco_covid.models import solve

X = np.arange(30.0)
NOISE = np.random.default_rng(1).normal(size=30)


def line(free):
    return free["a"][:, None] + free["b"][:, None] * X


def test_known_epidemic_is_recovered_through_missing_days():
    def predict(free):
        return solve(SIR, free | {"N": 1e5}, {"S": 1e5, "I": 5}, 90)["I"]

    observed = predict({"beta": 0.41, "gamma": 0.17}).copy()
    observed[::4] = np.nan
    found = fit(predict, observed, {"beta": Free(1, 0, 2), "gamma": Free(0.5, 0, 1)}, starts=4)
    assert found.values == pytest.approx({"beta": 0.41, "gamma": 0.17}, rel=1e-6)
    assert found.converged


def test_standard_errors_are_those_of_linear_regression():
    y = 3 + 0.5 * X + NOISE
    found, known = fit(line, y, {"a": Free(0, -9, 9), "b": Free(0, -9, 9)}), stats.linregress(X, y)
    assert found.values == pytest.approx({"a": known.intercept, "b": known.slope}, rel=1e-6)
    assert found.stderr == pytest.approx({"a": known.intercept_stderr, "b": known.stderr}, rel=1e-6)
    assert set(found.status.values()) == {"fitted"}


def test_an_estimate_on_a_bound_is_flagged():
    found = fit(line, 3 + 0.5 * X + NOISE, {"a": Free(0, -9, 9), "b": Free(0, 0, 0.4)})
    assert (found.values["b"], found.status) == (0.4, {"a": "fitted", "b": "on bound"})
    assert np.isnan(found.stderr["b"])


@pytest.mark.parametrize("noise", [0, 1])
def test_a_product_and_an_unused_parameter_are_not_identifiable(noise):
    free = dict.fromkeys(["a", "b", "c", "unused"], Free(1, 0.1, 9))
    found = fit(lambda f: line(f | {"b": f["b"] * f["c"]}), 3 + 0.5 * X + noise * NOISE, free)
    assert found.status == {"a": "fitted"} | dict.fromkeys(["b", "c", "unused"], "not identifiable")


def test_several_starts_escape_a_local_minimum():
    def wave(free):
        return np.sin(free["w"][:, None] * X)

    observed, free = np.sin(1.3 * X), {"w": Free(0.3, 0.1, 2)}
    assert fit(wave, observed, free).values["w"] != pytest.approx(1.3, abs=0.1)
    assert fit(wave, observed, free, starts=20).values["w"] == pytest.approx(1.3)


def test_a_start_outside_its_bounds_and_too_few_days_are_refused():
    with pytest.raises(InputError, match="cannot start at b = 5: it allows 0 to 1"):
        fit(line, X, {"a": Free(0, -1, 1), "b": Free(5, 0, 1)})
    with pytest.raises(InputError, match="more than 2 observed days"):
        fit(line, np.where(X < 2, X, np.nan), {"a": Free(0, -1, 1), "b": Free(0, 0, 1)})


def test_batch_descent_finds_what_scipy_finds_bounds_included():
    rng = np.random.default_rng(2)
    data = 4 * np.exp(rng.uniform(0.02, 0.14, (25, 1)) * X) + rng.normal(size=(25, 30))
    low, high = np.array([0, 0.0]), np.array([20, 0.1])

    def residuals(points, which):
        return points[:, :1] * np.exp(points[:, 1:] * X) - data[which]

    problems = Problems(residuals, lambda r, which: (r, np.ones_like(r)), low, high)
    points, _, converged = problems.descend(np.tile([1, 0.05], (25, 1)), tolerance=1e-12)
    known = [
        optimize.least_squares(lambda p, i=i: residuals(p[None], [i])[0], [1, 0.05], bounds=(low, high), ftol=1e-14).x
        for i in range(25)
    ]
    assert_allclose(points, known, rtol=1e-5)
    assert converged.all() and (points[:, 1] == 0.1).any()


def test_exponential_regression_skips_zeros_and_gaps():
    counts = 0.7 * np.exp(0.2 * X)
    counts[[0, 5]] = 0, np.nan
    assert fit_exponential(X, counts) == pytest.approx((0.2, 0.2, 0.2, 0.7, 0.7, 0.7, 1))


def test_latin_hypercube_fills_every_slice_once():
    sample = latin_hypercube({"a": (2, 4), "b": (0, 1)}, 50, seed=3)
    assert sorted(((sample.a - 2) * 25).astype(int)) == list(range(50))
    assert sample.equals(latin_hypercube({"a": (2, 4), "b": (0, 1)}, 50, seed=3))


def test_prcc_of_a_gaussian_sum_has_a_closed_form():
    # Spearman's correlation of jointly normal variables is (6 / pi) asin(rho / 2).
    weights = np.array([2, -1, 0.5, 0])
    inputs = pd.DataFrame(np.random.default_rng(4).normal(size=(40_000, 5)))
    output = np.exp(inputs.to_numpy() @ [*weights, 1])  # The fifth is noise. Ranks ignore the exp.
    spearman = 6 / np.pi * np.arcsin(weights / np.sqrt(weights @ weights + 1) / 2)
    expected = spearman / np.sqrt(1 - spearman @ spearman + spearman**2)
    table = prcc(inputs.iloc[:, :4], output)
    assert_allclose(table.prcc, expected, atol=0.012)
    assert table.low[3] < 0 < table.high[3] and table.low[2] > 0


def test_prcc_is_the_partial_correlation_of_ranks():
    inputs = latin_hypercube(dict.fromkeys("abc", (1, 2)), 60, seed=5)
    output = inputs.a / inputs.b + np.sin(9 * inputs.c)
    precision = np.linalg.inv(inputs.assign(y=output).corr("spearman"))
    assert_allclose(prcc(inputs, output).prcc, -precision[:3, 3] / np.sqrt(np.diag(precision)[:3] * precision[3, 3]))


@pytest.mark.parametrize("edge", [0.5, 1.99999, 2.5])
def test_a_model_that_gives_nan_ends_in_a_fit_or_in_our_own_error(edge):
    def predict(values):
        return np.where(values["k"] < edge, values["k"], np.nan)[:, None] * np.arange(5.0)

    try:
        found = fit(predict, 2 * np.arange(5.0), {"k": Free(1, 0, 3)})
    except CompendiumError as error:
        assert edge < 2 and ("NaN" in str(error) or "finite" in str(error))
    else:
        assert edge > 2 and found.values["k"] == pytest.approx(2)


def test_each_of_many_fits_says_which_estimates_the_data_fix():
    days = np.arange(30.0)
    noise = np.random.default_rng(0).normal(size=30)
    free = {"slope": Free(1, 0, 5), "level": Free(0, -9, 9), "twin": Free(0, -9, 9)}

    def line(values):
        return values["slope"][:, None] * days + (values["level"] + values["twin"])[:, None]

    fits = fit_each(line, [2 * days + noise, noise - 0.1 * days], free, statuses=True)
    assert list(fits["slope status"]) == ["fitted", "on bound"]
    assert set(fits["level status"]) == set(fits["twin status"]) == {"not identifiable"}
    assert "slope status" not in fit_each(line, days, free)


def test_a_fit_that_is_nan_has_not_converged():
    def predict(values):
        return values["level"][:, None] * values["factor"][:, None] * np.ones(5)

    fits = fit_each(predict, np.full(5, 6.0), {"level": Free(1, 0, 9)}, {"factor": [2, np.nan]})
    assert list(fits.converged) == [True, False] and fits.level[0] == pytest.approx(3)


def test_the_limits_of_a_growth_rate_are_students():
    # The residuals are 0.1 times (1, -1, -1, 1), so the slope's variance is (0.04 / 2) / 5, on 2 degrees of freedom.
    line = fit_exponential(range(4), np.exp(0.5 * np.arange(4) + [0.1, -0.1, -0.1, 0.1]))
    assert (line.a_low, line.a_high) == pytest.approx((0.5 - 4.3027 * 0.004**0.5, 0.5 + 4.3027 * 0.004**0.5), abs=1e-4)


def test_the_limits_of_a_prcc_hold_no_effect_95_times_in_100():
    rng = np.random.default_rng(0)
    tables = pd.concat([prcc(pd.DataFrame(rng.random((40, 5))), rng.random(40)) for _ in range(400)])
    assert ((tables.low < 0) & (tables.high > 0)).mean() == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize("bound, status", [(1.9, "not identifiable"), (2.1, "fitted")])
def test_an_estimate_is_fixed_if_two_standard_errors_each_way_fit_within_its_bounds(bound, status):
    values = np.array([-1, -1, 1, 1]) * 3**0.5  # Their mean has a standard error of 1.
    found = fit(lambda v: v["mean"][:, None] * np.ones(4), values, {"mean": Free(0.5, -bound, bound)})
    assert found.status == {"mean": status}


def test_a_day_with_exactly_one_case_is_still_part_of_the_epidemic():
    assert last_day([5, 1, 0.99, 0]) == 1


def test_r_from_counts_waits_for_a_week_with_twelve_cases():
    new = pd.Series([1.0] * 10 + [5, 2, 2], pd.date_range("2020-03-02", periods=13))
    assert list(reproduction_from_counts(new, 5, 3).estimate.notna()[-3:]) == [False, True, True]


def test_each_of_many_fits_finds_its_own_truth():
    """They descend in parts, and take their slopes in smaller parts."""
    truths = np.random.default_rng(3).uniform(0.01, 0.2, 700)
    fits = fit_each(lambda v: np.exp(np.outer(v["rate"], X)), np.exp(np.outer(truths, X)), {"rate": Free(0.1, 0, 1)})
    assert_allclose(fits.rate, truths, rtol=1e-6)
