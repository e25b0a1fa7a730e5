"""What the papers' refits share: which parameters to leave alone, and what to say of those that were fitted."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ..inference import Fit, Free
from ..parameters import PaperInputs
from ..parameters.estimates import Estimate, Source, held

FEWEST_DAYS = 7  # of counts in which a change can show, for its size to be estimated
STARTS_SEED = 2020  # The starts of a search are fixed, so that no estimate turns on a run's seed.
NEAR_BOUND = 1e-3  # An estimate this share of its range under its upper bound is as good as on it.
NOTHING_FITTED = Fit({}, {}, {}, np.nan, True, pd.DataFrame())
# The words of the column "its status" in a saved table, which are those of a ``Fit`` where it has one.
STATUSES = dict.fromkeys(Source, "held") | {
    Source.FITTED: "fitted",
    Source.ON_BOUND: "on bound",
    Source.NOT_IDENTIFIABLE: "not identifiable",
    Source.UNMOVED: "not identifiable",
    Source.UNSETTLED: "fitted, not converged",
}


def can_show(counts: pd.Series, day: float, last: int) -> bool:
    """Whether there are enough counts after a day, and up to the last one fitted, to show a change on it."""
    days = np.flatnonzero(counts.notna())
    return len(days[(days >= day + 1) & (days <= last)]) >= FEWEST_DAYS


def at_papers_values(x: PaperInputs, names: Iterable[str]) -> dict[str, Estimate]:
    """For the parameters of measures that the counts cannot show."""
    fields = type(x).model_fields
    return {name: Estimate(fields[name].default, Source.UNSEEN) for name in names if name not in held(x)}


def estimate(value: float, free: Free, status: str, converged: bool) -> Estimate:
    """One fitted value, with whatever is doubtful about it. ``status`` is that of a ``Fit``."""
    if status == "not identifiable" and np.isclose(value, free.start):
        return Estimate(value, Source.UNMOVED)
    if status == "on bound" or free.high - value < NEAR_BOUND * (free.high - free.low):
        return Estimate(value, Source.ON_BOUND)
    if status == "not identifiable":
        return Estimate(value, Source.NOT_IDENTIFIABLE)
    return Estimate(value, Source.FITTED if converged else Source.UNSETTLED)


def estimates_of(fit: Fit, free: Mapping[str, Free]) -> dict[str, Estimate]:
    """The values of a fit, with whatever is doubtful about each."""
    return {name: estimate(value, free[name], fit.status[name], fit.converged) for name, value in fit.values.items()}


def estimates_in_row(row: pd.Series, free: Mapping[str, Free]) -> dict[str, Estimate]:
    """The same for a row of ``fit_each``, made with ``statuses``."""
    return {name: estimate(float(row[name]), free[name], row[f"{name} status"], row.converged) for name in free}


def found(estimates: Mapping[str, Estimate]) -> dict[str, float]:
    """The values that came from the counts. The others are NaN."""
    return {name: one.found for name, one in estimates.items()}
