"""Each notebook against its own last run: strict nbval, and the numbers behind every figure and table."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from conftest import NOTEBOOKS, PAPERS, ROOT, command, ledger

# Another processor rounds differently, and an iterative fit then stops at a slightly different point.
# The absolute part, a share of each column's largest value, covers dated curves that decay to nothing.
RELATIVE, ABSOLUTE = 2e-3, 1e-7
STORED = sorted(path.relative_to(ROOT / "figures") for path in (ROOT / "figures").glob("*/*.csv"))


def differences(new, old):
    """The columns in which two tables disagree. Numbers within text, as in notes, may differ in a last digit."""
    if list(new) != list(old) or len(new) != len(old):
        return ["shape"]
    faults = []
    for column in old:
        a, b = (pd.to_numeric(table[column], errors="coerce").astype(float) for table in (new, old))
        scale = ABSOLUTE * np.nan_to_num(b[np.isfinite(b)].abs().max()) if "date" in old else 0
        words = [table[column][b.isna()].astype(str) for table in (new, old)]
        if column == "note":
            words = [text.str.replace(r"\d[\d,.e-]*", "#", regex=True) for text in words]
        if not (np.allclose(a, b, rtol=RELATIVE, atol=scale, equal_nan=True) and words[0].equals(words[1])):
            faults.append(column)
    return faults


@pytest.mark.parametrize("path", STORED, ids=str)
def test_numbers_match_the_stored_ones(built, path):
    assert differences(pd.read_csv(built / path), pd.read_csv(ROOT / "figures" / path)) == []


def test_the_comparison_sees_one_changed_cell():
    stored = pd.read_csv(ROOT / "figures" / "elhail2022" / "fig4.csv")
    changed = stored.copy()
    changed.iloc[200, 3] *= 1.01
    assert differences(changed, stored) == [stored.columns[3]]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_figures_holds_all_that_is_built_and_nothing_else(built, name):
    made = {path.name for path in (built / name).iterdir() if path.suffix in (".png", ".csv")}
    assert {path.name for path in (ROOT / "figures" / name).iterdir()} == made


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_strict_nbval(name, tmp_path):
    shutil.copy(ROOT / "notebooks" / f"{name}.ipynb", tmp_path)
    done = command("--nbval", "--nbval-current-env", "-q", f"{name}.ipynb", module="pytest", cwd=tmp_path)
    assert done.returncode == 0, done.stdout[-4000:]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_stored_notebooks_ran_once_quietly_with_no_local_path(name):
    text = (ROOT / "notebooks" / f"{name}.ipynb").read_text(encoding="utf-8")
    cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    assert {output["output_type"] for cell in cells for output in cell["outputs"]} <= {"display_data", "execute_result"}
    assert not re.search(r"[\s\"'](/(home|tmp|root|Users)/|[A-Z]:\\\\)|NBVAL_", text)


OVERRIDES = {
    # name: (parameters, files that must change, files that must not, a claim and its new verdict)
    "elhail2022": (
        {"q": 0.75, "masks_date": 20200420, "epsilon_values": "[0.3, 0.9]"},
        "baseline fig1 fig2 fig3 fig4 fig5 fig6 fig7 table3",
        "table1 table2 flow_diagram",
        ("r0_confined", "differs"),
    ),
    "hammoumi2020": (
        {"asymptomatic_days": 5.5, "contacts": 6, "p_low": "[0.3]"},
        "baseline fig3_1 fig3_2 fig3_3 fig3_4 fig3_5 table2 table3 sampled_ranges",
        "table1 fig2_1 baseline_coherent",
        ("r0_low", "reproduced"),
    ),
    "naji2020": (
        {"lag_days": 23.5, "smoothing_days": 5},
        "baseline table1 fig1 fig2 fig3 fig4 lag_scan",
        "flow_diagram",
        ("deaths_beta0", "reproduced"),
    ),
    "zine2020": (
        {"beta": 0.4, "tau1": 0.3, "tau2": 0, "bin_offset": 1, "poisson_replicates": 50},
        "baseline table1 table3 table4 fig2 fig3 fig4 fig5 fig6 fig7 fig8 fig9 fig10 fig11 fig12",
        "fig1 table2 regional_counts",
        ("r0", "differs"),
    ),
}


def papermill(name, folder, **parameters):
    pairs = [part for key, value in parameters.items() for part in ("-p", key, value)]
    return command(ROOT / "notebooks" / f"{name}.ipynb", "out.ipynb", *pairs, module="papermill", cwd=folder)


@pytest.mark.parametrize("name", PAPERS)
def test_an_override_through_plain_papermill_reaches_what_depends_on_it(built, name, tmp_path):
    parameters, changed, same, (claim, verdict) = OVERRIDES[name]
    done = papermill(name, tmp_path, output_dir="runs/low", **parameters)
    assert done.returncode == 0, done.stderr[-2000:]
    folder = tmp_path / "runs" / "low" / name
    for item in (*changed.split(), *same.split()):
        new, old = (pd.read_csv(place / f"{item}.csv") for place in (folder, built / name))
        assert bool(differences(new, old)) == (item in changed.split()), item
    assert ledger(folder).verdict[f"{name}.{claim}"] == verdict != ledger(built).verdict[f"{name}.{claim}"]
    assert json.loads((folder / "run.json").read_bytes())["overrides"].keys() == parameters.keys()
    assert "This run has overrides" in (tmp_path / "out.ipynb").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "parameters, message", [({"bta": 0.9}, "Did you mean 'beta'?"), ({"q": "nan"}, "q = nan is not allowed")]
)
def test_plain_papermill_stops_on_a_bad_parameter(tmp_path, parameters, message):
    done = papermill("elhail2022", tmp_path, **parameters)
    assert done.returncode != 0 and message in done.stderr
    assert not (tmp_path / "build").exists()


def test_the_comparison_takes_overrides(built, tmp_path):
    done = papermill("comparison", tmp_path, growth=0.2, backtest_replicates=20)
    assert done.returncode == 0, done.stderr[-2000:]
    for item, changes in {"r0": True, "backtest": True, "hindsight": False}.items():
        new, old = (pd.read_csv(place / "comparison" / f"{item}.csv") for place in (tmp_path / "build", built))
        assert bool(differences(new, old)) == changes, item
