from pathlib import Path

from pytest import approx

import pyomo_pmsched as pms

EXAMPLES = Path(__file__).parents[2] / "docs/examples"


def test_the_example_plans_a_day_within_all_its_rules():
    plant = pms.read_plant(EXAMPLES / "foundry.toml").replace(
        orders=pms.read_orders(EXAMPLES / "foundry-orders.csv")
    )
    state = pms.State(time="2024-05-06 00:00", health={"furnace": 0.59})
    result = pms.plan(plant, state=state, method="monolith", gap=0.01)
    assert result.status == "optimal" and result.replay.broken_limits() == {}
    (job,) = result.jobs.itertuples()
    assert (job.machine, job.hours, job.cost, job.crew) == ("furnace", 3, 3 * 150 + 400, "bricklayers")
    assert result.shipped.sum().to_dict() == approx({"housing": 100, "brake_drum": 180})
    assert not result.rate["furnace"].between(1e-6, 12 - 1e-6).any()
