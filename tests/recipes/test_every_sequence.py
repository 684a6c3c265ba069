"""Seeded small plants against complete enumeration, and against themselves."""

from functools import partial

import pytest
from recipe_plants import START, best_of_all, random_shop
from scipy.optimize import Bounds, LinearConstraint, milp

import pyomo_pmsched as pms
from pyomo_pmsched.components.recipe.lot_sizing import LotSizing
from pyomo_pmsched.engine import compile_model

EXACTLY = {"gap": 1e-7, "explain": False}


@pytest.mark.parametrize(
    ("seed", "steps", "machines"), [*((s, 4, 1) for s in range(8)), (8, 5, 1), (9, 3, 2), (10, 3, 2)]
)
def test_the_plan_is_the_best_of_all(seed, steps, machines):
    tables, prices = random_shop(seed, steps, machines)
    result = pms.plan(pms.Plant(**tables), prices, start=START, **EXACTLY)
    assert result.objective == pytest.approx(best_of_all(tables, prices), abs=1e-4)
    assert result.bound <= result.objective + 1e-4


@pytest.mark.parametrize("seed", range(4))
def test_the_lot_sizing_rows_rule_out_no_plan(seed, monkeypatch):
    tables, prices = random_shop(seed, 8, 2)
    plan = partial(pms.plan, pms.Plant(**tables), prices, start=START, method="monolith", **EXACTLY)
    with_rows = plan().objective
    monkeypatch.setattr(LotSizing, "is_used", lambda *_: False)
    assert plan().objective == pytest.approx(with_rows, abs=1e-4)


def test_the_lot_sizing_rows_make_the_relaxation_pay_for_a_whole_changeover(monkeypatch):
    plant = pms.Plant(
        machines={"press": {"capacity": 10, "setup": "a"}},
        recipes={item: {"machines": "press", "outputs": f"{item} stock"} for item in "ab"},
        changeovers=[{"hours": 1, "cost": 100}],
        buffers={"a stock": {}, "b stock": {}},
        products={"B": {"buffer": "b stock", "daily_demand": 22}},
    )

    def relaxed():
        program = compile_model(pms.build_model(plant, [0] * 24, start=START)).program
        rows = LinearConstraint(program.rows, program.row_lower, program.row_upper)
        return milp(program.objective.cost, constraints=rows, bounds=Bounds(program.lower, program.upper)).fun

    assert relaxed() == pytest.approx(100)
    monkeypatch.setattr(LotSizing, "is_used", lambda *_: False)
    assert relaxed() == pytest.approx(10)


@pytest.mark.parametrize("seed", range(6))
def test_the_rest_of_a_plan_follows_from_its_state_at_any_step(seed):
    tables, prices = random_shop(seed, 7, 2)
    for buffer in tables["buffers"].values():
        buffer.pop("end_level", None)
    plant = pms.Plant(**tables)
    whole = pms.plan(plant, prices, start=START, method="monolith", **EXACTLY)
    run = whole.replay
    for edge in range(1, 7):
        state = run.state_at(edge)
        state = state.model_copy(update={"time": state.time.replace(tzinfo=None)})
        later = {name: getattr(whole, name).iloc[edge:] for name in run.decisions}
        rest = pms.evaluate(plant, prices[edge:], later, state=state)
        assert not rest.replay.broken_limits()
        assert rest.level.to_numpy() == pytest.approx(whole.level.to_numpy()[edge:], abs=1e-6)
        assert rest.late.to_numpy() == pytest.approx(whole.late.to_numpy()[edge:], abs=1e-4)
        if edge == 2 + seed % 3:
            again = pms.plan(plant, prices[edge:], state=state, method="monolith", **EXACTLY)
            assert again.objective == pytest.approx(rest.objective, abs=1e-4)
