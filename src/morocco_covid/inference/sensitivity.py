"""Latin hypercube sampling and partial rank correlation coefficients (Marino et al. 2008)."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from ..errors import InputError

LEAST_OWN = 0.01  # The share of an input's variance in rank that the other inputs must leave unexplained.


def latin_hypercube(ranges: Mapping[str, tuple[float, float]], samples: int, seed: int) -> pd.DataFrame:
    """Sample each named range uniformly, with one point in each of ``samples`` equal slices."""
    low, high = np.array(list(ranges.values()), dtype=float).T
    unit = scipy.stats.qmc.LatinHypercube(len(ranges), rng=seed).random(samples)
    return pd.DataFrame(low + unit * (high - low), columns=list(ranges))


def prcc(inputs: pd.DataFrame, output: ArrayLike) -> pd.DataFrame:
    """Each input's rank correlation with one output, once the other inputs are regressed out of both.

    The limits are 95% ones from Fisher's z. An input or output that does not vary gives NaN. So does, with a warning,
    a missing value or an input that the others all but fix.
    """
    samples, size = inputs.shape
    if samples < size + 4:
        raise InputError(f"A PRCC of {size} inputs needs {size + 4} samples or more, and has {samples}.")
    if (shape := np.shape(output)) not in [(samples,), (samples, 1)]:
        raise InputError(
            f"A PRCC takes one output, with a value for each of the {samples} samples, and this has the shape {shape}. "
            "For several outputs or days, call it once for each."
        )
    values = np.column_stack([inputs, output]).astype(float)
    names = [*map(repr, inputs.columns), "the output"]
    if len(gaps := np.argwhere(np.isnan(values))):
        row, column = gaps[0]
        cause = f"{names[column]} is missing in sample {row} (counted from 0)"
        warnings.warn(f"Every PRCC is NaN, as {cause}. Drop such samples.", stacklevel=2)
        coefficients = np.full(size, np.nan)
    else:
        coefficients = _partial_correlations(scipy.stats.rankdata(values, axis=0), names)
    with np.errstate(divide="ignore"):
        fisher = np.arctanh(coefficients)
    margin = scipy.stats.norm.ppf(0.975) / np.sqrt(samples - size - 2)
    table = {"prcc": coefficients, "low": np.tanh(fisher - margin), "high": np.tanh(fisher + margin)}
    return pd.DataFrame(table, pd.Index(inputs.columns, name="input"))


def _partial_correlations(ranks: np.ndarray, names: list[str]) -> np.ndarray:
    """Of each column but the last with the last."""
    ranks = ranks - ranks.mean(axis=0)
    size = ranks.shape[1] - 1
    coefficients = np.empty(size)
    for i in range(size):
        others = [n for n in range(size) if n != i]
        pair = ranks[:, [i, -1]]
        weights = np.linalg.pinv(ranks[:, others]) @ pair
        x, y = (pair - ranks[:, others] @ weights).T
        if x @ x < LEAST_OWN * (ranks[:, i] @ ranks[:, i]):
            sizes = abs(weights[:, 0])
            twins = " and ".join(names[n] for n in np.array(others)[sizes > 0.1 * sizes.max()])
            warnings.warn(f"The PRCC of {names[i]} is NaN, as it follows from {twins}. Leave one out.", stacklevel=3)
            coefficients[i] = np.nan
            continue
        with np.errstate(invalid="ignore", divide="ignore"):
            coefficients[i] = np.clip(x @ y / np.sqrt((x @ x) * (y @ y)), -1, 1)
    return coefficients
