"""Each technique is valid, and a search that lacks it does measurably worse."""

import numpy as np
import pytest
from engine.money_plants import random_line

import pyomo_pmsched as pms
from pyomo_pmsched.core.errors import OutOfTimeError
from pyomo_pmsched.core.stopping import stopping
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.engine.methods import Method
from pyomo_pmsched.engine.methods.stages import StagedSearch
from pyomo_pmsched.engine.program.presolve import nearly_on_time
from pyomo_pmsched.engine.program.scaling import column_scales, scaled
from pyomo_pmsched.engine.reduced import reduce
from pyomo_pmsched.engine.settings import Settings
from pyomo_pmsched.engine.tracker import Tracker


def program_of(plant, prices, **options):
    return compile_model(pms.build_model(plant, prices, **options)).program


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


def staged(program, *without, on_time=True):
    program = nearly_on_time(program)[0] if on_time else program
    search = StagedSearch(
        scaled(program, column_scales(program)), Settings(without=frozenset(without)), Tracker(), None
    )
    search.tighten()
    return search


def test_holding_lateness_raises_the_root():
    assert (
        staged(worn_for_days()).tracker.bound > 1.005 * staged(worn_for_days(), on_time=False).tracker.bound
    )


def side_by_side(demand, **fields):
    """Two like machines over two days, either of which can do the work."""
    machine = {"outputs": ["parts"], "capacity": 10, "capacity_loss": 0, "energy": 10} | fields
    return pms.Plant(
        machines={"left": machine, "right": machine},
        buffers={"parts": {}},
        products={"part": {"buffer": "parts", "daily_demand": demand}},
        maintenance={"window": "08:00-12:00", "cost": 50},
    )


PRICES = 40 + 20 * np.sin(np.arange(48) / 3.8)
WORN = {"wear": 0.001, "health": 0.6, "min_health": 0.5, "restore": 0.5}


def test_job_bounds_see_what_no_single_row_shows():
    """Only a call-out's total shows that a worn machine must be stopped at all."""
    plant = side_by_side(60, callout_cost=400, **WORN).replace(machines={"right": {"capacity": 0.1}})
    program, others = (
        program_of(plant, PRICES, start="2025-03-03"),
        ("cover inequalities", "bound tightening"),
    )
    assert (
        staged(program, *others).tracker.bound
        > 450
        > 2 * staged(program, "job bounds", *others).tracker.bound
    )


def test_cover_inequalities_charge_a_job_for_a_slight_excess():
    """Either machine could just overrun its floor, which a fiftieth of a job would cover."""
    plant = side_by_side(102, shifts="06:00-12:00", **WORN)
    program = program_of(plant, PRICES, start="2025-03-03")
    assert staged(program).tracker.bound > staged(program, "cover inequalities").tracker.bound + 5


@pytest.mark.parametrize(
    ("technique", "plant"),
    [
        ("branching on totals", side_by_side(110, **WORN)),
        (
            "branching on peaks",
            side_by_side(40, min_rate=10).replace(tariff={"demand_charge": 2, "peak_reached": 50}),
        ),
    ],
)
def test_branching_raises_the_bound(technique, plant):
    bounds = []
    for without in ((), (technique,)):
        search = staged(program_of(plant, PRICES, start="2025-03-03"), *without)
        search.dive()
        search.branch_on_totals()
        bounds.append(search.tracker.bound)
    assert bounds[0] > 1.5 * bounds[1]


def test_scaling_gives_the_same_program_in_any_unit():
    lines = [random_line(3, unit=unit) for unit in (1, 4**8)]
    programs = [program_of(line.plant, line.prices, **line.options) for line in lines]
    coarse, fine = (scaled(program, column_scales(program)) for program in programs)
    assert abs(coarse.rows - fine.rows).max() < 1e-9
    assert coarse.upper == pytest.approx(fine.upper)


def test_the_rewriting_in_totals_heeds_the_deadline():
    program = worn_for_days()
    with stopping(end=0), pytest.raises(OutOfTimeError):
        reduce(program, Settings())


def test_lateness_is_held_where_a_stock_with_no_limit_has_a_target():
    line = random_line(1)
    buffers = {name: {"capacity": None, "holding": 0.01, "target": 5} for name in line.plant.buffers}
    program = program_of(line.plant.replace(buffers=buffers), line.prices, **line.options)
    assert np.isfinite(nearly_on_time(program)[1])
