"""Naji (2020): SEIRD with a falling infection rate. Equation numbers are the preprint's."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Annotated, Any, ClassVar, Self

import numpy as np
import pandas as pd
import sympy as sp
from pydantic import Field

from ..figures import Diagram
from ..inference import CountModel, Free, Total, fit_each
from ..ledger.scenarios import SCENARIO_COLUMNS
from ..models import Flow, Model, Run, Scenario, evaluate, reproduction_number, t
from ..parameters import PaperInputs, about, remembered
from ..parameters.estimates import Estimate, Source, estimates_in, held, source_of, with_estimates
from ..parameters.kinds import Amount, Day, DayNumber, Number, Positive, Rate, Share, Whole, whole
from .outcomes import chosen
from .refitting import STARTS_SEED, STATUSES, at_papers_values, can_show, estimate, estimates_in_row, found
from .shared import QUICK, scenario_of

TITLE = "Naji: SEIRD with a falling infection rate"
CITATION = (
    "M. Naji, “Exploring the spread dynamics of COVID-19 in Morocco”, medRxiv, 2020. doi:10.1101/2020.05.18.20106013"
)
QUESTION = "By 15 May 2020, had the wave of infections peaked, and how large would it be?"
HEADLINES = ["deaths_peak_date", "deaths_plateau", "deaths_r0"]
PICTURE = "at_a_glance"
SHOWS = {
    "table1": "the fitted rates",
    "fig1": "the fits against the reports",
    "fig2": "the peak of infections",
    "fig3": "the fall of R0",
    "fig4": "the total of cases",
}
PositiveRate = Annotated[Number, Field(gt=0, description="a rate per day above 0")]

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
GROUPS = {"S": "susceptible", "E": "exposed", "I": "infectious", "R": "recovered", "D": "dead"}
FITTED_GROUP = {"cases": "I", "deaths": "D"}
DAYS_AHEAD = 45  # for which Figures 2 and 4 run on


def diagram(model: Model) -> Diagram:
    """The groups and flows of a model."""
    places = {"S": (0, 0), "E": (2, 0), "I": (4, 0), "R": (6, 0.8), "D": (6, -0.8)}
    return Diagram(model, places, GROUPS)


class Parameters(PaperInputs):
    """Table 1 and our assumptions. The paper's two fits, to cases and to deaths, each have their own curve."""

    model: ClassVar = MODEL
    DAYS: ClassVar = {"fit_end_date": 74}
    WINDOWS: ClassVar = [("start_date", "fit_end_date")]
    ASSUMES: ClassVar = ("lag_days", "incubation_rate", "removal_rate", "fatality")

    lag_days: Annotated[Number, Field(ge=0, le=365, description="a number of days from 0 to 365")] = about(
        7, "delay in days from the first infection to day 0"
    )
    incubation_rate: PositiveRate = about(0.25, "rate a day at which the exposed become infectious, α")
    removal_rate: PositiveRate = about(0.25, "recovery or death rate of the infectious, a day, 1/T_I")
    fatality: Share = about(0.03, "mortality: the share of the infectious who die, f")
    cases_q: Rate = about(0.11, "steepness of the fall in transmission, a day, fit to cases")
    cases_beta0: Rate = about(0.51, "daily transmission rate before the fall, fit to cases")
    cases_beta1: Rate = about(0.19, "that rate under lockdown, or confinement, fit to cases")
    deaths_q: Rate = about(4.99, "steepness of the fall in transmission, a day, fit to deaths")
    deaths_beta0: Rate = about(0.62, "daily transmission rate before the fall, fit to deaths")
    deaths_beta1: Rate = about(0.15, "that rate under lockdown, or confinement, fit to deaths")
    initial_exposed: Positive = about(1, "exposed people at the first infection")
    initial_recovered: Amount = about(0, "recovered people then")
    initial_deaths: Amount = about(0, "deaths by then")
    fit_end_date: Day = about(None, "last day of both fits")
    cases_midpoint: DayNumber = about(None, "middle day of the fall, fit to cases; None means fitted")
    deaths_midpoint: DayNumber = about(None, "middle day of the fall, fit to deaths; None means fitted")
    smoothing_days: Annotated[Whole, whole(1, 28)] = about(7, "width of the centred average of daily cases")
    largest_q: PositiveRate = about(5, "upper bound of the steepness in the fits")
    longest_lag: Annotated[Whole, whole(20, 120)] = about(35, "end of the scan over the lag, from 20 to 120")

    def people_at_start(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in INITIAL}

    def settled(self, observed: pd.DataFrame) -> Self:
        """A midpoint left open is fitted with the rates held. A refit takes its start and its rates from the counts.

        That start has twice the first week's daily cases exposed, and earlier cases removed.
        """
        x = self
        if x.estimates == "refit":
            deaths = np.nan_to_num(observed.deaths.iloc[0])
            exposed = max(np.nan_to_num(2 * observed.new.iloc[:7].mean()), 1)
            recovered = max(observed.confirmed.iloc[0] - deaths - exposed, 0)
            state = map(float, (exposed, recovered, deaths))
            start = {name: Estimate(people, Source.COUNTED) for name, people in zip(INITIAL, state, strict=True)}
            x = with_estimates(x, start)
            x = with_estimates(x, refit(x, observed))
        for to in fits(x, observed):
            if getattr(x, f"{to}_midpoint") is None:
                x = with_estimates(x, _fit(x, observed, to, ["midpoint"]))
        return x

    def skipped(self, observed: pd.DataFrame) -> list[str]:
        if "deaths" in fits(self, observed):
            return []
        return ["These counts have too few days with deaths, or none, so the fit to deaths is skipped."]

    def cautions(self, observed: pd.DataFrame) -> list[str]:
        if self.estimates != "refit":
            return []
        sentences = [
            f"The early R0 rests on lag_days = {self.lag_days:g}, which is not fitted. A longer lag lowers it.",
            "As in the paper, the fit to cases sets the number infectious against the daily cases. So however close "
            f"it is, its total is about {self.removal_rate:g} times the reported one.",
        ]
        if self.skipped(observed):
            return sentences
        last = observed.iloc[: self.day("fit_end_date") + 1].dropna(subset=["confirmed", "deaths"]).iloc[-1]
        return [
            *sentences,
            f"The main results are of the fit to deaths, whose cases are its deaths divided by fatality = "
            f"{self.fatality:g}. Of the reported cases, {last.deaths / last.confirmed:.2g} have died.",
        ]


INITIAL = ("initial_exposed", "initial_recovered", "initial_deaths")
RATES = ("q", "beta0", "beta1")
CURVE = (*RATES, "midpoint")


def scenario(x: Parameters, to: str) -> Scenario:
    """From day -lag, with the curve of the fit ``to`` "cases" or "deaths"."""
    constants = {name: getattr(x, f"{to}_{name}") for name in RATES} | {"t_m": getattr(x, f"{to}_midpoint")}
    constants |= {"alpha": x.incubation_rate, "T_I": 1 / x.removal_rate, "f": x.fatality, "N": x.population}
    constants |= x.added_rates()
    initial = {"E": x.initial_exposed, "R": x.initial_recovered, "D": x.initial_deaths}
    initial |= {"S": x.population - sum(initial.values()), "cumulative": x.initial_recovered + x.initial_deaths}
    return scenario_of(x.model, constants, initial, start=-x.lag_days)


def baseline(x: Parameters, observed: pd.DataFrame) -> Scenario:
    """The main scenario: the fit to deaths, or to cases if there are too few deaths."""
    to = fits(x, observed)[-1]
    is_settled = estimates_in(x) and getattr(x, f"{to}_midpoint") is not None
    return scenario(x if is_settled else x.settled(observed), to)


def simulate(x: Parameters, to: str, days: int, **options: Any) -> Run:
    """Run from ``lag_days`` before day 0, and report from day 0."""
    return scenario(x, to).solve(days, origin=x.origin, solver=x.solver, **options)


def curves(versions: Mapping[str, Parameters], to: str, group: str, days: int) -> pd.DataFrame:
    """One group of a fit up to a day, with a column for each version of the inputs."""
    return pd.DataFrame({name: simulate(x, to, days).series(group) for name, x in versions.items()})


def then_and_later(x: Parameters, reports: pd.Series) -> dict[str, pd.Series]:
    """For a figure that runs on: the reports of the days fitted, and any that came later."""
    unseen = x.day("fit_end_date") + 1
    parts = {
        "reported, days fitted": reports.iloc[:unseen],
        "reported later": reports.iloc[unseen : unseen + DAYS_AHEAD],
    }
    return {name: part for name, part in parts.items() if part.count()}


def scenarios(x: Parameters, item: str | None = None) -> pd.DataFrame:
    """The table that the other papers have of their scenarios. This paper draws none, so it has no rows."""
    chosen(item, [])
    return pd.DataFrame(columns=SCENARIO_COLUMNS)


@cache
def reproduction_formula(model: Model) -> sp.Expr:
    """Equation 2, derived from the model's flows while β is steady."""
    return reproduction_number(model).subs(beta1, beta0).subs(beta0, beta).cancel()


def reproduction(x: Parameters, to: str, day: Any = -np.inf) -> Any:
    """R0(t) on given days; by default its early value."""
    constants = dict(scenario(x, to).parameters)
    rate = constants["beta0"] if np.all(day == -np.inf) else evaluate(x.model.expand(beta), constants | {"t": day})
    return evaluate(reproduction_formula(x.model), constants | {"beta": rate})


def target(x: Parameters, observed: pd.DataFrame, to: str) -> pd.Series:
    """What a fit aims at: cumulative deaths, or a centred mean of daily cases that sees only the window."""
    window = observed.iloc[: x.day("fit_end_date") + 1]
    if to == "deaths":
        return window.deaths
    return window.new.rolling(x.smoothing_days, center=True, min_periods=1).mean().where(window.new.notna())


def free(x: Parameters, to: str, names: Collection[str] = CURVE) -> dict[str, Free]:
    """Starts and bounds. The paper gives neither; its q of 4.99 suggests a bound of 5."""
    last = x.day("fit_end_date")
    bounds = {"q": Free(min(0.3, x.largest_q), 0, x.largest_q), "beta0": Free(0.7, 0, 3), "beta1": Free(0.2, 0, 1)}
    bounds["midpoint"] = Free(0.4 * last, 0, last + 30)
    return {f"{to}_{name}": bounds[name] for name in names}


def fits(x: Parameters, observed: pd.DataFrame) -> list[str]:
    """What can be fitted. The paper trusts the last more."""
    days_with_deaths = (target(x, observed, "deaths") > 0).sum()
    return ["cases", "deaths"] if days_with_deaths > 7 else ["cases"]


def not_needed(to: str, names: Collection[str]) -> list[str]:
    """The parameters whose values cannot change a fit of some parts of one curve."""
    other = "cases" if to == "deaths" else "deaths"
    unused = ["estimates", *(f"{other}_{name}" for name in CURVE), *(f"{to}_{name}" for name in names)]
    return [*unused, "smoothing_days"] if to == "deaths" else unused


def _fit(x: Parameters, observed: pd.DataFrame, to: str, names: Collection[str]) -> dict[str, Estimate]:
    """Fit D(t) to deaths or I(t) to daily cases, by least squares from six starts."""
    return _least_squares(x.without(*not_needed(to, names)), observed, to, names)


@remembered
def _least_squares(x: Parameters, observed: pd.DataFrame, to: str, names: Collection[str]) -> dict[str, Estimate]:
    group = FITTED_GROUP[to]

    def predict(values: Mapping[str, np.ndarray]) -> np.ndarray:
        return simulate(x.for_fitting().but(**values), to, x.day("fit_end_date"), keep=[group], rtol=1e-8)[group]

    if not (bounds := free(x, to, names)):
        return {}
    fitted = fit_each(predict, target(x, observed, to), bounds, starts=6, seed=STARTS_SEED, statuses=True)
    return estimates_in_row(fitted.iloc[0], bounds)


def not_held(x: Parameters, to: str, names: Collection[str] = CURVE) -> list[str]:
    """The parts of one curve that a fit may move."""
    return [name for name in names if f"{to}_{name}" not in held(x)]


def _fit_curve(x: Parameters, observed: pd.DataFrame, to: str) -> dict[str, Estimate]:
    """Fit one curve. If its fall comes too late for the counts to show, its steepness and depth are not fitted."""
    names = not_held(x, to)
    fitted = _fit(x, observed, to, names)
    midpoint = fitted[f"{to}_midpoint"].value if "midpoint" in names else getattr(x, f"{to}_midpoint")
    if can_show(target(x, observed, to), midpoint, x.day("fit_end_date")):
        return fitted
    unseen = at_papers_values(x, [f"{to}_q", f"{to}_beta1"])
    rest = [name for name in names if f"{to}_{name}" not in unseen]
    return unseen | _fit(with_estimates(x, unseen), observed, to, rest)


def best_fit(x: Parameters, observed: pd.DataFrame, to: str, names: Collection[str] = CURVE) -> dict[str, float]:
    """The values of one fit, to "cases" or to "deaths", whatever the counts can show of them."""
    return {name: one.value for name, one in _fit(x, observed, to, not_held(x, to, names)).items()}


def refit(x: Parameters, observed: pd.DataFrame) -> dict[str, Estimate]:
    """The rates and midpoints of both fits, with whatever is doubtful about each."""
    return {name: one for to in fits(x, observed) for name, one in _fit_curve(x, observed, to).items()}


def fitted_afresh(x: Parameters, observed: pd.DataFrame) -> Parameters:
    """The inputs with those values in place. Unless this is a refit, they replace the user's own too."""
    return with_estimates(x, refit(x, observed), keep=held(x))


def with_fit(x: Parameters, result: Any) -> Parameters:
    """The inputs with the values of a result of ``lmfit.minimize``, and with whatever is doubtful about each."""
    fitted = {}
    for name, one in result.params.items():
        if not one.vary:
            x = x.but(**{name: one.value})
            continue
        width = one.max - one.min
        is_fixed = one.stderr is not None and 4 * one.stderr < width  # The rule of a ``Fit``.
        status = "fitted" if is_fixed else "not identifiable"
        if np.isfinite(width) and min(one.value - one.min, one.max - one.value) < 1e-6 * width:
            status = "on bound"
        limits = Free(result.init_values[name], one.min, one.max)
        fitted[name] = estimate(float(one.value), limits, status, result.success)
    return with_estimates(x, fitted, keep=())


def table_1(x: Parameters) -> pd.DataFrame:
    """Table 1, with a column for each fit. Unless this is a refit, a rate that its fit left open is NaN."""
    values = dict(vars(x))
    for name, one in estimates_in(x).items():
        if x.estimates != "refit" and one.source in (Source.UNMOVED, Source.NOT_IDENTIFIABLE):
            values[name] = np.nan
    fixed = {"Lag t₀, days": x.lag_days, "Removal 1/T_I": x.removal_rate, "α": x.incubation_rate, "f": x.fatality}
    columns = {}
    for to in FITTED_GROUP:
        rates = {"q": values[f"{to}_q"], "β₀": values[f"{to}_beta0"], "β₁": values[f"{to}_beta1"]}
        columns[f"Fit to {to}"] = fixed | rates
    return pd.DataFrame(columns)


def rates_found(x: Parameters) -> dict[str, float]:
    """The six rates of Table 1, as far as they came from the counts. The others are NaN."""
    values = found(estimates_in(x))
    return {f"{to}_{name}": values.get(f"{to}_{name}", np.nan) for to in ("cases", "deaths") for name in RATES}


def statuses(x: Parameters, observed: pd.DataFrame) -> dict[str, str]:
    """How each part of the fitted curves came about, in the words of a ``Fit`` where they apply."""
    names = [f"{to}_{name}" for to in fits(x, observed) for name in CURVE]
    return {name: STATUSES[source_of(x, name)] for name in names}


def has_curve(x: Parameters, observed: pd.DataFrame, to: str) -> bool:
    """Whether a fit can be made, and its midpoint is more than our first guess."""
    return to in fits(x, observed) and source_of(x, f"{to}_midpoint") is not Source.UNMOVED


def estimates(x: Parameters, observed: pd.DataFrame) -> dict[str, float]:
    """The values of both fits."""
    return {name: one.value for name, one in refit(x, observed).items()}


def count_model(x: Parameters, to: str) -> CountModel:
    """Daily deaths, or daily cases as the flow out of I, with the curve and the size of the start free.

    A larger start stands for a longer lag, so the intervals include that trade-off.
    """
    x = x.for_fitting()

    def at(values: Mapping[str, np.ndarray]) -> Parameters:
        curve = {f"{to}_{name}": values[name] for name in CURVE}
        return x.but(**curve, initial_exposed=10 ** values["log10 E at the start"])

    def expected(values: Mapping[str, np.ndarray], days: int) -> np.ndarray:
        group = "D" if to == "deaths" else "cumulative"
        total = simulate(at(values), to, days, keep=[group], rtol=QUICK["rtol"])[group]
        return np.diff(total, prepend=total[..., :1])

    def derive(values: Mapping[str, np.ndarray]) -> dict[str, Any]:
        run = simulate(at(values), to, x.day("fit_end_date") + 300, keep=["I", "D"], rtol=QUICK["rtol"])
        peak = {"peak day of I": run["I"].argmax(axis=1), "deaths 300 days after the fit": run["D"][:, -1]}
        return {"early R0": reproduction(at(values), to)} | peak

    bounds = {name.removeprefix(f"{to}_"): limits for name, limits in free(x, to).items()}
    bounds["log10 E at the start"] = Free(0, -3, np.log10(x.population / 10))
    most = x.initial_deaths + x.fatality * x.population  # If everyone were infected.
    totals = {"deaths 300 days after the fit": Total(300, x.initial_deaths, most)} if to == "deaths" else {}
    model = CountModel(expected, bounds, derive, totals)
    model = model.holding(**{name: getattr(x, f"{to}_{name}") for name in CURVE if f"{to}_{name}" in held(x)})
    if "initial_exposed" in held(x):
        model = model.holding(**{"log10 E at the start": np.log10(x.initial_exposed)})
    unseen = {name: one.value for name, one in estimates_in(x).items() if one.source is Source.UNSEEN}
    return model.assuming(**{name: unseen[f"{to}_{name}"] for name in CURVE if f"{to}_{name}" in unseen})


# The what-if page: each slider's values, to which the printed one is added, and the R that is shown.
SLIDERS = {"deaths_beta0": np.linspace(0.3, 1, 15), "deaths_beta1": np.linspace(0, 0.4, 41)}
SLIDER_R = "R under lockdown", lambda x: reproduction(x, "deaths", np.inf)
