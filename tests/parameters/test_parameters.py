import ast
import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
from conftest import NOTEBOOKS, PAPERS, ROOT, cells, tags

from morocco_covid.errors import InputError
from morocco_covid.ledger import load_claims
from morocco_covid.papers import elhail2022, hammoumi2020
from morocco_covid.parameters import notebook_module, prepare


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_parameters_cell_holds_exactly_the_defaults_as_plain_literals(name):
    (cell,) = [cell for cell in cells(name) if "parameters" in tags(cell)]
    given = {line.targets[0].id: ast.literal_eval(line.value) for line in ast.parse("".join(cell["source"])).body}
    kind = notebook_module(name).Parameters
    assert given.keys() == kind.model_fields.keys()
    assert kind.parse(given) == kind()
    assert dict(re.findall(r"^(\w+) = .*?  # (.*)", "".join(cell["source"]), re.M)) == kind.meanings()


@pytest.mark.parametrize("name", NOTEBOOKS)
@pytest.mark.parametrize("value", [float("nan"), True, {"a": [1]}, -1e9])
def test_every_parameter_refuses_nonsense_by_name(name, value):
    kind = notebook_module(name).Parameters
    for field in kind.model_fields.keys() - {"output_dir", "country", "sheet", "data"}:  # Any text will do there.
        with pytest.raises(InputError, match=rf"^{field} = .* is not allowed: it must be (?!None)"):
            kind.parse({field: value})


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_manual_has_each_parameters_default_and_meaning(name):
    page, kind = (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8"), notebook_module(name).Parameters
    sections = [part for part in page.split("\n## ") if part.startswith(("For every", name))]
    rows = {key: rest for key, *rest in re.findall(r"^\| `(\w+)` \| `(.*)` \| (.*) \|$", "\n".join(sections), re.M)}
    for key, meaning in kind.meanings().items():
        value = kind.parse({key: ast.literal_eval(rows[key][0])})
        usual = getattr(kind(), key)
        assert getattr(value, key) == (pytest.approx(usual, rel=1e-3) if isinstance(usual, float) else usual)
        assert rows[key][1] == meaning


@pytest.mark.parametrize("name", PAPERS)
def test_a_default_that_the_paper_prints_is_the_printed_one(name):
    x, claims = notebook_module(name).Parameters(), load_claims(name)
    shared = claims.keys() & type(x).model_fields.keys() - {"initial_undetected"}  # That claim counts the latent too.
    assert shared and {key: getattr(x, key) for key in shared} == {key: claims[key].value for key in shared}


def test_weekly_counts_are_refused_as_weekly(tmp_path):
    days = pd.date_range("2021-01-03", periods=40, freq="7D", name="date")
    pd.Series(np.arange(1, 41) ** 3, days, name="confirmed").to_csv(tmp_path / "counts.csv")
    for name in PAPERS:
        with pytest.raises(InputError, match="counts are weekly"):
            prepare(notebook_module(name).Parameters, {"data": str(tmp_path / "counts.csv")})


def test_what_papermill_passes_as_text_or_numbers_is_coerced():
    given = {
        "beta": "1e-3",
        "q_values": "[0.1, 2e-1]",
        "alpha_values": 0.3,
        "masks_date": 20200420,
        "estimates": "None",
    }
    x = elhail2022.Parameters.parse(given | {"epsilon_values": "0.1, 0.2", "output_dir": 2020})
    assert (x.beta, x.q_values, x.alpha_values, x.epsilon_values) == (0.001, (0.1, 0.2), (0.3,), (0.1, 0.2))
    assert (x.masks_date, x.estimates, x.output_dir) == (date(2020, 4, 20), None, "2020")


@pytest.mark.parametrize(
    "given, message",
    [
        ({"bta": 0.9}, "bta = 0.9 .* Did you mean 'beta'"),
        ({"q": 1.2}, "q = 1.2 .* from 0 to 1"),
        ({"beta": -0.1}, "beta = -0.1 .* 0 or more"),
        ({"beta": "fast"}, "beta = 'fast'"),
        ({"q_values": "[0.5, 7]"}, r"q_values = '\[0.5, 7\]' .* from 0 to 1"),
        ({"masks_date": "2020-13-01"}, "masks_date = '2020-13-01' .* a date such as"),
        ({"masks_date": "2020-03-10"}, "masks_date = 2020-03-10 .* on or after confinement_date = 2020-03-20"),
        ({"start_date": "2020-04-01"}, "confinement_date = 2020-03-20 .* start_date = 2020-04-01"),
        ({"start_date": "2020-01-01"}, "start_date = 2020-01-01 .* a day with a count"),
        ({"confinement_date": "2020-03-04"}, "confinement_date = 2020-03-04 .* 7 days"),
        ({"initial_latent": 1e9}, "population = 35887431 .* initial_latent"),
    ],
)
def test_a_bad_value_is_named_with_what_is_allowed(given, message):
    with pytest.raises(InputError, match=message):
        prepare(elhail2022.Parameters, given)


def test_only_real_changes_are_overrides():
    given = {"p": "0.55", "containment_date": "2020-03-21", "output_dir": "x", "estimates": "printed", "contacts": 6}
    assert prepare(hammoumi2020.Parameters, given).overrides == {"contacts": 6}


def test_a_later_start_keeps_the_dates_of_moroccos_measures():
    inputs = prepare(elhail2022.Parameters, {"start_date": "2020-03-05"}).inputs
    assert (inputs.confinement_date, inputs.day("confinement_date")) == (date(2020, 3, 20), 15)
