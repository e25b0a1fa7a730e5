"""The run: a notebook's checked parameters, the values that they give, and the saving of it all."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import pandas as pd
from IPython import get_ipython
from IPython.display import display

from .. import resources
from ..counts import bundled_counts
from ..errors import InputError
from ..figures import dots
from ..inference import peak_day
from ..ledger import OTHER_DATA, RERUN, Ledger, Value, load_claims, read_ledger
from ..ledger.claims import parsed, printed_values
from ..ledger.conclusions import conclusion_tables
from ..ledger.rows import changes
from ..ledger.scenarios import SCENARIO_COLUMNS, SCENARIOS
from ..ledger.words import in_words
from ..models import Model, Run
from ..parameters import Inputs, PaperInputs, Setup, prepare
from ..parameters.estimates import doubts, estimates_in, source_of
from ..parameters.setup import with_model
from ..publish import files, grid, site, tables
from ..publish.pages import macros
from . import cells, paper_tables, record, rerun, summary
from .audit import Audit
from .checks import Check, Inquiry, Measure
from .guard import Guard, check_baseline
from .showing import Results, Showing, html, markdown, warn

BESIDE = "Our value is in brackets after the paper's, with a star if it misses by more than we allow."
OWN_MODEL = (
    "This run uses your own model. Its equations, figures and tables follow that model, "
    "but the text, and any arithmetic done by hand, still describe the paper's."
)
P = TypeVar("P", bound=Inputs)
Kept = TypeVar("Kept", dict, list)


class Paper(Protocol[P]):
    """The module behind a notebook. It may also have a QUESTION, HEADLINES and a PICTURE for the report."""

    Parameters: type[P]
    TITLE: str
    CITATION: str


class Study(Showing, Generic[P]):
    """Checks a notebook's parameters, shows its results, and saves them all together in ``finish``.

    paper: the module behind the notebook.
    namespace: the notebook's ``globals()``, or any mapping of parameter names to values.
    model: other equations than the paper's, which make this a rerun. Any rates that they add are in ``namespace``.

    ``inputs`` and ``observed`` are this run's, ``printed`` has the paper's numbers by claim, and ``label`` is a name
    for this run's curves. ``is_refit`` says whether its values were fitted afresh. ``audit`` judges the paper.
    """

    def __init__(self, paper: Paper[P], namespace: Mapping[str, Any], model: Model | None = None) -> None:
        self._paper: Any = paper
        kind = paper.Parameters
        self.name = vars(paper)["__name__"].rpartition(".")[2]
        self._home = resources.own_folder(self._paper)
        self._namespace = namespace
        added = [name for name in kind.added_by(model) if name not in kind.model_fields]
        self._given = cells.given(namespace, kind, added)
        setup = prepare(kind, {name: value for name, value in self._given.items() if name not in added})
        if model is not None and model is not getattr(kind, "model", None):
            setup = with_model(setup, model, {name: self._given[name] for name in added if name in self._given})
        self._setup = setup
        self._guard = Guard(self._paper, namespace, added)
        self._folder = (
            Path(os.environ.get(resources.SCRATCH) or setup.inputs.output_dir).expanduser().absolute() / self.name
        )
        files.check_writable(self._folder)

        super().__init__(Results(), setup)
        self.observed = setup.observed.copy()
        self.overrides = setup.overrides
        self.checksums = dict(setup.counts.checksums)
        claims = load_claims(self.name, self._home) if issubclass(kind, PaperInputs) else {}
        self.ledger = Ledger(self.name, claims, setup.other_data)
        self.printed = printed_values(claims)
        self.ledger.instead = OTHER_DATA if setup.other_data else RERUN if setup.is_rerun else ""
        self.is_rerun = setup.is_rerun
        self.label = "this run" if setup.is_rerun else "as published"
        self.beside_note = "The values are for these counts." if setup.other_data else BESIDE
        default = audited = prepare(kind, {})
        if setup.inputs.solver == "scipy":  # It may be the only one that works here.
            audited = replace(default, inputs=default.inputs.but(solver="either"))
        self._inquiry = Inquiry(self.ledger, audited.inputs, audited.observed)
        self.audit: Audit[P] = Audit(self._inquiry, audited, self._results, setup.is_rerun)

        self._history = cells.History()
        if "In" in namespace and get_ipython():
            self._history.follow(after_cell=lambda: warn(self._guard.change(self.inputs)))
        self._inputs = self.variant()
        self.is_refit = self._is_refit
        self._versions: dict[str, Any] = {}
        self._open(default)

    @property
    def inputs(self) -> P:
        """This run's checked parameters. To try others, take ``inputs.but(...)``."""
        return self._inputs

    @property
    def _has_summary(self) -> bool:
        return (self.other_data or self.is_refit) and self._setup.is_rerun and self.observed.confirmed.count() > 0

    def _open(self, default: Setup) -> None:
        self._summary_place = None
        if self._has_summary and get_ipython():
            waiting = markdown("*This run's summary will appear here, once all cells have run.*")
            self._summary_place = display(waiting, raw=True, display_id=True)
        if not self.overrides:
            self.say("This run uses the default inputs and counts.")
        else:
            usual = default.inputs.model_dump(mode="json")
            banner = macros().overrides(self._setup, summary.short_meanings(self.inputs), usual)
            self._show(html(banner), {"run": self.ledger.instead, "opening": True})
        self._places = []  # What a rerun opens with is known only at its end.
        if self.ledger.instead == RERUN and self.ledger.claims and get_ipython():
            for text in ("*This run beside the default will appear here, once all cells have run.*", " "):
                self._places.append(display(markdown(text), raw=True, display_id=True))
        if not isinstance(self.inputs, PaperInputs):
            return
        cautions = [OWN_MODEL] if "model" in self.overrides else []
        for sentence in cautions + self.inputs.cautions(self.observed):
            self._results.doubts[sentence] = None
            if not self._summary_place:
                self._show(markdown(f"**Warning:** {sentence}"), {"opening": True})
        for sentence in self.inputs.skipped(self.observed):
            self._results.doubts[sentence] = None
            self.say(sentence)

    def variant(self, **changes: Any) -> P:
        """This run's inputs with some others changed. On a rerun, what the user gave stays as it was given."""
        kept = self._given if self._setup.is_rerun else self.overrides
        x: Any = self._setup.inputs.but(**{name: value for name, value in changes.items() if name not in kept})
        return x.settled(self.observed) if isinstance(x, PaperInputs) else x  # type: ignore[return-value]

    def of_paper(self, things: Kept) -> Kept:
        """Marks, columns or panels that show what the paper prints. On other data there are none."""
        return type(things)() if self.other_data else things

    def check(self, computed: Measure | Mapping[str, Value], **evidence: Any) -> None:
        """Measure some claims with a function of the inputs, and show them beside what is printed.

        The audit calls the same function on the paper's own inputs, so it must take all that it needs as arguments.
        Values that you have worked out yourself are taken too, with the arguments of ``Ledger.check``.
        """
        if isinstance(computed, Mapping):
            self._refuse_twice(computed, None)
            self.ledger.check(computed, **evidence)
            rows = self.ledger.table(computed)
        else:
            rows = self._measure(Check(computed, self.inputs))
        shown = macros().checks(tables.explained(rows), self._inquiry.ours, self.other_data)
        self._show(html(shown), self._inquiry.described(rows.index))

    def measure(self, check: Measure) -> dict[str, Value]:
        """Like ``check``, but return the values and show nothing. The audit's ledger will list them."""
        keys = self._measure(Check(check, self.inputs)).index
        return {key: self.ledger.computed[key] for key in keys}

    def paper_table(
        self,
        item: str,
        ours: Mapping[str, Value] | pd.DataFrame,
        caption: str,
        stated: pd.DataFrame | None = None,
        digits: int = 3,
    ) -> None:
        """Show one of the paper's tables, with its values beside ours, and keep it as ``item``_shown.csv.

        ours: values by claim, or a table whose rows and columns are named as in the list of claims.
        stated: the paper's values for cells that are no claims, such as its inputs.
        On other counts only ours are shown.
        """
        if not isinstance(ours, pd.DataFrame):
            ours = paper_tables.laid_out(item, ours, self.ledger.claims)
        cells = self.of_paper(dict(paper_tables.cells_of(item, self.ledger.claims)))
        if stated is None or self.other_data:
            stated = pd.DataFrame()
        table = paper_tables.compare(ours, cells, stated, digits)
        self.keep(f"{item}_shown", table.values)
        self._show_table(item, f"{item}_shown.csv", table.text, f"{caption} {paper_tables.what_we_allow(cells)}")

    def marks(self, claims: Mapping[str, Any]) -> dict[str, Any]:
        """For a panel's ``printed``: what the paper prints, under each label. On other counts there is nothing.

        A claim that is a date gives a vertical line, and a number a horizontal one. A pair (x, y) gives a point, and a
        pair of lists several. In a pair, a name stands for that claim's value.
        """

        def values(some: Any) -> list[Any]:
            listed = some if isinstance(some, list) else [some]
            self.ledger.require(one for one in listed if isinstance(one, str))
            return [self.printed[one] if isinstance(one, str) else one for one in listed]

        found = {}
        for name, mark in claims.items():
            found[name] = dots(values(mark[0]), values(mark[1])) if isinstance(mark, tuple) else values(mark)[0]
        return self.of_paper(found)

    def _refuse_twice(self, keys: Iterable[str], check: Check | None) -> None:
        for key in keys:
            if (earlier := self._inquiry.checks.get(key)) and earlier.identity != (check and check.identity):
                raise InputError(
                    f"{key} is checked twice: by {earlier.name}, and by {check.name if check else 'a value'}. "
                    "If you have edited or renamed the check, run all cells again."
                )

    def _measure(self, check: Check) -> pd.DataFrame:
        for name, value in check.variables().items():
            if value is self or value is self.inputs or value is self.observed:
                raise InputError(
                    f"The check {check.name} uses the notebook's `{name}`, which the audit cannot vary. "
                    f"Take what it needs as arguments: def {check.name}(x, observed, printed)."
                )
        values = check(self.inputs, {"observed": self._setup.observed, "printed": self.printed})
        self.ledger.require(values)
        self._refuse_twice(values, check)
        self._inquiry.checks |= dict.fromkeys(values, check)
        self.ledger.computed |= values
        measured = Ledger(self.name, self.ledger.claims)
        measured.computed = values
        measured.instead = self.ledger.instead or RERUN  # Verdicts wait for all evidence.
        return measured.table(values)

    def beside(self, claim: str, value: Value) -> str:
        """For a cell of a paper's table: its value, then ours in brackets, with a star if they do not agree.

        On other counts it is ours alone. ``beside_note`` says which, for the caption.
        """
        self.ledger.require([claim])
        stated = self.ledger.claims[claim]
        ours = in_words(stated.show(value), year=self.other_data)
        if self.other_data:
            return ours
        return f"{in_words(stated.printed, year=False)} ({ours}{'' if stated.matches(value) else '*'})"

    def source(self, name: str) -> str:
        """Where this run's value of a parameter came from, in a few words."""
        return source_of(self.inputs, name).value

    def show_values(self, name: str, x: PaperInputs) -> None:
        """On a refit, show the values of another version of the inputs. The summary takes up its doubts."""
        if self._has_summary:
            self._versions[name] = x
            self.table(None, summary.values(x, self._given), f"The values of the version “{name}”.")

    def _doubts_of(self, about_values: str, fit: str) -> str:
        is_poor = self._has_summary and self._results.fits.get(fit) == "poor"
        return "; ".join(filter(None, [about_values, "the fit is poor" if is_poor else ""]))

    def show_doubts(self, x: Inputs, fit: str = "", version: str = "") -> None:
        """Under a result of inputs ``x``, warn of any estimate in them that is doubtful, or if their ``fit`` is poor.

        fit: the label that it was given in ``rate_fit``. version: the name of those inputs, if there are several.
        """
        self._warn_beside(self._doubts_of(doubts(estimates_in(x)), fit), version)

    def _warn_beside(self, reasons: str, version: str) -> None:
        if reasons:
            whose = f"the result for “{version}”" if version else "this result"
            self.say(f"**Warning:** do not rely on {whose}: {reasons}.")

    def keep_scenarios(self, rows: pd.DataFrame, fit: str = "", version: str = "") -> None:
        """Add rows from a paper's ``scenarios`` to scenarios.csv, and show their warning as ``show_doubts`` does."""
        reasons = self._doubts_of(rows.warning.iloc[0], fit)
        self._results.scenarios[tuple(rows.item), version] = rows.assign(warning=reasons)
        self._warn_beside(reasons, version)

    def remark(self, markdown: str) -> None:
        """Like ``say``, for a paragraph about the paper's own numbers. It is left out of a rerun."""
        self.audit.say(markdown)

    def conclude(self, *findings: str) -> None:
        """Show several findings, most important first. They are left out of a rerun."""
        for finding in findings:
            self.audit.finding(finding)

    def show_ledger(self) -> None:
        """Show the audit's ledger. It is left out of a rerun."""
        self.audit.show_ledger()

    def _stored(self, name: str) -> Path | None:
        path = resources.STORED / self.name / name
        return path if self._home is None and path.is_file() else None

    def _rows(self) -> pd.DataFrame:
        """The ledger of this run. A rerun takes the default values from the stored run, if there is one."""
        if not self._setup.is_rerun:
            self._inquiry.gather()
        elif stored := self._stored("claims.csv"):
            rows = read_ledger(stored.read_bytes())
            keys = rows.id.str.removeprefix(f"{self.name}.")
            self.ledger.defaults = dict(zip(keys, map(parsed, rows.computed), strict=True))
        else:
            self.ledger.defaults = self._inquiry.defaults()
        return self.ledger.table()

    def _default_totals(self, days: int) -> pd.Series | float:
        """The cumulative cases of the default run, or NaN if they are neither stored nor to be had from the paper."""
        if stored := self._stored("baseline.csv"):
            return pd.read_csv(stored, index_col="date", parse_dates=True).cumulative
        if not hasattr(self._paper, "baseline"):
            return float("nan")
        x: Any = self.audit.inputs
        scenario = self._paper.baseline(x, self.audit.observed)
        return scenario.solve(days, origin=x.origin, solver=x.solver).series("cumulative")

    def _compare(self, baseline: Run | None, rows: pd.DataFrame) -> None:
        """Fill the opening of a rerun."""
        picture: tuple[Any, Any] = markdown(" "), {}
        text = macros().gains_and_losses(changes(rows), (rows.default == "").sum())
        if baseline is not None and baseline.origin and "cumulative" in baseline.names:
            usual = self._default_totals(int(baseline.days[-1]))
            totals = pd.DataFrame({"this run": baseline.series("cumulative"), "default": usual}).dropna()
            if len(totals) > 2:
                caption = "The main scenario, on this run's inputs and on the paper's own."
                picture = self._picture("rerun", "beside the default", rerun.panels(totals, self.observed), caption)
                outcomes = rerun.outcomes(totals, rows, getattr(self._paper, "HEADLINES", ()))
                text = macros().table(*tables.cells(outcomes, 3)) + text
        contents: list[tuple[Any, Any]] = [picture, (html(text), {})]
        for place, (data, metadata) in zip(self._places, contents, strict=False):  # A script has no places.
            place.update(data, raw=True, metadata=metadata | {"opening": True})

    def _doubts(self) -> list[str]:
        """All that the owner of a rerun should know before using it, the gravest first."""
        of_fits = (
            summary.doubts_of_fits({"": self.inputs, **self._versions}, self._results) if self._has_summary else []
        )
        return [*of_fits, *self._setup.assumptions, *self._results.doubts]

    def _summarise(self, baseline: Run | None, rows: pd.DataFrame) -> None:
        """Fill the opening of a refit."""
        x: Any = self.inputs
        parts = {
            "Main results": summary.results(baseline, rows, getattr(self._paper, "HEADLINES", ())),
            "How well it fits": summary.fits(self._results),
            "The values that drew its curves": summary.values(x, self._given),
        }
        shown = {caption: tables.cells(table, 3) for caption, table in parts.items()}
        text = macros().summary(self._place, summary.scope(x, self.observed), self._doubts(), shown)
        if self._summary_place:
            self._summary_place.update(html(text), raw=True, metadata={"opening": True, "summary": True})
        else:  # A script.
            for doubt in self._doubts():
                self.say(f"**Warning:** {doubt}")

    def _keep_scenarios(self) -> None:
        """Every shipped paper has this table, even if it has no rows."""
        if self._results.scenarios or (self.ledger.claims and self._home is None):
            parts = list(self._results.scenarios.values()) or [pd.DataFrame(columns=SCENARIO_COLUMNS)]
            self._results.files.setdefault(SCENARIOS, files.csv_bytes(pd.concat(parts, ignore_index=True)))

    def _explore(self, baseline: Run) -> None:
        """Keep the what-if page's runs. They start from the paper's own inputs, and end with its default baseline."""
        stored = self._stored("baseline.csv")
        if hasattr(self._paper, "SLIDERS") and not self.other_data and (stored or not self._setup.is_rerun):
            days = len(pd.read_csv(stored)) - 1 if stored and self._setup.is_rerun else int(baseline.days[-1])
            stated = self._inquiry.stated
            observed = self._inquiry.observed
            reports = observed
            if self._home is None:  # The ministry's series ends in April.
                reports = observed.combine_first(bundled_counts().since(observed.index[0].date()))
            self._results.files[grid.FILE] = grid.solved(self._paper, stated, observed, reports, days, peak_day)

    def _notebook(self) -> dict[str, Any]:
        """The notebook as it was last saved: the one that JupyterLab names, or else the paper's own."""
        running = Path(Path(self._namespace.get("__session__", "")).name)
        for path in running, (self._home or resources.NOTEBOOKS) / f"{self.name}.ipynb":
            if path.suffix == ".ipynb" and path.is_file():
                return json.loads(path.read_bytes())
        return {"cells": [], **site.BLANK_NOTEBOOK}

    def finish(self, baseline: Run | None = None) -> None:
        """Write all that was kept, and bring any report beside it in line. Until now nothing on disk has changed.

        It refuses if a parameter has changed, if ``baseline`` is not the run of ``inputs``, or if the audit has gaps.
        """
        notebook = self._notebook()
        if change := self._guard.change(self.inputs):
            raise InputError(f"Nothing was saved. {change}")
        needs_audit = not self._setup.is_rerun and resources.SCRATCH not in os.environ  # `build` runs every cell.
        if needs_audit and (missing := self._history.unfinished_audit(notebook)):
            raise InputError(
                "Nothing was saved: the verdicts need the audit, and this cell of it was skipped or failed: "
                f"`{missing[0].splitlines()[0]}`. If you have rewritten or removed it, save the notebook."
            )
        if baseline is not None:
            self.keep("baseline", check_baseline(baseline, self._paper, self.inputs, self._setup.observed))
            self._explore(baseline)
        if self.ledger.claims:
            self.keep("claims", rows := self._rows())
            if not self._setup.is_rerun:
                self.keep("scorecard", self.audit._scorecard(rows))
            if self.ledger.instead == RERUN:
                self._compare(baseline, rows)
            if self._has_summary:
                self._summarise(baseline, rows)
        self._keep_scenarios()
        if self._inquiry.conclusions:
            for item, table in conclusion_tables(self._inquiry.conclusions.values()).items():
                self.keep(item, table)
        run = files.with_record(self._results.files, self._record())
        if site.has_report(self._folder.parent):
            site.publish(self._folder.parent, {self.name: site.with_page(run, self._history.replayed(notebook))})
        else:
            files.write_runs({self._folder: run})
        self.say(f"Saved the results in the folder `{self.name}` of `output_dir`.")

    def _record(self) -> dict[str, Any]:
        return {
            "notebook": self.name,
            "shipped": self._home is None,
            **record.of_paper(self._paper),
            **record.of_inputs(self._setup, self.inputs),
            "data_checksums": self.checksums,
            "findings": [] if self.is_rerun else list(self._results.findings),
            "causes": {} if self.is_rerun else self._inquiry.stories,
            "fits": self._results.fits,
            "doubts": self._doubts() if self.is_rerun else [],
            "figures": self._results.captions,
        }
