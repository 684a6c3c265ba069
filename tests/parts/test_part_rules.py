"""Parts on the synthetic shop, worked by hand. A kWh costs 5, 1, 4, 2, 3 and 6, and an hour's stop 100."""

import numpy as np
import pyomo.environ as pyo
import pytest
from rules.shop import EVENING, PRICES, due, plan, shop
from synthetic_logs import synthetic_log

import pyomo_pmsched as pms
from pyomo_pmsched import blocks


def part(**fields):
    return {"machine": "press", "job_hours": 1} | fields


def listed(result):
    return [(job.part, job.start.hour, job.hours) for job in result.jobs.itertuples()]


def test_a_job_on_a_part_gives_no_health_and_the_own_job_renews_no_part():
    oil = part(interval_hours=168, hours_since=168, job_cost=10)
    plant = shop(press=due(2, min_duration=2, callout_cost=50), parts={"oil": oil}, maintenance={"crews": 2})
    result = plan(plant)
    assert listed(result) == [(None, 18, 2), ("oil", 18, 1)]
    assert result.costs["total"] == pytest.approx(260)
    assert result.health.press.iloc[-1] == pytest.approx(0.6)
    assert result.life_used.oil.tolist() == pytest.approx(np.r_[168, :6] / 168)
    one_crew = plan(plant.replace(maintenance={"crews": 1}))
    assert listed(one_crew) == [("oil", 18, 1), (None, 19, 2)]
    assert one_crew.health.press.tolist()[:4] == pytest.approx([0.4, 0.4, 0.5, 0.6])


def test_a_machine_with_parts_and_no_restore_is_never_maintained_for_nothing():
    plant = shop(parts={"oil": part(interval_hours=100, job_cost=1e4)}, weights={"peak_maintenance": 100})
    assert plan(plant).jobs.empty


def test_jobs_share_a_stop_and_say_what_that_saves():
    parts = {
        "liners": part(due="2024-05-06 19:00", not_before="2024-05-06 19:00", job_hours=2),
        "filter": part(interval_hours=50, hours_since=45, job_cost=100),
    }
    result = plan(shop(press={"callout_cost": 300}, parts=parts, maintenance={"crews": 2}))
    assert listed(result) == [("liners", 19, 2), ("filter", 20, 1)]
    # The call-out and an hour, less 3/50 of a life that is worth 200.
    assert result.jobs.reason.tolist() == [
        "It must start by 19:00.",
        "Without it, filter would pass its 50 hours at 23:00. "
        "Done 3 hours early, to share the stop for liners, which saves 388.00.",
    ]
    assert result.jobs.cost.tolist() == [450, 150]


def test_wear_of_a_part_lowers_the_capacity():
    liners = part(wear=0.01, health=0.5, capacity_loss=1, job_cost=1e6, life_value=0)
    result = plan(shop(5 + 4.5, parts={"liners": liners}), prices=[1, 2, 3, 4, 5, 6])
    assert result.rate.press.tolist() == pytest.approx([5, 4.5, 0, 0, 0, 0], abs=1e-4)


def test_an_overdue_part_is_planned_at_once_whatever_that_makes_late():
    result = plan(shop(50, parts={"oil": part(interval_hours=24, hours_since=30, job_hours=3)}))
    assert listed(result) == [("oil", 18, 3)]
    assert result.warnings[0] == "oil is overdue by 6 hours at the start. Its job is planned at once."
    assert "oil needs a job of 3 hours at least every 24 hours" in result.warnings[1]


def test_what_the_window_makes_overdue_takes_no_penalty():
    parts = {"belt": part(interval_units=10, units_since=15, life_value=0), "test": part(due="2024-05-01")}
    result = plan(shop(parts=parts, maintenance={"window": "20:00-23:00", "crews": 2}))
    assert (listed(result), result.objective) == (
        [("belt", 20, 1), ("test", 20, 1)],
        pytest.approx(100, abs=1e-3),
    )
    assert result.warnings[1].startswith(
        "test was due on 2024-05-02 00:00, before the start. Its job starts at 20:00"
    )


def with_blades(demand, blade):
    delivery = {"buffer": "blades", "quantity": 1, "time": "2024-05-06 21:00"}
    return shop(
        demand, parts={"blade": blade | {"spare": "blades"}}, buffers={"blades": {}}, deliveries=[delivery]
    )


def test_a_job_waits_for_its_spare():
    result = plan(with_blades(0, part(interval_hours=24, hours_since=23)))
    assert listed(result) == [("blade", 21, 1)]
    assert result.level.blades.tolist() == [0, 0, 0, 1, 0, 0, 0]
    assert result.warnings == (
        "blade falls due at 19:00, and is overdue for 2 hours. "
        "Its job starts at 21:00, since there is no spare in blades until 21:00.",
    )


def test_lateness_is_put_down_to_the_spare_and_the_life():
    result = plan(with_blades(30, part(interval_units=100, units_since=95)))
    assert result.late_units == pytest.approx(15, abs=1e-3)
    assert "blades is empty until 1 unit is delivered at 21:00" in result.warnings[0]
    assert "blade needs its job after each 100 units, and has 5 units left" in result.warnings[0]


def test_raw_material_is_used_once_it_is_delivered():
    deliveries = [{"buffer": "sheet", "quantity": 10, "time": time} for time in ("2024-05-06 19:30", EVENING)]
    result = plan(shop(10, {"inputs": ["sheet"]}, buffers={"sheet": {}}, deliveries=deliveries))
    assert result.rate.press.tolist() == pytest.approx([0, 0, 0, 10, 0, 0], abs=1e-4)


def test_a_full_counter_cuts_a_least_up_time_short():
    press = {"min_rate": 5, "min_up_time": 4, "rate": 5}
    plant = shop(press=press, parts={"filter": part(interval_running_hours=9, running_hours_since=8)})
    result = plan(plant, state=pms.State(up_hours={"press": 1}))
    assert result.running.press.tolist() == [1, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("edge", [1, 2, 3, 4])
def test_a_plan_goes_on_from_the_state_at_any_edge(edge, tmp_path):
    parts = {
        "overhaul": part(due="2024-05-06 19:00", job_hours=3, job_cost=70, includes=["filter"]),
        "filter": part(interval_running_hours=20, running_hours_since=19, interval_hours=99, job_cost=500),
    }
    plant = shop(
        20, due(2, callout_cost=30, min_duration=2, capacity_loss=0), parts=parts, maintenance={"crews": 2}
    )
    whole = plan(plant)
    pms.write_state(whole.replay.state_at(edge, tidy=True), tmp_path / "state.toml")
    rest = plan(plant, prices=PRICES[edge:], start=None, state=pms.read_state(tmp_path / "state.toml"))
    done = {name: values[..., :edge] for name, values in whole.replay.decisions.items()}
    first = pms.replay.replay(whole.scenario.first_steps(edge), **done)
    assert first.objective + rest.objective == pytest.approx(whole.objective, abs=1e-3)
    assert rest.end_state.part_done == {"overhaul": True}
    rest.save(tmp_path / "result.json")
    assert pms.load_result(tmp_path / "result.json").jobs.equals(rest.jobs)


def test_dates_stand_in_for_counters():
    parts = {
        "oil": part(interval_hours=168, last_done="2024-05-04"),
        "test": part(interval_hours=168, starts_on="2024-01-02"),
        "filter": part(interval_running_hours=500, last_done="2024-04-29 18:00"),
    }
    state = plan(shop(parts=parts, production={"shifts": "Mon-Fri 06:00-14:00"})).scenario.state
    assert state.hours_since == {"oil": 42, "test": 168 - 30}
    assert state.running_hours_since == {"filter": pytest.approx(40)}


def test_a_job_that_stops_the_machine_lasts_whole_slots():
    parts = {
        "oil": part(due=EVENING, job_hours=0.5),
        "look": part(due=EVENING, job_hours=0.5, while_running=True),
    }
    result = plan(shop(parts=parts, maintenance={"crews": 2}), step="15min", prices=[50] * 8)
    assert listed(result) == [("oil", 18, 1), ("look", 18, 0.5)]


def test_people_come_from_several_crews():
    crews = {"days": {"skills": ["fitting"]}, "floater": {"skills": ["fitting", "wiring"]}}
    parts = {
        "liners": part(due=EVENING, skill="fitting", crew_size=2),
        "drive": part(due="2024-05-06 19:00", skill="wiring"),
    }
    jobs = plan(shop(parts=parts, crews=crews)).jobs
    assert (jobs.crew.tolist(), jobs.people.tolist()) == (["days and floater", "floater"], [2, 1])


@pytest.mark.parametrize(
    ("fields", "says"),
    [
        ({"machine": "pres"}, "parts.oil.machine: there is no machine 'pres'; did you mean 'press'?"),
        ({"includes": ["belt"]}, "includes: 'oil' includes 'belt' includes 'oil'"),
        ({"includes": ["blet"]}, "parts.oil.includes: there is no part 'blet'"),
        ({"job_hours": 9}, "parts.oil.job_hours: 9 is more than the longest time"),
        ({"crew_size": 2}, "parts.oil.crew_size: is 2, and the crews have at most 1 place"),
        ({"skill": "wiring"}, "parts.oil.skill: there is no crew with the skill 'wiring'"),
        ({"spare": "cans"}, "parts.oil.spare: there is no buffer 'cans'"),
        ({"due": "2024-05-01", "not_before": "2024-05-03"}, "parts.oil.not_before: '2024-05-03' is after"),
        ({"interval_hours": 0}, "parts.oil.interval_hours"),
    ],
)
def test_a_fault_names_the_part_and_the_field(fields, says):
    parts = {"oil": part(**fields), "belt": part(includes=["oil"])}
    with pytest.raises(pms.PlantError) as raised:
        shop(parts=parts, maintenance={"window": "Mon-Fri 22:00-06:00"})
    assert len(raised.value.faults) == 1
    assert says in str(raised.value)


def test_the_block_works_alone():
    model = pyo.ConcreteModel()
    model.rate, model.stopped = pyo.Var(range(6), bounds=(0, 10)), pyo.Var(range(6), domain=pyo.Binary)
    model.stands = pyo.Constraint(range(6), rule=lambda m, k: m.rate[k] <= 10 * (1 - m.stopped[k]))
    model.blade = blocks.PartBlock()
    model.blade.build(blocks.Part(**part(interval_units=20, units_since=10)), model.rate, model.stopped)
    model.most = pyo.Objective(expr=sum(model.rate.values()) - model.blade.count, sense=pyo.maximize)
    pyo.SolverFactory("appsi_highs").solve(model)
    assert pyo.value(model.most) == pytest.approx(40 - 2)


def test_a_list_of_jobs_is_held_to_the_rules_of_its_parts():
    plant = shop(
        20, parts={"blade": part(interval_units=15, job_hours=2), "test": part(due="2024-05-06 19:00")}
    )
    job = {"machine": "press", "part": "blade", "start": "2024-05-06 19:00", "hours": 2}
    held = plan(plant, jobs=[job])
    assert (listed(held), held.late_units) == ([("blade", 19, 2)], pytest.approx(0, abs=1e-4))
    assert "test falls due at 19:00, and is overdue for 5 hours. No job renews it" in held.warnings[0]
    for wrong, says in (
        ({"hours": 1}, "a job on blade lasts 2 hours"),
        ({"part": "blad"}, "did you mean 'blade'"),
        ({"part": None}, "press has no `restore`, so a job on it must name its part"),
    ):
        with pytest.raises(pms.InputError, match=says):
            plan(plant, jobs=[job | wrong])
    rules = pms.evaluate(
        plant, PRICES, start=EVENING, rate={"press": [10, 10, 0, 0, 0, 0]}, jobs=[]
    ).broken_rules
    assert rules[0].startswith(
        "part life: blade is used beyond its interval, by up to 0.3333 of its life, at 20:00"
    )
    assert rules[1].startswith("overdue: test falls due at 19:00")


def test_a_promised_job_on_a_part_stays():
    plant = shop(parts={"oil": part(interval_hours=24, hours_since=21)})
    before = plan(plant)
    later = plant.replace(parts={"oil": {"hours_since": 19}})
    assert (listed(before), listed(plan(later))) == ([("oil", 21, 1)], [("oil", 23, 1)])
    kept = plan(later, previous=before)
    assert (listed(kept), kept.changes) == ([("oil", 21, 1)], [])
    closed = plan(later.replace(maintenance={"window": "22:00-24:00"}), previous=before)
    assert [(each["change"], each["part"]) for each in closed.changes] == [("moved", "oil")]


def test_a_look_ahead_does_a_job_before_a_day_without_openings():
    plant = shop(
        parts={"oil": part(interval_hours=100, hours_since=80)}, maintenance={"window": "Mon 08:00-20:00"}
    )
    alone = plan(plant)
    assert (listed(alone), "oil will be overdue on Tue 2024-05-07" in alone.warnings[0]) == ([], True)
    assert listed(plan(plant, lookahead=2)) == [("oil", 19, 1)]


def test_check_counts_the_crew_hours_of_parts():
    parts = {
        "oil": part(interval_hours=48, crew_size=2),
        "blade": part(interval_units=40, interval_hours=240),
    }
    check = pms.check_plant(shop(20, parts=parts, maintenance={"crews": 2}))
    assert check.maintenance_hours.needed == pytest.approx(1 + 0.5)


def test_a_fit_gives_a_part_its_wear():
    fitted = pms.fit(synthetic_log(machines=2, readings=16)[0])
    first, second = fitted.machines
    parts = {second: part(), "liners": part(machine=first)}
    plant = shop(machines={first: {"capacity": 1}}, parts=parts)
    changed = fitted.apply(plant, parts=["liners"])
    for name, logged in ((second, second), ("liners", first)):
        assert changed.parts[name].wear == pytest.approx(fitted.machines[logged]["wear"].value, rel=1e-3)
    assert changed.machines == plant.machines
