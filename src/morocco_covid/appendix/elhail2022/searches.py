"""What we tried for the numbers of El Hail et al. that do not come out. On a rerun, none of it is done."""

from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np
import pandas as pd

from ...counts import bundled_counts
from ...inference import fit_each
from ...ledger import Reading, number
from ...papers import elhail2022 as paper
from ...papers.elhail2022 import Parameters
from ...papers.shared import QUICK, columns
from ...study import Audit


def daily_cases(x: Parameters, name: str, value: float) -> pd.Series:
    """New cases from the easing on, in the scenario of Figure 4, 6 or 7."""
    total = paper.after_easing(x, {"q": x.q_partial, name: value}, release=name != "q")
    return total.diff()[str(x.deconfinement_date) :]


def _year(x: Parameters) -> pd.Series:
    return paper.simulate(x, x.day("fit_end_date")).series("cumulative")


def try_other_counts(audit: Audit[Parameters]) -> None:
    """Declare six series that the paper's own might be like, and note what two of them give."""
    if not audit.is_on:
        return
    x = audit.inputs
    jhu = audit.observed
    ministry = bundled_counts("ministry").since(x.origin, x.fit_end_date).combine_first(jhu)
    with_the_dead = jhu.assign(active=jhu.confirmed - jhu.recovered)
    versions = [ministry, jhu.shift(-1), jhu.shift(1).fillna(0), with_the_dead]
    for days in -1, 1:
        versions.append(jhu.assign(active=jhu.confirmed - jhu.deaths - jhu.recovered.shift(days)))
    audit.lacks_series(*versions)

    by_ministry = audit.values(observed=ministry)["initial_undetected"]
    audit.note("initial_undetected", f"The ministry's counts give {by_ministry:.0f}.")
    removal = audit.values(observed=with_the_dead)["r_discrete"]
    audit.note(
        "r_discrete",
        f"""With the dead left among the active cases it is {removal:.4f}. That is one of {len(versions)} versions of
        the counts that we tried.""",
    )


def show_ridge(audit: Audit[Parameters]) -> None:
    """Hold q at each of several values, and fit the other four rates to the year's totals."""
    if not audit.is_on:
        return
    x = audit.inputs.for_fitting()

    def totals(values: Mapping[str, np.ndarray]) -> np.ndarray:
        return paper.simulate(x.but(**values), x.day("fit_end_date"), **QUICK)["cumulative"]

    year = audit.observed.confirmed[: str(x.fit_end_date)]
    free = {name: paper.FREE[name] for name in ["beta", "epsilon", "alpha", "delta"]}
    ridge = fit_each(totals, year, free, {"q": [0, 0.2, 0.4, 0.6, 0.8]}, starts=4, seed=x.seed)
    ridge["R0"] = ridge.beta / (ridge.alpha + ridge.delta)
    ridge["typical miss, cases"] = np.sqrt(ridge["squared error"] / len(year))
    ridge["cases by 15 April"] = totals(columns(ridge, *paper.JOINT))[:, x.day("masks_date")]
    caption = f"""Five very different sets of rates that fit the year's totals about equally well. A 0 or a 1 is a limit
    of our search. By 15 April {year["2020-04-15"]:,.0f} cases had been reported."""
    audit.table("ridge", ridge.drop(columns=["squared error", "converged"]).set_index("q"), caption)


def starting_later(x: Parameters, days: int) -> dict[str, date]:
    """The dates of both measures, some days later."""
    return {name: getattr(x, name) + timedelta(days) for name in ["confinement_date", "masks_date"]}


def _with_later_start(audit: Audit[Parameters], days: int) -> dict[str, float]:
    """The staged fit with α and δ held, and what the paper's rates give then."""
    dates = starting_later(audit.inputs, days)
    x = audit.inputs.but(**dates)
    total = _year(x)
    row = paper.staged_fit(x, audit.observed, last_stage=["epsilon"])
    row["cases by 31 December"] = total.iloc[-1]
    row["typical miss"] = np.sqrt(((total - audit.observed.confirmed) ** 2).mean())
    row["by 29 May, confinement only"] = audit.values(None, **dates)["confinement_only_cases"]
    return row


def show_later_starts(audit: Audit[Parameters]) -> None:
    """Start both measures up to four days later."""
    if not audit.is_on:
        return
    shifts = pd.DataFrame([_with_later_start(audit, days) for days in range(5)])
    caption = """Both measures started up to four days later. The three rates are fitted again, with α and δ held. The
    other columns use the paper's rates."""
    audit.table("later_starts", shifts.rename_axis("days later"), caption)
    for name in "q", "epsilon":
        audit.note(
            name,
            f"""With both measures three days later, and α and δ held, it is {shifts[name][3]:.3f}. We tried seven sets
            of dates.""",
        )
    in_may = shifts["by 29 May, confinement only"]
    audit.cause(
        "The day on which each measure starts",
        "confinement_only_cases r_ode",
        f"""The paper gives dates but no day numbers, and a day matters. Lockdown alone gives {number(in_may[0])} cases
        by 29 May, or {number(in_may[1])} if it starts a day later. The fitted rate at which detected cases recover or
        die moves too.""",
    )


def show_values_of_the_text(audit: Audit[Parameters], as_in_text: Reading) -> None:
    """Set the run with Table 3's values beside those with the text's, and note what rounding alone allows."""
    if not audit.is_on:
        return
    found = {
        "Table 3": audit.values(),
        "q of the text": audit.values(as_in_text),
        "q and γ of the text": audit.values(as_in_text, gamma=0.33),
    }
    headings = {
        "fig2_last": "cases by 31 December",
        "confinement_only_cases": "by 29 May, lockdown only",
        "r0_confined": "R with lockdown",
        "r0_masks": "R with both measures",
    }
    table = pd.DataFrame(found).loc[list(headings)].rename(headings).astype(float)
    audit.table(None, table.T.rename_axis("Values"), "The model with the values of Table 3, and of the text.")

    x = audit.inputs
    year_ends = []
    for step in -0.0005, 0.0005:  # Half a digit, towards slower and then faster spread.
        rates = {name: getattr(x, name) - step for name in paper.JOINT}
        rates["beta"] = x.beta + step
        year_ends.append(_year(x.but(**rates)).iloc[-1])
    audit.note(
        "fig2_last",
        f"""Rounding the rates alone allows {number(year_ends[0])} to {number(year_ends[1])}, if the paper's
        reproduction numbers need not hold too.""",
    )


def show_printed_thresholds(audit: Audit[Parameters]) -> None:
    """Run the paper's scenario at each of its five thresholds."""
    if not audit.is_on:
        return
    x = audit.inputs
    rows = {}
    for key, value in audit.printed.items():
        if "_threshold" not in key:
            continue
        name = key.partition("_")[0]
        is_partial = key.endswith("partial")
        new = daily_cases(x, name, value)
        row = {
            "printed": value,
            "R": paper.reproduction(x, **{"q": x.q_partial if is_partial else 0, name: value}),
            "10 June": new["2020-06-10"],
            "10 August": new["2020-08-10"],
            "31 December": new["2020-12-31"],
        }
        rows[key] = row
        until = "10 August" if is_partial else "31 December"
        audit.note(
            key,
            f"""At the paper's value the reproduction number is {row["R"]:.2f}, and daily cases go from
            {number(row["10 June"])} on 10 June to {number(row[until], 2)} on {until}.""",
        )
    caption = """The reproduction number at each of the paper's thresholds, and the new cases on three days. For those
    named “partial” the reproduction number is that up to 10 August, and for those named “open” it is that after it."""
    audit.table("printed_thresholds", pd.DataFrame(rows).T.rename_axis("threshold"), caption)

    with_r = audit.values(delta=x.r)
    audit.note(
        "epsilon_threshold_open",
        f"""With r in place of δ, which we found by searching, the two thresholds of protection are
        {with_r["epsilon_threshold_partial"]:.3f} and {with_r["epsilon_threshold_open"]:.3f}. Any R0 that gives one
        gives the other, and this one is {with_r["r0"]:.2f}.""",
    )
