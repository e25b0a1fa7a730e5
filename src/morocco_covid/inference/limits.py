"""Which limits of an interval the counts set. Nothing here reads the refits of a run's own seed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from .descent import Problems
from .profiles import CUTOFF, LIMITS_SET, absent, bound_names, on_bounds

SIDES = ("low", "high")
NEAR = 0.05  # Of a limit's distance from the estimate. A bound that moves it by less is not to blame for it.


@dataclass
class Support:
    """Why the counts do not set some limits of one quantity.

    bounds: for "low", "high", "profile low" or "profile high", the bounds of our search that it rests on.
    missing: the sides, "low" or "high", on which the quantity ceases to exist.
    nothing: why the counts say nothing of it at all, if that is so.
    """

    bounds: dict[str, list[str]] = field(default_factory=dict)
    missing: set[str] = field(default_factory=set)
    nothing: str = ""

    def is_set(self, side: str) -> bool:
        """Whether the counts set the "low" or the "high" limit."""
        return not (self.nothing or side in self.missing or self.bounds.get(side) or self.bounds.get(f"profile {side}"))

    def __str__(self) -> str:
        parts = [LIMITS_SET[self.is_set("low")][self.is_set("high")]]
        if self.nothing:
            return f"{parts[0]}; {self.nothing}"
        for bound in dict.fromkeys(bound for bounds in self.bounds.values() for bound in bounds):
            *others, last = (limit for limit, bounds in self.bounds.items() if bound in bounds)
            subject = f"{', '.join(others)} and {last} rest" if others else f"{last} rests"
            parts.append(f"{subject} on our bound {bound}")
        parts += [f"{side} does not exist" for side in SIDES if side in self.missing]
        return "; ".join(parts)


class Allowed(NamedTuple):
    """The points along all the profiles that the counts do not rule out.

    rests_on: for each, if it is the last of its profile on one side, the bounds to which that limit is owed.
    """

    points: np.ndarray
    rests_on: list[list[str]]


def allowed_points(profiles: Mapping[str, pd.Series]) -> Allowed:
    """The best fit at each value of each profile that is under the cutoff."""
    points = []
    rests_on = []
    for profile in profiles.values():
        inside = np.flatnonzero(profile <= CUTOFF)
        at_low, at_high = profile.attrs["rests on"]
        for place in inside:
            points.append(profile.attrs["points"][place])
            bounds = []
            if place == inside[0]:
                bounds += at_low
            if place == inside[-1]:
                bounds += at_high
            rests_on.append(bounds)
    return Allowed(np.array(points), rests_on)


def bounds_behind(
    quantity: Callable[[np.ndarray], np.ndarray],
    best: np.ndarray,
    allowed: Allowed,
    refits: np.ndarray,
    problems: Problems,
    names: list[str],
) -> list[str]:
    """The bounds that hold back a derived quantity's upper limit: its greatest value along the profiles, or its
    97.5% point among some refits if that is greater.

    A bound does so if it ends a profile at about that value, or if the limit lies on it and falls away from it.
    """
    in_order = refits[np.argsort(quantity(refits), kind="stable")]
    points = np.vstack([allowed.points, in_order[int(0.975 * len(refits))]])
    values = np.nan_to_num(quantity(points), nan=-np.inf)
    greatest = values.max()
    with np.errstate(all="ignore"):
        nearly = greatest - NEAR * abs(np.nan_to_num(greatest - quantity(best[None])[0]))
    owed = [bound for place in np.flatnonzero(values[:-1] >= nearly) for bound in allowed.rests_on[place]]

    point = points[values.argmax()]
    steps_inward = np.diag((problems.low + problems.high) / 2 - point) / 5
    falls = quantity(point + steps_inward) < nearly
    binding = on_bounds(problems, point) & falls & ~absent(problems, best)
    return list(dict.fromkeys([*owed, *bound_names(problems, names)[binding]]))
