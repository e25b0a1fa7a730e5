"""Hammoumi and Qesmi (2020): containment and its threshold. Equation numbers are the preprint's."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
import pandas as pd
import sympy as sp
from pydantic import Field
from scipy.optimize import brentq

from ..inference import CountModel, Fit, Free, fit, fit_exponential
from ..models import Flow, Model, Run, Scenario, Switch, evaluate, factored, reproduction_number, t
from ..parameters import Amount, Day, Days, Number, PaperInputs, Positive, Rate, Share, Shares, Whole, whole
from .shared import QUICK, daily

TITLE = "Hammoumi and Qesmi: containment and its threshold"
CITATION = "medRxiv, 2020. doi:10.1101/2020.04.26.20080770"
Fraction = Annotated[Number, Field(ge=0, lt=1, description="a number from 0 to just under 1")]


class Parameters(PaperInputs):
    """Table 2, the dates, the scenarios, and our own choices."""

    SERIES: ClassVar = "ministry"
    DAYS: ClassVar = {"containment_date": 19, "fit_end_date": 38, "scenario_date": 38}
    ORDER: ClassVar = [["containment_date", "fit_end_date"], ["containment_date", "scenario_date"]]
    WINDOWS: ClassVar = [("start_date", "containment_date"), ("containment_date", "fit_end_date")]

    beta: Share = 2.0358e-9
    contacts: Positive = 10
    asymptomatic_days: Days = 6
    unreported_share: Fraction = 0.1
    symptomatic_days: Days = 14
    contact_decay: Rate = 0.078
    decay_from: Annotated[Literal["containment", "start"], Field(description='"containment" or "start"')] = (
        "containment"
    )
    p: Share = 0.55
    initial_asymptomatic: Amount = 1.0003
    initial_unreported: Amount = 0.0491
    initial_reported: Amount = 1
    containment_date: Day = None
    fit_end_date: Day = None
    scenario_date: Day = None
    p_high: Shares = (0.73, 0.75, 0.8, 0.85, 0.9)
    p_low: Shares = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
    prcc_spread: Annotated[Number, Field(gt=0, lt=1, description="a number between 0 and 1")] = 0.25
    prcc_samples: Annotated[Whole, whole(20, 1_000_000)] = 5000


# The estimates as the paper prints them: text, because the last digit sets the rounding range.
PRINTED = {"beta": "2.0358e-9", "initial_asymptomatic": "1.0003", "initial_unreported": "0.0491", "p": "0.55"}
PRINTED_EARLY = {"a": "0.263", "a_low": "0.229", "a_high": "0.297", "b": "0.507", "b_low": "0.3444", "b_high": "0.7475"}
PRINTED_LATE = {"a": "0.139"}
TABLE_3 = {f"p{round(100 * p)}": p for p in Parameters().p_high}
COHERENT = {"asymptomatic_days": 5.5, "contacts": 6, "decay_from": "start"}  # The closest coherent reading.
HORIZON = 3000  # days: long enough for the slowest of the paper's scenarios to end

S, A, I_u, I_r, S_N, S_c, A_N, A_c, I_uN, I_uc = sp.symbols("S A I_u I_r S_N S_c A_N A_c I_uN I_uc")
beta, c, c_l, delta1, delta2, mu, alpha, t0, p, S0 = sp.symbols("beta c c_l delta1 delta2 mu alpha t0 p S0")

UNCONTAINED = Model(
    "Hammoumi and Qesmi's system 2.1",
    [S, A, I_u, I_r],
    [
        Flow("infection", S, A, beta * c * S * (A + I_u), infects=True),
        Flow("unreported onset", A, I_u, delta1 * A),
        Flow("reported onset", A, I_r, delta2 * A),
        Flow("unreported recovery", I_u, None, mu * I_u),
        Flow("reported recovery", I_r, None, mu * I_r),
    ],
    infected=[A, I_u],
    disease_free={S: S0},
    tallies={"cumulative": delta2 * A},
)

_PAIRS = [(S_N, S_c), (A_N, A_c), (I_uN, I_uc)]
CONTAINED = Model(
    "Hammoumi and Qesmi's system 2.2",
    [S_N, S_c, A_N, A_c, I_uN, I_uc, I_r],
    [
        Flow("unconfined infection", S_N, A_N, beta * c * S_N * (A + I_u), infects=True),
        Flow("confined infection", S_c, A_c, beta * c_l * S_c * (A + I_u), infects=True),
        Flow("unconfined unreported onset", A_N, I_uN, delta1 * A_N),
        Flow("confined unreported onset", A_c, I_uc, delta1 * A_c),
        Flow("unconfined reported onset", A_N, I_r, delta2 * A_N),
        Flow("confined reported onset", A_c, I_r, delta2 * A_c),
        Flow("unconfined recovery", I_uN, None, mu * I_uN),
        Flow("confined recovery", I_uc, None, mu * I_uc),
        Flow("reported recovery", I_r, None, mu * I_r),
    ],
    infected=[A_N, A_c, I_uN, I_uc],
    disease_free={S_N: (1 - p) * S0, S_c: p * S0},
    tallies={"cumulative": delta2 * A},
    definitions={A: A_N + A_c, I_u: I_uN + I_uc, c_l: c * sp.exp(-alpha * (t - t0))},
    regroup={group: share * sum(pair) for pair in _PAIRS for group, share in zip(pair, (1 - p, p), strict=True)},
)

LAYOUTS = {
    UNCONTAINED: {
        **{"S": (0, 0), "A": (2.6, 0), "I_u": (4.6, 0.7), "I_r": (4.6, -0.7)},
        **{"unreported recovery": (6, 0.7), "reported recovery": (6, -0.7)},
    },
    CONTAINED: {
        **{"S_N": (0, 1.1), "A_N": (2.8, 1.1), "I_uN": (5, 1.1), "unconfined recovery": (6.4, 1.1)},
        **{"S_c": (0, -1.1), "A_c": (2.8, -1.1), "I_uc": (5, -1.1), "confined recovery": (6.4, -1.1)},
        **{"I_r": (5, 0), "reported recovery": (6.4, 0)},
    },
}

R0 = reproduction_number(UNCONTAINED)
# Section 2.3 holds the contacts of the confined at a tenth of c.
RC = factored(reproduction_number(CONTAINED).subs(t, t0 + sp.log(10) / alpha).expand())


def rates(x: Parameters) -> dict[str, Any]:
    """The constants of both systems, per day. The two onset rates add up to 1 / asymptomatic_days."""
    onset = 1 / x.asymptomatic_days
    return {
        "beta": x.beta,
        "c": x.contacts,
        "delta1": onset * x.unreported_share,
        "delta2": onset * (1 - x.unreported_share),
        "mu": 1 / x.symptomatic_days,
    }


def scenario(x: Parameters, later_p: Any = None) -> Scenario:
    """Containment, and perhaps a later change of p. With nobody confined, system 2.2 is system 2.1."""
    containment = x.day("containment_date")
    constants = rates(x) | {"p": 0.0, "alpha": 0.0, "t0": containment if x.decay_from == "containment" else 0}
    initial = {"S_N": x.population, "A_N": x.initial_asymptomatic, "I_uN": x.initial_unreported}
    initial |= {"I_r": x.initial_reported, "cumulative": x.initial_reported}
    switches = [Switch(containment, {"p": x.p, "alpha": x.contact_decay})]
    if later_p is not None:
        switches.append(Switch(x.day("scenario_date"), {"p": np.asarray(later_p, dtype=float)}))
    return Scenario(CONTAINED, constants, initial, switches)


def baseline(x: Parameters, observed: pd.DataFrame) -> Scenario:
    """The main scenario: the inputs as stated."""
    return scenario(x)


def simulate(x: Parameters, days: int, later_p: Any = None, **options: Any) -> Run:
    """Run from day 0 through containment. ``later_p`` are confined shares from the scenario date on."""
    return scenario(x, later_p).solve(days, origin=x.origin, solver=x.solver, **options)


def r0(x: Parameters) -> Any:
    """Section 2.3's basic reproduction number."""
    return evaluate(R0, rates(x) | {"S0": x.population})


def rc(x: Parameters, susceptible: Any) -> Any:
    """Section 2.3's control reproduction number, given the people still susceptible at containment."""
    return evaluate(RC, rates(x) | {"S0": susceptible, "p": x.p})


def susceptible_at_containment(x: Parameters) -> Any:
    """S(t0), in people."""
    run = simulate(x, x.day("containment_date"))
    return (run["S_N"] + run["S_c"]).T[-1]


def threshold(x: Parameters) -> Any:
    """The confined share at which Rc = 1. It is below 0 if none is needed, and above 1 if none will do."""
    susceptible = susceptible_at_containment(x)
    free, confined = rc(x.but(p=0), susceptible), rc(x.but(p=1), susceptible)
    with np.errstate(divide="ignore"):
        return np.divide(free - 1, free - confined)


def transmission_for(x: Parameters, a: Any) -> Any:
    """The product beta c S, per day, at which cases grow at the rate a (equation 2.9)."""
    k = rates(x)
    return (a + k["delta1"] + k["delta2"]) * (a + k["mu"]) / (a + k["mu"] + k["delta1"])


def from_growth(x: Parameters, a: Any, b: Any) -> Parameters:
    """The A(0), I_u(0) and beta that follow from cumulative cases of b exp(a t) (equations 2.3, 2.8, 2.9)."""
    k = rates(x)
    asymptomatic = a * b / k["delta2"]
    return x.but(
        initial_asymptomatic=asymptomatic,
        initial_unreported=asymptomatic * k["delta1"] / (a + k["mu"]),
        beta=transmission_for(x, a) / (x.population * x.contacts),
    )


def table_2(x: Parameters, growth: dict[str, float]) -> dict[str, float]:
    """Table 2's estimates. Each limit pairs the same limits of a and b."""
    values: dict[str, float] = {}
    for side in ("", "_low", "_high"):
        y = from_growth(x, growth[f"a{side}"], growth[f"b{side}"])
        found = {"a0": y.initial_asymptomatic, "iu0": y.initial_unreported, "beta": y.beta, "r0": r0(y)}
        values |= {name + side: value for name, value in found.items()}
    return values


def appendix_radius(x: Parameters) -> float:
    """The spectral radius of F E^-1 as the Appendix prints it, with delta1 in F."""
    k = rates(x)
    transmission = k["beta"] * k["c"] * x.population
    new = np.array([[transmission, transmission], [k["delta1"], 0]])
    return float(abs(np.linalg.eigvals(new / [k["delta1"] + k["delta2"], k["mu"]])).max())


def appendix_share(x: Parameters, a: float) -> float:
    """The Appendix's confined share, from the growth rate a under containment."""
    transmission = x.beta * x.contacts * susceptible_at_containment(x)
    return (1 - transmission_for(x, a) / transmission) / 0.9 if transmission else float("nan")


def decay_for_a_tenth(first: float, last: float) -> float:
    """The alpha for which exp(-alpha s) averages 0.1 between two readings s of its clock (Section 2.4)."""
    return float(brentq(lambda k: (np.exp(-k * first) - np.exp(-k * last)) / (k * (last - first)) - 0.1, 1e-9, 20))


def fit_share(x: Parameters, observed: pd.DataFrame) -> Fit:
    """Our own estimate of p: least squares on the cumulative cases under containment."""
    first, last = x.day("containment_date"), x.day("fit_end_date")
    return fit(
        lambda free: simulate(x.but(**free), last, keep=["cumulative"])["cumulative"][:, first:],
        observed.confirmed.iloc[first : last + 1],
        {"p": Free(0.55, 0, 1)},
    )


def refit(x: Parameters, observed: pd.DataFrame, held: Collection[str] = ()) -> Parameters:
    """Our estimates in place of the printed ones, apart from those ``held``."""
    early = observed.confirmed.iloc[: x.day("containment_date")]
    growth = fit_exponential(np.arange(len(early)), early)
    found = from_growth(x, max(growth.a, 0), growth.b).but(initial_reported=float(early.iloc[0]))
    found = found.but(**{name: getattr(x, name) for name in (*PRINTED, "initial_reported") if name in held})
    return found if "p" in held else found.but(**fit_share(found, observed).values)


def landmarks(x: Parameters, later_p: Any = None, since: int = 1) -> pd.DataFrame:
    """For each confined share: the peak of daily reports from day ``since``, the last day with one, the total.

    An epidemic that is still going at the horizon lasts for ever.
    """
    run = simulate(x, since + HORIZON, later_p, keep=["cumulative"])
    cumulative, new = np.atleast_2d(run["cumulative"], daily(run))
    peak_day = since + new[:, since:].argmax(axis=1)
    last = np.where(new >= 1, np.arange(new.shape[1]), 0).max(axis=1)
    duration = np.where(new[:, -1] >= 1, np.inf, last)
    table = {"peak": new[:, since:].max(axis=1), "peak_day": peak_day, "peak_date": map(x.date_of, peak_day)}
    table |= {"duration": duration, "end_date": map(x.date_of, duration), "final": cumulative[:, -1]}
    shares = pd.Index([x.p] if later_p is None else later_p, name="p")
    return pd.DataFrame({name: list(column) for name, column in table.items()}, shares)


def table_3_claims(table: pd.DataFrame) -> dict[str, Any]:
    """The claims of Table 3 and of Section 4, from the landmarks of the table's five rows."""
    rows = dict(zip(TABLE_3, table.to_dict("records"), strict=True))
    claims = {
        f"{key}_{name}": row[name] for key, row in rows.items() for name in ("peak", "peak_date", "duration", "final")
    }
    return claims | {"p90_end_date": rows["p90"]["end_date"]}


def prcc_ranges(x: Parameters, spread: float) -> dict[str, tuple[float, float]]:
    """Each input of Rc within ``spread`` of its value, shares capped at 1, and a dummy that Rc ignores."""
    names = ["beta", "contacts", "p", "asymptomatic_days", "unreported_share", "symptomatic_days"]
    ranges = {name: (getattr(x, name) * (1 - spread), getattr(x, name) * (1 + spread)) for name in names}
    ranges |= {name: (ranges[name][0], min(ranges[name][1], 1)) for name in ("p", "unreported_share")}
    return ranges | {"dummy": (0, 1)}


def count_model(x: Parameters) -> CountModel:
    """Daily cases, with R0, the size of the start and p free. The rest of ``x`` is held."""
    x = x.for_fitting()
    per_beta = r0(x.but(beta=1.0))

    def at(values: Mapping[str, np.ndarray]) -> Parameters:
        start = 10 ** values["log10 A(0)"]
        hidden = start * x.unreported_share / 2  # About what equation 2.8 gives.
        return x.but(beta=values["R0"] / per_beta, p=values["p"], initial_asymptomatic=start, initial_unreported=hidden)

    def derive(values: Mapping[str, np.ndarray]) -> dict[str, Any]:
        return {"beta": at(values).beta, "threshold p": threshold(at(values))}

    largest = np.log10(x.population / 10)
    free = {"R0": Free(2.5, 0.1, 12), "log10 A(0)": Free(0, -3, largest), "p": Free(0.5, 0, 1)}
    return CountModel(lambda values, days: daily(simulate(at(values), days, **QUICK)), free, derive)
