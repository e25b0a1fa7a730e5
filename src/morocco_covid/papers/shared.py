"""What the papers' modules have in common."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import sympy as sp

from ..errors import InputError
from ..inference import misfit
from ..ledger.conclusions import ANOTHER_QUESTION, NOT_FIXED, ON_BOUND, TOO_FEW_DAYS, UNSETTLED
from ..models import Model, Run, Scenario, Switch
from .refitting import FEWEST_DAYS

# For the many runs of a bootstrap: only the running total, and still well within a relative 1e-6.
QUICK: dict[str, Any] = {"keep": ["cumulative"], "rtol": 1e-7}
ROUGHLY = 1e-6  # The tolerance of the many fits behind a conclusion, which such runs can still resolve.


class Outcome(NamedTuple):
    """The test of a conclusion, with a row for each run: what it looks at, and whether that passes."""

    value: pd.Series
    passes: pd.Series


def scenario_of(
    model: Model,
    constants: Mapping[str, Any],
    initial: Mapping[str, Any],
    switches: Iterable[Switch] = (),
    start: float = 0.0,
) -> Scenario:
    """A scenario without the parameters that its model does not use. A reader's own model may have dropped some."""
    known = set(model.parameters)

    def used(values: Mapping[str, Any]) -> Mapping[str, Any]:
        return values if known.issuperset(values) else {name: values[name] for name in values if name in known}

    return Scenario(model, used(constants), initial, [Switch(when, used(values)) for when, values in switches], start)


@cache
def threshold_of(reproduction: sp.Expr, name: str) -> sp.Expr:
    """The value of a parameter at which a reproduction number is 1, as a formula in the others."""
    excess, _ = sp.fraction(sp.together(reproduction - 1))
    polynomial = excess.as_poly(sp.Symbol(name))
    if polynomial is None or polynomial.degree() > 2:
        raise InputError(f"The threshold of {name} cannot be derived from this model's R = {reproduction}.")
    roots = sp.roots(polynomial)
    return sp.Max(*roots, evaluate=False) if roots else sp.nan


def daily(run: Run) -> np.ndarray:
    """Each day's rise in ``cumulative``. Day 0 has none."""
    total = run["cumulative"]
    return np.diff(total, prepend=total[..., :1])


def columns(table: pd.DataFrame, *names: str) -> dict[str, np.ndarray]:
    """Some columns of a table, as a batch of inputs."""
    return {name: table[name].to_numpy() for name in names}


def in_batches(work: Callable[..., pd.DataFrame], grid: pd.DataFrame, *names: str) -> pd.DataFrame:
    """Call ``work`` with the rows of a grid that agree on some choices, and those levels. Join what it returns."""
    groups = grid.groupby([grid[name].to_numpy() for name in names], sort=False)
    return pd.concat([work(rows, *(rows[name].iloc[0] for name in names)) for _, rows in groups]).reindex(grid.index)


def rated(
    rows: pd.DataFrame, fits: pd.DataFrame, expected: np.ndarray, counts: Any, days_after_change: Any = np.inf
) -> pd.DataFrame:
    """Runs with their estimates, and with whether each fit is ``poor`` on the daily counts.

    days_after_change: for how many of the fitted days the last fitted change in transmission can show in the counts.
    """
    every = np.broadcast_to(np.asarray(counts, dtype=float), expected.shape)
    poor = [misfit(model, reported)[1] == "poor" for model, reported in zip(expected, every, strict=True)]
    fits = fits.rename(columns={"squared error": "error"}).set_axis(rows.index)
    return rows.assign(**fits, poor=poor, days_after_change=np.asarray(days_after_change))


def screened(runs: pd.DataFrame, *estimates: str, apart: Any = False) -> pd.DataFrame:
    """Say in ``left_out`` why a run cannot inform a quantity that is worked out from some ``estimates``.

    This is the one rule for all papers. ``apart`` marks runs that answer another question than the rest.
    """
    statuses = runs[[f"{name} status" for name in estimates]]
    reasons = {
        TOO_FEW_DAYS: runs.days_after_change < FEWEST_DAYS,
        UNSETTLED: ~(runs.converged & np.isfinite(runs.error)),
        NOT_FIXED: (statuses == "not identifiable").any(axis=1),
        ON_BOUND: (statuses == "on bound").any(axis=1),
        ANOTHER_QUESTION: pd.Series(apart, runs.index),
    }
    return runs.assign(left_out=np.select(list(reasons.values()), list(reasons), ""))


def counted(values: pd.Series, runs: pd.DataFrame) -> pd.Series:
    """The values of the screened runs that are not left out."""
    return values[runs.left_out == ""]


def set_apart(values: pd.Series, runs: pd.DataFrame) -> pd.Series:
    """The values of the screened runs that are left out only because they answer another question."""
    return values[runs.left_out == ANOTHER_QUESTION]
