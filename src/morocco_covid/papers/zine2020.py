"""Zine et al. (2020): a delay model of Morocco's measures. Equation numbers are the preprint's."""

from collections.abc import Callable, Collection, Mapping
from datetime import date
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
import sympy as sp
from pydantic import Field

from ..figures import Diagram, Panel
from ..inference import CountModel, Fit, Free, fit
from ..ledger import number, spoken
from ..models import Flow, Model, Run, Scenario, Switch, delayed, evaluate, reproduction_number, sensitivity_index
from ..parameters import PaperInputs, about, remembered
from ..parameters.estimates import Source, doubts, estimates_in, given, held, source_of, with_estimates
from ..parameters.kinds import Day, Delay, Positive, Rate, Replicates, Share, Shares, Whole, whole
from .outcomes import chosen, outcome
from .refitting import NOTHING_FITTED, STARTS_SEED, at_papers_values, can_show, estimates_of
from .shared import QUICK, daily, scenario_of

TITLE = "Zine et al.: a delay model of the measures"
CITATION = (
    "H. Zine, E. M. Lotfi, M. Mahrouf, A. Boukhouima, Y. Aqachmar, K. Hattaf, D. F. M. Torres and N. Yousfi, "
    "“Modeling the spread of COVID-19 pandemic in Morocco”, preprint (2020) of a chapter in "
    "Analysis of Infectious Disease Problems (Covid-19) and Their Global Impact, Springer"
)
QUESTION = "Which of four sets of measures turned the epidemic, when would it peak, and how many would need care?"
HEADLINES = ["r0", "r0_u80", "controlled_peak_day"]
PICTURE = "at_a_glance"
SHOWS = {
    "fig1": "the model",
    "table1": "the parameters",
    "table2": "the sensitivity of R0",
    "table3": "the four sets of measures",
    "fig2": "what each set did",
    "fig3": "the effect of the delays",
    "fig4": "patients, with no measures",
    "fig5": "every group, with no measures",
    "fig6": "patients, with all measures",
    "fig7": "every group, with all measures",
    "fig8": "the symptomatic",
    "fig9": "patients and deaths",
    "fig10": "running totals",
    "table4": "totals of patients and deaths",
    "fig11": "new cases against the total",
    "fig12": "growth in four regions",
    "fig13": "growth in the other regions",
}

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

NAMES = {
    "V": "vulnerable",
    "I_s": "symptomatic",
    "I_a": "asymptomatic",
    "F_b": "benign",
    "F_g": "severe",
    "F_c": "critical",
    "R": "recovered",
    "D": "dead",
}


def diagram(model: Model) -> Diagram:
    """Figure 1, with each delay in the gap between the flows into it and out of it."""
    groups = {
        "V": (-0.9, 1.4),
        "I_s": (2.0, 0),
        "I_a": (2.0, 2.8),
        "F_b": (7.6, 1.2),
        "F_g": (7.6, 0),
        "F_c": (7.6, -1.2),
        "R": (9.8, 2.8),
        "D": (9.8, -2.8),
    }
    open_ends = {
        "exposure": (0.15, 1.4),
        "symptomatic onset": (1.1, 1.25),
        "asymptomatic onset": (1.1, 1.55),
        "isolation": (4.2, 0),
        "benign admission": (5.3, 0.15),
        "severe admission": (5.3, 0),
        "critical admission": (5.3, -0.15),
    }
    waits = {"incubation,\n$\\tau_1$ days": (0.62, 1.4), "wait for care,\n$\\tau_2$ days": (4.75, 0)}
    return Diagram(model, groups | open_ends, NAMES, waits)


class Parameters(PaperInputs):
    """Table 1, the schedule of Section 4, and our assumptions."""

    model: ClassVar = MODEL
    DAYS: ClassVar = {"second_date": 8, "third_date": 18, "final_date": 35, "fit_end_date": 46}
    ORDER: ClassVar = [["second_date", "third_date", "final_date"]]
    WINDOWS: ClassVar = [("start_date", "fit_end_date")]
    ASSUMES: ClassVar = ("u_first", "u_second", "u_third", "u_final", "epsilon", "alpha", "tau1", "tau2")
    NEUTRAL: ClassVar = (*PaperInputs.NEUTRAL, "poisson_replicates")

    beta: Rate = about(0.4517, "transmission rate, a day")
    epsilon: Share = about(0.794, "share of infections with symptoms")
    alpha: Rate = about(0.06, "detection or diagnosis rate, a day")
    gamma_b: Share = about(0.8, "share of the diagnosed that are benign")
    gamma_g: Share = about(0.15, "share that are severe")
    gamma_c: Share = about(0.05, "share that are critical")
    eta_a: Rate = about(1 / 21, "recovery rate of the asymptomatic, 1/21")
    eta_s: Rate = about(0.8 / 21, "recovery rate of the undiagnosed, 0.8/21")
    mu_s: Rate = about(0.01 / 21, "death rate of the undiagnosed, 0.01/21")
    mu_b: Rate = about(0, "death rate of benign forms")
    mu_g: Rate = about(0, "death rate of severe forms")
    mu_c: Rate = about(0.4 / 13.5, "death rate or mortality of critical forms, 0.4/13.5")
    r_b: Rate = about(1 / 13.5, "recovery rate of benign forms, 1/13.5")
    r_g: Rate = about(1 / 13.5, "recovery rate of severe forms, 1/13.5")
    r_c: Rate = about(0.6 / 13.5, "recovery rate of critical forms, 0.6/13.5")
    tau1: Delay = about(5.5, "incubation delay in days, 0 or more")
    tau2: Delay = about(7.5, "delay in days before hospital care, 0 or more")
    u_first: Share = about(0.2, "share of transmission stopped by the first step, from day 0")
    u_second: Share = about(0.3, "share of transmission stopped once borders and schools close")
    u_third: Share = about(0.4, "share of transmission stopped by lockdown, or confinement")
    u_final: Share = about(0.8, "share of transmission stopped by lockdown with masks")
    second_date: Day = about(None, "start of the second step")
    third_date: Day = about(None, "start of the third step, lockdown")
    final_date: Day = about(None, "start of the last step, masks")
    u_final_values: Shares = about((0.75, 0.8, 0.85), "u_final in Figures 8 to 10 and Table 4")
    initial_symptomatic: Positive = about(55, "cases at the start; our choice, to match the paper")
    fit_quantity: Annotated[
        Literal["new diagnoses", "in care", "symptomatic"],
        Field(description='"new diagnoses", "in care" or "symptomatic"'),
    ] = about("new diagnoses", 'what is fitted, or "in care" or "symptomatic"')
    fit_end_date: Day = about(None, "last day of the fit")
    poisson_replicates: Replicates = about(10_000, "noisy copies of the counts behind beta's interval")
    bin_offset: Annotated[Whole, whole(0, 2)] = about(0, "day on which the three-day spans start: 0, 1 or 2")

    def people_at_start(self) -> dict[str, float]:
        return {"initial_symptomatic": self.initial_symptomatic}

    def settled(self, observed: pd.DataFrame) -> Self:
        """On a user's counts the cases at the start are estimated. A refit then estimates beta."""
        wanted = {"beta": self.estimates == "refit", "initial_symptomatic": bool(self.data)}
        free = _free(self, observed, [name for name in wanted if wanted[name] and name not in given(self)])
        x = with_estimates(self, estimates_of(_fit(self, observed, free), free))
        shows_from = x.day("final_date") + x.tau2  # A case enters the counts only after its wait for care.
        if x.estimates != "refit" or can_show(observed.new, shows_from, x.day("fit_end_date")):
            return x
        return with_estimates(x, at_papers_values(x, ["u_final"]))

    def skipped(self, observed: pd.DataFrame) -> list[str]:
        if self.data or str(self.fit_end_date) < "2020-04-01":
            return ["There are no regional counts for this run, or too few, so Figures 12 and 13 are skipped."]
        return []

    def cautions(self, observed: pd.DataFrame) -> list[str]:
        sentences = []
        total = self.gamma_b + self.gamma_g + self.gamma_c
        if not np.isclose(total, 1):
            sentences.append(
                f"The shares gamma_b, gamma_g and gamma_c add up to {total:g}, and not to 1. The equations multiply "
                f"alpha by that sum, so cases are found at {total * self.alpha:.3g} a day."
            )
        assumed = [name for name in STRENGTHS if name not in given(self)]
        if self.data and assumed:
            sentences.append(
                f"The curves fit no strength of a step. {', '.join(assumed)}: these are what the paper assumes for "
                "Morocco, and beta, R0 and the peak rest on them."
            )
        return sentences


FORMS = ("F_b", "F_g", "F_c")
BETA = Free(0.45, 0, 6)
STRENGTHS = ("u_first", "u_second", "u_third", "u_final")
STEP_DATES = ("second_date", "third_date", "final_date")
SETS = ("no measures", "first set", "second set", "third set", "fourth set")
REPORTS = "reported daily cases"  # The dots of Figures 2 and 3.
SENSITIVE = ("beta", "epsilon", "eta_s", "mu_s", "gamma_b", "gamma_g", "gamma_c", "alpha")  # The rows of Table 2.
TOTALS = {"diagnosed": "Diagnosed", "severe": "Severe forms", "critical": "Critical forms", "deaths": "Deaths"}
TABLE_1 = {  # The symbol of each value that is not fitted, and the paper's source for it.
    "epsilon": ("ε", "Mizumoto et al."),
    "gamma_b": ("γ_b", "WHO"),
    "gamma_g": ("γ_g", "WHO"),
    "gamma_c": ("γ_c", "WHO"),
    "alpha": ("α", "Assumed"),
    "eta_a": ("η_a", "Calculated"),
    "eta_s": ("η_s", "Calculated"),
    "mu_s": ("μ_s", "Calculated"),
    "mu_b": ("μ_b", "Assumed"),
    "mu_g": ("μ_g", "Assumed"),
    "mu_c": ("μ_c", "Calculated"),
    "r_b": ("r_b", "Calculated"),
    "r_g": ("r_g", "Calculated"),
    "r_c": ("r_c", "Calculated"),
    "tau1": ("τ₁", "WHO; Baum"),
    "tau2": ("τ₂", "Huang et al.; Wang et al.; Haut Conseil"),
}


def table_1(x: Parameters, fitted: Mapping[str, float] | None = None) -> pd.DataFrame:
    """The rows of Table 1. ``fitted`` has a fit of beta and its limits, by claim."""
    rows: dict[str, tuple[float, str]] = {"β, in the runs": (x.beta, "")}
    if fitted:
        for claim, words in {"beta": "fitted", "beta_low": "lower limit", "beta_high": "upper limit"}.items():
            rows[f"β, {words}"] = fitted[claim], "Estimated"
    for name, (symbol, source) in TABLE_1.items():
        rows[symbol] = getattr(x, name), source
    return pd.DataFrame(rows.values(), pd.Index(list(rows), name="Parameter"), ["Value", "The paper's source"])


def constants(x: Parameters, level: Any = 0.0) -> dict[str, Any]:
    """The model's parameters, with the measures at one level u."""
    fields = Parameters.model_fields
    own = {name: getattr(x, name) for name in x.model.parameters if name in fields}
    return own | x.added_rates() | {"N": x.population, "u": level}


def levels(x: Parameters, measures: int = 4) -> list[Any]:
    """u in each of the four periods when only the first so many sets of measures are taken (Table 3)."""
    steps = [0.0, x.u_first, x.u_second, x.u_third, x.u_final]
    return [steps[min(period, measures)] for period in (1, 2, 3, 4)]


def table_3(x: Parameters) -> pd.DataFrame:
    """The values of u under each set of measures, with their dates, in words."""
    days = [0, *map(x.day, STEP_DATES)]
    rows = {}
    for measures, name in enumerate(SETS):
        changes: Any = pd.Series(levels(x, measures), days).drop_duplicates()
        parts = [f"{level:g} from {spoken(x.date_of(day), year=False)}" for day, level in changes.items()]
        rows[name.capitalize()] = "; ".join(parts)
    return pd.Series(rows).rename_axis("Policies").to_frame("Control values")


def printed_table_3() -> pd.DataFrame:
    """Table 3 as published, whose third step starts before that of the text."""
    return table_3(Parameters(third_date=date(2020, 3, 16)))


def scenario(x: Parameters, measures: int = 4, late: float = 0) -> Scenario:
    """The first so many sets of measures, each ``late`` by some days, from a state that holds up to day 0."""
    days = [0, *map(x.day, STEP_DATES)]
    switches = [Switch(day + late, {"u": level}) for day, level in zip(days, levels(x, measures), strict=True)]
    first = 0.0 if late else switches.pop(0).values["u"]
    history = {"V": x.population - x.initial_symptomatic, "I_s": x.initial_symptomatic}
    return scenario_of(x.model, constants(x, first), history, switches)


def baseline(x: Parameters, observed: pd.DataFrame) -> Scenario:
    """The main scenario: all four sets of measures."""
    return scenario(x)


def simulate(x: Parameters, days: int, measures: int = 4, late: float = 0, **options: Any) -> Run:
    """Run from day 0."""
    return scenario(x, measures, late).solve(days, origin=x.origin, solver=x.solver, **options)


def in_care(run: Run) -> np.ndarray:
    """The number of people in care on each day of a run."""
    return np.sum([run[form] for form in FORMS], axis=0)


def count_panels(care: pd.DataFrame, new: pd.DataFrame, reports: pd.Series, height: float) -> list[Panel]:
    """Figure 2 or 3, scaled to its last line. ``new`` has the new diagnoses, already multiplied by ``height``."""
    title = "New diagnoses" if height == 1 else f"New diagnoses, multiplied by {number(height, 2)}"
    most_in_care = care.iloc[:, -1].max()
    most_new = max(reports.max(), new.iloc[:, -1].max())
    ordered = len(care.columns) > 2
    return [
        Panel("In care", "people", care, ylim=(0, 2 * most_in_care + 1), ordered=ordered),
        Panel(title, "cases a day", new, {REPORTS: reports}, ylim=(0, 2 * most_new + 1), ordered=ordered),
    ]


def peak_panels(run: Run, printed: Mapping[str, Any]) -> list[Panel]:
    """Figure 4 or 6, from a batch of three: beta and its two limits. ``printed`` marks the paper's peak."""
    care = pd.DataFrame(in_care(run).T, run.index, ["β", "its lower limit", "its upper limit"])
    first = max(int(care["β"].argmax()) - 8, 0)
    close_up = care.iloc[first : first + 17]
    top = close_up.max().max() + np.ptp(close_up.to_numpy()) + 1  # Room for the label.
    return [
        Panel("The whole wave", "people in care", care),
        Panel("Around its highest day", "people in care", close_up, ylim=(None, top), printed=printed),
    ]


def group_panels(run: Run) -> list[Panel]:
    """Figure 5 or 7. The axis of the vulnerable starts at zero, so that a small fall looks small."""
    people = run.frame()
    groups = {"Vulnerable": ["V"], "Infected": ["I_s", "I_a"], "In care": list(FORMS), "Recovered or dead": ["R", "D"]}
    panels = [Panel(title, "people", people[names].rename(columns=NAMES)) for title, names in groups.items()]
    panels[0].ylim = (0, 1.05 * people.V.max())
    return panels


SCENARIO_FIGURES = ("fig8", "fig9", "fig10")


def last_steps(x: Parameters) -> Run:
    """The batch behind Figures 8 to 10: a run to day 150 for each strength of the last step, each taken once."""
    return simulate(x.but(u_final=np.array(list(dict.fromkeys(x.u_final_values)), dtype=float)), 150)


def accumulated(x: Parameters, summed: bool) -> pd.DataFrame:
    """Table 4's rows on each day, for each last step. Each person counts once, or if ``summed`` once a day."""
    runs = last_steps(x)
    if summed:
        each_day = {"diagnosed": in_care(runs), "severe": runs["F_g"], "critical": runs["F_c"], "deaths": runs["D"]}
        rows = {row: people.cumsum(axis=1) for row, people in each_day.items()}
    else:
        all_forms = (x.gamma_b + x.gamma_g + x.gamma_c) or 1
        rows = {
            "diagnosed": runs["cumulative"],
            "severe": runs["cumulative"] * x.gamma_g / all_forms,
            "critical": runs["cumulative"] * x.gamma_c / all_forms,
            "deaths": runs["D"],
        }
    strengths = list(dict.fromkeys(x.u_final_values))
    return pd.concat({row: pd.DataFrame(rows[row].T, runs.index, strengths) for row in rows}, axis=1)


def table_4_claims(row: str) -> dict[float, str]:
    """The claim for each cell in a row of Table 4, by the strength of the last step."""
    return {level: f"u{100 * level:g}_{row}" for level in Parameters().u_final_values}


def printed_table_4(printed: Mapping[str, Any]) -> pd.Series:
    """Table 4 as published, by row and by the strength of the last step."""
    return pd.Series({(row, level): printed[claim] for row in TOTALS for level, claim in table_4_claims(row).items()})


def total_panel(totals: pd.DataFrame, row: str, summed: bool, marks: Callable[..., Mapping[str, Any]]) -> Panel:
    """A panel of Figure 10, from one row of ``accumulated``. ``marks`` is the study's, and adds Table 4."""
    claims = list(table_4_claims(row).values())
    printed = marks({"the paper's Table 4": ([Parameters().date_of(150)] * len(claims), claims)})
    way, unit = ("summed over days", "person-days") if summed else ("counted once", "people")
    return Panel(f"{TOTALS[row]}, {way}", unit, totals.add_prefix("u = "), printed=printed, ordered=True)


def scenario_curves(x: Parameters, item: str) -> pd.DataFrame:
    """The people diagnosed by each day, with a column for each last step. Its three figures share these runs."""
    chosen(item, SCENARIO_FIGURES)
    strengths: Any = dict.fromkeys(x.u_final_values)
    return last_steps(x).curves("cumulative", strengths).rename_axis(columns="u_final")


def scenarios(x: Parameters, item: str | None = None) -> pd.DataFrame:
    """A row for each curve of Figures 8 to 10, or of one of them, with its peak of new diagnoses and its total."""
    rests_on = {name: one for name, one in estimates_in(x).items() if name != "u_final"}  # They set their own.
    deaths = last_steps(x)["D"][:, -1]
    rows = []
    for figure in chosen(item, SCENARIO_FIGURES):
        for place, (level, total) in enumerate(scenario_curves(x, figure).items()):
            row = outcome(figure, "u_final", level, total)
            row["warning"] = doubts(rests_on)
            row["reproduction"] = reproduction(x, level)
            row["deaths"] = deaths[place]
            rows.append(row)
    return pd.DataFrame(rows)


def reproduction(x: Parameters, level: Any = 0.0) -> Any:
    """Equation 2, at a level u of the measures."""
    return evaluate(reproduction_number(x.model), constants(x, level))


@cache
def index_formulas(model: Model) -> dict[str, sp.Expr]:
    """The sensitivity index of R0 to each parameter of Table 2, as a formula."""
    formula = reproduction_number(model)
    return {name: sensitivity_index(formula, name) for name in SENSITIVE}


def quantity(x: Parameters, name: str, days: int, measures: int = 4, **options: Any) -> np.ndarray:
    """What might be set against counts: "in care", "symptomatic", "new diagnoses" or "people diagnosed"."""
    if name == "in care":
        return in_care(simulate(x, days, measures, keep=FORMS, **options))
    state = "I_s" if name == "symptomatic" else "cumulative"
    run = simulate(x, days, measures, keep=[state], **options)
    return daily(run) if name == "new diagnoses" else run[state]


def _free(x: Parameters, observed: pd.DataFrame, names: Collection[str]) -> dict[str, Free]:
    """The starts and bounds of beta, of the cases at the start, or of both."""
    cases = observed.new.iloc[: x.day("fit_end_date") + 1]
    most = min(100 * max(cases.max(), 1), x.population / 2)
    free = {"beta": BETA, "initial_symptomatic": Free(most / 100, most * 1e-7, most)}
    return {name: free[name] for name in names}


def _fit(x: Parameters, observed: pd.DataFrame, free: Mapping[str, Free]) -> Fit:
    """Least squares on the daily cases."""
    if not free:
        return NOTHING_FITTED
    return _least_squares(x.without(*free, "bin_offset"), observed, free)


@remembered
def _least_squares(x: Parameters, observed: pd.DataFrame, free: Mapping[str, Free]) -> Fit:
    cases = observed.new.iloc[: x.day("fit_end_date") + 1]
    return fit(
        lambda values: quantity(x.for_fitting().but(**values), x.fit_quantity, len(cases) - 1),
        cases,
        free,
        starts=3,
        seed=STARTS_SEED,
    )


def fit_beta(x: Parameters, observed: pd.DataFrame, history_too: bool = False) -> Fit:
    """Fit beta. With ``history_too``, the cases at the start are estimated as well."""
    return _fit(x, observed, _free(x, observed, ["beta", "initial_symptomatic"] if history_too else ["beta"]))


def beta_alone(x: Parameters, observed: pd.DataFrame) -> float:
    """The fit of beta alone, or NaN if beta has no effect on the curve that is fitted."""
    return estimates_of(fit_beta(x, observed), {"beta": BETA})["beta"].found


def count_model(x: Parameters) -> CountModel:
    """Daily cases as new diagnoses, with beta, the cases at the start and the last level of u free, unless held.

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
    model = CountModel(lambda values, days: daily(simulate(at(values), days, **QUICK)), free, derive)
    model = model.holding(**{name: getattr(x, name) for name in ("beta", "u_final") if name in held(x)})
    if "initial_symptomatic" in held(x):
        model = model.holding(**{"log10 history": np.log10(x.initial_symptomatic)})
    return model.assuming(u_final=x.u_final) if source_of(x, "u_final") is Source.UNSEEN else model


# The what-if page: each slider's values, to which the printed one is added, and the R that is shown.
SLIDERS = {"u_final": np.linspace(0.4, 1, 13), "u_third": np.linspace(0.2, 0.9, 8), "beta": np.linspace(0.3, 0.7, 9)}
SLIDER_R = "R under the last measures", lambda x: reproduction(x, x.u_final)
SLIDER_NOTE = """The height of these curves comes from our starting state of 55 cases, which the paper's text does not
give. Compare their shapes and dates, and do not take their totals for the paper's forecast."""
