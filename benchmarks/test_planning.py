"""Building, compiling, one subproblem, and each method. Run with `pytest benchmarks`."""

from importlib.util import find_spec

import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.engine.reduced import reduce
from pyomo_pmsched.engine.settings import Settings
from pyomo_pmsched.engine.tracker import Tracker
from pyomo_pmsched.engine.tree.nodes import NodeSolver
from pyomo_pmsched.solvers import solver_for

SIZES = [7, 70, 700]
PRICES = pms.synthetic_prices(days=1)[0]
SMALL_CASES = [
    *("due-0", "due-1", "due-2", "due-3", "due-5", "due-7", "assembly", "negative-prices", "two-hour-repair"),
    *("price-spike", "money-only", "near-new-machine", "short-of-demand"),
]


@pytest.mark.benchmark(group="build")
@pytest.mark.parametrize("machines", SIZES)
def test_build(benchmark, machines):
    plant = pms.generate_plant("assembly", machines)
    assert len(benchmark.pedantic(pms.build_model, (plant, PRICES), rounds=3).machine) == machines


@pytest.mark.benchmark(group="compile")
@pytest.mark.parametrize("machines", SIZES)
def test_compile(benchmark, machines):
    model = pms.build_model(pms.generate_plant("assembly", machines), PRICES)
    assert len(benchmark.pedantic(compile_model, (model,), rounds=3).program.wearing.rate) == machines


@pytest.mark.benchmark(group="reduce")
@pytest.mark.parametrize("machines", SIZES)
def test_reduce(benchmark, machines):
    program = compile_model(pms.build_model(pms.generate_plant("assembly", machines), PRICES)).program
    assert benchmark.pedantic(reduce, (program, Settings()), rounds=3).columns < len(program.lower)


@pytest.mark.benchmark(group="one subproblem")
@pytest.mark.parametrize("solver", ["piqp", "clarabel", "ipopt"])
def test_root_subproblem(benchmark, case, solver):
    if solver == "ipopt" and not find_spec("cyipopt"):
        pytest.skip("needs cyipopt")
    program = compile_model(pms.build_model(*case("due-3"))).program
    settings = Settings(sub_solver=solver_for(solver, "qp"))
    nodes = NodeSolver(reduce(program, settings), settings)
    assert 0 < benchmark(nodes.relaxation.solve, nodes.tightening.root(), Tracker()).bound < 9218.51


@pytest.mark.benchmark(group="benders")
@pytest.mark.parametrize("energy", ["exact", "mccormick"])
@pytest.mark.parametrize("name", SMALL_CASES)
def test_benders(benchmark, case, name, energy):
    result = benchmark.pedantic(pms.plan, case(name), {"energy": energy}, rounds=3, warmup_rounds=1)
    near = result.bounds[result.bounds["objective"] <= 1.001 * result.model_objective]
    benchmark.extra_info.update(subproblems=result.subproblems, seconds_to_a_thousandth=near["seconds"].min())
    assert result.status == "optimal"


@pytest.mark.benchmark(group="methods on due-2")
@pytest.mark.parametrize(
    ("method", "solver"),
    [("benders", "highs"), ("benders-classic", "highs"), ("monolith", "highs"), ("monolith", "scip")],
)
def test_method(benchmark, case, method, solver):
    if solver == "scip" and not find_spec("pyscipopt"):
        pytest.skip("needs SCIP")
    options = {"method": method, "solver": solver, "energy": "mccormick"}
    assert benchmark.pedantic(pms.plan, case("due-2"), options).status == "optimal"
