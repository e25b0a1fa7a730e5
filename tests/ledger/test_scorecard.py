"""One result for each figure and table, and the rules that keep a fit or a stray match from earning one."""

import re
from itertools import combinations

import pandas as pd
import pytest
from click.testing import CliRunner
from conftest import ISLAND, PAPERS, ROOT, cells, command, ledger, shown
from test_prose import unsupported

from morocco_covid.cli import main
from morocco_covid.errors import InputError
from morocco_covid.ledger import VERDICTS, Claim, Fitted, Ledger, Reading, load_claims, read_ledger
from morocco_covid.ledger.scorecard import result, scorecard

# Written out, so that `make update` cannot change a result unseen.
RESULTS = {
    "hammoumi2020": {
        "after a change": "fig3_2 fig3_5",
        "partly": "table2 fig3_1 fig3_3",
        "not reproduced": "fig3_4 table3",
        "cannot be checked": "fig3_6",
        "redrawn": "table1 fig2_1 fig2_2",
    },
    "naji2020": {"after a change": "fig1 fig2 fig3", "partly": "table1 fig4"},
    "zine2020": {
        "reproduced": "fig2 fig5 fig6 fig7",
        "after a change": "fig3 fig4",
        "partly": "table2 fig10 table4",
        "cannot be checked": "table1 fig11 fig12 fig13",
        "redrawn": "fig1 table3 fig8 fig9",
    },
    "elhail2022": {
        "reproduced": "fig5",
        "partly": "table2 table3 fig2 fig3 fig4 fig6 fig7",
        "redrawn": "fig1 table1",
    },
}


@pytest.mark.parametrize("verdicts", [one for size in range(6) for one in combinations(VERDICTS, size)], ids=str)
def test_exactly_one_line_of_the_manuals_table_fits_any_verdicts(verdicts):
    come_out = [verdict in ("reproduced", "rounding", "explained") for verdict in verdicts]
    lines = {
        "reproduced": verdicts and all(come_out) and "explained" not in verdicts,
        "after a change": all(come_out) and "explained" in verdicts,
        "partly": any(come_out) and not all(come_out),
        "not reproduced": not any(come_out) and "differs" in verdicts,
        "cannot be checked": verdicts == ("undetermined",),
        "redrawn": not verdicts,
    }
    assert [word for word, fits in lines.items() if fits] == [result(verdicts)]


def verdicts_under(reading, values):
    """Of a table's row that is printed as 100, 200 and 300, and that we compute as 1, 2 and 3."""
    printed = {"a": "100", "b": "200", "c": "300"}
    claims = {key: Claim(key, "Table 1", key, text, "2%", item="table1", row="first") for key, text in printed.items()}
    book = Ledger("paper", claims)
    book.check({"a": 1.0, "b": 2.0, "c": 3.0}, readings=[reading.also(values)])
    return book.table()


def test_a_free_fit_explains_nothing_where_a_named_change_would():
    values = {"a": 100.0, "b": 200.0, "c": 300.0}
    assert set(verdicts_under(Reading.of("named", rate=0.5), values).verdict) == {"explained"}
    fit = Reading.of("fit", rate=Fitted(0.5))
    for reading in fit, Reading.of("on top of it", fit, days=3):
        rows = verdicts_under(reading, values)
        assert set(rows.verdict) == {"differs"} and rows.note.str.contains("free fit").all()
    assert fit.inputs == {"rate": 0.5}


@pytest.mark.parametrize(
    "third, verdict",
    [({"c": 160.0}, "explained"), ({"c": 140.0}, "differs"), ({"c": 610.0}, "differs"), ({}, "differs")],
)
def test_a_run_that_is_far_from_the_rest_of_a_row_explains_none_of_it(third, verdict):
    rows = verdicts_under(Reading.of("named", rate=0.5), {"a": 100.0, "b": 200.0} | third)
    assert list(rows.verdict) == [verdict, verdict, "differs"]


def test_a_reason_for_no_item_is_refused():
    rows = pd.DataFrame({"item": ["table1"], "verdict": ["differs"]})
    with pytest.raises(InputError, match="'tabel1' has a reason"):
        scorecard("paper", rows, ["fig1"], {"tabel1": "It is wrong."})


@pytest.mark.parametrize("name", PAPERS)
def test_each_figure_and_table_has_its_result_a_short_reason_and_a_file(built, name):
    card = pd.read_csv(built / name / "scorecard.csv")
    assert {word: " ".join(rows["item"]) for word, rows in card.groupby("result")} == RESULTS[name]
    assert all((built / name / f"{item}.csv").is_file() for item in card["item"])
    assert card.reason.str.split().str.len().max() <= 35 and not card.reason.str.startswith("We check").any()


def test_the_build_and_the_checkout_have_all_43(built):
    whole = pd.read_csv(built / "scorecard.csv")
    assert list(whole) == ["paper", "item", "result", "reason"] and len(whole) == 43
    assert whole.equals(pd.read_csv(ROOT / "figures" / "scorecard.csv"))


def test_the_verdicts_that_the_scorecard_turns_on(built):
    rows = ledger(built)
    table_3 = rows[(rows.paper == "hammoumi2020") & (rows["item"] == "table3")]
    assert list(table_3.verdict) == ["differs"] * 20
    expected = {
        "hammoumi2020.p55_peak_day": "explained",
        "hammoumi2020.r0_from_table2": "differs",  # Lowering β to give R0 must not explain R0.
        "naji2020.deaths_q": "differs",  # Nor may our own bound explain a value.
        "zine2020.deaths_ratio": "differs",
        "elhail2022.alpha_levels_off": "differs",
        "elhail2022.alpha_brief_rise": "reproduced",
    }
    assert rows.verdict[list(expected)].to_dict() == expected
    assert not rows.note[rows.tuned == "yes"].str.contains("We chose no value").any()


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def test_the_commands_print_the_scorecard_and_one_items_claims(built):
    text = run("scorecard", "--out", built).stdout
    assert "hammoumi2020: 2 after a change, 3 partly, 2 not reproduced, 1 cannot be checked, 3 redrawn" in text
    assert re.search(r"Table 3 +not reproduced +Run from its starting values", text)
    assert run("scorecard", "--out", built, "--result", "not reproduced").stdout.count("Figure") == 1
    for item in "table3", "Table 3":
        listed = run("claims", "--out", built, "--paper", "hammoumi2020", "--item", item).stdout
        assert "20 claims: 20 differs" in listed
    assert "Did you mean 'table3'" in run("claims", "--out", built, "--item", "tabel3").stderr


def test_a_paper_of_ones_own_gets_a_scorecard_and_its_rerun_has_none(tmp_path):
    assert command("build", ISLAND, cwd=tmp_path).returncode == 0
    card = pd.read_csv(tmp_path / "build" / "scorecard.csv")
    assert card.to_numpy().tolist() == [["island2021", "fig1", "reproduced", "We check 1 claim of it: 1 reproduced."]]
    assert command("build", ISLAND, "-p", "cut", 0.5, cwd=tmp_path).returncode == 0
    assert not (tmp_path / "build" / "island2021" / "scorecard.csv").exists()
    assert "A rerun has no scorecard.csv" in command("scorecard", cwd=tmp_path).stdout


def test_files_without_the_column_take_their_items_from_where(built, tmp_path):
    rows = pd.read_csv(built / "zine2020" / "claims.csv", dtype=str).drop(columns="item")
    opened = read_ledger(rows.to_csv(index=False).encode()).set_index("id")["item"]
    assert (opened["zine2020.beta"], opened["zine2020.r0"], opened["zine2020.peak_gap"]) == ("table1", "fig5", "")
    (tmp_path / "mine.csv").write_text("id,where,quantity,printed\na,Fig. 2.1b,a,1\nb,Section 2,b,2\n")
    assert [claim.item for claim in load_claims("mine", tmp_path).values()] == ["fig2_1", ""]


@pytest.mark.parametrize("name", PAPERS)
def test_each_number_of_a_reason_is_in_the_ledger_or_in_another_output(built, name):
    others = [cell for cell in cells(name, built / name) if "show_scorecard" not in "".join(cell["source"])]
    outputs = re.sub("<[^>]*>", " ", shown(others))
    reasons = pd.read_csv(built / name / "scorecard.csv").set_index("item").reason
    computed_here = {"table3": {"17%", "88%"}, "fig11": {"0.986"}, "fig2": {"33%"}}
    for item, reason in reasons.items():
        assert unsupported(reason, outputs) <= computed_here.get(item, set()), item


@pytest.mark.parametrize(
    "name, item, come_out, cells_in_all",
    [("zine2020", "table2", 7, 8), ("zine2020", "table4", 9, 13), ("elhail2022", "table3", 1, 7)],
)
def test_the_counts_that_reasons_give_in_words(built, name, item, come_out, cells_in_all):
    verdicts = ledger(built / name).query("item == @item").verdict
    assert (verdicts.isin(["reproduced", "explained"]).sum(), len(verdicts)) == (come_out, cells_in_all)
