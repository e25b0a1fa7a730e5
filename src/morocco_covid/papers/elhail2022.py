"""El Hail, Khaladi and Ouhinou (2022): confinement, masks and deconfinement. Equation numbers are the paper's."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
import sympy as sp
from pydantic import BeforeValidator, Field

from ..figures import Diagram, Panel, Timeline
from ..inference import CountModel, Fit, Free, fit, fit_each, possible
from ..ledger import number
from ..models import Flow, Model, Run, Scenario, Switch, evaluate, reproduction_number
from ..parameters import Amount, Day, PaperInputs, Population, Rate, Rates, Share, Shares, about, or_none, remembered
from ..parameters.estimates import Estimate, Source, doubts, estimates_in, held, with_estimates
from ..publish.grid import View
from .outcomes import chosen, outcome
from .refitting import NOTHING_FITTED, STARTS_SEED, at_papers_values, can_show, estimates_in_row, estimates_of, found
from .shared import QUICK, daily, scenario_of, threshold_of

TITLE = "El Hail, Khaladi and Ouhinou: lockdown, masks and the way out"
CITATION = (
    "K. El Hail, M. Khaladi and A. Ouhinou, “Early-confinement strategy to tackling COVID-19 in Morocco; a "
    "mathematical modelling study”, RAIRO Operations Research, 2022. doi:10.1051/ro/2022188"
)
QUESTION = "How much did lockdown and masks each slow the epidemic, and what would a safe reopening have needed?"
HEADLINES = ["r0", "r0_masks", "q_threshold"]
PICTURE = "at_a_glance"
SHOWS = {
    "fig1": "the dates of the measures",
    "table1": "the parameters",
    "table2": "the people infected on day 0",
    "table3": "the fitted rates",
    "fig2": "the model against the reports",
    "fig3": "each measure alone",
    "fig4": "lockdown eased once",
    "fig5": "lockdown ended in two steps",
    "fig6": "reopening with faster detection",
    "fig7": "reopening with better protection",
}
LaterRate = Annotated[Rate | None, BeforeValidator(or_none), Field(description="a rate per day, 0 or more, or None")]
LaterShare = Annotated[Share | None, BeforeValidator(or_none), Field(description="a number from 0 to 1, or None")]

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

GROUPS = {"S": "susceptible", "L": "latent", "I_u": "undetected", "I_d": "detected", "R": "removed"}
SYMBOLS = {"beta": "β", "alpha": "α", "delta": "δ", "q": "q", "epsilon": "ε", "gamma": "γ", "r": "r"}
TABLE_3_ROWS = SYMBOLS | {"r_ode": "r, by the model", "r_discrete": "r, by equation 5"}


def diagram(model: Model) -> Diagram:
    """The groups and flows of a model."""
    places = {"S": (0, 0), "L": (1.7, 0), "I_u": (3.4, 0), "I_d": (5, 1.2), "R": (6.6, 0)}
    return Diagram(model, places, GROUPS)


class Parameters(PaperInputs):
    """Tables 2 and 3, the dates and the scenarios."""

    model: ClassVar = MODEL
    DAYS: ClassVar = {
        "confinement_date": 18,
        "masks_date": 44,
        "deconfinement_date": 100,
        "reopening_date": 161,
        "fit_end_date": 304,
    }
    ORDER: ClassVar = [["confinement_date", "masks_date", "deconfinement_date", "reopening_date"]]
    WINDOWS: ClassVar = [("start_date", "confinement_date"), ("start_date", "fit_end_date")]
    ASSUMES: ClassVar = ("gamma",)

    beta: Rate = about(0.605, "transmission rate: infections a day by one undetected case")
    gamma: Rate = about(0.333, "rate a day at which the latent become infectious (incubation)")
    alpha: Rate = about(0.101, "detection rate a day, by testing")
    delta: Rate = about(0.041, "recovery or removal rate of undetected cases, a day")
    r: Rate = about(0.085, "recovery or death rate of detected cases, a day")
    q: Share = about(0.667, "lockdown, or confinement: the share of people who keep to it")
    epsilon: Share = about(0.171, "masks: the share of infections that protection stops")
    initial_latent: Amount = about(6, "latent people on day 0")
    initial_undetected: Amount = about(2, "undetected cases on day 0")
    initial_detected: Amount = about(1, "detected cases on day 0")
    initial_removed: Amount = about(0, "removed cases on day 0")
    confinement_date: Day = about(None, "start of lockdown, or confinement")
    masks_date: Day = about(None, "start of masks")
    deconfinement_date: Day = about(None, "easing of lockdown in the scenarios")
    reopening_date: Day = about(None, "end of lockdown in the scenarios")
    fit_end_date: Day = about(None, "last day of the last fit")
    q_values: Shares = about((0, 0.2, 0.4, 0.6, 0.67, 0.72, 0.8), "our values of q for Figure 4")
    q_staged_values: Shares = about((0.65, 0.7, 0.75, 0.8), "our values of q for Figure 5")
    q_partial: Share = about(0.34, "q between the easing and the end, in Figures 6 and 7")
    alpha_values: Rates = about((0.101, 0.2, 0.3, 0.44, 0.5), "our values of alpha for Figure 6")
    epsilon_values: Shares = about((0.171, 0.4, 0.54, 0.65, 0.7, 0.8), "our values for Figure 7")
    alpha_eased: LaterRate = about(None, "alpha from the easing on, bar Figure 6; None keeps it")
    epsilon_eased: LaterShare = about(None, "epsilon from the easing on, bar Figure 7; None keeps it")
    population: Population = about(35_887_431, "people in the population; by default the sum of Table 2")

    def people_at_start(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in INITIAL}

    def settled(self, observed: pd.DataFrame) -> Self:
        """A refit takes the start by the paper's rule, with one undetected case at least, and then the joint fit."""
        if self.estimates != "refit":
            return self
        counts, total = initial_counts(observed), observed.confirmed.iloc[0]
        latent = max(counts["initial_latent"], 0)
        active = np.clip(np.nan_to_num(observed.active.iloc[0], nan=total), 0, total)
        state = map(float, (latent, max(counts["initial_undetected"] - latent, 1), active, total - active))
        start = {name: Estimate(people, Source.COUNTED) for name, people in zip(INITIAL, state, strict=True)}
        x = with_estimates(self, start | at_papers_values(self, unseen(self, observed)))
        if _r_spreads(x):  # Then the other rates must be fitted around it.
            x = with_estimates(x, fit_removal(x, observed, "r_discrete"))
            return with_estimates(x, estimates_of(joint_fit(x, observed), FREE))
        x = with_estimates(x, estimates_of(joint_fit(x, observed), FREE))
        return with_estimates(x, fit_removal(x, observed, "r_ode"))

    def skipped(self, observed: pd.DataFrame) -> list[str]:
        if observed.active.iloc[: self.day("fit_end_date") + 1].count() > 7:
            return []
        return ["Active cases need deaths and recoveries, which these counts lack, so r is not fitted."]

    def cautions(self, observed: pd.DataFrame) -> list[str]:
        sentences = []
        last_fitted = observed.confirmed.iloc[: self.day("fit_end_date") + 1].last_valid_index().date()
        easing = self.date_of(self.day("deconfinement_date"))
        if self.estimates == "refit" and last_fitted > easing:
            sentences.append(
                f"The fit keeps both measures in place up to {last_fitted}, which is after the easing on {easing}. "
                "That can make them look weaker than they were. To stop at the easing, give it as fit_end_date."
            )
        run = simulate(self, (last_fitted - self.origin).days)
        infected = 1 - run["S"][-1] / self.population
        if self.estimates == "refit" and infected > 0.1 * (1 - self.q):  # A tenth of those within reach.
            sentences.append(
                f"This fit leaves {number(100 * (1 - self.q), 2)}% of the population outside lockdown. "
                f"By {last_fitted} it has infected {number(100 * infected, 2)}% of the population, of whom "
                f"{run['cumulative'][-1] / self.population / infected:.1%} were reported. So its curves turn partly "
                "by running short of people. If that is not plausible, give alpha and delta."
            )
        if _is_over_at_easing(self):
            sentences.append(f"In Figures 4 to 7 {OVER}. A second wave there grows from a fraction of a person.")
        return sentences


INITIAL = ("initial_latent", "initial_undetected", "initial_detected", "initial_removed")
JOINT = ("beta", "q", "epsilon", "alpha", "delta")
FREE = {name: Free(Parameters.model_fields[name].default, 0, 3 if name == "beta" else 1) for name in (*JOINT, "r")}
# What a least-squares fit can compare, from cumulative cases. The paper does not say which it took.
SCALES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "totals": lambda total: total,
    "log totals": lambda total: np.log(np.maximum(total, 0.5)),
    "daily cases": lambda total: np.diff(total),
}


def timeline(x: Parameters, others: Mapping[str, Any]) -> Timeline:
    """The dates that the model and its scenarios use, and any others."""
    events: dict[str, Any] = {
        "day 0": x.start_date,
        "lockdown": x.confinement_date,
        "masks in use": x.masks_date,
        "easing (scenarios)": x.deconfinement_date,
        "end of lockdown (scenarios)": x.reopening_date,
    }
    return Timeline({**events, **others})


def _rates(x: Parameters) -> dict[str, Any]:
    return {name: getattr(x, name) for name in (*JOINT, "gamma", "r")} | {"N": x.population} | x.added_rates()


def scenario(x: Parameters, later: Iterable[Switch] = ()) -> Scenario:
    """Confinement, then masks, then any ``later`` ones."""
    constants = _rates(x) | {"q": 0.0, "epsilon": 0.0}
    initial = {"L": x.initial_latent, "I_u": x.initial_undetected, "I_d": x.initial_detected, "R": x.initial_removed}
    initial |= {"S": x.population - sum(initial.values()), "cumulative": x.initial_detected + x.initial_removed}
    measures = [Switch(x.day("confinement_date"), {"q": x.q}), Switch(x.day("masks_date"), {"epsilon": x.epsilon})]
    return scenario_of(x.model, constants, initial, [*measures, *later])


def table_2(x: Parameters) -> pd.DataFrame:
    """The people on day 0, in the rows that the list of claims names."""
    start = scenario(x).initial
    people = {
        "Susceptible": start["S"],
        "Latent": start["L"],
        "Latent or undetected": start["L"] + start["I_u"],
        "Detected": start["I_d"],
        "Removed": start["R"],
    }
    return pd.Series(people, dtype=float).rename_axis("Group").to_frame("People")


def baseline(x: Parameters, observed: pd.DataFrame) -> Scenario:
    """The main scenario: both measures, never lifted."""
    return scenario(x)


def simulate(x: Parameters, days: int, later: Iterable[Switch] = (), **options: Any) -> Run:
    """Run from day 0 under the measures."""
    return scenario(x, later).solve(days, origin=x.origin, solver=x.solver, **options)


def _easing(x: Parameters, changes: Mapping[str, Any], release: bool) -> list[Switch]:
    switches = [Switch(x.day("deconfinement_date"), changes)]
    if release:
        switches.append(Switch(x.day("reopening_date"), {"q": 0}))
    return switches


def _eased(x: Parameters) -> dict[str, Any]:
    """The values from the day of easing on, before a figure varies one of them."""
    values = {"q": x.q_partial, "alpha": x.alpha_eased, "epsilon": x.epsilon_eased}
    return {name: value for name, value in values.items() if value is not None}


def after_easing(x: Parameters, changes: Mapping[str, Any], release: bool = False) -> pd.Series:
    """Total cases if some parameters change on the day of easing. With ``release``, lockdown later ends altogether."""
    days = max(x.day("fit_end_date"), x.day("reopening_date") + 60)
    return simulate(x, days, _easing(x, changes, release)).series("cumulative")


OVER = "fewer than one person is infected at the easing"


def _is_over_at_easing(x: Parameters) -> bool:
    """Whether a real epidemic would have ended by then. In the equations it never quite does."""
    run = simulate(x, x.day("deconfinement_date"))
    return sum(run[group.name][-1] for group in x.model.infected) < 1


class WayOut(NamedTuple):
    """The scenarios of one figure: the parameter that they vary, the input with its values, and if lockdown ends."""

    parameter: str
    values: str
    release: bool

    def changes(self, x: Parameters, value: float) -> dict[str, float]:
        """What changes on the day of easing."""
        return _eased(x) | {self.parameter: value}


WAYS_OUT = {
    "fig4": WayOut("q", "q_values", release=False),
    "fig5": WayOut("q", "q_staged_values", release=True),
    "fig6": WayOut("alpha", "alpha_values", release=True),
    "fig7": WayOut("epsilon", "epsilon_values", release=True),
}


def scenario_curves(x: Parameters, item: str) -> pd.DataFrame:
    """The total cases on each day of "fig4", "fig5", "fig6" or "fig7", with a column for each value that it tries."""
    (way,) = (WAYS_OUT[one] for one in chosen(item, WAYS_OUT))
    curves = {value: after_easing(x, way.changes(x, value), way.release) for value in getattr(x, way.values)}
    return pd.DataFrame(curves).rename_axis(columns=way.parameter)


def _where_growth_stops(x: Parameters, way: WayOut) -> str:
    """A title for the daily cases, with the value at which R ends at 1, if there is one."""
    if way.release and way.parameter == "q":  # The release undoes every value.
        return "New cases"
    most = np.inf if way.parameter == "alpha" else 1
    needed = possible(threshold(x.but(**_eased(x)), way.parameter, q=0), most=most)
    if np.isnan(needed):
        return "New cases"
    return f"New cases: growth stops at {SYMBOLS[way.parameter]} = {needed:.2f}"


def scenario_panels(x: Parameters, item: str, observed: pd.DataFrame) -> list[Panel]:
    """The daily and the total cases of one of Figures 4 to 7, from the start of masks, beside the reports."""
    way = WAYS_OUT[item]
    totals = scenario_curves(x, item)
    totals.columns = pd.Index([f"{SYMBOLS[way.parameter]} = {value:g}" for value in totals])
    days = totals.index[x.day("masks_date") :]
    reports = observed.reindex(days)
    marks = {"easing": x.deconfinement_date}
    if way.release:
        marks["release"] = x.reopening_date

    look: dict[str, Any] = {"marks": marks, "log": "y", "ordered": True}
    new = Panel("New cases", "cases a day", totals.diff().loc[days], {"reported": reports.new}, **look)
    new.wording = {"New cases": _where_growth_stops(x, way)}
    new.ylim = (0.5, None)
    new.size = (7.6, 3.9)  # The legend is laid out for this width, and then also fits a page of 7 inches.
    total = Panel("Total cases", "cases", totals.loc[days], {"reported": reports.confirmed}, **look)
    return [new, total]


def scenarios(x: Parameters, item: str | None = None) -> pd.DataFrame:
    """A row for each curve of Figures 4 to 7, or of one of them, with its peak of daily cases and its total."""
    rests_on = estimates_in(x)
    if not _r_spreads(x):
        rests_on.pop("r", None)
    warning = "; ".join(filter(None, [doubts(rests_on), OVER if _is_over_at_easing(x) else ""]))
    rows = []
    for figure in chosen(item, WAYS_OUT):
        way = WAYS_OUT[figure]
        for value, total in scenario_curves(x, figure).items():
            eased = x.but(**way.changes(x, value))
            row = outcome(figure, way.parameter, value, total)
            row["warning"] = warning
            row["reproduction"] = reproduction(eased)
            row["reproduction_after_release"] = reproduction(eased, q=0) if way.release else np.nan
            rows.append(row)
    return pd.DataFrame(rows)


@cache
def reproduction_formula(model: Model) -> sp.Expr:
    """R, derived from the model's flows. As q is at most 1, our floor at zero drops out."""
    return reproduction_number(model).xreplace({sp.Max(1 - q, 0): 1 - q})


def _r_spreads(x: Parameters) -> bool:
    """Whether r affects the spread, as it may in a reader's own model."""
    return reproduction_formula(x.model).has(r)


def reproduction(x: Parameters, **changes: Any) -> Any:
    """The reproduction number under confinement and masks, in a fully susceptible population."""
    x = x.but(**changes)
    return evaluate(reproduction_formula(x.model), _rates(x))


def threshold(x: Parameters, name: str, **changes: Any) -> Any:
    """The value of one parameter at which R is 1. It may lie outside the range of that parameter."""
    x = x.but(**changes)
    return evaluate(threshold_of(reproduction_formula(x.model), name), _rates(x))


def initial_counts(observed: pd.DataFrame) -> dict[str, float]:
    """Section 3's rule: the cases reported on days 0 to 11 were undetected, and those from day 3 on still latent."""
    known = observed.confirmed.ffill()  # On a day with no count, the cases reported so far.
    earlier = known.iloc[0] - observed.new.iloc[0] if observed.new.iloc[0] >= 0 else max(known.iloc[0] - 1, 0)
    return {"initial_undetected": known.iloc[11] - earlier, "initial_latent": known.iloc[11] - known.iloc[2]}


@remembered
def fit_cases(
    x: Parameters, observed: pd.DataFrame, names: Collection[str], last: int, scale: str = "totals", starts: int = 1
) -> Fit:
    """Least squares on the cases up to day ``last``, on one of the ``SCALES``."""
    if not names:
        return NOTHING_FITTED
    return fit(
        lambda free: SCALES[scale](simulate(x.for_fitting().but(**free), last, keep=["cumulative"])["cumulative"]),
        SCALES[scale](observed.confirmed.to_numpy()[: last + 1]),
        {name: FREE[name] for name in names},
        starts=starts,
        seed=STARTS_SEED,
    )


def unseen(x: Parameters, observed: pd.DataFrame) -> list[str]:
    """The measures that have too few of the fitted days after them to show."""
    dates = {"q": "confinement_date", "epsilon": "masks_date"}
    last = x.day("fit_end_date")
    return [name for name, date in dates.items() if not can_show(observed.confirmed, x.day(date), last)]


def joint_fit(x: Parameters, observed: pd.DataFrame, scale: str = "totals") -> Fit:
    """Our fit of all five parameters at once, bar those that are held or that the counts cannot show."""
    names = [name for name in JOINT if name not in held(x) and name not in unseen(x, observed)]
    return fit_cases(x, observed, names, x.day("fit_end_date"), scale, starts=4)


def fittable(x: Parameters, observed: pd.DataFrame, names: Collection[str], last: int) -> list[str]:
    """Those of some rates that enough days can show, and that have an effect on the totals up to day ``last``."""
    shown = [name for name in names if name not in unseen(x, observed)]
    start = x.for_fitting().but(**{name: FREE[name].start for name in shown})
    usual = simulate(start, last)["cumulative"]

    def has_effect(name: str) -> bool:
        halved = start.but(**{name: FREE[name].start / 2})
        return not np.allclose(simulate(halved, last)["cumulative"], usual, rtol=1e-7)

    return [name for name in shown if has_effect(name)]


def _idle(x: Parameters, last: int) -> list[str]:
    """The parameters that cannot change the totals up to a day."""
    names = ["r"] if x.model is MODEL else []
    if last <= x.day("confinement_date"):
        names.append("q")
    if last <= x.day("masks_date"):
        names.append("epsilon")
    return names


def fit_stage(
    x: Parameters, observed: pd.DataFrame, names: Collection[str], last: int, scale: str = "totals"
) -> dict[str, float]:
    """One stage of the paper's fit. A parameter that the counts cannot show, or that has no effect, is NaN."""
    shown = [name for name in names if name not in unseen(x, observed)]
    needed = x.without(*shown, *_idle(x, last))
    fitted = estimates_of(fit_cases(needed, observed, shown, last, scale), FREE)
    return dict.fromkeys(names, np.nan) | found(fitted)


def staged_fit(
    x: Parameters,
    observed: pd.DataFrame,
    scale: str = "totals",
    early: Mapping[str, float] | None = None,
    last_stage: Collection[str] = ("epsilon", "alpha", "delta"),
) -> dict[str, float]:
    """The notebook's three stages on the batch solver, for many repeats. ``early`` has rates for the first two."""
    end = x.day("fit_end_date")
    early_inputs = x.but(**(early or {}))
    first = fit_stage(early_inputs, observed, ["beta"], min(x.day("confinement_date"), end), scale)
    second = fit_stage(early_inputs, observed, ["q"], min(x.day("masks_date"), end), scale)
    third = fit_stage(x, observed, last_stage, end, scale)
    return first | second | third


@remembered
def fit_removal(x: Parameters, observed: pd.DataFrame, method: str) -> dict[str, Estimate]:
    """Fit r to the active cases, if there are any: by the model's I_d ("r_ode"), or by equation 5 ("r_discrete")."""
    if x.skipped(observed):
        return {}
    window = observed.iloc[: x.day("fit_end_date") + 1]
    # The cases of a skipped day enter on the next day that has a count.
    arrivals = np.diff(window.confirmed.ffill().fillna(0), prepend=0)
    arrivals[0] = np.nan_to_num(window.active.iloc[0], nan=arrivals[0])
    days = np.arange(len(window))
    methods: dict[str, Callable[[Any], np.ndarray]] = {
        "r_ode": lambda free: simulate(x.for_fitting().but(**free), len(window) - 1, keep=["I_d"])["I_d"],
        "r_discrete": lambda free: np.array([np.convolve(arrivals, (1 - r) ** days)[days] for r in free["r"]]),
    }
    free = {"r": FREE["r"]}
    return estimates_in_row(fit_each(methods[method], window.active, free, statuses=True).iloc[0], free)


def removal_rates(x: Parameters, observed: pd.DataFrame) -> dict[str, float]:
    """Section 3's two fits of r."""
    needed = {"r_ode": x.without("r"), "r_discrete": x.without("r", *JOINT)}
    return {method: found(fit_removal(one, observed, method)).get("r", np.nan) for method, one in needed.items()}


def refitted(x: Parameters) -> dict[str, float]:
    """What a refit found for each claim of Table 3. A value that it did not fit is NaN."""
    values = found(estimates_in(x))
    values["r_discrete" if _r_spreads(x) else "r_ode"] = values.get("r", np.nan)
    return {key: values.get(key, np.nan) for key in (*JOINT, "r_ode", "r_discrete")}


def count_model(x: Parameters) -> CountModel:
    """Daily cases, with the parameters of the joint fit free. The starts owe nothing to the printed fit."""
    x = x.for_fitting()

    def derive(values: Mapping[str, np.ndarray]) -> dict[str, Any]:
        y = x.but(**values)
        numbers = {"R0": reproduction(y, q=0, epsilon=0), "R with both measures": reproduction(y)}
        limits = {f"threshold {name}, nobody confined": threshold(y, name, q=0) for name in ("alpha", "epsilon")}
        return numbers | {"threshold q": threshold(y, "q")} | limits

    starts = {"beta": 0.8, "q": 0.5, "epsilon": 0, "alpha": 0.2, "delta": 0.1}
    free = {name: FREE[name]._replace(start=start) for name, start in starts.items()}
    model = CountModel(lambda values, days: daily(simulate(x.but(**values), days, **QUICK)), free, derive)
    model = model.holding(**{name: getattr(x, name) for name in JOINT if name in held(x)})
    return model.assuming(**{name: one.value for name, one in estimates_in(x).items() if one.source is Source.UNSEEN})


# The what-if page: each slider's values, to which the printed one is added, and the R that is shown.
SLIDERS = {"q": np.linspace(0, 1, 21), "epsilon": np.linspace(0, 1, 21), "alpha": [0.05, 0.2, 0.44]}
SLIDER_R = "R with lockdown and masks", reproduction
SLIDER_NOTE = """Here lockdown starts on 20 March and masks on 15 April, and neither is ever lifted. For the ways out of
lockdown, choose another scenario."""


def _way_out(item: str, title: str, r_label: str) -> View:
    """The scenario of Figure 4 or 5, with sliders for all that can change at the easing."""
    way = WAYS_OUT[item]
    stated = Parameters()
    last_share = {"q": 0} if way.release else {}
    return View(
        title,
        scenario=lambda x, observed: scenario(x, _easing(x, _eased(x), way.release)),
        sliders={
            "q_partial": [*np.linspace(0, 1, 11), 0.67, 0.72],
            "alpha_eased": [0.15, 0.2, 0.3, 0.4, 0.44, 0.5],
            "epsilon_eased": [0, 0.3, 0.4, 0.54, 0.6, 0.7, 0.8, 0.9],
        },
        reproduction=(r_label, lambda x: reproduction(x, **_eased(x) | last_share)),
        note=f"""Until 10 June this is the paper's model of lockdown and masks. The sliders apply from that day. The
        command draws this curve in its Figure {item[-1]}.""",
        start={"alpha_eased": stated.alpha, "epsilon_eased": stated.epsilon},
        meanings={
            "q_partial": "the share of people who stay in lockdown",
            "alpha_eased": "detection: the rate a day at which cases are found",
            "epsilon_eased": "protection: the share of infections stopped",
        },
        copies={"q_partial": way.values},
    )


_SLIDER_VIEWS = {
    "eased": _way_out("fig4", "a way out: lockdown is eased on 10 June", "R after the easing"),
    "ended": _way_out("fig5", "a way out: eased on 10 June, and ended on 10 August", "R after lockdown ends"),
}
