"""Pictures with no axes of numbers: a model's flows, and a timeline."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import sympy as sp

from ..models import Model
from .plots import COLOURS, Legend, date_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Point = tuple[float, float]
ROUND: dict[str, Any] = {"boxstyle": "round,pad=0.45"}
CLEAR = {"fc": "white", "ec": "none", "pad": 1.5}  # The ground behind a rate.
WAIT: dict[str, Any] = {"fc": "white", "ec": "#444444", "ls": "--"}
BOX = (0.6, 0.35)  # Half the width and height that a box takes up, in inches.
BENDS = [0, *(sign * size / 10 for size in range(2, 16) for sign in (-1, 1))]
MIDDLE = 50


def _curve(tail: np.ndarray, head: np.ndarray, bend: float) -> np.ndarray:
    """Points along an arrow that is bent as Matplotlib's "arc3" bends it."""
    along = np.linspace(0, 1, 2 * MIDDLE + 1)[:, None]
    aside = bend * (head - tail)[::-1] * (1, -1)
    return tail + along * (head - tail) + 2 * along * (1 - along) * aside


def _passes_by(path: np.ndarray, box: np.ndarray) -> bool:
    """Whether no point of a path is inside the box with this centre."""
    return bool((abs(path - box) > BOX).any(axis=1).all())


@dataclass
class Diagram:
    """A model's flows, drawn from its declaration.

    places: where each compartment goes, in inches; by default in columns, by its steps from the start. A flow
        with an open end runs straight down, unless its name is here too, with the place of that end.
    names: what each compartment is, in a word or two.
    waits: a label for each delay, and its place in the gap between two open ends.
    """

    model: Model
    places: Mapping[str, Point] | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    waits: Mapping[str, Point] = field(default_factory=dict)

    @cached_property
    def _at(self) -> dict[str, np.ndarray]:
        """The place of each compartment. Those that ``places`` lacks go below the others."""
        at = {name: np.array(place, dtype=float) for name, place in (self.places or {}).items()}
        top = min((place[1] - 1.9 for place in at.values()), default=0)
        steps: dict[sp.Symbol, int] = {}
        for first in self.model.compartments:
            waiting = [(first, 0)]
            for group, step in waiting:
                if group is not None and group not in steps:
                    steps[group] = step
                    waiting += [(flow.target, step + 1) for flow in self.model.flows if flow.source == group]
        rows = Counter[int]()
        for group in (group for group in self.model.compartments if str(group) not in at):
            at[str(group)] = np.array([2.6 * steps[group], top - 1.9 * rows[steps[group]]])
            rows[steps[group]] += 1
        return at

    @cached_property
    def _arrows(self) -> list[tuple[np.ndarray, float]]:
        """Each flow's path, and its bend: the least that keeps it clear of the other boxes, and of other labels."""
        arrows: list[tuple[np.ndarray, float]] = []
        at = self._at
        for flow in self.model.flows:
            ends = str(flow.source), str(flow.target)
            straight_on = at[str(flow.source or flow.target)] + (0, -1 if flow.source else 1)
            open_end = at.get(flow.name, straight_on)
            tail, head = (at.get(end, open_end) for end in ends)
            boxes = [at[name] for name in map(str, self.model.compartments) if name not in ends]
            labels = [path[MIDDLE] for path, _ in arrows]
            paths = {bend: _curve(tail, head, bend) for bend in BENDS}
            clear = [bend for bend in BENDS if all(_passes_by(paths[bend], box) for box in boxes)]
            apart = [bend for bend in clear if all(abs(paths[bend][MIDDLE] - label).max() > 0.18 for label in labels)]
            bend = (apart or clear or BENDS)[0]
            arrows.append((paths[bend], bend))
        return arrows

    def _extent(self) -> tuple[np.ndarray, np.ndarray]:
        points = np.vstack([*self._at.values(), *(path for path, _ in self._arrows)])
        half = np.maximum(np.ptp(points, axis=0) / 2 + 0.6, (3.4, 0.7))
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        return centre - half, centre + half

    @property
    def size(self) -> Point:
        """Inches, with room for the title and the legend."""
        low, high = self._extent()
        return high[0] - low[0], high[1] - low[1] + 0.7

    def draw(self, axes: Axes, legend: Legend) -> None:
        """Boxes, arrows and rates."""
        from matplotlib.patches import Patch

        write = partial(axes.text, ha="center", parse_math=True)
        infections = sp.Tuple(*(self.model.expand(flow.rate) for flow in self.model.flows if flow.infects))
        boxes = {}
        for symbol in self.model.compartments:
            infects = symbol in self.model.infected and infections.has(symbol)
            look: dict[str, Any] = {"fc": "#fde3cf" if infects else "#e3eef7", "ec": "#444444"}
            name = textwrap.fill(self.names.get(str(symbol), ""), 12, break_long_words=False).replace("$", r"\$")
            text = f"${sp.latex(symbol)}$\n{name}".strip()
            x, y = self._at[str(symbol)]
            box = write(x, y, text, size=9.5 if name else 13, va="center", bbox=ROUND | look)
            boxes[symbol] = box.get_bbox_patch()
            legend.handles["people who infect others" if infects else "people who infect nobody"] = Patch(**look)
        for flow, (path, bend) in zip(self.model.flows, self._arrows, strict=True):
            tail, head = path[0], path[-1]
            colour, width = (COLOURS[1], 2.2) if flow.infects else ("#444444", 1.1)
            ends = {"patchA": boxes.get(flow.source), "patchB": boxes.get(flow.target)}
            arrow = {"arrowstyle": "-|>", "color": colour, "lw": width, "mutation_scale": 13, **ends}
            arrow["connectionstyle"] = f"arc3,rad={bend}"
            axes.annotate("", tuple(head), tuple(tail), arrowprops=arrow)
            x, y = path[MIDDLE]
            if flow.source is None or flow.target is None:  # The rate moves away from the box, towards the open end.
                outward = head - tail if flow.target is None else tail - head
                x, y = path[MIDDLE] + 0.15 * np.sign(outward)
            is_level = abs(head - tail)[1] < 0.1 and not bend
            if is_level:
                y += 0.09
            rate = self.model.term(flow.rate, bracket=False).replace(r"\frac", r"\dfrac")
            write(x, y, f"${rate}$", size=10.5, va="bottom" if is_level else "center", bbox=CLEAR)
            label = "new infections" if flow.infects else "other flows"
            (legend.handles[label],) = axes.plot([], [], c=colour, lw=width)
        for words, (x, y) in self.waits.items():
            write(x, y, words, size=9.5, va="center", bbox=ROUND | WAIT)
            legend.handles["a fixed delay"] = Patch(**WAIT)
        low, high = self._extent()
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.set_axis_off()

    def numbers(self, prefix: bool) -> pd.DataFrame:
        """A row for each flow."""
        rows = []
        for flow in self.model.flows:
            rate = self.model.expand(flow.rate)
            rows.append((flow.name, str(flow.source or ""), str(flow.target or ""), str(rate)))
        return pd.DataFrame(rows, columns=["flow", "source", "target", "rate"]).set_index("flow")


@dataclass
class Timeline:
    """Named dates, each on a step of its own."""

    events: Mapping[str, date]
    size: Point = (8.4, 3.0)

    def draw(self, axes: Axes, legend: Legend) -> None:
        """Stems that get shorter from left to right, so that no label crosses one."""
        days = self.numbers(False).date
        heights = np.arange(len(days), 0, -1)
        axes.vlines(days, 0, heights, color=COLOURS[0], lw=1.2)
        axes.plot(days, heights, "o", color=COLOURS[0], ms=5)
        for (event, day), height in zip(days.items(), heights, strict=True):
            label = textwrap.shorten(f"{day.day} {day:%B}: {event}", 70)
            axes.annotate(label, (day, height), (7, 0), textcoords="offset points", va="center")
        span = max(days.max() - days.min(), pd.Timedelta(days=10))
        axes.set(xlim=(days.min() - 0.03 * span, days.max() + 0.6 * span), ylim=(0, len(days) + 0.6), yticks=[])
        axes.spines["left"].set_visible(False)
        date_axis(axes)

    def numbers(self, prefix: bool) -> pd.DataFrame:
        """A row for each event, in order."""
        days = pd.to_datetime(pd.Series(self.events)).sort_values(kind="stable")
        return days.rename_axis("event").to_frame("date")
