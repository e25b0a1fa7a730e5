"""An initial value problem as plain arrays: what both solvers are given."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from .declaration import Model

# Error is relative down to this many people, so an epidemic that all but dies out regrows accurately.
SMALLEST = 1e-12


class Problem(NamedTuple):
    """Parameter sets that share their switch days and their delays."""

    model: Model
    initial: np.ndarray  # [state, set]
    values: np.ndarray  # [regime, parameter, set]
    begins: tuple[float, ...]  # the day on which each regime begins
    days: np.ndarray
    delays: tuple[float, ...]  # one for each of the model's delayed terms
    keep: np.ndarray  # the states to report
    rtol: float

    def values_on(self, day: float) -> np.ndarray:
        """The values [parameter, set] of the regime that holds on a day."""
        return self.values[np.searchsorted(self.begins, day, side="right") - 1]

    def subset(self, sets: slice | list[int]) -> "Problem":
        """The same problem for some of its sets."""
        return self._replace(
            initial=np.ascontiguousarray(self.initial[:, sets]),
            values=np.ascontiguousarray(self.values[:, :, sets]),
        )


def most_steps(model: Model, days: float) -> int:
    """The steps after which a solver gives up."""
    return 100_000 + int(days / model.longest_step)


def stops(begins: tuple[float, ...], delays: tuple[float, ...], end: float) -> np.ndarray:
    """Days at which integration restarts, and last the end."""
    # A jump in a rate returns after each delay, one derivative smoother. After four returns
    # a fifth-order method no longer sees it.
    echoes = {sum(chain) for n in range(5) for chain in combinations_with_replacement(set(delays), n)}
    kinks = {begin + echo for begin in begins for echo in echoes}
    return np.array([*sorted(day for day in kinks if begins[0] < day < end), end])
