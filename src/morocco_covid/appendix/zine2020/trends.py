"""New cases against the total so far, for the country and for its regions (Figures 11 to 13)."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import linregress

from ...counts import regional_counts
from ...figures import Panel
from ...papers.zine2020 import Parameters

FIGURE_12 = ["Casablanca-Settat", "Fès-Meknès", "Marrakech-Safi", "Rabat-Salé-Kénitra"]
FIGURE_13 = ["Béni Mellal-Khénifra", "Drâa-Tafilalet", "Souss-Massa", "Tanger-Tétouan-Al Hoceïma", "Oriental"]
NAMED = ["Tanger-Tétouan-Al Hoceïma", "Oriental", "Marrakech-Safi", "Casablanca-Settat"]  # As slowing unsteadily.
RELIABLE_FROM = "2020-03-24"  # Three days after the first reliable totals.
SCATTER = "scatter about the national line"
OWN_LINE = "1 - R² of its own line"
HEIGHT = "height above the line, last 7 points"


def three_days(totals: pd.Series, offset: int | None = None) -> pd.DataFrame:
    """For each day, the total and the new cases of the last three days.

    With ``offset``, only spans that do not overlap, starting on that day.
    """
    before = 0 if totals.iloc[0] == 1 else np.nan  # Nothing comes before a first case.
    new = totals - totals.shift(3, fill_value=before)
    table = pd.DataFrame({"total": totals, "new": new})
    return table if offset is None else table.iloc[(offset + 2) % 3 :: 3]


def trend(table: pd.DataFrame) -> pd.Series:
    """The line new = scale * total ** slope, with its R², fitted on log axes."""
    logs: Any = np.log(table[(table > 0).all(axis=1)])
    if logs.total.nunique() < 3:
        return pd.Series(np.nan, ["scale", "slope", "r2"])
    line = linregress(logs.total, logs.new)
    return pd.Series({"scale": np.exp(line.intercept), "slope": line.slope, "r2": line.rvalue**2})


def national_trend(x: Parameters, observed: pd.DataFrame) -> pd.Series:
    """The line of Figure 11."""
    totals = observed.confirmed.iloc[: x.day("fit_end_date") + 1]
    return trend(three_days(totals, x.bin_offset))


def on_the_line(line: pd.Series, table: pd.DataFrame) -> pd.DataFrame:
    """The same table, with the new cases that a trend line gives for its totals."""
    table = table[table.total > 0]
    return table.assign(new=line.scale * table.total**line.slope)


def _by_total(table: pd.DataFrame) -> pd.Series:
    totals = pd.Index(table.total.ffill(), name="total cases (log scale)")
    return pd.Series(table.new.to_numpy(), totals)


def panel(title: str, line: pd.Series, table: pd.DataFrame, points: dict[str, pd.DataFrame]) -> Panel:
    """Some tables from ``three_days`` as points, and the national line over the totals of ``table``."""
    lines = {"national trend": _by_total(on_the_line(line, table))}
    marked = {label: _by_total(part) for label, part in points.items()}
    return Panel(title, "new in 3 days", lines, marked, log="xy")


def regions(x: Parameters, observed: pd.DataFrame) -> pd.DataFrame:
    """The total cases of each region, or no columns if this run has none."""
    names = [] if x.skipped(observed) else FIGURE_12 + FIGURE_13
    return regional_counts()[0].loc[: str(x.fit_end_date), names]


def region_panels(regional: pd.DataFrame, names: Iterable[str], line: pd.Series) -> list[Panel]:
    """A panel for each of these regions that has counts."""
    panels = []
    for name in regional.filter(list(names)).columns:
        table = three_days(regional[name])
        is_reliable = table.index >= RELIABLE_FROM
        points = {"reported": table[is_reliable], "rests on unreliable counts": table[~is_reliable]}
        panels.append(panel(name, line, table, points))
    return panels


def _departure(totals: pd.Series, line: pd.Series) -> dict[str, float]:
    table = three_days(totals).loc[RELIABLE_FROM:]
    table = table[(table > 0).all(axis=1)]
    above: Any = np.log(table.new / on_the_line(line, table).new)
    return {SCATTER: np.sqrt((above**2).mean()), OWN_LINE: 1 - trend(table).r2, HEIGHT: above.tail(7).mean()}


def departures(x: Parameters, observed: pd.DataFrame) -> pd.DataFrame:
    """Three measures of how each region departs from the national line, on its reliable days."""
    line = national_trend(x, observed)
    rows = {name: _departure(totals, line) for name, totals in regions(x, observed).items()}
    return pd.DataFrame(rows, [SCATTER, OWN_LINE, HEIGHT]).T.rename_axis("region")
