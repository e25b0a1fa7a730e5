from datetime import date

import numpy as np
import pandas as pd
import pytest
from conftest import cells, notebook, tags

from morocco_covid.appendix.comparison import backtest, forecasts
from morocco_covid.counts import Counts, bundled_counts
from morocco_covid.inference import reproduction_from_counts
from morocco_covid.papers import zine2020
from morocco_covid.papers.comparison import Parameters
from morocco_covid.parameters import DAY_ZERO

comparison = notebook("comparison")
X = Parameters(backtest_replicates=20)


def test_the_openings_table_counts_the_stored_scorecards():
    (opening,) = [cell for cell in cells("comparison")[:4] if "| Paper |" in "".join(cell["source"])]
    lines = [line for line in opening["source"] if line.startswith("|")]
    header, _, *rows = [[word.strip() for word in line.split("|")[1:-1]] for line in lines]
    counted = comparison.scorecard_counts().reset_index()
    assert "audit" in tags(opening)
    assert header == list(counted)
    assert rows == counted.astype(str).to_numpy().tolist()


def test_hammoumis_scenarios_are_drawn_as_a_range_and_not_in_time():
    new, _, total, _ = forecasts.panels(bundled_counts().since(DAY_ZERO))
    for panel, least, most in [(new, 188, 338), (total, 7558, 16950)]:
        ((low, high),) = panel.bands.values()
        assert (set(low), set(high)) == ({least}, {most})
        assert not any("Hammoumi" in label for label in panel.points)


def test_r0_at_a_growth_rate_has_each_models_closed_form():
    r, table = 0.2, comparison.r0_table(0.2)
    leaving = 0.81 / 21 + 0.06
    known = {
        "Naji, cases": ((1 + 4 * r) ** 2, 8),
        "El Hail": ((1 + r / 0.333) * (1 + r / 0.142), 1 / 0.333 + 1 / 0.142),
        "Zine": ((1 + r / leaving) * np.exp(5.5 * r), 5.5 + 1 / leaving),
        "Hammoumi": ((r + 1 / 6) * (r + 1 / 14) / (r + 1 / 14 + 1 / 60) * 7.4, 6 + 14 * 1.4 / 7.4),
    }
    for name, values in known.items():
        assert tuple(table.loc[name, ["r0_at_common_growth", "generation_days"]]) == pytest.approx(values)
    assert table.implied_growth["Naji, deaths"] == pytest.approx((np.sqrt(2.5) - 1) / 4)


@pytest.mark.parametrize("origin", [date(2020, 4, 6), date(2020, 5, 4)])
def test_no_later_count_leaks_into_a_forecast(origin):
    def trials(changed_from):
        table = bundled_counts().table.copy()
        table[changed_from:] *= 3
        return backtest.run(Counts(table, "", {}).since(DAY_ZERO), X, [origin])

    day, forecast = pd.Timestamp(origin), ["median", "low", "high", "least_squares"]
    real, other_future, other_past = trials("2030"), trials(day + pd.Timedelta(days=1)), trials(day)
    assert other_future[forecast].equals(real[forecast]) and (other_future.reported != real.reported).all()
    assert (other_past["high"] != real["high"]).all()  # So the comparison above can fail.


@pytest.mark.parametrize("name", backtest.LEAST_SQUARES_ON)
def test_least_squares_forecasts_a_models_own_epidemic(name):
    model = backtest.models_on(date(2020, 5, 18), "numba")[name]
    truths = {"Hammoumi": [3, 0, 0.7], "Naji": [0.3, 0.9, 0.2, 28, 0], "Zine": [0.5, 2, 0.8]}
    truth = truths.get(name, [0.7, 0.6, 0.4, 0.1, 0.05])
    total = 1 + model.expected(model.batch(np.array([truth], float)), 77 + 28)[0].cumsum()
    past = pd.DataFrame({"confirmed": total[:78]})
    found = backtest.least_squares_forecast(backtest.LEAST_SQUARES_ON[name], model, past)
    np.testing.assert_allclose(found, total[[84, 91, 105]] - total[77], rtol=0.01)


def test_a_measure_that_the_counts_cannot_yet_show_is_not_fitted():
    early, late = (backtest.models_on(day, "numba") for day in (date(2020, 4, 13), date(2020, 5, 4)))
    assert "epsilon" in late["El Hail"].free.keys() - early["El Hail"].free.keys()
    assert "u_final" in late["Zine"].free.keys() - early["Zine"].free.keys()


def test_a_measure_too_recent_to_fit_keeps_its_papers_value():
    x, values = zine2020.Parameters(), {"beta": np.array([0.4517]), "log10 history": np.log10([55])}
    expected = backtest.models_on(date(2020, 4, 6), "numba")["Zine"].expected(values, 80)
    np.testing.assert_allclose(expected[0], zine2020.quantity(x, "new diagnoses", 80), rtol=1e-4)


def test_a_known_reproduction_number_is_recovered_from_simulated_counts():
    rng, truth = np.random.default_rng(0), np.where(np.arange(120) < 50, 1.6, 0.8)
    cases = np.zeros(300, int)
    cases[0] = 30
    for day, r in enumerate(truth):  # Each case's offspring fall a day plus a gamma of mean 4 and sd 3 later.
        waits = 1 + rng.gamma(16 / 9, 9 / 4, rng.poisson(r * cases[day]))
        np.add.at(cases, day + (waits + rng.random(len(waits))).astype(int), 1)
    found = reproduction_from_counts(pd.Series(cases[:120]), mean=5, sd=3)
    steady = found.index[(found.index >= 25) & ((found.index < 50) | (found.index >= 80))]
    np.testing.assert_allclose(found.estimate[steady], truth[steady], rtol=0.12)
    assert ((found.low <= truth) & (truth <= found.high))[steady].mean() > 0.8
    assert ((found.high - found.low)[steady] < 0.5).all()


def test_hindsight_sets_forecasts_beside_the_counts():
    table = forecasts.hindsight(bundled_counts().since(DAY_ZERO))
    assert list(table.loc["naji2020.deaths_plateau", ["printed", "by_10_june"]]) == ["220", 211]
    assert table.later_up_to["zine2020.u80_diagnosed"] == date(2020, 7, 30)
    assert table.printed["hammoumi2020.p55_peak_day"] == "day 183"  # The paper gives it no origin.
    assert table.printed["hammoumi2020.p90_duration"] == "2020-07-04"
    assert table.later["zine2020.controlled_peak_date"] == table.later["zine2020.controlled_peak_day"] == "still rising"
    assert table.later["naji2020.end_date"] == date(2020, 5, 30)  # After the spring's peak, and not the autumn's.
    assert pd.isna(table.printed["elhail2022"])
