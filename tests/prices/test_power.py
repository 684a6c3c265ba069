"""Solar and meter exports, and files with two clocks. All are synthetic, in the layouts of real ones."""

import json
import random
import re
from contextlib import suppress
from functools import partial

import pandas as pd
import pytest
from click.testing import CliRunner
from pytest import approx
from rules.shop import plan, shop

import pyomo_pmsched as pms
from pyomo_pmsched.cli import main
from pyomo_pmsched.prices.reading import read_series
from pyomo_pmsched.scenario import make_scenario

ZONE = "Europe/Amsterdam"
UTC_HOURS = pd.date_range("2024-06-02 20:00", periods=30, freq="h", tz="UTC")
SUN = [max(0, 60 - 10 * abs(time.hour - 11)) for time in UTC_HOURS]
"""kW, with the peak from 13:00 in Amsterdam."""
DAY = SUN[2:26]
ROWS = list(zip(UTC_HOURS, UTC_HOURS.tz_convert(ZONE), SUN, strict=True))
NINJA = [f"{utc:%Y-%m-%d %H:%M},{local:%Y-%m-%d %H:%M},{kw}" for utc, local, kw in ROWS]
PVWATTS = '"Month","Day","Hour","Beam Irradiance (W/m2)","DC Array Output (W)","AC System Output (W)"'


def green_button(*series):
    """Each series is a flow, a unit's code, a power of ten and its values."""
    entries = []
    for n, (flow, code, power, values) in enumerate(series):
        readings = "".join(
            f"<IntervalReading><cost>7</cost><timePeriod><duration>3600</duration><start>"
            f"{time.timestamp():.0f}</start></timePeriod><value>{value}</value></IntervalReading>"
            for time, value in zip(UTC_HOURS, values, strict=True)
        )
        entries += [
            f'<link rel="related" href="m/{n}/IntervalBlock"/><link rel="related" href="type/{n}"/>',
            f'<link rel="self" href="type/{n}"/><content><ReadingType><flowDirection>{flow}</flowDirection>'
            f"<powerOfTenMultiplier>{power}</powerOfTenMultiplier><uom>{code}</uom></ReadingType></content>",
            f'<link rel="up" href="m/{n}/IntervalBlock"/><content><IntervalBlock>{readings}</IntervalBlock>'
            "</content>",
        ]
    return [
        '<feed xmlns="http://www.w3.org/2005/Atom">',
        *(f"<entry>{e}</entry>" for e in entries),
        "</feed>",
    ]


LAYOUTS = {
    "PVGIS": [
        "Latitude (decimal degrees):\t50.000\nNominal power of the PV system (c-Si) (kWp):\t70.0",
        "time,P,G(i),H_sun,T2m,WS10m,Int",
        *(f"{utc:%Y%m%d:%H}10,{kw}000.0,{kw * 12}.5,9.7,15.0,1.55,0.0" for utc, _, kw in ROWS),
        "\nP: PV system power (W)\nG(i): Irradiance (W/m2)\n\nMade up, 2001-2024",
    ],
    "PVGIS as JSON": [
        json.dumps(
            {
                "outputs": {
                    "hourly": [
                        {"time": f"{utc:%Y%m%d:%H}55", "P": kw * 1e3, "H_sun": 9.7, "T2m": 15.0}
                        for utc, _, kw in ROWS
                    ]
                },
                "meta": {"peak_power": {"units": "kW"}},
            }
        )
    ],
    "PVWatts": [
        '"Made-up year"\n"DC System Size (kW)","70"\n"","Jan","0"\n',
        PVWATTS,
        *(
            f"{t.month},{t.day},{t.hour},5,{kw * 1040},{kw}000"
            for t, kw in zip(UTC_HOURS.shift(1), SUN, strict=True)
        ),
        "Totals, , ,150,374400,360000",
    ],
    "ninja": [
        f"# Units: time in UTC, local_time in {ZONE}, electricity in kW",
        "time,local_time,electricity",
        *NINJA,
    ],
    "PVWatts saved again": [
        PVWATTS.upper(),
        *(
            f"{t.month}.0,{t.day}.0,{t.hour}.0,5,0,{kw}000.0"
            for t, kw in zip(UTC_HOURS.shift(1), SUN, strict=True)
        ),
    ],
    "ninja with no title": ["time,local_time,electricity", *NINJA],
    "ninja as JSON": [
        json.dumps(
            {
                "data": {
                    f"{utc.timestamp():.0f}000": {"local_time": f"{local:%Y-%m-%d %H:%M}", "electricity": kw}
                    for utc, local, kw in ROWS
                }
            }
        )
    ],
    "two clocks": ["stamp,Local time,PV (kW)", *NINJA],
    "two clocks, one in the title": [f"Site in {ZONE}\nUnit: kW", "stamp,Local time,PV", *NINJA],
    "Green Button": green_button((1, 169, 0, [9] * 30), (1, 72, -3, [kw * 10**6 for kw in SUN])),
    "Green Button as CSV": [
        "Name,Made up\nAccount Number,123\n",
        "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES",
        *(f"Electric usage,{t:%Y-%m-%d,%H:00,%H:59},{kw}.00,kWh,${kw / 5:.2f}," for _, t, kw in ROWS),
    ],
}


@pytest.fixture
def load(tmp_path):
    """The base load in each hour, of a plant that names a file of these lines."""

    def kw(lines, start="2024-06-03", hours=24, zone=ZONE, **fields):
        (path := tmp_path / "site.csv").write_text("\n".join(lines))
        plant = shop(site={"base_load": {"file": str(path), **fields}})
        return make_scenario(plant, [1] * hours, start=start, hours=hours, timezone=zone).base_load_kw

    return kw


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_export_is_read_as_downloaded(load, read, layout):
    assert load(LAYOUTS[layout]) == approx(DAY)
    assert read(*LAYOUTS[layout], reader=partial(read_series, kind="generation")).max() == 60


def test_forecast_solar_gives_watts_at_instants_from_sunrise_to_sunset(load):
    watts = {"05:30:00": 0, "06:00:00": 4000, "07:00:00": 8000, "07:15:00": 0}
    keyed = {f"2024-06-03 {clock}": each for clock, each in watts.items()}
    result = {"watts": keyed, "watt_hours": keyed, "watt_hours_day": {"2024-06-03": 8000}}
    document = {"result": result, "message": {"info": {"timezone": ZONE}}}
    assert load([json.dumps(document)]) == approx([0] * 5 + [1, 6, 1] + [0] * 16)


def test_a_typical_year_is_laid_on_a_leap_year_a_new_year_and_a_clock_change(load):
    year = pd.date_range("2023-01-01", periods=8760, freq="h")
    lines = [PVWATTS, *(f"{t.month},{t.day},{t.hour},0,0,{t.day_of_year * 100 + t.hour}000" for t in year)]
    assert load(lines, "2028-02-28", 72)[::24] == approx([5900, 5900, 6000])
    assert load(lines, "2027-12-31 23:00", 2) == approx([36523, 100])
    assert load(lines, "2024-10-27", 4) == approx([29923, 30000, 30001, 30002])
    with pytest.raises(pms.InputError, match=r"keeps standard time all year.*--timezone"):
        load(lines, zone=None)


@pytest.mark.parametrize(
    ("lines", "start", "advice", "fields"),
    [
        (LAYOUTS["PVGIS"], "2031-06-03", "set `typical_year`", {"typical_year": True}),
        (["time,local,PV", *NINJA], "2024-06-03", "give `unit`", {"unit": "kW"}),
        (
            ["time,local,kW", *NINJA[:3], *NINJA[4:]],
            "2024-06-03",
            "no power from.*`fill`",
            {"fill": "linear"},
        ),
        (
            green_button((19, 72, 0, [9] * 30), (1, 72, 3, SUN)),
            "2024-06-03",
            "with `node`: 'meter 1', 'meter 2'",
            {"node": "meter 2"},
        ),
    ],
)
def test_following_the_advice_gives_the_reading(load, lines, start, advice, fields):
    with pytest.raises(pms.InputError, match=f"site.base_load: .*{advice}") as caught:
        load(lines, start)
    assert "price" not in str(caught.value).partition("site.csv")[2]
    assert load(lines, start, **fields) == approx(DAY)


def test_a_files_own_zone_is_given_beside_it(load):
    lines = ["time,kW", *(f"{utc:%Y-%m-%d %H:%M},{kw}" for utc, _, kw in ROWS)]
    assert load(lines, timezone="UTC") == approx(DAY)


def test_a_local_log_may_span_a_clock_change(load):
    hours = pd.date_range("2024-10-27", periods=25, freq="h", tz=ZONE)
    lines = ["time,Usage (kWh)", *(f"{t:%Y-%m-%d %H:%M},{n % 7}" for n, t in enumerate(hours))]
    assert load(lines, "2024-10-27", 25) == approx([n % 7 for n in range(25)])


def test_two_clocks_check_each_other(load):
    wrong = [*NINJA[:9], NINJA[9].replace(" 07:00", " 09:00"), *NINJA[10:]]
    with pytest.raises(pms.InputError, match="differ, but not as UTC and Europe/Amsterdam do"):
        load(["time,local time,kW", *wrong])
    with pytest.warns(pms.InputWarning, match="'local time' does not agree"):
        assert load(["time (UTC),local time,kW", *wrong]) == approx(DAY)


@pytest.mark.parametrize(("kwh", "cause"), [(lambda n: 9000 + n, "register"), (lambda n: -1, "negative")])
def test_what_is_no_load_is_refused(load, kwh, cause):
    times = pd.date_range("2024-06-03", periods=96, freq="15min")
    with pytest.raises(pms.InputError, match=cause):
        load(["time,kWh", *(f"{t},{kwh(n)}" for n, t in enumerate(times))])


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("12 kW", "is not a number"),
        ({"unit": "kW"}, "needs a `file`"),
        ({"file": "a.csv", "colum": "x"}, "'colum' is not a known field"),
        ({"file": "a.csv", "timezone": "Berlin"}, "did you mean 'Europe/Berlin'"),
    ],
)
def test_a_senseless_base_load_is_named(value, cause):
    with pytest.raises(pms.PlantError, match=f"1 fault:\n  site.base_load: .*{cause}"):
        shop(site={"base_load": value})


@pytest.mark.parametrize("name", ["plant.toml", "plant.xlsx", "plant.graphml", "plant"])
def test_a_load_file_moves_with_its_plant(tmp_path, name):
    old, new = tmp_path / "old", tmp_path / "new"
    file = f"{name}/meter.xml" if name == "plant" else "meter.xml"
    pms.write_plant(shop(site={"base_load": str(old / file)}), old / name)
    old.rename(new)
    assert pms.read_plant(new / name) == shop(site={"base_load": new / file})


def test_the_load_is_said_billed_and_kept_in_the_result(tmp_path):
    (tmp_path / "meter.csv").write_text(
        "\n".join(["time,kW", *(f"2024-05-06 {h}:00,2" for h in range(18, 24))])
    )
    pms.write_plant(plant := shop(site={"base_load": tmp_path / "meter.csv"}), tmp_path / "plant.toml")
    said = CliRunner().invoke(main, ["check", str(tmp_path / "plant.toml")]).stderr
    assert re.match("Read meter.csv: column 'kW', kW, local clock time.* from 2024-05-06 18:00", said)
    run = pms.simulate(plant, [1000] * 6, start="2024-05-06 18:00", days=1)
    assert run.policies["optimal"].costs["total"] == approx(12)
    plan(plant).save(tmp_path / "result.json")
    (tmp_path / "meter.csv").unlink()
    assert pms.load_result(tmp_path / "result.json").costs["total"] == approx(42)


@pytest.mark.parametrize("layout", ["Green Button", "PVGIS", "ninja"])
def test_power_is_not_taken_for_prices(read, layout):
    with pytest.raises(pms.InputError, match="holds power"):
        read(*LAYOUTS[layout])


DAMAGE = ["", "9", "99999999999", "e", "-", ",", '"', "\n", "<", "/", "{", "0", "2", " in ", "[]", "null"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_damaged_export_is_read_or_refused(load, layout, trials=6):
    draw = random.Random(layout)
    for _ in range(trials):
        pieces = re.split(r"(\W)", "\n".join(LAYOUTS[layout]))
        for _ in range(draw.randint(1, 3)):
            pieces[draw.randrange(draw.choice([60, len(pieces)]))] = draw.choice(DAMAGE)
        with suppress(pms.InputError):
            kw = load(["".join(pieces)], typical_year=draw.random() < 0.3, fill=draw.choice([None, "linear"]))
            assert kw.shape == (24,) and 0 <= kw.min() <= kw.max() < float("inf")


def test_the_advice_for_a_carbon_file_names_its_own_options(tmp_path):
    rows = (f"2024-06-03,{hour},{hour}00" for hour in range(8, 12))
    (tmp_path / "carbon.csv").write_text("\n".join(["date,hour,g/kWh", *rows]))
    pms.write_plant(shop(tariff={"time_of_use": [{"price": 0.1}]}), tmp_path / "plant.toml")
    command = ["plan", str(tmp_path / "plant.toml"), "--carbon", str(tmp_path / "carbon.csv")]
    command += ["--start", "2024-06-03 08:00", "--hours", "2", "--no-explain"]
    advice = re.search(r"give (--[\w-]+)", CliRunner().invoke(main, command).stderr)[1]
    run = CliRunner().invoke(main, [*command, advice])
    assert (advice, run.exit_code) == ("--carbon-interval-beginning", 0)
    assert "from 2024-06-03 08:00 to 2024-06-03 12:00" in run.stderr


@pytest.mark.parametrize(
    ("kind", "headings"),
    [
        ("generation", "PV,Load (kW)"),
        ("generation", "PV,Grid (kW)"),
        ("generation", "Power (kW),Solar irradiance (W/m2)"),
        ("generation", "kW,Wind speed (m/s)"),
        ("load", "Import (kWh),Energy export (kWh)"),
        ("load", "Power (kW),PV power (kW)"),
    ],
)
def test_the_column_is_chosen_by_what_the_file_is_for(read, kind, headings):
    reader = partial(read_series, kind=kind, unit="kW")
    assert read(f"time,{headings}", "2024-06-03 12:00,5,7", reader=reader).tolist() == [5]
