"""Improves a schedule under the exact equations, with its integers held. It proves nothing."""

import numpy as np

from ..reduced import Box
from .subproblem import Subproblem
from .tighten import Tightener

MAX_ROUNDS = 12


def polish(
    subproblem: Subproblem, tightener: Tightener, box: Box, forms: np.ndarray
) -> tuple[float, np.ndarray]:
    """Solve the problem linearised at the point, move there, and repeat. Returns as `settle` does.

    Steps that spill health are held at full health and the rest spill none, so saturation is exact. While a
    limit on the exact energy stays broken the moves shrink, and the error of the linearisation with them.
    """
    reduced = subproblem.reduced
    machines, integers, rates = reduced.program.machines, reduced.integer_columns, reduced.units.step
    best = objective, values = reduced.settle(forms)
    box = box.copy()
    box.lower[integers] = box.upper[integers] = forms[integers].round()
    spilling = (machines.overflow >= 0) & (values[machines.overflow] > 1e-9)
    box.narrow(reduced.overflow.step[~spilling], 0, 0)
    box.narrow(reduced.variable_form[machines.health[:, 1:][spilling]], 1, 1)
    if (box.lower > box.upper + 1e-9).any() or tightener.quickly(box) is None:
        return best

    radius = np.inf
    for attempt in range(MAX_ROUNDS):
        near = box.copy()
        near.narrow(rates, forms[rates] - radius, forms[rates] + radius)
        step = subproblem.solve(near, around=forms)
        if step.bound == np.inf:
            break
        moved, before = abs(step.forms[rates] - forms[rates]).max(), objective
        forms, (objective, values) = step.forms, reduced.settle(step.forms)
        if objective < best[0]:
            best = objective, values
        if objective < np.inf and not before - objective > 1e-6 * max(1, abs(objective)):
            break
        if best[0] < np.inf and not subproblem.seconds_left:
            break
        if objective == np.inf and attempt > 1:
            radius = moved / 3
    return best
