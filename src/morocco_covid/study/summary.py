"""The summary with which a run opens if it fits the model afresh, or is on a user's counts."""

from collections.abc import Collection, Iterable, Mapping

import pandas as pd

from ..inference import peak
from ..inference.uncertainty import POOR, ROUGH
from ..ledger import number, spoken
from ..ledger.claims import parsed
from ..models import Run
from ..parameters import Inputs, PaperInputs
from ..parameters.estimates import Source, doubts, estimates_in, source_of
from ..parameters.inputs import ADDED
from ..publish import sentences
from .showing import DAILY_FIT, Results


def short_meanings(x: Inputs) -> dict[str, str]:
    """What each value of some inputs is, without the day for which a date of None stands."""
    own = {name: field.title or name for name, field in type(x).model_fields.items()}
    return own | dict.fromkeys(x.added_rates(), ADDED) | {"model": "the equations"}


def scope(x: PaperInputs, observed: pd.DataFrame) -> str:
    """A sentence on the counts that the run saw."""
    totals = observed.confirmed.dropna()
    totals = totals[: str(getattr(x, "fit_end_date", None) or totals.index[-1])]
    first = spoken(totals.index[0])
    last = spoken(totals.index[-1])
    return f"It uses the counts from {first} to {last}, when they stood at {totals.iloc[-1]:,.0f} cases."


def doubts_of_fits(versions: Mapping[str, Inputs], results: Results) -> list[str]:
    """A sentence for each version of the inputs with a doubtful value, and for each fit that is not close.

    The main version is "".
    """
    found = []
    for name, x in versions.items():
        if reasons := doubts(estimates_in(x)):
            whose = f"The version “{name}” rests" if name else "The results rest"
            found.append(f"{whose} on doubtful values: {reasons}.")
    for label, word in results.fits.items():
        if word == "poor":
            found.append(f"The fit “{_fit_name(label)}” is poor. Do not rely on what follows from it.")
        elif word == "rough":
            found.append(f"The fit “{_fit_name(label)}” is only rough. See in its figure which weeks it misses.")
    for name in filter(None, versions):
        found.append(f"The main results are not those of the version “{name}”, which can differ widely.")
    return found


def values(x: PaperInputs, users: Collection[str]) -> pd.DataFrame:
    """Each value that was fitted, given or assumed, and which of those it was. ``users`` are those that they gave."""
    own = [name for name in type(x).model_fields if name not in (*PaperInputs.model_fields, *x.NEUTRAL)]
    meanings = short_meanings(x)
    rows = {}
    for name in dict.fromkeys([*estimates_in(x), *own, *x.added_rates()]):
        source = source_of(x, name)
        if isinstance(getattr(x, name), int | float) and (source is not Source.ASSUMED or name in x.ASSUMES):
            words = "our adjustment" if source is Source.GIVEN and name not in users else source.value
            rows[name] = [meanings[name], number(getattr(x, name), 4), words]
    return pd.DataFrame.from_dict(rows, "index", columns=["Meaning", "Value", "Source"]).rename_axis("Parameter")


def fits(results: Results) -> pd.DataFrame:
    """Each fit's rating, and the miss behind it."""
    rows = {}
    for label, word in results.fits.items():
        miss = results.misses[label]
        rows[_fit_name(label)] = [word, sentences.miss(miss, (ROUGH, POOR)) if miss <= 2 else "over 200%"]
    return pd.DataFrame.from_dict(rows, "index", columns=["Rating", "Average miss of a week's count"]).rename_axis(
        "Fit"
    )


def _fit_name(label: str) -> str:
    return f"{label}, behind the intervals" if label == DAILY_FIT else label


def results(baseline: Run | None, rows: pd.DataFrame, headlines: Iterable[str]) -> pd.DataFrame:
    """The paper's headline quantities, and the peak and the total of the main scenario."""
    found: dict[str, object] = {row.quantity: parsed(row.computed) for row in rows.loc[list(headlines)].itertuples()}
    if baseline is not None and baseline.origin and "cumulative" in baseline.names:
        total = baseline.series("cumulative")
        top = peak(total.diff().iloc[1:])
        last = spoken(total.index[-1])
        at_peak = f"{number(top.size)} on {spoken(top.when)}" if top.exists else f"none by {last}"
        found["peak of daily cases, if the measures are never lifted"] = at_peak
        found[f"cases by {last}, if they are never lifted"] = total.iloc[-1]
    return pd.Series(found, dtype=object).fillna("none").rename_axis("Quantity").to_frame("Value")
