"""Each machine's subproblem is a lower bound on all its schedules, and its cuts raise the plant's bound."""

from dataclasses import replace
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from engine.money_plants import random_line
from small_plants import every_plan, random_days

import pyomo_pmsched as pms
from pyomo_pmsched.engine import Box, Evaluator, Settings, Tracker, best_schedule, compile_model
from pyomo_pmsched.engine.benders import wear_subproblem
from pyomo_pmsched.engine.benders.wear_cuts import WearCuts
from pyomo_pmsched.engine.heuristics.solving import solve_continuous
from pyomo_pmsched.engine.methods.stages import StagedSearch
from pyomo_pmsched.engine.program.presolve import nearly_on_time


def least_by_trying(program, weight, rate_price, job_price):
    """Over every choice of jobs, and three shares of the capacity that is left in each step."""
    wearing, steps = program.wearing, len(weight)
    wear, restored, capacity, loss = (
        each[0, 0] for each in (wearing.wear, wearing.restored, wearing.capacity, wearing.capacity_loss)
    )
    damage, cost = 1 - program.lower[wearing.health[0, :1]], np.zeros(1)
    for k in range(steps):
        options = []
        for job, share in product(range(int(program.upper[wearing.maintenance[0, k]]) + 1), (0, 0.37, 1)):
            if not (job and share and wearing.stops[0, 0]):
                rate = share * capacity * (1 - loss * damage)
                after = np.maximum(0, damage + wear * rate - restored * job)
                options.append(
                    (after, cost + (weight[k] * damage - rate_price[k]) * rate + job_price[k] * job)
                )
        damage, cost = np.hstack(options)
        damage, cost = (
            each[damage <= 1 - program.lower[wearing.health[0, k + 1]]] for each in (damage, cost)
        )
    return cost.min()


@pytest.mark.parametrize("cells", [1, 4])
@pytest.mark.parametrize("seed", range(24))
def test_the_grid_never_overstates_the_least_cost(seed, cells, monkeypatch):
    """Weights and prices are of either sign, and every other job leaves the machine running."""
    monkeypatch.setattr(wear_subproblem, "CELLS_A_STEP", cells)
    rng, program = np.random.default_rng(seed), compile_model(random_days(seed)).program
    lower = program.lower.copy()
    lower[program.wearing.health[0, 3::3]] = 0.5
    wearing = replace(program.wearing, stops=np.full((1, 1), seed % 2 == 0))
    program = replace(program, lower=lower, wearing=wearing)
    weight = rng.uniform(-1 if seed % 3 == 0 else 0, 1, 9)
    prices = weight * rng.uniform(0, 0.8, 9) + rng.uniform(-0.1, 0.3, 9), rng.uniform(-0.2, 0.6, 9)
    bound = wear_subproblem.WearSubproblem(program, Box(lower, program.upper), 0).solve(weight, *prices).bound
    least = least_by_trying(program, weight, *prices)
    assert bound <= least + 1e-9
    assert cells == 1 or bound >= least - 0.5 * abs(least) - 0.5


@pytest.mark.parametrize("seed", range(8))
def test_every_choice_of_jobs_keeps_every_cut(seed):
    model = random_days(seed, long_slots=seed >= 6)
    program, settings = compile_model(model).program, Settings()
    search = StagedSearch(program, settings, Tracker(), None)
    search.tighten()
    separator, cuts = (
        WearCuts(program, Box(*(side[: len(program.lower)] for side in search.relaxation.box))),
        [],
    )
    for _ in range(4):
        point = solve_continuous(program, settings, Tracker())
        cuts += separator.separate(point, -np.inf)
    plans = [best_schedule(program, values, settings, Tracker()) for _, values in every_plan(model)]
    plans += [Evaluator(program, exact=True)(values) for _, values in every_plan(model)]
    plans = [plan.values for plan in plans if plan.objective < np.inf]
    assert cuts and plans
    assert min((cut.row @ values)[0] - cut.least for cut in cuts for values in plans) >= -1e-6


def worn_for_days():
    line = random_line(1, days=3)
    worn = {"energy_sensitivity": 1, "wear": 0.002, "health": 0.8}
    plant = line.plant.replace(machines=dict.fromkeys(line.plant.machines, worn))
    return pms.build_model(plant, np.abs(line.prices) + 20, **line.options)


def test_they_close_much_of_the_gap_that_the_envelopes_leave():
    search = StagedSearch(
        nearly_on_time(compile_model(worn_for_days()).program)[0], Settings(), tracker := Tracker(), None
    )
    for stage in (search.tighten, search.dive, search.branch_on_totals):
        stage()
    before = tracker.objective - tracker.bound
    search.cut_by_wear()
    assert tracker.cuts and 0 <= tracker.objective - tracker.bound < 0.6 * before


def test_they_close_regions_without_a_search():
    result = pms.solve(worn_for_days(), gap=2e-3, without=["local search"])
    assert result.status == "optimal" and 0 < result.nodes_closed_by_cuts < result.cuts


def test_a_callback_reads_them_and_the_plan_keeps_them():
    model, cuts = worn_for_days(), []

    def watch(event):
        cuts.extend([event.cut] if event.kind == "cut" else [])
        return len(cuts) >= 4

    result = pms.solve(model, callback=watch, without=["local search"])
    assert result.cuts >= 4 and result.stages[-1]["name"] == "wear cuts"
    assert {cut.kind for cut in cuts} == {"wear"} and "health_rate[m" in str(cuts[0].expression)
    assert all(pyo.value(cut.expression.args[0] - cut.expression.args[1]) <= 1e-6 for cut in cuts)
