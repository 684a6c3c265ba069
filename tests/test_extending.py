"""What a user adds to a model is honoured by every method, or refused by name.

The shop must make 15 units, at 10 an hour at most. A unit costs 5, 1, 4, 2, 3 and 6 by the hour: 20 in all.
"""

import pickle

import pyomo.environ as pyo
import pytest
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port
from pytest import approx
from rules.shop import METHODS, build, due, shop

import pyomo_pmsched as pms


@declare_custom_block(name="SetupBlock")
class SetupBlockData(BlockData):
    def build(self, rate, cost):
        self.on = pyo.Var(list(rate), domain=pyo.Binary)
        self.link = pyo.Constraint(list(rate), rule=lambda _, k: rate[k] <= rate[k].ub * self.on[k])
        self.cost = pyo.Expression(expr=cost * sum(self.on.values()))


def constraint(model, rate):
    model.slow = pyo.Constraint(expr=rate[1] <= 7)
    return 7 + 16


def bound(model, rate):
    rate[0].setlb(2)
    return 10 + 10 + 6


def fixed_rate(model, rate):
    rate[1].fix(3)
    return 3 + 20 + 6


def fixed_job(model, rate):
    model.machine["press"].maintenance[1].fix(1)
    return 100 + 20 + 15


def fixed_level(model, rate):
    model.buffer["panels"].level[1].fix(5)
    return 25 + 10


def fixed_mode(model, rate):
    model.machine["press"].maintained[3].indicator_var.fix(True)
    return 100 + 10 + 15


def fixed_factor(model, rate):
    model.factor = pyo.Var()
    model.factor.fix(2)
    model.slow = pyo.Constraint(expr=model.factor * rate[1] <= 14)
    return 7 + 16


def continuous_variable(model, rate):
    model.overtime = pyo.Var(bounds=(0, None))
    model.above_five = pyo.Constraint(expr=rate[1] <= 5 + model.overtime)
    model.objective.expr += 0.5 * model.overtime
    return 20 + 2.5


def integer_variable(model, rate):
    model.batches = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.whole = pyo.Constraint(expr=rate[1] == 4 * model.batches)
    return 8 + 14


def linear_cost(model, rate):
    model.cost["energy"] += 2.5 * rate[1]
    return 20 + 15


def quadratic_cost(model, rate):
    # u + u² / 8 rises by 2, the price of the next best hour, at u = 4; and by 3 at 8. So u = 5.
    model.objective += rate[1] ** 2 / 8
    return 5 + 25 / 8 + 20


def coupled_quadratic_cost(model, rate):
    # With 15 in the two hours, d = u(1) - u(3) saves d / 2 and costs d² / 4.
    model.cost["smoothing"].expr += (rate[1] - rate[3]) ** 2 / 4
    return 22.5 - 0.25


def another_objective(model, rate):
    model.objective.deactivate()
    model.money = pyo.Objective(expr=2 * model.cost["energy"] + model.cost["shortfall"] + 1)
    return 41


def disjunction(model, rate):
    model.one_or_other = Disjunction(expr=[[rate[1] <= 0], [rate[3] <= 0]])
    return 10 + 15


def logic(model, rate):
    modes = model.machine["press"].maintained
    model.both = pyo.LogicalConstraint(expr=modes[0].indicator_var.implies(modes[1].indicator_var))
    model.some = pyo.LogicalConstraint(expr=pyo.atleast(1, modes[0].indicator_var, modes[3].indicator_var))
    return 100 + 10 + 15


def switched_off_mode(model, rate):
    model.machine["press"].running[1].deactivate()
    return 100 + 20 + 15


def boolean(model, rate):
    model.audit, model.stop = pyo.BooleanVar(), pyo.BooleanVar()
    model.audit.fix(True)
    model.because = pyo.LogicalConstraint(expr=model.audit.implies(model.stop))
    model.then = pyo.LogicalConstraint(
        expr=model.stop.implies(model.machine["press"].maintained[1].indicator_var)
    )
    return 100 + 20 + 15


def boolean_of_a_binary(model, rate):
    model.job = pyo.BooleanVar()
    model.job.associate_binary_var(model.machine["press"].maintenance[1])
    model.job.fix(True)
    return 100 + 20 + 15


def ordered_set(model, rate):
    model.one = pyo.SOSConstraint(var=rate, sos=2)
    return 10 + 20  # Neighbours alone: the hours that cost 1 and 4.


def piecewise(model, rate, form="SOS2"):
    # The first 4 units of the cheapest hour cost 8 more, and the rest 1 in all.
    model.toll = pyo.Var()
    model.curve = pyo.Piecewise(
        model.toll, rate[1], pw_pts=[0, 4, 10], f_rule=[0, 8, 9], pw_constr_type="EQ", pw_repn=form
    )
    model.objective += model.toll
    return 20 + 9


def piecewise_with_binaries(model, rate):
    return piecewise(model, rate, "INC")


def arc(model, rate):
    model.steam = pyo.Var(bounds=(0, 7))
    model.boiler, model.inlet = Port(initialize={"flow": model.steam}), Port(initialize={"flow": rate[1]})
    model.pipe = Arc(source=model.boiler, destination=model.inlet)
    return 7 + 16


def reference(model, rate):
    model.rates, model.wears = (
        pyo.Reference(model.machine[:].rate[:]),
        pyo.Reference(model.machine[:].wear[:]),
    )
    model.rates["press", 1].setub(7)
    return 7 + 16


def switched_off_block(model, rate):
    model.spare = pyo.Block()
    model.spare.never = pyo.Constraint(expr=rate[1] <= -1)
    model.spare.goal = pyo.Objective(expr=rate[1])
    model.spare.most = pyo.Var(initialize=7)
    model.spare.most.fix()
    model.spare.deactivate()
    model.slow = pyo.Constraint(expr=rate[1] <= model.spare.most)
    return 7 + 16


def machine_of_ones_own(model, rate):
    model.spare = pms.blocks.MachineBlock()
    model.spare.build(pms.blocks.Machine(capacity=4), 6)
    model.led = pyo.Constraint(expr=rate[1] <= model.spare.rate[1] + 3)
    return 7 + 16


def own_block(model, rate):
    model.setup = SetupBlock()  # noqa: F821 - Pyomo declares it.
    model.setup.build(rate, 3)
    model.objective += model.setup.cost
    return 20 + 6


ADDITIONS = [
    *(constraint, bound, fixed_rate, fixed_job, fixed_level, fixed_mode, fixed_factor, continuous_variable),
    *(integer_variable, linear_cost, quadratic_cost, coupled_quadratic_cost, another_objective, disjunction),
    *(logic, own_block, switched_off_mode, boolean, ordered_set, piecewise, piecewise_with_binaries, arc),
    *(reference, switched_off_block, machine_of_ones_own, boolean_of_a_binary),
]


@pytest.mark.parametrize("add", ADDITIONS)
def test_every_method_honours_it_on_the_same_model(add):
    model = build(shop(15))
    expected = add(model, model.machine["press"].rate)
    for method in METHODS:
        result = pms.solve(model, method)
        assert (result.status, result.objective) == ("optimal", approx(expected, rel=2e-4)), method
        (objective,) = model.component_data_objects(pyo.Objective, active=True)
        assert pyo.value(objective) == approx(expected, rel=2e-4)


@pytest.mark.parametrize("add", [disjunction, logic, fixed_mode, fixed_rate])
def test_with_the_hull(add):
    model = build(shop(15), transformation="hull")
    expected = add(model, model.machine["press"].rate)
    assert pms.solve(model).objective == approx(expected, rel=2e-4)


@pytest.mark.parametrize("method", METHODS)
def test_changes_between_solves(method):
    model = build(shop(15))
    rate = model.machine["press"].rate
    model.most, model.toll = pyo.Param(initialize=7, mutable=True), pyo.Param(initialize=0, mutable=True)
    model.slow = pyo.Constraint(expr=rate[1] <= model.most)
    model.objective += model.toll * rate[3]
    first = pms.solve(model, method)
    model.most, model.toll = 9, 0.5
    assert pms.solve(model, method).objective == approx(9 + 15, rel=2e-4)
    model.slow.deactivate()
    disjunction(model, rate)
    assert pms.solve(model, method).objective == approx(25, rel=2e-4)
    assert first.objective == approx(23, rel=2e-4) and first.rate["press"].iloc[1] == approx(7, abs=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_fixed_health_on_a_machine_that_wears(method):
    # Health must fall by 0.06 in the first two hours, so six units are made in the second, at 0.9 health.
    model = build(shop(6, due(-3, wear=0.01, energy_sensitivity=1), maintenance={"crews": 0}))
    model.machine["press"].health[2].fix(0.84)
    assert pms.solve(model, method).objective == approx(6.6, rel=2e-4)


def test_booleans_get_their_values():
    model = build(shop(15))
    boolean(model, None)
    pms.solve(model)
    assert model.stop.value is True


def test_a_suffix_that_plays_no_part_is_warned_about():
    model = build(shop(15))
    model.slack, model.priority = (
        pyo.Suffix(direction=way) for way in (pyo.Suffix.IMPORT, pyo.Suffix.EXPORT)
    )
    model.priority[model.machine["press"].maintenance[0]] = 1
    assert [each.split()[2] for each in pms.solve(model).warnings] == ["slack", "priority"]


def test_a_clone_is_a_model_of_its_own():
    model = build(shop(15, {"energy_sensitivity": 1, "min_duration": 2}))
    clone = model.clone()
    expected = constraint(clone, clone.machine["press"].rate)
    assert pms.solve(clone).objective == approx(expected, rel=2e-4)
    assert model.machine["press"].rate[1].value is None
    assert pms.solve(model).objective == approx(20, rel=2e-4)
    assert pickle.loads(pickle.dumps(pms.solve(model.clone()))).objective == approx(20, rel=2e-4)


def added(name, component):
    return lambda model, rate: model.add_component(name, component(rate))


def cost(term):
    return lambda model, rate: model.objective.set_value(model.objective.expr + term(rate))


def odd_domain(model, rate, *ends):
    model.odd = pyo.Var(domain=pyo.RangeSet(*ends))
    model.tie = pyo.Constraint(expr=model.odd == rate[1])


def ampl_set(model, rate):
    model.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.sosno[rate[1]] = model.sosno[rate[3]] = 1


REFUSED = {
    "odd has a domain that is neither": lambda m, u: odd_domain(m, u, 0, 8, 2),
    "variable odd has a domain": lambda m, u: odd_domain(m, u, 0.5, 8.5, 1),
    "suffix sosno is read by AMPL solvers alone": ampl_set,
    "level[0] is the starting state": lambda m, u: m.buffer["panels"].level[0].setub(5),
    "constraint bent is not linear": added("bent", lambda u: pyo.Constraint(expr=u[0] * u[1] <= 3)),
    "constraint void has a NaN": added(
        "void", lambda u: pyo.Constraint(expr=float("nan") * u[0] + u[1] <= 3)
    ),
    "either is a Complementarity": added(
        "either", lambda u: Complementarity(expr=complements(u[0] >= 0, u[1] >= 0))
    ),
    "disjunct loose is in no active disjunction": added("loose", lambda u: Disjunct()),
    "has objective, second": added("second", lambda u: pyo.Objective(expr=u[0])),
    "objective objective is not convex": cost(lambda u: -(u[0] ** 2)),
    "neither linear nor quadratic in machine[press].rate[0]": cost(lambda u: pyo.exp(u[0])),
    "objective objective is not concave": lambda m, u: (
        cost(lambda u: u[0] ** 2)(m, u),
        m.objective.set_sense(pyo.maximize),
    ),
    "machine[press].wear[2] is part of the plant": lambda m, u: m.machine["press"].wear[2].deactivate(),
    "crew[all].limit[0] is part of the plant": lambda m, u: m.crew.deactivate(),
    "a constraint of the plant was deleted": lambda m, u: m.buffer["panels"].del_component("balance"),
    "crew[all].limit[1] is part of the plant and cannot be rewritten": lambda m, u: (
        m.crew["all"].limit[1].set_value(u[0] <= 5)
    ),
    "electricity.used[1] is part of the plant": lambda m, u: m.electricity.used[1].set_value(2 * u[1]),
    "holding_cost is part of the plant": lambda m, u: m.buffer["panels"].holding_cost.set_value(u[1]),
    "the bounds of machine[press].rate[1]": lambda m, u: u[1].setub(20),
    "health[0] is the starting state": lambda m, u: m.machine["press"].health[0].fix(0.5),
    "maintenance[0] must stay binary": lambda m, u: setattr(
        m.machine["press"].maintenance, "domain", pyo.Reals
    ),
    "rate[2] is fixed, but to no value": lambda m, u: u[2].fix(),
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_cannot_be_honoured_is_refused_by_name(words):
    model = build(shop(15))
    REFUSED[words](model, model.machine["press"].rate)
    with pytest.raises(pms.InputError) as refusal:
        pms.solve(model)
    assert words in str(refusal.value)


@pytest.mark.parametrize("method", METHODS)
def test_an_objective_with_no_lower_limit(method):
    model = build(shop(15))
    model.windfall = pyo.Var(bounds=(0, None))
    model.objective -= model.windfall
    with pytest.raises(pms.InputError, match="no lower limit"):
        pms.solve(model, method)


def test_a_model_that_is_not_ours():
    with pytest.raises(pms.InputError, match="not from `build_model`"):
        pms.solve(pyo.ConcreteModel())
