"""Whole jobs, each in a process of its own: builds, a million parameter sets, and large files of counts."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from statistics import median

import nbformat
import numpy as np
import pandas as pd
import psutil
from nbclient import NotebookClient

from morocco_covid.runs.build import cores
from morocco_covid.runs.execute import ONE_THREAD, notebook_names

PAPERS = [name for name in notebook_names() if name != "comparison"]
PLAIN_NOTEBOOK = """
import lmfit, numba, numpy, pandas, scipy.integrate, sympy
from matplotlib.figure import Figure
for n in range({figures}):
    figure = Figure()
    figure.subplots().plot(numpy.arange(300))
    figure.savefig(f"{name}_{{n}}.png")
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


def floor(folder: Path) -> float:
    """Seconds for as many kernels as papers, side by side, that only import the libraries and save plain figures."""

    def run(name: str) -> None:
        figures = len(json.loads((folder / "build" / name / "run.json").read_bytes())["figures"])
        cell = nbformat.v4.new_code_cell(PLAIN_NOTEBOOK.format(name=name, figures=figures))
        client = NotebookClient(nbformat.v4.new_notebook(cells=[cell]), shutdown_kernel="immediate")
        client.execute(cwd=folder, env=os.environ | ONE_THREAD, stderr=subprocess.DEVNULL)

    start = time.perf_counter()
    with ThreadPoolExecutor(cores()) as pool:
        list(pool.map(run, PAPERS))
    return time.perf_counter() - start


def builds(folder: Path) -> dict[str, dict[str, float]]:
    """The cold build, the warm one, and each notebook alone. The four papers and their floor take turns, thrice."""

    def build(*names: str) -> dict[str, float]:
        return measure(folder, "-m", "morocco_covid", "build", *names, MOROCCO_COVID_CACHE=str(folder / "cold"))

    results = {"all, cold": build(), "all, warm": build()} | {name: build(name) for name in notebook_names()}
    papers, floors = zip(*((build(*PAPERS)["seconds"], floor(folder)) for _ in range(3)), strict=True)
    return results | {"four papers": {"seconds": median(papers)}, "floor": {"seconds": median(floors)}}


def summaries(folder: Path) -> dict[str, dict[str, float]]:
    """El Hail's model for ever more sets, reduced to two numbers each. The time leaves out the imports."""
    return {
        f"{sets:,} sets": measure(folder, "-c", SUMMARIES, sets) | {"seconds": float((folder / "out.txt").read_text())}
        for sets in (10_000, 100_000, 1_000_000)
    }


def reading(folder: Path) -> dict[str, dict[str, float]]:
    """Made-up files shaped like JHU's last one (289 rows of 1,143 days), and like Our World in Data's."""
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
    return results
