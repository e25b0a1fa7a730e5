"""The text of each notebook: its shape, and that each number in a finding is one that the notebook computes."""

import ast
import base64
import html
import re
from datetime import date

import papermill
import pytest
from conftest import NOTEBOOKS, PAPERS, ROOT, cells, shown, tags
from test_pictures import TOLERANCE, distance

from morocco_covid.parameters import notebook_module

MONTHS = "January|February|March|April|May|June|July|August|September|October|November|December"
DATE = rf"\b\d\d? (?:{MONTHS})"
NUMBER = r"(?<![\w.])(\d[\d,]*(?:\.\d+)?(?:e-?\d+)?)(%| million)?"
# References, and the parts of a text cell that are not prose.
NO_QUANTITY = (
    r"```.*?```|`[^`]*`|\$\$.*?\$\$|\]\([^)]*\)|(?m:^\s*\d+\. )|\b(?:19|20)\d\d\b(?!,\d)|[_^]\{?\d+|COVID-19"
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


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_each_number_of_a_finding_is_one_that_the_notebook_shows(name):
    """nbval holds the stored outputs to a fresh run, and this holds the text to them."""
    plain = [output.get("data", {}) for cell in cells(name) for output in cell.get("outputs", [])]
    outputs = html.unescape(re.sub("<[^>]*>", " ", shown(cells(name))))
    outputs += " ".join("".join(data.get("text/plain", "")) for data in plain)
    outputs += "".join(line for cell in cells(name) if "parameters" in tags(cell) for line in cell["source"])
    faults = {text[:50]: wrong for text in text_cells(name, audit=True) if (wrong := unsupported(text, outputs))}
    assert faults == {}


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_an_article_ends_with_a_summary_and_things_to_try_and_an_appendix_follows(name):
    headings = re.findall(r"(?m)^## (.*)", "\n".join(text_cells(name)))
    assert headings[-3:-1] == ["Summary", "Try it"] and headings[-1].startswith("Appendix")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_opening_has_its_present_picture(name):
    ((file, content),) = [one for cell in cells(name)[:4] for one in cell.get("attachments", {}).items()]
    stored = (ROOT / "figures" / name / file).read_bytes()
    assert distance(base64.b64decode("".join(content["image/png"])), stored) < TOLERANCE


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
