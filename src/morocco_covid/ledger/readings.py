"""Readings, which are named alternatives to what a paper states, and the credit that each has earned."""

from collections.abc import Collection, Iterable, Mapping, Sized
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .claims import Claim, Value, original, same_row


class FromPaper(NamedTuple):
    """A value that the paper itself states or cites, and where. It is the only kind that is not counted as tuned."""

    value: Any
    where: str


class Fitted(NamedTuple):
    """A value that an optimiser chose against the printed numbers. A reading with one explains nothing."""

    value: Any


@dataclass(frozen=True, eq=False)
class Reading:
    """A named change of inputs. Declare it with ``Reading.of``, and the audit works out its values.

    values: what it gives, by claim.
    tuned: how many of its values or choices were picked because they match.
    tuned_on: the claims they were picked on.
    """

    name: str
    values: Mapping[str, Value]
    tuned: int = 0
    tuned_on: Collection[str] = ()
    changes: Mapping[str, Any] = field(default_factory=dict)
    is_free_fit: bool = False

    @classmethod
    def of(cls, name: str, /, *builds_on: "Reading", tuned_on: Collection[str] = (), **changes: Any) -> "Reading":
        """Change parameters, or keyword arguments of the checks, on top of any earlier readings.

        Each change is a tuned value unless it is a ``FromPaper``. A list or a mapping is one for each entry.
        """
        changes = {key: value for base in builds_on for key, value in base.changes.items()} | changes
        tuned = sum(_size(value) for value in changes.values() if not isinstance(value, FromPaper))
        tuned_on = (*tuned_on, *(key for base in builds_on for key in base.tuned_on))
        is_free_fit = any(isinstance(value, Fitted) for value in changes.values())
        return cls(name, {}, tuned, tuned_on, changes, is_free_fit)

    def also(self, values: Mapping[str, Value], name: str = "", tuned: int = 0) -> "Reading":
        """The same reading carried on to more claims, perhaps with more tuned values and another name."""
        values = {**self.values, **values}
        return replace(self, name=name or self.name, values=values, tuned=self.tuned + tuned, changes={})

    @property
    def inputs(self) -> dict[str, Any]:
        """The changes, as plain values."""
        return {key: _plain(value) for key, value in self.changes.items()}

    @property
    def choices(self) -> set[tuple[str, int]]:
        """A token for each tuned value that it declares. Readings that make the same change share its tokens."""
        tuned = {key: value for key, value in self.changes.items() if not isinstance(value, FromPaper)}
        return {(f"{key} = {value!r}", n) for key, value in tuned.items() for n in range(_size(value))}

    @property
    def complexity(self) -> tuple[int, int]:
        """A reading with fewer tuned values is simpler, and then one with fewer changes."""
        return self.tuned, len(self.changes)


def _plain(value: Any) -> Any:
    return value.value if isinstance(value, FromPaper | Fitted) else value


def _size(value: Any) -> int:
    value = _plain(value)
    is_several = isinstance(value, Sized) and not isinstance(value, str) and getattr(value, "ndim", 1) == 1
    return max(len(value), 1) if is_several else 1


class Credit(NamedTuple):
    """The printed figures that need a reading, against the values that it tunes to get them.

    inherited: its other tuned values, which a simpler reading has already justified.
    """

    matched: int
    tuned: int
    inherited: int = 0
    is_free_fit: bool = False

    @property
    def qualifies(self) -> bool:
        """A reading that tunes anything must account for more printed figures than it tunes. A free fit never does."""
        return not self.is_free_fit and (self.matched > self.tuned or not self.tuned)


def misses_row(claims: Mapping[str, Claim], key: str, values: Mapping[str, Value]) -> bool:
    """Whether some values are far from another cell in a claim's row of a table."""
    others = [other for other in same_row(claims, key) if other != key and other in values]
    return any(claims[other].is_far_from(values[other]) for other in others)


def credit(
    claims: Mapping[str, Claim], stated: Collection[str], readings: Iterable[Reading], computed: Mapping[str, Value]
) -> dict[Reading, Credit]:
    """Each reading's credit, from the simplest on. ``stated`` are the claims that hold with no reading.

    A figure counts once however often it is restated, and not at all if a simpler qualifying reading gives it.
    ``computed`` has the values that a reading leaves as they are.
    """
    credits: dict[Reading, Credit] = {}
    figures: dict[Reading, set[str]] = {}
    for reading in sorted(readings, key=lambda one: one.complexity):
        matches = [key for key, value in reading.values.items() if claims[key].matches(value) and key not in stated]
        matches = [key for key in matches if not misses_row(claims, key, {**computed, **reading.values})]
        figures[reading] = {original(claims, key) for key in matches if claims[key].is_figure}
        simpler = [one for one in credits if one.complexity < reading.complexity and credits[one].qualifies]
        needed = figures[reading].difference(*(figures[one] for one in simpler))
        inherited = len({choice for one in simpler if one.choices <= reading.choices for choice in one.choices})
        credits[reading] = Credit(len(needed), reading.tuned - inherited, inherited, reading.is_free_fit)
    return credits
