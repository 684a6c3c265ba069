"""A synthetic press whose parts are maintained on weekday mornings, run over a weekend in 6-hour steps."""

import pytest

import pyomo_pmsched as pms

FRIDAY = "2024-05-10"
PLANT = pms.Plant(
    machines={
        "press": {"outputs": ["stock"], "capacity": 10, "capacity_loss": 0, "energy": 1, "callout_cost": 20}
    },
    buffers={"stock": {"capacity": 100, "level": 60, "end_level": 60}},
    products={"panel": {"buffer": "stock", "hourly_demand": 4}},
    parts={
        "oil": {
            "machine": "press",
            "job_hours": 6,
            "job_cost": 50,
            "interval_hours": 168,
            "hours_since": 110,
        },
        "blade": {
            "machine": "press",
            "job_hours": 12,
            "job_cost": 90,
            "interval_units": 900,
            "units_since": 700,
        },
    },
    maintenance={"window": "Mon-Fri 06:00-18:00", "crews": 2, "cost": 1},
    tariff={"time_of_use": [{"hours": "06:00-18:00", "price": 0.3}, {"price": 0.1}]},
)


def outcome(plant, policy, **options):
    return pms.simulate(plant, days=3, start=FRIDAY, step="6h", policy=policy, **options).policies[policy]


@pytest.mark.parametrize("policy", ["optimal", "steady", "foresight"])
def test_what_falls_due_at_the_weekend_is_done_on_friday(policy):
    run = outcome(PLANT, policy)
    assert sorted((job.part, job.start.day) for job in run.jobs.itertuples()) == [("blade", 10), ("oil", 10)]
    assert (run.warnings, run.late_units, run.costs["callout"]) == ((), pytest.approx(0, abs=1e-4), 20)
    assert run.life_used.max(axis=None) <= 1


@pytest.mark.parametrize("policy", ["optimal", "threshold"])
def test_the_machines_own_health_is_kept_beside_its_parts(policy):
    worn = {
        "wear": 0.001,
        "restore": 0.05,
        "health": 0.7,
        "min_health": 0.6,
        "min_duration": 6,
        "wear_sd": 1e-6,
    }
    run = outcome(PLANT.replace(machines={"press": worn}, maintenance={"crews": 3}), policy, runs=1)
    assert sorted(run.jobs.part.fillna("own")) == ["blade", "oil", "own"]
    assert (run.floor_violations, run.warnings) == (0, ())


def test_the_controller_takes_a_date_and_a_job_that_it_did_not_plan():
    plant = PLANT.replace(
        parts={"oil": {"hours_since": None, "last_done": "2024-05-08"}, "blade": {"units_since": 0}}
    )
    controller = pms.Controller(plant, start=FRIDAY, step="6h")
    assert controller.step().expected.hours_since == {"oil": 30}
    assert not controller.maintenance.press.any()
    move = controller.step(state=pms.State(part_job_hours={"blade": 6}))
    assert (move.maintenance, move.expected.units_since) == ({"press": True}, {"blade": 0})
    assert controller.step(state=pms.State(time="2024-05-11 06:00")).expected.hours_since == {"oil": 60}


def test_parts_are_still_maintained_when_a_limit_cannot_hold():
    run = outcome(PLANT.replace(buffers={"stock": {"capacity": 5000, "end_level": 5000}}), "optimal")
    assert "oil" in set(run.jobs.part)
    assert not run.replay.part_overdue.any()
