"""The sentences that say why a claim has its verdict."""

import math
from collections.abc import Iterator, Sequence

from .claims import Claim, Value, position
from .verdicts import Evidence, Trial
from .words import counted, in_words


def _span(claim: Claim, values: Sequence[Value]) -> str:
    known = [value for value in values if not math.isnan(position(value))] or values
    least, most = claim.show(min(known, key=position)), claim.show(max(known, key=position))
    least, most = in_words(least), in_words(most)
    return least if least == most else f"{least} {'or' if claim.printed == 'yes' else 'to'} {most}"


def _is_vast(values: Sequence[Value]) -> bool:
    """Whether a range is so wide that its two ends would tell a reader nothing."""
    sizes = [size for size in map(position, values) if math.isfinite(size)]
    return bool(sizes) and 0 < 100 * min(sizes) < max(sizes)


def reasons(claim: Claim, evidence: Evidence, verdict: str, winner: Trial | None) -> Iterator[str]:
    """What moves the value, and what each reading that bears on it gives.

    A reason and its numbers are separate sentences, so that a table can give the reason once for several rows.
    """
    if verdict == "reproduced":
        return
    if evidence.needs_assumption(claim):
        values = [evidence.computed, *evidence.plausible]
        yield f"It depends on what the paper leaves open: {'; '.join(evidence.omitted) or 'an input'}."
        extent = "values more than a hundredfold apart" if _is_vast(values) else _span(claim, values)
        missed = "" if claim.reached_by(values) else ", but never the paper's value"
        yield f"The choices that we tried give {extent}{missed}."
    if winner:
        chosen = counted(winner.credit.tuned, "value")
        matched = counted(winner.credit.matched, "separate number")
        if winner.credit.tuned:
            yield f"We chose {chosen} for that change, and it gives {matched} of the paper's."
        elif winner.reading.tuned:
            yield "Other numbers bear out what we chose."
        elif winner.reading.tuned_on:
            yield "The value is the paper's own, but we picked it because it matches."
        else:
            yield "We chose no value to match."
        return
    ranges = {"Allowing for the rounding of the paper's estimates, we get about": evidence.rounding}
    ranges["Other versions of the counts give"] = evidence.series
    for lead, others in ranges.items():
        if claim.is_near(values := [evidence.computed, *others]):
            reached = ", which reaches the paper's value or comes near enough" if claim.reached_by(values) else ""
            yield f"{lead} {_span(claim, values)}{reached}."
    if verdict == "rounding":
        return
    if hit := next((trial for trial in evidence.trials if claim.matches(trial.value)), None):
        yield f"We can get {in_words(claim.show(hit.value))} with “{hit.reading.name}”."
        if hit.credit.is_free_fit:
            yield "But that is a free fit to the paper's numbers, which explains none of them."
        elif hit.misses_row:
            yield "But that run is far from another number in the same row of the table."
        else:
            yield "But we chose that to get a match, so it does not show how the paper got its value."
        return

    def gap(value: Value) -> float:
        size = abs(position(value) - position(claim.value))
        return float(f"{size:.4g}") if math.isfinite(size) else math.inf

    named = [trial for trial in evidence.trials if not trial.credit.is_free_fit]
    nearest = min(named, key=lambda trial: gap(trial.value), default=None)
    if nearest and gap(nearest.value) < gap(evidence.computed):
        yield f"Of the changes listed, “{nearest.reading.name}” comes nearest: {in_words(claim.show(nearest.value))}."
    elif verdict == "differs":
        yield "No change that we tried gives it."
