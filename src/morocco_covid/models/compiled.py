"""The default solver: a model's rates, written out from its declaration, run by the Numba stepper."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from ..errors import SolverError
from .cache import compile_module
from .declaration import Model
from .problem import SMALLEST, Problem, lagged_states

WIDTH = 32  # Sets in a block: enough to fill the vector registers, few enough to stay in the first cache.
FEWEST_FOR_A_BLOCK = 4
MOST_STEPS = 100_000

_FUNCTION = """
@cfunc(SIGNATURE, cache=True, **OPTIONS)
def rates(t, y, p, z, dy):
    for lane in range({width}):
        {body}
"""
_CAUSES = {
    1: "they are too stiff (a rate is extremely fast). Try solver='scipy', which handles stiffness",
    2: "the solution or a rate stops being finite, or changes too abruptly",
}


class _Printer(PythonCodePrinter):
    def _print_Float(self, number: sp.Float) -> str:
        return repr(float(number))  # SymPy would keep 15 digits.

    def _print_exp(self, call: sp.exp) -> str:
        return f"exp({self._print(call.args[0])})"


def _text(file: str) -> str:
    return Path(__file__).with_name(file).read_text(encoding="utf-8")


def rates_source(model: Model, width: int) -> str:
    """Python source of the right-hand side, for ``width`` sets side by side."""
    counts = {"y": len(model.states), "p": len(model.parameters), "z": len(model.delayed_terms)}
    shared, derivatives = sp.cse(list(model.numbered))
    code = _Printer().doprint
    lines = [f"{a}{i} = {a}[{i * width} + lane]" for a, count in counts.items() for i in range(count)]
    lines += [f"{name} = {code(value)}" for name, value in shared]
    lines += [f"dy[{i * width} + lane] = {code(value)}" for i, value in enumerate(derivatives)]
    return _text("prelude.py") + _FUNCTION.format(width=width, body="\n        ".join(lines))


@cache
def _rates(model: Model, width: int) -> int:
    return int(compile_module(rates_source(model, width)).rates.address)


@cache
def _stepper() -> Callable[..., Any]:
    return compile_module(_text("stepper.py")).integrate


def integrate(problem: Problem) -> np.ndarray:
    """The kept states as [state, set, day]."""
    model, initial, values, begins, days, delays, keep, rtol = problem
    sets = initial.shape[1]
    width = WIDTH if sets >= FEWEST_FOR_A_BLOCK else 1
    out = np.empty((len(keep), sets, len(days)))
    schedule = np.array(begins), problem.stops(), days, lagged_states(model), np.array(delays)
    status, day = _stepper()(
        _rates(model, width), width, initial, values, *schedule, keep, rtol, rtol * SMALLEST, MOST_STEPS, out
    )
    if status:
        raise SolverError(f"The equations of {model.name} cannot be solved past day {day:.4g}: {_CAUSES[status]}.")
    return out
