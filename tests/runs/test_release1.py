"""What was written against the first release: its manual's fifth paper, a parameter file and a folder of results."""

import json
import os
import shutil
import zipfile

import nbformat
import numpy as np
import pandas as pd
from conftest import ROOT, command, dead_links, ledger, snapshot

from morocco_covid.ledger import read_ledger

KEPT = ROOT / "tests" / "release1"


def test_a_fifth_paper_in_a_clone_and_its_parameter_file_still_work(tmp_path):
    for folder in "src", "data", "notebooks":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(KEPT / "sir2020.py.txt", tmp_path / "src/morocco_covid/papers/sir2020.py")
    shutil.copy(KEPT / "sir2020.csv", tmp_path / "data/claims")
    notebook = nbformat.read(ROOT / "notebooks" / "naji2020.ipynb", 4)  # For its kernel's name.
    notebook.cells = list(map(nbformat.v4.new_code_cell, json.loads((KEPT / "cells.json").read_bytes())))
    notebook.cells[0].metadata.tags = ["parameters"]
    notebook.cells.append(nbformat.v4.new_markdown_cell("Of Morocco alone", metadata={"tags": ["morocco"]}))
    nbformat.write(notebook, tmp_path / "notebooks" / "sir2020.ipynb")

    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "src")}}
    done = command("build", "sir2020", "--update", **there)
    assert done.returncode == 0, done.stderr
    assert ledger(tmp_path / "build").verdict.to_dict() == {"sir2020.r0": "reproduced", "sir2020.r_lockdown": "differs"}
    infectious = pd.read_csv(tmp_path / "figures" / "sir2020" / "baseline.csv")["I"]
    np.testing.assert_allclose(infectious[[18, 28]], np.exp([0.2 * 18, 0.2 * 18 + 0.05 * 10]), rtol=1e-4)
    assert "A textbook SIR model" in (tmp_path / "build" / "index.html").read_text(encoding="utf-8")
    assert "<sbml" in command("export", "sir2020", **there).stdout

    assert command("build", "sir2020", "-f", KEPT / "parameters.yaml", **there).returncode == 0
    row = ledger(tmp_path / "build").loc["sir2020.r_lockdown"]
    assert (row.verdict, row.matches, round(float(row.default), 6)) == ("rerun", "yes", 1.5)
    page = tmp_path / "build" / "sir2020" / "sir2020.html"
    assert "Of Morocco alone" in page.read_text(encoding="utf-8")
    assert command("build", "sir2020", "-p", "data", "data/morocco_jhu.csv", **there).returncode == 0
    assert "Of Morocco alone" not in page.read_text(encoding="utf-8")


def test_a_folder_of_results_opens_whole_and_takes_a_new_run(tmp_path):
    zipfile.ZipFile(KEPT / "build.zip").extractall(tmp_path)
    before, old = snapshot(tmp_path / "sir2020"), ledger(tmp_path)
    assert read_ledger((tmp_path / "claims.csv").read_bytes()).set_index("id")[old.columns].equals(old)
    assert "sir2020.r_lockdown: printed 1.2" in command("claims", "--out", tmp_path).stdout

    done = command("build", ROOT / "examples/island/island2021.ipynb", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert snapshot(tmp_path / "sir2020") == before and dead_links(tmp_path) == []
    kept = ledger(tmp_path).loc[old.index]  # That run had overrides, so its verdicts were none on the paper.
    assert kept.computed.equals(old.computed) and set(kept.verdict) == {"rerun"}
