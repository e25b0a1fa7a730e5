"""Pick a place out of a table that has a column for each, such as ``Cases_Guinea``."""

import re

from ..errors import InputError, suggest
from .cells import is_country, quote, same_place
from .headers import Meaning, meaning, words
from .sums import agree, total_of
from .tables import Column, Table, side_by_side


def of_place(table: Table, place: str, taken: list[Column], notes: list[str]) -> list[Column]:
    """The columns of a place that no row names. If no header names it either, the file must be of one place."""
    own = _naming(table.columns, place)
    others = [one for one in table.columns if one not in own]
    measures = {said.measure for said in own.values()} - {None}
    regions = [one for one in table.columns if one.is_spare and one.said.rest and not measures]
    whole = _total_of_regions(regions, others)
    if not own:
        _refuse_other_places(table, place, taken, regions, whole)
        notes.append(f"It does not name its place, so it is taken to be all of {quote(place)}.")
        return table.columns

    for one in own.keys() - taken:
        one.said = whole.said if whole else own[one]  # A region counts what the total of the regions does.
    is_alone = measures and not any(one.said.measure in measures for one in others)
    return [*own, *(one for one in others if is_alone and not one.said.rest)]


def _naming(columns: list[Column], place: str) -> dict[Column, Meaning]:
    """The columns that name a place, with what else they say. Guinea is not Guinea-Bissau, if both are there."""
    own = {one: meaning(rest) for one in columns if (rest := _without(one, place)) is not None}
    return {one: said for one, said in own.items() if not said.rest} or own


def _without(column: Column, place: str) -> str | None:
    """The rest of a header that names a place, or None."""
    said = words(column.header)
    if same_place(" ".join(word for word in said if word in column.said.rest), place):
        return " ".join(word for word in said if word not in column.said.rest)
    letters = " ?".join(map(re.escape, "".join(words(place))))
    rest, found = re.subn(rf"\b{letters}\b", " ", " ".join(said))
    return rest if found and letters else None


def _total_of_regions(regions: list[Column], others: list[Column]) -> Column | None:
    """The first of the other columns that is the sum of two or more regions."""
    sums = side_by_side(regions).sum(axis=1)
    return next((one for one in others if len(regions) > 1 and agree(one.by_day, sums)), None)


def _refuse_other_places(
    table: Table, place: str, taken: list[Column], regions: list[Column], whole: Column | None
) -> None:
    """A file that names other places is not all of this one, unless they could be the regions of this country."""
    measured = [one for one in table.columns if one.said.measure and not taken]
    rests = [" ".join(sorted(one.said.rest)) for one in measured]
    names = list(table.vague)
    if whole or _are_parts(regions, measured):
        names += [one.header for one in regions]
    names += [rest for rest in rests if rest and rests.count(rest) > 1]
    if (names and not is_country(place)) or any(map(is_country, names + rests)):
        raise InputError(
            f"No row or column is of {quote(place)}. {suggest(place, filter(None, names + rests), 12)} "
            "To read the whole file, leave out --country."
        )


def _are_parts(regions: list[Column], measured: list[Column]) -> bool:
    """Whether several columns are smaller than a named measure, or one of them is the total of the others."""
    smaller = [one for one in regions if any(one.by_day.max() < other.by_day.max() for other in measured)]
    return len(smaller) > 1 or total_of(side_by_side(regions)) is not None
