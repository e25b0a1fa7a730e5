"""The backtest again, with four other choices of what least squares compares."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from ...inference import CountModel
from ...papers import naji2020, zine2020
from .backtest import HORIZONS, NAIVE, least_squares_forecast, models_on


def _naji_forecast(past: pd.DataFrame, to: Literal["cases", "deaths"], solver: str) -> np.ndarray:
    """The new cases up to each horizon, from one of Naji's own two kinds of fit."""
    today = len(past) - 1
    x = naji2020.Parameters().but(solver=solver, fit_end_date=past.index[-1].date())
    x = x.but(**naji2020.best_fit(x, past, to))
    run = naji2020.simulate(x, to, today + HORIZONS[-1])
    total = np.asarray(run["I"].cumsum() if to == "cases" else run["cumulative"])
    return total[today + HORIZONS] - total[today]


def _zine_in_care(model: CountModel, solver: str) -> CountModel:
    """Zine's model with the same unknowns, and the number in care as daily cases."""
    zine = zine2020.Parameters().but(solver=solver).for_fitting()

    def in_care(values: Any, days: int) -> np.ndarray:
        x = zine.but(
            beta=values["beta"],
            initial_symptomatic=10 ** values["log10 history"],
            u_final=values.get("u_final", zine.u_final),
        )
        return zine2020.quantity(x, "in care", days)

    return CountModel(in_care, model.free)


def _log_of_all(total: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(total, 0.5))


def _forecasts(past: pd.DataFrame, solver: str) -> pd.DataFrame:
    """The new cases up to each horizon, with a column for each fit."""
    models = models_on(past.index[-1].date(), solver)
    in_care = _zine_in_care(models["Zine"], solver)
    forecasts = {
        "Hammoumi, from 2 March": least_squares_forecast(_log_of_all, models["Hammoumi"], past),
        "Naji, his fit to cases": _naji_forecast(past, "cases", solver),
        "Naji, his fit to deaths": _naji_forecast(past, "deaths", solver),
        "Zine, the number in care": least_squares_forecast(np.diff, in_care, past),
    }
    return pd.DataFrame(forecasts, HORIZONS)


def misses(counts: pd.DataFrame, backtest: pd.DataFrame, solver: str) -> pd.Series:
    """Each fit's typical miss, on the backtest's forecasts that ended by the easing."""
    targets = backtest[backtest.in_lockdown & (backtest.model == NAIVE)]
    errors = []
    for today, rows in targets.groupby("origin"):
        truth = rows.set_index("horizon").reported
        forecasts = _forecasts(counts[:today], solver).loc[truth.index]
        errors.append(abs(np.log1p(forecasts).sub(np.log1p(truth), axis=0)))
    return np.exp(pd.concat(errors).mean()).rename_axis("Fit")
