"""The rule that turns evidence into a verdict. docs/method.md explains it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .claims import Claim, Value, position
from .readings import Credit, Reading

VERDICTS = {
    "reproduced": "What the paper states gives the value.",
    "rounding": "It comes out if we allow for the rounding of the paper's estimates.",
    "explained": "It comes out after a named change or assumption of ours, such as another input.",
    "differs": "We get another value, and have found no change that convincingly explains it.",
    "undetermined": "It depends on something that the paper does not give.",
}
RERUN = "rerun"
OTHER_DATA = "other data"
# In place of a verdict, when a run is not on the paper's own inputs.
NO_VERDICT = {
    RERUN: "Run on other inputs than the paper's: a value, and no verdict.",
    OTHER_DATA: "Run on other counts than the paper's: a value, and no verdict.",
}


class Trial(NamedTuple):
    """A reading's value for one claim, and the credit that the reading has earned over all claims."""

    reading: Reading
    value: Value
    credit: Credit
    misses_row: bool = False  # Whether it is far from another cell in the claim's row of a table.


def moves(value: Value, other: Value) -> bool:
    """Whether two values differ by more than a solver's noise."""
    a = position(value)
    b = position(other)
    return not (math.isclose(a, b, rel_tol=1e-6 * isinstance(value, float)) or (math.isnan(a) and math.isnan(b)))


class Evidence(NamedTuple):
    """All that is known of one claim. The three lists hold its value under other inputs."""

    computed: Value
    rounding: Sequence[Value] = ()  # as the printed estimates move within their last digit
    plausible: Sequence[Value] = ()  # as an input that the paper omits moves over its plausible range
    series: Sequence[Value] = ()  # on other versions of a series that we do not have
    omitted: Sequence[str] = ()  # the names of the omitted inputs that move it
    trials: Sequence[Trial] = ()  # from the simplest reading on

    def needs_assumption(self, claim: Claim) -> bool:
        """Whether an omitted input matters: it moves the value beyond the tolerance, and by enough to bear on it."""
        values = [self.computed, *self.plausible]
        matches = list(map(claim.matches, values))
        is_moved = any(moves(self.computed, value) for value in self.plausible)
        return is_moved and not all(matches) and (any(matches) or claim.is_near(values))


def judge(claim: Claim, evidence: Evidence) -> tuple[str, Trial | None]:
    """The verdict, and for "explained" the reading that explains it."""
    assumed = evidence.needs_assumption(claim)
    if not assumed and claim.matches(evidence.computed):
        return "reproduced", None
    if not assumed and claim.reached_by([evidence.computed, *evidence.rounding]):
        return "rounding", None
    for trial in evidence.trials:
        if trial.credit.qualifies and not trial.misses_row and claim.matches(trial.value):
            return "explained", trial
    if assumed or claim.reached_by([evidence.computed, *evidence.series]):
        return "undetermined", None
    return "differs", None
