"""A paper of the user's own, in three files, built by the installed wheel; and the examples of the manual."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import nbformat
import numpy as np
import pandas as pd
import pytest
from conftest import NOTEBOOKS, ROOT, command, dead_links, ledger, tags

from morocco_covid.figures import plots
from morocco_covid.parameters import prepare
from morocco_covid.runs.notebooks import find
from morocco_covid.study import rerun

EXAMPLE = ROOT / "examples" / "island"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.M | re.S)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


@pytest.fixture
def installed(site, tmp_path):
    """Runs the wheel's command in an empty folder, with no environment activated and another one's kernel about."""
    shutil.copytree(EXAMPLE, tmp_path / "my papers")
    decoy = tmp_path / "jupyter" / "kernels" / "python3"
    decoy.mkdir(parents=True)
    (decoy / "kernel.json").write_text('{"argv": ["false"], "display_name": "other", "language": "python"}')
    changes = {"PYTHONPATH": str(site), "PATH": os.defpath, "JUPYTER_PATH": str(tmp_path / "jupyter")}
    return lambda *arguments: command(*arguments, cwd=tmp_path, env=os.environ | changes)


def test_the_wheel_reruns_a_shipped_paper_against_its_stored_results(site, installed, tmp_path):
    assert sorted(path.stem for path in (site / "morocco_covid/bundled/notebooks").iterdir()) == NOTEBOOKS
    assert "installed from a wheel" in installed("build", "--update").stderr
    assert "20 conclusions" in installed("conclusions").stdout
    assert installed("build", "elhail2022", "-p", "q", 0.8, "-p", "replicates", 20).returncode == 0
    assert ledger(tmp_path / "build").default.equals(ledger(ROOT / "figures" / "elhail2022").computed)


def test_three_files_in_any_folder_are_judged_on_their_own_counts(installed, tmp_path):
    done = installed("build", "my papers/island2021.ipynb")
    assert done.returncode == 0, done.stderr
    out = tmp_path / "build"
    assert list(ledger(out).verdict) == ["reproduced", "differs", "reproduced"]
    assert list(pd.read_csv(out / "conclusions.csv").verdict) == ["robust"] and dead_links(out) == []
    infectious = pd.read_csv(out / "island2021" / "baseline.csv", index_col="date")["I"]
    np.testing.assert_allclose(infectious[["2021-09-21", "2021-10-01"]], 5 * np.exp([4, 4 - 0.25]), rtol=5e-3)
    for path in [*out.rglob("*.html"), *out.rglob("*.csv"), *out.rglob("run.json")]:
        assert not re.search(r"Morocc|\b2020-|March 2020", path.read_text(encoding="utf-8")), path.name


def test_sweep_and_export_take_the_path(installed, tmp_path):
    (tmp_path / "grid.yaml").write_text("cut: [0.75, 0.8]")
    assert installed("sweep", "my papers/island2021.ipynb", "grid.yaml").returncode == 0
    rows = pd.read_csv(tmp_path / "build" / "sweep.csv").query("id == 'island2021.r_lockdown'")
    assert (list(rows.verdict), list(rows.matches)) == (["differs", "rerun"], ["no", "yes"])
    text = installed("export", "my papers/island2021.ipynb").stdout
    assert "<sbml" in text and "2021-09-01 is at time 0" in text


def test_plain_papermill_works_in_the_papers_folder(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    done = command("island2021.ipynb", "out.ipynb", module="papermill", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert ledger(tmp_path / "build" / "island2021").verdict["island2021.r0"] == "reproduced"


def changed_island(folder, *lines):
    """The example with more lines in its module, and without its audit, which fits the counts."""
    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
    with (folder / "island2021.py").open("a", encoding="utf-8") as module:
        module.write("\n".join(["from datetime import date", *lines]))
    notebook = nbformat.read(folder / "island2021.ipynb", 4)
    notebook.cells = [cell for cell in notebook.cells if "audit" not in tags(cell)]
    nbformat.write(notebook, folder / "island2021.ipynb")


def test_a_paper_with_no_counts_has_its_own_calendar_and_no_declared_cause(tmp_path):
    changed_island(tmp_path, "Parameters.SERIES, Parameters.START = None, date(1999, 1, 1)")
    done = command("build", "island2021.ipynb", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert pd.read_csv(tmp_path / "build/island2021/baseline.csv").date[0] == "1999-01-01"
    page = (tmp_path / "build/index.html").read_text(encoding="utf-8")
    assert not re.search("Morocco|JHU", page) and "<td>3</td><td>–</td>" in page


def test_day_0_may_precede_the_first_count(tmp_path):
    changed_island(tmp_path, "Parameters.START = date(2021, 8, 22)")
    setup = prepare(find(str(tmp_path / "island2021.ipynb")).module().Parameters, {})
    assert str(setup.inputs.origin) == "2021-08-22" and setup.observed.confirmed.iloc[10] == 5


def test_a_model_in_shares_is_drawn_beside_its_default():
    shares = pd.Series(np.geomspace(1e-6, 1e-2, 30), pd.date_range("2021-09-01", periods=30))
    counts = pd.DataFrame({"confirmed": 500.0, "new": 10.0}, shares.index)
    panels = rerun.panels(pd.DataFrame({"this run": shares / 2, "default": shares}), counts)
    for axes in plots.draw("", panels).axes:
        low, high = axes.get_ylim()
        assert all(low < line.get_ydata()[-1] < high < 1 for line in axes.lines) and len(axes.lines) == 2


@pytest.mark.parametrize(
    "file, content, message",
    [
        ("island2021.py", None, "needs its module beside it"),
        ("island2021.csv", None, "no list of printed numbers"),
        ("island_counts.csv", None, "island_counts.csv"),
        ("island2021.ipynb", "[1", "not a Jupyter notebook"),
    ],
)
def test_a_missing_or_broken_file_is_named(tmp_path, file, content, message):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    (tmp_path / file).write_text(content) if content else (tmp_path / file).unlink()
    done = command("build", "island2021.ipynb", cwd=tmp_path)
    assert done.returncode == 1 and message in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "build").exists()


def test_the_manuals_walk_quotes_the_example():
    notebook = (EXAMPLE / "island2021.ipynb").read_text(encoding="utf-8").replace('\\"', '"')
    text = notebook + (EXAMPLE / "island2021.py").read_text(encoding="utf-8")
    lines = [line for block in blocks("adding-a-paper.md", "python") for line in block.splitlines()]
    assert lines and [line for line in lines if line not in text] == []
    assert blocks("adding-a-paper.md", "csv") == [(EXAMPLE / "island2021.csv").read_text(encoding="utf-8")]


def test_the_tour_prints_what_it_says(capsys):
    names = {}
    for block in blocks("tour.md", "python"):
        exec(block, names)
        said = re.findall(r"(?m)^print.*  # (.*)", block)
        assert not said or capsys.readouterr().out.splitlines() == said
    assert list(names["study"].figures) == ["total", "flows"]


def test_the_python_example_solves_a_batch(capsys):
    exec(blocks("reference.md", "python")[0], {})
    assert capsys.readouterr().out == "(1000, 305)\n"


def test_the_manuals_script_gets_scenarios_with_no_notebook(capsys):
    exec(blocks("reference.md", "python")[1], {})
    assert capsys.readouterr().out.count("fig6") == 5
