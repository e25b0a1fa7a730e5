"""The rules that turn computed values into a verdict. docs/method.md explains them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .claims import Claim, Value, position

VERDICTS = {
    "reproduced": "What the paper states gives the value.",
    "rounding": "Rounding the paper's own estimates can bring the value within the tolerance.",
    "explained": "It needs a named reading: another input, time origin, definition or series.",
    "differs": "The paper states enough, and neither that nor any reading we tried gives it.",
    "undetermined": "It needs an input or a series that the paper does not give.",
}
OTHER_DATA = "other data"  # In place of a verdict, when the run is not on the paper's epidemic.


@dataclass(frozen=True)
class Reading:
    """A named alternative to what the paper states, and the values it gives.

    tuned: how many of its values or choices were picked because they match.
    tuned_on: the claims they were picked on.
    """

    name: str
    values: Mapping[str, Value]
    tuned: int = 0
    tuned_on: Collection[str] = ()

    def also(self, values: Mapping[str, Value], name: str = "", tuned: int = 0) -> "Reading":
        """The same reading carried on to more claims, perhaps with more tuned values and another name."""
        return Reading(name or self.name, {**self.values, **values}, self.tuned + tuned, self.tuned_on)


class Trial(NamedTuple):
    """A reading's value for one claim, and how many independent printed numbers the reading matches."""

    reading: Reading
    value: Value
    matched: int

    @property
    def qualifies(self) -> bool:
        """A reading must account for more printed numbers than it has values tuned to them."""
        return self.matched > self.reading.tuned


class Evidence(NamedTuple):
    """All that is known of one claim. The three lists hold its value under other inputs."""

    computed: Value
    rounding: Sequence[Value] = ()  # as the printed estimates move within their last digit
    plausible: Sequence[Value] = ()  # as an input that the paper omits moves over its plausible range
    series: Sequence[Value] = ()  # on other versions of a series that we do not have
    trials: Sequence[Trial] = ()

    def needs_assumption(self, claim: Claim) -> bool:
        """Whether an omitted input matters: it moves the value, and not only within the tolerance."""
        values = [self.computed, *self.plausible]
        return len({repr(position(value)) for value in values}) > 1 and not all(map(claim.matches, values))


def judge(claim: Claim, evidence: Evidence) -> tuple[str, Trial | None]:
    """The verdict, and for "explained" the reading that explains it."""
    assumed = evidence.needs_assumption(claim)
    if not assumed and claim.matches(evidence.computed):
        return "reproduced", None
    if not assumed and claim.reached_by([evidence.computed, *evidence.rounding]):
        return "rounding", None
    for trial in evidence.trials:
        if trial.qualifies and claim.matches(trial.value):
            return "explained", trial
    if assumed or claim.reached_by([evidence.computed, *evidence.series]):
        return "undetermined", None
    return "differs", None
