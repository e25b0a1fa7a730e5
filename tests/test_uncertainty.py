from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from morocco_covid.inference import CUTOFF, CountModel, Free, bootstrap, last_week_again, misfit, profile_limits, score
from morocco_covid.inference.noise import FLOOR, Noise, deviance, estimate_noise, poisson_quantile

GROWTH = CountModel(
    lambda v, days: np.exp(v["level"][:, None] + v["rate"][:, None] * np.arange(days + 1)),
    {"level": Free(1, -5, 10), "rate": Free(0, -1, 1)},
    lambda v: {"doubling": np.log(2) / v["rate"]},
)
MEANS = 20 * np.exp(0.05 * np.arange(61))


def counts(seed):
    return stats.nbinom.rvs(10, 10 / (10 + MEANS), random_state=seed)


@pytest.mark.parametrize("mean, slack", [(0, 0), (0.3, 0), (29.9, 0), (30, 1), (5000, 1)])
def test_poisson_quantiles_are_scipys(mean, slack):
    chances = np.random.default_rng(0).random(20_000)
    gaps = poisson_quantile(chances, np.full(20_000, float(mean))) - stats.poisson.ppf(chances, mean)
    assert abs(gaps).max() <= slack and abs(gaps).mean() < 0.01


def test_deviance_is_the_likelihood_ratio_and_its_slopes_are_right():
    y, m = np.array([0, 1, 7, 400, 50]), np.array([2, 0.2, 30, 380, 50 - FLOOR])
    roots, slopes = deviance(m, y, 0.25)
    known = 2 * (stats.nbinom.logpmf(y, 4, 4 / (4 + y)) - stats.nbinom.logpmf(y, 4, 4 / (4 + m + FLOOR)))
    assert_allclose(roots**2, known, atol=1e-9)
    assert_allclose(slopes, (deviance(m + 1e-5, y, 0.25)[0] - deviance(m - 1e-5, y, 0.25)[0]) / 2e-5, rtol=1e-5)


@pytest.mark.parametrize("correlation", [0, 0.7])
def test_noise_has_its_stated_variance_and_is_recovered(correlation):
    means = np.full((1, 20_000), 200.0)
    (drawn,) = Noise(0.1, correlation).draw(means, np.random.default_rng(1))
    assert (drawn.mean(), drawn.var()) == pytest.approx((200, 200 + 0.1 * 200**2), rel=0.05)
    found = estimate_noise(means[0], drawn, fitted=1)
    assert (found.dispersion, found.correlation) == pytest.approx((0.1, correlation), abs=0.02)


def test_the_estimate_maximises_the_likelihood_and_corrections_are_masked():
    y = counts(2).astype(float)
    y[[10, 20]] = np.nan, -300
    sure = bootstrap(GROWTH, y, 50, seed=0)
    size, days = 1 / sure.noise.dispersion, np.setdiff1d(np.arange(1, 61), [10, 20])

    def surprise(p):
        return -stats.nbinom.logpmf(y[days], size, size / (size + np.exp(p[0] + p[1] * days) + FLOOR)).sum()

    known = optimize.minimize(surprise, [3, 0.04], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10})
    assert_allclose(sure.best[0], known.x, rtol=1e-4)
    assert sure.intervals().equals(bootstrap(GROWTH, y, 50, seed=0).intervals())


def test_intervals_hold_the_truth_about_as_often_as_they_claim():
    tables = [bootstrap(GROWTH, counts(seed), 199, seed, starts=1).intervals().loc["doubling"] for seed in range(150)]
    assert 0.9 <= np.mean([row.low <= np.log(2) / 0.05 <= row.high for row in tables]) <= 0.99


def test_a_profile_has_the_curvature_of_fishers_information():
    sure = bootstrap(GROWTH, counts(3), 199, seed=0)
    means, design = GROWTH.expected(GROWTH.batch(sure.best), 60)[0, 1:], np.vander(np.arange(1, 61), 2)
    information = design.T @ (design * (means / (1 + sure.noise.dispersion * means))[:, None])
    variance = np.linalg.inv(information)[0, 0] * sure.noise.inflation
    profile = sure.profiles()["rate"]
    near = profile[profile < 2 * CUTOFF]
    assert_allclose(near, (near.index - sure.best[0, 1]) ** 2 / variance, rtol=0.2, atol=0.01)
    low, high, found = profile_limits(profile)
    assert (high - low) / 2 == pytest.approx(1.96 * variance**0.5, rel=0.03) and found == "both limits"


def test_a_limit_is_placed_rightly_where_the_profile_is_no_parabola():
    # The rate is flat in this parameter near the estimate and steep beyond, so the refits say little of the limit.
    model = CountModel(
        lambda v, days: GROWTH.expected({"level": v["level"], "rate": 0.05 + v["bent"] ** 9}, days),
        {"level": GROWTH.free["level"], "bent": Free(0.3, 0, 0.9)},
    )
    y = np.round(MEANS)
    y[1::2], y[2::2] = np.round(y[1::2] * 1.3), np.round(y[2::2] * 0.7)
    sure = bootstrap(model, y, 20, seed=0)
    sure = replace(sure, draws=np.minimum(sure.draws, [np.inf, 0.2]))
    size, days = 1 / sure.noise.dispersion, np.arange(1, 61)

    def loss(bent):
        def surprise(level):
            means = np.exp(level + (0.05 + bent**9) * days) + FLOOR
            return -2 * stats.nbinom.logpmf(y[days], size, size / (size + means)).sum()

        return optimize.minimize_scalar(surprise, (2, 4)).fun / sure.noise.inflation

    known = optimize.brentq(lambda bent: loss(bent) - loss(sure.best[0, 1]) - CUTOFF, 0.4, 0.8)
    assert profile_limits(sure.profiles()["bent"]) == (0, pytest.approx(known, rel=0.01), "upper limit only")


def test_a_parameter_that_another_can_undo_is_not_fixed():
    model = CountModel(
        lambda v, days: GROWTH.expected({**v, "level": v["level"] + v["twin"]}, days),
        GROWTH.free | {"twin": Free(0, -1, 1)},
    )
    profiles = bootstrap(model, counts(4), 50, seed=0).profiles()
    assert profile_limits(profiles["twin"]) == (-1, 1, "no limit")
    assert profile_limits(profiles["rate"])[2] == "both limits"


def test_a_poor_fit_is_called_poor_but_weekly_reporting_is_not():
    steady, weekly = np.full(70, 10.0), np.tile([0, 0, 0, 0, 0, 0, 70], 10)
    assert misfit(steady, weekly) == (0, "close")
    assert misfit(2 * steady, weekly) == (1, "poor")


def test_the_interval_score_is_the_mean_quantile_loss():
    assert score([7] * 9, 10)["wis"] == pytest.approx(3)
    found = score(stats.norm.ppf(np.linspace(1e-5, 1 - 1e-5, 99_999)), 1)
    levels = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])
    gaps = 1 - stats.norm.ppf(levels)
    assert found["wis"] == pytest.approx(2 * np.maximum(levels * gaps, (levels - 1) * gaps).mean(), rel=1e-3)
    assert (found["covered_50"], found["covered_95"]) == (0, 1)


def test_the_baseline_repeats_last_week():
    totals = counts(5).cumsum()
    assert_allclose(np.median(last_week_again(totals, 4, 200, seed=0), axis=0), totals[-1] - totals[-8])
