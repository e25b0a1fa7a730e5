"""Take the columns of one place from a table.

A long table has a row for each day. A wide one, like JHU's, has a column for each day. Where a label says what a
row counts, each label makes a column of its own.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from .cells import EPOCH, clean, count, fold, is_count, is_missing, quote, spelling
from .dates import is_weekly, read_dates, stray_date
from .headers import COUNTRY, CUMULATIVE, DAILY, KIND_WORDS, Meaning, meaning, words
from .labels import joined, sort_columns
from .layout import Header, Options, cell_at, columns_named, only_one, some
from .places import Places
from .sheets import Row, Sheet
from .sums import total_of

ROWS = "rows"  # In place of a header, to count the rows.
_WEEKLY = re.compile(r"(?i)(?<!bi)week(ly)?|semaine|hebdo\w*")


class Proof(NamedTuple):
    """That a column is daily or cumulative, and the header of the other column that shows it."""

    kind: str
    partner: str


@dataclass(eq=False)
class Column:
    """Numbers under one name. Each entry has a ``row``, a ``column``, a ``part``, a ``day`` and a ``cell``."""

    header: str
    number: int | None  # None in a wide table.
    label: str  # What its rows call it, or "".
    entries: pd.DataFrame = field(repr=False)
    said: Meaning
    proved: Proof | None = None

    @property
    def kind(self) -> str | None:
        """Daily or cumulative, as another column proves or else as its header says."""
        return self.proved.kind if self.proved else self.said.kind

    @cached_property
    def values(self) -> pd.Series:
        """The entries as numbers, with NaN for any that is no count."""
        written = [cell for cell in self.entries.cell.unique() if not is_missing(cell)]
        grouped = not all(re.fullmatch(r"\d+[.,]000", clean(cell)) for cell in written)  # Else three decimals.
        return self.entries.cell.map({cell: count(cell, grouped) for cell in written}).astype(float)

    @cached_property
    def by_day(self) -> pd.Series:
        """A rough sum for each day, in which any sum that holds between the columns still holds."""
        return self.values.groupby(self.entries.day).sum(min_count=1)

    @cached_property
    def has_fractions(self) -> bool:
        """Whether so many of its cells are fractions that it must be a ratio or an average."""
        unread = self.entries.cell[self.values.isna()].map(clean)
        fractions = unread.str.fullmatch(r"-?\d*[.,]\d+([eE][+-]?\d+)?|-?\d+[eE]-\d+").sum() if len(unread) else 0
        return bool(3 * fractions > self.values.count())

    @property
    def is_spare(self) -> bool:
        """Whether it could be counts, of which its header does not say what."""
        said = self.said
        if said.measure or said.is_other or said.is_date or self.has_fractions:
            return False
        return not said.rest or self.by_day.nunique() > 1

    @property
    def has_total(self) -> bool:
        """Whether one of its parts is the sum of the others."""
        return total_of(self.values.groupby([self.entries.day, self.entries.part]).first().unstack()) is not None

    def with_values(self) -> pd.DataFrame:
        """The entries, each with its ``value``."""
        return self.entries.assign(value=self.values)

    def __str__(self) -> str:
        return quote(self.header) + ("" if self.number is None or self.label else f" (#{self.number + 1})")


class Table(NamedTuple):
    """What a sheet holds for one place. ``vague`` is as in ``Roles``."""

    place: str | None
    columns: list[Column]
    vague: list[str]
    undated: list[tuple[Row, str]]  # With what each has in place of a date.
    usual: str | None  # Daily or cumulative, in a format that we know.
    is_country: bool  # Whether the place is from a column of countries.
    is_of_several: bool  # Whether its rows are of several places.


def where(entry: pd.Series) -> str:
    """The place of an entry in its file."""
    return f"{entry['file']}row {entry['row']}" + (f", column {entry['column']}" if entry["column"] else "")


def side_by_side(columns: list[Column]) -> pd.DataFrame:
    """The columns' sums by day, each under its position in the list."""
    return pd.DataFrame({n: column.by_day for n, column in enumerate(columns)})


def read_table(sheet: Sheet, header: Header, options: Options, notes: list[str]) -> Table:
    """The wanted place's rows, as columns of dated entries."""
    # Go through the file once, for its dates and the rows of the place.
    places = Places(header, options)
    if header.is_wide:
        date_column = None
        written = _scan_wide(sheet, header, places, notes)
    else:
        date_column = _date_column(header, options)
        written = _scan_long(sheet, header, date_column, places, notes)
    place, rows = places.chosen(notes)

    # Date the rows.
    usual_kind, usual_order = _known_format(header)
    dates = read_dates(written, options.dates, usual_order, notes)
    dates = _from_epoch(dates, sheet)
    rows, undated = _set_aside_undated(rows, date_column, dates)
    grid = _grid(rows, len(header.cells))
    days = pd.Series(0, grid.index) if header.is_wide else pd.to_datetime(grid[date_column].map(dates))

    # Find what the other columns are: labels of parts, labels of measures, or numbers.
    beside = grid[[n for n in header.beside if n not in (date_column, places.column)]]
    roles = sort_columns(beside, days, header, places, options)
    if place and options.country:
        for n in roles.parts:
            places.check_namesakes(place, n, rows)

    # Make an entry of each count.
    entries = pd.DataFrame({"row": [number for number, _ in rows], "column": 0, "file": "", "day": days})
    entries["part"] = joined(beside[roles.parts], "\t")
    entries["label"] = joined(beside[roles.measures], " ")
    if header.is_wide:
        entries = _for_each_day(entries, header, dates)
        counts = pd.Series(grid[header.dated].to_numpy().ravel(), dtype=object)
        columns = _columns(entries, {None: counts}, header)
    else:
        columns = _columns(entries, {n: beside[n] for n in roles.numbers}, header)

    is_of_several = not place and len(places.names) > 1
    if is_of_several and not options.adds_all and not any(column.has_total for column in columns):
        raise places.choice()
    if options.column.get("confirmed") == ROWS and not columns_named(header.cells, ROWS):
        columns.append(_patients(entries))
    is_country = places.levels.get(places.column) == COUNTRY
    return Table(place, columns, roles.vague, undated, usual_kind, is_country, is_of_several)


def _date_column(header: Header, options: Options) -> int:
    """The column that dates the rows of a long table. One that is called a date goes before the others."""
    said = [n for n in header.dated if meaning(cell_at(header.cells, n)).is_date]
    return only_one(header.cells, said or header.dated, "date", options) or 0


def _scan_long(sheet: Sheet, header: Header, date_column: int, places: Places, notes: list[str]) -> dict[Any, str]:
    """Offer each row to ``places``. Returns each written date with where it first is."""
    written = {}
    for number, cells in sheet.rows():
        if number > header.row:
            day = cell_at(cells, date_column)
            if day not in written and spelling(day, True):
                written[day] = f"row {number}"
            places.offer(number, cells, day in written)
    if not written or date_column >= len(header.cells):
        raise InputError(f"Column {date_column + 1} has no header with dates below it.")
    notes.append(f"The header is row {header.row}, with dates in {quote(header.cells[date_column])}.")
    return written


def _scan_wide(sheet: Sheet, header: Header, places: Places, notes: list[str]) -> dict[Any, str]:
    """Offer each row to ``places``. Returns each written date with where it is."""
    for n, cell in enumerate(header.cells):
        if n > header.dated[0] and clean(cell)[:1].isdigit() and not spelling(cell):
            raise InputError(f"Row {header.row}, column {n + 1}: {quote(cell)} is among the dates, and is not one.")
    for number, cells in sheet.rows():
        if number > header.row and not all(is_missing(cell_at(cells, n)) for n in header.dated):
            places.offer(number, cells, True)
    notes.append(f"The dates run across row {header.row}.")
    return {header.cells[n]: f"row {header.row}, column {n + 1}" for n in header.dated}


def _known_format(header: Header) -> tuple[str | None, str | None]:
    """The kind of counts and the order of dates that a file has if it is JHU's or ECDC's."""
    names = {fold(cell).replace(" ", "") for cell in header.cells}
    if header.is_wide and "countryregion" in names:
        return CUMULATIVE, "month-first"
    if {"daterep", "countriesandterritories"} <= names:
        return DAILY, None
    return None, None


def _from_epoch(dates: dict[Any, Any], sheet: Sheet) -> dict[Any, Any]:
    """Move the dates that were day numbers, if the sheet counts its days from 1904."""
    shift = sheet.epoch - EPOCH
    return {cell: day if spelling(cell) else day + shift for cell, day in dates.items()}


def _set_aside_undated(
    rows: list[Row], date_column: int | None, dates: dict[Any, Any]
) -> tuple[list[Row], list[tuple[Row, str]]]:
    """The rows that have a date, as all of a wide table's do, and the others with what they have in its place."""
    if date_column is None:
        return rows, []
    dated = []
    undated = []
    for row in rows:
        day = cell_at(row[1], date_column)
        if day in dates:
            dated.append(row)
        else:
            undated.append((row, clean(day)))
    return dated, undated


def _grid(rows: list[Row], width: int) -> pd.DataFrame:
    """The rows' cells, filled out with blanks to the width of the header."""
    if not rows:
        raise InputError("It has no counts by date for the place.")
    for number, cells in rows:
        if any(isinstance(cell, str) and is_count(cell) for cell in cells[width:]):
            raise InputError(f"Row {number} has more cells than the header. Is there an unquoted comma in it?")
    padded = ([*cells, *[None] * (width - len(cells))] for _, cells in rows)
    return pd.DataFrame([["" if cell is None else cell for cell in cells] for cells in padded], dtype=object)


def _for_each_day(entries: pd.DataFrame, header: Header, dates: dict[Any, Any]) -> pd.DataFrame:
    """Repeat the entry of each row of a wide table for each of its dated columns."""
    days = pd.to_datetime([dates[header.cells[n]] for n in header.dated])
    repeated = entries.loc[entries.index.repeat(len(days))].reset_index(drop=True)
    return repeated.assign(column=np.tile(header.dated, len(entries)) + 1, day=np.tile(days, len(entries)))


def _columns(entries: pd.DataFrame, sources: dict[int | None, pd.Series], header: Header) -> list[Column]:
    """A column for each label and each source of cells. A source has a column's number, or None in a wide table."""
    has_weekly_rows = is_weekly(entries.day)
    columns = []
    for number, cells in sources.items():
        heading = "" if number is None else header.cells[number]
        for label, own in entries.assign(cell=cells).groupby("label", sort=False):
            name = clean(f"{label} {heading}")
            said = meaning(_WEEKLY.sub(" new ", name) if has_weekly_rows else name)  # There it is no rolling sum.
            if label and len(sources) == 1:  # Words that all the columns share tell none apart.
                said = said._replace(rest=meaning(label).rest)
            columns.append(Column(name, number, str(label), own, said))
    return columns


def _patients(patients: pd.DataFrame) -> Column:
    """Daily cases from a list with a row for each patient."""
    by_day = patients.groupby("day").row.agg(cell="size", row="first").asfreq("D")
    entries = by_day.assign(cell=by_day.cell.fillna(0), row=by_day.row.ffill().astype(int), column=0, file="", part="")
    return Column(ROWS, None, "", entries.reset_index(), meaning("new cases"))


def check_dates(table: Table, columns: Collection[Column], options: Options, notes: list[str]) -> None:
    """Refuse a date that looks mistyped or is missing, and note the undated rows that are left out."""
    if not options.has_format:
        for column in columns:
            _refuse_stray_date(column)
    _refuse_undated_counts(table, columns)
    if table.undated:
        notes.append(f"Rows with no date are left out: {some(str(number) for (number, _), _ in table.undated)}.")


def _refuse_stray_date(column: Column) -> None:
    entries = column.with_values()
    if stray := stray_date(entries):
        one, other = (f"{entries.day[n]:%Y-%m-%d} in {where(entries.loc[n])}" for n in stray)
        raise InputError(
            f"A date is far out of order: {other} follows {one}. Correct it, or if both are right, give their "
            "format, as in --dates %Y-%m-%d. A spreadsheet may swap day and month on days 1 to 12."
        )


def _refuse_undated_counts(table: Table, columns: Collection[Column]) -> None:
    """An undated row of counts must be a total or a footer."""
    last = max((column.entries.row.max() for column in columns), default=0)
    for (number, cells), day in table.undated:
        has_count = any(is_count(cell_at(cells, column.number or 0)) for column in columns)
        is_like_date = day[:1].isdigit()
        said = words(day if is_like_date else " ".join(map(clean, cells)))
        if has_count and KIND_WORDS[CUMULATIVE].isdisjoint(said) and (is_like_date or number < last):
            raise InputError(f"Row {number} has counts, but {quote(day)} is not a date with a day, a month and a year.")
