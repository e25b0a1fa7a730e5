"""The backtest's rows, summed up in tables and pictures."""

from typing import Any

import numpy as np
import pandas as pd

from ...figures import Panel
from ...papers.comparison import COLOURS, EASING
from .backtest import NAIVE

NAIVE_RULE = "Naive rule"
UNIT = "cases in 14 days"
LOOK: dict[str, Any] = {"marks": {"easing": EASING}, "log": "y", "colours": COLOURS | {NAIVE_RULE: "#777777"}}


def contest(rows: pd.DataFrame) -> pd.DataFrame:
    """Each model's scores over some forecasts. An error is the log of a miss."""
    model = rows.model
    to_average = rows[["log_wis", "covered_50", "covered_95"]]
    table = to_average.groupby(model, sort=False).mean()
    table["against_baseline"] = table.log_wis / table.log_wis[NAIVE]

    each = rows.pivot(index=["origin", "horizon"], columns="model", values="log_wis")
    wins = each.lt(each[NAIVE], axis=0)
    table["share_of_wins"] = wins.mean().drop(NAIVE)
    table["forecasts"] = len(each)
    table["median_width"] = (rows.high / rows.low).groupby(model).median()

    for kind in ["median", "least_squares"]:
        error = abs(np.log1p(rows[kind]) - np.log1p(rows.reported))
        table[f"error_of_{kind}"] = error.groupby(model).mean()
        table[f"miss_of_{kind}"] = np.exp(table[f"error_of_{kind}"])
    return table


def by_period(rows: pd.DataFrame) -> pd.DataFrame:
    """The contest of the forecasts that ended by the easing, and that of them all."""
    periods = {"within lockdown": contest(rows[rows.in_lockdown]), "all": contest(rows)}
    return pd.concat(periods, names=["period"])


def by_horizon(rows: pd.DataFrame) -> pd.DataFrame:
    """Each model's weighted interval score during lockdown, divided by the naive rule's."""
    contests = {days: contest(some) for days, some in rows[rows.in_lockdown].groupby("horizon")}
    return pd.concat(contests, names=["horizon"]).against_baseline.unstack(sort=False)


def misses(result: pd.DataFrame) -> pd.DataFrame:
    """The typical misses of a contest, under plain headings."""
    table = {
        "Typical miss, least squares": result.miss_of_least_squares,
        "Typical miss, likelihood": result.miss_of_median,
    }
    return pd.DataFrame(table).rename({NAIVE: NAIVE_RULE}).rename_axis(index=str.capitalize)


def in_full(result: pd.DataFrame) -> pd.DataFrame:
    """The misses, and how the intervals did."""
    table = misses(result)
    table["Reports inside the 95% interval"] = [f"{share:.0%}" for share in result.covered_95]
    table["Its median width"] = result.median_width.to_numpy()
    table["Interval score"] = result.against_baseline.to_numpy()
    return table


def _two_weeks_ahead(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each model's forecasts of 14 days, by the Monday on which they are made."""
    rows = rows[rows.horizon == 14].replace({"model": {NAIVE: NAIVE_RULE}})
    rows = rows.set_index("origin").rename_axis("date")
    return dict(list(rows.groupby("model", sort=False)))


def least_squares_panel(rows: pd.DataFrame) -> Panel:
    """A line for each model's forecasts by least squares."""
    by_model = _two_weeks_ahead(rows)
    lines = {name: own.least_squares for name, own in by_model.items()}
    return Panel("", UNIT, lines, {"reported": by_model[NAIVE_RULE].reported}, **LOOK)


def likelihood_panels(rows: pd.DataFrame) -> list[Panel]:
    """A panel for each model's forecasts by likelihood, with their intervals."""
    panels = []
    for name, own in _two_weeks_ahead(rows).items():
        median = {name: own["median"]}
        band = {name: (own.low, own.high)}
        panels.append(Panel(name, UNIT, median, {"reported": own.reported}, band, ylim=(50, 50_000), **LOOK))
    return panels
