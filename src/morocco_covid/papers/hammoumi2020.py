"""Hammoumi and Qesmi (2020): containment and its threshold. Equation numbers are the preprint's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
import sympy as sp
from pydantic import Field

from ..figures import Diagram, Panel
from ..inference import CountModel, Fit, Free, fit, fit_exponential, last_day, latin_hypercube, peak, prcc
from ..ledger import show
from ..models import Flow, Model, Run, Scenario, Switch, evaluate, factored, reproduction_number, t
from ..parameters import Amount, Day, Days, Number, PaperInputs, Positive, Rate, Share, Shares, Whole, about, whole
from ..parameters.estimates import Estimate, Source, doubts, estimates_in, held, source_of, with_estimates
from .outcomes import chosen, outcome
from .refitting import NOTHING_FITTED, at_papers_values, can_show, estimates_of, found
from .shared import QUICK, columns, daily, scenario_of, threshold_of

TITLE = "Hammoumi and Qesmi: how much lockdown is enough?"
CITATION = (
    "A. Hammoumi and R. Qesmi, “A first study on the impact of containment measure on COVID-19 spread in Morocco”, "
    "medRxiv, 2020. doi:10.1101/2020.04.26.20080770"
)
QUESTION = "What share of people must stay in lockdown for the epidemic to die out, and when would it then end?"
HEADLINES = ["r0_from_table2", "p_threshold"]
PICTURE = "at_a_glance"
SHOWS = {
    "table1": "the reported cases",
    "fig2_1": "the model before lockdown",
    "fig2_2": "the model under lockdown",
    "table2": "R0 and its intervals",
    "fig3_1": "the fit before lockdown",
    "fig3_2": "the fit under lockdown",
    "fig3_3": "if nothing changes",
    "fig3_4": "stricter lockdown",
    "table3": "peak sizes and final totals",
    "fig3_5": "looser lockdown",
    "fig3_6": "sensitivity (PRCC)",
}
Fraction = Annotated[Number, Field(ge=0, lt=1, description="a number from 0 to just under 1")]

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

# System 2.2 as the paper's Appendix has it: people in lockdown keep a tenth of their contacts from the first day.
A_TENTH = replace(CONTAINED, name="System 2.2 with c/10", definitions={**CONTAINED.definitions, c_l: c / 10})


def diagram_before_lockdown() -> Diagram:
    """Figure 2.1."""
    names = {"S": "susceptible", "A": "asymptomatic", "I_u": "unreported", "I_r": "reported"}
    places = {"S": (0, 0), "A": (2.9, 0), "I_u": (5.1, 0.8), "I_r": (5.1, -0.8)}
    places |= {"unreported recovery": (6.7, 0.8), "reported recovery": (6.7, -0.8)}
    return Diagram(UNCONTAINED, places, names)


def diagram_under_lockdown(model: Model) -> Diagram:
    """Figure 2.2."""
    names = {"I_r": "reported"}
    places: dict[str, tuple[float, float]] = {"I_r": (5.6, 0), "reported recovery": (7.2, 0)}
    places |= {"unconfined recovery": (7.2, 1.3), "confined recovery": (7.2, -1.3)}
    for suffix, where, height in ("N", "outside", 1.3), ("c", "in lockdown", -1.3):
        for group, name, across in ("S_", "susceptible", 0), ("A_", "asymptomatic", 3.2), ("I_u", "unreported", 5.6):
            names[group + suffix] = f"{name}, {where}"
            places[group + suffix] = (across, height)
    return Diagram(model, places, names)


class Parameters(PaperInputs):
    """Table 2, the dates, the scenarios, and our own choices."""

    model: ClassVar = CONTAINED
    SERIES: ClassVar = "ministry"
    DAYS: ClassVar = {"containment_date": 19, "fit_end_date": 38, "scenario_date": 38}
    ORDER: ClassVar = [["containment_date", "fit_end_date"], ["containment_date", "scenario_date"]]
    WINDOWS: ClassVar = [("start_date", "containment_date"), ("start_date", "fit_end_date")]
    ASSUMES: ClassVar = ("contacts", "asymptomatic_days", "unreported_share", "symptomatic_days", "contact_decay")
    NEUTRAL: ClassVar = (*PaperInputs.NEUTRAL, "prcc_samples")

    beta: Share = about(2.0358e-9, "transmission: infections for each contact and susceptible person")
    contacts: Positive = about(10, "contacts that a person makes in a day, c")
    asymptomatic_days: Days = about(6, "mean days of incubation, infectious without symptoms, 1/δ")
    unreported_share: Fraction = about(0.1, "share of those with symptoms who go undetected, δ1/δ")
    symptomatic_days: Days = about(14, "mean days from symptoms to recovery, 1/μ")
    contact_decay: Rate = about(0.078, "rate a day at which contacts fade in lockdown, α")
    decay_from: Annotated[Literal["containment", "start"], Field(description='"containment" or "start"')] = about(
        "containment", 'when the clock of that fading starts, or "start": day 0'
    )
    p: Share = about(0.55, "confinement: the share of people in lockdown, or the containment rate")
    initial_asymptomatic: Amount = about(1.0003, "asymptomatic people on day 0")
    initial_unreported: Amount = about(0.0491, "unreported cases on day 0")
    initial_reported: Amount = about(1, "reported cases on day 0")
    containment_date: Day = about(None, "start of lockdown, or confinement")
    fit_end_date: Day = about(None, "last day of the later fit")
    scenario_date: Day = about(None, "when the scenarios change p")
    p_high: Shares = about((0.73, 0.75, 0.8, 0.85, 0.9), "the values of p in Figure 3.4 and Table 3")
    p_low: Shares = about((0.1, 0.2, 0.3, 0.4, 0.5, 0.6), "the values of p in Figure 3.5")
    prcc_spread: Annotated[Number, Field(gt=0, lt=1, description="a number between 0 and 1")] = about(
        0.25, "in Figure 3.6, each input varies by this share of its value"
    )
    prcc_samples: Annotated[Whole, whole(20, 1_000_000)] = about(5000, "samples of the sensitivity analysis")

    def settled(self, observed: pd.DataFrame) -> Self:
        """A refit takes the start and beta from the early growth, and then p by least squares."""
        if self.estimates != "refit":
            return self
        early = observed.confirmed.iloc[: self.day("containment_date")]
        x = with_estimates(self, {"initial_reported": Estimate(float(early.iloc[0]), Source.COUNTED)})
        x = with_estimates(x, _fit_early(x, early))
        if "p" in held(x) or not lockdown_shows(x, observed):
            return with_estimates(x, at_papers_values(x, ["p"]))
        return with_estimates(x, estimates_of(fit_share(x, observed), {"p": SHARE}))

    def cautions(self, observed: pd.DataFrame) -> list[str]:
        if self.contact_decay == type(self)().contact_decay:
            return []
        sentence = (
            "Rc and the threshold of p come from the paper's formula, which does not use contact_decay: "
            "it takes people in lockdown to keep a tenth of their contacts."
        )
        if self.contact_decay == 0:
            sentence += (
                " At a rate of 0 they keep them all, so in this run's curves no share in lockdown does anything."
            )
        return [sentence]


ADJUSTED = "adjusted to fit the counts"
COHERENT: dict[str, Any] = {"asymptomatic_days": 5.5, "contacts": 6, "decay_from": "start"}
EARLY = ("beta", "initial_asymptomatic", "initial_unreported")  # What the growth before lockdown gives.
SHARE = Free(0.5, 0, 1)


def rates(x: Parameters) -> dict[str, Any]:
    """The constants of both systems, per day. The two onset rates add up to 1 / asymptomatic_days."""
    onset = 1 / x.asymptomatic_days
    return {
        "beta": x.beta,
        "c": x.contacts,
        "delta1": onset * x.unreported_share,
        "delta2": onset * (1 - x.unreported_share),
        "mu": 1 / x.symptomatic_days,
        **x.added_rates(),
    }


def scenario(x: Parameters, later_p: Any = None) -> Scenario:
    """Containment, and perhaps a later change of p. With nobody confined, system 2.2 is system 2.1."""
    containment = x.day("containment_date")
    clock = containment if x.decay_from == "containment" else 0
    constants = rates(x) | {"p": 0.0, "alpha": 0.0, "t0": clock}
    initial = {
        "S_N": x.population,
        "A_N": x.initial_asymptomatic,
        "I_uN": x.initial_unreported,
        "I_r": x.initial_reported,
        "cumulative": x.initial_reported,
    }
    switches = [Switch(containment, {"p": x.p, "alpha": x.contact_decay})]
    if later_p is not None:
        switches.append(Switch(x.day("scenario_date"), {"p": np.asarray(later_p, dtype=float)}))
    return scenario_of(x.model, constants, initial, switches)


def baseline(x: Parameters, observed: pd.DataFrame) -> Scenario:
    """The main scenario: containment at the share p, never lifted."""
    return scenario(x)


def simulate(x: Parameters, days: int, later_p: Any = None, **options: Any) -> Run:
    """Run from day 0 through containment. ``later_p`` are confined shares from the scenario date on."""
    return scenario(x, later_p).solve(days, origin=x.origin, solver=x.solver, **options)


# The scenario figures: the input that has each one's shares, and the days for which it runs on.
OUTLOOKS = {"fig3_4": ("p_high", 180), "fig3_5": ("p_low", 420)}


def _totals(x: Parameters, item: str) -> pd.DataFrame:
    """A figure's total cases from day 0 on."""
    name, days = OUTLOOKS[item]
    shares = getattr(x, name)
    run = simulate(x, x.day("scenario_date") + days, shares, keep=["cumulative"])
    return run.curves("cumulative", shares).rename_axis(columns="p")


def scenario_curves(x: Parameters, item: str) -> pd.DataFrame:
    """The total cases on each day of "fig3_4" or "fig3_5", with a column for each share in lockdown."""
    return _totals(x, *chosen(item, OUTLOOKS)).iloc[x.day("scenario_date") :]


def scenario_panels(x: Parameters, item: str, version: str) -> list[Panel]:
    """The new cases and the total cases of such a figure."""
    total = scenario_curves(x, item).rename(columns="p = {:g}".format)
    return [
        Panel(f"New cases, {version}", "cases a day", total.diff().iloc[1:], ordered=True),
        Panel(f"Total cases, {version}", "cases", total, ordered=True),
    ]


def not_overrun(versions: Mapping[str, Parameters]) -> Mapping[str, Parameters]:
    """The versions that have reported under a tenth of the population when the scenarios begin, or else all."""
    early = {}
    for name, x in versions.items():
        if simulate(x, x.day("scenario_date"))["cumulative"][-1] < x.population / 10:
            early[name] = x
    return early or versions


def scenarios(x: Parameters, item: str | None = None) -> pd.DataFrame:
    """A row for each curve of Figures 3.4 and 3.5, or of one of them, with its peak of daily cases and its total."""
    day_before = max(x.day("scenario_date") - 1, 0)  # As in Table 3, the first day after the change can be a peak.
    rows = []
    for figure in chosen(item, OUTLOOKS):
        for share, total in _totals(x, figure).items():
            rows.append(outcome(figure, "p", share, total.iloc[day_before:]))
    differ_in = ["beta", *COHERENT]  # The notebook's versions of the inputs.
    stages = ", ".join(f"{name} = {show(getattr(x, name), 5)}" for name in differ_in)
    return pd.DataFrame(rows).assign(warning=doubts(estimates_in(x)), assumes=stages)


HORIZON = 6000  # Days: enough for the slowest of the paper's scenarios to end.


def landmarks(total: pd.Series, since: int, origin: Any) -> dict[str, Any]:
    """From totals by day number: the peak of daily reports from day ``since`` on, the last report, and the final total.

    Reports that only fall have no peak. An unfinished epidemic has no total.
    """
    new = total.diff().fillna(0)
    top = peak(new.loc[since:])
    end = new.index[0] + last_day(new)
    date_of = Parameters(start_date=origin).date_of
    return {
        "peak": top.size,
        "peak_day": top.when,
        "peak_date": date_of(top.when),
        "duration": end,
        "end_date": date_of(end),
        "final": np.nan if end == np.inf else total.iloc[-1],
    }


def landmarks_of_each(run: Run, since: int, shares: Any) -> pd.DataFrame:
    """A table of landmarks, with a row for each share in a batch of runs."""
    rows = [landmarks(pd.Series(total, run.days), since, run.origin) for total in run["cumulative"]]
    return pd.DataFrame(rows, pd.Index(shares, name="p"))


def outlook(x: Parameters, shares: Sequence[float] | np.ndarray) -> pd.DataFrame:
    """The landmarks if each share is in lockdown from the scenario date on."""
    since = x.day("scenario_date")
    return landmarks_of_each(simulate(x, since + HORIZON, shares, keep=["cumulative"]), since, shares)


@cache
def r0_formula(model: Model) -> sp.Expr:
    """R0, derived from the model's flows with nobody confined."""
    return reproduction_number(replace(model, disease_free={S_N: S0}))


@cache
def rc_formula(model: Model) -> sp.Expr:
    """Rc. Section 2.3 stops the fading of contacts where it has left a tenth."""
    return factored(reproduction_number(model).subs(t, t0 + sp.log(10) / alpha).expand())


@cache
def _at_growth(model: Model) -> Model:
    """Cases that grow at the rate a would stay level if all the infected also left at that rate."""
    leaving = [Flow("growth", group, None, sp.Symbol("growth rate") * group) for group in model.infected]
    return replace(model, flows=[*model.flows, *leaving])


def r0(x: Parameters) -> Any:
    """Section 2.3's basic reproduction number."""
    return evaluate(r0_formula(x.model), rates(x) | {"S0": x.population})


def with_r0(x: Parameters, wanted: float | None) -> Parameters:
    """The inputs with the beta that gives this R0, or as they are for None."""
    return x if wanted is None else x.but(beta=wanted / r0(x.but(beta=1.0)))


def rc(x: Parameters, susceptible: Any) -> Any:
    """Section 2.3's control reproduction number, given the people still susceptible at containment."""
    return evaluate(rc_formula(x.model), rates(x) | {"S0": susceptible, "p": x.p})


def susceptible_at_containment(x: Parameters) -> Any:
    """S(t0), in people."""
    run = simulate(x, x.day("containment_date"))
    return (run["S_N"] + run["S_c"]).T[-1]


def threshold(x: Parameters) -> Any:
    """The confined share at which Rc = 1. It is below 0 if none is needed, and above 1 if none will do."""
    return evaluate(threshold_of(rc_formula(x.model), "p"), rates(x) | {"S0": susceptible_at_containment(x)})


SAMPLED = {
    "beta": "β, infection probability",
    "contacts": "c, contacts",
    "p": "p, share in lockdown",
    "asymptomatic_days": "1/δ, asymptomatic days",
    "unreported_share": "δ₁/δ, unreported share",
    "symptomatic_days": "1/μ, symptomatic days",
}


def sampled_ranges(x: Parameters) -> dict[str, tuple[float, float]]:
    """Each input of Figure 3.6 within ``prcc_spread`` of its value, and a dummy. A share stops at 1."""
    ranges = {}
    for name in SAMPLED:
        low = getattr(x, name) * (1 - x.prcc_spread)
        high = getattr(x, name) * (1 + x.prcc_spread)
        ranges[name] = (low, min(high, 1) if name in ("p", "unreported_share") else high)
    return ranges | {"dummy": (0, 1)}


def table_2_ranges(printed: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    """The only two ranges that the paper gives."""
    return {"beta": (printed["beta_low"], printed["beta_high"]), "p": (0, 1)}


def sensitivity(x: Parameters, ranges: Mapping[str, tuple[float, float]], hold_delta1: bool = False) -> pd.DataFrame:
    """The PRCC of Rc with each input, and its 95% interval. ``ranges`` replace some of ``sampled_ranges``.

    With ``hold_delta1``, a change in the asymptomatic days leaves the rate delta1 alone, and not the unreported share.
    """
    sample = latin_hypercube(sampled_ranges(x) | dict(ranges), x.prcc_samples, x.seed)
    batch = x.but(**columns(sample, *SAMPLED))
    if hold_delta1:
        longer = batch.asymptomatic_days / x.asymptomatic_days
        batch = batch.but(unreported_share=batch.unreported_share * longer)
    return prcc(sample, rc(batch, x.population))


def transmission_for(x: Parameters, a: Any) -> Any:
    """The product beta c S, per day, at which cases grow at the rate a (equation 2.9, for the paper's model)."""
    values = rates(x) | {"beta": 1, "c": 1, "S0": 1, "growth rate": a}
    return 1 / evaluate(r0_formula(_at_growth(x.model)), values)


def from_growth(x: Parameters, a: Any, b: Any) -> Parameters:
    """The A(0), I_u(0) and beta that follow from cumulative cases of b exp(a t) (equations 2.3, 2.8, 2.9)."""
    k = rates(x)
    asymptomatic = a * b / k["delta2"]
    return x.but(
        initial_asymptomatic=asymptomatic,
        initial_unreported=asymptomatic * k["delta1"] / (a + k["mu"]),
        beta=transmission_for(x, a) / (x.population * x.contacts),
    )


def holds_early_values(x: Parameters) -> bool:
    """Whether this is a refit that was given one of the three values that the paper's formulas yield together."""
    return not held(x).isdisjoint(EARLY)


def refitted(x: Parameters) -> dict[str, float]:
    """What such a refit found for each claim of Table 2. It gives no limits, and a value that it holds is NaN."""
    values = found(estimates_in(x))
    names = {"a0": "initial_asymptomatic", "iu0": "initial_unreported", "beta": "beta"}
    central = {key: values.get(name, np.nan) for key, name in names.items()}
    central["r0"] = r0(x) if "beta" in values else np.nan
    return central | {f"{key}_{side}": np.nan for key in central for side in ("low", "high")}


def _fit_early(x: Parameters, early: pd.Series) -> dict[str, Estimate]:
    """The start and beta, from the totals before lockdown.

    The paper's formulas give all three at once. If one is held, we fit the others to the logarithms of the totals.
    """
    growth = fit_exponential(np.arange(len(early)), early)
    formulas = from_growth(x, max(growth.a, 0), growth.b)
    if not holds_early_values(x):
        source = Source.FITTED if growth.a > 0 else Source.ON_BOUND  # The formulas need cases that grow.
        return {name: Estimate(getattr(formulas, name), source) for name in EARLY}

    k = rates(x)
    hidden_for_each = k["delta1"] / (max(growth.a, 0) + k["mu"])  # Equation 2.8.

    def at(values: Mapping[str, Any]) -> Parameters:
        y = x.but(**values)
        if "initial_unreported" in held(x):
            return y
        return y.but(initial_unreported=y.initial_asymptomatic * hidden_for_each)

    def log_totals(values: Mapping[str, np.ndarray]) -> np.ndarray:
        run = simulate(at(values).for_fitting(), len(early) - 1, keep=["cumulative"])
        return np.log(np.maximum(run["cumulative"], 0.5))

    free = {
        "beta": Free(formulas.beta, 0, min(10 * formulas.beta, 1)),
        "initial_asymptomatic": Free(early.max() / 100, 0, 10 * early.max()),
    }
    free = {name: limits for name, limits in free.items() if name not in held(x)}
    fitted = fit(log_totals, np.log(early.where(early > 0)), free) if free else NOTHING_FITTED
    hidden = Estimate(at(fitted.values).initial_unreported, Source.FITTED)
    return estimates_of(fitted, free) | {"initial_unreported": hidden}


def lockdown_shows(x: Parameters, observed: pd.DataFrame) -> bool:
    """Whether enough of the fitted days are under lockdown for it to show."""
    return can_show(observed.confirmed, x.day("containment_date"), x.day("fit_end_date"))


def growth_in_use(x: Parameters, printed: Mapping[str, Any], ours: Mapping[str, Any]) -> Mapping[str, Any]:
    """The a and b that later steps take: the printed ones, or ours in a refit."""
    return ours if x.estimates == "refit" else printed


def fit_share(x: Parameters, observed: pd.DataFrame) -> Fit:
    """Our own estimate of p: least squares on the cumulative cases under containment."""
    first = x.day("containment_date")
    last = x.day("fit_end_date")
    return fit(
        lambda free: simulate(x.but(**free), last, keep=["cumulative"])["cumulative"][:, first:],
        observed.confirmed.iloc[first : last + 1],
        {"p": SHARE},
    )


def count_model(x: Parameters) -> CountModel:
    """Daily cases, with R0, the size of the start and p free, unless a refit holds them."""
    x = x.for_fitting()
    per_beta = r0(x.but(beta=1.0))

    def at(values: Mapping[str, np.ndarray]) -> Parameters:
        start = 10 ** values["log10 A(0)"]
        hidden = start * x.unreported_share / 2  # About what equation 2.8 gives.
        if "initial_unreported" in held(x):
            hidden = x.initial_unreported
        return x.but(beta=values["R0"] / per_beta, p=values["p"], initial_asymptomatic=start, initial_unreported=hidden)

    def derive(values: Mapping[str, np.ndarray]) -> dict[str, Any]:
        return {"beta": at(values).beta, "threshold p": threshold(at(values))}

    largest = np.log10(x.population / 10)
    free = {"R0": Free(2.5, 0.1, 12), "log10 A(0)": Free(0, -3, largest), "p": SHARE}
    model = CountModel(lambda values, days: daily(simulate(at(values), days, **QUICK)), free, derive)
    if "beta" in held(x):
        model = model.holding(R0=r0(x))
    if "initial_asymptomatic" in held(x):
        model = model.holding(**{"log10 A(0)": np.log10(x.initial_asymptomatic) if x.initial_asymptomatic else -np.inf})
    if "p" in held(x):
        model = model.holding(p=x.p)
    return model.assuming(p=x.p) if source_of(x, "p") is Source.UNSEEN else model


# The what-if page: each slider's values, to which the printed one is added, and the R that is shown.
SLIDERS = {"p": [*np.linspace(0, 1, 21), 0.73], "contacts": range(3, 13), "asymptomatic_days": [5, 5.5, 6, 7]}
# The curves lose all contacts in lockdown, so the paper's Rc, which keeps a tenth, would not describe them.
SLIDER_R = "R once contacts in lockdown have faded", lambda x: r0(x) * (1 - x.p)
SLIDER_START = COHERENT
_ABOUT_P = """Here p applies from 21 March. The article's Table 3 changes it only on 9 April, so its totals differ.
Contacts in lockdown fade to nothing, so these curves need a smaller p than the paper's threshold, which keeps a
tenth."""
SLIDER_NOTE = f"The published values do not go together, and give millions of cases by April 2020. {_ABOUT_P}"
SLIDER_START_NOTE = f"""We adjusted the starting point to follow the reports up to 9 April: 6 contacts a day, 5.5 days
without symptoms, and contacts that start to fade on 2 March. {_ABOUT_P}"""
