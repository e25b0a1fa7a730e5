"""Made-up epidemics in random layouts, under words of no language. Only arithmetic can read them."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from morocco_covid.counts import read_counts
from morocco_covid.errors import InputError

seeds = pytest.mark.parametrize("seed", range(10))


class Maker:
    """Random words and counts, and a file to put them in."""

    def __init__(self, seed, folder):
        self.rng, self.folder = np.random.default_rng(seed), folder
        first = pd.Timestamp("2020-02-01") + pd.Timedelta(days=int(self.rng.integers(600)))
        self.days = pd.date_range(first, periods=self.rng.integers(8, 40))

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def word(self):
        return "".join(self.pick(*"bkvzg") + self.pick(*"aouy") for _ in range(4)).title()

    def words(self, least, most):
        return [self.word() for _ in range(self.rng.integers(least, most + 1))]

    def new(self):
        """Daily counts that rise and fall."""
        size = self.pick(10, 100, 5000)
        return pd.Series(self.rng.integers(1, size, len(self.days)) + size * (np.arange(len(self.days)) % 2), self.days)

    def shuffled(self, items):
        return [items[n] for n in self.rng.permutation(len(items))]

    def save(self, table, name="file.csv"):
        table.to_csv(self.folder / name, index=False, sep=self.pick(",", ";", "\t"))
        return self.folder / name

    def columns(self, columns, name="file.csv"):
        table = pd.DataFrame(columns).assign(**{self.word(): self.days})
        return self.save(table[self.shuffled(list(table))][:: self.pick(1, -1)], name)

    def rows(self, series, headers, measure):
        """Daily series by their labels, written as a long or a wide table, daily or cumulative."""
        is_daily = self.pick(True, False)
        series = {labels: series[labels] for labels in self.shuffled(list(series))}
        table = pd.DataFrame({labels: new if is_daily else new.cumsum() for labels, new in series.items()})
        table, name = table.rename_axis(columns=headers), f"{'new' if is_daily else 'total'} {measure}"
        if self.pick(True, False):
            return self.save(table.set_axis(self.days.date).T.reset_index(), f"{name}.csv")
        long = table.rename_axis(self.word()).melt(ignore_index=False, value_name=name).reset_index()
        return self.save(long[self.shuffled(list(long))])


@pytest.fixture
def make(seed, tmp_path):
    return Maker(seed, tmp_path)


def check(counts, **new):
    for measure, series in new.items():
        assert counts.table[measure].to_dict() == series.cumsum().to_dict(), counts.notes


@seeds
def test_totals_at_any_level_are_not_added_to_their_parts(make):
    place, whole = make.word(), make.pick(make.word(), "", "Total")
    leaves = {(state, county): make.new() for state in make.words(2, 4) for county in make.words(2, 3)}
    series = dict(leaves)
    if make.pick(True, False):
        series |= {(state, whole): sum(new for key, new in leaves.items() if key[0] == state) for state, _ in leaves}
    if make.pick(True, False):
        series[make.pick(place, whole), whole] = sum(leaves.values())
    series = {(place, *key): new for key, new in series.items()}
    series |= {(other, make.word(), make.word()): make.new() for other in make.words(1, 2)}
    path = make.rows(series, make.words(3, 3), "cases")
    check(read_counts(path, place), confirmed=sum(leaves.values()))
    state = next(iter(leaves))[0]
    check(read_counts(path, state), confirmed=sum(new for key, new in leaves.items() if key[0] == state))


@seeds
def test_states_listed_among_their_counties_are_counted_once(make):
    series, total = {}, 0
    for state in make.words(2, 3):
        counties = {("Chad", county): make.new() for county in make.words(2, 3)}
        series |= make.pick(counties, {}) | {("Chad", state): sum(counties.values())}
        total += sum(counties.values())
    if make.pick(True, False):
        series["Chad", make.word()] = total
    check(read_counts(make.rows(series, ["country", "region"], "cases")), confirmed=total)


@seeds
def test_rows_by_age_and_sex_are_summed_once_with_or_without_margins(make):
    ages, sexes, every = ["0-14", "15-64", "65+"], make.words(2, 2), make.word()
    cells = {key: make.new() for key in product(ages, sexes)}
    margins = {
        (age, sex): sum(new for key, new in cells.items() if age in (key[0], every) and sex in (key[1], every))
        for age, sex in product([*ages, every], [*sexes, every])
    }
    series = {("Chad", *key): new for key, new in make.pick(cells, margins).items()}
    path = make.rows(series, ["country", *make.words(2, 2)], "cases")
    try:
        found = read_counts(path)
    except InputError as error:  # In a wide file, unknown words could be measures.
        assert f"--column confirmed='{path.name}'" in str(error) and path.name != "file.csv"
        found = read_counts(path, column={"confirmed": path.name})
    check(found, confirmed=sum(cells.values()))


@seeds
def test_a_column_of_measures_is_never_summed(make):
    deaths, place, other = make.new(), make.word(), make.word()
    cases = deaths + make.new()
    known = make.pick(True, False)
    names = make.pick(["Confirmed", "Deaths"], ["cas", "décès"]) if known else make.words(2, 2)
    measures = {names[0]: cases, names[1]: deaths, make.word(): 3 * cases + make.new()}
    table = pd.DataFrame(
        {(one, name): k * new.cumsum() for name, new in measures.items() for k, one in enumerate([place, other], 1)}
    )
    table = table.rename_axis(index=make.word(), columns=make.words(2, 2))
    long = table.melt(ignore_index=False, value_name=make.pick("value", make.word())).reset_index()
    path = make.save(make.pick(long, table.set_axis(make.days.date).T.reset_index()), "covid_cases.csv")
    if not known:
        with pytest.raises(InputError, match=f"--column.*{names[0]}"):
            read_counts(path, place)
    named = {} if known else {"confirmed": names[0], "deaths": names[1]}
    check(read_counts(path, place, column=named), confirmed=cases, deaths=deaths)


@seeds
def test_a_running_sum_settles_both_columns(make):
    new = make.new()
    new = make.pick(new, new.sort_values().set_axis(make.days))
    daily, total = make.pick(("cases", make.word()), (make.word(), "cases"), ("cases", "total"), ("total cases", "cum"))
    check(read_counts(make.columns({daily: new, total: new.cumsum(), make.word(): make.new() / 7})), confirmed=new)


@seeds
def test_a_column_for_each_place(make):
    places, whole = {place: make.new() for place in make.words(2, 15)}, make.word()
    place, total = make.pick(*places), sum(places.values())
    columns = {name: new.cumsum() for name, new in places.items()}
    named = make.columns(columns | {whole: total.cumsum()}, "confirmed.csv")
    check(read_counts(named), confirmed=total)
    check(read_counts(named, place), confirmed=places[place])
    beside = make.columns(columns | {"cases": total.cumsum(), "deaths": total.cumsum() // 9})
    check(read_counts(beside, place), confirmed=places[place])
    assert read_counts(beside, place).table.deaths.isna().all()
    with pytest.raises(InputError, match="No row or column"):
        read_counts(beside, make.word())
    form = make.pick("{0}_{1}", "{1} {0}", "{0} ({1})", "{0}{1}")
    pairs = {
        form.format(what, name): k * column
        for name, column in columns.items()
        for what, k in (("Cases", 2), ("Deaths", 1))
    }
    check(read_counts(make.columns(pairs), place), confirmed=2 * places[place], deaths=places[place])


@seeds
def test_each_column_is_daily_or_cumulative_by_itself(make):
    new = {"deaths": make.new(), "recovered": make.new()}
    new["confirmed"] = new["deaths"] + new["recovered"] + make.new()
    daily = make.shuffled(list(new))[: make.pick(1, 2)]
    path = make.columns({name: one if name in daily else one.cumsum() for name, one in new.items()})
    with pytest.raises(InputError, match=r"row \d+.*--counts daily"):
        read_counts(path)
    check(read_counts(path, counts="daily"), **new)


@seeds
def test_a_stray_word_does_not_overrule_the_numbers(make):
    new = make.new()
    header = make.pick("Cases New {}", "total cases today", "Cas à ce jour ({})", "New {} cases", "cases as of today")
    for values in new, new.cumsum():
        check(read_counts(make.columns({header.format(make.word()): values})), confirmed=new)
    with pytest.raises(InputError, match="--counts daily"):
        read_counts(make.columns({"total cases": new}))


@seeds
def test_a_mistyped_year_is_refused_with_its_row(make):
    days, n = list(make.days), int(make.rng.integers(len(make.days)))
    table = pd.DataFrame({"date": days, "new cases": make.new().to_numpy()})
    assert (
        read_counts(make.save(table.sample(frac=1, random_state=n))).table.confirmed.iloc[-1] == table.iloc[:, 1].sum()
    )
    table.loc[n, "date"] += pd.DateOffset(years=make.pick(-1, 1))
    with pytest.raises(InputError, match=rf"out of order.*row {n + 2}\b"):
        read_counts(make.save(table))


@seeds
def test_a_part_that_comes_and_goes(make):
    first, second = (make.new().cumsum() + 9 for _ in range(2))
    start = int(make.rng.integers(1, 4))
    passing = pd.Series([2, 1], make.days[start : start + 2])
    parts = {make.word(): first, make.word(): second[start:], make.word(): passing}
    long = pd.concat(parts, names=[make.word(), "date"]).rename("cases").reset_index().assign(country="Chad")
    assert read_counts(make.save(long)).table.confirmed.tolist() == pd.DataFrame(parts).sum(axis=1).tolist()
