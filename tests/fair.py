"""For the tests that each conclusion can pass and can fail: made-up counts, and what the stored runs chose."""

from datetime import date

import numpy as np
import pandas as pd
from conftest import ROOT
from scipy import optimize, stats

from morocco_covid.counts import Counts
from morocco_covid.parameters import DAY_ZERO

JUNE_10 = date(2020, 6, 10)


def conclusions_of(paper):
    """The names of a paper's stored conclusions, without the paper's."""
    ids = pd.read_csv(ROOT / "figures" / paper / "conclusions.csv").id
    return [key.partition(".")[2] for key in ids]


def shipped_runs(key):
    runs = pd.read_csv(ROOT / "figures" / key.partition(".")[0] / "multiverse.csv")
    return runs[runs.id == key].dropna(axis=1, how="all")


def simulated(total, deaths=np.nan):
    """Counts with a model's running totals, and Poisson noise on each day's cases."""
    new = np.random.default_rng(0).poisson(np.diff(total, prepend=0).clip(0))
    table = pd.DataFrame({"confirmed": new.cumsum(), "deaths": deaths, "recovered": np.nan})
    days = pd.date_range(DAY_ZERO, periods=len(table), name="date")
    return Counts(table.set_axis(days).astype(float), "", {}).since(DAY_ZERO)


def least(surprise, bounds):
    """The least value that SciPy's global search finds."""
    return optimize.differential_evolution(surprise, bounds, rng=0, tol=1e-7, popsize=8, maxiter=150).fun


def poisson(means, counts):
    return -stats.poisson.logpmf(counts.iloc[1:], np.maximum(means[1:], 0) + 0.01).sum()  # Day 0 has no daily count.
