"""Neither the unit of the goods nor the number of midnights changes what is said of a machine."""

import pytest
from rules.shop import due, plan, shop


def test_wear_may_be_above_1_for_a_large_unit():
    def press(scale):
        return {
            "capacity": 10 / scale,
            "energy": scale,
            "wear": 0.00175 * scale,
            "restore": 0.1,
            "min_health": 0.99,
        }

    ones, thousands = (
        plan(shop(20 / scale, press(scale), weights={"shortfall": 1e6})) for scale in (1, 1000)
    )
    assert [ones.objective, thousands.objective] == pytest.approx([130, 130], rel=1e-4)


def test_a_machine_that_cannot_reach_its_floor_is_one_conflict():
    result = plan(shop(press=due(1, restore=0)), prices=[50] * 40)
    assert result.conflicts == (
        "press starts at 0.5, below its floor of 0.6, and maintenance restores nothing",
    )
