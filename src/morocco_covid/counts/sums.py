"""Sums that hold between series of counts. Each table has a row for a day and a column for a series."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd


def agree(one: pd.Series, other: pd.Series, within: float = 0) -> bool:
    """Whether two series are equal on four in five of the days that say anything. Published sums have slips."""
    one, other = one.align(other)
    told = one.notna() & other.notna() & ((one != 0) | (other != 0))
    return bool(told.any() and ((one - other).abs() <= within * one.abs())[told].mean() >= 0.8)


def is_telling(series: pd.Series) -> bool:
    """Whether a series is too varied to equal a sum by chance."""
    return bool(series[series > 0].nunique() >= 3 and series.max() >= 8)


def running_sums(series: Mapping[Any, pd.Series]) -> Iterator[tuple[Any, Any]]:
    """Each pair of which the first grows each day by the second, and not as the number of a row does."""
    having = defaultdict(list)  # By day and count, so that a series is compared only with likely ones.
    for name, counts in series.items():
        for day_and_count in counts.items():
            having[day_and_count].append(name)
    for name, counts in series.items():
        steps = counts.diff()
        rises = steps[steps > 0]
        sample = rises.iloc[:: len(rises) // 12 + 1]
        hits = Counter(other for day_and_step in sample.items() for other in having[day_and_step])
        for other in hits:
            is_likely = other is not name and 2 * hits[other] >= len(sample)
            if is_likely and rises.nunique() >= 2 and agree(steps, series[other]):
                yield name, other


def total_of(table: pd.DataFrame) -> Any:
    """The column that is the sum of two or more others, and of them all; or None."""
    if len(table.columns) < 3:
        return None
    largest = table.sum().idxmax()
    is_total = is_telling(table[largest]) and agree(table[largest], table.drop(columns=largest).sum(axis=1))
    return largest if is_total else None


def subtotals(table: pd.DataFrame) -> list[Any]:
    """Columns that only repeat smaller ones: a state beside its counties, or the sexes beside the age groups."""
    table = table.loc[:, table.any()].dropna()
    table = table[table.sum().sort_values(kind="stable").index]
    found: list[Any] = []
    # How far each column is from any weighted sum of the smaller ones. This is known for as many as there are days.
    unexplained: Any = np.abs(np.diagonal(np.linalg.qr(table.to_numpy(), "r"))) if table.size else []
    for n, label in enumerate(table.columns):
        is_no_sum = unexplained[n] > 1e-4 if n < len(unexplained) else n > 60
        if is_no_sum or not is_telling(table[label]):
            continue
        smaller = table.iloc[:, :n].drop(columns=found)
        signs = _signs(smaller.to_numpy(), table[label].to_numpy())
        used = smaller.loc[:, signs != 0]
        # Series that are multiples of each other add up in many ways, and none of those proves anything.
        if len(used.columns) > 1 and np.linalg.matrix_rank(used) == min(used.shape):
            found += [label, *smaller.columns[signs < 0]]
    return found


def _signs(parts: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Weights of 1, 0 or -1 that make the whole from the parts exactly, or else zeros."""
    size = parts.shape[1]
    tries = np.linalg.lstsq(parts, whole)[0].round().clip(-1, 1)[None]
    if len(whole) < size <= 16:  # Too few days to solve for the weights, so try every subset.
        tries = (np.arange(2**size)[:, None] >> np.arange(size)) & 1
    return next(iter(tries[(tries @ parts.T == whole).all(axis=1)]), np.zeros(size))
