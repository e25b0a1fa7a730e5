"""The runs behind the what-if page: a paper's baseline at every position of its sliders, solved as one batch."""

import base64
import json
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError

FILE = "explore.json"
STEPS = 500  # For each unit of asinh(10 * cases), so a curve is drawn to 0.1%. The numbers beside it are exact.
MOST_RUNS = 5000


def _plain(values: Any) -> list[Any]:
    """Numbers for JSON, with None for those that do not exist."""
    return [float(f"{value:.9g}") if abs(value) < np.inf else None for value in np.asarray(values, float).tolist()]


def _packed(new: np.ndarray) -> str:
    """Daily cases as 16-bit steps from each day to the next, which compress well. explore.js undoes this."""
    levels = np.rint(STEPS * np.arcsinh(10 * new)).astype("<i2")
    return base64.b64encode(zlib.compress(np.diff(levels, prepend=np.int16(0)).astype("<i2").tobytes(), 3)).decode()


def solved(paper: Any, stated: Any, observed: pd.DataFrame, days: int, peak_day: Callable[..., Any]) -> bytes:
    """The grid around a paper's ``stated`` inputs, and another around any ``SLIDER_START`` that its module has."""
    content = _grid(paper, stated, observed, days, peak_day)
    if start := getattr(paper, "SLIDER_START", None):
        content["adjusted"] = _grid(paper, stated.but(**start), observed, days, peak_day) | {"start": start}
    return json.dumps(content, separators=(",", ":")).encode()


def _grid(paper: Any, stated: Any, observed: pd.DataFrame, days: int, peak_day: Callable[..., Any]) -> dict[str, Any]:
    """The runs at every position of a module's ``SLIDERS``, with the last slider moving fastest.

    What ``settled`` fits on those inputs is held, and the page's command gives it, so that a rerun does not refit it.
    """
    settled = stated.settled(observed)
    meanings = stated.meanings()
    sliders = {}
    fitted = {name: value for name, value in settled if isinstance(value, float) and value != getattr(stated, name)}
    held = dict(zip(fitted, _plain([*fitted.values()]), strict=True))
    x = settled.but(**held)
    for name, values in paper.SLIDERS.items():
        for value in (levels := [round(float(value), 12) for value in values]):
            stated.parse({name: value})
        sliders[name] = sorted({*levels, float(getattr(x, name))})
    if np.prod([len(values) for values in sliders.values()]) > MOST_RUNS:
        raise InputError(f"SLIDERS is not allowed: its values must make at most {MOST_RUNS:,} combinations.")
    mesh = np.meshgrid(*sliders.values(), indexing="ij")
    batch = x.but(**{name: values.ravel() for name, values in zip(sliders, mesh, strict=True)})
    run = paper.baseline(batch, observed).solve(days, origin=x.origin, keep=["cumulative"], solver="either")
    total = np.broadcast_to(run["cumulative"], (mesh[0].size, days + 1))
    rises = np.diff(total, prepend=0)  # Day 0 has all the cases so far.
    new = rises[:, 1:]
    counts = observed.reindex(run.index)
    top = 1 + peak_day(new)
    label, reproduction = getattr(paper, "SLIDER_R", ("", lambda x: np.nan))
    return {
        "note": getattr(paper, "SLIDER_NOTE", ""),
        "origin": str(x.origin),
        "days": days,
        "sliders": [
            {"name": name, "meaning": meanings[name], "values": values, "printed": values.index(getattr(x, name))}
            for name, values in sliders.items()
        ],
        "held": held,
        "reported": {"total": _plain(counts.confirmed), "daily": _plain(counts.new)},
        "total": _plain(total[:, -1]),
        "peak": _plain(np.where(np.isfinite(top), new.max(axis=1), np.nan)),
        "peak_day": top.clip(0, days).astype(int).tolist(),  # With no peak: 0 if it only falls, else the last day.
        "r_label": label,
        "r": _plain(np.broadcast_to(reproduction(batch), len(total)).round(4)),
        "steps": STEPS,
        "curves": _packed(rises),
    }
