"""Machines with parts: a week of a synthetic works, and a plant of your choice in closed loop.

python benchmarks/many_parts.py [--machines 20] [--seed 0] [--limits 10,60]
python benchmarks/many_parts.py --loop PLANT [--prices FILE --column NAME] [--days 28]

With no --prices they are synthetic.
"""

import argparse
import resource
import time

import numpy as np

import pyomo_pmsched as pms
from pyomo_pmsched.prices import synthetic_prices

MONDAY = "2024-05-06"


def works(machines: int, seed: int) -> pms.Plant:
    """Lines of two stages, each with two machines side by side. Every machine has five parts."""
    rng = np.random.default_rng(seed)
    lines, parts, tools = range(-(-machines // 4)), {}, {}
    for number in range(machines):
        name, line, is_first = f"machine_{number}", number // 4, number % 2 == 0
        tools[name] = {
            "inputs": [] if is_first else [f"blanks_{line}"],
            "outputs": [f"blanks_{line}" if is_first else f"goods_{line}"],
            "capacity": 40,
            "capacity_loss": 0,
            "energy": round(rng.uniform(6, 12), 1),
            "callout_cost": 80,
        }
        own = {
            "grease": {
                "interval_hours": 168,
                "hours_since": rng.integers(20, 150),
                "job_hours": 1,
                "job_cost": 20,
            },
            "filter": {
                "interval_running_hours": 500,
                "running_hours_since": rng.integers(500),
                "job_hours": 2,
                "job_cost": 90,
            },
            "overhaul": {
                "interval_running_hours": 2000,
                "running_hours_since": rng.integers(2000),
                "job_hours": 8,
                "job_cost": 1500,
                "crew_size": 2,
                "includes": [f"{name}_filter", f"{name}_grease"],
            },
            "tool": {
                "interval_units": 6000,
                "units_since": rng.integers(5000),
                "job_hours": 1,
                "job_cost": 120,
                "spare": "tools",
            },
            "inspection": {
                "due": f"2024-05-{rng.integers(7, 28):02} 15:00",
                "job_hours": 2,
                "job_cost": 60,
                "skill": "electrical",
                "while_running": number % 3 == 0,
            },
        }
        parts |= {f"{name}_{part}": {"machine": name, "skill": "mechanical"} | own[part] for part in own}
    stock = {"capacity": 1500, "level": 600, "end_level": "start"}
    return pms.Plant(
        machines=tools,
        parts=parts,
        buffers={f"{kind}_{line}": stock for line in lines for kind in ("blanks", "goods")}
        | {"tools": {"level": machines // 4}},
        deliveries=[{"buffer": "tools", "quantity": machines, "time": "2024-05-08 08:00"}],
        products={f"product_{line}": {"buffer": f"goods_{line}", "hourly_demand": 50} for line in lines},
        crews={
            "fitters": {"size": max(2, machines // 6), "skills": ["mechanical"]},
            "electricians": {"skills": ["electrical"], "hours": "Mon-Fri 08:00-16:00"},
        },
        maintenance={"window": "Mon-Sat 06:00-18:00", "cost": 30},
    )


def week(given, prices) -> None:
    plant = works(given.machines, given.seed)
    print("| Limit, s | Seconds | Objective | Gap | Late units | Hours overdue | Jobs | Peak memory, MB |")
    print("|---" * 8 + "|")
    for limit in map(float, given.limits.split(",")):
        result = pms.plan(plant, prices, start=MONDAY, hours=168, gap=0.02, time_limit=limit, explain=False)
        if result.replay is None:
            print(f"| {limit:g} | {result.seconds:.1f} | {result.status} |")
            continue
        overdue = (result.replay.part_overdue | result.replay.part_late).sum()
        peak = max(
            resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        )
        gap = "none" if result.gap is None else f"{result.gap:.2%}"
        print(
            f"| {limit:g} | {result.seconds:.1f} | {result.objective:,.0f} | {gap} "
            f"| {result.late_units:.2f} | {overdue} | {len(result.jobs)} | {peak / 1024:.0f} |"
        )


def closed_loop(given, prices) -> None:
    started = time.perf_counter()
    run = pms.simulate(pms.read_plant(given.loop), prices, start=MONDAY, days=given.days).policies["optimal"]
    overdue = (run.replay.part_overdue | run.replay.part_late).sum()
    print(
        f"{given.days} days in {time.perf_counter() - started:.0f} s: {len(run.jobs)} jobs, "
        f"{overdue} steps overdue, at most {run.replay.life_used.max():.1%} of a life used, "
        f"{run.late_units:.2f} units late, and a bill of {run.costs['total']:,.0f}",
        *run.warnings,
        sep="\n",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    defaults = {
        "machines": 20,
        "seed": 0,
        "limits": "10,60",
        "days": 28,
        "loop": "",
        "prices": "",
        "column": "",
    }
    for name, default in defaults.items():
        parser.add_argument(f"--{name}", type=type(default), default=default)
    given = parser.parse_args()
    if given.prices:
        prices = pms.read_prices(given.prices, column=given.column or None)
    else:
        prices = synthetic_prices(max(7, given.days) + 1, MONDAY)[0]
    (closed_loop if given.loop else week)(given, prices)


if __name__ == "__main__":
    main()
