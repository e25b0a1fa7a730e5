"""Run one notebook for every combination of a grid of parameters, here or on a Dask cluster."""

import json
import math
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from .. import resources
from ..counts.sheets import load
from ..errors import CompendiumError, InputError, echo, suggest
from ..ledger import COLUMNS, read_ledger
from ..ledger.rows import FIRST_COLUMNS
from ..ledger.scenarios import SCENARIO_COLUMNS, SCENARIOS
from ..publish import files
from ..publish.site import LEDGER, Files
from .build import side_by_side
from .execute import execute
from .kernels import Kernels
from .notebooks import Notebook, find, notebook_names

MOST_RUNS = 10_000
RESULTS = "sweep.csv"
RUNS = "runs.csv"
RUN_COLUMNS = ["status", "folder", "reason"]
Outcome = Files | str  # A run's files, or why it failed.


@dataclass
class Job:
    """One combination. ``key`` is a hash of all that its results depend on, and names its folder."""

    varied: dict[str, Any]
    parameters: dict[str, Any] = field(default_factory=dict)
    attached: dict[str, bytes] = field(default_factory=dict)  # The files of counts, which travel with it.
    data: list[str] = field(default_factory=list)  # Where those files are on this machine.
    key: str = ""
    status: str = "waiting"
    reason: str = ""

    def label(self) -> str:
        """The combination, for a message."""
        return ", ".join(f"{name} = {echo(value)}" for name, value in self.varied.items())


def code_checksum(notebook: Notebook) -> str:
    """Of the notebook with its own files, the package, the bundled data and the stored results."""
    package = Path(resources.__file__).parent
    paths = [path for pattern in ("*.py", "*.toml", "templates/*") for path in package.rglob(pattern)]
    paths += [*notebook.files(), *resources.DATA.rglob("*.csv")]
    paths += [path for name in (LEDGER, "baseline.csv") for path in resources.STORED.glob(f"*/{name}")]
    checksums = sorted(files.checksum(path.read_bytes()) for path in paths)
    return files.checksum("".join(checksums).encode())


def plan(notebook: Notebook, grid: Mapping[str, Any]) -> list[Job]:
    """A job for each combination. A wrong name stops the sweep; a wrong value or file fails only its jobs."""
    name = notebook.name
    known = [key for key in notebook.parameter_names() if key != "output_dir"]
    lists = {key: values if isinstance(values, list) else [values] for key, values in grid.items()}
    for key, values in lists.items():
        if key not in known:
            raise InputError(f"The grid cannot vary {echo(key)}: it is no parameter of {name}. {suggest(key, known)}")
        if not values:
            raise InputError(f"The grid gives {key} no values.")
    if not lists or math.prod(map(len, lists.values())) > MOST_RUNS:
        raise InputError(f"A grid needs lines such as `beta: [0.4, 0.5]`, and at most {MOST_RUNS:,} combinations.")

    @cache
    def attach(path: str) -> tuple[str, bytes]:
        try:
            content = load(Path(path).expanduser())
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        return f"data/{files.checksum(content)[:16]}/{Path(path).name}", content

    code = code_checksum(notebook)
    jobs = [Job(dict(zip(lists, values, strict=True))) for values in product(*lists.values())]
    for job in jobs:
        try:
            job.parameters = notebook.checked(job.varied)
            if job.parameters.get("data"):
                job.data = [str(Path(path).expanduser().absolute()) for path in job.parameters["data"]]
                job.attached = dict(map(attach, job.parameters["data"]))
                job.parameters["data"] = list(job.attached)
            job.key = files.checksum(json.dumps([code, job.parameters], sort_keys=True).encode())[:16]
        except InputError as error:
            job.status = "failed"
            job.reason = str(error)
    return jobs


def _attempt(
    kernels: Kernels, notebook: Notebook, parameters: Mapping[str, Any], attached: Mapping[str, bytes]
) -> Outcome:
    try:
        return execute(kernels, notebook, parameters, attached=attached, in_report=False)
    except (CompendiumError, OSError) as error:
        return str(error)


def _on_worker(name: str, own: Files, code: str, parameters: Mapping[str, Any], attached: Files) -> Outcome:
    """``own`` has the files of a notebook that is not a shipped one, by their path from its folder."""
    with tempfile.TemporaryDirectory(prefix="morocco-covid-") as folder:
        files.write_all({Path(folder, path): content for path, content in own.items()})
        notebook = Notebook(Path(folder, f"{name}.ipynb")) if own or name not in notebook_names() else find(name)
        if not notebook.path.exists() or code_checksum(notebook) != code:
            return "The worker has another version of morocco-covid. Install the same one there."
        return _attempt(Kernels(), notebook, parameters, attached)


def _locally(notebook: Notebook, jobs: Mapping[str, Job]) -> Iterator[tuple[str, Outcome]]:
    kernels = Kernels()

    def work(key: str) -> Outcome:
        return _attempt(kernels, notebook, jobs[key].parameters, jobs[key].attached)

    return side_by_side(kernels, jobs, work)


def _on_cluster(
    notebook: Notebook, jobs: Mapping[str, Job], address: str, tell: Callable[[str], None]
) -> Iterator[tuple[str, Outcome]]:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask. Install the extra: pip install ".[dask]" in the checkout.') from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"There is no Dask scheduler at {address}: {error}") from None
    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        if not client.nthreads():
            tell("The scheduler has no workers yet. Waiting for one.")
        # As tasks, and not scattered, so that the scheduler can supply the files again if a worker dies.
        contents = {path: content for job in jobs.values() for path, content in job.attached.items()}
        sent = {path: client.submit(bytes, content, pure=False) for path, content in contents.items()}
        code = code_checksum(notebook)
        futures = {}
        own = notebook.luggage()
        for key, job in jobs.items():
            attached = {path: sent[path] for path in job.attached}
            future = client.submit(_on_worker, notebook.name, own, code, job.parameters, attached, pure=False)
            futures[future] = key
        for future in distributed.as_completed(list(futures), loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:  # Whatever befell the cluster, the other runs go on.
                outcome = f"The cluster could not run it: {type(error).__name__}: {error}"
            yield futures.pop(future), outcome
            future.release()


def _with_data(run: Files, paths: Sequence[str]) -> Files:
    """A run whose record has the counts where the user has them, so that it can be repeated."""
    if not paths:
        return run
    record = json.loads(run[files.RECORD])
    record["used"]["data"] = paths
    return files.with_record(run, record)


def _is_whole(folder: Path) -> bool:
    record = files.read_record(folder)
    return record is not None and len(files.intact_files(folder)) == len(record["files"])


def sweep(
    notebook: Notebook,
    jobs: Sequence[Job],
    out: Path,
    scheduler: str | None = None,
    progress: Callable[[Job], None] = lambda job: None,
    tell: Callable[[str], None] = lambda message: None,
) -> None:
    """Run the jobs that ``out`` does not hold yet, saving each as it ends, and then write the joint tables.

    Each job's status becomes "done", "kept" (from an earlier sweep) or "failed".
    """
    files.check_writable(out / "runs")
    files.check_ours(out / RESULTS, ",".join(FIRST_COLUMNS))
    files.check_ours(out / RUNS, ",".join(RUN_COLUMNS))
    files.check_ours(out / SCENARIOS, ",".join(SCENARIO_COLUMNS))
    for job in jobs:
        if job.status == "waiting" and _is_whole(out / "runs" / job.key):
            job.status = "kept"
        if job.status != "waiting":
            progress(job)
    if todo := {job.key: job for job in jobs if job.status == "waiting"}:
        outcomes: Any = _on_cluster(notebook, todo, scheduler, tell) if scheduler else _locally(notebook, todo)
        with closing(outcomes):
            for key, outcome in outcomes:
                if not isinstance(outcome, str):
                    run = _with_data(outcome, todo[key].data)
                    files.write_all({out / "runs" / key / Path(file).name: body for file, body in run.items()})
                for job in jobs:
                    if job.key == key:
                        job.status, job.reason = ("failed", outcome) if isinstance(outcome, str) else ("done", "")
                        progress(job)
    files.write_all({out / file: files.csv_bytes(table) for file, table in _tables(jobs, out).items()})


def _tables(jobs: Sequence[Job], out: Path) -> dict[str, pd.DataFrame]:
    runs = []
    rows = []
    curves = []
    for job in jobs:
        varied = [
            value if isinstance(value, str) else json.dumps(value, ensure_ascii=False) for value in job.varied.values()
        ]
        folder = "" if job.status == "failed" else f"runs/{job.key}"
        runs.append([*varied, job.status, folder, job.reason])
        if folder and (out / folder / LEDGER).exists():
            rows += [[*varied, *row] for row in read_ledger((out / folder / LEDGER).read_bytes()).to_numpy()]
        if folder and (out / folder / SCENARIOS).exists():
            table = pd.read_csv(out / folder / SCENARIOS, dtype=str, keep_default_na=False)
            curves += [dict(zip(job.varied, varied, strict=True)) | row for row in table.to_dict("records")]
    names = list(jobs[0].varied)
    in_order = dict.fromkeys([*names, *SCENARIO_COLUMNS, *(column for row in curves for column in row)])
    return {
        RESULTS: pd.DataFrame(rows, columns=names + COLUMNS),
        RUNS: pd.DataFrame(runs, columns=names + RUN_COLUMNS),
        SCENARIOS: pd.DataFrame(curves, columns=list(in_order)),
    }
