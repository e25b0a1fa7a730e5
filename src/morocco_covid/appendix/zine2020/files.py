"""What a run saves beyond what its article shows: the unrounded tables, and more columns for some figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...counts import regional_counts
from ...figures import Panel, band_panel, dots
from ...inference import Bootstrap
from ...models import evaluate, growth_rate
from ...papers import zine2020 as paper
from ...papers.zine2020 import Parameters
from ...study import Audit, Study
from .conclusions import JUNE_10, weekly_mean
from .totals import on_day_150


def _table_1(study: Study[Parameters], fitted: Mapping[str, float]) -> pd.DataFrame:
    def column(x: Parameters) -> pd.Series:
        limits = {name: x.beta * study.printed[name] / study.printed["beta"] for name in ["beta_low", "beta_high"]}
        return pd.Series(paper.constants(x) | limits)

    columns = study.of_paper({"printed": column(Parameters())}) | {"in use": column(study.inputs)}
    table = pd.DataFrame(columns).drop(["N", "u"])
    table["our fit"] = pd.Series(fitted)
    return table.rename_axis("parameter")


def _table_2(study: Study[Parameters]) -> pd.DataFrame:
    formulas = paper.index_formulas(study.inputs.model)
    table = study.of_paper({"printed": [study.printed[f"index_{name}"] for name in formulas]})
    table["computed"] = [evaluate(formula, paper.constants(study.inputs)) for formula in formulas.values()]
    table["formula"] = [str(formula) for formula in formulas.values()]
    return pd.DataFrame(table, list(formulas)).rename_axis("parameter")


def _table_3(study: Study[Parameters]) -> pd.DataFrame:
    x = study.inputs
    starts = [x.origin, x.second_date, x.third_date, x.final_date]
    headings = [f"u{step} from {day}" for step, day in enumerate(starts, start=1)]
    table = pd.DataFrame([paper.levels(x, sets) for sets in range(5)], list(paper.SETS), headings)

    last_levels = table.iloc[:, -1].to_numpy()
    table["final R0"] = paper.reproduction(x, last_levels)
    table["final growth, a day"] = [growth_rate(x.model, paper.constants(x, level)) for level in last_levels]
    theirs = {
        "printed levels": list(paper.printed_table_3()["Control values"]),
        "printed R0": [study.printed[key] for key in ["r0", "r0_u20", "r0_u30", "r0_u40", "r0_u80"]],
    }
    return table.assign(**study.of_paper(theirs)).rename_axis("measures")


def _table_4(study: Study[Parameters]) -> pd.DataFrame:
    x = study.inputs
    table = pd.DataFrame({"people": on_day_150(x, summed=False), "summed daily": on_day_150(x, summed=True)})
    theirs = study.of_paper({"printed": paper.printed_table_4(study.printed)})
    return table.assign(**theirs).rename_axis(["row", "final u"])


def _keep_against_counts(study: Study[Parameters]) -> None:
    """For Figures 2 and 3: the reports beside the number in care, as the paper has them."""
    cases = study.observed.new.iloc[: study.inputs.day("fit_end_date") + 1]
    beside_care = Panel("", "", points={f"In care: {paper.REPORTS}": cases})
    for item in "fig2", "fig3":
        study.keep_undrawn(item, beside_care)


def _keep_counted_once(study: Study[Parameters]) -> None:
    once: Any = paper.accumulated(study.inputs, summed=False)
    study.keep_undrawn("fig10", *(paper.total_panel(once[row], row, False, study.marks) for row in paper.TOTALS))


def _keep_band_ahead(study: Study[Parameters], sure: Bootstrap) -> None:
    """The wide band runs on for four weeks. The line does not, as it would rest on a last u that may be anything."""
    last = study.inputs.day("fit_end_date")
    band = sure.band(last + 28)
    band["estimate"] = band.estimate.loc[:last]
    study.keep_undrawn("bands", band_panel("", "", band, study.observed.new.iloc[: last + 1], study.inputs.origin))


def _keep_timing_and_totals(audit: Audit[Parameters]) -> None:
    """For the picture of what happened: each wave as a share of its spring peak, and the totals to day 150."""
    run = paper.simulate(audit.inputs, 150)
    patients = pd.Series(paper.in_care(run), run.index)
    active = weekly_mean(audit.observed.active).iloc[:151]
    lines = {"the model's people in care": patients / patients.max()}
    points = {"reported": active / np.max(active[: str(JUNE_10)])}
    timing = Panel("When was the peak?", "", lines, points)

    theirs = paper.printed_table_4(audit.printed)["diagnosed"]
    printed = {"the paper's diagnosed (Table 4)": dots([run.index[-1]] * len(theirs), theirs)}
    size = Panel("How many in all?", "", points={"reported": audit.observed.confirmed.iloc[:151]}, printed=printed)
    audit.keep_undrawn("at_a_glance", timing, size)


def keep_all(study: Study[Parameters], fitted: Mapping[str, float], sure: Bootstrap | None) -> None:
    """``fitted`` has our fit of beta and its limits, by claim, and ``sure`` is behind the intervals."""
    study.checksums |= study.of_paper(regional_counts()[2])
    study.keep("table1", _table_1(study, fitted))
    study.keep("table2", _table_2(study))
    study.keep("table3", _table_3(study))
    study.keep("table4", _table_4(study))
    _keep_against_counts(study)
    _keep_counted_once(study)
    if sure:
        _keep_band_ahead(study, sure)
    if study.audit.is_on:
        _keep_timing_and_totals(study.audit)
