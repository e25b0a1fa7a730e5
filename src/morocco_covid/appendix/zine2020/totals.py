"""What the cases at the start do to Table 4, and the search for how its deaths were counted."""

import pandas as pd

from ...inference import peak_day
from ...ledger.words import span
from ...papers import zine2020 as paper
from ...papers.zine2020 import Parameters
from ...study import Audit


def on_day_150(x: Parameters, summed: bool) -> pd.Series:
    """Table 4 in one way of counting, by row and by the strength of the last step."""
    return paper.accumulated(x, summed).iloc[-1]


def show_starts(audit: Audit[Parameters]) -> None:
    """Show what other starts give, and the ratios that need none. On a rerun, do nothing."""
    if not audit.is_on:
        return
    x = audit.inputs
    last = x.day("fit_end_date")
    factor = audit.printed["april17_confirmed"] / paper.simulate(x, last)["cumulative"][-1]
    rows = {}
    for people in [1, x.initial_symptomatic, round(x.initial_symptomatic * factor), 700]:
        version = x.but(initial_symptomatic=people)
        total = paper.simulate(version, 150)["cumulative"]
        rows[people] = {
            "People diagnosed by 17 April": total[last],
            "By day 150": total[150],
            "Peak day with no measures": float(peak_day(paper.quantity(version, "in care", 500, measures=0))),
        }
    caption = """**Other starts**, with the paper's values. The third matches the cases reported by 17 April, and the
    last is near Table 4 with each person counted once."""
    audit.table(None, pd.DataFrame(rows).T.rename_axis("Cases at the start"), caption)

    theirs = paper.printed_table_4(audit.printed)
    once = on_day_150(x, summed=False)
    totals = {
        "The paper's diagnosed": theirs["diagnosed"],
        "Each person counted once": once["diagnosed"],
        "Each day's number in care, summed": on_day_150(x, summed=True)["diagnosed"],
        "The paper's deaths": theirs["deaths"],
        "The model's deaths": once["deaths"],
    }
    table = pd.DataFrame(totals).T
    ratios = table.div(table[x.u_final], axis=0).add_prefix("u = ").rename_axis("Total")
    caption = "Table 4's totals as multiples of its middle column. The cases at the start cancel out of these ratios."
    audit.table(None, ratios, caption, digits=4)


def show_deaths(audit: Audit[Parameters]) -> None:
    """Show seven ways of counting the deaths, and declare that none gives the paper's. On a rerun, do nothing."""
    if not audit.is_on:
        return
    x = audit.inputs
    theirs = paper.printed_table_4(audit.printed)
    people = on_day_150(x, summed=False)
    sums = on_day_150(x, summed=True)
    of_critical = 0.4 * sums["critical"]
    of_symptomatic = 0.01 * paper.last_steps(x)["I_s"].sum(axis=1)
    candidates = {
        "deaths by day 150": people["deaths"],
        "their daily sum": sums["deaths"],
        "deaths times the 13.5 days in care": 13.5 * people["deaths"],
        "deaths times the 21 days of illness": 21 * people["deaths"],
        "40% of the critical row": of_critical,
        "that, plus 1% of the summed symptomatic": of_critical + of_symptomatic,
        "3.5% of the diagnosed row": 0.035 * sums["diagnosed"],
    }
    ratios = pd.DataFrame(candidates).T / theirs["deaths"]
    caption = """Each way of counting, from our 55 cases at the start, divided by the paper's deaths. The right way
    would give 1 in all three columns."""
    audit.table("deaths_search", ratios.add_prefix("u = ").rename_axis("candidate"), caption)

    papers_share = theirs["deaths"] / theirs["diagnosed"]
    our_share = people["deaths"] / people["diagnosed"]
    first, second, _ = theirs["deaths"] / people["deaths"]
    third = (first + second) / 2 * people["deaths"].iloc[2]
    audit.cause(
        "Table 4's deaths stay open",
        "u??_deaths fig10_deaths deaths_ratio",
        f"""They are {span(papers_share, ".1%")} of its diagnosed, where our run gives {span(our_share, ".1%")}. With
        75% and 80% of infections stopped, they are {first:.2f} and {second:.2f} times the deaths from our 55 cases at
        the start. That factor would give {third:.0f} with 85%, where the paper has {audit.printed["u85_deaths"]}.""",
    )
