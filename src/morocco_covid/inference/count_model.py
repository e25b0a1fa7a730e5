"""A model as the daily counts see it: its mean counts, its free parameters, and what follows from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .descent import Problems
from .fitting import Free, starting_points
from .noise import deviance

Values = Mapping[str, np.ndarray]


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

    def means(self, points: np.ndarray, days: int) -> np.ndarray:
        """The mean counts [set, day] at some points [set, parameter], from day 0 to a last day."""
        return self.expected(self.batch(points), days)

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
            lambda points, which: self.means(points, counts.shape[1] - 1),
            lambda means, which: deviance(means, counts[which % len(counts)], dispersion),
            low,
            high,
            nudge=1e-4,  # Less lets rounding steer the refits, and more is inexact over a long epidemic.
        )
