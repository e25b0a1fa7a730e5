"""The fits and tests behind the conclusions of Naji.

A run keeps its estimates under the names of the fit to deaths, such as ``deaths_beta0``, whatever it was fitted to.
"""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...inference import bootstrap, fit_each, peak, peak_day
from ...ledger import every, number, spoken
from ...ledger.words import span
from ...papers import naji2020 as paper
from ...papers.naji2020 import Parameters
from ...papers.shared import QUICK, ROUGHLY, Outcome, columns, counted, in_batches, rated, screened
from ...study import Audit
from .lags import state

TO_CASES = "I against daily cases"
TO_FLOW = "new infectious against daily cases"
HELD = ["lag_days", "incubation_rate", "removal_rate"]
CHOICES: dict[str, list[Any]] = {
    "fitted_to": [TO_CASES, TO_FLOW, "deaths"],
    "loss": ["squares", "poisson"],
    "lag": [5, 7, 14, 20, 24],
    "days_exposed_and_infectious": [(4, 4), (5.2, 2.9), (5.5, 7)],
    "last_day": [date(2020, 5, 8), date(2020, 5, 15)],
}
EASED = "2020-06-10"
YEAR_END = "2020-12-31"


def _fitted_curve(x: Parameters, fitted_to: str, values: Mapping[str, np.ndarray], by_day: bool) -> np.ndarray:
    """What a run sets against the counts. Deaths are a total, unless ``by_day``."""
    group = {TO_CASES: "I", TO_FLOW: "E", "deaths": "D"}[fitted_to]
    curve = state(x.but(**values), "deaths", x.day("fit_end_date"), group, rtol=QUICK["rtol"])
    if group == "E":
        return curve * values["incubation_rate"][:, None]
    if group == "D" and by_day:
        return np.diff(curve, prepend=curve[:, :1])
    return curve


def _fit_rows(
    x: Parameters, observed: pd.DataFrame, rows: pd.DataFrame, fitted_to: str, loss: Any, until: date
) -> pd.DataFrame:
    """Fit some rows of the grid, which share a kind of fit, an error and a last day."""
    x = x.for_fitting().but(fit_end_date=until)
    days = x.day("fit_end_date")
    to = "deaths" if fitted_to == "deaths" else "cases"
    daily = observed["new_deaths" if to == "deaths" else "new"].iloc[: days + 1]
    aim = daily if loss == "poisson" else paper.target(x, observed, to)

    exposed, infectious = np.array(list(rows.days_exposed_and_infectious)).T
    held = dict(zip(HELD, [rows.lag, 1 / exposed, 1 / infectious], strict=True))
    free = paper.free(x, "deaths")
    predict = partial(_fitted_curve, x, fitted_to, by_day=loss == "poisson")
    found = fit_each(predict, aim, free, held, starts=3, loss=loss, tolerance=ROUGHLY, statuses=True)
    by_day = _fitted_curve(x, fitted_to, columns(found, *free, *held), by_day=True)
    return rated(rows, found, by_day, daily, days - found.deaths_midpoint)


def refits(x: Parameters, observed: pd.DataFrame, grid: pd.DataFrame) -> pd.DataFrame:
    """One fit for each row of a grid of choices."""
    return in_batches(partial(_fit_rows, x, observed), grid, "fitted_to", "loss", "last_day")


def _run_on(x: Parameters, runs: pd.DataFrame, group: str) -> np.ndarray:
    """One group for three years from day 0, with a row for each run."""
    values = columns(runs, *paper.free(x, "deaths"), *HELD)
    return state(x.but(**values), "deaths", 3 * 365, group)


def peak_passed(x: Parameters, runs: pd.DataFrame, claimed: date) -> Outcome:
    """How many days before the claimed date infections peaked, and whether they had."""
    peak_days = pd.Series(peak_day(_run_on(x, runs, "I")), runs.index)
    before = (claimed - x.origin).days - peak_days
    return Outcome(before.rename("days from the peak to 15 May"), before > 0)


def early_r0(runs: pd.DataFrame, least: float, most: float) -> Outcome:
    """The early R0, and whether it is within a tenth of the claimed range. As in the paper, it is β0 T_I."""
    r0 = runs.deaths_beta0 / runs.removal_rate
    return Outcome(r0.rename("early R0"), r0.between(0.9 * least, 1.1 * most))


def levels_off(x: Parameters, runs: pd.DataFrame, group: str, claimed: float) -> Outcome:
    """Where a running total ends, and whether that is within a tenth of the claim."""
    total = pd.Series(_run_on(x, runs, group)[:, -1], runs.index)
    return Outcome(total, abs(total / claimed - 1) <= 0.1)


def low_by_june(x: Parameters, runs: pd.DataFrame, claimed: date) -> Outcome:
    """Infections on a date as a percentage of their peak, and whether it is 1 to 5."""
    infectious = _run_on(x, runs, "I")
    on_that_day = infectious[:, (claimed - x.origin).days]
    left = pd.Series(100 * on_that_day / infectious.max(axis=1), runs.index)
    return Outcome(left.rename("infections on that date, % of their peak"), left.between(1, 5))


def _with_papers_choices(x: Parameters, fits: pd.DataFrame) -> pd.DataFrame:
    """Table 1 has no midpoint, so a forecast "as published" is that of this refit to deaths."""
    return fits.loc[[("deaths", "squares", 7, (4, 4), x.fit_end_date)]]


def _weekly_mean(observed: pd.DataFrame) -> pd.Series:
    return observed.new.rolling(7, center=True).mean()


def _first_peak_overtaken(weekly_mean: pd.Series) -> str:
    first_peak = peak(weekly_mean[:"2020-05-15"])
    return spoken((weekly_mean > first_peak.size).idxmax(), year=False)


def _highest_late_r(x: Parameters, daily: pd.Series, to: str) -> float:
    """A best fit that has peaked does not show that the counts rule out one that has not. This limit can."""
    found = bootstrap(paper.count_model(x, to), daily.iloc[: x.day("fit_end_date") + 1], 20, seed=0)
    return found.plain_intervals().loc["beta1", "plain high"] / x.removal_rate


def _judge_peak(audit: Audit[Parameters], fits: pd.DataFrame) -> None:
    x = audit.inputs
    jhu = audit.observed
    last = x.day("fit_end_date")
    by_cases = _highest_late_r(x, jhu.new, "cases")
    by_deaths = _highest_late_r(x, jhu.new_deaths, "deaths")
    audit.say(f"""By the plain interval, the deaths allow a late reproduction number of up to {by_deaths:.2f}, and the
    cases up to {by_cases:.2f}. By 15 May {jhu.deaths.iloc[last]:.0f} had died.""")

    claimed = date(2020, 5, 15)
    before, passes = peak_passed(x, fits, claimed)
    peak_dates = (last - counted(before, fits)).map(x.date_of)
    weekly_mean = _weekly_mean(jhu)
    first_peak = peak(weekly_mean[:"2020-05-15"])
    in_2020 = weekly_mean[:"2020"]
    audit.conclusion(
        "peak_passed",
        "By 15 May 2020 Morocco had passed the peak of infections (Section 4).",
        "the number infectious peaked before that day",
        before,
        passes,
        fits,
        limits=[0],
        main=True,
        as_published=peak_passed(x, _with_papers_choices(x, fits), claimed).passes.item(),
        finding=f"""The deaths show it, though the daily cases alone allow a late reproduction number of up to
        {by_cases:.2f}. In our best fits infections peak from {span(peak_dates[fits.fitted_to == "deaths"])} by deaths,
        and from {span(peak_dates[fits.fitted_to == TO_CASES])} by cases, or up to
        {spoken(peak_dates.max(), year=False)} in a third kind of fit, which is our own.""",
        hindsight=f"""Averaged over a week, daily cases peaked at {number(first_peak.size)} on
        {spoken(first_peak.when, year=False)}, and stayed below that until {_first_peak_overtaken(weekly_mean)}, after
        lockdown was eased. A second wave reached {number(in_2020.max(), 2)} a day in {in_2020.idxmax():%B}.""",
    )


def _judge_early_r0(audit: Audit[Parameters], runs: pd.DataFrame) -> None:
    x = audit.inputs
    least = audit.printed["cases_r0"]
    most = audit.printed["deaths_r0"]
    r0, passes = early_r0(runs, least, most)
    like_the_paper = (runs.removal_rate == x.removal_rate) & (runs.fitted_to != TO_FLOW)
    own_choices = counted(r0, runs)[like_the_paper]
    papers_rates = pd.DataFrame({"deaths_beta0": [x.cases_beta0, x.deaths_beta0], "removal_rate": x.removal_rate})
    audit.conclusion(
        "early_r0",
        f"At the start R0 was {least} by the fit to cases, and {most} by the fit to deaths (Figure 3).",
        "R0 is within a tenth of that range",
        r0,
        passes,
        runs,
        limits=[0.9 * least, 1.1 * most],
        as_published=early_r0(papers_rates, least, most).passes.all(),
        finding=f"""The counts do not settle it: the earlier the epidemic began before the first report, the lower it
        is. With the paper's durations and kinds of fit we get {span(own_choices.xs(7, level="lag"), ".1f")} at its head
        start of 7 days and {span(own_choices.xs(24, level="lag"), ".1f")} at 24 days, and a longer infectious period
        raises it.""",
    )


def _judge_final_deaths(audit: Audit[Parameters], fits: pd.DataFrame) -> None:
    x = audit.inputs
    deaths = audit.observed.deaths
    claimed = audit.printed["deaths_plateau"]
    runs = fits[fits.fitted_to == "deaths"]
    dead, passes = levels_off(x, runs, "D", claimed)
    published = levels_off(x, _with_papers_choices(x, fits), "D", claimed)
    audit.conclusion(
        "plateau",
        f"In this wave, deaths level off near {claimed} (Section 3.1.2).",
        "the final deaths are within a tenth of that",
        dead.rename("final deaths"),
        passes,
        runs,
        limits=[0.9 * claimed, 1.1 * claimed],
        as_published=published.passes.item(),
        finding=f"""Yes, as long as transmission stays at its lockdown level. Our refit with the paper's choices gives
        {published.value.item():.0f} deaths, and all our fits to deaths give {span(counted(dead, runs))}.""",
        hindsight=f"""There were {deaths[EASED]:.0f} deaths when lockdown was eased on 10 June. A later wave took them
        to {deaths[YEAR_END]:,.0f} by the end of the year.""",
    )


def _judge_final_cases(audit: Audit[Parameters], fits: pd.DataFrame) -> None:
    """A fit to deaths has cases that are its deaths divided by f, so it would only test the deaths again."""
    x = audit.inputs
    cases = audit.observed.confirmed
    claimed = audit.printed["confirmed_plateau"]
    runs = fits[fits.fitted_to == TO_FLOW]
    total, passes = levels_off(x, runs, "cumulative", claimed)
    published = levels_off(x, _with_papers_choices(x, fits), "cumulative", claimed)
    audit.conclusion(
        "cases_plateau",
        f"In this wave, cases level off near {claimed:,}, unless new clusters or other factors intervene (Figure 4).",
        """the final cases are within a tenth of that, in a fit of ours to daily cases that include the clusters; a
        failure shows that the daily cases did not support that total, and not that the paper erred under its own
        condition""",
        total.rename("final cases"),
        passes,
        runs,
        limits=[0.9 * claimed, 1.1 * claimed],
        as_published=published.passes.item(),
        finding=f"""The daily cases did not support that total: a fit of ours to them ends at
        {span(counted(total, runs), 2)}, but those counts include the clusters of April and May, so it does not show
        that the paper erred under its own condition. The total does follow from the paper's fit to deaths, which
        assumes that 3% of cases die: our refit gives {number(published.value.item())} cases.""",
        hindsight=f"""Cases passed {claimed:,} on {spoken((cases > claimed).idxmax(), year=False)}, four days after the
        paper's last count. There were {cases[EASED]:,.0f} when lockdown was eased on 10 June, and a later wave took
        them to {cases[YEAR_END]:,.0f} by the end of the year.""",
    )


def _judge_minimum(audit: Audit[Parameters], fits: pd.DataFrame) -> None:
    """The paper ties its date to neither of its two fits, so we try both."""
    runs = fits[fits.fitted_to != TO_FLOW]
    left, passes = low_by_june(audit.inputs, runs, audit.printed["end_date"])
    share_left = counted(left, runs) / 100
    weekly_mean = _weekly_mean(audit.observed)
    trough = weekly_mean["2020-05-15":"2020-07-31"]
    audit.conclusion(
        "low_by_june",
        "Infections reach a minimum around 14 June 2020 (Section 4).",
        "they are then at 1% to 5% of their peak",
        left,
        passes,
        runs,
        limits=[1, 5],
        finding=f"""It depends on the fit, and the paper does not say how low a minimum is. By then infections are down
        to {span(share_left[runs.fitted_to == "deaths"], ".0%")} of their peak in fits to deaths, which it trusts more,
        but are still at {span(share_left[runs.fitted_to == TO_CASES], ".0%")} in fits to cases.""",
        hindsight=f"""Averaged over a week, daily cases were lowest, at {number(trough.min(), 2)}, about
        {spoken(trough.idxmin(), year=False)}. They passed their April peak on {_first_peak_overtaken(weekly_mean)},
        after lockdown was eased.""",
    )


def judge(audit: Audit[Parameters]) -> None:
    """Test each conclusion over our grid of choices. On a rerun, do nothing."""
    if not audit.is_on:
        return
    runs = refits(audit.inputs, audit.observed, every(**CHOICES))
    fits = screened(runs, "deaths_beta1", "deaths_midpoint")  # A forecast rests on how far and when transmission fell.
    _judge_peak(audit, fits)
    _judge_early_r0(audit, screened(runs, "deaths_beta0"))
    _judge_final_deaths(audit, fits)
    _judge_final_cases(audit, fits)
    _judge_minimum(audit, fits)
