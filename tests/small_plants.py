"""Seeded random plants that are small enough to solve by trying every plan."""

import networkx as nx
import numpy as np

import pyomo_pmsched as pms
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.solvers import Problem, solver_for

START = "2025-03-03 18:00"
STEPS = 6


def random_model(seed, *, rules=False, works=False, lines=1, machines=None, dust=False, **options):
    """Six hours up to a midnight, with prices that may be negative or spike."""
    rng = np.random.default_rng(seed)
    graph = nx.DiGraph()
    for line in range(lines):
        _add_line(graph, rng, f"l{line}", machines or (int(rng.integers(2, 4)) if lines == 1 else 2))
    graph.graph["maintenance"] = {
        "window": str(rng.choice(["19:00-22:00", "20:00-23:00", "18:00-21:00"])),
        "crews": int(rng.integers(1, 3)),
        "cost": float(rng.choice([0, 2, 10])),
    }
    graph.graph["weights"] = {
        "energy": float(rng.choice([1, 100])),
        "smoothing": float(rng.choice([0, 0.1, 1.5])),
        "shortfall": float(rng.choice([50, 1e5])),
        "peak_maintenance": float(rng.choice([0, 150])),
    }
    plant = pms.Plant.from_graph(graph)
    prices = rng.uniform(10, 80, STEPS) + rng.choice([0, 0, 0, -150, 900], STEPS) * (rng.random() < 0.6)
    if rules:
        plant = _with_rules(plant, rng)
    if works:
        plant = _with_works(plant, rng)
    if dust:  # Measured states are seldom round: next to empty, and next to new.
        levels = {name: 10 ** rng.uniform(-9, -4) for name in plant.buffers}
        healths = {name: 1 - 10 ** rng.uniform(-10, -5) for name in plant.machines if rng.random() < 0.3}
        options["state"] = pms.State(level=levels, health=healths)
    return pms.build_model(plant, prices, start=START, **options)


def random_days(seed, *, long_slots=False):
    """One machine over three days, in 8-hour steps, so that its health must be regained on the way.

    With `long_slots`, a slot has two steps, and one job is booked.
    """
    rng = np.random.default_rng(seed)
    machine = {
        "outputs": ["parts"],
        "capacity": rng.uniform(2, 5),
        "energy": 3,
        "energy_sensitivity": 1,
        "capacity_loss": rng.choice([0, 1]),
        "wear": rng.choice([0.004, 0.01]),
        "restore": rng.choice([0.02, 0.04]),
        "health": rng.uniform(0.65, 1),
        "min_health": 0.5,
    }
    plant = pms.Plant(
        machines={"press": machine},
        buffers={"parts": {"holding": rng.choice([0, 0.002]), "level": 5}},
        products={"part": {"buffer": "parts", "daily_demand": rng.uniform(8, 16)}},
        maintenance={"window": "08:00-16:00", "cost": rng.uniform(0.2, 3)},
        weights={"energy": 100, "smoothing": rng.choice([0, 10]), "shortfall": 50},
    )
    if long_slots:
        plant = plant.replace(
            maintenance={"window": "00:00-16:00", "slot": 16},
            machines={"press": {"booked": "2025-03-03 16:00/2025-03-04 00:00", "restore": 0.01}},
        )
    return pms.build_model(plant, rng.uniform(-10, 80, 9), step="8h", start="2025-03-03")


def _add_line(graph, rng, line, machines):
    """Each machine draws on any earlier buffers, which gives chains, splits, merges and assembly."""
    buffers = []
    for number in range(machines):
        name = f"{line}_m{number}"
        health = float(rng.choice([0.58, 0.65, 0.8, 0.95, 1]))
        graph.add_node(
            name,
            kind="machine",
            capacity=float(rng.uniform(8, 20)),
            energy=float(rng.uniform(0.5, 3)),
            energy_sensitivity=float(rng.choice([0, 0.5, 1])),
            capacity_loss=float(rng.choice([0, 0.5, 1, 1])),
            wear=float(rng.choice([0, 0.002, 0.008])),
            restore=float(rng.choice([0.1, 0.25])),
            health=health,
            min_health=float(rng.choice([0.6, 0.6, health - 0.03])),
            rate=float(rng.choice([0, 4])),
            health_value=float(rng.choice([0, 0, 60])),
        )
        output = buffers.pop() if number > 1 and rng.random() < 0.3 else f"{line}_b{number}"
        for source in buffers:
            if source == buffers[-1] or rng.random() < 0.3:
                graph.add_edge(source, name, ratio=float(rng.choice([1, 1, 0.5])))
        graph.add_node(
            output,
            kind="buffer",
            capacity=float(rng.choice([15, 60])),
            level=float(rng.choice([0, 5, 10])),
            target=float(rng.choice([0, 5])),
            holding=float(rng.choice([0, 0.05, 0.3])),
        )
        graph.add_edge(name, output, ratio=float(rng.choice([1, 1, 0.9])))
        buffers.append(output)
    graph.add_node(f"{line}_product", kind="product", daily_demand=float(rng.uniform(10, 35)))
    graph.add_edge(buffers[-1], f"{line}_product")


def _with_rules(plant, rng):
    first, last = min(plant.machines), max(plant.machines)
    product = next(iter(plant.products))
    changes = [
        {"machines": {first: {"min_duration": 2}}},
        {"machines": {last: {"callout_cost": 5}}},
        {"machines": {last: {"booked": "2025-03-03 22:00/2025-03-03 23:00"}}},
        {"machines": {first: {"out_of_service": "2025-03-03 20:00/2025-03-03 21:00"}}},
        {"machines": {first: {"shifts": "18:00-22:00", "min_rate": 5}}},
        {
            "crews": {
                "fitters": {"skills": ["gears"], "hours": "18:00-22:00"},
                "helpers": {"hours": "20:00-24:00"},
            },
            "machines": {last: {"skill": "gears"}},
        },
        {"maintenance": {"slot": 2}},
        {"orders": [{"product": product, "quantity": 4, "due": "2025-03-03 21:00"}]},
        {"tariff": {"demand_charge": 0.3, "peak_reached": 10, "adder": 0.02}},
        {"site": {"power_limit": 35, "base_load": 3}},
        {"carbon": {"intensity": 0.4, "price": 0.05, "cap": 60}},
        {"water": {"price": 0.01, "cap": 50}, "machines": {first: {"water": 2}}},
    ]
    for change in changes:
        if rng.random() < 0.35:
            plant = plant.replace(**change)
    return plant


def _with_works(plant, rng):
    """The first machine switches. It may be maintained in one hour only, which keeps the plans few."""
    first, last = min(plant.machines), max(plant.machines)
    buffer, product = min(plant.buffers), next(iter(plant.products))
    speeds = [
        {"min_rate": 5},
        {"running_power": 2},
        {"operating_points": [{"rate": 6, "power": 9}], "capacity": None, "energy": None},
        {
            "operating_points": [{"rate": 4, "power": 5}, {"rate": 9, "power": 16}],
            "capacity": None,
            "energy": None,
            "shifts": "18:00-22:00",
        },
    ]
    plant = plant.replace(machines={first: speeds[rng.integers(4)]}, maintenance={"window": "20:00-21:00"})
    changes = [
        {"machines": {first: {"standby_power": 1.5}}},
        {"machines": {first: {"start_up_cost": 2, "start_up_energy": 4}}},
        {"machines": {first: {"min_up_time": 3}}},
        {"machines": {first: {"min_down_time": 2}}},
        {"machines": {first: {"ramp_up": 3}, last: {"ramp_down": 4}}},
        {"machines": {first: {"wear_per_running_hour": 0.01, "wear_per_start": 0.02}}},
        {"machines": {last: {"wear_per_hour": 0.004, "unit_cost": 0.1}}},
        {"buffers": {buffer: {"lead_time": float(rng.choice([0, 2]))}}},
        {"buffers": {buffer: {"end_level": "start"}}},
        {"products": {product: {"hourly_demand": 1}}},
        {"products": {product: {"ship_early": 2}}},
    ]
    for change in changes:
        if rng.random() < 0.45:
            plant = plant.replace(**change)
    return plant


def every_plan(model):
    """The `mccormick` value of every feasible plan, each by one QP on the model as it was compiled."""
    program = compile_model(model).program
    integers = np.flatnonzero(program.integer)
    on_integers = abs(program.rows) @ ~program.integer == 0
    rows = program.rows[on_integers][:, integers].toarray()
    rising, falling = rows.clip(min=0), rows.clip(max=0)

    def assignments(lower, upper):
        least, most = rising @ lower + falling @ upper, rising @ upper + falling @ lower
        if (least <= program.row_upper[on_integers]).all() and (most >= program.row_lower[on_integers]).all():
            if (lower == upper).all():
                yield lower
            else:
                place = np.arange(len(lower)) == (lower < upper).argmax()
                for value in range(int(lower[place][0]), int(upper[place][0]) + 1):
                    yield from assignments(np.where(place, value, lower), np.where(place, value, upper))

    for whole in assignments(program.lower[integers], program.upper[integers]):
        lower, upper, objective = program.lower.copy(), program.upper.copy(), program.objective
        lower[integers] = upper[integers] = whole
        problem = Problem(
            objective.cost,
            program.rows,
            program.row_lower,
            program.row_upper,
            lower,
            upper,
            objective.hessian,
        )
        answer = solver_for("piqp", "qp").solve(problem)
        if answer.status != "optimal":
            answer = solver_for("clarabel", "qp").solve(problem)
        assert answer.status in ("optimal", "infeasible")
        if answer.status == "optimal":
            yield objective(answer.values), answer.values


def best_by_trying(model):
    return min((value for value, _ in every_plan(model)), default=None)
