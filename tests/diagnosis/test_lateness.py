import numpy as np
import pyomo.environ as pyo
import pytest
from rules.shop import METHODS, PRICES, build, due, plan, shop

import pyomo_pmsched as pms
from pyomo_pmsched import diagnosis
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.engine.methods import Method


def warning(result):
    (text,) = result.warnings
    return text


def first_cause(result):
    return warning(result).split("What holds them back: ")[1].split("; ")[0].rstrip(".")


@pytest.mark.parametrize("method", METHODS)
def test_units_time_and_bottleneck(method):
    assert warning(plan(shop(57), method)) == (
        "Orders are late: 7 units of panel (first due at midnight; 7 still owed at the end). "
        "What holds them back: press processes at most 10 units an hour (0 late without this limit); "
        "the lead time, as goods wait a step of 1 hour in each buffer on their way "
        "(0 late without this limit)."
    )


def test_no_warning_when_on_time():
    assert plan(shop(50)).warnings == ()


CAUSES = {
    "the shifts and days off leave press 2 hours to run": shop(30, production={"shifts": "18:00-20:00"}),
    "the power limit is 4 kW": shop(30, site={"power_limit": 4}),
    "the water cap is 20 litres": shop(30, {"water": 1}, water={"cap": 20}),
    "the carbon cap is 10 kg": shop(30, carbon={"intensity": 0.5, "cap": 10}),
    "panels holds at most 4 units": shop(30, buffers={"panels": {"capacity": 4}}),
    "press is out of service (2024-05-06)": shop(30, {"out_of_service": "2024-05-06"}),
    "press is booked for 4 hours of maintenance from 18:00": shop(
        30, {"booked": "2024-05-06 18:00/2024-05-06 22:00"}
    ),
    "nothing fills coils, which starts with 12 units": shop(
        30, {"inputs": ["coils"]}, buffers={"coils": {"level": 12}}
    ),
    "press must keep its floor of 0.6 at midnight, with 0 hours open for its maintenance": shop(
        30, due(-1, wear=0.01), maintenance={"window": "09:00-12:00"}
    ),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_the_limit_that_holds_orders_back(cause):
    assert first_cause(plan(CAUSES[cause])) == f"{cause} (0 late without this limit)"


def test_a_least_rate_above_the_power_limit():
    assert warning(plan(shop(30, {"min_rate": 8}, site={"power_limit": 7}))).endswith(
        "press is idle or runs at 8 units an hour or more (0 late without this limit); "
        "the power limit is 7 kW (0 late without this limit)."
    )


def test_crews_that_are_busy_elsewhere():
    plant = shop(
        20,
        due(-1, wear=0.01),
        machines={"saw": due(1, capacity=0.001)},
        maintenance={"window": "23:00-24:00"},
    )
    assert "the crews do at most 1 job at a time (0 late without this limit)" in warning(plan(plant))


def test_an_empty_line_cannot_ship_at_once():
    result = plan(shop(orders=[{"product": "panel", "quantity": 5, "due": "2024-05-06 19:00"}]))
    assert "5 units of panel (first due at 19:00; all shipped by the end)" in warning(result)
    assert first_cause(result).startswith("the lead time")


def test_equal_machines_hold_orders_back_together():
    machines = {"saw": {"outputs": ["blanks"], "capacity": 10}}
    plant = shop(90, {"inputs": ["blanks"]}, machines=machines, buffers={"blanks": {}})
    cause = first_cause(plan(plant))
    assert (
        "press processes" in cause and "saw processes" in cause and "(0 late without these limits)" in cause
    )


def test_an_added_constraint():
    model = build(shop(30))
    model.quota = pyo.Constraint(expr=sum(model.machine["press"].rate.values()) <= 25)
    assert first_cause(pms.solve(model)) == "the added constraint quota (0 late without this limit)"


def test_a_shortfall_weight_below_the_cost_of_making():
    # Only the units at 1 and 2 a kWh are worth making.
    assert warning(plan(shop(30, weights={"shortfall": 2.5}))) == (
        "Orders are late: 10 units of panel (first due at midnight; 10 still owed at the end). "
        "The limits allow a plan with 0 units late, but it costs more: "
        "raise weights.shortfall from 2.5 to get it."
    )


def test_a_search_that_stopped_early():
    model = build(shop(30, weights={"shortfall": 2.5}))
    run, compiled = pms.solve(model).replay, compile_model(model)
    values = np.array([variable.value for variable in compiled.variables])
    solver = diagnosis.TimedSolver(compiled.program, Method(), 5)
    (text,) = diagnosis.why_late(model, compiled, values, run, 100, solver)
    assert text.endswith("the search stopped early: give it more time or a smaller gap.")


def test_a_worn_line_under_a_power_limit_is_not_blamed_on_the_weight():
    plant = shop(40, {"wear": 0.01, "energy_sensitivity": 1, "health": 0.8}, site={"power_limit": 6})
    result = plan(plant, gap=1e-4)
    assert "The limits allow" not in warning(result)
    assert first_cause(result).startswith("the power limit is 6 kW")


def test_a_failure_costs_only_the_cause(monkeypatch):
    def fail(*_):
        raise pms.SolverError("no licence")

    monkeypatch.setattr(diagnosis, "find_causes", fail)
    result = plan(shop(57))
    assert result.status == "optimal" and "7 units of panel" in warning(result)


def test_past_orders_are_not_dropped_in_silence():
    plant = shop(orders=[{"product": "panel", "quantity": 5, "due": "2024-05-06 18:00"}])
    assert warning(plan(plant)).startswith("Left out: 1 order for 5 units, due at or before the start")
    assert plan(plant, state=pms.State(backlog={"panel": 0})).warnings == ()
    assert "a plan without a date" in warning(pms.plan(plant, PRICES))


def test_an_added_limit_that_holds_only_in_the_envelope():
    model = build(shop(4, {"health": 0.5, "energy_sensitivity": 1}, maintenance={"crews": 0}))
    model.fuse = pyo.Constraint(expr=model.electricity.used[1] <= 4)
    assert "breaks the added constraint fuse" in pms.solve(model, energy="mccormick").warnings[-1]
    assert pms.solve(model, energy="exact").warnings == ()
