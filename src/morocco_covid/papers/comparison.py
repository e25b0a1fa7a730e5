"""The notebook that compares the four papers: its parameters, dates and colours, and what the report says of it."""

from datetime import date
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from ..ledger import load_claims
from ..parameters import Inputs, Number, Replicates, about, or_none

TITLE = "The four papers compared"
CITATION = "Our own analysis"
QUESTION = "Did the forecasts come true, why do the values of R0 differ, and do the models beat a naive rule?"
PICTURE = "forecasts"

LOCKDOWN = date(2020, 3, 20)
MASKS = date(2020, 4, 7)
EASING = date(2020, 6, 10)
MEASURES = {"lockdown": LOCKDOWN, "masks": MASKS, "easing": EASING}
COLOURS = {"Hammoumi": "#D55E00", "Naji": "#009E73", "Zine": "#CC79A7", "El Hail": "#0072B2"}
PAPERS = {"Hammoumi": "hammoumi2020", "Naji": "naji2020", "Zine": "zine2020", "El Hail": "elhail2022"}
R0_CLAIMS = {
    "Naji, cases": "naji2020.cases_r0",
    "Naji, deaths": "naji2020.deaths_r0",
    "Hammoumi": "hammoumi2020.r0",
    "Zine": "zine2020.r0",
    "El Hail": "elhail2022.r0",
}


class Parameters(Inputs):
    """The comparison is of what the papers print, so it takes none of their parameters."""

    NEUTRAL: ClassVar = (*Inputs.NEUTRAL, "backtest_replicates")

    growth: Annotated[
        Annotated[Number, Field(gt=0, le=1)] | None,
        BeforeValidator(or_none),
        Field(description="a rate per day above 0 and at most 1, or None"),
    ] = about(None, "growth rate a day that all four models are given; None means fitted")
    backtest_replicates: Replicates = about(200, "simulated epidemics behind each forecast of the backtest")


def published(claim: str) -> Any:
    """A number or date that a paper reports, by a name such as "zine2020.r0"."""
    paper, key = claim.split(".")
    return load_claims(paper)[key].value
