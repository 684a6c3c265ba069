"""Columns, nodes, units, missing and repeated rows. All prices are synthetic."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pyomo_pmsched.core.errors import InputError
from pyomo_pmsched.prices import describe, read_intensity, read_prices

T0, T1, T2 = (f"2024-05-20 0{hour}:00" for hour in range(3))


@pytest.mark.parametrize(
    ("title", "heading", "per_mwh", "currency"),
    [
        ("", "price", 12.5, None),
        ("", "Preis [ct/kWh]", 125, "EUR"),
        ("", "price_eur_kwh", 12_500, "EUR"),
        ("", "EUR_per_kWh", 12_500, "EUR"),
        ("", "Unit rate (p/kWh)", 125, "GBP"),
        ("", "price (¢/kWh)", 125, None),
        ("", "Hinta (snt/kWh)", 125, "EUR"),
        ("", "Spotpris (öre/kWh)", 125, None),
        ("", "Pris (kr/kWh)", 12_500, None),
        ("", "Tarif Rp./kWh", 125, "CHF"),
        ("", "RCE [zł/MWh]", 12.5, "PLN"),
        ("", "price (A$/MWh)", 12.5, "AUD"),
        ("", "price per kWh", 12_500, None),
        ("", "price (c€/kWh)", 125, "EUR"),
        ("", "price (GBp/kWh)", 125, "GBP"),
        ("", "price (USc/kWh)", 125, "USD"),
        ("", "price (kEUR/MWh)", None, None),
        ("", "price (mills/kWh)", None, None),
        ("", "price (cents)", None, None),
        ("Prices in ct/kWh", "price", 125, "EUR"),
        ("Prices in cents per kWh", "price", 125, None),
        ("Unit:,EUR/kWh", "price", 12_500, "EUR"),
        ("Fees of 2 ct/kWh are not included", "price (EUR/MWh)", 12.5, "EUR"),
        ("Prices in ct/kWh and EUR/MWh", "price", None, None),
    ],
)
def test_units(read, title, heading, per_mwh, currency):
    lines = (title, f"time,{heading}", f"{T0},12.5", f"{T1},12.5")
    if per_mwh is None:
        with pytest.raises(InputError, match="--unit"):
            read(*lines)
    else:
        prices = read(*lines)
        assert (prices.iloc[0], prices.attrs["currency"]) == (per_mwh, currency)


def test_units_in_a_row_a_column_or_the_cells(read):
    assert read("time,price", ",ct/kWh", f"{T0},12.5").tolist() == [125]
    assert read("time,price", "UTC,ct/kWh", f"{T0},12.5").tolist() == [125]
    assert read("time,price,unit", f"{T0},12.5,ct/kWh").tolist() == [125]
    assert read("time;price", f"{T0};12,5 ct/kWh").tolist() == [125]
    assert read("time,price", f"{T0},-$1.50", f'{T1},"$1,200.00"', f"{T2},($3.00)").tolist() == [
        -1.5,
        1200,
        -3,
    ]


def test_unit_option_wins_and_says_so(read):
    prices = read("time,price (EUR/MWh)", f"{T0},12.5", unit="EUR/kWh")
    assert prices.tolist() == [12_500]
    assert "though the file says EUR/MWh" in describe(prices)
    assert read("time,price (ct/kWh)", f"{T0},12.5", unit="EUR/MWh").tolist() == [12.5]
    assert "give --unit" in describe(read("time,price", f"{T0},0.125"))
    for unit in ("EUR/barrel", "kg/kWh", "", "ct"):
        with pytest.raises(InputError, match="is not a unit"):
            read("time,price", f"{T0},1", unit=unit)


def test_thousands_and_decimals(read):
    assert read("time;price", f"{T0};1.234", f"{T1};12,5").tolist() == [1234, 12.5]
    assert read("time;price", f"{T0};1,234").tolist() == [1.234]
    assert read("time,price", f"{T0},1.234").tolist() == [1.234]
    with pytest.raises(InputError, match="may mean"):
        read("time,price", f'{T0},"1,234"')
    with pytest.raises(InputError, match="row 2 has more cells"):
        read("time,price", f"{T0},12,5", f"{T1},13,5")


@pytest.mark.parametrize("missing", ["", "-", "N/A", "n/e", "NaN", "null", "#N/A"])
def test_missing_price_is_a_gap(read, missing):
    for row in range(3):
        cells = [missing if i == row else "7" for i in range(3)]
        prices = read("time,price", *map(",".join, zip((T0, T1, T2), cells, strict=True)))
        assert prices.isna().tolist() == [i == row for i in range(3)]


@pytest.mark.parametrize("cell", ["abc", "inf", "1e999", "1e300", "12..5", "=1+1", "12 kg", "5-7"])
def test_bad_price_is_named_with_its_row(read, cell):
    with pytest.raises(InputError, match="row 3"):
        read("time,price", f"{T0},1", f"{T1},{cell}", f"{T2},3")


@pytest.mark.parametrize(
    ("headings", "chosen"),
    [
        ("energy price,total price,grid fee", "total price"),
        ("congestion,LMP,loss", "LMP"),
        ("load (MW),Houston,id", "Houston"),
        ("temperature,energy price,volume", "energy price"),
        ("total consumption,price,total cost", "price"),
        ("consumption,price,total", "price"),
        ("spot price,price incl. tax,volume", None),
        ("day-ahead,real-time,volume", None),
        ("DA price,RT price,volume", None),
        ("SpotPriceDKK,SpotPriceEUR,volume", None),
        ("congestion,loss,volume", None),
        ("load (MW),temperature,id", None),
    ],
)
def test_price_column(read, headings, chosen):
    lines = (f"time,{headings}", f"{T0},1,2,3", f"{T1},1,2,3")
    if chosen:
        assert read(*lines).attrs["column"] == chosen
    else:
        with pytest.raises(InputError, match="--column") as error:
            read(*lines)
        assert headings.split(",")[1] in str(error.value)


def test_headings_in_two_rows(read):
    lines = (",North,,South,", "time,price,volume,price,volume", f"{T0},1,2,3,4")
    assert read(*lines, node="South").tolist() == [3]


def test_nodes(read):
    lines = ("time,node,market,price", f"{T0},A,DA,1", f"{T0},A,RT,2", f"{T0},B,DA,3")
    with pytest.raises(InputError, match="--node: 'A', 'B'"):
        read(*lines)
    with pytest.raises(InputError, match=r"'market' with --node .*'DA', 'RT'"):
        read(*lines, node="A")
    with pytest.raises(InputError, match="no node 'C'; the file has 'A', 'B'"):
        read(*lines, node="C")
    assert read(*lines, node="b").tolist() == [3]
    assert read(*lines, node="A,RT").tolist() == read(*lines, node="A", column="RT").tolist() == [2]


def test_currencies_in_rows(read):
    lines = ("time,price,currency", f"{T0},1,EUR", f"{T0},7,DKK")
    with pytest.raises(InputError, match="--unit: 'EUR', 'DKK'"):
        read(*lines)
    assert read(*lines, unit="DKK/MWh").tolist() == [7]


def test_repeated_rows(read):
    assert read("time,price", f"{T0},", f"{T0},1", f"{T1},2", "time,price", f"{T0},1.0").tolist() == [1, 2]
    with pytest.raises(InputError, match="row 2 and row 4 disagree about 2024-05-20 00:00: 1 and 3"):
        read("time,price", f"{T0},1", f"{T1},2", f"{T0},3")
    with pytest.raises(InputError, match="overlap"):
        read("start,end,price", f"{T0},{T2},1", f"{T1},{T2},1")
    with pytest.raises(InputError, match="row 4 begins another table"):
        read("time,price", f"{T0},1", f"{T1},1", "time,load", f"{T2},3")


def test_workbook_with_a_sheet_a_day_and_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Synthetic prices"])
    for day in (20, 21):
        sheet = book.create_sheet(f"May {day}")
        sheet.append([None, "Date", "Hour ending", "Price"])
        for hour in range(1, 25):
            sheet.append([None, pd.Timestamp(2024, 5, day), pd.Timedelta(hours=hour), hour + 0.125])
    book.save(tmp_path / "prices.xlsx")
    prices = read_prices(tmp_path / "prices.xlsx")
    assert prices.tolist() == [hour + 1.125 for hour in range(24)] * 2
    assert prices.index[0] == pd.Timestamp("2024-05-20", tz="UTC")
    assert len(read_prices(tmp_path / "prices.xlsx", node="May 21")) == 24


def test_zip_of_files(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "prices.zip", "w") as archive:
        archive.writestr("north.csv", f"time,price\n{T0},1")
        archive.writestr("south.csv", f"time,price\n{T0},2")
    with pytest.raises(InputError, match="'sheet' with --node: 'north', 'south'"):
        read_prices(path)
    assert read_prices(path, node="south").tolist() == [2]


def test_frames_and_series():
    times = pd.date_range("2024-10-27", periods=25, freq="h", tz="Europe/Vienna")
    series = pd.Series(np.arange(25) + 0.125, times, name="cost")
    frame = pd.DataFrame({"when": times, "node": "A", "LMP": series.to_numpy()})
    for source in (series, series[::-1], frame, frame.set_index(["node", "when"]), series.astype("Float64")):
        prices = read_prices(source)
        assert (prices.tolist(), str(prices.index.tz)) == (series.tolist(), "Europe/Vienna")
    assert read_prices(series.tz_localize(None), timezone="Europe/Vienna").index.equals(prices.index)
    assert read_prices(series, unit="ct/kWh").iloc[0] == 1.25
    for wrong in ([1, 2], None, io.StringIO(), pd.Series([1.0, 2.0]), pd.DataFrame(), series * np.inf):
        with pytest.raises(InputError):
            read_prices(wrong)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Carbon Intensity gCO₂eq/kWh (direct)", 400),
        ("intensity", 0.4),
        ("MOER (lbs/MWh)", 881.849),
        ("t/MWh", 0.4),
    ],
)
def test_carbon_intensity(read, heading, cell):
    intensity = read(f"time,price,{heading}", f"{T0},50,{cell}", reader=read_intensity)
    assert intensity.tolist() == pytest.approx([0.4])


def test_carbon_intensity_in_grams_must_say_so(read):
    with pytest.raises(InputError, match="g/kWh"):
        read("time,intensity", f"{T0},400", reader=read_intensity)
    assert read("time,intensity", f"{T0},400", reader=read_intensity, unit="g/kWh").tolist() == [0.4]


@pytest.mark.parametrize(
    "heading", ["CT", "CT LMP", "GR price (EUR/MWh)", "Load Zone LMP", "Power price", "Grid price"]
)
def test_names_of_places_are_not_units_or_quantities(read, heading):
    assert read("Unit: kWh", f"time,{heading},Exchange rate,Gas price,VAT", f"{T0},12.5,1,2,3").tolist() == [
        12.5
    ]


def test_columns_lined_up_by_spaces(read):
    assert read("time price", f"{T0} 1.5", f"{T1} 2.5").tolist() == [1.5, 2.5]
    assert read("Date        Hour ending  Price", "2024-05-20            1    1.5").index[0].hour == 0


def test_placeholder_is_pointed_out(read):
    assert "-9999 taken as a true value" in describe(read("time,price", f"{T0},-9999"))


@pytest.mark.parametrize(
    ("heading", "cell"), [("Real-time", "20.50"), ("Day-ahead", "45000"), ("Hour ahead", "7")]
)
def test_price_that_looks_like_a_time(read, heading, cell):
    assert read(f"time,{heading}", f"{T0},{cell}", f"{T1},{cell}").tolist() == [float(cell)] * 2


def test_one_unit_spelt_in_two_ways(read):
    assert read("time,price,unit", f"{T0},1,EUR/kWh", f"{T1},2,eur/kwh").tolist() == [1000, 2000]
