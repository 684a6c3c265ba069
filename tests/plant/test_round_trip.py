"""Whatever is written is read back, in every format."""

import csv
import random
from pathlib import Path

import networkx as nx
import openpyxl
import pytest

from pyomo_pmsched.core.errors import InputError
from pyomo_pmsched.core.table import plain
from pyomo_pmsched.plant import Plant, battery_line, read_plant, write_plant
from pyomo_pmsched.plant.formats.headings import TABLES

SAMPLES = Path(__file__).parent / "version_1"
NAMES = ["plant.toml", "plant.json", "plant.xlsx", "plant.graphml", "plant"]
FILE_OPTIONS = {
    "unit": "MW",
    "timezone": "UTC+1",
    "node": "meter 1",
    "date_order": "mdy",
    "fill": "day-before",
}
FILE_OPTIONS |= {"interval_ending": False, "typical_year": True}
AWKWARD = [
    *[
        "press",
        "Schweißer",
        "塗装",
        "a b",
        " padded ",
        "a;b",
        "a,b",
        "a|b",
        "a=2",
        "a: b",
        "a.b",
        "a/b",
        "007",
    ],
    *[
        "1.50",
        "1,5",
        "1e3",
        "=SUM(A1)",
        "+x",
        "-",
        "@x",
        "'x",
        "'=x",
        '"x"',
        "x\\y",
        "# x",
        "#N/A",
        "none",
        "NaN",
    ],
    *[
        "TRUE",
        "name",
        "unit",
        "Total",
        "2024-05-06",
        "<b>&amp;",
        "[x]",
        "{x}",
        "_x0041_",
        "$x$",
        "n1",
        "7",
        "😀",
    ],
    *["x\u2028y", "\u00a0x", "three small words", "sep=;", "\ufeffx"],
]
HOURS = ["06:00-14:00", "Mon-Fri 22:00-06:00", "Sat,Sun", "Sat, Sun 8:00 - 12:00", " mon "]
DAYS = ["2024-05-27", "Sun", "Sat,Sun", "20241224"]
SPANS = ["2024-05-06", "2024-05-06 09:00/2024-05-06 11:00", "2024-05-06T09:00+02:00/2024-05-07T00:00+02:00"]
DUE = ["2024-05-06", "2024-05-06 00:00", "2024-05-06T14:30:00", "2024-05-06 14:00-05:00", "20240506"]


def random_plant(seed):
    """A synthetic plant with awkward names and numbers, in which each optional field is set half the time."""
    draw = random.Random(seed)

    def amount():
        return draw.choice(
            [2, 150, 1234, 1.234, 0.5, 100.125, 1e-7, 1e12, draw.random(), draw.uniform(1, 1e4)]
        )

    def some(choices, least=0):
        return draw.sample(choices, draw.randint(least, min(3, len(choices))))

    def hourly(number):
        return draw.choice([number(), [number() for _ in range(24)]])

    def optional(**fields):
        return {name: value for name, value in fields.items() if draw.random() < 0.5}

    def months():
        return some(range(1, 13), 1)

    def amounts(fields):
        return optional(**{field: amount() for field in fields.split()})

    def speeds():
        if draw.random() < 0.3:
            return {"operating_points": [{"rate": r, "power": amount()} for r in some([1.234, 20, 1500], 1)]}
        return {"capacity": 1 + amount() / 2} | amounts("energy") | optional(min_rate=draw.random())

    names = draw.sample(AWKWARD, 10)
    machines, buffers, products = names[:4], names[4:8], names[8:]
    crews = {
        name: optional(size=draw.randint(0, 3), skills=some(AWKWARD), hours=some(HOURS))
        for name in some(AWKWARD)
    }
    skills = [skill for crew in crews.values() for skill in crew.get("skills", ())]
    recipes = {}
    for name in some([each for each in AWKWARD if each not in names]):
        batch = {"batch_hours": 2, "batch_size": 1e12} | amounts("min_batch batch_cost")
        batch |= optional(output_hours={buffers[0]: draw.choice([1, 1.5])})
        recipes[name] = (
            {"machines": some(["z", "y"], 1), "outputs": {buffers[0]: amount()}}
            | draw.choice([batch, {"capacity": 1e12} | amounts("min_rate")])
            | amounts("energy unit_cost")
            | optional(inputs=some(buffers[1:]), wear=draw.random(), setup=draw.choice(AWKWARD))
        )
    setups = [recipe.get("setup", name) for name, recipe in recipes.items()]
    shared = {
        machine: optional(setup=recipe.get("setup", name), batch_size=1e12, min_batch=1e-7)
        for name, recipe in recipes.items()
        for machine in recipe["machines"]
    }
    plant = Plant(
        recipes=recipes,
        changeovers=[
            amounts("hours cost")
            | optional(machines=some(list(shared)), skill=draw.choice(skills or [None]))
            | ({"from": setup} | optional(to=draw.choice(setups)))
            for setup in setups
        ],
        machines=shared
        | {
            name: {"outputs": {buffers[at]: draw.choice([1, amount()])}}
            | speeds()
            | amounts("running_power standby_power start_up_cost start_up_energy unit_cost")
            | amounts("min_up_time min_down_time ramp_up ramp_down")
            | optional(**{f"wear_per_{each}": draw.random() for each in ("hour", "running_hour", "start")})
            | optional(capacity_loss=draw.choice([0, 1, draw.random()]))
            | amounts("energy_sensitivity restore rate maintenance_cost min_duration callout_cost water")
            | optional(**{field: draw.random() for field in ("wear", "health", "min_health")})
            | amounts("repair_hours repair_cost")
            | optional(**{field: draw.random() for field in ("wear_sd", "wear_noise", "failure_health")})
            | optional(
                inputs={end: draw.choice([1, amount()]) for end in some(buffers[:at])},
                health_value=draw.choice(["auto", -amount(), 0]),
                skill=draw.choice(skills or [None]),
                booked=some(SPANS),
                out_of_service=some(SPANS),
                shifts=some(HOURS),
                days_off=some(DAYS),
            )
            for at, name in enumerate(machines)
        },
        buffers={
            name: amounts("target holding lead_time holding_cost")
            | optional(end_value=-amount())
            | optional(capacity=1e4, end_level=draw.choice(["start", 0, 1.234]))
            | draw.choice([{}, {"minimum": 1, "level": 2.5}])
            for name in buffers
        },
        products={
            name: {"buffer": draw.choice(buffers)}
            | amounts("ratio ship_early")
            | optional(hourly_demand=hourly(amount))
            | optional(daily_demand=draw.choice([amount(), [amount() for _ in range(draw.randint(1, 3))]]))
            for name in products
        },
        orders=[
            {"product": draw.choice(products), "quantity": amount(), "due": due}
            | amounts("late_cost")
            | optional(id=draw.choice(AWKWARD))
            for due in some(DUE)
        ],
        crews=crews,
        maintenance=amounts("cost move_cost")
        | optional(window=some(HOURS), crews=hourly(lambda: draw.randint(0, 3)), slot=0.5)
        | ({"risk": 0.05} if seed % 2 else {}),
        production=optional(lookahead=7, shifts=some(HOURS), days_off=some(DAYS)),
        tariff=amounts("demand_charge peak_reached")
        | optional(
            adder=-amount(),
            time_of_use=[{"price": -amount(), **optional(hours=[h], months=months())} for h in some(HOURS)],
            demand_charges=[
                {
                    "price": amount(),
                    **optional(hours=[h], months=months(), peak_reached=amount(), prorated=True),
                }
                for h in some(HOURS)
            ],
            export_price=draw.choice(["market", -amount()]),
            billing_day=draw.randint(1, 31),
            holidays=some(DAYS),
        ),
        generation={
            name: draw.choice(
                [{"power": hourly(amount)}, {"file": "/a b/pv.csv", "column": name} | FILE_OPTIONS]
            )
            for name in some(AWKWARD)
        },
        storage={
            name: {"capacity": 1e12, "power": amount()}
            | amounts("level end_level cycle_cost")
            | optional(charge_efficiency=0.95, discharge_efficiency=0.5, standing_loss=draw.random())
            for name in some(AWKWARD)
        },
        site=amounts("power_limit export_limit")
        | optional(base_load=hourly(amount))
        | optional(events=[{"when": some(SPANS, 1)} | amounts("power_limit price demand_charge")]),
        carbon=amounts("price cap") | optional(intensity=hourly(amount)),
        water=amounts("price cap"),
        weights=amounts("energy maintenance smoothing shortfall peak_maintenance"),
    )
    if seed % 3:
        return plant
    part_names = draw.sample(AWKWARD, 4)
    parts = {
        name: {"machine": machines[0], "job_hours": amount()}
        | amounts("interval_hours interval_running_hours running_hours_since interval_units units_since")
        | amounts("wear job_cost life_value")
        | draw.choice([{"hours_since": amount()}, {"last_done": DUE[at]}, {"starts_on": DUE[at]}])
        | optional(**{field: draw.random() for field in ("health", "min_health", "capacity_loss")})
        | optional(due=draw.choice(DUE), not_before="2024-05-01", skill="fitting", crew_size=2)
        | optional(includes=some(part_names[:at]), spare=draw.choice(buffers), while_running=True)
        for at, name in enumerate(part_names)
    }
    return plant.replace(
        parts=parts,
        deliveries=[
            {"buffer": draw.choice(buffers), "quantity": amount(), "time": time} for time in some(DUE)
        ],
        crews={"fitters": {"size": 2, "skills": ["fitting"]}},
        maintenance={"window": None},
    )


def fields_set(table, path=""):
    for key, value in table.items():
        yield path + key
        shape = TABLES.get(path + key, [None])[0]
        entries = (
            [value] if shape == "table" else value.values() if shape == "named" else value if shape else ()
        )
        for entry in entries:
            yield from fields_set(entry, f"{path}{key}.")


def test_the_random_plants_set_every_field():
    seen = {field for seed in range(25) for field in fields_set(plain(random_plant(seed)))}
    assert {f"{path}.{field}" for path, (_, kind) in TABLES.items() for field in kind.model_fields} <= seen


@pytest.mark.parametrize("name", NAMES)
def test_nothing_is_lost(name, tmp_path):
    for seed in range(12 if name == "plant.xlsx" else 25):
        plant = random_plant(seed)
        write_plant(plant, tmp_path / name)  # Over the last one, of which nothing may remain.
        back = read_plant(tmp_path / name)
        assert plain(back) == plain(plant), seed
        assert [*back.machines, *back.buffers] == [*plant.machines, *plant.buffers]


def test_nothing_is_lost_in_a_graph():
    for plant in map(random_plant, range(25)):
        assert Plant.from_graph(plant.to_graph()) == plant


@pytest.mark.parametrize("name", NAMES)
def test_version_1_is_still_read(name):
    plant = read_plant(SAMPLES / name)
    assert plant == read_plant(SAMPLES / "plant.toml")
    assert plant.machines["welder"].outputs == {"frames": 0.95, "scrap": 0.05}
    assert plant.machines["press"].booked == ("2024-05-06 09:00/2024-05-06 11:00",)
    assert (plant.orders[0].quantity, plant.tariff.time_of_use[1].price) == (30, 0.09)


def test_names_stay_text_in_spreadsheets(tmp_path):
    plant = Plant(machines={"=1+1": {"capacity": 1}})
    write_plant(plant, tmp_path / "plant.xlsx")
    write_plant(plant, tmp_path / "plant")
    assert openpyxl.load_workbook(tmp_path / "plant.xlsx")["machines"]["A2"].data_type == "s"
    assert list(csv.reader((tmp_path / "plant/machines.csv").read_text().splitlines()))[1][0] == "'=1+1"


def test_networkx_reads_our_graphml(tmp_path):
    write_plant(battery_line(), tmp_path / "plant.graphml")
    graph = nx.read_graphml(tmp_path / "plant.graphml")
    assert graph.nodes["module_test"]["energy"] == 2.6
    assert set(graph.edges) == set(battery_line().to_graph().edges)
    nx.write_graphml(graph, tmp_path / "again.graphml")
    assert read_plant(tmp_path / "again.graphml") == battery_line()


def test_what_cannot_be_written_whole_is_not_written(tmp_path):
    long = battery_line().replace(products={"pack": {"daily_demand": [150.5] * 6000}})
    for plant, name, cause in [
        (long, "plant.xlsx", "more than a cell's 32,767 characters"),
        (long, "plant", "more than a cell's 32,767 characters"),
        (battery_line(), "plant.yaml", "end its name in .toml"),
        (battery_line().to_graph(), "plant.toml", "the plant is a DiGraph"),
    ]:
        with pytest.raises(InputError, match=cause):
            write_plant(plant, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_folder_keeps_its_other_files_unless_they_would_join_the_plant(tmp_path):
    (tmp_path / "prices.csv").write_text("time,price\n2024-05-06 00:00,30\n")
    write_plant(battery_line(), tmp_path)
    assert read_plant(tmp_path) == battery_line()
    assert (tmp_path / "prices.csv").read_text().endswith("30\n")
    (tmp_path / "water.csv").write_text("cap,5\n")
    with pytest.raises(InputError, match=r"water\.csv would be read as part of the plant"):
        write_plant(battery_line(), tmp_path)
