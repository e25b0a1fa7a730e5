"""Why each of the paper's figures and tables has its result."""

from ...ledger import Reading, spoken
from ...papers import elhail2022 as paper
from ...study import Audit


def give_reasons(audit: Audit[paper.Parameters], as_in_text: Reading) -> None:
    """One sentence for each, in the paper's order. On a rerun, do nothing."""
    if not audit.is_on:
        return
    x = audit.inputs
    printed = audit.printed
    stated = audit.values()
    miss = audit.values(as_in_text)["fig2_last"] / printed["fig2_last"] - 1
    masks_only = paper.simulate(x.but(q=0), x.day("fit_end_date")).series("cumulative")
    passes_a_million = (masks_only > printed["masks_only_cases"]).idxmax()
    at_lower_rate = paper.scenario_curves(x, "fig6")[printed["alpha_threshold_partial"]]
    shortfall = 1 - audit.values()["fig2_last"] / audit.printed["fig2_last"]
    reasons = {
        "fig1": "It is a timeline of the measures, which we drew from the text.",
        "table1": "It says what each parameter means, and has no number to check.",
        "table2": """Its rule gives its 6 latent and 2 undetected cases on the health ministry's counts. On Johns
            Hopkins's it gives 6 and 1, and we lack the series that it used.""",
        "table3": """Of its six fitted rates, only the transmission rate comes within 5% in our fit. The fit depends on
            details that we lack: its counts, its measure of error and how it numbers days.""",
        "fig2": f"""The year ends {shortfall:.0%} short of the reports with Table 3's {x.q:.1%} in lockdown, and within
            {miss:.0%} with the text's 66%. Neither follows the fall of active cases after November.""",
        "fig3": f"""Lockdown alone keeps total cases under 10,000 through May, as it says. With masks alone they pass a
            million on {spoken(passes_a_million, year=False)}, not in April. Its undetected share depends on an unstated
            definition.""",
        "fig4": f"""Ending lockdown brings a second wave, as it says. Its {printed["q_threshold"]:.0%} in lockdown for
            level curves depends on what counts as level: our daily cases stop rising at
            {stated["q_threshold"]:.0%}.""",
        "fig5": """Cases grow again once everyone is released on 10 August, whichever share stayed in lockdown until
            then, as the paper says.""",
        "fig6": f"""Detection at {printed["alpha_threshold_open"]} a day suppresses cases, as it says. At
            {printed["alpha_threshold_partial"]}, where it has the total level off, ours grows again after the full
            reopening, to {at_lower_rate.iloc[-1] / 1e6:.0f} million.""",
        "fig7": f"""With {printed["epsilon_threshold_partial"]:.0%} of infections stopped, cases grow after the full
            reopening, as it says. To keep them falling, its rates need {stated["epsilon_threshold_open"]:.0%} stopped,
            and not its {printed["epsilon_threshold_open"]:.0%}.""",
    }
    for item, sentence in reasons.items():
        audit.reason(item, sentence)
