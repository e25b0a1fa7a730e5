"""How daily counts scatter around a model: more than Poisson counts do, and alike on nearby days."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy

FLOOR = 0.01  # cases a day that any model is granted, so that one early import is not impossible
# The cells over which the noise is weighed: Fisher's z of its correlation, and the log of its standard deviation.
FISHERS = np.linspace(0, np.arctanh(0.99), 21)
LOG_SPREADS = np.linspace(np.log(0.01), np.log(2), 41)


def floored(means: np.ndarray) -> np.ndarray:
    """Mean counts as a likelihood takes them: never below ``FLOOR``."""
    return np.maximum(means, 0) + FLOOR


class Noise(NamedTuple):
    """A count of mean m has variance m + dispersion m^2, and the excess follows an AR(1) with ``correlation``.

    ``inflation`` is how many days carry one independent day's evidence. The other two may be arrays,
    with a value for each replicate.
    """

    dispersion: Any
    correlation: Any = 0.0
    inflation: Any = 1.0

    def draw(self, means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Poisson counts around [replicate, day] means, each times a lognormal factor of mean 1."""
        rho = self.correlation
        spread = np.sqrt(np.log1p(self.dispersion))
        path = rng.standard_normal(means.shape[::-1])
        for day in range(1, len(path)):
            path[day] = rho * path[day - 1] + np.sqrt(1 - rho**2) * path[day]
        factors = np.exp(spread * path - spread**2 / 2).T
        return poisson_quantile(rng.random(means.shape), np.maximum(means, 0) * factors)

    def variance(self, weights: np.ndarray, means: np.ndarray) -> Any:
        """The variance of a weighted sum of the errors in the logs of daily counts with these means."""
        lagged = np.correlate(weights, weights, "full")[len(weights) - 1 :]
        shared = 2 * np.polyval(lagged[::-1], self.correlation) - lagged[0]
        return (weights**2 / means).sum() + np.log1p(self.dispersion) * shared


def poisson_quantile(chance: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Poisson draws by inversion: exact below a mean of 30, and Cornish-Fisher (within one case) above.

    NumPy's sampler uses a varying amount of randomness, so a last digit of one mean can change all later
    draws, and results would depend on the processor. SciPy's inverse is fifty times slower.
    """
    z = scipy.special.ndtri(np.maximum(chance, 1e-15))
    counts = np.maximum(np.floor(mean + np.sqrt(mean) * z + (z**2 + 2) / 6), 0)
    small = mean < 30
    rate = mean[small]
    left = chance[small]
    term = np.exp(-rate)
    found = np.zeros(len(rate))
    for n in range(1, 90):
        left = left - term
        beyond = left > 0
        if not beyond.any():
            break
        found += beyond
        term *= rate / n
    counts[small] = found
    return counts


def deviance(means: np.ndarray, counts: np.ndarray, dispersion: float) -> tuple[np.ndarray, np.ndarray]:
    """Signed roots of the negative binomial deviance, and their slopes in the means. A missing count gives 0."""
    seen = ~np.isnan(counts)
    expected = floored(means)
    observed = np.where(seen, counts, expected)
    gap = observed - expected
    size = 1 / dispersion
    log_ratio = np.log(np.where(observed > 0, observed / expected, 1))
    squares = 2 * (observed * log_ratio - (observed + size) * np.log1p(gap / (expected + size)))
    pearson = np.sqrt(expected + dispersion * expected**2)
    close = abs(gap) < 1e-4 * pearson  # There the two logarithms cancel, and Pearson's residual is the limit.
    roots = np.where(close, -gap / pearson, -np.sign(gap) * np.sqrt(abs(squares)))
    divisors = np.where(close, 1, roots)
    slopes = np.where(close, 1, -gap / pearson / divisors) / pearson
    return roots, np.where(seen, slopes, 0)


def likeliest_dispersion(means: np.ndarray, counts: np.ndarray) -> float:
    """The dispersion that best suits counts around some means, if their days are independent."""
    seen = ~np.isnan(counts)
    expected = floored(means[seen])
    observed = counts[seen]

    def loss(log_dispersion: float) -> float:
        size = np.exp(-log_dispersion)
        ways = scipy.special.gammaln(observed + size) - scipy.special.gammaln(size)
        return -(ways - size * np.log1p(expected / size) + observed * np.log(expected / (expected + size))).sum()

    found = scipy.optimize.minimize_scalar(loss, bounds=np.log([1e-4, 100]), method="bounded")
    return float(np.exp(found.x))


def plausible_noise(
    means: np.ndarray, slopes: np.ndarray, counts: np.ndarray, dispersion: float
) -> Callable[[int], Noise]:
    """The posterior of the noise around a fit, as a function that gives so many noises, spread evenly over it.

    A fit absorbs the slow part of the noise, so its residuals look smaller and less correlated than the noise is.
    The restricted likelihood (REML) allows for that, by integrating the fitted parameters out. ``slopes``
    [parameter, day] are the changes of the means across each parameter's whole range.
    """
    expected = floored(means)
    # Residuals of counts that are nearly always zero only mimic the mean.
    precision = np.where(np.isnan(counts) | (means < 0.5), 0, expected)
    # Deviance residuals, less their bias, are nearly normal. Rescaled, they are errors in the log of the mean.
    scatter = np.sqrt(1 / expected + dispersion)
    errors = (1 / expected + 2 * dispersion) / 6 - deviance(means, counts, dispersion)[0] * scatter
    # A range spans 12**0.5 standard deviations.
    columns = np.nan_to_num(np.vstack([slopes / expected / 12**0.5, errors]))

    middles = [(edges[1:] + edges[:-1]) / 2 for edges in (FISHERS, LOG_SPREADS)]
    fisher, log_spread = (grid.ravel() for grid in np.meshgrid(*middles, indexing="ij"))
    products, volume = _whiten(columns, precision, np.exp(2 * log_spread), np.tanh(fisher))
    roots = np.diagonal(np.linalg.cholesky(products + np.eye(len(columns))), axis1=1, axis2=2)
    # The prior is flat in Fisher's z and in the root of the spread, and tapers off where counts stray severalfold.
    prior = log_spread / 2 - np.exp(2 * log_spread) / 4
    log_weight = prior - volume / 2 - np.log(roots[:, :-1]).sum(axis=1) - roots[:, -1] ** 2 / 2
    cells = np.exp(log_weight - log_weight.max()).reshape(len(middles[0]), -1) + 1e-200

    def quantiles(chances: np.ndarray, weights: np.ndarray, edges: np.ndarray) -> np.ndarray:
        return np.interp(chances, np.append(0, weights.cumsum()) / weights.sum(), edges)

    def pick(count: int) -> Noise:
        """A Fibonacci lattice, which moves smoothly with the weights, so that rounding cannot change a choice."""
        steps = np.arange(count) + 0.5
        fishers = quantiles(steps / count, cells.sum(axis=1), FISHERS)
        by_row = [quantiles(steps * (5**0.5 - 1) / 2 % 1, row, LOG_SPREADS) for row in cells]
        shares = [np.interp(fishers, middles[0], unit) for unit in np.eye(len(cells))]
        log_spreads = np.multiply(shares, by_row).sum(axis=0)
        return Noise(np.expm1(np.exp(2 * log_spreads)), np.tanh(fishers))

    return pick


def _whiten(
    columns: np.ndarray, precision: np.ndarray, variance: np.ndarray, rho: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """X V^-1 X' and log det V (less a constant), by Kalman filter, where V is each AR(1) plus independent errors."""
    state = np.zeros((len(columns), len(rho)))
    doubt = variance
    volume = np.zeros(len(rho))
    surprises = np.empty((len(precision), *state.shape))
    fresh = variance * (1 - rho**2)
    for day, (column, weight) in enumerate(zip(columns.T, precision, strict=True)):
        gap = column[:, None] - state
        shrink = 1 / (1 + doubt * weight)
        surprises[day] = gap * np.sqrt(weight * shrink)
        volume -= np.log(shrink)
        state = rho * (state + (1 - shrink) * gap)
        doubt = rho**2 * doubt * shrink + fresh
    return np.einsum("dic,djc->cij", surprises, surprises), volume
