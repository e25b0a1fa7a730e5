"""The text of each notebook: its shape, and that each number in a finding is one that the notebook computes."""

import ast
import html
import re
from datetime import date

import papermill
import pytest
from conftest import NOTEBOOKS, PAPERS, ROOT, cells, shown, tags

from morocco_covid.ledger import load_claims
from morocco_covid.ledger.scorecard import read_scorecard
from morocco_covid.parameters import notebook_module
from morocco_covid.publish.contents import scorecard_text
from morocco_covid.publish.pages import headings

MONTHS = "January|February|March|April|May|June|July|August|September|October|November|December"
DATE = rf"\b\d\d? (?:{MONTHS})"
NUMBER = r"(?<![\w.])(\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?)(%| million)?"
# References, and the parts of a text cell that are not prose.
NO_QUANTITY = (
    r"```.*?```|`[^`]*`|\$\$.*?\$\$|\$[^$]*\$|\]\([^)]*\)|(?m:^\s*\d+\. )|\b(?:19|20)\d\d\b(?!,\d)|[_^]\{?\d+|COVID-19"
    r"|(?i:figures?|tables?|sections?|equations?|systems?|exercises?) [\d.]+(?:(?:,| and| to| or) [\d.]+)*"
)


def text_cells(name, audit=None):
    chosen = [cell for cell in cells(name) if cell["cell_type"] == "markdown"]
    return ["".join(cell["source"]) for cell in chosen if audit in (None, "audit" in tags(cell))]


def quantities(text):
    """The dates in a text, and its numbers, each with its value and half of its last significant digit."""
    dates, found = set(re.findall(DATE, text)), []
    for digits, unit in re.findall(NUMBER, re.sub(DATE, "", text)):
        mantissa, _, exponent = digits.replace(",", "").partition("e")
        whole, _, decimals = mantissa.partition(".")
        zeros = len(whole) - len(whole.rstrip("0")) if float(whole) >= 100 else 0
        last = -len(decimals) if decimals else min(zeros, max(len(whole) - 2, 0))
        scale = {"%": 0.01, " million": 1e6}.get(unit, 1) * 10 ** int(exponent or 0)
        found.append((digits + unit, float(mantissa) * scale, 0.5 * 10**last * scale))
    return dates, found


def unsupported(text, outputs):
    """The dates and numbers of a text that no value in some outputs rounds to."""
    dates, numbers = quantities(re.sub(NO_QUANTITY, " ", text, flags=re.S))
    for day in re.findall(r"\d{4}-\d\d-\d\d", outputs):
        outputs += f" {date.fromisoformat(day).day} {date.fromisoformat(day):%B}"
    known_dates, known = quantities(re.sub(r"\d{4}-\d\d-\d\d", " ", outputs))
    wrong = {word for word, value, half in numbers if not any(abs(value - one) <= half * 1.0001 for _, one, _ in known)}
    return (dates - known_dates) | wrong


def test_a_number_is_held_to_its_own_digits():
    outputs = "292,956 cases, a share of 0.717 and 3,412,000 on 2020-06-10"
    assert unsupported("Figure 4 has 293,000 cases, 72% and 3.4 million on 10 June 2020.", outputs) == set()
    assert unsupported("294,000 cases, 71%, 3.5 million, 11 June", outputs) == {
        "294,000",
        "71%",
        "3.5 million",
        "11 June",
    }


def source(cell):
    return "".join(cell["source"])


def by_section(notebook_cells):
    """The text that the code under each heading puts out, and each text cell with the heading that it ends under."""
    outputs = {"": ""}
    texts = []
    heading = ""
    for cell in notebook_cells:
        if cell["cell_type"] == "markdown":
            heading = [heading, *headings(source(cell))][-1]
            outputs.setdefault(heading, "")
            texts.append((heading, cell))
            continue
        plain = ["".join(output.get("data", {}).get("text/plain", "")) for output in cell["outputs"]]
        outputs[heading] += " ".join([html.unescape(re.sub("<[^>]*>", " ", shown([cell]))), *plain])
        for item in items_of(cell):  # What the paper prints in a figure may be drawn, and not written out.
            outputs[heading] += f" <{item}> "
    return outputs, texts


def items_of(cell):
    return [output["metadata"]["item"] for output in cell.get("outputs", []) if "item" in output["metadata"]]


def wrong_numbers(name, notebook_cells):
    """For each finding, the numbers that are not in its own section's outputs, or in those that it says it quotes.

    A cell names other sections in its metadata, as "quotes". The paper's own numbers for the section's items count too.
    """
    outputs, texts = by_section(notebook_cells)
    claims = load_claims(name).values() if name in PAPERS else []
    faults = {}
    for heading, cell in texts:
        if "audit" not in tags(cell) or "scorecard" in tags(cell):
            continue
        known = " ".join(outputs[one] for one in [heading, *cell["metadata"].get("quotes", [])])
        known += " ".join(f" {claim.printed} {claim.quantity} " for claim in claims if f"<{claim.item}>" in known)
        if wrong := unsupported(source(cell), known):
            faults[source(cell)[:60]] = wrong
    return faults


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_each_number_of_a_finding_is_in_the_outputs_of_its_own_section(name):
    """nbval holds the stored outputs to a fresh run, and this holds the text to them."""
    assert wrong_numbers(name, cells(name)) == {}


@pytest.mark.parametrize(
    "right, planted", [("$ of 3.03,", "$ of 3.5,"), ("$ of 3.03,", "$ of 5.4,"), ("$ of 5.4,", "$ of 6,")]
)
def test_a_planted_number_is_caught_even_if_another_section_shows_it(right, planted):
    notebook_cells = cells("hammoumi2020")
    (cell,) = [cell for cell in notebook_cells if cell["cell_type"] == "markdown" and right in source(cell)]
    cell["source"] = source(cell).replace(right, planted)
    cell["metadata"].pop("quotes", None)
    assert planted[5:-1] in set().union(*wrong_numbers("hammoumi2020", notebook_cells).values())


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_text_holds_under_another_seed(reseeded, name):
    assert wrong_numbers(name, cells(name, reseeded / name)) == {}


def article(name):
    """The cells before the appendix."""
    found = cells(name)
    return found[: next(place for place, cell in enumerate(found) if "## Appendix" in source(cell))]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_text_that_quotes_a_result_says_whose_it_is(name):
    """Plain papermill leaves every text cell in a rerun. What happened in Morocco is true in any run."""
    texts = [source(cell) for cell in article(name) if cell["cell_type"] == "markdown" and "audit" in tags(cell)]
    bodies = [re.sub(r"\A#.*\n+", "", text) for text in texts]
    assert [body[:50] for body in bodies if not re.match(r"\*\*(On the papers?'s? inputs|In Morocco)", body)] == []
    (appendix,) = [text for text in text_cells(name) if "## Appendix" in text]
    assert re.search(r"\*\*On the papers?'s? inputs", appendix.partition("## Appendix")[2])


PHRASES = {"reproduced": "(?<!not )(?<!partly )reproduced(?! after)", "partly": "partly reproduced"}


@pytest.mark.parametrize("name", PAPERS)
def test_the_opening_is_the_scorecard_and_each_finding_opens_with_its_result(name):
    card = read_scorecard((ROOT / "figures" / name / "scorecard.csv").read_bytes())
    notebook_cells = cells(name)
    (opening,) = [cell for cell in notebook_cells[:4] if "scorecard" in tags(cell)]
    assert source(opening) == scorecard_text(card, {"cells": notebook_cells})
    assert not re.search(r"\]\(#\S*%", source(opening))  # JupyterLab follows no link with an escape in it.
    for item, result in card.loc[card.result != "redrawn", ["item", "result"]].to_numpy():
        (place,) = [place for place, cell in enumerate(notebook_cells) if item in items_of(cell)]
        finding = next(cell for cell in notebook_cells[place:] if cell["cell_type"] == "markdown")
        assert re.match(rf"\*\*On the paper's inputs: [^*]*{PHRASES.get(result, result)}", source(finding)), item


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_an_article_ends_with_a_summary_and_things_to_try_and_an_appendix_follows(name):
    headings = re.findall(r"(?m)^## (.*)", "\n".join(text_cells(name)))
    assert headings[-3:-1] == ["Summary", "Try it"] and headings[-1].startswith("Appendix")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_function_has_a_docstring_and_every_line_is_short(name):
    code = "\n".join("".join(cell["source"]) for cell in cells(name) if cell["cell_type"] == "code")
    functions = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.FunctionDef)]
    assert [one.name for one in functions if not ast.get_docstring(one)] == []
    assert [line for line in code.splitlines() if len(line) > 88] == []


@pytest.mark.parametrize("name", PAPERS)
def test_text_that_a_rerun_keeps_names_no_date_or_source_of_counts(name):
    kept = [cell for cell in cells(name)[1:] if not {"audit", "morocco"} & set(tags(cell))]
    text = "\n".join("".join(cell["source"]) for cell in kept if cell["cell_type"] == "markdown")
    assert re.findall(rf"{DATE}|Johns Hopkins|JHU", text) == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_papermill_can_read_every_parameter(name, caplog):
    found = papermill.inspect_notebook(ROOT / "notebooks" / f"{name}.ipynb")
    assert set(found) == set(notebook_module(name).Parameters.model_fields)
    assert "Unable" not in caplog.text
