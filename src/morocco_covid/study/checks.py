"""Call a notebook's checks on the paper's inputs, over their rounding, over what it omits, and under each reading."""

import dis
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any, NamedTuple

import pandas as pd

from ..errors import InputError, suggest
from ..ledger import Ledger, Reading, Value, rounding, show
from ..ledger.claims import printed_values
from ..ledger.conclusions import Conclusion
from ..ledger.verdicts import Evidence, moves
from ..parameters import remembered

Measure = Callable[..., Mapping[str, Value]]


class Check:
    """A function from inputs to the values of some claims. It may also ask for ``observed`` and ``printed``.

    Its other keyword arguments are definitions that a reading can change.
    """

    def __init__(self, function: Measure, first_inputs: Any) -> None:
        self.function = function
        self._remembered = remembered(function)
        self.first_inputs = first_inputs
        self.takes = list(inspect.signature(function).parameters)[1:]
        inner: Any = function.func if isinstance(function, partial) else function
        self.name = getattr(inner, "__name__", type(inner).__name__)
        # What stays the same when its cell is run again. A lambda has no name to be known by.
        known_by = inner.__code__ if self.name == "<lambda>" else self.name
        self.identity = known_by, repr(getattr(function, "keywords", {}))

    def __call__(self, x: Any, offered: Mapping[str, Any], afresh: bool = False) -> dict[str, Value]:
        function = self.function if afresh else self._remembered
        return dict(function(x, **{name: offered[name] for name in self.takes if name in offered}))

    def variables(self) -> dict[str, Any]:
        """What it reads besides its arguments and imports, itself or through the notebook's other functions."""
        found: dict[str, Any] = {}
        waiting: dict[str, Any] = {self.name: self.function}
        while waiting:
            name, value = waiting.popitem()
            found[name] = value = inspect.unwrap(value) if inspect.isroutine(value) else value
            if inspect.isfunction(value) and value.__module__ == "__main__":
                waiting |= {name: value for name, value in _read_by(value).items() if name not in found}
        code = ModuleType | FunctionType | BuiltinFunctionType | type
        return {name: value for name, value in found.items() if not isinstance(value, code)}


def _read_by(function: FunctionType) -> dict[str, Any]:
    """The globals that a function names, what it encloses, and those of its defaults that could be a result."""
    names = set()
    bodies = [function.__code__]
    for body in bodies:  # A comprehension or an inner function is a body of its own.
        names |= {step.argval for step in dis.get_instructions(body) if step.opname == "LOAD_GLOBAL"}
        bodies += filter(inspect.iscode, body.co_consts)
    read = {name: value for name, value in function.__globals__.items() if name in names}
    for name, parameter in inspect.signature(function).parameters.items():
        if not isinstance(parameter.default, bool | str | None):
            read.setdefault(name, parameter.default)
    return read | dict(inspect.getclosurevars(function).nonlocals)


class Omission(NamedTuple):
    """Something that a paper leaves open, what we assume, and the other inputs that it might have used."""

    name: str
    assumed: str
    variants: Sequence[Mapping[str, Any]]
    tuned_on: Collection[str] = ()  # The claims that our assumption was chosen to match.


@dataclass
class Inquiry:
    """All that a notebook has declared. Nothing here depends on the order of the declarations."""

    ledger: Ledger
    stated: Any  # The paper's inputs, not yet settled.
    observed: pd.DataFrame
    checks: dict[str, Check] = field(default_factory=dict)  # By claim.
    estimates: dict[str, str] = field(default_factory=dict)  # The parameter, if any, that each such claim sets.
    omissions: dict[str, Omission] = field(default_factory=dict)
    versions: list[pd.DataFrame] = field(default_factory=list)
    readings: dict[str, Reading] = field(default_factory=dict)
    stories: dict[str, str] = field(default_factory=dict)  # The sentence of each cause, by its title.
    reasons: dict[str, str] = field(default_factory=dict)  # For the scorecard, by item.
    conclusions: dict[str, Conclusion] = field(default_factory=dict)

    @property
    def parameters(self) -> list[str]:
        """What a reading can change in the inputs."""
        kind = type(self.stated)
        return [*kind.model_fields, "model"] if hasattr(kind, "model") else list(kind.model_fields)

    @property
    def ours(self) -> set[str]:
        """The ids of the claims whose value is a test of ours, and no number of the paper's."""
        return {claim.id for claim in self.ledger.claims.values() if claim.ours}

    def described(self, keys: Collection[str]) -> dict[str, Any]:
        """For the metadata of an output: the ids of some claims, and the name of the check of each."""
        ids = {key: self.ledger.claims[key].id for key in keys}
        checks = {ids[key]: self.checks[key].name for key in keys if key in self.checks}
        return {"claims": list(ids.values()), "checks": checks}

    def inputs(self, changes: Mapping[str, Any]) -> Any:
        """The paper's inputs with some changed, and then settled."""
        own = {name: value for name, value in changes.items() if name in self.parameters}
        return self.stated.but(**own).settled(changes.get("observed", self.observed))

    def measure(self, changes: Mapping[str, Any], keys: Collection[str] | None = None) -> dict[str, Value]:
        """The values of some claims, or of all, with some inputs or definitions changed."""
        offered = {"observed": self.observed, "printed": printed_values(self.ledger.claims)}
        known = [*self.parameters, *offered, *(n for one in self.checks.values() for n in one.takes)]
        if unknown := [name for name in changes if name not in known]:
            raise InputError(f"{unknown[0]!r} is no parameter, and no check takes it. {suggest(unknown[0], known)}")
        x = self.inputs(changes)
        checks = dict.fromkeys(one for k, one in self.checks.items() if not keys or k in keys)
        found = {check: check(x, offered | dict(changes)) for check in checks}
        return {key: found[check].get(key, float("nan")) for key, check in self.checks.items() if check in found}

    def defaults(self) -> dict[str, Value]:
        """For a rerun: the values on the paper's inputs, of the checks that the run's variables cannot reach."""
        keys = [key for key, check in self.checks.items() if not check.variables()]
        return self.measure({}, keys) if keys else {}

    def _confirm(self) -> None:
        """Refuse a check that no longer gives what it gave, since its readings would then be of something else."""
        offered = {"observed": self.observed, "printed": printed_values(self.ledger.claims)}
        for check in dict.fromkeys(self.checks.values()):
            for key, value in check(check.first_inputs, offered, afresh=True).items():
                if self.checks.get(key) is check and moves(before := self.ledger.computed[key], value):
                    raise InputError(
                        f"The check {check.name} gave {show(before)} for {key}, and now gives {show(value)}. "
                        "A variable that it reads has changed, or it draws random numbers without a seed."
                    )

    def _rounded(self, values: Mapping[str, float], keys: Collection[str]) -> dict[str, Value]:
        parameters = {self.estimates[key]: value for key, value in values.items() if self.estimates[key]}
        return self.measure(parameters | {"printed": printed_values(self.ledger.claims) | dict(values)}, keys)

    def gather(self) -> None:
        """Work out all the evidence, and enter it in the ledger."""
        if not self.checks:
            return
        self._confirm()
        stated = self.measure({})
        omissions = [self.omissions[name] for name in sorted(self.omissions)]
        rounded = rounding.search(self.ledger.claims, sorted(self.estimates), self._rounded) if self.estimates else {}
        series = [self.measure({"observed": table}) for table in self.versions]
        runs = {one.name: list(map(self.measure, one.variants)) for one in omissions}
        rests_on = {
            key: [one for one in omissions if any(moves(value, run[key]) for run in runs[one.name])]
            for key, value in stated.items()
        }
        readings = [self._tried(self.readings[name], stated, rests_on) for name in sorted(self.readings)]
        readings += self._assumptions(stated, rests_on)
        for key, value in stated.items():
            names = [one.name for one in rests_on[key]]
            plausible = [run[key] for name in names for run in runs[name]]
            versions = [run[key] for run in series]
            self.ledger.evidence[key] = Evidence(value, rounded.get(key, ()), plausible, versions, names)
            self.ledger.readings[key] = [reading for reading in readings if key in reading.values]

    def _charged(self, reading: Reading, omissions: Sequence[Omission]) -> Reading:
        """A reading that also pays for each assumption of ours that was chosen to match."""
        tuned = {name: getattr(self.stated, name, None) for one in omissions for name in one.variants[0]}
        marks = [key for one in omissions for key in one.tuned_on]
        return Reading.of(reading.name, reading, tuned_on=marks, **tuned | dict(reading.changes))

    def _tried(self, reading: Reading, stated: Mapping[str, Value], rests_on: Mapping[str, list[Omission]]) -> Reading:
        """A reading with its values, for the claims that it bears on."""
        found = self.measure(reading.inputs)
        moved = [key for key in stated if moves(stated[key], found[key])]
        matched = [key for key in moved if self.ledger.claims[key].matches(found[key])]
        tuned = [one for key in matched for one in rests_on[key] if one.tuned_on]
        keys = [
            key for key in stated if key in moved or any(one.name == t.name for one in rests_on[key] for t in tuned)
        ]
        return replace(self._charged(reading, tuned), values={key: found[key] for key in keys})

    def _assumptions(self, stated: Mapping[str, Value], rests_on: Mapping[str, list[Omission]]) -> list[Reading]:
        """A value that rests on assumptions of ours is never reproduced: they count as a reading."""
        groups: dict[str, list[str]] = {}
        for key in (key for key in self.ledger.claims if rests_on.get(key)):
            groups.setdefault("our assumption: " + "; ".join(one.assumed for one in rests_on[key]), []).append(key)
        return [
            replace(
                self._charged(Reading.of(name), [one for one in rests_on[keys[0]] if one.tuned_on]),
                values={key: stated[key] for key in keys},
            )
            for name, keys in groups.items()
        ]
