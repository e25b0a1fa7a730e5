"""Naji (2020): SEIRD with a falling infection rate. Equation numbers are the preprint's."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
import pandas as pd
import sympy as sp
from pydantic import Field

from ..inference import CountModel, Fit, Free, fit, fit_each
from ..models import Flow, Model, Run, Scenario, evaluate, reproduction_number, t
from ..parameters import Amount, Day, DayNumber, Number, PaperInputs, Positive, Rate, Share, Whole, whole
from .shared import QUICK, daily

TITLE = "Naji: SEIRD with a falling infection rate"
CITATION = "medRxiv, 2020. doi:10.1101/2020.05.18.20106013"
PositiveRate = Annotated[Number, Field(gt=0, description="a rate per day above 0")]


class Parameters(PaperInputs):
    """Table 1 and our assumptions. The paper's two fits, to cases and to deaths, each have their own curve."""

    DAYS: ClassVar = {"fit_end_date": 74}
    WINDOWS: ClassVar = [("start_date", "fit_end_date")]

    lag_days: Annotated[Number, Field(ge=0, le=365, description="a number of days from 0 to 365")] = 7
    incubation_rate: PositiveRate = 0.25
    removal_rate: PositiveRate = 0.25
    fatality: Share = 0.03
    cases_q: Rate = 0.11
    cases_beta0: Rate = 0.51
    cases_beta1: Rate = 0.19
    deaths_q: Rate = 4.99
    deaths_beta0: Rate = 0.62
    deaths_beta1: Rate = 0.15
    initial_exposed: Positive = 1
    initial_recovered: Amount = 0
    initial_deaths: Amount = 0
    fit_end_date: Day = None
    cases_midpoint: DayNumber = None
    deaths_midpoint: DayNumber = None
    smoothing_days: Annotated[Whole, whole(1, 28)] = 7
    largest_q: PositiveRate = 5
    longest_lag: Annotated[Whole, whole(20, 120)] = 35

    def people_at_start(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in INITIAL}


INITIAL = ("initial_exposed", "initial_recovered", "initial_deaths")
RATES = ("q", "beta0", "beta1")
# Table 1's fitted values: text, because the last digit sets the rounding range.
PRINTED = {f"{to}_{name}": str(getattr(Parameters(), f"{to}_{name}")) for to in ("cases", "deaths") for name in RATES}

S, E, I, R, D = sp.symbols("S E I R D")  # noqa: E741
beta, beta0, beta1, q, t_m, alpha, T_I, f, N = sp.symbols("beta beta0 beta1 q t_m alpha T_I f N")

MODEL = Model(
    "Naji's system 1",
    [S, E, I, R, D],
    [
        Flow("infection", S, E, beta * S * I / N, infects=True),
        Flow("end of incubation", E, I, alpha * E),
        Flow("recovery", I, R, (1 - f) * I / T_I),
        Flow("death", I, D, f * I / T_I),
    ],
    infected=[E, I],
    disease_free={S: N},
    tallies={"cumulative": I / T_I},  # R + D
    definitions={beta: beta1 + (beta0 - beta1) / (1 + sp.exp(q * (t - t_m)))},  # Equation 3.
)
LAYOUT = {"S": (0, 0), "E": (2, 0), "I": (4, 0), "R": (6, 0.8), "D": (6, -0.8)}
REPRODUCTION = reproduction_number(MODEL).subs(beta1, beta0).subs(beta0, beta).simplify()  # Equation 2.


def scenario(x: Parameters, to: str) -> Scenario:
    """From day -lag, with the curve of the fit ``to`` "cases" or "deaths"."""
    constants = {name: getattr(x, f"{to}_{name}") for name in RATES} | {"t_m": getattr(x, f"{to}_midpoint")}
    constants |= {"alpha": x.incubation_rate, "T_I": 1 / x.removal_rate, "f": x.fatality, "N": x.population}
    initial = {"E": x.initial_exposed, "R": x.initial_recovered, "D": x.initial_deaths}
    initial |= {"S": x.population - sum(initial.values()), "cumulative": x.initial_recovered + x.initial_deaths}
    return Scenario(MODEL, constants, initial, start=-x.lag_days)


def baseline(x: Parameters, observed: pd.DataFrame) -> Scenario:
    """The main scenario: the fit to deaths."""
    return scenario(with_midpoints(x, observed, ["deaths"]), "deaths")


def simulate(x: Parameters, to: str, days: int, **options: Any) -> Run:
    """Run from ``lag_days`` before day 0, and report from day 0."""
    return scenario(x, to).solve(days, origin=x.origin, solver=x.solver, **options)


def state(x: Parameters, to: str, days: int, name: str, **options: Any) -> np.ndarray:
    """One state from day 0, for a batch. Its sets may differ in their lag, by whole days."""
    if np.ndim(x.lag_days) == 0:
        return simulate(x, to, days, keep=[name], **options)[name]
    lags, midpoint = np.asarray(x.lag_days, dtype=int), f"{to}_midpoint"
    shifted = x.but(lag_days=0, **{midpoint: getattr(x, midpoint) + lags})
    rows = simulate(shifted, to, days + lags.max(), keep=[name], **options)[name]
    return np.take_along_axis(rows, lags[:, None] + np.arange(days + 1), axis=1)


def reproduction(x: Parameters, to: str, day: Any = -np.inf) -> Any:
    """R0(t) on given days; by default its early value."""
    constants = dict(scenario(x, to).parameters)
    rate = constants["beta0"] if np.all(day == -np.inf) else evaluate(MODEL.expand(beta), constants | {"t": day})
    return evaluate(REPRODUCTION, constants | {"beta": rate})


def target(x: Parameters, observed: pd.DataFrame, to: str) -> pd.Series:
    """What a fit aims at: cumulative deaths, or a centred mean of daily cases that sees only the window."""
    window = observed.iloc[: x.day("fit_end_date") + 1]
    if to == "deaths":
        return window.deaths
    return window.new.rolling(x.smoothing_days, center=True, min_periods=1).mean().where(window.new.notna())


def free(x: Parameters, to: str, names: Collection[str] = (*RATES, "midpoint")) -> dict[str, Free]:
    """Starts and bounds. The paper gives neither; its q of 4.99 suggests a bound of 5."""
    last = x.day("fit_end_date")
    bounds = {"q": Free(min(0.3, x.largest_q), 0, x.largest_q), "beta0": Free(0.7, 0, 3), "beta1": Free(0.2, 0, 1)}
    bounds["midpoint"] = Free(0.4 * last, 0, last + 30)
    return {f"{to}_{name}": bounds[name] for name in names}


def _problem(x: Parameters, observed: pd.DataFrame, to: str, flow: bool) -> tuple[Any, pd.Series]:
    def predict(values: Mapping[str, np.ndarray]) -> np.ndarray:
        curve = state(x.for_fitting().but(**values), to, x.day("fit_end_date"), "D" if to == "deaths" else "I")
        return curve * x.removal_rate if flow else curve

    return predict, target(x, observed, to)


def fit_curve(
    x: Parameters, observed: pd.DataFrame, to: str, names: Collection[str] = (*RATES, "midpoint"), flow: bool = False
) -> Fit:
    """Fit D(t) to deaths or I(t) to daily cases, as the paper does. With ``flow``, fit I(t) / T_I instead."""
    return fit(*_problem(x, observed, to, flow), free(x, to, names), starts=6, seed=x.seed)


def scan_lags(
    x: Parameters, observed: pd.DataFrame, to: str, lags: np.ndarray, names: Collection[str] = (*RATES, "midpoint")
) -> pd.DataFrame:
    """The best fit at each whole lag."""
    table = fit_each(*_problem(x, observed, to, False), free(x, to, names), {"lag_days": lags}, starts=2, seed=x.seed)
    table = table.rename(columns=lambda name: name.removeprefix(f"{to}_"))
    return table.set_index("lag_days").rename_axis("lag (days)")


def with_midpoints(x: Parameters, observed: pd.DataFrame, fits: Collection[str]) -> Parameters:
    """Fit each midpoint that is None, alone, with the rates held."""
    for to in fits:
        if getattr(x, f"{to}_midpoint") is None:
            x = x.but(**fit_curve(x, observed, to, ["midpoint"]).values)
    return x


def seeded(x: Parameters, observed: pd.DataFrame, held: Collection[str] = ()) -> Parameters:
    """A start from the counts: twice the first week's daily cases exposed, and earlier cases removed."""
    deaths = np.nan_to_num(observed.deaths.iloc[0])
    exposed = max(np.nan_to_num(2 * observed.new.iloc[:7].mean()), 1)
    values = (exposed, max(observed.confirmed.iloc[0] - deaths - exposed, 0), deaths)
    return x.but(**{name: float(value) for name, value in zip(INITIAL, values, strict=True) if name not in held})


def count_model(x: Parameters, to: str) -> CountModel:
    """Daily deaths, or daily cases as the flow out of I, with the curve and the size of the start free.

    A larger start stands for a longer lag, so the intervals include that trade-off.
    """
    x = x.for_fitting()

    def at(values: Mapping[str, np.ndarray]) -> Parameters:
        curve = {f"{to}_{name}": values[name] for name in (*RATES, "midpoint")}
        return x.but(**curve, initial_exposed=10 ** values["log10 E at the start"])

    def expected(values: Mapping[str, np.ndarray], days: int) -> np.ndarray:
        return daily(simulate(at(values), to, days, **QUICK)) * (x.fatality if to == "deaths" else 1)

    def derive(values: Mapping[str, np.ndarray]) -> dict[str, Any]:
        run = simulate(at(values), to, x.day("fit_end_date") + 300, keep=["I", "D"], rtol=QUICK["rtol"])
        peak = {"peak day of I": run["I"].argmax(axis=1), "deaths 300 days after the fit": run["D"][:, -1]}
        return {"early R0": reproduction(at(values), to)} | peak

    bounds = {name.removeprefix(f"{to}_"): limits for name, limits in free(x, to).items()}
    bounds["log10 E at the start"] = Free(0, -3, np.log10(x.population / 10))
    return CountModel(expected, bounds, derive)
