"""Following the advice in an error leads to the right reading. All prices are synthetic."""

import re

import pandas as pd
import pytest

from pyomo_pmsched.core.errors import InputError

HOURS = pd.date_range("2024-05-06", periods=24, freq="h")


def rows(times, form="%Y-%m-%d %H:%M", before=""):
    return [f"{time:{form}},{before}{100 + i}" for i, time in enumerate(times)]


def advice(error):
    """Each option that the message offers, with each value that it offers for it."""
    text = str(error).partition(": ")[2]
    if listed := re.search(r"with --(\w+)(?: \(after '(.*?)' and a comma\))?: (.*)", text):
        before = f"{listed[2]}," if listed[2] else ""
        return [{listed[1]: before + value} for value in re.findall(r"'(.*?)'", listed[3])]
    offered = [{"date_order": order} for order in re.findall(r"--date-order (\w+)", text)]
    offered += [{"timezone": zone} for zone in re.findall(r"--timezone (UTC\S*\d)", text)]
    offered += [{"unit": unit} for unit in re.findall(r"\b\w+/[kM]Wh", text.partition("--unit")[2])]
    return offered + [{"interval_ending": side == "ending"} for side in re.findall(r"--interval-(\w+)", text)]


def readings(read, lines, options, depth=0):
    """Every reading that the advice leads to. No advice may lead nowhere, or round in a circle."""
    try:
        prices = read(*lines, **options)
    except InputError as error:
        offered = advice(error)
        assert offered and depth < 4, error
        return {r for more in offered for r in readings(read, lines, options | more, depth + 1)}
    return {(prices.index[0].isoformat()[:22], prices.iloc[0])}


MAY_6 = "2024-05-06T00:00:00+00"


@pytest.mark.parametrize(
    ("lines", "options", "expected"),
    [
        (["time,DA price,RT price", *rows(HOURS, before="7,")], {}, {(MAY_6, 7), (MAY_6, 100)}),
        (
            ["time,price", *rows(HOURS, "%d/%m/%Y %H:%M")],
            {},
            {(MAY_6, 100), ("2024-06-05T00:00:00+00", 100)},
        ),
        (
            ["time,node,market,price"]
            + [
                f"2024-05-06 00:00,{n},{m},{i}"
                for i, (n, m) in enumerate(zip("AABB", ["DA", "RT"] * 2, strict=True))
            ],
            {},
            {(MAY_6, price) for price in range(4)},
        ),
        (
            ["time,node,price", '2024-05-06 00:00,"Hub, North",1', "2024-05-06 00:00,Hub,2"],
            {},
            {(MAY_6, 1), (MAY_6, 2)},
        ),
        (
            ["time,price,unit", "2024-05-06 00:00,80,EUR/MWh", "2024-05-06 00:00,9,ct/kWh"],
            {},
            {(MAY_6, 80), (MAY_6, 90)},
        ),
        (
            ["time,price,unit", "2024-05-06 00:00,80,$/MWh", "2024-05-06 00:00,9,c/kWh"],
            {},
            {(MAY_6, 80), (MAY_6, 90)},
        ),
        (["Prices in p/kWh and GBP/MWh", "time,price", *rows(HOURS)], {}, {(MAY_6, 100), (MAY_6, 1000)}),
        (["time,price (cents)", *rows(HOURS)], {}, {(MAY_6, 1000)}),
        (
            ["date,hour,price", *rows(HOURS[8:12], "%Y-%m-%d,%H")],
            {},
            {("2024-05-06T07:00:00+00", 100), ("2024-05-06T08:00:00+00", 100)},
        ),
        (
            [
                "Delivery Date,Hour Ending,Settlement Point Price",
                *(f"03/10/2024,{h},{h}" for h in range(1, 25)),
            ],
            {},
            {("2024-03-10T00:00:00-06", 1)},
        ),
        *(
            (
                ["time,price", *rows(pd.date_range(day, periods=24, freq="h"))],
                {"timezone": zone},
                {(first, 100)},
            )
            for day, zone, first in (
                ("2024-03-10", "America/Edmonton", "2024-03-10T00:00:00-07"),
                ("2024-09-29", "Pacific/Auckland", "2024-09-29T00:00:00+12"),
            )
        ),
    ],
)
def test_each_piece_of_advice_leads_to_a_reading(read, lines, options, expected):
    assert readings(read, lines, options) == expected


@pytest.mark.parametrize(
    ("day", "zone"),
    [("2024-03-10", "America/Edmonton"), ("2024-10-27", "Europe/London"), ("2024-04-07", "Pacific/Auckland")],
)
def test_no_other_markets_zone_is_suggested(read, day, zone):
    times = pd.date_range(day, periods=30, freq="h", tz=zone)
    with pytest.raises(InputError, match="give --timezone") as caught:
        read("time,price", *rows(times))
    assert re.findall(r"[A-Z]\w+/\w+|UTC", str(caught.value).partition(": ")[2]) == ["Area/City"]
    with pytest.raises(InputError, match=f"did you mean '{zone}'"):
        read("time,price", *rows(times), timezone=zone.partition("/")[2])
    assert read("time,price", *rows(times), timezone=zone).index.tolist() == times.tolist()


def test_an_emptied_filler_is_passed_over(read):
    lines = rows(pd.date_range("2024-03-31", periods=24, freq="h"))
    with pytest.raises(InputError, match=r"2024-03-31 02:00 .* empty its cell"):
        read("time,price", *lines, timezone="Europe/Paris")
    lines[2] = "2024-03-31 02:00,"
    assert read("time,price", *lines, timezone="Europe/Paris").tolist() == [100, 101, *range(103, 124)]
