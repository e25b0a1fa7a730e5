"""A notebook's own view of its run: its checked parameters, its ledger, and what it shows and saves."""

import ast
import base64
import json
import platform
from collections.abc import Mapping
from html import escape
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd
from IPython.display import display

from .figures import plots
from .inference import Bootstrap, misfit, profile_limits
from .ledger import VERDICTS, Ledger, Value, load_claims, number, show
from .models import Run
from .parameters import PaperInputs, prepare
from .publish import files, tables

__all__ = ["Study"]

LIBRARIES = (
    "morocco-covid",
    "numpy",
    "scipy",
    "pandas",
    "sympy",
    "numba",
    "lmfit",
    "matplotlib",
    "papermill",
)
HEADER = "# Parameters"  # The first line of a parameters cell, and of the cell that papermill adds.


def _given(namespace: Mapping[str, Any], known: Mapping[str, Any]) -> dict[str, Any]:
    """The known parameters, and whatever else the latest parameter cells assign, misspelt or not."""
    names = [name for name in known if name in namespace]
    cells = [cell for cell in namespace.get("In", []) if cell.startswith(HEADER)]
    # papermill's cell is just the header and assignments; the notebook's own says more on its first line.
    own = max((i for i, cell in enumerate(cells) if not cell.startswith(HEADER + "\n")), default=0)
    for cell in cells[own:]:
        stores = (node for node in ast.walk(ast.parse(cell)) if isinstance(node, ast.Name))
        names += [node.id for node in stores if isinstance(node.ctx, ast.Store)]
    return {name: namespace[name] for name in names}


class Study:
    """Checks a notebook's parameters, shows its results, and saves them all together in ``finish``.

    paper: the module behind the notebook.
    namespace: the notebook's ``globals()``, or any mapping of parameter names to values.
    """

    def __init__(self, paper: ModuleType, namespace: Mapping[str, Any]) -> None:
        self.name = paper.__name__.rpartition(".")[2]
        given = _given(namespace, paper.Parameters.model_fields) if "In" in namespace else namespace
        self._setup = setup = prepare(paper.Parameters, given)
        self.inputs: Any = setup.inputs
        self.observed, self.overrides, self.other_data = setup.observed, setup.overrides, setup.other_data
        self.checksums = dict(setup.counts.checksums)
        claims = load_claims(self.name) if isinstance(setup.inputs, PaperInputs) else {}
        self.ledger = Ledger(self.name, claims, self.other_data)
        self._title, self._citation = paper.TITLE, paper.CITATION
        self._folder = Path(self.inputs.output_dir).expanduser().absolute() / self.name
        self._files: dict[str, bytes] = {}
        self._captions: dict[str, dict[str, str]] = {}
        self._findings: list[str] = []
        self._fits: dict[str, str] = {}
        files.check_writable(self._folder)
        self._announce()

    def _announce(self) -> None:
        if not self.overrides:
            self.say("This run uses the default parameters and the bundled counts.")
            return
        changes = ", ".join(
            f"<code>{escape(f'{k} = {json.dumps(v, ensure_ascii=False)}')}</code>" for k, v in self.overrides.items()
        )
        caution = "Tables, figures, verdicts and quoted numbers follow them. The prose was written for the defaults."
        if self.other_data:
            caution = (
                "It is on other data. The printed numbers and our summary are about Morocco: there are no verdicts."
            )
        notes = "".join(f"<li><code>{escape(note)}</code></li>" for note in self._setup.notes)
        lead = f"<p><b>This run has overrides:</b> {changes}. {caution}</p>"
        _show(html=f'<div class="overrides">{lead}<ul>{notes}</ul></div>')

    def say(self, markdown: str) -> None:
        """Show a paragraph whose numbers come from the run."""
        _show(markdown=" ".join(markdown.split()))

    def remark(self, markdown: str) -> None:
        """Like ``say``, for a paragraph about the paper's own numbers. It is left out on other data."""
        if not self.other_data:
            self.say(markdown)

    def conclude(self, *findings: str) -> None:
        """Show the findings, most important first, and keep them for the report. Left out on other data."""
        if not self.other_data:
            self._findings = [" ".join(finding.split()) for finding in findings]
            _show(markdown="\n".join(f"{n}. {finding}" for n, finding in enumerate(self._findings, start=1)))

    def rate_fit(self, label: str, expected: Any, counts: pd.Series) -> None:
        """Say whether daily counts from day 0 are fitted closely, roughly or poorly. The report repeats it."""
        share, word = misfit(expected, counts)
        self._fits[label] = word
        size = f"Its weekly totals are off by {number(100 * share, 2)}% of all that was counted."
        caution = "Do not rely on what follows from it." if word == "poor" and self.other_data else ""
        self.say(f"{label}: a **{word}** fit. {size} {caution}")

    def show_intervals(self, sure: Bootstrap, profiles: Mapping[str, pd.Series], printed: Mapping[str, float]) -> None:
        """Describe a bootstrap's noise and fit, and show its intervals beside the printed values."""
        noise, counts = sure.noise, pd.Series(sure.counts)
        text = f"""Beyond Poisson noise, the daily counts scatter by {noise.dispersion**0.5:.0%} of their mean, with a
        correlation of {noise.correlation:.1f} from one day to the next."""
        if counts.count() < 15 * noise.inflation:
            text += " With so much correlation in so short a series, our simulations find the intervals too narrow."
        self.say(text)
        self.rate_fit("Our fit to daily counts", sure.band(len(counts)).estimate.reindex(counts.index), counts)
        if sure.unsettled > len(sure.draws) / 50:
            self.say(
                f"{sure.unsettled / len(sure.draws):.0%} of the refits had not settled, and are kept as they stood."
            )
        limits = {name: profile_limits(one) for name, one in profiles.items()}
        columns = ["profile low", "profile high", "the counts set"]
        table = sure.intervals().join(pd.DataFrame.from_dict(limits, orient="index", columns=columns))
        if not self.other_data:
            table.insert(0, "printed", pd.Series({name: show(value, 5) for name, value in printed.items()}))
        caption = f"""Estimates with 95% limits from {len(sure.draws):,} refits, and from the profiles below. Where the
        counts set no limit, the number is the bound of our search. A value that either interval holds is not ruled
        out, nor is a derived quantity that follows from it."""
        self.table("intervals", table, caption, digits=3)

    def figure(self, item: str, title: str, *panels: plots.Drawable, caption: str, columns: int = 2) -> None:
        """Show a figure, and keep it as ``item``.png with its numbers as ``item``.csv."""
        title, caption = f"{self._setup.counts.place}: {title}", " ".join(caption.split())
        picture = self._files[f"{item}.png"] = plots.render(title, panels, columns)
        self._files[f"{item}.csv"] = files.csv_bytes(plots.numbers(panels))
        self._captions[item] = {"label": _label(item), "title": title, "caption": caption}
        bundle = {"image/png": base64.b64encode(picture).decode(), "text/plain": f"<{item}.png>"}
        display(bundle, raw=True, metadata={"image/png": {"alt": title}, "item": item})
        _show(markdown=f"**{_label(item)}.** {caption}")

    def table(self, item: str | None, table: pd.DataFrame, caption: str = "", digits: int = 3) -> None:
        """Show a table, rounded. If it has a name, keep it unrounded as ``item``.csv."""
        if item:
            self.keep(item, table)
        if caption:
            self.say(f"**{_label(item)}.** {caption}" if item else caption)
        _show(html=tables.table_html(table, digits))

    def keep(self, item: str, table: pd.DataFrame) -> None:
        """Keep a table as ``item``.csv without showing it."""
        self._files[f"{item}.csv"] = files.csv_bytes(table)

    def check(self, computed: Mapping[str, Value], **evidence: Any) -> None:
        """Judge claims and show their rows. The arguments are those of ``Ledger.check``."""
        self.ledger.check(computed, **evidence)
        rows = self.ledger.table(computed)
        _show(html=tables.claims_html(rows), metadata={"claims": dict(zip(rows.id, rows.verdict, strict=True))})

    def show_ledger(self) -> None:
        """Show how many claims got each verdict, and then every claim."""
        rows = self.ledger.table()
        tally = ", ".join(f"{(rows.verdict == verdict).sum()} {verdict}" for verdict in VERDICTS)
        self.remark(f"Of {len(rows)} claims: **{tally}**.")
        _show(html=tables.claims_html(rows, notes=False))

    def finish(self, baseline: Run | None = None) -> None:
        """Write all that was kept. Until now nothing on disk has changed."""
        if baseline is not None:
            self.keep("baseline", baseline.frame())
        if self.ledger.claims:
            self.keep("claims", self.ledger.table())
        record = {
            "notebook": self.name,
            "title": self._title,
            "citation": self._citation,
            "place": self._setup.counts.place,
            "other_data": self.other_data,
            "parameters": self.inputs.model_dump(mode="json", exclude={"output_dir"}),
            "overrides": self.overrides,
            "seed": self.inputs.seed,
            "data_checksums": self.checksums,
            "notes": self._setup.notes,
            "versions": {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
            "findings": self._findings,
            "fits": self._fits,
            "figures": self._captions,
        }
        files.write_runs({self._folder: files.with_record(self._files, record)})
        self.say(f"Saved {len(self._files) + 1} files in the folder `{self.name}` of `output_dir`.")


def _label(item: str) -> str:
    """fig3_1 is the paper's Figure 3.1; any other item goes by its name."""
    for prefix, word in ("fig", "Figure"), ("table", "Table"):
        digits = item.removeprefix(prefix)
        if digits != item and digits.replace("_", "").isdigit():
            return f"{word} {digits.replace('_', '.')}"
    return item[0].upper() + item[1:].replace("_", " ")


def _show(markdown: str = "", html: str = "", metadata: dict[str, Any] | None = None) -> None:
    bundle = (
        {"text/markdown": markdown, "text/plain": markdown} if markdown else {"text/html": html, "text/plain": "<HTML>"}
    )
    display(bundle, raw=True, metadata=metadata or {})
