"""The audit asks whether a paper's numbers and conclusions hold. It sees only the paper's own inputs and counts."""

from collections.abc import Collection, Iterable
from fnmatch import filter as matching
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from ..errors import InputError
from ..figures.conclusions import RunsByChoice
from ..ledger import VERDICTS, FromPaper, Reading
from ..ledger.claims import printed_values
from ..ledger.conclusions import UNSETTLED, Conclusion, standing
from ..ledger.items import is_numbered, label
from ..ledger.rows import by_cause
from ..ledger.scorecard import counts_of, scorecard
from ..ledger.words import counted
from ..parameters import Inputs, Setup
from ..publish import sentences, tables
from ..publish.pages import macros
from .checks import Inquiry, Omission
from .showing import Results, Showing, html, markdown, one_line

P = TypeVar("P", bound=Inputs)


class Audit(Showing, Generic[P]):
    """Takes a notebook's declarations, in any order, and derives the verdicts. A rerun shows and keeps none of it."""

    def __init__(self, inquiry: Inquiry, default: Setup, results: Results, is_rerun: bool) -> None:
        super().__init__(Results() if is_rerun else results, default, silent=is_rerun)
        self.observed = default.observed
        self._ledger = inquiry.ledger
        self._inquiry = inquiry

    @property
    def is_on(self) -> bool:
        """Whether this run is on the paper's own inputs. If not, nothing is shown, and slow work can be skipped."""
        return not self._silent

    @property
    def printed(self) -> dict[str, Any]:
        """The paper's numbers, by claim."""
        return printed_values(self._ledger.claims)

    @property
    def inputs(self) -> P:
        """The paper's inputs, with our declared assumption where it omits one."""
        return self._inquiry.inputs({})

    def under(self, reading: Reading) -> P:
        """Those inputs, as a reading changes them."""
        return self._inquiry.inputs(reading.inputs)

    def values(self, reading: Reading | None = None, **changes: Any) -> dict[str, Any]:
        """What the checks give for each claim: on the paper's inputs, under a reading, or with other changes."""
        return self._inquiry.measure((reading.inputs if reading else {}) | changes)

    def rounds(self, *claims: str, **parameters: str) -> None:
        """Name the claims that are rounded estimates. A keyword gives one whose parameter has another name."""
        self._ledger.require([*claims, *parameters])
        fields = type(self._inquiry.stated).model_fields
        self._inquiry.estimates |= {key: key if key in fields else "" for key in claims} | parameters

    def omits(self, name: str, /, assumed: str, tuned_on: Collection[str] = (), **values: Iterable[Any]) -> None:
        """Declare what the paper leaves open, what we assume, and other plausible values, which are varied together.

        If the assumption was chosen to match some claims, name them. Every reading that rests on it then pays for it.
        """
        self._ledger.require(tuned_on)
        variants = [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]
        if not variants:
            raise InputError(f"{name} needs other plausible values, as in lag_days=[5, 10].")
        self._inquiry.omissions[name] = Omission(name, assumed, variants, tuned_on)

    def lacks_series(self, *versions: pd.DataFrame) -> None:
        """Declare that the paper's own counts are not to be had, and give other versions that they might be like."""
        self._inquiry.versions = list(versions)

    def reading(self, name: str, /, *builds_on: Reading, tuned_on: Collection[str] = (), **changes: Any) -> Reading:
        """Declare a reading, as ``Reading.of`` does. It is tried on every check."""
        self._ledger.require(tuned_on)
        self._inquiry.readings[name] = Reading.of(name, *builds_on, tuned_on=tuned_on, **changes)
        return self._inquiry.readings[name]

    def note(self, claim: str, sentence: str) -> None:
        """Add a sentence to a claim's note."""
        self._ledger.require([claim])
        self._ledger.notes[claim] = one_line(sentence)

    def cause(self, title: str, claims: str, sentence: str) -> None:
        """Tell one cause once, for all the ``claims`` that it accounts for: names or patterns such as ``p7*``."""
        self._ledger.require(name for name in claims.split() if not matching(self._ledger.claims, name))
        keys = [key for name in claims.split() for key in matching(self._ledger.claims, name)]
        causes = {key: cause for key, cause in self._ledger.causes.items() if cause != title}
        if twice := [key for key in keys if key in causes]:
            raise InputError(f"{twice[0]} cannot have two causes: “{causes[twice[0]]}” and “{title}”.")
        self._ledger.causes = causes | dict.fromkeys(keys, title)
        self._inquiry.stories[title] = one_line(sentence)
        self._show(markdown(one_line(f"> **{title}.** {sentence}")), {"cause": title})

    def reason(self, item: str, sentence: str) -> None:
        """Say in one sentence why a figure or table has its result. The scorecard follows the order of these calls."""
        self._inquiry.reasons[item] = one_line(sentence)

    def _scorecard(self, rows: pd.DataFrame) -> pd.DataFrame:
        saved = [name.removesuffix(".csv") for name in self._results.files]
        return scorecard(self._ledger.paper, rows, filter(is_numbered, saved), self._inquiry.reasons)

    def show_scorecard(self) -> None:
        """Show the result and the reason of each of the paper's figures and tables."""
        if self._silent:
            return
        self._inquiry.gather()
        card = self._scorecard(self._ledger.table())
        shown = pd.DataFrame({"Item": card["item"].map(label), "Result": card.result, "Why": card.reason})
        self.table(None, shown, f"**Scorecard:** {counts_of(card.result)}.")

    def show_readings(self) -> None:
        """Show each reading against the claims: what it tunes, what needs it, and all that it gives."""
        if self._silent:
            return
        self._inquiry.gather()
        ledger = self._ledger
        rows = {}
        verdicts = ledger.table(ledger.evidence).verdict
        given = dict[Reading, list[str]]()
        for reading, credit in ledger.credits().items():
            bases = [one for one in given if one.changes and one.changes.keys() < reading.changes.keys()]
            old = {*verdicts.index[verdicts == "reproduced"], *(key for one in bases for key in given[one])}
            gives = [
                key for key, value in reading.values.items() if ledger.claims[key].matches(value) and key not in old
            ]
            given[reading] = gives
            sources = ", ".join(one.where for one in reading.changes.values() if isinstance(one, FromPaper))
            if gives or reading.name in self._inquiry.readings:
                numbers = [credit.tuned, credit.matched, credit.qualifies]
                rows[reading.name] = [sources, *numbers, ", ".join(gives) or "none"]
        columns = ["takes from the paper", "values tuned", "numbers that need it", "qualifies", "claims that it adds"]
        table = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("reading")
        self.keep("readings", table.loc[:, (table != "").any()])
        headings = ["Values that we chose", "Paper's numbers that need it", "Does it count?"]
        self.table(None, table[columns[1:4]].set_axis(headings, axis=1).rename_axis("Change"), sentences.READINGS)

    def show_ledger(self) -> None:
        """Show the count of verdicts and of causes, and then every claim under its cause."""
        if self._silent:
            return
        self._inquiry.gather()
        rows = self._ledger.table()
        tally = ", ".join(f"{n} {verdict}" for verdict in VERDICTS if (n := (rows.verdict == verdict).sum()))
        told = rows.cause[rows.cause.isin(self._inquiry.stories)]
        rest = f"We trace {len(told)} mismatches to {counted(told.nunique(), 'cause')}." if len(told) else ""
        ours = self._inquiry.ours
        included = f", counting {counted(len(ours), 'test')} of our own" if ours else ""
        self.say(f"Of {len(rows)} claims{included}: **{tally}**. {rest}")
        in_order = pd.concat([rows[rows.cause == cause] for cause in [*by_cause(rows).cause, ""]])
        shown = macros().ledger(tables.explained(in_order), list(by_cause(rows).cause), ours)
        self._show(html(shown), {"ledger": True} | self._inquiry.described(rows.index))

    def conclusion(
        self,
        name: str,
        statement: str,
        test: str,
        value: pd.Series,
        passes: pd.Series,
        runs: pd.DataFrame | None = None,
        limits: Iterable[float] = (),
        hindsight: str = "",
        *,
        main: bool = False,
        as_published: bool | None = None,
        finding: str = "",
    ) -> None:
        """Record a conclusion with its test in every run, and draw the runs if they disagree with it.

        value, passes: what the test looks at, and its outcome, indexed by the choices as ``every`` makes them.
        runs: a table that describes each run's fit, if there is one. Its column ``poor`` marks the poor fits.
            Either ``left_out`` has the reason why a run is in no share, or ``failed`` marks such runs.
        limits: the values at which the test turns. hindsight: for a forecast, what happened.
        main: whether this is the paper's main conclusion. If none is marked, the first is.
        as_published: whether it follows from the paper's own model and numbers; None if the paper gives too little.
        finding: what we found, in a sentence or two. By default it is the range of ``value``.
        """
        if self._silent:
            return
        key = f"{self._ledger.paper}.{name}"
        earlier = self._inquiry.conclusions.values()
        if main and (others := [one.id for one in earlier if one.main and one.id != key]):
            raise InputError(f"{key} cannot be the main conclusion: {others[0]} already is.")
        if not isinstance(as_published, bool | np.bool_ | None):
            raise InputError(f"as_published of {key} must be True, False or None, not {as_published!r}.")
        fits = pd.DataFrame(False, value.index, ["failed", "poor"]) if runs is None else runs
        reasons = fits.left_out if "left_out" in fits else np.where(fits.failed, UNSETTLED, "")
        table = fits[["poor"]].assign(value=value.astype(float), passes=passes.astype(bool), left_out=reasons)
        table.loc[table.value.isna() & (table.left_out == ""), "left_out"] = "no value"
        statement, test, hindsight, finding = map(one_line, (statement, test, hindsight, finding))
        quantity = "the quantity" if value.name is None else str(value.name)
        found = Conclusion(key, statement, test, table, quantity, tuple(limits), hindsight, main, as_published, finding)
        self._inquiry.conclusions[name] = found
        left_out = table.left_out[table.left_out != ""].value_counts()
        self._show(html(macros().conclusion(found.row(), left_out.to_dict())), {"conclusion": key})
        if {standing(part.passes.mean()) for part in (found.counted, found.informative)} != {"robust"}:
            caption = f"""Each mark is one run of the test, placed across by its result ({quantity}).
            Each row gathers the runs that share one of our choices."""
            self.figure(f"curve_{name}", f"our runs for {name.replace('_', ' ')}", RunsByChoice(found), caption=caption)
