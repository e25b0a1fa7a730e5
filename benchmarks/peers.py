"""Engines that we did not write, run on the exported SBML. The tests and the benchmark share them."""

import contextlib
import io
import warnings
from itertools import pairwise

import jitcdde
import libsbml
import numpy as np
import roadrunner
import symengine


class Roadrunner:
    """libroadrunner, which compiles the document with LLVM."""

    def __init__(self, sbml: str, states: list[str]) -> None:
        self.engine, self.states = roadrunner.RoadRunner(sbml), states
        self.engine.timeCourseSelections = states
        self.engine.integrator.stiff = False  # CVODE's Adams method is the faster here.
        self.tolerances = (0.0, 0.0)

    def solve(self, days: int, rtol: float, atol: float, **changes: float) -> np.ndarray:
        """[day, state], daily from time 0."""
        if (rtol, atol) != self.tolerances:
            self.tolerances, self.engine.integrator.relative_tolerance = (rtol, atol), rtol
            for name in self.states:  # A single value would be scaled by each initial amount.
                self.engine.integrator.setIndividualTolerance(name, atol)
        self.engine.resetAll()
        for name, value in changes.items():
            self.engine[name] = value
        return np.asarray(self.engine.simulate(0, days, days + 1))


class Jitcdde:
    """jitcdde, which compiles to C. It reads no SBML, so the equations are rebuilt from the document here."""

    def __init__(self, sbml: str, states: list[str]) -> None:
        document = libsbml.readSBMLFromString(sbml)
        model = document.getModel()
        values = {one.getId(): one.getValue() for one in model.getListOfParameters()}
        values |= {one.getId(): one.getInitialAmount() for one in model.getListOfSpecies()}
        self.history = [values[name] for name in states]
        (control,) = {
            one.getVariable() for event in model.getListOfEvents() for one in event.getListOfEventAssignments()
        }
        self.levels = {0.0: values[control]}
        for event in model.getListOfEvents():
            day = event.getTrigger().getMath().getRightChild().getValue()
            self.levels[day] = event.getEventAssignment(0).getMath().getValue()

        names = values | {name: jitcdde.y(n) for n, name in enumerate(states)} | {control: symengine.Symbol(control)}
        self.delays: set[float] = set()
        rates = dict.fromkeys(states, 0)
        for rule in model.getListOfRules():
            (rates if rule.isRate() else names)[rule.getVariable()] = self._expression(rule.getMath(), names, states)
        for reaction in model.getListOfReactions():
            rate = self._expression(reaction.getKineticLaw().getMath(), names, states)
            for sign, ends in (-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts()):
                for end in ends:
                    rates[end.getSpecies()] += sign * rate
        self.engine = jitcdde.jitcdde(
            list(rates.values()), control_pars=[names[control]], max_delay=max(self.delays), verbose=False
        )
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            self.engine.compile_C(simplify=False)

    def _expression(self, node: libsbml.ASTNode, names: dict, states: list[str]) -> object:
        parts = [self._expression(node.getChild(n), names, states) for n in range(node.getNumChildren())]
        match node.getType():
            case libsbml.AST_NAME:
                return names[node.getName()]
            case libsbml.AST_FUNCTION_DELAY:
                self.delays.add(parts[1])
                return jitcdde.y(states.index(node.getChild(0).getName()), jitcdde.t - parts[1])
            case libsbml.AST_PLUS:
                return sum(parts)
            case libsbml.AST_MINUS:
                return parts[0] - parts[1] if parts[1:] else -parts[0]
            case libsbml.AST_TIMES:
                return symengine.Mul(*parts)
            case libsbml.AST_DIVIDE:
                return parts[0] / parts[1]
        assert node.isNumber(), libsbml.formulaToL3String(node)
        return node.getValue()

    def solve(self, days: int, rtol: float, atol: float) -> np.ndarray:
        """[day, state], daily from time 0. At each switch the past is cut off and the slope set anew."""
        engine, rows = self.engine, [self.history]
        with warnings.catch_warnings(action="ignore"):  # It warns whenever one step spans two output days.
            engine.purge_past()
            engine.constant_past(self.history, time=0.0)
            engine.set_integration_parameters(rtol=rtol, atol=atol, first_step=0.01, min_step=1e-13)
            for begin, end in pairwise([*self.levels, days]):
                engine.set_parameters(self.levels[begin])
                engine.jump(np.zeros(len(self.history)), begin, width=1e-8, forward=False)
                rows += [engine.integrate(day) for day in range(int(begin) + 1, int(end) + 1)]
        return np.array(rows)
