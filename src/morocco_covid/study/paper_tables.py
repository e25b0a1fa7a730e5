"""One of a paper's tables, with its values and ours in a column each."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from ..errors import InputError
from ..ledger import Claim, Value, show
from ..ledger.words import in_words
from ..publish.tables import cell_text

Cells = Mapping[tuple[str, str], Claim]  # By row and column.


class Compared(NamedTuple):
    """A table with its unrounded values, and the same cells as a reader sees them."""

    values: pd.DataFrame
    text: pd.DataFrame


def cells_of(item: str, claims: Mapping[str, Claim]) -> Cells:
    """The claims that are cells of a table."""
    return {(claim.row, claim.column): claim for claim in claims.values() if claim.item == item and claim.column}


def laid_out(item: str, values: Mapping[str, Value], claims: Mapping[str, Claim]) -> pd.DataFrame:
    """Values by claim, in the rows and columns that the list of claims gives them."""
    rows: dict[str, dict[str, Value]] = {}
    for key, claim in claims.items():
        if claim.item == item and claim.column and key in values:
            rows.setdefault(claim.row, {})[claim.column] = values[key]
    if not rows:
        raise InputError(f"None of these claims has the item {item}, with a row and a column, in the list of claims.")
    return pd.DataFrame.from_dict(rows, "index", object)


def _with_tick(claim: Claim, value: Any) -> str:
    text = in_words(claim.show(value), year=False)
    return f"{text}\u00a0{'✓' if claim.matches(value) else '✗'}"


def compare(ours: pd.DataFrame, cells: Cells, stated: pd.DataFrame, digits: int) -> Compared:
    """Put the paper's column before each of ours that it has. ``stated`` has those that are no claims."""
    values: dict[str, dict[Any, Any]] = {}
    text: dict[str, dict[Any, Any]] = {}
    for heading, column in ours.items():
        claims = {row: cells[show(row, None), heading] for row in ours.index if (show(row, None), heading) in cells}
        papers = stated[heading].dropna().to_dict() if heading in stated else {}
        our_text = {row: cell_text(value, digits, "none") for row, value in column.items()}
        if not (claims or papers):
            values[heading] = column.to_dict()
            text[heading] = our_text
            continue
        papers_text = {row: cell_text(value, 6) for row, value in papers.items()}
        for row, claim in claims.items():
            papers[row] = claim.printed
            papers_text[row] = in_words(claim.printed, year=False)
            our_text[row] = _with_tick(claim, column[row])
        values[f"{heading}, paper"] = papers
        values[f"{heading}, ours"] = column.to_dict()
        values[f"{heading}, agrees"] = {row: show(claim.matches(column[row])) for row, claim in claims.items()}
        text[f"{heading}, paper"] = papers_text
        text[f"{heading}, ours"] = our_text
    rows = ours.index.rename(ours.index.name or "Quantity")
    return Compared(pd.DataFrame(values, rows, dtype=object), pd.DataFrame(text, rows))


def what_we_allow(cells: Cells) -> str:
    """What a tick means, for a caption."""
    allowed = list(dict.fromkeys(claim.tolerance for claim in cells.values()))
    if not allowed:
        return ""
    if allowed == ["0"]:
        return "✓ is an exact match."
    if len(allowed) > 2:
        return "✓ agrees within the tolerance that the appendix lists."
    return f"✓ is within {' or '.join(allowed)}."
