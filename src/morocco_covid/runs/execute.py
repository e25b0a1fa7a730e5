"""Execute one notebook through papermill, and hand back its files."""

import base64
import copy
import json
import logging
import re
from collections.abc import Callable, Mapping
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from ..errors import CompendiumError, InputError
from ..ledger.scorecard import SCORECARD, read_scorecard
from ..publish import contents, files, site
from .kernels import Kernels, NotebookError
from .notebooks import Notebook

# The tags of the cells that each kind of run leaves out.
LEFT_OUT = {"rerun": ["audit"], "other data": ["audit", "morocco"]}
logging.getLogger("papermill").addHandler(logging.NullHandler())


def execute(
    kernels: Kernels,
    notebook: Notebook,
    parameters: Mapping[str, Any],
    progress: Callable[[float], None] = lambda share: None,
    attached: Mapping[str, bytes] | None = None,
    in_report: bool = True,
) -> site.Files:
    """The files that a notebook wrote, with the executed notebook and its page.

    ``progress`` hears the share of cells done. It runs in its own folder, or among any ``attached`` files.
    Once it has said that it is a rerun, its audit is left out.
    """
    name = notebook.name
    source = _read(notebook)
    metadata = copy.deepcopy(source.metadata)
    dropped_tags: set[str] = set()

    def is_dropped(cell: Any) -> bool:
        return not dropped_tags.isdisjoint(cell.metadata.get("tags", ()))

    def before_cell(cell_index: int, cell: Any = None) -> None:
        if kernels.stopped.is_set():
            raise NotebookError(f"{name} was stopped.")
        progress(cell_index / (len(source.cells) + 1))
        if cell and is_dropped(cell):
            cell.source = ""

    def after_cell(cell: Any, **_: Any) -> None:
        for output in cell.outputs:
            dropped_tags.update(LEFT_OUT.get(output.get("metadata", {}).get("run"), ()))

    before_cell(0)
    with kernels.lend(notebook, bool(attached)) as kernel:
        files.write_all({kernel.scratch / path: content for path, content in (attached or {}).items()})
        try:
            executed = papermill.execute_notebook(
                source,
                kernel.scratch / "executed.ipynb",
                dict(parameters),
                kernel_name="python3",
                progress_bar=False,
                request_save_on_cell_execute=False,
                km=kernel,
                start_timeout=900,  # It imports the libraries first, which a cold network disk makes slow.
                on_cell_start=before_cell,
                on_cell_executed=after_cell,
                record_timing=False,
            )
        except papermill.PapermillExecutionError as error:
            raise _failure(name, error, (kernel.scratch / "executed.ipynb").read_bytes()) from None
        except (DeadKernelError, RuntimeError) as error:
            raise NotebookError(f"{name} stopped: its kernel died or did not start ({error}).") from None
        results = {path.name: path.read_bytes() for path in (kernel.scratch / "build" / name).glob("*")}
    if files.RECORD not in results:
        raise NotebookError(f"{name} ran, but did not save its results with study.finish().")
    used = json.loads(results[files.RECORD])["parameters"]
    for key, value in parameters.items():
        if value is not None and used.get(key) not in (value, None):  # What was left open is filled in.
            raise NotebookError(f"{name} ran with {key} = {used[key]}. Only a cell tagged `parameters` may set it.")
    progress(1.0)
    executed.cells = [cell for cell in executed.cells if not is_dropped(cell)]
    _tidy(executed, metadata)
    for cell in executed.cells:  # A text cell can show a figure that a later cell draws.
        for file in cell.get("attachments", {}).keys() & results.keys():
            cell.attachments[file] = {"image/png": base64.b64encode(results[file]).decode()}
    for cell in executed.cells:
        if "scorecard" in cell.metadata.get("tags", ()) and SCORECARD in results:
            cell.source = contents.scorecard_text(read_scorecard(results[SCORECARD]), executed)
    results[f"{name}.ipynb"] = (nbformat.writes(_summary_first(executed)) + "\n").encode()
    return site.with_page(results, executed, in_report)


def _summary_first(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """A copy with any summary of the run at its top, in a cell that will show nothing if it is run again."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if found := [one for one in cell.get("outputs", ()) if one.get("metadata", {}).get("summary")]:
            cell.outputs = [one for one in cell.outputs if one not in found]
            notebook.cells.insert(0, nbformat.v4.new_code_cell("# From the cells below.", id="summary", outputs=found))
            break
    return notebook


def _failure(name: str, error: papermill.PapermillExecutionError, executed: bytes) -> NotebookError:
    """Why a cell failed, with the lines of the notebook that led there. An error of ours needs no more to go on."""
    plain = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
    frames = re.split(r"(?m)^(?=Cell In|File )", plain)
    in_cells = "".join(frame for frame in frames if not frame.startswith("File "))
    lines = "".join(f"\n  line {number}: {code}" for number, code in re.findall(r"(?m)^-+> (\d+) +(.*)", in_cells))
    if error.ename in {kind.__name__ for kind in CompendiumError.__subclasses__()}:
        return NotebookError(f"{name} stopped in cell {error.exec_count}: {error.evalue}{lines}")
    failure = NotebookError(f"{name} stopped: cell {error.exec_count} raised {error.ename}: {error.evalue}{lines}")
    failure.executed = executed
    return failure


def _read(notebook: Notebook) -> nbformat.NotebookNode:
    try:
        return nbformat.read(notebook.path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise InputError(f"{notebook.path} is not a Jupyter notebook.") from None


def _tidy(notebook: nbformat.NotebookNode, metadata: Mapping[str, Any]) -> None:
    """Drop the times and paths that papermill records, so that the same run gives the same bytes."""
    notebook.metadata = nbformat.from_dict(metadata)
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", ()):
            cell.id = "injected-parameters"
        cell.metadata.pop("papermill", None)
        for output in cell.get("outputs", ()):
            output.pop("transient", None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
