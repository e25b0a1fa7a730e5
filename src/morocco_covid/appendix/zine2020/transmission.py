"""The Poisson refits behind the interval of beta, and the search for how the paper fitted it."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...inference import fit_each
from ...ledger import every
from ...ledger.words import span
from ...papers import zine2020 as paper
from ...papers.shared import in_batches
from ...papers.zine2020 import Parameters
from ...parameters import remembered
from ...study import Audit
from .conclusions import APRIL_15, APRIL_17, refits

PAIRS = [  # A curve of the model, and the column of counts that it is fitted to.
    ("new diagnoses", "new"),
    ("in care", "new"),
    ("symptomatic", "new"),
    ("people diagnosed", "confirmed"),
    ("in care", "confirmed"),
    ("person-days in care", "confirmed"),
    ("symptomatic", "confirmed"),
    ("in care", "active"),
]


def _nearest_curves(copies: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """For each copy of the counts, the position of the curve with the least error."""
    positions = []
    for part in np.array_split(copies, len(copies) // 2000 + 1):
        errors = (curves**2).sum(axis=1) - 2 * part @ curves.T  # Less a term that is the same for every curve.
        positions.append(errors.argmin(axis=1))
    return np.concatenate(positions)


def poisson_refits(x: Parameters, observed: pd.DataFrame) -> np.ndarray:
    """Beta fitted to each of many noisy copies of the daily cases. To be quick, they share one set of curves."""
    return _poisson_refits(x.without("beta", "bin_offset"), observed)


@remembered
def _poisson_refits(x: Parameters, observed: pd.DataFrame) -> np.ndarray:
    days = x.day("fit_end_date")
    cases = observed.new.iloc[: days + 1]
    random = np.random.default_rng(x.seed)
    copies = random.poisson(cases.fillna(0).clip(lower=0), (x.poisson_replicates, len(cases)))

    low, high = paper.BETA.low, paper.BETA.high
    for _ in range(2):  # The second search closes in on what the first found.
        tried, gap = np.linspace(low, high, 1000, retstep=True)
        curves = paper.quantity(x.for_fitting().but(beta=tried), x.fit_quantity, days, rtol=1e-7)
        curves = curves * cases.notna().to_numpy()  # A missing day has no error.
        best = tried[_nearest_curves(copies, curves)]
        low = max(best.min() - gap, paper.BETA.low)
        high = min(best.max() + gap, paper.BETA.high)
    return best


def _fit_one_way(
    x: Parameters, observed: pd.DataFrame, rows: pd.DataFrame, pair: tuple[str, str], has_measures: bool
) -> pd.DataFrame:
    """Fit beta in some rows of a grid, which share their curve, counts and measures."""
    name, counted_as = pair
    measures = 4 if has_measures else 0
    days = x.day("fit_end_date")
    cases = observed[counted_as].iloc[: days + 1]
    aims = np.array([cases.where(np.arange(days + 1) <= day) for day in rows.last_day])

    def predict(values: dict[str, np.ndarray]) -> np.ndarray:
        batch = x.for_fitting().but(**values)
        if name == "person-days in care":
            return paper.quantity(batch, "in care", days, measures).cumsum(axis=-1)
        return paper.quantity(batch, name, days, measures)

    fits = fit_each(predict, aims, {"beta": paper.BETA}, {"initial_symptomatic": rows.history})
    return rows.assign(model=name, counts=counted_as, beta=fits.beta.to_numpy())


def ways_to_fit(x: Parameters, observed: pd.DataFrame) -> pd.DataFrame:
    """Beta under every way of fitting. The column ``history`` has the cases at the start."""
    ends = [x.day("third_date"), x.day("final_date"), x.day("fit_end_date")]
    grid = every(pair=PAIRS, measures=[False, True], last_day=ends, history=[1, 10, x.initial_symptomatic])
    tables = []
    for name, version in {"with": x, "without": x.but(tau1=0, tau2=0)}.items():
        table = in_batches(partial(_fit_one_way, version, observed), grid, "pair", "measures")
        tables.append(table[["model", "counts", "measures", "last_day", "history", "beta"]].assign(delays=name))
    return pd.concat(tables, ignore_index=True)


def _with_the_start(x: Parameters, observed: pd.DataFrame) -> pd.Series:
    """Beta by its last day fitted, when least squares estimates the cases at the start too."""
    grid = every(
        set_against_cases=["in care", "new diagnoses"],
        loss=["squares"],
        third_period_from=[x.third_date],
        last_day=[APRIL_15, APRIL_17],
    )
    return refits(x, observed, grid).set_index("last_day").beta


def show_search(audit: Audit[Parameters]) -> None:
    """Try every way of fitting, show the nearest, and declare what the paper leaves open. On a rerun, do nothing."""
    if not audit.is_on:
        return
    published = audit.printed["beta"]
    tried = ways_to_fit(audit.inputs, audit.observed)
    audit.keep("beta_search", tried)

    nearest = tried.loc[(tried.beta - published).abs().nsmallest(5).index]
    headings = {"model": "curve", "history": "cases at the start", "beta": "β"}
    caption = f"**The five of {len(tried)} ways that come nearest** to the paper's {published}."
    audit.table(None, nearest.rename(columns=headings), caption, digits=4)

    inside = tried.beta[(tried.beta > paper.BETA.low) & (tried.beta < paper.BETA.high)]  # The rest end at a limit.
    audit.omits("the way of fitting", assumed="new diagnoses against daily cases", way=[inside.min(), inside.max()])

    best = nearest.groupby("delays").beta.first()
    with_start: Any = _with_the_start(audit.inputs, audit.observed)
    audit.cause(
        "How β was fitted",
        "beta*",
        f"""The paper's text does not say which curve, days or start gave its transmission rate of {published}, and the
        value depends on them. Of {len(tried)} ways that we tried, the nearest with the paper's delays gives
        {best["with"]:.3f}, and the nearest without them {best["without"]:.3f}. With the cases at the start fitted too,
        least squares gives {span(with_start[APRIL_15], ".2f")} on the counts to 15 April, and
        {span(with_start[APRIL_17], ".2f")} on those to 17 April.""",
    )
    in_care = paper.fit_beta(audit.inputs.but(fit_quantity="in care"), audit.observed).values["beta"]
    audit.say(f"From our 55 cases, fitting the number in care gives β = {in_care:.2f}.")
