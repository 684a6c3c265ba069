"""Steps, gaps and synthetic prices."""

import numpy as np
import pandas as pd
import pytest

from pyomo_pmsched.core.errors import InputError
from pyomo_pmsched.prices import (
    average_over,
    describe,
    end_of,
    fill_gaps,
    parse_step,
    read_prices,
    resample,
    synthetic_prices,
)


def series(values, first="2024-05-20", step="1h", zone="Europe/Berlin"):
    return read_prices(
        pd.Series(values, pd.date_range(first, periods=len(values), freq=step, tz=zone), float)
    )


@pytest.fixture
def tariff(read):
    lines = ("00:00-06:30,10", "06:30-22:00,30", "22:00-24:00,20")
    return read("Tariff for 2024-05-20", "time,ct/kWh", *lines)


def test_means_are_weighted_by_duration(tariff):
    assert resample(tariff, "1h").tolist()[5:8] == [100, 200, 300]
    assert resample(tariff, "1d").tolist() == pytest.approx([(6.5 * 100 + 15.5 * 300 + 2 * 200) / 24])


def test_reading_again_changes_nothing(tariff):
    for prices in (tariff, tariff[1:], tariff[:1], tariff * 2):
        again = read_prices(prices)
        assert again.equals(prices)
        assert (end_of(again), again.attrs["currency"]) == (end_of(prices), "EUR")
    assert end_of(tariff[:2]).hour == 22


def test_clock_times_take_a_zone_later(tariff):
    placed = read_prices(tariff, timezone="Asia/Tokyo")
    assert (placed.tolist(), end_of(placed).isoformat()) == ([100, 300, 200], "2024-05-21T00:00:00+09:00")


def test_series_changed_by_pandas_is_read_afresh():
    quarters = series(np.arange(16), step="15min")
    assert read_prices(quarters.resample("1h").mean()).tolist() == [1.5, 5.5, 9.5, 13.5]
    assert read_prices(quarters.drop(quarters.index[5])).isna().sum() == 1
    assert read_prices(quarters / 1000, unit="EUR/kWh").tolist() == quarters.tolist()


def test_days_follow_the_local_clock():
    assert resample(series([1] * 25 + [2] * 24, "2024-10-27"), "1d").tolist() == pytest.approx([1, 2])
    assert len(resample(series([1] * 25, "2024-10-27"), "30min")) == 50
    assert resample(series([1, 3, 5, 7], step="30min", zone="Asia/Kolkata"), 1).tolist() == [2, 6]


def test_gaps_and_ends_are_named():
    prices = series([1, 2, np.nan, 4])
    edges = pd.date_range(prices.index[0], periods=6, freq="h")
    assert average_over(prices, edges[:3:2]).tolist() == [1.5]
    with pytest.raises(InputError, match="no price from 2024-05-20 02:00 to 2024-05-20 03:00"):
        average_over(prices, edges[:5])
    with pytest.raises(InputError, match="they run from 2024-05-20 00:00 to 2024-05-20 04:00"):
        average_over(prices, edges[3:])
    assert resample(prices, "2h").isna().tolist() == [False, True]
    assert describe(prices).endswith("1 gap (from 2024-05-20 02:00 to 2024-05-20 03:00)")


@pytest.mark.parametrize(("how", "value"), [("previous", 25), ("linear", 26), ("day-before", 2)])
def test_filling(how, value):
    filled = fill_gaps(series([np.nan if i in (0, 26) else i for i in range(30)]), how)
    assert filled.iloc[26] == value
    assert np.isnan(filled.iloc[0])
    assert "1 filled" in describe(filled)


def test_steps():
    assert {parse_step(step) for step in ("15min", "15 m", "0.25h", 0.25, "PT15M", "900s")} == {
        pd.Timedelta("15min")
    }
    for wrong in ("", "0h", "-1h", "soon", float("nan"), float("inf"), True, None, "1e9h"):
        with pytest.raises(InputError, match="step"):
            parse_step(wrong)


def test_synthetic_prices():
    day_ahead, real_time = synthetic_prices(60, "2025-03-01", seed=3)
    assert len(day_ahead) == 60 * 24 - 1
    assert describe(real_time).startswith("synthetic")
    by_hour = day_ahead.groupby(day_ahead.index.hour).mean()
    assert (by_hour.idxmin(), by_hour.idxmax()) in [(3, 18), (3, 19)]
    assert real_time.max() > 2 * day_ahead.max()
    assert synthetic_prices(2, "2025-03-01", seed=3)[1].equals(real_time[:48])
    assert not synthetic_prices(2, "2025-03-01", seed=4)[1].equals(real_time[:48])
