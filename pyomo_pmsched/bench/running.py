"""One contender on one case, in this process."""

import math
import time
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.stopping import current_deadline
from ..engine import FAIR_GAP, SMALLEST_GAP, Progress, relative_gap
from ..model import model_of
from ..planning import solve
from ..plant import generate_plant
from ..replay import TOLERANCE
from .cases import Case
from .contenders import RIVALS, Contender, OwnMethod, takes_energy

LEAST_SECONDS = 1e-3


def warm_up() -> None:
    """Load all that a search imports on first use, which would otherwise be charged to the first run."""
    solve(model_of(Case("", generate_plant(machines=1), [30, 40], hours=2).scenario()), time_limit=1)


def figures_of_run(
    case: Case,
    contender: Contender,
    tell: Callable[[Progress], object],
    *,
    gap: float,
    time_limit: float,
    same_start: bool,
) -> dict[str, Any]:
    """The figures of its row. The clock starts with building the model.

    With `same_start`, a rival's clock goes on from the moment at which `benders` had its first plan.
    """
    started, first = time.perf_counter(), list[Progress]()
    model = model_of(case.scenario())
    ahead = time.perf_counter() - started  # The run's clock, less that of the search in hand.
    if contender.function:
        objective, bound = _ask(contender.function, model, gap, time_limit - ahead, contender.energy)
        now = Progress(time.perf_counter() - started, bound, objective, relative_gap(objective, bound), 0)
        tell(now)
        return now._asdict() | {"status": _status(now, gap), "subproblems": None}
    options: dict[str, Any] = contender.columns | {"gap": gap}
    options["without"] = contender.without.split("+") if contender.without else ()
    given = None
    if same_start and options["method"] in RIVALS:
        given = _first_plan(model, max((time_limit - ahead) / 2, LEAST_SECONDS), options)
    if given:
        ahead += given.seconds
        given = given._replace(seconds=ahead)
        tell(given._replace(bound=-math.inf, gap=math.inf))
        if given.gap <= FAIR_GAP:
            first.append(given)
    time_left, has_begun = max(time_limit - ahead, LEAST_SECONDS), not given

    def note(now: Progress) -> None:
        nonlocal ahead, has_begun
        if not has_begun:  # Compiling for a second time, and checking the plan, are not the rival's work.
            ahead, has_begun = ahead - now.seconds, True
        tell(now := now._replace(seconds=ahead + now.seconds))
        if not first and now.gap <= FAIR_GAP:
            first.append(now)

    result = solve(model, time_limit=time_left, warm_start=bool(given), progress=note, **options)
    counts = ("subproblems", "nodes", "cuts", "nodes_closed_by_cuts")
    figures = {name: getattr(result, name) for name in ("status", "bound", "gap", "stages", *counts)}
    figures |= {"seconds": ahead + result.seconds, "objective": result.model_objective}
    if first:
        figures |= {"first_seconds": first[0].seconds, "first_objective": first[0].objective}
    if run := result.replay:
        figures["late_units"] = np.where(run.missed > TOLERANCE * run.shipped_size[:, 0], run.missed, 0).sum()
    return figures


def _ask(function: OwnMethod, model: Any, gap: float, seconds: float, energy: str) -> tuple[float, float]:
    """The objective and bound of a user's method, each infinite where it has none."""
    answer = function(
        model, gap, max(seconds, LEAST_SECONDS), **({"energy": energy} if takes_energy(function) else {})
    )
    is_pair = isinstance(answer, tuple | list) and len(answer) == 2
    if not is_pair or not all(each is None or isinstance(each, Real) for each in answer):
        raise InputError(
            f"a method returns (objective, bound), each a number or None; it gave {answer!r:.80}"
        )
    objective, bound = (
        none if each is None or math.isnan(each) else float(each)
        for each, none in zip(answer, (math.inf, -math.inf), strict=True)
    )
    return objective, bound


def _status(end: Progress, gap: float) -> str:
    if end.objective < math.inf:
        return "optimal" if end.gap <= max(gap, SMALLEST_GAP) else "feasible"
    return "infeasible" if end.bound == math.inf else "no_solution"


def _first_plan(model: Any, seconds: float, options: dict[str, Any]) -> Progress | None:
    """Stop `benders`, on its usual solvers, at its first plan within `FAIR_GAP`. The model keeps that.

    If it finds none, this is its best plan as it was found, so that the wait costs a rival nothing.
    """
    found: list[Progress] = []

    def stop_at_a_fair_plan(now: Progress) -> None:
        has_gained = now.objective < (found[-1].objective if found else math.inf)
        if has_gained or now.gap <= FAIR_GAP < (found[-1].gap if found else 0):
            found.append(now)
        if now.gap <= FAIR_GAP and (deadline := current_deadline()):
            deadline.interrupt()

    result = solve(
        model, energy=options["energy"], gap=options["gap"], time_limit=seconds, progress=stop_at_a_fair_plan
    )
    return found[-1] if found and result.replay else None
