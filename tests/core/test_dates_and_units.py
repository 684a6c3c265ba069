"""The package's one parser of dates and its one parser of units."""

import contextlib
import random
from fractions import Fraction

import pytest

from pyomo_pmsched.core.dates import iso_text, parse_date, parse_range
from pyomo_pmsched.core.errors import InputError
from pyomo_pmsched.core.units import conversion, parse_duration
from pyomo_pmsched.plant import battery_line, read_orders
from pyomo_pmsched.prices import read_prices
from pyomo_pmsched.prices.units import given_unit, intensity_unit_in

SPELLINGS = [
    *("6th May 2024 14:00", "May 6th, 2024 2 pm", "Mon 6 May 2024 14h00", "6. Mai 2024 14.00 Uhr"),
    *("2024/5/6 14:00", "2024年5月6日 14:00", "２０２４－０５－０６　１４：００", "06-May-24 14:00"),
]


@pytest.mark.parametrize("text", SPELLINGS)
def test_prices_orders_and_plants_take_the_same_dates(tmp_path, text):
    (tmp_path / "prices.csv").write_text(f"time;price\n{text};50", "utf-8")
    (tmp_path / "orders.csv").write_text(f"product;quantity;due\npack;5;{text}", "utf-8")
    assert f"{read_prices(tmp_path / 'prices.csv').index[0]:%Y-%m-%d %H:%M}" == "2024-05-06 14:00"
    assert read_orders(tmp_path / "orders.csv")[0].due == "2024-05-06 14:00"
    assert battery_line().replace(orders=[{"product": "pack", "quantity": 5, "due": text}]).orders


@pytest.mark.parametrize(
    ("text", "iso"),
    [
        ("6 May 2024 - 8 May 2024", "2024-05-06/2024-05-08"),
        ("2024-05-06 09:00-11:00", "2024-05-06 09:00/2024-05-06 11:00"),
        ("6 May 2024 22:00 to 02:00", "2024-05-06 22:00/2024-05-07 02:00"),
        ("05/06/2024/05/13/2024", "2024-05-06/2024-05-13"),
        ("6 May 2024 09:00-05:00/6 May 2024 24:00Z", "2024-05-06 09:00-05:00/2024-05-07 00:00+00:00"),
    ],
)
def test_ranges(text, iso):
    assert "/".join(str(end).replace(":00:00", ":00", 1) for end in parse_range(text)) == iso
    assert iso_text(text, as_range=True) in (iso, text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("03/06/2024", "day or the month first"),
        ("30 Feb 2024", "not on the calendar"),
        ("2024-05-06 25:00", "not on the calendar or the clock"),
        ("2024-05-06 14:00 CET", "write an offset"),
        ("1066-10-14", "between the years"),
        ("14:00", "is not a time"),
    ],
)
def test_what_is_no_date(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_date(text)


@pytest.mark.parametrize(
    ("unit", "wanted", "factor"),
    [
        ("öre/kWh", "/kWh", Fraction(1, 100)),
        ("Rp./kWh", "/kWh", Fraction(1, 100)),
        ("EUR per megawatt-hour", "/kWh", Fraction(1, 1000)),
        ("gCO₂eq/kWh", "kg/kWh", Fraction(1, 1000)),
        ("lb/MWh", "kg/kWh", Fraction(45_359_237, 10**11)),
        ("mL/unit", "litre", Fraction(1, 1000)),
        ("ct/kWh", "money/MWh", 10),
        ("t/h", "/h", 1),
        ("Stück pro Stunde", "/h", 1),
        ("ｋＷｈ", "kWh", 1),
    ],
)
def test_conversion(unit, wanted, factor):
    assert conversion(unit, wanted) == factor


def test_durations():
    texts = ("PT15M", "15 min", "0:15", "0.25", "P1D", "P1M", "soon")
    assert list(map(parse_duration, texts)) == [900, 900, 900, 900, 86_400, None, None]


@pytest.mark.parametrize("seed", range(5))
def test_any_text_is_read_or_refused(seed):
    draw = random.Random(seed)
    pieces = [
        *"0123456789-/:.,+ TZ%$€²³½٣",
        "00",
        "2024",
        "9999",
        "May",
        " to ",
        "kWh",
        "ct",
        "pm",
        "İ",
        "1000",
    ]
    for _ in range(400):
        text = list(
            draw.choice([*SPELLINGS, "2024-05-06T09:00Z/2024-05-06T11:00Z", "kg/MWh", "ct/kWh", "1.5h"])
        )
        for _ in range(draw.randint(1, 3)):
            place = draw.randint(0, len(text))
            text[place : place + draw.randint(0, 2)] = draw.choice(pieces)
        readers = (parse_date, parse_range, iso_text, parse_duration, given_unit, intensity_unit_in)
        for read in (*readers, lambda unit: conversion(unit, "kg/kWh")):
            with contextlib.suppress(InputError):
                read("".join(text))
