"""Each notebook against its own last run: strict nbval, and the numbers behind every figure and table."""

import ast
import json
import re
import shutil
import symtable

import numpy as np
import pandas as pd
import pytest
from conftest import NOTEBOOKS, PAPERS, ROOT, cells, command, tags

from morocco_covid.ledger import load_claims
from morocco_covid.parameters import notebook_module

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


def global_symbols(source):
    tables = [symtable.symtable(source, "cell", "exec")]
    for table in tables:
        tables += table.get_children()
        yield from (one for one in table.get_symbols() if one.is_global())


def sources(name, kind, audit=None):
    chosen = [cell for cell in cells(name) if cell["cell_type"] == kind and audit in (None, "audit" in tags(cell))]
    return ["".join(cell["source"]) for cell in chosen]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_no_cell_overwrites_a_parameter(name):
    code = sources(name, "code")[1:]
    stored = {one.get_name() for one in global_symbols("\n".join(code)) if one.is_assigned()}
    assert stored & notebook_module(name).Parameters.model_fields.keys() == set()


@pytest.mark.parametrize("name", PAPERS)
def test_the_audit_never_reads_this_runs_inputs_and_no_printed_figure_is_retyped(name):
    used = {one.get_name() for one in global_symbols("\n".join(sources(name, "code", True)))}
    assert not used & {"inputs", "observed"}
    figures = {
        claim.value for claim in load_claims(name).values() if claim.is_figure and len(claim.printed.strip("0.-")) > 2
    }
    nodes = [node for source in sources(name, "code")[1:] for node in ast.walk(ast.parse(source))]
    typed = {node.value for node in nodes if isinstance(node, ast.Constant)}
    assert typed & figures <= {0.101}  # A level of one of El Hail's choices.


def test_every_file_and_column_of_version_0_3_is_still_saved(built):
    released = json.loads((ROOT / "tests" / "release3" / "columns.json").read_bytes())
    assert [file for file in released if not (built / file).is_file()] == []
    lost = {file: set(columns) - set(pd.read_csv(built / file)) for file, columns in released.items() if columns}
    assert {file: columns for file, columns in lost.items() if columns} == {}
