"""Add up the parts of a place, such as its provinces or age groups, with nobody counted twice.

A part is named by its labels, joined with tabs. A table has a row for each day and a column for each part.
"""

from collections import defaultdict
from contextlib import suppress
from itertools import zip_longest
from math import inf
from typing import NamedTuple

import pandas as pd

from ..errors import InputError
from .cells import fold, is_country, quote, same_place
from .headers import WORDS, words
from .layout import ALL, some
from .spellings import join_respelled, name
from .sums import agree, is_telling, subtotals, total_of
from .tables import where


class Whole(NamedTuple):
    """The place whose parts are added.

    A row of its name may be its total, or a part such as its capital. That is in doubt if the row is between
    ``least`` and ``most`` times the sum of the others.
    """

    name: str
    least: float = 0.9
    most: float = inf


def distinct(table: pd.DataFrame, place: Whole, firsts: pd.DataFrame) -> list[str]:
    """The parts that make up the place once. ``firsts`` has the first entry of each."""
    levels = list(zip_longest(*(part.split("\t") for part in table), fillvalue=""))
    levels = sorted((level for level in levels if len(set(level)) > 1), key=lambda level: len(set(level)))
    kept = _by_levels(table, levels, place, firsts)
    if len(levels) > 1 and 1 < len(kept) <= 500:  # The level with the fewest labels is not always the largest.
        with suppress(InputError):
            other = _by_levels(table, levels[::-1], place, firsts)
            return other if set(other) < set(kept) else kept
    return kept


def _by_levels(table: pd.DataFrame, levels: list[tuple[str, ...]], place: Whole, firsts: pd.DataFrame) -> list[str]:
    """Drop the totals at each level, from the last to the first."""
    labels = dict(zip(table, zip(*levels, strict=True), strict=False))

    def within(parts: list[str], depth: int, above: list[str]) -> list[str]:
        if len(parts) == 1 or depth == len(levels):
            return parts
        groups = defaultdict(list)
        for part in parts:
            groups[labels[part][depth]].append(part)
        kept = {label: within(own, depth + 1, [*above, label]) for label, own in groups.items()}
        sums = pd.DataFrame({label: table[own].sum(axis=1, min_count=1) for label, own in kept.items()})
        once, doubtful = _once(sums, above, place, any(len(own) > 1 for own in groups.values()))
        if doubtful is not None:
            part = groups[doubtful][0]
            raise InputError(
                f"{quote(name(part) or place.name)} in {where(firsts.loc[part])} {_doubt(doubtful, above)}"
            )
        return [part for label in once for part in kept[label]]

    return within(list(table), 0, [place.name])


def _doubt(label: str, above: list[str]) -> str:
    """What is in doubt about a row, and how to read it either way."""
    full_name = ", ".join(one for one in (*above, label) if one and one != ALL)
    alone = f"give --country {quote(full_name)}" if label else "write Total as its label"
    added = "name each by its label, as in --column confirmed=A+B+C"
    if len(above) == 1 and label and same_place(label, above[0]):
        added = f"give --country {quote(f'{label}, {ALL}')}"
    advice = f"To read it alone, {alone}. To add it to the others, {added}."
    return f"may be a total of other rows, or one more part. {advice}"


def _once(sums: pd.DataFrame, above: list[str], place: Whole, is_nested: bool) -> tuple[list[str], str | None]:
    """The labels that count everyone once, and a label that leaves this in doubt."""
    labels = list(sums.sum().sort_values(ascending=False, kind="stable").index)
    if len(labels) == 1:
        return labels, None
    found = _total_by_label(sums[labels], above, place) or _total_by_numbers(sums[labels], above, is_nested)
    if found is None:
        repeats = subtotals(sums.fillna(0)[[label for label in labels if not _is_remainder(label)]])
        return [label for label in sums if label not in repeats], None
    total, is_sure = found
    if not is_sure:
        return labels, total
    own = sums[total].dropna()
    others = sums.drop(columns=total)
    rest = others.sum(axis=1, min_count=1).dropna()
    if len(own) and len(rest) and own.index.intersection(rest.index).empty:  # One takes over from the other.
        return list(sums), None
    if len(rest) > len(own) > 0 and (rest.reindex(own.index) == own).all():  # The parts say the same, on more days.
        return list(others), None
    return [total], None


def _total_by_label(sums: pd.DataFrame, above: list[str], place: Whole) -> tuple[str, bool] | None:
    """A label that reads as a total, being "Total", blank or the place's own name, and whether it surely is one."""
    everything = sums.sum(axis=1)
    for label in sums.columns:
        said = set(words(label))
        if said and said <= WORDS["whole"]:
            return label, True
        is_namesake = any(same_place(label, one) for one in above if one)
        if not label or is_namesake or said & WORDS["whole"]:
            own = sums[label]
            rest = everything - own
            if agree(own, rest, 0.1) or (is_telling(own) and any(agree(times * own, rest) for times in (2, 3))):
                return label, True
            least, most = (place.least, place.most) if same_place(label, place.name) else (0.9, inf)
            if not label:
                most = 4  # Beside a few small territories, a row with no label is the mainland, as in JHU's files.
            if rest.sum() > 0 and is_telling(own) and least < own.sum() / rest.sum() < most:
                return label, False
    return None


def _total_by_numbers(sums: pd.DataFrame, above: list[str], is_nested: bool) -> tuple[str, bool] | None:
    """A label whose counts are near the sum of the others, and whether it surely is. The largest comes first."""
    for days in sums, sums.dropna():  # A total and its parts may not be listed on the same days.
        if (total := total_of(days)) is not None and not _is_remainder(total):
            return total, True
    label = sums.columns[0]
    own = sums.iloc[:, 0]
    second = sums.iloc[:, 1]
    if _is_remainder(label) or not is_telling(own):
        return None
    if agree(own, second):
        return label, is_nested
    rest = sums.sum(axis=1) - own
    # A total may also hold cases of no known part, and is then always a little above the sum.
    is_above = rest.sum() > 0.85 * own.sum() and not (own < rest).any()
    is_above &= above != [ALL] or is_country(label)  # To add up all the places is to call each a part.
    is_near = own.sum() > 1.2 * second.sum() and (is_above or agree(own, rest, 0.05))
    return (label, False) if is_near else None


def _is_remainder(part: str) -> bool:
    return bool(WORDS["remainder"] & set(fold(part).split()))


def add_cumulative(table: pd.DataFrame, listed: pd.DataFrame, notes: list[str]) -> pd.Series:
    """The total, on the days when every part is known. A part has no cases before its first row."""
    table, listed = join_respelled(table, listed, notes)
    table = table.where(listed.cummax(), 0)
    if len(table.columns) == 1:
        return table.iloc[:, 0]
    filled = table.ffill()
    gone = []
    changes = listed.ne(listed.shift()).any(axis=1)
    never_falls = not (table.sum(axis=1).pct_change()[changes] < -0.1).any()
    for part in table.columns[table.isna().any()]:
        counts = table[part]
        absent = ~listed[part] & counts.isna()
        leaves = absent & ~absent.shift(fill_value=False)
        # Where a part goes and the total does not fall, its cases were shared out among the others.
        is_shared = (filled.sum(axis=1).diff() >= filled[part])[leaves].all()
        ended = absent & counts.bfill().isna()
        stand_ins = listed.loc[:, ~listed[listed[part]].any()]  # Such as its towns, which are never listed with it.
        is_split = never_falls and stand_ins[absent].any(axis=1).all()
        is_passing = is_split or _is_remainder(part) or (is_shared and (counts.dropna().diff() < 0).any())
        emptied = absent if is_passing else ended & is_shared & (ended.sum() > 1 or listed[part].mean() < 0.5)
        unchanged = absent & (filled[part] == counts.bfill())  # It comes back with the count that it left with.
        table[part] = counts.mask(emptied, 0).fillna(filled[part].where(unchanged))
        if emptied.any():
            gone.append(f"{quote(name(part))} from {emptied.idxmax():%Y-%m-%d}")
    if gone:
        notes.append(f"Parts count as zero while they are not listed: {some(gone, 5)}.")
    gaps = table.isna()
    if lacking := [f"{quote(name(part))} on {gaps[part].idxmax():%Y-%m-%d}" for part in gaps if gaps[part].any()]:
        notes.append(f"The total is missing where a part has no count, first {some(lacking, 5)}.")
    return table.sum(axis=1, skipna=False)
