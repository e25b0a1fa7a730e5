"""Why each of the paper's figures and tables has its result."""

from ...ledger import Reading, number
from ...ledger.words import span
from ...papers import hammoumi2020 as paper
from ...study import Audit
from .reconstruction import papers_table


def give_reasons(audit: Audit[paper.Parameters], at_its_r0: Reading, a_tenth: Reading) -> None:
    """One sentence for each, in the paper's order. On a rerun, do nothing."""
    if not audit.is_on:
        return
    printed = audit.printed
    stated = audit.values()
    lowered = audit.values(at_its_r0)
    theirs = papers_table()
    ours = paper.outlook(paper.with_r0(audit.inputs, printed["r0"]), list(theirs.index))
    reasons = {
        "table1": "It lists the health ministry's counts, which we use unchanged.",
        "fig2_1": "It is a diagram of the model, which we drew from the equations.",
        "fig2_2": "It is the diagram under lockdown, which we drew from the equations.",
        "table2": f"""Its intervals come out with 5.5 days without symptoms and 6 contacts, where it states 6 and 10.
            Its growth rate gives an R0 of {stated["r0"]:.2f}, but its infection probability gives
            {stated["r0_from_table2"]:.2f}.""",
        "fig3_1": f"""The model follows the early counts with 5.5 days without symptoms and transmission worked out from
            their growth. That is {stated["early_a"]:.3f} a day, as its text says; the caption has
            {printed["fig3_1_a"]}.""",
        "fig3_2": f"""Table 2's values give {stated["fig3_2_last"] / 1e6:.0f} million cases by 9 April, for
            {printed["fig3_2_last"]:,} reported. We get {audit.values(a_tenth)["fig3_2_last"]:,.0f} with 6 contacts, 5.5
            days without symptoms, and its appendix's tenth of contacts in lockdown.""",
        "fig3_3": f"""At the paper's own R0, daily cases peak on day {lowered["p55_peak_day"]:.0f}, for its
            {printed["p55_peak_day"]}, but at {number(lowered["p55_peak"], 2)} for its {printed["p55_peak"]:,}. The
            paper's final total exceeds the population.""",
        "fig3_4": f"""Stricter lockdown ends the epidemic sooner, as it says. But at its own R0, its equations cannot
            reach all five final totals ({printed["p90_final"]:,} to {printed["p73_final"]:,}) from the reported
            cases.""",
        "table3": f"""Run from its starting values at its own R0, its equations give peaks that are
            {span(ours.peak / theirs.peak - 1, ".0%")} higher. Nor can they reach all five final totals from
            the reported cases.""",
        "fig3_5": """Below the threshold, more lockdown lengthens the epidemic, as the paper says, once transmission is
            worked out from the early growth. We could check only that trend.""",
        "fig3_6": """Its partial rank correlations (PRCC) depend on how widely each input was varied, which the text
            does not say. The two that it reports have the same signs as ours.""",
    }
    for item, sentence in reasons.items():
        audit.reason(item, sentence)
