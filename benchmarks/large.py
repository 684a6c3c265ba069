"""Plans one very large synthetic plant, and prints a row of figures.

    python benchmarks/large.py NAME [PRICES --column NAME --start DATE]

With no file the prices are synthetic. Set PYTHONPATH to a checkout of another commit to time that one.
"""

import argparse
import resource
import time

from pyomo_pmsched import battery_line, generate_plant, plan, read_prices, synthetic_prices

CASES = {
    "assembly-200": (lambda: generate_plant("assembly", 200, 40, 7), {"gap": 0.01, "time_limit": 45}),
    "lines-700": (lambda: generate_plant("multi-line", 700, 100, 11), {"time_limit": 10}),
    "lines-1001": (lambda: generate_plant("multi-line", 1001, 200, 11), {"gap": 0.01, "time_limit": 60}),
    "year": (battery_line, {"hours": 8784, "gap": 0.01, "time_limit": 600}),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("name", choices=list(CASES))
    parser.add_argument("prices", nargs="?")
    parser.add_argument("--column")
    parser.add_argument("--start")
    given = parser.parse_args()
    make, options = CASES[given.name]
    prices = read_prices(given.prices, column=given.column) if given.prices else synthetic_prices(366)[0]
    plant, started = make(), time.perf_counter()
    result = plan(plant, prices, start=given.start, **options)
    seconds, megabytes = (
        time.perf_counter() - started,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    )
    gap = "no gap" if result.gap is None else f"gap {result.gap:.2%}"
    print(f"{result.status}, {gap}, late units {result.late_units}, {seconds:.1f} s, {megabytes:.0f} MB")
    print(*(f"{each['name']} {each['seconds']:.1f} s" for each in result.stages), sep=", ")


if __name__ == "__main__":
    main()
