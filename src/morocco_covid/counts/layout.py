"""Find a table among the sheets of a file, and its header among the rows of a sheet."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from ..errors import InputError, suggest
from .cells import ISO_WEEK, clean, fold, is_count, is_label, quote, spelling
from .headers import meaning
from .sheets import HEAD, Row, Sheet

ALL = "all"  # In place of a country, to add up all the places.


class Options(NamedTuple):
    """What a user may say to settle an ambiguous file. ``column`` maps a role to a header, or to #N."""

    country: str | None
    sheet: str | None
    column: Mapping[str, str]
    counts: str | None
    dates: str | None

    @property
    def adds_all(self) -> bool:
        """Whether all the places of a file are to be added up."""
        return fold(self.country) == ALL

    @property
    def has_format(self) -> bool:
        """Whether ``dates`` is a format, which settles every doubt about them."""
        return "%" in (self.dates or "")

    def named_among(self, cells: Sequence[Any]) -> int:
        """How many of the user's columns are called by one of these headers or labels."""
        names = {part for name in self.column.values() for part in (name, *name.split("+"))}
        return sum(bool(columns_named(cells, name)) for name in names if name[:1] != "#")


class Header(NamedTuple):
    """A table's header, the number of its last row, and the first rows below it."""

    cells: list[Any]
    row: int
    dated: list[int]  # The columns with dates below the header or, in a wide table, in it.
    is_wide: bool
    sample: list[Row]

    @property
    def beside(self) -> list[int]:
        """The columns that are not ``dated``."""
        return sorted(set(range(len(self.cells))) - set(self.dated))


def find_table(pages: list[Sheet], file: str, options: Options) -> tuple[Sheet, Header]:
    """The sheet that holds the counts, and its header."""
    chosen = _wanted_sheets(pages, options.sheet)
    if options.has_format:
        chosen = [page.dated(str(options.dates)) for page in chosen]
    dated = [(page, header) for page in chosen if (header := _find_header(page, options))]
    if not (dated or options.dates) and any(map(_has_bare_weeks, chosen)):
        return find_table(pages, file, options._replace(dates=ISO_WEEK))
    if not dated and chosen and all(map(_has_only_a_header, chosen)):
        raise InputError("It has a header, but no rows below it.")
    if not dated:
        raise InputError(
            f"It has no counts by date: in its first {HEAD} rows there is no header with dates (day, month and year) "
            "below it or across it. Say how its dates are written with, for one, --dates %d.%m.%Y or --dates %G-%V."
        )
    if len(dated) == 1:
        return dated[0]
    claims = [_claim(page, header, file, options) for page, header in dated]  # A log of changes has dates too.
    best = [one for one, claim in zip(dated, claims, strict=True) if claim == max(claims)]
    if len(best) > 1:
        names = ", ".join(quote(page.name) for page, _ in best)
        raise InputError(f"Sheets {names} could all hold the counts. Choose with --sheet.")
    return best[0]


def _wanted_sheets(pages: list[Sheet], wanted: str | None) -> list[Sheet]:
    """The sheet that the user gives by name or by number, or else all that are not hidden."""
    is_workbook = pages and pages[0].name
    if wanted is None or not is_workbook:
        return [page for page in pages if not page.hidden]
    named = [page for page in pages if fold(page.name) == fold(wanted)]
    numbered = [page for number, page in enumerate(pages, 1) if str(number) == str(wanted)]
    if not (named or numbered):
        known = [page.name for page in pages]
        raise InputError(f"It has no sheet {quote(wanted)}. {suggest(str(wanted), known)}")
    return named or numbered


def _has_only_a_header(page: Sheet) -> bool:
    """Whether its last row with anything in it looks like a header, and no row has a count."""
    rows = [cells for _, cells in islice(page.rows(), HEAD) if _filled(cells)]
    has_counts = any(is_count(cell) for cells in rows for cell in cells)
    return bool(rows) and not has_counts and any(meaning(cell).is_known or spelling(cell) for cell in rows[-1])


def _has_bare_weeks(page: Sheet) -> bool:
    """Whether it has weeks such as 2020-14. Up to 12 they could be months, unless a header says "week"."""
    text = "\t".join(clean(cell) for _, row in islice(page.rows(), HEAD) for cell in row)
    weeks = re.findall(r"(?<![^\t])20\d\d-(\d\d)(?![^\t])", text)
    return bool(weeks) and (max(weeks) > "12" or "week" in text.casefold())


def _claim(page: Sheet, header: Header, file: str, options: Options) -> tuple[int, bool]:
    """How many of the user's columns a sheet has, and whether it names any measure."""
    beside = header.beside
    labels = {cell for _, row in header.sample for n in beside if is_label(cell := cell_at(row, n))}
    names = [*header.cells, *(label for label in labels if not meaning(label).rest)]
    if header.is_wide:
        names += [page.name, file, *labels]
    return options.named_among([*names, *labels]), any(meaning(name).measure for name in names)


def _find_header(sheet: Sheet, options: Options) -> Header | None:
    """The row that best looks like the header of a table of dated counts, below any titles."""
    head = list(islice(sheet.rows(), HEAD))
    ranked = []
    for position, row in enumerate(head):
        below = head[position + 1 :]
        if header := _wide_header(row, below):
            return header
        if candidate := _long_header(row, below, options):
            ranked.append(candidate)
    if not ranked:
        return None
    _, header = max(ranked, key=lambda candidate: candidate[0])  # Of equals, this is the first.
    return header


def _wide_header(row: Row, below: list[Row]) -> Header | None:
    """A row as a header, if dates run across it with counts under them."""
    number, cells = row
    dated = [n for n, cell in enumerate(cells) if spelling(cell)]
    if len(dated) < max(2, len(_filled(cells)) - 15):
        return None
    under = [cell_at(lower, n) for _, lower in below[:3] for n in dated[:3]]
    if any(map(is_count, under)) and not any(map(spelling, under)):
        return Header(list(cells), number, dated, True, below)
    return None


def _long_header(row: Row, below: list[Row], options: Options) -> tuple[tuple[int, ...], Header] | None:
    """How well a row does as a header, and that header, if one of the next three rows has a date."""
    number, cells = row
    filled = _filled(cells)
    if any(map(spelling, cells)) or all(map(is_count, filled)):
        return None
    header = Header(list(cells), number, [], False, below)
    for gap, (_, first) in enumerate(below[:3]):
        if gap == 1 and (names := _with_second_row(cells, below[0][1])):  # The row between is of the header too.
            header = Header(names, below[0][0], [], False, below[1:])
        said = [n for n, cell in enumerate(header.cells) if meaning(cell).is_date]
        dated = [n for n, cell in enumerate(first) if spelling(cell, n in said)]
        has_bare_dates = 0 in dated and not clean(cells[0])  # As when pandas writes an index with no name.
        if dated and (len(filled) >= 2 or has_bare_dates):
            has_counts = _names_counts(header.cells, options)
            says_date = not set(said).isdisjoint(dated)
            distinct = len({clean(name) for name, cell in zip(header.cells, first, strict=False) if clean(cell)})
            rank = (not _is_tags(cells), has_counts, says_date, distinct, -gap)
            return rank, header._replace(dated=dated)
    return None


def _filled(cells: Sequence[Any]) -> list[Any]:
    return [cell for cell in cells if clean(cell)]


def _names_counts(names: Sequence[Any], options: Options) -> bool:
    """Whether any of these headers names a measure, or is one that the user gives."""
    given = set(map(fold, options.column.values()))
    return any(meaning(name).measure or fold(name) in given for name in names)


def _is_tags(cells: Sequence[Any]) -> bool:
    """Whether a row is of HXL tags, such as #affected+infected."""
    return all(text.startswith("#") for text in map(clean, cells) if text)


def _with_second_row(first: Sequence[Any], second: Sequence[Any]) -> list[str] | None:
    """Join a header such as "Cases" with the "New" and "Total" under it. A tag only helps an unknown header."""
    pairs = list(zip_longest(map(clean, first), map(clean, second), fillvalue=""))
    if _is_tags(second):
        return [name if meaning(name).is_known or meaning(name).is_other else f"{name} {tag}" for name, tag in pairs]
    if not any(meaning(cell).kind or meaning(cell).measure for cell in second[1:]):
        return None
    cells = []
    above = ""
    for upper, lower in pairs:
        above = upper or above
        cells.append(f"{above} {lower}" if lower else upper)
    return cells


def cell_at(cells: Sequence[Any], n: int) -> Any:
    """A cell, or None where the row is short."""
    return cells[n] if n < len(cells) else None


def some(names: Iterable[str], most: int = 12) -> str:
    """Names for a message. A long list loses its middle, since a total often comes last."""
    names = list(names)
    return ", ".join(names if len(names) <= most else [*names[: most - 2], "...", *names[-2:]])


def columns_named(cells: Sequence[Any], wanted: str) -> list[int]:
    """The columns that a user means by a header, with or without its tag, or by #N."""
    if wanted.startswith("#") and wanted[1:].isdecimal():
        return [n for n in range(len(cells)) if n + 1 == int(wanted[1:])]
    exact = [n for n, cell in enumerate(cells) if clean(wanted) in (clean(cell), *clean(cell).split(" #"))]
    return exact or [n for n, cell in enumerate(cells) if fold(cell) == fold(wanted) != ""]


def only_one(cells: Sequence[Any], numbers: list[int], role: str, options: Options) -> int | None:
    """The column that the user names for a role, or else the one of ``numbers``, if there is any."""
    if role in options.column:
        numbers = columns_named(cells, options.column[role])
        if not numbers:
            raise InputError(f"It has no column {quote(options.column[role])} for the {role}.")
    if len(numbers) > 1:
        names = some(f"{quote(cell_at(cells, n))} (#{n + 1})" for n in numbers)
        raise InputError(f"More than one column could be {role}: {names}. Choose with --column {role}=HEADER.")
    return numbers[0] if numbers else None
