"""A bootstrap's intervals as a reader sees them: the plain one beside the cautious one, with only the limits set."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..inference.limits import Support
from ..ledger import number

PROFILES = """The profiles behind the cautious intervals. Each curve is how much worse the best fit becomes when one
estimate is held at each value. A value is ruled out where the curve is above the horizontal line."""
PLAIN = ["plain estimate", "plain low", "plain high"]
COLUMNS = ["estimate", "low", "high", "profile low", "profile high", "the counts set", *PLAIN]


def cautious_limits(table: pd.DataFrame, supports: Mapping[str, Support]) -> pd.DataFrame:
    """The wider of the refits' interval and the profile's. A limit that is not set is NaN."""
    low = table[["low", "profile low"]].min(axis=1)
    high = table[["high", "profile high"]].max(axis=1)
    low = low.where([supports[name].is_set("low") for name in table.index])
    high = high.where([supports[name].is_set("high") for name in table.index])
    return pd.DataFrame({"low": low, "high": high})


def _range(low: float, high: float) -> str:
    if np.isnan(low):
        return "no limit" if np.isnan(high) else f"{number(high)} or less"
    return f"{number(low)} or more" if np.isnan(high) else f"{number(low)} to {number(high)}"


def for_readers(table: pd.DataFrame, cautious: pd.DataFrame, labels: Mapping[str, str]) -> pd.DataFrame:
    """A row for each quantity that has a limit of either kind."""
    has_limit = cautious.join(table[["plain low", "plain high"]]).notna().any(axis=1)
    shown = table.filter(["printed"]).rename(columns={"printed": "The paper's value"})
    shown["Plain estimate"] = table["plain estimate"]
    shown["Plain interval"] = list(map(_range, table["plain low"], table["plain high"]))
    shown.loc[table["plain estimate"].isna(), "Plain interval"] = ""
    shown["Cautious estimate"] = table.estimate
    shown["Cautious interval"] = list(map(_range, cautious.low, cautious.high))
    return shown[has_limit].rename(index=labels).rename_axis("Quantity")


def holding(held: Mapping[str, float], labels: Mapping[str, str]) -> str:
    """The sentence on the values that the fits hold, if there are any."""
    if not held:
        return ""
    values = "; ".join(f"{labels.get(name, name)}: {number(value, 4)}" for name, value in held.items())
    return f"The intervals take these values as known. {values}."


def not_limited(cautious: pd.DataFrame, labels: Mapping[str, str]) -> str:
    """The doubt about the quantities that lack a cautious limit on one side or on both."""
    names = cautious.index[cautious.isna().any(axis=1)]
    if names.empty:
        return ""
    listed = "; ".join(labels.get(name, name) for name in names)
    return f"We cannot give these a cautious limit on both sides: {listed}."


def ruled_out(cautious: pd.DataFrame, in_use: Mapping[str, float], labels: Mapping[str, str]) -> str:
    """The doubt about values that draw a run's curves, but lie outside their cautious interval."""
    values = pd.Series({name: in_use[name] for name in cautious.index if name in in_use}, cautious.index, float)
    outside = values[(values < cautious.low) | (values > cautious.high)]
    if outside.empty:
        return ""
    listed = "; ".join(f"{labels.get(name, name)}: {number(value)}" for name, value in outside.items())
    return f"The fit to daily counts rules out these values, which draw the curves. {listed}."
