"""Tables as a notebook shows them: whole, rounded and escaped."""

import textwrap
from html import escape

import pandas as pd

from ..ledger import OTHER_DATA, rounded, show

# A sign for each verdict, so that none relies on colour.
SIGNS = {
    "reproduced": "✓",
    "rounding": "≈",
    "explained": "◐",
    "differs": "✗",
    "undetermined": "?",
    OTHER_DATA: "∅",
}


def _row(cells: list[str], tag: str = "td") -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align:left">{cell}</{tag}>' for cell in cells) + "</tr>"


def _table(header: list[str], rows: list[str], kind: str = "numbers") -> str:
    head = _row([escape(name) for name in header], "th")
    return "\n".join([f'<table class="{kind}"><thead>{head}</thead><tbody>', *rows, "</tbody></table>"])


def table_html(table: pd.DataFrame, digits: int) -> str:
    """Every row of a table, with numbers rounded to so many significant digits."""
    table = table.reset_index() if any(table.index.names) else table
    rows = [
        _row(["" if pd.isna(cell) else escape(show(cell, digits)) for cell in row])
        for row in table.itertuples(index=False)
    ]
    return _table([show(name) for name in table.columns], rows)


def claims_html(rows: pd.DataFrame, notes: bool = True) -> str:
    """Ledger rows, each followed by its reading and its note."""
    lines = []
    for key, row in rounded(rows).map(escape).iterrows():
        printed = row.printed + (f" ± {row.tolerance}" if row.tolerance else "")
        claim = f"{row.quantity} <small>({row['where']}; <code>{key}</code>)</small>"
        lines.append(_row([claim, printed, row.computed, f"<b>{SIGNS[row.verdict]}&nbsp;{row.verdict}</b>"]))
        tuned = " (tuned on this row)" if row.tuned else ""
        reading = f"<i>{row.reading}</i> gives {row.reading_value}{tuned}. " if row.reading else ""
        if (why := reading + (row.note if notes else "")) and row.verdict != OTHER_DATA:
            lines.append(f'<tr class="why"><td colspan="4" style="text-align:left"><small>↳ {why}</small></td></tr>')
    printed = "printed for Morocco" if OTHER_DATA in set(rows.verdict) else "printed"
    return _table(["claim", printed, "computed", "verdict"], lines, "claims")


def claims_text(rows: pd.DataFrame) -> str:
    """Ledger rows for a terminal, and then their count by verdict."""
    lines = []
    for row in rounded(rows).itertuples():
        printed = row.printed + (f" +/- {row.tolerance}" if row.tolerance else "")
        lines.append(f"{row.verdict:<13}{row.id}: printed {printed}, computed {row.computed}")
        reading = f"Reading: {row.reading}, gives {row.reading_value}{' (tuned on this row)' * bool(row.tuned)}. "
        text = f"{row.where}: {row.quantity}. {reading * bool(row.reading)}{row.note}"
        lines += textwrap.wrap(text, 100, initial_indent=" " * 13, subsequent_indent=" " * 13)
    tally = [f"{count} {verdict}" for verdict in SIGNS if (count := (rows.verdict == verdict).sum())]
    return "\n".join([*lines, "", f"{len(rows)} claims: {', '.join(tally) or 'none'}"])
