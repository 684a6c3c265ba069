"""The two yardsticks: steady running, and foresight."""

import numpy as np
import pytest
from pytest import approx

from pyomo_pmsched import Controller, InputError, simulate
from pyomo_pmsched.control import Steady
from pyomo_pmsched.planning.steady import steady_schedule
from pyomo_pmsched.scenario import make_scenario

PRICES = [20, 60, 50, 70, 80, 40, 90, 30, 70, 60, 50, 80, 10, 40, 90, 70, 60, 50]
OPTIONS = {"days": 3, "step": "4h"}


def test_steady_is_level_and_blind_to_prices(press):
    run, other = (simulate(press, each, policy="steady", **OPTIONS) for each in (PRICES, PRICES[::-1]))
    rate = run.policies["steady"].rate["press"]
    assert rate.equals(other.policies["steady"].rate["press"])
    assert np.ptp(rate[rate > 1e-3]) < 0.25 * rate.mean() and (rate > 1e-3).sum() >= 16
    assert run.policies["steady"].late_units == 0


def test_one_steady_plan_is_what_the_steady_controller_does(line):
    plant = line.replace(machines={name: {"restore": 0.05} for name in line.machines})
    run = simulate(plant, PRICES, policy=["steady", "calendar"], **OPTIONS).policies
    planned = steady_schedule(make_scenario(plant, PRICES, step="4h"))
    assert planned.broken_limits() == {} and planned.late_units == 0 and planned.maintenance.any()
    assert np.array_equal(planned.maintenance.T, run["calendar"].maintenance)
    assert run["steady"].maintenance.equals(run["calendar"].maintenance)
    assert planned.costs()["total"] == approx(run["steady"].costs["total"], rel=1e-2)


def test_foresight_bounds_every_policy_and_sets_the_shares(press):
    billed = np.roll(PRICES, 1)
    run = simulate(press, PRICES, billed, policy=["foresight", "optimal", "steady"], **OPTIONS)
    foresight, optimal, steady = run.table.loc["adjusted_objective"]
    # 40 units a day, each at the least price so far that has room; and the health that they take.
    assert foresight == approx(80 * (0.02 + 0.03 + 0.01) + 120 * 0.002 * 50, rel=1e-3)
    assert run.policies["foresight"].bound <= foresight < optimal
    share = (steady - optimal) / (steady - foresight)
    assert run.table.loc["share_of_saving"].tolist() == approx([1, share, 0])
    assert run.to_dict()["policies"]["optimal"]["proven_share"] == approx(share, abs=0.01)
    with pytest.raises(InputError, match="only `simulate` runs it"):
        Controller(press, PRICES, policy="foresight")


def test_a_foresight_with_no_plan_costs_no_other_result(press):
    plant = press.replace(site={"base_load": 5, "power_limit": 4})
    run = simulate(plant, PRICES, days=1, step="4h", policy=["threshold", "foresight"])
    assert list(run.policies) == ["threshold"] and "foresight is left out" in str(run)


def test_a_late_steady_gives_no_shares(press):
    never = Steady({"press": []})
    plant = press.replace(machines={"press": {"health": 0.55}})
    run = simulate(plant, PRICES, days=1, step="4h", policy=[never, "foresight"])
    assert run.policies["steady"].late_units > 0 and run.table.loc["share_of_saving"].isna().all()
