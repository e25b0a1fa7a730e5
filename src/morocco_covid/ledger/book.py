"""One paper's ledger. It collects evidence in any order, and derives the verdicts only when asked for them."""

from calendar import month_name
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from ..errors import InputError, suggest
from .claims import Claim, Value, original
from .notes import reasons
from .readings import Credit, Reading, credit, misses_row
from .rounding import Results, between
from .rows import COLUMNS
from .verdicts import NO_VERDICT, OTHER_DATA, Evidence, Trial, judge
from .words import show

DATED = " Its dates are the paper's. A count is looked up on that date, but a model or a fit follows this run's dates."


class Ledger:
    """A paper's claims, with all that is known of each.

    computed, defaults: each claim's value in this run, and on the paper's own inputs.
    instead: what stands in place of every verdict when the run is not on those inputs.
    """

    def __init__(self, paper: str, claims: Mapping[str, Claim], other_data: bool = False) -> None:
        self.paper = paper
        self.claims = claims
        self.other_data = other_data
        self.instead = OTHER_DATA if other_data else ""
        self.computed: dict[str, Value] = {}
        self.defaults: dict[str, Value] = {}
        self.evidence: dict[str, Evidence] = {}
        self.readings: dict[str, list[Reading]] = {}  # For each claim, those that bear on it.
        self.notes: dict[str, str] = {}
        self.causes: dict[str, str] = {}

    def require(self, keys: Iterable[str]) -> None:
        """Refuse a name that is no claim's."""
        for key in keys:
            if key not in self.claims:
                raise InputError(f"{self.paper} has no claim {key!r}. {suggest(key, self.claims)}")

    def check(
        self,
        computed: Results,
        *,
        readings: Iterable[Reading] = (),
        rounding: Sequence[Results] = (),
        plausible: Sequence[Results] = (),
        series: Sequence[Results] = (),
        notes: Mapping[str, str] | None = None,
    ) -> None:
        """Enter values that you have worked out yourself. An ``Audit`` works them out from a function.

        ``rounding``, ``plausible`` and ``series`` are the same results under other inputs: see ``Evidence``.
        """
        readings = list(readings)
        self.require([*computed, *(notes or ()), *(key for one in readings for key in (*one.values, *one.tuned_on))])
        rounded = between(self.claims, computed, rounding)
        for key, value in computed.items():
            assumed, versions = ([one[key] for one in runs if key in one] for runs in (plausible, series))
            self.computed[key] = value
            self.evidence[key] = Evidence(value, rounded.get(key, ()), assumed, versions)
            self.readings[key] = [reading for reading in readings if key in reading.values]
            self.notes[key] = (notes or {}).get(key, "")

    def credits(self, *others: Reading) -> dict[Reading, Credit]:
        """What each reading has earned, from the simplest on."""
        verdicts = {key: judge(self.claims[key], evidence)[0] for key, evidence in self.evidence.items()}
        stated = [key for key, verdict in verdicts.items() if verdict in ("reproduced", "rounding")]
        known = [reading for key in self.claims for reading in self.readings.get(key, ())]
        return credit(self.claims, stated, dict.fromkeys([*known, *others]), self._stated_values())

    def _stated_values(self) -> dict[str, Value]:
        return {key: evidence.computed for key, evidence in self.evidence.items()}

    def _trial(self, key: str, reading: Reading, earned: Credit) -> Trial:
        values = self._stated_values() | dict(reading.values)
        return Trial(reading, values[key], earned, misses_row(self.claims, key, values))

    def matched(self, reading: Reading) -> int:
        """How many independent printed numbers need this reading."""
        return self.credits(reading)[reading].matched

    def table(self, keys: Iterable[str] | None = None) -> pd.DataFrame:
        """The rows in the paper's order, as text. Without ``keys``, every claim must have been checked."""
        wanted = set(self.claims if keys is None else keys)
        order = [key for key in self.claims if key in wanted]
        credits = self.credits()
        if missing := [key for key in order if key not in self.computed]:
            raise InputError(f"{self.paper} has not checked {', '.join(missing)}.")
        rows = [self._row(key, credits) for key in order]
        return pd.DataFrame([[show(row.get(name, ""), None) for name in COLUMNS] for row in rows], order, COLUMNS)

    def _row(self, key: str, credits: Mapping[Reading, Credit]) -> dict[str, object]:
        claim = self.claims[key]
        value = self.computed[key]
        row = vars(claim) | {"paper": self.paper, "computed": value, "matches": claim.matches(value)}
        if self.instead:
            default = self.defaults.get(key, "")
            note = NO_VERDICT[self.instead] + DATED * any(month in claim.quantity for month in month_name[1:])
            matches = "" if self.instead == OTHER_DATA else row["matches"]  # The paper's number is of other counts.
            return row | {"verdict": self.instead, "note": note, "default": default, "matches": matches}
        bearing = sorted(self.readings.get(key, ()), key=lambda reading: reading.complexity)
        evidence = self.evidence[key]._replace(trials=[self._trial(key, one, credits[one]) for one in bearing])
        verdict, trial = judge(claim, evidence)
        if trial:
            tuned = "yes" if key in trial.reading.tuned_on else ""
            row |= {"reading": trial.reading.name, "reading_value": trial.value, "tuned": tuned}
        note = " ".join(filter(None, [*reasons(claim, evidence, verdict, trial), self.notes.get(key), claim.remark]))
        cause = "" if verdict == "reproduced" else self._cause(key, verdict, trial)
        return row | {"verdict": verdict, "note": note, "cause": cause, "default": evidence.computed}

    def _cause(self, key: str, verdict: str, trial: Trial | None) -> str:
        """The declared cause, of this claim or of the one that it restates. Else one that follows from the verdict."""
        root = original(self.claims, key)
        omitted = "; ".join(self.evidence[key].omitted)
        if declared := self.causes.get(key) or self.causes.get(root):
            return declared
        if trial:
            return trial.reading.name
        if verdict == "undetermined":
            return f"Not stated: {omitted}" if omitted else "An input or a series that we lack"
        return "Rounding" if verdict == "rounding" else f"Open: {self.claims[root].quantity}"
