"""Read people's own files of counts. Nothing is repaired or guessed in silence: see docs/own-data.md."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, suggest
from . import sheets, tables
from .cells import clean, count, fold, is_missing, quote, same_place, spelling
from .layout import Options, choose_columns, find_header
from .series import MEASURES, Counts
from .totals import Cell, Series, assemble

ROLES = (*MEASURES, "date", "country")
KINDS, ORDERS = ("daily", "cumulative"), ("day-first", "month-first")


def read_counts(
    files: str | PathLike[str] | Iterable[str | PathLike[str]],
    country: str | None = None,
    *,
    sheet: str | None = None,
    column: Mapping[str, str] | None = None,
    counts: str | None = None,
    dates: str | None = None,
) -> Counts:
    """One place's cumulative counts, from CSV, TSV or xlsx files. ``Counts.notes`` says how they were read.

    The keyword arguments settle what a file leaves open: its sheet, the header of a measure (or of "date"
    or "country"), whether counts are "daily" or "cumulative", and dates "day-first" or "month-first".
    """
    options = Options(clean(country) or None, sheet, dict(column or {}), counts, dates)
    choices = [("column", role, ROLES) for role in options.column] + [
        ("counts", counts, KINDS),
        ("dates", dates, ORDERS),
    ]
    for name, value, known in choices:
        if value is not None and value not in known:
            raise InputError(f"{name} = {value!r} is not allowed. {suggest(str(value), known)}")
    paths = [Path(file).expanduser() for file in ([files] if isinstance(files, str | PathLike) else files)]
    series, places, notes, checksums = list[Series](), list[str](), list[str](), {}
    for path in paths:
        label = path.name if sum(other.name == path.name for other in paths) == 1 else str(path)
        try:
            content = sheets.load(path)
            found = _read_table(content, path.name, options)
            days = _read_dates(found, options)
            series += [_read_cells(one, days, f"{label}, " * (len(paths) > 1), found.notes) for one in found.columns]
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        checksums[label] = hashlib.sha256(content).hexdigest()
        notes += [f"{label}: {note}" for note in found.notes]
        places += filter(None, [found.place])

    try:
        table = assemble(series, options, notes)
        if other := next((place for place in places if not options.country and not same_place(place, places[0])), None):
            raise InputError(f"The files are of {quote(places[0])} and of {quote(other)}. Choose one with --country.")
    except InputError as error:
        raise InputError(f"{', '.join(map(str, paths))}: {error}") from None
    return Counts(table, places[0].replace("_", " ") if places else options.country or paths[0].stem, checksums, notes)


def _read_table(content: bytes, file: str, options: Options) -> tables.Found:
    pages = sheets.sheets(content, options.country)
    if options.sheet is not None and pages[:1] and pages[0].name:
        named = [page for page in pages if fold(page.name) == fold(options.sheet)]
        if not (chosen := named or [page for n, page in enumerate(pages, 1) if str(n) == str(options.sheet)]):
            raise InputError(
                f"It has no sheet {quote(options.sheet)}. {suggest(options.sheet, [p.name for p in pages])}"
            )
    else:
        chosen = [page for page in pages if not page.hidden]
    dated = [(page, header) for page in chosen if (header := find_header(page, options))]
    if len(dated) > 1:  # A log of changes has dates too, but no counts.
        dated = [one for one in dated if one[1].is_wide or choose_columns(one[1].cells, options)] or dated[:1]
    if len(dated) > 1:
        raise InputError(
            f"Sheets {', '.join(quote(page.name) for page, _ in dated)} all hold counts. Choose with --sheet."
        )
    if not dated:
        raise InputError(
            f"It has no counts by date: in its first {sheets.HEAD} rows there is no header with dates (day, month and "
            "year) below it or across it."
        )
    page, header = dated[0]
    found = tables.read_wide(page, header, options, file) if header.is_wide else tables.read_long(page, header, options)
    found.notes.insert(0, f"Read as {page.form}{f', for {quote(found.place)}' if found.place else ''}.")
    return found


def _read_dates(found: tables.Found, options: Options) -> dict[Any, date]:
    """Each written date as a date, in the one order of day and month that suits them all."""
    spelt = {cell: reading for cell in found.days if (reading := spelling(cell, True))}
    short = [match for cell in spelt if (match := re.fullmatch(r"(\d\d)\W\d\d?\W(\d\d)", clean(cell)))]
    if len({match[2] for match in short}) > max(len({match[1] for match in short}), 2):
        raise InputError(
            f"Dates such as {quote(short[0][0])} seem to start with a two-digit year. Write the year in full."
        )
    unfit = [next((cell for cell, reading in spelt.items() if not reading[n]), None) for n in (0, 1)]
    able = [order for order, cell in zip(ORDERS, unfit, strict=True) if cell is None]
    if options.dates and options.dates not in able:
        cell = unfit[ORDERS.index(options.dates)]
        raise InputError(f"{quote(cell)} in {found.days[cell]} is not a {options.dates} date.")
    if not able:
        month, day = (f"{quote(cell)} in {found.days[cell]}" for cell in unfit)
        raise InputError(f"Its dates are mixed: {day} has the day first, and {month} the month.")
    differing = next((cell for cell, reading in spelt.items() if reading[0] != reading[1]), None)
    order = options.dates or (found.order if found.order in able else None)
    if not order and len(able) == 2 and differing is not None:
        raise InputError(
            f"Its dates could have the day or the month first, like {quote(differing)} in {found.days[differing]}. "
            "Say which with --dates day-first or --dates month-first."
        )
    order = order or able[0]
    if differing is not None:
        found.notes.append(f"Dates are {order}.")
    return {cell: day for cell, reading in spelt.items() if (day := reading[ORDERS.index(order)])}  # type: ignore[assignment]


def _read_cells(column: tables.Column, days: Mapping[Any, date], file: str, notes: list[str]) -> Series:
    written = [clean(entry.value) for entry in column.entries if not is_missing(entry.value)]
    grouped = not all(re.fullmatch(r"\d+[.,]000", text) for text in written)  # Else three decimals throughout.
    if grouped and (dotted := next((text for text in written if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text)), None)):
        notes.append(f"In {quote(column.header)}, {dotted} is read as {count(dotted)}, because counts are whole.")
    cells = []
    for where, part, day, value in column.entries:
        number = np.nan if is_missing(value) else count(value, grouped)
        if number is None:
            raise InputError(
                f"{where.capitalize()} has {quote(value)} in {quote(column.header)}, which is not a whole count."
            )
        cells.append((part, days[day], Cell(number, file + where)))
    return Series(column, cells)
