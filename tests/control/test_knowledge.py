"""The controller sees only what an operator would."""

import numpy as np
import pandas as pd
import pytest

from pyomo_pmsched import Controller, InputError, simulate, synthetic_prices
from pyomo_pmsched.control.market import KnownPrices

DAY_AHEAD, REAL_TIME = synthetic_prices(3)


def decisions(plant, day_ahead, real_time):
    run = simulate(plant, day_ahead, real_time, days=3, step="4h", published_at="12:00").policies["optimal"]
    return np.c_[run.rate, run.maintenance, run.shipped]


def changed_from(prices, hour):
    changed = prices.copy()
    changed.iloc[hour:] = 5 * prices.iloc[hour:].to_numpy()[::-1]
    return changed


def test_a_price_changes_no_decision_before_it_is_known(line):
    before = decisions(line, DAY_AHEAD, REAL_TIME)
    # The third day's prices appear at noon on the second, which is step 9.
    after = decisions(line, changed_from(DAY_AHEAD, 48), changed_from(REAL_TIME, 48))
    assert np.array_equal(before[:9], after[:9])
    assert not np.allclose(before[9], after[9])
    after = decisions(line, DAY_AHEAD, changed_from(REAL_TIME, 28))
    assert np.array_equal(before[:7], after[:7])
    assert not np.allclose(before[7], after[7])


@pytest.mark.parametrize("start_hour", [0, 9])
def test_the_forecast_is_the_mean_of_the_known_days(press, start_hour):
    market, edges = KnownPrices(press, DAY_AHEAD, None, "1h", None, "14:00"), DAY_AHEAD.index[start_hour:]
    today, tomorrow = DAY_AHEAD.to_numpy()[:24], DAY_AHEAD.to_numpy()[24:48]
    assert np.allclose(market.known(edges, DAY_AHEAD.index[13]), np.tile(today, 3)[start_hour:-1])
    assert np.allclose(
        market.known(edges, DAY_AHEAD.index[14]),
        np.r_[today, tomorrow, (today + tomorrow) / 2][start_hour:-1],
    )


def test_the_forecast_goes_back_two_weeks_and_passes_over_gaps(press):
    prices = pd.Series(
        np.repeat(np.arange(20.0), 24), pd.date_range("2025-05-01", periods=480, freq="h", tz="UTC")
    )
    prices.iloc[4 * 24] = np.nan
    edges = prices.index[17 * 24 :]
    known = KnownPrices(press, prices, edges[0], "1h", None, "14:00").known(edges, edges[0])
    assert known[23:26] == pytest.approx([17, np.mean(range(5, 18)), np.mean(range(4, 18))])


def test_newer_prices_can_be_handed_in_as_they_appear(press):
    cheap_today = pd.Series([50.0] * 14 + [20.0] * 10 + [90.0] * 24, DAY_AHEAD.index[:48])
    controller = Controller(press, cheap_today[:24], policy="threshold", start="2025-05-05 18:00")
    moves = [controller.step(21, day_ahead=cheap_today)] + [controller.step() for _ in range(5)]
    # Tomorrow is dear, so all of this evening is used, although only 40 units are due.
    assert [move.rate["press"] for move in moves] == pytest.approx([10] * 6)


def test_finer_real_time_prices_are_averaged_and_billed(press):
    quarters = pd.Series(
        np.tile([10.0, 20, 30, 60], 24), pd.date_range(DAY_AHEAD.index[0], periods=96, freq="15min")
    )
    run = simulate(press, DAY_AHEAD, quarters, days=1, policy="threshold").policies["threshold"]
    assert run.price.tolist() == pytest.approx([30] * 24)
    assert run.costs["energy"] == pytest.approx(40 * 2 * 0.03)


def test_a_gap_is_named_unless_it_is_filled(press):
    gappy = REAL_TIME.copy()
    gappy.iloc[5:7] = np.nan
    with pytest.raises(
        InputError, match="real-time: there is no price from 2025-05-05 05:00 to 2025-05-05 07:00"
    ):
        simulate(press, DAY_AHEAD, gappy, days=1)
    run = simulate(press, DAY_AHEAD, gappy, days=1, policy="threshold", fill="previous").policies["threshold"]
    assert run.price.iloc[4:7].tolist() == [REAL_TIME.iloc[4]] * 3


@pytest.mark.parametrize(("start", "hours"), [("2025-03-08", 47), ("2025-11-01", 49)])
def test_days_of_23_and_25_hours(press, start, hours):
    run = simulate(press, *synthetic_prices(2, start), days=2, policy="threshold").policies["threshold"]
    assert len(run.time) == hours
    assert run.shipped["part"].sum() == pytest.approx(80)
    assert run.late_units == 0


def test_plain_lists_start_at_midnight(press):
    day_ahead = [10.0] * 4 + [50.0] * 20
    run = simulate(press, day_ahead, [2 * price for price in day_ahead], days=1).policies["optimal"]
    assert run.rate["press"].tolist() == pytest.approx([10] * 4 + [0] * 20, abs=1e-5)
    assert run.objective == pytest.approx(40 * 2 * 0.02, abs=1e-5)
    assert run.adjusted_objective == pytest.approx(1.6 + 10 / 0.2 * 0.08, abs=1e-5)


def test_a_time_of_use_table_needs_no_prices(press):
    plant = press.replace(
        tariff={"time_of_use": [{"hours": "Mon 02:00-10:00", "price": 0.1}, {"price": 0.3}]}
    )
    run = simulate(plant, days=2, step="2h", policy="threshold", start="2025-05-05").policies["threshold"]
    assert run.costs["energy"] == pytest.approx(80 * 2 * 0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": 0}, "days must be"),
        ({"days": 1.5}, "days must be"),
        ({"days": 4}, "day-ahead: prices are needed"),
        ({"policy": "best"}, "neither one of optimal, paper"),
        ({"policy": []}, "choose a policy"),
        ({"policy": ["paper", "paper"]}, "two policies are called 'paper'"),
        ({"published_at": "noon"}, "like '14:00'"),
        ({"midnights": 0}, "midnights"),
        ({"fill": "zero"}, "gaps are filled by"),
        ({"state": {"health": {}}}, "make it with `State`"),
        ({"carbon_intensity": [0.3] * 5}, "carbon intensity needs 24"),
    ],
)
def test_bad_input_is_named(press, options, message):
    with pytest.raises(InputError, match=message):
        simulate(press, DAY_AHEAD, REAL_TIME, **{"days": 1} | options)


def test_currencies_must_agree(press):
    euros = REAL_TIME.copy()
    euros.attrs["currency"] = "EUR"
    with pytest.raises(InputError, match="EUR and USD"):
        simulate(press, DAY_AHEAD, euros, days=1)
