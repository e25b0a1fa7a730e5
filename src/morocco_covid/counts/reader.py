"""Read people's own counts. Nothing is repaired or guessed in silence: see docs/own-data.md.

A file goes through these steps, each in a module of its own:

1. ``sheets`` turns its bytes into rows of cells.
2. ``layout`` finds the sheet and the header.
3. ``tables`` takes the rows of one place, as columns of dated entries.
4. ``columns`` chooses the column of each measure.
5. ``totals`` joins the files, adds up the parts, and makes each measure cumulative.
"""

import hashlib
import re
from collections.abc import Collection, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import NamedTuple, TypeAlias

import pandas as pd

from ..errors import InputError, suggest
from . import sheets
from .cells import clean, is_country, quote, same_place
from .columns import NONE, choose_columns
from .kinds import KINDS
from .layout import ALL, Options, find_table, some
from .parts import Whole
from .series import MEASURES, Counts
from .tables import Column, check_dates, read_table
from .totals import assemble

ROLES = (*MEASURES, "date", "country")
DATES = "^(day|month)-first$|%[YyG]"
DATES_ALLOWED = '"day-first", "month-first", or a format with a year, such as "%d.%m.%Y"'
Source: TypeAlias = str | PathLike[str] | pd.DataFrame


class Reading(NamedTuple):
    """What one file holds for the place."""

    place: str | None
    is_country: bool
    chosen: dict[str, Column]  # By measure.
    unread: list[str]  # The other columns that could be counts.
    is_workbook: bool
    is_wide: bool
    checksum: str
    notes: list[str]


def read_counts(
    files: Source | Iterable[Source],
    country: str | None = None,
    *,
    sheet: str | None = None,
    column: Mapping[str, str] | None = None,
    counts: str | None = None,
    dates: str | None = None,
) -> Counts:
    """One place's cumulative counts, from CSV, TSV or xlsx files or DataFrames. ``Counts.notes`` says how.

    The keyword arguments settle what a file leaves open: its sheet, the header of a measure (or of "date"
    or "country"), whether counts are "daily" or "cumulative", and dates "day-first", "month-first" or in a
    format such as "%d.%m.%Y". The country "all" adds up the places, and "Oslo, all" every part of Oslo, even one of
    that name. A header "A+B" adds two columns.
    """
    column = {role: str(name) for role, name in (column or {}).items()}
    country, adds_parts = re.subn(rf"(?i)(?<=\S)\s*,\s*{ALL}$", "", clean(country))
    options = Options(country or None, sheet, column, counts, dates)
    _check_options(options)
    sources = _sources(files)
    readings = {label: _read_file(path, frame, options) for label, (path, frame) in sources.items()}

    paths = [path for path, _ in sources.values()]
    places = [reading.place for reading in readings.values() if reading.place]
    name = places[0].replace("_", " ") if places else _unnamed(paths[0], options)
    whole = Whole(ALL) if adds_parts else _whole(readings.values(), options)
    checksums = {label: reading.checksum for label, reading in readings.items()}
    notes = [f"{label}: {note}" for label, reading in readings.items() for note in reading.notes]
    found = _by_measure(readings)
    try:
        _refuse_unmatched_options(readings.values(), found, options)
        _refuse_unnamed_cases(readings.values(), found, options)
        _refuse_mixed_places(places, options)
        table = assemble(found, whole, counts, notes)
    except InputError as error:
        raise InputError(f"{', '.join(map(str, paths))}: {error}") from None
    return Counts(table, name, checksums, notes)


def _check_options(options: Options) -> None:
    """Refuse an option that no file could suit."""
    if options.dates is not None and not re.search(DATES, options.dates):
        raise InputError(f"dates = {options.dates!r} is not allowed: it must be {DATES_ALLOWED}.")
    choices = [("column", role, ROLES) for role in options.column]
    for name, value, known in (*choices, ("counts", options.counts, KINDS)):
        if value is not None and value not in known:
            raise InputError(f"{name} = {value!r} is not allowed. {suggest(str(value), known)}")


def _sources(files: Source | Iterable[Source]) -> dict[str, tuple[Path, pd.DataFrame | None]]:
    """Each file or DataFrame under a short name of its own, with the path that messages call it by."""
    given = [files] if isinstance(files, str | PathLike | pd.DataFrame | pd.Series) else list(files)
    if not given:
        raise InputError("No file of counts was given.")
    sources: list[tuple[Path, pd.DataFrame | None]] = []
    for n, one in enumerate(given, 1):
        if isinstance(one, pd.DataFrame | pd.Series):
            sources.append((Path(f"DataFrame {n}" if len(given) > 1 else "DataFrame"), pd.DataFrame(one)))
        else:
            sources.append((Path(one).expanduser(), None))
    names = [path.name for path, _ in sources]
    return {path.name if names.count(path.name) == 1 else str(path): (path, frame) for path, frame in sources}


def _read_file(path: Path, frame: pd.DataFrame | None, options: Options) -> Reading:
    """From a file, or from the DataFrame that stands for it, to the column of each measure."""
    notes: list[str] = []
    try:
        if frame is None:
            content = sheets.load(path)
            pages = sheets.sheets(content, options.country)
        else:
            content = frame.to_csv(lineterminator="\n").encode()
            pages = [sheets.frame_sheet(frame)]
        page, header = find_table(pages, path.name, options)
        table = read_table(page, header, options, notes)
        chosen = choose_columns(table, [page.name, path.name], options, notes)
        check_dates(table, chosen.values(), options, notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for column in chosen.values():
        if table.usual and not column.said.kind:
            column.said = column.said._replace(kind=table.usual, is_firm=True)
    for_place = f", for {quote(table.place)}" if table.place else ""
    return Reading(
        table.place,
        table.is_country or is_country(table.place or ""),
        chosen,
        unread=[str(column) for column in table.columns if column.is_spare and column not in chosen.values()],
        is_workbook=bool(page.name),
        is_wide=header.is_wide,
        checksum=hashlib.sha256(content).hexdigest(),
        notes=[f"Read as {page.form}{for_place}.", *notes],
    )


def _unnamed(path: Path, options: Options) -> str:
    """What to call a place that no row names."""
    return path.stem if options.adds_all else options.country or path.stem


def _whole(readings: Iterable[Reading], options: Options) -> Whole:
    """The place, with the sizes at which a row of its own name might be its total."""
    reading = next((one for one in readings if one.place), None)
    if reading is None or reading.place is None:
        return Whole(ALL if options.adds_all else "")
    if reading.is_country:  # A national row may lag far behind its provinces.
        return Whole(reading.place, least=0.5)
    if "country" in options.column:  # The user has named the regions, so the other labels are of their towns.
        return Whole(reading.place, most=1.5)
    return Whole(reading.place)


def _by_measure(readings: Mapping[str, Reading]) -> dict[str, list[Column]]:
    """Each measure's columns from all the files. If there are several files, each entry is marked with its own."""
    found: dict[str, list[Column]] = {measure: [] for measure in MEASURES}
    for label, reading in readings.items():
        for measure, column in reading.chosen.items():
            column.entries = column.entries.assign(file=f"{label}, " if len(readings) > 1 else "")
            found[measure].append(column)
    return found


def _refuse_unmatched_options(
    readings: Collection[Reading], found: Mapping[str, list[Column]], options: Options
) -> None:
    """An option must match something in at least one of the files."""
    if options.sheet is not None and not any(reading.is_workbook for reading in readings):
        raise InputError("It is not a workbook, so it has no sheets. Leave out --sheet.")
    if "date" in options.column and all(reading.is_wide for reading in readings):
        raise InputError("Its dates run across the header. Leave out --column date.")
    for role, name in options.column.items():
        if role in MEASURES and name != NONE and not found[role]:
            raise InputError(f"There is no column {quote(name)} for {role}.")


def _refuse_unnamed_cases(readings: Collection[Reading], found: Mapping[str, list[Column]], options: Options) -> None:
    """If no column is called cases, one that was not read may hold them."""
    unread = [name for reading in readings for name in reading.unread]
    if unread and not found["confirmed"] and "confirmed" not in options.column:
        raise InputError(
            f"It has no column called cases, but has numbers in {some(unread)}. Name the cases with "
            "--column confirmed=HEADER, or do without them by --column confirmed=none."
        )


def _refuse_mixed_places(places: list[str], options: Options) -> None:
    """Unless a place was asked for, the files must all be of the same one."""
    for other in places:
        if not options.country and not same_place(other, places[0]):
            raise InputError(f"The files are of {quote(places[0])} and of {quote(other)}. Choose one with --country.")
