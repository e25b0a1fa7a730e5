"""Fit a model to daily counts by likelihood, then ask how sure the fit is: a bootstrap and profiles."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..counts.dates import require_daily
from ..errors import InputError
from .descent import Problems
from .fitting import Free, earliest_best, refuse_shares, starting_points
from .limits import SIDES, Allowed, Support, allowed_points, bounds_behind
from .noise import FLOOR, Noise, deviance, likeliest_dispersion, plausible_noise
from .profiles import CUTOFF, bound_names, on_bounds, profile_limits, ratio_scales, trace_profiles

Values = Mapping[str, np.ndarray]
SETTLED = 0.01  # A refit ends within this much of its least loss, which is a tenth of a standard error.
POOR, ROUGH = 0.35, 0.2
# The starts of the fit, and the refits that guide the profiles, are the same in every run. So is what the counts tell.
FIXED_SEED = 2020
PILOT_REFITS = 199


class Total(NamedTuple):
    """All that will have been counted so many ``days`` after the fit, with what came ``before`` day 1.

    most: the largest total that the model allows, which noise on the counts cannot pass.
    """

    days: int
    before: float = 0.0
    most: float = np.inf


@dataclass(frozen=True)
class CountModel:
    """A model as the counts see it.

    expected: from a batch of the free parameters and a last day, to the mean count [set, day] from day 0.
    derive: from such a batch, to the quantities of interest by name.
    totals: quantities that are totals of the counts. They are forecast from what was counted, and not derived.
    held, assumed: what ``holding`` and ``assuming`` have taken out of ``free``.
    """

    expected: Callable[[Values, int], np.ndarray]
    free: Mapping[str, Free]
    derive: Callable[[Values], Mapping[str, Any]] = lambda values: {}
    totals: Mapping[str, Total] = field(default_factory=dict)
    held: Mapping[str, float] = field(default_factory=dict)
    assumed: Mapping[str, str] = field(default_factory=dict)  # For each quantity, the assumed parameter behind it.

    def batch(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """[set, parameter] as named columns."""
        return dict(zip(self.free, points.T, strict=True))

    def holding(self, **fixed: float) -> "CountModel":
        """The same model with some parameters no longer free."""
        free = {name: limits for name, limits in self.free.items() if name not in fixed}

        def whole(values: Values) -> Values:
            size = max(map(len, values.values()), default=1)
            return {**values, **{name: np.full(size, value) for name, value in fixed.items()}}

        return replace(
            self,
            expected=lambda values, days: self.expected(whole(values), days),
            free=free,
            derive=lambda values: self.derive(whole(values)),
            held={**self.held, **fixed},
        )

    def assuming(self, **fixed: float) -> "CountModel":
        """Like ``holding``, for values that the counts cannot show. Nor can they set limits to what moves with one."""
        assumed = dict(self.assumed)
        for name in fixed:
            batch = {other: np.full(3, limits.start, float) for other, limits in self.free.items()}
            batch[name] = np.linspace(self.free[name].low, self.free[name].high, 3)
            derived = pd.DataFrame(batch | dict(self.derive(batch)))
            assumed |= dict.fromkeys(derived.columns[derived.nunique(dropna=False) > 1], name)
        return replace(self.holding(**fixed), assumed=assumed)

    def problems(self, counts: np.ndarray, dispersion: float) -> Problems:
        """Fits to rows of counts. With one row, every problem uses it."""
        _, low, high = starting_points(self.free, 1, 0)
        return Problems(
            lambda points, which: self.expected(self.batch(points), counts.shape[1] - 1),
            lambda means, which: deviance(means, counts[which % len(counts)], dispersion),
            low,
            high,
            nudge=1e-4,  # Less lets rounding steer the refits, and more is inexact over a long epidemic.
        )


@dataclass(frozen=True)
class Bootstrap:
    """A fit to daily counts (``best``, a batch of one) and its refits to simulated counts (``draws``)."""

    model: CountModel
    counts: np.ndarray
    noise: Noise  # The middle of ``noises``.
    noises: Noise  # One for each replicate, as the noise is itself uncertain.
    best: np.ndarray
    draws: np.ndarray
    unsettled: int  # Refits that were still moving at the step limit. They are kept as they stood.
    scales: Any = None  # What each parameter's likelihood ratio must be divided by, for such noise.
    simulated: Any = None  # The counts that each refit was fitted to.
    reported: Any = None  # The counts with their corrections, which a fit leaves out but a total does not.
    seed: int = 0
    pilot: Callable[[], np.ndarray] | None = None  # Gives refits that are the same for every seed.

    def __post_init__(self) -> None:
        """The first seven fields are enough to make one."""
        plain = {"scales": np.full(self.best.shape[1], self.noise.inflation), "reported": self.counts}
        plain["simulated"] = np.broadcast_to(self.counts, (len(self.draws), len(self.counts)))
        vars(self).update({name: value for name, value in plain.items() if getattr(self, name) is None})

    def intervals(self) -> pd.DataFrame:
        """Each parameter and derived quantity, with the middle 95% of its refits.

        A limit moves out to any refit that fits the real counts within the 95% cutoff.
        """

        def noisy(means: np.ndarray) -> np.ndarray:
            return np.vstack([means[0], self.noises.draw(means[1:], np.random.default_rng([self.seed, 3]))])

        return self._limits(self._quantities(np.vstack([self.best, self.draws]), noisy))

    def summary(
        self, profiles: Mapping[str, pd.Series], exists: Mapping[str, tuple[float, float]] | None = None
    ) -> pd.DataFrame:
        """Both kinds of interval, and in words which limits the counts set and why not the others.

        exists: for a threshold or a peak, the range outside which there is none. There it is infinite.
        """
        table, supports = self.supported(profiles, exists or {})
        return table.assign(**{"the counts set": [str(supports[name]) for name in table.index]})

    def supported(
        self, profiles: Mapping[str, pd.Series], exists: Mapping[str, tuple[float, float]]
    ) -> tuple[pd.DataFrame, dict[str, Support]]:
        """The numbers of ``summary``, and the facts behind its words."""
        names = list(self.model.free)
        if not all(name in profiles and "points" in profiles[name].attrs for name in names):
            profiles = self.profiles()
        table = self.intervals().assign(**{"profile low": np.nan, "profile high": np.nan})
        allowed = allowed_points(profiles)
        along_profiles = self._means(allowed.points)
        pilot = self._means(self._pilot())
        supports = {}
        for name in table.index:
            if source := name if name in names else self._sole_source(name):
                table.loc[name, ["profile low", "profile high"]], supports[name] = self._profiled(
                    name, source, profiles
                )
            else:  # It is no better known than the parameters behind it, so it takes in all that their profiles allow.
                table.loc[name, "low"] = np.fmin(table.low[name], along_profiles[name].min())
                table.loc[name, "high"] = np.fmax(table.high[name], along_profiles[name].max())
                supports[name] = self._derived(name, allowed)

            least, most = exists.get(name, (-np.inf, np.inf))
            row = table.loc[name]
            lowest = np.array([row.low, row.min(), along_profiles[name].min(), _all_but_a_few(pilot[name])[0]])
            highest = np.array([row.high, row.max(), along_profiles[name].max(), _all_but_a_few(pilot[name])[1]])
            for side, ends in zip(SIDES, (lowest, highest), strict=True):
                if not (np.isfinite(ends) & (ends >= least) & (ends <= most)).all():
                    supports[name].missing.add(side)
            if np.isclose(row.min(), row.max(), rtol=1e-6, atol=0) and not supports[name].missing:
                supports[name].nothing = "it is the same in every fit"
            if name in self.model.assumed:
                supports[name].nothing = f"it rests on {self.model.assumed[name]}, which is assumed"
            table.loc[name] = row.mask(row < least, -np.inf).mask(row > most, np.inf)

        for name, value in self.model.held.items():
            table.loc[name, "estimate"] = value
            supports[name] = Support(nothing="it is assumed" if name in self.model.assumed else "it is held")
        return table, supports

    def _profiled(self, name: str, source: str, profiles: Mapping[str, pd.Series]) -> tuple[np.ndarray, Support]:
        """The limits of a parameter's profile and what they rest on, for itself or for what follows from it alone."""
        problems, place = self._problems(), list(self.model.free).index(source)
        ends = np.array(profile_limits(profiles[source])[:2])
        if name != source:
            ends = self._derived_along(name, source, ends)
        outer_refits = np.array([_all_but_a_few(column) for column in self._pilot().T]).T
        reached = on_bounds(problems, outer_refits)[[0, 1], [0, 1], place]
        own_bounds = bound_names(problems, list(self.model.free))[:, place]
        sides = SIDES if ends[0] <= ends[1] else SIDES[::-1]
        bounds = {side: [own_bounds[end]] for end, side in enumerate(sides) if reached[end]}
        bounds |= {f"profile {side}": profiles[source].attrs["rests on"][end] for end, side in enumerate(sides)}
        return np.sort(ends), Support(bounds)

    def _derived(self, name: str, allowed: Allowed) -> Support:
        """What the limits of a quantity rest on, if it follows from several parameters."""
        fit = self.best[0], allowed, self._pilot(), self._problems(), list(self.model.free)
        bounds = {
            "low": bounds_behind(lambda points: -self._means(points)[name].to_numpy(), *fit),
            "high": bounds_behind(lambda points: self._means(points)[name].to_numpy(), *fit),
        }
        if name in self.model.totals:  # It cannot be less than what has been counted.
            del bounds["low"]
        return Support(bounds)

    def band(self, days: int) -> pd.DataFrame:
        """The fitted mean count on each day, and two 95% bands around it.

        ``low`` and ``high`` hold the middle 95% of the refits. They allow for slow noise that has kept all the
        counts above or below the mean, which a short series cannot rule out. ``inner low`` and ``inner high`` take
        the counts' overall height as right, up to the chance error of independent days. They end with the counts.
        """
        known = len(self.counts)
        means = self.model.expected(self.model.batch(np.vstack([self.best, self.draws])), max(days, known - 1))
        fitted = np.maximum(means[:, :known], 0) + FLOOR
        weights = ~np.isnan(self.counts) / (1 / fitted[0] + self.noise.dispersion)
        heights = np.log(fitted[1:] / fitted[0]) @ weights / weights.sum()
        chance = np.random.default_rng([self.seed, 4]).normal(0, weights.sum() ** -0.5, len(heights))
        levelled = means[1:, :known] * np.exp(chance - heights)[:, None]
        table = pd.DataFrame({"estimate": means[0]}).rename_axis("day")
        table[["low", "high"]] = np.quantile(means[1:], [0.025, 0.975], axis=0).T
        inner = pd.DataFrame(np.quantile(levelled, [0.025, 0.975], axis=0).T, columns=["inner low", "inner high"])
        return table.join(inner).loc[1:days]

    def profiles(self) -> dict[str, pd.Series]:
        """For each parameter, how much worse the best fit is with it held at other values, out to its bounds.

        The scale is twice the log likelihood ratio, divided so that ``CUTOFF`` is its 95% point under our noise.
        """
        tolerance = _tolerance(self.counts, self.noise) / 10
        names = list(self.model.free)
        return trace_profiles(self._problems(), names, self.best[0], self._pilot(), self.scales, tolerance)

    def plain_profiles(self) -> dict[str, pd.Series]:
        """The textbook profiles, which take each day's error to be independent of the others'."""
        point = self.best
        for _ in range(3):  # The fit and the dispersion each depend on the other.
            means = self.model.expected(self.model.batch(point), len(self.counts) - 1)[0]
            problems = self.model.problems(self.counts[None], likeliest_dispersion(means, self.counts))
            point = problems.descend(point, 1e-9)[0]
        tolerance = _tolerance(self.counts, Noise(0)) / 10
        return trace_profiles(problems, list(self.model.free), point[0], self._pilot(), None, tolerance)

    def plain_intervals(self, exists: Mapping[str, tuple[float, float]] | None = None) -> pd.DataFrame:
        """The estimate and 95% limits of the plain profiles, for each parameter and what follows from one alone.

        A limit is NaN if it rests on a bound of the search, or lies outside the range in which its quantity ``exists``.
        """
        profiles = self.plain_profiles()
        first = next(iter(profiles.values()))
        estimates = self._means(np.array([first.attrs["points"][first.argmin()]])).iloc[0]
        rows = {}
        for name, estimate in estimates.drop(list(self.model.assumed), errors="ignore").items():
            source = name if name in profiles else self._sole_source(name)
            if not source:
                continue
            ends = np.array(profile_limits(profiles[source])[:2])
            if name != source:
                ends = self._derived_along(name, source, ends)
            least, most = (exists or {}).get(name, (-np.inf, np.inf))
            on_bound = [bool(bounds) for bounds in profiles[source].attrs["rests on"]]
            limits = np.where(on_bound | (ends < least) | (ends > most), np.nan, ends)
            low, high = limits if ends[0] <= ends[1] else limits[::-1]
            rows[name] = [estimate if least <= estimate <= most else np.inf, low, high]
        columns = ["plain estimate", "plain low", "plain high"]
        return pd.DataFrame.from_dict(rows, "index", float, columns).rename_axis("quantity")

    def forecast(self, days: int, seed: int) -> np.ndarray:
        """Simulated counts [replicate, day] for the days after the fitted ones: refits with fresh noise."""
        known = len(self.counts)
        means = self.model.expected(self.model.batch(self.draws), known - 1 + days)[:, known:]
        return self.noises.draw(means, np.random.default_rng([seed, 1]))

    def _problems(self) -> Problems:
        return self.model.problems(self.counts[None], self.noise.dispersion)

    def _pilot(self) -> np.ndarray:
        return self.pilot() if self.pilot else self.draws

    def _derived_along(self, name: str, parameter: str, values: np.ndarray) -> np.ndarray:
        """A derived quantity at some values of one parameter, with the others at their estimates."""
        batch = self.model.batch(self.best.repeat(len(values), axis=0)) | {parameter: values}
        return np.broadcast_to(self.model.derive(batch)[name], values.shape).astype(float)

    def _sole_source(self, name: str) -> str:
        """The one parameter with which a derived quantity steadily rises or falls, or nothing if there is none."""
        refits = self.model.batch(self._pilot()[:20])
        derived = self.model.derive(refits)
        if name not in derived or name in self.model.totals or pd.Series(derived[name]).nunique() < 3:
            return ""
        for parameter, values in refits.items():
            in_order = pd.Series(derived[name], values).sort_index()
            is_steady = in_order.is_monotonic_increasing or in_order.is_monotonic_decreasing
            if is_steady and np.allclose(self._derived_along(name, parameter, values), derived[name], 1e-3, 0):
                return parameter
        return ""

    def _quantities(self, points: np.ndarray, noisy: Callable[[np.ndarray], np.ndarray]) -> pd.DataFrame:
        """A row for each point. For the days that a total lacks, ``noisy`` turns the means into counts."""
        batch = self.model.batch(points)
        table = pd.DataFrame(batch | dict(self.model.derive(batch)))
        for name, (days, before, most) in self.model.totals.items():
            known = np.append(self.reported, np.full(days, np.nan))[1:]
            simulated = noisy(self.model.expected(batch, len(known))[:, 1:])
            total = before + np.where(np.isnan(known), simulated, known).sum(axis=1)
            table[name] = np.minimum(total, max(most, before + np.nansum(known)))
        return table

    def _means(self, points: np.ndarray) -> pd.DataFrame:
        """The quantities at some points, with no noise in the totals."""
        return self._quantities(points, lambda means: means).astype(float)

    def _limits(self, values: pd.DataFrame) -> pd.DataFrame:
        # Order statistics at (n + 1) p, which need no arithmetic and so can be infinite.
        rank = max(round(0.025 * (len(self.draws) + 1)), 1)
        ordered = np.sort(values.iloc[1:].to_numpy(float), axis=0)
        # Refits scatter too little around an estimate that is on a bound. Those that suit the real counts show it.
        points = np.vstack([self.best, self.draws])
        losses = (self._problems().residuals(points, np.arange(len(points)))[0] ** 2).sum(axis=1)
        fitting = values[losses <= losses[0] + CUTOFF * self.scales.min()].drop(columns=list(self.model.totals))
        low = np.fmin(ordered[rank - 1], fitting.min().reindex(values.columns))
        high = np.fmax(ordered[-rank], fitting.max().reindex(values.columns))
        return pd.DataFrame({"estimate": values.iloc[0], "low": low, "high": high}).rename_axis("quantity")


def bootstrap(model: CountModel, daily: ArrayLike, replicates: int, seed: int, starts: int = 6) -> Bootstrap:
    """Fit daily counts by negative binomial likelihood, and refit to counts simulated from that fit.

    Each replicate has its own noise, from all that the residuals allow. Day 0, missing days and negative counts
    (corrections) are left out.
    """
    require_daily(daily, "The bootstrap")
    reported = np.array(daily, dtype=float)
    refuse_shares(reported)
    counts = np.where(reported < 0, np.nan, reported)
    counts[0] = np.nan
    seen, only = ~np.isnan(counts), np.zeros(1, int)
    if (days := seen.sum()) < len(model.free) + 2:
        raise InputError(f"Fitting {', '.join(model.free)} to daily counts needs more than {days} days with one.")
    (points, low, high), dispersion = starting_points(model.free, starts, FIXED_SEED), 0.3

    def linear(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means at a point, and their changes across each parameter's range."""
        return problems.predict(point, only)[0], problems.slopes(point, only)[0] * (high - low)[:, None]

    for _ in range(2):  # The fit and the noise each depend on the other.
        problems = model.problems(counts[None], dispersion)
        ends, errors, _ = problems.descend(points, 1e-9)
        points = ends[[earliest_best(errors)]]
        plausible = plausible_noise(*linear(points), counts, dispersion)
        typical = plausible(999)
        dispersion = float(np.median(typical.dispersion))
    points = model.problems(counts[None], dispersion).descend(points, 1e-13)[0]
    means, slopes = linear(points)
    floored = np.maximum(means, 0) + FLOOR
    weights = seen / (1 / floored + dispersion)

    def level_variance(noise: Noise) -> Any:
        """Of the log of the counts' overall level, with each day weighed as the fit weighs it."""
        return noise.variance(weights / weights.sum(), floored)

    noise = Noise(dispersion, float(typical.correlation.mean()))
    noise = noise._replace(inflation=float(level_variance(noise) / level_variance(Noise(dispersion))))

    def refits(noises: Noise, seed: int, tolerance: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Counts simulated under each of some noises, the fit to each, and whether it settled."""
        # A slow factor of mean 1 is usually below 1. So the fit tends to lie below the truth by half its log
        # variance, and the refits would lie as far below the fit, where they should lie above it.
        lift = np.exp(level_variance(noises) - level_variance(Noise(noises.dispersion)))
        simulated = np.where(seen, noises.draw(lift[:, None] * means, np.random.default_rng(seed)), np.nan)
        starts = points.repeat(len(simulated), axis=0)
        draws, _, settled = model.problems(simulated, dispersion).descend(starts, tolerance)
        return simulated, draws, settled

    @cache
    def pilot() -> np.ndarray:
        # A limit can turn on one of these few, so none may stop part of the way along a flat valley.
        return refits(plausible(PILOT_REFITS), FIXED_SEED, _tolerance(counts, noise) / 100)[1]

    noises = plausible(replicates)
    simulated, draws, settled = refits(noises, seed, _tolerance(counts, noise))
    scales = ratio_scales(slopes, floored, weights, typical)
    unsettled = int((~settled).sum())
    return Bootstrap(model, counts, noise, noises, points, draws, unsettled, scales, simulated, reported, seed, pilot)


def _all_but_a_few(values: np.ndarray) -> np.ndarray:
    """The 1% and 99% points of some refits. A run's own 95% limits will seldom lie beyond them."""
    return np.quantile(values, [0.01, 0.99], method="inverted_cdf")


def _tolerance(counts: np.ndarray, noise: Noise) -> float:
    """``SETTLED`` as a share of the deviance, which is about one for each day."""
    return SETTLED * noise.inflation / np.count_nonzero(~np.isnan(counts))


def misfit(expected: ArrayLike, daily: ArrayLike) -> tuple[float, str]:
    """The absolute errors of weekly totals, as a share of all that was counted; and a word for it."""
    counts = np.asarray(daily, dtype=float)
    errors = np.nan_to_num(np.asarray(expected, dtype=float)[: len(counts)] - counts)
    total = np.nansum(counts)
    share = float(abs(np.add.reduceat(errors, np.arange(0, len(errors), 7))).sum() / total) if total > 0 else np.inf
    return share, "poor" if share > POOR else "rough" if share > ROUGH else "close"
