"""A picture of a conclusion's test: the result of every run, against the choice that matters most."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..ledger import show
from ..ledger.conclusions import Conclusion
from .plots import COLOURS, Legend, plain_numbers

LOOKS = {True: ("passes the test", COLOURS[0], "o"), False: ("fails it", COLOURS[1], "x")}


@dataclass
class RunsByChoice:
    """Runs that cannot inform the test are not drawn. A result that does not exist is drawn at the edge."""

    conclusion: Conclusion
    size = (7.2, 3.4)

    @property
    def choice(self) -> str:
        """The deciding choice. If all runs agree, the first that has several levels."""
        runs = self.conclusion.informative
        varied = [name for name in runs.index.names if runs.index.get_level_values(name).nunique() > 1]
        return self.conclusion.deciding_choice() or str([*varied, *runs.index.names][0])

    def numbers(self, prefix: bool) -> pd.DataFrame:
        """The runs, in the order of their grid."""
        return self.conclusion.compared_on(self.choice)[["value", "passes"]]

    def draw(self, axes: Axes, legend: Legend) -> None:
        """A row for each level of the choice."""
        found = self.conclusion
        choice = self.choice
        runs = self.numbers(False)
        rows, levels = pd.factorize(runs.index.get_level_values(choice))
        heights = rows + 0.5 * (np.arange(len(runs)) * 0.618 % 1 - 0.5)  # Spread out, so that marks do not coincide.
        finite = [*runs.value[np.isfinite(runs.value)], *found.limits] or [0]
        values = runs.value.clip(min(finite), max(finite)).to_numpy()
        passes = runs.passes.to_numpy()
        for outcome, (label, colour, marker) in LOOKS.items():
            if (mine := passes == outcome).any():
                (legend.handles[label],) = axes.plot(values[mine], heights[mine], marker, color=colour, ms=4)
        if (absent := np.isinf(runs.value.to_numpy())).any():
            (legend.handles["never reached"],) = axes.plot(values[absent], heights[absent], "ks", mfc="none", ms=7)
        for limit in found.limits:
            legend.handles["where the test turns"] = axes.axvline(limit, color="#555555", lw=1, ls="--")
        if 0 < 30 * min(finite) < max(finite):
            axes.set_xscale("log")
        plain_numbers(axes.xaxis)
        tallies = [f"{passes[rows == row].sum()} of {(rows == row).sum()} pass" for row in range(len(levels))]
        labels = [f"{show(level)}\n{tally}" for level, tally in zip(levels, tallies, strict=True)]
        axes.set_yticks(range(len(levels)), labels)
        axes.set(xlabel=found.quantity, ylabel=choice, ylim=(len(levels) - 0.5, -0.5))
        axes.grid(axis="x")
