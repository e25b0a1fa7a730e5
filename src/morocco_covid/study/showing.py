"""Show sentences, figures and tables in a notebook, and keep their files until the run is saved."""

import base64
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from ..figures import band_panel, plots, profile_panels
from ..inference import Bootstrap, CountModel, bootstrap, misfit
from ..inference.uncertainty import POOR, ROUGH
from ..ledger import show
from ..ledger.items import label
from ..models import Model
from ..parameters import Setup
from ..publish import files, sentences, tables
from ..publish.pages import macros
from . import intervals

FEW_REPLICATES = 200
DAILY_FIT = "Our fit to daily counts"  # The one behind the intervals.


def markdown(text: str) -> dict[str, str]:
    """An output that is Markdown."""
    return {"text/markdown": text, "text/plain": text}


def html(text: str) -> dict[str, str]:
    """An output that is HTML."""
    return {"text/html": str(text), "text/plain": "<HTML>"}


def warn(text: str) -> None:
    """A warning under the cell that has just run, if there is anything to say."""
    if text:
        display(html(macros().stale(text)) | {"text/plain": f"Stale. {text}"}, raw=True)


def one_line(text: str) -> str:
    """Text without the breaks and indents that it has in a cell."""
    return " ".join(text.split())


@dataclass
class Results:
    """All that has been shown or kept, and that ``Study.finish`` will save."""

    figures: dict[str, Figure] = field(default_factory=dict)
    panels: dict[str, Sequence[plots.Drawable]] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    captions: dict[str, dict[str, str]] = field(default_factory=dict)
    findings: dict[str, None] = field(default_factory=dict)
    fits: dict[str, str] = field(default_factory=dict)
    misses: dict[str, float] = field(default_factory=dict)  # Of each fit, as a share of all that was counted.
    doubts: dict[str, None] = field(default_factory=dict)
    scenarios: dict[Any, pd.DataFrame] = field(default_factory=dict)


class Showing:
    """What the run and the audit both do. ``figures`` has each Matplotlib figure by its item, to restyle and save."""

    def __init__(self, results: Results, setup: Setup, silent: bool = False) -> None:
        self.figures = results.figures
        self.other_data = setup.other_data
        self._results = results
        self._silent = silent
        self._place = setup.counts.place
        self._mark = " (rerun)" if setup.is_rerun else ""
        self._replicates = setup.inputs.replicates
        self._seed = setup.inputs.seed
        self._is_refit = getattr(setup.inputs, "estimates", None) == "refit"

    def _show(self, data: Mapping[str, str], metadata: Mapping[str, Any] | None = None) -> None:
        if self._silent:
            return
        if get_ipython():
            display(dict(data), raw=True, metadata=dict(metadata or {}))
        elif "text/markdown" in data:  # A script prints the sentences. Its figures and tables are in its files.
            print(data["text/markdown"])

    def say(self, markdown: str) -> None:
        """Show a paragraph whose numbers are computed. Nothing is shown for an empty one."""
        if text := one_line(markdown):
            self._show({"text/markdown": text, "text/plain": text})

    def finding(self, sentence: str) -> None:
        """Show a finding. The report repeats it, unless this is a rerun."""
        self._results.findings[one_line(sentence)] = None
        self.say(f"> {sentence}")

    def _picture(self, item: str, title: str, panels: Any, caption: str, columns: int = 2) -> tuple[Any, Any]:
        """Draw a figure and keep its files. Return its output, and that output's metadata."""
        title = f"{self._place}: {title}{self._mark}".removeprefix(": ")
        self.figures[item] = plots.draw(title, panels, columns)
        pictures = plots.pictures(self.figures[item])
        self._results.files |= {f"{item}.{kind}": content for kind, content in pictures.items()}
        self._results.files[f"{item}.csv"] = files.csv_bytes(plots.numbers(panels))
        self._results.panels[item] = panels
        self._results.captions[item] = {"label": label(item), "title": title, "caption": one_line(caption)}
        data = {"image/png": base64.b64encode(pictures["png"]).decode(), "text/plain": f"<{item}.png>"}
        return data, {"image/png": {"alt": title}, "item": item}

    def _caption(self, item: str, text: str, file: str) -> None:
        words = one_line(f"**{label(item)}{self._mark}.** {text}")
        self._show(markdown(words), {"caption": item, "file": file})

    def figure(self, item: str, title: str, *panels: plots.Drawable, caption: str, columns: int = 2) -> None:
        """Show a figure, and keep it as ``item``.png and .pdf, with its numbers as .csv. With no panel, do nothing."""
        if panels and not self._silent:
            self._show(*self._picture(item, title, panels, caption, columns))
            self._caption(item, caption, f"{item}.csv")

    def keep_undrawn(self, item: str, *panels: plots.Drawable) -> None:
        """Put the numbers of more panels first in the CSV of a figure that has been shown."""
        if drawn := self._results.panels.get(item):
            self.keep(item, plots.numbers(panels, drawn))

    def _show_table(
        self, item: str, file: str, table: pd.DataFrame, caption: str, digits: int = 3, gap: str = ""
    ) -> None:
        """A table under its caption, which on a page links to the file that has its numbers."""
        if caption:
            self._caption(item, caption, file)
        self._show(html(macros().table(*tables.cells(table, digits, gap))), {"item": item, "file": file})

    def table(self, item: str | None, table: pd.DataFrame, caption: str = "", digits: int = 3, gap: str = "") -> None:
        """Show a table, rounded, with ``gap`` for a missing value. If it has a name, keep it as ``item``.csv."""
        if item:
            self.keep(item, table)
            self._show_table(item, f"{item}.csv", table, caption, digits, gap)
        else:
            self.say(caption)
            self._show(html(macros().table(*tables.cells(table, digits, gap))))

    def keep(self, item: str, table: pd.DataFrame) -> None:
        """Keep a table as ``item``.csv, unrounded, without showing it."""
        self._results.files[f"{item}.csv"] = files.csv_bytes(table)

    def warn(self, sentence: str) -> None:
        """Show a warning. A run that opens with a summary repeats it there."""
        self._results.doubts[one_line(sentence)] = None
        self.say(f"**Warning:** {sentence}")

    def rate_fit(self, label: str, expected: Any, counts: pd.Series) -> None:
        """Say whether daily counts from day 0 are fitted closely, roughly or poorly. The report repeats it."""
        share, word = misfit(expected, counts)
        self._results.fits[label] = word
        self._results.misses[label] = share
        parts = [sentences.fit(label, word, share, (ROUGH, POOR))]
        if len(self._results.fits) == 1:
            parts.append(f"We call a miss of up to {ROUGH:.0%} close, and one of over {POOR:.0%} poor.")
        if word == "poor" and self.other_data:
            parts.append("Do not rely on what follows from it.")
        self.say(" ".join(parts))

    def caution(self, replicates: int) -> None:
        """Warn if limits come from too few replicates."""
        if replicates < FEW_REPLICATES:
            self.warn(sentences.too_few(replicates, FEW_REPLICATES))

    def show_intervals(
        self,
        sure: Bootstrap,
        profiles: Mapping[str, pd.Series],
        printed: Mapping[str, float],
        exists: Mapping[str, tuple[float, float]] | None = None,
        labels: Mapping[str, str] | None = None,
        in_use: Mapping[str, float] | None = None,
    ) -> None:
        """Describe a bootstrap's noise and fit, and show the limits that the counts set beside the printed values.

        exists: for a threshold or a peak, the range outside which there is none. There it is kept as infinite.
        labels: what to call the quantities.
        in_use: the values that draw the run's curves. A refit warns of any that the intervals rule out.
        """
        labels = labels or {}
        table, supports = sure.supported(profiles, exists or {})
        table["the counts set"] = [str(supports[name]) for name in table.index]
        table = table.join(sure.plain_intervals(exists))
        if not self.other_data:
            table.insert(0, "printed", pd.Series({name: show(value, 5) for name, value in printed.items()}))
        self.keep("intervals", table)

        counts = pd.Series(sure.counts)
        self.say(intervals.holding(sure.model.held, labels))
        self.rate_fit(DAILY_FIT, sure.band(len(counts)).estimate.reindex(counts.index), counts)
        self.caution(len(sure.draws))
        if (unsettled := sure.unsettled / len(sure.draws)) > 0.02:
            self.say(f"{unsettled:.0%} of the simulated fits had not quite settled, and are kept as they stood.")

        estimated = table.drop(list(sure.model.held))
        cautious = intervals.cautious_limits(estimated, supports)
        shown = intervals.for_readers(estimated, cautious, labels)
        if shown.empty:
            self.warn("The counts set no limit to any of these estimates, so we give no interval.")
            return
        self.say(sentences.two_intervals(sure.noise.dispersion, sure.noise.correlation, len(sure.draws)))
        self._show_table("intervals", "intervals.csv", shown, sentences.INTERVALS)
        if doubt := intervals.not_limited(cautious, labels):
            self._results.doubts[doubt] = None
        if self._is_refit and (doubt := intervals.ruled_out(cautious, in_use or {}, labels)):
            self.warn(doubt)

    def show_uncertainty(
        self,
        model: CountModel,
        counts: pd.Series,
        printed: Mapping[str, float],
        exists: Mapping[str, tuple[float, float]],
        labels: Mapping[str, str],
        log: Collection[str] = (),
        in_use: Mapping[str, float] | None = None,
        unit: str = "cases a day",
        ahead: int = 28,
        scales: Mapping[str, str] | None = None,
    ) -> Bootstrap | None:
        """Fit a model to daily counts, and show its intervals, profiles and bands. If all its values are held, say so.

        log: the profiles that need a logarithmic axis. unit: of the counts. ahead: the days for which the bands run on.
        scales: the title of each panel of the bands, with "y" if it is logarithmic. By default there is one, which is.
        ``show_intervals`` describes the other arguments.
        """
        if not model.free:
            held = pd.DataFrame({"estimate": model.held, "the counts set": "no limit; it is held"})
            columns = intervals.COLUMNS if self.other_data else ["printed", *intervals.COLUMNS]
            self.keep("intervals", held.reindex(columns=columns).rename_axis("quantity"))
            self.say("Every value of this fit is held, so there is nothing to estimate, and no interval.")
            return None
        sure = bootstrap(model, counts, self._replicates, self._seed)
        profiles = sure.profiles()
        self.show_intervals(sure, profiles, printed, exists, labels, in_use)
        panels = profile_panels(profiles, labels, log)
        self.figure("profiles", "what the counts allow", *panels, caption=intervals.PROFILES, columns=3)

        band = sure.band(len(counts) - 1 + ahead)
        bands = []
        marks = {"last day fitted": counts.last_valid_index()} if ahead else {}
        for title, scale in (scales or {"": "y"}).items():
            limits = (0.5, None) if scale else (None, None)
            bands.append(band_panel(title, unit, band, counts, counts.index[0], marks=marks, log=scale, ylim=limits))
        self.figure("bands", "our fit to daily counts", *bands, caption=sentences.BANDS)
        return sure

    def show_declaration(self, model: Model) -> None:
        """Show a model as the Python that declares it."""
        self._show(markdown(sentences.declaration(model)))
