"""Tables as a notebook shows them: whole, rounded and escaped."""

import math
import re
import textwrap
from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd

from ..ledger import OTHER_DATA, RERUN, rounded, show
from ..ledger.rows import by_cause

# A sign for each verdict, so that none relies on colour.
SIGNS = {
    "reproduced": "✓",
    "rounding": "≈",
    "explained": "◐",
    "differs": "✗",
    "undetermined": "?",
    RERUN: "↻",
    OTHER_DATA: "∅",
    "robust": "✓",
    "fragile": "◐",
    "overturned": "✗",
}


def _row(cells: list[str], tag: str = "td") -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align:left">{cell}</{tag}>' for cell in cells) + "</tr>"


def _table(header: list[str], rows: list[str], kind: str = "numbers") -> str:
    head = _row([escape(name) for name in header], "th")
    return "\n".join([f'<table class="{kind}"><thead>{head}</thead><tbody>', *rows, "</tbody></table>"])


def table_html(table: pd.DataFrame, digits: int, gap: str = "") -> str:
    """Every row of a table, with numbers rounded to so many significant digits. Infinity reads "none"."""

    def text(cell: Any) -> str:
        return gap if pd.isna(cell) else "none" if cell in (math.inf, -math.inf) else escape(show(cell, digits))

    table = table.reset_index() if any(table.index.names) else table
    rows = [_row(list(map(text, row))) for row in table.itertuples(index=False)]
    return _table([re.sub(r"(?<=[a-z0-9]{2})_(?=\w\w)", " ", show(name)) for name in table.columns], rows)


def _claim(row: Any) -> list[str]:
    """What is claimed, what is printed and what we get, from an escaped row."""
    claim = f"{row.quantity} <small>({row.where}; <code>{row.id.partition('.')[2]}</code>)</small>"
    return [claim, row.printed + (f" ± {row.tolerance}" if row.tolerance else ""), row.computed]


def checks_html(rows: pd.DataFrame) -> str:
    """Values beside the printed ones. This is true of any run, and gives no verdict."""
    words = {"yes": "✓&nbsp;yes", "no": "✗&nbsp;no"}
    lines = [_row([*_claim(row), words[row.matches]]) for row in rounded(rows).map(escape).itertuples()]
    is_other = OTHER_DATA in set(rows.verdict)
    header = ["claim, as the paper dates it", "printed for its counts"] if is_other else ["claim", "printed"]
    return _table([*header, "computed", "matches"], lines, "claims")


def claims_html(rows: pd.DataFrame) -> str:
    """Ledger rows under their causes, the largest first, each followed by its reading and its note."""
    lines, shown = [], rounded(rows).map(escape)
    for cause in [*by_cause(rows).cause, ""]:
        group = shown[rows.cause == cause]
        if len(group):
            heading = f"{escape(cause or 'Reproduced')} ({len(group)})"
            lines.append(f'<tr class="cause"><th colspan="4" style="text-align:left">{heading}</th></tr>')
        for row in group.itertuples():
            lines.append(_row([*_claim(row), f"<b>{SIGNS[row.verdict]}&nbsp;{row.verdict}</b>"]))
            tuned = " (tuned on this row)" if row.tuned else ""
            if why := f"“{row.reading}” gives {row.reading_value}{tuned}. " * bool(row.reading) + row.note:
                lines.append(
                    f'<tr class="why"><td colspan="4" style="text-align:left"><small>↳ {why}</small></td></tr>'
                )
    return _table(["claim", "printed", "computed", "verdict"], lines, "claims")


def evidence(row: Mapping[str, Any]) -> str:
    """How a conclusion's test fared, from its line of conclusions.csv."""
    runs, failed, good = (int(row[name]) for name in ("runs", "failed", "runs_not_poor"))
    text = f"Our test ({row['test']}) passes in {round(float(row['share']) * (runs - failed))} of {runs - failed} runs"
    if not good:
        text += ", all of which fit poorly"
    elif good < runs - failed:
        text += f", and in {round(float(row['share_not_poor']) * good)} of the {good} whose fit is not poor"
    return text + "." + f" In {failed} more the fit failed." * bool(failed)


def conclusion_html(row: Mapping[str, Any], shares: Mapping[str, pd.Series]) -> str:
    """A conclusion, its verdict, and the choice that most decides it."""
    text = evidence(row)
    if choice := row["deciding_choice"]:
        levels = "; ".join(f"{show(level)}, {share:.0%}" for level, share in shares[choice].items())
        text += f" The choice that matters most is “{choice}”, with these shares passing: {levels}."
    text += f" In hindsight: {row['hindsight']}" * bool(row["hindsight"])
    verdict = f"{SIGNS[row['verdict']]}&nbsp;{row['verdict']}"
    return f'<p class="conclusion"><b>{verdict}: {escape(row["statement"])}</b><br>{escape(text)}</p>'


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent=" " * 13, subsequent_indent=" " * 13)


def _tally(rows: pd.DataFrame, noun: str) -> str:
    tally = [f"{count} {verdict}" for verdict in SIGNS if (count := (rows.verdict == verdict).sum())]
    return f"\n{len(rows)} {noun}: {', '.join(tally) or 'none'}"


def conclusions_text(rows: pd.DataFrame) -> str:
    """Conclusions for a terminal, and then their count by verdict."""
    lines = []
    for row in rows.to_dict("records"):
        choice = f" Deciding choice: {row['deciding_choice']}." * bool(row["deciding_choice"])
        hindsight = f" In hindsight: {row['hindsight']}" * bool(row["hindsight"])
        lines += [f"{row['verdict']:<13}{row['id']}: {row['statement']}", *_wrapped(evidence(row) + choice + hindsight)]
    return "\n".join([*lines, _tally(rows, "conclusions")])


def claims_text(rows: pd.DataFrame) -> str:
    """Ledger rows for a terminal, and then their count by verdict."""
    lines = []
    for row in rounded(rows).itertuples():
        printed = row.printed + (f" +/- {row.tolerance}" if row.tolerance else "")
        lines.append(f"{row.verdict:<13}{row.id}: printed {printed}, computed {row.computed}")
        lines[-1] += f", default {row.default}" if row.verdict == RERUN and row.default else ""
        reading = f"Reading: {row.reading}, gives {row.reading_value}{' (tuned on this row)' * bool(row.tuned)}. "
        text = f"{row.where}: {row.quantity}. {reading * bool(row.reading)}{row.note}"
        lines += _wrapped(text + f" Cause: {row.cause}." * bool(row.cause))
    causes = f". The mismatches have {count} cause{'s' * (count > 1)}." if (count := len(by_cause(rows))) else ""
    return "\n".join([*lines, _tally(rows, "claims") + causes])
