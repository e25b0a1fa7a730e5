"""Time us and our peers in one run, and write build/benchmark.json. docs/performance.md gives the method."""

import json
import os
import platform
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

import llvmlite.binding
import pandas as pd
import scale
import solvers

from morocco_covid.runs.build import cores

GOALS = {
    "single_vs_solve_ivp": 50,
    "single_vs_roadrunner": 5,
    "batch_vs_roadrunner": 60,
    "batch_vs_handwritten": 0.5,
    "delay_vs_jitcdde": 20,
    "fit_vs_solve_ivp": 30,
    "floor_vs_build": 0.33,
}


def measure_all(scratch: Path) -> dict[str, Any]:
    """Every measurement, each printed as it comes."""
    found: dict[str, Any] = {}
    steps = {
        "compile": solvers.compile_times,
        "single": solvers.single,
        "batch": solvers.batch,
        "batch profile": lambda: solvers.batch_profile(found["batch"]["ours"]["setting"]),
        "delay": solvers.delay,
        "fit": lambda: solvers.fit(best := fastest(found["single"], solvers.METHODS), found["single"][best]["setting"]),
        "summaries": lambda: scale.summaries(scratch),
        "reading": lambda: scale.reading(scratch),
        "builds": lambda: scale.builds(scratch),
    }
    for name, step in steps.items():
        found[name] = step()
        table = pd.DataFrame.from_dict(found[name], orient="index").rename(columns={0: "seconds"})
        print(f"\n{name}\n{table.to_string(float_format='{:.3g}'.format, na_rep='')}", flush=True)
    return found


def fastest(results: dict[str, Any], names: Any) -> str:
    """Of some contenders, the one that took least time."""
    return min(names, key=lambda name: results[name]["seconds"])


def ratios(found: dict[str, Any]) -> dict[str, float]:
    """Their time over ours. Where a peer has several methods, its fastest counts."""

    def ratio(work: str, *peers: str, ours: str = "ours") -> float:
        return found[work][fastest(found[work], peers)]["seconds"] / found[work][ours]["seconds"]

    return {
        "single_vs_solve_ivp": ratio("single", *solvers.METHODS),
        "single_vs_odeint": ratio("single", "odeint"),
        "single_vs_roadrunner": ratio("single", "libroadrunner"),
        "batch_vs_roadrunner": ratio("batch", "libroadrunner"),
        "batch_vs_handwritten": ratio("batch", "handwritten"),
        "delay_vs_jitcdde": ratio("delay", "jitcdde"),
        "fit_vs_solve_ivp": ratio("fit", *found["fit"].keys() - {"ours"}),
        "floor_vs_build": ratio("builds", "floor", ours="four papers"),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MOROCCO_COVID_CACHE"] = str(Path(folder, "cache"))  # Empty, so that compilation can be timed.
        found = measure_all(Path(folder))
    machine = {"processor": llvmlite.binding.get_host_cpu_name(), "cores": cores(), "python": platform.python_version()}
    machine |= {name: version(name) for name in ("numba", "scipy", "lmfit", "libroadrunner", "jitcdde")}
    Path("build").mkdir(exist_ok=True)
    Path("build/benchmark.json").write_text(json.dumps(ratios(found) | {"machine": machine, "times": found}, indent=1))
    print()
    for key, value in ratios(found).items():
        verdict = f"goal {GOALS[key]}: {'met' if value >= GOALS[key] else 'MISSED'}" if key in GOALS else ""
        print(f"{key:22}{value:8.3g}  {verdict}")
