"""A rerun beside the default run, as a picture and a short table."""

from collections.abc import Iterable, Mapping

import pandas as pd

from ..figures import Panel
from ..inference.landmarks import peak
from ..ledger import number, spoken
from ..ledger.rows import rounded


def panels(totals: pd.DataFrame, observed: pd.DataFrame) -> list[Panel]:
    """Cumulative and daily cases of this run and the default, against the counts."""
    counts = observed.reindex(totals.index)
    total = {"reported": counts.confirmed}
    new = {"reported": counts.new}
    unit = "cases"
    least = 0.5
    if totals.max(axis=None) <= 1:  # The model is in shares of the population, which the counts are not.
        unit = "share of people"
        least = totals.max(axis=None) / 1e7
    if unit != "cases" or counts.confirmed.isna().all():
        total = new = {}
    return [
        Panel("Cases so far", unit, totals, total, log="y", ylim=(2 * least, None)),
        Panel("New cases", f"{unit} a day", totals.diff(), new, log="y", ylim=(least, None)),
    ]


def outcomes(totals: pd.DataFrame, rows: pd.DataFrame, headlines: Iterable[str]) -> pd.DataFrame:
    """A short table of the two runs: their totals, their peaks, and the paper's headline quantities."""
    table: dict[str, Mapping[str, str]] = {f"cases by {spoken(totals.index[-1])}": totals.iloc[-1].map(number)}
    tops = {name: peak(total.diff().iloc[1:]) for name, total in totals.items()}
    table["peak of daily cases"] = {
        name: f"{number(top.size)} on {spoken(top.when)}" if top.exists else "none in this span"
        for name, top in tops.items()
    }
    for row in rounded(rows.loc[list(headlines)]).itertuples():
        table[row.quantity] = {"this run": row.computed, "default": row.default}
    return pd.DataFrame(table).T[["this run", "default"]].rename_axis("quantity")
