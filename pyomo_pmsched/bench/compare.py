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
from .contenders import contenders
from .outcome import BOUNDS_COLUMNS, RUN_COLUMNS, Benchmark, this_machine
from .process import run_apart

FAMILY_SECONDS = 3
"""The time limit of the default family, short enough for the whole of it to take about a minute."""
GRACE_SECONDS = 30
"""A run counts as hung this long after one and a half times its time limit."""


def bench(
    cases: Case | Sequence[Case] | None = None,
    *,
    methods: str | Sequence[str] = tuple(METHODS),
    solvers: str | Sequence[str] = "highs",
    sub_solvers: str | Sequence[str] = "piqp",
    energies: str | Sequence[str] = "mccormick",
    gap: float = 1e-4,
    time_limit: float | None = None,
    cores: int = 1,
    same_start: bool = True,
    progress: Callable[[dict[str, Any]], object] | None = None,
) -> Benchmark:
    """Run every combination of methods, solvers and energy models on every case, and check that they agree.

    Ctrl-C or SIGTERM stops the run in hand, and returns those that were finished.

    Args:
        cases: By default `family()`.
        methods: A name may bring its own solver, as in `"monolith:scip"`.
        time_limit: Seconds for each run. By default 60, or 3 for the default family.
        cores: How many a method may spread over. The solvers themselves always have one thread.
        same_start: Whether `monolith` and `benders-classic` go on from the first plan of `benders`.
        progress: Called with each run's row as it ends.
    """
    if time_limit is None:
        time_limit = FAMILY_SECONDS if cases is None else 60
    _check_limits(gap, time_limit, cores)
    cases = _checked(family() if cases is None else cases)
    chosen, skipped = contenders(*map(_names, (methods, solvers, sub_solvers, energies)))
    sizes = [_size(case) for case in cases]  # A faulty case is refused before any time is spent.

    runs, bounds, interrupted = [], [], False
    try:
        with stopping():
            for (case, size), contender in product(zip(cases, sizes, strict=True), chosen):
                options = contender._asdict() | {
                    "gap": gap,
                    "time_limit": time_limit,
                    "same_start": same_start,
                }
                figures, history = run_apart(case, options, cores, 1.5 * time_limit + GRACE_SECONDS)
                label = {"case": case.name} | contender._asdict()
                runs.append(dict.fromkeys(RUN_COLUMNS) | {"message": ""} | label | size | figures)
                bounds += [label | point for point in history]
                if progress:
                    progress(runs[-1])
    except KeyboardInterrupt:
        interrupted = True
    return Benchmark(
        _table(runs, RUN_COLUMNS),
        _table(bounds, BOUNDS_COLUMNS),
        {"gap": float(gap), "time_limit": float(time_limit), "cores": cores, "same_start": same_start},
        this_machine(),
        tuple(skipped),
        interrupted,
    )


def _check_limits(gap: float, time_limit: float, cores: int) -> None:
    if not (isinstance(gap, Real) and 0 <= gap < 1):
        raise InputError(f"the gap is a share from 0 up to 1, such as 1e-4; it is {gap!r}")
    if not (isinstance(time_limit, Real) and 0 < time_limit < math.inf):
        raise InputError(
            f"a benchmark's time limit is a finite number of seconds above 0; it is {time_limit!r}"
        )
    if not (isinstance(cores, int) and cores > 0):
        raise InputError(f"cores is a whole number from 1; it is {cores!r}")


def _checked(cases: Case | Sequence[Case]) -> list[Case]:
    listed = list(cases) if isinstance(cases, Sequence) else [cases]
    if not listed or not all(isinstance(case, Case) for case in listed):
        raise InputError("give one or more cases, each made as Case(name, plant, prices)")
    name, count = Counter(case.name for case in listed).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} cases are called {name!r}; each needs a name of its own")
    return listed


def _names(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _size(case: Case) -> dict[str, float | None]:
    horizon = case.scenario().horizon
    return {
        "machines": len(case.plant.machines),
        "due": case.due,
        "hours": horizon.steps * horizon.step_hours,
    }


def _table(rows: list[dict[str, Any]], columns: dict[str, str]) -> pd.DataFrame:
    """An infinite bound or objective means that there is none yet, and is left empty."""
    return pd.DataFrame(rows, columns=list(columns)).replace([math.inf, -math.inf], math.nan).astype(columns)
