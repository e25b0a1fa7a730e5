"""Peaks, ends and thresholds. Where a run has none they are NaN or infinite, and never the edge of a window."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..ledger.words import spoken


class Peak(NamedTuple):
    """The top of a curve: its size, its place in the index, and its position. All are NaN if there is none."""

    size: float
    when: Any
    day: float

    @property
    def exists(self) -> bool:
        """Whether the curve rises to a top and falls from it."""
        return not np.isnan(self.day)

    def __str__(self) -> str:
        return f"peaks on {spoken(self.when)}" if self.exists else "has no peak in this span"


def peak_day(curves: ArrayLike) -> Any:
    """The position of each curve's top: infinite if it is still rising at its end, and minus that if it never rises.

    Missing values at either end, as a moving average leaves, are no part of the curve.
    """
    values = np.asarray(curves, dtype=float)
    known = ~np.isnan(values)
    values = np.nan_to_num(values, nan=-np.inf)
    first = np.take_along_axis(values, known.argmax(axis=-1, keepdims=True), -1)[..., 0]
    last = np.take_along_axis(values, -1 - known[..., ::-1].argmax(axis=-1, keepdims=True), -1)[..., 0]
    level = values.max(axis=-1) * (1 - 1e-7) - 1e-6  # Within a solver's noise of the top.
    day = np.where(last >= level, np.inf, values.argmax(axis=-1))
    return np.where(first >= level, -np.inf, day)[()]


def peak(curve: pd.Series) -> Peak:
    """The top of one curve."""
    day = peak_day(curve)
    if not np.isfinite(day):
        return Peak(np.nan, np.nan, np.nan)
    when = curve.index[int(day)]
    if isinstance(when, pd.Timestamp):
        when = when.date()
    return Peak(float(curve.iloc[int(day)]), when, float(day))


def last_day(curves: ArrayLike, level: ArrayLike = 1) -> Any:
    """The last position at or above a level: infinite if a curve ends there, and NaN if it is never there."""
    above = np.asarray(curves) >= np.asarray(level)[..., None]
    last = above.shape[-1] - 1 - above[..., ::-1].argmax(axis=-1)
    return np.select([above[..., -1], above.any(axis=-1)], [np.inf, last], np.nan)[()]


def possible(value: float, least: float = 0, most: float = 1) -> float:
    """A value such as a threshold, or NaN if it lies outside the range in which it could exist."""
    return value if least <= value <= most and np.isfinite(value) else np.nan
