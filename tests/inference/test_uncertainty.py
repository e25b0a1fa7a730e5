from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from interval_coverage import band_trial
from numpy.testing import assert_allclose
from scipy import optimize, stats

from morocco_covid.inference import (
    CUTOFF,
    Bootstrap,
    CountModel,
    Free,
    Total,
    bootstrap,
    last_week_again,
    misfit,
    profile_limits,
    reproduction_from_counts,
    score,
)
from morocco_covid.inference.noise import FLOOR, Noise, _whiten, deviance, plausible_noise, poisson_quantile
from morocco_covid.inference.profiles import ratio_scales
from morocco_covid.papers import hammoumi2020, naji2020
from morocco_covid.parameters import prepare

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
    found = plausible_noise(means[0, :4000], means[:, :4000], drawn[:4000], 0.1)(99)
    # The cells are 14% wide in the standard deviation, and 0.13 in Fisher's z.
    assert found.dispersion.min() < 0.1 < found.dispersion.max() < 2 * found.dispersion.min()
    assert found.correlation.min() - 0.001 < correlation < found.correlation.max() < correlation + 0.14


def test_the_filter_and_the_variance_agree_with_dense_algebra():
    rng, days = np.random.default_rng(0), np.arange(12)
    columns, precision = rng.normal(size=(3, 12)), rng.uniform(1, 50, 12)
    covariance = 0.4 * 0.8 ** abs(days - days[:, None]) + np.diag(1 / precision)
    variance = Noise(np.expm1(0.4), 0.8).variance(columns[0], precision)
    assert variance == pytest.approx(columns[0] @ covariance @ columns[0])
    seen = days != 5
    (products,), (volume,) = _whiten(columns, precision * seen, np.array([0.4]), np.array([0.8]))
    columns, covariance = columns[:, seen], covariance[seen][:, seen]
    assert_allclose(products, columns @ np.linalg.solve(covariance, columns.T))
    assert volume == pytest.approx(np.linalg.slogdet(covariance * precision[seen])[1])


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


def test_both_intervals_hold_the_truth_in_a_short_series_with_slow_noise():
    held = []
    for seed in range(60):
        (y,) = Noise(0.3, 0.9).draw(MEANS[None, :41], np.random.default_rng([seed, 2]))
        sure = bootstrap(GROWTH, y, 99, seed, starts=1)
        row = sure.summary(sure.profiles()).loc["rate"]
        held.append([row.low <= 0.05 <= row.high, row["profile low"] <= 0.05 <= row["profile high"]])
    assert np.mean(held, axis=0).min() >= 0.9


def test_both_bands_hold_their_truth_and_the_inner_one_is_far_narrower_under_slow_noise():
    means, noise, trials = 20 * np.exp(0.02 * np.arange(69)), Noise(0.3, 0.9), []
    for seed in range(40):
        (y,) = noise.draw(means[None], np.random.default_rng([seed, 2]))
        trials.append(band_trial(bootstrap(GROWTH, y[:41], 99, seed, starts=1), means, y, noise, "correlated"))
    found = pd.concat(trials).groupby("quantity").agg({"covered": "mean", "ratio": "median"})
    assert (found.covered >= 0.88).all()
    assert found.ratio["inner band, fitted days"] < found.ratio["wide band, fitted days"] / 2


def test_on_a_long_series_of_independent_days_the_bands_are_near_those_of_theory():
    days = np.arange(2001)
    steady = replace(GROWTH, free={"level": Free(4, 0, 8), "rate": Free(0, -0.001, 0.001)}, derive=lambda v: {})
    band = bootstrap(steady, stats.nbinom.rvs(10, 10 / 110, size=len(days), random_state=0), 999, 0, 1).band(2000)
    error = np.sqrt(0.11 / 2000 * np.array([1, 4]))  # Of a straight line in the log, at its middle and at its end.
    widths = {name: np.log(band[f"{name}high"] / band[f"{name}low"])[[1000, 2000]] for name in ("", "inner ")}
    assert_allclose(widths["inner "], 2 * 1.96 * error, rtol=0.12)
    # The wide band still allows for a little slow noise, so it may exceed the theory by more.
    assert (widths[""] / (2 * 1.96 * error)).between(0.95, 1.25).all()


def test_a_quantity_of_one_parameter_gets_that_parameters_profile():
    model = replace(GROWTH, derive=lambda v: {"doubling": np.log(2) / v["rate"], "day 9": v["level"] + 9 * v["rate"]})
    sure = bootstrap(model, counts(3), 50, seed=0)
    limits = sure.summary(sure.profiles())[["profile low", "profile high"]]
    assert_allclose(limits.loc["doubling"], np.log(2) / limits.loc["rate"][::-1])
    assert limits.loc["day 9"].isna().all()


def test_a_profile_has_the_curvature_of_fishers_information():
    sure = bootstrap(GROWTH, counts(3), 199, seed=0)
    sure = replace(sure, draws=(sure.draws + sure.best) / 2)  # So that the refits do not set the scale.
    means, design = GROWTH.expected(GROWTH.batch(sure.best), 60)[0, 1:], np.vander(np.arange(1, 61), 2)
    information = design.T @ (design * (means / (1 + sure.noise.dispersion * means))[:, None])
    variance = np.linalg.inv(information)[0, 0] * sure.scales[1]
    profile = sure.profiles()["rate"]
    near = profile[profile < 2 * CUTOFF]
    assert_allclose(near, (near.index - sure.best[0, 1]) ** 2 / variance, rtol=0.2, atol=0.01)
    low, high, found = profile_limits(profile)
    assert (high - low) / 2 == pytest.approx(1.96 * variance**0.5, rel=0.03) and found == "both limits"


def test_the_scale_of_a_ratio_is_students_when_only_the_size_of_the_noise_is_unknown():
    variances = 0.1 * 5 / stats.chi2.ppf((np.arange(9999) + 0.5) / 9999, 5)
    means = np.full(30, 1e9)
    (scale,) = ratio_scales(means[None], means, np.full(30, 1 / 0.1), Noise(np.expm1(variances)))
    assert scale * CUTOFF == pytest.approx(stats.t.ppf(0.975, 5) ** 2, rel=1e-3)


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

        return optimize.minimize_scalar(surprise, (2, 4)).fun / sure.scales[1]

    known = optimize.brentq(lambda bent: loss(bent) - loss(sure.best[0, 1]) - CUTOFF, 0.4, 0.8)
    assert profile_limits(sure.profiles()["bent"]) == (0, pytest.approx(known, rel=0.01), "upper limit only")


def test_a_limit_that_is_owed_to_a_bound_says_so():
    # The counts fix only level + twin, so the level's limits are the twin's bounds at work.
    model = CountModel(
        lambda v, days: GROWTH.expected({**v, "level": v["level"] + v["twin"]}, days),
        GROWTH.free | {"twin": Free(0, -1, 1)},
    )
    sure = bootstrap(model, counts(4), 50, seed=0)
    profiles = sure.profiles()
    words = sure.summary(profiles)["the counts set"]
    assert profile_limits(profiles["twin"]) == (-1, 1, "no limit")
    assert [profile_limits(profiles[name])[2] for name in ("level", "rate")] == ["no limit", "both limits"]
    assert profiles["level"].attrs["rests on"] == [["twin ≤ 1"], ["twin ≥ -1"]]
    assert "profile high rests on our bound twin ≥ -1" in words["level"]
    assert words["rate"] == "both limits"


def test_refits_that_stop_on_a_bound_are_reported_for_what_follows_from_them():
    model = replace(GROWTH, free=GROWTH.free | {"rate": Free(0.02, 0.01, 0.051)})
    sure = bootstrap(model, counts(3), 199, seed=0)
    table = sure.summary(sure.profiles())
    assert list(table) == ["estimate", "low", "high", "profile low", "profile high", "the counts set"]
    assert table.iloc[:, :3].equals(sure.intervals()) and table.high["rate"] == 0.051
    words = table["the counts set"]
    assert words["rate"] == "lower limit only; high and profile high rest on our bound rate ≤ 0.051"
    assert words["doubling"] == "upper limit only; low and profile low rest on our bound rate ≤ 0.051"


def test_a_total_starts_from_what_was_counted():
    y = counts(6)[::-1].astype(float)
    y[[10, 20]] = np.nan, -30
    model = replace(GROWTH, totals={"now": Total(0, before=7), "later": Total(200, before=7)})
    sure = bootstrap(model, y, 199, seed=0)
    table, counted = sure.intervals(), 7 + np.nansum(y[1:])
    means = GROWTH.expected(GROWTH.batch(sure.best), 260)[0]
    assert table.estimate["later"] == pytest.approx(counted + means[10] + means[61:].sum())
    assert counted < table.low["now"] < counted + means[10] < table.high["now"] < counted + 3 * means[10]
    assert table.low["now"] < table.low["later"] < table.estimate["later"] < table.high["later"]
    assert model.holding(rate=0).totals == model.totals


def test_rounding_errors_in_the_model_do_not_move_the_results():
    rng = np.random.default_rng(0)

    def rounded(values, days):
        means = GROWTH.expected(values, days)
        return means * (1 + 1e-12 * rng.standard_normal(means.shape))

    one, other = (bootstrap(model, counts(7), 199, seed=0) for model in (GROWTH, replace(GROWTH, expected=rounded)))
    assert_allclose(*(sure.summary(sure.profiles()).iloc[:, :5] for sure in (one, other)), rtol=1e-5)


@pytest.mark.parametrize("y", [np.zeros(30), np.full(30, 50), np.tile([0, 0, 0, 0, 700], 7), [0, 1, 0, 2, 1]])
def test_awkward_counts_give_finite_limits(y):
    sure = bootstrap(replace(GROWTH, derive=lambda v: {}), y, 20, seed=0)
    assert np.isfinite(sure.summary(sure.profiles()).iloc[:, :5]).all(axis=None)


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


def with_known_refits(model, level):
    """A bootstrap of steady counts of 1,000, whose 999 refits have the quantiles of a normal distribution."""
    draws = level + stats.norm.ppf(np.arange(1, 1000) / 1000)[:, None]
    noises = Noise(np.full(999, 1e-9), np.zeros(999))
    return Bootstrap(model, np.full(31, 1000.0), Noise(1e-9), noises, np.array([[level]]), draws, 0)


STEADY = CountModel(
    lambda v, days: np.exp(v["level"][:, None]) * np.ones(days + 1),
    {"level": Free(5, 0, 20)},
    lambda v: {"falling": -2 * v["level"]},
)


def test_intervals_and_bands_are_the_middle_95_percent_of_the_refits():
    level = np.log(1000)
    sure = with_known_refits(STEADY, level)
    limits = sure.intervals()[["low", "high"]]
    assert_allclose(limits.loc["level"] - level, [-1.96, 1.96], atol=1e-3)
    assert_allclose(limits.loc["falling"] + 2 * level, [-3.92, 3.92], atol=2e-3)
    band = np.log(sure.band(40) / 1000)
    assert_allclose(band[["low", "high"]], [[-1.96, 1.96]] * 40, atol=0.02)
    chance = 1.96 / np.sqrt(31 * 1000)  # Of the mean of 31 Poisson counts.
    assert_allclose(band.loc[:30, ["inner low", "inner high"]], [[-chance, chance]] * 30, rtol=0.12)


def test_a_total_stays_within_what_its_model_allows():
    totals = {"free": Total(100), "capped": Total(100, most=2e5)}
    limits = with_known_refits(replace(STEADY, totals=totals), np.log(1000)).intervals()
    assert limits.high["free"] == pytest.approx(30_000 + 100_000 * np.exp(1.96), rel=0.01)
    assert (limits.high["capped"], limits.low["capped"]) == (2e5, limits.low["free"])


def test_najis_deaths_cannot_pass_the_share_who_die_of_everyone():
    (total,) = naji2020.count_model(naji2020.Parameters(population=16.7e6), "deaths").totals.values()
    assert total.most == pytest.approx(501_000)


def test_the_other_95_percent_limits_are_those_of_theory():
    assert pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3) == CUTOFF
    found = score(stats.norm.ppf(np.linspace(1e-5, 1 - 1e-5, 99_999)), 1.8)
    assert (found["low"], found["high"], found["covered_95"]) == pytest.approx((-1.96, 1.96, 1), abs=1e-3)
    steady = pd.Series(100.0, pd.date_range("2020-03-02", periods=90))
    last = reproduction_from_counts(steady, 5, 3).iloc[-1]
    assert_allclose(last[["low", "high"]], stats.gamma.ppf([0.025, 0.975], 701, scale=1 / 700.2), rtol=1e-4)


@pytest.mark.parametrize("share, word", [(0.19, "close"), (0.21, "rough"), (0.34, "rough"), (0.36, "poor")])
def test_a_fit_is_rated_at_the_limits_that_the_manual_gives(share, word):
    assert misfit(np.full(70, 100 * (1 + share)), np.full(70, 100)) == (pytest.approx(share), word)


def test_a_fit_that_is_high_one_week_and_low_the_next_is_poor():
    assert misfit(np.tile(np.repeat([150, 50], 7), 5), np.full(70, 100)) == (0.5, "poor")


def test_the_plain_interval_is_scipys_negative_binomial_profile():
    """Here the dispersion is fitted again at each value, which is a little wider than holding it."""
    setup = prepare(hammoumi2020.Parameters, {})
    model = hammoumi2020.count_model(setup.inputs.but(**hammoumi2020.COHERENT))
    counts = setup.observed.new.iloc[:39].to_numpy()

    def loss(point):
        means = model.expected(model.batch(np.array([point[:3]])), 38)[0, 1:] + 0.01
        size = np.exp(point[3])
        return -2 * stats.nbinom.logpmf(counts[1:], size, size / (size + means)).sum()

    best = optimize.minimize(loss, [3, 0, 0.5, 2], method="Nelder-Mead")

    def excess(r0):
        held = optimize.minimize(lambda rest: loss([r0, *rest]), best.x[1:], method="Nelder-Mead")
        return held.fun - best.fun - 3.841

    limits = [optimize.brentq(excess, best.x[0], end, xtol=1e-3) for end in (2.3, 3.8)]
    plain = bootstrap(model, counts, 20, seed=1).plain_intervals().loc["R0"]
    assert plain.tolist() == pytest.approx([best.x[0], *limits], rel=0.01)
