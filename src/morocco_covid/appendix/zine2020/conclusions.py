"""The fits and tests behind the conclusions of Zine et al."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ...inference import Free, fit_each, latin_hypercube, peak, peak_day, prcc
from ...ledger import every, number, spoken
from ...ledger.words import span
from ...papers import zine2020 as paper
from ...papers.shared import ROUGHLY, Outcome, columns, counted, in_batches, rated, screened
from ...papers.zine2020 import Parameters
from ...study import Audit

APRIL_15 = date(2020, 4, 15)
APRIL_17 = date(2020, 4, 17)
JUNE_10 = date(2020, 6, 10)  # When the easing began.
CHOICES: dict[str, list[Any]] = {
    "set_against_cases": ["in care", "new diagnoses"],
    "loss": ["squares", "poisson"],
    "third_period_from": [date(2020, 3, 16), date(2020, 3, 20)],
}
FITTED = {"beta": Free(0.8, 0, 6), "log10 history": Free(0.5, -3, 4)}
# The counts show only the product of beta and 1 - u, so a later step is fitted as its reproduction number.
PERIODS = {"R second": "u_second", "R third": "u_third", "R final": "u_final"}


def _with_fitted(x: Parameters, values: Mapping[str, np.ndarray]) -> Parameters:
    """The inputs with a batch of fitted values in place."""
    x = x.for_fitting().but(beta=values["beta"], initial_symptomatic=10 ** values["log10 history"])
    r0 = np.maximum(paper.reproduction(x), 1e-9)
    for period, level in PERIODS.items():
        if period in values:
            x = x.but(**{level: 1 - values[period] / r0})
    return x


def _fit_rows(x: Parameters, cases: pd.Series, rows: pd.DataFrame, free: Mapping[str, Free]) -> pd.DataFrame:
    """Fit some rows of a grid, which differ only in their last day."""
    choice = rows.iloc[0]
    x = x.but(third_date=choice.third_period_from)
    late = x.tau1 if choice.get("measures_act") == "one incubation later" else 0

    def curve(values: Mapping[str, Any], name: str = choice.set_against_cases, days: int = len(cases) - 1) -> Any:
        return paper.quantity(_with_fitted(x, values), name, days, late=late, rtol=1e-7)

    aims = np.array([cases.where(cases.index <= str(day)) for day in rows.last_day])
    fits = fit_each(curve, aims, free, loss=choice.loss, starts=3, tolerance=ROUGHLY, statuses=True)
    best = columns(fits, *free)

    days_seen: Any = np.inf
    if "R final" in free:  # The last step needs time to show in the diagnoses.
        shows_from = x.day("final_date") + late + x.tau2
        days_seen = [(day - x.origin).days - shows_from for day in rows.last_day]
    runs = rated(rows, fits, curve(best), aims, days_seen)
    return runs.assign(peak_day=peak_day(curve(best, "in care", 400)))


def refits(x: Parameters, observed: pd.DataFrame, grid: pd.DataFrame, levels_too: bool = False) -> pd.DataFrame:
    """Fit beta and the start for each row of a grid, and with ``levels_too`` every step after the first."""
    free = dict(FITTED)
    if levels_too:
        free |= dict.fromkeys(PERIODS, Free(2, 0, 15))
    cases = observed.new[: str(max(grid.last_day))]
    return in_batches(lambda rows, *_: _fit_rows(x, cases, rows, free), grid, *grid.columns.drop("last_day"))


def squared_error(x: Parameters, observed: pd.DataFrame, plotted: str = "in care") -> float:
    """The sum of squared differences between a curve and the daily cases."""
    cases = observed.new.iloc[: x.day("fit_end_date") + 1]
    return ((cases - paper.quantity(x, plotted, len(cases) - 1)) ** 2).sum()


def ranks(x: Parameters, spread: float) -> pd.Series:
    """Each parameter's PRCC with R0, when all vary by a share of their value."""
    ranges = {}
    for name in paper.SENSITIVE:
        value = getattr(x, name)
        ranges[name] = (value * (1 - spread), min(value * (1 + spread), 1))
    sample = latin_hypercube(ranges, 5000, x.seed)
    return prcc(sample, paper.reproduction(x.but(**columns(sample, *ranges)))).prcc


def only_last_step(runs: pd.DataFrame) -> Outcome:
    """R after masks, and whether it is below 1 while R under lockdown is above."""
    passes = (runs["R third"] > 1) & (runs["R final"] < 1)
    return Outcome(runs["R final"].rename("R after masks"), passes)


def peak_in_april(runs: pd.DataFrame, claimed_day: float) -> Outcome:
    """How many days late the number in care peaks, and whether that is within a week."""
    late = runs.peak_day - claimed_day
    return Outcome(late.rename("days after the paper's date"), abs(late) <= 7)


def delays_needed(error_without: pd.Series, error_with: pd.Series) -> Outcome:
    """How many times as large the error is without the delays, and whether it is larger."""
    ratio = (error_without / error_with) ** 0.5
    return Outcome(ratio.rename("error without the delays, over the error with them"), ratio > 1)


def transmission_leads(sizes: pd.DataFrame, claimed: list[str]) -> Outcome:
    """The lead of the claimed parameters over the next one, and whether they lead."""
    lead = sizes[claimed].min(axis=1) - sizes.drop(columns=claimed).max(axis=1)
    return Outcome(lead.rename("lead over the third input"), lead > 0)


def weekly_mean(counts: pd.Series) -> pd.Series:
    """The mean of the week around each day."""
    return counts.rolling(7, center=True).mean()


def _spring_peak(counts: pd.Series) -> str:
    return spoken(peak(weekly_mean(counts)[: str(JUNE_10)]).when, year=False)


def _judge_last_step(audit: Audit[Parameters]) -> None:
    x = audit.inputs
    jhu = audit.observed
    grid = every(
        **CHOICES, last_day=[APRIL_17, date(2020, 5, 15), JUNE_10], measures_act=["at once", "one incubation later"]
    )
    fits = screened(refits(x, jhu, grid, levels_too=True), "R third", "R final")
    poor = counted(fits.poor, fits)
    audit.say(f"""We keep {len(poor)} fits of every step, which end on 15 May or on 10 June. {(~poor).sum()} of them fit
    closely or roughly.""")

    after_masks, passes = only_last_step(fits)
    published = pd.DataFrame({period: [paper.reproduction(x, getattr(x, level))] for period, level in PERIODS.items()})
    audit.conclusion(
        "only_last_step",
        "Of the four sets of measures, only the last, lockdown with masks, stopped growth (Figures 2 and 7).",
        "the reproduction number is above 1 under lockdown alone, and below 1 after masks",
        after_masks,
        passes,
        fits,
        limits=[1],
        main=True,
        as_published=only_last_step(published).passes.item(),
        finding=f"""Counts to May or June bear out the pattern that the paper assumes: the reproduction number is
        {span(counted(fits["R third"], fits), ".1f")} under lockdown alone, and
        {span(counted(after_masks, fits), ".2f")} after masks. They show when growth stopped, but not whether masks were
        the cause.""",
        hindsight=f"""Averaged over a week, daily cases peaked on {_spring_peak(jhu.new)}. They rose again after easing
        began on 10 June, a phase that the paper leaves to later work, and the year ended with
        {jhu.confirmed["2020-12-31"]:,.0f} cases.""",
    )


def _show_fits(audit: Audit[Parameters], fits: pd.DataFrame, outcome: Outcome) -> None:
    rows = {}
    groups: Any = fits.groupby(["last_day", "set_against_cases"])
    for (day, fitted_curve), group in groups:
        batch = audit.inputs.but(beta=group.beta.to_numpy())
        days_late = outcome.value[group.index]
        days_late = days_late[np.isfinite(days_late)]
        rows[f"{spoken(day, year=False)}, {fitted_curve}"] = {
            "β": span(group.beta, ".2f"),
            "R0": span(paper.reproduction(batch), ".1f"),
            "R after masks": span(paper.reproduction(batch, batch.u_final), ".2f"),
            "Days late": span(days_late, ".0f") if len(days_late) else "no peak",
            "Peak within a week": f"{outcome.passes[group.index].sum()} of {len(group)}",
        }
    caption = """**Fits of β and the start.** Days late are counted from 28 April. The fits to 10 June are hindsight,
    and are not scored."""
    audit.table(None, pd.DataFrame(rows).T.rename_axis("Last day, and curve fitted"), caption)


def _judge_peak(audit: Audit[Parameters], with_delays: pd.DataFrame) -> None:
    jhu = audit.observed
    claimed = audit.printed["controlled_peak_day"]
    fits = screened(with_delays, "beta", apart=with_delays.last_day > APRIL_17)
    late, passes = outcome = peak_in_april(fits, claimed)
    _show_fits(audit, fits, outcome)

    by_squares = fits[(fits.last_day == APRIL_15) & (fits.loss == "squares") & np.isfinite(fits.peak_day)]
    papers_way = by_squares.peak_day.map(audit.inputs.date_of)
    too_late = late[(fits.last_day == APRIL_17) & (fits.set_against_cases == "in care")]
    on_time = {day: f"{some.sum()} of {len(some)}" for day, some in passes.groupby(fits.last_day)}
    published = pd.DataFrame({"peak_day": [audit.values()["controlled_peak_day"]]})
    audit.conclusion(
        "peak_in_april",
        """If the last measures stop 80% of transmission, the number of diagnosed people peaks around 28 April 2020
        (Figure 6).""",
        "the number in care peaks within 7 days of that date, in fits to 15 or 17 April",
        late,
        passes,
        fits,
        limits=[-7, 7],
        as_published=peak_in_april(published, claimed).passes.item(),
        finding=f"""The paper's transmission rate gives exactly that date, and {on_time[APRIL_15]} fits of ours to 15
        April come within a week ({span(papers_way)} by its method, least squares), as do {on_time[JUNE_10]} with
        hindsight to 10 June. In fits that end on the high counts of 17 April, the peak is {span(too_late, ".0f")} days
        late if we fit the number in care, and never comes if we fit new diagnoses.""",
        hindsight=f"""Averaged over a week, active cases peaked on {_spring_peak(jhu.active)} and stayed near that level
        until mid-May, while daily cases peaked on {_spring_peak(jhu.new)}. A larger wave came after lockdown was eased,
        which the paper does not cover.""",
    )


def _judge_delays(audit: Audit[Parameters], grid: pd.DataFrame, with_delays: pd.DataFrame) -> None:
    """The paper removes the delays and changes nothing else. Giving each version its own fit is a harder test."""
    instant = audit.inputs.but(tau1=0, tau2=0)
    without = screened(refits(instant, audit.observed, grid), "beta")
    fits = screened(with_delays, "beta")
    fits["left_out"] = fits.left_out.where(fits.left_out != "", without.left_out)
    ratio, passes = delays_needed(without.error, fits.error)
    errors = [pd.Series([squared_error(x, audit.observed)]) for x in (instant, audit.inputs)]
    unfitted = delays_needed(*errors)

    kept = counted(ratio, fits)
    to_april_17 = counted(fits.last_day, fits) == APRIL_17
    audit.conclusion(
        "delays_needed",
        "Without the delays of incubation and of admission, the model is far from the counts (Figure 3).",
        "the error is larger without them, when each version has its own fit",
        ratio,
        passes,
        fits,
        limits=[1],
        as_published=unfitted.passes.item(),
        finding=f"""This holds as stated: from the cases at the start that we assume, removing the delays and changing
        nothing else makes the error {number(unfitted.value.item(), 2)} times as large. If each version is fitted again,
        the delays gain little: the error without them is {span(kept[to_april_17], ".2f")} times as large on the paper's
        counts to 17 April, and {span(kept[~to_april_17], ".2f")} times on counts to other days.""",
    )


def _judge_sensitivity(audit: Audit[Parameters]) -> None:
    values = audit.values()
    measures = {"the paper's index": pd.Series({name: values[f"index_{name}"] for name in paper.SENSITIVE})}
    for spread in [0.1, 0.25, 0.5]:
        measures[f"PRCC, inputs within {spread:.0%}"] = ranks(audit.inputs, spread)
    sizes = pd.DataFrame(measures).abs().T.set_axis(every(measure=measures).index)
    lead, passes = transmission_leads(sizes, ["beta", "epsilon"])
    audit.conclusion(
        "transmission_leads",
        "R0 is most sensitive to the transmission rate and to the share with symptoms (Table 2).",
        "those two rank first and second",
        lead,
        passes,
        limits=[0],
        as_published=passes.iloc[0],
        finding=f"""This holds: a rise of 1% in either raises R0 by {sizes.beta.iloc[0]:.0f}%, while 1% on the next
        input, the rate of diagnosis, lowers it by {sizes.alpha.iloc[0]:.2f}%. The same two lead when all inputs vary at
        once, by up to half.""",
    )


def judge(audit: Audit[Parameters]) -> None:
    """Test each conclusion over our grids of choices. On a rerun, do nothing."""
    if not audit.is_on:
        return
    _judge_last_step(audit)
    grid = every(**CHOICES, last_day=[APRIL_15, APRIL_17, JUNE_10])
    with_delays = refits(audit.inputs, audit.observed, grid)
    _judge_peak(audit, with_delays)
    _judge_delays(audit, grid, with_delays)
    _judge_sensitivity(audit)
