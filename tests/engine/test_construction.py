"""The first plan of a large program that has little time."""

import numpy as np
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.engine.local_search import construction
from pyomo_pmsched.engine.methods import method
from pyomo_pmsched.engine.tracker import Tracker
from pyomo_pmsched.planning import causes
from pyomo_pmsched.plant import generate_plant

PRICES = list(40 + 25 * np.sin(np.arange(72) / 4))
LINES = generate_plant("multi-line", 14, 4, 7)


def all_machines(**fields):
    return LINES.replace(machines=dict.fromkeys(LINES.machines, fields))


@pytest.fixture
def nothing_else(monkeypatch):
    monkeypatch.setattr(method, "is_short_of_time", lambda program, tracker: tracker.values is None)
    monkeypatch.setitem(method.METHODS, "benders", lambda *_: None)
    monkeypatch.setattr(method, "drop_needless_jobs", lambda *_: None)


@pytest.mark.parametrize(
    ("plant", "hours"),
    [
        (LINES, 24),
        (LINES, 72),
        (generate_plant("assembly", 15, 5, 7), 24),
        (generate_plant("parallel", 9, 3, 7), 24),
        (all_machines(min_duration=2, callout_cost=50).replace(maintenance={"crews": 2}), 24),
        (all_machines(min_rate=8, start_up_cost=5, min_up_time=2), 24),
        (LINES.replace(storage={"cells": {"capacity": 90, "power": 30, "charge_efficiency": 0.9}}), 24),
        (LINES.replace(site={"power_limit": 220}, tariff={"demand_charge": 5}), 24),
    ],
)
def test_it_is_on_time_and_claims_no_bound(nothing_else, plant, hours):
    result = pms.plan(plant, PRICES[:hours])
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)
    assert result.replay.late.max() < 1e-4
    assert result.maintenance.to_numpy().any()


def test_a_plant_that_must_be_late_still_gets_one(nothing_else, monkeypatch):
    monkeypatch.setattr(causes, "why_late", lambda *_: [])
    result = pms.plan(
        LINES.replace(products={"product_1": {"daily_demand": 600}}), PRICES[:24], time_limit=10
    )
    assert result.status == "feasible"
    assert result.replay.late[0].max() > 1


def test_only_a_large_program_with_little_time_takes_the_step():
    small, large = (
        compile_model(pms.build_model(generate_plant("multi-line", size, 2, 7), PRICES[:24])).program
        for size in (7, 105)
    )

    def with_seconds(seconds):
        return type("Clock", (Tracker,), {"seconds_left": seconds})()

    assert construction.is_short_of_time(large, with_seconds(2))
    assert not construction.is_short_of_time(large, with_seconds(60))
    assert not construction.is_short_of_time(small, with_seconds(0.01))
