"""Plans five days of a synthetic moulding shop: 6 presses, 8 products, 40 orders and 12 parts.

    python benchmarks/moulding.py [PRICES --column NAME] [--seed 0] [--step 1h] [--time-limit 10]

With no file the prices are synthetic. A plan can be issued if it breaks no rule and no firm order is late.
"""

import argparse
import random
import resource
import time
from datetime import datetime, timedelta

import pyomo_pmsched as pms
from pyomo_pmsched import plan  # Loaded here, so that its imports are not timed.

START, HOURS = datetime(2024, 5, 6), 120
PRESSES, MOULDS, ORDERS = 6, 8, 40


def moulding_shop(seed=0):
    """Each mould fits three presses, and the orders take about 55% of the presses' hours."""
    draw = random.Random(seed)
    presses = [f"press_{j + 1}" for j in range(PRESSES)]
    rates = [draw.choice([150, 200, 300, 450, 600]) for _ in range(MOULDS)]
    recipes = {
        f"mould_{i + 1}": {
            "machines": [presses[(i + apart) % PRESSES] for apart in (0, 1, 3)],
            "outputs": [f"store_{i + 1}"],
            "capacity": rate,
            "energy": round(draw.uniform(40, 90) / rate, 3),
        }
        for i, rate in enumerate(rates)
    }
    orders = [
        {
            "id": f"SO-{101 + at}",
            "product": f"part_{at % MOULDS + 1}",
            "quantity": rates[at % MOULDS] * draw.randint(6, 14),
            "due": START + timedelta(hours=2 * round((36 + 84 * (at + 1) / ORDERS) / 2)),
            "late_cost": draw.choice([None, 0.01, 0.05]),
        }
        for at in range(ORDERS)
    ]
    parts = {}
    for press in presses:
        job = {"machine": press, "skill": "fitting"}
        used, since = draw.randint(380, 490), draw.randint(400, 690)
        parts[f"{press}_filter"] = job | {"interval_running_hours": 500, "running_hours_since": used}
        parts[f"{press}_filter"] |= {"job_hours": 2, "job_cost": 90}
        parts[f"{press}_greasing"] = job | {"interval_hours": 720, "hours_since": since}
        parts[f"{press}_greasing"] |= {"job_hours": 1, "job_cost": 40}
    return pms.Plant(
        machines={
            press: {"running_power": 30, "capacity_loss": 0, "setup": f"mould_{j + 1}", "callout_cost": 30}
            for j, press in enumerate(presses)
        },
        recipes=recipes,
        changeovers=[{"hours": 2, "cost": 60, "skill": "setting"}],
        buffers={f"store_{i + 1}": {} for i in range(MOULDS)},
        products={f"part_{i + 1}": {"buffer": f"store_{i + 1}"} for i in range(MOULDS)},
        orders=orders,
        parts=parts,
        crews={
            "setter": {"skills": ["setting"], "hours": "06:00-18:00"},
            "fitter": {"skills": ["fitting"], "hours": "08:00-16:00"},
        },
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("prices", nargs="?")
    parser.add_argument("--column")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--step", default="1h")
    parser.add_argument("--time-limit", type=float, default=10)
    given = parser.parse_args()
    prices = (
        pms.read_prices(given.prices, column=given.column)
        if given.prices
        else pms.synthetic_prices(5, "2024-05-06")[0]
    )
    plant, started = moulding_shop(given.seed), time.perf_counter()
    result = plan(
        plant, prices, start=START, hours=HOURS, step=given.step, time_limit=given.time_limit, explain=False
    )
    seconds, megabytes = (
        time.perf_counter() - started,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    )
    found = [result.status]
    if result.schedule:
        found += [
            f"cost {result.costs['total']:.2f}",
            "no gap" if result.gap is None else f"gap {result.gap:.2%}",
            f"{len(result.changeovers)} changeovers",
            f"{len(result.jobs)} jobs",
            f"{(result.orders.late_units > 0).sum()} orders late",
            f"{result.replay.missed.sum():.0f} firm units late",
        ]
    print(", ".join([*found, f"{seconds:.1f} s", f"{megabytes:.0f} MB"]))


if __name__ == "__main__":
    main()
