"""The compile cache: each case runs in a new process, most on a model's rates alone, which compile quickly."""

import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import ctypes, sys, sympy as sp
from morocco_covid.models import Flow, Model
from morocco_covid.models.cache import compile_module
from morocco_covid.models.compiled import rates_source
X = sp.Symbol("X")
rates = compile_module(rates_source(Model("m", [X], [Flow("f", None, X, int(sys.argv[1]) * X)]), 1)).rates
y, dy = ctypes.c_double(1), ctypes.c_double()
rates.ctypes(0, ctypes.byref(y), None, None, ctypes.byref(dy))
print(dy.value, "cached" if rates.cache_hits else "compiled")
"""


def start(cache, rate=2, script=SCRIPT, **settings):
    environment = os.environ | {"MOROCCO_COVID_CACHE": str(cache)} | settings
    return subprocess.Popen(
        [sys.executable, "-c", script, str(rate)], env=environment, stdout=subprocess.PIPE, text=True
    )


def result(process):
    return process.communicate(timeout=300)[0].strip()


def test_parallel_first_runs_leave_one_good_entry_and_an_edit_gets_another(tmp_path):
    assert {result(process)[:3] for process in [start(tmp_path) for _ in range(3)]} == {"2.0"}
    assert len(list(tmp_path.iterdir())) == 1
    same, edited = start(tmp_path), start(tmp_path, rate=3)
    assert (result(same), result(edited)) == ("2.0 cached", "3.0 compiled")


@pytest.mark.parametrize("damage", ["cut short", "one byte"])
def test_a_damaged_entry_is_compiled_again_and_mended(tmp_path, damage):
    result(start(tmp_path))
    (entry,) = tmp_path.iterdir()
    content = bytearray(entry.read_bytes())
    content[len(content) // 2] ^= 0xFF
    entry.write_bytes(content[:100] if damage == "cut short" else content)
    assert result(start(tmp_path)) == "2.0 compiled"
    assert result(start(tmp_path)) == "2.0 cached"


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path):
    (tmp_path / "file").write_text("Not even root can make a folder below a file.")
    assert result(start(tmp_path / "file" / "cache")) == "2.0 compiled"


def test_numbas_own_cache_folder_is_neither_used_nor_forgotten(tmp_path):
    theirs = tmp_path / "numba"
    script = SCRIPT + "import numba; print(numba.config.CACHE_DIR)"
    for expected in "2.0 compiled", "2.0 cached":
        process = start(tmp_path / "ours", script=script, NUMBA_CACHE_DIR=str(theirs))
        assert result(process).splitlines() == [expected, str(theirs)]
    assert not theirs.exists()


def test_with_numbas_compiler_off_the_error_says_so_and_scipy_solves():
    script = (
        "from textbook import GROWTH; from morocco_covid.models import solve\n"
        "for solver in 'either', 'numba': print(solve(GROWTH, {'k': 1}, {'X': 1}, 1, solver=solver)['X'][1])"
    )
    there = {"cwd": Path(__file__).parents[1], "env": os.environ | {"NUMBA_DISABLE_JIT": "1"}}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, **there)
    assert float(done.stdout) == pytest.approx(math.e)
    assert "SolverError: NUMBA_DISABLE_JIT is set" in done.stderr.splitlines()[-1]
