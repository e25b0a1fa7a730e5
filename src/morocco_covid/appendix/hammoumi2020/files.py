"""What a run saves beyond what its article shows: every version of the tables, and the adjusted version's curves."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from ...figures import Panel
from ...papers import hammoumi2020 as paper
from ...papers.hammoumi2020 import ADJUSTED, Parameters
from ...study import Study
from . import reconstruction

Versions = Mapping[str, Parameters]
IN_FILES = {"as published": "printed inputs", ADJUSTED: "coherent reading"}
ESTIMATED = {"A(0)": "a0", "I_u(0)": "iu0", "beta": "beta", "R0": "r0"}
SIDES = {"": "", "_low": ", lower limit", "_high": ", upper limit"}


def _inputs(x: Parameters) -> dict[str, Any]:
    """The rows of Table 2."""
    rates = paper.rates(x)
    return {
        "S(0)": x.population,
        "A(0)": x.initial_asymptomatic,
        "I_u(0)": x.initial_unreported,
        "I_r(0)": x.initial_reported,
        "beta": x.beta,
        "c": x.contacts,
        "1/delta": x.asymptomatic_days,
        "delta1": rates["delta1"],
        "delta2": rates["delta2"],
        "1/mu": x.symptomatic_days,
        "p": x.p,
        "R0": paper.r0(x),
    }


def _estimates(values: Mapping[str, Any]) -> dict[str, Any]:
    rows = {}
    for name, key in ESTIMATED.items():
        for side, words in SIDES.items():
            rows[f"{name} from a and b{words}"] = values[key + side]
    return rows


def _table_2(study: Study[Parameters], versions: Versions, check: Callable[..., Mapping[str, Any]]) -> pd.DataFrame:
    as_printed = {"delta1": 0.016, "delta2": 0.15, "p": "0 to 100%", "R0": study.printed["r0"]}
    table = study.of_paper({"printed": _inputs(Parameters()) | as_printed | _estimates(study.printed)})
    for name, x in versions.items():
        table[name] = _inputs(x) | _estimates(check(x, study.observed, study.printed))
    return pd.DataFrame(table).rename(columns=IN_FILES).rename_axis("quantity")


def _table_3(study: Study[Parameters], versions: Versions, numbers: Mapping[str, float] | None) -> pd.DataFrame:
    shares = study.inputs.p_high
    parts = {}
    if numbers:
        parts = {"printed": reconstruction.papers_table(), "reconstruction": reconstruction.table(numbers, shares)}
    parts |= {name: paper.outlook(x, shares) for name, x in versions.items()}
    table = pd.concat(parts, names=["version", "p"])[reconstruction.CELLS].swaplevel()
    table = table.sort_index(level="p", sort_remaining=False)
    table["run at"] = table.index.get_level_values("p")
    table.loc[table.index.isin([(0.73, "reconstruction")]), "run at"] = reconstruction.FIRST_ROW
    return table.rename(index=IN_FILES, level="version")


def _keep_curves(study: Study[Parameters], versions: Versions) -> None:
    lockdown = study.inputs.day("containment_date")
    last = study.inputs.day("fit_end_date")
    runs = {name: paper.simulate(x, max(730, last)) for name, x in versions.items()}
    totals = pd.DataFrame({name: run.series("cumulative") for name, run in runs.items()})
    study.keep("baseline_coherent", runs[ADJUSTED].frame())

    for item, days in {"fig3_1": slice(0, lockdown), "fig3_2": slice(lockdown, last + 1)}.items():
        lines = totals.iloc[days]
        reports = {"reported": study.observed.confirmed.iloc[days]}
        alone = Panel("The adjusted version alone", "", lines[[ADJUSTED]], reports)
        study.keep_undrawn(item, Panel("Both versions", "", lines, reports), alone)

    levels = study.marks({"the paper's final total": "p55_final"})
    new = Panel("New cases", "", totals.diff().iloc[lockdown:])
    study.keep_undrawn("fig3_3", new, Panel("Total cases", "", totals.iloc[lockdown:], printed=levels))

    for item in paper.OUTLOOKS:
        drawable = paper.not_overrun(versions)
        panels = [panel for name, x in drawable.items() for panel in paper.scenario_panels(x, item, name)]
        study.keep_undrawn(item, *panels)


def keep_all(
    study: Study[Parameters],
    adjusted: Parameters,
    table_2: Callable[..., Mapping[str, Any]],
    numbers: Mapping[str, float] | None,
) -> None:
    """``table_2`` is the notebook's check of that table, and ``numbers`` are the reconstruction's, if there is one."""
    x = study.inputs
    versions = {study.label: x, ADJUSTED: adjusted}
    study.keep("table1", study.observed.confirmed.iloc[: x.day("fit_end_date") + 1].to_frame())
    study.keep("table2", _table_2(study, versions, table_2))
    study.keep("table3", _table_3(study, versions, numbers))
    study.keep("sampled_ranges", pd.DataFrame(paper.sampled_ranges(x), ["from", "to"]).T.rename_axis("input"))
    _keep_curves(study, versions)
