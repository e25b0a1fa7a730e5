"""Panels for what a bootstrap found."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import Any

import pandas as pd

from ..inference import CUTOFF
from .plots import COLOURS, Panel


def profile_panels(
    profiles: Mapping[str, pd.Series], labels: Mapping[str, str] | None = None, log: Collection[str] = ()
) -> Iterator[Panel]:
    """One panel for each parameter, up to the first value on each side that is out of view.

    labels: what to call the parameters. log: those that need a logarithmic axis.
    """
    for name, profile in profiles.items():
        label = (labels or {}).get(name, name)
        inside = profile < 3 * CUTOFF
        shown = inside | inside.shift(1, fill_value=False) | inside.shift(-1, fill_value=False)
        curve = profile[shown].clip(upper=10 * CUTOFF).rename_axis(label.partition(", ")[0])
        yield Panel(
            label,
            "how much worse the fit is",
            lines={"best fit with this value held": curve},
            levels={"ruled out above this line": CUTOFF},
            ylim=(0, 3 * CUTOFF),
            log="x" if name in log else "",
            wording={"ruled out above this line": ""},  # It would hide where a curve crosses.
        )


def band_panel(title: str, unit: str, band: pd.DataFrame, counts: pd.Series, origin: date, **options: Any) -> Panel:
    """A fitted curve with its bands, by day number, against dated counts."""
    band = band.set_axis(pd.Index(pd.Timestamp(origin) + pd.to_timedelta(band.index, unit="D"), name="date"))
    label = "our fit, with its 95% band"
    bands = {label: (band.low, band.high)}
    if "inner low" in band:
        bands["narrower 95% band (darker)"] = band["inner low"], band["inner high"]
    options.setdefault("colours", dict.fromkeys(bands, COLOURS[0]))
    return Panel(title, unit, {label: band.estimate}, {"reported": counts}, bands, **options)
