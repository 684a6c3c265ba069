"""Narrows a box to what the model leaves possible in it."""

import numpy as np
from scipy import sparse

from ..program import ABSENT
from ..program.box import FEASIBLE, Box
from ..program.propagation import Propagator, adopt
from ..reduced import Reduced
from ..settings import Settings

MARGIN = 1e-12
"""Health is trusted to this, before it is divided by a small wear rate."""


class BoundTightening:
    """Quick at a node, where only rows with integers are used; thorough at the root."""

    def __init__(self, reduced: Reduced, settings: Settings) -> None:
        self.reduced, self._in_use = reduced, settings.uses("bound tightening")
        program, size = reduced.program, len(reduced.offset)
        variables = len(program.lower)
        on_forms = sparse.csr_array(
            (np.ones(variables), (np.arange(variables), reduced.variable_form)), (variables, size)
        )
        rows, usable = program.rows @ on_forms, ~program.envelope
        self._all_rows = Propagator(rows[usable], program.row_lower[usable], program.row_upper[usable])
        health = np.isin(np.arange(variables), program.wearing.health)
        deciding = abs(program.rows) @ (program.integer & (program.lower < program.upper)) > 0
        usable &= deciding & (abs(program.rows) @ health == 0)
        self.integer_rows = Propagator(rows[usable], program.row_lower[usable], program.row_upper[usable])

        padded = sparse.csr_array(
            (reduced.forms.data, reduced.forms.indices, reduced.forms.indptr), (size, size)
        )
        self._definitions = Propagator(
            sparse.eye_array(size, format="csr") - padded, reduced.offset, reduced.offset
        )
        self._through_flows = _through_flows(reduced, padded)
        self._whole = np.flatnonzero(reduced.whole)
        self._health = reduced.variable_form[program.wearing.health]
        self._first_health = program.lower[program.wearing.health[:, :1]]
        self._maintenance = reduced.variable_form[program.wearing.maintenance]
        self._other_wear = reduced.variable_form[program.wearing.other_wear]
        # Up to edge k, the steps of maintenance are (slots done) × (steps a slot) + those that are fixed.
        edges = np.arange(self._health.shape[1])
        self._slots_begun = np.take_along_axis(reduced.jobs.total, reduced.slots_begun(edges), axis=1)
        slot_steps = np.array(
            [
                np.diff(np.flatnonzero(~np.r_[False, same[1:], False])).max()
                for same in program.wearing.same_slot
            ]
        )
        self._longest_slot = slot_steps[:, None]
        fixed = reduced.offset[self._maintenance] * (np.diff(reduced.forms.indptr)[self._maintenance] == 0)
        self._fixed_steps = _running(fixed)
        # Where two healths share their jobs, only the first has the slots.
        self._unslotted_steps = np.where(reduced.is_slot.any(axis=1, keepdims=True), 0, np.inf)

    def root(self) -> Box | None:
        return self.thoroughly(self.reduced.limits.copy())

    def thoroughly(self, box: Box, passes: int = 20) -> Box | None:
        """In place, by every row. None if the box holds no plan."""
        for _ in range(passes):
            before = box.upper - box.lower
            # Envelopes and proofs need finite ranges, which the definitions alone give.
            for rows in (self._definitions, self._through_flows, self._all_rows)[: 3 if self._in_use else 1]:
                if adopt(box, rows.implied(box), self._whole) is None:
                    return None
            if self.quickly(box) is None:
                return None
            if not (box.upper - box.lower < 0.99 * before - 1e-4).any():
                break
        return box

    def quickly(self, box: Box) -> Box | None:
        """In place. None if the box holds no plan."""
        if (box.lower > box.upper + FEASIBLE).any():
            return None
        for _ in range(20):
            implied = box.copy()
            self.reduced.jobs.narrow(implied)
            if adopt(box, implied, self._whole) is None:
                return None
            if not self._in_use:
                break
            changed = adopt(box, self.integer_rows.implied(box), self._whole)
            if changed is None:
                return None
            if not changed[self._whole].any():
                break
        implied = box.copy()
        if self._in_use:
            self._follow_health(implied)
        else:
            self.reduced.units.narrow(implied)
            self.reduced.overflow.narrow(implied)
        return None if adopt(box, implied, self._whole) is None else box

    def _follow_health(self, box: Box) -> None:
        """Bounds on S, R and h from those on jobs and units, and on the rates from those on health."""
        reduced, wearing = self.reduced, self.reduced.program.wearing
        wears, other = wearing.wear[:, 0] > 1e-9, wearing.other_wear != ABSENT
        least_other, most_other = (_running(np.where(other, side[self._other_wear], 0)) for side in box)
        box.narrow(
            reduced.units.total[wears],
            (box.lower[reduced.worn] - most_other - MARGIN)[wears] / wearing.wear[wears],
            (box.upper[reduced.worn] - least_other + MARGIN)[wears] / wearing.wear[wears],
        )
        reduced.units.narrow(box)
        least_steps, most_steps = (_running(side[self._maintenance]) for side in box)
        least_worn = wearing.wear * box.lower[reduced.units.total] + least_other
        most_worn = wearing.wear * box.upper[reduced.units.total] + most_other
        box.narrow(reduced.worn, least_worn, most_worn)
        # A slot that has begun has restored for at least one step, and at most for the longest slot's.
        least = wearing.restored * np.maximum(least_steps, box.lower[self._slots_begun] + self._fixed_steps)
        most = wearing.restored * np.minimum(
            most_steps,
            self._longest_slot * box.upper[self._slots_begun] + self._fixed_steps + self._unslotted_steps,
        )
        first = self._first_health
        if reduced.exact:
            # Health spills only past 1, so S is the running maximum of how far it would have passed it.
            spilt = [
                np.maximum.accumulate(np.maximum(first + gained - worn - 1, 0), axis=1)
                for gained, worn in ((least, most_worn), (most, least_worn))
            ]
            box.narrow(reduced.overflow.total, *spilt)
        reduced.overflow.narrow(box)
        least_spilt, most_spilt = (side[reduced.overflow.total] for side in box)
        least_regained = np.maximum(least - most_spilt, box.lower[self._health] - first + least_worn)
        if reduced.exact:
            least_regained = np.maximum(least_regained, np.minimum(least, 1 - first))
        most_regained = np.minimum(most - least_spilt, box.upper[self._health] - first + most_worn)
        box.narrow(reduced.regained, np.maximum.accumulate(least_regained, axis=1), most_regained)
        least_regained, most_regained = (side[reduced.regained] for side in box)
        box.narrow(self._health, first - most_worn + least_regained, first - least_worn + most_regained)
        most_health = box.upper[self._health]
        box.narrow(
            reduced.units.step,
            0,
            wearing.capacity * (1 - wearing.capacity_loss * (1 - most_health[:, :-1])),
        )


def _through_flows(reduced: Reduced, forms: sparse.csr_array) -> Propagator:
    """The sums of the two stocks on either side of parallel machines, from which those machines cancel.

    No one of them need carry any load, so a row at a time would not show what is needed upstream.
    """
    wearing = reduced.program.wearing
    stocks = np.setdiff1d(
        reduced.variable_form, reduced.variable_form[np.c_[wearing.health, wearing.health_rate]]
    )
    stocks = stocks[np.diff(forms.indptr)[stocks] > 2]
    shared = sparse.triu((forms[stocks] != 0).astype(int) @ (forms[stocks] != 0).astype(int).T, 1).tocoo()
    first, second = stocks[shared.row[shared.data > 1]], stocks[shared.col[shared.data > 1]]
    common = forms[first] * forms[second]
    weight = -common.sum(axis=1) / ((common != 0) * forms[second] ** 2).sum(axis=1)
    places = np.tile(np.arange(len(first)), 2), np.r_[first, second]
    sums = sparse.csr_array((np.r_[np.ones(len(first)), weight], places), (len(first), forms.shape[0]))
    return Propagator(sums - sums @ forms, sums @ reduced.offset, sums @ reduced.offset)


def _running(steps: np.ndarray) -> np.ndarray:
    return np.concatenate([np.zeros((len(steps), 1)), steps.cumsum(axis=1)], axis=1)
