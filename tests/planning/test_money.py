"""A monthly charge never looks like a daily saving, and a penalty never looks like money."""

import re

from planning.press import EVENING, PRICES, WORN, plan, works
from pytest import approx

import pyomo_pmsched as pms
from pyomo_pmsched import diagnosis
from pyomo_pmsched.core.errors import OutOfTimeError
from pyomo_pmsched.report.pages.plan import plan_page
from pyomo_pmsched.result.comparison import compare
from pyomo_pmsched.result.saving import saving_rows


def test_a_store_or_a_stock_that_ends_as_it_began_earns_no_credit():
    plant = works(buffers={"panels": {"level": 15, "end_level": "start"}})
    without = plan(plant, explain=False)
    with_store = plan(
        plant.replace(storage={"cell": {"capacity": 20, "power": 5, "level": 10}}), explain=False
    )
    record = compare(without, with_store)
    assert record["difference"]["adjusted_cost"] == approx(record["difference"]["total_cost"], abs=0.01)
    assert (record["a"]["stock_left"], record["b"]["charge_left"]) == approx((0, 0), abs=0.01)


def test_the_demand_charge_stands_apart_from_the_days_saving():
    result = plan(works(tariff={"demand_charge": 1}))
    # Steady running draws 4 kW for 60, and the plan draws more in the cheap hours.
    own, saving = result.costs, result.saving
    assert (
        saving["monthly_money"] == approx(4 - own["demand_charge"], abs=0.01) and saving["monthly_money"] < -1
    )
    assert (saving["steady_bill"], saving["daily_money"]) == approx((60, 60 - own["energy"]), abs=0.01)
    headline, monthly, bills = result.saving_notes
    assert f"saves {saving['daily_money']:.2f} ({saving['daily_money'] / 60:.1%})" in headline
    assert f"{-saving['monthly_money']:.2f} more to the demand charge" in monthly
    assert f"Its bill is 60.00, and this plan's is {own['energy']:.2f}" in bills


def test_the_table_leads_from_the_two_bills_to_the_saving():
    parts = {"energy": 30, "maintenance": -100, "demand_charge": 500, "health": 90}
    costs = {"energy": 70, "maintenance": 100, "demand_charge": 0, "total": 170}
    assert saving_rows(parts, costs, ("Steady", "Plan"))[3:] == [
        ["Bill", "100.00", "170.00", "-70.00"],
        ["Health", "", "", "90.00"],
        ["Saving", "", "", "20.00"],
        ["Apart: demand charge", "500.00", "0.00", "500.00"],
    ]


def test_lateness_comes_first_and_its_penalty_is_no_money():
    result = plan(works(60, weights={"shortfall": 1e5}))
    first = result.marginal_values.iloc[0]
    # One unit more in each of five hours is five fewer late, and costs the power for them.
    assert (first.value, first.fewer_late_units) == approx((-(5 + 1 + 4 + 2 + 3), 5), abs=0.01)
    assert str(result).split("\n\n")[1] == "Late: 10 units of panel."
    page = plan_page(result, "Plan")
    assert page.index("Late: 10 units") < page.index("Against steady") and "answer good" not in page
    assert "Of the objective, 1,000,000.00 is a penalty on late orders." in page


def test_a_job_that_keeps_orders_on_time_does_not_earn_the_penalty():
    press = WORN | {"health": 0.2, "min_health": 0, "restore": 0.8, "wear": 0, "capacity_loss": 1}
    (reason,) = plan(works(30, press, weights={"shortfall": 1e5})).jobs.reason
    assert not re.search(r"\d,\d{3}", reason)


def test_rounding_is_not_taken_for_an_added_term(monkeypatch):
    model = pms.build_model(works(), PRICES, start=EVENING)
    monkeypatch.setattr(pms.replay.Replay, "objective", property(lambda run: run.costs()["total"] * 1.01))
    assert "added" not in pms.solve(model, explain=60).saving["parts"]


def test_a_diagnosis_that_runs_out_of_time_says_so_plainly(monkeypatch):
    def too_slow(*_):
        raise OutOfTimeError

    monkeypatch.setattr(diagnosis, "find_causes", too_slow)
    assert plan(works(60), explain=False).warnings[0].endswith("No cause was singled out in the time given.")


def test_an_overdue_order_is_warned_of_unless_the_state_gives_its_backlog():
    plant = works(orders=[{"product": "panel", "quantity": 60, "due": "2024-05-05"}])
    unsaid, said = (
        plan(plant, state=pms.State(**fields), explain=False)
        for fields in ({"health": {"press": 0.9}}, {"backlog": {"panel": 0}})
    )
    assert unsaid.warnings[0].startswith("Left out: 1 order for 60 units") and not said.warnings
