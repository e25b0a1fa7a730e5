"""People's own files: the same series from every form, and a clear message where a file leaves doubt."""

import csv
import io
import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from babel.dates import format_date
from click.testing import CliRunner
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from morocco_covid.cli import main
from morocco_covid.counts import bundled_counts, likely_start, read_counts, sheets
from morocco_covid.errors import InputError

ARABIC = str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")
HEADERS = {
    False: [
        ["date", "confirmed", "deaths", "recovered"],
        ["Date_reported", "Cumulative_cases", "totalDeaths", "Recoveries to date"],
        ["Jour", "Cas confirmés", "Décès cumulés", "Total des guéris"],
        ["التاريخ", "الحالات المؤكدة", "إجمالي الوفيات", "المتعافون"],
    ],
    True: [
        ["Day", "New cases", "daily_deaths", "newrecovered"],
        ["Date", "Nouveaux cas", "Nouveaux décès", "Guérisons du jour"],
        ["التاريخ", "حالات جديدة", "الوفيات اليومية", "حالات الشفاء الجديدة"],
    ],
}
DATES = [
    *(("en", form) for form in ("yyyy-MM-dd", "dd/MM/yyyy", "M/d/yy", "d.M.yyyy", "yyyyMMdd", "yyyy/MM/dd '00:00:00'")),
    *(("en", form) for form in ("MMMM d, yyyy", "d-MMM-yy", "EEE, d MMM yyyy", "yyyy-MM-dd'T08:00:00Z'")),
    *((locale, "d MMMM yyyy") for locale in ("fr", "ar", "ar_MA", "ar_DZ", "ar_SY")),
    *(("fr", form) for form in ("d MMM yyyy", "EEEE d MMMM yyyy")),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


def workbook(path, **pages):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in pages.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


def read(folder, text, *arguments, name="counts.csv", **options):
    (folder / name).write_text(text.replace(" / ", "\n"), encoding="utf-8")
    return read_counts(folder / name, *arguments, **options)


def column(counts, measure="confirmed"):
    return [None if np.isnan(value) else value for value in counts.table[measure]]


@settings(max_examples=400)
@given(st.data())
def test_a_series_written_in_any_form_reads_back(folder, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    first, is_daily = data.draw(st.dates(date(2020, 1, 1), date(2022, 1, 1))), pick(False, True)
    new = np.random.default_rng(data.draw(st.integers(0, 99))).integers(0, pick(3, 900, 90_000), (16, 3))
    new[:, 0] = new.sum(axis=1)  # No more deaths than cases.
    (locale, form), case, digits = pick(*DATES), pick(str, str.upper, str.lower), pick({}, ARABIC)
    thousands, pad = pick("", ",", " ", ".", "\u00a0", "'"), pick("", " ")
    rows = [
        [format_date(first + timedelta(n), form, locale), *(f"{value:,}".replace(",", thousands) for value in values)]
        for n, values in enumerate(new if is_daily else new.cumsum(axis=0))
    ]
    order = data.draw(st.permutations(range(4)))
    table = [pick(*HEADERS[is_daily]), *rows[:: pick(1, -1)]]
    table = [[f"{pad}{case(row[n]).translate(digits)}{pad}" for n in order] for row in table]
    table.insert(pick(1, 5), [])
    titles = pick([], [["COVID-19 cases, by date"], []], [["From", "2020-01-01"], ["Cases by date", "Ministry"]])
    table = titles + table + pick([], [[], ["Source: the ministry, 2 May 2022"]], [["Total", "Total", "Total", "9"]])
    if pick(False, False, False, True):
        path = workbook(folder / "counts.xlsx", Notes=[["Read me"]], Series=table)
    else:
        text, path = io.StringIO(), folder / "counts.txt"
        csv.writer(text, delimiter=pick(",", ";", "\t"), lineterminator=pick("\n", "\r\n", "\r")).writerows(table)
        encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp1256", "mac-roman")
        content = text.getvalue().encode(encoding, "replace")
        assume(content.decode(encoding) == text.getvalue())
        path.write_bytes(content)
    found = read_counts(path).table
    assert (found.index[0].date(), found.to_numpy().tolist()) == (first, new.cumsum(axis=0).tolist())


@pytest.mark.parametrize("encoding", ["mac-roman", "cp850", "cp1252"])
def test_a_no_break_space_alone_settles_the_code_page(tmp_path, encoding):
    text = "date;confirmed\n2020-03-13;900\n2020-03-14;1\u00a0798\n2020-03-15;2\u00a0001\n"
    (tmp_path / "counts.txt").write_bytes(text.encode(encoding))
    assert column(read_counts(tmp_path / "counts.txt")) == [900, 1798, 2001]


def test_utf_16_with_no_mark_is_found_among_arabic_digits(tmp_path):
    rows = "".join(f"2020-03-{day},{day}000000000000\n" for day in range(10, 30))
    (tmp_path / "counts.txt").write_bytes(f"date,confirmed\n{rows.translate(ARABIC)}".encode("utf-16-be"))
    assert column(read_counts(tmp_path / "counts.txt")) == [day * 1e12 for day in range(10, 30)]


@settings(max_examples=200)
@given(st.binary(max_size=30), st.integers(0, 70))
def test_any_damage_gives_a_table_or_a_clear_error(folder, junk, where):
    good = b"date,country,cases\n2020-03-13,A,1\n2020-03-14,A,20\n2020-03-15,A,300\n"
    (folder / "damaged.csv").write_bytes(good[:where] + junk + good[where:])
    try:
        assert read_counts(folder / "damaged.csv").table.index.is_monotonic_increasing
    except InputError as error:
        assert "damaged.csv" in str(error)


JHU = """Province/State,Country/Region,Lat,Long,3/1/20,3/2/20,3/3/20
Réunion,France,-21.1,55.5,0,1,2
,France,46.2,2.2,{}
,"Korea, South",35.9,127.8,7,8,9
"""


def test_jhu_files_are_joined_with_provinces_summed(tmp_path):
    for name, values in {"confirmed": "10,20,15", "deaths": "1,,3", "recovered": "4,-1,-2"}.items():
        (tmp_path / f"time_series_covid19_{name}_global.csv").write_text(JHU.format(values), encoding="utf-8")
    found = read_counts(sorted(tmp_path.iterdir()), "FRANCE")
    assert [column(found, name) for name in found.table] == [[10, 21, 17], [1, None, 5], [4, None, None]]
    notes = " ".join(found.notes)
    assert "overseas territories" in notes and "falls by 4 on 2020-03-03" in notes and "zero for good" in notes
    assert found.table.index[1].date() == date(2020, 3, 2) and len(found.checksums) == 3
    assert column(read_counts(sorted(tmp_path.iterdir()), "reunion")) == [0, 1, 2]
    assert read_counts(sorted(tmp_path.iterdir()), "South Korea").place == "Korea, South"


@pytest.mark.parametrize(
    "text, country, expected",
    [
        (  # WHO
            "\ufeffDate_reported, Country_code, Country, WHO_region, New_cases, Cumulative_cases"
            " / 2020-03-01,NA,Namibia,AFRO,2,12 / 2020-03-02,NA,Namibia,AFRO,3,15 / 2020-03-01,MA,Morocco,EMRO,1,1",
            "NA",
            [12, 15],
        ),
        (  # ECDC: daily counts, even where they happen never to fall
            "dateRep,day,month,year,cases,countriesAndTerritories,geoId / 3/14/2020,14,3,2020,5,Sri_Lanka,LK"
            " / 3/12/2020,12,3,2020,2,Sri_Lanka,LK / 3/12/2020,12,3,2020,9,Togo,TG",
            "Sri Lanka",
            [2, None, 7],
        ),
        (  # Our World in Data
            "iso_code,location,date,total_cases,new_cases,new_cases_smoothed,total_cases_per_million"
            " / MAR,Morocco,2020-03-01,4.0,1.0,0.14,0.1"
            " / MAR,Morocco,2020-03-02,6.0,2.0,,0.2 / X,World,2020-03-01,9,9,9,9",
            "المغرب",
            [4, 6],
        ),
        ("date,country,province,cases / 2020-03-01,A,x,1 / 2020-03-02,A,x,2 / 2020-03-02,A,y,5", None, [1, 7]),
        ("date,country,region,cases / 2020-03-01,A,x,1 / 2020-03-01,A,y,5 / 2020-03-01,A,Total,6", None, [6]),
        ("date,region,cases / 2020-03-01,x,1 / 2020-03-01,y,5", "y", [5]),
        ("what,2020-03-01,2020-03-02 / new cases,3,1 / deaths,0,1", None, [3, 4]),
        ("3/2/20,3/1/20,Country/Region / 2,1,A / 5,4,B", "B", [4, 5]),
        ("Date,Cases, / ,New,Total / 2020-03-01,1,11 / 2020-03-02,0,11", None, [11, 11]),
        ("date,cases / 43891,1 / 43892,2", None, [1, 2]),
        ("date,cases / 2020-03-01,1.000 / 2020-03-02,12.000", None, [1, 12]),
        ("date;cases / 2020-03-01;999 / 2020-03-02;1.000", None, [999, 1000]),
        (
            "date,cases / 2020-03-01,1 / date,cases / 2020-03-01,1 / 2020-03-02,NA / 2020-03-04,5",
            None,
            [1, None, None, 5],
        ),
        ("date,new cases / 2020-03-01,5 / 2020-03-02,-2", None, [5, 3]),
    ],
)
def test_layouts(folder, text, country, expected):
    assert column(read(folder, text, country, name="confirmed.csv")) == expected


@pytest.mark.parametrize(
    "text, message, options, expected",
    [
        ("date,cases / 01/02/2020,1 / 02/02/2020,2", "'01/02/2020' in row 2.*--dates", {"dates": "day-first"}, [1, 2]),
        ("date,cases / 2020-03-01,4 / 2020-03-02,1", "daily or cumulative.*--counts", {"counts": "daily"}, [4, 5]),
        (
            "date,cases,total imported cases / 2020-03-01,4,9",
            "'cases'.*'total imported cases'.*--column confirmed=",
            {"column": {"confirmed": "CASES"}},
            [4],
        ),
        ("date,cases,cases / 2020-03-01,4,1", r"\(#3\).*--column", {"column": {"confirmed": "#3"}}, [1]),
        ("date,Fälle / 2020-03-01,4", "no counts.*--column", {"column": {"confirmed": "Fälle"}}, [4]),
        ("onset date,report date,cases / 2020-03-01,2020-03-05,4", "--column date=", {"column": {"date": "#2"}}, [4]),
        (
            "date,pays,cas / 2020-03-01,Mali,4 / 2020-03-01,Maroc,2",
            "2 countries.*--country",
            {"country": "Morocco"},
            [2],
        ),
        (JHU.format("1,2,3"), "--country", {"country": "France", "column": {"confirmed": "counts.csv"}}, [1, 3, 5]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(folder, text, message, options, expected):
    with pytest.raises(InputError, match=message):
        read(folder, text)
    assert column(read(folder, text, **options)) == expected


def test_counts_settles_only_the_columns_that_do_not_say(folder):
    found = read(folder, "date,new cases,deaths / 2020-03-01,9,5 / 2020-03-02,9,2", counts="cumulative")
    assert (column(found), column(found, "deaths")) == ([9, 18], [5, 2])


@pytest.mark.parametrize(
    "text, options, message",
    [
        ("Title / date,cases / 2020-03-01,1 / 2020-03-02,twelve", {}, "Row 4 has 'twelve'"),
        ("date,cases / 2020-03-01,1.5", {}, "Row 2 has '1.5'"),
        ("date,cases / 2020-03-01,1 / 2020-03-01,2", {}, "2020-03-01 has two values.*row 2.*row 3"),
        ("date,new cases / 2020-03-01,5 / 2020-03-01,5", {}, "two values"),
        ("date,cases / 2020-03-01,1 / 2020-03-32,2", {}, "Row 3 .* not a date"),
        ("date,cases / 2020-03-32,1 / 2020-04-01,2", {}, "Row 2 .* not a date"),
        ("date,cases / 2020-03-01,1,234", {}, "Row 2 has more cells"),
        ('date,cases,note / 2020-03-01,1,"oops / 2020-03-02,2,x', {}, "Row 2 opens a quotation"),
        ("date,total cases / 2020-03-01,-1", {}, "row 2.*cannot be negative"),
        ("date,cases / 13/03/2020,1 / 03/14/2020,2", {}, "mixed"),
        ("date,cases / 13/03/2020,1", {"dates": "month-first"}, "row 2 is not a month-first date"),
        ("date,cases / 20-03-13,1 / 20-03-14,2 / 20-03-15,3", {}, "two-digit year"),
        ("date,country,cases / 2020-03-01,Morocco,1", {"country": "Moroco"}, "Did you mean 'Morocco'"),
        ("date,cases / 2020-03-01,1", {"column": {"deaths": "dead"}}, "no column 'dead'"),
        ("date,cases / 2020-03-01,", {}, "no counts"),
        ("country,population / Morocco,36910558", {}, "no counts by date"),
        ("", {}, "It is empty"),
    ],
)
def test_refusals_name_the_cause(folder, text, options, message):
    with pytest.raises(InputError, match=message):
        read(folder, text, **options)


def test_a_header_in_an_unusual_code_page_is_still_found(folder):
    (folder / "gbk.csv").write_bytes("date;cas;guéris\n2020-03-01;4;1".encode("gbk"))
    assert column(read_counts(folder / "gbk.csv"), "recovered") == [1]


def test_two_sheets_of_counts_need_a_choice(folder):
    first, second = ([["date", "cases"], [datetime(2020, 3, 1), n]] for n in (1, 2))
    path = workbook(folder / "two.xlsx", Log=[["date", "change"], [datetime(2020, 3, 1), "made"]], A=first, B=second)
    with pytest.raises(InputError, match=r"'A', 'B'.*--sheet"):
        read_counts(path)
    assert column(read_counts(path, sheet="b")) == column(read_counts(path, sheet="3")) == [2]


def test_daily_files_for_two_periods_add_up(tmp_path):
    (tmp_path / "a.csv").write_text("date,new cases\n2020-03-02,5")
    (tmp_path / "b.csv").write_text("date,new cases\n2020-03-01,2")
    assert column(read_counts([tmp_path / "a.csv", tmp_path / "b.csv"])) == [2, 7]


def test_size_limits_hold_for_a_file_and_for_a_workbook_once_unpacked(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(sheets.LARGEST + 1)
    with pytest.raises(InputError, match="limit is 500 MB"):
        read_counts(tmp_path / "big.csv")
    monkeypatch.setattr(sheets, "LARGEST", 1_000_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 3_000_000)
    with pytest.raises(InputError, match="unpacks to 3 MB"):
        read_counts(tmp_path / "big.xlsx")


def test_the_command_prints_the_table_and_explains_apart(tmp_path):
    (tmp_path / "a.csv").write_text("Jour;Décès;Total\n13/03/2020;0;1 200\n15/03/2020;1;1 100", encoding="cp1252")
    done = CliRunner().invoke(main, ["data", str(tmp_path / "a.csv"), "--column", "confirmed=Total"])
    assert done.stdout == "date,confirmed,deaths,recovered\n2020-03-13,1200,0,\n2020-03-14,,,\n2020-03-15,1100,1,\n"
    assert "cp1252 text with semicolons" in done.stderr and "falls by 100" in done.stderr
    missing = CliRunner().invoke(main, ["data", str(tmp_path / "b.csv")])
    assert missing.exit_code == 1 and "b.csv: It cannot be read" in missing.stderr and missing.stdout == ""


def test_the_likely_start_moves_with_the_epidemic():
    counts = bundled_counts()
    later = type(counts)(counts.table.shift(100, freq="D"), "", {})
    assert (likely_start(counts), likely_start(later)) == (date(2020, 3, 2), date(2020, 6, 10))


def test_one_stray_byte_does_not_hide_utf8_headers(folder):
    (folder / "stray.csv").write_bytes("التاريخ,الحالات,note\n2020-03-13,7,\n2020-03-14,17,".encode() + b"caf\xe9\n")
    assert read_counts(folder / "stray.csv").table.confirmed.tolist() == [7, 17]
