"""Plants whose optima were found by a separate branch and bound."""

from importlib.util import find_spec

import pytest

import pyomo_pmsched as pms

SMALL = [
    *("due-0", "due-1", "due-2", "due-3", "due-5", "assembly", "negative-prices", "two-hour-repair"),
    *("price-spike", "money-only", "near-new-machine", "short-of-demand"),
]


def assert_proves(result, known):
    slack = 1e-6 * abs(known["best"]) + 2e-3
    assert result.status == "optimal"
    assert result.gap <= 1e-4
    assert result.bound <= known["best"] + slack
    assert known["bound"] - slack <= result.model_objective <= known["best"] * (1 + 1e-4)


@pytest.mark.parametrize("energy", ["exact", "mccormick"])
@pytest.mark.parametrize("name", SMALL)
def test_benders_proves_the_optimum(case, name, energy):
    given = case(name)
    result = pms.plan(given.plant, given.prices, energy=energy)
    assert_proves(result, given.known[energy])
    assert result.objective >= given.known["exact"]["bound"] - 0.01


def test_lines_that_share_crews(case):
    given = case("lines-4")
    result = pms.plan(given.plant, given.prices)
    assert_proves(result, given.known["exact"])
    assert result.maintenance.sum(axis=1).max() == 2


def test_the_classic_loop(case):
    given = case("due-1")
    assert_proves(pms.plan(given.plant, given.prices, method="benders-classic"), given.known["mccormick"])


@pytest.mark.parametrize(
    ("option", "name", "module"),
    [
        ("solver", "scip", "pyscipopt"),
        ("sub_solver", "clarabel", "clarabel"),
        ("sub_solver", "highs", "highspy"),
        ("sub_solver", "ipopt", "cyipopt"),
    ],
)
@pytest.mark.parametrize("energy", ["exact", "mccormick"])
def test_every_solver(case, option, name, module, energy):
    if not find_spec(module):
        pytest.skip(f"needs {module}")
    given = case("due-1")
    assert_proves(pms.plan(given.plant, given.prices, energy=energy, **{option: name}), given.known[energy])


def test_the_bounds_close_in_from_both_sides(case):
    given = case("due-3")
    seen = []
    result = pms.plan(given.plant, given.prices, progress=seen.append)
    assert result.bounds["bound"].is_monotonic_increasing
    assert result.bounds["objective"].is_monotonic_decreasing
    assert seen[-1].bound == pytest.approx(result.bound)
