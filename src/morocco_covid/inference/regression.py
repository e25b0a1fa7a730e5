"""Exponential growth, fitted as a straight line through the logarithm of the counts."""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..errors import InputError


class Exponential(NamedTuple):
    """The curve b exp(a t), with 95% limits and the correlation r of log counts with time."""

    a: float
    a_low: float
    a_high: float
    b: float
    b_low: float
    b_high: float
    r: float


def fit_exponential(days: ArrayLike, counts: ArrayLike) -> Exponential:
    """Regress log counts on days. Missing and zero counts have no logarithm and are left out."""
    days = np.asarray(days, dtype=float)
    counts = np.asarray(counts, dtype=float)
    usable = counts > 0
    if usable.sum() < 3:
        raise InputError(f"An exponential fit needs 3 days with a count above zero, and has {usable.sum()}.")
    line = scipy.stats.linregress(days[usable], np.log(counts[usable]))
    sides = np.array([0, -1, 1]) * scipy.stats.t.ppf(0.975, usable.sum() - 2)
    rates = line.slope + sides * np.nan_to_num(line.stderr)
    prefactors = np.exp(line.intercept + sides * np.nan_to_num(line.intercept_stderr))
    return Exponential(*map(float, (*rates, *prefactors, line.rvalue)))
