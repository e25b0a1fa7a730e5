"""Sweeps: locally, after a kill, and on a real Dask cluster on loopback."""

import json
import shutil
import subprocess
import sys
import time
from contextlib import suppress

import pandas as pd
import psutil
import pytest
from click.testing import CliRunner
from conftest import ISLAND, ROOT, command

from morocco_covid.cli import main
from morocco_covid.ledger import COLUMNS
from morocco_covid.runs.notebooks import find
from morocco_covid.runs.sweep import plan

GRID = """
data: [counts.csv, absent.csv]
country: "=../<i>x"
lockdown_date: 2020-04-01
cut: [0.6, 0.7, 0.8]
replicates: 20
"""
SWEEP = ["sweep", str(ISLAND), "grid.yaml", "--out", "out"]


def prepared(folder):
    shutil.copy(ROOT / "data" / "morocco_jhu.csv", folder / "counts.csv")
    (folder / "grid.yaml").write_text(GRID)
    return folder


def start(*arguments, cwd, module="morocco_covid"):
    return subprocess.Popen([sys.executable, "-m", module, *arguments], cwd=cwd, stderr=subprocess.DEVNULL)


def wait_for(condition):
    deadline = time.monotonic() + 400
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


def kill(process):
    with suppress(psutil.NoSuchProcess):
        for one in [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):  # One that has just ended must not spare the rest.
                one.kill()
    process.wait()


@pytest.fixture(scope="module")
def resumed(tmp_path_factory):
    """A local sweep that is killed once a run has finished, and started again."""
    folder = prepared(tmp_path_factory.mktemp("local"))
    process = start(*SWEEP, cwd=folder)
    try:
        wait_for(lambda: list(folder.glob("out/runs/*/run.json")))
    finally:
        kill(process)
    finished = {path: path.stat().st_mtime_ns for path in folder.glob("out/runs/*/run.json")}
    return folder, finished, command(*SWEEP, cwd=folder)


def test_a_killed_sweep_redoes_only_what_is_missing(resumed):
    folder, finished, _ = resumed
    statuses = pd.read_csv(folder / "out" / "runs.csv").status
    assert all(path.stat().st_mtime_ns == moment for path, moment in finished.items())
    assert list(map(list(statuses).count, ["kept", "done"])) == [len(finished), 3 - len(finished)]


def test_a_failed_run_is_listed_while_the_others_go_on(resumed):
    folder, _, done = resumed
    assert (
        done.returncode == 1 and "3 of 6 runs failed" in done.stderr and "absent.csv: It cannot be read" in done.stderr
    )
    table = pd.read_csv(folder / "out" / "sweep.csv")
    assert list(table) == ["data", "country", "lockdown_date", "cut", "replicates", *COLUMNS] and len(table) == 9
    assert set(table.country) == {"'=../<i>x"}
    r0, confined = (table.computed[table.id == f"island2021.{key}"].to_numpy() for key in ("r0", "r_lockdown"))
    assert confined / r0 == pytest.approx([0.4, 0.3, 0.2])


def test_a_damaged_run_is_done_again(resumed, tmp_path):
    folder = shutil.copytree(resumed[0], tmp_path / "copy")
    before = (folder / "out" / "sweep.csv").read_bytes()
    next(folder.glob("out/runs/*/claims.csv")).write_text("damaged")
    assert command(*SWEEP, cwd=folder).stderr.count("done: ") == 1
    assert (folder / "out" / "sweep.csv").read_bytes() == before


def test_a_runs_key_follows_its_inputs_and_not_their_spelling(tmp_path):
    def key(q):
        return plan(find("elhail2022"), {"q": q, "data": str(prepared_file)})[0].key

    prepared_file = prepared(tmp_path) / "counts.csv"
    first = key(0.5)
    assert key("5e-1") == first != key(0.6)
    prepared_file.write_bytes(prepared_file.read_bytes().replace(b"2564", b"2565"))
    assert key(0.5) != first


def test_a_runs_key_follows_the_stored_baseline_that_it_is_drawn_beside(tmp_path, monkeypatch):
    monkeypatch.setattr("morocco_covid.resources.STORED", tmp_path)
    first = plan(find("elhail2022"), {"q": 0.5})[0].key
    (tmp_path / "elhail2022").mkdir()
    (tmp_path / "elhail2022" / "baseline.csv").write_text("date,cumulative")
    assert plan(find("elhail2022"), {"q": 0.5})[0].key != first


@pytest.mark.parametrize(
    "grid, message", [("bta: [1]", "Did you mean 'beta'"), ("q: []", "no values"), ("", "A grid needs")]
)
def test_a_bad_grid_stops_before_anything_starts(tmp_path, grid, message):
    (tmp_path / "grid.yaml").write_text(grid)
    done = CliRunner().invoke(
        main, ["sweep", "elhail2022", str(tmp_path / "grid.yaml"), "--out", str(tmp_path / "out")]
    )
    assert done.exit_code == 1 and message in done.stderr and not (tmp_path / "out").exists()


def test_a_cluster_that_loses_a_worker_gives_the_same_results(resumed, tmp_path):
    far, near = tmp_path / "cluster", tmp_path / "client"  # The workers cannot see the counts by their names.
    far.mkdir()
    near.mkdir()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = [start("scheduler", *local, "--port", "0", "--scheduler-file", "at.json", cwd=far, module="dask")]
    try:
        wait_for(lambda: (far / "at.json").exists() and (far / "at.json").read_text().endswith("}"))
        address = json.loads((far / "at.json").read_text())["address"]
        for _ in range(2):
            processes.append(start("worker", address, *local, "--nthreads", "1", "--no-nanny", cwd=far, module="dask"))
        processes.append(start(*SWEEP, "--scheduler", address, cwd=prepared(near)))

        def busy():
            for worker in processes[1:3]:
                for child in psutil.Process(worker.pid).children():
                    with suppress(psutil.NoSuchProcess):  # A child may end between the listing and the look.
                        if "ipykernel" in " ".join(child.cmdline()):
                            return worker

        kill(wait_for(busy))
        assert processes[-1].wait(timeout=600) == 1  # For absent.csv.
    finally:
        for process in processes:
            kill(process)
    assert list(pd.read_csv(near / "out" / "runs.csv").status) == ["done"] * 3 + ["failed"] * 3
    assert (near / "out" / "sweep.csv").read_bytes() == (resumed[0] / "out" / "sweep.csv").read_bytes()
