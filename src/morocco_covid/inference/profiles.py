"""Profiles: how much worse the best fit is with one parameter held, and which limits are owed to a bound."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy

from .descent import Problems, in_parts
from .noise import Noise

CUTOFF = 3.841  # The 95% point of chi-squared with one degree of freedom.
MATTERS = 0.1 * CUTOFF  # So much loss moves a limit by 5% of its distance from the estimate.
NOTHING = 1e-5  # A smaller rise in the loss is rounding, which differs from one processor to the next.
LIMITS_SET = [["no limit", "upper limit only"], ["lower limit only", "both limits"]]


def ratio_scales(slopes: np.ndarray, means: np.ndarray, weights: np.ndarray, noises: Noise) -> np.ndarray:
    """For each parameter, by how much ``noises`` raise the 95% point of a likelihood ratio that ignores them.

    Under one noise the ratio is chi-squared times a sandwich variance over the naive one. ``weights`` are the
    fit's, on the logs of the means; ``slopes`` are the changes of the means across each parameter's range.
    """
    design = np.nan_to_num(slopes / means)
    influences = np.linalg.solve((design * weights) @ design.T + 1e-3 * np.eye(len(design)), design)

    def scale(influence: np.ndarray) -> float:
        naive = influence**2 @ weights
        if not naive:  # The parameter does nothing here.
            return 1.0
        ratios = noises.variance(influence * weights, means) / naive
        return scipy.optimize.brentq(
            lambda by: scipy.special.erf(np.sqrt(CUTOFF * by / ratios / 2)).mean() - 0.95,
            ratios.min() / 2,
            ratios.max() * 2,
        )

    return np.maximum([scale(influence) for influence in influences], 1)


def trace_profiles(
    problems: Problems,
    names: Sequence[str],
    best: np.ndarray,
    draws: np.ndarray,
    scales: np.ndarray | None,
    tolerance: float,
) -> dict[str, pd.Series]:
    """The profile of each parameter of one problem, on a grid that its refits ``draws`` suggest.

    Each is divided by its scale, or by more if that is needed to bring 95% of the refits under the cutoff.
    With no ``scales``, it is the likelihood ratio as it stands. Its ``attrs["rests on"]`` lists the bounds to
    which its lower and its upper limit are owed, and its ``attrs["points"]`` has the best fit at each value.
    """
    tried: list[dict[float, tuple[float, np.ndarray]]] = [{} for _ in best]  # By held value: loss, best point.

    def refit(jobs: list[tuple[int, float, np.ndarray]]) -> list[pd.Series]:
        """Hold parameter i at a value and descend from a point, for each job. Return all the losses so far."""
        if jobs:
            which, values, points = map(np.array, zip(*jobs, strict=True))
            held = which[:, None] == np.arange(len(best))
            ends, errors, _ = problems.descend(np.where(held, values[:, None], points), tolerance, held)
            for i, value, end, loss in zip(which, values, ends, errors, strict=True):
                if loss < tried[i].get(value, (np.inf,))[0]:
                    tried[i][value] = loss, end
        return [pd.Series({value: one[value][0] for value in sorted(one)}) for one in tried]

    jobs = []
    for i, column in enumerate(draws.T):
        first, last = np.quantile(column, [0.025, 0.975])
        low = problems.low[i]
        high = problems.high[i]
        outward = max(last - first, 1e-3 * (high - low)) * np.array([0.15, 0.3, 0.6, 1.2, 3, 1e4])
        near = [*np.linspace(first, best[i], 5), *np.linspace(best[i], last, 5)]
        for value in np.unique(np.clip([*first - outward, *near, *last + outward], low, high)):
            # Start from the estimate, and from the nearest refit, which is already along the valley.
            jobs += [(i, value, point) for point in (best, draws[abs(column - value).argmin()])]
    losses = refit(jobs)
    least = min(loss.min() for loss in losses)
    # The root of a parabola is a straight line. The margin keeps refits that share one value under the cutoff.
    roots = [np.interp(column, loss.index, np.sqrt(loss - least)) for column, loss in zip(draws.T, losses, strict=True)]
    to_hold_refits = 1.001 * np.quantile(roots, 0.95, axis=1) ** 2 / CUTOFF
    scales = np.ones(len(best)) if scales is None else np.maximum(scales, to_hold_refits)
    for _ in range(4):  # A straight line across a wide step of the grid would misplace the limit within it.
        jobs = []
        for i, loss in enumerate(losses):
            for inner, outer in _crossings((loss - least) / scales[i]):
                if loss[outer] - loss[inner] > MATTERS * scales[i]:
                    jobs += [(i, value, tried[i][inner][1]) for value in np.linspace(inner, outer, 6)[1:-1]]
        losses = refit(jobs)

    profiles = {}
    bounds = bound_names(problems, names)
    costs_at_best = cost_of_bounds(problems, best[None])[0]
    for i, name in enumerate(names):
        profile = (losses[i].rename_axis(name) - least) / scales[i]
        profile = profile.mask(profile < NOTHING, 0.0)
        rests = [[bounds[0, i]], [bounds[1, i]]]
        for inner, outer in _crossings(profile):
            costs = cost_of_bounds(problems, tried[i][inner][1][None], held=i)[0] - costs_at_best
            rests[int(outer > inner)] = list(bounds[(costs > MATTERS * scales[i]) & ~absent(problems, best)])
        profile.attrs["rests on"] = rests
        profile.attrs["points"] = [tried[i][value][1].tolist() for value in profile.index]
        profiles[name] = profile
    return profiles


def profile_limits(profile: pd.Series) -> tuple[float, float, str]:
    """The least and greatest value under the 95% cutoff, and which of the two the counts set.

    On a side where the profile stays under the cutoff, the value is the bound of the search. Nor do the counts set
    a limit that rests on another parameter's bound.
    """
    limits = [profile.index[0], profile.index[-1]]
    found = [False, False]
    for inner, outer in _crossings(profile):
        side = int(outer > inner)
        limits[side] = np.interp(CUTOFF**0.5, np.sqrt(profile[[inner, outer]].clip(0)), [inner, outer])
        found[side] = not profile.attrs.get("rests on", [[], []])[side]
    return float(limits[0]), float(limits[1]), LIMITS_SET[found[0]][found[1]]


def bound_names(problems: Problems, names: Sequence[str]) -> np.ndarray:
    """The bounds [lower or upper, parameter] in words."""
    sides = ("≥", problems.low), ("≤", problems.high)
    words = [[f"{name} {sign} {end:.3g}" for name, end in zip(names, ends, strict=True)] for sign, ends in sides]
    return np.array(words, dtype=object)


def on_bounds(problems: Problems, points: np.ndarray) -> np.ndarray:
    """Which bounds [..., lower or upper, parameter] each point has met."""
    margin = 1e-6 * (problems.high - problems.low)
    return np.stack([points <= problems.low + margin, points >= problems.high - margin], axis=-2)


def absent(problems: Problems, best: np.ndarray) -> np.ndarray:
    """The bounds of zero on which an estimate lies. Its effect is then absent, which is no choice of ours."""
    return on_bounds(problems, best) & (np.stack([problems.low, problems.high]) == 0)


def cost_of_bounds(problems: Problems, points: np.ndarray, held: int = -1) -> np.ndarray:
    """How far each problem's loss would fall if one bound gave way by the width of its range: a Gauss-Newton step.

    Point n is the best of problem n. The result is [point, lower or upper, parameter].
    """
    met = on_bounds(problems, points)
    costs = np.zeros(met.shape)
    movable = np.arange(points.shape[1]) != held
    for which in in_parts(np.flatnonzero((met & movable).any(axis=(1, 2)))):
        residuals, weights = problems.residuals(points[which], which)
        jacobian = problems.slopes(points[which], which) * weights[:, None] * (problems.high - problems.low)[:, None]
        jacobian = np.nan_to_num(jacobian)
        inside = jacobian * (movable & ~met[which].any(axis=1))[:, :, None]
        own = jacobian - jacobian @ np.linalg.pinv(inside) @ inside  # What the others cannot do.
        pull = (own * residuals[:, None]).sum(axis=2)[:, None] * np.array([[1], [-1]])
        curvature = (own**2).sum(axis=2)[:, None]
        step = np.clip(pull / (curvature + 1e-100), 0, 1)
        costs[which] = 2 * step * pull - step**2 * curvature
    return np.where(met & movable, costs, 0)


def _crossings(profile: pd.Series) -> np.ndarray:
    """The pairs [allowed, ruled out] of neighbouring values beyond which a profile stays above the cutoff."""
    allowed = np.flatnonzero(profile <= CUTOFF)
    values = profile.index.to_numpy()
    pairs = [(allowed[0], allowed[0] - 1), (allowed[-1], allowed[-1] + 1)] if allowed.size else []
    return np.array([values[[inner, outer]] for inner, outer in pairs if 0 <= outer < len(values)]).reshape(-1, 2)
