"""The report: one page for all the notebooks in a folder of results."""

import json
from collections.abc import Mapping

import pandas as pd

from ..ledger import OTHER_DATA, VERDICTS, rounded
from .files import RECORD
from .pages import templates
from .tables import SIGNS

SIGN = '<meta name="generator" content="morocco-covid">'


def stored_verdicts(notebook: bytes) -> dict[str, str]:
    """The verdicts in a notebook's stored outputs, by claim id."""
    outputs = [output for cell in json.loads(notebook)["cells"] for output in cell.get("outputs", [])]
    return {key: verdict for output in outputs for key, verdict in output.get("metadata", {}).get("claims", {}).items()}


def report_page(runs: Mapping[str, Mapping[str, bytes]], ledger: pd.DataFrame, stored: Mapping[str, str]) -> str:
    """The page, from each notebook's files, their joint ledger, and the verdicts of the default run."""
    records = {name: json.loads(run[RECORD]) | {"has_page": f"{name}.html" in run} for name, run in runs.items()}
    claims = rounded(ledger).assign(before=ledger.id.map(stored).fillna(ledger.verdict))
    verdicts = dict(VERDICTS)
    if OTHER_DATA in set(claims.verdict):
        verdicts[OTHER_DATA] = "Run on other counts: a value, and no verdict."
    page = templates().get_template("report.html")
    return page.render(
        records=dict(sorted(records.items(), key=lambda item: item[0] not in set(claims.paper))),
        claims=claims.to_dict("records"),
        changed=claims[(claims.verdict != claims.before) & (claims.verdict != OTHER_DATA)].to_dict("records"),
        verdicts=verdicts,
        signs=SIGNS,
    )
