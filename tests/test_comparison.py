from datetime import date

import numpy as np
import pandas as pd
import pytest

from morocco_covid.counts import Counts, bundled_counts
from morocco_covid.papers import comparison
from morocco_covid.parameters import DAY_ZERO

X = comparison.Parameters(backtest_replicates=20)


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
    def backtest(changed_from):
        table = bundled_counts().table.copy()
        table[changed_from:] *= 3
        return comparison.backtest(Counts(table, "", {}).since(DAY_ZERO), X, [origin])

    day, forecast = pd.Timestamp(origin), ["median", "low", "high"]
    real, other_future, other_past = backtest("2030"), backtest(day + pd.Timedelta(days=1)), backtest(day)
    assert other_future[forecast].equals(real[forecast]) and (other_future.reported != real.reported).all()
    assert (other_past["high"] != real["high"]).all()  # So the comparison above can fail.


def test_a_measure_that_the_counts_cannot_yet_show_has_no_effect():
    early, late = (comparison.backtest_models(day, "numba") for day in (date(2020, 4, 13), date(2020, 5, 4)))
    assert "epsilon" in late["El Hail"].free.keys() - early["El Hail"].free.keys()
    assert "u_final" in late["Zine"].free.keys() - early["Zine"].free.keys()


def test_zines_assumed_last_step_lowers_the_forecast_made_on_its_day():
    observed, day = bundled_counts().since(DAY_ZERO), [date(2020, 4, 6)]
    ignored, assumed = (
        comparison.backtest(observed, X, day, models).set_index(["model", "horizon"])["median"]["Zine"]
        for models in (comparison.backtest_models, comparison.zine_as_assumed)
    )
    assert assumed[7] == pytest.approx(ignored[7], rel=0.01)  # Care comes 7.5 days after isolation.
    assert assumed[28] < 0.7 * ignored[28]


def test_hindsight_sets_forecasts_beside_the_counts():
    table = comparison.hindsight(bundled_counts().since(DAY_ZERO))
    assert list(table.loc["naji2020.deaths_plateau", ["printed", "by_10_june"]]) == ["220", 211]
    assert table.later_up_to["zine2020.u80_diagnosed"] == date(2020, 7, 30)
    assert table.printed["hammoumi2020.p55_peak_day"] == "2020-09-01"
    assert pd.isna(table.printed["elhail2022"])
