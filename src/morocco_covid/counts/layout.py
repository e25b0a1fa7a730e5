"""Find a table's header among the rows of a sheet, and its columns in the header."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from ..errors import InputError
from .cells import clean, count, fold, quote, spelling
from .headers import meaning
from .series import MEASURES
from .sheets import HEAD, Row, Sheet


@dataclass(frozen=True)
class Options:
    """What a user may say to settle an ambiguous file. ``column`` maps a role to a header, or to #N."""

    country: str | None = None
    sheet: str | None = None
    column: Mapping[str, str] = field(default_factory=dict)
    counts: str | None = None
    dates: str | None = None


class Header(NamedTuple):
    """A table's header, and the number of its last row."""

    cells: list[Any]
    row: int
    dated: list[int]  # The columns with dates below the header or, in a wide table, in it.
    is_wide: bool


def find_header(sheet: Sheet, options: Options) -> Header | None:
    """The row that best looks like the header of a table of dated counts, below any titles."""
    head, candidates = list(islice(sheet.rows(), HEAD)), []
    named = {fold(header) for header in options.column.values()}
    for i, (number, cells) in enumerate(head):
        filled = [cell for cell in cells if clean(cell)]
        dated = [n for n, cell in enumerate(cells) if spelling(cell)]
        if len(dated) >= 2 and len(dated) >= len(filled) - 12 and head[i + 1 :]:
            below = [cell for _, row in head[i + 1 : i + 4] for n, cell in enumerate(row) if n in dated[:3]]
            if any(count(cell) is not None for cell in below) and not any(map(spelling, below)):
                return Header(list(cells), number, dated, True)
        if dated or not filled or all(count(cell) is not None for cell in filled):
            continue
        for gap, (_, row) in enumerate(head[i + 1 : i + 4]):
            said = [n for n, cell in enumerate(cells) if meaning(cell).is_date]
            dated = [n for n, cell in enumerate(row) if spelling(cell, n in said)]
            if dated and len(filled) >= 2 - (0 in dated and not clean(cells[0])):
                has_counts = any(meaning(cell).measure or fold(cell) in named for cell in filled)
                rank = (has_counts, bool(set(said) & set(dated)), -gap, -i)
                header = Header(list(cells), number, dated, False)
                candidates.append((rank, _with_second_row(header, head[i + 1]) if gap else header))
                break
    return max(candidates, key=lambda candidate: candidate[0])[1] if candidates else None


def _with_second_row(header: Header, below: Row) -> Header:
    """Join a header such as "Cases" with the "New" and "Total" under it."""
    if not any(meaning(cell).kind or meaning(cell).measure for cell in below[1][1:]):
        return header
    cells, above = [], ""
    for n in range(max(len(header.cells), len(below[1]))):
        upper, lower = clean(cell_at(header.cells, n)), clean(cell_at(below[1], n))
        above = upper or above
        cells.append(f"{above} {lower}" if lower else upper)
    return header._replace(cells=cells, row=below[0])


def cell_at(cells: Sequence[Any], n: int | None) -> Any:
    """A cell, or None where the row is short."""
    return cells[n] if n is not None and n < len(cells) else None


def listed(cells: Sequence[Any], numbers: Iterable[int]) -> str:
    """Headers for a message, each with the #N that names its column."""
    names = [f"{quote(cell_at(cells, n))} (#{n + 1})" for n in numbers]
    return ", ".join(names[:12]) + ", ..." * (len(names) > 12)


def columns_named(cells: Sequence[Any], wanted: str) -> list[int]:
    """The columns that a user means by a header or by #N."""
    if wanted.startswith("#") and wanted[1:].isdecimal():
        return [n for n in range(len(cells)) if n + 1 == int(wanted[1:])]
    exact = [n for n, cell in enumerate(cells) if clean(cell) == clean(wanted)]
    return exact or [n for n, cell in enumerate(cells) if fold(cell) == fold(wanted) != ""]


def only_one(cells: Sequence[Any], numbers: list[int], role: str) -> int | None:
    """The one column that can play a role, if there is any."""
    if len(numbers) > 1:
        raise InputError(
            f"More than one column could be {role}: {listed(cells, numbers)}. Choose with --column {role}=HEADER."
        )
    return numbers[0] if numbers else None


def choose_columns(cells: Sequence[Any], options: Options) -> dict[str, int]:
    """The column of each measure. Of a daily and a cumulative column for one thing, the cumulative one."""
    chosen = {role: only_one(cells, columns_named(cells, header), role) for role, header in options.column.items()}
    kinds = ["daily", None, "cumulative"] if options.counts == "daily" else ["cumulative", None, "daily"]
    for measure in MEASURES:
        able = [n for n, cell in enumerate(cells) if meaning(cell).measure == measure and n not in chosen.values()]
        if len({meaning(cells[n]).rest for n in able}) == 1:
            best = min((meaning(cells[n]).kind for n in able), key=kinds.index)
            able = [n for n in able if meaning(cells[n]).kind == best]
        if measure not in options.column:
            chosen[measure] = only_one(cells, able, measure)
    return {measure: n for measure in MEASURES if (n := chosen[measure]) is not None}
