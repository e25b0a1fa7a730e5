"""Build notebooks side by side, and publish their results only when all have succeeded."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any, TypeVar

import nbformat
import pandas as pd

from .. import resources
from ..errors import InputError, suggest
from ..ledger import COLUMNS, read_ledger
from ..parameters import notebook_module, prepare
from ..publish import files, pages, report
from .execute import Kernels, notebook_names, notebook_path

Files = dict[str, bytes]
Result = TypeVar("Result")
LEDGER, REPORT = "claims.csv", "index.html"


def cores() -> int:
    """How many notebooks to run at once."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def share_out(names: Sequence[str], given: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Give each notebook the parameters that it takes, checked before any kernel starts."""
    if not given:
        return {name: {} for name in names}
    kinds = {name: notebook_module(name).Parameters for name in names}
    known = [field for kind in kinds.values() for field in kind.model_fields]
    for key, value in given.items():
        if key not in known:
            hint = suggest(str(key), known)
            raise InputError(f"{key} = {value!r} is not allowed: {', '.join(names)} take no such parameter. {hint}")
    shares = {}
    for name, kind in kinds.items():
        own = {key: value for key, value in given.items() if key in kind.model_fields}
        try:
            prepare(kind, own)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        shares[name] = kind.parse(own).model_dump(mode="json", include=set(own))
        if paths := shares[name].get("data"):  # The kernel works in a scratch folder.
            shares[name]["data"] = [str(Path(path).expanduser().absolute()) for path in paths]
    return shares


def side_by_side(keys: Iterable[str], work: Callable[[Kernels, str], Result]) -> Iterator[tuple[str, Result]]:
    """Each key's result as it comes, with a kernel for each core. If the caller stops, so do the kernels."""
    kernels = Kernels()
    with ThreadPoolExecutor(cores()) as pool:
        try:
            jobs = {pool.submit(work, kernels, key): key for key in keys}
            for done in as_completed(list(jobs)):
                yield jobs.pop(done), done.result()
        finally:
            kernels.stop()
            pool.shutdown(cancel_futures=True)


def run_notebook(
    kernels: Kernels, name: str, parameters: Mapping[str, Any], in_report: bool = True, **options: Any
) -> Files:
    """A notebook's results, with the executed notebook and its page. ``options`` go to ``Kernels.execute``."""
    notebook, results = kernels.execute(name, parameters, **options)
    record = json.loads(results[files.RECORD])
    if record["other_data"]:  # Our summary of the paper's own case is no result of this run.
        notebook.cells = [cell for cell in notebook.cells if "morocco" not in cell.metadata.get("tags", ())]
    results[f"{name}.ipynb"] = (nbformat.writes(notebook) + "\n").encode()
    results[f"{name}.html"] = pages.notebook_page(notebook, record, in_report).encode()
    return files.with_record(results, record)


def build(
    plan: Mapping[str, Mapping[str, Any]],
    out: Path,
    update: bool = False,
    progress: Callable[[str, float], None] = lambda name, share: None,
) -> None:
    """Run each notebook of ``plan`` with its parameters and write the results to ``out``.

    With ``update``, also refresh the checkout's notebooks and ``figures/``.
    """
    if update and not resources.IS_CHECKOUT:
        raise InputError("--update refreshes a checkout, and this copy was installed from a wheel.")
    if update and any(plan.values()):
        raise InputError("--update stores the default results, so it takes no parameters.")
    for folder in (out, *(out / name for name in plan)):
        files.check_writable(folder)
    files.check_ours(out / LEDGER, ",".join(COLUMNS))
    files.check_ours(out / REPORT, report.SIGN)
    sources = {name: notebook_path(name).read_bytes() for name in plan}

    def work(kernels: Kernels, name: str) -> Files:
        return run_notebook(kernels, name, plan[name], progress=lambda share: progress(name, share))

    built = dict(side_by_side(plan, work))
    runs = {name: run for name in notebook_names() if (run := built.get(name) or _earlier(out / name))}
    others = _summary(runs, out)
    if update:
        others |= _stored_results(built, sources)
    files.write_runs({out / name: run for name, run in built.items()}, others)


def _summary(runs: Mapping[str, Files], out: Path) -> dict[Path, bytes]:
    """The joint ledger and the report."""
    ledgers = [read_ledger(run[LEDGER]) for run in runs.values() if LEDGER in run]
    ledger = pd.concat(ledgers, ignore_index=True) if ledgers else pd.DataFrame(columns=COLUMNS)
    stored: dict[str, str] = {}
    for name, run in runs.items():
        if json.loads(run[files.RECORD])["overrides"]:
            stored |= report.stored_verdicts(notebook_path(name).read_bytes())
    return {out / LEDGER: files.csv_bytes(ledger), out / REPORT: report.report_page(runs, ledger, stored).encode()}


def _earlier(folder: Path) -> Files:
    """What an earlier run left of a notebook that is not being rebuilt."""
    intact = files.intact_files(folder)
    return {path.name: path.read_bytes() for path in (*intact, folder / files.RECORD)} if intact else {}


def _stored_results(built: Mapping[str, Files], sources: Mapping[str, bytes]) -> dict[Path, bytes]:
    stored = {}
    for name, run in built.items():
        if overrides := json.loads(run[files.RECORD])["overrides"]:
            raise InputError(f"--update stores the default results, and {name} sets {', '.join(overrides)}.")
        if notebook_path(name).read_bytes() != sources[name]:
            raise InputError(f"{name}.ipynb was edited during the build, so nothing was written.")
        stored[notebook_path(name)] = run[f"{name}.ipynb"]
        folder = resources.ROOT / "figures" / name
        stored |= {folder / file: content for file, content in run.items() if file.endswith((".png", ".csv"))}
    return stored
