"""A place's counts, with where they came from."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

MEASURES = ("confirmed", "deaths", "recovered")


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


def likely_start(counts: Counts, lead: int = 29) -> date:
    """A day 0 that puts an epidemic where Morocco's was: ``lead`` days before its growth first slowed.

    That turn is the knee of two straight lines through log cases, over the 45 days from the 30th case.
    The start is never before the first case, and always a day with a count.
    """
    cases = counts.table.confirmed[counts.table.confirmed > 0]
    rising = cases[cases.index >= (cases >= 30).idxmax()]
    days = (rising.index - rising.index[0]).days.to_numpy()
    x, y = days[days <= 45], np.log(rising[days <= 45].to_numpy())
    errors = {}
    for knee in x[4:-4]:
        design = np.column_stack([np.ones(len(x)), x, np.maximum(x - knee, 0)])
        line = np.linalg.lstsq(design, y)[0]
        if line[2] < -1e-9:
            errors[int(knee)] = ((design @ line - y) ** 2).sum()
    turn = rising.index[0] + pd.Timedelta(days=min(errors, key=errors.__getitem__, default=lead))
    return cases.index[cases.index >= turn - pd.Timedelta(days=lead)][0].date()
