"""Panels for what a bootstrap found."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import pandas as pd

from ..inference import CUTOFF
from .plots import Panel


def profile_panels(profiles: Mapping[str, pd.Series]) -> Iterator[Panel]:
    """One panel for each parameter, up to the first value on each side that is out of view."""
    for name, profile in profiles.items():
        inside = profile < 3 * CUTOFF
        shown = inside | inside.shift(1, fill_value=False) | inside.shift(-1, fill_value=False)
        lines = {"profile": profile[shown].clip(upper=10 * CUTOFF)}
        yield Panel(name, "loss of fit", lines, levels={"95% cutoff": CUTOFF}, ylim=(0, 3 * CUTOFF))


def band_panel(title: str, unit: str, band: pd.DataFrame, counts: pd.Series, origin: date, **options: Any) -> Panel:
    """A fitted curve with its band, by day number, against dated counts."""
    band = band.set_axis(pd.Index(pd.Timestamp(origin) + pd.to_timedelta(band.index, unit="D"), name="date"))
    label = "our fit, with its 95% band"
    return Panel(title, unit, {label: band.estimate}, {"reported": counts}, {label: (band.low, band.high)}, **options)
