"""`bench`: every contender on every case, one run at a time."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import product
from numbers import Real
from typing import Any

import pandas as pd

from ..core.errors import InputError
from ..core.stopping import stopping
from ..engine import METHODS
from .cases import Case, family
from .contenders import OwnMethod, contenders
from .outcome import BOUNDS_COLUMNS, RUN_COLUMNS, Benchmark, this_machine
from .process import Worker
from .statistics import primal_integrals

FAMILY_SECONDS = 3
"""The time limit of the default family, short enough for the whole of it to take about a minute."""
GRACE_SECONDS = 30
"""A run counts as hung this long after twice its time limit, which leaves room to find a rival's start."""


def bench(
    cases: Case | Sequence[Case] | None = None,
    *,
    methods: str | OwnMethod | Sequence[str | OwnMethod] = tuple(METHODS),
    solvers: str | Sequence[str] = "highs",
    sub_solvers: str | Sequence[str] = "piqp",
    energies: str | Sequence[str] = "mccormick",
    gap: float = 1e-4,
    time_limit: float | None = None,
    cores: int = 1,
    same_start: bool = True,
    progress: Callable[[dict[str, Any]], object] | None = None,
    repeats: int = 1,
    without: str | Sequence[str] = (),
) -> Benchmark:
    """Run every combination of methods, solvers and energy models on every case, and check that they agree.

    Ctrl-C or SIGTERM stops the run in hand, and returns those that were finished.

    Args:
        cases: By default `family()`.
        methods: A name may bring its own solver, as in `"monolith:scip"`. A function of yours takes
            `(model, gap, time_limit)` and returns `(objective, bound)`, each a number or None.
        time_limit: Seconds for each run. By default 60, or 3 for the default family.
        cores: How many a method may spread over. The solvers themselves always have one thread.
        same_start: Whether `monolith` and `benders-classic` go on from the first plan of `benders`.
        progress: Called with each run's row as it ends.
        repeats: How often each run is made. The summary takes the median.
        without: Each method also runs with each of these techniques switched off. `"diving+local search"`
            switches off two at once, and `"each"` stands for every technique in turn.
    """
    if time_limit is None:
        time_limit = FAMILY_SECONDS if cases is None else 60
    _check_limits(gap, time_limit, cores=cores, repeats=repeats)
    cases = _checked(family() if cases is None else cases)
    chosen, skipped = contenders(*map(_names, (methods, solvers, sub_solvers, energies, without)))
    sizes = [_size(case) for case in cases]  # A faulty case is refused before any time is spent.

    runs, bounds, interrupted = [], [], False
    limits = {"gap": float(gap), "time_limit": float(time_limit), "same_start": same_start}
    # Contenders take turns within a repeat, so that a slow spell of the machine falls on all alike.
    turns = product(zip(cases, sizes, strict=True), range(1, repeats + 1), chosen)
    try:
        with stopping(), Worker(cores) as worker:
            for (case, size), repeat, contender in turns:
                job = {"case": case, "contender": contender} | limits
                figures, history = worker.run(job, 2 * time_limit + GRACE_SECONDS)
                label = {"case": case.name} | contender.columns | {"repeat": repeat}
                runs.append(
                    dict.fromkeys(RUN_COLUMNS) | {"message": "", "stages": []} | label | size | figures
                )
                bounds += [label | point for point in history]
                if progress:
                    progress(runs[-1])
    except KeyboardInterrupt:
        interrupted = True
    table, over_time = _table(runs, RUN_COLUMNS), _table(bounds, BOUNDS_COLUMNS)
    return Benchmark(
        table.assign(primal_integral=primal_integrals(table, over_time, time_limit)),
        over_time,
        limits | {"cores": cores, "repeats": repeats},
        this_machine(),
        tuple(skipped),
        interrupted,
    )


def _check_limits(gap: float, time_limit: float, **counts: int) -> None:
    if not (isinstance(gap, Real) and 0 <= gap < 1):
        raise InputError(f"the gap is a share from 0 up to 1, such as 1e-4; it is {gap!r}")
    if not (isinstance(time_limit, Real) and 0 < time_limit < math.inf):
        raise InputError(
            f"a benchmark's time limit is a finite number of seconds above 0; it is {time_limit!r}"
        )
    for name, count in counts.items():
        if not (isinstance(count, int) and count > 0):
            raise InputError(f"{name} is a whole number from 1; it is {count!r}")


def _checked(cases: Case | Sequence[Case]) -> list[Case]:
    listed = list(cases) if isinstance(cases, Sequence) else [cases]
    if not listed or not all(isinstance(case, Case) for case in listed):
        raise InputError("give one or more cases, each made as Case(name, plant, prices)")
    name, count = Counter(case.name for case in listed).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} cases are called {name!r}; each needs a name of its own")
    return listed


def _names(names: Any) -> list[Any]:
    return [names] if isinstance(names, str) or callable(names) else list(names)


def _size(case: Case) -> dict[str, float | None]:
    horizon = case.scenario().horizon
    return {
        "machines": len(case.plant.machines),
        "due": case.due,
        "seed": case.seed,
        "hours": horizon.steps * horizon.step_hours,
    }


def _table(rows: list[dict[str, Any]], columns: dict[str, str]) -> pd.DataFrame:
    """An infinite bound or objective means that there is none yet, and is left empty."""
    table = pd.DataFrame(rows, columns=list(columns)).astype(columns)
    figures = table.select_dtypes("float64")
    return table.assign(**figures.where(figures.abs() < math.inf))
