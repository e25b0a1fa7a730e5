"""A curve fitted through Table 3. It starts afresh on 9 April, with only some of the unconfined exposed."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...figures import Panel, dots
from ...inference import Free, fit_each
from ...ledger import load_claims
from ...ledger.claims import printed_values
from ...models import Run, Switch, solve
from ...papers import hammoumi2020 as paper
from ...study import Audit

CLAIMS = load_claims("hammoumi2020")
PRINTED = printed_values(CLAIMS)
ROWS = {0.73: "p73", 0.75: "p75", 0.8: "p80", 0.85: "p85", 0.9: "p90"}
CELLS = ["peak", "peak_date", "duration", "final"]

BASE = paper.Parameters(asymptomatic_days=5.5)
APRIL_9 = BASE.day("scenario_date")
FIRST_ROW = 0.70  # The share at which the row labelled 0.73 is run.
EXPOSED = "share of the unconfined exposed"
UNKNOWNS = {  # A first guess in the middle of wide limits, and then those limits.
    "R0": Free(10, 0, 20),
    EXPOSED: Free(0.5, 0, 1),
    "contacts kept on 9 April": Free(0.5, 0.01, 1),
    "their decay, a day": Free(0.25, 0.001, 0.5),
    "A on 9 April": Free(1000, 1, 2000),
}
AT_PAPERS_R0 = {"R0": PRINTED["r0"]}


def papers_table() -> pd.DataFrame:
    """Table 3 as published. Of the second row's range of dates it has the first."""
    rows = {share: {cell: PRINTED[f"{row}_{cell}"] for cell in CELLS} for share, row in ROWS.items()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("p")


def by_claim(table: pd.DataFrame) -> dict[str, Any]:
    """The cells of a table of landmarks, under the names of Table 3's claims."""
    return {f"{row}_{cell}": table.loc[share, cell] for share, row in ROWS.items() for cell in CELLS}


def restarted(numbers: Mapping[str, Any], shares: Any, days: np.ndarray, first_row: float = FIRST_ROW) -> Run:
    """The run for each row's share, on some days after 9 April."""
    r0, exposed, kept, decay, asymptomatic = (numbers[name] for name in UNKNOWNS)
    shares = np.where(np.equal(shares, 0.73), first_row, shares)
    protected = 1 - exposed * (1 - shares)

    rates = paper.rates(paper.with_r0(BASE, r0))
    rates |= {"p": protected, "alpha": decay, "t0": APRIL_9 + np.log(kept) / decay}
    state = {
        "S_N": BASE.population,
        "A_N": asymptomatic,
        "I_uN": rates["delta1"] * asymptomatic / (PRINTED["late_a"] + rates["mu"]),
        "cumulative": PRINTED["fig3_2_last"],  # The cases reported by 9 April.
    }
    split = [Switch(APRIL_9, {"p": protected})]
    options: dict[str, Any] = {"start": APRIL_9, "origin": BASE.origin, "keep": ["cumulative"]}
    return solve(paper.CONTAINED, rates, state, APRIL_9 + days, split, **options)


def table(numbers: Mapping[str, Any], shares: Sequence[float], first_row: float = FIRST_ROW) -> pd.DataFrame:
    """Its landmarks. Like the paper's, its durations call 2 March day 1."""
    run = restarted(numbers, shares, np.arange(paper.HORIZON), first_row)
    found = paper.landmarks_of_each(run, APRIL_9 + 1, shares)
    return found.assign(duration=found.duration + 1)


def fit(aim: pd.DataFrame, held: Mapping[str, float] = AT_PAPERS_R0, first_row: float = FIRST_ROW) -> dict[str, float]:
    """The numbers that best give a table's peaks and totals, by least squares on their logarithms."""
    hours = np.arange(45 * 24) / 24  # Whole days would give the fit false minima.

    def predict(trials: dict[str, np.ndarray]) -> np.ndarray:
        numbers = {name: values.repeat(len(aim)) for name, values in trials.items()}
        shares = np.resize(aim.index, len(numbers["R0"]))
        run = restarted(numbers, shares, np.append(hours, 400), first_row)
        hourly = run["cumulative"][:, :-1]
        peak = (hourly[:, 24:] - hourly[:, :-24]).max(axis=1)
        final = run["cumulative"][:, -1]
        return np.log([peak, final]).T.reshape(-1, 2 * len(aim))

    sizes = np.log(aim[["peak", "final"]].to_numpy(float)).ravel()
    free = {name: UNKNOWNS[name] for name in UNKNOWNS if name not in held}
    given = {name: [value] for name, value in held.items()}
    return fit_each(predict, sizes, free, given, starts=4).loc[0, list(UNKNOWNS)].to_dict()


def panels(numbers: Mapping[str, Any], shares: Sequence[float]) -> list[Panel]:
    """Its curves, with the paper's peaks and ends."""
    theirs = papers_table()
    labels = [f"our curve for row {share:g}" for share in shares]
    total = restarted(numbers, shares, np.arange(181)).curves("cumulative", labels)
    end_dates = [BASE.date_of(days - 1) for days in theirs.duration]
    tops = {"the paper's peaks": dots(theirs.peak_date, theirs.peak)}
    ends = {"the paper's ends": dots(end_dates, theirs.final)}
    return [
        Panel("New cases", "cases a day", total.diff().iloc[1:], printed=tops, ordered=True),
        Panel("Total cases", "cases", total, printed=ends, ordered=True),
    ]


def _trial(held: Mapping[str, float], rows: Sequence[float] = (*ROWS,), first_row: float = FIRST_ROW) -> dict[str, Any]:
    """Fit some rows, and say how near that comes to all of them."""
    theirs = papers_table()
    numbers = fit(theirs.loc[list(rows)], held, first_row)
    ours = table(numbers, list(ROWS), first_row)
    hits = sum(CLAIMS[key].matches(value) for key, value in by_claim(ours).items())
    result = {"R0": numbers["R0"], "cells within tolerance": hits}
    for cell in "peak", "final", "duration":
        result[f"worst miss, %: {cell}"] = 100 * abs(ours[cell] / theirs[cell] - 1).max()
    return result


def show_other_fits(audit: Audit[Any], numbers: Mapping[str, float]) -> None:
    """Show that very different numbers fit as well, and keep the fits to fewer rows or with fewer changes."""
    if not audit.is_on:
        return
    trials = {
        "all five rows": _trial(AT_PAPERS_R0),
        "rows 0.75 and 0.9 only; the others held out": _trial(AT_PAPERS_R0, rows=[0.75, 0.9]),
        "all rows, with all the unconfined exposed": _trial(AT_PAPERS_R0 | {EXPOSED: 1}),
        "all rows, with the first at 0.73": _trial(AT_PAPERS_R0, first_row=0.73),
    }
    audit.keep("reconstruction_trials", pd.DataFrame(trials).T.drop(columns="R0").rename_axis("fitted to"))

    family = {numbers[EXPOSED]: trials["all five rows"]}
    for share in 1, 0.8, 0.6, 0.45, 0.3, 0.1:
        family[share] = _trial({EXPOSED: share})
    shown = pd.DataFrame(family).T.sort_index(ascending=False).rename_axis(EXPOSED)
    caption = "Fits to Table 3's peaks and totals, with R₀ free. The one at the paper's R₀ is the curve above."
    audit.table("reconstruction_family", shown, caption, digits=2)
