"""Prices on what the parts of a plant share."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.engine.lines import decomposition
from pyomo_pmsched.engine.methods import Method, stages
from pyomo_pmsched.engine.program.machine_graph import MachineGraph
from pyomo_pmsched.engine.tracker import Tracker
from pyomo_pmsched.engine.workers import Workers

PRICES = [20, 25, 60, 90, 40, 30]


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    monkeypatch.setattr(Workers, "use_cores", lambda *_: None)


def press(draw, due=True, **fields):
    return {
        "capacity": 10,
        "energy": round(draw.uniform(1, 3), 2),
        "energy_sensitivity": 0.5,
        "wear": 0.004,
        "restore": 0.2,
        "health": round(draw.uniform(0.61, 0.64), 3) if due else 0.95,
        "min_health": 0.6,
        **fields,
    }


def model_of(machines, buffers, ends, **tables):
    plant = pms.Plant(
        machines=machines,
        buffers=buffers,
        products={f"{name}_sold": {"buffer": name, "daily_demand": 20} for name in ends},
        maintenance={"window": "18:00-21:00", "crews": 4, "cost": 5},
        weights={"energy": 10, "smoothing": 0.1},
        **tables,
    )
    return pms.build_model(plant, PRICES, start="2025-03-03 18:00")


def site(due=10, **tables):
    """Ten lines of one press each."""
    draw = np.random.default_rng(0)
    machines = {f"press{n}": press(draw, n < due, outputs=[f"parts{n}"]) for n in range(10)}
    buffers = {f"parts{n}": {"holding": 0.02} for n in range(10)}
    return model_of(machines, buffers, buffers, **tables)


def chain(seed=0, due=8, length=12):
    draw = np.random.default_rng(seed)
    is_due = draw.permutation(length) < due
    machines = {
        f"press{n}": press(draw, is_due[n], inputs=[f"parts{n - 1}"] if n else [], outputs=[f"parts{n}"])
        for n in range(length)
    }
    buffers = {f"parts{n}": {"holding": 0.02, "level": 5, "end_level": 5} for n in range(length)}
    return model_of(machines, buffers, [f"parts{length - 1}"])


def searched(program, gap=1e-4, without=(), subproblems=np.inf, energy="exact"):
    tracker = Tracker(gap, most_subproblems=subproblems)
    Method(energy=energy, without=frozenset(without)).run(program, tracker)
    return tracker


def with_feeder(model):
    presses = [model.machine[f"press{n}"] for n in range(0, 10, 2)]
    model.feeder = pyo.Constraint(range(6), rule=lambda _, k: sum(each.rate[k] for each in presses) <= 28)
    return model


SHARED = {
    "power limit": lambda due: site(due, site={"power_limit": 125}),
    "demand charge": lambda due: site(due, tariff={"demand_charge": 0.1}),
    "battery": lambda due: site(
        due, site={"power_limit": 120}, storage={"battery": {"capacity": 40, "power": 15}}
    ),
    "lossy battery": lambda due: site(
        due,
        site={"power_limit": 120},
        storage={"battery": {"capacity": 40, "power": 15, "charge_efficiency": 0.9}},
    ),
    "carbon cap": lambda due: site(
        due, carbon={"intensity": [0.1] * 18 + [0.5, 0.5, 0.1, 0.1, 0.1, 0.5], "cap": 150}
    ),
    "added rows": lambda due: with_feeder(site(due)),
}


@pytest.mark.parametrize("shared", SHARED)
def test_the_bound_from_prices_holds_and_is_close(shared, monkeypatch):
    program = compile_model(SHARED[shared](2)).program
    whole = searched(program, without=["priced rows"], subproblems=60)
    monkeypatch.setattr(stages.StagedSearch, "branch_on_curves", lambda *_: None)
    priced = searched(program, gap=0.002)
    assert 0.995 * whole.objective <= priced.bound <= whole.objective + 1e-6
    assert whole.bound - 1e-6 <= priced.objective <= 1.01 * whole.objective


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_from_cutting_a_line_holds(seed, monkeypatch):
    program = compile_model(chain(seed, due=3, length=10)).program
    whole = searched(program, without=["priced rows"])
    monkeypatch.setattr(stages.StagedSearch, "branch_on_curves", lambda *_: None)
    for name, value in (("FEWEST_JOBS", 1), ("FIRST_JOBS", 2), ("FIRST_MACHINES", 5)):
        monkeypatch.setattr(decomposition, name, value)
    priced = searched(program, gap=0.01)
    assert 0.95 * whole.objective <= priced.bound <= whole.objective + 1e-6
    assert priced.objective >= whole.bound - 1e-6


def test_prices_close_a_gap_that_one_tree_leaves_open():
    program = compile_model(SHARED["demand charge"](10)).program
    priced = searched(program, gap=0.01)
    whole = searched(program, gap=0.01, without=["priced rows"], subproblems=priced.subproblems)
    assert priced.open_gap <= 0.01 < whole.open_gap


def test_a_limit_that_does_not_bind_costs_nothing():
    free, limited = (pms.solve(site(4, **tables)) for tables in ({}, {"site": {"power_limit": 250}}))
    assert (limited.status, limited.objective) == ("optimal", pytest.approx(free.objective, rel=1e-4))
    assert limited.subproblems <= free.subproblems


def test_a_line_with_nothing_to_choose_is_priced_with_the_rest():
    model = site(due=4, tariff={"demand_charge": 0.1})
    for k in range(6):
        model.machine["press9"].rate[k].fix(4)
        model.machine["press9"].maintenance[k].fix(0)
    result = pms.solve(model, gap=0.01)
    assert (result.status, result.rate["press9"].tolist()) == ("optimal", [4] * 6)


def test_a_row_with_an_unbounded_variable_is_not_priced():
    model = site(due=2)
    model.offset = pyo.Var()
    rates = [model.machine[f"press{n}"].rate[4] for n in range(10)]
    model.lead = pyo.Constraint(expr=sum(rates) + model.offset <= 20)
    model.objective.expr += model.offset**2
    ours, whole = (pms.solve(model, method, energy="mccormick") for method in ("benders", "monolith"))
    assert ours.model_objective == pytest.approx(whole.model_objective, rel=2e-4)
    assert ours.bound <= whole.model_objective + 1e-6


def test_a_limit_that_no_plan_keeps_is_infeasible():
    model = site(due=2)
    model.busy = pyo.Constraint(expr=sum(model.machine[f"press{n}"].rate[0] for n in range(10)) >= 95)
    assert pms.solve(model).status == "infeasible"


def test_a_long_line_is_cut_away_from_its_jobs():
    graph = MachineGraph(compile_model(chain()).program)
    jobs, kept = np.isin(np.arange(12), [1, 2, 9, 10]), np.zeros(len(graph.program.row_lower), bool)
    rows = graph.cut(jobs, 2, 8, kept)
    (edge,) = np.unique(graph.edge_of_link[np.isin(graph.links, rows)])
    assert 3 <= graph.members(edge).min() <= 7


def poor_plan(program):
    """One in which every job is in the first and cheapest hour."""
    cost = program.objective.cost.copy()
    cost[program.wearing.maintenance] += 100 * np.arange(6)
    return searched(replace(program, objective=replace(program.objective, cost=cost)), gap=0.2).values
