"""A declared model, with one scenario, as SBML Level 3 Version 1. It needs the ``sbml`` extra."""

import re
from collections.abc import Iterator
from html import escape
from itertools import pairwise
from math import inf
from pathlib import Path
from typing import Any

import jinja2
import sympy as sp

from ..errors import InputError
from .clock import spell_out, t
from .reproduction import evaluate
from .solving import Scenario, schedule

_TIME = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'
_DELAY = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/delay">delay</csymbol>'
# From SymPy's names to MathML's.
_OPERATORS = {name: name.lower() for name in ("And", "Or", "Not", "Abs", "exp", "floor", "ceiling")}
_OPERATORS |= {name: name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
_OPERATORS |= {"Add": "plus", "Mul": "times", "Pow": "power", "log": "ln", "atan": "arctan"}
_OPERATORS |= {"asin": "arcsin", "acos": "arccos", "Equality": "eq", "Unequality": "neq"}
_OPERATORS |= {"StrictLessThan": "lt", "LessThan": "leq", "StrictGreaterThan": "gt", "GreaterThan": "geq"}


def _mathml(term: sp.Basic, start: float) -> str:
    """MathML, in which no name can be taken for a constant. SBML's clock starts at zero, and ours at ``start``."""

    def each(*terms: sp.Basic) -> str:
        return "".join(_mathml(one, start) for one in terms)

    kind = type(term).__name__
    if term == t:
        return f"<apply><plus/>{_TIME}<cn>{start}</cn></apply>" if start else _TIME
    if term.is_Symbol:
        return f"<ci>{escape(term.name)}</ci>"
    if term.is_number and term.is_real:
        return f"<cn>{float(term)}</cn>"
    if kind == "Piecewise":
        pieces = []
        for value, test in term.args:
            if test is sp.true:
                pieces.append(f"<otherwise>{each(value)}</otherwise>")
            else:
                pieces.append(f"<piece>{each(value, test.to_nnf())}</piece>")
        return f"<piecewise>{''.join(pieces)}</piecewise>"
    if kind in ("Max", "Min"):  # Version 1 has neither.
        first = term.args[0]
        rest = term.func(*term.args[1:])
        test = f"<apply><{'gt' if kind == 'Max' else 'lt'}/>{each(first, rest)}</apply>"
        return f"<piecewise><piece>{each(first)}{test}</piece><otherwise>{each(rest)}</otherwise></piecewise>"
    if kind == "Mul" and (below := [1 / part for part in term.args if part.is_Pow and part.exp == -1]):
        return f"<apply><divide/>{each(sp.Mul(term, *below), sp.Mul(*below))}</apply>"
    if kind == "delayed":
        return f"<apply>{_DELAY}{each(*term.args)}</apply>"
    if kind not in _OPERATORS:
        raise InputError(f"{term} cannot be exported: SBML has no {kind}.")
    return f"<apply><{_OPERATORS[kind]}/>{each(*term.args)}</apply>"


def _events(scenario: Scenario) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each event's name, trigger and assignments: one for a day with a switch, and one for each edge of a window."""
    model, parameters, _, switches, start = scenario
    begins, regimes, regroups = schedule(model, parameters, switches, start, inf, None)

    def reached(day: Any) -> str:
        return f"<apply><geq/>{_TIME}{_mathml(sp.sympify(day - start), 0)}</apply>"

    for n, (before, values) in enumerate(pairwise(regimes), start=1):
        new = {name: value for name, value in values.items() if value != before[name]}
        # An event's assignments all see the old values, so a regrouping has the new ones written into it.
        moves = {
            name: content.subs({one: new[one.name] for one in content.free_symbols if one.name in new})
            for name, content in model.moves.items()
        }
        assignments = new | moves if n in regroups else new
        yield f"switch_{n}", reached(begins[n]), assignments
    for n, day in enumerate(model.edges.values(), start=1):  # These only make an engine stop there.
        yield f"edge_{n}", reached(day), {}


def _draft(scenario: Scenario, name: str, notes: str) -> str:
    """sbml.xml, filled in. Compartments become species, and tallies become parameters with a rate rule."""
    model, parameters, initial, switches, start = scenario
    _, regimes, regroups = schedule(model, parameters, switches, start, inf, None)
    amounts = {state: float(initial.get(state, 0)) for state in model.states}
    if 0 in regroups:
        known = {**amounts, **regimes[0], "t": start}
        amounts |= {group: evaluate(content, known) for group, content in model.moves.items()}
    is_taken = "population" in (*amounts, *model.parameters, *map(str, model.definitions))
    form = Path(__file__).with_suffix(".xml").read_text(encoding="utf-8")
    return jinja2.Template(form, autoescape=True).render(
        model=model,
        name=name,
        notes=notes,
        space="_population" if is_taken else "population",
        amounts=amounts,
        values=regimes[0],
        switched={parameter for _, values in switches for parameter in values},
        events=list(_events(scenario)),
        math=lambda formula: _mathml(spell_out(sp.sympify(formula)), start),
        identifier=lambda text: re.sub(r"\W+", "_", text, flags=re.ASCII),
    )


def to_sbml(scenario: Scenario, name: str, notes: str) -> str:
    """The document, checked by libSBML. Time is in days, and amounts are people."""
    try:
        import libsbml
    except ImportError:
        raise InputError('Export needs libSBML. Install the extra: pip install ".[sbml]" in the checkout.') from None
    if "time" in scenario.model.states:
        raise InputError("A state named time cannot be exported: engines report their clock under that name.")
    document = libsbml.readSBMLFromString(_draft(scenario, name, notes))
    document.checkConsistency()
    if document.getNumErrors(libsbml.LIBSBML_SEV_ERROR):
        fault = document.getErrorWithSeverity(0, libsbml.LIBSBML_SEV_ERROR)
        raise InputError(f"{scenario.model.name} is not valid as SBML: {' '.join(fault.getMessage().split())}")
    return str(libsbml.writeSBMLToString(document))
