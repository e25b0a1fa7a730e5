"""What a run saves beyond what its article shows: every version of the tables, and more views of the curves."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...figures import Panel
from ...papers import elhail2022 as paper
from ...papers.elhail2022 import Parameters
from ...study import Study

RATES = ["beta", "gamma", "alpha", "delta", "r", "q", "epsilon"]
EachMeasure = Callable[..., tuple[pd.DataFrame, pd.DataFrame]]


def _people_on_day_0(x: Parameters) -> pd.Series:
    return pd.Series(paper.scenario(x).initial)[list(paper.GROUPS)]


def _keep_tables(study: Study[Parameters], joint: Parameters) -> None:
    x = study.inputs
    study.keep("table1", pd.Series(x.meanings())[RATES].rename_axis("parameter").to_frame("meaning"))

    start = study.of_paper({"printed": _people_on_day_0(Parameters())})
    start["in use"] = _people_on_day_0(x)
    study.keep("table2", pd.DataFrame(start).rename_axis("compartment"))

    removal = paper.removal_rates(x, study.observed)["r_discrete"]
    rates: dict[str, Any] = study.of_paper({"printed": vars(Parameters())})
    rates["in use"] = vars(x)
    rates["staged fit"] = paper.staged_fit(x, study.observed) | {"r": removal}
    rates["joint fit"] = vars(joint)
    rates["its status"] = pd.Series(paper.joint_fit(x, study.observed).status, dtype=str)
    study.keep("table3", pd.DataFrame(rates).loc[RATES].rename_axis("parameter"))


def _keep_figure_2(study: Study[Parameters], joint: Parameters) -> None:
    last = study.inputs.day("fit_end_date")
    reported = study.observed.iloc[: last + 1]
    runs = {study.label: paper.simulate(study.inputs, last), "our joint fit": paper.simulate(joint, last)}
    totals = pd.DataFrame({name: run.series("cumulative") for name, run in runs.items()})
    active = pd.DataFrame({name: run.series("I_d") for name, run in runs.items()})
    study.keep_undrawn(
        "fig2",
        Panel("Total cases", "", totals, {"reported": reported.confirmed}),
        Panel("The same, on a log scale", "", totals, {"reported": reported.confirmed}),
        Panel("New cases", "", totals.diff(), {"reported": reported.new}),
        Panel("Active cases", "", active, {"reported": reported.active}),
    )


def _keep_figure_3(study: Study[Parameters], each_measure: EachMeasure) -> None:
    total, hidden = each_measure(study.inputs)
    _, with_latent = each_measure(study.inputs, count_latent=True)
    limits = {
        "the paper: under this with lockdown": "confinement_only_cases",
        "the paper: over this with masks": "masks_only_cases",
    }
    share = study.marks({"the paper's 65%": "masks_only_hidden"})
    study.keep_undrawn(
        "fig3",
        Panel("Total cases", "", total, printed=study.marks(limits)),
        Panel("Hidden: undetected", "", hidden, printed=share),
        Panel("Hidden: latent too", "", with_latent, printed=share),
    )


def _label(row: Any) -> str:
    """A curve's value, and its reproduction numbers after the easing and after any release."""
    stages = f"{row.reproduction:.2f}"
    if not np.isnan(row.reproduction_after_release):
        stages += f" then {row.reproduction_after_release:.2f}"
    return f"{paper.SYMBOLS[row.parameter]} = {row.value:g} (R = {stages})"


def _keep_scenarios(study: Study[Parameters], item: str) -> None:
    x = study.inputs
    curves = paper.scenario_curves(x, item)
    curves.columns = pd.Index([_label(row) for row in paper.scenarios(x, item).itertuples()])
    views = {"Close up": curves.iloc[: x.day("reopening_date") + 45], "The whole range": curves}
    panels = []
    for title, lines in views.items():
        panels.append(Panel(title, "", lines, {"reported": study.observed.confirmed[: lines.index[-1]]}))
    study.keep_undrawn(item, *panels)


def keep_all(study: Study[Parameters], joint: Parameters, each_measure: EachMeasure) -> None:
    """``joint`` has the rates of our joint fit, and ``each_measure`` is the notebook's function for Figure 3."""
    _keep_tables(study, joint)
    _keep_figure_2(study, joint)
    _keep_figure_3(study, each_measure)
    for item in paper.WAYS_OUT:
        _keep_scenarios(study, item)
