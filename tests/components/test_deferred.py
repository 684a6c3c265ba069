"""A plant's rows reach the compiler as arrays, and Pyomo as components. Both must say the same."""

import pickle
from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.repn import generate_standard_repn
from rules.shop import build, shop
from small_plants import random_model

import pyomo_pmsched as pms
from pyomo_pmsched.core import deferred
from pyomo_pmsched.core.affine import Affine
from pyomo_pmsched.core.deferred import deferred_of
from pyomo_pmsched.core.stopping import stopping
from pyomo_pmsched.engine.compile import compile_model

KINDS = [{}, {"rules": True}, {"works": True}, {"works": True, "lines": 2}]


def named_rows(compiled):
    """In a form that depends on the order of neither rows nor columns."""
    compiled.constraints  # noqa: B018 (an indicator has its name once it is written)
    program, names = compiled.program, [variable.name for variable in compiled.variables]
    rows = program.rows.toarray().round(9)
    return sorted(
        (sorted((names[at], row[at]) for at in np.flatnonzero(row)), round(lower, 9), round(upper, 9))
        for row, lower, upper in zip(rows, program.row_lower, program.row_upper, strict=True)
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_the_program_is_what_pyomo_reads_in_the_written_model(seed, kind):
    model = random_model(seed, **kind)
    compiled = compile_model(model)
    program, active = compiled.program, list(model.component_data_objects(pyo.Constraint, active=True))
    assert sorted(map(id, compiled.constraints)) == sorted(map(id, active))
    point = np.random.default_rng(seed).random(len(compiled.variables))
    for variable, value in zip(compiled.variables, point, strict=True):
        variable.set_value(value, skip_validation=True)
    assert program.objective(point) == pytest.approx(pyo.value(model.objective))
    activity = program.rows @ point
    assert activity - program.row_lower == pytest.approx([row.lslack() for row in compiled.constraints])
    assert program.row_upper - activity == pytest.approx([row.uslack() for row in compiled.constraints])
    assert list(zip(program.lower, program.upper, strict=True)) == [
        (each.lb if each.has_lb() else -np.inf, each.ub if each.has_ub() else np.inf)
        for each in compiled.variables
    ]

    again = compile_model(model)
    assert list(map(id, again.variables)) == list(map(id, compiled.variables))
    assert (again.program.rows != program.rows).nnz == 0


@pytest.mark.parametrize("kind", KINDS)
def test_the_big_m_rows_are_those_of_pyomos_own_transformation(kind):
    raw = random_model(1, transformation=None, **kind)
    pyo.TransformationFactory("gdp.bigm").apply_to(raw)
    assert named_rows(compile_model(random_model(1, **kind))) == named_rows(compile_model(raw))


def test_solving_writes_no_block_and_a_later_look_finds_the_answer():
    model = pms.build_model(pms.battery_line(), [30.0] * 24)
    result = pms.solve(model, gap=0.01)
    blocks = [*model.machine.values(), *model.buffer.values(), *model.health_rate.values()]
    assert all(map(deferred_of, blocks))
    for name, block in model.machine.items():
        for k, mode in block.maintained.items():
            assert mode.indicator_var.value == bool(result.maintenance[name].iloc[k])
            assert mode.binary_indicator_var.name == f"machine[{name}].maintained[{k}].binary_indicator_var"


@pytest.mark.parametrize(
    "copy", [lambda model: model.clone(), lambda model: pickle.loads(pickle.dumps(model))]
)
def test_a_copy_of_an_unwritten_model_is_whole_and_its_own(copy):
    model = random_model(2, works=True)
    other = copy(model)
    compiled = compile_model(other)
    assert named_rows(compiled) == named_rows(compile_model(model))
    assert all(variable.model() is other for variable in compiled.variables)


def test_big_m_keeps_the_bounds_that_the_plant_was_built_with():
    model = pms.build_model(pms.battery_line(), [30.0] * 24)
    block = next(iter(model.machine.values()))
    capacity = block.rate[10].ub
    block.rate[10].setub(1)
    (row,) = pyo.TransformationFactory("gdp.bigm").get_transformed_constraints(block.maintained[10].stopped)
    assert sorted(generate_standard_repn(row.body).linear_coefs) == [1, capacity]


def test_an_unwritten_block_cannot_be_left_out():
    for leave_out in (
        lambda blocks, name: blocks[name].deactivate(),
        lambda blocks, name: blocks.__delitem__(name),
    ):
        model = random_model(0)
        leave_out(model.buffer, next(iter(model.buffer)))
        with pytest.raises(pms.InputError, match="plant"):
            compile_model(model)


@pytest.mark.parametrize("stage", ["building", "compiling"])
def test_building_and_compiling_stop_at_the_deadline(stage):
    plant, prices = pms.battery_line(), [30.0] * 24
    model = pms.build_model(plant, prices)
    with stopping(end=0):
        result = pms.plan(plant, prices) if stage == "building" else pms.solve(model)
    assert (result.status, result.subproblems, result.objective) == ("no_solution", 0, None)
    assert result.warnings == ("The time ran out while the model was being built, before the search began.",)
    assert "no_solution" in str(result.to_dict())


@pytest.mark.parametrize("kind", KINDS)
def test_a_pyomo_that_has_changed_inside_gets_ordinary_components(kind, monkeypatch):
    assert deferred.shortcuts_work()
    usual = named_rows(compile_model(random_model(1, **kind)))
    monkeypatch.setattr(deferred, "_CATALOGUE", ("_ctypes", "_renamed"))
    monkeypatch.setattr(deferred, "shortcuts_work", cache(deferred.shortcuts_work.__wrapped__))
    monkeypatch.setattr(deferred, "_loose_binary", None)
    model = random_model(1, **kind)
    assert not any(map(deferred_of, model.machine.values()))
    assert named_rows(compile_model(model)) == usual


def test_a_row_on_is_running_prints_its_variables():
    model = build(shop(press={"min_rate": 2}))
    press = model.machine["press"]
    assert "machine[press].running[1].binary_indicator_var" in str(
        press.is_running[0] + press.is_running[1] <= 1
    )


def test_a_chained_comparison_is_refused():
    with pytest.raises(TypeError, match="as two rows"):
        0 <= Affine.of([1.0]) <= 5  # noqa: B015
