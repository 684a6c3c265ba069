import pytest
from small_plants import best_by_trying, random_model

import pyomo_pmsched as pms

PRICES = [30 + hour % 7 for hour in range(24)]


def presses(count=1, demand=30, tables=None, **fields):
    names = [f"press{number}" for number in range(count)]
    return pms.Plant(
        machines={
            name: {"outputs": [f"{name}_out"], "capacity": 10, "energy": 1, **fields} for name in names
        },
        buffers={f"{name}_out": {} for name in names},
        products={f"{name}_part": {"buffer": f"{name}_out", "daily_demand": demand} for name in names},
        **(tables or {}),
    )


@pytest.mark.parametrize("lines", [1, 2])
@pytest.mark.parametrize(("health", "hours"), [(1, 0), (0.35, 2)])
def test_free_maintenance_is_done_only_where_it_is_needed(lines, health, hours):
    plant = presses(lines, health=health, min_health=0.6, restore=0.2, capacity_loss=0)
    result = pms.plan(plant, PRICES)
    assert result.status == "optimal"
    assert result.maintenance.sum().tolist() == [hours] * lines


@pytest.mark.parametrize("method", ["benders", "benders-classic"])
def test_the_weight_on_lateness_does_not_magnify_rounding(method):
    plant, prices = (
        presses(demand=10, tables={"maintenance": {"crews": 0}}),
        [5000, 1000, 4000, 2000, 3000, 6000],
    )
    result = pms.plan(plant, prices, start="2024-05-06 18:00", gap=1e-6, method=method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(10, abs=1e-6))


def test_a_call_out_is_settled_before_its_timing():
    plant = presses(health=0.35, min_health=0.6, restore=0.1, callout_cost=400, maintenance_cost=5)
    result = pms.plan(plant, PRICES)
    assert (result.status, result.costs["callout"]) == ("optimal", 400)
    assert result.nodes < 50


@pytest.mark.parametrize("energy", ["exact", "mccormick"])
@pytest.mark.parametrize("dust", [1.5e-7, 4e-7, 1e-6, 1.9e-6, 5.7e-6])
def test_a_trace_of_stock_changes_nothing(dust, energy):
    plant = pms.battery_line().replace(machines={"module_test": {"health": 0.65}})
    state = pms.State(level={"materials": dust, "modules": 3 * dust, "packs": dust})
    empty, dusty = (
        pms.plan(plant, PRICES[:12], start="2024-05-06 12:00", state=each, energy=energy)
        for each in (None, state)
    )
    assert dusty.status == "optimal"
    assert dusty.model_objective == pytest.approx(empty.model_objective, rel=2e-4)


def test_a_box_narrowed_to_one_plan_is_solved_again():
    model = random_model(1037)
    result = pms.solve(model, energy="mccormick")
    assert result.status == "optimal"
    assert result.model_objective == pytest.approx(best_by_trying(model), rel=1e-4)


@pytest.mark.parametrize(
    ("seed", "options"), [(1009, {"rules": True}), (2263, {}), (4245, {}), (5264, {"machines": 4})]
)
def test_a_box_with_next_to_no_interior_is_still_bounded(seed, options):
    assert pms.solve(random_model(seed, dust=True, **options)).status == "optimal"
