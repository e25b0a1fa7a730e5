"""How often the bootstrap's 95% intervals hold the truth, on epidemics simulated from each fitted model.

Writes build/coverage.csv.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from morocco_covid.inference import Bootstrap, bootstrap
from morocco_covid.parameters import notebook_module, prepare

PAPERS = ["hammoumi2020", "naji2020", "zine2020", "elhail2022"]


@cache
def truth(name: str) -> Bootstrap:
    """The fit to Morocco's counts that the paper's notebook makes."""
    paper = notebook_module(name)
    setup = prepare(paper.Parameters, getattr(paper, "COHERENT", {}))
    window = setup.observed.iloc[: setup.inputs.day("fit_end_date") + 1]
    if name == "naji2020":
        return bootstrap(paper.count_model(setup.inputs, "deaths"), window.new_deaths, 20, seed=0)
    return bootstrap(paper.count_model(setup.inputs), window.new, 20, seed=0)


def trial(job: tuple[str, str, int, int]) -> pd.DataFrame:
    """Simulate one epidemic, and see which of its intervals hold the true value."""
    name, noise, seed, replicates = job
    true, rng = truth(name), np.random.default_rng([seed, 2])
    means = true.model.expected(true.model.batch(true.best), len(true.counts) - 1)
    if noise == "correlated":
        counts = true.noise.draw(means, rng)
    else:  # Negative binomial, which is not the distribution that the bootstrap simulates.
        counts = rng.poisson(means * rng.gamma(1 / true.noise.dispersion, true.noise.dispersion, means.shape))
    found, values = bootstrap(true.model, counts[0], replicates, seed).intervals(), true.intervals().estimate
    return pd.DataFrame({"paper": name, "noise": noise, "covered": (found.low <= values) & (values <= found.high)})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", default=PAPERS)
    parser.add_argument("--epidemics", type=int, default=200)
    parser.add_argument("--replicates", type=int, default=199)
    given = parser.parse_args()
    jobs = product(given.papers, ["independent", "correlated"], range(given.epidemics), [given.replicates])
    with ProcessPoolExecutor() as pool:
        trials = pd.concat(pool.map(trial, jobs, chunksize=10))
    table = trials.groupby(["paper", "quantity", "noise"], sort=False).covered.mean().unstack(sort=False)
    Path("build").mkdir(exist_ok=True)
    table.to_csv("build/coverage.csv")
    print(table.to_string(float_format="{:.1%}".format))
