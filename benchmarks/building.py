"""Times building and compiling against machines and steps, in CPU seconds. The plants are synthetic.

    python benchmarks/building.py [--against FOLDER] [--repeats 3]

FOLDER is a checkout of another commit, which is then timed side by side. Each run has a process of its own.
"""

import argparse
import json
import math
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

SIZES = [(7, 24), (70, 24), (175, 24), (350, 24), (700, 24), (1001, 24), (7, 672), (7, 2688), (70, 168)]
"""Machines and steps."""
ROOT = Path(__file__).parents[1]


def measure(machines, steps):
    import pyomo_pmsched as pms
    from pyomo_pmsched.plant import generate_plant

    try:
        from pyomo_pmsched.engine.compile import compile_model
    except ImportError:
        from pyomo_pmsched.program.compile import compile_model

    prices = [40 + 25 * math.sin(k / 4) for k in range(steps)]
    compile_model(pms.build_model(pms.battery_line(), prices[:24]))  # Pyomo loads much on first use.
    plant, started = generate_plant("multi-line", machines, machines // 5, 7), time.process_time()
    model = pms.build_model(plant, prices)
    built = time.process_time()
    compile_model(model)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return built - started, time.process_time() - built, megabytes


def best_of(repeats, folder, machines, steps):
    command = [sys.executable, __file__, "--one", str(machines), str(steps)]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    runs = [json.loads(subprocess.check_output(command, env=environment)) for _ in range(repeats)]
    return min(runs, key=lambda run: run[0] + run[1])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--against", type=Path, help="a checkout of another commit")
    parser.add_argument("--repeats", type=int, default=3, help="the quickest run is shown")
    parser.add_argument("--size", type=int, nargs=2, action="append", metavar=("MACHINES", "STEPS"))
    parser.add_argument("--one", type=int, nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        return print(json.dumps(measure(*arguments.one)))
    heads = ["Machines", "Steps", "Build, s", "Compile, s", "µs a machine-step", "Peak, MB"]
    heads += ["The other, s", "Its peak, MB", "Times sooner"] if arguments.against else []
    print("|", " | ".join(heads), "|\n" + "|---:" * len(heads) + "|")
    for machines, steps in arguments.size or SIZES:
        build, compile_, megabytes = best_of(arguments.repeats, ROOT, machines, steps)
        each = 1e6 * (build + compile_) / (machines * steps)
        cells = [f"{machines:,}", f"{steps:,}", f"{build:.2f}", f"{compile_:.2f}", f"{each:.0f}"]
        cells.append(f"{megabytes:.0f}")
        if arguments.against:
            *seconds, megabytes = best_of(arguments.repeats, arguments.against.resolve(), machines, steps)
            cells += [f"{sum(seconds):.2f}", f"{megabytes:.0f}", f"{sum(seconds) / (build + compile_):.1f}"]
        print("|", " | ".join(cells), "|", flush=True)
    return None


if __name__ == "__main__":
    main()
