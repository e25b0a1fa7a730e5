"""What a run saves beyond what its article shows: the midpoints of Table 1, and every group of Figure 2."""

from collections.abc import Mapping

import pandas as pd

from ...figures import Panel
from ...papers import naji2020 as paper
from ...papers.naji2020 import Parameters
from ...study import Study

Versions = Mapping[str, Parameters]


def _table_1(study: Study[Parameters], refitted: Parameters) -> pd.DataFrame:
    status = pd.Series(paper.statuses(refitted, study.observed))
    table = study.of_paper({"printed": vars(Parameters())})
    table["in use"] = vars(study.inputs)
    table["our fit"] = vars(refitted)
    table["its status"] = status
    return pd.DataFrame(table).loc[[*Parameters.ASSUMES, *status.index]].rename_axis("parameter")


def group_panels(study: Study[Parameters], versions: Versions, group: str, reports: pd.Series) -> list[Panel]:
    """One group of Figure 2 beside some reports, with a panel for each fit."""
    x = study.inputs
    panels = []
    for to in paper.fits(x, study.observed):
        lines = paper.curves(versions, to, group, x.day("fit_end_date") + paper.DAYS_AHEAD)
        panel = Panel(f"Fit to {to}: {paper.GROUPS[group]}", "people", lines, paper.then_and_later(x, reports))
        if group == "D" and to == "deaths":
            panel.printed = study.marks({"the paper's forecast": "deaths_plateau"})
        panels.append(panel)
    return panels


def keep_all(study: Study[Parameters], versions: Versions) -> None:
    """In the files of Figures 1 and 2, the daily cases under "reported" are averages."""
    x = study.inputs
    observed = study.observed
    study.keep("table1", _table_1(study, versions["our refit"]))

    panels = []
    for to in paper.fits(x, observed):
        lines = paper.curves(versions, to, paper.FITTED_GROUP[to], x.day("fit_end_date"))
        panels.append(Panel(f"Fit to {to}", "", lines, {"reported": paper.target(x, observed, to)}))
    study.keep_undrawn("fig1", *panels)

    average = observed.new.rolling(x.smoothing_days, center=True, min_periods=1).mean()
    average.update(paper.target(x, observed, "cases"))
    panels = []
    for group, reports in {"I": average, "R": observed.recovered, "D": observed.deaths}.items():
        panels += group_panels(study, versions, group, reports)
    study.keep_undrawn("fig2", *panels)
