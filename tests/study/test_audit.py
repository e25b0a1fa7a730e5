"""The four rules of the ledger, and the verdict on a conclusion, each on a small made-up paper."""

import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from itertools import permutations
from types import ModuleType

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from conftest import ledger
from pydantic import create_model

from morocco_covid.errors import InputError
from morocco_covid.inference import last_day, peak_day
from morocco_covid.ledger import FromPaper, Reading, every
from morocco_covid.ledger.conclusions import ANOTHER_QUESTION, NO_RESULT
from morocco_covid.ledger.rows import by_cause
from morocco_covid.models import Flow, Model, solve
from morocco_covid.parameters import Number, PaperInputs, prepare, remembered
from morocco_covid.study import Study


class Parameters(PaperInputs):
    a: Number = 2.0
    b: Number = 3.0
    hidden: Number = 55


@pytest.fixture
def paper(tmp_path, monkeypatch):
    """Makes a study from lines of id, printed value, tolerance, counts_with and ours."""
    module = ModuleType("made_up")
    vars(module).update(TITLE="", CITATION="", Parameters=Parameters, __file__=str(tmp_path / "made_up.py"))
    monkeypatch.setitem(sys.modules, "made_up", module)

    def make(*lines, **given):
        rows = "".join(f"here,it,{line}\n" for line in lines)
        (tmp_path / "made_up.csv").write_text(f"where,quantity,id,printed,tolerance,counts_with,ours\n{rows}")
        return Study(module, {"output_dir": str(tmp_path / "out"), **given})

    return make


def rows(study):
    study.finish()
    return ledger(study._folder).rename(lambda key: key.removeprefix("made_up."))


@pytest.mark.parametrize("product, verdict", [("6.1", "differs"), ("6.3", "rounding")])
def test_rounding_must_keep_every_other_printed_number(paper, product, verdict):
    # a may be 1.95 to 2.1, so a^10 could reach 1,600. But that needs a = 2.09, and so a product of 6.3.
    study = paper("a,2.0,0.1", f"product,{product},0.05", "power,1600,5%,,yes")
    study.check(lambda x: {"a": x.a, "product": 3 * x.a})

    def far_away(x):
        return {"power": x.a**10}

    study.check(far_away)
    study.audit.rounds("a")
    found = rows(study).verdict
    assert found["product"] == "rounding"
    # Straight lines through the two ends of a^10 place it well enough, and the point is then run.
    assert found["power"] == verdict


def test_two_numbers_that_rounding_cannot_give_together_get_no_credit(paper):
    study = paper("a,2.0,0.1", "up,20.6,0.1", "down,19.6,0.1")
    study.check(lambda x: {"a": x.a, "up": 10 * x.a, "down": 10 * x.a})
    study.audit.rounds("a")
    assert list(rows(study).verdict) == ["reproduced", "differs", "differs"]


def test_every_change_is_tuned_unless_the_paper_states_it():
    clock = Reading.of("clock", first_day=1)
    assert clock.tuned == 1 and Reading.of("more", clock, halfway=True, fitted={"x": 1, "y": 2}).tuned == 4
    assert Reading.of("cited", a=FromPaper(5, "Table 1")).tuned == 0


@pytest.mark.parametrize("value, verdict", [(True, "differs"), (FromPaper(True, "Section 2"), "explained")])
def test_a_definition_chosen_to_match_one_number_explains_nothing(paper, value, verdict):
    study = paper("total,4,0.1")
    study.check(lambda x, twice=False: {"total": x.a * (1 + twice)})
    study.audit.reading("counted twice", twice=value)
    assert rows(study).verdict["total"] == verdict


@pytest.mark.parametrize("third, verdict", [("330", "explained"), ("999", "undetermined")])
def test_a_reading_pays_for_a_tuned_assumption_that_it_does_not_declare(paper, third, verdict):
    study = paper("day,55,0", "one,110,0", f"two,{third},0")
    study.check(lambda x, k=1: {"day": x.hidden, "one": k * x.hidden, "two": 3 * k * x.hidden})
    study.audit.omits("the start", assumed="55", tuned_on=["day"], hidden=[10, 90])
    study.audit.reading("summed", k=2)
    found = rows(study).loc["day"]
    assert found.verdict == verdict and ("We chose 2 values" in found.note) == (verdict == "explained")


@pytest.mark.parametrize(
    "second, verdict",
    [
        ("10,0.1", "explained"),
        ("10,0.1,first", "differs"),  # It restates the first.
        (">9,", "differs"),
        ("10,20%,,yes", "differs"),  # It is a test of ours.
    ],
)
def test_only_an_independent_printed_figure_earns_credit(paper, second, verdict):
    study = paper("first,5,0.1", f"second,{second}")
    study.check(lambda x: {"first": x.a, "second": 2 * x.a})
    study.audit.reading("a is 5", a=5)
    assert list(rows(study).verdict) == [verdict] * 2


def test_a_simpler_reading_takes_the_credit_in_any_order(paper):
    steps = [
        lambda study: study.check(lambda x: {"one": x.a, "two": 2 * x.a, "three": 3 * x.a, "four": x.b}),
        lambda study: study.audit.reading("both", a=5, b=7),
        lambda study: study.audit.reading("a alone", a=5),
        lambda study: study.audit.cause("The rate", "one t*", "It is 5."),
    ]
    tables = []
    for order in list(permutations(steps))[::5]:
        study = paper("one,5,0", "two,10,0", "three,15,0", "four,7,0")
        for step in order:
            step(study)
        tables.append(rows(study))
    assert all(table.equals(tables[0]) for table in tables)
    assert list(tables[0].reading) == ["a alone"] * 3 + [""]  # Four matches for two values, but three are not its own.
    assert "We can get 7 with “both”. But we chose that" in tables[0].note["four"]
    assert by_cause(tables[0]).set_index("cause").rows.to_dict() == {"The rate": 3, "Open: it": 1}


def test_a_row_has_one_cause_and_a_reading_changes_something_known(paper):
    study = paper("one,5,0")
    study.check(lambda x: {"one": x.a})
    study.audit.cause("This", "one", "")
    with pytest.raises(InputError, match="two causes"):
        study.audit.cause("That", "o*", "")
    study.audit.reading("misspelt", hiden=1)
    with pytest.raises(InputError, match="Did you mean 'hidden'"):
        study.finish()


def test_a_rerun_of_a_paper_with_no_stored_run_works_out_its_defaults(paper):
    study = paper("one,5,0", a=5)
    study.check(lambda x: {"one": x.a})
    assert list(rows(study).loc["one", ["computed", "verdict", "default", "matches"]]) == ["5", "rerun", "2", "yes"]


def test_a_later_cell_that_changes_what_a_check_reads_is_refused(paper):
    study, notebook = paper("one,30,0"), {"days": 7}
    study.check(eval("lambda x: {'one': days * x.a}", notebook))
    notebook["days"] = 10
    study.audit.reading("cited", a=FromPaper(3, "Table 1"))  # It gives 21, and not 30.
    with pytest.raises(InputError, match="gave 14 for one, and now gives 20"):
        study.finish()


def test_an_edited_check_replaces_what_it_gave_before(paper):
    study = paper("one,2,0", "two,3,0")
    for result in "{'one': 99, 'two': x.b}", "{'one': x.a}":
        exec(f"def first(x):\n    return {result}\nstudy.check(first)", {"study": study})
    assert list(rows(study).verdict) == ["reproduced", "reproduced"]


def test_a_rerun_neither_judges_nor_compares_values_that_were_handed_over(paper):
    study = paper("one,5,0", "two,3,0", a=5)
    study.check({"one": study.inputs.a})
    study.check(lambda x: {"two": x.b})
    study.audit.show_ledger()
    assert list(rows(study).default) == ["", "3"]


def test_a_paper_with_no_baseline_function_can_be_rerun(paper):
    study, x = paper("one,5,0", a=5), sp.Symbol("X")
    study.check(lambda x: {"one": x.a})
    model = Model("decay", [x], [Flow("loss", x, None, x)], tallies={"cumulative": x})
    study.finish(solve(model, {}, {"X": 9}, 5, origin=study.inputs.origin, solver="scipy"))
    assert ledger(study._folder).default.tolist() == ["2"]


def test_the_audit_can_use_scipy_when_the_run_needs_it(paper):
    study, x = paper("left,0,1e-6", solver="scipy"), sp.Symbol("X")
    stiff = Model("stiff", [x], [Flow("turnover", x, None, 1e9 * (x - 1))])
    study.check(lambda x: {"left": solve(stiff, {}, {"X": 2}, 100, solver=x.solver)["X"][-1] - 1})
    assert rows(study).verdict["left"] == "reproduced"


@pytest.mark.parametrize("name, default", [("estimates", "refit"), ("start_date", date(2020, 3, 9))])
def test_a_papers_own_default_is_no_override(name, default):
    kind = create_model("Own", __base__=Parameters, **{name: (type(default), default)})
    assert prepare(kind, {}).overrides == {} and prepare(kind, {"a": 1}).overrides == {"a": 1}


def test_claims_cannot_restate_each_other(paper):
    with pytest.raises(InputError, match="circle"):
        paper("one,5,0,two", "two,10,0,one")


def test_nothing_remembered_outlives_a_change_to_what_was_given_or_returned():
    x, given = Parameters(), {"days": [1]}
    total = remembered(lambda x, given: {"sums": [x.a * sum(given["days"])]})
    total(x, given)["sums"].clear()
    assert total(x, given) == {"sums": [2]}
    given["days"].append(2)
    assert total(x, given) == {"sums": [6]}

    class Another(Parameters):
        START = date(2021, 1, 1)

    year = remembered(lambda x: x.origin.year)
    assert [year(x), year(Another())] == [2020, 2021]


def test_a_remembered_function_runs_again_whenever_an_argument_differs():
    calls = []

    @remembered
    def total(x, table):
        calls.append(1)
        with ThreadPoolExecutor(1) as elsewhere:
            return elsewhere.submit(lambda: x.a).result() + table.sum()

    x = Parameters()
    table = pd.Series([1.0])
    assert [total(x, table), total(x.but(b=9).without("b"), table), len(calls)] == [3, 3, 1]
    assert total(x.but(a=4), table) == 5
    table[0] = 5
    assert total(x, table) == 7


@pytest.mark.parametrize("limit, verdict", [(1, "overturned"), (2, "fragile"), (8, "fragile"), (9, "robust")])
def test_a_conclusions_verdict_follows_the_share_of_fitted_runs(paper, limit, verdict):
    study, grid = paper("one,2,0"), every(idle=["x", "y"], size=range(11))
    study.check(lambda x: {"one": x.a})
    runs = grid.assign(failed=grid["size"] == 10, poor=grid["size"] >= 5)
    study.audit.conclusion("small", "It is small.", "under the limit", grid["size"], grid["size"] < limit, runs)
    study.finish()
    (row,) = pd.read_csv(study._folder / "conclusions.csv").itertuples()
    assert (row.runs, row.failed, row.verdict, row.deciding_choice) == (22, 2, verdict, "size")
    assert (row.share, row.share_not_poor) == pytest.approx((limit / 10, min(limit / 5, 1)))
    assert len(pd.read_csv(study._folder / "multiverse.csv")) == 22
    assert (study._folder / "curve_small.png").exists() == (verdict != "robust")
    assert (row.main, row.finding) == ("yes", "In our runs, size is 0 to 9.") and pd.isna(row.as_published)


def test_another_question_is_drawn_and_kept_but_never_pooled(paper):
    study, grid = paper("one,2,0"), every(size=[1, 2], window=["short", "long"])
    study.check(lambda x: {"one": x.a})
    is_long = grid.window == "long"
    runs = grid.assign(poor=False, left_out=np.where(is_long, ANOTHER_QUESTION, ""))
    study.audit.conclusion("first", "It is.", "always", grid["size"], grid["size"] > 0, as_published=np.True_)
    study.audit.conclusion("short", "It is short.", "", grid["size"], ~is_long, runs, main=True, as_published=False)
    with pytest.raises(InputError, match=r"made_up\.short already is"):
        study.audit.conclusion("other", "So is this.", "", grid["size"], is_long, main=True)
    with pytest.raises(InputError, match="must be True, False or None, not 'no'"):
        study.audit.conclusion("other", "So is this.", "", grid["size"], is_long, as_published="no")
    study.finish()
    main, other = pd.read_csv(study._folder / "conclusions.csv", keep_default_na=False).itertuples()
    assert (main.id, main.main, main.as_published) == ("made_up.short", "yes", "no")
    assert (main.share, main.failed, main.deciding_choice) == (1, 2, "window")
    assert (other.main, other.as_published) == ("", "yes")
    assert len(pd.read_csv(study._folder / "curve_short.csv")) == 4


@pytest.mark.parametrize("others, words", [([2, 30], "give 2 to 55"), ([0.1, 90], "more than a hundredfold")])
def test_a_range_too_wide_to_inform_is_not_spelt_out(paper, others, words):
    study = paper("one,20,1")
    study.check(lambda x: {"one": x.hidden})
    study.audit.omits("it", assumed="55", hidden=others)
    assert words in rows(study).note["one"]


@pytest.mark.parametrize(
    "line, message",
    [("one,about 5,0", "line 2.*cannot be checked"), ("one,5,0,two", "no claim"), ("one,5,0,,,x", "too many cells")],
)
def test_a_bad_list_of_claims_names_its_fault(paper, line, message):
    with pytest.raises(InputError, match=message):
        paper(line)


def test_a_peak_is_never_the_edge_of_a_window():
    curves = np.array([[1, 3, 0], [1, 2, 3], [3, 2, 0], [0, 0, 0], [1, 2, 2 - 1e-9]])
    assert list(peak_day(curves)) == [1, np.inf, -np.inf, -np.inf, np.inf]
    smoothed = [[np.nan, 1, 2, np.nan], [np.nan, 2, 1, 0], [np.nan, 1, 2, 1], [np.nan] * 4]
    assert list(peak_day(smoothed)) == [np.inf, -np.inf, 2, -np.inf]
    np.testing.assert_equal(last_day(curves), [1, np.inf, 1, np.nan, np.inf])


def test_a_run_that_failed_or_has_no_value_is_in_neither_share(paper):
    study, grid = paper("one,2,0"), every(size=range(8))
    study.check(lambda x: {"one": x.a})
    value = pd.Series([1, 9, 1, 1, 1, 9, 9, np.nan], grid.index)
    runs = grid.assign(poor=grid["size"].isin([2, 3, 4]), failed=grid["size"].isin([5, 6]))
    study.audit.conclusion("small", "It is small.", "under 5", value, value < 5, runs)
    study.finish()
    (row,) = pd.read_csv(study._folder / "conclusions.csv").itertuples()
    assert (row.runs, row.failed, row.share, row.runs_not_poor, row.share_not_poor) == (8, 3, 4 / 5, 2, 1 / 2)
    assert list(pd.read_csv(study._folder / "multiverse.csv").failed) == ["no"] * 5 + ["yes"] * 3
    runs = pd.read_csv(study._folder / "multiverse.csv")
    assert runs.value[runs.left_out.isin(NO_RESULT)].isna().all() and runs.value[:5].notna().all()
