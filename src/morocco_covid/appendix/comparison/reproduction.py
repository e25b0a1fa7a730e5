"""The four papers' models and reproduction numbers, put into one form."""

from typing import Any

import numpy as np
import pandas as pd

from ...models import Model
from ...papers import elhail2022, hammoumi2020, naji2020, zine2020
from ...papers.comparison import published
from ...parameters import DAY_ZERO


def early_models() -> dict[str, tuple[Model, Any]]:
    """Each paper's model before any measure, and the values of its parameters."""
    hammoumi = hammoumi2020.Parameters()
    hammoumi_values = hammoumi2020.rates(hammoumi) | {"S0": hammoumi.population}
    naji = naji2020.Parameters(deaths_midpoint=30)  # Any day will do for the fall.
    naji_values = {**naji2020.scenario(naji, "deaths").parameters, "t": 0}
    zine_values = zine2020.constants(zine2020.Parameters())
    elhail_values = elhail2022.scenario(elhail2022.Parameters()).parameters
    return {
        "Hammoumi": (hammoumi2020.UNCONTAINED, hammoumi_values),
        "Naji": (naji2020.MODEL, naji_values),
        "Zine": (zine2020.MODEL, zine_values),
        "El Hail": (elhail2022.MODEL, elhail_values),
    }


def _naji() -> naji2020.Parameters:
    """His values, with the fall in the fit to deaths centred on the day when he says that it began."""
    fall = published("naji2020.transmission_drop_date") - DAY_ZERO
    return naji2020.Parameters(deaths_midpoint=fall.days)


def by_paper(dates: pd.Index) -> pd.DataFrame:
    """Each paper's reproduction number from its published values, on dates that start at day 0."""
    day = np.arange(len(dates))
    table = pd.DataFrame(index=dates)

    hammoumi = hammoumi2020.Parameters()
    locked_down = hammoumi.p * (day >= hammoumi.day("containment_date"))  # They keep a tenth of their contacts.
    table["Hammoumi"] = published("hammoumi2020.r0") * (1 - 0.9 * locked_down)
    table.loc[dates > "2020-04-09", "Hammoumi"] = np.nan  # The share is not estimated later.

    table["Naji"] = naji2020.reproduction(_naji(), "deaths", day)

    zine = zine2020.Parameters()
    step_days = [zine.day(name) for name in zine2020.STEP_DATES]
    steps_taken = np.searchsorted(step_days, day, "right")
    share_stopped = np.array(zine2020.levels(zine))[steps_taken]
    table["Zine"] = zine2020.reproduction(zine, share_stopped)

    elhail = elhail2022.Parameters()
    shielded = elhail.q * (day >= elhail.day("confinement_date"))
    masked = elhail.epsilon * (day >= elhail.day("masks_date"))
    table["El Hail"] = elhail2022.reproduction(elhail, q=shielded, epsilon=masked)
    return table


def landmarks(from_reports: pd.Series, counts: pd.DataFrame) -> pd.DataFrame:
    """Each estimate on two dates, and when it first falls below 1. Naji dates no fall by cases, so we refit that."""
    naji = _naji()
    refit = naji.but(**naji2020.best_fit(naji, counts, "cases"))
    estimates = by_paper(from_reports.index).rename(columns={"Naji": "Naji, deaths"})
    estimates.insert(0, "From the reports", from_reports)
    estimates.insert(3, "Naji, our refit to cases", naji2020.reproduction(refit, "cases", np.arange(len(estimates))))

    rows = {}
    for name, curve in estimates.items():
        below = curve[curve < 1].index
        rows[name] = {
            "On 1 April": curve["2020-04-01"],
            "On 15 May": curve["2020-05-15"],
            "First below 1": below[0].date() if len(below) else "not in this span",
        }
    return pd.DataFrame(rows).T.rename_axis("Estimate")
