"""Everyday plants, against an independent optimum: any step, horizon or unit, and machines that switch."""

import pytest
from engine.money_plants import optimum, random_line

import pyomo_pmsched as pms


def assert_optimal(case, best, **options):
    result = pms.plan(case.plant, case.prices, **case.options, **options)
    assert result.status == "optimal"
    if best is None:
        assert result.late_units > 0
    else:
        assert result.late_units == 0
        assert result.objective == pytest.approx(best, rel=2e-4, abs=2e-4)
        assert result.bound <= best + 1e-5 * max(1, abs(best))
    return result


@pytest.mark.parametrize(
    ("seed", "shape"),
    [
        *((seed, {"minutes": minutes}) for seed, minutes in enumerate((60, 30, 20, 15, 10))),
        *((seed, {"days": days}) for seed, days in enumerate((2, 3, 4), 10)),
        *((seed, {"on_off": True, "machines": 2 + seed % 2}) for seed in range(20, 25)),
        (30, {"on_off": True, "days": 2}),
        (31, {"on_off": True, "minutes": 30}),
    ],
)
def test_benders_and_the_monolith_find_the_optimum(seed, shape):
    case = random_line(seed, **shape)
    best = optimum(case)
    for method in ("benders", "monolith"):
        assert_optimal(case, best, method=method)


@pytest.mark.parametrize("seed", range(40, 43))
def test_the_tree_finds_it_in_quarter_hours(seed):
    case = random_line(seed, minutes=15)
    assert_optimal(case, optimum(case), method="branch-and-bound")


@pytest.mark.parametrize("seed", range(50, 54))
def test_counting_goods_in_other_units_changes_no_answer(seed):
    best = optimum(random_line(seed, on_off=seed % 2))
    for unit in (1e-2, 1e3, 1e5):
        assert_optimal(random_line(seed, on_off=seed % 2, unit=unit), best)


@pytest.mark.parametrize("seed", range(60, 62))
def test_nor_does_it_with_squares_and_exact_energy(seed):
    def cost(unit):
        case = random_line(seed, unit=unit)
        plant = case.plant.replace(
            machines={name: {"energy_sensitivity": 0.5} for name in case.plant.machines},
            buffers={name: {"holding": 1e-3 / unit**2} for name in case.plant.buffers},
            weights={"smoothing": 0.01 / unit**2},
        )
        result = pms.plan(plant, case.prices, **case.options)
        assert (result.status, result.late_units) == ("optimal", 0)
        return result.objective

    assert [cost(1e-2), cost(1e5)] == pytest.approx([cost(1)] * 2, rel=2e-4)
