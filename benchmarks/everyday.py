"""`benders` beside `monolith` on HiGHS, on a seeded family of synthetic plants.

python benchmarks/everyday.py [--seeds 2] [--time-limit 10] [--gap 1e-3]
"""

import argparse
from collections.abc import Iterator

import numpy as np

import pyomo_pmsched as pms
from pyomo_pmsched.bench import Case

KINDS = {
    "a day": {},
    "quarter hours": {"step": "15min"},
    "four days": {"hours": 96},
    "least rates": {"least_share": 0.3},
    "on or off": {"least_share": 1},
    "on or off, two days": {"least_share": 1, "hours": 48},
    "call-outs, three days": {"callout": True, "hours": 72},
    "weighted": {"weighted": True},
    "weighted, least rates": {"weighted": True, "least_share": 0.3},
}


def everyday_case(name, seed, *, step="1h", hours=24, least_share=0.0, callout=False, weighted=False) -> Case:
    """A line of three to five machines, in plain money unless it is `weighted`."""
    rng, machines, buffers = np.random.default_rng(seed), {}, {}
    count = int(rng.integers(3, 6))
    for place in range(count):
        capacity = float(rng.choice([15, 20, 30, 40]))
        machines[f"machine_{place}"] = {
            "inputs": [f"stock_{place - 1}"] if place else [],
            "outputs": [f"stock_{place}"],
            "capacity": capacity,
            "min_rate": least_share * capacity,
            "capacity_loss": 0 if least_share == 1 else 0.5,
            "energy": rng.uniform(10, 60),
            "wear": rng.choice([3e-4, 6e-4]),
            "restore": rng.choice([0.1, 0.2]),
            "health": rng.uniform(0.62, 0.85),
            "min_health": 0.6,
            **({"callout_cost": 150, "min_duration": 2} if callout else {}),
        }
        buffers[f"stock_{place}"] = {
            "capacity": rng.choice([100, 250]),
            "level": 40,
            "holding": 0.002 * weighted,
        }
    plant = pms.Plant(
        machines=machines,
        buffers=buffers,
        products={"goods": {"buffer": f"stock_{count - 1}", "daily_demand": round(rng.uniform(130, 190))}},
        maintenance={"window": "08:00-17:00", "cost": 60, "crews": int(rng.integers(1, 3))},
        weights={"smoothing": 0.1 * weighted},
    )
    return Case(f"{name}, seed {seed}", plant, pms.synthetic_prices(5, seed=seed)[0], hours=hours, step=step)


def everyday_family(seeds: int) -> Iterator[Case]:
    for place, (name, shape) in enumerate(KINDS.items()):
        for seed in range(seeds):
            yield everyday_case(name, 100 * place + seed, **shape)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2, help="plants of each kind")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--gap", type=float, default=1e-3)
    given = parser.parse_args()
    print("| Plant | `benders`: cost | gap | s | `monolith`: cost | gap | s |\n|---|" + "--:|" * 6)
    for case in everyday_family(given.seeds):
        cells = [case.name]
        for method in ("benders", "monolith"):
            limits = {"gap": given.gap, "time_limit": given.time_limit}
            result = pms.plan(
                case.plant, case.prices, hours=case.hours, step=case.step, method=method, **limits
            )
            found = result.gap is not None
            cells += [f"{result.objective:,.2f}", f"{result.gap:.2%}"] if found else ["no plan", ""]
            cells.append(f"{result.seconds:.1f}")
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
