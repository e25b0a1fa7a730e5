"""What a paper prints, and which computed values count as a match."""

import csv
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

from .. import resources
from ..errors import InputError
from .items import item_at
from .words import show

# NaN stands for a value that does not exist, such as the end of an epidemic that does not end.
Value = float | date | bool


@dataclass(frozen=True)
class Claim:
    """One printed number or statement.

    printed: a number, an ISO date, a range of dates (first/last), a bound (<10 or >10), or "yes".
    tolerance: a number, a percentage of the printed value, "N days", or nothing.
    counts_with: a claim that this one restates, so that the two are one piece of evidence for a reading.
    remark: a fact about the printed value that holds whatever we compute.
    ours: "yes" if the paper makes the claim in words, and the value to reach is our own test of it.
    item: the figure or table that it belongs to, as in "table3".
    row, column: its place in that table.
    """

    id: str
    where: str
    quantity: str
    printed: str
    tolerance: str = ""
    counts_with: str = ""
    remark: str = ""
    ours: str = ""
    item: str = ""
    row: str = ""
    column: str = ""

    @property
    def is_figure(self) -> bool:
        """Whether the paper prints a number or a date. A bound, a yes or a test of ours is too easily met."""
        return not (self.ours or self.printed == "yes" or self.printed[0] in "<>")

    @property
    def value(self) -> Any:
        """What is printed, as a number, a date (the first of a range) or True."""
        text = self.printed.lstrip("<>")
        if text == "yes":
            return True
        if text.count("-") >= 2 and text[0] != "-":
            return date.fromisoformat(text[:10])
        return int(text) if text.lstrip("-").isdigit() else float(text)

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
        if isinstance(self.value, date):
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

    def is_near(self, values: Iterable[Value]) -> bool:
        """Whether a range is worth telling: it comes within ten of its own widths of the printed value."""
        points = [point for point in map(position, values) if math.isfinite(point)] or [0]
        low, high = min(points), max(points)
        return low < high and self.reached_by([low - 10 * (high - low), high + 10 * (high - low)])

    def is_far_from(self, value: Value) -> bool:
        """Whether a number is more than twice, or less than half, the one that is printed."""
        if not self.is_figure or isinstance(value, date) or math.isnan(value):
            return False
        is_within_twofold = self.value != 0 and 1 / 2 <= value / self.value <= 2
        return not (is_within_twofold or self.matches(value))

    def like(self, point: float) -> Value:
        """A number on the scale of ``accepted``, as the kind of value that is printed."""
        if self.printed == "yes":
            return bool(point == 1)
        return date.fromordinal(round(point)) if isinstance(self.value, date) and math.isfinite(point) else point

    def show(self, value: Value) -> str:
        """A value with one digit more than the paper prints."""
        if value == math.inf:
            return "never"
        mantissa = self.printed.lstrip("<>-").split("e")[0].replace(".", "").strip("0")
        return show(value, min(max(len(mantissa) + 1, 3), 6))


def position(value: Value) -> float:
    """A value on the scale of ``Claim.accepted``."""
    return float(value.toordinal() if isinstance(value, date) else value)


def parsed(text: str) -> Value:
    """A value from its text in a ledger."""
    if text in ("yes", "no"):
        return text == "yes"
    try:
        return float(text or "nan")
    except ValueError:
        return date.fromisoformat(text)


def printed_values(claims: Mapping[str, Claim]) -> dict[str, Any]:
    """What a paper prints, by the name of the claim."""
    return {key: claim.value for key, claim in claims.items()}


def original(claims: Mapping[str, Claim], key: str) -> str:
    """The claim that this one restates, through any chain of restatements; else itself."""
    for _ in claims:
        key = claims[key].counts_with or key
    return key


def same_row(claims: Mapping[str, Claim], key: str) -> list[str]:
    """The cells of the row of a table that a claim is in, or restates. There are none if it is in no row."""
    cell = claims[key] if claims[key].row else claims[original(claims, key)]
    return [name for name, other in claims.items() if cell.row and (other.item, other.row) == (cell.item, cell.row)]


def load_claims(paper: str, folder: Path | None = None) -> dict[str, Claim]:
    """A paper's claims, keyed by their id without the paper's name. ``folder`` is that of a paper of your own."""
    path = (folder or resources.DATA / "claims") / f"{paper}.csv"
    if not path.exists():
        raise InputError(f"{paper} has no list of printed numbers: {path} is missing.")
    try:
        rows = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines(keepends=True), restval="")
    except UnicodeDecodeError:
        raise InputError(f"{path.name} is not UTF-8. Save it as CSV UTF-8.") from None
    needed = {"id", "where", "quantity", "printed"}
    known = list(Claim.__dataclass_fields__)
    if not needed <= set(rows.fieldnames or ()) <= set(known):
        raise InputError(f"{path.name} needs the first four or more of the columns {','.join(known)}, and no other.")
    claims: dict[str, Claim] = {}
    for row in rows:
        place = f"{path.name}, line {rows.line_num}"
        if None in row:
            raise InputError(f"{place} has too many cells. Put quotes around text with a comma.")
        cells = {name: text.strip() for name, text in row.items()}
        key = cells["id"].removeprefix(f"{paper}.")
        if not any(cells.values()):
            continue
        if not key or key in claims:
            raise InputError(f"{place}: each claim needs an id of its own, and {key!r} is not.")
        cells.setdefault("item", item_at(cells["where"]))
        cells["item"] = item_at(cells["item"]) or cells["item"]
        cells["id"] = f"{paper}.{key}"
        claim = Claim(**cells)
        claims[key] = claim
        try:
            is_sound = claim.accepted[0] <= claim.accepted[1]
        except (ValueError, ArithmeticError, IndexError):
            is_sound = False
        if not is_sound:
            raise InputError(
                f"{place}: {claim.printed!r} with a tolerance of {claim.tolerance!r} cannot be checked. Write a value "
                "such as 1200, 2020-04-06, <10 or yes, and a tolerance such as 0.05, 2% or 3 days."
            )
    for key, claim in claims.items():
        if claim.counts_with and claim.counts_with not in claims:
            raise InputError(f"{path.name}: {key} counts with {claim.counts_with!r}, which is no claim.")
    for key in claims:
        root = original(claims, key)
        if claims[root].counts_with not in ("", root):
            raise InputError(f"{path.name}: counts_with leads from {key} into a circle. Leave it empty for one claim.")
    return claims
