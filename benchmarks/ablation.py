"""What each technique of the engine is worth: `benders` with that one switched off.

python benchmarks/ablation.py [--time-limit 5] [--case NAME]... [--without TECHNIQUE]...
"""

import argparse
from functools import partial
from pathlib import Path

from everyday import KINDS, everyday_case

import pyomo_pmsched as pms
from pyomo_pmsched.engine import TECHNIQUES, Method, Tracker, compile_model, relative_gap

CASES = Path(__file__).parent / "cases"


def stored(name, **horizon):
    plant, prices = pms.read_plant(CASES / name / "plant.toml"), pms.read_prices(CASES / name / "prices.csv")
    return plant, prices, horizon


def generated(kind, seed, changes=lambda machine: {}, **tables):
    case = everyday_case(kind, seed, **KINDS[kind])
    machines = {name: changes(machine) for name, machine in case.plant.machines.items()}
    return case.plant.replace(machines=machines, **tables), case.prices, {"hours": case.hours}


def in_grams():
    """`due-3`, with its goods counted 10,000 times finer."""
    (plant, prices, horizon), finer = stored("due-3"), 1e4
    machines = {
        name: {"capacity": finer * each.capacity, "wear": each.wear / finer, "energy": each.energy / finer}
        for name, each in plant.machines.items()
    }
    buffers = {
        name: {"capacity": finer * each.capacity, "holding": each.holding / finer**2}
        for name, each in plant.buffers.items()
    }
    products = {name: {"daily_demand": finer * each.daily_demand} for name, each in plant.products.items()}
    weights = {"smoothing": plant.weights.smoothing / finer**2}
    return (
        plant.replace(machines=machines, buffers=buffers, products=products, weights=weights),
        prices,
        horizon,
    )


def kilns(**fields):
    """Four machines of one rate each, whose stocks hold only a few hours of output."""
    sizes = [(1000, 2.2, 2000), (250, 44, 2500), (300, 38, 1750), (350, 32, None)]
    machines = {
        f"machine_{place}": {"inputs": [f"stock_{place - 1}"] if place else [], "outputs": [f"stock_{place}"]}
        | {"capacity": rate, "min_rate": rate, "capacity_loss": 0, "energy": kwh}
        | fields
        for place, (rate, kwh, _) in enumerate(sizes)
    }
    plant = pms.Plant(
        machines=machines,
        buffers={
            f"stock_{place}": {"capacity": room, "level": (room or 0) / 2}
            for place, (*_, room) in enumerate(sizes)
        },
        products={"goods": {"buffer": "stock_3", "daily_demand": 4500}},
        maintenance={"window": "07:00-19:00", "cost": 900 if fields else 0},
    )
    return plant, pms.synthetic_prices(3)[0], {"hours": 72}


def with_starts(seed):
    return generated(
        "call-outs, three days", seed, lambda m: {"min_rate": m.capacity / 2, "start_up_cost": 20}
    )


PLANTS = {
    "due-5": (lambda: stored("due-5"), 1e-4),
    "money-only": (lambda: stored("money-only"), 1e-4),
    "short-of-demand": (lambda: stored("short-of-demand"), 1e-4),
    "other units": (in_grams, 1e-4),
    "on or off": (lambda: kilns(wear=2e-5, restore=0.1, health=0.7, min_health=0.6, min_duration=2), 5e-3),
    "works": (
        lambda: (pms.generate_plant("process", 3, 2, 1), pms.synthetic_prices(2)[0], {"hours": 48}),
        0.02,
    ),
    "four days": (lambda: generated("four days", 200, lambda _: {"energy_sensitivity": 1}), 5e-3),
}
LARGE = {
    "due-7": (lambda: stored("due-7"), 1e-4),
    "lines-16-metered": (lambda: stored("lines-16-metered"), 5e-3),
    "connected-50": (lambda: stored("connected-50"), 5e-3),
    "battery-week": (lambda: stored("battery-week", hours=168), 2e-2),
} | {f"starts-{seed}": (partial(with_starts, 600 + seed), 5e-3) for seed in range(3)}
"""These take a minute each, so they run only when named."""
SMALL_PLANT_TECHNIQUES = [
    each for each in TECHNIQUES if each not in ("campaigns", "scenario cuts", "priced rows")
]


def cell(program, gap, seconds, without) -> str:
    """The seconds to a proof, or else the gap that was left."""
    tracker = Tracker(gap, seconds)
    Method(without=frozenset(without)).run(program, tracker)
    if tracker.values is None:
        return "no plan"
    if tracker.bound < tracker.good_enough:
        return f"gap {relative_gap(tracker.objective, tracker.bound):.2%}"
    return f"{tracker.seconds:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--case", action="append", choices=[*PLANTS, *LARGE])
    parser.add_argument("--without", action="append", choices=TECHNIQUES)
    given, programs = parser.parse_args(), {}
    for name in given.case or PLANTS:
        make, gap = (PLANTS | LARGE)[name]
        plant, prices, horizon = make()
        programs[name] = compile_model(pms.build_model(plant, prices, **horizon)).program, gap
    print("| Without | " + " | ".join(programs) + " |\n|---|" + "--:|" * len(programs))
    for without in ((), *((technique,) for technique in given.without or SMALL_PLANT_TECHNIQUES)):
        cells = [cell(program, gap, given.time_limit, without) for program, gap in programs.values()]
        print("| " + " | ".join([*(without or ["nothing"]), *cells]) + " |", flush=True)


if __name__ == "__main__":
    main()
