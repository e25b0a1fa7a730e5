"""How daily counts scatter around a model: more than Poisson counts do, and alike on nearby days."""

from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

FLOOR = 0.01  # cases a day that any model is granted, so that one early import is not impossible


class Noise(NamedTuple):
    """A count of mean m has variance m + dispersion m^2, and the excess follows an AR(1) with ``correlation``.

    ``inflation`` is how many days carry one independent day's evidence. Each field may be an array,
    with a value for each replicate.
    """

    dispersion: Any
    correlation: Any = 0.0
    inflation: Any = 1.0

    def draw(self, means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Poisson counts around [replicate, day] means, each times a lognormal factor of mean 1."""
        rho, spread = self.correlation, np.sqrt(np.log1p(self.dispersion))
        path = rng.standard_normal(means.shape[::-1])
        for day in range(1, len(path)):
            path[day] = rho * path[day - 1] + np.sqrt(1 - rho**2) * path[day]
        factors = np.exp(spread * path - spread**2 / 2).T
        return poisson_quantile(rng.random(means.shape), np.maximum(means, 0) * factors)


def poisson_quantile(chance: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Poisson draws by inversion: exact below a mean of 30, and Cornish-Fisher (within one case) above.

    NumPy's sampler uses a varying amount of randomness, so a last digit of one mean can change all later
    draws, and results would depend on the processor. SciPy's inverse is fifty times slower.
    """
    z = special.ndtri(np.maximum(chance, 1e-15))
    counts = np.maximum(np.floor(mean + np.sqrt(mean) * z + (z**2 + 2) / 6), 0)
    small = mean < 30
    rate, left = mean[small], chance[small]
    term, found = np.exp(-rate), np.zeros(len(rate))
    for n in range(1, 90):
        left = left - term
        if not (beyond := left > 0).any():
            break
        found += beyond
        term *= rate / n
    counts[small] = found
    return counts


def deviance(means: np.ndarray, counts: np.ndarray, dispersion: float) -> tuple[np.ndarray, np.ndarray]:
    """Signed roots of the negative binomial deviance, and their slopes in the means. A missing count gives 0."""
    seen, m = ~np.isnan(counts), np.maximum(means, 0) + FLOOR
    y = np.where(seen, counts, m)
    gap, size = y - m, 1 / dispersion
    squares = 2 * (y * np.log(np.where(y > 0, y / m, 1)) - (y + size) * np.log1p(gap / (m + size)))
    pearson = np.sqrt(m + dispersion * m**2)
    close = abs(gap) < 1e-4 * pearson  # There the two logarithms cancel, and Pearson's residual is the limit.
    roots = np.where(close, -gap / pearson, -np.sign(gap) * np.sqrt(abs(squares)))
    return roots, seen * np.where(close, 1, -gap / pearson / np.where(close, 1, roots)) / pearson


def estimate_noise(means: np.ndarray, counts: np.ndarray, fitted: int, doubt: Any = 0.0) -> Noise:
    """The noise around a fit of so many parameters. ``doubt`` moves the correlation by so many standard errors."""
    seen = ~np.isnan(counts)
    y, m, days = counts[seen], np.maximum(means[seen], 0) + FLOOR, seen.sum()

    def surprise(log: float) -> float:
        size = np.exp(-log)
        return -(
            special.gammaln(y + size) - special.gammaln(size) - size * np.log1p(m / size) - y * np.log1p(size / m)
        ).sum()

    dispersion: Any = float(np.exp(optimize.minimize_scalar(surprise, bounds=(-9, 3), options={"xatol": 1e-8}).x))
    informative = seen & (means >= 0.5)  # Residuals of counts that are nearly always zero only mimic the mean.
    roots = deviance(means, counts, dispersion)[0]
    pairs = informative[1:] & informative[:-1]
    if pairs.sum() < 5 or not roots[informative].std():
        return Noise(dispersion * days / (days - fitted))
    # Days with larger means say more about the excess, because less of their scatter is Poisson.
    share = dispersion * means / (1 + dispersion * means)
    roots = np.where(informative, roots - np.average(roots[informative], weights=share[informative]), 0)
    weights = np.where(informative, share, 0)
    pair_weights = np.sqrt(weights[1:] * weights[:-1])
    lagged = np.average(roots[1:] * roots[:-1], weights=pair_weights) / np.average(roots**2, weights=weights)
    effective = weights.sum() ** 2 / (weights**2).sum()
    # A fit absorbs the slow part of the noise, so residuals understate both its correlation and its size.
    lagged += (fitted + (fitted + 2) * lagged) / effective
    lagged = np.clip(lagged + doubt * (1 + (fitted + 2) / effective) / np.sqrt(effective), 0, 0.95)
    inflation = (1 + lagged) / (1 - lagged)
    dispersion = dispersion * days / np.maximum(days - fitted * inflation, days / 3)
    typical = np.average(share[informative], weights=weights[informative])
    return Noise(dispersion, np.minimum(lagged / typical, 0.95), inflation)
