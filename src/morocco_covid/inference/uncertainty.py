"""Fit a model to daily counts by likelihood, then ask how sure the fit is: a bootstrap and profiles."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from .descent import Problems
from .fitting import Free, earliest_best, starting_points
from .noise import Noise, deviance, estimate_noise

Values = Mapping[str, np.ndarray]
CUTOFF = 3.841  # The 95% point of chi-squared with one degree of freedom.
TOLERANCE = 1e-5  # of the deviance, which is about one for each day
POOR, ROUGH = 0.35, 0.2


@dataclass(frozen=True)
class CountModel:
    """A model as the counts see it.

    expected: from a batch of the free parameters and a last day, to the mean count [set, day] from day 0.
    derive: from such a batch, to the quantities of interest by name.
    """

    expected: Callable[[Values, int], np.ndarray]
    free: Mapping[str, Free]
    derive: Callable[[Values], Mapping[str, Any]] = lambda values: {}

    def batch(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """[set, parameter] as named columns."""
        return dict(zip(self.free, points.T, strict=True))

    def holding(self, **fixed: float) -> "CountModel":
        """The same model with some parameters no longer free."""
        free = {name: limits for name, limits in self.free.items() if name not in fixed}
        held: dict[str, Any] = fixed
        return CountModel(
            lambda v, days: self.expected({**v, **held}, days), free, lambda v: self.derive({**v, **held})
        )

    def problems(self, counts: np.ndarray, dispersion: float) -> Problems:
        """Fits to rows of counts. With one row, every problem uses it."""
        _, low, high = starting_points(self.free, 1, 0)
        return Problems(
            lambda points, which: self.expected(self.batch(points), counts.shape[1] - 1),
            lambda means, which: deviance(means, counts[which % len(counts)], dispersion),
            low,
            high,
        )


@dataclass(frozen=True)
class Bootstrap:
    """A fit to daily counts (``best``, a batch of one) and its refits to simulated counts (``draws``)."""

    model: CountModel
    counts: np.ndarray
    noise: Noise
    noises: Noise  # One for each replicate, as the correlation is itself uncertain.
    best: np.ndarray
    draws: np.ndarray
    unsettled: int  # Refits that were still moving at the step limit. They are kept as they stood.

    def intervals(self) -> pd.DataFrame:
        """Each parameter and derived quantity, with the middle 95% of its refits."""
        batch = self.model.batch(np.vstack([self.best, self.draws]))
        table = pd.DataFrame(batch | dict(self.model.derive(batch)))
        # Order statistics at (n + 1) p, which need no arithmetic and so can be infinite.
        rank = max(round(0.025 * (len(self.draws) + 1)), 1)
        ordered = np.sort(table.iloc[1:].to_numpy(float), axis=0)
        limits = {"estimate": table.iloc[0], "low": ordered[rank - 1], "high": ordered[-rank]}
        return pd.DataFrame(limits).rename_axis("quantity")

    def band(self, days: int) -> pd.DataFrame:
        """The fitted mean count on each day, with the middle 95% of the refits."""
        means = self.model.expected(self.model.batch(np.vstack([self.best, self.draws])), days)
        low, high = np.quantile(means[1:], [0.025, 0.975], axis=0)
        return pd.DataFrame({"estimate": means[0], "low": low, "high": high}).iloc[1:].rename_axis("day")

    def profiles(self) -> dict[str, pd.Series]:
        """For each parameter, how much worse the best fit is with it held at other values, out to its bounds.

        The scale is twice the log likelihood ratio, divided by the noise's inflation as days are correlated.
        """
        problems, (best,) = self.model.problems(self.counts[None], self.noise.dispersion), self.best
        tried: list[dict[float, tuple[float, np.ndarray]]] = [{} for _ in best]  # By held value: loss, best point.

        def refit(jobs: list[tuple[int, float, np.ndarray]]) -> list[pd.Series]:
            """Hold parameter i at a value and descend from a point, for each job. Return all the losses so far."""
            if jobs:
                which, values, points = map(np.array, zip(*jobs, strict=True))
                held = which[:, None] == np.arange(len(best))
                ends, errors, _ = problems.descend(np.where(held, values[:, None], points), TOLERANCE / 10, held)
                for i, value, end, loss in zip(which, values, ends, errors / self.noise.inflation, strict=True):
                    if loss < tried[i].get(value, (np.inf,))[0]:
                        tried[i][value] = loss, end
            return [pd.Series({value: one[value][0] for value in sorted(one)}) for one in tried]

        jobs = []
        for i, column in enumerate(self.draws.T):
            (first, last), low, high = np.quantile(column, [0.025, 0.975]), problems.low[i], problems.high[i]
            outward = max(last - first, 1e-3 * (high - low)) * np.array([0.15, 0.3, 0.6, 1.2, 3, 1e4])
            near = [*np.linspace(first, best[i], 5), *np.linspace(best[i], last, 5)]
            for value in np.unique(np.clip([*first - outward, *near, *last + outward], low, high)):
                # Start from the estimate, and from the nearest refit, which is already along the valley.
                jobs += [(i, value, point) for point in (best, self.draws[abs(column - value).argmin()])]
        losses = refit(jobs)
        least = min(loss.min() for loss in losses)
        for _ in range(2):  # A straight line across a wide step of the grid would misplace the limit within it.
            gaps = [(i, *gap) for i, loss in enumerate(losses) for gap in _crossings(loss - least)]
            losses = refit([(i, value, tried[i][a][1]) for i, a, b in gaps for value in np.linspace(a, b, 6)[1:-1]])
        return {name: loss.rename_axis(name) - least for name, loss in zip(self.model.free, losses, strict=True)}

    def forecast(self, days: int, seed: int) -> np.ndarray:
        """Simulated counts [replicate, day] for the days after the fitted ones: refits with fresh noise."""
        known = len(self.counts)
        means = self.model.expected(self.model.batch(self.draws), known - 1 + days)[:, known:]
        return self.noises.draw(means, np.random.default_rng([seed, 1]))


def bootstrap(model: CountModel, daily: ArrayLike, replicates: int, seed: int, starts: int = 6) -> Bootstrap:
    """Fit daily counts by negative binomial likelihood, and refit to counts simulated from that fit.

    Day 0, missing days and negative counts (corrections) are left out.
    """
    counts = np.array(daily, dtype=float)
    counts[0] = np.nan
    counts[counts < 0] = np.nan
    if (days := np.count_nonzero(~np.isnan(counts))) < len(model.free) + 2:
        raise InputError(f"Fitting {', '.join(model.free)} to daily counts needs more than {days} days with one.")
    points, noise = starting_points(model.free, starts, seed)[0], Noise(0.3)
    for _ in range(3):  # The fit and the dispersion each depend on the other.
        ends, errors, _ = model.problems(counts[None], noise.dispersion).descend(points, 1e-9)
        points = ends[[earliest_best(errors)]]
        (means,) = model.expected(model.batch(points), len(counts) - 1)
        noise = estimate_noise(means, counts, len(model.free))
    points = model.problems(counts[None], noise.dispersion).descend(points, 1e-9)[0]

    means = model.expected(model.batch(points), len(counts) - 1).repeat(replicates, axis=0)
    rng = np.random.default_rng(seed)
    noises = estimate_noise(means[0], counts, len(model.free), rng.standard_normal(replicates))
    simulated = np.where(np.isnan(counts), np.nan, noises.draw(means, rng))
    draws, _, settled = model.problems(simulated, noise.dispersion).descend(
        points.repeat(replicates, axis=0), TOLERANCE
    )
    return Bootstrap(model, counts, noise, noises, points, draws, int((~settled).sum()))


def _crossings(profile: pd.Series) -> np.ndarray:
    """The pairs [allowed, ruled out] of neighbouring values beyond which a profile stays above the cutoff."""
    allowed, values = np.flatnonzero(profile <= CUTOFF), profile.index.to_numpy()
    pairs = [(allowed[0], allowed[0] - 1), (allowed[-1], allowed[-1] + 1)] if allowed.size else []
    return np.array([values[[inner, outer]] for inner, outer in pairs if 0 <= outer < len(values)]).reshape(-1, 2)


def profile_limits(profile: pd.Series) -> tuple[float, float, str]:
    """The least and greatest value under the 95% cutoff, and which of the two the counts set.

    On a side where the profile stays under the cutoff, the value is the bound of the search.
    """
    limits, found = [profile.index[0], profile.index[-1]], [False, False]
    for inner, outer in _crossings(profile):
        side = int(outer > inner)
        roots = np.sqrt(profile[[inner, outer]].clip(0))  # The root of a parabola is a straight line.
        limits[side], found[side] = np.interp(CUTOFF**0.5, roots, [inner, outer]), True
    words = [["no limit", "upper limit only"], ["lower limit only", "both limits"]]
    return float(limits[0]), float(limits[1]), words[found[0]][found[1]]


def misfit(expected: ArrayLike, daily: ArrayLike) -> tuple[float, str]:
    """The absolute errors of weekly totals, as a share of all that was counted; and a word for it."""
    counts = np.asarray(daily, dtype=float)
    errors = np.nan_to_num(np.asarray(expected, dtype=float)[: len(counts)] - counts)
    total = np.nansum(counts)
    share = float(abs(np.add.reduceat(errors, np.arange(0, len(errors), 7))).sum() / total) if total > 0 else np.inf
    return share, "poor" if share > POOR else "rough" if share > ROUGH else "close"
