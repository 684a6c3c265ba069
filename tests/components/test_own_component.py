"""The docs' gas boiler and a synthetic battery, as components from outside the package."""

import json
import runpy
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_pmsched as pms
from pyomo_pmsched import components as c
from pyomo_pmsched.replay import replay

BOILER = Path(__file__).parents[2] / "docs" / "examples" / "boiler.py"
EVENING = {"start": "2024-05-06 18:00"}


@pytest.fixture
def laundry():
    runpy.run_path(str(BOILER))
    gas = {"buffer": "drum", "capacity": 10, "ramp_up": 2, "gas_cost": 0.1, "fan_energy": 0.5}
    yield pms.Plant(
        machines={"washer": {"inputs": ["drum"], "outputs": ["linen"], "capacity": 10}},
        boilers={"gas": gas},
        buffers={"drum": {"capacity": 10}, "linen": {}},
        products={"load": {"buffer": "linen", "daily_demand": 20}},
    )
    c.unregister("boilers")


@pytest.mark.parametrize("method", ["benders", "benders-classic", "monolith"])
def test_it_is_planned_and_billed(laundry, method):
    result = pms.plan(laundry, [100] * 6, method=method, **EVENING)
    assert result.steam["gas"].tolist() == approx([2, 4, 6, 8, 0, 0], abs=1e-3)
    assert result.costs == approx({"energy": 1, "maintenance": 0, "gas": 2, "total": 3}, abs=1e-3)
    assert (result.objective, result.bound, result.peak_kw) == approx((3, 3, 4), abs=1e-2)


def test_its_state_carries_on(laundry):
    warm = pms.plan(
        laundry, [100, 900, 900, 900, 900, 900], state=pms.State(steam_rate={"gas": 7}), **EVENING
    )
    assert warm.steam["gas"].iloc[0] == approx(9, abs=1e-3)
    assert warm.replay.state_at(1).steam_rate == approx({"gas": 9}, abs=1e-3)
    with pytest.raises(pms.InputError, match="the plant has no 'oil'"):
        pms.plan(laundry, [1], state=pms.State(steam_rate={"oil": 7}))


def test_its_replay_checks_the_plan(laundry):
    scenario = pms.build_model(laundry, [1, 1]).scenario
    assert replay(scenario, steam=np.array([[5.0, 0]])).broken_limits() == {"boiler ramp": 3}


def test_the_diagnosis_uses_its_sentence(laundry):
    result = pms.plan(laundry.replace(products={"load": {"daily_demand": 25}}), [100] * 6, **EVENING)
    assert "gas speeds up by at most 2 units an hour" in result.warnings[0]


@pytest.mark.parametrize("name", ["plant.toml", "plant.json", "plant.xlsx", "plant.graphml", "plant"])
def test_every_plant_file_holds_it(laundry, tmp_path, name):
    pms.write_plant(laundry, tmp_path / name)
    assert pms.read_plant(tmp_path / name) == laundry == pms.Plant.from_graph(laundry.to_graph())


def test_its_fields_are_checked(laundry):
    with pytest.raises(pms.PlantError) as refusal:
        laundry.replace(boilers={"gas": {"buffer": "drun", "capacity": -1}})
    assert [str(fault) for fault in refusal.value.faults] == [
        "boilers.gas.capacity: must be more than 0, not -1",
        "boilers.gas.buffer: there is no buffer 'drun'; did you mean 'drum'?",
    ]
    check = pms.check_plant(laundry)
    assert check.warnings == () and check.bottleneck == ("washer",)


def test_it_is_stored_and_reported(laundry, tmp_path):
    result = pms.plan(laundry, [100] * 6, **EVENING)
    page = pms.write_report(result, tmp_path)
    assert "Boilers" in page.read_text(encoding="utf-8") and "Gas" in str(result)
    assert (tmp_path / "steam.csv").read_text().startswith("time,gas")
    assert pms.load_result(tmp_path / "result.json").steam.equals(result.steam)
    assert pms.read_state(tmp_path / "end_state.json") == result.end_state
    c.unregister("boilers")
    with pytest.raises(pms.InputError, match="boilers: is not a known table"):
        pms.load_result(tmp_path / "result.json")


def test_it_is_drawn_beside_its_buffer_even_if_a_machine_has_its_name(laundry):
    plant = laundry.replace(machines={"gas": {"capacity": 1, "inputs": ["linen"]}})
    texts = [(text.get_text(), text.get_position()[0]) for text in pms.plot_graph(plant).axes[0].texts]
    x = dict(texts)
    assert [text for text, _ in texts].count("gas") == 2
    assert x["boilers"] < x["drum"]


def test_a_plant_without_it_shows_no_trace(tmp_path, request):
    older, state = pms.Plant(machines={"press": {"capacity": 1}}), pms.State(health={"press": 0.5})
    request.getfixturevalue("laundry")
    assert older == older.replace() and state == pms.State(health={"press": 0.5})
    for plant in (older, older.replace()):
        result = pms.plan(plant, [1], state=state)
        result.save(tmp_path / "result.json")
        text = (tmp_path / "result.json").read_text()
        assert result.steam is None and "boiler" not in text and "steam" not in text


@pytest.mark.parametrize("policy", ["optimal", "threshold"])
def test_the_controller_runs_it_across_midnight(laundry, policy):
    plant = laundry.replace(boilers={"gas": {"ramp_up": 0.2}}, buffers={"drum": {"capacity": 40}})
    prices = [900, 900, 900, 900, 100, 50] * 2
    run = pms.simulate(plant, prices, start="2024-05-06", step="4h", days=2, policy=policy).policies[policy]
    assert run.replay.broken_limits() == {} and run.late_units == 0 and run.warnings == ()
    assert run.costs["gas"] == approx(0.1 * 40, abs=1e-3)
    assert json.loads(json.dumps(run.to_dict()))["steam"]["gas"] == run.steam["gas"].tolist()


def test_names_that_are_taken_are_refused():
    class Clash(c.Component):
        name, series = "clash", (c.Series("health", "Health"),)

    with pytest.raises(pms.InputError, match="cannot have the series 'health'"):
        c.register(Clash)


class Cell(c.Table):
    kwh: c.Amount = 0


class CellTables(c.Table):
    cell: Cell = Cell()


class CellState(c.Table):
    charge_kwh: c.Amount = 0


class Cells(c.Component):
    """One lossless battery for the site, which in a step either fills or empties."""

    name, tables, state = "cell", CellTables, CellState
    series = (c.Series("discharged", "kWh given", is_decision=True), c.Series("charge", "kWh held"))

    def build(self, model, context, ports):
        model.cell = block = pyo.Block()
        block.given, block.room = pyo.Var(model.steps, bounds=(-99, 99)), pyo.Constraint(model.steps)
        for k in model.steps:
            held = context.state.charge_kwh - sum(block.given[t] for t in range(k + 1))
            block.room[k] = (0, held, context.plant.cell.kwh)
        ports.give(c.ELECTRICITY, block.given)
        return {}

    def variables(self, model):
        return {"discharged": [model.cell.given]}

    def replay(self, context, series, ports):
        ports.give(c.ELECTRICITY, series["discharged"])
        charge, most = np.r_[context.state.charge_kwh, -series["discharged"]].cumsum(), context.plant.cell.kwh
        return c.Account(
            {"charge": charge}, excess={"charge": c.Excess(abs(charge - most / 2) - most / 2, most)}
        )

    def state_at(self, context, series, edge):
        return {"charge_kwh": max(0, series["charge"][edge])}


@pytest.mark.parametrize(
    ("method", "gives", "fault"),
    [
        ("variables", lambda *_: {}, "one variable for each row of 'discharged'"),
        ("replay", lambda *_: c.Account(), "replay does not give 'charge'"),
        (
            "build",
            lambda _, model, context, ports: ports.draw("gas", [1]) or {},
            "gas, which nothing balances",
        ),
    ],
)
def test_a_component_that_leaves_something_out_is_refused(method, gives, fault, request):
    c.register(type("Faulty", (Cells,), {method: gives}))
    request.addfinalizer(lambda: c.unregister(Cells))
    with pytest.raises(pms.InputError, match=fault):
        pms.plan(pms.Plant(machines={"idle": {"capacity": 1}}, cell={"kwh": 20}), [1])


def test_a_battery_carries_its_charge_over_midnight(tmp_path, request):
    c.register(Cells)
    request.addfinalizer(lambda: c.unregister(Cells))
    plant = pms.Plant(machines={"idle": {"capacity": 1}}, site={"base_load": 1}, cell={"kwh": 20})
    options = {"start": "2024-05-06", "step": "12h"}
    # It fills at 10, and covers the dear 12 hours after midnight. It may not sell the other 8 kWh.
    prices, cost = [50, 10, 900, 5], 12 * 0.05 + 24 * 0.01 + 12 * 0.005
    result = pms.plan(plant, prices, **options)
    assert result.costs["total"] == approx(cost, abs=1e-3)
    assert result.charge.tolist() == approx([0, 0, 12, 0, 0], abs=1e-2)
    run = pms.simulate(plant, prices, days=2, published_at="00:00", **options)
    assert run.policies["optimal"].costs["total"] == approx(cost, abs=1e-3)
    pms.write_simulation(run, tmp_path)
    assert pms.load_result(pms.write_report(result, tmp_path).with_name("result.json")).charge.equals(
        result.charge
    )
