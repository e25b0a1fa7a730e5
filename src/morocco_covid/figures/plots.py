"""Panels of curves. A figure and its CSV come from the same panels, so they cannot disagree."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from itertools import chain, cycle
from pathlib import Path
from types import UnionType
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
import pandas as pd

if TYPE_CHECKING:  # Matplotlib is slow to import, and a paper's module should load without it.
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, without its yellow. Dashes tell the curves apart in grey too.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6B4C9A", "#444444"]
DASHES = ["-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (1.2, 1.2)), (0, (9, 2))]
GUIDE: dict[str, Any] = {"color": "#666666", "linestyle": DASHES[3], "lw": 1, "zorder": 1}
HALO = {"fc": "white", "ec": "none", "alpha": 0.75, "pad": 0.5}  # Behind a label that may cross a curve.
PAPER = "#B2182B"  # Of all that a paper prints.
PAPERS_GUIDE: dict[str, Any] = GUIDE | {"color": PAPER}
PAPERS_POINT: dict[str, Any] = {"color": PAPER, "marker": "D", "mfc": "white", "mew": 1.5, "ls": "", "ms": 6}
MARKERS = "osD^vPX<>"
DPI = 110
STYLE: dict[Any, Any] = {
    "font.family": ["Compendium Sans", "DejaVu Sans"],  # fonts/LICENSE.txt says why.
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,  # Matplotlib's search for a place, which finds this one, takes a tenth of the drawing.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "pdf.fonttype": 42,  # TrueType. Publishers reject the default, Type 3.
    "legend.frameon": False,
    "text.parse_math": False,  # A $ in a user's text stays a $.
}
Curves: TypeAlias = Mapping[str, pd.Series] | pd.DataFrame


class Legend:
    """Gives each label one look throughout a figure."""

    def __init__(self) -> None:
        self.looks: dict[str, dict[str, Any]] = {}
        self.handles: dict[str, Any] = {}
        faces = chain(["#222222"], cycle(["white", "#F0E442"]))  # Points share no colour with a curve.
        self._next: dict[str, Iterator[dict[str, Any]]] = {
            "curve": ({"color": c, "linestyle": d} for c, d in zip(cycle(COLOURS), cycle(DASHES))),
            "points": ({"color": "#222222", "marker": m, "mfc": face} for m, face in zip(cycle(MARKERS), faces)),
        }

    def look(self, kind: str, label: str) -> dict[str, Any]:
        """The colour and dashes or marker of a label."""
        if label not in self.looks:
            self.looks[label] = next(self._next[kind])
        return self.looks[label]


class Drawable(Protocol):
    """One panel of a figure."""

    def draw(self, axes: Axes, legend: Legend) -> None:
        """Draw it."""

    def numbers(self, prefix: bool) -> pd.DataFrame:
        """What it shows. With ``prefix`` the column names say which panel they belong to."""


@dataclass
class Panel:
    """Series over a shared x axis, which is their index: dates, or a named quantity.

    bands: a label for each pair (low, high). A band takes the colour of the line with its label.
    marks, levels: labelled vertical and horizontal guides.
    ylim: limits of y. On a log axis, a lower limit alone only ever trims the view.
    size: of the whole figure, in inches, if this is its first panel.
    colours: for labels that must keep one colour from figure to figure.
    log: the axes that are logarithmic: "y", "x" or "xy". Zeros are then left out of the picture.
    printed: what the paper prints, from ``Study.marks``. It has one look in every figure.
    ordered: whether the lines differ in one number, in order. They then go from light to dark.
    wording: other words for the picture, in place of the title or a label. The CSV keeps the names that they replace.
        An empty one leaves that line out of the picture, or that guide without a label.
    """

    title: str
    ylabel: str
    lines: Curves = field(default_factory=dict)
    points: Curves = field(default_factory=dict)
    bands: Mapping[str, tuple[pd.Series, pd.Series]] = field(default_factory=dict)
    marks: Mapping[str, Any] = field(default_factory=dict)
    levels: Mapping[str, float] = field(default_factory=dict)
    log: str = ""
    ylim: tuple[float | None, float | None] = (None, None)
    size: tuple[float, float] | None = None
    colours: Mapping[str, str] = field(default_factory=dict)
    printed: Mapping[str, Any] = field(default_factory=dict)
    ordered: bool = False
    wording: Mapping[str, str] = field(default_factory=dict)

    def _words(self, label: str) -> str:
        return self.wording.get(label, label)

    def _printed(self, kind: type | UnionType) -> dict[str, Any]:
        return {label: value for label, value in self.printed.items() if isinstance(value, kind)}

    def _series(self) -> Iterator[tuple[str, pd.Series]]:
        yield from self.lines.items()
        yield from ((label, series.dropna()) for label, series in self.points.items())
        yield from self._printed(pd.Series).items()
        for label, (low, high) in self.bands.items():
            yield from ((f"{label}, low", low), (f"{label}, high", high))

    def numbers(self, prefix: bool) -> pd.DataFrame:
        """A column for each series and level, against x."""
        columns = {}
        for label, series in self._series():  # The second level keeps apart points that share an x.
            nth = series.groupby(level=0, dropna=False).cumcount().rename("nth")
            columns[label] = series.set_axis([series.index, nth])
        table = pd.concat(columns, axis=1, sort=True).assign(**self.levels, **self._printed(int | float))
        return table.add_prefix(f"{self.title}: ") if prefix else table

    def draw(self, axes: Axes, legend: Legend) -> None:
        """Draw the series and the guides."""
        self._draw_lines(axes, legend)
        self._draw_bands(axes, legend)
        self._draw_points(axes, legend)
        self._draw_guides(axes)
        self._set_axes(axes)
        self._name_guides(axes)

    def _look(self, legend: Legend, kind: str, label: str) -> dict[str, Any]:
        look = legend.look(kind, self._words(label))
        if label in self.colours:
            look.update(color=self.colours[label], mfc=self.colours[label])
        return look

    def _draw_lines(self, axes: Axes, legend: Legend) -> None:
        from matplotlib import colormaps

        lines = {label: series for label, series in self.lines.items() if self._words(label)}
        shades = colormaps["viridis"](np.linspace(0.85, 0, len(lines)))
        for shade, (label, series) in zip(shades, lines.items(), strict=True):
            look = {"color": shade} if self.ordered else self._look(legend, "curve", label)
            (legend.handles[self._words(label)],) = axes.plot(series.index, series, lw=1.7, **look)

    def _draw_bands(self, axes: Axes, legend: Legend) -> None:
        from matplotlib.patches import Patch

        colours = []
        for label, (low, high) in self.bands.items():
            colour = self._look(legend, "curve", label)["color"]
            colours.append(colour)
            floor = (self.ylim[0] or high[high > 0].min()) / 2 if "y" in self.log else None  # Zero is off the axis.
            alpha = 0.15 + 0.2 * (colours.count(colour) - 1)  # A band inside another of its colour is darker.
            axes.fill_between(low.index, low.clip(floor), high.clip(floor), color=colour, alpha=alpha, lw=0)
            key = Patch(color=colour, alpha=min(alpha * 1.3, 1), lw=0)
            words = self._words(label)
            legend.handles[words] = (key, legend.handles[words]) if label in self.lines else key

    def _draw_points(self, axes: Axes, legend: Legend) -> None:
        for label, series in self.points.items():
            look: dict[str, Any] = self._look(legend, "points", label) | {"zorder": 3}
            if series.count() > 6:
                look = look | {"ms": 1.8 if series.count() > 120 else 3, "zorder": 1.9}
            (legend.handles[self._words(label)],) = axes.plot(series.index, series, ls="", **look)
        for label, series in self._printed(pd.Series).items():
            (legend.handles[self._words(label)],) = axes.plot(series.index, series, zorder=3, **PAPERS_POINT)

    def _draw_guides(self, axes: Axes) -> None:
        for where in self.marks.values():
            axes.axvline(where, **GUIDE)
        for where in self._printed(date).values():
            axes.axvline(where, **PAPERS_GUIDE)
        for level in self.levels.values():
            axes.axhline(level, **GUIDE)
        for level in self._printed(int | float).values():
            axes.axhline(level, **PAPERS_GUIDE)

    def _set_axes(self, axes: Axes) -> None:
        index = next(self._series())[1].index
        if "y" in self.log and any((series > 0).any() for _, series in self._series()):
            axes.set_yscale("log", nonpositive="mask")
        if "x" in self.log and any((series.index > 0).any() for _, series in self._series()):
            axes.set_xscale("log", nonpositive="mask")
        least, most = axes.get_ylim()
        if axes.get_yscale() == "linear" or all(self.ylim) or least < (self.ylim[0] or 0) < most:
            axes.set_ylim(*self.ylim)
        plain_numbers(axes.yaxis)
        if isinstance(index, pd.DatetimeIndex):
            date_axis(axes)
        else:
            plain_numbers(axes.xaxis)
            axes.set_xlabel(str(index.name))
        axes.set_title(textwrap.fill(self._words(self.title), 52))
        axes.set_ylabel(self.ylabel + (" (log scale)" if "y" in self.log else ""))
        axes.grid()

    def _name_guides(self, axes: Axes) -> None:
        """Write each guide's label along it: left of a vertical one, unless another is just there."""

        def write(label: str, place: Any, offset: Any, **options: Any) -> None:
            colour = PAPER if label in self.printed else "#444444"
            look: dict[str, Any] = {"textcoords": "offset points", "fontsize": 7.5, "color": colour, "bbox": HALO}
            if words := self._words(label):
                axes.annotate(words, place, offset, **look, **options)

        places = {label: axes.convert_xunits(where) for label, where in {**self.marks, **self._printed(date)}.items()}
        near = np.ptp(axes.get_xlim()) / 20
        for label, x in places.items():
            is_crowded = any(0 < x - other < near for other in places.values())
            side, gap = ("left", 2) if is_crowded else ("right", -1)
            if np.isfinite(x):
                write(label, (x, 1), (gap, -2), xycoords=axes.get_xaxis_transform(), rotation=90, ha=side, va="top")
        low, high = axes.get_ylim()
        for label, level in {**self.levels, **self._printed(int | float)}.items():
            if low < level < high:
                write(label, (0, level), (3, 2), xycoords=axes.get_yaxis_transform(), va="bottom")


@dataclass
class Bars:
    """One horizontal bar for each row of a table whose columns are a value and, if known, its limits.

    points, printed: values to mark on some rows, of any kind or from the paper.
    """

    title: str
    xlabel: str
    table: pd.DataFrame
    points: Curves = field(default_factory=dict)
    printed: Curves = field(default_factory=dict)

    def numbers(self, prefix: bool) -> pd.DataFrame:
        """The table, and a column for each set of points."""
        table = self.table.assign(**self.points, **self.printed)
        return table.add_prefix(f"{self.title}: ") if prefix else table

    def draw(self, axes: Axes, legend: Legend) -> None:
        """Draw the rows from top to bottom."""
        rows = np.arange(len(self.table))
        value, *limits = self.table.to_numpy(float).T
        label = str(self.table.columns[0])
        legend.handles[label] = axes.barh(rows, value, 0.6, color=legend.look("curve", label)["color"], alpha=0.55)
        if limits:
            legend.handles["95% interval"] = axes.hlines(rows, limits[0], limits[1], color="#222222", lw=1.5)
        for label, series in self.points.items():
            x = series.reindex(self.table.index)
            (legend.handles[label],) = axes.plot(x, rows, ls="", ms=6, **legend.look("points", label))
        for label, series in self.printed.items():
            (legend.handles[label],) = axes.plot(series.reindex(self.table.index), rows, **PAPERS_POINT)
        axes.axvline(0, color="#444444", lw=0.8)
        axes.set_yticks(rows, self.table.index)
        axes.invert_yaxis()
        axes.use_sticky_edges = False
        axes.set(title=textwrap.fill(self.title, 44), xlabel=self.xlabel)
        axes.grid(axis="x")


def dots(places: Iterable[Any], values: Iterable[float], axis: str = "date") -> pd.Series:
    """A few points for a panel, such as values that a paper prints. One that does not exist is left out."""
    points = pd.Series(list(values), pd.Index(list(places), name=axis), float)
    points = points[points.index.notna()]
    return points.set_axis(pd.DatetimeIndex(points.index, name=axis)) if axis == "date" else points


def _short(value: float, position: Any = None) -> str:
    if 1e6 <= abs(value) < 1e12:
        return f"{value / 1e6:,.6g} M"
    return f"{value:,.6g}"


def plain_numbers(axis: Any) -> None:
    from matplotlib import ticker

    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        decades = ticker.LogLocator(subs=(1, 2, 5) if high < 60 * low else (1,), numticks=8)
        axis.set_major_locator(ticker.MaxNLocator(5) if high < 5 * low else decades)
        axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(ticker.FuncFormatter(_short))


def date_axis(axes: Axes) -> None:
    """Label x with days or months, and with the year."""
    from matplotlib import dates, ticker

    first, last = dates.num2date(axes.get_xlim())
    long = (last - first).days > 170
    days = dates.AutoDateLocator(minticks=3, maxticks=7, interval_multiples=long).tick_values(first, last)
    axes.xaxis.set_major_locator(ticker.FixedLocator(days))  # Found once, and not at each pass of the layout.
    axes.xaxis.set_major_formatter(dates.DateFormatter("%b\n%Y" if long else "%d %b"))
    years = last.year if first.year == last.year else f"{first.year}-{last.year}"
    axes.set_xlabel("date" if long else f"date ({years})")


@cache
def _load_fonts() -> None:
    from matplotlib.font_manager import fontManager

    for font in Path(__file__).with_name("fonts").glob("*.ttf"):
        fontManager.addfont(font)


@contextmanager
def _our_style() -> Iterator[None]:
    from matplotlib import style

    _load_fonts()
    with style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def draw(title: str, panels: Sequence[Drawable], columns: int = 2) -> Figure:
    """The panels in a grid, with one legend below them, clear of the data."""
    from matplotlib.figure import Figure

    columns = min(columns, len(panels))
    rows = -(-len(panels) // columns)
    size = getattr(panels[0], "size", None) or (7.2 if columns == 1 else 9.6, 0.9 + (3.0 if rows == 1 else 2.6) * rows)
    with _our_style():
        figure = Figure(size, dpi=DPI, layout="constrained")
        legend = Legend()
        for place, panel in enumerate(panels, start=1):
            panel.draw(figure.add_subplot(rows, columns, place), legend)
        figure.suptitle(textwrap.shorten(title, 200), fontweight="bold", fontsize=10.5, wrap=False)
        if labels := list(legend.handles):
            most = max(1, int(size[0] * 14 // (max(map(len, labels)) + 9)))
            across = -(-len(labels) // -(-len(labels) // most))  # As few rows as fit, evenly filled.
            figure.legend(legend.handles.values(), labels, loc="outside lower center", ncols=across, handlelength=3)
    return figure


def pictures(figure: Figure) -> dict[str, bytes]:
    """A figure as a PNG and as a vector PDF, by suffix. The same figure gives the same bytes."""
    from matplotlib import image
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    png, pdf = io.BytesIO(), io.BytesIO()
    unsigned: Any = {"Software": None}
    with _our_style(), ThreadPoolExecutor(1) as aside:  # The PNG is compressed while the PDF is drawn.
        (canvas := FigureCanvasAgg(figure)).draw()  # savefig would draw it twice.
        saved = aside.submit(image.imsave, png, np.array(canvas.buffer_rgba()), dpi=DPI, metadata=unsigned)
        figure.set_layout_engine(None)  # The PDF keeps the layout that was just found.
        figure.savefig(pdf, format="pdf", metadata=dict.fromkeys(["Creator", "Producer", "CreationDate"]))
        saved.result()
    figure.set_layout_engine("constrained")
    FigureCanvasAgg(figure)  # The figure is kept, and its old canvas holds megabytes of pixels.
    return {"png": png.getvalue(), "pdf": pdf.getvalue()}


def numbers(*sets: Sequence[Drawable]) -> pd.DataFrame:
    """One table for a figure's panels, and for any other sets of panels. Those with the same x share rows."""
    groups: dict[tuple[Any, ...], list[pd.DataFrame]] = {}
    for panels in sets:
        for panel in panels:
            table = panel.numbers(prefix=len(panels) > 1)
            group = groups.setdefault(tuple(table.index.names), [])
            known = [column for earlier in group for column in earlier] if len(sets) > 1 else []
            group.append(table.drop(columns=known, errors="ignore"))
    joined = [pd.concat(group, axis=1, sort="nth" in names).reset_index() for names, group in groups.items()]
    return pd.concat(joined, ignore_index=True).drop(columns="nth", errors="ignore")
