"""Generated plants can meet their orders."""

import networkx as nx
import pytest

from pyomo_pmsched import InputError, plan
from pyomo_pmsched.plant import TOPOLOGIES, check_plant, generate_plant
from pyomo_pmsched.plant.generate_works import WORKS


def run_a_day(plant, jobs):
    """Run evenly outside the window, with one hour for each job inside it, and assert every limit."""
    (demand,) = {product.daily_demand for product in plant.products.values()}
    twins = dict.fromkeys(plant.buffers, 0)
    drawn = dict(twins)
    for machine in plant.machines.values():
        twins[next(iter(machine.outputs))] += 1
    for name, machine in plant.machines.items():
        rate, health = demand / 15 / twins[next(iter(machine.outputs))], machine.health
        for hour in range(24):
            if hour not in range(9, 18):
                assert rate <= machine.capacity * health
                health -= machine.wear * rate
            elif hour == 9 and name in jobs:
                health = min(1, health + machine.restore)
        assert health >= machine.min_health
        for end in machine.inputs:
            drawn[end] += rate
    for product in plant.products.values():
        drawn[product.buffer] += demand / 15
    for name, buffer in plant.buffers.items():
        assert drawn[name] == pytest.approx(demand / 15)  # As much as comes in, so the level stays.
        assert buffer.level >= drawn[name] - 1e-9
    assert len(jobs) <= 9 * plant.maintenance.crews


@pytest.mark.parametrize("topology", [name for name in TOPOLOGIES if name not in WORKS])
@pytest.mark.parametrize(("machines", "due"), [(1, 1), (2, 0), (7, 3), (10, 10), (53, 9), (700, 200)])
def test_a_plan_exists_and_just_the_due_machines_need_a_job(topology, machines, due):
    plant = generate_plant(topology, machines, due, seed=machines)
    check = check_plant(plant) if machines < 700 else None
    jobs = [name for name, m in plant.machines.items() if m.health - 150 * m.wear < m.min_health]
    assert (len(plant.machines), len(jobs)) == (machines, due)
    run_a_day(plant, jobs)
    if check:
        assert (check.due_hours, check.warnings) == (dict.fromkeys(jobs, 1), ())


@pytest.mark.parametrize("kind", WORKS)
def test_a_works_is_on_time_with_a_job_on_its_due_machine(kind):
    plant = generate_plant(kind, 1, 1, seed=3)
    result = plan(plant, [*range(30, 54)], explain=False, callback=lambda now: bool(now.objective < 1e4))
    assert (len(result.jobs) > 0, result.late_units) == (True, pytest.approx(0, abs=1e-3))
    assert bool(plant.parts) == (kind in ("parts", "works"))
    assert bool(len(result.changeovers)) == (kind in ("recipes", "works"))
    assert len(generate_plant(kind, 53, 9).machines) == 53


def test_shapes():
    graphs = {topology: generate_plant(topology, 14).to_graph() for topology in TOPOLOGIES}
    assert nx.dag_longest_path_length(graphs["serial"]) == 28
    assert graphs["parallel"].in_degree("buffer_1") == 5
    assert graphs["assembly"].in_degree("machine_14") == 2
    assert nx.number_weakly_connected_components(graphs["multi-line"]) == 2


def test_the_seed_settles_the_plant():
    assert generate_plant(seed=1) == generate_plant(seed=1) != generate_plant(seed=2)


@pytest.mark.parametrize("options", [{"topology": "ring"}, {"machines": 0}, {"machines": 2.5}, {"due": 8}])
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        generate_plant(**options)
