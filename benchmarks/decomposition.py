"""Where the decomposition wins: `benders` against the same search without it, and against the monolith.

    python benchmarks/decomposition.py wear [PRICES --column NAME --start DATE]
    python benchmarks/decomposition.py scenarios [PRICES --column NAME --start DATE] [--count 20]

With no file the prices are synthetic. The energy model is exact, so the monolith needs SCIP.
"""

import argparse
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo

import pyomo_pmsched as pms

CASES = Path(__file__).parent / "cases"
SOLVERS = {"benders": "highs", "branch-and-bound": "highs", "monolith": "scip"}


def week_of_wear(prices, start, _count):
    plant = pms.read_plant(CASES / "heavy-wear" / "plant.toml")
    return pms.build_model(plant, prices, start=start, hours=168)


def scenarios(prices, start, count):
    """`due-3` under the prices of so many whole days, with the same maintenance in each."""
    plant, hourly = pms.read_plant(CASES / "due-3" / "plant.toml"), prices.resample("1h").mean()
    hourly = hourly[hourly.index >= pd.Timestamp(start or hourly.index[0].date(), tz=hourly.index.tz)]
    days = [day.to_numpy() for _, day in hourly.groupby(hourly.index.date) if day.count() == 24][:count]
    if len(days) < count:
        raise SystemExit(f"the prices have only {len(days)} whole days")
    model = pyo.ConcreteModel()
    model.day = pyo.Block(range(count), rule=lambda _, s: pms.build_model(plant, days[s], start="2024-05-09"))
    model.day[:].objective.deactivate()
    model.same = pyo.ConstraintList()
    for s in range(1, count):
        for name, first in model.day[0].machine.items():
            for k, job in first.maintenance.items():
                model.same.add(model.day[s].machine[name].maintenance[k] == job)
    model.mean = pyo.Objective(expr=sum(day.objective.expr for day in model.day.values()) / count)
    return model


def main():
    kinds = {"wear": week_of_wear, "scenarios": scenarios}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kind", choices=list(kinds))
    parser.add_argument("prices", nargs="?")
    parser.add_argument("--column")
    parser.add_argument("--start")
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--gap", type=float, default=1e-3)
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--method", action="append", choices=list(SOLVERS))
    given = parser.parse_args()
    if given.prices:
        prices = pms.fill_gaps(pms.read_prices(given.prices, column=given.column), "previous")
    else:
        prices = pms.synthetic_prices(given.count + 8)[0]

    print("| Method | Cost | Gap | Seconds | Cuts | `benders` had that gap after |\n|---|" + "--:|" * 5)
    history = []
    for method in given.method or SOLVERS:
        result = pms.solve(
            kinds[given.kind](prices, given.start, given.count),
            method,
            solver=SOLVERS[method],
            energy="exact",
            gap=given.gap,
            time_limit=given.time_limit,
            progress=history.append if method == "benders" else None,
        )
        gap = float("inf") if result.gap is None else result.gap
        sooner = [each.seconds for each in history if each.objective < float("inf") and each.gap <= gap]
        cells = [
            f"`{method}`",
            "no plan" if result.objective is None else f"{result.objective:,.1f}",
            "none" if result.gap is None else f"{gap:.2%}",
            f"{result.seconds:.1f}",
            str(result.cuts or 0),
            f"{sooner[0]:.1f} s" if sooner and method != "benders" else "",
        ]
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
