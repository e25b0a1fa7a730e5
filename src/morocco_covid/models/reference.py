"""The second solver: the same declaration through SciPy's LSODA, which also handles stiff equations.

A batch is solved as one banded system. Delays are solved by the method of steps.
"""

import warnings
from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import ODEintWarning, odeint, solve_ivp

from ..errors import SolverError
from .clock import t
from .declaration import Model
from .problem import SMALLEST, Problem, most_steps, stops

MARGIN = 0.02  # LSODA's error builds up faster than the stepper's, so it is asked for more.
SHORTEST_WINDOW = 0.25  # days. Within a window longer than a delay, the solution is iterated.
MOST_SETS = 1024
INSTANT = 1e-10  # days. LSODA refuses a span as short as that between two days which differ by rounding.
Curve = Callable[[Any], np.ndarray]


@cache
def _rates(model: Model) -> Callable[..., list[Any]]:
    return sp.lambdify([t, *model.arguments], list(model.numbered), [np], cse=True)


def _slope(problem: Problem, begin: float, history: Curve | None = None) -> Callable[..., np.ndarray]:
    """The right-hand side in the regime that holds from ``begin``, on states laid out set by set."""
    rates = _rates(problem.model)
    states, sets = problem.initial.shape
    shape = (states,) if sets == 1 else (sets, states)
    values = problem.values_on(begin)
    parameters = list(values[:, 0] if sets == 1 else values)
    terms = list(zip(problem.model.lagged_states, problem.delays, strict=True))

    def slope(now: float, flat: np.ndarray) -> np.ndarray:
        lagged = []
        for state, delay in terms:
            then = history(now - delay) if history and delay else flat
            lagged.append(then.reshape(shape).T[state])
        result = np.empty(shape)
        for i, rate in enumerate(rates(now, flat.reshape(shape).T, parameters, lagged)):
            result[..., i] = rate
        if not np.isfinite(result).all():
            raise _failure(problem, now, "a rate stops being finite")
        return result.ravel()

    return slope


def _failure(problem: Problem, day: float, cause: str) -> SolverError:
    return SolverError(f"SciPy cannot solve the equations of {problem.model.name} past day {day:.4g}: {cause}.")


def _settings(problem: Problem, lower: str, upper: str, longest: str) -> dict[str, Any]:
    states, sets = problem.initial.shape
    rtol = max(problem.rtol * MARGIN, 1e-13)
    bands = {lower: states - 1, upper: states - 1} if sets > 1 else {}
    return {"rtol": rtol, "atol": rtol * SMALLEST, longest: problem.model.longest_step} | bands


def _ordinary(problem: Problem) -> np.ndarray:
    days = problem.days
    y = problem.initial.T.ravel()
    rows = [np.tile(y, (int((days <= problem.begins[0]).sum()), 1))]
    for begin, end in pairwise([problem.begins[0], *stops(problem.begins, (), days[-1])]):
        times = np.array([begin, *days[(days > begin) & (days <= end)], end])
        times[times - begin < INSTANT] = begin
        if times[-1] == begin:
            rows.append(np.tile(y, (len(times) - 2, 1)))
            continue
        with warnings.catch_warnings(action="error", category=ODEintWarning):
            try:
                slope = _slope(problem, begin)
                settings = _settings(problem, "ml", "mu", "hmax")
                path = odeint(slope, y, times, tfirst=True, mxstep=most_steps(problem.model, end - begin), **settings)
            except ODEintWarning as warning:
                raise _failure(problem, begin, str(warning).split(".")[0].lower()) from None
        rows.append(path[1:-1])
        y = path[-1]
    return np.concatenate(rows)


def _method_of_steps(problem: Problem) -> np.ndarray:
    start = problem.begins[0]
    y = problem.initial.T.ravel()
    shortest = min(delay for delay in problem.delays if delay)
    settings = _settings(problem, "lband", "uband", "max_step")
    ends: list[float] = [start]
    curves: list[Curve] = [_constant(y)]

    def history(when: float) -> np.ndarray:
        return curves[min(bisect_left(ends, when), len(ends) - 1)](when)

    for stop in stops(problem.begins, problem.delays, problem.days[-1]):
        while (begin := ends[-1]) < stop:
            end = min(stop, begin + max(shortest, SHORTEST_WINDOW))
            ends.append(end)
            curves.append(_constant(y))
            if end - begin < INSTANT:
                continue
            for _ in range(50):
                guess = curves[-1](end)
                slope = _slope(problem, begin, history)
                path = solve_ivp(slope, (begin, end), y, "LSODA", dense_output=True, first_step=INSTANT, **settings)
                if not path.success:
                    raise _failure(problem, begin, path.message)
                curves[-1] = path.sol
                agrees = np.allclose(path.y[:, -1], guess, rtol=problem.rtol, atol=problem.rtol * SMALLEST)
                if agrees or end <= begin + shortest:
                    break
            else:
                raise _failure(problem, begin, "the rates are too fast for so short a delay")
            y = path.y[:, -1]
    return np.array([history(day) for day in problem.days])


def _constant(state: np.ndarray) -> Curve:
    return lambda when: state


def integrate(problem: Problem) -> np.ndarray:
    """The kept states as [state, set, day]."""
    states, sets = problem.initial.shape
    if sets > MOST_SETS:
        parts = [problem.subset(slice(first, first + MOST_SETS)) for first in range(0, sets, MOST_SETS)]
        return np.concatenate([integrate(part) for part in parts], axis=1)
    with np.errstate(all="ignore"):
        rows = _method_of_steps(problem) if any(problem.delays) else _ordinary(problem)
    return rows.reshape(-1, sets, states).transpose(2, 1, 0)[problem.keep]
