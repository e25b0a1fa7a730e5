"""The search for a reading of Hammoumi and Qesmi's Table 3.

The grid holds each value that the preprint supports for a choice it leaves open or states in two ways,
and a neighbour or two. Every combination is run and scored on the table's 20 numbers.
"""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..counts import bundled_counts
from ..inference import Fit, Free, fit
from ..ledger import load_claims
from ..models import Run, Switch, solve
from . import hammoumi2020 as paper
from .hammoumi2020 import Parameters

DYNAMICS: dict[str, list[Any]] = {
    "asymptomatic days": [5, 5.5, 6, 7],
    "symptomatic days": [7, 14],
    "transmission": [
        *("Table 2's beta, 10 contacts", "Table 2's beta, 6 contacts", "R0 = 2.9949"),
        *(f"a = {a}" for a in (0.139, 0.229, 0.263, 0.275, 0.296)),
    ],
    "contacts of the confined": [
        *(f"decay {rate} from {day}" for rate in (0.078, 0.365) for day in ("2 March", "21 March", "9 April again")),
        "a constant tenth",
    ],
    "state on 9 April": [
        *("the model's", "the model's, with the new p from 21 March", "the model's state of 21 March"),
        *("the day's reported cases", "the Appendix's regression"),
    ],
}
DEFINITIONS: dict[str, list[Any]] = {
    "peak of": ["daily reports", "I_r", "A"],
    "ends below": ["1 report a day", "0.5 reports a day", "10 reports a day", "1 person in I_r"],
    "first row's p": [0.73, 0.7],
}
CHOICES = [*DYNAMICS, *DEFINITIONS]
MEASURES = ["peak", "peak_date", "duration", "final"]
CONTAINMENT, APRIL_9 = Parameters.DAYS["containment_date"], Parameters.DAYS["scenario_date"]
LAST_DAY = 400  # Over twice the longest printed duration. A longer epidemic is scored as ending here.
SHARES = np.array([0.7, *paper.TABLE_3.values()])
ROWS = {0.73: [1, 2, 3, 4, 5], 0.7: [0, 2, 3, 4, 5]}


def printed_limits() -> np.ndarray:
    """[measure, row, least or greatest] of what matches Table 3, with dates as day numbers."""
    claims = load_claims("hammoumi2020")
    limits = np.array([[claims[f"{row}_{name}"].accepted for row in paper.TABLE_3] for name in MEASURES])
    limits[1] -= Parameters().origin.toordinal()
    return limits


def _on_paper_dates(x: Parameters) -> tuple[Parameters, pd.Series]:
    """The grid names the paper's own dates, so the search keeps to them. Also the counts of 9 April."""
    x = x.but(start_date=None, containment_date=None, scenario_date=None)
    return x, bundled_counts(x.SERIES).since(x.origin).iloc[APRIL_9]


def _constants(x: Parameters, grid: pd.DataFrame) -> tuple[Parameters, np.ndarray, np.ndarray]:
    """A batch of parameters, and the zero of the decay's clock before and after 9 April."""
    y = x.but(
        asymptomatic_days=grid["asymptomatic days"].to_numpy(), symptomatic_days=grid["symptomatic days"].to_numpy()
    )
    y = y.but(contacts=np.where(grid.transmission.str.endswith(" 6 contacts"), 6.0, 10.0), beta=1.0)
    a = grid.transmission.str.extract(r"^a = (.*)")[0].astype(float).to_numpy()
    beta = np.where(np.isnan(a), x.beta, paper.transmission_for(y, a) / (y.population * y.contacts))
    beta = np.where(grid.transmission == "R0 = 2.9949", 2.9949 / paper.r0(y), beta)
    rule = grid["contacts of the confined"]
    decay = rule.str.extract(r"decay (\S+)")[0].astype(float).fillna(0.078).to_numpy()
    # A constant tenth is run as nine tenths of the confined with no contacts: a clock started long ago.
    before = np.select([rule.str.endswith("2 March"), rule == "a constant tenth"], [0, -1000], CONTAINMENT)
    return y.but(beta=beta, contact_decay=decay), before, np.where(rule.str.endswith("again"), APRIL_9, before)


def _reported_state(y: Parameters, daily: Any, total: float) -> dict[str, Any]:
    """The state behind so many reports a day, after steady growth at the Appendix's rate."""
    k, a = paper.rates(y), float(paper.PRINTED_LATE["a"])
    asymptomatic = daily / k["delta2"]
    hidden = asymptomatic * k["delta1"] / (a + k["mu"])
    return {"S_N": y.population, "A_N": asymptomatic, "I_uN": hidden, "I_r": daily / (a + k["mu"]), "cumulative": total}


def _from_april_9(y: Parameters, state: dict[str, Any], shares: np.ndarray, clock: Any) -> Run:
    constants = paper.rates(y) | {"alpha": y.contact_decay, "t0": clock, "p": shares}
    days, regroup = np.arange(APRIL_9, LAST_DAY + 1), [Switch(APRIL_9, {"p": shares})]
    keep = ["A_N", "A_c", "I_r", "cumulative"]
    return solve(paper.CONTAINED, constants, state, days, regroup, start=APRIL_9, keep=keep, solver=y.solver, rtol=1e-7)


def _run(x: Parameters, grid: pd.DataFrame, april_9: pd.Series) -> tuple[Run, np.ndarray]:
    """Every row of the grid at each of SHARES, and the daily reports."""
    grid = grid.loc[grid.index.repeat(len(SHARES))]
    y, before, after = _constants(x, grid)
    scale = np.where(grid["contacts of the confined"] == "a constant tenth", 0.9, 1.0)
    shares, source = np.resize(SHARES, len(grid)) * scale, grid["state on 9 April"].to_numpy()
    own, early_share, old_state, reported, _ = (source == name for name in DYNAMICS["state on 9 April"])

    _, constants, initial, *_ = paper.scenario(y)
    containment = Switch(CONTAINMENT, {"p": np.where(early_share, shares, x.p * scale), "alpha": y.contact_decay})
    lead = solve(
        paper.CONTAINED, {**constants, "t0": before}, initial, [CONTAINMENT, APRIL_9], [containment], solver=x.solver
    )
    line = 0.139 * 7.8303 * np.exp(0.139 * (APRIL_9 + 1))  # Its clock calls 2 March day 1.
    seen = _reported_state(y, np.where(reported, april_9.new, line), april_9.confirmed)
    state = {
        name: np.select([own | early_share, old_state], [lead[name][:, 1], lead[name][:, 0]], seen.get(name, 0.0))
        for name in lead.names
    }
    run = _from_april_9(y, state, shares, after)
    return run, (run["A_N"] + run["A_c"]) * paper.rates(y)["delta2"][:, None]


def _tables(run: Run, daily: np.ndarray) -> np.ndarray:
    """[grid row, definition, measure, row of Table 3], for every combination of DEFINITIONS."""
    curves = {"daily reports": daily, "I_r": run["I_r"], "A": run["A_N"] + run["A_c"]}
    peaks = {name: (curve.max(axis=1), APRIL_9 + curve.argmax(axis=1)) for name, curve in curves.items()}
    ends = {}
    for rule in DEFINITIONS["ends below"]:
        going = (run["I_r"] if rule.endswith("I_r") else daily) >= float(rule.split()[0])
        ends[rule] = np.where(going.any(axis=1), LAST_DAY - going[:, ::-1].argmax(axis=1), APRIL_9)
    tables = [
        np.array([*peaks[peak], ends[end], run["cumulative"][:, -1]]).reshape(4, -1, len(SHARES))[:, :, ROWS[first]]
        for peak, end, first in product(*DEFINITIONS.values())
    ]
    return np.array(tables).transpose(2, 0, 1, 3)


def score(tables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The root mean square of log(computed / printed) over a table, and how many of its 20 numbers match."""
    limits = printed_limits()
    with np.errstate(divide="ignore"):
        error = np.sqrt((np.log(tables / limits.mean(axis=2)) ** 2).mean(axis=(-2, -1)))
    return error, ((tables >= limits[..., 0]) & (tables <= limits[..., 1])).sum(axis=(-2, -1))


def search(x: Parameters) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The record, with a row for each dynamics under its best definitions, and the nearest reading's table."""
    x, april_9 = _on_paper_dates(x)
    grid = pd.DataFrame(product(*DYNAMICS.values()), columns=list(DYNAMICS))
    slices = (grid.iloc[first : first + 280] for first in range(0, len(grid), 280))
    tables = np.concatenate([_tables(*_run(x, part, april_9)) for part in slices])
    errors, matches = score(tables)
    rows, best = np.arange(len(grid)), errors.argmin(axis=1)
    definitions = pd.DataFrame(product(*DEFINITIONS.values()), columns=list(DEFINITIONS))
    record = grid.join(definitions.iloc[best].reset_index(drop=True))
    record = record.assign(error=errors[rows, best], matches=matches[rows, best], most_matches=matches.max(axis=1))
    nearest = record.error.idxmin()
    return record, as_landmarks(x, tables[nearest, best[nearest]])


def as_landmarks(x: Parameters, table: np.ndarray) -> pd.DataFrame:
    """[measure, row] in the form that ``hammoumi2020.landmarks`` returns."""
    found = pd.DataFrame(table.T, pd.Index(paper.TABLE_3.values(), name="p"), ["peak", "peak_day", "duration", "final"])
    return found.assign(peak_date=found.peak_day.map(x.date_of), end_date=found.duration.map(x.date_of))


def tune(x: Parameters) -> tuple[Fit, np.ndarray]:
    """Fit four values freely to the table, with the clock restarted on 9 April. Return the fit and its table.

    This is no reading. It shows how near the model's form can come at all.
    """
    x, april_9 = _on_paper_dates(x)

    def predict(free: dict[str, np.ndarray]) -> np.ndarray:
        each = {name: values.repeat(5) for name, values in free.items()}
        y = x.but(asymptomatic_days=each["asymptomatic days"], contact_decay=each["decay"], beta=1.0)
        y = y.but(beta=each["R0"] / paper.r0(y))
        state = _reported_state(y, each["reports on 9 April"], april_9.confirmed)
        run = _from_april_9(y, state, np.resize(SHARES[1:], len(each["R0"])), APRIL_9)
        log = np.log(np.maximum((run["A_N"] + run["A_c"]) * paper.rates(y)["delta2"][:, None], 1e-300))
        # Crossings between whole days, so that the error is smooth enough to minimise.
        peak_day, end = _crossing(np.diff(log)) + 0.5, _crossing(log)
        table = [log.max(axis=1), np.log(APRIL_9 + peak_day), np.log(APRIL_9 + end), np.log(run["cumulative"][:, -1])]
        return np.array(table).reshape(4, -1, 5).transpose(1, 0, 2).reshape(-1, 20)

    free = {"R0": Free(2.2, 1, 5), "asymptomatic days": Free(5, 1, 14), "decay": Free(0.05, 0.005, 0.5)}
    free["reports on 9 April"] = Free(80, 10, 300)
    found = fit(predict, np.log(printed_limits().mean(axis=2)).ravel(), free, starts=3)
    return found, np.exp(predict({name: np.array([value]) for name, value in found.values.items()})).reshape(4, 5)


def _crossing(curves: np.ndarray) -> np.ndarray:
    """Where each row first falls through zero, as a fractional index; its length if it does not."""
    rows, after = np.arange(len(curves)), np.maximum((curves < 0).argmax(axis=1), 1)
    above, below = curves[rows, after - 1], curves[rows, after]
    where = np.clip(after - 1 + above / (above - below), 0, curves.shape[1])
    return np.where((curves < 0).any(axis=1), np.nan_to_num(where), curves.shape[1])
