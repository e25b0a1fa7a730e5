"""El Hail, Khaladi and Ouhinou (2022): confinement, masks and deconfinement. Equation numbers are the paper's."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import sympy as sp
from scipy.signal import lfilter

from ..inference import CountModel, Fit, Free, fit
from ..models import Flow, Model, Run, Scenario, Switch, evaluate, reproduction_number
from ..parameters import Amount, Day, PaperInputs, Population, Rate, Rates, Share, Shares
from .shared import QUICK, daily

TITLE = "El Hail, Khaladi and Ouhinou: confinement, masks and deconfinement"
CITATION = "RAIRO Operations Research, 2022. doi:10.1051/ro/2022188"


class Parameters(PaperInputs):
    """Tables 2 and 3, the dates and the scenarios."""

    DAYS: ClassVar = {
        **{"confinement_date": 18, "masks_date": 44, "deconfinement_date": 100, "reopening_date": 161},
        "fit_end_date": 304,
    }
    ORDER: ClassVar = [["confinement_date", "masks_date", "deconfinement_date", "reopening_date"]]
    WINDOWS: ClassVar = [
        *(("start_date", "confinement_date"), ("start_date", "masks_date"), ("confinement_date", "fit_end_date"))
    ]

    population: Population = 35_887_431  # Table 2's compartments, added up
    beta: Rate = 0.605
    alpha: Rate = 0.101
    delta: Rate = 0.041
    gamma: Rate = 0.333
    q: Share = 0.667
    epsilon: Share = 0.171
    r: Rate = 0.085
    initial_latent: Amount = 6
    initial_undetected: Amount = 2
    initial_detected: Amount = 1
    initial_removed: Amount = 0
    confinement_date: Day = None
    masks_date: Day = None
    deconfinement_date: Day = None
    reopening_date: Day = None
    fit_end_date: Day = None
    q_partial: Share = 0.34
    q_values: Shares = (0, 0.2, 0.4, 0.6, 0.67, 0.72, 0.8)
    q_staged_values: Shares = (0.65, 0.7, 0.75, 0.8)
    alpha_values: Rates = (0.101, 0.2, 0.3, 0.44, 0.5)
    epsilon_values: Shares = (0.171, 0.4, 0.54, 0.65, 0.7, 0.8)

    def people_at_start(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in INITIAL}


INITIAL = ("initial_latent", "initial_undetected", "initial_detected", "initial_removed")
# Table 3's fitted values: text, because the last digit sets the rounding range.
PRINTED = {"beta": "0.605", "alpha": "0.101", "delta": "0.041", "q": "0.667", "epsilon": "0.171", "r": "0.085"}
FREE = {name: Free(float(text), 0, 3 if name == "beta" else 1) for name, text in PRINTED.items()}
JOINT = ("beta", "q", "epsilon", "alpha", "delta")

S, L, I_u, I_d, R = sp.symbols("S L I_u I_d R")
Lambda, beta, alpha, delta, gamma, q, epsilon, r, N = sp.symbols("Lambda beta alpha delta gamma q epsilon r N")

MODEL = Model(
    "El Hail et al.'s system 1",
    [S, L, I_u, I_d, R],
    [
        Flow("infection", S, L, Lambda, infects=True),
        Flow("end of latency", L, I_u, gamma * L),
        Flow("detection", I_u, I_d, alpha * I_u),
        Flow("removal of the undetected", I_u, R, delta * I_u),
        Flow("removal of the detected", I_d, R, r * I_d),
    ],
    infected=[L, I_u],
    disease_free={S: N},
    tallies={"cumulative": alpha * I_u},
    # Equation 4; it is 3 without masks and 2 with nobody confined. The floor at zero is ours.
    definitions={Lambda: (1 - epsilon) * beta * I_u * sp.Max(S / N - q, 0)},
)
LAYOUT = {"S": (0, 0), "L": (1.6, 0), "I_u": (3.2, 0), "I_d": (4.6, 1), "R": (6, 0)}
REPRODUCTION = reproduction_number(MODEL).replace(sp.Max, lambda *terms: sum(terms))  # As q is at most 1.


def scenario(x: Parameters, later: Iterable[Switch] = ()) -> Scenario:
    """Confinement, then masks, then any ``later`` ones."""
    constants = {name: getattr(x, name) for name in ("beta", "alpha", "delta", "gamma", "r")}
    constants |= {"q": 0.0, "epsilon": 0.0, "N": x.population}
    initial = {"L": x.initial_latent, "I_u": x.initial_undetected, "I_d": x.initial_detected, "R": x.initial_removed}
    initial |= {"S": x.population - sum(initial.values()), "cumulative": x.initial_detected + x.initial_removed}
    measures = [Switch(x.day("confinement_date"), {"q": x.q}), Switch(x.day("masks_date"), {"epsilon": x.epsilon})]
    return Scenario(MODEL, constants, initial, [*measures, *later])


def baseline(x: Parameters, observed: pd.DataFrame) -> Scenario:
    """The main scenario: both measures, never lifted."""
    return scenario(x)


def simulate(x: Parameters, days: int, later: Iterable[Switch] = (), **options: Any) -> Run:
    """Run from day 0 under the measures."""
    return scenario(x, later).solve(days, origin=x.origin, solver=x.solver, **options)


def reproduction(x: Parameters, **changes: Any) -> Any:
    """The reproduction number under confinement and masks, in a fully susceptible population."""
    return evaluate(REPRODUCTION, {name: getattr(x, name) for name in PRINTED} | changes)


def threshold(x: Parameters, name: str, **changes: Any) -> Any:
    """The value of one parameter at which the reproduction number is 1."""
    formula = _ROOTS[name]
    return evaluate(formula, {name: getattr(x, name) for name in PRINTED} | changes)


_ROOTS = {
    "q": 1 - 1 / REPRODUCTION.subs(q, 0),
    "epsilon": 1 - 1 / REPRODUCTION.subs(epsilon, 0),
    "alpha": sp.cancel(REPRODUCTION * (alpha + delta)) - delta,
}


def initial_counts(observed: pd.DataFrame) -> dict[str, float]:
    """Section 3's rule: the cases reported on days 0 to 11 were undetected, and those from day 3 on still latent."""
    known = observed.confirmed.ffill()  # On a day with no count, the cases reported so far.
    earlier = known.iloc[0] - observed.new.iloc[0] if observed.new.iloc[0] >= 0 else max(known.iloc[0] - 1, 0)
    return {"initial_undetected": known.iloc[11] - earlier, "initial_latent": known.iloc[11] - known.iloc[2]}


def seeded(x: Parameters, observed: pd.DataFrame, held: Collection[str] = ()) -> Parameters:
    """The initial state by the paper's rule, with one undetected case at least."""
    counts = initial_counts(observed)
    latent = max(counts["initial_latent"], 0)
    total = observed.confirmed.iloc[0]
    active = np.clip(np.nan_to_num(observed.active.iloc[0], nan=total), 0, total)
    state = (latent, max(counts["initial_undetected"] - latent, 1), active, total - active)
    return x.but(**{name: float(value) for name, value in zip(INITIAL, state, strict=True) if name not in held})


def fit_cases(x: Parameters, observed: pd.DataFrame, names: Iterable[str], last: int, starts: int = 1) -> Fit:
    """Least squares on the cumulative cases up to day ``last``."""
    return fit(
        lambda free: simulate(x.for_fitting().but(**free), last, keep=["cumulative"])["cumulative"],
        observed.confirmed.iloc[: last + 1],
        {name: FREE[name] for name in names},
        starts=starts,
        seed=x.seed,
    )


def staged_fits(x: Parameters, observed: pd.DataFrame) -> list[Fit]:
    """Section 3's three stages. The first two need an alpha and a delta, and take those of ``x``."""
    fits = []
    stages = {"confinement_date": ["beta"], "masks_date": ["q"], "fit_end_date": ["epsilon", "alpha", "delta"]}
    for end, names in stages.items():
        fits.append(fit_cases(x, observed, names, min(x.day(end), x.day("fit_end_date"))))
        x = x.but(**fits[-1].values)
    return fits


def estimates(fits: Iterable[Fit]) -> dict[str, float]:
    """The values of several fits together."""
    return {name: value for one in fits for name, value in one.values.items()}


def fit_removal(x: Parameters, observed: pd.DataFrame) -> Fit:
    """Section 3's first method for r: the model's I_d against the active cases."""
    last = x.day("fit_end_date")
    active = observed.active.iloc[: last + 1]
    return fit(lambda free: simulate(x.for_fitting().but(**free), last, keep=["I_d"])["I_d"], active, {"r": FREE["r"]})


def fit_removal_discrete(x: Parameters, observed: pd.DataFrame) -> Fit:
    """Its second method, equation 5: each day's active cases are the new ones plus 1 - r of yesterday's."""
    window = observed.iloc[: x.day("fit_end_date") + 1]
    # The cases of a skipped day enter on the next day that has a count.
    arrivals = np.diff(window.confirmed.ffill().fillna(0), prepend=0)
    arrivals[0] = np.nan_to_num(window.active.iloc[0], nan=arrivals[0])

    def predict(free: Mapping[str, np.ndarray]) -> np.ndarray:
        return np.array([lfilter([1], [1, rate - 1], arrivals) for rate in free["r"]])

    return fit(predict, window.active, {"r": FREE["r"]})


def count_model(x: Parameters) -> CountModel:
    """Daily cases, with the five parameters of the joint fit free. The starts owe nothing to the printed fit."""
    x = x.for_fitting()

    def derive(values: Mapping[str, np.ndarray]) -> dict[str, Any]:
        y = x.but(**values)
        numbers = {"R0": reproduction(y, q=0, epsilon=0), "R with both measures": reproduction(y)}
        limits = {f"threshold {name}, nobody confined": threshold(y, name, q=0) for name in ("alpha", "epsilon")}
        return numbers | {"threshold q": threshold(y, "q")} | limits

    starts = {"beta": 0.8, "q": 0.5, "epsilon": 0, "alpha": 0.2, "delta": 0.1}
    free = {name: FREE[name]._replace(start=start) for name, start in starts.items()}
    return CountModel(lambda values, days: daily(simulate(x.but(**values), days, **QUICK)), free, derive)
