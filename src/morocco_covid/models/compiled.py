"""The default solver: a model's rates, written out from its declaration, run by the Numba stepper."""

from collections.abc import Callable
from functools import cache, lru_cache
from math import prod
from pathlib import Path
from threading import get_ident
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from ..errors import SolverError
from .cache import compile_module
from .declaration import Model
from .problem import SMALLEST, Problem, most_steps, stops

NO_ROOM = 3  # The stepper's status when it has more past steps than it was given room for.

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
    shared, derivatives = sp.cse(list(model.numbered))
    code = _Printer().doprint
    lines = []
    for array, symbols in zip("ypz", model.arguments, strict=True):
        lines += [f"{symbol} = {array}[{i * width} + lane]" for i, symbol in enumerate(symbols)]
    lines += [f"{name} = {code(value)}" for name, value in shared]
    lines += [f"dy[{i * width} + lane] = {code(value)}" for i, value in enumerate(derivatives)]
    return _text("prelude.py") + _FUNCTION.format(width=width, body="\n        ".join(lines))


@cache
def _rates(model: Model, width: int) -> int:
    return int(compile_module(rates_source(model, width)).rates.address)


@cache
def _stepper() -> Callable[..., Any]:
    return compile_module(_text("stepper.py")).integrate


def _zeros(*shape: int) -> np.ndarray:
    """An array that starts on a cache line, so that no vector load straddles two."""
    memory = np.zeros(prod(shape) + 8)
    first = -memory.ctypes.data // 8 % 8  # A line holds 8 numbers of 8 bytes.
    return memory[first : first + prod(shape)].reshape(shape)


@lru_cache(maxsize=8)
def _workspace(thread: int, model: Model, width: int, kept: int, days: int, room: int) -> tuple[Any, ...]:
    """The stepper's working memory. Allocating it there would take Numba seconds longer to compile."""
    size, parameters, terms = (len(names) * width for names in model.arguments)
    vectors = tuple(map(_zeros, (size, size, size, size, parameters, terms)))
    spans = _zeros(room if terms else 1, 2)  # The start and length of each past step.
    spans[0] = -1e300, np.inf
    # The padding keeps the days of one lane from all falling in the same few cache lines.
    stride = width + 8 if width > 1 else 1
    tables = _zeros(7, size), _zeros(5, size), spans
    stacks = _zeros(room, 5, terms), _zeros(kept, days, stride)
    return vectors, tables, stacks, np.empty(terms, np.int64)


@lru_cache(maxsize=256)
def _timetable(model: Model, begins: tuple[float, ...], delays: tuple[float, ...], end: float) -> tuple[Any, ...]:
    limits = model.longest_step, most_steps(model, end - begins[0])
    return np.array(begins), stops(begins, delays, end), model.lagged_states, np.array(delays), *limits


def _block_width(sets: int) -> int:
    """How many sets to solve side by side. A wide block fills the vector registers, yet stays in the first cache."""
    if sets < 4:
        return 1
    return 8 if sets <= 8 else 32


def integrate(problem: Problem) -> np.ndarray:
    """The kept states as [state, set, day]."""
    model, initial, values, begins, days, delays, keep, rtol = problem
    end = days.item(-1)
    if end == begins[0]:
        return initial[keep, :, None].repeat(len(days), axis=2)
    sets = initial.shape[1]
    width = _block_width(sets)
    out = np.empty((len(keep), sets, len(days)))
    timetable = _timetable(model, begins, delays, end)
    status = NO_ROOM
    room = 1024
    while status == NO_ROOM:
        work = _workspace(get_ident(), model, width, len(keep), len(days), room)
        status, day = _stepper()(
            _rates(model, width), width, initial, values, days, keep, rtol, rtol * SMALLEST, *timetable, *work, out
        )
        room *= 5
    if status:
        raise SolverError(f"The equations of {model.name} cannot be solved past day {day:.4g}: {_CAUSES[status]}.")
    return out
