"""Least-squares fits through lmfit that say what the data do not fix."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import lmfit
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import qmc

from ..errors import InputError
from .descent import descend, slopes

# Takes an array for each free parameter, and returns a row of predictions for each set.
Predict = Callable[[dict[str, np.ndarray]], np.ndarray]

FLAT = 1e-7  # A direction in which the fit changes this much less than in the steepest one is flat.


class Free(NamedTuple):
    """A parameter to estimate: where the search starts, and its finite bounds."""

    start: float
    low: float
    high: float


@dataclass(frozen=True)
class Fit:
    """The best fit found. ``status`` is "fitted", "on bound" or "not identifiable" for each parameter.

    Standard errors assume independent errors of equal size, and are NaN unless the status is "fitted".
    ``trials`` has the estimates and the squared error reached from each start.
    """

    values: dict[str, float]
    stderr: dict[str, float]
    status: dict[str, str]
    squared_error: float
    converged: bool
    trials: pd.DataFrame

    def table(self) -> pd.DataFrame:
        """One row for each parameter."""
        table = pd.DataFrame({"estimate": self.values, "standard error": self.stderr, "status": self.status})
        if not self.converged:
            table["status"] += ", not converged"
        return table.rename_axis("parameter")


def check_free(free: Mapping[str, Free]) -> None:
    """Refuse a start outside its bounds, which lmfit would move without a word."""
    for name, (start, low, high) in free.items():
        if not (np.isfinite([low, high]).all() and low < high):
            raise InputError(f"The bounds of {name}, {low:g} to {high:g}, must be finite and in order.")
        if not low <= start <= high:
            raise InputError(f"The fit cannot start at {name} = {start:g}: it allows {low:g} to {high:g}.")


def fit(predict: Predict, observed: ArrayLike, free: Mapping[str, Free], *, starts: int = 1, seed: int = 0) -> Fit:
    """Minimise the squared difference between ``predict`` and ``observed``, leaving out missing values.

    The first start is the one in ``free``. Any others come from a Latin hypercube over the bounds. All descend
    together on the batch solver, and lmfit finishes from the best of them.
    """
    check_free(free)
    names = list(free)
    first, low, high = np.array(list(free.values()), dtype=float).T
    target = np.asarray(observed, dtype=float)
    seen = np.isfinite(target)
    if seen.sum() <= len(names):
        raise InputError(f"Fitting {', '.join(names)} needs more than {seen.sum()} observed days.")

    def residuals(points: np.ndarray, which: np.ndarray | None = None) -> np.ndarray:
        return (predict(dict(zip(names, points.T, strict=True))) - target)[:, seen]

    def jacobian(at: np.ndarray) -> np.ndarray:
        return slopes(residuals, at, np.zeros(1, int), low, high)[0].T

    def point(parameters: lmfit.Parameters) -> np.ndarray:
        return np.array([[parameter.value for parameter in parameters.values()]])

    with np.errstate(all="ignore"):
        ends, errors, _ = descend(residuals, _starts(first, low, high, starts, seed), low, high, tolerance=1e-9)
        if not np.isfinite(errors).any():
            raise InputError(f"The fit of {', '.join(names)} has no start at which the model is finite.")
        nearest = ends[_earliest_best(errors)]
        parameters = lmfit.Parameters()
        for i, (value, lower, upper) in enumerate(zip(nearest, low, high, strict=True)):
            parameters.add(f"x{i}", value, min=lower, max=upper)
        best = lmfit.minimize(
            lambda parameters: residuals(point(parameters))[0],
            parameters,
            method="least_squares",
            jac=lambda parameters: jacobian(point(parameters)),
            x_scale=high - low,
            ftol=1e-10,
            gtol=1e-15,
            max_nfev=1000,
        )
    estimate = point(best.params)
    variance = best.chisqr / (seen.sum() - len(names))
    stderr, status = _precision(jacobian(estimate), variance, estimate[0], low, high)
    bound = np.where(estimate[0] - low < high - estimate[0], low, high)

    def by_name(array: np.ndarray) -> dict[str, Any]:
        return dict(zip(names, array.tolist(), strict=True))

    values = by_name(np.where(status == "on bound", bound, estimate[0]))
    trials = pd.DataFrame(ends, columns=names).assign(**{"squared error": errors})
    return Fit(values, by_name(stderr), by_name(status), float(best.chisqr), bool(best.success), trials)


def fit_each(
    predict: Predict,
    observed: ArrayLike,
    free: Mapping[str, Free],
    given: Mapping[str, ArrayLike] | None = None,
    *,
    starts: int = 1,
    seed: int = 0,
) -> pd.DataFrame:
    """Many fits at once: one for each row of ``observed``, or for each value of the ``given`` parameters.

    Returns a row for each: what was given, the estimates, the squared error, and whether it converged.
    """
    check_free(free)
    first, low, high = np.array(list(free.values()), dtype=float).T
    held = {name: np.asarray(values) for name, values in (given or {}).items()}
    targets = np.atleast_2d(np.asarray(observed, dtype=float))
    count = max([len(targets), *map(len, held.values())])
    points = _starts(first, low, high, starts, seed)

    def residuals(points: np.ndarray, which: np.ndarray) -> np.ndarray:
        case = which // starts
        target = targets[case] if len(targets) > 1 else targets
        values = dict(zip(free, points.T, strict=True)) | {name: column[case] for name, column in held.items()}
        return np.where(np.isnan(target), 0.0, predict(values) - target)

    ends, errors, converged = descend(residuals, np.tile(points, (count, 1)), low, high, tolerance=1e-9)
    best = np.arange(count) * starts + _earliest_best(errors.reshape(count, starts))
    table = pd.DataFrame(held | dict(zip(free, ends[best].T, strict=True)))
    return table.assign(**{"squared error": errors[best], "converged": converged[best]})


def _starts(first: np.ndarray, low: np.ndarray, high: np.ndarray, count: int, seed: int) -> np.ndarray:
    return np.vstack([first, qmc.LatinHypercube(len(first), rng=seed).random(count - 1) * (high - low) + low])


def _earliest_best(errors: np.ndarray) -> np.ndarray:
    """Among equally good ends take the earliest, so that rounding cannot change the choice."""
    errors = np.nan_to_num(errors, nan=np.inf)
    return np.argmax(errors <= errors.min(axis=-1, keepdims=True) * (1 + 1e-6), axis=-1)


def _precision(
    jacobian: np.ndarray, variance: float, estimate: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Standard errors and statuses. Parameters on a bound are held there."""
    span = high - low
    inside = np.minimum(estimate - low, high - estimate) > 1e-6 * span
    stderr = np.full(len(estimate), np.nan)
    if inside.any():
        _, sizes, directions = np.linalg.svd((jacobian * span)[:, inside], full_matrices=False)
        flat = sizes <= FLAT * sizes[0]
        errors = np.sqrt(variance * ((directions[~flat].T / sizes[~flat]) ** 2).sum(axis=1)) * span[inside]
        stderr[inside] = np.where((directions[flat] ** 2).sum(axis=0) > 1e-4, np.nan, errors)
    # An interval of two standard errors each way that is wider than the bounds says nothing.
    fixed = 4 * stderr < span
    status = np.where(inside, np.where(fixed, "fitted", "not identifiable"), "on bound")
    return np.where(fixed, stderr, np.nan), status
