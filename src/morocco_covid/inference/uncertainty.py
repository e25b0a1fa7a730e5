"""Fit a model to daily counts by likelihood, and refit it to counts simulated from that fit."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..counts.dates import require_daily
from ..errors import InputError
from .count_model import CountModel, Total, Values
from .descent import ONLY
from .fitting import earliest_best, refuse_shares, starting_points
from .noise import Noise, floored, plausible_noise
from .profiles import ratio_scales
from .refits import SETTLED, Bootstrap, refit_tolerance
from .scoring import POOR, ROUGH, misfit

__all__ = ["POOR", "ROUGH", "SETTLED", "Bootstrap", "CountModel", "Total", "Values", "bootstrap", "misfit"]

# The starts of the fit, and the refits that guide the profiles, are the same in every run. So is what the counts tell.
FIXED_SEED = 2020
PILOT_REFITS = 199


def bootstrap(model: CountModel, daily: ArrayLike, replicates: int, seed: int, starts: int = 6) -> Bootstrap:
    """Fit daily counts by negative binomial likelihood, and refit to counts simulated from that fit.

    Each replicate has its own noise, from all that the residuals allow. Day 0, missing days and negative counts
    (corrections) are left out.
    """
    require_daily(daily, "The bootstrap")
    reported = np.array(daily, dtype=float)
    refuse_shares(reported)
    counts = np.where(reported < 0, np.nan, reported)
    counts[0] = np.nan
    seen = ~np.isnan(counts)
    days = seen.sum()
    if days < len(model.free) + 2:
        raise InputError(f"Fitting {', '.join(model.free)} to daily counts needs more than {days} days with one.")
    points, low, high = starting_points(model.free, starts, FIXED_SEED)
    dispersion = 0.3

    def linear(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means at a point, and their changes across each parameter's range."""
        return problems.predict(point, ONLY)[0], problems.slopes(point, ONLY)[0] * (high - low)[:, None]

    for _ in range(2):  # The fit and the noise each depend on the other.
        problems = model.problems(counts[None], dispersion)
        ends, errors, _ = problems.descend(points, 1e-9)
        points = ends[[earliest_best(errors)]]
        plausible = plausible_noise(*linear(points), counts, dispersion)
        typical = plausible(999)
        dispersion = float(np.median(typical.dispersion))
    points = model.problems(counts[None], dispersion).descend(points, 1e-13)[0]
    means, slopes = linear(points)
    expected = floored(means)
    weights = seen / (1 / expected + dispersion)

    def level_variance(noise: Noise) -> Any:
        """Of the log of the counts' overall level, with each day weighed as the fit weighs it."""
        return noise.variance(weights / weights.sum(), expected)

    noise = Noise(dispersion, float(typical.correlation.mean()))
    noise = noise._replace(inflation=float(level_variance(noise) / level_variance(Noise(dispersion))))

    def refits(noises: Noise, seed: int, tolerance: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Counts simulated under each of some noises, the fit to each, and whether it settled."""
        # A slow factor of mean 1 is usually below 1. So the fit tends to lie below the truth by half its log
        # variance, and the refits would lie as far below the fit, where they should lie above it.
        lift = np.exp(level_variance(noises) - level_variance(Noise(noises.dispersion)))
        simulated = np.where(seen, noises.draw(lift[:, None] * means, np.random.default_rng(seed)), np.nan)
        starts = points.repeat(len(simulated), axis=0)
        draws, _, settled = model.problems(simulated, dispersion).descend(starts, tolerance)
        return simulated, draws, settled

    @cache
    def pilot() -> np.ndarray:
        # A limit can turn on one of these few, so none may stop part of the way along a flat valley.
        return refits(plausible(PILOT_REFITS), FIXED_SEED, refit_tolerance(counts, noise) / 100)[1]

    noises = plausible(replicates)
    simulated, draws, settled = refits(noises, seed, refit_tolerance(counts, noise))
    scales = ratio_scales(slopes, expected, weights, typical)
    unsettled = int((~settled).sum())
    return Bootstrap(model, counts, noise, noises, points, draws, unsettled, scales, simulated, reported, seed, pilot)
