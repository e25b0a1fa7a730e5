"""The parameters that notebooks share. Each paper's module extends them with its own."""

from collections.abc import Mapping
from datetime import date, timedelta
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from ..errors import InputError, suggest
from .kinds import Columns, Day, Files, Name, Population, Replicates, Whole, as_text, or_none, whole

DAY_ZERO = date(2020, 3, 2)  # Morocco's first reported case.
LONGEST = 3650  # days from start_date to any other date


class Inputs(BaseModel):
    """What every notebook takes."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    output_dir: Annotated[str, BeforeValidator(as_text), Field(description="the name of a folder")] = "build"
    solver: Annotated[Literal["numba", "scipy"], Field(description='"numba" or "scipy"')] = "numba"
    seed: Annotated[Whole, whole(0, 2**32 - 1)] = 2020
    replicates: Replicates = 1000

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Coerce and check the given values. The error names each bad one and says what is allowed."""
        for name, value in given.items():
            if name not in cls.model_fields:
                hint = suggest(str(name), cls.model_fields)
                raise InputError(f"{name} = {value!r} is not allowed: there is no such parameter. {hint}")
        try:
            return cls(**given)
        except ValidationError as error:
            names = dict.fromkeys(str(fault["loc"][0]) for fault in error.errors())
            faults = [
                f"{name} = {given[name]!r} is not allowed: it must be {cls.model_fields[name].description}."
                for name in names
            ]
            raise InputError(" ".join(faults)) from None

    def for_fitting(self) -> Self:
        """Fits take thousands of runs, so under "scipy" they use it only where the compiled solver fails."""
        return self.but(solver="either") if self.solver == "scipy" else self

    def but(self, **changes: Any) -> Self:
        """A copy with other values, unchecked, so that arrays can make a batch."""
        if unknown := changes.keys() - type(self).model_fields.keys():
            name = unknown.pop()
            raise InputError(f"There is no parameter {name!r}. {suggest(name, type(self).model_fields)}")
        return self.model_copy(update=changes)


class PaperInputs(Inputs):
    """What every paper's notebook takes. A date left as None keeps the paper's distance from day 0."""

    SERIES: ClassVar[str] = "jhu"  # the bundled counts that the paper is checked on
    DAYS: ClassVar[dict[str, int]] = {}  # the day number that each date has in the paper
    ORDER: ClassVar[list[list[str]]] = []  # chains of dates that must not go backwards
    WINDOWS: ClassVar[list[tuple[str, str]]] = []  # pairs of dates between which something is fitted

    data: Files = None
    country: Name = None
    sheet: Name = None
    column: Columns = None
    counts: Annotated[
        Literal["daily", "cumulative"] | None, BeforeValidator(or_none), Field(description='"daily" or "cumulative"')
    ] = None
    dates: Annotated[
        Literal["day-first", "month-first"] | None,
        BeforeValidator(or_none),
        Field(description='"day-first" or "month-first"'),
    ] = None
    start_date: Day = None
    population: Population = 35_865_191
    estimates: Annotated[
        Literal["printed", "refit"] | None,
        BeforeValidator(or_none),
        Field(description='"printed" or "refit"'),
    ] = None

    @property
    def origin(self) -> date:
        """The date of day 0."""
        return self.start_date or DAY_ZERO

    def day(self, name: str) -> int:
        """The day number of one of the dates."""
        return (getattr(self, name) - self.origin).days if getattr(self, name) else self.DAYS[name]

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

    def people_at_start(self) -> dict[str, float]:
        """The parameters that place people outside the susceptible compartment on day 0."""
        return {}
