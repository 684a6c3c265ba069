"""What a market leaves unsaid. The layouts are the markets', and the prices synthetic."""

import json
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
import pytest

from pyomo_pmsched.core.errors import InputError, InputWarning
from pyomo_pmsched.prices import describe, end_of, fill_gaps
from pyomo_pmsched.prices.markets import MARKETS
from pyomo_pmsched.prices.units import given_unit
from pyomo_pmsched.prices.zones import parse_zone


def hours(form, count=24):
    return [form.format(hour=hour, price=50 + hour) for hour in range(1, count + 1)]


def test_the_docs_list_each_market_as_the_table_has_it():
    page = (Path(__file__).parents[2] / "docs" / "prices.md").read_text(encoding="utf-8")
    for market in MARKETS:
        if not market.unit:  # It is a source of power.
            assert f"| {market.name} |" in page
            continue
        (row,) = [
            line
            for line in page.split("\n## Markets")[1].split("\n## ")[0].splitlines()
            if line.startswith(f"| {market.name} |")
        ]
        _, _, clock, unit, order = (cell.strip() for cell in row.strip("|").split("|"))
        assert (unit, order) == (market.unit, market.date_order or "")
        assert clock.partition(",")[0] == (market.zone or "")
        assert ("interval ends" in clock) == bool(market.interval_ending)
        assert given_unit(market.unit).in_a_mwh and parse_zone(market.zone or "UTC")


@pytest.mark.parametrize(
    ("record", "options", "per_mwh", "currency"),
    [
        ({"millisUTC": "1716181500000", "price": "2.5"}, {}, 25, "USD"),
        ({"millisUTC": "1716181500000", "price": "2.5"}, {"unit": "USD/MWh"}, 2.5, "USD"),
        ({"valid_from": "2024-05-20T00:00Z", "value_inc_vat": 2.5}, {}, 25, "GBP"),
        (
            {"Timestamp": "2024-05-20T00:00Z", "TariffUsage": 0.25, "TariffReturn": 0.2},
            {"column": "usage"},
            250,
            "EUR",
        ),
        (
            {"Rank": 3, "DateTime": "2024-05-20T00:00+03:00", "PriceNoTax": 0.25, "PriceWithTax": 0.3},
            {"column": "PriceNoTax"},
            250,
            "EUR",
        ),
        ({"readingDate": "2024-05-20T00:00Z", "price": 0.25}, {}, 250, "EUR"),
    ],
)
def test_feeds_per_kwh(read, record, options, per_mwh, currency):
    prices = read(json.dumps({"prices": [record], "tillDate": "soon"}), **options)
    assert (prices.tolist(), prices.attrs["currency"]) == ([per_mwh], currency)


def test_amber_is_in_cents_and_starts_a_second_late(read):
    records = [
        {"type": "ActualInterval", "duration": 30, "spotPerKwh": 6, "perKwh": 24.5, "date": "2024-05-20"}
        | {"nemTime": f"2024-05-20T{nem}:00+10:00", "startTime": f"2024-05-20T{start}:01Z"}
        | {"endTime": f"2024-05-20T{end}:00Z", "renewables": 45, "channelType": "general"}
        for start, end, nem in (("02:00", "02:30", "12:30"), ("02:30", "03:00", "13:00"))
    ]
    with pytest.raises(InputError, match="--column: 'spotPerKwh', 'perKwh'"):
        read(json.dumps(records))
    prices = read(json.dumps(records), column="perKwh")
    assert (prices.tolist(), prices.index[0]) == ([245, 245], pd.Timestamp("2024-05-20 02:00Z"))


@pytest.mark.parametrize(("price", "likely"), [(0.21, "they are per kWh"), (21.5, "in cents or pence")])
def test_a_bare_file_stays_per_mwh_and_warns_if_that_is_doubtful(read, price, likely):
    with pytest.warns(InputWarning, match=likely):
        prices = read("date,hour,price", *hours(f"2024-05-20,{{hour}},{price}"))
    assert (prices.iloc[0], prices.attrs["currency"]) == (price, None)


@pytest.mark.filterwarnings("error")
def test_usual_prices_and_stated_units_do_not_warn(read):
    read("date,hour,price", *hours("2024-05-20,{hour},{price}"))
    read("date,hour,price (EUR/MWh)", *hours("2024-05-20,{hour},0.2"))
    read("date,hour,price", *hours("2024-05-20,{hour},0.2"), unit="per MWh")


@pytest.mark.parametrize(
    ("unit", "currency"),
    [("$/MWh", None), ("¥/kWh", None), ("kr/MWh", None), ("US$/MWh", "USD"), ("NZ$/MWh", "NZD")],
)
def test_a_sign_that_many_currencies_share_names_none(read, unit, currency):
    assert read(f"time,price ({unit})", "2024-05-20 00:00,50").attrs["currency"] == currency


def test_aemo_dashboard_has_ends_and_two_resolutions(read):
    ends = ["09:05", "09:10", "09:15", "09:20", "09:30", "10:00", "10:30", "11:00", "11:30"]
    prices = read(
        "Settlement Date,Spot Price ($/MWh),Scheduled Demand (MW),Type",
        *(
            f"03/01/2025 {end},{80 + i},7000.5,{'FORECAST' if i > 3 else 'ACTUAL'}"
            for i, end in enumerate(ends)
        ),
        timezone="Australia/Sydney",
    )
    assert (prices.index[0].isoformat(), end_of(prices).hour) == ("2025-01-03T10:00:00+11:00", 12)
    assert (prices.tolist(), prices.attrs["currency"]) == (list(range(80, 89)), "AUD")


@pytest.mark.parametrize(
    ("day", "expected"), [("2023-03-12", [51, *range(53, 75)]), ("2023-11-05", [51, 52, *range(52, 75)])]
)
def test_days_of_24_rows_at_a_clock_change(read, day, expected):
    prices = read("Date,Hr_End,DA_Demand,DA_LMP,DA_CC", *hours(day + ",{hour:02},900,{price},0"))
    assert (prices.tolist(), prices.index[0]) == (expected, pd.Timestamp(day, tz="America/New_York"))
    assert end_of(prices).hour == 0


@pytest.mark.parametrize(
    ("lines", "options", "first"),
    [
        (
            [
                "CREATED AT 2025/07/01 12:30:00 FOR 2025/07/02",
                "Delivery Hour,Pricing Location,LMP",
                *hours("{hour},A.G1,{price}"),
            ],
            {"timezone": "America/Toronto"},
            "2025-07-02T01:00:00-04:00",
        ),
        (
            ["MARGINALPDBC;", *hours("2025;07;02;{hour};{price};1;"), "*"],
            {"timezone": "Europe/Lisbon", "column": "Portugal"},
            "2025-07-01T23:00:00+01:00",
        ),
        (
            [
                "受渡日,時刻コード,エリアプライス東京(円/MWh),エリアプライス関西(円/MWh)",
                *hours("2025/7/2,{hour},{price},1", 48),
            ],
            {"column": "東京"},
            "2025-07-02T00:00:00+09:00",
        ),
        (
            [
                "Day Ahead Market ExPost LMPs",
                "11/03/2026",
                ",,,All Hours-Ending are Eastern Standard Time (EST)",
                "Node,Type,Value," + ",".join(hours("HE {hour}")),
                "HUB,Hub,LMP," + ",".join(hours("{price}")),
            ],
            {"timezone": "America/Chicago"},
            "2026-11-02T23:00:00-06:00",
        ),
        (
            [
                "Elspot Prices in EUR/MWh;;",
                ";Hours;FI",
                *(f"02-07-2020;{h:02} - {h + 1:02};{51 + h},0" for h in range(9)),
            ],
            {"timezone": "Europe/Helsinki"},
            "2020-07-02T01:00:00+03:00",
        ),
    ],
    ids=["IESO", "OMIE", "JEPX", "MISO", "Nord Pool"],
)
def test_a_market_keeps_its_own_clock_whatever_the_plants(read, lines, options, first):
    prices = read(*lines, **options)
    assert (prices.index[0].isoformat(), prices.iloc[0]) == (first, 51)
    assert "known as" in describe(prices)


def test_the_file_comes_before_its_market(read):
    headings = "Delivery Date,Hour Ending (UTC),Settlement Point Price (USD/kWh)"
    prices = read(headings, *hours("20/05/2024,{hour},0.05"))
    assert (prices.index[0], prices.iloc[0]) == (pd.Timestamp("2024-05-20", tz="UTC"), 50)


@pytest.mark.parametrize(
    ("title", "day", "zone"),
    [("Hours in EST", "11/03/2026", "America/Chicago"), ("", "10/03/2024", "America/Chicago")],
)
def test_a_zone_alone_does_not_settle_a_date(read, title, day, zone):
    with pytest.raises(InputError, match="--date-order"):
        read(title, "date,hour ending,price", *hours(day + ",{hour},{price}"), timezone=zone)


def test_columns_of_zones_are_no_nodes(read):
    rows = ["01:00,CEST,02:00,CEST,1", "02:00,CEST,02:00,CET,2", "02:00,CET,03:00,CET,3"]
    prices = read("date,timestart,zone_start,timeend,zone_end,price", *(f"27.10.2024,{row}" for row in rows))
    assert (prices.tolist(), prices.index[0]) == ([1, 2, 3], pd.Timestamp("2024-10-26 23:00Z"))


def test_fill_completes_a_day_whose_last_rows_are_left_out(read):
    lines = hours("2024-05-20,{hour},{price}", 21)
    assert fill_gaps(read("date,hour,price", *lines), "previous").tolist()[19:] == [70, 71, 71, 71, 71]
    assert len(fill_gaps(read("date,hour,price", *lines[:12]), "previous")) == 12


def test_full_width_digits(read):
    prices = read("time,price", "２０２４／５／２０　０：００,１８０．５", "2024/5/20 1:00,－７")
    assert (prices.tolist(), prices.index[0].day) == ([180.5, -7], 20)


def test_records_that_lack_a_key_are_kept(read):
    today = [{"time": f"2024-05-20 0{hour}:00", "price": hour, "level": "LOW"} for hour in range(3)]
    tomorrow = [{"time": f"2024-05-20 0{hour}:00", "price": hour} for hour in (3, 4)]
    assert read(json.dumps({"today": today, "tomorrow": tomorrow})).tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(("day", "count"), [("2024-10-27", 25), ("2024-03-31", 23)])
@pytest.mark.parametrize(
    ("headings", "form"),
    [
        ("date,hour,price", "{day},{start:02}-{end:02}"),
        ("date,from,to,price", "{day},{start:02}:00,{end:02}:00"),
        ("date,time,price", "{day},{start:02}:00"),
        ("start,price", "{day} {start:02}:00"),
        ("end,price", "{day} {end:02}:00"),
    ],
)
def test_hours_that_count_on_through_a_clock_change(read, day, count, headings, form):
    rows = [form.format(day=day, start=n, end=n + 1) + f",{50 + n}" for n in range(count)]
    prices = read(headings, *rows, timezone="Europe/Madrid")
    assert list(prices.index) == list(pd.date_range(day, periods=count, freq="h", tz="Europe/Madrid"))
    assert prices.tolist() == list(range(50, 50 + count))
    with pytest.raises(InputError, match="--timezone") if count == 25 else nullcontext():
        read(headings, *rows)


@pytest.mark.parametrize("count", [1, 2, 4])
@pytest.mark.parametrize(
    ("headings", "minutes"),
    [
        ("Date,Delivery Hour,Interval,Pricing Location,LMP", 5),
        ("Delivery Date,Delivery Hour,Delivery Interval,Settlement Point Name,Settlement Point Price", 15),
    ],
)
def test_a_short_file_is_not_stretched_where_the_market_fixes_the_interval(read, headings, minutes, count):
    prices = read(headings, *(f"2025-06-02,1,{n + 1},N1,50" for n in range(count)))
    assert end_of(prices) - prices.index[0] == pd.Timedelta(minutes=minutes * count)


@pytest.mark.parametrize("offset", ["+10:00", ""])
def test_a_local_end_beside_utc_starts_gives_the_true_zone(read, offset):
    row = {"nemTime": f"2024-07-01T00:15:00{offset}", "price": 5}
    row |= {"startTime": "2024-06-30T14:00:01Z", "endTime": "2024-06-30T14:15:00Z"}
    assert read(json.dumps([row])).index[0].isoformat() == "2024-07-01T00:00:00+10:00"


def test_omie_quarter_hours_across(read):
    labels = ";".join(f"H{hour}Q{quarter}" for hour in range(1, 25) for quarter in range(1, 5))
    prices = read(
        "OMIE - Mercado de electricidad;Fecha Emisión :01/10/2025 - 13:51;;02/10/2025;Precio (EUR/MWh)",
        f";{labels};",
        "Precio marginal en el sistema español (EUR/MWh)" + ";60,50" * 96,
        "Precio marginal en el sistema portugués (EUR/MWh)" + ";70,50" * 96,
        column="Portugal",
    )
    assert (prices.index[1].isoformat(), prices.tolist()) == ("2025-10-02T00:15:00+02:00", [70.5] * 96)


def test_pjm_with_hours_across(read):
    prices = read(
        "PUBLISHDATE,PNODEID,PRICINGTYPE,H1,H2,H2DST," + ",".join(f"H{hour}" for hour in range(3, 25)),
        "06-13-2024,1,TotalLMP,41,42,," + ",".join(map(str, range(43, 65))),
    )
    assert (prices.index[0].isoformat(), prices.tolist()) == ("2024-06-13T00:00:00-04:00", [*range(41, 65)])


def test_pairs_of_time_and_price_deep_in_json(read):
    pairs = [[f"2024-06-03T00:{minute:02}:00+10:00", 60.5] for minute in (0, 5)]
    results = [{"name": "price_SA1", "columns": {"region": "SA1"}, "data": pairs}]
    series = {"unit": "$/MWh", "interval": "5m", "date_start": pairs[0][0], "results": results}
    assert read(json.dumps({"data": [series]})).tolist() == [60.5, 60.5]
