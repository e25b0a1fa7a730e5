"""Take the cells of one place from a table.

A long table has a row for each day. A wide one, like JHU's, has a column for each day.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ..errors import InputError
from .cells import clean, count, fold, is_missing, quote, spelling
from .headers import KIND_WORDS, meaning
from .layout import Header, Options, cell_at, choose_columns, columns_named, listed, only_one
from .places import Places
from .series import MEASURES
from .sheets import Row, Sheet


class Entry(NamedTuple):
    """One count as it is written, with its date as written."""

    where: str
    part: str  # A province, or "".
    day: Any
    value: Any


class Column(NamedTuple):
    """One measure's cells. ``kind`` is what the header or the format says: daily, cumulative or None."""

    measure: str
    header: str
    kind: str | None
    entries: list[Entry]


class Found(NamedTuple):
    """A table's columns for one place. ``days`` has each written date of the table, with where it first is."""

    place: str | None
    columns: list[Column]
    days: dict[Any, str]
    order: str | None
    notes: list[str]


def _body(sheet: Sheet, header: Header) -> Iterator[Row]:
    return (row for row in sheet.rows() if row[0] > header.row)


def _check_width(row: Row, header: Header) -> None:
    extra = [cell for cell in row[1][len(header.cells) :] if isinstance(cell, str) and count(cell) is not None]
    if extra:
        raise InputError(
            f"Row {row[0]} has more cells than the header. Is there an unquoted comma in a number or name?"
        )


def read_long(sheet: Sheet, header: Header, options: Options) -> Found:
    """A table with a row for each day."""
    cells, chosen = header.cells, choose_columns(header.cells, options)
    if not chosen:
        raise InputError(
            f"It has no counts of cases, deaths or recoveries among {listed(cells, range(len(cells)))}. "
            "Name one with --column confirmed=HEADER."
        )
    said = [n for n in header.dated if meaning(cell_at(cells, n)).is_date]
    able = columns_named(cells, options.column["date"]) if "date" in options.column else said or header.dated
    if (when := only_one(cells, able, "date")) is None:
        raise InputError(f"It has no column {quote(options.column['date'])} for the date.")
    places, days = Places(cells, options), dict[Any, str]()
    for number, row in _body(sheet, header):
        day = cell_at(row, when)
        if day not in days and spelling(day, True):
            days[day] = f"row {number}"
        places.offer((number, row), day in days)
    place, rows, notes = places.chosen()

    kept, skipped = [], []
    last = max((number for number, row in rows if cell_at(row, when) in days), default=0)
    for number, row in rows:
        day, has_count = cell_at(row, when), any(count(cell_at(row, n)) is not None for n in chosen.values())
        if day in days:
            _check_width((number, row), header)
            kept.append((number, row))
        elif has_count and not _is_summary(row, clean(day), number > last):
            raise InputError(f"Row {number} has counts, but {quote(day)} is not a date with a day, a month and a year.")
        else:
            skipped.append(str(number))
    if unused := [
        n for n, cell in enumerate(cells) if clean(cell) and n not in (when, *chosen.values(), *places.columns)
    ]:
        notes.append(f"Columns not used: {listed(cells, unused)}.")
    if skipped:
        notes.append(f"Rows with no date are left out: {', '.join(skipped[:10])}{', ...' * (len(skipped) > 10)}.")

    is_ecdc = {"daterep", "countriesandterritories"} <= {fold(cell).replace(" ", "") for cell in cells}
    columns = []
    for measure, n in chosen.items():
        entries = [
            Entry(f"row {number}", places.part(row), cell_at(row, when), cell_at(row, n)) for number, row in kept
        ]
        columns.append(
            Column(measure, clean(cells[n]), meaning(cells[n]).kind or ("daily" if is_ecdc else None), entries)
        )
    return Found(
        place,
        columns,
        days,
        None,
        [f"The header is row {header.row}, with dates in {quote(cell_at(cells, when))}.", *notes],
    )


def _is_summary(cells: Sequence[Any], day: str, is_footer: bool) -> bool:
    """Whether an undated row of numbers is a total or a footer, and not a day whose date is mistyped."""
    is_total = any(set(fold(cell).removeprefix("ال").split()) & KIND_WORDS["cumulative"] for cell in cells)
    return is_total or (is_footer and not day[:1].isdigit())


def read_wide(sheet: Sheet, header: Header, options: Options, file: str) -> Found:
    """A table with a column for each day. Its rows are places, and its name gives the measure; or are measures."""
    cells = header.cells
    named = ["" if spelling(cell) else cell for cell in cells]
    for n in range(header.dated[0], len(cells)):
        if clean(named[n])[:1].isdigit():
            raise InputError(f"Row {header.row}, column {n + 1}: {quote(cells[n])} is among the dates, and is not one.")
    places = Places(named, options)
    for row in _body(sheet, header):
        if not all(is_missing(cell_at(row[1], n)) for n in header.dated):
            places.offer(row, True)
    place, rows, notes = places.chosen()

    def entries(chosen: Iterable[Row]) -> Iterator[Entry]:
        for number, row in chosen:
            _check_width((number, row), header)
            part = places.part(row)
            yield from (Entry(f"row {number}, column {n + 1}", part, cells[n], cell_at(row, n)) for n in header.dated)

    is_jhu = "country region" in map(fold, named)
    labels = [
        " ".join(clean(cell_at(row, n)) for n in range(header.dated[0]) if n not in places.columns) for _, row in rows
    ]
    if not is_jhu and (by_row := choose_columns(labels, options)):
        columns = [Column(m, labels[n], meaning(labels[n]).kind, list(entries([rows[n]]))) for m, n in by_row.items()]
    else:
        names = [sheet.name, file, file.rpartition(".")[0]]
        given = [role for role in MEASURES if role in options.column and columns_named(names, options.column[role])]
        name = next((name for name in names if meaning(name).measure), file)
        if not (measure := given[0] if given else meaning(name).measure):
            raise InputError(f"Its name does not say what it counts. Say so with, for one, --column confirmed={file}.")
        kind = meaning(name).kind or ("cumulative" if is_jhu else None)
        columns = [Column(measure, options.column[measure] if given else name, kind, list(entries(rows)))]
    days = {cells[n]: f"row {header.row}, column {n + 1}" for n in header.dated}
    return Found(
        place, columns, days, "month-first" if is_jhu else None, [f"The dates run across row {header.row}.", *notes]
    )
