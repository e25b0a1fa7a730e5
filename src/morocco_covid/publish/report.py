"""The pages that cover all the notebooks in a folder of results: the report, and the what-if page."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..ledger import RERUN, VERDICTS
from ..ledger.items import in_order, is_numbered, label
from ..ledger.rows import by_cause, changes
from ..ledger.scorecard import MEANINGS
from ..ledger.verdicts import NO_VERDICT
from . import grid
from .pages import templates
from .tables import explained

SIGN = '<meta name="generator" content="morocco-covid">'
Records = Mapping[str, Mapping[str, Any]]


def _items(record: Mapping[str, Any], card: pd.DataFrame) -> list[dict[str, str]]:
    """The paper's figures and tables. Those of a run with no scorecard have no result."""
    rows = card.to_dict("records")
    if not rows:
        shown = in_order(filter(is_numbered, record["anchors"]))
        rows = [{"item": item, "result": "", "reason": ""} for item in shown]
    return [row | {"label": label(row["item"]), "shows": record["shows"].get(row["item"], "")} for row in rows]


def _run(record: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """A record, with all that the report says of its run."""
    own = {name: table[table.paper == record["notebook"]] for name, table in tables.items()}
    rows = own["ledger"]
    pictures = [item for item in ("rerun", record["picture"], *record["figures"]) if item in record["figures"]]
    return {
        **record,
        "judged": not (record["rerun"] or record["other_data"]),
        "claims": [explained(rows.loc[[key]])[0] for key in rows.index],  # A search may show any row alone.
        "scored": not own["scorecard"].empty,
        "parts": _items(record, own["scorecard"]),
        "conclusions": own["conclusions"].to_dict("records"),
        "by_cause": by_cause(rows).to_dict("records"),
        "declared": sorted(set(rows.cause) & set(record["causes"])),
        "moved": changes(rows[rows.verdict == RERUN]),
        "picture": next(iter(pictures), ""),
        "explores": grid.FILE in record["present"],
    }


def report_page(records: Records, ledger: pd.DataFrame, conclusions: pd.DataFrame, scorecard: pd.DataFrame) -> str:
    """The report, from each notebook's record and their joint tables."""
    tables = {"ledger": ledger, "conclusions": conclusions, "scorecard": scorecard}
    runs = [_run(record, tables) for record in records.values()]
    given = set(ledger.verdict)
    verdicts = (VERDICTS if given & set(VERDICTS) else {}) | {k: v for k, v in NO_VERDICT.items() if k in given}
    page = templates().get_template("report.html")
    return page.render(runs=sorted(runs, key=lambda run: not run["claims"]), verdicts=verdicts, results=MEANINGS)


def explore_page(records: Records, grids: Records) -> str:
    """The what-if page, with the grids of some of those notebooks inside it."""
    papers = [
        {**runs, "name": name, "view": view} | {key: records[name][key] for key in ("title", "place", "target")}
        for name, content in grids.items()
        for view, runs in grid.read_views(content).items()
    ]
    return templates().get_template("explore.html").render(papers=papers)
