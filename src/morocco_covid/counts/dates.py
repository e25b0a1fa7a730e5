"""Settle the order of day and month, and check the dates against the order of the rows."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .cells import Spelling, clean, quote, spelling

ORDERS = ("day-first", "month-first")


def read_dates(written: Mapping[Any, str], given: str | None, usual: str | None, notes: list[str]) -> dict[Any, Any]:
    """Each written date as a date, in the one order that suits them all. ``written`` says where each first is."""
    if given and "%" in given:
        return _in_format(written, given)
    spelt = {cell: reading for cell in written if (reading := spelling(cell, True))}
    _refuse_short_year_first(spelt)
    able = _able_orders(spelt, written, given)
    differing = next((cell for cell, reading in spelt.items() if reading.day_first != reading.month_first), None)
    if given:
        order = given
    elif usual and usual in able:
        order = usual
    elif len(able) == 1 or differing is None:
        order = able[0]
    else:
        raise InputError(
            f"Its dates could have the day or the month first, like {quote(differing)} in {written[differing]}. "
            "Say which with --dates day-first or --dates month-first."
        )
    days = {cell: reading[ORDERS.index(order)] for cell, reading in spelt.items()}
    _check_monthly({day: written[cell] for cell, day in days.items()}, order, bool(given))
    if differing is not None:
        notes.append(f"Dates are {order}.")
    elif given:
        notes.append("No date needs --dates.")
    return days


def _in_format(written: Mapping[Any, str], form: str) -> dict[Any, date]:
    """The sheet has already turned each cell in the user's format into a date, so any other is refused."""
    for cell in written:
        if not isinstance(cell, date):
            raise InputError(f"{quote(cell)} in {written[cell]} is not a date in the format {form}.")
    return {cell: date(cell.year, cell.month, cell.day) for cell in written}


def _refuse_short_year_first(spelt: Mapping[Any, Spelling]) -> None:
    """In dates such as 20-03-02, the last number is no year if it varies more than the first."""
    short = [match for cell in spelt if (match := re.fullmatch(r"(\d\d)\W\d\d?\W(\d\d)", clean(cell)))]
    firsts = {match[1] for match in short}
    lasts = {match[2] for match in short}
    if len(lasts) > max(len(firsts), 2):
        raise InputError(
            f"Dates such as {quote(short[0][0])} seem to start with a two-digit year. Say so with, for one, "
            "--dates %y-%m-%d."
        )


def _able_orders(spelt: Mapping[Any, Spelling], written: Mapping[Any, str], given: str | None) -> list[str]:
    """The orders that suit every date. There must be one, and the user's must be among them."""
    unfit = [next((cell for cell, reading in spelt.items() if not reading[n]), None) for n in (0, 1)]
    able = [order for order, cell in zip(ORDERS, unfit, strict=True) if cell is None]
    if given and given not in able:
        cell = unfit[ORDERS.index(given)]
        raise InputError(f"{quote(cell)} in {written[cell]} is not a {given} date.")
    if not able:
        month, day = (f"{quote(cell)} in {written[cell]}" for cell in unfit)
        raise InputError(f"Its dates are mixed: {day} has the day first, and {month} the month.")
    return able


def _check_monthly(rows: Mapping[Any, str], order: str, is_given: bool) -> None:
    """Refuse four dates in a row on one day of the month, if that day could itself be a month."""
    days = sorted(rows)
    is_monthly = len({day.day for day in days}) == 1
    if is_monthly and is_given:
        return
    for n, first in enumerate(days[:-3]):
        if 1 < first.day <= 12 and all(day.day == first.day for day in days[n : n + 4]):
            option = order if is_monthly else "and their format, such as %Y-%m-%d"
            raise InputError(
                f"From {rows[first]} on it has one date a month, as when a spreadsheet has swapped day and month. "
                f"Correct the dates. If they are right, say so with --dates {option}."
            )


def is_weekly(days: pd.Series) -> bool:
    """Whether most dates are a week after the one before."""
    gaps = days.drop_duplicates().sort_values().diff().dt.days.dropna()
    return len(gaps) > 1 and bool((gaps == 7).mean() > 0.5)


def is_padded(new: pd.Series) -> bool:
    """Whether dated counts come once a week, with nothing or zeros on the days between."""
    reports = new[new > 0]
    return bool(is_weekly(reports.index.to_series()) and reports.median() >= 7)


def require_daily(new: Any, user: str) -> None:
    """Refuse weekly counts on behalf of something that needs daily ones. Undated counts are one day apart."""
    new = pd.Series(new, dtype=float)
    if not isinstance(new.index, pd.DatetimeIndex):
        new.index = pd.to_datetime(np.arange(len(new)), unit="D")
    if new.isna().all() or is_padded(new) or is_weekly(new.dropna().index.to_series()):
        raise InputError(f"{user} needs a count for each day, and these counts are weekly or missing.")


def stray_date(entries: pd.DataFrame) -> tuple[int, int] | None:
    """Two neighbouring entries, of which one must have a wrong date.

    Rows may come in any order. But where they do keep an order, a step against it must not cross a long gap in the
    calendar, as a wrong month or year does. Nor may the first or last day be due a year away, or the last whole months.
    """
    days = np.unique(entries.day)
    if len(days) < 4:
        return None
    gaps = np.diff(days) / np.timedelta64(1, "D")
    usual = np.quantile(gaps, 0.25, method="lower")
    after_long_gaps = days[1:][gaps > max(7, 3 * usual)]
    spell = pd.Series(np.searchsorted(after_long_gaps, entries.day, side="right"), entries.index)
    steps = entries.day.groupby(entries.part).diff().dt.days
    way = 1 if (steps > 0).sum() >= (steps < 0).sum() else -1
    keeps_order = 2 * (way * steps < 0).sum() <= (way * steps > 0).sum()
    wrong = (way * spell.groupby(entries.part).diff() < 0) & keeps_order
    wrong |= (steps.abs() - usual).isin([365, 366]) & (max(gaps[0], gaps[-1]) > 365)
    last = pd.Timestamp(days[-1])
    due = pd.Timestamp(days[-2]) + pd.Timedelta(days=usual)
    wrong |= (steps.abs() == gaps[-1]) & (gaps[-1] > max(28, 3 * usual) and last.day == due.day)
    if not wrong.any():
        return None
    by_date = entries.sort_values("day").groupby("part").value
    by_row = entries.groupby("part").value
    is_ordered = (by_row.is_monotonic_increasing | by_row.is_monotonic_decreasing).all()
    if by_date.is_monotonic_increasing.all() and not is_ordered:  # The totals bear the dates out.
        return None
    return entries.index.to_series().groupby(entries.part).shift()[wrong.idxmax()], wrong.idxmax()
