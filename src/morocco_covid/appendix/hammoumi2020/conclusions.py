"""The fits and tests behind the conclusions of Hammoumi and Qesmi."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...counts import bundled_counts
from ...inference import Free, fit_each, fit_exponential, last_day
from ...ledger import every, number
from ...ledger.words import span
from ...papers import hammoumi2020 as paper
from ...papers.hammoumi2020 import Parameters
from ...papers.shared import QUICK, Outcome, columns, counted, in_batches, rated, screened
from ...parameters import DAY_ZERO
from ...study import Audit

Sources = Mapping[str, pd.DataFrame]  # Counts, by the name of their source.
STAGES = ["asymptomatic_days", "unreported_share", "symptomatic_days"]
CHOICES: dict[str, list[Any]] = {
    "series": ["ministry", "JHU"],
    "first_day": [date(2020, 3, 2), date(2020, 3, 10)],
    "estimator": ["log-linear on totals", "squares on totals", "poisson on daily cases"],
    "asymptomatic_days": [4, 5.5, 6, 7],
    "unreported_share": [0.1, 0.3, 0.5],
    "symptomatic_days": [7, 14],
}
# The ways in which people in lockdown may lose their contacts.
FADING: dict[str, dict[str, Any]] = {
    "from containment": {"decay_from": "containment"},
    "from 2 March": {"decay_from": "start"},
    "at once, to a tenth": {"model": paper.A_TENTH},
}


def _fit_growth(days: np.ndarray, values: np.ndarray, method: Any) -> dict[str, Any]:
    """The a and b of values that follow b exp(a t), and how the search ended."""
    if method == "log-linear":
        line = fit_exponential(days, values)
        return {"a": line.a, "b": line.b, "a status": "fitted", "squared error": 0.0, "converged": True}

    def predict(trials: dict[str, np.ndarray]) -> np.ndarray:
        rise = trials["a"][:, None] * (days - days[-1])
        return np.exp(trials["log size"][:, None] + rise)

    free = {"a": Free(0.2, -1, 1), "log size": Free(4, -5, 15)}
    found = fit_each(predict, values, free, loss=method, statuses=True).iloc[0].to_dict()
    found["b"] = np.exp(found["log size"] - found["a"] * days[-1])
    return found


def exponential(total: np.ndarray, days: np.ndarray, estimator: str) -> dict[str, Any]:
    """The a and b of a total b exp(a t), fitted on totals or on daily cases."""
    method, scale = estimator.split(" on ")
    if scale == "totals":
        return _fit_growth(days, total[days], method)
    found = _fit_growth(days, np.diff(total, prepend=np.nan)[days], method)
    found["b"] /= 1 - np.exp(-found["a"])  # A day's cases are this share of the total.
    return found


def growth(x: Parameters, sources: Sources, grid: pd.DataFrame, last: Any) -> pd.DataFrame:
    """The growth up to a date, for each row of a grid of choices."""

    def fit_rows(rows: pd.DataFrame, series: str, first_day: date, estimator: str) -> pd.DataFrame:
        reports = sources[series]
        days = np.arange((first_day - x.origin).days, (last - x.origin).days + 1)
        found = exponential(reports.confirmed.to_numpy(), days, estimator)
        total = found["b"] * np.exp(found["a"] * days)
        new = total * (1 - np.exp(-found["a"]))
        return rated(rows, pd.DataFrame([found] * len(rows)), np.tile(new, (len(rows), 1)), reports.new.iloc[days])

    return in_batches(fit_rows, grid, "series", "first_day", "estimator")


def before_containment(x: Parameters, sources: Sources, grid: pd.DataFrame) -> pd.DataFrame:
    """The early fits: the growth before lockdown, and the R0 that it implies."""
    runs = growth(x, sources, grid, x.date_of(x.day("containment_date") - 1))
    estimated = paper.from_growth(x.but(**columns(runs, *STAGES)), runs.a.to_numpy(), runs.b.to_numpy())
    return runs.assign(R0=paper.r0(estimated))


def _fit_and_forecast(
    x: Parameters, sources: Sources, later_p: float, rows: pd.DataFrame, series: str, contacts_fade: str
) -> pd.DataFrame:
    """Fit p for some early fits, and find each one's last report under ``later_p``."""
    x = x.for_fitting().but(**FADING[contacts_fade])
    reports = sources[series]
    first = x.day("containment_date")
    last = x.day("scenario_date")
    held = columns(rows, *STAGES, "a", "b")

    def total(values: Mapping[str, np.ndarray], days: int, **options: Any) -> np.ndarray:
        batch = x.but(**{name: values[name] for name in [*STAGES, "p"]})
        batch = paper.from_growth(batch, values["a"], values["b"])
        return paper.simulate(batch, days, **options)["cumulative"]

    def under_lockdown(values: Mapping[str, np.ndarray]) -> np.ndarray:
        return total(values, last, **QUICK)[:, first:]

    fits = fit_each(under_lockdown, reports.confirmed.iloc[first : last + 1], {"p": paper.SHARE}, held, statuses=True)
    forecast = total(columns(fits, *held, "p"), 1500, later_p=later_p, keep=["cumulative"])
    new = np.diff(forecast, prepend=forecast[:, :1])
    runs = rated(rows, fits, new[:, : last + 1], reports.new.iloc[: last + 1], last - first)
    return runs.assign(end_day=last_day(new))


def endings(x: Parameters, sources: Sources, grid: pd.DataFrame, later_p: float) -> pd.DataFrame:
    """The forecast fits, one for each row of a grid of choices."""
    early = before_containment(x, sources, grid)
    return in_batches(partial(_fit_and_forecast, x, sources, later_p), early, "series", "contacts_fade")


def threshold(runs: pd.DataFrame, claimed: float, contacts_kept: float = 0.1) -> Outcome:
    """The share at which Rc is 1, and whether it is at most a tenth above a claim."""
    needed = (1 - 1 / runs.R0) / (1 - contacts_kept)
    return Outcome(needed.rename("share that must be confined"), needed <= 1.1 * claimed)


def fast_spread(runs: pd.DataFrame) -> Outcome:
    """R0, and whether it is above the top of WHO's range, as the paper cites it."""
    return Outcome(runs.R0, runs.R0 > 2.5)


def too_few_confined(runs: pd.DataFrame) -> Outcome:
    """The growth of daily cases in per cent a day, and whether they grow."""
    rise = 100 * np.expm1(runs.a)
    return Outcome(rise.rename("growth of daily cases, % a day"), runs.a > 0)


def ends_in_july(runs: pd.DataFrame, claimed: date) -> Outcome:
    """How long after a date the last report comes, and whether that is within two weeks."""
    late = runs.end_day - (claimed - DAY_ZERO).days
    return Outcome(late.rename("days after the paper's date"), abs(late) <= 14)


def duration_leads(
    x: Parameters, printed: Mapping[str, Any], grid: pd.DataFrame, claimed: str = "asymptomatic_days"
) -> Outcome:
    """By how much an input's PRCC exceeds that of p in size, and whether it does."""

    def lead(design: pd.Series) -> float:
        ranges = paper.table_2_ranges(printed) if design.ranges_of_beta_and_p == "Table 2's" else {}
        sizes = paper.sensitivity(x.but(prcc_spread=design.spread), ranges, design.held_fixed == "δ1").prcc.abs()
        return sizes[claimed] - sizes["p"]

    leads = grid.apply(lead, axis=1)
    return Outcome(leads.rename("PRCC of the duration less that of p, in size"), leads > 0)


def _has_papers_stages(runs: pd.DataFrame) -> pd.Series:
    return (runs[STAGES] == [getattr(Parameters(), name) for name in STAGES]).all(axis=1)


def _judge_early_growth(audit: Audit[Parameters], sources: Sources) -> None:
    early = screened(before_containment(audit.inputs, sources, every(**CHOICES)), "a")
    like_paper = _has_papers_stages(early)
    published = pd.DataFrame({"R0": [audit.printed["r0"]]})
    claimed = audit.printed["p_threshold"]

    needed, passes = threshold(early, claimed)
    with_a_fifth = threshold(published, claimed, contacts_kept=0.2).value.item()
    audit.conclusion(
        "threshold",
        f"Lockdown can work if more than {claimed:.0%} of people keep to it (Abstract).",
        f"the threshold is at most {1.1 * claimed:.0%}, a tenth above the paper's",
        needed,
        passes,
        early,
        limits=[1.1 * claimed],
        main=True,
        as_published=threshold(published, claimed).passes.item(),
        finding=f"""This holds as an estimate: with the paper's durations and unreported share our fits give
        {span(needed[like_paper & ~early.poor], ".0%")}, or up to {needed[like_paper].max():.0%} if poor fits count.
        Other durations, or more unreported cases, give {span(counted(needed, early), ".0%")}, and the threshold would
        be {with_a_fifth:.0%} if people in lockdown kept a fifth of their contacts where the paper assumes a tenth.""",
    )

    r0, passes = fast_spread(early)
    audit.conclusion(
        "fast_spread",
        "R0 was about 3, which is above WHO's early range of 1.4 to 2.5 (Section 3).",
        "R0 is above 2.5",
        r0,
        passes,
        early,
        limits=[2.5],
        as_published=fast_spread(published).passes.item(),
        finding=f"""This holds: with the paper's durations and unreported share our fits give an R0 of
        {span(r0[like_paper & ~early.poor], ".1f")}, or up to {r0[like_paper].max():.1f} if poor fits count. It is
        {span(counted(r0, early), ".1f")} over all our fits, and is lowest when people are infectious for fewer
        days.""",
    )


def _judge_first_weeks(audit: Audit[Parameters], sources: Sources) -> None:
    """A running total never falls, so only a fit to daily cases could find that growth had stopped."""
    x = audit.inputs
    grid = every(
        series=list(sources),
        first_day=[date(2020, 3, 21), date(2020, 3, 28)],
        estimator=[f"{method} on daily cases" for method in ("log-linear", "squares", "poisson")],
    )
    fits = screened(growth(x, sources, grid, x.fit_end_date), "a")
    rise, passes = too_few_confined(fits)
    with_a_tenth = paper.fit_share(x.but(**paper.COHERENT, model=paper.A_TENTH), audit.observed).values["p"]
    with_slow_fading = paper.fit_share(paper.with_r0(x, audit.printed["r0"]), audit.observed).values["p"]
    needed = threshold(pd.DataFrame({"R0": [audit.printed["r0"]]}), x.p).value.item()
    audit.conclusion(
        "too_few_confined",
        "In the first 20 days only 55% of people were in lockdown, which is below the threshold (Section 3).",
        "daily cases grow",
        rise,
        passes,
        fits,
        limits=[0],
        as_published=x.p < needed,
        finding=f"""Daily cases did still grow, by {span(counted(rise, fits) / 100, ".0%")} a day, so lockdown was not
        yet enough. The share itself is not settled, as the paper describes lockdown in two ways: we get
        {with_a_tenth:.0%} if contacts are held at the tenth that it assumes on average (with our 6 contacts a day and
        5.5 asymptomatic days), and {with_slow_fading:.0%} at its R0 if they shrink over weeks, as in its main
        equations, so that lockdown had not yet taken hold.""",
    )


def _what_happened(printed: Mapping[str, Any], jhu: pd.DataFrame) -> str:
    weekly_mean = jhu.new.rolling(7).mean()[:"2020-06-10"]
    return f"""In an official survey in April, 79% of households said that they kept fully to lockdown. That is not the
    model's share. Averaged over a week, daily cases peaked at {number(weekly_mean.max())}, near the forecast
    {printed["p90_peak"]}. By 10 June there were {jhu.confirmed["2020-06-10"]:,.0f} cases, and still
    {number(weekly_mean.iloc[-1], 2)} a day. That is above the paper's final total for 90% in lockdown
    ({printed["p90_final"]:,}), and below those for 73% to 85% ({printed["p85_final"]:,} to {printed["p73_final"]:,}).
    The forecasts assumed that lockdown would go on, but it was then eased, and the year ended with
    {jhu.confirmed["2020-12-31"]:,.0f} cases."""


def _judge_end_date(audit: Audit[Parameters], sources: Sources) -> None:
    x = audit.inputs
    claimed = audit.printed["p90_end_date"]
    fits = screened(endings(x, sources, every(**CHOICES, contacts_fade=list(FADING)), later_p=0.9), "a", "p")
    late, passes = ends_in_july(fits, claimed)

    is_kept = fits.left_out == ""
    like_paper = fits[_has_papers_stages(fits) & is_kept]
    ending = like_paper.end_day.map(x.date_of)
    keeps_a_tenth = like_paper.contacts_fade == "at once, to a tenth"
    own_end = paper.outlook(paper.with_r0(x, audit.printed["r0"]), [0.9]).rename(columns={"duration": "end_day"})
    audit.conclusion(
        "ends_in_july",
        """With 90% in lockdown the epidemic can end, probably around 4 July 2020, a date that the paper calls
        approximate (Section 4).""",
        "with 90% from 9 April, the last report is within 14 days of that date",
        late,
        passes,
        fits,
        limits=[-14, 14],
        as_published=ends_in_july(own_end, claimed).passes.item(),
        finding=f"""It can, but the date is not firm: with the paper's durations and unreported share, our fits end from
        {span(ending[keeps_a_tenth])} if people in lockdown keep a tenth of their contacts, as in its appendix, and from
        {span(ending[~keeps_a_tenth])} if their contacts fade to nothing. Over all our choices {passes[is_kept].sum()}
        of {is_kept.sum()} fits end within two weeks of its date, and the end can come many months later if more cases
        go unreported.""",
        hindsight=_what_happened(audit.printed, sources["JHU"]),
    )
    is_slow = fits.contacts_fade == "from containment"
    audit.say(f"""Of those left out, {(is_slow & ~is_kept).sum()} have contacts fade as slowly as in the paper's
    equations. That can seldom follow the counts, even with everyone in lockdown.""")


def _judge_sensitivity(audit: Audit[Parameters]) -> None:
    grid = every(
        held_fixed=["unreported share", "δ1"],
        spread=[0.1, 0.25, 0.5, 0.9],
        ranges_of_beta_and_p=["the same spread", "Table 2's"],
    )
    leads, passes = duration_leads(audit.inputs, audit.printed, grid)
    alike = leads.xs("the same spread", level="ranges of beta and p")
    audit.conclusion(
        "duration_leads",
        "The asymptomatic duration affects the spread even more than the share in lockdown does (Section 3).",
        "its rank correlation with Rc is the larger in size",
        leads,
        passes,
        limits=[0],
        finding=f"""The two matter about equally: when all inputs vary by the same share, their rank correlations with
        the reproduction number differ by {alike.abs().max():.2f} at most, on a scale of 0 to 1. Which one leads depends
        on ranges that the paper does not give, and among about 250 choices we found a set that gives all that it
        reports.""",
    )


def judge(audit: Audit[Parameters]) -> None:
    """Test each conclusion over our grids of choices. On a rerun, do nothing."""
    if not audit.is_on:
        return
    sources = {"ministry": audit.observed, "JHU": bundled_counts().since(audit.inputs.origin)}
    _judge_early_growth(audit, sources)
    _judge_first_weeks(audit, sources)
    _judge_end_date(audit, sources)
    _judge_sensitivity(audit)
