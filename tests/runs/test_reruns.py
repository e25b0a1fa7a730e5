"""A run on other inputs passes no verdict, says nothing false, and leaves any report beside it true."""

import os
import re
import warnings
from datetime import timedelta

import nbformat
import numpy as np
import pandas as pd
import pytest
from conftest import PAPERS, ROOT, cells, command, dead_links, ledger, record, rerun, shown, tags
from test_notebooks import differences

from morocco_covid.errors import InputError, SolverError
from morocco_covid.parameters import DAY_ZERO, PaperInputs, notebook_module, prepare

OVERRIDES = {
    # name: (parameters, files that must change, files that must not, a claim, and whether it then matches)
    "elhail2022": (
        {"q": 0.75, "masks_date": 20200420, "epsilon_values": "[0.3, 0.9]"},
        "baseline fig1 fig2 fig3 fig4 fig5 fig6 fig7 table3 intervals",
        "table1 table2 flow_diagram",
        ("r0_confined", "no"),
    ),
    "hammoumi2020": (
        {"asymptomatic_days": 5.5, "contacts": 6, "p_low": "[0.3]", "p_high": "[0.8, 0.95]"},
        "baseline fig3_1 fig3_2 fig3_3 fig3_4 fig3_5 table2 table3 sampled_ranges",
        "table1 fig2_1 baseline_coherent",
        ("r0_low", "yes"),
    ),
    "naji2020": (
        {"lag_days": 23.5, "smoothing_days": 5},
        "baseline table1 fig1 fig2 fig3 fig4 lag_scan",
        "flow_diagram",
        ("deaths_beta0", "yes"),
    ),
    "zine2020": (
        {"beta": 0.4, "tau1": 0.3, "tau2": 0, "bin_offset": 1, "poisson_replicates": 50},
        "baseline table1 table3 table4 fig2 fig3 fig4 fig5 fig6 fig7 fig8 fig9 fig10 fig11 fig12 intervals",
        "fig1 table2 regional_counts",
        ("r0", "no"),
    ),
}


def papermill(name, folder, *flags, **parameters):
    pairs = [part for key, value in parameters.items() for part in ("-p", key, value)]
    options = ["--no-request-save-on-cell-execute", *flags, *pairs]
    return command(ROOT / "notebooks" / f"{name}.ipynb", "out.ipynb", *options, module="papermill", cwd=folder)


@pytest.mark.parametrize("name", PAPERS)
def test_plain_papermill_beside_a_report(built, rebuilt, name, tmp_path):
    parameters, changed, same, (claim, matches) = OVERRIDES[name]
    done = papermill(name, tmp_path, "--inject-paths", **parameters)
    assert done.returncode == 0 and not re.search("Unable|[Ww]arning", done.stderr), done.stderr[-2000:]
    for item in (*changed.split(), *same.split()):
        new, old = (pd.read_csv(place / name / f"{item}.csv") for place in (rebuilt, built))
        assert bool(differences(new, old)) == (item in changed.split()), item

    rows, usual, key = ledger(rebuilt / name), ledger(built / name), f"{name}.{claim}"
    assert set(rows.verdict) == {"rerun"} and rows.matches[key] == matches != usual.matches[key]
    assert rows.default.equals(ledger(ROOT / "figures" / name).computed)
    run = record(rebuilt / name)
    assert run["overrides"].keys() == parameters.keys() and not run["findings"]
    assert all(figure["title"].endswith("(rerun)") for figure in run["figures"].values())

    assert ledger(rebuilt).query("paper == @name").equals(rows) and dead_links(rebuilt) == []
    assert name not in set(pd.read_csv(rebuilt / "conclusions.csv").paper)
    page = (rebuilt / name / f"{name}.html").read_text(encoding="utf-8")
    assert "rerun.png" in page and "Try it" in page and "What we found" not in page

    ran = cells("out", tmp_path)
    first = next(cell for cell in ran if cell.get("outputs"))
    assert (
        re.search("has overrides.*it gains.*it loses", shown([first]), re.S)
        and "image/png" in first["outputs"][1]["data"]
    )
    assert not any(cell.get("outputs") for cell in ran if "audit" in tags(cell))


def test_how_a_run_is_made_changes_no_verdict(built, tmp_path):
    pairs = ["-p", "seed", 1, "-p", "replicates", 20, "-p", "solver", "scipy", "-p", "prcc_samples", 50]
    assert command("build", "hammoumi2020", *pairs, cwd=tmp_path).returncode == 0
    rows, usual = ledger(tmp_path / "build"), ledger(built / "hammoumi2020")
    assert rows.verdict.equals(usual.verdict) and not rows.computed.equals(usual.computed)


def test_an_edited_notebook_is_compared_with_the_stored_run_and_build_leaves_its_audit_out(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks" / "elhail2022.ipynb", 4)
    (cell,) = [cell for cell in notebook.cells if "parameters" in tags(cell)]
    cell.source += '\nq = 0.8\nq_values = [i / 10 for i in range(3)]\noutput_dir = "elsewhere"\nreplicates = 20'
    nbformat.write(notebook, tmp_path / "elhail2022.ipynb")
    done = command("build", "elhail2022.ipynb", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    row = ledger(tmp_path / "build").loc["elhail2022.r0_confined"]
    assert (row.verdict, row.matches, float(row.default)) == ("rerun", "no", pytest.approx(0.605 * 0.333 / 0.142))
    assert float(row.computed) == pytest.approx(0.605 * 0.2 / 0.142) and not (tmp_path / "elsewhere").exists()
    folder = tmp_path / "build" / "elhail2022"
    assert not any("audit" in tags(cell) for cell in cells("elhail2022", folder))
    assert not (folder / "multiverse.csv").exists() and "20 replicates are too few" in shown(cells(folder.name, folder))


@pytest.mark.parametrize(
    "parameters, message", [({"bta": 0.9}, "Did you mean 'beta'?"), ({"q": "nan"}, "q = nan is not allowed")]
)
def test_plain_papermill_stops_on_a_bad_parameter(tmp_path, parameters, message):
    done = papermill("elhail2022", tmp_path, **parameters)
    assert done.returncode != 0 and message in done.stderr
    assert not (tmp_path / "build").exists()


def test_the_comparison_takes_overrides(built, tmp_path):
    done = papermill("comparison", tmp_path, growth=0.2, backtest_replicates=20, output_dir="runs/low")
    assert done.returncode == 0, done.stderr[-2000:]
    for item, changes in {"r0": True, "backtest": True, "hindsight": False}.items():
        new, old = (pd.read_csv(place / "comparison" / f"{item}.csv") for place in (tmp_path / "runs/low", built))
        assert bool(differences(new, old)) == changes, item


def test_a_new_p_high_gets_a_row_under_the_reconstruction(lab, tmp_path):
    rerun(lab, "hammoumi2020", {"p_high": [0.9, 0.95]})
    table = pd.read_csv(tmp_path / "build" / "hammoumi2020" / "table3.csv")
    finals = table.query("version == 'reconstruction'").set_index("p").final
    assert finals[0.95] < finals[0.9] == pytest.approx(7558, rel=0.02)


def random_inputs(kind, rng):
    """Half of a paper's own parameters, each anywhere in its range or on its edge, drawn until they are allowed."""
    while True:
        given = {"estimates": rng.choice(["printed", "refit"], p=[0.7, 0.3]).item()}
        for name, field in kind.model_fields.items():
            if name in {*PaperInputs.model_fields, *kind.NEUTRAL} - {"population"} or rng.random() < 0.5:
                continue
            usual, words = field.default, re.findall(r'"(.+?)"', field.description)
            if name in kind.DAYS:
                options = [str(DAY_ZERO + timedelta(int(rng.integers(3 * kind.DAYS[name]))))]
            elif isinstance(usual, tuple):
                options = [rng.choice([0, 1, *rng.random(3)], rng.integers(1, 4)).tolist()]
            elif not (options := words):
                wide = (usual or 1) * 10 ** rng.uniform(-2, 1, 4)
                options = [0, 1, rng.random(), *wide.tolist(), *wide.round().tolist()]
            for value in (options[i] for i in rng.permutation(len(options))):
                try:
                    kind.parse({name: value})
                except InputError:
                    continue
                given[name] = value
                break
        try:
            prepare(kind, given)
        except InputError:
            continue
        return given


REPORTED = [
    ("hammoumi2020", {"beta": 1e-11}, ["p_threshold", "p_estimate", "p55_peak_day", "p90_end_date"]),
    ("elhail2022", {"beta": 0.1, "fit_end_date": "2020-04-17"}, ["q_threshold", "epsilon_threshold_open"]),
    ("zine2020", {"u_final": 0.73, "u_final_values": [0, 1]}, []),
]
RANDOM = [(name, seed, []) for name in PAPERS for seed in range(int(os.environ.get("MOROCCO_COVID_SEEDS", 2)))]


@pytest.mark.parametrize("name, given, absent", REPORTED + RANDOM)
def test_any_inputs_give_true_words(lab, tmp_path, name, given, absent):
    kind = notebook_module(name).Parameters
    given = given if isinstance(given, dict) else random_inputs(kind, np.random.default_rng(given))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            text = rerun(lab, name, given)
        except SolverError as error:
            assert "too stiff" in str(error)
            return
    assert not re.search(r"\b(nan|inf|NaT|as stated|printed inputs|reproduced|differs|Stale)\b", text), given
    assert "too few for 95% limits" in text
    rows = ledger(tmp_path / "build" / name).rename(lambda key: key.partition(".")[2])
    assert set(rows.verdict) == {"rerun"} and set(rows.computed[absent]) <= {"nan"}
    shares = rows.computed.filter(regex="^(p_|q_threshold|epsilon_threshold)").astype(float).dropna()
    assert shares.between(0, 1).all(), given
    limits = pd.read_csv(tmp_path / "build" / name / "intervals.csv", index_col="quantity")[["estimate", "low", "high"]]
    limits = limits.filter(regex="threshold (p|q|epsilon)", axis=0).to_numpy()
    assert (np.isinf(limits) | ((limits >= 0) & (limits <= 1))).all()
    if name == "zine2020":  # A peak that is named is above the days on either side of it.
        care = pd.read_csv(tmp_path / "build" / name / "fig9.csv", index_col="date").filter(like="Diagnosed")
        named = re.findall(r"At u = \S+ the number in care (peaks|has no peak)", text)
        for word, (_, curve) in zip(named, care.items(), strict=True):
            assert (word == "peaks") == (curve.max() > 1e-5 + 1.000001 * max(curve.iloc[0], curve.iloc[-1]))


@pytest.mark.parametrize("beta", [0, 0.002])
def test_with_no_epidemic_nothing_is_fitted_by_standing_still_and_no_threshold_is_negative(lab, tmp_path, beta):
    text = rerun(lab, "elhail2022", {"beta": beta})
    assert not re.search(r"[−-](\d+\.\d|inf)", re.sub("<[^>]+>", " ", text))
    rows = ledger(tmp_path / "build" / "elhail2022").loc[["elhail2022.q", "elhail2022.epsilon"]]
    assert set(rows.matches) == {"no"}


@pytest.mark.parametrize(
    "name, given, words",
    [
        ("hammoumi2020", {"contact_decay": 0}, "formula, which does not use contact_decay"),
        ("zine2020", {"gamma_b": 1}, "add up to 1.2, and not to 1"),
        ("hammoumi2020", {"p_high": [0.73, 0.9]}, "only its label, and not the share in lockdown"),
    ],
)
def test_a_rerun_says_where_a_value_does_not_act_as_it_seems_to(lab, name, given, words):
    assert words in rerun(lab, name, given)


def test_arithmetic_for_the_papers_model_says_so_beside_that_of_a_users_own(lab):
    sources = ["".join(cell["source"]) for cell in cells("elhail2022") if cell["cell_type"] == "code"]
    lab(sources[0])
    leaky = """from test_own_model import LEAKY\nstudy = Study(paper, globals(), model=LEAKY.model)"""
    assert "still describe the paper's" in lab(sources[1].replace("study = Study(paper, globals())", leaky))
    text = lab(next(source for source in sources if "days_infectious" in source))
    assert re.search(r"paper's own model.*4\.26 others.*In your model it infects 5\.27", text, re.S)
