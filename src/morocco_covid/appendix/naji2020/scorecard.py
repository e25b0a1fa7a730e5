"""Why each of the paper's figures and tables has its result."""

from ...ledger import Reading, number, spoken
from ...papers import naji2020 as paper
from ...study import Audit


def give_reasons(audit: Audit[paper.Parameters], refitted: Reading) -> None:
    """One sentence for each, in the paper's order. On a rerun, do nothing."""
    if not audit.is_on:
        return
    printed = audit.printed
    by_refit = audit.values(refitted)
    reasons = {
        "table1": """One of its six fitted rates comes out, and two match with an earlier start than stated. Two depend
            on unstated averaging, and the deaths hardly show how fast transmission fell.""",
        "fig1": f"""With the printed rates our curves rise about two weeks late. Fitted afresh, the model follows the
            reports, and deaths level off at {by_refit["deaths_plateau"]:.0f}, near its {printed["deaths_plateau"]}.""",
        "fig2": f"""Refitted, infections peak on {spoken(by_refit["cases_peak_date"], year=False)} by cases and
            {spoken(by_refit["deaths_peak_date"], year=False)} by deaths, for its 24 and 6 April. With its rates and an
            earlier start, both are within two days.""",
        "fig3": f"""Both early values of R0 follow from its rates. Refitted to deaths, R0 falls from
            {by_refit["deaths_r0"]:.1f}, not {printed["deaths_r0"]}, and is halfway down on
            {spoken(by_refit["transmission_drop_date"], year=False)}. It dates the fall from 30 March.""",
        "fig4": f"""The fit to cases gives too few, as it says. Refitted to deaths, cases level off at
            {number(by_refit["confirmed_plateau"])}, near its {printed["confirmed_plateau"]:,}. That curve leads the
            reports steadily, as it says, but only mid-wave.""",
    }
    for item, sentence in reasons.items():
        audit.reason(item, sentence)
