"""What the commands ``claims`` and ``conclusions`` print."""

import textwrap
from collections.abc import Mapping, Sequence

from ..ledger import OTHER_DATA, RERUN
from ..ledger.words import counted
from . import sentences

Row = Mapping[str, str]


def _paragraph(text: str, margin: int) -> str:
    return textwrap.indent(textwrap.fill(text.strip(), 100 - margin), " " * margin)


def conclusions(rows: Sequence[Row]) -> str:
    """Each conclusion, with our answers and then its test."""
    lines = []
    for row in rows:
        main = " (main)" if row["main"] == "yes" else ""
        lines.append(_paragraph(f"{row['id']}{main}: {row['statement']}", 0))
        for heading, text in sentences.answers(row).items():
            lines.append(_paragraph(f"{heading}: {text}", 4))
        if row["finding"]:
            lines.append(_paragraph(sentences.evidence(row), 4))
        lines.append("")
    return "\n".join([*lines, counted(len(rows), "conclusion")])


def _claim(row: Row) -> list[str]:
    values = f"{row['verdict']:<13}{row['id']}: printed {row['printed']}, computed {row['computed']}"
    if row["tolerance"] and row["verdict"] != OTHER_DATA:
        values += f", we allow {row['tolerance']}"
    if row["default"] and row["verdict"] == RERUN:
        values += f", default {row['default']}"

    why = [f"{row['where']}: {row['quantity']}."]
    if row["reading"]:
        tuned = " (chosen to match)" if row["tuned"] else ""
        why.append(f"With “{row['reading']}” we get {row['reading_value']}{tuned}.")
    why.append(row["note"])
    if row["cause"]:
        why.append(f"Cause: {row['cause']}.")
    return [values, _paragraph(" ".join(why), 13)]


def claims(rows: Sequence[Row]) -> str:
    """Each claim with its reasons, and then the count of verdicts."""
    lines = [line for row in rows for line in _claim(row)]
    given = [row["verdict"] for row in rows]
    counts = ", ".join(f"{given.count(verdict)} {verdict}" for verdict in sentences.SIGNS if verdict in given)
    return "\n".join([*lines, "", f"{len(rows)} claims: {counts or 'none'}", ""])
