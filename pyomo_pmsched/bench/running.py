"""One contender on one case, in this process."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.stopping import current_deadline
from ..engine import FAIR_GAP, Progress
from ..model import model_of
from ..planning import solve
from ..replay import TOLERANCE
from .cases import Case
from .contenders import RIVALS

LEAST_SECONDS = 1e-3


def figures_of_run(
    case: Case, tell: Callable[[Progress], object], *, time_limit: float, same_start: bool, **options: Any
) -> dict[str, Any]:
    """The figures of its row. `options` are those of `solve`, and the clock starts with building the model.

    With `same_start`, a rival's clock goes on from the moment at which `benders` had its first plan.
    """
    started, first = time.perf_counter(), list[Progress]()
    model = model_of(case.scenario())
    ahead = time.perf_counter() - started  # The run's clock, less that of the search in hand.
    given = None
    if same_start and options["method"] in RIVALS:
        given = _first_plan(model, max((time_limit - ahead) / 2, LEAST_SECONDS), options)
        ahead = ahead + given.seconds if given else time.perf_counter() - started
    if given:
        first.append(given._replace(seconds=ahead))
    time_left, has_begun = max(time_limit - ahead, LEAST_SECONDS), not given

    def note(now: Progress) -> None:
        nonlocal ahead, has_begun
        if not has_begun:  # Compiling for a second time, and checking the plan, are not the rival's work.
            ahead, has_begun = ahead - now.seconds, True
        tell(now := now._replace(seconds=ahead + now.seconds))
        if not first and now.gap <= FAIR_GAP:
            first.append(now)

    result = solve(model, time_limit=time_left, warm_start=bool(given), progress=note, **options)
    figures = {name: getattr(result, name) for name in ("status", "bound", "gap", "subproblems", "nodes")}
    figures |= {"seconds": ahead + result.seconds, "objective": result.model_objective}
    if first:
        figures |= {"first_seconds": first[0].seconds, "first_objective": first[0].objective}
    if run := result.replay:
        figures["late_units"] = np.where(run.missed > TOLERANCE * run.shipped_size[:, 0], run.missed, 0).sum()
    return figures


def _first_plan(model: Any, seconds: float, options: dict[str, Any]) -> Progress | None:
    """Stop `benders`, on its usual solvers, at its first plan within `FAIR_GAP`. The model keeps that."""
    found: list[Progress] = []

    def stop_at_a_fair_plan(now: Progress) -> None:
        if now.gap <= FAIR_GAP and (deadline := current_deadline()):
            if not found or now.objective < found[-1].objective:
                found.append(now)
            deadline.interrupt()

    result = solve(
        model, energy=options["energy"], gap=options["gap"], time_limit=seconds, progress=stop_at_a_fair_plan
    )
    return found[-1] if found and result.replay else None
