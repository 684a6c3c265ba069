"""Charges a fractional job for the notch that a real stop would cut in its machine's rate.

A machine does not run while it is maintained, so Σ m(s) u(s) is 0 in every plan, and a relaxation can be
charged λ for it. Between two slots where the job total M is known, summing by parts gives

    Σ m(s) u(s) = Σ M(k) (u(k) - u(k+1)) + terms linear in u.

The objective curves by at least α w(k) in each change of rate, where 1 / w(k) is the number of steps from one
slot to the next. So adding λ² / (2 α w(k)) (M(k) - M̲(k)) (M(k) - M̄(k)), which is never positive inside the
box, makes the whole convex again. Like the disjunctive hull, this prices the smoothing cost of a stop whose
time is still open; unlike it, the subproblem stays a QP of the same size.
"""

import numpy as np
from scipy import sparse

from ...program.curvature import largest_convex
from ...reduced import Box, Reduced
from .terms import Terms

DAMPING = 0.55
"""A relaxation answers a charge by slowing down, so the best λ is lower than a steady rate suggests."""


class Notch:
    def __init__(self, reduced: Reduced) -> None:
        self.reduced = reduced
        self._steps_apart = np.maximum(np.diff(reduced.slot_start), 1)
        pairs = reduced.is_slot[:, 1:]
        changes = (
            reduced.forms[reduced.slot_rate[:, :-1][pairs]] - reduced.forms[reduced.slot_rate[:, 1:][pairs]]
        )
        drawn_on = changes.T @ sparse.diags_array(1 / self._steps_apart[pairs]) @ changes
        hessian, used = reduced.objective.hessian, drawn_on.diagonal() > 0
        most = (hessian.diagonal()[used] / drawn_on.diagonal()[used]).min(initial=np.inf)
        self.curvature = 0.0
        """α."""
        if 0 < most < np.inf:
            self.curvature = 0.99 * largest_convex(lambda alpha: hessian - alpha * drawn_on, most)

    def add(self, terms: Terms, box: Box, rates: np.ndarray) -> None:
        """`rates` is a guess at the rate in each slot, from which λ is chosen. Any guess is valid."""
        reduced, total = self.reduced, self.reduced.jobs.total
        width = box.width(total)
        if not self.curvature or not width.any():
            return
        # A stretch is a run of slots between two known totals.
        stretch = np.cumsum(width[:, :-1] == 0).reshape(rates.shape)
        slack = np.zeros(rates.shape)
        slack[:, :-1] = width[:, 1:-1] ** 2 / 4 * self._steps_apart
        slack[width[:, -1] > 0, -1] = np.inf
        # A total that stays open to the end of the horizon closes no stretch.
        slack[:, :-1][(width[:, 1:-1] > 0) & ~reduced.is_slot[:, 1:]] = np.inf
        free = box.width(reduced.jobs.step) > 0

        def by_stretch(values: np.ndarray) -> np.ndarray:
            return np.bincount(stretch.ravel(), values.ravel())[stretch]

        jobs, loose = by_stretch(np.diff(box.lower[total])), by_stretch(slack)
        rate = by_stretch(rates * free) / np.maximum(by_stretch(free), 1)
        # The best λ if the rate stayed as it is and each total sat in the middle of its range.
        charge = DAMPING * self.curvature * jobs * rate / np.where(loose > 0, loose, np.inf)
        charged = charge > 0
        if not charged.any():
            return
        inner = charged[:, :-1] & (width[:, 1:-1] > 0)
        totals = total[:, 1:-1][inner]
        weight = charge[:, :-1][inner] ** 2 * self._steps_apart[inner] / (2 * self.curvature)
        terms.quadratic = (
            np.concatenate([charge[charged], weight]),
            np.concatenate([reduced.jobs.step[charged], totals]),
            np.concatenate([reduced.slot_rate[charged], totals]),
        )
        terms.cost[totals] -= weight * (box.lower[totals] + box.upper[totals])
        terms.constant += weight @ (box.lower[totals] * box.upper[totals])
