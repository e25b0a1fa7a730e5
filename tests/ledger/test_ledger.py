"""Each rule of docs/method.md."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from morocco_covid.errors import InputError
from morocco_covid.ledger import Claim, Ledger, Reading, number, roundings
from morocco_covid.ledger.rows import changes


def book(**options):
    claims = {key: Claim(f"p.{key}", "here", key, "10", "1") for key in "abc"}
    claims["twice_a"] = Claim("p.twice_a", "here", "", "20", "2", counts_with="a")
    return Ledger("p", claims, **options)


def row(computed, ledger=None, **evidence):
    ledger = ledger or book()
    ranges = {name: [{"a": value} for value in evidence.pop(name, [])] for name in ("rounding", "plausible", "series")}
    ledger.check({"a": computed}, **ranges, **evidence)
    return ledger.table(["a"]).loc["a"]


@pytest.mark.parametrize(
    "printed, tolerance, inside, outside",
    [
        ("0.73", "0.01", [0.72, 0.74], [0.7199, 0.7401, np.nan]),
        ("-0.8", "5%", [-0.84, -0.76], [-0.85, 0.8]),
        ("2.0358e-9", "1e-13", [2.0359e-9], [2.036e-9]),
        ("74", "0", [74], [74.01]),
        ("<10000", "", [9999.9], [10000, np.nan]),
        (">365", "", [366, np.inf], [365]),
        ("yes", "", [True, np.True_], [False]),
        ("2020-05-07", "2 days", [date(2020, 5, 5), date(2020, 5, 9)], [date(2020, 5, 10), np.nan]),
        ("2020-04-27/2020-05-05", "2 days", [date(2020, 4, 25), date(2020, 5, 7)], [date(2020, 4, 24)]),
    ],
)
def test_what_matches(printed, tolerance, inside, outside):
    claim = Claim("", "", "", printed, tolerance)
    assert all(map(claim.matches, inside)) and not any(map(claim.matches, outside))


def test_reproduced_comes_before_all_else():
    assert row(10.9, rounding=[5, 15], readings=[Reading("r", {"a": 10})]).verdict == "reproduced"


def test_rounding_needs_its_range_to_come_within_the_tolerance():
    found = row(12, rounding=[11, 13], readings=[Reading("r", {"a": 10})])
    assert found.verdict == "rounding" and "11 to 13" in found.note
    assert row(12, rounding=[11.01, 13]).verdict == "differs"


def test_rounding_that_breaks_another_number_does_not_count():
    ledger = book()
    ledger.check({"a": 12, "b": 10}, rounding=[{"a": 10, "b": 14}, {"a": 14, "b": 6}])
    assert list(ledger.table("ab").verdict) == ["differs", "reproduced"]


def test_explained_names_the_first_reading_that_gives_the_value():
    found = row(15, readings=[Reading("misses", {"a": 13}), Reading("gives", {"a": 10.5})])
    assert (found.verdict, found.reading, found.reading_value, found.computed) == ("explained", "gives", "10.5", "15")


def test_a_reading_must_match_more_numbers_than_it_tunes():
    found = row(15, readings=[Reading("r", {"a": 10, "b": 99}, tuned=1)])
    assert found.verdict == "differs" and "we chose that to get a match" in found.note
    found = row(15, readings=[Reading("r", {"a": 10, "b": 10}, tuned=1, tuned_on=["a"])])
    assert (found.verdict, found.tuned) == ("explained", "yes")


def test_fixed_multiples_count_once():
    assert row(15, readings=[Reading("r", {"a": 10, "twice_a": 20}, tuned=1)]).verdict == "differs"


def test_a_reading_gets_no_credit_for_what_holds_without_it():
    ledger = book()
    ledger.check({"b": 10})
    assert row(15, ledger, readings=[Reading("r", {"a": 10, "b": 10}, tuned=1)]).verdict == "differs"


def test_a_match_that_rests_on_an_assumption_is_never_reproduced():
    assert row(10, plausible=[5, 15], readings=[Reading("ours", {"a": 10})]).verdict == "explained"
    assert row(10, plausible=[5, 15], readings=[Reading("ours", {"a": 10}, tuned=1)]).verdict == "undetermined"
    assert row(10, plausible=[9.5, 10.5]).verdict == "reproduced"


def test_undetermined_gives_the_range():
    found = row(15, plausible=[13, 18])
    assert found.verdict == "undetermined" and "13 to 18, but never" in found.note
    assert row(15, plausible=[15]).verdict == row(15, plausible=[15.01]).verdict == "differs"


def test_another_series_excuses_only_a_mismatch_that_it_could_cause():
    assert [row(15, series=values).verdict for values in ([8, 16], [14, 16])] == ["undetermined", "differs"]


def test_other_data_keeps_the_value_and_gives_no_verdict():
    found = row(10, book(other_data=True))
    assert (found.computed, found.verdict) == ("10", "other data")


def test_unknown_and_unchecked_claims_are_errors():
    with pytest.raises(InputError, match="no claim 'twice_b'"):
        book().check({"twice_b": 1})
    with pytest.raises(InputError, match="has not checked a, b"):
        book().table()


def test_rounding_covers_truncation_and_spares_an_override():
    corners = roundings({"a": "0.605", "b": "2.0e-9", "c": "-0.5"}, {"a": 0.605, "b": 3e-9, "c": -0.5})
    assert [{corner[name] for corner in corners} for name in "abc"] == [{0.6045, 0.606}, {3e-9}, {-0.45, -0.6}]


@pytest.mark.parametrize(
    "value, text",
    [(0.123456, "0.123"), (292955.97, "293,000"), (1374, "1,374"), (2.03e-9, "2.03e-09"), (-0.0, "0"), (99.96, "100")],
)
def test_numbers_for_people(value, text):
    assert number(value) == text


def test_an_omitted_input_is_blamed_only_for_a_gap_that_it_could_come_near():
    """The method's example: results of 100 to 110 could account for a printed 200, but not for 300."""
    verdicts = []
    for printed in "200", "220", "300":
        ledger = Ledger("p", {"a": Claim("p.a", "here", "a", printed, "1")})
        verdicts.append(row(100, ledger, plausible=[110]).verdict)
    assert verdicts == ["undetermined", "differs", "differs"]


@pytest.mark.parametrize("printed, verdict", [("10", "undetermined"), ("-10", "differs")])
def test_the_same_holds_for_a_printed_value_below_the_results(printed, verdict):
    assert row(100, Ledger("p", {"a": Claim("p.a", "here", "a", printed, "1")}), plausible=[110]).verdict == verdict


def test_an_assumption_counts_as_soon_as_it_moves_a_value_by_more_than_a_solvers_noise():
    def verdict(other):
        return row(10.0, Ledger("p", {"a": Claim("p.a", "here", "a", "10", "0")}), plausible=[other]).verdict

    assert [verdict(10.001), verdict(10.000001)] == ["undetermined", "reproduced"]


def test_a_rerun_gains_and_loses_only_what_differs_from_the_default():
    rows = pd.DataFrame({"id": list("abcd"), "computed": ["10", "10", "15", "15"], "default": ["10", "15"] * 2})
    moved = changes(rows.assign(printed="10", tolerance="1", matches=["yes", "yes", "no", "no"]))
    assert {word: [one["id"] for one in part] for word, part in moved.items()} == {"gains": ["b"], "loses": ["c"]}
