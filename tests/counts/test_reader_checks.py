"""Awkward files: each is read right, or refused with advice that works."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from test_own_paper import blocks
from test_reader import column, read

from morocco_covid.counts import read_counts
from morocco_covid.errors import InputError

AWKWARD = Path(__file__).parent / "awkward"
CASES = list(csv.DictReader((AWKWARD / "cases.csv").read_text(encoding="utf-8").splitlines()))
A, B, C = np.array([14, 19, 27, 38, 52, 69]), np.array([6, 10, 17, 23, 35, 44]), np.array([2, 3, 5, 8, 9, 13])
NEW = np.array([9, 4, 12, 3, 15, 7])
DAYS = pd.date_range("2020-04-13", periods=6, name="date")


def columns(**series):
    return pd.DataFrame(series, DAYS)


def rows(headers, series, value="cases"):
    """A long table, from series under their labels. None is a day with no row."""
    table = {tuple(labels.split(",")): pd.Series(one, DAYS, float).dropna() for labels, one in series.items()}
    return pd.concat(table, names=headers.split(",")).rename(value).reset_index()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_awkward_files(case):
    path, options = AWKWARD / case["file"], json.loads(case["options"])
    if case["refusal"]:
        with pytest.raises(InputError, match=case["refusal"]):
            read_counts(path, **options)
    else:
        assert read_counts(path, **options).table.loc[case["date"], case["column"]] == int(case["value"])


@pytest.mark.parametrize(
    "table, options, expected",
    [
        (rows("country,region", {"X,a": A, "X,b": B, "X,": A + B + 1}), {}, A + B + 1),  # A total with a slip
        (rows("country,region", {"X,a": A, "X,b": B, "X,X": C}), {}, A + B + C),  # Luxembourg has a Luxembourg
        (rows("country,region", {"X,a": B, "X,b": C, "X,Unknown": B + C}), {}, 2 * (B + C)),
        (rows("by,group", {"age,young": A + C, "age,old": B, "sex,m": A, "sex,f": B + C}), {}, A + B + C),
        (rows("group", {"0-39": A + C, "40+": B, "m": A, "f": B + C}), {}, A + B + C),
        (rows("age", {"0": A + B, "9": A, "19": B}), {}, A + B),
        (rows("sex", {"m": A, "f": B}), {"country": "Morocco"}, A + B),
        (rows("sex", {"m": [9, None, 2, 9, 1, 9], "f": NEW}, "new cases"), {}, [18, 22, 36, 48, 64, 80]),
        (rows("kind", {"new": NEW, "total": NEW.cumsum() + 5}), {}, NEW.cumsum() + 5),
        (rows("type", {"confirmed": A, "death": C, "active": B}), {}, A),
        (rows("state,county", {"Ohio,Lake": A, "Ohio,Ohio": B, "Utah,Ohio": C}), {"country": "Ohio"}, A + B),
        (rows("sex", {"m": A, "f": [6, 6, None, 6, None, 9]}), {}, [20, 25, 33, 44, None, 78]),
        (rows("sex", {"m": C, "f": [20, 30, 40, 50, None, None]}), {}, [22, 33, 45, 58, None, None]),
        (rows("sex", {"m": A, "f": [*C[:5], None]}), {}, [*(A + C)[:5], None]),  # A part that is late
        (columns(overall=A + B + C, infected=A, recovered=B, deaths=C), {}, A + B + C),
        (columns(total=A + B, local_cases=A, imported_cases=B), {}, A + B),
        (columns(positive=B, negative=A, total=A + B), {}, B),
        (columns(cases_Guinea=A, cases_Guinea_Bissau=B), {"country": "Guinée"}, A),
        (columns(cases_York=A, cases_New_York=B), {"country": "New York"}, B),
        (columns(cases_York=A, cases_New_York=B), {"country": "York"}, A),
        (columns(new_cases=A), {}, A.cumsum()),
        (columns(cases=A), {"counts": "daily"}, A.cumsum()),
        (rows("region", {"a": A, "b": B, "Gesamt": A + B}), {}, A + B),
        (
            rows("country,state,city", {"X,a,": A, "X,b,": B, "X,c,": C, "X,Total,": A + B + C, "X,a,x": C}),
            {},
            A + B + C,
        ),
        (columns(Nord=A, Sud=B, Pays=A + B), {"country": "Sud", "column": {"confirmed": "Sud"}}, B),
        (columns(cases=A).set_axis([f"2020年4月{day}日" for day in DAYS.day]), {}, A),
        (rows("sex", {"m": A, "w": B, "Gesamt": [*(A + B)[:3], None, None, None]}), {}, A + B),
        (rows("sex", {"m": [None, None, *A[2:]], "w": [None, None, *B[2:]], "Gesamt": A + B}), {}, A + B),
        (
            rows("sex", {"m": NEW, "w": NEW + 1, "Total": [19, None, 25, 7, 31, 15]}, "new cases"),
            {},
            np.cumsum(2 * NEW + 1),
        ),
        (rows("sex", {"m": [None, None, *A[2:]], "Total": [3, 8, None, None, None, None]}), {}, [3, 8, *A[2:]]),
        (rows("unit", {"count": A, "per million": C}), {}, A),
        (columns(id=np.arange(6) + 100, cases_in_Kenya=A), {}, A),
        (columns(new_cases=NEW, total_deaths=C), {"counts": "daily"}, NEW.cumsum()),
    ],
)
def test_arithmetic_decides(table, options, expected):
    assert column(read_counts(table, **options)) == list(expected)


@pytest.mark.parametrize(
    "table, options, message, advised, expected",
    [
        (columns(cases=C, deaths=A), {}, "more deaths.*row 2.*deaths=none", {"column": {"deaths": "none"}}, C),
        (columns(cases=A, new_deaths=C - 4), {}, "row 2.*negative.*deaths=none", {"column": {"deaths": "none"}}, A),
        (columns(Gesamt=A, local_cases=B), {}, "'Gesamt'.*--column", {"column": {"confirmed": "Gesamt"}}, A),
        (columns(total=A, infected=B), {}, "'total'.*--column", {"column": {"confirmed": "total"}}, A),
        (columns(total_cases=NEW), {}, "says cumulative.*row 3.*--counts", {"counts": "daily"}, NEW.cumsum()),
        (columns(Hills=A, Coast=B), {"country": "Coast"}, "--column", {"column": {"confirmed": "Coast"}}, B),
        (columns(cases=A), {"sheet": "1"}, "Leave out --sheet", {"sheet": None}, A),
        (columns(cases=A), {"column": {"country": "Land"}}, "no column 'Land'", {"column": None}, A),
        (columns(cases=A).T, {"column": {"date": "#1"}}, "Leave out --column date", {"column": None}, A),
        (columns(cases_Mali=A), {"country": "Chad"}, "leave out --country", {"country": None}, A),
        (
            columns(cases=NEW, total=NEW.cumsum()),
            {"counts": "daily", "column": {"confirmed": "total"}},
            "Leave out --counts",
            {"counts": None},
            NEW.cumsum(),
        ),
        (rows("Gebiet", {"Nord": A, "Ost": B}), {"country": "Nort"}, "mean 'Nord'", {"country": "Nord"}, A),
        (rows("region", {"a": A, "b": B, "c": C}), {}, "3 countries.*--country", {"country": "b"}, B),
        (columns(Hills=B, Coast=C, cases=A), {"country": "Cost"}, "mean 'Coast'", {"country": None}, A),
        (
            columns(cases=NEW, deaths=[0, 0, 0, 0, 1, 1], recovered=C),
            {"counts": "daily"},
            "'deaths' is too short.*deaths=none",
            {"column": {"deaths": "none"}},
            NEW.cumsum(),
        ),
        (rows("Land", {"Chile": A}), {"country": "Peru"}, "no country 'Peru'.*Chile", {"country": "Chile"}, A),
        (
            rows("Alter", {"0-39": NEW, "40+": C, "Alle": NEW + C + [0, 2, 1, 0, 3, 2]}, "new cases"),
            {},
            "row 14.*--country 'Alle'",
            {"country": "Alle"},
            [11, 20, 38, 49, 76, 98],
        ),
        (
            rows("Art", {"Fälle": A, "Tote": C}, "Wert"),
            {},
            "adds up the rows 'Fälle', 'Tote'",
            {"column": {"confirmed": "Fälle"}},
            A,
        ),
        (
            columns(confirmed_cases=A, probable_cases=C, total_cases=A + C),
            {},
            "'confirmed_cases'.*--column",
            {"column": {"confirmed": "confirmed_cases"}},
            A,
        ),
        (rows("Land", {"Mali": A, "Chad": B}), {}, "2 countries.*--country", {"country": "Chad"}, B),
        (rows("source", {"WHO": A, "JHU": A + 1}), {}, "row 2.*row 8.*--country", {"country": "JHU"}, A + 1),
        (rows("Quelle", {"WHO": A, "JHU": A}), {}, "row 2.*--country 'WHO'", {"country": "WHO"}, A),
        (
            rows("country,region", {"X,X": 2 * A, "X,a": B, "X,b": C}),
            {},
            "row 2.*--country 'X, X'",
            {"country": "X, X"},
            2 * A,
        ),
        (
            rows("Kreis,Bundesland", {"Au,Nord": A, "Au,Ost": B, "Berg,Nord": C}),
            {"country": "Au"},
            "row 2.*row 8.*--country 'Au, Nord'",
            {"country": "Au, Nord"},
            A,
        ),
    ],
)
def test_advice_works_when_followed(table, options, message, advised, expected):
    with pytest.raises(InputError, match=message):
        read_counts(table, **options)
    assert column(read_counts(table, **options | advised)) == list(expected)


def test_a_row_with_no_label_may_be_the_total_of_more_parts_than_are_listed():
    table = rows("country,region", {"X,a": A, "X,b": C, "X,": A + B + C})
    with pytest.raises(InputError, match=r"row 14.*write Total as its label"):
        read_counts(table)
    assert column(read_counts(table.replace("", "Total"))) == list(A + B + C)


def test_days_that_a_total_lacks_are_noted():
    found = read_counts(rows("group", {"Total": [*A[:5], None], "children": C}))
    assert column(found) == list(A[:5]) and "left out too, from 2020-04-18" in " ".join(found.notes)


def test_new_cases_that_never_fall_for_weeks_need_a_word_from_the_user():
    table = pd.DataFrame({"new cases": np.arange(1, 31) ** 2}, pd.date_range("2020-04-01", periods=30))
    with pytest.raises(InputError, match="says daily, and it never falls"):
        read_counts(table)
    assert [column(read_counts(table, counts=kind))[-1] for kind in ("daily", "cumulative")] == [9455, 900]


def test_a_short_total_follows_the_long_one_beside_it():
    table = columns(New_Caledonia_cases=A, New_Caledonia_deaths=[0, 0, 0, 1, 1, 2])
    assert column(read_counts(table), "deaths")[-1] == 2
    table = columns(cases=NEW, deaths=[0, 1, 1, 1, 2, 2])
    assert column(read_counts(table, counts="daily"), "deaths")[-1] == 2


@pytest.mark.parametrize(
    "values", [[80, 5, -1, 6, -1, 3], [800, 5, -88, 6, -88, 3], [800, 5, -99, 6, 4, 3], [8, 5, 9999, 6, 4, 3]]
)
def test_a_code_for_a_hidden_count_is_not_counted(values):
    with pytest.raises(InputError, match=r"row 4.*hidden count"):
        read_counts(columns(new_cases=values))


def test_dates_that_are_in_order_may_still_be_wrong():
    late = columns(cases=A).rename({DAYS[-1]: DAYS[-1] + pd.DateOffset(months=3)})
    with pytest.raises(InputError, match="2020-07-18 in row 7"):
        read_counts(late)
    swapped = columns(cases=A).set_axis([f"2020-0{month}-04" for month in range(1, 7)])
    with pytest.raises(InputError, match=r"row 2.*one date a month.*--dates day-first"):
        read_counts(swapped)
    assert read_counts(swapped, dates="day-first").table.confirmed.dropna().tolist() == list(A)


def test_a_numbered_week_is_dated_by_its_sunday(tmp_path):
    found = read(tmp_path, "week,new cases / 2020-W53,4 / 2021-W01,2")
    assert found.table.confirmed.dropna().to_dict() == {pd.Timestamp("2021-01-03"): 4, pd.Timestamp("2021-01-10"): 6}


def test_a_remark_on_one_row_does_not_make_it_a_part(tmp_path):
    with pytest.raises(InputError, match="two values"):
        read(tmp_path, "date,cases,note / 2020-03-01,4, / 2020-03-02,5, / 2020-03-02,6,corrected")


def test_a_death_dated_just_before_the_first_case_is_noted():
    found = read_counts(columns(cases=[0, 2, 9, 50, 120, 400], deaths=[1, 1, 1, 2, 4, 9]))
    assert "deaths: It exceeds the cases, first on 2020-04-13." in found.notes


@pytest.mark.parametrize("header, values", [("weekly_cases", NEW), ("new cases", NEW), ("cases", NEW.cumsum())])
def test_weekly_counts_leave_the_days_between_missing(header, values):
    found = read_counts(pd.DataFrame({header: values}, pd.date_range("2020-04-05", periods=6, freq="7D")))
    assert column(found)[::7] == list(NEW.cumsum()) and found.table.confirmed.count() == 6
    assert any("weekly" in note for note in found.notes if "From" not in note)


@pytest.mark.parametrize(
    "form",
    ["18:30 %d/%m/%Y", "6:30 p.m., %B %d, %Y", "6pm on %d %b %Y", "18h30 CEST, %Y-%m-%d", "%a %b %d 18:30:00 UTC %Y"],
)
def test_a_time_may_come_before_the_date(form):
    assert read_counts(columns(cases=A).set_axis(DAYS.strftime(form))).table.index.equals(DAYS)


def test_hxl_tags_name_the_columns_that_the_header_does_not(tmp_path):
    found = read(tmp_path, "Datum,Fälle,Tote / #date,#affected+infected,#affected+killed / 2020-03-01,9,2")
    assert (column(found), column(found, "deaths")) == ([9], [2])


def test_a_dataframe_is_read_as_its_file_is(tmp_path):
    table = columns(cases=pd.array([*A[:3], None, *A[4:]], "Int64"), deaths=C.astype(float))
    table.to_csv(tmp_path / "a.csv")
    expected = read_counts(tmp_path / "a.csv").table
    for form in table, table.reset_index(), table.T, table.to_period(), [table.cases, table.deaths]:
        pd.testing.assert_frame_equal(read_counts(form).table, expected)
    assert read_counts(table).checksums != read_counts(table + 1).checksums
    with pytest.raises(InputError, match=r"Row 2 has '1\.234'"):
        read_counts(columns(cases=[1.234] * 6))


def test_the_manual_tidies_a_table_by_hand(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("patients.csv").write_text("id,reported\n1,2020-03-01\n2,2020-03-03\n3,2020-03-03\n")
    (code,) = [code for code in blocks("own-data.md", "python") if re.search("read_counts", code)]
    exec(code, scope := {})
    assert column(scope["counts"]) == [1, 1, 3]


@pytest.mark.parametrize("early_deaths, is_refused", [(10, False), (11, True), (200, True)])
def test_more_deaths_than_cases_are_only_noted_up_to_a_hundredth_of_all_cases(early_deaths, is_refused):
    table = columns(total_cases=[2, 300, 450, 600, 800, 1000], total_deaths=early_deaths + np.arange(6))
    if is_refused:
        with pytest.raises(InputError, match="more deaths than cases on 2020-04-13"):
            read_counts(table)
    else:
        assert "deaths: It exceeds the cases, first on 2020-04-13." in read_counts(table).notes
