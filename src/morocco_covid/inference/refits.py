"""What a fit and its refits tell: intervals, profiles, bands and forecasts. ``uncertainty.py`` makes the refits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .count_model import CountModel
from .descent import Problems
from .limits import SIDES, Allowed, Support, allowed_points, bounds_behind
from .noise import Noise, floored, likeliest_dispersion
from .profiles import CUTOFF, bound_names, on_bounds, profile_limits, trace_profiles

SETTLED = 0.01  # A refit ends within this much of its least loss, which is a tenth of a standard error.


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
        defaults = {
            "scales": np.full(self.best.shape[1], self.noise.inflation),
            "simulated": np.broadcast_to(self.counts, (len(self.draws), len(self.counts))),
            "reported": self.counts,
        }
        for name, value in defaults.items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, value)  # The class is frozen.

    def intervals(self) -> pd.DataFrame:
        """Each parameter and derived quantity, with the middle 95% of its refits.

        A limit moves out to any refit that fits the real counts within the 95% cutoff.
        """

        def noisy(means: np.ndarray) -> np.ndarray:
            return np.vstack([means[0], self.noises.draw(means[1:], np.random.default_rng([self.seed, 3]))])

        return self._limits(self._quantities(self._all_fits(), noisy))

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
        if not all(name in profiles and "points" in profiles[name].attrs for name in self.model.free):
            profiles = self.profiles()
        table = self.intervals().assign(**{"profile low": np.nan, "profile high": np.nan})
        allowed = allowed_points(profiles)
        along_profiles = self._noiseless(allowed.points)
        pilot = self._noiseless(self._pilot())
        supports = {}
        for name in table.index:
            if source := self._sole_source(name):
                ends, supports[name] = self._profiled(name, source, profiles)
                table.loc[name, ["profile low", "profile high"]] = ends
            else:  # It is no better known than the parameters behind it, so it takes in all that their profiles allow.
                table.loc[name, "low"] = np.fmin(table.low[name], along_profiles[name].min())
                table.loc[name, "high"] = np.fmax(table.high[name], along_profiles[name].max())
                supports[name] = self._derived(name, allowed)

            least, most = exists.get(name, (-np.inf, np.inf))
            row = table.loc[name]
            pilot_low, pilot_high = _all_but_a_few(pilot[name])
            lowest = np.array([row.low, row.min(), along_profiles[name].min(), pilot_low])
            highest = np.array([row.high, row.max(), along_profiles[name].max(), pilot_high])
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
        problems = self._problems()
        place = list(self.model.free).index(source)
        ends = self._at_profile_limits(name, source, profiles[source])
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
            "low": bounds_behind(lambda points: -self._noiseless(points)[name].to_numpy(), *fit),
            "high": bounds_behind(lambda points: self._noiseless(points)[name].to_numpy(), *fit),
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
        means = self.model.means(self._all_fits(), max(days, known - 1))
        fitted = floored(means[:, :known])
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
        tolerance = refit_tolerance(self.counts, self.noise) / 10
        names = list(self.model.free)
        return trace_profiles(self._problems(), names, self.best[0], self._pilot(), self.scales, tolerance)

    def plain_profiles(self) -> dict[str, pd.Series]:
        """The textbook profiles, which take each day's error to be independent of the others'."""
        point = self.best
        for _ in range(3):  # The fit and the dispersion each depend on the other.
            means = self.model.means(point, len(self.counts) - 1)[0]
            problems = self.model.problems(self.counts[None], likeliest_dispersion(means, self.counts))
            point = problems.descend(point, 1e-9)[0]
        tolerance = refit_tolerance(self.counts, Noise(0)) / 10
        return trace_profiles(problems, list(self.model.free), point[0], self._pilot(), None, tolerance)

    def plain_intervals(self, exists: Mapping[str, tuple[float, float]] | None = None) -> pd.DataFrame:
        """The estimate and 95% limits of the plain profiles, for each parameter and what follows from one alone.

        A limit is NaN if it rests on a bound of the search, or lies outside the range in which its quantity ``exists``.
        """
        profiles = self.plain_profiles()
        first = next(iter(profiles.values()))
        estimates = self._noiseless(np.array([first.attrs["points"][first.argmin()]])).iloc[0]
        rows = {}
        for name, estimate in estimates.drop(list(self.model.assumed), errors="ignore").items():
            source = self._sole_source(name)
            if not source:
                continue
            ends = self._at_profile_limits(name, source, profiles[source])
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
        means = self.model.means(self.draws, known - 1 + days)[:, known:]
        return self.noises.draw(means, np.random.default_rng([seed, 1]))

    def _all_fits(self) -> np.ndarray:
        """The fit, and then its refits."""
        return np.vstack([self.best, self.draws])

    def _problems(self) -> Problems:
        return self.model.problems(self.counts[None], self.noise.dispersion)

    def _pilot(self) -> np.ndarray:
        return self.pilot() if self.pilot else self.draws

    def _at_profile_limits(self, name: str, source: str, profile: pd.Series) -> np.ndarray:
        """A quantity at the lower and the upper limit of the parameter that is its sole source."""
        ends = np.array(profile_limits(profile)[:2])
        return ends if name == source else self._derived_along(name, source, ends)

    def _derived_along(self, name: str, parameter: str, values: np.ndarray) -> np.ndarray:
        """A derived quantity at some values of one parameter, with the others at their estimates."""
        batch = self.model.batch(self.best.repeat(len(values), axis=0)) | {parameter: values}
        return np.broadcast_to(self.model.derive(batch)[name], values.shape).astype(float)

    def _sole_source(self, name: str) -> str:
        """The one parameter with which a quantity steadily rises or falls, or nothing if there is none."""
        if name in self.model.free:
            return name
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

    def _noiseless(self, points: np.ndarray) -> pd.DataFrame:
        """The quantities at some points, with no noise in the totals."""
        return self._quantities(points, lambda means: means).astype(float)

    def _limits(self, values: pd.DataFrame) -> pd.DataFrame:
        # Order statistics at (n + 1) p, which need no arithmetic and so can be infinite.
        rank = max(round(0.025 * (len(self.draws) + 1)), 1)
        ordered = np.sort(values.iloc[1:].to_numpy(float), axis=0)
        # Refits scatter too little around an estimate that is on a bound. Those that suit the real counts show it.
        points = self._all_fits()
        losses = (self._problems().residuals(points, np.arange(len(points)))[0] ** 2).sum(axis=1)
        fitting = values[losses <= losses[0] + CUTOFF * self.scales.min()].drop(columns=list(self.model.totals))
        low = np.fmin(ordered[rank - 1], fitting.min().reindex(values.columns))
        high = np.fmax(ordered[-rank], fitting.max().reindex(values.columns))
        return pd.DataFrame({"estimate": values.iloc[0], "low": low, "high": high}).rename_axis("quantity")


def _all_but_a_few(values: np.ndarray) -> np.ndarray:
    """The 1% and 99% points of some refits. A run's own 95% limits will seldom lie beyond them."""
    return np.quantile(values, [0.01, 0.99], method="inverted_cdf")


def refit_tolerance(counts: np.ndarray, noise: Noise) -> float:
    """``SETTLED`` as a share of the deviance, which is about one for each day."""
    return SETTLED * noise.inflation / np.count_nonzero(~np.isnan(counts))
