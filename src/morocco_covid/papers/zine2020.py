"""Zine et al. (2020): a delay model of Morocco's measures. Equation numbers are the preprint's."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
import pandas as pd
import sympy as sp
from pydantic import Field

from ..inference import CountModel, Fit, Free, fit, fit_each
from ..models import Flow, Model, Run, Scenario, Switch, delayed, evaluate, reproduction_number
from ..parameters import Day, Delay, PaperInputs, Positive, Rate, Replicates, Share, Shares, Whole, whole
from .shared import QUICK, daily

TITLE = "Zine et al.: a delay model of the measures"
CITATION = "Preprint, 2020, of a chapter in Analysis of Infectious Disease Problems (Covid-19) and Their Global Impact"


class Parameters(PaperInputs):
    """Table 1, the schedule of Section 4, and our assumptions."""

    DAYS: ClassVar = {"second_date": 8, "third_date": 18, "final_date": 35, "fit_end_date": 46}
    ORDER: ClassVar = [["second_date", "third_date", "final_date"]]
    WINDOWS: ClassVar = [("start_date", "fit_end_date")]

    beta: Rate = 0.4517
    epsilon: Share = 0.794
    alpha: Rate = 0.06
    gamma_b: Share = 0.8
    gamma_g: Share = 0.15
    gamma_c: Share = 0.05
    eta_a: Rate = 1 / 21
    eta_s: Rate = 0.8 / 21
    mu_s: Rate = 0.01 / 21
    mu_b: Rate = 0
    mu_g: Rate = 0
    mu_c: Rate = 0.4 / 13.5
    r_b: Rate = 1 / 13.5
    r_g: Rate = 1 / 13.5
    r_c: Rate = 0.6 / 13.5
    tau1: Delay = 5.5
    tau2: Delay = 7.5
    u_first: Share = 0.2
    u_second: Share = 0.3
    u_third: Share = 0.4
    u_final: Share = 0.8
    second_date: Day = None
    third_date: Day = None
    final_date: Day = None
    fit_end_date: Day = None
    u_final_values: Shares = (0.75, 0.8, 0.85)
    initial_symptomatic: Positive = 55
    fit_quantity: Annotated[
        Literal["new diagnoses", "in care", "symptomatic"],
        Field(description='"new diagnoses", "in care" or "symptomatic"'),
    ] = "new diagnoses"
    poisson_replicates: Replicates = 10_000
    bin_offset: Annotated[Whole, whole(0, 2)] = 0

    def people_at_start(self) -> dict[str, float]:
        return {"initial_symptomatic": self.initial_symptomatic}


PRINTED = {"beta": "0.4517"}
PRINTED_INTERVAL = (0.4484, 0.455)
FORMS = ("F_b", "F_g", "F_c")
BETA = Free(0.45, 0, 6)

V, I_s, I_a, F_b, F_g, F_c, R, D = sp.symbols("V I_s I_a F_b F_g F_c R D")
beta, epsilon, alpha, u, N, tau1, tau2 = sp.symbols("beta epsilon alpha u N tau1 tau2")
eta_a, eta_s, mu_s, Lambda, Lambda_tau = sp.symbols("eta_a eta_s mu_s Lambda Lambda_tau")
_KINDS = {"benign": "b", "severe": "g", "critical": "c"}
_DIAGNOSIS = alpha * sum(sp.symbols("gamma_b gamma_g gamma_c"))


def _care_flows(kind: str, letter: str) -> list[Flow]:
    form, share, recovery, death = sp.symbols([f"{name}_{letter}" for name in ("F", "gamma", "r", "mu")])
    return [
        Flow(f"{kind} admission", None, form, alpha * share * delayed(I_s, tau2)),
        Flow(f"{kind} recovery", form, R, recovery * form),
        Flow(f"{kind} death", form, D, death * form),
    ]


MODEL = Model(
    "Zine et al.'s system 1",
    [V, I_s, I_a, F_b, F_g, F_c, R, D],
    [
        Flow("exposure", V, None, Lambda),
        Flow("symptomatic onset", None, I_s, epsilon * Lambda_tau, infects=True),
        Flow("asymptomatic onset", None, I_a, (1 - epsilon) * Lambda_tau, infects=True),
        Flow("isolation", I_s, None, _DIAGNOSIS * I_s),
        Flow("asymptomatic recovery", I_a, R, eta_a * I_a),
        Flow("undiagnosed recovery", I_s, R, eta_s * I_s),
        Flow("undiagnosed death", I_s, D, mu_s * I_s),
        *(flow for kind, letter in _KINDS.items() for flow in _care_flows(kind, letter)),
    ],
    infected=[I_s, I_a],
    disease_free={V: N},
    tallies={"cumulative": _DIAGNOSIS * delayed(I_s, tau2)},
    # The paper prints no N, but its R0 (equation 2) holds only if V is a share of the population.
    definitions={
        Lambda: beta * (1 - u) * V * I_s / N,
        Lambda_tau: beta * (1 - u) * delayed(V, tau1) * delayed(I_s, tau1) / N,
    },
)
LAYOUT = {
    **{"V": (0, 1.4), "exposure": (0.95, 1.4), "symptomatic onset": (1.1, 1.3), "asymptomatic onset": (1.1, 1.5)},
    **{"I_s": (2.2, 0), "I_a": (2.2, 2.8), "isolation": (4.9, 0), "R": (9.4, 2.8), "D": (9.4, -2.8)},
    **{"F_b": (7.3, 1.3), "F_g": (7.3, 0), "F_c": (7.3, -1.3)},
    **{"benign admission": (5.1, 0.15), "severe admission": (5.1, 0), "critical admission": (5.1, -0.15)},
}
REPRODUCTION = reproduction_number(MODEL)


def constants(x: Parameters, level: Any = 0.0) -> dict[str, Any]:
    """The model's parameters, with the measures at one level u."""
    given = vars(x) | {"N": x.population, "u": level}
    return {name: given[name] for name in MODEL.parameters}


def levels(x: Parameters, measures: int = 4) -> list[Any]:
    """u in each of the four periods when only the first so many sets of measures are taken (Table 3)."""
    steps = [0.0, x.u_first, x.u_second, x.u_third, x.u_final]
    return [steps[min(period, measures)] for period in (1, 2, 3, 4)]


def scenario(x: Parameters, measures: int = 4) -> Scenario:
    """The first so many sets of measures, from a state that holds up to day 0."""
    first, *later = levels(x, measures)
    dates = ("second_date", "third_date", "final_date")
    switches = [Switch(x.day(name), {"u": level}) for name, level in zip(dates, later, strict=True)]
    history = {"V": x.population - x.initial_symptomatic, "I_s": x.initial_symptomatic}
    return Scenario(MODEL, constants(x, first), history, switches)


def baseline(x: Parameters, observed: pd.DataFrame) -> Scenario:
    """The main scenario: all four sets of measures."""
    return scenario(x)


def simulate(x: Parameters, days: int, measures: int = 4, **options: Any) -> Run:
    """Run from day 0."""
    return scenario(x, measures).solve(days, origin=x.origin, solver=x.solver, **options)


def reproduction(x: Parameters, level: Any = 0.0) -> Any:
    """Equation 2, at a level u of the measures."""
    return evaluate(REPRODUCTION, constants(x, level))


def in_care(run: Run) -> np.ndarray:
    """The paper's diagnosed: people now in one of the three forms."""
    return np.sum([run[form] for form in FORMS], axis=0)


def quantity(x: Parameters, name: str, days: int, measures: int = 4, **options: Any) -> np.ndarray:
    """Something of the model's that might be set against reported counts, from day 0."""
    keep = {"symptomatic": ["I_s"], "in care": FORMS, "person-days in care": FORMS}.get(name, ["cumulative"])
    run = simulate(x, days, measures, keep=keep, **options)
    curve = in_care(run) if keep is FORMS else run[keep[0]]
    if name == "new diagnoses":
        return daily(run)
    return curve.cumsum(axis=-1) if name == "person-days in care" else curve


def fit_beta(x: Parameters, observed: pd.DataFrame, history_too: bool = False) -> Fit:
    """Least squares on the daily cases. With ``history_too``, the constant history is estimated as well."""
    cases = observed.new.iloc[: x.day("fit_end_date") + 1]
    free = {"beta": BETA}
    if history_too:
        most = min(100 * max(cases.max(), 1), x.population / 2)
        free["initial_symptomatic"] = Free(most / 100, most * 1e-7, most)
    return fit(
        lambda values: quantity(x.for_fitting().but(**values), x.fit_quantity, len(cases) - 1),
        cases,
        free,
        starts=3,
        seed=x.seed,
    )


def poisson_replicates(x: Parameters, observed: pd.DataFrame) -> np.ndarray:
    """Section 3's interval: beta fitted again to each of many Poisson draws around the daily cases."""
    cases = observed.new.iloc[: x.day("fit_end_date") + 1].to_numpy()
    draws = np.random.default_rng(x.seed).poisson(np.nan_to_num(cases).clip(0), (x.poisson_replicates, len(cases)))
    start = BETA._replace(start=fit_beta(x, observed).values["beta"])

    def predict(values: Mapping[str, np.ndarray]) -> np.ndarray:
        return quantity(x.for_fitting().but(**values), x.fit_quantity, len(cases) - 1, rtol=1e-7)

    return fit_each(predict, np.where(np.isnan(cases), np.nan, draws), {"beta": start}).beta.to_numpy()


def search_beta(x: Parameters, observed: pd.DataFrame) -> pd.DataFrame:
    """beta under each way of fitting it that the text allows: quantity, window, measures and history."""
    pairs = [(name, "new") for name in ("new diagnoses", "in care", "symptomatic")]
    pairs += [(name, "confirmed") for name in ("people diagnosed", "in care", "person-days in care", "symptomatic")]
    pairs += [("in care", "active")]
    last = x.day("fit_end_date")
    cases = pd.MultiIndex.from_product(
        [sorted({x.day("third_date"), x.day("final_date"), last}), [1, 10, x.initial_symptomatic]]
    )
    ends, histories = (cases.get_level_values(level).to_numpy() for level in (0, 1))
    tables = []
    for name, column in pairs:
        counts = np.where(np.arange(last + 1) <= ends[:, None], observed[column].iloc[: last + 1], np.nan)
        for measures in (0, 4):

            def predict(values: Mapping[str, np.ndarray], name: str = name, measures: int = measures) -> np.ndarray:
                return quantity(x.for_fitting().but(**values), name, last, measures)

            found = fit_each(predict, counts, {"beta": BETA}, {"initial_symptomatic": histories})
            described = {
                "model": name,
                "counts": column,
                "measures": bool(measures),
                "last day": np.minimum(ends, last),
            }
            tables.append(pd.DataFrame(described | {"history": histories, "beta": found.beta}))
    return pd.concat(tables, ignore_index=True)


def table_4(x: Parameters, finals: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Day 150 for each final u: as people diagnosed, and as the sum of each day's number in care."""
    run = simulate(x.but(u_final=np.array(finals, dtype=float)), 150)
    shares = np.array([x.gamma_g, x.gamma_c]) / ((x.gamma_b + x.gamma_g + x.gamma_c) or 1)
    people = [run["cumulative"][:, -1], *np.outer(shares, run["cumulative"][:, -1]), run["D"][:, -1]]
    sums = [curve.sum(axis=1) for curve in (in_care(run), run["F_g"], run["F_c"], run["D"])]
    rows = pd.Index(["diagnosed", "severe", "critical", "deaths"], name="row")
    return pd.DataFrame(people, rows, list(finals)), pd.DataFrame(sums, rows, list(finals))


def count_model(x: Parameters) -> CountModel:
    """Daily cases as new diagnoses, with beta, the history and the last level of u free.

    That level starts at the one before it, so it stays there until the counts can show a change.
    """
    x = x.for_fitting()

    def at(values: Mapping[str, np.ndarray]) -> Parameters:
        return x.but(beta=values["beta"], initial_symptomatic=10 ** values["log10 history"], u_final=values["u_final"])

    def derive(values: Mapping[str, np.ndarray]) -> dict[str, Any]:
        y = at(values)
        peak = quantity(y, "in care", x.day("final_date") + 700, rtol=QUICK["rtol"]).argmax(axis=1)
        return {"R0": reproduction(y), "R0 after the last step": reproduction(y, y.u_final), "peak day": peak}

    free = {"beta": BETA._replace(start=1), "log10 history": Free(0.5, -3, np.log10(x.population / 10))}
    free["u_final"] = Free(x.u_third, 0, 1)
    return CountModel(lambda values, days: daily(simulate(at(values), days, **QUICK)), free, derive)
