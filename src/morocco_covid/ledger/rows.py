"""A ledger as a table of text, which is how it is stored and shown."""

import io

import pandas as pd

from ..errors import InputError
from .claims import Claim, parsed
from .items import item_at
from .words import show

# Every ledger has these. A ledger that lacks the later columns gets them when it is read.
FIRST_COLUMNS = [
    *("id", "paper", "where", "quantity", "printed", "tolerance", "computed"),
    *("verdict", "reading", "reading_value", "tuned", "note"),
]
COLUMNS = [*FIRST_COLUMNS, "cause", "default", "matches", "item"]


def within(rows: pd.DataFrame, column: str) -> list[bool]:
    """Whether each value of a column is within its row's tolerance."""
    cells = zip(rows.printed, rows.tolerance, rows[column], strict=True)
    return [Claim("", "", "", printed, tolerance).matches(parsed(text)) for printed, tolerance, text in cells]


def read_ledger(content: bytes) -> pd.DataFrame:
    """A claims.csv, with every cell as text."""
    try:
        rows = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)
        if "matches" not in rows:
            rows = rows[FIRST_COLUMNS].assign(cause="", default="", matches=list(map(show, within(rows, "computed"))))
        if "item" not in rows:
            rows["item"] = rows["where"].map(item_at)
        return rows[COLUMNS]
    except (ValueError, LookupError, AttributeError, ArithmeticError):
        raise InputError(f"claims.csv is not a ledger: it needs the columns {', '.join(FIRST_COLUMNS)}.") from None


def rounded(rows: pd.DataFrame) -> pd.DataFrame:
    """Ledger rows with their numbers cut to one digit more than is printed."""

    def cut(printed: str, text: str) -> str:
        try:
            return Claim("", "", "", printed).show(float(text))
        except ValueError:  # A date, a yes or no, or nothing.
            return text

    columns = [name for name in ("computed", "reading_value", "default") if name in rows]
    return rows.assign(**{name: list(map(cut, rows.printed, rows[name])) for name in columns})


def by_cause(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each cause, the largest first: how many claims it accounts for, and their verdicts."""
    table = [
        (paper, cause, len(group), ", ".join(f"{n} {verdict}" for verdict, n in group.verdict.value_counts().items()))
        for (paper, cause), group in rows[rows.cause != ""].groupby(["paper", "cause"], sort=False)
    ]
    causes = pd.DataFrame(table, columns=["paper", "cause", "rows", "verdicts"])
    return causes.sort_values("rows", ascending=False, kind="stable", ignore_index=True)


def changes(rows: pd.DataFrame) -> dict[str, list[dict[str, str]]]:
    """The rounded rows that a rerun "gains", which match only in it, and those that it "loses"."""
    rows = rows[rows.default != ""]
    now = rows.matches == "yes"
    usually = pd.Series(within(rows, "default"), rows.index, bool)
    moved = {"gains": rows[now & ~usually], "loses": rows[usually & ~now]}
    return {word: rounded(part).to_dict("records") for word, part in moved.items() if len(rows)}
