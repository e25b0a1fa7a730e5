"""How often our 95% intervals hold the truth, and how wide they are, on epidemics simulated from each model.

Writes coverage.csv and widths.csv for the bootstrap, the same with profile_ and plain_ in front, and
band_coverage.csv and band_ratios.csv.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from importlib import import_module
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from morocco_covid.inference import Bootstrap, CountModel, bootstrap
from morocco_covid.inference.noise import Noise

# Fits to Morocco's counts: the last day, the noise and the free parameters. They are written out so that a change
# of method cannot change the test that it must pass.
TRUTHS = {
    "hammoumi2020": (38, Noise(0.122690, 0.770030), [3.005893, -0.014226, 0.534468]),
    "naji2020": (74, Noise(0.190785, 0.423934), [0.447740, 1.104734, 0.148796, 25.350846, -0.404761]),
    "zine2020": (46, Noise(0.955435, 0.95), [1.001242, 1.439291, 1.0]),
    "elhail2022": (304, Noise(0.339352, 0.814026), [0.861963, 0.797911, 0.0, 0.035459, 0.104969]),
}
KINDS = ["independent", "correlated"]
AHEAD = 28  # Days after the fit for which the bands are measured.
HELD_OUT = 100_000  # Seeds from here on measure the method. Develop it on those below 10,000.


@cache
def count_model(name: str) -> CountModel:
    """The model that the paper's notebook fits to daily counts."""
    paper = import_module(f"morocco_covid.papers.{name}")
    inputs = paper.Parameters().but(**getattr(paper, "COHERENT", {}))
    return paper.count_model(inputs, "deaths") if name == "naji2020" else paper.count_model(inputs)


def epidemic(name: str, kind: str, seed: int) -> np.ndarray:
    """Simulated daily counts, which run on for a year after the last fitted day."""
    model, (last, noise, point), rng = count_model(name), TRUTHS[name], np.random.default_rng([seed, 2])
    means = np.maximum(model.expected(model.batch(np.array([point])), last + 365), 0)
    if kind == "correlated":
        return noise.draw(means, rng)[0]
    # Negative binomial, which is not the distribution that the bootstrap simulates.
    return rng.poisson(means * rng.gamma(1 / noise.dispersion, noise.dispersion, means.shape))[0]


def band_trial(sure: Bootstrap, means: np.ndarray, counts: np.ndarray, noise: Noise, kind: str) -> pd.DataFrame:
    """For each band: the share of days on which it holds its truth, and the median ratio of its two limits.

    The wide band's truth is the true mean. So is the inner band's, but under correlated noise it is scaled to the
    overall height of the counts, which that band takes as right. The forecast's truth is what was then counted.
    """
    last = len(sure.counts) - 1
    band, forecast = sure.band(last + AHEAD), sure.forecast(AHEAD, sure.seed)
    mean, counted = (pd.Series(values).loc[1 : last + AHEAD] for values in (means, counts))
    weights = (mean / (1 + noise.dispersion * mean)).loc[:last]
    height = (weights * counted / mean).sum() / weights.sum() if kind == "correlated" else 1
    low, high = (pd.Series(limit, band.index[last:]) for limit in np.quantile(forecast, [0.025, 0.975], axis=0))
    bands = {
        "wide band": (mean, band.low, band.high),
        "inner band": (mean * height, band["inner low"].dropna(), band["inner high"].dropna()),
        "daily forecast": (counted, low, high),
    }
    rows = {}
    for name, (truth, low, high) in bands.items():
        for days, part in ("fitted days", low.index[low.index <= last]), ("days ahead", low.index[low.index > last]):
            if len(part):
                covered = truth.loc[part].between(low.loc[part], high.loc[part]).mean()
                rows[f"{name}, {days}"] = {"covered": covered, "ratio": (high / low).loc[part].median()}
    return pd.DataFrame(rows).T.rename_axis("quantity")


def trial(job: tuple[int, str, str], replicates: int, profiles: bool) -> pd.DataFrame:
    """The intervals from one epidemic, beside the true values. A total's is what that epidemic went on to count."""
    seed, name, kind = job
    model, (last, noise, point), counts = count_model(name), TRUTHS[name], epidemic(name, kind, seed)
    batch = model.batch(np.array([point]))
    truth = pd.DataFrame(batch | dict(model.derive(batch))).iloc[0]
    for quantity, total in model.totals.items():
        truth[quantity] = total.before + counts[1 : last + total.days + 1].sum()
    sure = bootstrap(model, counts[: last + 1], replicates, seed)
    intervals = sure.summary(sure.profiles()) if profiles else sure.intervals()
    if profiles:  # A limit that is not set rules nothing out.
        intervals = intervals.join(sure.plain_intervals().fillna({"plain low": -np.inf, "plain high": np.inf}))
    intervals = intervals.assign(truth=truth)
    bands = band_trial(sure, model.expected(batch, last + AHEAD)[0], counts, noise, kind)
    return pd.concat([intervals, bands]).assign(paper=name, noise=kind, seed=seed)


def tables(trials: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The share of intervals that hold the truth, and their median width, by file name."""
    found = {}
    for kind in "", "profile ", "plain ":
        prefix = kind.replace(" ", "_")
        low = f"{kind}low"
        high = f"{kind}high"
        if low not in trials:
            continue
        rows = trials.dropna(subset=low)
        rows = rows.assign(covered=rows.truth.between(rows[low], rows[high]), width=rows[high] - rows[low])
        groups = rows.groupby(["paper", "quantity", "noise"], sort=False)
        found[f"{prefix}coverage"] = groups.covered.mean().unstack(sort=False)
        found[f"{prefix}widths"] = groups.width.median().unstack(sort=False)
    bands = trials.dropna(subset="covered").groupby(["paper", "quantity", "noise"], sort=False)
    found["band_coverage"] = bands.covered.mean().unstack(sort=False)
    found["band_ratios"] = bands.ratio.median().unstack(sort=False)
    return {name: table for name, table in found.items() if not table.empty}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", default=list(TRUTHS))
    parser.add_argument("--epidemics", type=int, default=200, help="for each paper and kind of noise")
    parser.add_argument("--replicates", type=int, default=199)
    parser.add_argument("--first-seed", type=int, default=HELD_OUT)
    parser.add_argument("--no-profiles", action="store_true")
    parser.add_argument("--workers", type=int, help="processes; by default one for each core")
    parser.add_argument("--out", type=Path, default=Path("build"))
    given = parser.parse_args()
    jobs = product(range(given.first_seed, given.first_seed + given.epidemics), given.papers, KINDS)
    with ProcessPoolExecutor(given.workers) as pool:
        run = partial(trial, replicates=given.replicates, profiles=not given.no_profiles)
        trials = pd.concat(pool.map(run, jobs, chunksize=8))
    given.out.mkdir(parents=True, exist_ok=True)
    trials.to_csv(given.out / "coverage_trials.csv")
    found = tables(trials)
    for name, table in found.items():
        table.to_csv(given.out / f"{name}.csv")
    print(pd.concat(found, axis=1).to_string(float_format="{:.3g}".format, na_rep=""))
