"""Cut a problem into pieces that a solver can take whole: at regroupings, and into sets with the same kinks."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError
from .declaration import Model
from .problem import Problem
from .reproduction import evaluate

Solver = Callable[[Problem], np.ndarray]


def in_pieces(integrate: Solver, problem: Problem, regroups: list[int]) -> np.ndarray:
    """Solve up to each regime that begins by regrouping, move people, and go on. Its own day shows the new state."""
    if not regroups:
        return _by_kinks(integrate, problem)
    model = problem.model
    state = problem.initial
    pieces = []
    cuts = sorted({0, *regroups})
    for first, after in zip(cuts, [*cuts[1:], None], strict=True):
        if first in regroups:
            known = _named(model, problem.values[first], problem.begins[first])
            known |= zip(model.states, state, strict=True)
            state = state.copy()
            for name, content in model.moves.items():
                state[model.states.index(name)] = evaluate(content, known)
        days = problem.days[problem.days >= problem.begins[first]]
        if after is not None:
            days = np.append(days[days < problem.begins[after]], problem.begins[after])
        values = problem.values[first:after]
        begins = problem.begins[first:after]
        all_states = np.arange(len(state))
        piece = _by_kinks(integrate, Problem(model, state, values, begins, days, (), all_states, problem.rtol))
        state = piece[:, :, -1].copy()
        if after is not None:  # Its last day belongs to the next piece.
            piece = piece[:, :, :-1]
        pieces.append(piece[problem.keep])
    return np.concatenate(pieces, axis=2)


def _named(model: Model, values: np.ndarray, day: float) -> dict[str, Any]:
    return dict(zip(model.parameters, values, strict=True), t=day)


def _by_kinks(integrate: Solver, problem: Problem) -> np.ndarray:
    """Solve together the sets that have the same delays and the same edges."""
    model = problem.model
    sets = problem.initial.shape[1]
    if not (model.delay_names or model.edges):
        return integrate(problem)
    kinks = [problem.values[0, model.parameters.index(name)].tolist() for name in model.delay_names]
    for name, delays in zip(model.delay_names, kinks, strict=True):
        if min(delays) < 0:
            raise InputError(f"{name} = {min(delays):g} is not allowed: a delay is 0 days or more.")
    for edge in model.edges.values():
        days = [evaluate(edge, _named(model, values, 0)) for values in problem.values]
        kinks += [np.broadcast_to(day, sets).tolist() for day in days]
    groups: dict[tuple[float, ...], list[int]] = {}
    for column, own in enumerate(zip(*kinks, strict=True)):
        groups.setdefault(own, []).append(column)
    if len(groups) == 1:
        return integrate(_with_kinks(problem, own))
    result = np.empty((len(problem.keep), sets, len(problem.days)))
    for own, group in groups.items():
        result[:, group] = integrate(_with_kinks(problem.subset(group), own))
    return result


def _with_kinks(problem: Problem, kinks: tuple[float, ...]) -> Problem:
    """Set the delays, and make each edge a switch of the truth of its comparison, which the rates read."""
    model = problem.model
    if not model.edges:
        return problem._replace(delays=kinks)
    terms = len(model.delay_names)
    end = problem.days[-1]
    begins = sorted({*problem.begins, *(day for day in kinks[terms:] if problem.begins[0] < day < end)})
    regimes = []
    for begin, until in zip(begins, [*begins[1:], end], strict=True):
        values = problem.values_on(begin)
        truths = [evaluate(comparison, _named(model, values, (begin + until) / 2)) for comparison in model.edges]
        regimes.append([*values, *(np.broadcast_to(truth, values.shape[1]) for truth in truths)])
    return problem._replace(values=np.array(regimes, dtype=float), begins=tuple(begins), delays=kinks[:terms])
