"""Latin hypercube sampling and partial rank correlation coefficients (Marino et al. 2008)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from ..errors import InputError


def latin_hypercube(ranges: Mapping[str, tuple[float, float]], samples: int, seed: int) -> pd.DataFrame:
    """Sample each named range uniformly, with one point in each of ``samples`` equal slices."""
    low, high = np.array(list(ranges.values()), dtype=float).T
    unit = scipy.stats.qmc.LatinHypercube(len(ranges), rng=seed).random(samples)
    return pd.DataFrame(low + unit * (high - low), columns=list(ranges))


def prcc(inputs: pd.DataFrame, output: ArrayLike) -> pd.DataFrame:
    """Each input's rank correlation with the output, once the other inputs are regressed out of both.

    The limits are 95% ones from Fisher's z. An input or output that does not vary gives NaN.
    """
    samples, size = inputs.shape
    if samples < size + 4:
        raise InputError(f"A PRCC of {size} inputs needs {size + 4} samples or more, and has {samples}.")
    ranks = scipy.stats.rankdata(np.column_stack([inputs, output]), axis=0)
    ranks -= ranks.mean(axis=0)
    coefficients = np.empty(size)
    with np.errstate(invalid="ignore", divide="ignore"):
        for i in range(size):
            pair = ranks[:, [i, -1]]
            others = np.delete(ranks[:, :-1], i, axis=1)
            x, y = (pair - others @ (np.linalg.pinv(others) @ pair)).T
            coefficients[i] = np.clip(x @ y / np.sqrt((x @ x) * (y @ y)), -1, 1)
        fisher = np.arctanh(coefficients)
        margin = scipy.stats.norm.ppf(0.975) / np.sqrt(samples - size - 2)
    table = {"prcc": coefficients, "low": np.tanh(fisher - margin), "high": np.tanh(fisher + margin)}
    return pd.DataFrame(table, pd.Index(inputs.columns, name="input"))
