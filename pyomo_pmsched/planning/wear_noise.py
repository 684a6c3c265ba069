"""Plans at a stated risk where wear has noise, which no linear rows state exactly.

A relaxed model gives the bound, and the plan too if the replay finds that within the risk. If not, the built
model, which is on the safe side, gives the plan. Its own bound proves nothing, and is never reported.
"""

from contextlib import ExitStack
from typing import Any

import numpy as np

from ..components.machine.risk_replay import floor_risk
from ..core.errors import OutOfTimeError
from ..engine import Compiled, Contents, Tracker, compile_model
from ..model import replay_of
from .search import Search

MOST_ROUNDS = 4
BOUND_SHARE = 0.6
"""Of the time, for the relaxed model."""
SAFE_GAP = 1e-3
"""The safe margin leaves a gap of its own, so its search need not close a smaller one."""

_NO_SAFE_PLAN = (
    "With wear_noise, every plan that was found passes maintenance.risk, though one within it may exist: "
    "allow a little more risk, or more maintenance."
)
_OPEN_GAP = (
    "With wear_noise, the plan may keep a safe margin that the bound does not count on, "
    "so more time may not close the gap."
)


def has_noise_at_a_risk(compiled: Compiled) -> bool:
    return any(map(_risk_blocks, compiled.contents.plants))


def _risk_blocks(plant: Any) -> dict[str, Any]:
    """Those that have a tangent, by machine."""
    blocks = plant.risk.items() if plant.scenario.plant.maintenance.risk is not None else ()
    return {name: b for name, b in blocks if hasattr(b, "tangent")}


def search_with_noise(model: Any, search: Search, start: np.ndarray | None) -> tuple[Compiled, list[str]]:
    """Leaves the answer in the search's tracker. Returns the model that the answer is of, and warnings."""
    tracker, plants = search.tracker, Contents(model).plants  # The user's own: a compiled one may be a copy.
    with ExitStack() as stack:
        for plant in plants:
            for block in _risk_blocks(plant).values():
                stack.enter_context(block.relaxed())
        compiled = compile_model(model)
    relaxed = Tracker(tracker.gap, BOUND_SHARE * tracker.seconds_left)
    stages = search.aside(compiled.program, start, relaxed)
    tracker.stages += [each._replace(objective=np.inf) for each in stages]  # Its plans may pass the risk.
    tracker.bound = relaxed.bound
    if relaxed.values is not None and not _too_risky(plants, compiled, relaxed.values):
        tracker.offer(relaxed.objective, relaxed.values)
    if tracker.done or tracker.bound == np.inf:
        return compiled, []

    for _ in range(MOST_ROUNDS):
        try:
            cautious = compile_model(model)
        except OutOfTimeError:
            return compiled, []
        if start is None and relaxed.values is not None:
            integers = np.flatnonzero(cautious.program.integer)
            start = search.any_plan(cautious.program.with_fixed(integers, relaxed.values[integers].round()))
        safe = Tracker(max(tracker.gap, SAFE_GAP), tracker.seconds_left, bound=relaxed.bound)
        tracker.stages += [
            each._replace(bound=tracker.bound) for each in search.aside(cautious.program, start, safe)
        ]
        if safe.values is None:
            break
        if not (too_risky := _too_risky(plants, cautious, safe.values)):
            compiled = cautious if tracker.offer(safe.objective, safe.values) else compiled
            break
        for block, risk in too_risky:
            block.tighten(risk)
        start = None
    if tracker.values is None and (failure := safe.failure or relaxed.failure):
        raise failure
    if tracker.values is None:
        return compiled, tracker.notes or ([] if relaxed.values is None else [_NO_SAFE_PLAN])
    return compiled, [_OPEN_GAP] if tracker.bound < tracker.good_enough else []


def _too_risky(plants: list[Any], compiled: Compiled, values: np.ndarray) -> list[tuple[Any, float]]:
    """Loads the plan. Returns the block and the risk of each machine that passes its limit."""
    compiled.load(values)
    found = []
    for plant in plants:
        if blocks := _risk_blocks(plant):
            run = replay_of(plant)
            risk, limit = floor_risk(run.scenario, run.series) or {}, run.scenario.plant.maintenance.risk
            found += [(block, risk[name]) for name, block in blocks.items() if risk[name] > limit]
    return found
