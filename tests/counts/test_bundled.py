import shutil
from datetime import date

import pytest

from morocco_covid import resources
from morocco_covid.counts import bundled_counts, regional_counts
from morocco_covid.errors import InputError


def test_counts_that_the_papers_quote():
    assert list(bundled_counts().table.loc["2020-04-17"]) == [2564, 135, 281]
    assert list(bundled_counts("ministry").table.confirmed[["2020-03-20", "2020-04-09"]]) == [86, 1374]


def test_regions_keep_their_gaps_and_sum_to_the_nation_once_corrected():
    table, corrections, _ = regional_counts()
    assert list(table.index[table.isna().all(axis=1)].day) == [10, 11, 14, 15]
    assert (table.loc["2020-04-17"].sum(), len(corrections)) == (2564, 1)


def test_a_changed_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "DATA", shutil.copytree(resources.DATA, tmp_path / "data"))
    path = resources.DATA / "morocco_jhu.csv"
    path.write_bytes(path.read_bytes().replace(b"2564", b"2565"))
    with pytest.raises(InputError, match=r"morocco_jhu\.csv does not match its checksum"):
        bundled_counts()


def test_active_cases_are_the_confirmed_less_the_dead_and_the_recovered():
    day = bundled_counts().since(date(2020, 3, 2)).loc["2020-04-17"]  # Zine et al. quote these three counts.
    assert day.active == 2564 - 135 - 281
