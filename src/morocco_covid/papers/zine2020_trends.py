"""Zine et al.'s Section 4.2: new cases per three days against cumulative cases, nationally and by region."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from ..counts import regional_counts
from .zine2020 import Parameters

# The regions of Figures 12 and 13. The text also names Oriental.
FIGURE_12 = ["Casablanca-Settat", "Fès-Meknès", "Marrakech-Safi", "Rabat-Salé-Kénitra"]
FIGURE_13 = ["Béni Mellal-Khénifra", "Drâa-Tafilalet", "Souss-Massa", "Tanger-Tétouan-Al Hoceïma", "Oriental"]
UNSTEADY = {"Tanger-Tétouan-Al Hoceïma", "Oriental", "Marrakech-Safi", "Casablanca-Settat"}
RELIABLE_FROM = pd.Timestamp("2020-03-21")


class Trend(NamedTuple):
    """The line new = scale * total ** power, and its R squared on log-log axes."""

    scale: float
    power: float
    r2: float

    def at(self, totals: pd.Index) -> pd.Series:
        """New cases on the line."""
        return pd.Series(self.scale * totals.to_numpy(float) ** self.power, totals)


def regions(x: Parameters, observed: pd.DataFrame) -> pd.DataFrame:
    """Cumulative cases of the paper's regions, to the end of the fit. A run with no regional counts gets no column."""
    return regional_counts()[0].loc[: str(x.fit_end_date), [] if x.skipped(observed) else FIGURE_12 + FIGURE_13]


def three_days(cumulative: pd.Series, offset: int | None = None) -> pd.DataFrame:
    """By date: the total, and the cases of the last three days. With ``offset``, only bins that start that day."""
    before = 0 if cumulative.iloc[0] == 1 else np.nan  # Nothing comes before a first case.
    table = pd.DataFrame({"total": cumulative, "new": cumulative - cumulative.shift(3, fill_value=before)})
    return table if offset is None else table.iloc[(offset + 2) % 3 :: 3]


def is_reliable(table: pd.DataFrame) -> np.ndarray:
    """Which of a region's three-day counts rest on reliable totals alone."""
    return table.index >= RELIABLE_FROM + pd.Timedelta(days=3)


def curve(table: pd.DataFrame) -> pd.Series:
    """New cases by total, in date order. A missing day stays as a gap in the curve."""
    return pd.Series(table.new.to_numpy(), pd.Index(table.total.ffill(), name="cumulative cases (log scale)"))


def trend(table: pd.DataFrame) -> Trend:
    """Regress log new cases on log total. Spans with no new case have no logarithm and are left out."""
    usable = np.log(table[(table > 0).all(axis=1)])
    if usable.total.nunique() < 3:
        return Trend(np.nan, np.nan, np.nan)
    line = scipy.stats.linregress(usable.total, usable.new)
    return Trend(float(np.exp(line.intercept)), float(line.slope), float(line.rvalue**2))


def departures(table: pd.DataFrame, national: Trend) -> dict[str, float]:
    """Ways to measure how a region departs from the trend, on the days when its counts are reliable."""
    usable = table[(table > 0).all(axis=1) & is_reliable(table)]
    above = np.log(usable.new / (national.scale * usable.total**national.power))
    return {
        "scatter about the national line": float(np.sqrt((above**2).mean())),
        "1 - R² of its own line": 1 - trend(usable).r2,
        "height above the line, last 7 points": float(above.iloc[-7:].mean()),
    }
