"""Every forecast that the papers published, and what the counts later showed."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import pandas as pd

from ...figures import Panel, dots
from ...ledger import load_claims
from ...ledger.words import in_words, span
from ...papers.comparison import COLOURS, EASING, PAPERS, published
from ...parameters import DAY_ZERO

Forecast = tuple[str, str, str]  # Its claim, the outcome that it speaks of, and its condition.
SHARES = {"p73": 0.73, "p75": 0.75, "p80": 0.8, "p85": 0.85, "p90": 0.9}  # Hammoumi's, in lockdown.
LEVELS = [75, 80, 85]  # Zine's percentages of transmission stopped.
DAY_150 = DAY_ZERO + timedelta(days=150)
LOW_POINT = "date of the lowest daily cases after the peak"


def from_hammoumi(quantity: str) -> list[Any]:
    """Hammoumi's five forecasts of a quantity. Of a range of dates, the first."""
    return [published(f"hammoumi2020.{share}_{quantity}") for share in SHARES]


def from_zine(quantity: str) -> list[Any]:
    """Zine's three forecasts of a quantity."""
    return [published(f"zine2020.u{level}_{quantity}") for level in LEVELS]


def _hammoumi_date(day: float) -> date:
    """The date of one of Hammoumi's day numbers, in which 2 March is day 1."""
    return DAY_ZERO + timedelta(days=day - 1)


def _peak_date(weekly: pd.Series) -> date | str:
    """The date of the highest value, unless the series ends on it."""
    highest = weekly.idxmax()
    return "still rising" if highest == weekly.last_valid_index() else highest.date()


def outcomes(counts: pd.DataFrame) -> dict[str, Any]:
    """What a stretch of counts shows of each quantity that the papers forecast. Peaks are of weekly averages."""
    daily = counts.new.rolling(7, center=True).mean()
    active = counts.active.rolling(7, center=True).mean()
    spring_peak = daily[: str(EASING)].idxmax()
    after_peak = daily[spring_peak:]
    no_cases = counts.new.iloc[14:].rolling(7).sum() == 0  # After the first two weeks.
    return {
        "peak of daily cases": daily.max(),
        "date of that peak": _peak_date(daily),
        "date of the peak of active cases": _peak_date(active),
        "total cases": counts.confirmed.iloc[-1],
        "total deaths": counts.deaths.iloc[-1],
        LOW_POINT: after_peak.idxmin().date(),
        "end date": no_cases.idxmax().date() if no_cases.any() else "not reached",
    }


def main_forecasts(counts: pd.DataFrame) -> pd.DataFrame:
    """The forecasts that can be scored, each as a range over its paper's scenarios, beside the reports."""
    to_score = [
        ("Hammoumi", "peak of daily cases", from_hammoumi("peak"), EASING),
        ("Hammoumi", "date of that peak", from_hammoumi("peak_date"), EASING),
        ("Hammoumi", "total cases", from_hammoumi("final"), EASING),
        ("Naji", "total cases", [published("naji2020.confirmed_plateau")], EASING),
        ("Naji", "total deaths", [published("naji2020.deaths_plateau")], EASING),
        ("Zine", "date of the peak of active cases", [published("zine2020.controlled_peak_date")], EASING),
        ("Zine", "total cases", from_zine("diagnosed"), DAY_150),
        ("Zine", "total deaths", from_zine("deaths"), DAY_150),
    ]
    rows = []
    for name, quantity, values, until in to_score:
        outcome = outcomes(counts[: str(until)])[quantity]
        rows.append([name, quantity.capitalize(), span(values), outcome, until])
    return pd.DataFrame(rows, columns=["Paper", "Quantity", "Forecast", "Reported", "In the counts up to"])


def panels(counts: pd.DataFrame) -> list[Panel]:
    """The forecasts beside the reports. Hammoumi's scenarios are one range, since as marks they seem a curve."""
    scenarios = "the range of Hammoumi's five scenarios"
    naji = "Naji's forecasts"
    zine = "Zine's forecasts"
    colours = {scenarios: COLOURS["Hammoumi"], naji: COLOURS["Naji"], zine: COLOURS["Zine"]}

    def panel(title: str, unit: str, reported: pd.Series) -> Panel:
        return Panel(title, unit, points={"reported": reported}, marks={"easing": EASING}, colours=colours)

    def shaded(dates: list[date], values: list[float]) -> dict[str, tuple[pd.Series, pd.Series]]:
        ends = [min(dates), max(dates)]
        return {scenarios: (dots(ends, [min(values)] * 2), dots(ends, [max(values)] * 2))}

    to_june = counts[:"2020-06-29"]
    new = panel("New cases", "cases a day", to_june.new)
    new.bands = shaded(from_hammoumi("peak_date"), from_hammoumi("peak"))
    new.wording = {new.title: "New cases, and the forecast peak"}

    active = panel("Active cases", "people", to_june.active)
    active.printed = {"Zine's peak": published("zine2020.controlled_peak_date")}
    active.ylim = (None, 5500)  # Room for that label.

    to_august = counts[:"2020-08-31"]
    cases = panel("Total cases", "cases", to_august.confirmed)
    cases.bands = shaded(list(to_august.index), from_hammoumi("final"))
    cases.wording = {cases.title: "Total cases, and the forecast totals"}
    deaths = panel("Total deaths", "deaths", to_august.deaths)
    for total, najis, zines in [(cases, "confirmed", "diagnosed"), (deaths, "deaths", "deaths")]:
        total.points = {
            **total.points,
            naji: dots([published("naji2020.end_date")], [published(f"naji2020.{najis}_plateau")]),
            zine: dots([DAY_150] * len(LEVELS), from_zine(zines)),
        }
    return [new, active, cases, deaths]


def single_scenarios() -> list[Panel]:
    """For the figure's CSV: each of Hammoumi's peaks and totals, at its own date."""
    label = "Hammoumi's forecasts"
    peaks = dots(from_hammoumi("peak_date"), from_hammoumi("peak"))
    totals = dots(map(_hammoumi_date, from_hammoumi("duration")), from_hammoumi("final"))
    return [Panel("New cases", "", points={label: peaks}), Panel("Total cases", "", points={label: totals})]


def _hammoumi_forecasts() -> Iterator[Forecast]:
    for row, share in ({"p55": 0.55} | SHARES).items():
        condition = f"{share:.0%} stay confined until the end"
        when = "peak_day" if row == "p55" else "peak_date"
        yield f"hammoumi2020.{row}_peak", "peak of daily cases", condition
        yield f"hammoumi2020.{row}_final", "total cases", condition
        yield f"hammoumi2020.{row}_duration", "end date", condition
        yield f"hammoumi2020.{row}_{when}", "date of that peak", condition


def _naji_forecasts() -> Iterator[Forecast]:
    for to in ["cases", "deaths"]:
        already_past = f"no forecast: a past peak of the infectious, in the fit to {to}"
        yield f"naji2020.{to}_peak_date", "date of that peak", already_past
    condition = "transmission stays at its lockdown level, with no new clusters"
    yield "naji2020.confirmed_plateau", "total cases", condition
    yield "naji2020.deaths_plateau", "total deaths", condition
    yield "naji2020.end_date", LOW_POINT, condition


def _zine_forecasts() -> Iterator[Forecast]:
    """We set its one peak against both active and daily cases."""
    condition = "measures stop 80% of transmission"
    yield "zine2020.controlled_peak_date", "date of the peak of active cases", condition
    yield "zine2020.controlled_peak_day", "date of that peak", condition
    for level in LEVELS:
        condition = f"measures stop {level}% of transmission to day 150"
        yield f"zine2020.u{level}_diagnosed", "total cases", condition
        yield f"zine2020.u{level}_deaths", "total deaths", condition


def _as_text(claim: str) -> str:
    """A forecast as its paper gives it, with a date for a day number where known."""
    paper, key = claim.split(".")
    text = load_claims(paper)[key].printed
    if not key.endswith(("_duration", "_peak_day")):
        return text
    if paper == "zine2020":
        return str(DAY_ZERO + timedelta(days=published(claim)))
    if key.startswith("p55"):  # The paper does not say from when these days count.
        return "after more than a year" if text.startswith(">") else f"day {text}"
    return str(_hammoumi_date(published(claim)))


def hindsight(counts: pd.DataFrame) -> pd.DataFrame:
    """Every forecast, beside the counts up to the easing and up to a later day."""
    by_easing = outcomes(counts[: str(EASING)])
    rows = {}
    for claim, outcome, condition in [*_hammoumi_forecasts(), *_naji_forecasts(), *_zine_forecasts()]:
        later = counts[: str(DAY_150)] if claim.startswith("zine") else counts
        rows[claim] = {
            "quantity": outcome,
            "condition": condition,
            "printed": _as_text(claim),
            "by_10_june": by_easing[outcome],
            "later": outcomes(later)[outcome],
            "later_up_to": later.index[-1].date(),
        }
    rows["elhail2022"] = {
        "quantity": "Figures 4 to 7",
        "condition": "counterfactuals, made with the counts of all 2020: not forecasts",
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("id")


def for_readers(every_forecast: pd.DataFrame) -> pd.DataFrame:
    """The forecasts of ``hindsight``, under plain headings."""
    rows = every_forecast.dropna(subset="printed")
    names = {paper: name for name, paper in PAPERS.items()}
    table = {
        "Paper": [names[claim.split(".")[0]] for claim in rows.index],
        "Condition": rows.condition.str.replace("confined", "in lockdown"),
        "Quantity": rows.quantity.str.replace("that peak", "the peak of daily cases"),
        "The paper's value": rows.printed.map(in_words),
        "By 10 June": rows.by_10_june,
        "Later": rows.later,
    }
    return pd.DataFrame(table).reset_index(drop=True)
