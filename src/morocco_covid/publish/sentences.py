"""What every notebook, page and command says in the same words."""

import math
import textwrap
from collections.abc import Mapping
from pprint import pformat
from typing import Any

from ..ledger.words import counted, number

AS_PUBLISHED = {
    "yes": "The paper's own model and numbers pass our test of it.",
    "no": "The paper's own model and numbers do not pass our test of it.",
    "": "We cannot tell.",
}
# A sign for each verdict, so that none relies on colour.
SIGNS = {
    "reproduced": "✓",
    "rounding": "≈",
    "explained": "◐",
    "differs": "✗",
    "undetermined": "?",
    "rerun": "↻",
    "other data": "∅",
}
READINGS = """**Readings.** Each change that we tried. It counts as an explanation only if we chose none of its values,
or if it gives more of the paper's numbers than we chose values. A free fit to those numbers never counts."""
INTERVALS = """At the 95% level. We leave out a limit that rests on a bound of our search or on an assumed value, and a
quantity with no limit. One that follows from several estimates has no plain interval. A peak or a threshold that does
not exist is “none”."""
BANDS = """Our fit to the daily counts (line) and the reports (dots). The bands show where the true average may lie, and
not where single days fall. The pale one allows for errors that last through all the reports. The dark one assumes that
there were none, and ends with the reports."""


def miss(share: float, limits: tuple[float, float]) -> str:
    """A fit's miss in per cent. Just past the limit of a rating, it is not rounded down onto that limit."""
    return f"{share:.1%}" if round(share, 2) in limits else f"{share:.0%}"


def fit(label: str, word: str, share: float, limits: tuple[float, float]) -> str:
    """How well a curve follows the counts. ``limits`` are the misses above which a fit is rough, and poor."""
    rating = f"{label}: a **{word}** fit."
    if share <= 2:
        return f"{rating} On average it misses a week's count by {miss(share, limits)}."
    if math.isfinite(share):  # Too low a curve can miss by all of the counts at most.
        return f"{rating} It is about {number(1 + share, 2)} times too high."
    return rating


def too_few(replicates: int, enough: int) -> str:
    """The warning on limits from too few replicates."""
    return f"""{replicates} replicates are too few for 95% limits, which then rest on the most extreme ones and move
    with the seed. Use {enough} or more."""


def two_intervals(dispersion: float, correlation: float, replicates: int) -> str:
    """What the plain interval and the cautious one each assume."""
    alike = "0.9 or more" if correlation > 0.9 else f"{correlation:.1f}"
    return f"""The *plain* interval takes each day's error to be independent of the others, and is too narrow if errors
    last. The *cautious* one also allows for errors that last for weeks, which a fitted curve would hide. That allowance
    is our assumption, and much of the extra width comes from it. It gives {counted(replicates, "simulated epidemic")}
    errors of about {dispersion**0.5:.0%} on top of Poisson noise, with a correlation of {alike} from day to day."""


def evidence(row: Mapping[str, Any], reasons: Mapping[str, int] | None = None) -> str:
    """How a conclusion's test fared, from its line of conclusions.csv. ``reasons`` count the runs left out."""
    left_out = int(row["failed"])
    kept = int(row["runs"]) - left_out
    not_poor = int(row["runs_not_poor"])
    passed = round(float(row["share"]) * kept)
    parts = [f"Our test: {row['test']}."]
    parts.append(f"It passes in {passed} of {counted(kept, 'run')}.")
    if not not_poor:
        parts.append("All of them fit the counts poorly.")
    elif not_poor < kept:
        passed = round(float(row["share_not_poor"]) * not_poor)
        parts.append(f"Without the poor fits, it passes in {passed} of {not_poor}.")
    if row["deciding_choice"]:
        parts.append(f"The choice that matters most is “{row['deciding_choice']}”.")
    if reasons:
        listed = ", and ".join(f"{runs} for {reason}" for reason, runs in reasons.items())
        parts.append(f"We left out {left_out} more: {listed}.")
    elif left_out:
        parts.append(f"We left out {left_out} more.")
    return " ".join(parts)


def answers(row: Mapping[str, Any]) -> dict[str, str]:
    """What every summary says of a conclusion, by heading. A file with no finding has only its test to show."""
    found = {
        "We find": row["finding"] or evidence(row),
        "What happened": row["hindsight"],
        "As published": AS_PUBLISHED.get(row["as_published"], "") if row["finding"] else "",
    }
    return {heading: text for heading, text in found.items() if text}


def declaration(model: Any) -> str:
    """A model as the Python that declares it, in Markdown."""
    lines = [f"{model.name!r},", f"compartments={list(model.compartments)},", "flows=["]
    for flow in model.flows:
        infects = ", infects=True" if flow.infects else ""
        lines.append(f"    Flow({flow.name!r}, {flow.source}, {flow.target}, {flow.rate}{infects}),")
    lines.append("],")
    for part in "infected", "disease_free", "tallies", "definitions", "regroup":
        if value := getattr(model, part):
            text = pformat(value, width=80 - len(part), sort_dicts=False)
            lines.append(f"{part}={text},".replace("\n", "\n" + " " * (len(part) + 1)))
    arguments = textwrap.indent("\n".join(lines), "    ")
    return f"```python\nModel(\n{arguments}\n)\n```"
