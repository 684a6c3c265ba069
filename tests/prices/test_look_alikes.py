"""Synthetic prices in layouts modelled on operators' and suppliers' exports. No market's data is here.

Each layout writes one known series, over an ordinary stretch and over both clock changes.
"""

# ruff: noqa: E501  (rows of headings are kept whole)
import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from pyomo_pmsched.prices import end_of

LAYOUTS = []
BERLIN, LONDON, EASTERN, CENTRAL = "Europe/Berlin", "Europe/London", "America/New_York", "America/Chicago"
PACIFIC, MOUNTAIN, EST = "America/Los_Angeles", "America/Edmonton", "Etc/GMT+5"


@dataclass
class Row:
    start: pd.Timestamp
    end: pd.Timestamp
    number: int
    """Counted through the local day, from 1."""
    price: float

    @property
    def utc(self):
        return self.start.tz_convert("UTC")

    @property
    def utc_end(self):
        return self.end.tz_convert("UTC")

    @property
    def comma(self):
        return f"{self.price:.2f}".replace(".", ",")

    @property
    def he(self):
        return self.start.hour + 1

    @property
    def again(self):
        return bool(self.start.fold)


def layout(zone, minutes=60, currency=None, **options):
    def register(write):
        LAYOUTS.append(pytest.param(write, zone, minutes, currency, options, id=write.__name__))

    return register


def by_day(rows):
    return [[r for r in rows if r.start.date() == day] for day in dict.fromkeys(r.start.date() for r in rows)]


@layout(BERLIN, 15, "EUR", node="Sequence 1")
def entsoe_new(rows):
    def stamp(time):
        near = time.utcoffset() != (time + pd.Timedelta("2h")).utcoffset() or time.fold
        return f"{time:%d/%m/%Y %H:%M:%S}" + f" ({time:%Z})" * near

    yield "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Period (CET/CEST),Intraday Price (EUR/MWh)"
    for r in rows:
        yield f'"{stamp(r.start)} - {stamp(r.end)}","BZN|DE-LU","Sequence 1","{r.price}","",""'
        yield f'"{stamp(r.start)} - {stamp(r.end)}","BZN|DE-LU","Sequence 2","1.5","",""'


@layout(BERLIN, 60, "EUR")
def entsoe_by_day(rows):
    yield from (
        "Day-ahead Prices",
        f"{rows[0].start:%d.%m.%Y} 00:00 - {rows[-1].end:%d.%m.%Y} 00:00 - CET/CEST",
        "",
    )
    for day in by_day(rows):
        yield from (f"{day[0].start:%d.%m.%Y}", "MTU,Day-ahead Price", ",[EUR/MWh]")
        yield from (f"{r.start:%H:%M} - {r.he % 24:02}:00,{r.price}" for r in day)


@layout(BERLIN, 15, "EUR", node="NO1")
def nord_pool(rows):
    yield "Delivery Start (CET);Delivery End (CET);NO1 Price (EUR);NO2 Price (EUR);NO1 Buy Volume (MW)"
    yield from (f"{r.start:%d.%m.%Y %H:%M:%S};{r.end:%d.%m.%Y %H:%M:%S};{r.comma};1,00;300" for r in rows)


@layout(BERLIN, 60, "NOK", column="Oslo", timezone=BERLIN)
def nord_pool_yearly(rows):
    yield from ("Elspot Prices in NOK/MWh;;;", "Data was last updated 31-12-2024;;;", ";Hours;SYS;Oslo")
    yield from (f"{r.start:%d-%m-%Y};{r.start:%H}\u00a0-\u00a0{r.he % 24:02};1,00;{r.comma}" for r in rows)


@layout(BERLIN, 60, "EUR", timezone=BERLIN)
def epex(rows):
    hours = ["1", "2", "3A", "3B", *map(str, range(4, 25))]
    yield "# 01/01/2025 12:47:01 PM : Prices - EPEX Spot Market Auction - germany - EUR/MWh"
    yield "Delivery day," + ",".join(f"Hour {h}" for h in hours) + ",Minimum,Maximum,Baseload"
    for day in reversed(by_day(rows)):
        prices = {f"{r.he}{'AB'[r.again] * (r.he == 3)}": r.price for r in day}
        yield f"{day[0].start:%d/%m/%Y}," + ",".join(str(prices.get(h, "")) for h in hours) + ",1,2,3"


@layout(BERLIN, 15, None, timezone=BERLIN)
def epex_quarters(rows):
    labels = [f"Hour {h} Q{q}" for h in ["1", "2", "3A", "3B", *map(str, range(4, 25))] for q in (1, 2, 3, 4)]
    yield "Delivery day," + ",".join(labels)
    for day in by_day(rows):
        prices = {
            f"Hour {r.he}{'AB'[r.again] * (r.he == 3)} Q{r.start.minute // 15 + 1}": r.price for r in day
        }
        yield f"{day[0].start:%d/%m/%Y}," + ",".join(str(prices.get(label, "")) for label in labels)


@layout(BERLIN, 60, "EUR", column="Germany/Luxembourg")
def smard_english(rows):
    yield "Start date;End date;Germany/Luxembourg [€/MWh] Original resolutions;France [€/MWh] Original resolutions"
    yield from (f"{r.start:%b %d, %Y %I:%M %p};{r.end:%b %d, %Y %I:%M %p};{r.price:,.2f};-" for r in rows)


@layout(BERLIN, 15, "EUR", timezone=BERLIN)
def smard_date_apart(rows):
    yield "Datum;Anfang;Ende;Deutschland/Luxemburg [€/MWh]"
    yield from (f"{r.start:%d.%m.%Y;%H:%M};{r.end:%H:%M};{r.comma}" for r in rows)


@layout(BERLIN, 60, "EUR")
def netztransparenz(rows):
    yield "Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in ct/kWh"
    for r in rows:
        yield f"{r.start:%d.%m.%Y;%H:%M;%Z};{r.end:%H:%M;%Z};" + f"{r.price / 10:.3f}".replace(".", ",")


@layout(BERLIN, 15, "EUR", column="Spain")
def omie(rows):
    yield "MARGINALPDBC;"
    yield from (f"{r.start:%Y;%m;%d};{r.number};1.5;{r.price};" for r in rows)
    yield "*"


@layout(BERLIN, 60, "EUR")
def gme(rows):
    yield "Data;Ora;PUN;NORD"
    yield from (f"{r.start:%Y%m%d};{r.number};{r.comma};1,5" for r in rows)


@layout(BERLIN, 15, "EUR", timezone="Europe/Rome")
def gme_quarters(rows):
    yield "Data;Ora;Periodo;€/MWh"
    yield from (f"{r.start:%d/%m/%Y};{(r.number + 3) // 4};{r.number};{r.comma}" for r in rows)


@layout(BERLIN)
def esios(rows):
    yield "id;name;geoid;geoname;value;datetime"
    yield from (f"600;Precio mercado SPOT Diario;3;España;{r.price};{r.start.isoformat()}" for r in rows)


@layout(LONDON, 30, "GBP", column="SystemSellPrice")
def elexon(rows):
    yield "SettlementDate,SettlementPeriod,StartTime,CreatedDateTime,SystemSellPrice,SystemBuyPrice,NetImbalanceVolume"
    for r in rows:
        yield f"{r.start:%Y-%m-%d},{r.number},{r.utc:%Y-%m-%dT%H:%M:%SZ},2025-01-01T10:00:00Z,{r.price},1,-200.5"


@layout(LONDON, 30, "GBP")
def elexon_periods(rows):
    yield "Settlement Date,Settlement Period,Market Index Volume (MWh),Market Index Price (£/MWh)"
    yield from (f"{r.start:%d %B %Y},{r.number},800.5,{r.price}" for r in rows)


@layout(LONDON, 30, "GBP", column="value_inc_vat", timezone=LONDON)
def octopus(rows):
    results = [
        {"value_exc_vat": 1, "value_inc_vat": round(r.price / 10, 3), "payment_method": None}
        | {"valid_from": f"{r.utc:%Y-%m-%dT%H:%M:%SZ}", "valid_to": f"{r.utc_end:%Y-%m-%dT%H:%M:%SZ}"}
        for r in reversed(rows)
    ]
    yield json.dumps({"count": len(rows), "next": None, "results": results})


@layout(LONDON, 30, "GBP")
def agile_without_headings(rows):
    yield from (f"{r.utc:%Y-%m-%dT%H:%M:%SZ},{r.start:%H:%M},C,London,{r.price / 10:.3f}" for r in rows)


@layout("Australia/Brisbane", 5, "AUD")
def aemo(rows):
    yield "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE"
    yield from (f"NSW1,{r.end:%Y/%m/%d %H:%M:%S},7000.5,{r.price},TRADE" for r in rows)


@layout("Australia/Brisbane", 30, "AUD", node="SA1")
def aemo_report(rows):
    yield "C,NEMP.WORLD,TRADINGIS,AEMO,PUBLIC,2025/01/01,00:00:08,0000000445,TRADINGIS,0000000444"
    yield "I,TRADING,PRICE,3,SETTLEMENTDATE,RUNNO,REGIONID,PERIODID,RRP,EEP,INVALIDFLAG,LASTCHANGED"
    for r in rows:
        for region, price in (("NSW1", 1), ("SA1", r.price)):
            yield f'D,TRADING,PRICE,3,"{r.end:%Y/%m/%d %H:%M:%S}",1,{region},{r.number},{price},0,0,"2025/01/01 00:00:01"'
    yield 'C,"END OF REPORT",99'


@layout("Pacific/Auckland", 30, "NZD")
def emi(rows):
    yield "TradingDate,TradingPeriod,PointOfConnection,DollarsPerMegawattHour"
    yield from (f"{r.start:%Y-%m-%d},{r.number},OTA2201,{r.price}" for r in rows)


@layout(EASTERN, 60, "USD", node="N.Y.C.")
def nyiso(rows):
    yield "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)"
    for r in rows:
        yield from (
            f"{r.start:%m/%d/%Y %H:%M},WEST,61752,1,2,3",
            f"{r.start:%m/%d/%Y %H:%M},N.Y.C.,61761,{r.price},2,3",
        )


@layout(EASTERN, 5, "USD")
def nyiso_real_time(rows):
    yield "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr)"
    yield from (f"{r.end:%m/%d/%Y %H:%M:%S},WEST,61752,{r.price},2" for r in rows)


@layout(EASTERN, 60)
def zone_in_a_column(rows):
    yield "Time Stamp,Time Zone,Name,LBMP"
    yield from (f"{r.start:%m/%d/%Y %H:%M,%Z},WEST,{r.price}" for r in rows)


@layout(EASTERN, 60, "USD", node="PECO")
def pjm(rows):
    yield (
        "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,voltage,equipment,type,zone,"
        "system_energy_price_da,total_lmp_da,congestion_price_da,marginal_loss_price_da,row_is_current,version_nbr\r"
    )
    for r in rows:
        when = ",".join(
            f"{t.month}/{t.day}/{t.year} {t.hour % 12 or 12}:00:00 {t:%p}" for t in (r.utc, r.start)
        )
        yield f"{when},51297,PECO,,,ZONE,,5,{r.price},1,1,True,2\r"
        yield f"{when},51297,PECO,,,ZONE,,5,99,1,1,False,1\r"
        yield f"{when},48592,ABBEY,13 KV,T1,LOAD,PECO,5,7,1,1,True,1\r"


@layout(EST, 60, "USD", node="MINN.HUB")
def miso(rows):
    yield from ("Day Ahead Market ExPost LMPs", "", ",,,All Hours-Ending are Eastern Standard Time (EST)")
    yield "MARKET_DAY,Node,Type,Value," + ",".join(f"HE {h}" for h in range(1, 25))
    for day in by_day(rows):
        for node in ("AECI", "MINN.HUB"):
            for part in ("LMP", "MCC", "MLC"):
                prices = (str(r.price if (node, part) == ("MINN.HUB", "LMP") else 1) for r in day)
                yield f"{day[0].start:%m/%d/%Y},{node},Hub,{part}," + ",".join(prices)


@layout(EASTERN, 60, "USD", node="4000")
def iso_new_england(rows):
    yield from (
        '"C","Day-Ahead Energy Market Hourly LMP Report"',
        '"C","Report generated: 01/01/2025 12:50:07 EST"',
    )
    yield "H,Date,Hour Ending,Location ID,Location Name,Location Type,Locational Marginal Price,Energy Component,Congestion Component"
    yield "H,Date,HE,String,String,String,Number,Number,Number"
    for r in rows:
        when = f"D,{r.start:%m/%d/%Y},{r.he:02}{'X' * r.again}"
        yield from (f"{when},4000,.H.INTERNAL_HUB,HUB,{r.price},1,2", f"{when},4001,.Z.MAINE,LOAD ZONE,3,1,2")
    yield '"T","144 lines"'


@layout(CENTRAL, 60, "USD")
def spp(rows):
    yield "Interval,GMTIntervalEnd,Settlement Location,Pnode,LMP,MLC,MCC,MEC"
    yield from (
        f"{r.end:%m/%d/%Y %H:%M:%S},{r.utc_end:%m/%d/%Y %H:%M:%S},AEC,SOUC,{r.price},1,2,3" for r in rows
    )


@layout(CENTRAL, 15, "USD")
def ercot_history(rows):
    yield "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Settlement Point Name,Settlement Point Type,Settlement Point Price"
    for r in sorted(rows, key=lambda r: r.price):
        yield f"{r.start:%m/%d/%Y},{r.he},{r.start.minute // 15 + 1},{'NY'[r.again]},HB_WEST,HU,{r.price}"


@layout(EST, 60, "CAD")
def ieso(rows):
    yield from (
        "\\\\Hourly Ontario Energy Price Report,,,,",
        "\\\\Created at 2025-01-31 08:00:12,,,,",
        "\\\\For 2024,,,,",
    )
    yield "Date,Hour,HOEP,Hour 1 Predispatch,Hour 2 Predispatch,Hour 3 Predispatch,OR 10 Min Sync"
    yield from (f'{r.start:%Y-%m-%d},{r.he},"{r.price:,.2f}",1,2,3,4' for r in rows)


@layout(MOUNTAIN, 60, "CAD")
def aeso(rows):
    yield from ("Pool Price", "", '""', "Date (HE),Price ($),30Ravg ($),AIL Demand (MW)")
    for r in reversed(rows):
        hour = max(r.he, r.end.hour)  # In spring: 01, 03, 04.
        yield f'"{r.start:%m/%d/%Y} {hour:02}{"*" * r.again}","{r.price}","50.1","9000.0"'


@layout(PACIFIC, 15)
def gridstatus(rows):
    yield ",Time,Interval Start,Interval End,Market,Location,Location Type,LMP,Energy,Congestion,Loss"
    for i, r in enumerate(rows):
        yield f"{i},{r.start},{r.start},{r.end},REAL_TIME_15_MIN,TH_NP15,Trading Hub,{r.price},1,2,3"


@layout(BERLIN, 60, "EUR")
def ember(rows):
    yield "Country,ISO3 Code,Datetime (UTC),Datetime (Local),Price (EUR/MWhe)"
    yield from (f"Austria,AUT,{r.utc:%Y-%m-%d %H:%M:%S},{r.start:%Y-%m-%d %H:%M:%S},{r.price}" for r in rows)


@layout(BERLIN, 15, "DKK", column="DKK", node="DK1")
def energinet(rows):
    records = [
        {"TimeUTC": f"{r.utc:%Y-%m-%dT%H:%M:%S}", "TimeDK": f"{r.start:%Y-%m-%dT%H:%M:%S}", "PriceArea": area}
        | {"DayAheadPriceEUR": 1, "DayAheadPriceDKK": r.price + (area == "DK2")}
        for r in reversed(rows)
        for area in ("DK1", "DK2")
    ]
    yield json.dumps({"total": len(records), "dataset": "DayAheadPrices", "records": records}, indent=1)


@layout(BERLIN, 60, "EUR", timezone="Europe/Vienna")
def awattar(rows):
    data = [
        {"start_timestamp": r.start.value // 10**6, "end_timestamp": r.end.value // 10**6}
        | {"marketprice": r.price, "unit": "Eur/MWh"}
        for r in rows
    ]
    yield json.dumps({"object": "list", "data": data, "url": "/at/v1/marketdata"})


@layout(BERLIN, 60, "EUR", timezone=BERLIN)
def energy_charts(rows):
    times, prices = [r.start.value // 10**9 for r in rows], [r.price for r in rows]
    yield json.dumps({"unix_seconds": times, "price": prices, "unit": "EUR / MWh", "deprecated": False})


@layout(BERLIN, 60, "SEK")
def tibber(rows):
    records = [
        {
            "total": round(r.price / 1000, 5),
            "energy": 0.1,
            "tax": 0.2,
            "startsAt": r.start.isoformat(timespec="milliseconds"),
        }
        | {"currency": "SEK", "level": "CHEAP" if r.price < 50 else "NORMAL"}
        for r in rows
    ]
    info = {"today": records[:24], "tomorrow": records[24:]}
    yield json.dumps({"data": {"viewer": {"homes": [{"currentSubscription": {"priceInfo": info}}]}}})


@layout(BERLIN, 60, "EUR", timezone="Europe/Vienna")
def apg(rows):
    yield "Zeit von [CET/CEST];Zeit bis [CET/CEST];Preis MC Auktion [EUR/MWh]"

    def stamp(time):
        twice = time.fold or time.utcoffset() > (time + pd.Timedelta("1h")).utcoffset()
        return f"{time:%d.%m.%Y} " + (f"2{'AB'[time.fold]}:00:00" if twice else f"{time:%H:%M:%S}")

    yield from (f"{stamp(r.start)};{stamp(r.end)};{r.comma}" for r in rows)


@layout("Asia/Tokyo", 30, "JPY", column="システムプライス")
def jepx(rows):
    yield "受渡日,時刻コード,約定総量(kWh),システムプライス(円/kWh),エリアプライス東京(円/kWh)"
    yield from (f"{r.start:%Y/%m/%d},{r.number},20000000,{r.price / 1000:.5f},9.5" for r in rows)


@layout("Asia/Kolkata", 15, "INR", timezone="Asia/Kolkata")
def iex(rows):
    yield "Date,Hour,Time Block,Purchase Bid (MW),MCV (MW),MCP (Rs/MWh) *"
    for r in rows:
        end = "24:00" if r.number == 96 else f"{r.end:%H:%M}"
        date, hour = f"{r.start:%d-%m-%Y}" * (r.number == 1), str(r.he) * (r.start.minute == 0)
        yield f"{date},{hour},{r.start:%H:%M} - {end},9000.1,5000.2,{r.price}"
    yield from ("Total (MWh),,,1.5,2.5,", "Max (MW),,,1.5,2.5,900.5")


@layout(BERLIN, 60, "EUR", timezone=BERLIN)
def supplier_bill(rows):
    yield "Zeitraum;Verbrauch (kWh);Börsenpreis (ct/kWh);Netzentgelt (ct/kWh);Gesamtpreis (ct/kWh);Kosten (€)"
    for r in rows:
        total = f"{r.price / 10:.3f}".replace(".", ",")
        yield f"{r.start:%d.%m.%Y %H:%M}-{r.he % 24:02}:00;12,5;1,5;8,1;{total};3,20"
    yield "Summe;900,0;;;;230,40"


def first_days(zone):
    """Of two days that hold no clock change, and of two that end with the day of each change."""
    noons = pd.date_range("2024-01-01 12:00", "2024-12-31", tz=zone)
    changes = noons[:-1][np.diff([noon.utcoffset() for noon in noons]).astype(bool)]
    return ["2024-06-20", *(f"{day:%Y-%m-%d}" for day in changes)]


@pytest.mark.parametrize(("write", "zone", "minutes", "currency", "options"), LAYOUTS)
def test_layout_reads_back(read, write, zone, minutes, currency, options):
    for first in first_days(zone):
        edges = pd.date_range(
            first, pd.Timestamp(first) + pd.Timedelta(days=2), freq=f"{minutes}min", tz=zone
        )
        known = np.random.default_rng(1).integers(-5_000, 150_000, len(edges) - 1) / 100
        numbers = pd.Series(1, edges[:-1]).groupby(edges[:-1].date).cumsum()
        rows = list(map(Row, edges, edges[1:], numbers, known.tolist()))
        prices = read(*write(rows), **options)
        assert [t.isoformat() for t in prices.index] == [r.start.isoformat() for r in rows], first
        assert prices.to_numpy() == pytest.approx(known), first
        assert (end_of(prices), prices.attrs["currency"]) == (edges[-1], currency)
