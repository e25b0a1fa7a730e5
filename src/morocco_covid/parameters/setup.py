"""From the values a user gives to all that a run starts from."""

import importlib
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

from ..counts import Counts, bundled_counts, likely_start, read_counts, same_place
from ..counts.bundled import SERIES
from ..counts.dates import is_padded
from ..counts.series import every_day, why_that_start
from ..errors import InputError, echo
from ..models import Model
from .inputs import DAY_ZERO, Inputs, PaperInputs

FEWEST_DAYS = 7
READER_OPTIONS = ("country", "sheet", "column", "counts", "dates")


@dataclass(frozen=True)
class Setup:
    """Checked inputs, those of them that are not the defaults, and the counts from day 0 on."""

    inputs: Inputs
    overrides: dict[str, Any]
    counts: Counts
    observed: pd.DataFrame
    other_data: bool = False
    notes: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()  # Those of the notes that say what we assumed about other counts.

    @property
    def is_rerun(self) -> bool:
        """Whether an input of the model or its fits is not the paper's."""
        return self.other_data or any(name not in self.inputs.NEUTRAL for name in self.overrides)


def notebook_module(name: str) -> ModuleType:
    """The module behind a notebook, which has the same name and declares its ``Parameters``."""
    return importlib.import_module(f"..papers.{name}", __package__)


def prepare(kind: type[Inputs], given: Mapping[str, Any]) -> Setup:
    """Check the given values, load the counts, and fill in what was left open. A refit holds every given value."""
    inputs = kind.parse(given)
    defaults = kind()
    if not (isinstance(inputs, PaperInputs) and isinstance(defaults, PaperInputs)):
        counts = bundled_counts()
        return Setup(inputs, _differences(inputs, defaults), counts, counts.since(DAY_ZERO))

    if inputs.data:
        return _on_other_data(inputs, given)
    counts, start = _own_counts(type(inputs))
    for name in READER_OPTIONS:
        value = getattr(inputs, name)
        if value is not None and not (name == "country" and same_place(value, counts.place)):
            raise InputError(f"{name} = {echo(value)} is not allowed without data: the counts are {counts.place}'s.")
    inputs, defaults = (
        x.dated(x.start_date or start, start).but(estimates=x.estimates or "printed", country=None)
        for x in (inputs, defaults)
    )
    return Setup(inputs, _differences(inputs, defaults), counts, _observed(inputs, counts), notes=tuple(counts.notes))


def with_model(setup: Setup, model: Model, rates: Mapping[str, Any]) -> Setup:
    """The same run on other equations, with a value for each rate that they add."""
    inputs = setup.inputs.but(model=model, **rates)
    return replace(setup, inputs=inputs, overrides=setup.overrides | {"model": model.name} | inputs.added_rates())


def counts_file(kind: type[Inputs]) -> Path | None:
    """The file of counts that a paper names, beside its module, unless it uses the bundled ones."""
    if issubclass(kind, PaperInputs) and kind.SERIES and kind.SERIES not in SERIES:
        return Path(getattr(sys.modules[kind.__module__], "__file__", "")).parent / kind.SERIES
    return None


def _own_counts(kind: type[PaperInputs]) -> tuple[Counts, date]:
    """The counts that the paper is judged on, and its day 0."""
    if kind.SERIES is None:
        if kind.START is None:
            raise InputError("A paper with no counts needs the date of its day 0, as START in its Parameters.")
        return Counts(every_day(pd.DataFrame(index=pd.DatetimeIndex([kind.START]))), kind.PLACE, {}), kind.START
    path = counts_file(kind)
    counts = read_counts([str(path)], **kind.READ) if path else bundled_counts(kind.SERIES)
    start = kind.START or ((counts.table.confirmed > 0).idxmax().date() if path else DAY_ZERO)
    return replace(counts, place=kind.PLACE or counts.place), start


def _on_other_data(inputs: PaperInputs, given: Mapping[str, Any]) -> Setup:
    assert inputs.data
    counts = read_counts(inputs.data, **{name: getattr(inputs, name) for name in READER_OPTIONS})
    if not counts.table.confirmed.max() > 0:
        raise InputError(f"data = {echo(given['data'])} is not allowed: it must have confirmed cases, and has none.")
    stated = {name for name in ("start_date", *inputs.DAYS) if getattr(inputs, name)}
    assumptions = []
    overrides = _differences(inputs, type(inputs)())
    start = inputs.start_date or likely_start(counts)
    inputs = inputs.dated(start, start).but(estimates=inputs.estimates or "refit")
    if "start_date" not in stated:
        assumptions.append(f"start_date was not given. It is {start}, {why_that_start(counts)}.")
    if assumed := [f"{name} {getattr(inputs, name)}" for name in inputs.DAYS if name not in stated]:
        listed = ", ".join(assumed)
        assumptions.append(f"Dates not given are as many days after the start as in the paper: {listed}.")
    if "population" not in given:
        whose = "Morocco's" if inputs.SERIES in SERIES else "the paper's"
        assumptions.append(f"population is {whose}, {inputs.population:,.0f}. Give your own if the place is another.")
    notes = (*counts.notes, *assumptions)
    return Setup(inputs, overrides, counts, _observed(inputs, counts), True, notes, tuple(assumptions))


def _observed(inputs: PaperInputs, counts: Counts) -> pd.DataFrame:
    last = max([inputs.origin + timedelta(30), *(getattr(inputs, name) for name in inputs.DAYS)])
    observed = counts.since(inputs.origin, last)
    # The shipped papers start a fit from the count of day 0. A paper of the user's own may begin before any.
    if not (observed.confirmed.iloc[0] >= 0 or inputs.SERIES not in SERIES):
        first, last = counts.table.confirmed.dropna().index[[0, -1]].date
        raise InputError(
            f"start_date = {inputs.origin} is not allowed: it must be a day with a count, from {first} to {last}."
        )
    _check_against(inputs, observed)
    return observed


def _check_against(inputs: PaperInputs, observed: pd.DataFrame) -> None:
    """Refuse a population that is too small, and a window with too few counts to fit."""
    people = inputs.people_at_start()
    latest = max(getattr(inputs, name) for name in ("start_date", *inputs.DAYS))
    needed = max(sum(people.values()), observed.confirmed[: str(latest)].max())
    if needed >= inputs.population:
        what = " + ".join(people) if sum(people.values()) == needed else "the confirmed cases"
        raise InputError(f"population = {inputs.population:.0f} is not allowed: it must exceed {what}, {needed:.0f}.")
    for first, last in inputs.WINDOWS:
        begin = getattr(inputs, first)
        end = getattr(inputs, last)
        new = observed.new[str(begin) : str(end)]
        if is_padded(new) or (new.count() < 3 and _spacing(observed) > 1):
            gap = 7 if is_padded(new) else _spacing(observed)
            often = "weekly" if gap == 7 else f"given every {gap:g} days"
            raise InputError(
                f"The counts are {often}, and this notebook fits daily counts. Give a file with a count for each day "
                f"from {first} = {begin} to {last} = {end}."
            )
        if (days := (observed.confirmed[str(begin) : str(end)] > 0).sum()) < FEWEST_DAYS:
            raise InputError(
                f"{first} = {begin} and {last} = {end} are not allowed together: they must enclose at least "
                f"{FEWEST_DAYS} days with confirmed cases to fit, and the counts have {days}."
            )


def _spacing(observed: pd.DataFrame) -> float:
    """The usual number of days from one count to the next."""
    return float(observed.confirmed.dropna().index.to_series().diff().dt.days.median())


def _differences(inputs: Inputs, defaults: Inputs) -> dict[str, Any]:
    values = inputs.model_dump(mode="json")
    usual = defaults.model_dump(mode="json")
    return {name: value for name, value in values.items() if value != usual[name] and name != "output_dir"}
