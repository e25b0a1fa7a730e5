"""Scenarios as data: their functions, their file, a sweep's table of them, and rates that a user adds."""

from dataclasses import replace

import nbformat
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from conftest import ROOT, command, record, tags
from scipy.integrate import solve_ivp

from morocco_covid.errors import InputError
from morocco_covid.models import Flow
from morocco_covid.papers import elhail2022, hammoumi2020, naji2020, zine2020

X = elhail2022.Parameters()
LOSS = Flow("loss of immunity", elhail2022.R, elhail2022.S, sp.Symbol("omega") * elhail2022.R)
WANING = replace(X.model, flows=[*X.model.flows, LOSS])


def by_scipy(alpha_after, omega=0.0):
    """El Hail's Figure 6, written out from the paper's equations. It gives the total on each day of 2020."""
    people = 35_887_431

    def rates(t, state, q, epsilon, alpha):
        S, L, I_u, I_d, R, _ = state
        new = (1 - epsilon) * 0.605 * I_u * max(S / people - q, 0)
        return [
            omega * R - new,
            new - 0.333 * L,
            0.333 * L - (alpha + 0.041) * I_u,
            alpha * I_u - 0.085 * I_d,
            0.041 * I_u + 0.085 * I_d - omega * R,
            alpha * I_u,
        ]

    stages = {
        (0, 18): (0, 0, 0.101),
        (18, 44): (0.667, 0, 0.101),
        (44, 100): (0.667, 0.171, 0.101),
        (100, 161): (0.34, 0.171, alpha_after),
        (161, 304): (0, 0.171, alpha_after),
    }
    state = [people - 9, 6, 2, 1, 0, 1]
    total = [1]
    for (first, last), values in stages.items():
        days = np.arange(first + 1, last + 1)
        solved = solve_ivp(rates, (first, last), state, t_eval=days, args=values, rtol=1e-10, atol=1e-8)
        state = solved.y[:, -1]
        total.extend(solved.y[-1])
    return pd.Series(total, pd.date_range("2020-03-02", periods=305))


@pytest.mark.parametrize("omega", [0, 1 / 60])
def test_el_hails_rows_agree_with_scipy_and_follow_an_added_rate(omega):
    x = X.but(model=WANING, omega=omega) if omega else X
    row = elhail2022.scenarios(x, "fig6").set_index("value").loc[0.2]
    total = by_scipy(0.2, omega)
    assert (row["item"], row.parameter) == ("fig6", "alpha")
    assert [row.total, row.peak] == pytest.approx([total.iloc[-1], total.diff().max()], rel=1e-5)
    assert str(row.peak_date) == str(total.diff().idxmax().date())
    assert row.reproduction == pytest.approx(0.605 * 0.829 * 0.66 / 0.241)


def test_an_added_rate_needs_a_value_and_a_model_that_has_it():
    with pytest.raises(InputError, match="omega"):
        elhail2022.simulate(X.but(model=WANING), 10)
    with pytest.raises(InputError, match="omega"):
        X.but(omega=0.1)


def test_a_curve_that_only_rises_has_no_peak():
    row = elhail2022.scenarios(X, "fig4").set_index("value").loc[0.67]
    assert np.isnan(row.peak) and pd.isna(row.peak_date) and row.reproduction > 1


@pytest.mark.parametrize("paper", [elhail2022, hammoumi2020, naji2020, zine2020])
def test_an_unknown_figure_is_refused(paper):
    with pytest.raises(InputError, match="no scenario figure 'fig2'"):
        paper.scenarios(paper.Parameters(), "fig2")


@pytest.mark.parametrize(
    "paper, rows",
    [
        (elhail2022, {"fig4": 7, "fig5": 4, "fig6": 5, "fig7": 6}),
        (hammoumi2020, {"fig3_4": 5, "fig3_5": 6}),
        (zine2020, {"fig8": 3, "fig9": 3, "fig10": 3}),
        (naji2020, {}),
    ],
)
def test_a_script_gets_the_rows_that_the_notebook_saves(built, paper, rows):
    saved = pd.read_csv(built / paper.__name__.rpartition(".")[2] / "scenarios.csv")
    assert list(saved)[:6] == ["item", "parameter", "value", "peak", "peak_date", "total"]
    x = paper.with_r0(paper.Parameters(), 2.9949) if paper is hammoumi2020 else paper.Parameters()
    ours = paper.scenarios(x)
    assert ours["item"].value_counts().to_dict() == rows
    assert saved.total.tolist() == pytest.approx(ours.total.tolist())
    for item in rows:
        last_day = paper.scenario_curves(x, item).iloc[-1]
        assert last_day.tolist() == pytest.approx(ours.total[ours["item"] == item].tolist())


def test_a_sweep_gathers_the_scenarios_and_can_vary_an_added_rate(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks" / "elhail2022.ipynb", 4)
    (parameters,) = [cell for cell in notebook.cells if "parameters" in tags(cell)]
    parameters.source += "\nomega = 0.01\nreplicates = 20"
    (opening,) = [cell for cell in notebook.cells if "study = Study(paper, globals())" in cell.source]
    opening.source = opening.source.replace(
        "study = Study(paper, globals())",
        "from morocco_covid.models import Flow\n"
        'loss = Flow("loss of immunity", paper.R, paper.S, sp.Symbol("omega") * paper.R)\n'
        "study = Study(paper, globals(), model=replace(paper.MODEL, flows=[*paper.MODEL.flows, loss]))",
    )
    nbformat.write(notebook, tmp_path / "elhail2022.ipynb")
    (tmp_path / "grid.yaml").write_text("omega: [0, 0.02]\ndeconfinement_date: 2020-06-10")
    done = command("sweep", "elhail2022.ipynb", "grid.yaml", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    table = pd.read_csv(tmp_path / "out" / "scenarios.csv")
    assert list(table)[:3] == ["omega", "deconfinement_date", "item"] and len(table) == 2 * 22
    totals = table.query("item == 'fig6' and value == 0.2").set_index("omega").total
    assert totals.to_dict() == pytest.approx({omega: by_scipy(0.2, omega).iloc[-1] for omega in (0, 0.02)}, rel=1e-5)
    assert {record(run)["used"]["omega"] for run in (tmp_path / "out" / "runs").iterdir()} == {0, 0.02}
