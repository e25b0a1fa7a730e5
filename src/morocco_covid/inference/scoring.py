"""Scores for a fit and for forecasts given as samples, and a naive forecast to beat."""

import numpy as np
from numpy.typing import ArrayLike

# The shares outside the 11 central intervals of Bracher, Ray, Gneiting and Reich (2021).
OUTSIDE = np.array([0.02, 0.05, *np.arange(1, 10) / 10])
# The misfits above which a fit has these names.
POOR = 0.35
ROUGH = 0.2


def misfit(expected: ArrayLike, daily: ArrayLike) -> tuple[float, str]:
    """The absolute errors of weekly totals, as a share of all that was counted; and a word for it."""
    counts = np.asarray(daily, dtype=float)
    errors = np.nan_to_num(np.asarray(expected, dtype=float)[: len(counts)] - counts)
    total = np.nansum(counts)
    weekly_errors = np.add.reduceat(errors, np.arange(0, len(errors), 7))
    share = float(abs(weekly_errors).sum() / total) if total > 0 else np.inf
    if share > POOR:
        return share, "poor"
    return share, "rough" if share > ROUGH else "close"


def score(samples: ArrayLike, truth: float) -> dict[str, float]:
    """The median and 95% limits, the absolute error, the weighted interval score, and two coverages."""
    draws = np.asarray(samples, dtype=float)
    median = np.median(draws)
    low = np.quantile(draws, OUTSIDE / 2)
    high = np.quantile(draws, 1 - OUTSIDE / 2)
    missed = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
    weighted = (abs(truth - median) / 2 + (OUTSIDE / 2 * (high - low) + missed).sum()) / (len(OUTSIDE) + 0.5)
    return {
        "median": median,
        "low": low[1],
        "high": high[1],
        "absolute_error": abs(truth - median),
        "wis": weighted,
        "covered_50": float(missed[6] == 0),
        "covered_95": float(missed[1] == 0),
    }


def last_week_again(cumulative: ArrayLike, weeks: int, replicates: int, seed: int) -> np.ndarray:
    """Samples [replicate, week] of weekly counts that repeat the last week's.

    The spread is a random walk whose steps are past changes from one week to the next, with either sign.
    """
    totals = np.asarray(cumulative, dtype=float)
    weekly = totals[7:] - totals[:-7]
    changes = weekly[7:] - weekly[:-7]
    steps = np.random.default_rng(seed).choice(changes[~np.isnan(changes)], (replicates // 2, weeks))
    return np.maximum(weekly[-1] + np.vstack([steps, -steps]).cumsum(axis=1), 0)
