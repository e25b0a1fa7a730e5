"""A place's counts, with where they came from."""

from dataclasses import dataclass, field
from datetime import date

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
