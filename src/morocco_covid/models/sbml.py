"""A declared model, with one scenario, as SBML Level 3 Version 1. It needs the ``sbml`` extra."""

import re
from collections.abc import Mapping
from html import escape
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from ..errors import InputError
from .declaration import Model, t
from .solving import Scenario


class _Formula(StrPrinter):
    """libSBML's infix syntax."""

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        return f"pow({self._print(power.base)}, {self._print(power.exp)})"

    def _print_Float(self, number: sp.Float) -> str:
        return repr(float(number))

    def _print_Function(self, call: sp.Function) -> str:
        name = {"delayed": "delay", "log": "ln"}.get(type(call).__name__, type(call).__name__)
        return f"{name}({self.stringify(call.args, ', ')})"

    def _print_LatticeOp(self, extreme: sp.Max | sp.Min) -> str:  # Version 1 has no max or min.
        first, rest = self._print(extreme.args[0]), self._print(extreme.func(*extreme.args[1:]))
        return f"piecewise({first}, {first} {'>' if isinstance(extreme, sp.Max) else '<'} {rest}, {rest})"


class _Writer:
    def __init__(self, library: Any, scenario: Scenario) -> None:
        self.library, self.scenario, self.document = library, scenario, library.SBMLDocument(3, 1)
        self.sbml = self.document.createModel()

    def add(self, element: Any, **attributes: Any) -> Any:
        """Set a new element's attributes, by libSBML's names for them."""
        for name, value in attributes.items():
            if getattr(element, f"set{name}")(self.math(value) if name == "Math" else value):
                raise InputError(f"SBML does not allow {name} = {value!r}.")
        return element

    def math(self, formula: sp.Expr | str) -> Any:
        """SBML's clock starts at zero, and the scenario's at ``start``."""
        if not isinstance(formula, str):
            formula = _Formula().doprint(
                sp.sympify(formula).subs(t, sp.Symbol("time") + sp.nsimplify(self.scenario.start))
            )
        return self.library.parseL3FormulaWithModel(formula, self.sbml)

    def states(self) -> None:
        """Compartments become species, and tallies become parameters with a rate rule."""
        model, initial = self.scenario.model, self.scenario.initial
        self.add(self.sbml.createCompartment(), Id="population", Size=1, SpatialDimensions=3, Constant=True)
        flags = {"HasOnlySubstanceUnits": True, "BoundaryCondition": False, "Constant": False}
        for name in map(str, model.compartments):
            amount = float(initial.get(name, 0))
            self.add(self.sbml.createSpecies(), Id=name, Compartment="population", InitialAmount=amount, **flags)
        for name in model.tallies:
            self.add(
                self.sbml.createParameter(), Id=name, Value=float(initial.get(name, 0)), Units="item", Constant=False
            )

    def parameters(self) -> None:
        """Values, abbreviations and the rates of the tallies."""
        model, switched = self.scenario.model, {name for _, values in self.scenario.switches for name in values}
        for name, value in self.scenario.parameters.items():
            self.add(self.sbml.createParameter(), Id=name, Value=float(value), Constant=name not in switched)
        for symbol in model.definitions:
            self.add(self.sbml.createParameter(), Id=str(symbol), Constant=False)
        for symbol, meaning in model.definitions.items():
            self.add(self.sbml.createAssignmentRule(), Variable=str(symbol), Math=meaning)
        for name, rate in model.tallies.items():
            self.add(self.sbml.createRateRule(), Variable=name, Math=rate)

    def reactions(self) -> None:
        """One for each flow."""
        model = self.scenario.model
        for flow in model.flows:
            reaction = self.sbml.createReaction()
            self.add(reaction, Id=_identifier(f"flow {flow.name}"), Name=flow.name, Reversible=False, Fast=False)
            for end, create in (flow.source, reaction.createReactant), (flow.target, reaction.createProduct):
                if end is not None:
                    self.add(create(), Species=str(end), Stoichiometry=1, Constant=True)
            for other in model.compartments:
                if other not in (flow.source, flow.target) and model.expand(flow.rate).has(other):
                    self.add(reaction.createModifier(), Species=str(other))
            self.add(reaction.createKineticLaw(), Math=flow.rate)

    def events(self) -> None:
        """One for each day with a switch."""
        days: dict[Any, dict[str, Any]] = {}
        for when, values in self.scenario.switches:
            days.setdefault(when, {}).update(values)
        for n, (day, values) in enumerate(sorted(days.items()), start=1):
            event = self.add(self.sbml.createEvent(), Id=f"switch_{n}", UseValuesFromTriggerTime=True)
            self.add(
                event.createTrigger(), InitialValue=False, Persistent=True, Math=f"time >= {day - self.scenario.start}"
            )
            for name, value in _assignments(self.scenario.model, values).items():
                self.add(event.createEventAssignment(), Variable=name, Math=value)


def _assignments(model: Model, values: Mapping[str, Any]) -> dict[str, Any]:
    """An event's assignments all see the old values, so a regrouping has the new ones written into it."""
    new = {sp.Symbol(name): value for name, value in values.items()}
    moves = model.regroup if model.regroups_on(values) else {}
    return {**values, **{str(compartment): content.subs(new) for compartment, content in moves.items()}}


def _identifier(text: str) -> str:
    return re.sub(r"\W+", "_", text, flags=re.ASCII)


def to_sbml(scenario: Scenario, name: str, notes: str) -> str:
    """The document, checked by libSBML. Time is in days, and amounts are people."""
    try:
        import libsbml
    except ImportError:
        raise InputError('Export needs libSBML. Install the extra: pip install ".[sbml]" in the checkout.') from None
    writer = _Writer(libsbml, scenario)
    unit = writer.add(writer.sbml.createUnitDefinition(), Id="day").createUnit()
    writer.add(unit, Kind=libsbml.UNIT_KIND_SECOND, Exponent=1, Scale=0, Multiplier=86400)
    writer.add(
        writer.sbml, Id=_identifier(name), Name=scenario.model.name, TimeUnits="day", VolumeUnits="dimensionless"
    )
    page = f'<body xmlns="http://www.w3.org/1999/xhtml"><p>{escape(notes)}</p></body>'
    writer.add(writer.sbml, SubstanceUnits="item", ExtentUnits="item", Notes=page)
    for step in (writer.states, writer.parameters, writer.reactions, writer.events):
        step()
    document = writer.document
    document.checkConsistency()
    if document.getNumErrors(libsbml.LIBSBML_SEV_ERROR):
        fault = document.getErrorWithSeverity(0, libsbml.LIBSBML_SEV_ERROR)
        raise InputError(f"{scenario.model.name} is not valid as SBML: {' '.join(fault.getMessage().split())}")
    return str(libsbml.writeSBMLToString(document))
