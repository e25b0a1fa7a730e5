"""A value is what the user wrote, whether it comes from YAML, from JSON or as text on the command line."""

from datetime import date

import pytest

from morocco_covid.errors import InputError
from morocco_covid.papers import elhail2022
from morocco_covid.parameters import read_mapping


def from_file(folder, text, encoding="utf-8"):
    (folder / "given").write_text(text, encoding)
    return elhail2022.Parameters.parse(read_mapping(folder / "given"))


@pytest.mark.parametrize(
    "name, text, meant",
    [
        ("initial_latent", "010", 10),
        ("initial_latent", "08", 8),
        ("seed", "010", 10),
        ("seed", "0x10", 16),
        ("replicates", "1e3", 1000),
        ("replicates", "1.5e+2", 150),
        ("replicates", "2_000", 2000),
        ("population", "3_000_000.0", 3e6),
        ("q", ".5", 0.5),
        ("q", "+0.50", 0.5),
        ("sheet", "2020.10", "2020.10"),
        ("sheet", "2", "2"),
        ("sheet", "12:30", "12:30"),
        ("sheet", "1_000", "1_000"),
        ("country", "007", "007"),
        ("country", "NO", "NO"),
        ("country", "null", None),
        ("output_dir", "1.10", "1.10"),
        ("masks_date", "20200420", date(2020, 4, 20)),
        ("alpha_values", "[010, 1e-1, 0.50]", (10, 0.1, 0.5)),
        ("alpha_values", "010, 2", (10, 2)),
        ("data", "[2020.10, 2021, no, 2020-03-02]", ("2020.10", "2021", "no", "2020-03-02")),
        ("column", "{confirmed: 2020.10, deaths: NO}", {"confirmed": "2020.10", "deaths": "NO"}),
    ],
)
def test_a_file_and_the_command_line_give_what_was_written(tmp_path, name, text, meant):
    assert getattr(from_file(tmp_path, f"{name}: {text}"), name) == meant
    assert getattr(elhail2022.Parameters.parse({name: text}), name) == meant


@pytest.mark.parametrize(
    "name, text",
    [
        ("replicates", "100.5"),
        ("replicates", "1e999"),
        ("beta", "1:30"),
        ("start_date", "2020-02-31"),
        ("beta", ".nan"),
        ("q_values", "[yes]"),
    ],
)
def test_what_is_no_such_number_is_refused(tmp_path, name, text):
    with pytest.raises(InputError, match=f"^{name} = "):
        from_file(tmp_path, f"{name}: {text}")
    with pytest.raises(InputError, match=f"^{name} = "):
        elhail2022.Parameters.parse({name: text})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_indented_with_tabs(tmp_path, encoding):
    text = '{\n\t"sheet":\t2020.10,\n\t"replicates": 1e3,\n\t"q_values": [\n\t\t0.5\n\t],\n\t"country": null\n}'
    x = from_file(tmp_path, text, encoding)
    assert (x.sheet, x.replicates, x.q_values, x.country) == ("2020.10", 1000, (0.5,), None)


@pytest.mark.parametrize(
    "text, message",
    [
        ("q: 1\nq: 2", "q is given twice"),
        ('{\t"q": 0.1, "q": 0.2}', "q is given twice"),
        ("q: [1", "not valid YAML: line"),
        ("- q", "not a list"),
        (None, "cannot be read"),
    ],
)
def test_a_bad_parameter_file_is_refused(tmp_path, text, message):
    if text:
        (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_mapping(tmp_path / "p.yaml")


def test_a_grid_keeps_its_lists_plain_numbers_and_anchors(tmp_path):
    (tmp_path / "grid.yaml").write_text("q: &shares [0.5, 1]\nepsilon: *shares\ndata: [[a.csv, b.csv]]\nsheet: ~")
    expected = {"q": [0.5, 1], "epsilon": [0.5, 1], "data": [["a.csv", "b.csv"]], "sheet": None}
    assert read_mapping(tmp_path / "grid.yaml") == expected
