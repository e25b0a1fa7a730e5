"""What a declaration implies near the disease-free state: R0, its sensitivity, the growth rate."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import combinations, product
from math import isqrt
from typing import Any

import numpy as np
import scipy
import sympy as sp
from sympy.matrices.exceptions import NonInvertibleMatrixError

from ..errors import InputError
from .declaration import Model, delayed

_GROWTH = sp.Dummy("r")


@lru_cache
def _linearise(model: Model, growth: sp.Expr) -> tuple[sp.Matrix, sp.Matrix]:
    """F and V for infections that grow as exp(growth t), so that a delay tau weighs exp(-growth tau)."""
    if not model.infected or not any(flow.infects for flow in model.flows):
        raise InputError(f"{model.name}: R0 needs `infected` compartments and a flow with infects=True.")
    infected = list(model.infected)
    new = sp.zeros(len(infected), 1)
    moved = sp.zeros(len(infected), 1)
    for flow in model.flows:
        rate = model.expand(flow.rate).replace(
            delayed, lambda state, delay: state * sp.exp(-growth * delay) if state in infected else state
        )
        if flow.target in infected and flow.infects:
            new[infected.index(flow.target)] += rate
        elif flow.target in infected:
            moved[infected.index(flow.target)] -= rate
        if flow.source in infected:
            moved[infected.index(flow.source)] += rate
    state = {compartment: model.disease_free.get(compartment, 0) for compartment in model.compartments}
    if left_out := _left_out(model, new, state):
        group = min(left_out, key=str)
        raise InputError(f"{model.name}: {group} infects others or will do so, so R0 needs it among the `infected`.")
    infections = new.jacobian(infected).xreplace(state)
    if not any(infections) or infections.has(sp.nan):
        raise InputError(f"{model.name}: nobody can be infected. R0 needs `disease_free`, as in {{S: N}}.")
    return infections, moved.jacobian(infected).xreplace(state)


def _left_out(model: Model, new: sp.Matrix, state: Mapping[sp.Symbol, sp.Expr]) -> set[sp.Symbol]:
    """The compartments between an infection and those who infect that are not among the ``infected``."""
    if not model.disease_free:
        return set()
    steps = [(flow.source, flow.target) for flow in model.flows if not flow.infects]
    steps = [step for step in steps if not {None, *model.disease_free}.intersection(step)]
    others = {flow.target for flow in model.flows} - {None, *model.infected, *model.disease_free}
    reached = {flow.target for flow in model.flows if flow.infects}
    infecting = {group for group in others if any(new.diff(group).xreplace(state))}
    leading = {*model.infected, *infecting}
    for _ in model.compartments:
        reached |= {target for source, target in steps if source in reached}
        leading |= {source for source, target in steps if target in leading}
    return (others & reached & leading) | infecting


class spectral_radius(sp.Function):
    """Of F V^-1, from the entries of F and then of V. It stands for an R0 that has no short formula."""

    @staticmethod
    def _imp_(*entries: Any) -> np.ndarray:
        values = np.stack(np.broadcast_arrays(*entries), axis=-1).astype(float)
        size = isqrt(len(entries) // 2)
        new, moved = np.moveaxis(values.reshape(*values.shape[:-1], 2, size, size), -3, 0)
        try:
            return abs(np.linalg.eigvals(np.linalg.solve(moved, new))).max(axis=-1)
        except np.linalg.LinAlgError:
            raise InputError("There is no R0: a rate is not finite, or some of the infected never leave.") from None

    def _latex(self, printer: Any) -> str:
        return r"\rho(F V^{-1})"


def next_generation(model: Model) -> tuple[sp.Matrix, sp.Matrix]:
    """The matrices F (new infections) and V (transfers) of van den Driessche and Watmough (2002)."""
    new, moved = _linearise(model, sp.Integer(0))
    return new.copy(), moved.copy()


@lru_cache
def reproduction_number(model: Model) -> sp.Expr:
    """The spectral radius of F V^-1, as a formula in the model's parameters.

    If infections enter more than two groups that mix unevenly, it has no short form, and ``evaluate`` works it out.
    """
    new, moved = next_generation(model)
    entered = [row for row in range(new.rows) if any(new.row(row))]
    minors = product(combinations(entered, 2), combinations(range(new.cols), 2))
    is_even = len(entered) <= 4 and all(
        sp.cancel(new[a, c] * new[b, d] - new[a, d] * new[b, c]) == 0 for (a, b), (c, d) in minors
    )
    if len(entered) > 2 and not is_even:
        return spectral_radius(*new, *moved)
    try:  # SymPy's own inverse and rank simplify every entry, which takes ten times as long.
        matrix = new * moved.LUsolve(sp.eye(moved.rows), iszerofunc=lambda entry: sp.cancel(entry) == 0)
    except NonInvertibleMatrixError:
        raise InputError(f"{model.name} has no R0: some of its infected never leave those compartments.") from None
    if is_even:
        return factored(matrix.trace())
    a, b, c, d = matrix.extract(entered, entered)
    return (a + d + sp.sqrt((a - d) ** 2 + 4 * b * c)) / 2


def factored(formula: sp.Expr) -> sp.Expr:
    """A formula as a product, with shares written 1 - q and not -(q - 1)."""
    parts = sp.Mul.make_args(sp.factor(formula))
    signs = [-1 if part.is_Add and part.as_coeff_Add()[0] < 0 else 1 for part in parts]
    return sp.Mul(*signs, *(sign * part for sign, part in zip(signs, parts, strict=True)))


def sensitivity_index(formula: sp.Expr, name: str) -> sp.Expr:
    """The per cent change in ``formula`` for a change of one per cent in the parameter ``name``."""
    for symbol in formula.free_symbols:
        if symbol.name == name and formula.has(spectral_radius):
            above, below = (formula.xreplace({symbol: symbol * factor}) for factor in (1 + 1e-5, 1 - 1e-5))
            return (above - below) / (2e-5 * formula)
        if symbol.name == name:
            return sp.factor(formula.diff(symbol) * symbol / formula)
    return sp.Integer(0)


@lru_cache(maxsize=256)
def _function(formula: sp.Expr) -> tuple[list[str], Callable[..., Any]]:
    symbols = sorted(formula.free_symbols, key=str)
    # Under its own name, a symbol such as pi or e would be taken for the constant.
    safe = dict(zip(symbols, sp.symbols(f"x:{len(symbols)}"), strict=True))
    return list(map(str, symbols)), sp.lambdify(list(safe.values()), formula.xreplace(safe), [np], docstring_limit=0)


def evaluate(formula: sp.Expr, values: Mapping[str, Any]) -> Any:
    """The value of a formula at named numbers or arrays. A division by zero gives infinity or NaN."""
    names, function = _function(sp.sympify(formula))
    if missing := [name for name in names if name not in values]:
        raise InputError(f"The formula {formula} needs a value for {', '.join(missing)}.")
    with np.errstate(all="ignore"):
        result = function(*(np.asarray(values[name], dtype=float) for name in names))
    return float(result) if np.ndim(result) == 0 else result


def _at_growth(model: Model, values: Mapping[str, float], rate: float) -> np.ndarray:
    """F and V as numbers, for infections that grow at ``rate``."""
    size = len(model.infected)
    entries = sp.Tuple(*(entry for part in _linearise(model, _GROWTH) for entry in part))
    return np.reshape(evaluate(entries, {**values, str(_GROWTH): rate}), (2, size, size))


def growth_rate(model: Model, values: Mapping[str, float]) -> float:
    """The early exponential rate per day: the real root r of the characteristic equation, delays included."""

    def excess(rate: float) -> float:
        new, moved = _at_growth(model, values, rate)
        return float(np.linalg.eigvals(new - moved).real.max()) - rate

    # The leading eigenvalue never rises with r, so the root lies between 0 and its value at r = 0.
    at_zero = excess(0.0)
    if abs(excess(at_zero)) < 1e-13:
        return at_zero
    return float(scipy.optimize.brentq(excess, 0.0, at_zero, xtol=1e-13))


def reproduction_at_growth(model: Model, values: Mapping[str, float], rate: float) -> float:
    """The R0 that gives a growth rate when only transmission changes (Wallinga and Lipsitch 2007)."""

    def offspring(rate: float) -> float:
        new, moved = _at_growth(model, values, rate)
        return float(abs(np.linalg.eigvals(new @ np.linalg.inv(moved + rate * np.eye(len(new))))).max())

    return offspring(0.0) / offspring(rate)


def generation_time(model: Model, values: Mapping[str, float]) -> float:
    """The mean days from one infection to those it causes, which is the slope of R0 at zero growth."""
    return (reproduction_at_growth(model, values, 1e-6) - reproduction_at_growth(model, values, -1e-6)) / 2e-6
