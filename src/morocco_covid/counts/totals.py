"""From the chosen columns of one or more files to a running total for each measure, checked against the others."""

import re
from collections.abc import Mapping

import pandas as pd

from ..errors import InputError
from . import parts, spellings
from .cells import clean, count, is_missing, quote
from .dates import is_padded, is_weekly
from .headers import CUMULATIVE, DAILY
from .kinds import Measure, decide
from .layout import some
from .series import MEASURES, every_day
from .tables import Column, where


def assemble(
    found: Mapping[str, list[Column]], place: parts.Whole, given: str | None, notes: list[str]
) -> pd.DataFrame:
    """A tidy table. What was done to get it is added to ``notes``."""
    used: dict[frozenset[str], list[str]] = {}  # Deaths are often too few to show which rows are totals; cases do.
    measures = {
        measure: _gather(measure, own, place, used)
        for measure, own in found.items()
        if not all(is_missing(cell) for column in own for cell in column.entries.cell)
    }
    if not measures:
        raise InputError("It has no counts: every cell of cases, deaths and recoveries is blank.")
    kinds = decide(measures, given)
    totals = {}
    for measure, one in measures.items():
        totals[measure] = _running_total(measure, one, kinds[measure][0])
        one.notes.insert(0, f"From {quote(one.column.header)}, {', '.join(kinds[measure])}.")
    table = every_day(pd.DataFrame(totals))
    _refuse_excess_deaths(table, measures, kinds)
    for measure in MEASURES:
        if (excess := table[measure] > table.confirmed).any():
            measures[measure].notes.append(f"It exceeds the cases, first on {excess.idxmax():%Y-%m-%d}.")
        remarks = measures[measure].notes if measure in measures else ["not given."]
        notes += [f"{measure}: {remark}" for remark in remarks]
    return table


def _refuse_excess_deaths(
    table: pd.DataFrame, measures: Mapping[str, Measure], kinds: Mapping[str, tuple[str, str]]
) -> None:
    # A first death is sometimes dated before the first case, as in JHU's United Kingdom. That is only noted.
    excess = (table.deaths > table.confirmed) & (table.deaths > table.confirmed.max() / 100)
    if excess.any():
        day = excess.idxmax()
        deaths, cases = (
            f"{table[measure][day]:,.0f} from {quote(measures[measure].column.header)}, read as {kinds[measure][0]}"
            for measure in ("deaths", "confirmed")
        )
        raise InputError(
            f"It has more deaths than cases on {day:%Y-%m-%d}, in {measures['deaths'].at(day)}: {deaths}, and {cases}. "
            "To read the cases alone, give --column deaths=none."
        )


def _entries(column: Column, notes: list[str]) -> pd.DataFrame:
    """A column's entries with their values, if every count is whole."""
    entries = column.with_values()
    header = quote(column.header)
    for _, entry in entries[entries.value.isna()].drop_duplicates("cell").iterrows():
        if not is_missing(entry.cell):
            at = where(entry)
            raise InputError(
                f"{at[0].upper()}{at[1:]} has {quote(entry.cell)} in {header}, which is not a whole count."
            )
    texts = map(clean, entries.cell[entries.value >= 1000].unique())
    if dotted := next((text for text in texts if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text)), None):
        notes.append(f"{dotted} is read as {count(dotted)}, because counts are whole.")
    if len(coded := entries[entries.value == _code(entries.value)]):
        raise InputError(
            f"{header} is {coded.value.iloc[0]:.0f} in {where(coded.iloc[0])}, which looks like a code for "
            "a hidden count. Leave such cells blank."
        )
    return entries


def _code(values: pd.Series) -> float | None:
    """A value that stands for a hidden count: nines far from the other values, or one negative that keeps coming."""
    if (top := values.max()) in (9999, 99999, 999999) and top > 10 * values[values < top].max():
        return float(top)
    negative = values[values < 0]
    if negative.nunique() != 1:
        return None
    code = float(negative.iloc[0])
    by_chance = 1 if code <= -5 else max(1, len(values) / 10)  # A small correction may well come again.
    is_repeated = len(negative) > by_chance
    return code if is_repeated or code in (-99, -999, -9999, -99999) else None


def _gather(measure: str, own: list[Column], place: parts.Whole, used: dict[frozenset[str], list[str]]) -> Measure:
    """One measure of all the files, with each day and each part once."""
    if len({column.said.kind for column in own}) > 1:
        raise InputError(f"The headers of {measure} differ on daily or cumulative. Read the files apart.")
    notes: list[str] = []
    entries = pd.concat([_entries(column, notes) for column in own], ignore_index=True)
    entries["part"] = spellings.renamed(entries, place.name)
    _refuse_repeats(entries.drop_duplicates(["part", "day", "value"]), own[0])
    groups = entries.groupby(["day", "part"]).value
    table = groups.first().unstack()
    listed = groups.size().unstack().notna()
    if (key := frozenset(table)) not in used:
        firsts = entries.drop_duplicates("part").set_index("part")
        used[key] = parts.distinct(table[firsts.index], place, firsts)
    kept = used[key]
    _note_parts(table, kept, notes)
    days = listed[kept].any(axis=1)
    if not days.all():
        notes.append(f"Days that have only such rows are left out too, from {days.idxmin():%Y-%m-%d}.")
    table = table.loc[days, kept]
    listed = listed.loc[days, kept]
    rough = table.dropna(how="all").ffill().sum(axis=1)
    if measure == "recovered" and rough.any():  # They may have been given up, and left as zeros.
        rough = rough[: rough[rough != 0].index[-1]]
    return Measure(own[0], entries[entries.part.isin(kept)], table, listed, rough, notes)


def _note_parts(table: pd.DataFrame, kept: list[str], notes: list[str]) -> None:
    """List the rows that are summed, and those that are left out."""
    names = {part: quote(spellings.name(part)) if part.strip() else "the row with no label" for part in table}
    if len(kept) > 1:
        summed = some((names[part] for part in kept), 5)
        notes.append(f"Summed over {len(kept)} rows, parts and overseas territories alike: {summed}.")
    if twice := [names[part] for part in table if part not in kept]:
        only = f"Only {names[kept[0]]} is used. " if len(kept) == 1 else ""
        notes.append(f"{only}Left out, so that nobody is counted twice: {some(twice, 5)}.")


def _refuse_repeats(entries: pd.DataFrame, column: Column) -> None:
    known = entries.dropna(subset="value")
    if len(again := known[known.duplicated(["part", "day"])]):
        part, day = again.iloc[0][["part", "day"]]
        pair = known[(known.part == part) & (known.day == day)].head(2)
        values = " and ".join(f"{entry.value:.0f} in {where(entry)}" for _, entry in pair.iterrows())
        raise InputError(
            f"{day:%Y-%m-%d} has two values of {quote(column.header)}: {values}. If a label tells such rows apart, "
            "keep one with --country LABEL. If each row is a patient, give --column confirmed=rows."
        )


def _running_total(measure: str, one: Measure, kind: str) -> pd.Series:
    """A measure's total on each day. Whatever is odd about it is noted or refused."""
    notes = one.notes
    if kind == DAILY:
        _refuse_repeats(one.entries, one.column)
        # A part with no row on a day had no cases then, and a blank leaves that day missing.
        values = one.table.sum(axis=1).cumsum().mask((one.listed & one.table.isna()).any(axis=1))
    else:
        values = parts.add_cumulative(one.table, one.listed, notes)
    if repeats := one.entries.duplicated(["part", "day"]).sum():
        notes.append(f"{repeats} repeated days are counted once.")
    known = values.dropna()
    if known.empty and measure == "confirmed":
        raise InputError(f"{quote(one.column.header)} gives no total on any day: on each, some part has no count.")
    if measure == "recovered" and kind == CUMULATIVE and known.any() and known.iloc[-1] == 0:
        end = known[known != 0].index[-1]
        notes.append(f"It drops to zero for good after {end:%Y-%m-%d}, so it is missing from there.")
        values = values.where(values.index <= end)
        known = known[:end]
    if (known < 0).any():
        day = (known < 0).idxmax()
        raise InputError(
            f"The total of {quote(one.column.header)} is {known[day]:.0f} at {one.at(day)}, and a total cannot be "
            "negative. If that cell is a code for a hidden count, blank it. To do without this column, give "
            f"--column {measure}=none."
        )
    _note_falls_and_gaps(values, one, kind)
    return values


def _note_falls_and_gaps(values: pd.Series, one: Measure, kind: str) -> None:
    notes = one.notes
    steps = values.dropna().diff()
    falls = steps[steps < 0]
    missing = values.asfreq("D").isna()
    if len(falls):
        sizes = (f"by {-size:,.0f} on {day:%Y-%m-%d}" for day, size in falls.items())
        notes.append(f"The total falls {some(sizes, 5)}. Falls are kept.")
    if is_weekly(one.entries.day):
        notes.append("The counts are weekly, and the days between them stay missing.")
    elif is_padded(steps):
        notes.append("The counts are weekly for most of the time: the total moves on one day in seven.")
    elif missing.any():
        short = " Later totals lack whatever was counted on them." if kind == DAILY else ""
        first = missing.idxmax()
        notes.append(f"Days with no total stay missing: {missing.sum()}, the first on {first:%Y-%m-%d}.{short}")
