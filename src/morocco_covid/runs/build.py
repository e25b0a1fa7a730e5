"""Build notebooks side by side, and publish their results only when all have succeeded."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any, TypeVar

from .. import resources
from ..errors import InputError, echo, shortened, suggest
from ..ledger.scorecard import SCORECARD, joined
from ..parameters import prepare
from ..publish import files, gallery, site
from ..publish.site import Files
from .execute import execute
from .kernels import Kernels, NotebookError, cores
from .notebooks import Notebook

FAILED = ".failed.ipynb"
Key = TypeVar("Key")
Result = TypeVar("Result")


def share_out(notebooks: Sequence[Notebook], given: Mapping[str, Any]) -> dict[Notebook, dict[str, Any]]:
    """Give each notebook the parameters that it takes, checked before any cell runs."""
    names = [notebook.name for notebook in notebooks]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two notebooks are called {twice[0]}, and their results would share a folder.")
    if not given:
        return {notebook: {} for notebook in notebooks}
    takes = {notebook: notebook.parameter_names() for notebook in notebooks}
    known = [name for taken in takes.values() for name in taken]
    for key, value in given.items():
        if key not in known:
            hint = suggest(str(key), known)
            setting = f"{shortened(str(key))} = {echo(value)}"
            raise InputError(f"{setting} is not allowed: {', '.join(names)} take no such parameter. {hint}")
    shares = {}
    for notebook in notebooks:
        kind = notebook.module().Parameters
        try:
            prepare(kind, {key: value for key, value in given.items() if key in kind.model_fields})
            shares[notebook] = notebook.checked({key: value for key, value in given.items() if key in takes[notebook]})
        except InputError as error:
            raise InputError(f"{notebook.name}: {error}") from None
        if paths := shares[notebook].get("data"):  # The kernel works in the notebook's folder.
            shares[notebook]["data"] = [str(Path(path).expanduser().absolute()) for path in paths]
    return shares


def side_by_side(kernels: Kernels, keys: Iterable[Key], work: Callable[[Key], Result]) -> Iterator[tuple[Key, Result]]:
    """Each key's result as it comes, with a kernel for each core. If the caller stops, so do the kernels."""
    with ThreadPoolExecutor(cores()) as pool:
        try:
            jobs = {pool.submit(work, key): key for key in keys}
            for done in as_completed(list(jobs)):
                yield jobs.pop(done), done.result()
        finally:
            kernels.stop()
            pool.shutdown(cancel_futures=True)


def build(
    kernels: Kernels,
    plan: Mapping[Notebook, Mapping[str, Any]],
    out: Path,
    update: bool = False,
    progress: Callable[[Notebook, float], None] = lambda notebook, share: None,
) -> None:
    """Run each notebook of ``plan`` with its parameters and write the results to ``out``.

    With ``update``, also refresh the checkout's notebooks and ``figures/``.
    """
    if update and not resources.IS_CHECKOUT:
        raise InputError("--update refreshes a checkout, and this copy was installed from a wheel.")
    if update and any(plan.values()):
        raise InputError("--update stores the default results, so it takes no parameters.")
    if update and (others := [one.path for one in plan if one.path.parent != resources.NOTEBOOKS]):
        raise InputError(f"--update refreshes the checkout's own notebooks, and {others[0]} is not one of them.")
    site.check_folder(out)
    for notebook in plan:
        files.check_writable(out / notebook.name)
    sources = {notebook: notebook.path.read_bytes() for notebook in plan}

    def work(notebook: Notebook) -> Files:
        try:
            return execute(kernels, notebook, plan[notebook], lambda share: progress(notebook, share))
        except NotebookError as error:
            if not error.executed:
                raise
            kept = out / f"{notebook.name}{FAILED}"
            files.write_all({kept: error.executed})
            raise NotebookError(f"{error}\nThe notebook, as far as it ran, is in {kept}") from None

    built = dict(side_by_side(kernels, plan, work))
    stored = _stored_results(built, sources) if update else {}
    site.publish(out, {notebook.name: run for notebook, run in built.items()}, stored)


def _stored_results(built: Mapping[Notebook, Files], sources: Mapping[Notebook, bytes]) -> dict[Path, bytes]:
    stored = {}
    for notebook, run in built.items():
        name = notebook.name
        if overrides := json.loads(run[files.RECORD])["overrides"]:
            raise InputError(f"--update stores the default results, and {name} sets {', '.join(overrides)}.")
        if notebook.path.read_bytes() != sources[notebook]:
            raise InputError(f"{name}.ipynb was edited during the build, so nothing was written.")
        stored[notebook.path] = run[f"{name}.ipynb"]
        for file, body in run.items():
            if file.endswith((".png", ".csv")):
                stored[resources.STORED / name / file] = body
    shipped = sorted(resources.NOTEBOOKS.glob("*.ipynb"))
    paths = [resources.STORED / path.stem / SCORECARD for path in shipped]
    cards = [stored.get(path) or path.read_bytes() for path in paths if path in stored or path.is_file()]
    scorecard = joined(cards)
    stored[resources.STORED / SCORECARD] = files.csv_bytes(scorecard)
    notebooks = {path.stem: json.loads(stored.get(path) or path.read_bytes()) for path in shipped}
    index = gallery.index(notebooks, scorecard)
    return stored | {resources.STORED / "README.md": index.encode()}
