"""Solve a model for one parameter set or a batch, through a schedule of switches."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from math import isfinite
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError, SolverError, suggest
from . import compiled
from .declaration import Model
from .pieces import in_pieces
from .problem import Problem

RTOL = 1e-9  # For each step. It leaves a whole run well inside a relative 1e-6.
SETS_AT_ONCE = 2048
_PLAIN = frozenset([float, int, np.float64])
_SHORT: dict[str, Any] = {  # How a run is shown as a table.
    "max_rows": 8,
    "max_cols": 12,
    "show_dimensions": True,
    "float_format": lambda value: f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}",
}
Values = Mapping[str, Any]


def _scipy(problem: Problem) -> np.ndarray:
    from . import reference  # Most runs never need SciPy's integrators, which are slow to import.

    return reference.integrate(problem)


def _either(problem: Problem) -> np.ndarray:
    try:
        return compiled.integrate(problem)
    except SolverError:
        return _scipy(problem)


_SOLVERS = {"numba": compiled.integrate, "scipy": _scipy, "either": _either}


class Switch(NamedTuple):
    """New parameter values that hold from ``when`` on: a day number, or a date if the run has an origin."""

    when: float | date
    values: Values


class Scenario(NamedTuple):
    """All that defines a run, apart from the days to report."""

    model: Model
    parameters: Values
    initial: Values
    switches: Sequence[Switch] = ()
    start: float = 0.0

    def solve(self, days: int | ArrayLike, **options: Any) -> "Run":
        """Run it. The options are those of ``solve``."""
        return solve(self.model, self.parameters, self.initial, days, self.switches, start=self.start, **options)


@dataclass(frozen=True, repr=False)
class Run:
    """A solution. ``run["I"]`` has one value a day; for a batch, one such row for each set."""

    days: np.ndarray
    names: Sequence[str]
    _table: np.ndarray  # [state, day] or [state, set, day]
    origin: date | None = None

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.names:
            raise InputError(f"This run has no {name!r}. {suggest(name, self.names)}")
        return self._table[self.names.index(name)]

    @property
    def index(self) -> pd.Index:
        """Dates if the run has an origin, else day numbers."""
        if self.origin is None:
            return pd.Index(self.days, name="day")
        return pd.Index(pd.Timestamp(self.origin) + pd.to_timedelta(self.days, unit="D"), name="date")

    def series(self, name: str) -> pd.Series:
        """One state of a single run, by date."""
        return self.frame()[name]

    def curves(self, name: str, labels: Iterable[str]) -> pd.DataFrame:
        """One state of a batch, by date, with a labelled column for each set."""
        table = pd.DataFrame(self[name].T, self.index, list(labels))
        return table.loc[:, ~table.columns.duplicated()]

    def frame(self) -> pd.DataFrame:
        """A single run as a table, one column for each state."""
        if self._table.ndim == 3:
            raise InputError("A batch has no single table. Take one state at a time, as run['I'].")
        return pd.DataFrame(self._table.T, self.index, list(self.names))

    def _columns(self, names: Sequence[str]) -> pd.DataFrame:
        """Some states by date. A batch has a column for each state and set."""
        if self._table.ndim == 2:
            return pd.DataFrame({name: self[name] for name in names}, self.index)
        sets = {name: pd.DataFrame(self[name].T, self.index) for name in names}
        return pd.concat(sets, axis=1, names=["state", "set"])

    def plot(self, *names: str, **options: Any) -> Any:
        """Draw some states, or else all on a log scale. The options are those of ``pandas.DataFrame.plot``."""
        table = self._columns(names or self.names)
        top = table.max(axis=None)
        if not names and top > 0:
            options = {"logy": True, "ylim": (top / 1e8, 2 * top)} | options
        options.setdefault("legend", table.shape[1] <= 12)
        return table.plot(**options)

    def __repr__(self) -> str:
        return self._columns(self.names).to_string(**_SHORT)

    def _repr_html_(self) -> str:
        return self._columns(self.names).to_html(**_SHORT)


def solve(
    model: Model,
    parameters: Values,
    initial: Values,
    days: int | ArrayLike,
    switches: Iterable[Switch] = (),
    *,
    start: float = 0.0,
    origin: date | None = None,
    keep: Sequence[str] | None = None,
    solver: str = "numba",
    rtol: float = RTOL,
) -> Run:
    """Integrate from ``initial`` on day ``start``, restarting at each switch.

    parameters, initial: numbers by name; a state left out starts at zero. One-dimensional arrays of
        one length, here or in a switch, make a batch.
    days: the days to report, ascending, or a last day to report daily from day 0.
    origin: the date of day 0.
    keep: the states to report; by default all.
    solver: "numba" (compiled Dormand-Prince), "scipy" (LSODA), or "either" (the second if the first fails).
    rtol: the relative error allowed in one step.
    """
    if solver not in _SOLVERS:
        raise InputError(f"solver = {solver!r} is not known. {suggest(str(solver), _SOLVERS)}")
    if not 1e-14 <= rtol < 1:
        raise InputError(f"rtol = {rtol!r} is not allowed: it must be from 1e-14 up to 1.")
    times = _output_days(days, start)
    names = model.states if keep is None else tuple(keep)
    _check_names(model, initial, _layout(model).states, "state")
    begins, regimes, regroups = schedule(model, parameters, switches, start, times.item(-1), origin)

    numbers = [initial.get(name, 0.0) for name in model.states]
    for regime in regimes:
        numbers += regime.values()
    table, is_batch = _as_table(model, numbers)
    states = len(model.states)
    values = table[states:].reshape(len(regimes), len(model.parameters), table.shape[1])
    problem = Problem(model, table[:states], values, begins, times, (), _columns(model, names), rtol)
    result = in_pieces(_SOLVERS[solver], problem, regroups)
    return Run(times, names, result if is_batch else result[:, 0], origin)


def summarise(
    summaries: Mapping[str, Callable[[Run], np.ndarray]],
    model: Model,
    parameters: Values,
    initial: Values,
    days: int | ArrayLike,
    switches: Iterable[Switch] = (),
    **options: Any,
) -> pd.DataFrame:
    """Solve a batch a slice at a time and keep only summaries, so that memory does not grow with the curves.

    Each summary maps a batch's run to one number for each set. The other arguments are those of ``solve``.
    """
    switches = list(switches)
    groups = [parameters, initial, *(switch.values for switch in switches)]
    lengths = {len(value) for group in groups for value in group.values() if np.ndim(value)}
    if len(lengths) != 1 or 0 in lengths:
        raise InputError(f"A batch needs arrays of one length, not of lengths {sorted(lengths)}.")
    parts: dict[str, list[np.ndarray]] = {name: [] for name in summaries}
    for first in range(0, lengths.pop(), SETS_AT_ONCE):
        part = slice(first, first + SETS_AT_ONCE)
        changes = [Switch(when, _some_sets(values, part)) for when, values in switches]
        run = solve(model, _some_sets(parameters, part), _some_sets(initial, part), days, changes, **options)
        for name, summary in summaries.items():
            parts[name].append(np.array(summary(run)))  # A copy: a view would keep the curves alive.
    return pd.DataFrame({name: np.concatenate(pieces) for name, pieces in parts.items()})


def _some_sets(values: Values, part: slice) -> Values:
    return {name: value[part] if np.ndim(value) else value for name, value in values.items()}


def _output_days(days: int | ArrayLike, start: float) -> np.ndarray:
    if type(start) not in _PLAIN and np.ndim(start):
        raise InputError("start must be one day number. A batch shares it, so solve once for each start.")
    if isinstance(days, int | np.integer):
        times = np.arange(days + 1.0)
        ordered = True
    else:
        times = np.array(days, dtype=float)
        ordered = times.ndim == 1 and bool(np.isfinite(times).all() and (times[1:] >= times[:-1]).all())
    if not (ordered and times.size and isfinite(start) and times.item(0) >= start):
        raise InputError(f"days must be a whole last day, or ascending days from day {start:g} on.")
    return times


class _Layout(NamedTuple):
    """A model's names in order, as dictionaries, in which a name is quick to find."""

    states: dict[str, None]
    parameters: dict[str, None]


@lru_cache(maxsize=256)
def _layout(model: Model) -> _Layout:
    return _Layout(dict.fromkeys(model.states), dict.fromkeys(model.parameters))


def _check_names(model: Model, given: Iterable[str], known: Collection[str], kind: str) -> None:
    for name in given:
        if name not in known:
            raise InputError(f"{model.name} has no {kind} {name!r}. {suggest(str(name), known)}")


@lru_cache(maxsize=256)
def _columns(model: Model, names: tuple[str, ...]) -> np.ndarray:
    _check_names(model, names, model.states, "state")
    return np.array([model.states.index(name) for name in names], dtype=np.int64)


def schedule(
    model: Model,
    parameters: Values,
    switches: Iterable[Switch],
    start: float,
    end: float,
    origin: date | None,
) -> tuple[tuple[float, ...], Sequence[Values], list[int]]:
    """The day each regime begins, its values in the model's order, and which regimes begin by regrouping."""
    known = _layout(model).parameters
    first = {**known, **parameters}
    if not len(first) == len(parameters) == len(model.parameters):
        _check_names(model, parameters, model.parameters, "parameter")
        missing = ", ".join(name for name in model.parameters if name not in parameters)
        raise InputError(f"{model.name} needs a value for {missing}.")
    begins = [float(start)]
    regimes = [first]
    regroups = []
    dated = [(_day(when, origin), values) for when, values in switches]
    for day, values in sorted(dated, key=lambda switch: switch[0]):
        _check_names(model, values, known, "parameter")
        if day > end:
            continue
        if day > start and (switched := values.keys() & model.delay_names):
            raise InputError(f"A switch of {min(switched)} is not allowed: a delay does not switch.")
        if day > begins[-1]:
            begins.append(day)
            regimes.append(regimes[-1])
        regimes[-1] = {**regimes[-1], **values}
        if model.regroup and model.regroups_on(values):
            regroups.append(len(begins) - 1)
    return tuple(begins), regimes, regroups


def _day(when: float | date, origin: date | None) -> float:
    if not isinstance(when, date):
        if type(when) not in _PLAIN and np.ndim(when):
            raise InputError("A switch takes one day number or one date. A batch shares it, so solve once for each.")
        if not isfinite(when):
            raise InputError(f"A switch on day {when} is not allowed: the day must be a finite number.")
        return float(when)
    if origin is None:
        raise InputError(f"The switch on {when} needs `origin`, the date of day 0.")
    return float(when.toordinal() - origin.toordinal())


def _as_table(model: Model, numbers: list[Any]) -> tuple[np.ndarray, bool]:
    """The states and then each regime's parameters as [number, set], and whether they are a batch."""
    is_plain = _PLAIN.issuperset(map(type, numbers))  # The usual case, in which a run takes microseconds.
    arrays = [] if is_plain else [number for number in numbers if type(number) not in _PLAIN and np.ndim(number)]
    try:
        if arrays:
            table = np.empty((len(numbers), len(arrays[0])))
            if any(np.shape(array) != table.shape[1:] for array in arrays) or not table.size:
                raise ValueError(f"found shapes {sorted({np.shape(array) for array in arrays})}")
            for row, number in zip(table, numbers, strict=True):
                row[:] = number
        else:
            table = np.array(numbers, dtype=float).reshape(-1, 1)
    except (TypeError, ValueError) as error:
        raise InputError(f"{model.name} takes numbers, or arrays of one length: {error}.") from None
    if np.count_nonzero(np.isfinite(table)) < table.size:
        row, column = np.argwhere(~np.isfinite(table))[0]
        name = (*model.states, *model.parameters * len(numbers))[row]
        raise InputError(f"{name} = {table[row, column]} is not allowed: it must be a finite number.")
    return table, bool(arrays)
