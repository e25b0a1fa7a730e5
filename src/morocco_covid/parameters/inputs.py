"""The parameters that notebooks share. Each paper's module extends them with its own."""

import warnings
from collections.abc import Mapping
from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr, TypeAdapter, ValidationError

from ..counts.reader import DATES, DATES_ALLOWED
from ..errors import InputError, echo, shortened, suggest
from ..models import Model
from .estimates import Estimate, Source, with_estimates
from .kinds import Columns, Day, Files, Name, Number, Population, Replicates, Whole, as_text, or_none, whole

DAY_ZERO = date(2020, 3, 2)  # Morocco's first reported case.
ADDED = "a rate that your model adds"
_NUMBER: TypeAdapter[float] = TypeAdapter(Number)
LONGEST = 3650  # days from start_date to any other date


def about(default: Any, meaning: str) -> Any:
    """A parameter's default and meaning. The parameters cell and the manual are checked against these."""
    return Field(default, title=meaning)


@cache
def _reader(kind: type[BaseModel], name: str) -> TypeAdapter[Any]:
    """What converts and checks one parameter by itself."""
    field = kind.model_fields[name]
    annotation: Any = Annotated[field.annotation, *field.metadata, None]
    return TypeAdapter(annotation)


def read_rate(name: str, value: Any) -> float:
    """The value of a rate that the user's own model adds. We know nothing of its range."""
    try:
        return _NUMBER.validate_python(value)
    except ValidationError:
        raise InputError(f"{name} = {echo(value)} is not allowed: it must be a number.") from None


class Inputs(BaseModel):
    """What every notebook takes."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    # These say how to run, and not what. An override of any other parameter makes a rerun.
    NEUTRAL: ClassVar[tuple[str, ...]] = ("output_dir", "solver", "seed", "replicates")

    output_dir: Annotated[str, BeforeValidator(as_text), Field(description="the name of a folder")] = about(
        "build", "results go to a folder of the notebook's name inside it"
    )
    solver: Annotated[Literal["numba", "scipy"], Field(description='"numba" or "scipy"')] = about(
        "numba", 'or "scipy", which is slower but copes with very fast rates'
    )
    seed: Annotated[Whole, whole(0, 2**32 - 1)] = about(2020, "of every random draw")
    replicates: Replicates = about(1000, "simulated epidemics behind the intervals, 20 or more")

    _estimates: dict[str, Estimate] = PrivateAttr(default_factory=dict)  # The values that we set, and not the user.

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise InputError(f"Inputs cannot be changed. Take a copy, as in: mine = inputs.but({name}={echo(value)})")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and vars(self) == vars(other)  # pydantic's own would overlook the model.

    def _repr_html_(self) -> str:
        """A notebook shows each value with its meaning."""
        meanings = self.meanings() | {"model": "the equations"}
        rows = {name: [str(value), meanings.get(name, ADDED)] for name, value in vars(self).items()}
        table = pd.DataFrame.from_dict(rows, "index", columns=["value", "meaning"])
        paper_first = sorted(rows, key=lambda name: name in PaperInputs.model_fields)
        return table.loc[paper_first].to_html()

    @classmethod
    def meanings(cls) -> dict[str, str]:
        """What each parameter is."""
        return {name: field.title or name.replace("_", " ") for name, field in cls.model_fields.items()}

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Coerce and check the given values. The error names the first bad ones, and what is allowed."""
        for name, value in given.items():
            if name not in cls.model_fields:
                hint = suggest(str(name), cls.model_fields)
                setting = f"{shortened(str(name))} = {echo(value)}"
                raise InputError(f"{setting} is not allowed: there is no such parameter. {hint}")
        try:
            return cls(**given)
        except ValidationError as error:
            names = dict.fromkeys(str(fault["loc"][0]) for fault in error.errors())
            faults = [
                f"{name} = {echo(given[name])} is not allowed: it must be {cls.model_fields[name].description}."
                for name in names
            ]
            more = f" Nor are {len(faults) - 3} more values." if len(faults) > 3 else ""
            raise InputError(" ".join(faults[:3]) + more) from None

    def for_fitting(self) -> Self:
        """Fits take thousands of runs, so under "scipy" they use it only where the compiled solver fails."""
        return self.but(solver="either") if self.solver == "scipy" else self

    def but(self, **changes: Any) -> Self:
        """A copy with other values, or with another ``model`` if the paper's ``Parameters`` have one.

        A single value is read as a notebook parameter is, and is used with a warning if it is out of range.
        Arrays make a batch, and are not checked. A rate that the model adds to the paper's is set by its name.
        """
        added = self.added_by(changes.get("model", vars(self).get("model")))
        for name, value in changes.items():
            changes[name] = self._checked(name, value, added)
        copy = self.model_copy(update=changes)
        copy._estimates = {name: one for name, one in self._estimates.items() if name not in changes}
        return copy

    def without(self, *names: str) -> Self:
        """A copy with the defaults of some parameters, for a ``remembered`` function that does not need them."""
        fields = type(self).model_fields
        return self.but(**{name: fields[name].default for name in names})

    @classmethod
    def added_by(cls, model: Model | None) -> list[str]:
        """The parameters of a model that the paper's own model lacks."""
        own = getattr(cls, "model", None)
        if model is own or not (isinstance(model, Model) and isinstance(own, Model)):
            return []
        added = [name for name in model.parameters if name not in own.parameters]
        if taken := [name for name in added if hasattr(cls, name)]:
            raise InputError(f"{model.name} cannot call a rate {taken[0]}, as the inputs use that name. Rename it.")
        return added

    def added_rates(self) -> dict[str, Any]:
        """The value of each parameter that these inputs' model adds to the paper's."""
        added = self.added_by(getattr(self, "model", None))
        if missing := [name for name in added if not hasattr(self, name)]:
            raise InputError(
                f"Your model needs a value for {missing[0]}. Give it as inputs.but({missing[0]}=0.1), "
                "or for a whole notebook in its parameters cell."
            )
        return {name: getattr(self, name) for name in added}

    @classmethod
    def _checked(cls, name: str, value: Any, added: list[str]) -> Any:
        if name == "model" and name not in cls.model_fields:
            if not (hasattr(cls, "model") and isinstance(value, Model)):
                raise InputError("model must be a Model, and the paper's Parameters need `model: ClassVar = MODEL`.")
            return value
        if name in added and name not in cls.model_fields:
            return value if np.ndim(value) else read_rate(name, value)
        if name not in cls.model_fields:
            raise InputError(f"There is no parameter {name!r}. {suggest(name, [*cls.model_fields, *added])}")
        if name == "solver" or not isinstance(value, str | int | float | date):  # The solver checks its own name.
            return value
        try:
            return _reader(cls, name).validate_python(value)
        except ValidationError:
            field = cls.model_fields[name]
        if isinstance(value, str) and not isinstance(field.default, str):
            raise InputError(f"{name} = {echo(value)} is not allowed: it must be {field.description}.")
        warnings.warn(f"{name} = {echo(value)} should be {field.description}. It is used as it is.", stacklevel=3)
        return value

    def unless_set(self, **changes: Any) -> Self:
        """Like ``but``, for only those parameters that still have their default and that the user has not given."""
        fields = type(self).model_fields
        unset = [name for name in changes if getattr(self, name) == fields[name].default]
        return with_estimates(self, {name: Estimate(changes[name], Source.FITTED) for name in unset})


class PaperInputs(Inputs):
    """What every paper's notebook takes. A date left as None keeps the paper's distance from day 0."""

    SERIES: ClassVar[str | None] = "jhu"  # the paper's counts: bundled, a file beside its module, or None for none
    READ: ClassVar[dict[str, Any]] = {}  # options of read_counts for such a file
    PLACE: ClassVar[str] = ""  # where its counts are from, if the file does not say
    START: ClassVar[date | None] = None  # day 0; by default the day of the first case in its counts
    DAYS: ClassVar[dict[str, int]] = {}  # the day number that each date has in the paper
    ORDER: ClassVar[list[list[str]]] = []  # chains of dates that must not go backwards
    WINDOWS: ClassVar[list[tuple[str, str]]] = []  # pairs of dates between which something is fitted
    ASSUMES: ClassVar[tuple[str, ...]] = ()  # the parameters that a refit rests on, and does not estimate

    data: Files = about(None, "a file of your own counts, or a list of files")
    country: Name = about(None, "which place to take from it")
    sheet: Name = about(None, "which sheet of a workbook")
    column: Columns = about(None, 'which column holds what, as in {"confirmed": "Cases"}')
    counts: Annotated[
        Literal["daily", "cumulative"] | None, BeforeValidator(or_none), Field(description='"daily" or "cumulative"')
    ] = about(None, '"daily" or "cumulative", if the file leaves that open')
    dates: Annotated[
        Annotated[str, Field(pattern=DATES)] | None, BeforeValidator(or_none), Field(description=DATES_ALLOWED)
    ] = about(None, '"day-first", "month-first", or a format such as "%d.%m.%Y"')
    start_date: Day = about(None, "day 0; None means the paper's, or an estimate on your counts")
    population: Population = about(35_865_191, "people in the population")
    estimates: Annotated[
        Literal["printed", "refit"] | None,
        BeforeValidator(or_none),
        Field(description='"printed" or "refit"'),
    ] = about(None, '"printed" or "refit"; None means refit only on your own counts')

    @classmethod
    def meanings(cls) -> dict[str, str]:
        """What each parameter is. A date also says which day it is when left out."""
        usual = {name: f"; None means day {day}" for name, day in cls.DAYS.items()}
        return {name: meaning + usual.get(name, "") for name, meaning in super().meanings().items()}

    @property
    def origin(self) -> date:
        """The date of day 0."""
        return self.start_date or self.START or DAY_ZERO

    def day(self, name: str) -> int:
        """The day number of one of the dates."""
        when = getattr(self, name)
        return (when - self.origin).days if when else self.DAYS[name]

    def date_of(self, day: float) -> date | float:
        """The date on which a day number falls, or NaN if it is not finite."""
        return self.origin + timedelta(days=round(day)) if abs(day) < 1e5 else float("nan")

    def dated(self, start: date, anchor: date) -> Self:
        """Fill the dates in, counting from ``anchor`` for those not given, and check their order."""
        dates = {name: getattr(self, name) or anchor + timedelta(days) for name, days in self.DAYS.items()}
        for name, day in dates.items():
            if not 0 <= (day - start).days <= LONGEST:
                raise InputError(
                    f"{name} = {day} is not allowed: it must be in the ten years from start_date = {start}."
                )
        for first, second in (pair for chain in self.ORDER for pair in pairwise(chain)):
            if dates[second] < dates[first]:
                raise InputError(
                    f"{second} = {dates[second]} is not allowed: it must be on or after {first} = {dates[first]}."
                )
        return self.but(start_date=start, **dates)

    def settled(self, observed: pd.DataFrame) -> Self:
        """The inputs that scenarios use: with the estimates that ``estimates`` asks for, and nothing left open."""
        return self

    def skipped(self, observed: pd.DataFrame) -> list[str]:
        """A sentence for each part of the notebook that these counts cannot support."""
        return []

    def cautions(self, observed: pd.DataFrame) -> list[str]:
        """A sentence for each way in which these values may mislead, though each is allowed."""
        return []

    def people_at_start(self) -> dict[str, float]:
        """The parameters that place people outside the susceptible compartment on day 0."""
        return {}
