"""From the cells of one or more files to a running total for each measure."""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from . import tables
from .cells import fold, quote
from .layout import Options
from .series import MEASURES, every_day

TOTALS = {"total", "all", "national", "ensemble", fold("المجموع")}


class Cell(NamedTuple):
    """A count, or NaN, and where it is written."""

    value: float
    where: str


class Series(NamedTuple):
    """One measure of one file: a cell for each part of the place and each day."""

    column: tables.Column
    cells: list[tuple[str, date, Cell]]


def assemble(series: list[Series], options: Options, notes: list[str]) -> pd.DataFrame:
    """A tidy table. What was done to get it is added to ``notes``."""
    for role in options.column.keys() & MEASURES:
        if not any(one.column.measure == role for one in series):
            raise InputError(f"There is no column {quote(options.column[role])} for {role}.")
    # --counts settles the columns that do not say. It overrules the headers only if they all do.
    overrule = options.counts is not None and all(one.column.kind for one in series)
    columns = {}
    for measure in MEASURES:
        own = [one for one in series if one.column.measure == measure]
        if any(not np.isnan(cell.value) for one in own for _, _, cell in one.cells):
            kinds = {options.counts if overrule else one.column.kind or options.counts for one in own}
            if len(kinds) > 1:
                raise InputError(f"The headers of {measure} differ on daily or cumulative. Read the files apart.")
            remarks: list[str] = []
            columns[measure] = _cumulative(own, kinds.pop(), remarks)
            notes += [f"{measure}: {remark}" for remark in remarks]
        else:
            notes.append(f"{measure}: not given.")
    if not columns:
        raise InputError("It has no counts: every cell of cases, deaths and recoveries is blank.")
    return every_day(pd.DataFrame(columns))


def _cumulative(own: list[Series], kind: str | None, notes: list[str]) -> pd.Series:
    """One measure of all the files, summed over the parts of the place, as a running total."""
    header, measure = quote(own[0].column.header), own[0].column.measure
    cells: dict[tuple[str, date], Cell] = {}
    for part, day, cell in (item for one in own for item in one.cells):
        earlier = cells.get((part, day))
        if earlier is None or np.isnan(earlier.value):
            cells[part, day] = cell
        elif not np.isnan(cell.value) and (cell.value != earlier.value or kind == "daily"):
            raise InputError(
                f"{day} has two values of {header}: {earlier.value:.0f} in {earlier.where} "
                f"and {cell.value:.0f} in {cell.where}."
            )
    if repeats := sum(len(one.cells) for one in own) - len(cells):
        notes.append(f"{repeats} repeated days are counted once.")
    values = _sum_parts(pd.Series({key: cell.value for key, cell in cells.items()}, dtype=float), notes)

    known = values.dropna()
    if measure == "recovered" and kind != "daily" and known.any() and known.iloc[-1] == 0:
        end = known[known != 0].index[-1]
        if kind or _is_cumulative(known[:end]):
            notes.append(f"It drops to zero for good after {end:%Y-%m-%d}, so it is missing from there.")
            values, known = values.where(values.index <= end), known[:end]
    falls = known.diff()[lambda steps: steps < 0]
    if kind is None and not _is_cumulative(known):
        raise InputError(
            f"{header} could be daily or cumulative: its header does not say, and it falls, first on "
            f"{falls.index[0]:%Y-%m-%d}. Say which with --counts daily or --counts cumulative."
        )
    why = "" if kind else ", as it never falls" if falls.empty else ", as it hardly ever falls"
    notes.insert(0, f"From {header}, {kind or 'cumulative'}{why}.")
    if kind == "daily":
        values, falls = values.cumsum(), known[known < 0]
    elif wrong := next((cell for cell in cells.values() if cell.value < 0 and known.min() < 0), None):
        raise InputError(f"{header} is {wrong.value:.0f} in {wrong.where}, and a cumulative count cannot be negative.")
    if len(falls):
        some = ", ".join(f"by {-size:,.0f} on {day:%Y-%m-%d}" for day, size in falls.iloc[:5].items())
        notes.append(
            f"The total falls {some}{f', and {len(falls) - 5} more times' * (len(falls) > 5)}. Falls are kept."
        )
    if len(gaps := values.index[values.isna()]):
        short = " Later totals lack whatever was counted on them." * (kind == "daily")
        notes.append(f"Skipped or blank days stay missing: {len(gaps)}, the first on {gaps[0]:%Y-%m-%d}.{short}")
    return values


def _is_cumulative(known: pd.Series) -> bool:
    """It never falls; or only as a corrected total does, by under a tenth and once in twenty rises."""
    steps, before = known.diff(), known.shift()
    return bool((steps > 0).sum() >= 20 * (steps < 0).sum() and not (steps < -0.1 * before.abs()).any())


def _sum_parts(values: pd.Series, notes: list[str]) -> pd.Series:
    """A value for every day, from values by part and day."""
    table = values.unstack(0)
    listed = pd.Series(True, values.index).unstack(0, fill_value=False).cummax()
    table = table.where(listed, 0)  # A province has no cases before its first row.
    totals = [part for part in table if fold(part) in TOTALS]
    if (
        "" in table
        and len(table.columns) > 1
        and table[""].any()
        and table[""].equals(table.drop(columns="").sum(axis=1))
    ):
        totals = [""]
    if totals and len(table.columns) > 1:
        notes.append("The row of the whole is used, and not those of its parts.")
        table = table[totals[:1]]
    elif len(table.columns) > 1:
        some = ", ".join(quote(part) if part else "the row with no province" for part in table.columns[:3])
        notes.append(f"Summed over {len(table.columns)} rows, provinces and overseas territories alike: {some}, ...")
    return table.sum(axis=1, skipna=False).set_axis(pd.DatetimeIndex(table.index)).asfreq("D")
