"""Two more fits to the daily cases, and the distance in time between a fit and the reports."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...inference import fit_each
from ...papers import naji2020 as paper
from ...papers.naji2020 import Parameters
from ...papers.refitting import STARTS_SEED


def to_outflow(x: Parameters, observed: pd.DataFrame) -> Parameters:
    """The inputs whose daily flow out of the infectious, I / T_I, best follows the averaged cases."""

    def daily_flow(values: Mapping[str, np.ndarray]) -> np.ndarray:
        trial = x.for_fitting().but(**values)
        infectious = paper.simulate(trial, "cases", x.day("fit_end_date"), keep=["I"], rtol=1e-8)["I"]
        return infectious * x.removal_rate

    free = paper.free(x, "cases", paper.not_held(x, "cases"))
    if not free:
        return x
    best = fit_each(daily_flow, paper.target(x, observed, "cases"), free, starts=6, seed=STARTS_SEED).iloc[0]
    return x.but(**best[list(free)])


def to_forward_mean(x: Parameters, observed: pd.DataFrame) -> pd.Series:
    """The fit to the cases up to 16 May, with each day averaged with the six after it."""
    backwards = observed.new[:"2020-05-16"].fillna(1)[::-1]
    forward_mean = backwards.rolling(7, min_periods=1).mean()[::-1]

    def infectious(values: Mapping[str, np.ndarray]) -> np.ndarray:
        return paper.simulate(x.but(**values), "cases", len(forward_mean) - 1, keep=["I"])["I"]

    return fit_each(infectious, forward_mean, paper.free(x, "cases"), starts=3).iloc[0]


def days_ahead(first: pd.Series, second: pd.Series, levels: Sequence[int]) -> pd.Series:
    """By how many days one series reaches each level before another."""
    gaps = [(second >= level).idxmax() - (first >= level).idxmax() for level in levels]
    return pd.Series([gap.days for gap in gaps], levels)
