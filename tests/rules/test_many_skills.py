"""Crews whose skills overlap in too many ways to list are assigned by the model."""

import pytest

import pyomo_pmsched as pms

SKILLS = [f"s{n}" for n in range(11)]


def plant_needing(*needs):
    """Each skill has a crew of one, and one floater has them all. The first machines need a job at once."""
    machines = {f"due_{n}": {"skill": skill, "health": 0.4} for n, skill in enumerate(needs)}
    machines |= {f"new_{skill}": {"skill": skill} for skill in SKILLS}
    common = {"capacity": 1, "restore": 0.1, "min_health": 0.5, "outputs": ["goods"]}
    crews = {skill: {"skills": [skill]} for skill in SKILLS} | {"floater": {"skills": SKILLS}}
    return pms.Plant(
        machines={name: common | own for name, own in machines.items()},
        buffers={"goods": {}},
        crews=crews,
        maintenance={"cost": 10},
    )


def test_the_floater_helps_one_skill():
    result = pms.plan(plant_needing("s0", "s0", "s1"), [50], method="monolith")
    assert result.objective == pytest.approx(30)
    assert sorted(result.jobs.crew) == ["floater", "s0", "s1"]


def test_the_floater_cannot_help_two_at_once():
    plant = plant_needing("s0", "s0", "s1", "s1")
    result = pms.plan(plant, [50], method="monolith")
    assert result.status == "infeasible"
    assert "a crew with several skills uses one of them at a time" in result.conflicts
    all_at_once = pms.evaluate(plant, [50], rate={}, maintenance={f"due_{n}": 1 for n in range(4)})
    assert all_at_once.replay.broken_limits() == {"crews": 1}
