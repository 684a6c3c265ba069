"""Plants inside another model are all honoured, with exact energy."""

import json
import pickle

import pyomo.environ as pyo
import pytest
from pytest import approx
from rules.shop import METHODS, PRICES, build, due, plan, shop

import pyomo_pmsched as pms

WORN = shop(15, due(1, wear=0.01, energy_sensitivity=1, capacity_loss=0.2))


def company(**plants):
    model = pyo.ConcreteModel()
    for name, block in plants.items():
        model.add_component(name, block)
        block.objective.deactivate()
    model.total = pyo.Objective(expr=sum(block.objective.expr for block in plants.values()))
    return model


def sharing_a_feeder(north, south, kwh):
    model = company(north=build(north), south=build(south))
    model.feeder = pyo.Constraint(
        range(6), rule=lambda m, k: m.north.electricity.used[k] + m.south.electricity.used[k] <= kwh
    )
    return model


@pytest.mark.parametrize("method", METHODS)
def test_two_plants_share_a_row(method):
    model = sharing_a_feeder(shop(15), shop(9), 12)
    result = pms.solve(model, method)
    assert (result.status, result.objective) == ("optimal", approx(12 * 1 + 12 * 2, rel=2e-4))
    assert pyo.value(model.total) == approx(result.objective)
    assert [each.shipped["panel"].sum() for each in result.plants.values()] == approx([15, 9])
    assert sum(each.costs["total"] for each in result.plants.values()) == approx(result.objective)


def test_a_shared_row_holds_on_the_exact_energy():
    model = sharing_a_feeder(WORN, WORN, 16)
    result = pms.solve(model)
    both = result.plants["north"].energy_kwh + result.plants["south"].energy_kwh
    assert result.status == "optimal" and both.max() == approx(16, abs=1e-4)
    again = pms.solve(model, warm_start=result, time_limit=1e-9)
    assert again.objective == approx(result.objective, rel=1e-4)


def test_a_plant_within_a_plant_has_exact_energy():
    model, alone = build(shop(15)), plan(WORN)
    assert plan(WORN, energy="mccormick").model_objective < alone.objective - 0.5
    model.annex = build(WORN)
    model.annex.objective.deactivate()
    model.objective += model.annex.objective.expr
    result = pms.solve(model)
    assert (result.objective, result.bound) == approx((20 + alone.objective,) * 2, rel=2e-4)
    assert result.costs["total"] == approx(20, rel=1e-3) and list(result.plants) == ["annex"]
    assert result.plants["annex"].costs["total"] == approx(alone.costs["total"], rel=2e-4)


def test_one_plant_in_a_block_gives_the_result_its_tables():
    model = pyo.ConcreteModel()
    model.works = build(shop(15))
    for solved in (model, model.works, model.clone()):
        assert pms.solve(solved).rate["press"].iloc[1] == approx(10, abs=0.01)


def test_indexed_blocks_with_other_prices_and_one_switched_off():
    model = pyo.ConcreteModel()
    model.site = pyo.Block([1, 2, 3], rule=lambda _, n: build(shop(15), [n * each for each in PRICES]))
    model.site[:].objective.deactivate()
    model.site[2].deactivate()
    model.total = pyo.Objective(expr=model.site[1].objective.expr + model.site[3].objective.expr)
    costs = {name: each.costs["total"] for name, each in pms.solve(model).plants.items()}
    assert costs == approx({"site[1]": 20, "site[3]": 60}, rel=1e-3)


def test_the_joint_result(tmp_path):
    result = pms.solve(company(north=build(shop(15)), south=build(shop(60))))
    assert [each[:22] for each in result.warnings] == ["south: Orders are late"]
    assert not result.plants["north"].warnings
    assert "north: costs 20.00" in str(pickle.loads(pickle.dumps(result)))
    assert json.loads(json.dumps(result.to_dict()))["plants"]["south"]["late_units"] == approx(10, abs=1e-3)
    for ask in (lambda: result.rate, lambda: result.save(tmp_path / "both.json")):
        with pytest.raises(pms.InputError, match=r"plants\['north'\] or plants\['south'\]"):
            ask()
    result.plants["north"].save(tmp_path / "north.json")
    assert pms.load_result(tmp_path / "north.json").costs == result.plants["north"].costs


def test_a_conflict_is_told_in_the_words_of_the_plant_that_has_it():
    stuck = shop(0, due(5, restore=0.05))
    result = pms.solve(company(north=build(shop(15)), south=build(stuck)))
    assert result.conflicts == tuple(f"south: {line}" for line in plan(stuck).conflicts)


def test_a_shared_row_is_named_where_it_is_the_cause():
    model = sharing_a_feeder(shop(15), shop(15), 2)
    late = pms.solve(model).warnings
    assert late and all("the added constraint feeder" in each for each in late)
    model = company(north=build(shop(0, due(4))), south=build(shop(0, due(4))))
    model.crew = pyo.Constraint(
        range(6),
        rule=lambda m, k: (
            m.north.machine["press"].maintenance[k] + m.south.machine["press"].maintenance[k] <= 1
        ),
    )
    north, crew, south = sorted(
        pms.solve(model).conflicts, key=lambda line: ("south" in line, "added" in line)
    )
    assert (
        north.startswith("north: ")
        and "the added constraint crew" in crew
        and south == north.replace("north", "south")
    )


def test_what_is_refused():
    with pytest.raises(pms.InputError, match=r"^a has 6 steps and b has 3;"):
        pms.solve(company(a=build(shop(15)), b=build(shop(15), PRICES[:3])))
    model = company(a=build(shop(15)), b=build(shop(15)))
    model.b.objective.activate()
    with pytest.raises(pms.InputError, match=r"one active objective, and has total, b.objective"):
        pms.solve(model)
    model.b.objective.deactivate()
    model.b.machine["press"].wear[0].deactivate()
    with pytest.raises(pms.InputError, match=r"b.machine\[press\].wear\[0\] is part of the plant"):
        pms.solve(model)
