"""Warnings that need no search."""

from collections.abc import Collection, Iterator
from itertools import compress

import numpy as np
import pandas as pd

from ..components.product.demand import due_times
from ..core.words import counted, listed
from ..engine import Compiled
from ..replay import TOLERANCE
from ..scenario import Scenario
from ..scenario.horizon import UNDATED_START


def dates_left_out(scenario: Scenario, with_backlog: Collection[str]) -> Iterator[str]:
    """For the products `with_backlog`, a state has said what is still owed of past orders."""
    plant, start = scenario.plant, scenario.horizon.edges[0]
    is_past = due_times(plant.orders, scenario.horizon) <= start
    past = [order for order in compress(plant.orders, is_past) if order.product not in with_backlog]
    if units := sum(order.quantity for order in past):
        yield (
            f"Left out: {counted(len(past), 'order')} for {counted(units, 'unit')}, due at or before "
            f"the start ({start:%Y-%m-%d %H:%M}). Give what is still owed as `backlog` in a state."
        )
    spans = any(machine.booked or machine.out_of_service for machine in plant.machines.values())
    if (plant.orders or spans) and start.tz_localize(None) == pd.Timestamp(UNDATED_START):
        yield "The plant has dated orders or jobs, which a plan without a date misses. Give a start."


def added_rows_broken(compiled: Compiled, values: np.ndarray) -> Iterator[str]:
    """`mccormick` keeps an added row on its own health and energy, which may not be the true ones."""
    program, rows = compiled.program, compiled.single_constraints
    built = {id(row) for plant in compiled.contents.plants for row in plant.as_built.rows}
    if all(id(row) in built for row in rows):
        return
    activity = program.rows @ program.exact_values(values)
    excess = np.maximum(program.row_lower - activity, activity - program.row_upper)[-len(rows) :]
    if broken := [
        rows[at].name for at in np.flatnonzero(excess > 10 * TOLERANCE) if id(rows[at]) not in built
    ]:
        yield (
            f"On the exact health and energy the mccormick schedule breaks the added constraint "
            f"{listed(broken)}; solve with exact energy to keep it."
        )
