"""The fits and tests behind the conclusions of El Hail et al."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...inference import Free, fit_each
from ...ledger import every, number
from ...ledger.words import span
from ...papers import elhail2022 as paper
from ...papers.elhail2022 import Parameters
from ...papers.shared import QUICK, Outcome, columns, counted, in_batches, rated, screened, set_apart
from ...study import Audit
from .searches import daily_cases

CHOICES: dict[str, list[Any]] = {
    "last_day": [date(2020, 6, 10), date(2020, 12, 31)],
    "loss": ["squares on totals", "squares on log totals", "negative binomial on daily cases"],
    "gamma": [0.2, 0.333, 0.5],
    "masks_from": [date(2020, 4, 7), date(2020, 4, 15)],
    "alpha_and_delta": [(0.05, 0.04), (0.101, 0.041), (0.101, 0.15), (0.2, 0.1)],
}
FITTED = {"beta": Free(1, 0, 3), "q": Free(0.5, 0, 1), "epsilon": Free(0.2, 0, 1)}
STAYS_LOW = "from 10 August, daily cases stay below those of 10 June"


def _fit_rows(
    x: Parameters, observed: pd.DataFrame, rows: pd.DataFrame, last_day: date, loss: Any, masks_from: date
) -> pd.DataFrame:
    """Fit some rows of the grid, which share a last day, an error and a mask date."""
    x = x.for_fitting().but(masks_date=masks_from)
    window = observed[: str(last_day)]
    error, scale_name = loss.split(" on ")
    scale = paper.SCALES[scale_name]
    alphas, deltas = zip(*rows.alpha_and_delta, strict=True)
    held = {"gamma": rows.gamma, "alpha": alphas, "delta": deltas}

    def total(values: Mapping[str, np.ndarray]) -> np.ndarray:
        return paper.simulate(x.but(**values), len(window) - 1, **QUICK)["cumulative"]

    aim = scale(window.confirmed.to_numpy())
    fits = fit_each(lambda values: scale(total(values)), aim, FITTED, held, loss=error, starts=6, statuses=True)
    # Masks that do nothing are a result, and no limit of our search.
    no_effect = (fits["epsilon status"] == "on bound") & (fits.epsilon < 0.5)
    fits.loc[no_effect, "epsilon status"] = "fitted"
    new = np.diff(total(columns(fits, *FITTED, *held)))
    days_with_masks = (last_day - masks_from).days
    return rated(rows, fits, new, window.new.iloc[1:], days_with_masks)


def refits(x: Parameters, observed: pd.DataFrame, grid: pd.DataFrame) -> pd.DataFrame:
    """One fit for each row of a grid of choices."""
    return in_batches(partial(_fit_rows, x, observed), grid, "last_day", "loss", "masks_from")


def _reproduction(runs: pd.DataFrame, name: str, **changes: float) -> Outcome:
    """Each run's reproduction number with some of its rates changed, and whether it is above 1."""
    rates = columns(runs, *paper.JOINT) | changes
    values = pd.Series(paper.reproduction(Parameters(), **rates), runs.index, name=name)
    return Outcome(values, values > 1)


def reopening_rebounds(runs: pd.DataFrame) -> Outcome:
    """Whether cases grow with masks alone."""
    return _reproduction(runs, "reproduction number with masks alone", q=0)


def confinement_worked(runs: pd.DataFrame) -> Outcome:
    """The share of transmission that lockdown removed, and whether it is over half."""
    return Outcome(runs.q.rename("share of transmission removed, q"), runs.q > 0.5)


def confinement_not_enough(runs: pd.DataFrame) -> Outcome:
    """Whether cases grow with lockdown alone."""
    return _reproduction(runs, "reproduction number before masks", epsilon=0)


def masks_not_enough(runs: pd.DataFrame) -> Outcome:
    """Whether cases grow with both measures."""
    return _reproduction(runs, "reproduction number with both measures")


def suppressed(x: Parameters, runs: pd.DataFrame, name: str, value: float) -> Outcome:
    """The highest daily cases after the release, over those at the easing, and whether that is under 1."""

    def rebound(run: pd.Series) -> float:
        rates = run[[*paper.JOINT, "gamma"]].to_dict()
        new = daily_cases(x.but(masks_date=run.masks_from, **rates), name, value)
        return new[str(x.reopening_date) :].max() / new.iloc[0]

    ratios = runs.apply(rebound, axis=1)
    return Outcome(ratios.rename("highest daily cases after 10 August, over those of 10 June"), ratios < 1)


def _needed(runs: pd.DataFrame, name: str) -> pd.Series:
    """The threshold of a parameter with nobody in lockdown, in each run."""
    rates = columns(runs, *paper.JOINT) | {"q": 0}
    return pd.Series(paper.threshold(Parameters(), name, **rates), runs.index)


def _published(x: Parameters) -> pd.DataFrame:
    """The paper's own values, as one run."""
    return pd.DataFrame([vars(x)]).assign(masks_from=x.masks_date)


def _has_papers_choices(x: Parameters, fits: pd.DataFrame) -> pd.Series:
    held = ["masks_from", "gamma", "alpha", "delta"]
    return (fits[held] == _published(x)[held].iloc[0]).all(axis=1)


def _in_both_windows(test: str, passes: pd.Series, fits: pd.DataFrame) -> str:
    """A test in words, with how it fares in the fits to the whole year."""
    year = set_apart(passes, fits)
    return f"{test}, in fits to 10 June ({year.sum()} of {len(year)} fits to the whole year pass)"


def _describe(audit: Audit[Parameters], fits: pd.DataFrame, whole_year: pd.Series) -> None:
    r0 = counted(fits.beta / (fits.alpha + fits.delta), fits)
    like_paper = r0[_has_papers_choices(audit.inputs, fits)]
    audit.say(f"""The {len(r0)} fits to 10 June have an R0 of {span(r0, ".1f")}, or {span(like_paper, ".1f")} with the
    paper's other rates and its date for masks. In them masks stop {span(counted(fits.epsilon, fits), ".0%")} of
    infections. {(~counted(fits.poor, fits)).sum()} of them fit closely or roughly.""")

    poor_in_year = set_apart(fits.poor, fits)
    audit.say(f"""Of the {whole_year.sum()} fits to the whole year we keep {len(poor_in_year)}, and {poor_in_year.sum()}
    of those fit poorly. In {(set_apart(fits.epsilon, fits) < 1e-6).sum()} of them masks do nothing.""")


def _judge_reopening(audit: Audit[Parameters], fits: pd.DataFrame) -> None:
    opened, passes = reopening_rebounds(fits)
    published = reopening_rebounds(_published(audit.inputs))
    in_lockdown = counted(passes, fits)
    in_year = set_apart(passes, fits)
    weekly_mean = audit.observed.new.rolling(7).mean()[:"2020"]
    audit.conclusion(
        "reopening_rebounds",
        "Ending lockdown fully on 10 June would have brought a second wave (Figure 4).",
        _in_both_windows("the reproduction number is above 1 with masks alone", passes, fits),
        opened,
        passes,
        fits,
        limits=[1],
        main=True,
        as_published=published.passes.item(),
        finding=f"""With masks but no lockdown, each case infects {published.value.item():.1f} others by the paper's
        estimates, and {span(counted(opened, fits), ".1f")} by our fits to the lockdown months. So cases grow again in
        {in_lockdown.sum()} of our {len(in_lockdown)} fits to those months, and in {in_year.sum()} of our {len(in_year)}
        fits to the whole year.""",
        hindsight=f"""Morocco eased its lockdown in stages from 10 June. Cases rose from
        {number(weekly_mean["2020-06-10"], 2)} a day to {number(weekly_mean.max(), 2)} a day in
        {weekly_mean.idxmax():%B}, and the year ended with {audit.printed["fig2_last"]:,} cases.""",
    )


def _judge_lockdown(audit: Audit[Parameters], fits: pd.DataFrame) -> None:
    x = audit.inputs
    removed, passes = confinement_worked(fits)
    shares = counted(removed, fits)
    on_its_date = shares[fits.masks_from == x.masks_date]
    audit.conclusion(
        "confinement_worked",
        "Lockdown removed most transmission, as 66% of people kept to it (Section 1).",
        _in_both_windows("more than half was removed", passes, fits),
        removed,
        passes,
        fits,
        limits=[0.5],
        as_published=confinement_worked(_published(x)).passes.item(),
        finding=f"""With the paper's other rates and its date for masks, fits to the lockdown months give
        {span(shares[_has_papers_choices(x, fits)], ".0%")}. Other lengths of infection give {span(on_its_date, ".0%")},
        and the share falls as low as {shares.min():.0%} if masks worked from 7 April, a week before the paper says that
        they could be bought.""",
    )

    alone, passes = confinement_not_enough(fits)
    audit.conclusion(
        "confinement_not_enough",
        "Lockdown alone left cases growing, with a reproduction number of 1.41 (Section 1).",
        _in_both_windows("the reproduction number is above 1", passes, fits),
        alone,
        passes,
        fits,
        limits=[1],
        as_published=confinement_not_enough(_published(x)).passes.item(),
        finding=f"""Cases grew in all our fits. The reproduction number before masks is
        {span(counted(alone, fits), ".1f")} in fits to the lockdown months, and {span(set_apart(alone, fits), ".1f")} in
        fits to the whole year.""",
    )


def _judge_masks(audit: Audit[Parameters], fits: pd.DataFrame) -> None:
    both, passes = masks_not_enough(fits)
    spring = audit.observed.new.rolling(7).mean()[:"2020-06-10"]
    audit.conclusion(
        "masks_not_enough",
        "With masks as well, cases still grew, with a reproduction number of 1.17 (Section 1).",
        _in_both_windows("the reproduction number is above 1", passes, fits),
        both,
        passes,
        fits,
        limits=[1],
        as_published=masks_not_enough(_published(audit.inputs)).passes.item(),
        finding=f"""This depends on the days fitted. Fits to the whole year, as in the paper, give
        {span(set_apart(both, fits), ".2f")}, but they include the months after lockdown was eased; fits that end on
        10 June give {span(counted(both, fits), ".2f")}, so on the whole cases fell while both measures held.""",
        hindsight=f"""Averaged over a week, cases fell unevenly from {number(spring.max())} a day in
        {spring.idxmax():%B} to {number(spring["2020-05":].min(), 2)} at the end of May, and were back at
        {number(spring.iloc[-1], 2)} by 10 June.""",
    )


def _judge_detection(audit: Audit[Parameters], fits: pd.DataFrame) -> None:
    x = audit.inputs
    rate = audit.printed["alpha_threshold_open"]
    new = daily_cases(x, "alpha", rate)
    rebound, passes = suppressed(x, fits, "alpha", rate)
    in_lockdown = counted(passes, fits)
    in_year = set_apart(passes, fits)
    audit.conclusion(
        "detection_suffices",
        f"A detection rate of {rate} a day or more would suppress the epidemic despite a staged reopening (Section 4).",
        _in_both_windows(STAYS_LOW, passes, fits),
        rebound,
        passes,
        fits,
        limits=[1],
        as_published=suppressed(x, _published(x), "alpha", rate).passes.item(),
        finding=f"""With the paper's estimates, modelled daily cases fall from {number(new["2020-06-10"])} on 10 June to
        {number(new["2020-12-31"], 2)} on 31 December. After the release in August they stay below their June level in
        {in_lockdown.sum()} of {len(in_lockdown)} fits to the lockdown months, but in only {in_year.sum()} of
        {len(in_year)} fits to the whole year, which credit masks with less and need
        {span(set_apart(_needed(fits, "alpha"), fits), ".2f")} a day to stop growth.""",
    )


def _judge_protection(audit: Audit[Parameters], fits: pd.DataFrame) -> None:
    x = audit.inputs
    protection = audit.printed["epsilon_threshold_open"]
    replacing = audit.values()["epsilon_threshold_open"]
    adding = audit.values(on_top=True)["epsilon_threshold_open"]
    rebound, passes = suppressed(x, fits, "epsilon", protection)
    audit.conclusion(
        "protection_suffices",
        f"""Protection that stops more than {protection:.0%} of infections would keep cases falling after a staged
        reopening (Figure 7).""",
        _in_both_windows(STAYS_LOW, passes, fits),
        rebound,
        passes,
        fits,
        limits=[1],
        as_published=suppressed(x, _published(x), "epsilon", protection).passes.item(),
        finding=f"""Enough protection does that, but the paper's estimates need {replacing:.0%} if it replaces the
        masks, as we read it, or {adding:.0%} if it adds to them. Our fits to the lockdown months need
        {span(counted(_needed(fits, "epsilon"), fits), ".0%")}, with the lower figures for shorter latent and infectious
        stages.""",
    )


def judge(audit: Audit[Parameters]) -> None:
    """Test each conclusion over our grid of choices. On a rerun, do nothing."""
    if not audit.is_on:
        return
    grid = every(**CHOICES)
    whole_year = grid.last_day > audit.inputs.deconfinement_date
    fits = screened(refits(audit.inputs, audit.observed, grid), *FITTED, apart=whole_year)
    _describe(audit, fits, whole_year)
    _judge_reopening(audit, fits)
    _judge_lockdown(audit, fits)
    _judge_masks(audit, fits)
    _judge_detection(audit, fits)
    _judge_protection(audit, fits)
