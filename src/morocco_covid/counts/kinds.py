"""Daily or cumulative, for each measure. A header may say which, but never against the numbers."""

from collections.abc import Mapping
from math import inf, lgamma, log
from typing import NamedTuple

import pandas as pd

from ..errors import InputError
from .cells import quote
from .headers import CUMULATIVE, DAILY
from .tables import Column, where

KINDS = DAILY, CUMULATIVE
_AS_GIVEN = "as --counts says"


class Measure(NamedTuple):
    """The parts of a measure that are used. ``table`` and ``listed`` have a row for a day and a column for a part."""

    column: Column
    entries: pd.DataFrame
    table: pd.DataFrame
    listed: pd.DataFrame
    rough: pd.Series  # The counts by day, near enough to show their kind.
    notes: list[str]

    def at(self, day: pd.Timestamp) -> str:
        """Where a day's smallest count is written."""
        return where(self.entries[self.entries.day == day].sort_values("value").iloc[0])


class Shape(NamedTuple):
    """How a series moves from one count to the next."""

    is_steady: bool  # It falls only as a corrected total does: by under a tenth of its top, once in twenty rises.
    ratio: float  # Of rises to falls.
    is_erratic: bool  # It falls twice or more, and on a quarter of its moves.
    days: int  # From its first count above zero.
    odds: float  # The log of the odds against daily counts that come in rising order by chance.

    @classmethod
    def of(cls, known: pd.Series) -> "Shape":
        """Of a series with no missing value. Its opening zeros say nothing."""
        steps = known.diff()
        rises = (steps > 0).sum()
        falls = (steps < 0).sum()
        since = known[known.ne(0).cummax()]
        return cls(
            is_steady=rises >= 20 * falls and not (steps < -0.1 * known.abs().max()).any(),
            ratio=rises / falls if falls else inf,
            is_erratic=falls >= 2 and 3 * falls >= rises,
            days=len(since),
            odds=lgamma(len(since) + 1) - sum(lgamma(times + 1) for times in since.value_counts()),
        )

    @property
    def looks_cumulative(self) -> bool:
        """Whether it rises for too long to be daily by chance: five days in a row will do."""
        return self.ratio >= 10 and self.days >= 5


def decide(measures: Mapping[str, Measure], given: str | None) -> dict[str, tuple[str, str]]:
    """Each measure's kind, and the reason. ``given`` is the user's word, which goes to the columns that need it."""
    columns = {name: one.column for name, one in measures.items()}
    shapes = {name: Shape.of(one.rough) for name, one in measures.items()}
    has_like = any(
        shapes[name].looks_cumulative and column.said.kind == DAILY and not column.said.is_firm
        for name, column in columns.items()
    )
    evident = {name: _evident(column, shapes[name], has_like) for name, column in columns.items()}
    kinds = {name: (kind, _reason(columns[name], kind)) for name, kind in evident.items() if kind}
    unsettled = {name: shape for name, shape in shapes.items() if name not in kinds}
    if not given:
        if unsettled:
            raise InputError(_doubt(measures[next(iter(unsettled))]))
        return kinds

    for name in _overruled(columns, shapes, evident, given):
        kinds[name] = given, _AS_GIVEN
    kinds |= _settled_by(given, unsettled)
    _refuse_unused(given, columns, kinds)
    return kinds


def _evident(column: Column, shape: Shape, has_like: bool) -> str | None:
    """The kind that a column shows by itself. None if it shows none, or if its header and its numbers disagree.

    ``has_like`` says that this column or another looks cumulative under a loose word for daily.
    """
    said = column.said
    if column.proved:
        return column.proved.kind
    if said.kind == CUMULATIVE:
        return None if shape.is_erratic else CUMULATIVE
    if said.kind is None:
        return CUMULATIVE if shape.is_steady else None
    if shape.ratio < 5 or shape.days < 2:
        return DAILY
    if said.is_firm:
        return None if shape.is_steady and shape.odds > log(1e9) else DAILY
    return CUMULATIVE if shape.is_steady and has_like else None


def _reason(column: Column, kind: str) -> str:
    """Why a column's kind is evident."""
    if column.proved:
        return f"as {quote(column.proved.partner)} beside it shows"
    if kind == column.said.kind:
        return "as its name or format says"
    return "as it hardly ever falls"


def _overruled(
    columns: Mapping[str, Column], shapes: Mapping[str, Shape], evident: Mapping[str, str | None], given: str
) -> list[str]:
    """The measures whose evident kind gives way to the user's word. One that another column proves never does."""
    unproved = [name for name, column in columns.items() if evident[name] and not column.proved]
    silent = [name for name in unproved if not columns[name].said.kind]
    is_needed = None in evident.values() or given in evident.values()
    if not is_needed:  # Then it must be meant for the columns that do not say, or else for them all.
        all_say = all(column.kind for column in columns.values())
        return unproved if all_say else silent

    short = [name for name in silent if not shapes[name].looks_cumulative]
    has_silent_total = any(shapes[name].looks_cumulative and not one.said.kind for name, one in columns.items())
    for name in short:
        if given == DAILY and has_silent_total and shapes[name].days > 1:
            raise InputError(
                f"Its columns are of both kinds, and {quote(columns[name].header)} is too short to show its own. "
                f"Put 'new' or 'total' in its header, or do without it by --column {name}=none."
            )
    return short


def _settled_by(given: str, unsettled: Mapping[str, Shape]) -> dict[str, tuple[str, str]]:
    """The user's word goes to the measures that show no kind. If they are of both kinds, their shapes go first."""
    erratic = [name for name, shape in unsettled.items() if shape.is_erratic]
    rising = [name for name, shape in unsettled.items() if shape.looks_cumulative]
    kinds = dict.fromkeys(unsettled, (given, _AS_GIVEN))
    if erratic and rising:
        kinds |= dict.fromkeys(rising, (CUMULATIVE, "as it seldom falls"))
        kinds |= dict.fromkeys(erratic, (DAILY, "as it often falls"))
    return kinds


def _refuse_unused(given: str, columns: Mapping[str, Column], kinds: Mapping[str, tuple[str, str]]) -> None:
    if all(kind != given for kind, _ in kinds.values()):
        name = next(iter(columns))
        header = quote(columns[name].header)
        raise InputError(f"No column is {given}: {header} is {', '.join(kinds[name])}. Leave out --counts.")


def _doubt(one: Measure) -> str:
    column = one.column
    days = one.rough.index
    falls = days[one.rough.diff() < 0]
    says = f"says {column.said.kind}" if column.said.kind else "does not say"
    moves = f"falls, first in {one.at(falls[0])}" if len(falls) else f"never falls from {one.at(days[0])} on"
    return (
        f"{quote(column.header)} could be daily or cumulative: its name {says}, and it {moves}. "
        "Say which with --counts daily or --counts cumulative."
    )
