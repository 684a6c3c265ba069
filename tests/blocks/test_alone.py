"""Each block in a model of a user's own, on Pyomo's own interface to HiGHS."""

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_pmsched as pms
from pyomo_pmsched import blocks
from pyomo_pmsched.blocks import Buffer, Machine


@pytest.fixture
def model():
    return pyo.ConcreteModel()


def most(model, expression):
    model.goal = pyo.Objective(expr=expression, sense=pyo.maximize)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))
    best = pyo.value(model.goal)
    model.del_component("goal")
    return best


@pytest.mark.parametrize(("on_hand", "sold"), [(True, 2 + 4 + 4), (False, 2 + 3 * 5 - 1)])
def test_buffer(model, on_hand, sold):
    model.sold = pyo.Var(range(3), bounds=(0, None))
    model.bought = pyo.Var(range(3), bounds=(0, 5))
    model.store = blocks.BufferBlock()
    model.store.build(Buffer(level=2, minimum=1, capacity=4), model.bought, model.sold, on_hand=on_hand)
    assert most(model, sum(model.sold.values())) == approx(sold)


def test_holding_cost_leaves_out_the_last_level(model):
    model.store = blocks.BufferBlock()
    model.store.build(Buffer(level=1, target=2, holding=3), [4, 9], [0, 0], step_hours=0.5)
    model.store.level.set_values({0: 1, 1: 5, 2: 14})
    assert pyo.value(model.store.holding_cost) == approx(0.5 * 3 * (1 + 9))


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_machine(model, transformation):
    # Never stopping makes 5 + 2.5 + 1.25. An hour's repair at the start makes 10 + 5.
    model.press = blocks.MachineBlock()
    model.press.build(Machine(capacity=10, health=0.5, wear=0.05, restore=0.8), 3)
    pyo.TransformationFactory(transformation).apply_to(model)
    assert most(model, sum(model.press.rate.values()) + 1e-3 * model.press.maintenance[0]) == approx(15.001)
    assert [model.press.health[k].value for k in range(4)] == approx([0.5, 1, 0.5, 0.25])


def test_mccormick(model):
    model.x, model.y = pyo.Var(bounds=(-1, 3)), pyo.Var(bounds=(2, 6))
    model.xy = blocks.McCormickBlock()
    model.xy.build([model.x], [model.y])
    for x, y, least, greatest in [(3, 5, 15, 15), (-1, 4, -4, -4), (1, 4, 0, 8)]:
        model.x.fix(x), model.y.fix(y)
        product = model.xy.product[0]
        assert (-most(model, -product), most(model, product)) == approx((least, greatest))


def test_mccormick_needs_bounds(model):
    model.x, model.xy = pyo.Var(), blocks.McCormickBlock()
    with pytest.raises(pms.InputError, match="x needs a lower and an upper bound"):
        model.xy.build([model.x], [model.x])


@pytest.mark.parametrize(("required", "worth"), [(None, 1 + 2 * 3), (1, 3)])
def test_crew(model, required, worth):
    model.a, model.b, model.c = (pyo.Var(range(3), domain=pyo.Binary) for _ in range(3))
    model.crew = blocks.CrewBlock()
    model.crew.build([model.a, model.b, model.c], [1, 0, 2], required=required)
    assert most(model, sum((k + 1) * model.crew.jobs[k] for k in range(3))) == approx(worth)


def test_jobs(model):
    model.down = pyo.Var(range(7), domain=pyo.Binary)
    model.jobs = blocks.JobsBlock()
    model.jobs.build(model.down, min_steps=2)
    assert most(model, model.jobs.count) == approx(2)
    assert most(model, 3 * model.down[6] - sum(model.down.values())) == approx(1)


def test_orders(model):
    model.orders = blocks.OrdersBlock()
    model.orders.build([0, 5, 5], step_hours=2)
    model.orders.shipped.setub(1)
    assert most(model, -model.orders.late_unit_hours) == approx(-2 * (3 + 2))


def test_meter(model):
    model.gas, model.meter = pyo.Var(range(3), bounds=(0, 9)), blocks.MeterBlock()
    limits = {"max_per_hour": 2, "allowances": [([0, 1], 5)], "peak_charge": 1, "peak_reached": 0.5}
    model.meter.build(model.gas, [1, 2, 3], step_hours=2, **limits)
    assert most(model, model.meter.cost - 2 * model.meter.peak_rise) == approx(1 + 8 + 12 - 1.5)
