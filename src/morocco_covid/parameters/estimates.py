"""Where each value of some inputs came from: the user, the counts, or the paper."""

from collections.abc import Collection, Mapping
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple, TypeVar

if TYPE_CHECKING:
    from .inputs import Inputs

X = TypeVar("X", bound="Inputs")


class Source(Enum):
    """Each value is what a table says of it."""

    GIVEN = "given by you"
    ASSUMED = "assumed: the default"
    UNSEEN = "held at the paper's value: too few days of counts can show it"
    COUNTED = "read from the first counts"
    FITTED = "fitted"
    ON_BOUND = "fitted, but at a bound of the search"
    NOT_IDENTIFIABLE = "fitted, but not identifiable"
    UNSETTLED = "fitted, but the search did not settle"
    UNMOVED = "our first guess: it has no effect on the fit"


# What to say of a value that a result should not rest on. It follows the value's name.
DOUBTS = {
    Source.UNSEEN: "is the paper's value, as too few days of counts can show it",
    Source.ON_BOUND: "is at a bound of the search",
    Source.NOT_IDENTIFIABLE: "is not identifiable",
    Source.UNSETTLED: "is from a search that did not settle",
    Source.UNMOVED: "is only our first guess, as it has no effect on the fit",
}


class Estimate(NamedTuple):
    """A value that we set, and how."""

    value: float
    source: Source

    @property
    def found(self) -> float:
        """The value if it came from the counts, or else NaN."""
        return float("nan") if self.source in (Source.UNSEEN, Source.UNMOVED) else self.value


def estimates_in(x: "Inputs") -> dict[str, Estimate]:
    """The values of some inputs that we set, and that have not been changed since."""
    return dict(x._estimates)


def given(x: "Inputs") -> set[str]:
    """The parameters that the user set, even if to their default. None leaves a value open."""
    return {name for name in x.model_fields_set - x._estimates.keys() if getattr(x, name) is not None}


def held(x: "Inputs") -> set[str]:
    """The parameters that fits must leave alone. Only a refit has any: other runs make their fits for comparison."""
    return given(x) if getattr(x, "estimates", None) == "refit" else set()


def source_of(x: "Inputs", name: str) -> Source:
    """Where one value came from."""
    if name in x._estimates:
        return x._estimates[name].source
    return Source.GIVEN if name in given(x) else Source.ASSUMED


def with_estimates(x: X, estimates: Mapping[str, Estimate], keep: Collection[str] | None = None) -> X:
    """A copy with our values for all parameters but those to ``keep``. By default it keeps all that were given."""
    keep = given(x) if keep is None else keep
    ours = {name: estimates[name] for name in estimates if name not in keep}
    copy = x.but(**{name: one.value for name, one in ours.items()})
    copy._estimates = copy._estimates | ours
    return copy


def doubts(estimates: Mapping[str, Estimate]) -> str:
    """What is wrong with some estimates, as in "q is not identifiable". It is empty if all are sound."""
    return "; ".join(f"{name} {DOUBTS[one.source]}" for name, one in estimates.items() if one.source in DOUBTS)
