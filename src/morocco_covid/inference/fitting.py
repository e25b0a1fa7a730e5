"""Fits, by least squares or by likelihood, that say what the data do not fix."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from ..errors import InputError, SolverError, suggest
from .descent import ONLY, Problems
from .noise import deviance, floored

# Takes an array for each free parameter, and returns a row of predictions for each set.
Predict = Callable[[dict[str, np.ndarray]], np.ndarray]
Loss = Literal["squares", "poisson", "negative binomial"]

TOLERANCE = 1e-9  # A fit ends when its squared error can fall by no more than this share.
FLAT = 1e-7  # A direction in which the fit changes this much less than in the steepest one is flat.


class Free(NamedTuple):
    """A parameter to estimate: where the search starts, and its finite bounds."""

    start: float
    low: float
    high: float


@dataclass(frozen=True)
class Fit:
    """The best fit found. ``status`` is "fitted", "on bound" or "not identifiable" for each parameter.

    Standard errors assume independent errors, as large as the fit leaves, and are NaN unless the status is "fitted".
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


def starting_points(free: Mapping[str, Free], count: int, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The given start and others from a Latin hypercube, and the bounds.

    A start outside its bounds is refused: lmfit would move it without a word.
    """
    for name, (start, least, most) in free.items():
        if not (np.isfinite([least, most]).all() and least < most):
            raise InputError(f"The bounds of {name}, {least:g} to {most:g}, must be finite and in order.")
        if not least <= start <= most:
            raise InputError(f"The fit cannot start at {name} = {start:g}: it allows {least:g} to {most:g}.")
    first, low, high = np.array(list(free.values()), dtype=float).T
    others = scipy.stats.qmc.LatinHypercube(len(free), rng=seed).random(count - 1) * (high - low) + low
    return np.vstack([first, others]), low, high


def earliest_best(errors: np.ndarray) -> np.ndarray:
    """Among equally good ends take the earliest, so that rounding cannot change the choice."""
    errors = np.nan_to_num(errors, nan=np.inf)
    return np.argmax(errors <= errors.min(axis=-1, keepdims=True) * (1 + 1e-6), axis=-1)


def refuse_shares(counts: np.ndarray) -> None:
    """A likelihood of counts would give shares of a population an absurd noise."""
    if 0 < np.nanmax(counts, initial=0) < 1:
        raise InputError("This fit needs counts of people, and these are fractions. Multiply them by the population.")


def _usable(observed: np.ndarray, loss: Loss) -> np.ndarray:
    """The values that a fit reads: those that are there, and for a likelihood of counts are not negative."""
    return np.isfinite(observed) & ((observed >= 0) | (loss == "squares"))


def _descend(
    predict: Predict,
    targets: np.ndarray,
    free: Mapping[str, Free],
    held: Mapping[str, np.ndarray],
    starts: int,
    seed: int,
    loss: Loss,
    tolerance: float,
) -> tuple[Problems, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Fit each case from each start: problem n is start n % starts of case n // starts.

    Returns the problems; the end, error and convergence of each; and the best one of each case.
    """
    if loss not in get_args(Loss):
        raise InputError(f"loss = {loss!r} is not known. {suggest(str(loss), get_args(Loss))}")
    if loss != "squares":
        refuse_shares(targets)
        if (targets % 1 > 0).any():
            warnings.warn(f"The {loss} loss is for whole counts, and these have fractions.", stacklevel=3)
    points, low, high = starting_points(free, starts, seed)
    count = max([len(targets), *map(len, held.values())])
    counts = np.broadcast_to(targets, (count, targets.shape[1])).repeat(starts, axis=0)
    seen = _usable(counts, loss)
    counts = np.where(seen, counts, np.nan)
    is_dispersed = loss == "negative binomial"
    spread = np.full((len(counts), 1), 0.3 if is_dispersed else 1e-9)

    def at(points: np.ndarray, which: np.ndarray) -> np.ndarray:
        given = {name: column[which // starts] for name, column in held.items()}
        return predict(dict(zip(free, points.T, strict=True)) | given)

    def misses(predicted: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if loss == "squares":
            return np.where(seen[which], predicted - counts[which], 0), seen[which].astype(float)
        return deviance(predicted, counts[which], spread[which])

    problems = Problems(at, misses, low, high)
    ends = np.tile(points, (count, 1))
    for _ in range(3 if is_dispersed else 1):  # The fit and the dispersion each depend on the other.
        ends, errors, converged = problems.descend(ends, tolerance)
        best = np.arange(count) * starts + earliest_best(errors.reshape(count, starts))
        if is_dispersed:
            spread = _dispersion(problems.predict(ends[best], best), counts[best]).repeat(starts)[:, None]
    return problems, ends, errors, converged, best


def fit(
    predict: Predict,
    observed: ArrayLike,
    free: Mapping[str, Free],
    *,
    starts: int = 1,
    seed: int = 0,
    loss: Loss = "squares",
) -> Fit:
    """Bring ``predict`` closest to ``observed``, leaving out missing values. The losses are those of ``fit_each``.

    The first start is the one in ``free``. Any others come from a Latin hypercube over the bounds.
    All descend together on the batch solver, and lmfit finishes from the best of them.
    """
    import lmfit  # Slow to import, and checking parameters does not need it.

    target = np.asarray(observed, dtype=float)
    names = list(free)
    seen = _usable(target, loss)
    if seen.sum() <= len(names):
        raise InputError(f"Fitting {', '.join(names)} needs more than {seen.sum()} observed days.")
    problems, ends, errors, _, _ = _descend(predict, target[None], free, {}, starts, seed, loss, TOLERANCE)
    low, high = problems.low, problems.high
    if not np.isfinite(errors).any():
        raise InputError(f"The fit of {', '.join(names)} has no start at which the model is finite.")

    def point(parameters: lmfit.Parameters) -> np.ndarray:
        return np.array([[parameter.value for parameter in parameters.values()]])

    def jacobian(parameters: lmfit.Parameters) -> np.ndarray:
        weights = 1 if loss == "squares" else problems.residuals(point(parameters), ONLY)[1]
        slopes = (problems.slopes(point(parameters), ONLY)[0] * weights).T[seen]
        if not np.isfinite(slopes).all():
            near = ", ".join(f"{name} = {value:g}" for name, value in zip(names, point(parameters)[0], strict=True))
            raise SolverError(f"The fit cannot go on: the model gives NaN or infinity near {near}. Narrow its bounds.")
        return slopes

    parameters = lmfit.Parameters()
    for i, (value, least, most) in enumerate(zip(ends[earliest_best(errors)], low, high, strict=True)):
        parameters.add(f"x{i}", value, min=least, max=most)
    with np.errstate(all="ignore"):
        best = lmfit.minimize(
            lambda parameters: problems.residuals(point(parameters), ONLY)[0][0, seen],
            parameters,
            method="least_squares",
            jac=jacobian,
            x_scale=high - low,
            ftol=TOLERANCE,
            gtol=1e-15,
            max_nfev=1000,
            nan_policy="propagate",  # SciPy then steps back from a point where the model is not finite.
        )
    estimate = point(best.params)[0]
    variance = best.chisqr / (seen.sum() - len(names))
    stderr, status = _precision(jacobian(best.params), variance, estimate, low, high)
    nearer_bound = np.where(estimate - low < high - estimate, low, high)
    estimate = np.where(status == "on bound", nearer_bound, estimate)
    values, spreads, words = (dict(zip(names, column.tolist(), strict=True)) for column in (estimate, stderr, status))
    trials = pd.DataFrame(ends, columns=names).assign(**{"squared error": errors})
    return Fit(values, spreads, words, float(best.chisqr), bool(best.success), trials)


def fit_each(
    predict: Predict,
    observed: ArrayLike,
    free: Mapping[str, Free],
    given: Mapping[str, ArrayLike] | None = None,
    *,
    starts: int = 1,
    seed: int = 0,
    loss: Loss = "squares",
    tolerance: float = TOLERANCE,
    statuses: bool = False,
) -> pd.DataFrame:
    """Many fits at once: one for each row of ``observed``, or for each value of the ``given`` parameters.

    Returns a row for each: what was given, the estimates, the squared error, and whether it converged.
    Under the other two losses the counts must be daily, and the error is the deviance.
    With ``statuses``, a column such as "beta status" describes each estimate, in the words of ``Fit``.
    """
    held = {name: np.asarray(values) for name, values in ({} if given is None else given).items()}
    targets = np.atleast_2d(np.asarray(observed, dtype=float))
    problems, ends, errors, converged, best = _descend(predict, targets, free, held, starts, seed, loss, tolerance)
    table = pd.DataFrame(held | dict(zip(free, ends[best].T, strict=True)))
    table = table.assign(**{"squared error": errors[best], "converged": converged[best]})
    if statuses:
        table[[f"{name} status" for name in free]] = _statuses(problems, ends[best], best)
    return table


def _statuses(problems: Problems, points: np.ndarray, which: np.ndarray) -> np.ndarray:
    """The status [fit, parameter] of each estimate of many fits."""
    residuals, weights = map(np.nan_to_num, problems.residuals(points, which))
    jacobians = np.nan_to_num(problems.slopes(points, which)) * weights[:, None]
    spare_days = np.maximum(np.count_nonzero(weights, axis=1) - points.shape[1], 1)
    variances = (residuals**2).sum(axis=1) / spare_days
    fits = zip(jacobians, variances, points, strict=True)
    return np.array(
        [_precision(slopes.T, noise, point, problems.low, problems.high)[1] for slopes, noise, point in fits]
    )


def _dispersion(means: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """For each row, the most likely negative binomial dispersion, to within 3%."""
    size = np.geomspace(0.05, 1e4, 200)[:, None, None]
    means = floored(means)
    ways = scipy.special.gammaln(counts + size) - scipy.special.gammaln(size)
    chance = ways - size * np.log1p(means / size) - counts * np.log1p(size / means)
    return 1 / size.ravel()[np.nansum(chance, axis=2).argmax(axis=0)]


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
    status = np.select([~inside, fixed], ["on bound", "fitted"], "not identifiable")
    return np.where(fixed, stderr, np.nan), status
