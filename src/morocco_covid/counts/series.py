"""A place's counts, with where they came from."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import pandas as pd

MEASURES = ("confirmed", "deaths", "recovered")
LEAD = 29  # Days from Morocco's first case to the first slowing of its growth.


@dataclass(frozen=True)
class Counts:
    """``table`` has a row for every day and a cumulative column for each measure. Missing is NaN."""

    table: pd.DataFrame
    place: str
    checksums: dict[str, str]
    notes: list[str] = field(default_factory=list)

    def since(self, first: date, last: date | None = None) -> pd.DataFrame:
        """Row n is day n, up to ``last`` at least. Adds ``new`` (cases that day) and ``active``."""
        table = self.table.assign(
            new=self.table.confirmed.diff(),
            new_deaths=self.table.deaths.diff(),
            active=self.table.confirmed - self.table.deaths - self.table.recovered,
        )
        end = max(table.index[-1], pd.Timestamp(last or first))
        return table.reindex(pd.date_range(first, end, name="date"))


def every_day(table: pd.DataFrame) -> pd.DataFrame:
    """Give a table indexed by date a row for each day and a column for each measure."""
    days = pd.date_range(table.index.min(), table.index.max(), name="date")
    return table.reindex(index=days, columns=list(MEASURES)).astype(float)


def growth_slows(counts: Counts) -> date | None:
    """When the growth of cases first slowed, if it did.

    That is the knee of two straight lines through log cases, over the 45 days from the 30th case.
    """
    rising = _from_30th_case(counts)
    days = (rising.index - rising.index[0]).days.to_numpy()
    early = days[days <= 45]
    log_cases = np.log(rising[days <= 45].to_numpy())
    errors = {}
    for knee in early[4:-4]:
        design = np.column_stack([np.ones(len(early)), early, np.maximum(early - knee, 0)])
        line = np.linalg.lstsq(design, log_cases)[0]
        if line[2] < -1e-9:
            errors[int(knee)] = ((design @ line - log_cases) ** 2).sum()
    if not errors:
        return None
    return rising.index[0].date() + timedelta(min(errors, key=errors.__getitem__))


def _from_30th_case(counts: Counts) -> pd.Series:
    """The totals from then on, or from the first case if there are never so many."""
    cases = counts.table.confirmed[counts.table.confirmed > 0]
    return cases[cases.index >= (cases >= 30).idxmax()]


def likely_start(counts: Counts, lead: int = LEAD) -> date:
    """A day 0 that puts an epidemic where Morocco's was: ``lead`` days before its growth first slowed.

    The start is never before the first case, and always a day with a count. With no slowing it is the 30th case.
    """
    if (turn := growth_slows(counts)) is None:
        return _from_30th_case(counts).index[0].date()
    with_cases = counts.table.index[counts.table.confirmed > 0].date
    return with_cases[with_cases >= turn - timedelta(lead)][0]


def why_that_start(counts: Counts) -> str:
    """What ``likely_start`` is for these counts, in words that follow its date."""
    start = likely_start(counts)
    if start == (counts.table.confirmed > 0).idxmax().date():
        return "the first day with a case in these counts"
    if (turn := growth_slows(counts)) is None:
        return "when these counts first reach 30 cases, as we find no slowing of their growth"
    return f"{(turn - start).days} days before the growth of these counts first slows, on {turn}"
