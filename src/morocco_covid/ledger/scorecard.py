"""One result and one reason for each figure and table of a paper. docs/method.md explains the rule."""

import io
from collections.abc import Collection, Iterable, Mapping

import pandas as pd

from ..errors import InputError
from .items import in_order
from .verdicts import VERDICTS
from .words import counted

SCORECARD = "scorecard.csv"
SCORECARD_COLUMNS = ["paper", "item", "result", "reason"]
MEANINGS = {
    "reproduced": "All that we checked follows from what the paper states.",
    "after a change": "It comes out with a named change of ours, which need not be what the authors did.",
    "partly": "Some of it comes out, and some does not or cannot be checked.",
    "not reproduced": "We get other values.",
    "cannot be checked": "It needs something that the paper's text does not give.",
    "redrawn": "The text gives no result of it to check, as with a diagram.",
}
RESULTS = list(MEANINGS)
AS_STATED = {"reproduced", "rounding"}
COME_OUT = {*AS_STATED, "explained"}


def result(verdicts: Collection[str]) -> str:
    """The result of a figure or table, from the verdicts of its claims."""
    found = set(verdicts)
    if not found:
        return "redrawn"
    if found <= AS_STATED:
        return "reproduced"
    if found <= COME_OUT:
        return "after a change"
    if found & COME_OUT:
        return "partly"
    if "differs" in found:
        return "not reproduced"
    return "cannot be checked"


def _tally(verdicts: list[str]) -> str:
    """The reason of an item for which the notebook gives none."""
    if not verdicts:
        return "We check no number or statement of it."
    counts = ", ".join(f"{verdicts.count(verdict)} {verdict}" for verdict in VERDICTS if verdict in verdicts)
    return f"We check {counted(len(verdicts), 'claim')} of it: {counts}."


def scorecard(paper: str, ledger: pd.DataFrame, drawn: Iterable[str], reasons: Mapping[str, str]) -> pd.DataFrame:
    """A row for each item that is drawn or has claims. Those with a reason come first, in the order of ``reasons``."""
    items = {*drawn, *ledger["item"]} - {""}
    if unknown := [item for item in reasons if item not in items]:
        raise InputError(f"{unknown[0]!r} has a reason, but is no figure or table of the paper, and has no claims.")
    rows = []
    for item in [*reasons, *in_order(items - reasons.keys())]:
        verdicts = list(ledger.verdict[ledger["item"] == item])
        rows.append([paper, item, result(verdicts), reasons.get(item) or _tally(verdicts)])
    return pd.DataFrame(rows, columns=SCORECARD_COLUMNS)


def read_scorecard(content: bytes) -> pd.DataFrame:
    """A scorecard.csv, with every cell as text."""
    try:
        return pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)[SCORECARD_COLUMNS]
    except (ValueError, LookupError):
        raise InputError(f"{SCORECARD} needs the columns {', '.join(SCORECARD_COLUMNS)}.") from None


def joined(contents: Iterable[bytes]) -> pd.DataFrame:
    """Several papers' scorecards as one."""
    return pd.concat([pd.DataFrame(columns=SCORECARD_COLUMNS), *map(read_scorecard, contents)], ignore_index=True)


def counts_of(results: Iterable[str]) -> str:
    """As in "2 reproduced, 1 partly"."""
    found = list(results)
    return ", ".join(f"{found.count(word)} {word}" for word in RESULTS if word in found)
