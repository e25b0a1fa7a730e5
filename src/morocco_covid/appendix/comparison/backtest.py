"""The backtest: fit each model to the counts known on a past Monday, and forecast the next weeks."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from ... import inference
from ...inference import CountModel
from ...papers import elhail2022, hammoumi2020, naji2020, zine2020
from ...papers.comparison import EASING, Parameters
from ...papers.shared import ROUGHLY, columns
from ...parameters import DAY_ZERO

Compared = Callable[[np.ndarray], np.ndarray]  # From running totals to what least squares compares.
NAIVE = "last week again"
HORIZONS = np.array([7, 14, 28])  # Days ahead.
LEAST_SQUARES_ON: dict[str, Compared] = {
    "Hammoumi": lambda total: np.log(np.maximum(total[..., 19:], 0.5)),  # The log of the totals from 21 March.
    "Naji": lambda total: total[..., 7:] - total[..., :-7],  # The last week's cases.
    "Zine": np.diff,  # The daily cases.
    "El Hail": lambda total: total,
}


def models_on(today: date, solver: str) -> dict[str, CountModel]:
    """The four models, ready to be fitted to the daily cases up to ``today``.

    A measure keeps its paper's strength until it has had a week to show in the counts.
    """
    day = (today - DAY_ZERO).days
    known = {"solver": solver, "fit_end_date": today}
    zine = zine2020.Parameters().but(**known)
    elhail = elhail2022.Parameters().but(**known)
    models = {
        "Hammoumi": hammoumi2020.count_model(hammoumi2020.Parameters().but(**known)),
        "Naji": naji2020.count_model(naji2020.Parameters().but(**known), "cases"),
        "Zine": zine2020.count_model(zine),
        "El Hail": elhail2022.count_model(elhail),
    }
    if day < elhail.day("masks_date") + 7:
        models["El Hail"] = models["El Hail"].holding(epsilon=elhail.epsilon)
    if day < zine.day("final_date") + zine.tau2 + 7:  # tau2 is the delay before care.
        models["Zine"] = models["Zine"].holding(u_final=zine.u_final)
    return models


def least_squares_forecast(compared: Compared, model: CountModel, past: pd.DataFrame) -> np.ndarray:
    """The new cases up to each horizon, from least squares on what is ``compared``."""
    today = len(past) - 1

    def predict(values: Any) -> np.ndarray:
        daily = model.expected(values, today)
        return compared(past.confirmed.iloc[0] + daily.cumsum(axis=1))

    target = compared(past.confirmed.to_numpy())
    best = inference.fit_each(predict, target, model.free, starts=6, tolerance=ROUGHLY)
    values = columns(best, *model.free)
    daily = model.expected(values, today + HORIZONS[-1])[0]
    return daily[today + 1 :].cumsum()[HORIZONS - 1]


def _simulated_forecasts(past: pd.DataFrame, models: Mapping[str, CountModel], x: Parameters) -> dict[str, np.ndarray]:
    """The new cases up to each horizon, with a row for each simulated epidemic."""
    runs = x.backtest_replicates
    days = HORIZONS[-1]
    weekly = inference.last_week_again(past.confirmed, days // 7, runs, x.seed)
    samples = {NAIVE: weekly.cumsum(axis=1)[:, HORIZONS // 7 - 1]}
    for name, model in models.items():
        refitted = inference.bootstrap(model, past.new, runs, x.seed)
        daily = refitted.forecast(days, x.seed)
        samples[name] = daily.cumsum(axis=1)[:, HORIZONS - 1]
    return samples


def _scored(samples: np.ndarray, counts: pd.DataFrame, today: pd.Timestamp, days: int) -> dict[str, Any]:
    """One forecast of the next ``days``, and how it compares with the reports."""
    end = today + timedelta(days=int(days))
    truth = counts.confirmed[end] - counts.confirmed[today]
    row = {"origin": today, "horizon": days, "reported": truth}
    row |= inference.score(samples, truth)
    row["log_wis"] = inference.score(np.log1p(samples), np.log1p(truth))["wis"]  # The weighted interval score.
    row["in_lockdown"] = end.date() <= EASING
    return row


def run(counts: pd.DataFrame, x: Parameters, mondays: Iterable[date]) -> pd.DataFrame:
    """A row for each Monday, model and horizon. Only the scoring sees the counts after that Monday."""
    rows = []
    for today in pd.to_datetime(list(mondays)):
        past = counts[:today]
        models = models_on(today.date(), x.solver)
        for name, samples in _simulated_forecasts(past, models, x).items():
            if name == NAIVE:
                least_squares = np.median(samples, axis=0)
            else:
                least_squares = least_squares_forecast(LEAST_SQUARES_ON[name], models[name], past)
            for place, days in enumerate(HORIZONS):
                row = {"model": name} | _scored(samples[:, place], counts, today, days)
                rows.append(row | {"least_squares": least_squares[place]})
    return pd.DataFrame(rows)
