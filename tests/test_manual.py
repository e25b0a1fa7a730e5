"""The examples in docs/, run as they are written."""

import os
import re
import shutil

import nbformat
import numpy as np
import pandas as pd
from conftest import ROOT, command, ledger


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.M | re.S)


def test_a_fifth_paper_is_one_module_one_list_and_one_notebook(tmp_path):
    for folder in "src", "data", "notebooks":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    module, *sources = blocks("adding-a-paper.md", "python")
    (tmp_path / "src/morocco_covid/papers/sir2020.py").write_text(module, encoding="utf-8")
    (tmp_path / "data/claims/sir2020.csv").write_text(blocks("adding-a-paper.md", "csv")[0], encoding="utf-8")
    notebook = nbformat.read(ROOT / "notebooks" / "naji2020.ipynb", 4)  # For its kernel's name.
    notebook.cells = list(map(nbformat.v4.new_code_cell, sources))
    notebook.cells[0].metadata.tags = ["parameters"]
    nbformat.write(notebook, tmp_path / "notebooks" / "sir2020.ipynb")

    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "src")}}
    done = command("build", "sir2020", "--update", **there)
    assert done.returncode == 0, done.stderr
    assert ledger(tmp_path / "build").verdict.to_dict() == {"sir2020.r0": "reproduced", "sir2020.r_lockdown": "differs"}
    infectious = pd.read_csv(tmp_path / "figures" / "sir2020" / "baseline.csv")["I"]
    np.testing.assert_allclose(infectious[[18, 28]], np.exp([0.2 * 18, 0.2 * 18 + 0.05 * 10]), rtol=1e-4)
    assert "A textbook SIR model" in (tmp_path / "build" / "index.html").read_text(encoding="utf-8")
    assert "<sbml" in command("export", "sir2020", **there).stdout


def test_the_python_example_solves_a_batch(capsys):
    exec(blocks("reference.md", "python")[0], {})
    assert capsys.readouterr().out == "(1000, 305)\n"
