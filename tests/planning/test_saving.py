"""The saving against steady running."""

import pyomo.environ as pyo
from planning.press import EVENING, PRICES, WORN, plan, works
from pytest import approx

import pyomo_pmsched as pms
from pyomo_pmsched.planning.explaining.saving import saving_between
from pyomo_pmsched.planning.steady import steady_schedule
from pyomo_pmsched.scenario import make_scenario


def test_the_saving_is_the_level_bill_less_the_plans():
    result = plan(works(carbon={"intensity": [0.5] * 19 + [0.1] * 5}))
    # Four units in each of five hours cost 60, and ten in each of the two cheapest cost 30.
    assert [result.saving[key] for key in ("money", "kwh", "carbon_kg")] == approx([30, 0, 1.6], abs=0.01)
    assert str(result).split("\n\n")[1].startswith("Against steady running, this plan saves 30.00 (50.0%).")


def test_at_a_flat_price_there_is_none():
    result = plan(works(), [1000] * 6)
    assert "saves nothing" in result.saving_notes[0] and result.saving["carbon_kg"] is None


def test_running_a_machine_down_is_no_saving():
    result = plan(works(10, WORN | {"health": 0.63, "wear": 0.002, "wear_per_hour": 0.001}), [1000] * 6)
    assert result.jobs.empty and result.saving["parts"]["maintenance"] == 100
    assert result.saving["money"] == approx(0, abs=0.6)


def test_emptying_a_buffer_is_no_saving():
    plant = works(20, {"unit_cost": 2}, buffers={"panels": {"level": 20}})
    idle, busy = (pms.evaluate(plant, PRICES, start=EVENING, rate={"press": rate}).replay for rate in (0, 4))
    saving = saving_between(idle, busy)
    assert saving.parts["stock"] == approx(-24 * (2 + 3.5)) and (saving.money, saving.kwh) == approx((0, 0))
    assert "stock" not in saving_between(busy, idle).parts


def test_selling_off_a_battery_is_no_saving():
    store = {"capacity": 30, "power": 10, "level": 30, "end_level": 0}
    plant = works(0, storage={"cell": store}, site={"export_limit": 10}, tariff={"export_price": "market"})
    result = plan(plant.replace(storage={"cell": {"cycle_cost": 3.6}}))
    # It sells at 6, 5 and 4. At the mean price of 3.5, steady running keeps the charge.
    assert result.saving["parts"]["charge"] == approx(-30 * 3.5, abs=0.01)
    assert "lost in stored electricity" in result.saving_notes[2]


def test_there_is_no_figure_where_steady_running_ships_more():
    result = plan(works(weights={"shortfall": 1.5}))
    assert result.late_units > 0 and result.saving is None
    assert result.saving_notes[0].startswith("No saving is given, since steady running leaves")


def test_a_machine_with_a_set_rate_spreads_its_hours_evenly():
    plant = works(40, {"min_rate": 10}, buffers={"panels": {"lead_time": 0}})
    steady = steady_schedule(make_scenario(plant, [100] * 12, start="2024-05-06 12:00"))
    assert steady.rate.reshape(4, 3).sum(axis=1) == approx([10] * 4)


def test_steady_running_keeps_a_users_rows_and_the_model_keeps_the_plan():
    model = pms.build_model(works(), PRICES, start=EVENING)
    model.rule = pyo.Constraint(expr=model.machine["press"].rate[0] == 0)
    result = pms.solve(model, explain=60)
    assert result.saving["money"] == approx(5 * (1 + 4 + 2 + 3) - 30, abs=0.01)
    assert [rate.value for rate in model.machine["press"].rate.values()] == approx(list(result.rate["press"]))
    assert [price.value for price in model.price.values()] == PRICES


def test_what_a_users_generator_costs_is_no_saving():
    model = pms.build_model(works(), PRICES, start=EVENING)
    model.diesel = pyo.Var(model.steps, bounds=(0, 10))
    model.electricity.add_supply(model.diesel)
    model.objective.expr += 1.9 * sum(model.diesel.values()) + 100 * sum(
        model.diesel[k] for k in (0, 1, 2, 4)
    )
    result = pms.solve(model, explain=True)
    # The plan burns 10 kWh of it at 21:00, and steady running 4 + d. Diesel is 1.6 under the mean price, and
    # leaving the level rate costs 12.5 d², so d is 0.064.
    assert result.saving["parts"]["added"] == approx(-(6 - 0.064) * 1.9, abs=0.01)
    assert model.diesel[3].value == approx(10)
