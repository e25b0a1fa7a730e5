"""The search over the lag: the head start of the epidemic before its first report."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...figures import Panel, dots
from ...figures.plots import COLOURS
from ...inference import fit_each
from ...papers import naji2020 as paper
from ...papers.naji2020 import CURVE, FITTED_GROUP, Parameters
from ...papers.refitting import STARTS_SEED
from ...parameters import remembered

PAPERS_RANGE = range(5, 21)


def state(x: Parameters, to: str, days: int, group: str, **options: Any) -> np.ndarray:
    """One group from day 0 on, with a row for each of a batch of whole lags."""
    lags = np.asarray(x.lag_days, dtype=int)
    midpoint = f"{to}_midpoint"
    together = x.but(lag_days=0, **{midpoint: getattr(x, midpoint) + lags})  # A batch must share its first day.
    runs = paper.simulate(together, to, days + lags.max(), keep=[group], **options)
    days_of_each = lags[:, None] + np.arange(days + 1)
    return np.take_along_axis(runs[group], days_of_each, axis=1)


def scan(
    x: Parameters, observed: pd.DataFrame, to: str, lags: Iterable[int], names: Collection[str] = CURVE
) -> pd.DataFrame:
    """The best fit at each lag. ``names`` says what is free."""
    return _scan(x.without("lag_days", *paper.not_needed(to, names)), observed, to, list(lags), names)


@remembered
def _scan(x: Parameters, observed: pd.DataFrame, to: str, lags: list[int], names: Collection[str]) -> pd.DataFrame:
    def predict(values: Mapping[str, np.ndarray]) -> np.ndarray:
        trial = x.for_fitting().but(**values)
        return state(trial, to, x.day("fit_end_date"), FITTED_GROUP[to], rtol=1e-8)

    aim = paper.target(x, observed, to)
    table = fit_each(predict, aim, paper.free(x, to, names), {"lag_days": lags}, starts=2, seed=STARTS_SEED)
    table = table.rename(columns=lambda name: name.removeprefix(f"{to}_"))
    return table.set_index("lag_days").rename_axis("lag (days)")


def suiting_rates(x: Parameters, observed: pd.DataFrame, to: str) -> int:
    """The lag at which the rates in the inputs fit best."""
    errors = scan(x, observed, to, range(x.longest_lag + 1), ["midpoint"])["squared error"]
    return int(errors.idxmin())


def panels(x: Parameters, observed: pd.DataFrame, to: str) -> list[Panel]:
    """The miss of one fit at each lag, and the early rate that it needs."""
    lags = range(x.longest_lag + 1)
    all_free = scan(x, observed, to, lags)
    rates_held = scan(x, observed, to, lags, ["midpoint"])
    errors = {
        "rates held, midpoint fitted": rates_held["squared error"],
        "everything fitted": all_free["squared error"],
    }
    miss = (pd.DataFrame(errors) / (x.day("fit_end_date") + 1)) ** 0.5
    marks = {"used": x.lag_days}

    label = "the lag and rate in the parameters"
    in_use = {label: dots([x.lag_days], [getattr(x, f"{to}_beta0")], "lag (days)")}
    early_rates = {"everything fitted": all_free.beta0}
    return [
        Panel(f"Fit to {to}: typical miss", to, miss, marks=marks, log="y"),
        Panel(f"Fit to {to}: early rate", "β₀, a day", early_rates, in_use, colours={label: COLOURS[0]}),
    ]
