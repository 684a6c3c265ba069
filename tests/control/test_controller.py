"""The controller, driven a step at a time."""

from dataclasses import replace

import numpy as np
import pytest

from pyomo_pmsched import Controller, InputError, SolverError, State, plan, simulate, synthetic_prices
from pyomo_pmsched.control import window as window_module
from pyomo_pmsched.solvers import Answer, Solver

DAY_AHEAD, REAL_TIME = synthetic_prices(4)


def never(day):
    return {}


def test_with_no_surprises_the_steps_add_up_to_the_plan(line):
    """The model that is updated in place must be the model that `plan` builds, at every step."""
    plant = line.replace(
        machines={"cut": {"health_value": 40}, "weld": {"health_value": 3, "water": 2, "rate": 5}},
        tariff={"demand_charge": 0.3, "peak_reached": 15, "adder": 0.02},
        site={"base_load": 4},
        carbon={"intensity": [0.9] * 8 + [0.2] * 16, "cap": 215, "price": 0.01},
        water={"cap": 170, "price": 0.01},
        orders=[{"product": "frame", "quantity": 10, "due": "2025-05-05 09:00"}],
    )
    options = {"step": "2h", "state": State(level={"frames": 14}, backlog={"frame": 4}, carbon_today_kg=5)}
    best = plan(plant, DAY_AHEAD, **options)
    run = simulate(plant, DAY_AHEAD, days=1, **options).policies["optimal"]
    assert run.carbon_kg.sum() == pytest.approx(210, abs=1e-3)
    assert run.maintenance.equals(best.schedule.maintenance)
    assert run.objective == pytest.approx(best.objective - best.schedule.terms["health"], rel=1e-4)
    assert np.allclose(run.rate, best.schedule.rate, atol=0.05)


def test_driving_it_by_hand_gives_the_simulation(line):
    run = simulate(line, DAY_AHEAD, REAL_TIME, days=2, step="4h").policies["optimal"]
    controller = Controller(line, DAY_AHEAD, step="4h", end="2025-05-07")
    moves = [controller.step(price) for price in run.price]
    assert np.allclose([list(move.rate.values()) for move in moves], run.rate, atol=1e-4)
    assert [move.energy_kwh for move in moves] == pytest.approx(run.energy_kwh.tolist(), abs=1e-3)
    assert controller.state.health == pytest.approx(dict(run.end_state.health))
    assert controller.maintenance.equals(run.maintenance[6:])
    with pytest.raises(InputError, match="the run ends at 2025-05-07"):
        controller.step(30)


def test_the_model_is_compiled_once_for_each_shape(press, monkeypatch):
    built, window = [], window_module.Window
    window_module._compiled.cache_clear()
    monkeypatch.setattr(
        window_module, "Window", lambda day, **how: built.append(day.horizon.steps) or window(day, **how)
    )
    simulate(press, DAY_AHEAD, days=4, step="4h", policy=["threshold", "calendar"], lookahead=3)
    assert built == [12, 18, 6]


def test_the_second_midnight_keeps_the_line_from_draining(line):
    def stock_at_midnight(midnights):
        run = simulate(line, [40.0] * 24, days=2, step="2h", policy=never, midnights=midnights, lookahead=1)
        return run.policies["never"].level["blanks"].iloc[12]

    assert stock_at_midnight(2) > stock_at_midnight(1) + 2


def test_what_is_not_measured_is_as_expected(line):
    controller = Controller(line, DAY_AHEAD, policy=never, step="4h")
    expected = controller.step(30).expected
    move = controller.step(30, State(health={"cut": 0.75}))
    assert move.time == DAY_AHEAD.index[4]
    assert move.expected.health["cut"] == pytest.approx(0.75 - 0.004 * move.rate["cut"])
    assert move.expected.health["weld"] == pytest.approx(expected.health["weld"] - 0.004 * move.rate["weld"])


def test_steps_may_be_skipped(press):
    controller = Controller(press, DAY_AHEAD, policy=never)
    controller.step(1000)
    move = controller.step(1000, State(time="2025-05-05 19:00"))
    assert move.rate["press"] == pytest.approx(10)  # Four hours' work is left, and five hours to ship it in.


def test_late_orders_carry_over(press):
    plant = press.replace(machines={"press": {"wear": 0}}, products={"part": {"daily_demand": [250, 100]}})
    run = simulate(plant, DAY_AHEAD, days=2, step="2h", policy=never).policies["never"]
    # What is made in a step ships in the next, so 11 steps of 20 units are on time.
    assert run.late["part"].iloc[11:14].tolist() == pytest.approx([30, 10, 0], abs=1e-5)
    assert run.late_units == pytest.approx(30, abs=1e-5)
    assert run.shipped["part"].sum() == pytest.approx(350)
    assert "Orders for part are late, first at 2025-05-06 00:00, by up to 30 units." in run.warnings


def test_the_floor_comes_before_the_orders(press):
    run = simulate(
        press, DAY_AHEAD, days=2, step="2h", policy=never, state=State(health={"press": 0.6})
    ).policies["never"]
    assert run.floor_violations == 0
    assert run.late_units == pytest.approx(80 - 0.1 / 0.002, abs=1e-3)


def test_health_below_reach_recovers_as_fast_as_it_can(press):
    plant = press.replace(machines={"press": {"restore": 0.05}})
    run = simulate(plant, DAY_AHEAD, days=2, step="2h", state=State(health={"press": 0.2})).policies[
        "optimal"
    ]
    # The window is open for four hours. Any work on the first day would leave it further below the floor.
    assert run.health["press"].iloc[[12, 24]].tolist() == pytest.approx([0.4, 0.5], abs=1e-5)
    assert run.floor_violations == 1
    for told in (
        "The health of press is below its floor",
        "No maintenance plan",
        "floor of press cannot hold",
    ):
        assert any(told in warning for warning in run.warnings)


def test_an_overfull_buffer_is_emptied_at_full_speed(line):
    controller = Controller(line, DAY_AHEAD, policy=never, state=State(level={"blanks": 85}), midnights=1)
    moves = [controller.step(5000) for _ in range(3)]
    assert moves[0].rate == pytest.approx({"cut": 0, "weld": 12 * 0.8}, abs=1e-4)
    assert "The level of blanks is above its capacity." in moves[0].warnings
    assert any("capacity of blanks cannot hold" in warning for warning in moves[0].warnings)
    assert moves[2].expected.level["blanks"] <= 60 + 1e-5


def test_a_cap_that_is_passed_stops_the_day(press):
    plant = press.replace(carbon={"intensity": 0.5, "cap": 100}, site={"base_load": 1})
    move = Controller(plant, DAY_AHEAD, state=State(time="2025-05-05 12:00", carbon_today_kg=120)).step(0)
    assert move.rate["press"] == pytest.approx(0, abs=1e-5)
    assert any("carbon cap cannot hold" in warning for warning in move.warnings)


def test_a_breakdown_is_planned_for_again(press):
    controller = Controller(press, DAY_AHEAD)
    controller.step(30)
    assert controller.maintenance["press"].sum() == 0
    move = controller.step(30, State(health={"press": 0.3}))
    assert controller.maintenance["press"].sum() >= 2
    assert any("planned again" in warning for warning in move.warnings)


def test_an_unexpected_job_is_seen_through(press):
    controller = Controller(press.replace(machines={"press": {"min_duration": 3}}), DAY_AHEAD, policy=never)
    controller.step(30)
    moves = [controller.step(30, State(job_hours={"press": 1})), controller.step(30), controller.step(30)]
    assert [move.maintenance["press"] for move in moves] == [True, True, False]


def test_negative_prices_throw_no_health_away(line):
    """Dumping health in a job would raise the energy that is paid for, but only in a relaxation."""
    plant = line.replace(machines={name: {"health": 0.62, "health_value": 0} for name in line.machines})
    plant = plant.replace(machines={"weld": {"booked": ["2001-01-01 00:00/2001-01-01 04:00"]}})
    plant = plant.replace(maintenance={"crews": 0}, machines={"cut": {"health": 1}})
    best = plan(plant, [-200.0] * 6, step="4h", gap=1e-3)
    run = simulate(plant, [-200.0] * 6, step="4h", days=1, policy=never).policies["never"]
    assert run.objective == pytest.approx(best.objective, rel=1e-3)


def test_a_failed_solver_is_replaced_and_never_believed(press, monkeypatch):
    failing = {"piqp"}

    solve = Solver.solve

    def unreliable(self, problem, *limits):
        answer = solve(self, problem, *limits)
        if self.name in failing:
            return replace(answer, values=answer.values + 1) if self.name == "piqp" else Answer("failed")
        return answer

    monkeypatch.setattr(Solver, "solve", unreliable)
    controller = Controller(press, [10.0] * 4 + [50.0] * 20, policy=never, midnights=1)
    assert controller.step().rate["press"] == pytest.approx(10)
    failing |= {"clarabel", "highs"}
    with pytest.raises(SolverError):
        controller.step()


def test_bad_measurements_are_named(press):
    controller = Controller(press, DAY_AHEAD)
    with pytest.raises(InputError, match="real-time price"):
        controller.step(float("nan"))
    with pytest.raises(InputError, match="did you mean 'press'"):
        controller.step(30, State(health={"pres": 1}))
    with pytest.raises(InputError, match="the state is for"):
        Controller(press, DAY_AHEAD, start="2025-05-06", state=State(time="2025-05-05 10:00"))


def test_a_limit_missed_by_a_rounding_error_stops_nothing(line):
    plant = line.replace(
        machines={"cut": {"min_rate": 4}}, maintenance={"crews": 0}, weights={"smoothing": 0}
    )
    for error in (2e-7, 5e-7, 9e-7):
        state = State(health={"cut": 0.6 - error})
        move = Controller(plant, DAY_AHEAD, policy=never, step="4h", state=state).step()
        assert (move.rate["cut"], move.warnings) == (0, ())
