"""The daily routine: plans that look ahead, chained from day to day, and a month in closed loop.

python benchmarks/routine.py [--quarry FILE] [--line FILE] [--prices FILE] [--column NAME] [--only ROW]

With no --prices they are synthetic. A file must cover June 2024, and the two weeks before it.
"""

import argparse
import time
from pathlib import Path

import pandas as pd

import pyomo_pmsched as pms
from pyomo_pmsched.result.worth import left_figures

ROOT = Path(__file__).parents[1]
WEDNESDAY = "2024-06-12"
WORN_MILL = pms.State(health={"lime_mill": 0.026})


def chained(plant, prices, start, days, state=None, **options) -> list[pms.Result]:
    """A plan each midnight, from the end of the one before, on the prices published by then."""
    results = []
    for day in pd.date_range(start, periods=days, tz=prices.index.tz):
        known = prices[prices.index < day + pd.DateOffset(days=1)]
        results.append(pms.plan(plant, known, start=day, state=state, explain=False, **options))
        state = results[-1].end_state
        if state is None:
            raise SystemExit(f"no plan for {day:%Y-%m-%d}: {results[-1].conflicts}")
    return results


def three_days(given, prices) -> str:
    plant, late = pms.read_plant(given.quarry), {}
    for lookahead in (0, 7):
        results = chained(
            plant, prices, WEDNESDAY, 3, WORN_MILL, lookahead=lookahead, time_limit=given.time_limit
        )
        late[lookahead] = sum(result.late_units for result in results)
    return f"{late[7]:,.2f} units late with a look-ahead of a week, and {late[0]:,.2f} with none"


def fortnight(given, prices) -> str:
    """Both are billed at the day-ahead prices, with the health and the stock that they leave.

    The controller is that of `simulate`, but is not told when the run ends. It would empty the line, while
    the last plans still stock it for the week after.
    """
    plant, names = pms.read_plant(given.line), ("rate", "maintenance", "shipped")
    results = chained(plant, prices, given.start, given.days, lookahead=7, time_limit=given.time_limit)
    planned = {name: pd.concat(getattr(each, name) for each in results) for name in names}
    controller = pms.Controller(plant, prices, start=given.start)
    moves = [controller.step() for _ in planned["rate"].index]
    controlled = {name: pd.DataFrame([getattr(move, name) for move in moves]) for name in names}
    runs = [
        pms.evaluate(plant, prices, each, start=given.start, hours=len(moves))
        for each in (planned, controlled)
    ]
    own, other = (left_figures(run.replay)["adjusted_cost"] for run in runs)
    return (
        f"chained plans {own:,.0f} and the controller {other:,.0f}, {own / other - 1:+.1%}, with what each "
        f"leaves; bills {runs[0].costs['total']:,.0f} and {runs[1].costs['total']:,.0f}; "
        f"{runs[0].late_units:,.2f} units late"
    )


def one_day(given, prices) -> str:
    """As the command does it, with the explanation."""
    plant, started = pms.read_plant(given.quarry), time.perf_counter()
    result = pms.plan(
        plant,
        prices,
        start=WEDNESDAY,
        state=WORN_MILL,
        lookahead=7,
        time_limit=given.time_limit,
        explain=True,
    )
    return (
        f"{time.perf_counter() - started:.1f} s, {result.status}, "
        f"{result.late_units + result.outlook['late_units']:,.2f} units late in the week"
    )


def month(given, prices) -> str:
    plant, started = pms.read_plant(given.quarry), time.perf_counter()
    run = pms.simulate(
        plant, prices, start=given.month_start, days=given.month_days, policy=["steady", "optimal"]
    )
    each = ", ".join(
        f"{name} {one.seconds:.0f} s, {one.late_units:,.0f} late" for name, one in run.policies.items()
    )
    seconds = time.perf_counter() - started
    return f"{seconds:.0f} s for {given.month_days} days ({each}). {run.savings[0].notes[0]}"


ROWS = {"three-days": three_days, "fortnight": fortnight, "one-day": one_day, "month": month}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quarry", default=ROOT / "benchmarks" / "quarry.toml")
    parser.add_argument("--line", default=ROOT / "docs" / "examples" / "worth.toml")
    parser.add_argument("--prices", help="Day-ahead prices.")
    parser.add_argument("--column", help="Of that file.")
    parser.add_argument("--only", choices=ROWS, action="append", help="Measure this row alone.")
    parser.add_argument("--start", default="2024-06-03", help="Of the fortnight.")
    parser.add_argument("--days", type=int, default=14, help="Of the fortnight.")
    parser.add_argument("--month-start", default="2024-06-01")
    parser.add_argument("--month-days", type=int, default=30)
    parser.add_argument("--time-limit", type=float, default=60, help="Of each plan.")
    given = parser.parse_args()
    if given.prices:
        prices = pms.read_prices(given.prices, column=given.column)
    else:
        prices = pms.synthetic_prices(52, start="2024-05-20")[0]
        print("The prices are synthetic.")
    for name in given.only or ROWS:
        print(f"{name}: {ROWS[name](given, prices)}", flush=True)


if __name__ == "__main__":
    main()
