"""Synthetic rates, in the layout of the US Utility Rate Database."""

import copy
import gzip
import json
import random

import pytest
from click.testing import CliRunner
from pytest import approx
from rules.shop import shop

import pyomo_pmsched as pms
from pyomo_pmsched.cli import main

FLAT, AFTERNOON = [0] * 24, [0] * 12 + [1] * 6 + [0] * 6
SUMMER_WEEKDAYS = [FLAT] * 5 + [AFTERNOON] * 4 + [FLAT] * 3
RATE = {
    "label": "a1",
    "name": "Synthetic works",
    "energyratestructure": [[{"rate": 0.07, "adj": 0.01, "unit": "kWh"}], [{"rate": 0.2, "unit": "kWh"}]],
    "energyweekdayschedule": SUMMER_WEEKDAYS,
    "energyweekendschedule": [FLAT] * 12,
    "fueladjustmentsmonthly": [0] * 6 + [0.005] * 6,
    "demandratestructure": [[{"rate": 0}], [{"rate": 9}]],
    "demandweekdayschedule": SUMMER_WEEKDAYS,
    "demandweekendschedule": [FLAT] * 12,
    "demandrateunit": "kW",
    "flatdemandstructure": [[{"rate": 3}], [{"rate": 4, "adj": 1}]],
    "flatdemandmonths": [0] * 6 + [1] * 6,
    "demandratchetpercentage": [0] * 12,
    "dgrules": "Net Metering",
}


@pytest.fixture
def read(tmp_path):
    def read(content=None, options=None, **changes):
        (tmp_path / "rate.json").write_text(json.dumps(content or {"items": [RATE | changes]}))
        return pms.read_tariff(tmp_path / "rate.json", **options or {})

    return read


def test_the_bulk_download_is_read_in_gzip(read, tmp_path):
    (tmp_path / "all.json.gz").write_bytes(gzip.compress(json.dumps([RATE, RATE | {"label": "b"}]).encode()))
    assert pms.read_tariff(tmp_path / "all.json.gz", rate="b") == read()


def test_the_bill_is_as_the_rate_has_it(read):
    plant = shop(site={"base_load": 10}).replace(tariff=read())
    result = pms.plan(plant, start="2024-06-30", hours=48)  # A Sunday in June, and a Monday in July.
    assert result.price.tolist() == approx([80] * 24 + [85] * 12 + [205] * 6 + [85] * 6)
    assert result.costs["demand_charge"] == approx(10 * (3 + 5 + 9), abs=1e-3)
    assert plant.tariff.export_price == "market"


def test_a_period_in_two_parts_of_the_day_is_one_peak(read):
    (row,) = read(flatdemandstructure=None, demandweekendschedule=None, demandweekdayschedule=None,
                  demandratestructure=[[{"rate": 2}]]).demand_charges  # fmt: skip
    assert (row.hours, len(row.months)) == (("00:00-24:00",), 12)
    twice = [[1] * 2 + [0] * 20 + [1] * 2] * 12
    (row,) = read(flatdemandstructure=None, demandweekdayschedule=twice).demand_charges
    assert row.hours == ("Mon-Fri 00:00-02:00", "Mon-Fri 22:00-24:00")


def test_the_bulk_download_reads_as_the_api_does(read):
    bulk = {key.replace("schedule", "Sched"): value for key, value in RATE.items() if "structure" not in key}
    for name in ("energyRate", "demandRate", "flatDemand"):
        bulk[f"{name}Strux"] = [{f"{name}Tiers": tiers} for tiers in RATE[f"{name.lower()}structure"]]
    assert read([bulk]) == read(RATE) == read()


@pytest.mark.parametrize(
    ("changes", "field", "cause"),
    [
        ({"energyratestructure": [[{"rate": 1, "max": 9}, {"rate": 2}]] * 2}, "energyratestructure", "tiers"),
        ({"flatdemandstructure": [[{"rate": 0, "max": 9}, {"rate": 2}]] * 2}, "flatdemandstructure", "tiers"),
        ({"demandratestructure": [[{"rate": -1}]] * 2}, "demandratestructure", "a negative"),
        ({"demandrateunit": "kVA"}, "demandrateunit", "demand in 'kVA'"),
        ({"flatDemandUnits": "kW daily"}, "flatdemandunit", "demand in 'kW daily'"),
        ({"lookbackPercent": 0.8}, "lookbackpercent", "a demand ratchet"),
        ({"demandratchetpercentage": [0.5] * 12}, "demandratchetpercentage", "a demand ratchet"),
        ({"coincidentratestructure": [[{"rate": 4}]]}, "coincidentratestructure", "a charge on"),
        ({"mincharge": 100}, "mincharge", "a minimum bill"),
        ({"dgrules": "Buy All Sell All"}, "dgrules", "'Buy All Sell All'"),
        ({"energyratestructure": [[{"rate": 1, "sell": 0.1}], [{"rate": 2}]]}, "sell", "export prices"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name_until_it_is_ignored(read, changes, field, cause):
    with pytest.raises(pms.InputError, match=f"rate:\n  {field}: {cause}.*\nTo plan"):
        read(**changes)
    assert read(options={"ignore": [field]}, **changes).billing_day == 1


def test_tiers_of_one_price_and_one_price_for_selling_are_honoured(read):
    tariff = read(
        energyratestructure=[[{"rate": 1, "sell": 0.03, "max": 9}, {"rate": "1", "sell": 0.03}]] * 2
    )
    assert (tariff.time_of_use[0].price, tariff.export_price) == (1, 0.03)


def test_a_fixed_charge_is_said_to_be_left_out(read):
    with pytest.warns(pms.InputWarning, match="leave out .* fixedchargefirstmeter"):
        read(fixedchargefirstmeter=400)


def test_one_of_several_rates_is_chosen(read):
    both = {"items": [RATE, RATE | {"label": "b2", "name": "Other", "dgrules": None}]}
    with pytest.raises(pms.InputError, match=r"2 rates.*'b2' \('Other'\)"):
        read(both)
    assert read(both, {"rate": "b2"}) == read(both, {"rate": "other"}) != read(both, {"rate": "a1"})


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"energyweekendschedule": None}, "energyweekendschedule must be a list of 12, and is missing"),
        ({"energyweekdayschedule": [[2] * 24] * 12}, "names period 2, and the periods are 0 to 1"),
        ({"energyratestructure": [[{"rate": "0,1"}]]}, r"energyratestructure\[0\].rate must be a number"),
        ({"flatdemandstructure": [[{"rate": None}]]}, "rate must be a number"),
        ({"energyratestructure": [[{"price": 1}]]}, "'price', which is no field of a tier"),
    ],
)
def test_a_damaged_rate_is_named(read, changes, cause):
    with pytest.raises(pms.InputError, match=cause):
        read(**changes)


def damaged(seed):
    draw, rate = random.Random(seed), copy.deepcopy({"items": [json.loads(json.dumps(RATE))]})
    odd = [
        None,
        True,
        -1,
        0.5,
        99,
        1e300,
        10**400,
        float("nan"),
        "",
        "x",
        "inf",
        "\ud800",
        [],
        {},
        [[]],
        [{}],
    ]
    for _ in range(draw.randint(1, 3)):
        parent, key = rate, "items"
        while isinstance(inner := parent[key], dict | list) and inner and draw.random() < 0.85:
            parent, key = inner, draw.choice(list(inner) if isinstance(inner, dict) else range(len(inner)))
        parent[key] = copy.deepcopy(draw.choice([*odd, *RATE.values()]))
    data = bytearray(json.dumps(rate).encode())
    if draw.random() < 0.2:
        at = draw.randrange(len(data))
        data[at : at + draw.choice([0, 1, 9999])] = draw.choice([draw.randbytes(2), b"[" * 5000, b"9" * 5000])
    return bytes(data)


def test_any_input_gives_a_tariff_or_an_input_error(tmp_path):
    outcomes = set()
    for seed in range(300):
        (tmp_path / "rate.json").write_bytes(damaged(seed))
        try:
            outcomes.add(type(pms.read_tariff(tmp_path / "rate.json")).__name__)
        except pms.InputError:
            outcomes.add("refused")
    assert outcomes == {"Tariff", "refused"}


@pytest.mark.parametrize("command", [["plan"], ["simulate", "--days", "1", "--policy", "optimal"]])
def test_the_commands_take_a_tariff_and_keep_the_plant_s_own_peak(tmp_path, command):
    (tmp_path / "rate.json").write_text(json.dumps(RATE | {"mincharge": 5}))
    pms.write_plant(
        shop(site={"base_load": 10}, tariff={"peak_reached": 8, "adder": 1}), tmp_path / "plant.toml"
    )
    words = [*command, str(tmp_path / "plant.toml"), "--tariff", str(tmp_path / "rate.json")]
    words += ["--start", "2024-05-06 20:00", "--json"]
    assert CliRunner().invoke(main, words).exit_code == 2
    record = json.loads(CliRunner().invoke(main, [*words, "--tariff-ignore", "mincharge"]).stdout)
    costs = record.get("policies", {"optimal": record})["optimal"]["costs"]
    assert costs == approx({"energy": 3.2, "maintenance": 0, "demand_charge": 6, "total": 9.2}, abs=1e-3)
