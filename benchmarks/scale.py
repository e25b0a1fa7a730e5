"""Whole jobs, each in a process of its own: a first solve, builds, large batches and large files of counts."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import nbformat
import numpy as np
import pandas as pd
import psutil
from nbclient import NotebookClient

from morocco_covid.runs.kernels import ONE_THREAD
from morocco_covid.runs.notebooks import notebook_names

PLAIN_NOTEBOOK = """
import lmfit, numba, numpy, pandas, scipy.integrate, sympy
from matplotlib.figure import Figure
for n in range({figures}):
    figure = Figure()
    figure.subplots().plot(numpy.arange(300))
    figure.savefig(f"{{n}}.png")
"""
FIRST_SOLVE = """
from morocco_covid.papers import elhail2022 as paper
paper.simulate(paper.Parameters(), 304)
"""
SUMMARIES = """
import sys, time
import numpy as np
from morocco_covid.models import summarise
from morocco_covid.papers import elhail2022 as paper
x, sets = paper.Parameters(), int(sys.argv[1])
paper.simulate(x.but(beta=np.full(9, x.beta)), 1)
rng, start = np.random.default_rng(2020), time.perf_counter()
batch = paper.scenario(x.but(**{k: getattr(x, k) * rng.uniform(0.9, 1.1, sets) for k in ("beta", "alpha", "delta")}))
wanted = {"cases": lambda run: run["cumulative"][:, -1], "peak day": lambda run: run["I_d"].argmax(axis=1)}
summarise(wanted, batch.model, batch.parameters, batch.initial, 304, batch.switches, keep=["cumulative", "I_d"])
print(time.perf_counter() - start)
"""


def measure(folder: Path, *arguments: object, **environment: str) -> dict[str, float]:
    """Run Python with some arguments. Memory is the largest total of it and its children, looked at every 50 ms."""
    start, most = time.perf_counter(), 0
    with (folder / "out.txt").open("w") as out:
        line = [sys.executable, *map(str, arguments)]
        process = psutil.Popen(line, cwd=folder, env=os.environ | environment, stdout=out, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                most = max(most, sum(one.memory_info().rss for one in [process, *process.children(recursive=True)]))
            time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"This failed: {line}")
    return {"seconds": time.perf_counter() - start, "megabytes": most / 1e6}


def first_solve(folder: Path) -> dict[str, dict[str, float]]:
    """Starting Python, importing El Hail's model and solving it once: with an empty cache, then a full one, thrice."""
    caches = [str(folder / f"first {n}") for n in range(3) for _ in ("cold", "warm")]
    seconds = [measure(folder, "-c", FIRST_SOLVE, MOROCCO_COVID_CACHE=cache)["seconds"] for cache in caches]
    return {"cold": {"seconds": median(seconds[::2])}, "warm": {"seconds": median(seconds[1::2])}}


def build(folder: Path, *arguments: str, **environment: str) -> dict[str, float]:
    """One run of the command."""
    return measure(folder, "-m", "morocco_covid", "build", *arguments, **environment)


def floor(folder: Path, figures: int) -> float:
    """Seconds for one kernel that only imports the libraries and saves plain figures."""
    start, cell = time.perf_counter(), nbformat.v4.new_code_cell(PLAIN_NOTEBOOK.format(figures=figures))
    client = NotebookClient(nbformat.v4.new_notebook(cells=[cell]), shutdown_kernel="immediate")
    client.execute(cwd=folder, env=os.environ | ONE_THREAD, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


def rerun(folder: Path) -> dict[str, dict[str, float]]:
    """El Hail's notebook with another q. After a run that fills the cache, it and its floor take turns, thrice."""
    arguments = "elhail2022", "-p", "q", "0.8", "--out", "rerun"
    build(folder, *arguments)
    figures = len(list((folder / "rerun" / "elhail2022").glob("*.png")))
    reruns, floors = zip(
        *((build(folder, *arguments)["seconds"], floor(folder, figures)) for _ in range(3)), strict=True
    )
    return {"ours": {"seconds": median(reruns)}, "floor": {"seconds": median(floors), "figures": figures}}


def builds(folder: Path) -> dict[str, dict[str, float]]:
    """The cold build, the warm one, and each notebook alone."""
    jobs = {"all, cold": [], "all, warm": []} | {name: [name] for name in notebook_names()}
    return {job: build(folder, *names, MOROCCO_COVID_CACHE=str(folder / "cold")) for job, names in jobs.items()}


def summaries(folder: Path) -> dict[str, dict[str, float]]:
    """El Hail's model for ever more sets, reduced to two numbers each. The time leaves out the imports."""
    return {
        f"{sets:,} sets": measure(folder, "-c", SUMMARIES, sets) | {"seconds": float((folder / "out.txt").read_text())}
        for sets in (10_000, 100_000, 1_000_000)
    }


def reading(folder: Path) -> dict[str, dict[str, float]]:
    """Made-up files shaped like JHU's last one (289 rows of 1,143 days), Our World in Data's and JHU's of counties."""
    days, results = pd.date_range("2020-01-22", periods=1143), {}
    for shape, rows in ("wide", 289), ("wide", 2_890), ("wide", 28_900), ("long", 29), ("long", 290):
        counts = np.random.default_rng(0).integers(0, 900, (rows, len(days))).cumsum(axis=1)
        table = pd.DataFrame(counts, pd.Index([f"Land {n}" for n in range(rows)], name="Country/Region"), days.date)
        if shape == "long":
            table = table.rename_axis(columns="date").stack().to_frame("total_cases")
            table = table.assign(**{f"other {n}": "12.345" for n in range(40)})
        table.to_csv(path := folder / "confirmed.csv")
        name = f"{shape}, {path.stat().st_size / 1e6:.0f} MB"
        results[name] = measure(folder, "-m", "morocco_covid", "data", path, "--country", "Land 7")
    counties = [("US", "Texas" if n < 254 else f"State {n % 49}", f"County {n}") for n in range(3300)]
    labels = pd.MultiIndex.from_tuples(counties, names=["Country_Region", "Province_State", "Admin2"])
    counts = np.random.default_rng(0).integers(0, 90, (len(labels), len(days))).cumsum(axis=1)
    pd.DataFrame(counts, labels, days.date).to_csv(path)
    for place in "Texas", "US":
        name = f"counties of {place}, {path.stat().st_size / 1e6:.0f} MB"
        results[name] = measure(folder, "-m", "morocco_covid", "data", path, "--country", place)
    return results
