"""Choose among the columns that could hold one measure, by the sums that hold between them."""

from dataclasses import replace

import pandas as pd

from ..errors import InputError
from .headers import CUMULATIVE, DAILY, WORDS
from .layout import Options, some
from .sums import agree, running_sums, total_of
from .tables import Column, Proof, side_by_side


def settle(role: str, able: list[Column], columns: list[Column], options: Options, rows_are_places: bool) -> Column:
    """One of the columns that could hold a measure: the running sum of a daily one, or the total of the others."""
    _prove_kinds(able, [one for one in columns if one.is_spare or one.said.measure == role])
    spare = []  # These may stand in for a column that a header names, but not for one that the user names.
    if role not in options.column:
        spare = [one for one in columns if one.is_spare and one not in able]
    able = able + _unnamed_running_sums(able, spare)
    best = _of_best_kind(able, options)
    if len(best) == 1:
        return best[0]
    if whole := _plain_and_largest(able, best) or _total(best, spare):
        return whole
    may_be_places = not rows_are_places and _could_be_places(best)
    if options.adds_all and may_be_places:
        return _as_parts(best)
    by_all = ", or with --country all" if may_be_places else ""
    raise InputError(
        f"More than one column could be {role}: {some(map(str, able))}. Choose with --column {role}=HEADER. "
        f"If they are parts of one count, add them with --column {role}=HEADER+HEADER{by_all}."
    )


def _prove_kinds(able: list[Column], others: list[Column]) -> None:
    """If a column is the running sum of another, mark one cumulative and the other daily, whatever they are called."""
    for total, daily in running_sums({one: one.by_day for one in [*able, *others]}):
        if total in able or daily in able:
            total.proved = Proof(CUMULATIVE, daily.header)
            daily.proved = Proof(DAILY, total.header)


def _unnamed_running_sums(able: list[Column], spare: list[Column]) -> list[Column]:
    """The spare columns that are the running sum of an able one, unless an able one is such a sum itself."""
    if any(one.proved and one.kind == CUMULATIVE for one in able):
        return []
    proofs = {Proof(CUMULATIVE, one.header) for one in able}
    return [one for one in spare if one.proved in proofs and one.by_day.dropna().is_monotonic_increasing]


def _of_best_kind(able: list[Column], options: Options) -> list[Column]:
    """Of a proved pair, and of the columns with the same other words, keep those of the kind that is preferred."""
    rank = {DAILY: 0, None: 1, CUMULATIVE: 2} if options.counts == DAILY else {CUMULATIVE: 0, None: 1, DAILY: 2}
    of_words = {}
    of_partner = {}
    for one in sorted(able, key=lambda one: -rank[one.kind]):  # The best come last, so their rank is the one kept.
        of_words[one.said.rest] = rank[one.kind]
        if one.proved:
            of_partner[one.proved.partner] = rank[one.kind]
    return [one for one in able if rank[one.kind] <= min(of_words[one.said.rest], of_partner.get(one.header, 2))]


def _plain_and_largest(able: list[Column], best: list[Column]) -> Column | None:
    """The only column with no other words, if none exceeds it. The others are then some of its cases."""
    plain = [one for one in able if not one.said.rest]
    if len(plain) != 1 or plain[0] not in best:
        return None
    is_exceeded = side_by_side(best).gt(plain[0].by_day, axis=0).any(axis=None)
    return None if is_exceeded else plain[0]


def _total(best: list[Column], spare: list[Column]) -> Column | None:
    """The column that is the sum of the others. One spare column may join them, as the total or as a part."""
    table = side_by_side(best)
    whole = table.sum(axis=1)
    lacking = 2 * table[table.sum().idxmax()] - whole  # What the others lack, if the largest is the total.
    fitting = [one for one in spare if one not in best and (agree(one.by_day, whole) or agree(one.by_day, lacking))]
    for pool in (best, *([*best, one] for one in fitting)):
        if (total := total_of(side_by_side(pool))) is not None:
            return pool[total]
    return None


def _could_be_places(columns: list[Column]) -> bool:
    """Whether headers differ as those of places do: in a word that is no kind of count, and says nothing of cases."""
    is_one_kind = len({one.said.kind for one in columns}) == 1
    return is_one_kind and all(one.said.rest - WORDS["subset"] for one in columns)


def _as_parts(columns: list[Column]) -> Column:
    """One column from a column for each place. As its parts, they pass the guard against counting twice."""
    entries = pd.concat(one.entries.assign(part=one.header + "\t" + one.entries.part) for one in columns)
    return replace(columns[0], header=f"{len(columns)} columns", entries=entries.reset_index(drop=True))
