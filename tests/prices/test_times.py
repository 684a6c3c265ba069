"""Dates, zones, clock changes and resolution. All prices are synthetic."""

import numpy as np
import pandas as pd
import pytest

from pyomo_pmsched.core.errors import InputError
from pyomo_pmsched.prices import describe, end_of

BERLIN, CHICAGO = "Europe/Berlin", "America/Chicago"


def rows(first, count, form="%Y-%m-%d %H:%M", zone=None, step="1h"):
    return [
        f"{t:{form}},{i}.5" for i, t in enumerate(pd.date_range(first, periods=count, freq=step, tz=zone))
    ]


def counted(day, hours):
    return [f"{day},{hour},{i}.5" for i, hour in enumerate(hours)]


def assert_in_order(prices, first, count):
    assert prices.index[0].isoformat() == first
    assert prices.tolist() == [i + 0.5 for i in range(count)]


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%dT%H:%M:%S.000", "%Y/%m/%d %H:%M", "%d.%m.%Y %H.%M", "%d.%m.%y %H:%M", "%m/%d/%Y %I %p"),
        *("%d-%b-%Y %H:%M", "%a %d %B %Y %Hh%M", "%Y%m%d%H%M", "%Y%m%dT%H%M%S", "%Y%m%d%H", "%Y-%m-%d %H"),
        *("%d.%m.%Y %H:%M Uhr", "%d/%m/%Y - %H:%M", "%Y年%m月%d日 %H:%M", '"%A, %B %d, %Y %I:%M %p"'),
    ],
)
def test_spellings_of_time(read, form):
    assert_in_order(read("time,price", *rows("2024-05-20", 30, form)), "2024-05-20T00:00:00+00:00", 30)


@pytest.mark.parametrize("form", ["%H:%M", "%H", "%H%M", "%H.%M", "%I:%M:%S %p", "%H:%M-%H:59", "%Hh"])
def test_spellings_of_a_clock_beside_the_date(read, form):
    prices = read("date,time,price", *rows("2024-05-20", 48, f"%Y-%m-%d,{form}"))
    assert_in_order(prices, "2024-05-20T00:00:00+00:00", 48)


def test_parts_of_a_date_in_columns(read):
    prices = read("Year,Month,Day,Hour,Minute,Price", *rows("2024-05-31", 99, "%Y,%m,%d,%H,%M", step="15min"))
    assert_in_order(prices, "2024-05-31T00:00:00+00:00", 99)


def test_excel_day_numbers(read):
    prices = read("Date,Price", *(f"{45432 + i / 24:.8f},{i}.5" for i in range(24)))
    assert_in_order(prices, "2024-05-20T00:00:00+00:00", 24)


def test_hours_run_across_under_a_dated_title(read):
    prices = read(
        "Mercado;Fecha Emisión :19/05/2024 - 13:20;;20/05/2024;Precio del mercado diario (EUR/MWh)",
        ";" + ";".join(map(str, range(1, 25))),
        "Precio marginal en el sistema español (EUR/MWh);" + ";".join(f"{i},5" for i in range(24)),
        "Precio marginal en el sistema portugués (EUR/MWh);" + ";".join(["1,0"] * 24),
        column="español",
    )
    assert_in_order(prices, "2024-05-20T00:00:00+00:00", 24)


def test_dates_run_across(read):
    lines = [f"{h:02}:00,{h + 24}.5,{h}.5" for h in range(24)]
    assert_in_order(read("EUR/MWh,21.05.2024,20.05.2024", *lines, "Max,1,2"), "2024-05-20T00:00:00+00:00", 48)


@pytest.mark.parametrize(
    ("title", "heading", "first"),
    [
        ("All times are Central Prevailing Time", "time", "-05:00"),
        ("Time zone: Europe/Helsinki", "time", "+03:00"),
        ("Time zone,Europe/Helsinki", "time", "+03:00"),
        ("Hours in EST", "time", "-05:00"),
        ("Prices", "Time (UTC+10)", "+10:00"),
        ("Prices", "time_pt", "-07:00"),
        ("Prices", "Time (CET)", "+02:00"),
    ],
)
def test_zone_from_words(read, title, heading, first):
    assert_in_order(read(title, f"{heading},price", *rows("2024-05-20", 3)), f"2024-05-20T00:00:00{first}", 3)


def test_time_of_download_is_no_zone(read):
    prices = read("Created 2024-05-21 10:00 UTC", "time,price", *rows("2024-05-20", 3), timezone=BERLIN)
    assert_in_order(prices, "2024-05-20T00:00:00+02:00", 3)


def test_option_converts_times_that_have_a_zone(read):
    prices = read("time (UTC),price", *rows("2024-05-20", 3), timezone="utc-05:00")
    assert_in_order(prices, "2024-05-19T19:00:00-05:00", 3)


def test_no_zone_is_said(read):
    assert "local clock time" in describe(read("time,price", *rows("2024-05-20", 3)))


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_clock_change_needs_a_zone(read, day, hours):
    for lines in (rows(day, hours, zone=BERLIN), counted(day, range(1, hours + 1))):
        heading = "time,price" if ":" in lines[0] else "date,hour,price"
        with pytest.raises(InputError, match=f"clock change on {day}: give --timezone"):
            read(heading, *lines)
        prices = read(heading, *lines, timezone=BERLIN)
        assert_in_order(prices, pd.Timestamp(day, tz=BERLIN).isoformat(), hours)


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2024-03-10", [1, 2, *range(4, 25)]),
        ("2024-03-10", [1, *range(3, 25)]),
        ("2024-03-10", range(1, 24)),
        ("2024-03-10", range(23)),
        ("2024-03-10", [0, 1, *range(3, 24)]),
        ("2024-11-03", [1, 2, *range(2, 25)]),
        ("2024-11-03", [1, 2, "2*", *range(3, 25)]),
        ("2024-11-03", range(1, 26)),
        ("2024-11-03", range(25)),
        ("2024-11-03", [f"{h:02}:00" for h in (1, 2, *range(2, 25))]),
        ("2024-11-03", [f"{h:02}:00" for h in range(1, 26)]),
        ("2024-03-10", [f"{h:02}:00" for h in (1, 2, *range(4, 25))]),
    ],
)
def test_ways_to_number_the_hours_of_a_clock_change(read, day, hours):
    prices = read("date,hour,price", *counted(day, hours), timezone=CHICAGO)
    assert_in_order(prices, pd.Timestamp(day, tz=CHICAGO).isoformat(), len(hours))
    assert end_of(prices).hour == 0


def test_repeated_hour_follows_the_order_of_the_file(read):
    lines = rows("2024-10-27", 100, zone=BERLIN, step="15min")
    for ordered in (lines[::-1], sorted(lines, key=lambda line: line[:16]), lines + lines):
        assert_in_order(read("time,price", *ordered, timezone=BERLIN), "2024-10-27T00:00:00+02:00", 100)
    with pytest.raises(InputError, match="in no order"):
        read("time,price", *np.random.default_rng(0).permutation(lines), timezone=BERLIN)


def test_flag_may_mark_summer_time(read):
    lines = [f"{line},{i < 3}" for i, line in enumerate(rows("2024-10-27", 25, zone=BERLIN))]
    prices = read("time,price,is_dst", *lines[1::2], *lines[::2], timezone=BERLIN)
    assert_in_order(prices, "2024-10-27T00:00:00+02:00", 25)


def test_price_in_the_skipped_hour_is_refused(read):
    with pytest.raises(InputError, match="2024-03-31 02:00 has a value, but the clock skips"):
        read("time,price", *rows("2024-03-31", 24), timezone=BERLIN)
    with pytest.raises(InputError, match="more hours"):
        read("date,hour,price", *counted("2024-05-20", range(1, 26)), timezone=BERLIN)


def test_zone_in_a_heading_yields_to_the_option_if_the_rows_deny_it(read):
    prices = read("time (CET),price", *rows("2024-03-31", 24), timezone="UTC+1")
    assert_in_order(prices, "2024-03-31T00:00:00+01:00", 24)


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (rows("2024-05-06", 48, "%d/%m/%Y %H:%M"), {}),
        (rows("2024-05-06", 48, "%m/%d/%Y %H:%M"), {}),
        (rows("2024-05-06", 24, "%m/%d/%Y %H:%M"), {"date_order": "mdy"}),
        (rows("2024-05-06", 24, "%d/%m/%Y %H:%M"), {"date_order": "dmy"}),
    ],
)
def test_date_order(read, lines, options):
    assert read("time,price", *lines, **options).index[0].isoformat() == "2024-05-06T00:00:00+00:00"


@pytest.mark.parametrize(("day", "hours"), [("2024-03-10", 23), ("2024-11-03", 25)])
@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_clock_change_settles_date_order(read, day, hours, form):
    first = pd.Timestamp(day, tz=CHICAGO)
    assert read("time,price", *rows(day, hours, f"{form} %H:%M", CHICAGO), timezone=CHICAGO).index[0] == first
    lines = counted(f"{first:{form}}", range(1, hours + 1))
    assert read("date,hour ending,price", *lines, timezone=CHICAGO).index[0] == first


def test_open_date_order_is_asked_for(read):
    for lines in (rows("2024-05-06", 24, "%d/%m/%Y %H:%M"), rows("2024-01-01", 6, "%d/%m/%Y", step="MS")):
        with pytest.raises(InputError, match="--date-order"):
            read("time,price", *lines)
    assert read("time (dd/mm/yyyy),price", *rows("2024-05-06", 2, "%d/%m/%Y %H:%M")).index[0].month == 5


def test_interval_ends(read):
    lines = rows("2024-05-20 01:00", 24)
    assert "give --interval-ending" in describe(read("time,price", *lines))
    same_date = [*lines[:-1], "2024-05-20 00:00,23.5"]
    for prices in (
        read("time,price", *lines, interval_ending=True),
        read("Hour Ending,price", *lines),
        read("Prices by hour ending", "time,price", *lines),
        read("time,price", *lines[:-1], "2024-05-20 24:00,23.5"),
        read("time,price", *same_date),
    ):
        assert_in_order(prices, "2024-05-20T00:00:00+00:00", 24)
    with pytest.raises(InputError, match="contradicts"):
        read("start,price", *lines, interval_ending=True)


def test_hours_that_may_count_from_0_or_1(read):
    with pytest.raises(InputError, match="--interval-beginning"):
        read("date,hour,price", *counted("2024-05-20", range(8, 17)))
    assert (
        read("date,hour,price", *counted("2024-05-20", range(8, 17)), interval_ending=True).index[0].hour == 7
    )


@pytest.mark.parametrize(
    ("minutes", "expected"),
    [
        ([0, 60, 180, 240], [0, 1, None, 2, 3]),
        ([0, 60, 120, 135, 150, 165], [0, 1, 2, 3, 4, 5]),
        ([0, 60, 75, 90, 105], [0, None, None, None, 1, 2, 3, 4]),
        ([0, 15, 30, 45, 105, 120, 135], [0, 1, 2, 3, None, None, None, 4, 5, 6]),
        ([0, 10, 45, 60], [0, 1, 2, 3]),
    ],
)
def test_left_out_rows_are_gaps_and_other_lengths_are_not(read, minutes, expected):
    prices = read("time,price", *(f"2024-05-20 {m // 60}:{m % 60:02},{i}" for i, m in enumerate(minutes)))
    assert [None if np.isnan(price) else price for price in prices] == expected


def test_daily_prices_last_a_local_day(read):
    prices = read("date,price", *rows("2024-03-29", 3, "%Y-%m-%d", step="1D"), timezone=BERLIN)
    assert (len(prices), end_of(prices)) == (3, pd.Timestamp("2024-04-01", tz=BERLIN))


def test_periods_change_length_between_days(read):
    prices = read(
        "date,period,price", *counted("2025-09-30", range(1, 25)), *counted("2025-10-01", range(1, 97))
    )
    assert "120 intervals of 1 h and 15 min, from 2025-09-30 00:00 to 2025-10-02 00:00, no gaps" in describe(
        prices
    )


@pytest.mark.parametrize(
    "time", ["2024-02-30 01:00", "2024-05-20 27:00", "2024-05-20 01:61", "tomorrow", "", "#REF!"]
)
@pytest.mark.parametrize("row", [0, 2, 5])
def test_bad_time_is_named_with_its_row(read, time, row):
    lines = rows("2024-05-20", 6)
    lines[row] = f"{time},12.5"
    with pytest.raises(InputError, match=f"row {row + 2}: .*{time}"):
        read("time,price", *lines)


def test_day_of_delivery_wins_over_day_of_trade(read):
    lines = counted("2024-05-19,2024-05-20", range(1, 25))
    for headings in ("Trade Date,Delivery Date,Hour,Price", "Auction day,Date,Hour,Price"):
        assert_in_order(read(headings, *lines), "2024-05-20T00:00:00+00:00", 24)
    with pytest.raises(InputError, match="different times"):
        read("Date A,Date B,Hour,Price", *lines)


def test_tables_side_by_side_are_refused(read):
    with pytest.raises(InputError, match="different times"):
        read("time,DA,time,RT", "2024-05-20 02:00,1,2024-05-20 01:00,2", column="RT")


def test_range_wins_over_a_stamp_that_does_not_say_its_side(read):
    lines = [f"2024-05-20 {h + 1:02}:00,{h:02}:00 - {h + 1:02}:00,{h}.5,2024-05-20" for h in range(9)]
    assert_in_order(read("dtime,period,rce_pln,business_date", *lines), "2024-05-20T00:00:00+00:00", 9)


def test_short_year_first_is_refused(read):
    with pytest.raises(InputError, match="begin with the year"):
        read("time,price", *rows("2024-05-20", 48, "%y-%m-%d %H:%M"))


def test_monthly_prices_last_their_month(read):
    assert (
        end_of(read("date,price", *rows("2024-01-01", 4, "%Y-%m-%d", step="MS"))).isoformat()[:10]
        == "2024-05-01"
    )
