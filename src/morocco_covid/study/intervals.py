"""A bootstrap's intervals as a reader sees them: only what the counts set."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ..inference.limits import Support
from ..ledger import number

PROFILES = """A profile shows the same doubt in another way. Each curve is how much worse the best fit becomes when one
estimate is held at each value. The counts rule a value out where the curve is above the horizontal line."""
COLUMNS = ["estimate", "low", "high", "profile low", "profile high", "the counts set"]
WHAT_COUNTS_TELL = {
    (True, True): "They set both limits.",
    (True, False): "They set only the lower limit.",
    (False, True): "They set only the upper limit.",
}


def is_told(support: Support) -> bool:
    """Whether the counts set a limit on either side."""
    return support.is_set("low") or support.is_set("high")


def _range(row: pd.Series, support: Support) -> str:
    """The wider of a quantity's two intervals."""
    low = number(row[["low", "profile low"]].min())
    high = number(row[["high", "profile high"]].max())
    if not support.is_set("high"):
        return f"{low} or more"
    if not support.is_set("low"):
        return f"{high} or less"
    return f"{low} to {high}"


def for_readers(table: pd.DataFrame, supports: Mapping[str, Support], labels: Mapping[str, str]) -> pd.DataFrame:
    """A row for each quantity of which the counts set a limit."""
    told = [name for name in table.index if is_told(supports[name])]
    shown = table.loc[told].filter(["printed"]).rename(columns={"printed": "The paper's value"})
    shown["Our estimate"] = table.estimate[told]
    shown["Not ruled out"] = [_range(table.loc[name], supports[name]) for name in told]
    shown["What the counts tell"] = [
        WHAT_COUNTS_TELL[supports[name].is_set("low"), supports[name].is_set("high")] for name in told
    ]
    return shown.rename(index=labels).rename_axis("Quantity")


def holding(held: Mapping[str, float], labels: Mapping[str, str]) -> str:
    """The sentence on the values that the fits hold, if there are any."""
    if not held:
        return ""
    values = "; ".join(f"{labels.get(name, name)}: {number(value, 4)}" for name, value in held.items())
    return f"The intervals take these values as known. {values}."


def untold(names: Sequence[str], labels: Mapping[str, str], any_told: bool) -> str:
    """The one sentence on the quantities that get no interval."""
    if not any_told:
        return "The counts set no limit to any of these estimates, so we give no interval."
    if not names:
        return ""
    listed = "; ".join(labels.get(name, name) for name in names)
    return f"The counts set no limit to these, so we give them no interval: {listed}."
