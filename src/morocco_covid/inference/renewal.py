"""The reproduction number over time from counts alone, by the method of Cori, Ferguson, Fraser and Cauchemez (2013)."""

import numpy as np
import pandas as pd
import scipy

from ..counts.dates import require_daily
from ..errors import InputError


def serial_interval(mean: float, sd: float, days: int) -> np.ndarray:
    """The chance of each whole interval from 0 days on: one day plus a gamma variable, shared between its two days."""
    if not (mean > 1 and sd > 0):
        raise InputError(f"A serial interval needs a mean above 1 day and a spread above 0, not {mean} and {sd}.")
    shape = ((mean - 1) / sd) ** 2
    scale = sd**2 / (mean - 1)
    edges = np.arange(-2.0, days)
    # The integral of the distribution function.
    area = edges * scipy.stats.gamma.cdf(edges, shape, scale=scale)
    area -= shape * scale * scipy.stats.gamma.cdf(edges, shape + 1, scale=scale)
    return np.maximum(np.diff(area, 2), 0)


def reproduction_from_counts(new: pd.Series, mean: float, sd: float, window: int = 7) -> pd.DataFrame:
    """The median and 95% limits of R over the ``window`` that ends on each day, with a gamma prior of mean and sd 5.

    Cases are taken as Poisson and local. A missing or negative count is taken as none. There is no estimate until
    a window has 12 cases.
    """
    require_daily(new, "R from counts")
    cases = new.fillna(0).clip(lower=0)
    pressure = pd.Series(np.convolve(cases, serial_interval(mean, sd, len(cases)))[: len(cases)], cases.index)
    seen = cases.rolling(window).sum()
    expected = pressure.rolling(window).sum()
    posterior = scipy.stats.gamma(1 + seen.where(seen >= 12), scale=1 / (0.2 + expected))
    levels = {"estimate": 0.5, "low": 0.025, "high": 0.975}
    return pd.DataFrame({name: posterior.ppf(level) for name, level in levels.items()}, cases.index)
