"""Tell the labels of rows from their numbers, and the labels of measures from those of parts."""

from typing import Any, NamedTuple

import pandas as pd

from .cells import clean, is_label, is_missing
from .headers import CODE, DAILY, meaning
from .layout import Header, Options
from .places import Places


class Roles(NamedTuple):
    """The columns of each role."""

    parts: list[int]
    measures: list[int]
    numbers: list[int]
    vague: list[str]  # Labels that may be no parts at all, but places or measures in words that we do not know.


def sort_columns(grid: pd.DataFrame, days: pd.Series, header: Header, places: Places, options: Options) -> Roles:
    """Give a role to the columns of ``grid``, which are all but the dates and the place."""
    texts = [n for n in grid if n in places.levels or _is_text(grid[n], header.cells[n])]
    keys = _keys(grid[texts] if header.is_wide else grid, days, header, texts, places)
    numbers = [n for n in grid if n not in (*texts, *keys) and not header.is_wide]
    labels = {n: list(_spelt(grid[n]).unique()) for n in (*texts, *keys)}
    is_said = any(meaning(header.cells[n]).measure for n in numbers)
    able = [n for n in labels if n in keys or (not is_said and len(labels[n]) == 1)]
    measures = [n for n in able if _are_measures(labels[n], n in places.levels, options)]
    parts = [n for n in keys if n not in measures]
    if measures:
        numbers = _varying(grid, numbers, parts) or numbers
    return Roles(parts, measures, numbers, _vague(labels, parts, places))


def _varying(grid: pd.DataFrame, numbers: list[int], parts: list[int]) -> list[int]:
    """The columns of numbers that change within a part, as a latitude beside the values does not."""
    part = pd.Series(joined(grid[parts], "\t"), grid.index)
    return [n for n in numbers if grid[n].groupby(part).nunique().max() > 1]


def _vague(labels: dict[int, list[str]], parts: list[int], places: Places) -> list[str]:
    """The labels of parts that are neither divisions of a place nor ages."""
    unknown = [n for n in parts if not places.divides(n) and not _are_ages(labels[n])]
    return [label for n in unknown for label in labels[n]]


def joined(grid: pd.DataFrame, separator: str) -> list[str] | str:
    """Each row's labels as one text."""
    return list(map(separator.join, zip(*(_spelt(grid[n]) for n in grid), strict=True))) or ""


def _spelt(cells: pd.Series) -> pd.Series:
    """Labels as text, with one spelling for those that differ only in case."""
    first: dict[str, str] = {}
    return cells.map({cell: first.setdefault(clean(cell).casefold(), clean(cell)) for cell in cells.unique()})


def _is_text(cells: pd.Series, header: Any) -> bool:
    """Whether a column is of labels. Under a plain "cases", a word is a mistake instead."""
    sample = [cell for cell in cells.unique()[:50] if not is_missing(cell)]
    said = meaning(header)
    is_plain = said.measure and not said.rest and not any(meaning(cell).measure for cell in sample)
    return 2 * sum(map(is_label, sample)) > len(sample) and not is_plain


def _keys(grid: pd.DataFrame, days: pd.Series, header: Header, texts: list[int], places: Places) -> list[int]:
    """The columns that tell the rows of a day apart.

    Under an unknown header, that is one whose few labels do so on most days, as a remark or a count does not.
    """
    keys = [n for n in grid if places.levels.get(n, CODE) < CODE]

    def repeats(columns: list[int]) -> pd.Series:
        return grid[columns].assign(day=days).duplicated()

    for n in sorted(grid.columns.difference(keys), key=lambda n: (n not in texts, grid[n].nunique())):
        if not (before := repeats(keys)).any():
            break
        said = meaning(header.cells[n])
        told = days[before & ~repeats([*keys, n])]
        is_few = grid[n].nunique() <= days.value_counts().max() * (3 if n in texts else 1)
        is_time = said.is_date or grid[n].astype(str).str.match(r"\d\d?[:h]\d\d").all()
        is_version = is_time or said.rest & {"source", "version"}  # Two versions of a count are not its parts.
        is_count = n not in texts and (said.measure or said.kind or said.is_other or days.nunique() < 3)
        if is_few and 2 * told.nunique() > days.nunique() and not (is_version or is_count):
            keys.append(n)
    return keys


def _are_ages(labels: list[str]) -> bool:
    return 2 * sum(any(map(str.isdigit, label)) for label in labels) > len(labels)


def _are_measures(labels: list[str], are_places: bool, options: Options) -> bool:
    """Whether labels say what is counted, as "deaths" and "new" do."""
    if are_places and options.named_among(labels) <= 1:  # Places are only if the user adds them, as in Coast+Hills.
        return False
    said = list(map(meaning, labels))
    known = [one.measure or (one.is_other and not _are_ages([label])) for one, label in zip(said, labels, strict=True)]
    return (
        options.named_among(labels) > 0
        or any((one.measure or one.kind == DAILY) and not one.rest for one in said)
        or 3 * sum(map(bool, known)) > len(said)
    )
