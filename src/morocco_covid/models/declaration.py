"""A model as named flows between compartments, with SymPy rates. Time is in days."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.relational import Relational

from ..errors import InputError
from .clock import edge, may_pulse, spell_out, t


class delayed(sp.Function):
    """``delayed(X, tau)`` is compartment X at time t - tau. Before the start, X holds its initial value."""

    nargs = 2

    def _latex(self, printer: Any) -> str:
        state, delay = self.args
        return f"{printer.doprint(state)}(t - {printer.doprint(delay)})"


@dataclass(frozen=True)
class Flow:
    """People per day who leave ``source`` and enter ``target``. Either end may be None.

    ``infects`` marks new infections, which make the matrix F of the next-generation method.
    """

    name: str
    source: sp.Symbol | None
    target: sp.Symbol | None
    rate: sp.Expr
    infects: bool = False


@dataclass(frozen=True, eq=False)
class Model:
    """Compartments and flows. Every other symbol in a rate, bar ``t``, is a parameter.

    infected: the compartments of the next-generation matrix.
    disease_free: the state at which R0 is taken; a compartment left out is empty.
    tallies: running totals, by their rate per day. They are solved along with the compartments.
    definitions: abbreviations used in the rates, such as a force of infection.
    regroup: the new content of compartments, applied at each switch of a parameter that it names.
    """

    name: str
    compartments: Sequence[sp.Symbol]
    flows: Sequence[Flow]
    infected: Sequence[sp.Symbol] = ()
    disease_free: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    tallies: Mapping[str, sp.Expr] = field(default_factory=dict)
    definitions: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    regroup: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)

    def __post_init__(self) -> None:
        ends = [end for flow in self.flows for end in (flow.source, flow.target) if end is not None]
        lagged = [term.args[0] for term in self.delayed_terms]
        for symbol in (*ends, *self.infected, *self.disease_free, *self.regroup, *lagged):
            if symbol not in self.compartments:
                raise InputError(f"{self.name}: {symbol} is not one of its compartments.")
        names = [*self.states, *self.parameters, t.name]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise InputError(f"{self.name}: {twice[0]} names two different things.")
        for delay in self.delay_names:
            if delay not in self.parameters:
                raise InputError(f"{self.name}: the delay {delay} must be a single parameter.")
        if self.regroup and self.delayed_terms:
            raise InputError(f"{self.name}: a model with delays cannot regroup its compartments.")

    def expand(self, expression: sp.Expr) -> sp.Expr:
        """Write out the abbreviations. A definition may use those listed before it."""
        return sp.sympify(expression).subs(list(self.definitions.items())[::-1])

    @cached_property
    def states(self) -> tuple[str, ...]:
        """Names of the compartments, then of the tallies."""
        return (*map(str, self.compartments), *self.tallies)

    @cached_property
    def derivatives(self) -> tuple[sp.Expr, ...]:
        """The right-hand side for each of ``states``."""
        net = [
            sum(flow.rate for flow in self.flows if flow.target == compartment)
            - sum(flow.rate for flow in self.flows if flow.source == compartment)
            for compartment in self.compartments
        ]
        return tuple(self.expand(rate) for rate in (*net, *self.tallies.values()))

    @cached_property
    def moves(self) -> dict[str, sp.Expr]:
        """``regroup`` by name, with the abbreviations written out."""
        return {str(compartment): self.expand(content) for compartment, content in self.regroup.items()}

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """Names of the parameters that a solution needs, sorted."""
        used = sp.Tuple(*self.derivatives, *self.moves.values()).free_symbols
        return tuple(sorted(map(str, used - {t, *self.compartments})))

    @cached_property
    def delayed_terms(self) -> tuple[delayed, ...]:
        """Each distinct delayed state."""
        return tuple(sorted(sp.Tuple(*self.derivatives).atoms(delayed), key=str))

    @cached_property
    def delay_names(self) -> tuple[str, ...]:
        """The parameter that is the delay of each of ``delayed_terms``."""
        return tuple(str(term.args[1]) for term in self.delayed_terms)

    @cached_property
    def lagged_states(self) -> np.ndarray:
        """The index of the state in each of ``delayed_terms``."""
        return np.array([self.states.index(str(term.args[0])) for term in self.delayed_terms], dtype=np.int64)

    @cached_property
    def edges(self) -> dict[Relational, sp.Expr]:
        """Each comparison of the time with parameters, such as t < 33, and the day on which it turns."""
        found = sorted(spell_out(sp.Tuple(*self.derivatives)).atoms(Relational), key=str)
        return {one: edge(one) for one in found if one.has(t) and not one.has(*self.compartments)}

    @cached_property
    def longest_step(self) -> float:
        """In days. It is short if a rate could rise and fall with time between two ``edges``."""
        return 0.25 if may_pulse(sp.Tuple(*self.numbered)) else np.inf

    @cached_property
    def arguments(self) -> tuple[tuple[sp.Symbol, ...], ...]:
        """Names for code: y0... (states), p0... (parameters, then the truth of each edge), z0... (delayed states)."""
        counts = len(self.states), len(self.parameters) + len(self.edges), len(self.delayed_terms)
        return tuple(sp.symbols(f"{letter}:{count}") for letter, count in zip("ypz", counts, strict=True))

    @cached_property
    def numbered(self) -> tuple[sp.Expr, ...]:
        """``derivatives`` over ``arguments``."""
        y, p, z = self.arguments
        derivatives = spell_out(sp.Tuple(*self.derivatives))
        names = dict(zip(self.states + self.parameters, y + p, strict=False))
        rename = {symbol: names[symbol.name] for symbol in derivatives.free_symbols - {t}}
        rename |= zip(self.edges, (truth > 0 for truth in p[len(self.parameters) :]), strict=True)
        rename |= zip(self.delayed_terms, z, strict=True)
        return tuple(derivatives.xreplace(rename))

    def regroups_on(self, names: Container[str]) -> bool:
        """Whether a switch of these parameters moves people between compartments."""
        return any(symbol.name in names for content in self.moves.values() for symbol in content.free_symbols)

    def latex(self) -> str:
        """The equations, one term for each flow, followed by the definitions."""
        lines = []
        for compartment in self.compartments:
            terms = [f"+ {self.term(flow.rate)}" for flow in self.flows if flow.target == compartment]
            terms += [f"- {self.term(flow.rate)}" for flow in self.flows if flow.source == compartment]
            lines.append(f"d{sp.latex(compartment)}/dt &= {' '.join(terms).removeprefix('+ ') or 0}")
        lines += [rf"d(\text{{{name}}})/dt &= {self.term(rate)}" for name, rate in self.tallies.items()]
        for symbol, meaning in self.definitions.items():
            lines.append(f"{sp.latex(symbol)} &= {self.term(meaning, bracket=False)}")
        return r"\begin{array}{rl} " + r" \\ ".join(lines) + r" \end{array}"

    def term(self, rate: sp.Expr, bracket: bool = True) -> str:
        """One rate in LaTeX, with parameters ahead of compartments as papers write them."""
        rate = sp.sympify(rate)
        if not rate.is_Mul:
            return rf"\left({sp.latex(rate)}\right)" if rate.is_Add and bracket else sp.latex(rate)
        factors = rate.as_ordered_factors()
        factors.sort(key=lambda factor: (self.expand(factor).has(*self.compartments), factor.is_Add))
        return sp.latex(sp.Mul(*factors, evaluate=False), order="none")

    def _repr_markdown_(self) -> str:
        return f"$${self.latex()}$$"

    def __repr__(self) -> str:
        return f"Model({self.name!r}: {', '.join(self.states)})"
