"""A user can always say what a file means, and a refusal names an option that works."""

import os
from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import command

from morocco_covid.counts import read_counts, sums
from morocco_covid.errors import InputError
from morocco_covid.inference import bootstrap, reproduction_from_counts
from morocco_covid.papers import elhail2022
from morocco_covid.parameters import prepare

DAYS = pd.date_range("2021-03-14", periods=12, name="date")
seeds = pytest.mark.parametrize("seed", range(5))


def daily(seed, *names):
    return pd.DataFrame(np.random.default_rng(seed).integers(1, 90, (len(DAYS), len(names))), DAYS, list(names))


def cases(table, country=None, **options):
    return read_counts(table, country, **options).table.confirmed.tolist()


@seeds
@pytest.mark.parametrize("total", [None, "Total", "Borduria"])
@pytest.mark.parametrize("layout", ["rows", "columns"])
def test_all_adds_up_the_places_and_never_their_total(seed, total, layout):
    places = daily(seed, "Coast", "Hills", "Plain").cumsum()
    table = places.assign(**{total: places.sum(axis=1)}) if total else places
    long = table.rename_axis(columns="country").stack().rename("total cases").reset_index()
    assert cases(long if layout == "rows" else table.add_prefix("cases "), "all") == places.sum(axis=1).tolist()


def test_a_row_that_may_be_the_total_is_added_only_if_it_is_named():
    places = daily(0, "Coast", "Hills").cumsum() * 100
    places["Whole"] = (places.sum(axis=1) * 1.02).round()
    table = places.rename_axis(columns="province").stack().rename("total cases").reset_index()
    with pytest.raises(InputError, match=r"'Whole'.*may be a total.*confirmed=A\+B"):
        read_counts(table, "all")
    assert cases(table, "all", column={"confirmed": "Coast+Hills+Whole"}) == places.sum(axis=1).tolist()


@seeds
def test_columns_are_added_and_a_gap_or_a_word_in_one_is_not_lost(seed):
    table, both = daily(seed, "new pcr", "new antigen", "new 65+").astype(object), {"confirmed": "new pcr + #3"}
    assert cases(table, column=both) == table.iloc[:, :2].sum(axis=1).cumsum().tolist()
    assert cases(table, column={"confirmed": "new 65+"}) == table.iloc[:, 2].cumsum().tolist()
    table.iloc[4, 1] = None
    assert np.isnan(cases(table, column=both)).nonzero()[0].tolist() == [4]
    table.iloc[4, 1] = "few"
    with pytest.raises(InputError, match="Row 6 has 'few'"):
        read_counts(table, column=both)
    with pytest.raises(InputError, match="some are daily, and some cumulative"):
        read_counts(daily(seed, "new a", "total b"), column={"confirmed": "new a+total b"})


@pytest.mark.parametrize("form", ["%y-%m-%d", "%y%m%d", "%m|%d|%y", "%Y.%j", "day %d of %m, %Y (%H h)", "%d%b%Y"])
@pytest.mark.parametrize("wide", [False, True])
def test_a_format_reads_any_dates(form, wide):
    table = daily(0, "new cases")
    written = table.set_axis(pd.Index(DAYS.strftime(form), name="date"))
    found = read_counts(written.T if wide else written, dates=form).table
    assert found.index.equals(DAYS) and found.confirmed.iloc[-1] == table.sum().item()


def test_a_format_settles_the_doubts_and_holds_every_date_to_itself():
    monthly = pd.DataFrame({"date": [f"2020-0{n}-03" for n in (6, 7, 8, 9, 1, 2)], "new cases": [5, 9, 2, 7, 4, 8]})
    with pytest.raises(InputError, match="--dates"):
        read_counts(monthly)
    assert cases(monthly, dates="%Y-%m-%d")[-1] == 35
    with pytest.raises(InputError, match="'4 May 2020' in row 4 is not a date in the format"):
        read_counts(monthly.replace("2020-08-03", "4 May 2020"), dates="%Y-%m-%d")
    with pytest.raises(InputError, match="a format with a year"):
        read_counts(monthly, dates="%d/%m")


@pytest.mark.parametrize(
    "week, last", [("2020-W53", date(2021, 1, 3)), ("2020-53", date(2021, 1, 3)), ("2021-53", None)]
)
def test_a_week_is_dated_by_its_sunday_if_its_year_has_it(week, last):
    table = pd.DataFrame({"when": [f"{week[:-2]}{n}" for n in (50, 51, 52, 53)], "new cases": [9, 4, 7, 5]})
    if last:
        assert read_counts(table).table.index[-1].date() == last
    else:
        with pytest.raises(InputError, match="'2021-53' is not a date"):
            read_counts(table)


@seeds
def test_a_list_of_patients_is_refused_until_its_rows_are_counted(seed):
    new = np.array([3, 0, *np.random.default_rng(seed).integers(1, 5, 10)])
    patients = pd.DataFrame({"date": DAYS.repeat(new), "case": np.arange(new.sum()) + 101})
    patients["sex"] = np.resize(["F", "M"], len(patients))
    for table in patients, patients.sample(frac=1, random_state=seed), patients.drop(columns="case"):
        with pytest.raises(InputError, match="--column confirmed=rows"):
            read_counts(table)
        assert cases(table, column={"confirmed": "rows"}) == new.cumsum().tolist()


def test_merged_labels_are_read_as_pandas_wrote_them_and_merged_headers_as_before(tmp_path):
    places = daily(1, "Borduria", "Syldavia")
    places.rename_axis(columns="country").unstack().to_frame("new cases").to_excel(tmp_path / "merged.xlsx")
    assert cases(tmp_path / "merged.xlsx", "Syldavia") == places.Syldavia.cumsum().tolist()
    book = openpyxl.Workbook()
    for row in ["Date", "Cases"], [None, "New"], *zip(DAYS, places.Borduria.tolist(), strict=True):
        book.active.append(row)
    book.active.merge_cells("A1:A2")
    book.save(tmp_path / "header.xlsx")
    assert cases(tmp_path / "header.xlsx", column={"date": "Date"}) == places.Borduria.cumsum().tolist()


def test_parts_that_take_turns_are_not_taken_for_each_others_stand_ins():
    places = daily(2, "Coast", "Hills", "Plain").cumsum() * [10, 1, 1]
    table = places.rename_axis(columns="part").stack().rename("total cases").reset_index()
    in_turn = table[table.part != np.where(table.date.dt.day % 2, "Coast", "Hills")]
    found = read_counts(in_turn, counts="cumulative").table.confirmed
    assert found.iloc[1:].dropna().empty


def test_deaths_beside_unread_numbers_need_a_word_unless_the_cases_are_elsewhere():
    deaths = daily(3, "new deaths", "zk") // [10, 1]
    with pytest.raises(InputError, match=r"'zk'.*confirmed=none"):
        read_counts(deaths)
    assert read_counts(deaths, column={"confirmed": "none"}).table.deaths.iloc[-1] == deaths.iloc[:, 0].sum()
    assert read_counts([deaths, daily(3, "new cases")]).table.deaths.iloc[-1] == deaths.iloc[:, 0].sum()


def test_the_columns_that_are_compared_grow_in_proportion(monkeypatch):
    compared, agree = [], sums.agree
    monkeypatch.setattr(sums, "agree", lambda *series: compared.append(1) or agree(*series))
    table = daily(4, *(f"cases {chr(97 + n % 26)}{chr(97 + n // 26)}q" for n in range(200))).cumsum()
    assert cases(table.assign(everyone=table.sum(axis=1))) == table.sum(axis=1).tolist()
    assert len(compared) < 200


@pytest.mark.parametrize("between", [0, np.nan, None])
def test_what_needs_daily_counts_says_that_these_are_weekly(between, tmp_path):
    weekly = pd.Series(50.0 + 10 * (np.arange(45) % 4), pd.date_range("2021-03-07", periods=45, freq="7D", name="date"))
    new = weekly if between is None else weekly.asfreq("D", fill_value=between)
    new.rename("new cases").to_csv(path := tmp_path / "weekly.csv")
    assert any("weekly" in note for note in read_counts(path).notes)
    with pytest.raises(InputError, match="weekly"):
        prepare(elhail2022.Parameters, {"data": str(path), "start_date": weekly.index[0].date() + timedelta(7)})
    for counts in new, read_counts(path).since(weekly.index[0]).new:
        with pytest.raises(InputError, match="weekly"):
            reproduction_from_counts(counts, 5, 3)
        with pytest.raises(InputError, match="weekly"):
            bootstrap(elhail2022.count_model(elhail2022.Parameters()), counts, 20, 0)


def test_the_options_are_notebook_parameters(tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).integers(1, 90, (120, 2)), columns=["new a", "new b"])
    table["day"] = pd.date_range("2021-03-01", periods=60).repeat(2).strftime("%y%m%d")
    table["province"] = ["Coast", "Hills"] * 60
    table.to_csv(tmp_path / "mine.csv", index=False)
    given = {"country": "all", "column": "confirmed=new a+new b", "dates": "%y%m%d", "start_date": "2021-03-01"}
    observed = prepare(elhail2022.Parameters, given | {"data": str(tmp_path / "mine.csv")}).observed
    assert observed.new.iloc[1] == table.iloc[2:4, :2].to_numpy().sum()


@pytest.mark.parametrize("content", [b"", b"\xef\xbb\xbf\r\n"])
def test_an_empty_file_is_called_empty(tmp_path, content):
    (tmp_path / "none.csv").write_bytes(content)
    with pytest.raises(InputError, match="It is empty"):
        read_counts(tmp_path / "none.csv")


@pytest.mark.parametrize("name", ["claims", "conclusions"])
def test_the_commands_can_print_to_any_encoding(name, tmp_path):
    done = command(name, cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding="cp1252")
    assert done.returncode == 0 and name in done.stdout.splitlines()[-1]
