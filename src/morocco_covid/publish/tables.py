"""Tables, claims and conclusions as text, for the templates to lay out."""

import math
import re
from datetime import date
from typing import Any

import pandas as pd

from ..ledger import rounded, show, spoken


def cell_text(cell: Any, digits: int, gap: str = "") -> str:
    """One cell, rounded to so many significant digits. A missing value reads ``gap``, and infinity "none"."""
    if pd.isna(cell):
        return gap
    if cell in (math.inf, -math.inf):
        return "none"
    return spoken(cell) if isinstance(cell, date) else show(cell, digits)


def cells(table: pd.DataFrame, digits: int, gap: str = "") -> tuple[list[str], list[list[str]]]:
    """A table's header and rows as text."""
    table = table.reset_index() if any(table.index.names) else table
    header = [re.sub(r"(?<=[a-z0-9]{2})_(?=\w\w)", " ", show(name)) for name in table.columns]
    rows = [[cell_text(cell, digits, gap) for cell in row] for row in table.itertuples(index=False)]
    return header, rows


def explained(rows: pd.DataFrame) -> list[dict[str, str]]:
    """Rounded ledger rows, each with ``why`` it has its verdict, unless the row before it has said just that."""
    found = rounded(rows).to_dict("records")
    before = ""
    for row in found:
        change = f"It comes out with “{row['reading']}”. " if row["reading"] else ""
        why = change + row["note"]
        row["why"] = "As above." if why and why == before else why
        before = why
    return found
