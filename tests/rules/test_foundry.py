from pathlib import Path

from pytest import approx

import pyomo_pmsched as pms

EXAMPLES = Path(__file__).parents[2] / "docs/examples"


def test_the_example_plans_a_day_within_all_its_rules():
    plant = pms.read_plant(EXAMPLES / "foundry.toml").replace(
        orders=pms.read_orders(EXAMPLES / "foundry-orders.csv")
    )
    prices, _ = pms.synthetic_prices(days=1, start="2024-05-08")
    result = pms.plan(plant, prices, state=pms.State(health={"furnace": 0.59}), gap=0.05)
    assert result.status == "optimal" and result.replay.broken_limits() == {}
    jobs = result.jobs.set_index("machine")
    assert jobs.loc["furnace", ["hours", "cost", "crew"]].tolist() == [3, 3 * 150 + 400, "bricklayers"]
    assert jobs.loc["pouring", "booked"] and jobs.loc["pouring", "start"].hour == 14
    assert result.shipped["housing"].sum() == approx(120 + 150)
    assert not result.rate["furnace"].between(1e-6, 12 - 1e-6).any()
