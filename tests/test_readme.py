"""The README's results are the stored ones, and its commands run."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from conftest import PAPERS, ROOT, record
from test_prose import text_cells, unsupported

from morocco_covid.ledger.items import item_at
from morocco_covid.ledger.scorecard import counts_of

README = (ROOT / "README.md").read_text(encoding="utf-8")
FIRST_SCREEN = README.splitlines()[:45]
SCORECARD = pd.read_csv(ROOT / "figures" / "scorecard.csv")
RESULT = re.compile(r"\[([^]]+)\]\(figures/README.md#(\w+)-[^)]+\): \*\*([^*]+)\*\*\. (.+)")


def article(paper):
    """test_prose.py holds its numbers to the computed ones."""
    return "\n".join(text_cells(paper)).partition("## Appendix")[0]


@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_row_has_its_counts_and_its_notebooks_answer(paper):
    (row,) = (line for line in FIRST_SCREEN if line.startswith("|") and f"{paper}.ipynb" in line)
    counts, conclusion = (cell.strip() for cell in row.split("|")[3:5])
    assert counts == counts_of(SCORECARD.result[SCORECARD.paper == paper])
    assert conclusion.startswith("Yes") == ("its main conclusion holds" in article(paper))
    assert unsupported(conclusion, article(paper)) == set()


def test_the_paper_that_came_out_best_has_the_most_reproduced():
    assert "Zine et al.'s figures came out best" in README
    assert SCORECARD.paper[SCORECARD.result == "reproduced"].mode().tolist() == ["zine2020"]


def test_each_result_is_the_scorecards():
    results = RESULT.findall(README)
    assert len(results) == 7
    for place, paper, word, sentence in results:
        row = SCORECARD.set_index(["paper", "item"]).loc[paper, item_at(place)]
        claims = pd.read_csv(ROOT / "figures" / paper / "claims.csv", dtype=str)
        printed = claims.printed[claims["item"] == item_at(place)].dropna()
        assert word == row.result
        assert unsupported(sentence, " ".join([row.reason, *printed])) == set(), place


@pytest.mark.slow
def test_its_commands_run(tmp_path):
    installing, *reruns = re.findall(r"```sh\n(.*?)```", README, re.DOTALL)
    for line in installing.splitlines():
        subprocess.run(f"make --dry-run {line.removeprefix('make')}", shell=True, cwd=ROOT, check=True)

    for name in "notebooks", "data":
        (tmp_path / name).symlink_to(ROOT / name)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    script = "".join(reruns).replace("source .venv/bin/activate\n", "")
    done = subprocess.run(
        ["sh", "-ec", script], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "out.ipynb").read_bytes())["metadata"]["papermill"]["parameters"]["q"] == 0.8
    assert record(tmp_path / "runs" / "strict" / "elhail2022")["used"]["q"] == 0.8
    assert record(tmp_path / "runs" / "mine" / "elhail2022")["used"]["alpha"] == 0.1
    assert (tmp_path / "runs" / "mine" / "index.html").is_file()
