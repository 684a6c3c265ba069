"""Workbooks and CSV tables as people save them."""

import csv
import datetime
import io
import random
import zipfile

import openpyxl
import pandas as pd
import pytest

from pyomo_pmsched.core.table import plain
from pyomo_pmsched.core.times import parse_hours
from pyomo_pmsched.plant import (
    Plant,
    PlantError,
    battery_line,
    generate_plant,
    read_orders,
    read_plant,
    write_plant,
)
from pyomo_pmsched.plant.formats import read_noting_skipped
from pyomo_pmsched.plant.formats.sheets import sheets_of


def workbook(path, change=None, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(path / "plant.xlsx")
    return path / "plant.xlsx"


@pytest.mark.parametrize("seed", range(30))
def test_a_known_plant_in_many_layouts(seed, tmp_path):
    draw = random.Random(seed)
    plant = generate_plant(draw.choice(["serial", "assembly", "parallel"]), machines=5, seed=seed)
    separator, decimal = draw.choice(
        [(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (",", ",")]
    )
    spell = draw.choice([str, str.upper, lambda text: f" {text.replace('_', ' ').title()} "])
    encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    for name, (headings, *rows) in sheets_of(plain(plant)).items():
        order = draw.sample(range(len(headings)), len(headings))
        rows = [[str(c).replace(".", decimal) if isinstance(c, float) else c for c in row] for row in rows]
        table = [[row[at] for at in order] for row in [list(map(spell, headings)), *rows]]
        table.insert(draw.randint(1, len(table)), [])
        above = draw.choice([[], [["Werk Süd, as of May"], []], [["# kept by the planners"]]])
        below = draw.choice([[], [[], ["Exported from the asset register"]], [[None] * len(order)]])
        text = io.StringIO()
        ending = draw.choice(["\n", "\r\n", "\r"])
        csv.writer(text, delimiter=separator, lineterminator=ending).writerows(above + table + below)
        file = draw.choice([name, name.title(), f"plant - {name}"])
        (tmp_path / f"{file}.csv").write_bytes(text.getvalue().encode(encoding))
    assert plain(read_plant(tmp_path)) == plain(plant)


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("Health (%)", "57", "health", 0.57),
        ("health", "57%", "health", 0.57),
        ("Min. health [0-1]", "0.6", "min_health", 0.6),
        ("Energy (Wh/unit)", "1500", "energy", 1.5),
        ("energy_kwh", "1.5", "energy", 1.5),
        ("energy", "1.5 MWh", "energy", 1500),
        ("Min rate (units/min)", "0.1", "min_rate", 6),
        ("Min duration (min)", "90", "min_duration", 1.5),
        ("Wear (% per 1000 units)", "5", "wear", 0.00005),
        ("Water (m³/unit)", "0.2", "water", 200),
        ("Maintenance cost", '"$1,250.50"', "maintenance_cost", 1250.5),
        ("Maintenance cost (SEK per machine-hour)", "900", "maintenance_cost", 900),
        ("Min rate (t/h)", "2", "min_rate", 2),
        ("Energy (kWh/t)", "2", "energy", 2),
        ("Min duration", "1:30", "min_duration", 1.5),
        ("Health value", "Auto", "health_value", "auto"),
        (
            "Shifts",
            '"Sat,Sun 06:00-14:00, Mon 6:00-9:00"',
            "shifts",
            ("Sat,Sun 06:00-14:00", "Mon 6:00-9:00"),
        ),
        ("Days off", "27.05.2024; 3 Jun 2024; Sun", "days_off", ("2024-05-27", "2024-06-03", "Sun")),
        ("Days off", "5/27/2024; 6/3/2024", "days_off", ("2024-05-27", "2024-06-03")),
        ("Days off (dd/mm/yyyy)", "03/06/2024", "days_off", ("2024-06-03",)),
        ("Days off", "2024-05-27 00:00:00", "days_off", ("2024-05-27",)),
    ],
)
def test_units_and_spellings(folder, heading, cell, field, value):
    plant = read_plant(folder(machines=f"Machine,Capacity,{heading}\npress,10,{cell}"))
    assert getattr(plant.machines["press"], field) == value


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("health", "65", "for 65% write 0.65"),
        ("Health (%)", "0.65", "under a heading in % is unclear"),
        ("Energy (kW)", "5", "the unit 'kW' does not fit"),
        ("Min rate (units/shift)", "5", "does not fit"),
        ("Min rate (Stück/Tag)", "5", "does not fit; this field is per h"),
        ("Min rate (ppm)", "5", "does not fit"),
        ("Min rate (upm)", "5", "does not fit"),
        ("Energy (kcal/unit)", "5", "does not fit; this field is in kWh"),
        ("Maintenance cost (per job)", "5", "does not fit"),
        ("Health (1-5)", "1", "does not fit"),
        ("energy", "NaN", "'NaN' is not a number"),
        ("energy", "#DIV/0!", "is not a number"),
        ("skill", "#REF!", "a spreadsheet's error"),
        ("#REF!", "5", "is not a known column"),
        ("helth", "0.5", "did you mean 'health'?"),
        ("vendor", "x", "put # before its name"),
        ("capacity", "5", "has two columns"),
        ("energy", "1,5", "'5' in column 4 is under no heading"),
        ("days_off", "03/06/2024", "may have the day or the month first"),
        ("days_off", "45446", "format the cell as a date"),
        ("shifts", "-", "is unclear"),
    ],
)
def test_what_is_unclear_is_one_fault_with_its_row(folder, faults, heading, cell, cause):
    (fault,) = faults(folder(machines=f"name,capacity,{heading}\npress,10,{cell}"))
    assert cause in fault
    assert "(machines.csv, row " in fault


def test_faults_of_all_tables_come_together(folder, faults):
    path = folder(
        machines="name,outputs,capacity,health\npress,panls,10,65\npress,panels,5\noven,panels,ten",
        buffers="name\npanels\nspare",
        products="name,daily_demand\ndoor,5\nlid,5",
        settings="setting,value\ncrws,2",
    )
    assert faults(path) == [
        "settings.crws: is not a known setting; did you mean 'maintenance.crews'? (settings.csv, row 2)",
        "machines.press: is given twice, first in machines.csv, row 2 (machines.csv, row 3)",
        "machines.oven.capacity: 'ten' is not a number (machines.csv, row 4)",
        "products.buffer: is required, and has no column (products.csv, row 1)",
        "machines.press.health: 65 is not between 0 and 1; for 65% write 0.65 (machines.csv, row 2)",
        "machines.press.outputs: there is no buffer 'panls'; did you mean 'panels'? (machines.csv, row 2)",
        "buffers.spare: is joined to nothing; no machine or product names it (buffers.csv, row 3)",
    ]


@pytest.mark.parametrize("units", [",units/min,%", "-,[1/min],[%]"])
def test_a_row_of_units(folder, units):
    press = read_plant(folder(machines=f"name,capacity,health\n{units}\npress,2,80")).machines["press"]
    assert (press.capacity, press.health) == (120, 0.8)


@pytest.mark.parametrize(
    "text",
    [
        "setting,value\nmaintenance.crews,2\nmaintenance.cost,80",
        "Value;Setting\n2;Crews\n80,0;Maintenance cost",
        "crews,2\ncost,80",
        "maintenance,crews,2\nmaintenance,cost,80",
        "Table,Field,Value,Unit,Note\nmaintenance,crews,2,,two fitters\n,cost,8000,ct/h",
        "Site rules\n\nMaintenance\ncrews,2\ncost,80,# a guess",
        "crews,cost\n2,80",
    ],
)
def test_layouts_of_settings(folder, text):
    maintenance = read_plant(folder(settings=text)).maintenance
    assert (maintenance.crews, maintenance.cost) == (2, 80)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"settings": "crews,2\ncrews,3"}, "is given twice"),
        ({"settings": "setting,value\nbase_load,5,6,7"}, "put a list in one cell"),
        ({"settings": "setting\ncrews\ncost"}, "has one column"),
        ({"settings": "setting,value\nprice,5"}, "is not a known setting"),
        ({"settings": "version,2\nrobots,5"}, "format version 2"),
        ({"settings": "setting,value\ncrews = 2"}, "is not a known setting"),
        ({"settings": ""}, "settings.csv: the file is empty"),
        ({"setings": "crews,2"}, "did you mean 'settings'?"),
        ({"backlog": "product,quantity,due\n"}, "did you mean 'orders'?"),
        ({"machine": "name,capacity\noven,5"}, "is there twice"),
        ({"machines": "oven,5,1\nname,capacity,energy\npress,5,1"}, "above the headings"),
    ],
)
def test_no_table_or_setting_is_lost_in_silence(folder, faults, tables, cause):
    (fault,) = faults(folder(**tables))
    assert cause in fault


def test_units_of_settings(folder):
    rows = [
        "adder,40,EUR/MWh",
        "intensity,350,gCO2/kWh",
        "carbon price,80,EUR/t",
        "demand charge,12,$/kW/month",
    ]
    plant = read_plant(folder(settings="\n".join(["setting,value,unit", *rows])))
    assert (plant.tariff.adder, plant.tariff.demand_charge) == (0.04, 12)
    assert (plant.carbon.intensity, plant.carbon.price) == (0.35, 0.08)


def test_one_csv_file_or_a_folder_around_a_plant_file_gets_advice(folder, faults):
    path = folder()
    assert "give the folder" in faults(path / "machines.csv")[0]
    (path / "machines.csv").rename(path / "line.toml")
    assert "line.toml?" in faults(path)[0]


def test_a_zipped_folder(tmp_path):
    with zipfile.ZipFile(tmp_path / "plant.zip", "w") as archive:
        archive.writestr("plant/machines.csv", "name,capacity\npress,10")
    assert read_plant(tmp_path / "plant.zip").machines["press"].capacity == 10


def test_tables_saved_by_pandas(tmp_path):
    plant = battery_line()
    tables = plain(plant)
    for name in ("machines", "buffers", "products"):
        pd.DataFrame.from_dict(tables[name], orient="index").to_csv(tmp_path / f"{name}.csv")
    for name in ("maintenance", "weights"):
        pd.Series(tables[name], name="value").to_csv(tmp_path / f"{name}.csv")
    assert read_plant(tmp_path) == plant


def test_a_workbook_is_read_as_it_shows(tmp_path):
    def format_cells(book):
        book["Machines"].merge_cells("A1:E1")
        book["Machines"].merge_cells("D3:D4")
        book["Machines"]["C3"].number_format = "0%"
        book["Orders"]["C3"].number_format = "yyyy-mm-dd hh:mm"

    day = datetime.date(2024, 5, 6)
    path = workbook(
        tmp_path,
        format_cells,
        Machines=[
            ["Line 1"],
            ["Name", "Capacity", "Health (%)", "Outputs", "Min duration", "Notes"],
            [101, 10, 0.65, "parts", datetime.time(1, 30), "old"],
            [102, 12, 80],
        ],
        Buffers=[[None, "Buffer", "Capacity"], [None, "parts", "unlimited"]],
        Products=[["Product", "Buffer"], ["part", "parts"]],
        Orders=[["Product", "Qty", "Due date"], ["part", 5, day], ["part", 6, day]],
        Notes=[["name", "capacity"]],
    )
    plant = read_plant(path)
    assert [(name, m.health, dict(m.outputs), m.min_duration) for name, m in plant.machines.items()] == [
        ("101", 0.65, {"parts": 1}, 1.5),
        ("102", 0.8, {"parts": 1}, 0),
    ]
    assert [order.due for order in plant.orders] == ["2024-05-06", "2024-05-06 00:00:00"]


def test_a_formula_with_no_saved_value_is_not_taken_for_an_empty_cell(tmp_path, faults):
    path = workbook(tmp_path, machines=[["name", "capacity", "health"], ["press", 10, "=1/2"]])
    assert "machines.press.health: its formula has no saved value" in faults(path)[0]


@pytest.mark.parametrize(
    "text",
    [
        "product,quantity,due\npack,1500,2024-05-06 14:00\npack,2.5,2024-05-21",
        "Open orders\n\nOrder no;Customer;Product;Qty;Due date\n1;Ash;pack;1.500;06.05.2024 14:00\n"
        "2;Elm;pack;2,5;21.05.2024",
        'Date,Time,Product,Quantity\n5/6/2024,2:00 PM,pack,"1,500"\n5/21/2024,,pack,2.5',
    ],
)
def test_a_table_of_orders(tmp_path, text):
    (tmp_path / "may.csv").write_text(text)
    plant = battery_line().replace(orders=read_orders(tmp_path / "may.csv"))
    assert [(o.quantity, o.due) for o in plant.orders] == [(1500, "2024-05-06 14:00"), (2.5, "2024-05-21")]


def test_orders_in_a_workbook(tmp_path):
    rows = [
        ["product", "quantity", "due", "time"],
        ["pack", 5, datetime.datetime(2024, 5, 6), datetime.time(9)],
    ]
    assert read_orders(workbook(tmp_path, May=rows))[0].due == "2024-05-06 09:00:00"
    with pytest.raises(PlantError, match="call the one to read 'orders'"):
        read_orders(workbook(tmp_path, May=rows, June=rows))


def test_faults_of_orders_name_their_rows(tmp_path):
    (tmp_path / "may.csv").write_text("product,quantity,due\npack,-5,2024-05-06\npack,x,soon")
    with pytest.raises(PlantError) as caught:
        read_orders(tmp_path / "may.csv")
    assert sorted((fault.field, fault.row[-5:]) for fault in caught.value.faults) == [
        ("due", "row 3"),
        ("quantity", "row 2"),
        ("quantity", "row 3"),
    ]


@pytest.mark.parametrize("label", ["Total", "Summe", "Grand total:", "合計", ""])
def test_a_row_of_totals_is_skipped_and_named(folder, label):
    path = folder(
        machines=f"name,outputs,capacity,energy\npress,parts,10,1\noven,parts,5,2\n{label},,15,",
        buffers="name\nparts",
        products="name,buffer\npart,parts",
        orders=f"product,quantity,due\npart,5,2024-05-06\npart,7,2024-05-07\n{label},12,",
    )
    plant, skipped = read_noting_skipped(path)
    assert (list(plant.machines), len(plant.orders)) == (["press", "oven"], 2)
    assert skipped == [f"{name}.csv, row 4, a row of totals" for name in ("machines", "orders")]


def test_a_total_that_does_not_add_up_is_named_as_the_likely_cause(tmp_path):
    (tmp_path / "may.csv").write_text("product,quantity,due\npack,5,2024-05-06\nTotal,99,")
    with pytest.raises(PlantError, match="due: is required; if this is a row of totals, remove it"):
        read_orders(tmp_path / "may.csv")


def test_a_machine_may_be_called_total(tmp_path):
    plant = Plant(machines={"a": {"capacity": 5}, "Total": {"capacity": 5}})
    write_plant(plant, tmp_path / "plant")
    assert read_plant(tmp_path / "plant") == plant


def test_full_width_digits(folder):
    text = "name,capacity,health,shifts,days_off\n１号機,１８０,６５％,９：００～１７：００,２０２４／５／６"
    machine = read_plant(folder(machines=text)).machines["１号機"]
    assert (machine.capacity, machine.health, machine.days_off) == (180, 0.65, ("2024-05-06",))
    assert parse_hours(machine.shifts[0]) == parse_hours("09:00-17:00")
