"""One paper's ledger: each claim with its computed value, its verdict and a note that says why."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from ..errors import InputError, suggest
from .claims import Claim, Value, position, show
from .verdicts import OTHER_DATA, Evidence, Reading, Trial, judge

COLUMNS = [
    *("id", "paper", "where", "quantity", "printed", "tolerance", "computed"),
    *("verdict", "reading", "reading_value", "tuned", "note"),
]
Results = Mapping[str, Value]


class Ledger:
    """Collects a paper's verdicts. With ``other_data`` it keeps the computed values and gives none."""

    def __init__(self, paper: str, claims: Mapping[str, Claim], other_data: bool = False) -> None:
        self.paper, self.claims, self.other_data = paper, claims, other_data
        self.computed: dict[str, Value] = {}
        self._rows: dict[str, dict[str, object]] = {}
        self._stated: set[str] = set()  # Claims that hold with no reading, so that none gets credit for them.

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
        """Judge the claims in ``computed``.

        ``rounding``, ``plausible`` and ``series`` are the same results under other inputs: see ``Evidence``.
        A declared assumption of ours goes first in ``readings``, with the computed values as its own.
        """
        readings, notes = list(readings), notes or {}
        for key in (
            *computed,
            *notes,
            *(key for reading in readings for key in (*reading.values, *reading.tuned_on)),
        ):
            if key not in self.claims:
                raise InputError(f"{self.paper} has no claim {key!r}. {suggest(key, self.claims)}")
        evidence = {}
        for key, value in computed.items():
            ranges: list[Any] = [[one[key] for one in runs if key in one] for runs in (rounding, plausible, series)]
            evidence[key] = Evidence(value, *ranges)
            self._stated.discard(key)
            if judge(self.claims[key], evidence[key])[0] in ("reproduced", "rounding"):
                self._stated.add(key)
        for key, value in computed.items():
            trials = [Trial(r, r.values[key], self.matched(r)) for r in readings if key in r.values]
            self.computed[key] = value
            self._rows[key] = self._row(key, evidence[key]._replace(trials=trials), notes.get(key, ""))

    def matched(self, reading: Reading) -> int:
        """How many independent printed numbers a reading gives that the paper's statements do not."""
        keys = [key for key, value in reading.values.items() if self.claims[key].matches(value)]
        return len({self.claims[key].counts_with or key for key in keys if key not in self._stated})

    def _row(self, key: str, evidence: Evidence, note: str) -> dict[str, object]:
        claim = self.claims[key]
        row: dict[str, object] = dict.fromkeys(COLUMNS, "")
        row |= {name: getattr(claim, name) for name in ("id", "where", "quantity", "printed", "tolerance")}
        row |= {"paper": self.paper, "computed": evidence.computed}
        if self.other_data:
            return row | {
                "verdict": OTHER_DATA,
                "note": "Run on other data: the printed value is for Morocco.",
            }
        verdict, trial = judge(claim, evidence)
        if trial:
            tuned = "yes" if key in trial.reading.tuned_on else ""
            row |= {"reading": trial.reading.name, "reading_value": trial.value, "tuned": tuned}
        sentences = [*_reasons(claim, evidence, verdict, trial), note, claim.remark]
        return row | {"verdict": verdict, "note": " ".join(filter(None, sentences))}

    def table(self, keys: Iterable[str] | None = None) -> pd.DataFrame:
        """The rows in the paper's order, as text. Without ``keys``, every claim must have been checked."""
        wanted = set(self.claims if keys is None else keys)
        if missing := [key for key in self.claims if key in wanted and key not in self._rows]:
            raise InputError(f"{self.paper} has not checked {', '.join(missing)}.")
        order = [key for key in self.claims if key in wanted]
        return pd.DataFrame([[show(self._rows[key][name], None) for name in COLUMNS] for key in order], order, COLUMNS)


def read_ledger(content: bytes) -> pd.DataFrame:
    """A claims.csv, with every cell as text."""
    try:
        return pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)[COLUMNS]
    except (ValueError, KeyError):
        raise InputError(f"claims.csv is not a ledger: it needs the columns {', '.join(COLUMNS)}.") from None


def rounded(rows: pd.DataFrame) -> pd.DataFrame:
    """Ledger rows with their numbers cut to one digit more than is printed."""

    def cut(printed: str, text: str) -> str:
        try:
            return Claim("", "", "", printed).show(float(text))
        except ValueError:  # A date, a yes or no, or nothing.
            return text

    columns = ("computed", "reading_value")
    return rows.assign(**{name: list(map(cut, rows.printed, rows[name])) for name in columns})


def _span(claim: Claim, values: Sequence[Value]) -> str:
    known = [value for value in values if not math.isnan(position(value))] or values
    least, most = claim.show(min(known, key=position)), claim.show(max(known, key=position))
    return least if least == most else f"{least} {'or' if claim.printed == 'yes' else 'to'} {most}"


def _record(trial: Trial) -> str:
    numbers = "number" if trial.matched == 1 else "numbers"
    return f"{trial.matched} independent printed {numbers} with {trial.reading.tuned} tuned"


def _reasons(claim: Claim, evidence: Evidence, verdict: str, winner: Trial | None) -> Iterable[str]:
    if verdict == "reproduced":
        return
    if evidence.needs_assumption(claim):
        values = [evidence.computed, *evidence.plausible]
        short = "" if claim.reached_by(values) else ", which leaves out the printed value"
        yield f"Over plausible values of what the paper omits it is {_span(claim, values)}{short}."
    if winner:
        yield f"The reading matches {_record(winner)}{', which is weak evidence' * (winner.matched == 1)}."
        return
    ranges = {"Rounding the printed estimates allows": evidence.rounding}
    ranges["Other versions of the series give"] = evidence.series
    for lead, others in ranges.items():
        if _is_near(claim, [evidence.computed, *others]):
            reaches = ", which comes within the tolerance" * claim.reached_by([evidence.computed, *others])
            yield f"{lead} {_span(claim, [evidence.computed, *others])}{reaches}."
    told = [evidence.computed]
    for trial in evidence.trials if verdict != "rounding" else ():
        gives = f"“{trial.reading.name}” gives {claim.show(trial.value)}"
        if claim.matches(trial.value):
            yield f"{gives} but does not qualify: it matches {_record(trial)}."
        elif trial.value not in told:
            yield f"{gives}."
        told.append(trial.value)
    if verdict == "differs":
        yield "No reading that we tried accounts for it."


def _is_near(claim: Claim, values: Sequence[Value]) -> bool:
    """Whether a range is worth telling: it comes within ten of its own widths of the printed value."""
    low, high = min(map(position, values)), max(map(position, values))
    return low < high and claim.reached_by([low - 10 * (high - low), high + 10 * (high - low)])
