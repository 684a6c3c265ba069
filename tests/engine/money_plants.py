"""Seeded synthetic plants in plain money, and their optimum from a MILP written apart from the package."""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import pyomo_pmsched as pms

START = "2025-03-03"


def random_line(seed, *, minutes=60, days=1, unit=1.0, on_off=False, machines=2):
    """A chain of machines. Its goods are counted `unit` times finer, which must change no cost."""
    rng = np.random.default_rng(seed)
    tables, buffers = {}, {}
    for place in range(machines):
        capacity = float(rng.choice([10, 15, 20]))
        switches = on_off and rng.random() < 0.7
        tables[f"m{place}"] = {
            "inputs": [f"b{place - 1}"] * bool(place),
            "outputs": [f"b{place}"],
            "capacity": capacity * unit,
            "min_rate": capacity * unit * float(rng.choice([0.5, 1])) * switches,
            "capacity_loss": 0 if switches else float(rng.choice([0, 1])),
            "energy": float(rng.uniform(5, 40)) / unit,
            "wear": float(rng.choice([0, 0.001, 0.002])) / unit,
            "restore": float(rng.choice([0.1, 0.2])),
            "health": float(rng.choice([0.65, 0.8, 1])),
            "min_health": 0.6,
        }
        buffers[f"b{place}"] = {
            "capacity": float(rng.choice([60, 200])) * unit,
            "level": float(rng.choice([0, 20])) * unit,
        }
    plant = pms.Plant(
        machines=tables,
        buffers=buffers,
        products={"goods": {"buffer": f"b{machines - 1}", "daily_demand": float(rng.uniform(40, 90)) * unit}},
        maintenance={"window": "09:00-14:00", "cost": float(rng.choice([5, 50]))},
    )
    hourly = 40 + 30 * np.sin(np.arange(24 * days) / 3.8) + rng.normal(0, 15, 24 * days)
    options = {"start": START, "step": f"{minutes}min"}
    return SimpleNamespace(
        plant=plant, prices=hourly.repeat(60 // minutes).tolist(), hours=minutes / 60, options=options
    )


def optimum(case):
    """The least cost of a plan that is on time, or None if there is none."""
    plant, dt, steps = case.plant, case.hours, len(case.prices)
    machines, buffers = list(plant.machines.values()), list(plant.buffers.values())
    count, a_day = len(machines), round(24 / dt)
    rate, job, runs, health, level, shipped = np.arange(6 * count * steps).reshape(6, count, steps)
    size, rows = 6 * count * steps, []
    cost, lower, upper = np.zeros(size), np.zeros(size), np.ones(size)
    demand = plant.products["goods"].daily_demand

    def row(terms, least=-np.inf, most=np.inf):
        rows.append((np.bincount([at for _, at in terms], [by for by, _ in terms], size), least, most))

    for j, (machine, buffer) in enumerate(zip(machines, buffers, strict=True)):
        upper[rate[j]], upper[level[j]], upper[shipped[j]] = machine.capacity, buffer.capacity, np.inf
        cost[rate[j]] = dt * machine.energy * np.array(case.prices) / 1000
        cost[job[j]] = dt * plant.maintenance.cost
        lower[health[j, a_day - 1 :: a_day]] = machine.min_health
        for k in range(steps):
            upper[job[j, k]] = 9 <= k * dt % 24 < 14
            if k * dt % 1:
                row([(1, job[j, k]), (-1, job[j, k - 1])], 0, 0)
            was_health, had_health = ([(-1, health[j, k - 1])], 0) if k else ([], machine.health)
            was_level, had_level = ([(-1, level[j, k - 1])], 0) if k else ([], buffer.level)
            out = (dt, rate[j + 1, k]) if j + 1 < count else (1, shipped[j, k])
            lost = machine.capacity * machine.capacity_loss
            changes = [(dt * machine.wear, rate[j, k]), (-dt * machine.restore, job[j, k])]
            row([(1, health[j, k]), *was_health, *changes], most=had_health)
            row(
                [(1, rate[j, k]), *((lost * by, at) for by, at in was_health)],
                most=machine.capacity + lost * (had_health - 1),
            )
            row([(1, rate[j, k]), (-machine.capacity, runs[j, k])], most=0)
            row([(1, rate[j, k]), (-machine.min_rate, runs[j, k])], least=0)
            row([(1, runs[j, k]), (1, job[j, k])], most=1)
            row([(1, level[j, k]), *was_level, (-dt, rate[j, k]), out], had_level, had_level)
            row([out, *was_level], most=had_level)
    for k in range(steps):
        row([(1, at) for at in job[:, k]], most=1)
    for day in range(1, steps // a_day + 1):
        row([(1, at) for at in shipped[-1, : day * a_day]], demand * day, demand * steps / a_day)
    whole = np.isin(np.arange(size), np.r_[job, runs[[bool(machine.min_rate) for machine in machines]]])
    matrix, least, most = map(np.array, zip(*rows, strict=True))
    found = milp(
        cost,
        constraints=LinearConstraint(matrix, least, most),
        integrality=whole,
        bounds=Bounds(lower, upper),
        options={"mip_rel_gap": 1e-6},
    )
    assert found.status in (0, 2)
    return found.fun
