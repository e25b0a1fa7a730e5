"""The runs behind the what-if page: a paper's scenarios at every position of their sliders, each solved as a batch."""

import base64
import json
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError

FILE = "explore.json"
STEPS = 500  # For each unit of asinh(10 * cases), so a curve is drawn to 0.1%. The numbers beside it are exact.
MOST_RUNS = 5000


@dataclass(frozen=True)
class View:
    """One scenario of the page.

    ``start`` has the values in which it starts apart from the paper's inputs. ``meanings`` reword those of some
    sliders. ``copies`` names, for a slider, a second parameter to which the page's command gives its value.
    """

    title: str
    scenario: Callable[[Any, pd.DataFrame], Any]
    sliders: Mapping[str, Iterable[float]]
    reproduction: tuple[str, Callable[[Any], Any]]
    note: str
    start: Mapping[str, Any] = field(default_factory=dict)
    meanings: Mapping[str, str] = field(default_factory=dict)
    copies: Mapping[str, str] = field(default_factory=dict)


def views(paper: Any) -> dict[str, View]:
    """What a paper's module puts on the page, by the names that an address uses."""
    reproduction = getattr(paper, "SLIDER_R", ("", lambda x: np.nan))
    note = getattr(paper, "SLIDER_NOTE", "")
    published = View(
        "the main scenario, with the values as published", paper.baseline, paper.SLIDERS, reproduction, note
    )
    found = {"published": published}
    if start := getattr(paper, "SLIDER_START", None):
        title = "the main scenario, with values adjusted to fit the counts"
        found["adjusted"] = replace(published, title=title, start=start, note=getattr(paper, "SLIDER_START_NOTE", note))
    return found | getattr(paper, "_SLIDER_VIEWS", {})


def _plain(values: Any) -> list[Any]:
    """Numbers for JSON, with None for those that do not exist."""
    return [float(f"{value:.9g}") if abs(value) < np.inf else None for value in np.asarray(values, float).tolist()]


def _packed(new: np.ndarray) -> str:
    """Daily cases as 16-bit steps from each day to the next, which compress well. explore.js undoes this."""
    levels = np.rint(STEPS * np.arcsinh(10 * new)).astype("<i2")
    return base64.b64encode(zlib.compress(np.diff(levels, prepend=np.int16(0)).astype("<i2").tobytes(), 3)).decode()


def solved(
    paper: Any, stated: Any, observed: pd.DataFrame, reports: pd.DataFrame, days: int, peak_day: Callable[..., Any]
) -> bytes:
    """A grid for each view, around the ``stated`` inputs. Fits use ``observed``, and the dots are the ``reports``."""
    grids = {}
    for name, view in views(paper).items():
        grids[name] = _grid(view, stated.but(**view.start), observed, reports, days, peak_day)
    return json.dumps({"views": grids}, separators=(",", ":")).encode()


def read_views(content: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The grids of a file, with the one on which the page opens first. Earlier releases had at most two."""
    grids = content.get("views") or {"published": {**content, "adjusted": None}, "adjusted": content.get("adjusted")}
    in_order = sorted(grids, key=lambda name: name != "adjusted")
    return {name: {"label": f"the {name} values", **grids[name]} for name in in_order if grids[name]}


def _positions(view: View, x: Any) -> dict[str, list[float]]:
    """The values of each slider, with its starting value among them."""
    sliders = {}
    for name, values in view.sliders.items():
        levels = [round(float(value), 12) for value in values]
        for value in levels:
            x.parse({name: value})
        sliders[name] = sorted({*levels, float(getattr(x, name))})
    if np.prod([len(values) for values in sliders.values()]) > MOST_RUNS:
        raise InputError(f"SLIDERS is not allowed: its values must make at most {MOST_RUNS:,} combinations.")
    return sliders


def _grid(
    view: View, stated: Any, observed: pd.DataFrame, reports: pd.DataFrame, days: int, peak_day: Callable[..., Any]
) -> dict[str, Any]:
    """The runs at every position of a view's sliders, with the last slider moving fastest.

    What ``settled`` fits on those inputs is held, and the page's command gives it, so that a rerun does not refit it.
    """
    settled = stated.settled(observed)
    fitted = {name: value for name, value in settled if isinstance(value, float) and value != getattr(stated, name)}
    held = dict(zip(fitted, _plain([*fitted.values()]), strict=True))
    x = settled.but(**held)
    sliders = _positions(view, x)
    mesh = np.meshgrid(*sliders.values(), indexing="ij")
    batch = x.but(**{name: values.ravel() for name, values in zip(sliders, mesh, strict=True)})
    run = view.scenario(batch, observed).solve(days, origin=x.origin, keep=["cumulative"], solver="either")
    total = np.broadcast_to(run["cumulative"], (mesh[0].size, days + 1))
    rises = np.diff(total, prepend=0)  # Day 0 has all the cases so far.
    new = rises[:, 1:]
    counts = reports.reindex(run.index)
    top = 1 + peak_day(new)
    label, reproduction = view.reproduction
    meanings = {**stated.meanings(), **view.meanings}
    return {
        "label": view.title,
        "note": view.note,
        "start": dict(view.start),
        "copies": dict(view.copies),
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
