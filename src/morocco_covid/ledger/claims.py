"""What a paper prints, and which computed values count as a match."""

import csv
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import product

import numpy as np

from .. import resources
from ..errors import InputError

# NaN stands for a value that does not exist, such as the end of an epidemic that does not end.
Value = float | date | bool


@dataclass(frozen=True)
class Claim:
    """One printed number or statement.

    printed: a number, an ISO date, a range of dates (first/last), a bound (<10 or >10), or "yes".
    tolerance: a number, a percentage of the printed value, "N days", or nothing.
    counts_with: a claim that this one restates, so that the two are one piece of evidence for a reading.
    remark: a fact about the printed value that holds whatever we compute.
    """

    id: str
    where: str
    quantity: str
    printed: str
    tolerance: str = ""
    counts_with: str = ""
    remark: str = ""

    @cached_property
    def accepted(self) -> tuple[float, float]:
        """The least and greatest value that match, with dates as ordinals and "yes" as 1."""
        if self.printed == "yes":
            return 1.0, 1.0
        if self.printed[0] == "<":
            return -math.inf, math.nextafter(float(self.printed[1:]), -math.inf)
        if self.printed[0] == ">":
            return math.nextafter(float(self.printed[1:]), math.inf), math.inf
        slack = Decimal(self.tolerance.removesuffix("%").removesuffix("days").strip() or 0)
        if self.printed.count("-") >= 2 and self.printed[0] != "-":
            days = [date.fromisoformat(day).toordinal() for day in self.printed.split("/")]
            return days[0] - float(slack), days[-1] + float(slack)
        centre = Decimal(self.printed)  # Decimal, so that 0.74 is within 0.01 of 0.73.
        if self.tolerance.endswith("%"):
            slack *= abs(centre) / 100
        return float(centre - slack), float(centre + slack)

    def matches(self, value: Value) -> bool:
        """Whether a value is within the tolerance."""
        return self.reached_by([value])

    def reached_by(self, values: Iterable[Value]) -> bool:
        """Whether the range from the least of ``values`` to the greatest comes within the tolerance."""
        points = [point for point in map(position, values) if not math.isnan(point)]
        return bool(points) and min(points) <= self.accepted[1] and max(points) >= self.accepted[0]

    def show(self, value: Value) -> str:
        """A value with one digit more than the paper prints."""
        mantissa = self.printed.lstrip("<>-").split("e")[0].replace(".", "").strip("0")
        return show(value, min(max(len(mantissa) + 1, 3), 6))


def position(value: Value) -> float:
    """A value on the scale of ``Claim.accepted``."""
    return float(value.toordinal() if isinstance(value, date) else value)


def number(value: float, digits: int = 3) -> str:
    """A number for people: so many significant digits, but whole numbers in full."""
    if not math.isfinite(value):
        return "none" if math.isnan(value) else str(value).replace("inf", "∞")
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value + 0.0:.{digits}g}"
    places = digits - 1 - math.floor(math.log10(abs(value)))
    if value == round(value):
        places = 0
    text = f"{round(value, places):,.{max(places, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def spoken(day: date | float) -> str:
    """A date for prose, or "no date" for NaN."""
    return f"{day.day} {day:%B %Y}" if isinstance(day, date) else "no date"


def show(value: object, digits: int | None = 3) -> str:
    """Any value as text. With ``digits=None`` a number is written in full."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, int | float | np.number):
        return number(float(value), digits) if digits else repr(float(value)).removesuffix(".0")
    return str(value)


def load_claims(paper: str) -> dict[str, Claim]:
    """A paper's claims, keyed by their id without the paper's name."""
    path = resources.DATA / "claims" / f"{paper}.csv"
    if not path.exists():
        raise InputError(f"{paper} has no list of printed numbers: data/claims/{path.name} is missing.")
    with path.open(encoding="utf-8", newline="") as file:
        return {row["id"].removeprefix(f"{paper}."): Claim(**row) for row in csv.DictReader(file)}


def roundings(printed: Mapping[str, str], used: Mapping[str, float]) -> list[dict[str, float]]:
    """The corners of the box of values that round or truncate to the ``printed`` ones.

    An input whose ``used`` value is not the printed one was given or refitted, and so is exact.
    """
    sides = []
    for name, text in printed.items():
        centre = Decimal(text)
        unit = Decimal(1).scaleb(int(centre.as_tuple().exponent)).copy_sign(centre)
        is_printed = used[name] == float(centre)
        sides.append((float(centre - unit / 2), float(centre + unit)) if is_printed else (used[name],))
    return [dict(zip(printed, corner, strict=True)) for corner in product(*sides)]
