"""Each technique is valid, and a search that lacks it does measurably worse."""

import numpy as np
import pytest
from engine.money_plants import random_line
from small_plants import random_days

import pyomo_pmsched as pms
from pyomo_pmsched.core.errors import OutOfTimeError
from pyomo_pmsched.core.stopping import stopping
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.engine.methods import Method
from pyomo_pmsched.engine.program.presolve import nearly_on_time, presolved
from pyomo_pmsched.engine.program.scaling import column_scales, scaled
from pyomo_pmsched.engine.reduced import reduce
from pyomo_pmsched.engine.reduced.price_levels import QUANTILES
from pyomo_pmsched.engine.relaxation.mixed import mixed_problem
from pyomo_pmsched.engine.settings import Settings
from pyomo_pmsched.engine.tracker import Tracker
from pyomo_pmsched.engine.tree.nodes import Node, NodeSolver


def program_of(plant, prices, **options):
    return compile_model(pms.build_model(plant, prices, **options)).program


def root_bound(program, *without):
    settings = Settings(without=frozenset(without))
    nodes = NodeSolver(reduce(program, settings), settings)
    return nodes.solve(Node(nodes.tightening.root()), Tracker()).bound


@pytest.mark.parametrize(
    ("technique", "name"),
    [
        ("convex reformulation", "due-3"),
        ("bound tightening", "due-3"),
        ("wear in the objective", "due-3"),
        ("variable upper bounds", "money-only"),
        ("range reduction", "short-of-demand"),
    ],
)
def test_without_it_the_same_work_proves_less(case, technique, name):
    given, whole = case(name), Tracker()
    Method().run(program := program_of(given.plant, given.prices), whole)
    lame = Tracker(most_subproblems=int(1.3 * whole.subproblems))
    Method(without=frozenset([technique])).run(program, lame)
    assert whole.bound >= whole.good_enough
    assert lame.bound < lame.good_enough


def worn_for_days():
    line = random_line(1, days=4)
    worn = {"energy_sensitivity": 1, "wear": 0.002, "health": 0.8}
    plant = line.plant.replace(machines=dict.fromkeys(line.plant.machines, worn))
    return program_of(plant, np.abs(line.prices) + 20, **line.options)


def test_the_sawtooth_and_holding_lateness_each_raise_the_root():
    on_time = nearly_on_time(worn_for_days())[0]
    assert root_bound(on_time) > 1.005 * root_bound(on_time, "sawtooth inequalities")
    assert root_bound(on_time) > 1.005 * root_bound(worn_for_days())


@pytest.mark.parametrize("seed", range(6))
def test_no_schedule_breaks_a_sawtooth_inequality(seed):
    """Schedules are drawn at random, so they reach teeth of every shape."""
    program = compile_model(random_days(seed, long_slots=seed % 2)).program
    machines, rng = program.machines, np.random.default_rng(seed)
    reduced = reduce(program, Settings())
    box = NodeSolver(reduced, Settings()).tightening.root()
    problem, levels, tried = mixed_problem(reduced, box, Settings()), reduced.price_levels, 0
    is_sawtooth = (abs(problem.rows[:, levels.damage]).sum(axis=1) > 0) & np.isinf(problem.row_upper)
    for _ in range(40):
        values = program.lower.clip(0)
        taken = rng.random(reduced.is_slot.shape) < 0.5
        columns = np.zeros(reduced.columns)
        columns[reduced.jobs.total[:, 1:][reduced.is_slot]] = taken.cumsum(axis=1)[reduced.is_slot]
        values[machines.maintenance] = jobs = reduced.variables_at(columns)[machines.maintenance]
        most = box.upper[reduced.variable_form[machines.rate]]
        values[machines.rate] = most * (1 - jobs) * rng.random(jobs.shape) ** rng.choice([0.1, 1, 3])
        values = program.exact_values(values)
        if taken.sum() >= box.lower[reduced.jobs.total[0, -1]]:
            columns[levels.units], columns[levels.damage] = sums_by_level(program, values, len(levels.units))
            assert ((problem.rows @ columns - problem.row_lower)[is_sawtooth] >= -1e-9).all()
            tried += 1
    assert tried and is_sawtooth.any()


def sums_by_level(program, values, count):
    """Σ u and Σ (1 - h) u of the one machine, over its dearer steps."""
    rate, product = program.machines.rate[0], program.machines.health_rate[0]
    price = -program.objective.cost[product] * (program.upper[rate] > 0)
    levels = np.unique(np.quantile(price[price > 0], QUANTILES, method="lower"))[::-1]
    assert len(levels) == count
    dearer = price >= levels[:, None]
    return dearer @ values[rate], dearer @ (values[rate] - values[product])


def test_scaling_gives_the_same_program_in_any_unit():
    lines = [random_line(3, unit=unit) for unit in (1, 4**8)]
    programs = [program_of(line.plant, line.prices, **line.options) for line in lines]
    coarse, fine = (scaled(program, column_scales(program)) for program in programs)
    assert abs(coarse.rows - fine.rows).max() < 1e-9
    assert coarse.upper == pytest.approx(fine.upper)


def test_presolve_leaves_the_search_no_job_that_restores_nothing():
    line = random_line(3, on_off=True)
    plant = line.plant.replace(machines={"m0": {"restore": 0}, "m1": {"wear": 0.001}})
    program = presolved(program_of(plant, line.prices, **line.options))
    assert program.upper[program.machines.maintenance].any(axis=1).tolist() == [False, True]


def test_the_rewriting_in_totals_heeds_the_deadline():
    program = worn_for_days()
    with stopping(end=0), pytest.raises(OutOfTimeError):
        reduce(program, Settings())


def test_lateness_is_held_where_a_stock_with_no_limit_has_a_target():
    line = random_line(1)
    buffers = {name: {"capacity": None, "holding": 0.01, "target": 5} for name in line.plant.buffers}
    program = program_of(line.plant.replace(buffers=buffers), line.prices, **line.options)
    assert np.isfinite(nearly_on_time(program)[1])
