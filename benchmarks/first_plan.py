"""How soon there is a plan with no order late, on generated works or on folders of your own.

    python benchmarks/first_plan.py [FOLDER...] [--prices FILE --column NAME]

A folder has `plant.toml`, and `case.json` with `start`, `hours` and `minutes`. With no file the prices are
synthetic. The seconds include building the model.
"""

import argparse
import json
from pathlib import Path

import numpy as np

import pyomo_pmsched as pms


def stored(folder):
    case = json.loads((folder / "case.json").read_text(encoding="utf-8"))
    horizon = {"start": case["start"], "hours": case["hours"], "step": f"{case['minutes']}min"}
    return pms.read_plant(folder / "plant.toml"), horizon


def first_plan_seconds(plant, prices, horizon, limit):
    """Infinite where the first plan is late, or there is none."""
    seconds = []

    def stop_at_a_plan(event):
        if event.kind == "plan":
            seconds.append(event.seconds)
        return bool(seconds)

    result = pms.plan(plant, prices, **horizon, time_limit=limit, explain=False, callback=stop_at_a_plan)
    return seconds[0] if seconds and result.late_units < 1e-3 else np.inf


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--prices")
    parser.add_argument("--column")
    parser.add_argument("--time-limit", type=float, default=10)
    given = parser.parse_args()
    prices = (
        pms.read_prices(given.prices, column=given.column) if given.prices else pms.synthetic_prices(3)[0]
    )
    cases = [stored(folder) for folder in given.folders] or [
        (pms.generate_plant(kind, 4, 2, seed), {"hours": 48})
        for kind in ("process", "parts")
        for seed in range(5)
    ]
    seconds = np.array(
        [first_plan_seconds(plant, prices, horizon, given.time_limit) for plant, horizon in cases]
    )
    print(*(f"{each:.1f}" for each in seconds))
    print(f"median {np.median(seconds):.1f} s; {(seconds <= 3).sum()} of {len(seconds)} within 3 s")


if __name__ == "__main__":
    main()
