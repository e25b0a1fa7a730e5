"""Whether a conclusion survives the analyst's choices: its test is run under every combination of them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .words import show, span

STANDINGS = ["robust", "fragile", "overturned"]
# Every table of conclusions has these. One that lacks the later columns gets them, empty, when it is read.
NEEDED_COLUMNS = [
    "id",
    "paper",
    "statement",
    "test",
    "runs",
    "failed",
    "share",
    "verdict",
    "deciding_choice",
    "runs_not_poor",
    "share_not_poor",
    "hindsight",
]
CONCLUSION_COLUMNS = [*NEEDED_COLUMNS, "main", "as_published", "finding"]
# The reasons to leave a run out of a share.
TOO_FEW_DAYS = "too few days after a change"
UNSETTLED = "a search that did not settle"
NOT_FIXED = "an estimate that the counts do not fix"
ON_BOUND = "an estimate on a bound of our search"
ANOTHER_QUESTION = "answering another question"
NO_RESULT = [TOO_FEW_DAYS, UNSETTLED, NOT_FIXED]  # Such a run has only the value at which its search stopped.


def every(**choices: Iterable[Any]) -> pd.DataFrame:
    """A row for each combination of the levels of some choices. They are its index, and its columns too."""
    grid = pd.DataFrame(product(*choices.values()), columns=list(choices))
    return grid.set_axis(pd.MultiIndex.from_frame(grid.rename(columns=lambda name: name.replace("_", " "))))


def standing(share: float) -> str:
    """The word for the share of runs in which its test passes."""
    if share >= 0.9:
        return "robust"
    return "overturned" if share <= 0.1 else "fragile"


@dataclass(frozen=True)
class Conclusion:
    """What a paper concludes, and its test in every run.

    runs: indexed by the choices, with the columns ``value``, ``passes``, ``poor``, and ``left_out``, which has
    the reason if the run is in no share. ``Audit.conclusion`` describes the other fields.
    """

    id: str
    statement: str
    test: str
    runs: pd.DataFrame
    quantity: str = ""
    limits: tuple[float, ...] = ()
    hindsight: str = ""
    main: bool = False
    as_published: bool | None = None
    finding: str = ""

    def __post_init__(self) -> None:
        if self.counted.empty:
            reasons = "; ".join(self.runs.left_out.unique())
            raise InputError(f"{self.id} cannot be judged: every run is left out ({reasons}).")

    @property
    def counted(self) -> pd.DataFrame:
        """The runs behind the share."""
        return self.runs[self.runs.left_out == ""]

    @property
    def informative(self) -> pd.DataFrame:
        """Those, and the runs that are left out only because they answer another question."""
        return self.runs[self.runs.left_out.isin(["", ANOTHER_QUESTION])]

    def compared_on(self, choice: str) -> pd.DataFrame:
        """The runs in which to compare a choice's levels. Two questions meet only in the choice that parts them."""
        return self.counted if self.counted.index.get_level_values(choice).nunique() > 1 else self.informative

    def deciding_choice(self) -> str:
        """The choice whose levels differ most in their shares, or nothing if all runs agree."""
        if self.informative.passes.nunique() == 1:
            return ""
        shares = {name: self.compared_on(name).passes.groupby(level=name).mean() for name in self.runs.index.names}
        return max(shares, key=lambda name: round(np.ptp(shares[name].to_numpy()), 12))

    def row(self) -> dict[str, Any]:
        """Its line of conclusions.csv. ``failed`` is the number of runs that are left out."""
        passes = self.counted.passes
        not_poor = passes[~self.counted.poor]
        in_range = f"In our runs, {self.quantity} is {span(self.counted.value)}."
        return {
            "id": self.id,
            "paper": self.id.partition(".")[0],
            "statement": self.statement,
            "test": self.test,
            "runs": len(self.runs),
            "failed": len(self.runs) - len(passes),
            "share": passes.mean(),
            "verdict": standing(passes.mean()),
            "deciding_choice": self.deciding_choice(),
            "runs_not_poor": len(not_poor),
            "share_not_poor": not_poor.mean(),
            "hindsight": self.hindsight,
            "main": "yes" if self.main else "",
            "as_published": "" if self.as_published is None else show(self.as_published),
            "finding": self.finding or in_range,
        }


def conclusion_tables(conclusions: Iterable[Conclusion]) -> dict[str, pd.DataFrame]:
    """The table of conclusions, with the main one first, and the table of all their runs."""
    first, *rest = sorted(conclusions, key=lambda one: not one.main)
    found = [replace(first, main=True), *rest]
    runs = pd.concat([one.runs.reset_index().assign(id=one.id, quantity=one.quantity) for one in found])
    runs["failed"] = runs.left_out != ""
    flags = ["passes", "failed", "poor"]
    last = ["quantity", "value", *flags, "left_out"]
    choices = [name for name in runs if name not in ("id", *last)]
    runs = runs[["id", *choices, *last]].reset_index(drop=True)
    runs[flags] = runs[flags].map(show)
    runs.loc[runs.left_out.isin(NO_RESULT), ["value", "passes", "poor"]] = np.nan
    return {"conclusions": pd.DataFrame([one.row() for one in found], columns=CONCLUSION_COLUMNS), "multiverse": runs}
