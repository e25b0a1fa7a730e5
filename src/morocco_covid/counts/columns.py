"""Choose the column of each measure. Headers propose, and the sums between the columns decide."""

import re
from dataclasses import replace

import pandas as pd

from ..errors import InputError
from .cells import is_missing, quote
from .headers import DAILY, meaning
from .layout import Options, columns_named, some
from .place_columns import of_place
from .rivals import settle
from .series import MEASURES
from .sums import agree, total_of
from .tables import Column, Table, side_by_side

NONE = "none"  # In place of a header, to leave a measure out.


def choose_columns(table: Table, titles: list[str], options: Options, notes: list[str]) -> dict[str, Column]:
    """The column of each measure that the table has. ``titles`` are the names of its sheet and file."""
    given = {role: name for role, name in options.column.items() if role in MEASURES}
    named, taken = _named_by_user(table.columns, titles, given)
    columns = table.columns
    if options.country and not (table.place or options.adds_all):
        columns = of_place(table, options.country, taken, notes)
    columns = [one for one in columns if one not in taken]

    # A measure is named by the user, or else by a header, or else by the sheet or the file.
    able = _named_by_header(columns) | named
    title = next((title for title in titles if meaning(title).measure), titles[-1])
    titled = meaning(title).measure or ""
    if not any(able.values()) and titled and titled not in given:
        able[titled] = _named_by_title(columns, table)
    if not any(able.values()) and given.get(titled) != NONE:
        raise InputError(_no_counts(table, titles[-1], given))

    chosen = {role: settle(role, found, columns, options, table.is_of_several) for role, found in able.items() if found}
    if "confirmed" in chosen and "confirmed" not in given:
        _refuse_patients(chosen["confirmed"])
        chosen["confirmed"] = _all_cases(chosen, columns)
    for column in chosen.values():
        _borrow_from_title(column, title, taken)
    _note_unused(table, {*chosen.values(), *taken}, notes)
    return chosen


def _named_by_user(
    columns: list[Column], titles: list[str], given: dict[str, str]
) -> tuple[dict[str, list[Column]], list[Column]]:
    """The columns that the user gives for each measure, and all that this takes up, the terms of A+B included."""
    named = {}
    taken = []
    for role, name in given.items():
        named[role] = _named(columns, titles, role, name)
        taken += named[role]
        terms = [_named(columns, titles, role, term.strip()) for term in name.split("+")]
        if not named[role] and all(len(found) == 1 for found in terms):
            added = [found[0] for found in terms]
            named[role] = [_added(added)]
            taken += added
    return named, taken


def _named(columns: list[Column], titles: list[str], role: str, name: str) -> list[Column]:
    """What a user means by a header, by #N, by the label of a row, or by the name of a wide file."""
    if re.fullmatch(r"#\d+", name):
        found = [one for one in columns if one.number == int(name[1:]) - 1]
    else:
        by_header = columns_named([one.header for one in columns], name)
        by_label = columns_named([one.label for one in columns], name)
        by_heading = columns_named([one.header.removeprefix(one.label) for one in columns], name)
        found = [columns[n] for n in by_header or by_label or by_heading]
    if not found and columns_named([*titles, titles[-1].rpartition(".")[0]], name):
        found = [one for one in columns if one.number is None]
    return [one for one in found if one.said.measure == role] or found


def _added(columns: list[Column]) -> Column:
    """The sum of some columns. It is missing where any of them is, and keeps a cell that is no count."""
    if len({one.said.kind for one in columns} - {None}) > 1:
        raise InputError(f"{some(map(str, columns))} cannot be added: some are daily, and some cumulative.")
    tables = []
    for one in columns:
        nth = one.entries.groupby(["part", "day"]).cumcount().rename("nth")
        tables.append(one.with_values().set_index(["part", "day", nth]))
    values = pd.concat([table.value for table in tables], axis=1)
    cells = values.sum(axis=1, skipna=False).reindex(tables[0].index).astype(object)
    for table in tables:
        cells.update(table.cell[table.value.isna()])
    entries = tables[0].assign(cell=cells).reset_index(["part", "day"]).reset_index(drop=True)
    return replace(columns[0], header=" + ".join(one.header for one in columns), entries=entries)


def _named_by_header(columns: list[Column]) -> dict[str, list[Column]]:
    """One that holds no counts stays if there is no other, so that the error can name its cell."""
    named = {role: [one for one in columns if one.said.measure == role] for role in MEASURES}
    return {role: [one for one in own if not _is_no_rival(one)] or own for role, own in named.items()}


def _is_no_rival(column: Column) -> bool:
    """Whether a column such as "growth of cases" is of fractions or blank. A plain "cases" is never passed over."""
    return bool(column.said.rest) and (column.has_fractions or all(map(is_missing, column.entries.cell)))


def _named_by_title(columns: list[Column], table: Table) -> list[Column]:
    """The columns that could hold what the title names: the total of the others, or those with no other words."""
    spare = [one for one in columns if one.is_spare and (not table.vague or one.has_total)]
    total = total_of(side_by_side(spare))
    if total is not None:
        return [spare[total]]
    return [one for one in spare if not one.said.rest]


def _borrow_from_title(column: Column, title: str, taken: list[Column]) -> None:
    """A column whose header says nothing takes its kind from the title, and one with no header takes its name."""
    is_picked = column.number is not None and column in taken
    if not (column.said.measure or column.said.kind or is_picked):
        column.said = column.said._replace(kind=meaning(title).kind, is_firm=False)
    column.header = column.header or title


def _note_unused(table: Table, used: set[Column], notes: list[str]) -> None:
    if unused := [str(one) for one in table.columns if one not in used]:
        notes.append(f"Not used: {some(unused)}.")


def _no_counts(table: Table, file: str, given: dict[str, str]) -> str:
    absent = "".join(f"It has no column {quote(name)}. " for name in given.values() if name != NONE)
    advice = f"Name one with --column confirmed=HEADER, from {some(map(str, table.columns)) or 'a column of numbers'}."
    if [(one.number, one.label) for one in table.columns] == [(None, "")]:
        advice = f"Say what all its rows count with, for one, --column confirmed={quote(file)}."
    if table.vague:
        advice += f" That adds up the rows {some(map(quote, table.vague))}."
        advice += " If they count different things, name one of them there instead."
    patients = " If each row is a patient, give --column confirmed=rows."
    return f"{absent}It has no counts that are called cases, deaths or recoveries. {advice}{patients}"


def _refuse_patients(column: Column) -> None:
    """A column that only numbers the rows of a list of patients holds no counts."""
    values = column.values
    rows_a_day = column.entries.day.value_counts()
    is_dense = (values.sort_values().diff() == 1).mean() > 0.75
    in_order = values.is_monotonic_increasing and column.entries.day.is_monotonic_increasing
    is_serial = is_dense or (in_order and rows_a_day.nunique() > 1)
    if not column.kind and rows_a_day.max() > 1 and len(values) > 4 and values.is_unique and is_serial:
        raise InputError(
            f"{column} seems to number the rows of a list of patients. To count them, give --column confirmed=rows. "
            "If it does hold counts, name it with --column confirmed=HEADER."
        )


def _all_cases(chosen: dict[str, Column], columns: list[Column]) -> Column:
    """Make sure that the column of cases is not some of them, such as the imported or the active, beside them all."""
    cases = chosen["confirmed"]
    outcomes = side_by_side(list(chosen.values())).sum(axis=1)
    others = [one for one in columns if one not in chosen.values()]
    is_daily = cases.said.kind == DAILY or (cases.proved and cases.proved.kind == DAILY)
    for rival in (one for one in others if one.is_spare):
        more = (rival.by_day - cases.by_day).dropna()
        is_serial = not rival.said.kind and rival.by_day.diff().nunique() == 1
        is_larger = more.any() and not (more < 0).any()
        is_partner = rival.proved and rival.proved.partner == cases.header
        if is_serial or is_partner or not is_larger:
            continue
        if agree(more, outcomes - cases.by_day):  # The active, the dead and the recovered.
            return rival
        is_tests = any(agree(more, one.by_day) for one in others if one.said.is_other)  # Positive and negative.
        is_qualified = cases.said.measure and cases.said.rest
        if not is_tests and (is_qualified or not (rival.said.rest or is_daily)):
            raise InputError(
                f"{cases} may be only some of the cases, as {rival} is larger. Choose with --column confirmed=HEADER."
            )
    return cases
