"""What a page makes of a user's text, and where a report may be written."""

import pytest

from morocco_covid.errors import InputError
from morocco_covid.publish import files, site
from morocco_covid.publish.pages import markdown


@pytest.mark.parametrize("text", [r"$\text{<b>x</b>}$", "from $5_ <b> to 6_$", r"$$\left( <b>$$"])
def test_text_between_dollars_stays_text_even_if_it_is_no_equation(text):
    assert "<b>" not in markdown(text) and "&lt;" in markdown(text)


def test_an_equation_keeps_its_signs():
    assert "<mi>β</mi><mo>&lt;</mo><mn>1</mn>" in markdown(r"$\beta < 1$")


def test_a_report_never_replaces_one_notebooks_own_ledger(tmp_path):
    files.write_runs({tmp_path: files.with_record({"claims.csv": site.SIGNS["claims.csv"].encode()}, {})})
    with pytest.raises(InputError, match="results of one notebook"):
        site.publish(tmp_path, {})
