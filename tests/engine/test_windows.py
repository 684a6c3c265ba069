"""A long horizon is planned in windows, which keep every rule of the whole and leave the next one enough."""

import signal

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.engine.settings import Settings
from pyomo_pmsched.engine.tracker import Tracker
from pyomo_pmsched.engine.windows import outlook, rolling, stretches
from pyomo_pmsched.engine.windows.timeline import timeline_of
from pyomo_pmsched.result.wording import effort

DAYS = 12
PRICES = np.tile([20.0, 90, 60], DAYS) * np.repeat(np.linspace(1, 1.5, DAYS), 3)


@pytest.fixture(autouse=True)
def windows_alone(monkeypatch):
    monkeypatch.setattr(rolling, "HOLDS_MACHINE_STEPS", 0)


def shop(demand=100, press=None, **tables):
    press = {"outputs": ["stock"], "capacity": 10, "energy": 20} | (press or {})
    return pms.Plant(
        machines={"press": press},
        buffers={"stock": {"level": 100}},
        products={"part": {"buffer": "stock", "daily_demand": demand}},
        **tables,
    )


def model_of(plant, days=DAYS):
    return pms.build_model(plant, PRICES[: 3 * days], step="8h")


def beside_one_search(model, monkeypatch, within=0.02, **options):
    """The windows' result, once it is held to the optimum of one search."""
    found = pms.solve(model, **options)
    with monkeypatch.context() as patch:
        patch.setattr(rolling, "ONE_SEARCH_DAYS", DAYS)
        best = pms.solve(model, gap=1e-3)
    assert (found.windows, best.windows) == (4, None)
    assert found.bound <= best.objective * (1 + 1e-6)
    assert best.bound * (1 - 1e-6) <= found.objective <= best.objective * (1 + within)
    return found


def test_a_week_is_one_search():
    assert pms.solve(model_of(shop(), days=7)).windows is None


@pytest.mark.parametrize("method", ["benders", "monolith"])
def test_wear_and_least_running_times_hold_across_the_joins(monkeypatch, method):
    press = {"wear": 0.0004, "restore": 0.03, "min_health": 0.7, "min_rate": 4, "min_up_time": 16}
    plant = shop(press=press, maintenance={"cost": 2, "slot": 8})
    found = beside_one_search(model_of(plant), monkeypatch, within=0.08, method=method)
    assert not found.replay.broken_limits()
    assert "4 overlapping windows. The bound is for the whole horizon" in effort(found)


def test_stock_is_built_for_an_order_that_no_early_window_sees(monkeypatch):
    plant = shop(demand=[20] * (DAYS - 1) + [2300])
    falling = pms.build_model(plant, PRICES[::-1], step="8h")
    assert beside_one_search(falling, monkeypatch).replay.late.max() < 1e-3


def test_health_is_built_up_before_days_without_maintenance(monkeypatch):
    press = {"wear": 0.0003, "restore": 0.04, "health": 0.8, "min_health": 0.7}
    model = model_of(shop(press=press, maintenance={"cost": 50, "slot": 8}))
    for k in range(9, 3 * DAYS):
        model.machine["press"].maintenance[k].fix(0)
    assert beside_one_search(model, monkeypatch, within=0.05).replay.late.max() < 1e-3


def test_a_row_over_the_whole_horizon_is_kept_and_shared(monkeypatch):
    model = model_of(shop())
    rate = model.machine["press"].rate
    model.nights = pyo.Constraint(expr=sum(rate[k] for k in range(0, 3 * DAYS, 3)) <= 40)
    found = beside_one_search(model, monkeypatch)
    assert found.rate["press"].iloc[::3].sum() == pytest.approx(40, abs=1e-3)


def test_a_peak_is_paid_for_once_and_a_battery_carries_over(monkeypatch):
    battery = {"capacity": 400, "power": 50, "charge_efficiency": 0.9}
    model = model_of(shop(tariff={"demand_charge": 3}, storage={"battery": battery}))
    compiled = compile_model(model)
    first, last, _ = timeline_of(compiled.program)
    level = [compiled.column_of[id(each)] for each in model.storage["battery"].level.values()]
    assert first[level[1:]].tolist() == last[level[1:]].tolist() == list(range(3 * DAYS))
    assert (first < last).sum() == 1
    beside_one_search(model, monkeypatch)


def test_a_window_with_no_plan_opens_the_one_before_it_again(monkeypatch):
    """The relaxation meets these rows with half of each choice, and the first window takes the wrong one."""
    model = model_of(shop())
    rate = model.machine["press"].rate
    model.early, model.late = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    model.rules = pyo.ConstraintList()
    for row in (rate[0] <= 10 * model.early, rate[15] <= 10 * model.late, rate[15] >= 1):
        model.rules.add(row)
    model.rules.add(model.early + model.late + 0.001 * rate[30] <= 1.9)
    tried, cut = [], rolling.Cutter.cut
    monkeypatch.setattr(rolling.Cutter, "cut", lambda self, *steps: tried.append(steps) or cut(self, *steps))
    monkeypatch.setattr("pyomo_pmsched.engine.windows.handover.SLIGHT", np.inf)
    assert pms.solve(model).rate["press"].iloc[0] == pytest.approx(0, abs=1e-6)
    assert tried[:3] == [(0, 12), (9, 21), (0, 21)]


def test_rows_that_conflict_over_the_whole_are_infeasible():
    model = model_of(shop())
    model.too_much = pyo.Constraint(expr=sum(model.machine["press"].rate.values()) >= 1000)
    assert pms.solve(model).status == "infeasible"


def test_time_that_runs_out_halfway_says_what_is_needed(monkeypatch):
    plan = rolling.RollingHorizon._plan

    def use_up_the_time(self, *arguments):
        found = plan(self, *arguments)
        self.tracker.time_limit = self.tracker.seconds
        return found

    monkeypatch.setattr(rolling.RollingHorizon, "_plan", use_up_the_time)
    result = pms.solve(model_of(shop()))
    assert (result.status, result.bound > 0) == ("no_solution", True)
    assert "3 days of 12 planned. Give a time limit of about" in result.warnings[0]


def test_a_search_of_the_whole_goes_on_from_the_windows_where_it_fits(monkeypatch):
    monkeypatch.setattr(rolling, "HOLDS_MACHINE_STEPS", 100)
    result = pms.solve(model_of(shop(press={"min_rate": 10})), gap=1e-3)
    assert (result.status, result.windows) == ("optimal", 4)


def test_a_limit_that_is_far_too_short_is_not_waited_for(monkeypatch):
    plan = rolling.RollingHorizon._plan

    def count_as_slow(self, *arguments):
        found = plan(self, *arguments)
        self._window_seconds[-1] = 10 * self.tracker.time_limit
        return found

    monkeypatch.setattr(rolling.RollingHorizon, "_plan", count_as_slow)
    result = pms.solve(model_of(shop()))
    assert result.status == "no_solution"
    assert "too short, so the search stopped with 9 days of 12 planned" in result.warnings[0]


def test_a_quick_first_round_leaves_a_plan_for_ctrl_c(monkeypatch):
    plan, firsts = rolling.RollingHorizon._plan, []

    def stop_in_the_second_round(self, cutter, first, *arguments):
        firsts.append(first)
        if firsts.count(0) == 2:
            signal.raise_signal(signal.SIGINT)
        found = plan(self, cutter, first, *arguments)
        found.bound = -np.inf  # As if no window were proved.
        return found

    monkeypatch.setattr(rolling.RollingHorizon, "_plan", stop_in_the_second_round)
    press = {"wear": 0.0004, "restore": 0.03, "min_health": 0.7, "min_rate": 4}
    result = pms.solve(model_of(shop(press=press, maintenance={"cost": 20, "slot": 8})), time_limit=600)
    assert (result.status, result.interrupted, result.windows) == ("feasible", True, 4)
    assert not result.replay.broken_limits()


@pytest.mark.parametrize("rising", [False, True])
def test_a_relaxation_in_stretches_is_kept_only_if_its_duals_prove_it(monkeypatch, rising):
    """Rising prices call for stock that is carried further than a stretch can see."""
    press = {"wear": 1e-4, "health": 0.9, "restore": 0.02, "capacity_loss": 0}
    plant = shop(press=press, maintenance={"slot": 8, "cost": 1})
    program = compile_model(pms.build_model(plant, PRICES if rising else PRICES[::-1], step="8h")).program
    arguments = program, timeline_of(program), Settings()
    whole = outlook.outlook_of(*arguments, Tracker())
    for name, value in (("STRETCH_ENTRIES", 1), ("DAYS_BEFORE", 1), ("DAYS_AFTER", 3)):
        monkeypatch.setattr(stretches, name, value)
    solve, sizes = outlook._solved, []
    monkeypatch.setattr(
        outlook, "_solved", lambda each, **rest: sizes.append(len(each.cost)) or solve(each, **rest)
    )
    assert outlook.outlook_of(*arguments, Tracker()).bound == pytest.approx(whole.bound, rel=outlook.UNPROVED)
    assert len(sizes) > 1
    assert (max(sizes) == (program.lower < program.upper).sum()) == rising
