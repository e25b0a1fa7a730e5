"""A folder of results: each notebook's own folder, and the joint tables and report that must agree with them."""

import io
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock

from ..errors import InputError
from ..ledger import COLUMNS, RERUN, read_ledger
from ..ledger.conclusions import CONCLUSION_COLUMNS, NEEDED_COLUMNS
from ..ledger.rows import FIRST_COLUMNS
from ..ledger.scorecard import SCORECARD, SCORECARD_COLUMNS, joined
from ..ledger.verdicts import NO_VERDICT
from . import article, files, grid, report

Files = dict[str, bytes]
LEDGER = "claims.csv"
CONCLUSIONS = "conclusions.csv"
REPORT = "index.html"
EXPLORE = "explore.html"
SIGNS = {LEDGER: ",".join(FIRST_COLUMNS), CONCLUSIONS: ",".join(CONCLUSION_COLUMNS[:9])}
SIGNS[SCORECARD] = ",".join(SCORECARD_COLUMNS)
SIGNS |= dict.fromkeys([REPORT, EXPLORE], report.SIGN)
BLANK_NOTEBOOK = {"nbformat": 4, "nbformat_minor": 5, "metadata": {}}
NEUTRAL = {"solver", "seed", "replicates", "poisson_replicates", "prcc_samples", "backtest_replicates"}


def check_folder(out: Path) -> None:
    """Refuse a folder that cannot be written, or in which a user's file has the name of one of ours."""
    files.check_writable(out)
    if files.read_record(out):
        raise InputError(f"{out} holds the results of one notebook. Use the folder above it, or another.")
    for name, sign in SIGNS.items():
        files.check_ours(out / name, sign)


def has_report(out: Path) -> bool:
    """Whether a build has left its report or its ledger here."""
    return any(files.is_ours(out / name, sign) for name, sign in SIGNS.items())


def with_page(run: Files, notebook: Mapping[str, Any], in_report: bool = True) -> Files:
    """A run's files with its executed notebook, and that notebook as a page."""
    record = json.loads(run[files.RECORD])
    run = {file: body for file, body in run.items() if in_report or file != grid.FILE}
    name = record["notebook"]
    text = json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False)
    page, record["anchors"] = article.notebook_page(notebook, *_read(run), in_report)
    return files.with_record({f"{name}.ipynb": f"{text}\n".encode(), **run, f"{name}.html": page.encode()}, record)


def read_conclusions(content: bytes) -> pd.DataFrame:
    """A conclusions.csv, with every cell as text. The later columns are empty if it lacks them."""
    try:
        rows = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)
    except ValueError:
        rows = pd.DataFrame()
    if not set(NEEDED_COLUMNS) <= set(rows):
        raise InputError(f"conclusions.csv needs the columns {', '.join(NEEDED_COLUMNS)}.")
    return rows.reindex(columns=CONCLUSION_COLUMNS, fill_value="")


def _earlier(out: Path) -> dict[str, Files]:
    """What earlier runs left here, as far as nobody has changed it."""
    runs = {}
    for folder in {path.parent for path in out.glob("*/.*.draft")}:
        files.recover(folder)
    for folder in (path.parent for path in out.glob(f"*/{files.RECORD}")):
        if (files.read_record(folder) or {}).get("notebook") == folder.name and (intact := files.intact_files(folder)):
            runs[folder.name] = {path.name: path.read_bytes() for path in (*intact, folder / files.RECORD)}
    return runs


def _old_anchors(run: Files, name: str) -> list[str]:
    """Those of a page whose record, from an earlier release, does not list them."""
    return re.findall(r' id="([^"]+)"', run.get(f"{name}.html", b"").decode())


def _read(run: Files) -> tuple[dict[str, Any], pd.DataFrame]:
    """A run's record, with the files ``present`` and its page's ``anchors``, and its ledger.

    A record that does not say whether it is a rerun is judged by its overrides.
    """
    record = json.loads(run[files.RECORD])
    rows = read_ledger(run[LEDGER]) if LEDGER in run else pd.DataFrame(columns=COLUMNS)
    if "rerun" not in record and record["overrides"].keys() - NEUTRAL:
        record |= {"rerun": True, "findings": []}
        if not record["other_data"]:
            rows = rows.assign(verdict=RERUN, reading="", reading_value="", tuned="", note=NO_VERDICT[RERUN])
    usual = {"rerun": False, "shipped": True, "question": "", "picture": "", "shows": {}, "causes": {}, "doubts": []}
    figures = {item: words for item, words in record["figures"].items() if f"{item}.png" in run}
    anchors = set(record["anchors"] if "anchors" in record else _old_anchors(run, record["notebook"]))
    target = record["notebook"] + ("" if record.get("shipped", True) else ".ipynb")  # What ``build`` calls it.
    return usual | record | {"figures": figures, "present": set(run), "anchors": anchors, "target": target}, rows


def publish(out: Path, fresh: Mapping[str, Files], others: Mapping[Path, bytes] | None = None) -> None:
    """Write some runs, with joint tables and a report that cover them and the earlier runs of other notebooks."""
    check_folder(out)
    out.mkdir(parents=True, exist_ok=True)
    with FileLock(out / ".lock"):  # Or two builds would each write tables that lack the other's runs.
        runs = dict(sorted((_earlier(out) | dict(fresh)).items()))
        records, ledgers = zip(*map(_read, runs.values()), strict=True)
        ledger = pd.concat(ledgers, ignore_index=True)
        found = [read_conclusions(run[CONCLUSIONS]) for run in runs.values() if CONCLUSIONS in run]
        conclusions = pd.concat([pd.DataFrame(columns=CONCLUSION_COLUMNS), *found], ignore_index=True)
        by_name = dict(zip(runs, records, strict=True))
        scorecard = joined(run[SCORECARD] for run in runs.values() if SCORECARD in run)
        page = report.report_page(by_name, ledger, conclusions, scorecard)
        joint = {LEDGER: files.csv_bytes(ledger), CONCLUSIONS: files.csv_bytes(conclusions), REPORT: page.encode()}
        joint[SCORECARD] = files.csv_bytes(scorecard)
        if grids := {name: json.loads(run[grid.FILE]) for name, run in runs.items() if grid.FILE in run}:
            joint[EXPLORE] = report.explore_page(by_name, grids).encode()
        paths = {out / name: content for name, content in joint.items()} | dict(others or {})
        earlier = [out / name for name in SIGNS if (out / name).is_file()]
        files.write_runs({out / name: run for name, run in fresh.items()}, paths, earlier)
