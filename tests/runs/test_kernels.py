"""Kernels start early, and leave nothing behind."""

import gc
import subprocess
import sys
import tempfile

import nbformat
import psutil
import pytest
from click.testing import CliRunner
from conftest import NOTEBOOKS

from morocco_covid.cli import main
from morocco_covid.runs import build
from morocco_covid.runs.execute import execute
from morocco_covid.runs.kernels import Kernels, NotebookError
from morocco_covid.runs.notebooks import Notebook


def running():
    return [one.pid for one in psutil.Process().children() if "ipykernel_launcher" in one.cmdline()]


@pytest.fixture
def scratch(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(folder := tmp_path_factory.mktemp("t")))
    return folder


def one_cell(folder, source):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(notebook, folder / "one.ipynb")
    return Notebook(folder / "one.ipynb")


def test_a_kernel_starts_before_the_parameters_are_checked_and_ends_if_they_are_refused(scratch, tmp_path, monkeypatch):
    seen, share_out = [], build.share_out
    monkeypatch.setattr(build, "share_out", lambda *arguments: seen.extend(running()) or share_out(*arguments))
    done = CliRunner().invoke(main, ["build", "elhail2022", "-p", "q", "2", "--out", str(tmp_path)])
    assert done.exit_code == 1 and "from 0 to 1" in done.stderr
    assert len(seen) == 1 and running() == [] and [*scratch.iterdir(), *tmp_path.iterdir()] == []


def test_the_early_kernel_is_the_one_that_runs_and_it_runs_once(scratch, tmp_path):
    notebook = one_cell(tmp_path, "import os; raise ValueError(f'{os.getpid()} in {os.getcwd()}')")
    with Kernels([notebook]) as kernels:
        (early,) = running()
        with pytest.raises(NotebookError, match=f"ValueError: {early} in {tmp_path}\n"):
            execute(kernels, notebook, {})
        with pytest.raises(NotebookError, match=rf"ValueError: (?!{early} )\d+ in"):
            execute(kernels, notebook, {})


@pytest.mark.parametrize("source, cause", [("pass", "did not save"), ("import os; os._exit(1)", "kernel died")])
def test_a_long_sweep_cannot_run_out_of_sockets(scratch, tmp_path, source, cause):
    notebook, kernels, files = one_cell(tmp_path, source), Kernels(), []
    gc.collect()
    gc.disable()  # The command seldom collects.
    try:
        for _ in range(3):
            with pytest.raises(NotebookError, match=cause):
                execute(kernels, notebook, {})
            files.append(psutil.Process().num_fds())
    finally:
        gc.enable()
    assert files[2] <= files[1] <= files[0] and running() == [] and list(scratch.iterdir()) == []


@pytest.mark.parametrize(
    "modules, spared",
    [
        (["cli", "runs.kernels"], {"numpy", "nbformat", "papermill"}),
        (["runs.build", *(f"papers.{name}" for name in NOTEBOOKS)], {"lmfit", "numba", "matplotlib", "scipy.stats"}),
    ],
)
def test_slow_libraries_wait_until_they_are_needed(modules, spared):
    code = f"import sys, {', '.join(f'morocco_covid.{name}' for name in modules)}; print(*sys.modules)"
    assert spared & set(subprocess.check_output([sys.executable, "-c", code], text=True).split()) == set()
