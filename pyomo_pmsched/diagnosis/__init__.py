"""Says why there is no plan, or why orders are late, by lifting the limits of the compiled model.

It runs within a time of its own, and a failure here never costs the user a result.
"""

from itertools import islice
from typing import Any

import numpy as np

from ..core.errors import OutOfTimeError, SolverError
from ..core.words import counted, listed, number
from ..engine import Compiled
from ..replay import TOLERANCE, Replay
from ..scenario import Scenario
from .cautions import added_rows_broken, dates_left_out
from .conflicts import Conflict, find_conflicts
from .lateness import LatenessCauses, find_causes
from .relaxation import TimedSolver
from .sentences import sentences

__all__ = ["TimedSolver", "added_rows_broken", "dates_left_out", "why_infeasible", "why_late"]

MOST_CONFLICTS = 4
MOST_CAUSES = 4
FEWEST_LATE_UNITS = 0.005
"""Fewer are printed as 0."""
SEARCH_STOPPED = (
    "The cause may be the search and not the plant: it stopped before it found a plan that is less late, "
    "or showed that there is none. Give it more time."
)


def why_infeasible(model: Any, compiled: Compiled, solver: TimedSolver) -> list[str]:
    """A line for each limit of a minimal conflict, and then one for each other conflict that was found."""
    found: list[Conflict] = []
    excuse = "they could not be singled out in the time given"
    try:
        for conflict in islice(find_conflicts(model, compiled, solver), MOST_CONFLICTS):
            found.append(conflict)  # What was found before a failure still stands.
    except OutOfTimeError:
        pass
    except SolverError as error:
        excuse = f"the search for them failed ({error})"
    if not found:
        return [excuse]
    lines = sentences(found[0].limits)
    if found[0].needs_exact_energy:
        lines.append("machines lose capacity and use more energy as they wear")
    if not found[0].minimal:
        lines.append("(time ran out, so some of these may play no part)")
    others = ("; ".join(sentences(other.limits)) for other in found[1:] if other.minimal)
    return lines + [f"and, apart from that: {other}" for other in others]


def why_late(
    model: Any,
    compiled: Compiled,
    values: np.ndarray,
    run: Replay,
    open_gap: float | None,
    solver: TimedSolver,
) -> list[str]:
    """One warning, if any order is late. `open_gap` is the objective less its bound; None for a repair."""
    missed = np.where(run.missed > TOLERANCE * run.shipped_size[:, 0], run.missed, 0)
    if not (missed >= FEWEST_LATE_UNITS).any():
        return []
    found_less_late = False
    try:
        found = find_causes(model, compiled, values, solver)
        found_less_late = found.least is not found.planned
        why = _choice(model.scenario, found, open_gap) + _causes(found)
    except OutOfTimeError:
        why = []
    except SolverError as error:
        why = [f"The search for the cause failed ({error})."]
    if open_gap is not None and open_gap > run.terms()["shortfall"] / 2 > 0 and not found_less_late:
        why = [SEARCH_STOPPED]
    return [" ".join([_shortfalls(run, missed), *(why or ["No cause was singled out in the time given."])])]


def _shortfalls(run: Replay, missed: np.ndarray) -> str:
    def short(p: int) -> str:
        first = run.scenario.horizon.moment(int((run.late[p] > 1e-4 * run.late[p].max()).argmax()) + 1)
        owed = run.late[p, -1]
        end = (
            f"{number(owed)} still owed at the end" if owed >= FEWEST_LATE_UNITS else "all shipped by the end"
        )
        return f"{counted(missed[p], 'unit')} of {names[p]} (first due at {first}; {end})"

    names = list(run.scenario.plant.products)
    late = [p for p in np.argsort(-missed, kind="stable").tolist() if missed[p] >= FEWEST_LATE_UNITS]
    return f"Orders are late: {listed([short(p) for p in late])}."


def _choice(scenario: Scenario, found: LatenessCauses, open_gap: float | None) -> list[str]:
    """Where a less late plan exists: either it costs more, or the search did not get as far."""
    planned, least, weight = found.planned, found.least, scenario.plant.weights.shortfall
    if least is planned:
        return []
    better = "a plan that is less late"
    if least.units < planned.units - FEWEST_LATE_UNITS:
        better = f"a plan with {counted(round(least.units, 2), 'unit')} late"
    if open_gap is None:
        return [f"The limits allow {better}, and this one is only a repair: solve with exact energy."]
    if weight and open_gap > weight * (planned.unit_hours - least.unit_hours) / 2:
        return [
            f"The limits allow {better}, and the search stopped early: give it more time or a smaller gap."
        ]
    return [
        f"The limits allow {better}, but it costs more: raise weights.shortfall from {weight:g} to get it."
    ]


def _causes(found: LatenessCauses) -> list[str]:
    if not found.causes:
        return []
    lead = "What holds them back" if found.least is found.planned else "What holds the rest back"
    clauses = []
    for limits, lifted in islice(found.causes.items(), MOST_CAUSES):
        clauses.append(", and ".join(sentences(limits)))
        if lifted and lifted.units < found.least.units - FEWEST_LATE_UNITS:
            these = "this limit" if len(limits) == 1 else "these limits"
            clauses[-1] += f" ({number(lifted.units)} late without {these})"
    return [f"{lead}: {'; '.join(clauses)}."]
