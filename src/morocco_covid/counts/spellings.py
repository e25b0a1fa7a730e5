"""Recognise one part of a place under two names."""

from difflib import SequenceMatcher

import pandas as pd

from .cells import fold, quote, same_place


def name(part: str) -> str:
    """A part's labels as --country takes them."""
    return ", ".join(filter(None, part.split("\t")))


def renamed(entries: pd.DataFrame, place: str) -> pd.Series:
    """The entries' parts. One that has the place's own name on some days, and no name on others, is one part."""
    days = entries.groupby("part").day.unique()
    same = {}
    for part in days.index:
        bare = "\t".join("" if same_place(label, place) else label for label in part.split("\t"))
        if bare != part and bare in days and set(days[bare]).isdisjoint(days[part]):
            same[part] = bare
    return entries.part.replace(same)


def join_respelled(table: pd.DataFrame, listed: pd.DataFrame, notes: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Running totals, and the days on which each is listed, with one column for a part whose spelling changes."""
    table = table.copy()
    listed = listed.copy()
    latecomers = list(listed.columns[~listed.iloc[0]])
    leavers = listed.columns[(listed.cummax() & ~listed).any()]
    for part in leavers:
        for other in latecomers:
            if part != other and {part, other} <= set(table) and _carries_on(table[part], table[other]):
                notes.append(f"{quote(name(other))} is taken as another spelling of {quote(name(part))}.")
                table[part] = table[[part, other]].max(axis=1)
                listed[part] |= listed.pop(other)
                del table[other]
    return table, listed


def _carries_on(old: pd.Series, new: pd.Series) -> bool:
    """Whether a later series has a like name, stands in where the old one is missing, and goes on with its count."""
    if old.isna().all() or new.isna().all() or new.first_valid_index() <= old.first_valid_index():
        return False
    both = old.notna() & new.notna()
    stands_in = (old.isna() & new.notna()).any() and 2 * both.sum() <= old.count()
    agrees = ((old - new).abs() <= 0.1 * old + 1)[both].all()
    if not (stands_in and agrees and new.fillna(old).where(~both).dropna().is_monotonic_increasing):
        return False
    shorter, longer = sorted((fold(name(str(one.name))) for one in (old, new)), key=len)
    return shorter in longer or SequenceMatcher(None, shorter, longer).ratio() >= 0.85
