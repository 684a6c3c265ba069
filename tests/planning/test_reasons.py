"""Each job's reason, and the marginal values, against what planning again gives."""

import json
import pickle

import pyomo.environ as pyo
import pytest
from planning.press import EVENING, PRICES, WORN, job, plan, works
from pytest import approx

import pyomo_pmsched as pms
from pyomo_pmsched.planning import explaining


def worn(demand=40, window="18:00-22:00", **tables):
    return works(demand, WORN, **{"maintenance": {"window": window}} | tables)


def values(result):
    return {(row.limit, row.subject): row.value for row in result.marginal_values.itertuples()}


def test_a_forced_job_has_its_limit_its_range_and_its_next_best_time():
    result = plan(worn())
    assert list(result.jobs.reason) == [
        "Without it, press would be under its floor of 0.6 at midnight, by 0.11, and avoiding that would "
        "make 27.5 units late. Its possible starts range from 18:00 to 21:00; the next best start is 20:00, "
        "at 10.00 more."
    ]
    assert plan(worn(), jobs=[job(20)], explain=False).objective == approx(result.objective + 10)


def test_a_job_that_pays_says_what_it_earns():
    plant = works(20, {"restore": 0.5, "health": 0.5, "energy_sensitivity": 10}, maintenance={"cost": 20})
    result = plan(plant)
    earned = plan(plant, jobs=[], explain=False).objective - result.objective
    assert earned == approx(130)
    assert result.jobs.reason[0].startswith("It earns 130.00 more than it costs.")


@pytest.mark.parametrize(
    ("plant", "says"),
    [
        (worn(window="18:00-19:00"), "Its maintenance window has no other time for it."),
        (works(20, {"booked": ["2024-05-06 18:00-19:00"]}), "It is booked."),
        (works(0, WORN | {"health": 0.5}), "by 0.1, and no other rates keep the limits."),
        (works(50, WORN | {"restore": 0.5}), "Any other start with a free crew makes orders later."),
        (works(30, WORN | {"min_rate": 10}, maintenance={"window": "18:00-20:00"}), "19:00, at 30.00 more."),
        (
            worn(
                window="18:00-20:00",
                machines={"saw": {"outputs": ["panels"], "capacity": 1} | WORN | {"health": 0.5}},
            ),
            "The crews are busy at every other time in its window.",
        ),
    ],
)
def test_what_holds_a_job(plant, says):
    assert says in plan(plant).jobs.reason[0]


def test_of_two_starts_that_tie_the_other_is_named():
    (chosen,) = plan(worn(20, "18:00-21:00")).jobs.itertuples()
    other = {18: "20:00", 20: "18:00"}[chosen.start.hour]
    assert f"range from 18:00 to 20:00; {other} costs no more." in chosen.reason


def test_a_users_row_is_named_and_kept():
    model = pms.build_model(works(20, {"restore": 0.1, "health": 0.5}), PRICES, start=EVENING)
    maintenance = model.machine["press"].maintenance
    model.inspection = pyo.Constraint(expr=maintenance[0] + maintenance[1] >= 1)
    assert list(pms.solve(model, explain=60).jobs.reason) == [
        "Without it, the plan would break a limit (the added constraint inspection), and no other rates keep "
        "the limits. Its possible starts range from 18:00 to 19:00; the next best start is 19:00, at "
        "20.00 more."
    ]


@pytest.mark.parametrize(
    ("key", "tables", "more"),
    [
        (("power limit", ""), {"site": {"power_limit": 8}}, {"site": {"power_limit": 9}}),
        (("capacity", "press"), {}, {"machines": {"press": {"capacity": 11}}}),
        (
            ("room", "panels"),
            {"buffers": {"panels": {"capacity": 8}}},
            {"buffers": {"panels": {"capacity": 9}}},
        ),
        (("carbon cap", ""), {"carbon": {"intensity": [1] * 21 + [0] * 3, "cap": 6}}, {"carbon": {"cap": 7}}),
    ],
)
def test_a_marginal_value_is_what_planning_again_gains(key, tables, more, monkeypatch):
    monkeypatch.setattr(explaining, "LEAST_SECONDS", 60)  # With the jobs held, as by default.
    plant = works(20, WORN | {"capacity_loss": 0.5, "energy_sensitivity": 0.5}, **tables)
    result = plan(plant, transformation="hull" if "machines" in more else "bigm", explain=None)
    gain = result.objective - plan(plant.replace(**more), explain=False).objective
    assert gain > 0.1 and values(result)[key] == approx(gain, rel=0.02)


def test_a_set_rate_is_valued_by_a_whole_search():
    plant = works(21, {"min_rate": 10})
    gain = plan(plant, explain=False).objective - plan(works(21, {"min_rate": 11, "capacity": 11})).objective
    assert values(plan(plant))["capacity", "press"] == approx(gain) == 27


def test_a_crew_hour_is_valued_where_it_helps_most():
    plant = worn(30, "18:00-20:00", machines={"saw": {"capacity": 10, "outputs": ["panels"], "energy": 1}})
    plant = plant.replace(machines={name: WORN | {"health": 0.5} for name in ("press", "saw")})
    result = plan(plant)
    more = plan(plant.replace(maintenance={"crews": [1] * 18 + [2] + [1] * 5}), explain=False)
    assert values(result)["crews", ""] == approx(result.objective - more.objective, abs=0.01)
    assert "1 more crew hour, at 18:00" in list(result.marginal_values.change)


def test_a_late_plan_counts_the_units_that_more_would_bring_in_time():
    first = plan(works(60)).marginal_values.iloc[0]
    assert (first.subject, first.fewer_late_units) == ("press", approx(5))


def test_it_is_deferred_by_default_and_survives_storing(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(explaining, "Trials", pytest.fail)
        result = pickle.loads(pickle.dumps(plan(worn(), explain=None)))
    result.save(tmp_path / "result.json")
    back = pms.load_result(tmp_path / "result.json")
    assert back.saving == result.saving is not None and str(back) == str(result)
    assert back.jobs.equals(result.jobs) and back.marginal_values.equals(result.marginal_values)
    assert json.loads((tmp_path / "result.json").read_text())["jobs"][0]["reason"] == back.jobs.reason[0]


def test_it_can_be_skipped_and_leaves_the_counts_alone():
    off, on = plan(worn(), explain=False), plan(worn())
    assert off.saving is None and off.marginal_values is None and "reason" not in off.jobs
    assert off.subproblems == on.subproblems


def test_with_no_time_it_says_only_what_the_replay_shows():
    result = plan(worn(), explain=1e-9)
    assert result.saving is None and result.saving_notes == (explaining.NO_TIME,)
    assert list(result.jobs.reason) == [
        "Without it, press would be under its floor of 0.6 at midnight, by 0.11."
    ]


def test_a_solver_that_fails_does_not_cost_the_plan(monkeypatch):
    def fail(*_):
        raise pms.SolverError("the solver broke down")

    monkeypatch.setattr(explaining, "saving_of", fail)
    result = plan(worn())
    assert result.status == "optimal"
    assert list(result.saving_notes) == ["The explanation is cut short, because the solver broke down."]


@pytest.mark.parametrize("explain", [0, -1, "yes", float("nan")])
def test_a_bad_explain_is_refused(explain):
    with pytest.raises(pms.InputError, match="explain is True, False or a number"):
        plan(works(), explain=explain)
