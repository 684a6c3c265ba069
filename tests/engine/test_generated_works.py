"""Seeded works that mix many fields, and can meet their orders. Each search ends at its first plan."""

import pytest

import pyomo_pmsched as pms


@pytest.mark.parametrize(
    ("kind", "seed"),
    [*(("process", seed) for seed in range(5)), *(("parts", seed) for seed in range(3)), ("works", 0)],
)
def test_the_first_plan_is_valid_and_on_time(kind, seed):
    plant, (prices, _) = pms.generate_plant(kind, 3, 2, seed), pms.synthetic_prices(1, seed=seed)
    result = pms.plan(
        plant, prices, time_limit=None, explain=False, callback=lambda event: event.kind == "plan"
    )
    assert result.late_units == pytest.approx(0, abs=1e-4)
    assert result.objective == pytest.approx(result.model_objective, rel=1e-6)
