"""Parameter files that are vast, deep or pasted from a page."""

import pytest

from morocco_covid.errors import InputError
from morocco_covid.papers.elhail2022 import Parameters
from morocco_covid.parameters.files import read_parameters

ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 19))
TOO_MUCH = {
    "a deep list": ("q: " + "[" * 5000 + "]" * 5000, "nested more than 20 deep"),
    "deep JSON": ('{"q": ' * 5000 + "1" + "}" * 5000, "nested more than 20 deep"),
    "deep dashes": ("q:\n" + "- " * 5000 + "1", "nested more than 20 deep"),
    "a list in itself": ("q: &a [*a]", "nested more than 20 deep"),
    "aliases": (ALIASES, "more than 20,000 values"),
    "a long file": ("q: 1\n" + "#" * 300_000, "longer than 200,000 bytes"),
    "a long list": (f"q: {[0.5] * 5000}", "q = .0.5, .* is not allowed"),
    "a long list with one fault": (f"q_values: {[0.5] * 5000 + [7]}", "7. is not allowed"),
    "a long name": ("q" * 900 + ": 1", "no such parameter"),
    "many faults": ("".join(f"{name}: [x]\n" for name in list(Parameters.model_fields)[-20:]), "more values"),
}


@pytest.mark.parametrize("text, words", TOO_MUCH.values(), ids=TOO_MUCH)
def test_the_error_is_short(tmp_path, monkeypatch, text, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(InputError, match=words) as error:
        Parameters.parse(read_parameters(tmp_path / "p.yaml"))
    assert len(str(error.value)) < 700


@pytest.mark.parametrize("space", ["\u00a0", "\u202f", "\u2009"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_no_break_space_is_a_space_except_in_quoted_text(tmp_path, space, encoding):
    text = "q: 0.8 # it's high\nq_values:\n  - 0.1\n  - 0.2\nsheet: 'My counts'\n".replace(" ", space)
    (tmp_path / "p.yaml").write_text(text, encoding=encoding)
    assert read_parameters(tmp_path / "p.yaml") == {"q": 0.8, "q_values": [0.1, 0.2], "sheet": f"My{space}counts"}
