"""A scenario's curve, summed up as one row of scenarios.csv."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from ..errors import InputError, suggest
from ..inference import peak


def outcome(item: str, parameter: str, value: float, total: pd.Series) -> dict[str, Any]:
    """The row for a curve of cumulative cases by date. Daily cases that only rise, or only fall, have no peak."""
    daily = total.diff().iloc[1:]
    top = peak(daily)
    return {
        "item": item,
        "parameter": parameter,
        "value": value,
        "peak": top.size,
        "peak_date": top.when,
        "total": total.iloc[-1],
        "last_date": total.index[-1].date(),
        "last_daily": daily.iloc[-1],
    }


def chosen(item: str | None, items: Collection[str]) -> list[str]:
    """One of a paper's scenario figures, or all of them."""
    if item is not None and item not in items:
        hint = suggest(str(item), items) if items else "This paper has none."
        raise InputError(f"There is no scenario figure {item!r}. {hint}")
    return list(items) if item is None else [item]
