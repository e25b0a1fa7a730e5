"""Places that are named twice, named as their parts, or given beside columns that are no places."""

import numpy as np
import pandas as pd
import pytest

from morocco_covid.counts import read_counts
from morocco_covid.errors import InputError

DAYS = pd.date_range("2021-02-01", periods=12, name="date")
RANDOM = np.random.default_rng(5)
A, B, C = (RANDOM.integers(5, most, len(DAYS)).cumsum() for most in (90, 60, 40))


def long(headers, series):
    table = {tuple(labels.split(",")): pd.Series(one, DAYS, float).dropna() for labels, one in series.items()}
    return pd.concat(table, names=headers.split(",")).rename("total cases").reset_index()


def cases(table, *country, **options):
    return read_counts(table, *country, **options).table.confirmed.tolist()


@pytest.mark.parametrize("headers", [("conf_cases", "prob_cases"), ("cases resident", "cases visiting")])
def test_all_adds_places_and_never_columns_as_well(headers):
    table = long("state", {"Dale": A, "Fell": B}).rename(columns={"total cases": headers[0]})
    table[headers[1]] = table[headers[0]] // 7
    with pytest.raises(InputError, match="More than one column") as error:
        cases(table, "all")
    assert "--country all" not in str(error.value)
    table["tot_cases"] = table[headers[0]] + table[headers[1]] + 3
    assert cases(table, "all") == list(A + A // 7 + B + B // 7 + 6)


def test_all_adds_columns_that_are_places_but_not_subsets_of_cases():
    assert cases(pd.DataFrame({"cases Dale": A, "cases Fell": B}, DAYS), "all") == list(A + B)
    with pytest.raises(InputError, match="More than one column"):
        cases(pd.DataFrame({"local cases": A, "imported cases": B}, DAYS), "all")


@pytest.mark.parametrize("factor", [0.6, 0.8, 1.25, 2, 9])
@pytest.mark.parametrize("column", [{}, {"country": "country"}])
def test_a_national_row_is_never_added_to_its_provinces_in_silence(factor, column):
    national = ((A + B + C) * factor).round()
    national[0] = 1  # It is not even above them on every day.
    table = long("country,province", {"Thule,Dale": A, "Thule,Fell": B, "Thule,Moor": C, "Thule,Thule": national})
    with pytest.raises(InputError, match=r"may be a total.*'Thule, Thule'.*'Thule, all'"):
        cases(table, "Thule", column=column)
    assert cases(table, "Thule, Thule") == list(national)
    assert cases(table, "Thule, all") == list(A + B + C + national)


@pytest.mark.parametrize("factor", [2, 5, 20])
def test_a_region_may_have_the_name_of_its_largest_city(factor):
    city = factor * (B + C) + A
    table = long("region,city", {"Wick,Wick": city, "Wick,Dale": B, "Wick,Fell": C, "Moor,Tarn": A})
    assert cases(table, "Wick", column={"country": "region"}) == cases(table, "Wick, all") == list(city + B + C)
    with pytest.raises(InputError, match="'Wick, all'"):
        cases(table, "Wick")


@pytest.mark.parametrize("overlap", [0, 1, 2])
@pytest.mark.parametrize("returns", [True, False])
def test_a_part_that_is_respelled_is_one_part(overlap, returns):
    small = np.arange(len(DAYS)) // 3 + 2.0
    day = np.arange(len(DAYS))
    away = (day >= 7) & (day < (9 if returns else 99))
    series = {"Dale": A, "Fell": B, "St Kilda": np.where(away, np.nan, small)}
    series["Isle of St. Kilda"] = np.where(away | ((day >= 7 - overlap) & (day < 7)), small, np.nan)
    counts = read_counts(long("country,province", {f"Thule,{name}": one for name, one in series.items()}))
    assert counts.table.confirmed.tolist() == list(A + B + small)
    assert any("another spelling" in note for note in counts.notes)


def test_parts_with_like_names_that_are_listed_together_stay_apart():
    late = np.where(np.arange(len(DAYS)) < 2, np.nan, 1)
    gap = np.where(np.arange(len(DAYS)) == 8, np.nan, 1)
    table = long("country,province", {"Thule,Dale": A, "Thule,Kilda": gap, "Thule,West Kilda": late})
    assert cases(table)[2:] == list(A + 2)[2:]


@pytest.mark.parametrize("header", ["Growth factor of new cases", "cases smoothed over time", "Index"])
def test_a_column_of_fractions_is_not_offered_as_the_cases(header):
    new = np.diff(A, prepend=0)
    assert cases(pd.DataFrame({"new cases": new, "total cases": A, header: (A / 7).round(2)}, DAYS)) == list(A)


def test_exponents_and_blanks_are_no_rivals_but_plain_cases_are_never_passed_over():
    for growth in [f"{value / 7:.2e}" for value in A], "":
        assert cases(
            pd.DataFrame({"cases": A, "growth of cases": growth, "new cases": np.diff(A, prepend=0)}, DAYS)
        ) == list(A)
    with pytest.raises(InputError):
        cases(pd.DataFrame({"cases": A + 0.5, "imported cases": A // 9}, DAYS))


@pytest.mark.parametrize("wanted", ["Thule", "TH"])
def test_a_name_and_its_code_need_no_question_unless_they_give_other_rows(wanted):
    table = long("location,location name", {"TH,Thule": A, "AV,Avalon": B})
    counts = read_counts(table, wanted)
    assert (counts.place, counts.table.confirmed.tolist()) == ("Thule", list(A))
    with pytest.raises(InputError, match="More than one column could be country"):
        cases(long("location,location name", {"TH,Thule": A, "TH,Avalon": B}), wanted)


def test_no_total_on_any_day_is_an_error():
    table = long("country,province", {"Thule,Dale": A, "Thule,Fell": B})
    table.loc[(table.province == "Dale") == (table.date.dt.day % 2 == 0), "total cases"] = np.nan
    with pytest.raises(InputError, match="no total on any day"):
        cases(table)


@pytest.mark.parametrize("text", ["date,cases\n", "Our counts\n\ndate;cases", "Country,1/22/20,1/23/20\n"])
def test_a_file_with_only_a_header_is_told_so(tmp_path, text):
    (tmp_path / "counts.csv").write_text(text)
    with pytest.raises(InputError, match="a header, but no rows"):
        read_counts(tmp_path / "counts.csv")
