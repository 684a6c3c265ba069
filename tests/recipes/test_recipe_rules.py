"""Each rule of recipes on a plant that is small enough to work out by hand."""

from importlib.resources import files

import networkx as nx
import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.blocks import Recipe, RecipeBlock

START = "2024-05-06 00:00"
SHOP = pms.Plant(
    machines={"press": {"setup": "lids", "capacity": 10, "capacity_loss": 0}},
    recipes={
        "lids": {"machines": "press", "outputs": "lid_store", "energy": 1},
        "tubs": {"machines": "press", "outputs": "tub_store", "energy": 2, "capacity": 5},
    },
    changeovers=[{"hours": 2, "cost": 30}],
    buffers={"lid_store": {"lead_time": 0}, "tub_store": {"lead_time": 0}},
    products={"lid": {"buffer": "lid_store"}, "tub": {"buffer": "tub_store"}},
    orders=[
        {"id": "L", "product": "lid", "quantity": 20, "due": "2024-05-06 06:00"},
        {"id": "T", "product": "tub", "quantity": 10, "due": "2024-05-06 06:00"},
    ],
)
OVEN = SHOP.replace(recipes={"tubs": {"capacity": None, "batch_hours": 2, "batch_size": 10, "batch_cost": 4}})
FULL = {
    "recipe": {"press": ["lids", "lids", None, None, "tubs", "tubs"]},
    "rate": {"press": [10, 10, 0, 0, 5, 5]},
}


def plan(plant, steps=6, **options):
    return pms.plan(plant, [100] * steps, **{"start": START, "explain": False, "gap": 1e-6} | options)


def with_orders(plant, **changes):
    return plant.replace(orders=[dict(order) | changes.get(order.id, {}) for order in plant.orders])


def test_a_plan_with_its_lists_and_its_file(tmp_path):
    result = plan(SHOP)
    assert result.costs == pytest.approx({"energy": 4, "maintenance": 0, "changeover": 30, "total": 34})
    record = result.to_dict()
    assert record["recipe"] == FULL["recipe"]
    (change,) = record["changeovers"]
    assert (change["from"], change["to"], change["start"][11:16], change["hours"]) == (
        "lids",
        "tubs",
        "02:00",
        2,
    )
    assert result.runs[["recipe", "hours"]].to_numpy().tolist() == [["lids", 2], ["tubs", 2]]
    assert [(each["id"], each["late_units"]) for each in record["orders"]] == [("L", 0), ("T", 0)]
    assert dict(result.end_state.setup) == {"press": "tubs"}
    assert "aaaa>>>>bbbb" in str(result)
    page = pms.write_report(result, tmp_path).read_text(encoding="utf-8")
    assert "Change from lids to tubs" in page
    assert {"runs.csv", "changeovers.csv", "orders.csv"} <= {file.name for file in tmp_path.iterdir()}
    assert pms.load_result(tmp_path / "result.json").to_dict() == record
    assert pms.evaluate(SHOP, [100] * 6, record, start=START).objective == pytest.approx(34)
    assert {"lids", "tubs", "Changeover"} <= {text.get_text() for text in pms.plot(result).legends[0].texts}


@pytest.mark.parametrize("options", [{"method": "monolith"}, {"transformation": "hull"}])
def test_other_methods_agree(options):
    assert plan(OVEN, **options).objective == pytest.approx(38)


def test_an_order_is_late_where_that_pays():
    cheap = plan(with_orders(SHOP, T={"late_cost": 2}))
    assert (cheap.costs["lateness"], cheap.late_units, cheap.terms["shortfall"]) == pytest.approx((20, 10, 0))
    assert cheap.orders.shipped_by.isna().tolist() == [False, True]
    assert [(each.product, each.units) for each in cheap.end_state.owed_at_late_cost] == [("tub", 10)]
    assert plan(with_orders(SHOP, T={"late_cost": 4})).late_units == 0


def test_the_dearer_order_ships_first_whatever_its_date():
    orders = [
        {"id": name, "product": "lid", "quantity": 20, "due": f"2024-05-06 0{hour}:00", "late_cost": cost}
        for name, hour, cost in (("cheap", 1, 1), ("dear", 2, 9))
    ]
    found = plan(SHOP.replace(orders=orders)).orders.set_index("id")
    assert found.hours_late.to_dict() == {"cheap": 3, "dear": 0}


def test_what_is_owed_outlives_its_order():
    state = pms.State(owed_at_late_cost=[{"product": "lid", "late_cost": 3, "units": 7}])
    assert plan(SHOP.replace(orders=[]), state=state).shipped["lid"].sum() == pytest.approx(7)


def test_each_recipe_wears_and_draws_in_its_own_way():
    worn = {"energy_sensitivity": 1, "capacity_loss": 0.5, "capacity": 20}
    recipes = {"lids": {"wear": 0.01, "capacity": 10, "min_rate": 5}, "tubs": {"wear": 0.02, "capacity": 5}}
    plant = SHOP.replace(
        machines={"press": worn}, recipes=recipes, orders=[], buffers={"lid_store": {"end_value": 9}}
    )
    assert plan(plant, 2).rate["press"].tolist() == pytest.approx([10, 9.5], abs=1e-4)
    result = plan(
        plant.replace(machines={"press": {"setup": "tubs"}}, buffers={"tub_store": {"end_value": 30}}), 2
    )
    assert result.rate["press"].tolist() == pytest.approx([5, 4.75], abs=1e-4)
    assert result.energy_kwh.tolist() == pytest.approx([10, 2 * 4.75 * 1.1], abs=1e-3)
    assert result.gap < 1e-4


def test_a_run_that_makes_nothing_stays_where_it_earns():
    plant = SHOP.replace(
        machines={"press": {"running_power": 10}}, buffers={"lid_store": {"capacity": 0}}, orders=[]
    )
    assert pms.plan(plant, [-100, 100], explain=False).costs["total"] == pytest.approx(-1)


def test_two_machines_share_one_setter():
    both = {"machines": ["press", "twin"]}
    plant = SHOP.replace(
        machines={"twin": dict(SHOP.machines["press"])},
        recipes={"lids": both, "tubs": both},
        changeovers=[{"hours": 2, "skill": "setting"}],
        crews={"setter": {"skills": "setting", "hours": "01:00-24:00"}},
        maintenance={"window": "12:00-13:00"},
        buffers={"tub_store": {"end_value": 1}},
        orders=[],
    )
    assert plan(plant).changeovers.start.dt.hour.tolist() == [1, 3]


@pytest.mark.parametrize(
    ("plant", "recipe", "rate", "rule"),
    [
        (SHOP, "ll.tt.", [10, 10, 0, 5, 5, 0], "changeover"),
        (SHOP, "ll..tt", [10, 10, 0, 0, 6, 5], "capacity"),
        (SHOP, "l...tt", [10, 10, 0, 0, 5, 5], "recipe"),
        (OVEN, "ll..tt", [10, 10, 0, 0, 6, 6], "batch size"),
        (OVEN, "ll..tt", [10, 10, 0, 0, 5, 4], "whole batch"),
        (OVEN, "ll...t", [10, 10, 0, 0, 0, 5], "whole batch"),
        (
            SHOP.replace(production={"shifts": "03:00-02:00"}),
            "ll..tt",
            FULL["rate"]["press"],
            "changeover hours",
        ),
    ],
)
def test_evaluate_names_the_broken_rule(plant, recipe, rate, rule):
    names = [{"l": "lids", "t": "tubs"}.get(letter) for letter in recipe]
    found = pms.evaluate(plant, [100] * 6, start=START, recipe={"press": names}, rate={"press": rate})
    assert any(line.startswith(f"{rule}: ") and "press" in line for line in found.broken_rules)


def test_evaluate_puts_in_the_changeovers():
    found = pms.evaluate(OVEN, [100] * 6, FULL, start=START)
    assert (found.broken_rules, found.objective) == ((), pytest.approx(38))
    with pytest.raises(pms.InputError, match="recipe cannot be 'lid'; did you mean 'lids'"):
        pms.evaluate(OVEN, [100] * 6, FULL | {"recipe": {"press": "lid"}}, start=START)


def test_a_batch_that_an_outage_breaks_off_goes_on_after_it():
    state = pms.State(batches=[{"machine": "press", "recipe": "tubs", "units": 8, "hours_done": 1}])
    plant = OVEN.replace(
        machines={"press": {"out_of_service": "2024-05-06 00:00/2024-05-06 02:00"}}, orders=[]
    )
    result = plan(plant, 4, state=state)
    assert (result.level["tub_store"].tolist(), result.costs["batch"]) == (pytest.approx([0, 0, 0, 8, 8]), 0)


def test_lateness_is_put_down_to_the_changeover_or_the_capacity():
    (warning,) = plan(SHOP.replace(changeovers=[{"hours": 3}])).warnings
    assert "press stands for up to 3 h at each changeover" in warning or "one recipe at a time" in warning


def test_a_step_that_more_than_doubles_a_changeover_is_warned_of():
    (warning,) = plan(SHOP.replace(changeovers=[{"hours": 1 / 3}])).warnings
    assert "20 minutes" in warning and "a step of 30min" in warning
    assert not plan(SHOP.replace(changeovers=[{"hours": 0.5}])).warnings


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (
            {"recipes": {"lids": {"machines": "pres"}}},
            "recipes.lids.machines: there is no machine 'pres'; did",
        ),
        (
            {"recipes": {"lids": {"outputs": "lid_stor"}}},
            "recipes.lids.outputs: there is no buffer 'lid_stor'",
        ),
        ({"machines": {"press": {"capacity": None}}}, "recipes.lids.capacity: is required"),
        (
            {"recipes": {"lids": {"min_rate": 11}}},
            "recipes.lids.min_rate: 11 is more than the capacity, 10 on",
        ),
        ({"recipes": {"lids": {"batch_cost": 1}}}, "recipes.lids.batch_hours: is required with `batch_cost`"),
        ({"recipes": {"tubs": {"output_hours": {"tub_store": 3}}}}, "recipes.tubs.output_hours: 3 is more"),
        ({"production": {"shifts": "06:00-07:30"}}, "recipes.tubs.batch_hours: 2 is longer than any shift"),
        (
            {"recipes": {"tubs": {"outputs": ["lid_store"]}}},
            "products.tub: nothing makes it: no machine or recipe",
        ),
        ({"changeovers": [{"to": "tub"}]}, "changeovers.1.to: there is no set-up 'tub'; did you mean 'tubs'"),
        ({"changeovers": [{"skill": "setting"}]}, "changeovers.1.skill: there is no crew with the skill"),
        ({"machines": {"press": {"setup": "caps"}}}, "machines.press.setup: there is no recipe for it"),
        ({"recipes": {"lids": {"machines": 5}}}, "recipes.lids.machines: "),
    ],
)
def test_faults_name_the_recipe_and_the_field(change, fault):
    with pytest.raises(pms.PlantError) as caught:
        OVEN.replace(**change)
    assert str(caught.value.faults[0]).startswith(fault)


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({"setup": {"press": "tub"}}, "press has no set-up 'tub'"),
        (
            {"batches": [{"machine": "press", "recipe": "lids", "units": 1, "hours_done": 1}]},
            "no batch recipe",
        ),
        (
            {"batches": [{"machine": "press", "recipe": "tubs", "units": 11, "hours_done": 1}]},
            "batch_size is 10",
        ),
        (
            {"changeovers": [{"machine": "oven", "old_setup": "lids", "hours_done": 1}]},
            "no machine with recipes",
        ),
    ],
)
def test_a_state_must_fit_the_recipes(state, cause):
    with pytest.raises(pms.InputError, match=cause):
        plan(OVEN, state=pms.State(**state))


def test_check_shares_a_machine_between_its_recipes():
    plant = SHOP.replace(orders=[], products={"lid": {"daily_demand": 120}, "tub": {"daily_demand": 120}})
    check = pms.check_plant(plant)
    assert (check.bottleneck, check.demand_multiple) == (("press",), pytest.approx(24 / 36))
    at_once = plant.replace(
        recipes=None, changeovers=[], machines={"press": {"outputs": list(plant.buffers), "setup": None}}
    )
    assert any("makes all of these at once" in warning for warning in pms.check_plant(at_once).warnings)


def test_a_recipe_is_a_node_between_its_buffers():
    graph = nx.DiGraph([("press", "bake"), ("bake", "bread")])
    nx.set_node_attributes(graph, {"press": "machine", "bake": "recipe", "bread": "buffer"}, "kind")
    graph.nodes["bake"]["capacity"] = 3
    plant = pms.Plant.from_graph(graph)
    assert plant.recipes["bake"] == Recipe(machines=["press"], outputs=["bread"], capacity=3)
    assert pms.plot_graph(plant).axes[0].texts[1].get_text() == "3/h, health 1.00"


def test_the_block_works_alone():
    model = pyo.ConcreteModel()
    model.bake = RecipeBlock()
    model.bake.build(Recipe(machines=["oven"], batch_hours=2, batch_size=10, min_batch=4), 5)
    model.apart = pyo.Constraint(range(5), rule=lambda _, k: model.bake.active()[k] <= 1)
    model.most = pyo.Objective(expr=sum(model.bake.units.values()), sense=pyo.maximize)
    pyo.TransformationFactory("gdp.hull").apply_to(model)
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.most) == pytest.approx(20)


def test_kondilis_network_has_its_published_optimum():
    plant = pms.read_plant(files("pyomo_pmsched") / "plant/examples/kondili.toml")
    result = pms.plan(plant, hours=10, explain=False)
    assert result.objective == pytest.approx(-2744.375, rel=1e-4)
    assert result.running.to_numpy().sum() == result.runs.hours.sum()


@pytest.mark.parametrize("policy", ["optimal", "steady"])
def test_the_controller_carries_batches_and_set_ups_across_midnight(policy):
    plant = OVEN.replace(
        recipes={"tubs": {"batch_hours": 12}},
        changeovers=[{"hours": 6, "cost": 30}],
        products={"lid": {"daily_demand": 60}},
        orders=[{"product": "tub", "quantity": 10, "due": "2024-05-07 12:00", "late_cost": 5}],
    )
    run = pms.simulate(plant, [100] * 8, days=2, start=START, step="6h", policy=policy).policies[policy]
    assert not run.replay.broken_limits()
    assert (run.late_units, run.shipped["tub"].sum()) == (0, pytest.approx(10))


def test_the_controller_starts_early_on_an_order_beyond_its_horizon():
    plant = SHOP.replace(orders=[{"product": "tub", "quantity": 150, "due": "2024-05-07", "late_cost": 5}])
    prices = pd.Series(100.0, pd.date_range(START, periods=12, freq="6h"))
    plant = plant.replace(changeovers=[], buffers={"tub_store": {"holding_cost": 0.001}})
    controller = pms.Controller(plant, prices, step="6h", midnights=1, lookahead=2)
    moves = [controller.step() for _ in range(8)]
    assert sum(move.shipped["tub"] for move in moves) == pytest.approx(150)
    assert [move.decisions["recipe"]["press"] for move in moves[3:]] == ["tubs"] * 5


def test_many_orders_fall_due_in_their_steps():
    due = ["2024-10-27 02:30", "2024-10-27T02:30+01:00", "2024-10-27", "2024-10-29", "2024-10-26"]
    orders = [{"product": "lid", "quantity": 1, "due": text} for text in due] * 2000
    model = pms.build_model(
        SHOP.replace(orders=orders), [1] * 25, start="2024-10-27", timezone="Europe/Berlin"
    )
    assert model.scenario.due_units["lid"][[0, 1, 2, 23, 24]].tolist() == [0, 2000, 4000, 4000, 6000]


def test_the_search_starts_from_suggested_changeovers_and_jobs():
    plant = pms.read_plant(files("pyomo_pmsched") / "plant/examples/moulding.toml")
    prices, _ = pms.synthetic_prices(5, START[:10])
    result = pms.plan(
        plant, prices, hours=120, step="2h", explain=False, callback=lambda event: event.objective < 1e9
    )
    first = result.stages[0]
    assert (first["name"], first["objective"]) == ("campaigns", pytest.approx(result.objective))
    assert (result.terms["shortfall"], len(result.jobs)) == (0, 2)
    assert len(result.changeovers) >= 2


def test_a_saving_counts_what_late_orders_cost():
    plant = SHOP.replace(
        orders=[{"product": "lid", "quantity": 10, "due": "2024-05-06 01:00", "late_cost": 0.3}]
    )
    result = pms.plan(plant, [500, 0, 100], start=START)
    assert (result.late_units, result.saving["money"]) == pytest.approx((10, 2), abs=0.01)
