"""Why each of the paper's figures and tables has its result."""

from ...ledger.words import span
from ...papers.zine2020 import Parameters
from ...study import Audit

SCENARIOS = """We draw the {} for three strengths of the last measures. The text gives no number of this figure to
check."""
REGIONS = """The text names four regions where the slowing looks unstable, but gives no test, and we lack its counts.
With a volunteer's counts, one of our three tests picks those four."""


def give_reasons(audit: Audit[Parameters]) -> None:
    """One sentence for each, in the paper's order. On a rerun, do nothing."""
    if not audit.is_on:
        return
    printed = audit.printed
    stated = audit.values()
    by_offset = [audit.values(bin_offset=day)["trend_r2"] for day in range(3)]
    reasons = {
        "fig1": "It is a diagram of the model, which we drew from the equations.",
        "table1": f"""Its one fitted value, a transmission rate of {printed["beta"]}, depends on the curve, the days and
            the starting state that were used, which the text does not give.""",
        "table2": f"""Seven of its eight sensitivity indices come out. For the rate of diagnosis its own formula gives
            {stated["index_alpha"]:.4f}, and it prints {printed["index_alpha"]}, which looks like a dropped digit.""",
        "table3": """It lists assumed strengths of the measures. It starts the third on 16 March, and we follow the
            text's 20 March.""",
        "fig2": """Only the fourth set of measures stops growth, and its curve is slowing by 15 April, as the paper
            says. We could not check the heights.""",
        "fig3": """Without its delays the model is far from the counts, as the paper says, from the 55 starting cases
            that we chose. The text gives no starting state.""",
        "fig4": f"""With no measures, the peak comes on day {printed["free_peak_day"]}, as in the paper, if we start
            from 55 cases. The text gives no starting state, and we chose that one to match.""",
        "fig5": f"""Its R0 of {printed["r0"]} follows from its rates. With no measures
            {stated["free_attack_share"]:.0%} of people are infected, where it says almost all.""",
        "fig6": f"""With all measures, the number of patients peaks on day {stated["controlled_peak_day"]:.0f}, as in
            the paper. We could not check the height, as the text gives no starting state.""",
        "fig7": """The four reproduction numbers in its caption follow from its rates to every digit. We could not check
            the heights of its curves.""",
        "fig8": SCENARIOS.format("symptomatic"),
        "fig9": SCENARIOS.format("patients and deaths"),
        "fig10": """Table 4 gives its totals. That of patients comes out if we add up each day's patients, from 55
            starting cases that we chose. That of deaths does not.""",
        "table4": """Its nine totals of patients come out if we add up each day's patients, from 55 starting cases that
            we chose. No start that we tried gives its three totals of deaths.""",
        "fig11": f"""Its R² of {printed["trend_r2"]} depends on the day on which its three-day counts start, which the
            text does not give. Depending on that day, we get {span(by_offset, ".3f")}.""",
        "fig12": REGIONS,
        "fig13": REGIONS,
    }
    for item, sentence in reasons.items():
        audit.reason(item, sentence)
